"""Exports of ODK Central and KoboToolbox: their system columns, and repeats joined to their submissions."""

import re
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath

import numpy as np
import pandas as pd

from dss.formats.files.sheets import Sheet
from dss.frames import blank
from dss.text import plain

_SYSTEM = (
    "submissiondate metainstanceid instanceid key parentkey submitterid submittername attachmentspresent "
    "attachmentsexpected reviewstate deviceid edits formversion rootuuid metarootuuid metadeprecatedid"
)
_REVIEWS = dict.fromkeys(("rejected", "notapproved", "nonapprouve", "noaprobado", "naoaprovado"), "rejected")
_NOT_DECRYPTED = ("not decrypted", "missing encrypted form data")


def column(sheet: Sheet, *names: str) -> pd.Series:
    """Of two with one name, the last: the server's columns follow the form's."""
    found = {header.strip().casefold(): header for header in sheet.headers}
    return next((sheet.cells[found[name]] for name in names if name in found), blank(sheet.cells.index))


def _has(headers: list[str], *names: str) -> bool:
    return any(header.strip().casefold() in names for header in headers)


def is_repeat(headers: list[str]) -> bool:
    return _has(headers, "parent_key", "_parent_index")


def is_submissions(headers: list[str]) -> bool:
    odk = _has(headers, "key") and _has(
        headers, "submissiondate", "meta-instanceid", "instanceid", "reviewstate"
    )
    return not is_repeat(headers) and (odk or _has(headers, "_uuid"))


def is_rejection(review: str) -> bool:
    return plain(review).removeprefix("validationstatus") in _REVIEWS


def is_audit_log(headers: list[str]) -> bool:
    return {"event", "node", "start", "end"} <= set(map(plain, headers))


def _servers_status(sheet: Sheet) -> str | None:
    """Central's own Status follows KEY. Any other is a question."""
    names = [header.strip().casefold() for header in sheet.headers]
    after = sheet.headers[names.index("key") :] if "key" in names and is_submissions(sheet.headers) else []
    return next((header for header in after if plain(header) == "status"), None)


def questions(sheet: Sheet) -> list[str]:
    system, status = _SYSTEM.split(), _servers_status(sheet)
    return [
        header
        for header in sheet.headers
        if not header.startswith("_") and plain(header) not in system and header != status
    ]


def in_order_of_download(sheets: list[Sheet]) -> list[Sheet]:
    """Kobo puts the time at the end of a download's name, after words that would sort before it."""

    def time(sheet: Sheet) -> str:
        found = re.findall(r"[0-9]{4}(?:-[0-9]{2}){5}", sheet.name)
        return found[-1] if found else ""

    return sorted(sheets, key=time)


@dataclass(eq=False)
class Level:
    """The submissions, or a repeat at any depth, with the columns of all that it is inside."""

    sheet: Sheet
    depth: dict[str, int]
    """Each question, and how many levels up it is from."""
    marks: pd.DataFrame
    """By row: the submission's key, version and review, and any `fault`: a case of the rule `submission`."""
    parent_rows: pd.Series | None = None
    repeats: list["Level"] = field(default_factory=list)

    @property
    def own(self) -> list[str]:
        return [header for header, depth in self.depth.items() if not depth]

    def and_below(self) -> list["Level"]:
        return [self, *(level for repeat in self.repeats for level in repeat.and_below())]


def joined(sheets: list[Sheet]) -> tuple[list[Level], list[Level]]:
    """Each export's submissions, with their repeats; and the repeat rows that have no parent."""
    roots = [sheet for sheet in sheets if not is_repeat(sheet.headers)]
    inside: dict[int, list[Sheet]] = {}
    orphans = []
    for repeat in (sheet for sheet in sheets if is_repeat(sheet.headers)):
        if parent := _parent_of(repeat, sheets):
            inside.setdefault(id(parent), []).append(repeat)
        elif len(repeat.cells):
            orphans.append(_orphans(repeat))

    def add_repeats(level: Level, sheet: Sheet) -> Level:
        for repeat in inside.get(id(sheet), ()):
            parents = _parent_rows(level, repeat)
            if parents.isna().any():
                orphans.append(_orphans(repeat.only(parents.isna())))
            level.repeats.append(
                add_repeats(_under(level, repeat.only(parents.notna()), parents.dropna().astype(int)), repeat)
            )
        return level

    levels = [
        add_repeats(Level(root, dict.fromkeys(questions(root), 0), _marks(root)), root) for root in roots
    ]
    return levels, orphans


def _parent_of(repeat: Sheet, sheets: list[Sheet]) -> Sheet | None:
    """Kobo names it, in the same workbook. Central's shares its keys, and is the nearest by name."""
    others = [sheet for sheet in sheets if sheet is not repeat]
    if _has(repeat.headers, "_parent_index"):
        book = [sheet for sheet in others if sheet.book and sheet.book == repeat.book]
        # A sheet's name is cut at 31 characters.
        named = {plain(name)[:20] for name in column(repeat, "_parent_table_name").dropna().unique()}
        repeats = [
            sheet
            for sheet in book
            if is_repeat(sheet.headers) and plain(sheet.name.rpartition("[")[2])[:20] in named
        ]
        return next(iter(repeats or [sheet for sheet in book if not is_repeat(sheet.headers)]), None)
    keys = column(repeat, "parent_key")

    def score(sheet: Sheet) -> tuple[bool, bool, bool, int, int]:
        shared = int(keys.isin(column(sheet, "key").dropna()).sum())
        is_beside = PurePosixPath(sheet.name).parent == PurePosixPath(repeat.name).parent
        is_its_form = not is_repeat(sheet.headers) and repeat.name.startswith(
            str(PurePosixPath(sheet.name).with_suffix(""))
        )
        return is_beside and shared > 0, is_its_form, shared > 0, shared, len(sheet.name)

    best = max(others, key=score, default=None)
    return best if best and any(score(best)[:3]) else None


def _parent_rows(parent: Level, repeat: Sheet) -> pd.Series:
    keys = column(parent.sheet, "_index" if _has(repeat.headers, "_parent_index") else "key")
    # Of several rows under one key, the last edit has the repeats.
    edits = pd.to_numeric(parent.marks["submission_version"], errors="coerce").to_numpy()
    keys = keys.iloc[np.argsort(edits, kind="stable")]
    rows = pd.Series(keys.index, keys).groupby(level=0).last()
    return column(repeat, "parent_key", "_parent_index").map(rows).astype(float)


def _under(parent: Level, repeat: Sheet, parents: pd.Series) -> Level:
    """A parent's column that the repeat has too gives way, under a name that is no question's."""
    names = {header: header for header in parent.sheet.headers}
    for header in names:
        while names[header] in repeat.cells or (
            names[header] != header and names[header] in parent.sheet.cells
        ):
            names[header] = f"_{names[header]} of the submission"

    def join(above: pd.DataFrame, below: pd.DataFrame) -> pd.DataFrame:
        return pd.concat([above.loc[parents].set_axis(below.index).rename(columns=names), below], axis=1)

    above, kinds = parent.sheet, None
    if above.kinds is not None and repeat.kinds is not None:
        kinds = join(above.kinds, repeat.kinds)
    depth = {header: up + 1 for header, up in parent.depth.items() if names[header] == header}
    marks = parent.marks.loc[parents].set_axis(repeat.cells.index)
    return Level(
        replace(repeat, cells=join(above.cells, repeat.cells), kinds=kinds),
        depth | dict.fromkeys(questions(repeat), 0),
        marks,
        parents,
    )


def _orphans(repeat: Sheet) -> Level:
    # A nested row's key begins with its submission's.
    keys = column(repeat, "parent_key").str.replace("/.*", "", regex=True)
    marks = pd.DataFrame({"submission": keys}).assign(fault="no_parent")
    return Level(repeat, dict.fromkeys(questions(repeat), 0), marks)


def _marks(sheet: Sheet) -> pd.DataFrame:
    review = column(sheet, "reviewstate", "_validation_status").map(
        lambda text: _REVIEWS.get(plain(text).removeprefix("validationstatus"), plain(text)),
        na_action="ignore",
    )
    marks = (
        _kobo_keys(sheet)
        if _has(sheet.headers, "_uuid")
        else pd.DataFrame(
            {"submission": column(sheet, "key"), "submission_version": column(sheet, "edits").fillna("0")}
        )
    )
    fault = blank(marks.index).mask(_two_contents(sheet, marks), "two_contents")
    if status := _servers_status(sheet):
        fault = fault.mask(sheet.cells[status].isin(_NOT_DECRYPTED), "not_decrypted")
    return marks.assign(review=review.astype("str"), fault=fault)


def _kobo_keys(sheet: Sheet) -> pd.DataFrame:
    version = column(sheet, "_uuid")
    # Older exports have no rootUuid. Two servers may share an _id, but hardly on the same day.
    numbered = "kobo:" + column(sheet, "_id") + ":" + column(sheet, "_submission_time").str[:10].fillna("")
    root = column(sheet, "rootuuid", "meta/rootuuid").str.removeprefix("uuid:")
    key = root.fillna(numbered).fillna(version)
    return pd.DataFrame(
        {"submission": key, "submission_version": version, "earlier_key": numbered.where(root.notna())}
    )


def _two_contents(root: Sheet, marks: pd.DataFrame) -> pd.Series:
    """Rows that share a key with other content, where no count of edits says which is the later."""
    repeated = marks["submission"].duplicated(keep=False) & marks["submission"].notna()
    if not repeated.any():
        return repeated
    content = pd.util.hash_pandas_object(root.cells[questions(root)], index=False)
    edits = marks["submission_version"].where(marks["submission_version"].str.fullmatch("[0-9]{1,6}"), "")
    return repeated & (content.groupby([marks["submission"], edits]).transform("nunique") > 1)
