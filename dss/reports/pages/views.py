"""A table as a screen shows it, and the records behind one of its counts."""

from contextlib import suppress
from dataclasses import dataclass, replace

import pandas as pd

from dss.errors import NotFound, UsageError
from dss.reports.counting.cells.grid import Request
from dss.reports.counting.facts.free_text import shows_a_name
from dss.reports.counting.facts.records import RecordList
from dss.reports.counting.snapshot import Snapshot
from dss.reports.pages.assembly import place_of
from dss.reports.pages.document import Chart, Figure, Line
from dss.reports.pages.labels import in_words
from dss.reports.pages.one_table import charts_of, figures_in, labels_in, stub_labels, when, with_notes_apart
from dss.reports.requests import compute, records_behind

MOST_LINES = 2000
_NO_COLUMN = "?"


@dataclass(frozen=True)
class TableView:
    about: str
    """The place and the time."""
    batch: int
    stubs: list[str]
    columns: list[str]
    lines: list[Line]
    """The first of the table's rows."""
    rows: int
    counts: list[str]
    """The columns whose records can be listed."""
    charts: list[Chart]
    notes: list[str]
    may_name_people: bool


def view_of(snapshot: Snapshot, name: str, asked: Request) -> TableView:
    table = compute(snapshot, name, asked)
    by = labels_in(snapshot, name, table)
    rows, notes = with_notes_apart(table.head(MOST_LINES), asked)
    columns = [column for column in rows.select_dtypes("number") if column not in by]
    stubs = [column for column in rows if column not in columns]
    figures: list[list[Figure]] = [figures_in(table.head(MOST_LINES), column) for column in columns]
    drawn = charts_of(snapshot, name, table, by, asked)
    return TableView(
        _about(snapshot, name, asked),
        snapshot.batch.id,
        list(map(in_words, stubs)) or [""],
        columns,
        [Line(own, list(cells)) for own, *cells in zip(stub_labels(rows, stubs, by), *figures, strict=True)],
        len(table),
        [] if asked.suppress else _counts(snapshot, name, asked),
        [each for each in drawn if isinstance(each, Chart)],
        [*notes, *(each for each in drawn if each and isinstance(each, str))],
        shows_a_name(snapshot, table),
    )


def _about(snapshot: Snapshot, name: str, asked: Request) -> str:
    return f"{place_of(snapshot, asked)}. {when(snapshot, name, asked)}".removeprefix(". ")


def _counts(snapshot: Snapshot, name: str, asked: Request) -> list[str]:
    """A table says what it could list when it is asked for a column that it does not have."""
    listing = RecordList(_NO_COLUMN)
    with suppress(UsageError):
        compute(snapshot, name, replace(asked, listing=listing, versus=None))
    return listing.offered


def behind_one_count(snapshot: Snapshot, name: str, asked: Request, row: int, column: str) -> pd.DataFrame:
    table, records = compute(snapshot, name, asked), records_behind(snapshot, name, asked, column)
    if not 0 <= row < len(table):
        raise NotFound(f"The table has no row {row + 1}.")
    own, labels = table.iloc[[row]], list(records.columns[: records.columns.get_loc("person_id")])
    records = (records.merge(own[labels]) if labels else records).drop(columns=labels)
    by = labels_in(snapshot, name, table)
    records.attrs["labels"] = dict(zip(map(in_words, by), stub_labels(own, by, by)[0], strict=False))
    records.attrs["about"] = _about(snapshot, name, asked)
    return records
