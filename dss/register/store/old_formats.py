"""What earlier releases left: batches that recorded only their effect, and problems that are only words."""

from collections.abc import Collection, Mapping

import pandas as pd
from sqlalchemy import Connection, select

from dss.lives.judging.rows import Row
from dss.models import Source, table_of
from dss.models.bulk import fetch
from dss.problems import Problem
from dss.register.store.batches import BATCHES
from dss.wording.problems import message


def old_batches(connection: Connection) -> list[int]:
    """Those of format 0001."""
    if connection.scalar(select(BATCHES.c.format).where(BATCHES.c.id == 1)) != 1:
        return []
    return list(connection.scalars(select(BATCHES.c.id).where(BATCHES.c.format == 1)))


def is_same_problem(stored: Problem | None, found: Problem | None) -> bool:
    """Whether a held row can stay as it is written. Before format 0003, only its message was kept."""
    if stored and found and "text" in stored.details:
        return stored.details["text"] == message(found)
    return stored == found


def with_reasons_told_apart(connection: Connection, held: pd.DataFrame) -> pd.DataFrame:
    """Those batches closed a held row as `replaced` for an answer, an edit and a guess alike.

    They guessed from a file of the same name, so only such a row is judged again if it comes again.
    """
    old = (held["retired_as"] == "replaced") & held["retired_batch_id"].isin(old_batches(connection))
    if not old.any():
        return held
    files = fetch(connection, table_of(Source), ["id", "batch_id", "file"])
    name = held["source_id"].map(files.set_index("id")["file"])
    closed_by = pd.MultiIndex.from_arrays([held["retired_batch_id"], name])
    guessed = closed_by.isin(pd.MultiIndex.from_frame(files[["batch_id", "file"]]))
    reason = held["retired_as"].mask(old & ~guessed, "answered")
    return held.assign(retired_as=reason.mask(old & held["submission"].notna(), "edited"))


def notes_on_old_readings(
    connection: Connection, closed: Mapping[Row, str], read_again: Collection[str] = ()
) -> list[str]:
    """A held row keeps the reading of the release that held it. `read_again` are query ids."""
    sources = {
        row.source for row, why in closed.items() if why == "released" and row.query_id not in read_again
    }
    if not sources or not (old := old_batches(connection)):
        return []
    files = fetch(connection, table_of(Source), ["id", "batch_id", "file"]).sort_values("id")
    files = files[files["id"].isin(sources) & files["batch_id"].isin(old)]
    return [
        f"Rows released from {file} of batch {batch:.0f} are stored as release 1.0 read them, "
        "and it misread some files. To compare, import that file again with --dry-run."
        for file, batch in zip(files["file"], files["batch_id"], strict=True)
    ]
