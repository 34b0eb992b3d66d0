"""Exports of ODK Central and KoboToolbox: their system columns, and repeats joined to their submissions."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np
import pandas as pd

from dss.formats.cells.rows import FormRows, Options, read_rows
from dss.formats.columns.headers import (
    choose_form,
    match_columns,
    nearest_form,
    partial_columns,
    possible_forms,
)
from dss.formats.files.sheets import Sheet, plain
from dss.forms import FORMS, Form
from dss.frames import blank
from dss.lives.form_rows import hold

_SYSTEM = (
    "submissiondate metainstanceid instanceid key parentkey submitterid submittername attachmentspresent "
    "attachmentsexpected "
    "status reviewstate deviceid edits formversion rootuuid metarootuuid metadeprecatedid"
)
_REVIEWS = {"rejected": "rejected", "notapproved": "rejected", "approved": "approved"}


def _column(sheet: Sheet, *names: str) -> pd.Series:
    found = {header.strip().casefold(): header for header in sheet.headers}
    return next((sheet.cells[found[name]] for name in names if name in found), blank(sheet.cells.index))


def _has(sheet: Sheet, *names: str) -> bool:
    return any(header.strip().casefold() in names for header in sheet.headers)


def is_repeat(sheet: Sheet) -> bool:
    return _has(sheet, "parent_key", "_parent_index")


def is_submissions(sheet: Sheet) -> bool:
    odk = _has(sheet, "key") and _has(sheet, "submissiondate", "meta-instanceid", "instanceid", "reviewstate")
    return not is_repeat(sheet) and (odk or _has(sheet, "_uuid"))


def _questions(sheet: Sheet) -> list[str]:
    return [
        header
        for header in sheet.headers
        if not header.startswith("_") and plain(header) not in _SYSTEM.split()
    ]


def _marks(sheet: Sheet) -> pd.DataFrame:
    """Each submission's lasting key, its version, its review, and the key that its repeats use."""
    review = _column(sheet, "reviewstate", "_validation_status").map(
        lambda text: _REVIEWS.get(plain(text).removeprefix("validationstatus"), plain(text)),
        na_action="ignore",
    )
    numbered = blank(sheet.cells.index)
    if _has(sheet, "_uuid"):
        version, link = _column(sheet, "_uuid"), _column(sheet, "_index")
        # Older exports have no rootUuid. Two servers may share an _id, but hardly on the same day.
        numbered = (
            "kobo:" + _column(sheet, "_id") + ":" + _column(sheet, "_submission_time").str[:10].fillna("")
        )
        key = (
            _column(sheet, "rootuuid", "meta/rootuuid")
            .str.removeprefix("uuid:")
            .fillna(numbered)
            .fillna(version)
        )
    else:
        key = link = _column(sheet, "key")
        version = _column(sheet, "edits").fillna("0")
    return pd.DataFrame(
        {"submission": key, "submission_version": version, "review": review.astype("str"), "link": link}
    ).assign(earlier_key=numbered.where(numbered != key))


def read_submissions(sheets: list[Sheet], options: Options, notes: list[str]) -> Iterator[FormRows]:
    roots = [sheet for sheet in sheets if not is_repeat(sheet)]
    families: dict[int, list[Sheet]] = {place: [] for place in range(len(roots))}
    for repeat in filter(is_repeat, sheets):
        parent = _parent_of(repeat, roots)
        if parent is not None:
            families[parent].append(repeat)
        elif len(repeat.cells):
            yield _orphans(
                repeat, _asked(options) or nearest_form(_questions(repeat), options.mapping, True), options
            )
    for place, repeats in families.items():
        yield from _read_family(roots[place], repeats, options, notes)


def _asked(options: Options) -> Form | None:
    return FORMS[options.form] if options.form else None


def _parent_of(repeat: Sheet, roots: list[Sheet]) -> int | None:
    """Kobo's is in the same workbook. ODK's is the one that shares its keys, and the nearest by name."""
    if _has(repeat, "_parent_index"):
        return next(
            (place for place, root in enumerate(roots) if root.book and root.book == repeat.book), None
        )
    keys = _column(repeat, "parent_key")
    scores = [
        (
            repeat.name.startswith(str(PurePosixPath(root.name).with_suffix(""))),
            int(keys.isin(_column(root, "key")).sum()),
            len(root.name),
        )
        for root in roots
    ]
    return scores.index(max(scores)) if scores and any(max(scores)[:2]) else None


def _read_family(root: Sheet, repeats: list[Sheet], options: Options, notes: list[str]) -> Iterator[FormRows]:
    own = _questions(root)
    asked = (
        [own]
        if possible_forms(own, options.mapping, True)
        else [own + _questions(repeat) for repeat in repeats] or [own]
    )
    headers = next((each for each in asked if possible_forms(each, options.mapping, True)), own)
    form = _asked(options) or choose_form(root.name, headers, options.mapping, True)
    in_root = partial_columns(own, form, options.mapping, True)
    adds = [
        len(
            partial_columns(_questions(each), form, options.mapping, True).keys()
            - in_root.keys()
            - {"name", "age"}
        )
        for each in repeats
    ]
    repeat = repeats[int(np.argmax(adds))] if any(adds) else None
    notes += [
        f"{each.name} was not read: it is a repeat with no column of the {form.name} form."
        for each in repeats
        if each is not repeat
    ]
    marks = _marks(root)
    twice = _two_contents(root, marks)
    alone = pd.Series(True, root.cells.index)
    if repeat:
        links = _column(repeat, "parent_key", "_parent_index")
        # Of several rows under one key, the last edit has the repeats.
        latest = marks.iloc[
            np.argsort(pd.to_numeric(marks["submission_version"], errors="coerce").to_numpy(), kind="stable")
        ]
        parent = links.map(pd.Series(latest.index, latest["link"]).groupby(level=0).last()).astype(float)
        alone = ~marks["link"].isin(links.dropna()) | (twice & ~root.cells.index.isin(parent))
        if parent.isna().any():
            yield _orphans(_part(repeat, parent.isna()), form, options)
        rows = parent.dropna().astype(int)
        yield _read(
            _joined(root, _part(repeat, parent.notna()), rows),
            form,
            marks.loc[rows],
            twice.loc[rows],
            options,
        )
    if alone.any() or not repeat:
        found = _read(_part(root, alone), form, marks[alone], twice[alone], options, whole=not repeat)
        if form.name == "births" and "child_id" not in in_root:
            babyless = found.rows["outcome"] == "live_birth"
            found.rows.loc[babyless & ~twice[alone], "rule"] = None
            detail = (
                "The export left out this delivery's babies: it needs the repeats, as in ODK's zip or "
                "Kobo's workbook"
            )
            hold(found.rows, babyless, "submission", detail=detail)
        yield found


def _two_contents(root: Sheet, marks: pd.DataFrame) -> pd.Series:
    """Rows that share a key with other content, where no count of edits says which is the later."""
    repeated = marks["submission"].duplicated(keep=False) & marks["submission"].notna()
    if not repeated.any():
        return repeated
    content = pd.util.hash_pandas_object(root.cells[_questions(root)], index=False)
    edits = marks["submission_version"].where(marks["submission_version"].str.fullmatch("[0-9]{1,6}"), "")
    return repeated & (content.groupby([marks["submission"], edits]).transform("nunique") > 1)


def _part(sheet: Sheet, chosen: pd.Series) -> Sheet:
    kinds, overflow = (None if each is None else each[chosen] for each in (sheet.kinds, sheet.overflow))
    return replace(sheet, cells=sheet.cells[chosen], kinds=kinds, overflow=overflow)


def _joined(root: Sheet, repeat: Sheet, parents: pd.Series) -> Sheet:
    """The repeat's rows, each with its submission's columns."""

    def join(above: pd.DataFrame, below: pd.DataFrame) -> pd.DataFrame:
        above = above.loc[parents].set_axis(below.index)
        return pd.concat(
            [
                above.rename(columns=lambda name: f"_{name} of the submission" if name in below else name),
                below,
            ],
            axis=1,
        )

    kinds = None if root.kinds is None or repeat.kinds is None else join(root.kinds, repeat.kinds)
    return replace(repeat, cells=join(root.cells, repeat.cells), kinds=kinds)


def _read(
    sheet: Sheet, form: Form, marks: pd.DataFrame, twice: pd.Series, options: Options, whole: bool = True
) -> FormRows:
    headers = _questions(sheet)
    columns = (
        match_columns(sheet.name, headers, form, options.mapping, True)
        if whole
        else partial_columns(headers, form, options.mapping, True)
    )
    found = read_rows(sheet, form, columns, options, kept=headers)
    rows, marks = found.rows, marks.set_axis(sheet.cells.index)
    rows[["submission", "submission_version", "review"]] = marks[
        ["submission", "submission_version", "review"]
    ]
    rows["earlier_key"] = marks["earlier_key"]
    rows["skipped"] |= marks["review"] == "rejected"
    if _has(sheet, "key") and form.name == "births":
        # A row exported twice is one foetus, not twins.
        rows["skipped"] |= (
            (_column(sheet, "key") + marks["submission_version"]).duplicated()
            & rows["child_id"].isna()
            & ~twice.to_numpy()
        )
    rows.loc[twice.to_numpy(), "rule"] = None
    hold(rows, twice, "submission", detail="Two different contents have the key " + marks["submission"])
    return found


def _orphans(repeat: Sheet, form: Form, options: Options) -> FormRows:
    headers = _questions(repeat)
    found = read_rows(
        repeat, form, partial_columns(headers, form, options.mapping, True), options, kept=headers
    )
    found.rows["submission"] = _column(repeat, "parent_key")
    found.rows.loc[:, "rule"] = None
    hold(
        found.rows,
        np.ones(len(found.rows)),
        "submission",
        detail="This repeat row has no parent submission in the import",
    )
    return found
