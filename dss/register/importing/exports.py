"""ODK and Kobo exports: the key by which the register knows each submission, and exports that come again."""

import hashlib

import pandas as pd
from sqlalchemy import Connection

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
        if each.rows["submission"].notna().any():
            marks = (each.rows[column].fillna("").str.cat(sep="\n") for column in (*_KEY, "review"))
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


def use_known_keys(connection: Connection, name: str, rows: pd.DataFrame) -> None:
    """Kobo's older exports have no rootUuid, so one submission can come under two keys."""
    is_numbered = rows["submission"].str.startswith(_NUMBERED, na=False)
    if not (is_numbered.any() or rows["earlier_key"].notna().any()):
        return
    table = FACT_TABLES[name]
    held = read_held(
        connection,
        held_index(connection, (HELD.c.form == name) & HELD.c.cells.contains('"submission": '))["id"],
    )
    stored = fetch(connection, table, [*_KEY, "retired_batch_id"], table.c.submission.is_not(None))
    known = stack(
        [
            stored[_KEY],
            pd.DataFrame([(row.submission, row.version) for row in held], columns=_KEY, dtype="str"),
        ]
    )
    current = stored["submission"][stored["retired_batch_id"].isna()]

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
    told = (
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
