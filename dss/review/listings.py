"""What the register says of itself: held rows, batches and status."""

from collections.abc import Collection
from datetime import UTC, datetime
from typing import Any

import pandas as pd
from sqlalchemy import Connection, Select, Table, func, select

from dss.errors import unknown_choice
from dss.forms import FORMS
from dss.methods.days import NEVER, iso
from dss.models import FACT_TABLES, Batch, HeldRow, Person, Source, Village, table_of
from dss.register.store.batches import undone_batches
from dss.register.store.conditions import current
from dss.register.store.held_rows import comment_in
from dss.reports.counting.snapshot import Snapshot
from dss.review.homes import homes_of

BATCHES, HELD, SOURCES = table_of(Batch), table_of(HeldRow), table_of(Source)


def rows_of(connection: Connection, query: Select[Any]) -> pd.DataFrame:
    result = connection.execute(query)
    frame = pd.DataFrame(result.all(), columns=list(result.keys()), dtype=object)
    kinds = {int: "Int64", str: "str"}
    return frame.astype(
        {c.name: kinds[c.type.python_type] for c in query.selected_columns if c.type.python_type in kinds}
    )


def local_time(utc: datetime) -> str:
    return utc.replace(tzinfo=UTC).astimezone().isoformat(timespec="seconds")


def held_rows(connection: Connection, *more: str, villages: Collection[str] = ()) -> pd.DataFrame:
    listed = ["form", "person_id", "rule", "message", "query_id"]
    columns = (HELD.c[name] for name in dict.fromkeys([*listed, "event_date", "cells", *more]))
    query = select(SOURCES.c.file, HELD.c.source_row.label("row"), *columns).select_from(
        HELD.outerjoin(SOURCES)
    )
    rows = rows_of(connection, query.where(current(HELD)))
    rows = rows.join(homes_of(connection, rows)).assign(comment=rows["cells"].map(comment_in).astype("str"))
    if villages:
        _require_villages(connection, villages, rows["village"])
        rows = rows[rows["village"].isin(list(villages))]
    shown = ["file", "row", *listed, "village", "household", "comment", *more]
    return rows[shown].sort_values(["file", "row", "query_id"], ignore_index=True)


def _require_villages(connection: Connection, villages: Collection[str], in_held_rows: pd.Series) -> None:
    """A mistyped code must not look like a village with no queries."""
    table = table_of(Village)
    known = {*connection.scalars(select(table.c.village).where(current(table))), *in_held_rows.dropna()}
    for village in villages:
        if village not in known:
            raise unknown_choice("village", village, sorted(known))


def batches(connection: Connection) -> pd.DataFrame:
    shown = (BATCHES.c[name] for name in ("kind", "made_at", "made_by", "summary", "reason"))
    rows = rows_of(connection, select(BATCHES.c.id.label("batch"), *shown).order_by(BATCHES.c.id))
    files = rows_of(connection, select(SOURCES.c.batch_id, SOURCES.c.file).order_by(SOURCES.c.id))
    return rows.assign(
        made_at=rows["made_at"].map(local_time),
        undone_by=rows["batch"].map(undone_batches(connection)).astype("Int64"),
        files=rows["batch"].map(files.drop_duplicates().groupby("batch_id")["file"].agg(", ".join)),
    )


def status(snapshot: Snapshot) -> dict[str, Any]:
    def count(table: Table) -> int:
        """Both counts come from indexes, where the current rows would have to be read."""
        rows = select(func.count()).select_from(table)
        return int(connection.scalar(rows) or 0) - int(connection.scalar(rows.where(~current(table))) or 0)

    connection, values, latest = snapshot.connection, snapshot.settings, snapshot.batch
    counts = {f"{name}_rows": count(table) for name, table in FACT_TABLES.items() if not FORMS[name].is_list}
    people = count(table_of(Person))
    whole = snapshot.surveillance if len(snapshot.residencies.start) else None
    return {
        "site": values["site"],
        "surveillance_start": whole and iso(whole.start),
        "complete_through": whole and iso(whole.end - 1),
        "complete_through_assumed": not values["complete_through"],
        "latest_event": latest.latest_event.isoformat() if latest.latest_event else None,
        "villages": count(table_of(Village)),
        "people": people,
        "residents": int((snapshot.residencies.end == NEVER).sum()),
        **counts,
        "held": count(HELD),
        "latest_batch": latest.id,
    }
