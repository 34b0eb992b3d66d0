"""Tidy tables, rearranged as rows and columns with totals."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from dss.reports.counting.cells.grid import DIMENSIONS
from dss.reports.counting.facts.characteristics import dimensions_of
from dss.reports.pages.data import Record, ReportData
from dss.reports.pages.labels import ALL, rank
from dss.reports.pages.print_names import PrintNames, print_names
from dss.reports.tables import TABLES

Key = tuple[Any, ...]
"""A category, or ALL, for each of some dimensions: ("15-19", "female")."""


class Source(NamedTuple):
    """A table of `dss table`, and its --event if it takes one."""

    table: str
    event: str | None


@dataclass(frozen=True)
class Layout:
    """The dimensions down the side and along the top, those with a total, and the categories to keep."""

    rows: tuple[str, ...]
    columns: tuple[str, ...]
    totals: tuple[str, ...]
    only: dict[str, Any]

    @property
    def dimensions(self) -> tuple[str, ...]:
        return (*self.rows, *self.columns)


@dataclass(frozen=True)
class Crosstab:
    """Rows and columns in the order of print. A cell's key is its row's key, then its column's."""

    rows: list[Key]
    columns: list[Key]
    records: dict[tuple[Source, Key], Record]
    commands: list[str]


def cross_tabulate(
    data: ReportData, sources: list[Source], layout: Layout, options: dict[str, Any]
) -> Crosstab:
    records, commands = {}, []
    for source in sources:
        by = _split_by(data, source.table, layout)
        own_options = options | ({"event": source.event} if source.event else {})
        commands.append(data.command(source.table, by, **own_options))
        for key, record in _cells(data, source.table, by, layout, own_options):
            records[source, key] = record
    ranks = _ranks(layout.dimensions, records, print_names(data.snapshot))
    keys, depth = [key for _, key in records], len(layout.rows)
    rows = _in_order({key[:depth] for key in keys}, layout.rows, ranks)
    columns = _in_order({key[depth:] for key in keys}, layout.columns, ranks)
    return Crosstab(rows, columns, records, commands)


def _split_by(data: ReportData, table: str, layout: Layout) -> list[str]:
    """Columns that a table always has, such as data-quality's `item`, cannot be asked for."""
    offered = (*DIMENSIONS, *TABLES[table].own, "cohort", *dimensions_of(data.snapshot))
    return [name for name in dict.fromkeys((*layout.only, *layout.dimensions)) if name in offered]


def _cells(
    data: ReportData, table: str, by: list[str], layout: Layout, options: dict[str, Any]
) -> Iterator[tuple[Key, Record]]:
    """Each cell's key and record, totals included.

    Rates and means cannot be added up, so a total is the same table asked for again without a dimension.
    With age in rows and sex in columns, and a total for each, it is asked for four times:

        by          left out    a key                 gives
        age, sex                ("15-19", "female")   the body
        sex         age         (ALL, "female")       the row "All ages"
        (nothing)   age, sex    (ALL, ALL)            the corner
        age         sex         ("15-19", ALL)        the column "Both sexes"
    """
    for left_out in _left_out_for_totals(layout):
        frame = data.table(table, [name for name in by if name not in left_out], **options)
        for record in _keep_only(frame, layout.only).to_dict("records"):
            yield tuple(ALL if name in left_out else record[name] for name in layout.dimensions), record


def _left_out_for_totals(layout: Layout) -> list[tuple[str, ...]]:
    """Nothing, for the body; then the dimensions totalled in the rows, in the columns, and in both."""
    in_rows = tuple(name for name in layout.rows if name in layout.totals)
    in_columns = tuple(name for name in layout.columns if name in layout.totals)
    return sorted({(), in_rows, in_columns, in_rows + in_columns})


def _keep_only(frame: pd.DataFrame, only: dict[str, Any]) -> pd.DataFrame:
    for name, kept in only.items():
        if name in frame:
            frame = frame[frame[name].isin(kept if isinstance(kept, list) else [kept])]
    return frame


def _ranks(
    dimensions: tuple[str, ...], records: dict[tuple[Source, Key], Record], names: PrintNames
) -> dict[str, dict[Any, Any]]:
    """For each dimension, the sort key of each of its categories."""
    ranks: dict[str, dict[Any, Any]] = {name: {} for name in dimensions}
    for (_, key), record in records.items():
        for name, category in zip(dimensions, key, strict=True):
            if category is not ALL and category not in ranks[name]:
                ranks[name][category] = rank(name, record, names.label(name, category), len(ranks[name]))
    return ranks


def _in_order(keys: set[Key], dimensions: tuple[str, ...], ranks: dict[str, dict[Any, Any]]) -> list[Key]:
    """A total follows the categories that it covers."""

    def place(key: Key) -> list[tuple[bool, Any]]:
        return [
            (category is ALL, ranks[name].get(category))
            for name, category in zip(dimensions, key, strict=True)
        ]

    return sorted(keys, key=place)
