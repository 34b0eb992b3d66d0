"""Reading columns on a second connection, while the first loads pandas and then computes.

The database is the slower half of a report.
"""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import TYPE_CHECKING

from sqlalchemy import Connection

from dss.errors import DssError
from dss.models.database import Database
from dss.models.joined import Joined
from dss.reports.counting.state.stored import find_batch, read_columns

if TYPE_CHECKING:
    import pandas as pd

    from dss.reports.counting.snapshot import Snapshot

Plan = tuple[tuple[str, str], ...]
"""Each table, and columns to read from it in one pass, in the order in which they will be needed."""

_COVERAGE = ("census", "census_date village")
_STAYS = ("residencies", "start_date end_date")
STATUS: Plan = (_STAYS, _COVERAGE)
RATES: Plan = (_STAYS, ("residencies", "birth_date end_event sex"))
MONTHLY: Plan = (
    _STAYS,
    _COVERAGE,
    ("residencies", "birth_date start_event end_event"),
    ("marriages", "marriage_date bride_id groom_id"),
    ("divorces", "divorce_date"),
    ("residencies", "person_id number"),
    ("residencies", "village sex"),
    ("deaths", "person_id cause"),
)
ANNUAL: Plan = (
    _STAYS,
    _COVERAGE,
    ("residencies", "birth_date start_event end_event"),
    ("residencies", "village sex"),
    ("residencies", "person_id number"),
    ("births", "outcome_date outcome mother_id sex source_row"),
    ("marriages", "marriage_date bride_id groom_id bride_age groom_age"),
    ("statuses", "person_id start_date status linked_spouses"),
    ("deaths", "person_id cause"),
    ("births", "previous_pregnancies living_children village"),
    ("migrations", "person_id migration_date direction reason"),
    ("marriages", "bride_status groom_status"),
    ("census", "person_id children_ever_born marital_status"),
    ("migrations", "children_ever_born marital_status"),
    ("people", "mother_id birth_precision"),
    *((name, "date_precision") for name in ("births", "deaths", "migrations", "marriages")),
)
EPISODES: Plan = (
    _STAYS,
    ("residencies", "birth_date person_id number sex village"),
    ("people", "mother_id father_id"),
    ("deaths", "person_id cause"),
)
CHECK: Plan = (
    ("people", "person_id sex birth_date birth_precision mother_id father_id name"),
    ("residencies", "person_id number sex birth_date village household"),
    ("residencies", "start_date start_event end_date end_event"),
    ("statuses", "person_id start_date status linked_spouses"),
)


@contextmanager
def snapshot_of(
    database: Database, as_known_at: int | str | None, plan: Plan = (), provisional: bool = False
) -> Iterator[Snapshot]:
    """A plan only saves time: any column that was not read ahead is read when asked for."""
    with database.reading() as connection, ThreadPoolExecutor(1) as worker:
        (batch, is_past), latest = find_batch(connection, as_known_at), find_batch(connection, None)[0].id
        opened, is_loaded = ExitStack(), False

        @cache
        def second() -> Connection | None:
            other = opened.enter_context(database.reading())
            # Every change is a batch, so the same last batch is the same state.
            return other if find_batch(other, None)[0].id == latest else None

        def read(name: str, columns: list[str]) -> Joined | pd.DataFrame | None:
            try:
                other = second()
            except DssError:
                return None
            found = read_columns(other, name, columns, batch.id if is_past else None) if other else None
            return as_frame(found) if found and is_loaded else found

        tasks = {(name, columns): worker.submit(read, name, columns.split()) for name, columns in plan}
        try:
            from dss.models.bulk import as_frame
            from dss.reports.counting.snapshot import Snapshot

            is_loaded, snapshot = True, Snapshot(connection, batch.id, provisional)
            for (name, columns), task in tasks.items():
                snapshot.coming |= {(name, column): task for column in columns.split()}
            yield snapshot
        finally:
            for task in tasks.values():
                task.cancel()
            worker.submit(opened.close)
