"""Batches from before format 0002, which recorded what they did but not what they were asked."""

import pandas as pd
from sqlalchemy import Connection, select

from dss.models import Source, table_of
from dss.models.bulk import fetch
from dss.register.store.batches import BATCHES


def old_batches(connection: Connection) -> list[int]:
    return list(connection.scalars(select(BATCHES.c.id).where(BATCHES.c.request.is_(None))))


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
