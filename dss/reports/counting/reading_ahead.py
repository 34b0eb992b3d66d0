"""Reading columns on a second connection while the first computes.

The database is the slower half of a report.
"""

from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from functools import cache

import pandas as pd
from sqlalchemy import Connection

from dss.errors import DssError
from dss.models import Batch, table_of
from dss.models.bulk import next_id
from dss.models.database import Database
from dss.reports.counting.snapshot import Snapshot, read_columns

BATCHES = table_of(Batch)
Plan = tuple[tuple[str, str], ...]
"""Each table, and columns to read from it in one pass, in the order in which they will be needed."""

_COVERAGE = ("census", "census_date village")
STATUS: Plan = (("residencies", "end_date"), _COVERAGE)
RATES: Plan = (("residencies", "birth_date end_event sex"),)
MONTHLY: Plan = (
    _COVERAGE,
    ("residencies", "birth_date start_event end_event"),
    ("marriages", "marriage_date bride_id groom_id"),
    ("divorces", "divorce_date"),
    ("residencies", "person_id number"),
    ("residencies", "village sex"),
    ("deaths", "person_id cause"),
)
ANNUAL: Plan = (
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
        snapshot, opened = Snapshot(connection, as_known_at, provisional), ExitStack()
        next_batch, past = next_id(connection, BATCHES), snapshot.batch.id if snapshot.is_past else None

        @cache
        def second() -> Connection | None:
            other = opened.enter_context(database.reading())
            # Every change is a batch, so the same last batch is the same state.
            return other if next_id(other, BATCHES) == next_batch else None

        def read(name: str, columns: list[str]) -> pd.DataFrame | None:
            try:
                other = second()
            except DssError:
                return None
            return read_columns(other, name, columns, past) if other else None

        tasks: list[Future[pd.DataFrame | None]] = []
        for name, columns in plan:
            tasks.append(worker.submit(read, name, columns.split()))
            snapshot.coming |= {(name, column): tasks[-1] for column in columns.split()}
        try:
            yield snapshot
        finally:
            for task in tasks:
                task.cancel()
            worker.submit(opened.close)
