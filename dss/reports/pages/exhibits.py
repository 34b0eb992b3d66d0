"""Exhibits: a report's printed tables, with their headings, totals and notes."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import pandas as pd

from dss.methods.life_table import UNRELIABLE
from dss.names import listed
from dss.reports.counting.cells.notes import USE_SAME, as_sentence
from dss.reports.counting.facts.uncovered import OUTSIDE, SET_ASIDE
from dss.reports.pages.crosstab import Crosstab, Key, Layout, Source, cross_tabulate
from dss.reports.pages.data import Record, ReportData
from dss.reports.pages.document import Exhibit, Figure, Line
from dss.reports.pages.labels import ALL, IN_THE_SAME_VILLAGES, in_words
from dss.reports.pages.print_names import PrintNames, print_names
from dss.reports.suppressing.marks import HIDDEN_NOTE, explanation, is_hidden

_SHARED_NOTES = (
    "complete_through is not set",
    OUTSIDE,
    "provisional:",
    "years of life expectancy",
    SET_ASIDE,
    USE_SAME,
    HIDDEN_NOTE,
)
_NOTES_ON_RATES = ("so the rate of each known", "the rates leave out")
_LIFE_AHEAD = ("Tx", "ex", "ex_lower", "ex_upper")
_REASONS_FOR_A_GAP = ("no ", "too few known", "rates related to")


@dataclass(frozen=True)
class Value:
    """A column of a table. `events` names the count that a rate rests on, or several with + between."""

    column: str
    heading: str = ""
    decimals: int = 0
    events: str | None = None
    table: str | None = None
    event: str | None = None
    times: int = 1
    flag: str | None = None
    """The column that says whether to mark the figure."""

    @property
    def is_limit(self) -> bool:
        return self.column.endswith(("lower", "upper"))

    @property
    def is_count(self) -> bool:
        if self.is_limit:
            return False
        return (not self.decimals and not self.events) or self.column in ("percent", "observed_percent")

    def source(self, default_table: str) -> Source:
        return Source(self.table or default_table, self.event)


def rate(column: str, heading: str, events: str, decimals: int = 1, table: str | None = None) -> Value:
    return Value(column, heading, decimals, events, table)


def limits(stem: str = "", decimals: int = 1, table: str | None = None) -> list[Value]:
    return [
        Value(f"{stem}_{side}".lstrip("_"), f"{side.capitalize()} 95% limit", decimals, table=table)
        for side in ("lower", "upper")
    ]


class _Row(NamedTuple):
    """A line before its figures are looked up: which value each cell shows, and for which key."""

    labels: tuple[str, ...]
    cells: list[tuple[Value, Key]]
    is_total: bool = False


class _Outline(NamedTuple):
    stubs: tuple[str, ...]
    headings: list[tuple[str, ...]]
    rows: list[_Row]


def exhibit(
    data: ReportData,
    title: str,
    unit: str,
    *,
    table: str,
    values: list[Value],
    rows: str = "",
    columns: str = "",
    totals: str | None = None,
    only: dict[str, Any] | None = None,
    values_as_rows: bool = False,
    **options: Any,
) -> Exhibit:
    """Lay out `values` from a table of `dss table`, to which `options` such as `ages` are passed.

    `rows` and `columns` name dimensions, with commas between them. `totals` says which get a total; by
    default, the last of each. `only` keeps these categories, such as {"sex": "female"}.
    """
    layout = _layout(listed(rows), listed(columns), totals, only or {})
    sources = list(dict.fromkeys(value.source(table) for value in values))
    crosstab = cross_tabulate(data, sources, layout, options)
    arrange = _values_down_the_side if values_as_rows else _values_along_the_top
    outline = arrange(values, layout, crosstab, print_names(data.snapshot))
    lines, notes = _fill_in(outline.rows, crosstab, table, data.few_events)
    if data.suppress and any(figure.is_hidden for line in lines for figure in line.figures):
        notes.insert(0, explanation(data.suppress))
    if options.get("same_villages"):
        title += IN_THE_SAME_VILLAGES
    period = options.get("period") or ""
    return Exhibit(
        title, unit, outline.stubs, outline.headings, lines, notes, crosstab.commands, period=period
    )


def _layout(
    rows: tuple[str, ...], columns: tuple[str, ...], totals: str | None, only: dict[str, Any]
) -> Layout:
    totalled = (*rows[-1:], *columns[-1:]) if totals is None else listed(totals)
    return Layout(rows, columns, totalled, only)


def _values_along_the_top(
    values: list[Value], layout: Layout, crosstab: Crosstab, names: PrintNames
) -> _Outline:
    """Each value gets a block of columns. A lone block needs no heading, as the exhibit's unit names it."""
    is_lone_block = len(values) == 1 and bool(layout.columns)
    columns = [(value, column) for value in values for column in crosstab.columns]
    headings = []
    for value, column in columns:
        labels = names.labels(layout.columns, column)
        headings.append(labels if is_lone_block else (value.heading, *labels))
    rows = [
        _Row(own, [(value, row + column) for value, column in columns], ALL in row)
        for row, own in zip(crosstab.rows, names.of_rows(layout.rows, crosstab.rows), strict=True)
    ]
    return _Outline(tuple(map(in_words, layout.rows)), headings, rows)


def _values_down_the_side(
    values: list[Value], layout: Layout, crosstab: Crosstab, names: PrintNames
) -> _Outline:
    headings = [names.labels(layout.columns, column) for column in crosstab.columns]
    rows = [
        _Row(
            ("\N{EM SPACE}" * value.is_limit + value.heading,),
            [(value, column) for column in crosstab.columns],
        )
        for value in values
    ]
    return _Outline(("",), headings if layout.columns else [("Value",)], rows)


def _fill_in(
    rows: list[_Row], crosstab: Crosstab, table: str, few_events: int
) -> tuple[list[Line], list[str]]:
    """The lines with their figures, and the notes on those figures, each given once."""
    lines, notes = [], []
    for row in rows:
        figures = []
        for value, key in row.cells:
            record = crosstab.records.get((value.source(table), key))
            figures.append(_figure(value, record, few_events))
            notes += _notes(value, record)
        lines.append(Line(row.labels, figures, row.is_total))
    return lines, [as_sentence(note) for note in dict.fromkeys(notes)]


def _figure(value: Value, record: Record | None, few_events: int) -> Figure:
    if record is None:
        return Figure(0 if value.is_count else None)
    if value.column not in record:
        # A percentage or an index, of the total itself.
        return Figure(100, value.decimals)
    if is_hidden(record, value.column):
        return Figure(None, value.decimals, is_hidden=True)
    if pd.isna(record[value.column]) or (value.column in _LIFE_AHEAD and UNRELIABLE in record["note"]):
        return Figure(None, value.decimals)
    events = [record[name] for name in value.events.split("+")] if value.events else [few_events]
    few = any(map(pd.isna, events)) or bool(sum(events) < few_events)
    is_flagged = value.flag is not None and pd.notna(record[value.flag])
    return Figure(value.times * float(record[value.column]), value.decimals, few, is_flagged)


def _notes(value: Value, record: Record | None) -> list[str]:
    """A reason for a gap is printed only where there is a gap."""
    if record is None or value.column not in record:
        return []
    notes = []
    for note in record["note"].split("; "):
        is_of_rates_alone = any(words in note for words in _NOTES_ON_RATES)
        if not note or note.startswith(_SHARED_NOTES) or (value.is_count and is_of_rates_alone):
            continue
        if not note.startswith(_REASONS_FOR_A_GAP):
            notes.append(f"{note}, and is withheld" if note == UNRELIABLE else note)
        elif pd.isna(record[value.column]) and not is_hidden(record, value.column):
            notes.append(f"a dash: {note}")
    return notes
