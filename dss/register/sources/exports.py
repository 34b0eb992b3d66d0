"""ODK and Kobo exports: the key by which the register knows each submission, and exports that come again."""

import hashlib
from collections.abc import Collection
from itertools import compress

import pandas as pd
from sqlalchemy import Connection

from dss.formats.cells.rows import Export
from dss.forms import FORMS
from dss.frames import is_among, position, stack
from dss.lives.deciding.submissions import Key, key_of
from dss.lives.judging.judge import Stands, Verdict
from dss.lives.judging.rows import Row
from dss.lives.judging.state import State
from dss.models import FACT_TABLES
from dss.models.bulk import fetch
from dss.register.importing.intake import Intake
from dss.register.store.held_rows import HELD, held_index, read_held

_NUMBERED = "kobo:"
"""How a key begins that is made from Kobo's _id, for want of a rootUuid."""
_KEY = ["submission", "submission_version"]


def export_digests(intake: Intake) -> dict[int, str]:
    """For each export, a digest of its submissions with their edits and reviews."""
    found = {}
    for source, each in intake.sheets.items():
        if each.export:
            marks = (
                each.export.marks.reindex(columns=[*_KEY, "review"])
                .astype("str")[column]
                .fillna("")
                .str.cat(sep="\n")
                for column in (*_KEY, "review")
            )
            found[source] = hashlib.blake2s("\t".join(marks).encode(), digest_size=16).hexdigest()
    return found


def earlier_copies(intake: Intake, digests: dict[int, str], sources: pd.DataFrame) -> dict[int, int]:
    """For each export that has been imported before, under that name and with those rows: the first batch.

    Format 0001 kept no digest. Its files are known by name, unless a review state shows that there is news.
    """
    found = {}
    for source, digest in digests.items():
        each = intake.sheets[source]
        named = sources[
            ~sources["is_undone"] & (sources["file"] == each.sheet.name) & (sources["form"] == each.form.name)
        ]
        is_copy = named["digest"] == digest
        if each.rows["review"].isna().all():
            is_copy |= named["digest"].isna()
        if is_copy.any():
            found[source] = int(named["batch_id"][is_copy].min())
    return found


def first_tables(intake: Intake) -> dict[int, int]:
    """For each table of an export but its first, the first."""
    firsts: dict[Export, int] = {}
    found = {n: firsts.setdefault(each.export, n) for n, each in intake.sheets.items() if each.export}
    return {source: first for source, first in found.items() if source != first}


def _known(connection: Connection, name: str) -> pd.DataFrame:
    """The key and version of every submission's record, current or not, and of every held one."""
    table = FACT_TABLES[name]
    stored = fetch(connection, table, [*_KEY, "retired_batch_id"], table.c.submission.is_not(None))
    index = held_index(connection, (HELD.c.form == name) & HELD.c.cells.contains('"submission": '))
    held = [(row.submission, row.version) for row in read_held(connection, index["id"])]
    return stack(
        [
            stored[_KEY].assign(is_current=stored["retired_batch_id"].isna(), is_held=False),
            pd.DataFrame(held, columns=_KEY, dtype="str").assign(
                is_current=index["retired_batch_id"].isna().to_numpy(), is_held=True
            ),
        ]
    ).astype({"is_current": bool, "is_held": bool})


def emptied_submissions(connection: Connection, intake: Intake, copies: Collection[int]) -> list[Key]:
    """Submissions that an edit has left with no row of a form that they had, as when a death is taken out."""
    exports = {each.export: n in copies for n, each in intake.sheets.items() if each.export}
    found: list[Key] = []
    for name in FORMS:
        marks = [export.marks for export, is_copy in exports.items() if name in export.forms and not is_copy]
        if not marks:
            continue
        rows = intake.stating().get(name, pd.DataFrame(columns=_KEY, dtype="str"))[_KEY]
        edits = _last_edits(pd.concat(marks))
        edits = edits[~is_among(_joined(edits), _joined(rows))]
        if edits.empty:
            continue
        known = stack([_known(connection, name), rows.assign(is_current=True, is_held=False)])
        pairs = pd.concat(
            known.merge(edits[[key, _KEY[1]]].dropna(), left_on=_KEY[0], right_on=key, suffixes=("", "_now"))
            for key in ("submission", "earlier_key")
            if key in edits
        )
        then, now = pairs["submission_version"], pairs["submission_version_now"]
        is_not_later = (then == now) | (_edits(then) > _edits(now))
        keys = set(pairs["submission"][pairs["is_current"]]) - set(pairs["submission"][is_not_later])
        found += [(name, key) for key in sorted(keys)]
    return found


def retracted_rows(intake: Intake, copies: Collection[int], rows: list[Row]) -> list[Row]:
    """Those of these earlier files' rows whose submission is now rejected, or has been edited since."""
    exports = dict.fromkeys(
        each.export for n, each in intake.sheets.items() if each.export and n not in copies
    )
    if not exports or not rows:
        return []
    marks = pd.concat(export.marks for export in exports if export)
    stated = pd.DataFrame([(row.submission, row.version) for row in rows], columns=_KEY, dtype="str")
    then = stated["submission_version"]
    now = stated["submission"].map(_last_edits(marks).set_index("submission")[_KEY[1]]).astype("str")
    is_edited = now.notna() & (then != now) & (_edits(then) <= _edits(now))
    is_rejected = is_among(stated["submission"], marks["submission"][marks["review"] == "rejected"])
    return list(compress(rows, is_edited | is_rejected))


def _last_edits(marks: pd.DataFrame) -> pd.DataFrame:
    """Of the submissions that were edited. Kobo counts no edits, so there the last export has the last."""
    version = marks["submission_version"]
    marks = marks[(version != "0") & (version != marks["submission"]) & marks["fault"].isna()]
    order = _edits(marks["submission_version"]).to_numpy().argsort(kind="stable")
    return marks.iloc[order].dropna(subset=_KEY).drop_duplicates("submission", keep="last")


def _edits(versions: pd.Series) -> pd.Series:
    return pd.to_numeric(versions.where(versions.str.fullmatch("[0-9]{1,6}"))).fillna(-1)


def _joined(rows: pd.DataFrame) -> pd.Series:
    return rows["submission"] + " " + rows["submission_version"]


def use_known_keys(connection: Connection, name: str, rows: pd.DataFrame) -> None:
    """Kobo's older exports have no rootUuid, so one submission can come under two keys."""
    is_numbered = rows["submission"].str.startswith(_NUMBERED, na=False)
    if not (is_numbered.any() or rows["earlier_key"].notna().any()):
        return
    known = _known(connection, name)
    current = known["submission"][known["is_current"] & ~known["is_held"]]

    def standing(keys: pd.Series) -> pd.Series:
        """A register of release 1.0 may know both keys. The one with a record counts."""
        return pd.Series(
            is_among(keys, current).astype(int) + is_among(keys, known["submission"]), keys.index
        )

    # Without its rootUuid a submission is known by its _uuid, which is the root until it is edited.
    rooted = known[~known["submission"].str.startswith(_NUMBERED)]
    uuids = pd.concat([rooted["submission"], rooted["submission_version"]], ignore_index=True)
    roots = pd.concat([rooted["submission"]] * 2).array.take(
        position(rows["submission_version"], uuids), allow_fill=True
    )
    other = pd.Series(roots, rows.index).where(is_numbered, rows["earlier_key"])
    keys = rows["submission"].mask(standing(other) > standing(rows["submission"]), other)
    # An import may have exports of both kinds, and the newer one then pairs the keys.
    paired = keys.array.take(position(keys, rows["earlier_key"]), allow_fill=True)
    rows["submission"] = pd.Series(paired, rows.index).fillna(keys)


def key_in_words(row: Row) -> str | None:
    """As the server shows it."""
    if row.submission and row.submission.startswith(_NUMBERED):
        return f"uuid:{row.version} (_id {row.submission.split(':')[1]})"
    return row.submission and f"uuid:{row.submission.removeprefix('uuid:')}"


def notes_on_rejections(
    before: State, after: State, rows: list[Row], verdicts: list[Verdict | None]
) -> list[str]:
    stored = {key_of(row) for row in before.records if row.submission}
    rejected = {
        key_of(each.row) for each in (*before.retired, *before.closed) if each.why == "rejected"
    } - stored
    lifted: dict[Key, Row] = {
        key_of(row): row
        for row, verdict in zip(rows, verdicts, strict=True)
        if isinstance(verdict, Stands) and key_of(row) in rejected
    }
    staying = {key_of(row) for row in after.records} - {key_of(row) for row in after.held.values()}
    outdated = {key_of(row): row for row in rows if row.review == "rejected" and key_of(row) in staying}
    corrected = set(map(key_of, after.before_corrections(after.records)))
    kept = {key: outdated.pop(key) for key in list(outdated) if key in corrected}
    told = (
        (kept, "Submission {} is rejected, but the {} stays as corrected, since another row states it."),
        (lifted, "The rejection of submission {} is lifted, so the {} is back."),
        (
            outdated,
            "A file that was imported before rejects submission {}, but that was lifted since: the {} stays.",
        ),
    )
    return [
        text.format(key_in_words(first), first.title)
        + f" So it is with {len(found) - 1:,} more." * (len(found) > 1)
        for found, text in told
        for first in list(found.values())[:1]
    ]
