"""What users type or pass, as a request for a table."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any

import pandas as pd

from dss.errors import Busy, DssError, UsageError, unknown_choice
from dss.methods.ages import AgeGroups
from dss.names import Names, codes, listed
from dss.progress import Progress
from dss.reports.changes import changed_cells, changed_records
from dss.reports.counting.cells.grid import Request
from dss.reports.counting.cells.places import with_village
from dss.reports.counting.facts.records import COLUMNS, RecordList
from dss.reports.counting.periods import Period, joined, one_day
from dss.reports.counting.snapshot import Snapshot
from dss.reports.suppressing.tables import suppressed
from dss.reports.tables import TABLES
from dss.reports.versus import with_ratios
from dss.text import as_code_or_none


def request(
    period: str | int | None = None,
    by: Names = None,
    ages: str | Iterable[int | str] | None = None,
    village: Names = None,
    area: Names = None,
    on: str | date | None = None,
    round: str | int | None = None,
    suppress: int | str | None = None,
    baseline: Names | int = None,
    periods: Names | int = None,
    **choices: Any,
) -> Request:
    dimensions = tuple(name.lower().replace("-", "_") for name in listed(by))
    pooled = _typed_periods(periods)
    return Request(
        period=None if period is None else Period.parse(str(period)),
        by=("period", *dimensions) if pooled and "period" not in dimensions else dimensions,
        ages=None
        if ages is None
        else AgeGroups.parse(ages if isinstance(ages, str) else ",".join(map(str, ages))),
        villages=codes(village),
        areas=codes(area),
        on=None if on is None else one_day(on),
        round=as_code_or_none(round),
        baseline=joined(map(Period.parse, _typed_periods(baseline))) or None,
        periods=pooled,
        suppress=None if suppress is None else _least_shown(str(suppress)),
        **choices,
    )


def _least_shown(typed: str) -> int:
    if not (typed.isdecimal() and len(typed) < 10 and int(typed) >= 2):
        raise UsageError(
            f"To hide small counts, give a whole number from 2 up, such as 5, and not '{typed}'."
        )
    return int(typed)


def _typed_periods(given: Names | int) -> tuple[str, ...]:
    """Each once, from text with commas between them, or from a list."""
    return tuple(dict.fromkeys(listed(str(given) if isinstance(given, int) else given)))


def compute(snapshot: Snapshot, name: str, asked: Request) -> pd.DataFrame:
    if name not in TABLES:
        raise unknown_choice("table", name, TABLES)
    if snapshot.provisional and not TABLES[name].is_rate:
        rates = ", ".join(each.name for each in TABLES.values() if each.is_rate)
        raise UsageError(f"{name} does not take --provisional, which is for tables of rates: {rates}.")
    if "compound" not in TABLES[name].never:
        asked = replace(asked, by=with_village(snapshot, asked.by))
    if asked.suppress is not None:
        return snapshot.once((name, asked), lambda: suppressed(snapshot, name, asked, compute))
    if asked.versus is not None and (ratios := TABLES[name].chosen_by(snapshot, asked).ratios):
        plain = compute(snapshot, name, replace(asked, versus=None))
        return snapshot.once(
            (name, asked), lambda: with_ratios(snapshot, plain, asked, ratios, partial(compute, snapshot))
        )
    return snapshot.once((name, asked), lambda: TABLES[name](snapshot, asked))


def records_behind(snapshot: Snapshot, name: str, asked: Request, column: str) -> pd.DataFrame:
    """A row for each thing that a column counts. With no column, the table's main count."""
    if asked.suppress is not None:
        raise UsageError("A table that hides small counts cannot list its records. Leave out --suppress.")
    listing = RecordList(column)
    table = compute(snapshot, name, replace(asked, listing=listing, versus=None))
    if column and column not in listing.offered and listing.offered:
        raise unknown_choice(f"count of events or people in {name} called", column, listing.offered)
    if not listing.parts:
        raise UsageError(f"{name} has no count of events or people to list here.")
    rows = pd.concat(listing.parts, ignore_index=True)
    labels = list(rows.columns[: rows.columns.get_loc("person_id")])
    # A table may leave out a cell, or a figure that it cannot stand by.
    shown = table[table[column or listing.offered[0]].notna()]
    rows = rows.merge(shown[labels].drop_duplicates()) if labels else rows[: len(rows) * len(shown)]
    cell = rows.groupby(labels, sort=False, dropna=False).ngroup() if labels else 0
    order = rows[COLUMNS].assign(cell=cell).sort_values(["cell", "date", "person_id", "file", "row"]).index
    return rows.take(order).reset_index(drop=True)


def answer(
    snapshot: Snapshot,
    name: str,
    asked: Request,
    column: str | None,
    since: int | str | None,
    progress: Progress,
) -> pd.DataFrame:
    """The table, or the records behind a `column`; or how either has changed `since` a batch."""
    if asked.suppress is not None and (column is not None or since is not None):
        raise UsageError(
            "--suppress cannot go with --list or --changed-since, which show single records and small "
            "differences. Leave one of them out."
        )

    def of(state: Snapshot) -> pd.DataFrame:
        return compute(state, name, asked) if column is None else records_behind(state, name, asked, column)

    if since is None:
        return of(snapshot)

    def state_at(batch: int | str) -> Snapshot:
        state = Snapshot(snapshot.connection, batch, snapshot.provisional, option="--changed-since")
        # Naming a characteristic changes no record, so it applies to the earlier states too.
        state.settings["characteristics"] = snapshot.settings["characteristics"]
        return state

    def listed_at(batch: int) -> pd.DataFrame:
        progress(f"Looking at the register after batch {batch}")
        try:
            return of(state_at(batch))
        except Busy:
            raise
        except DssError:  # The period or the village was outside the register then.
            return pd.DataFrame()

    earlier = state_at(since)
    if earlier.batch.id > snapshot.batch.id:
        raise UsageError("--changed-since must be earlier than --as-known-at.")
    if column is None:
        return changed_cells(of(earlier), of(snapshot), TABLES[name].of_events(snapshot, asked))
    return changed_records(of(earlier), of(snapshot), earlier.batch.id, snapshot, listed_at)
