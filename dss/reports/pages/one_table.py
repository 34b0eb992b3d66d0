"""Any table of `dss table` as a web page, with a chart of its main figure."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from dss.endings import require_ending
from dss.errors import UsageError
from dss.formats.writing.output import decimals_for, numbered_notes, plain_rows
from dss.formats.writing.placing import replacing
from dss.methods.days import iso
from dss.names import listed
from dss.reports.counting.cells.grid import DIMENSIONS, Request
from dss.reports.counting.cells.same_villages import times_of
from dss.reports.counting.facts.characteristics import dimensions_of
from dss.reports.counting.facts.free_text import may_name_people
from dss.reports.counting.periods import MONTHS_IN
from dss.reports.counting.snapshot import Snapshot
from dss.reports.pages.assembly import place_of, provenance, to_repeat
from dss.reports.pages.charts.of_tables import chart, chart_of_rows
from dss.reports.pages.charts.plots import MOST_SERIES
from dss.reports.pages.data import ReportData, command_line
from dss.reports.pages.document import Blocks, Chapter, Chart, Exhibit, Figure, Line, Listing, Report
from dss.reports.pages.labels import in_words, label
from dss.reports.pages.village_map import map_of
from dss.reports.pages.writers.webpage import write_webpage
from dss.reports.suppressing.marks import HIDDEN_NOTE, explanation, hidden_in
from dss.reports.tables import TABLES

MOST_ROWS, MOST_CHARTS, MOST_DOTS = 20_000, 12, 300
_MOST_COLUMNS = 9
_TITLES = {
    "ex": "Life expectancy",
    "tfr": "Total fertility rate",
    "q45_15": "Chance of dying between 15 and 60",
    "infant": "Infant mortality",
}
_ALONG = ("day", "month", "quarter", "year", "cohort", "age")
_OTHER_LABELS = ("period", "cohort", "birth_order", "item", "series", "group", "span", "event")
_PER_1000, _PER_BIRTHS = "per 1,000 a year", "per 1,000 births"
_CHARTED = {
    "balance": ("closing", "people"),
    "vital-rates": ("death_rate", _PER_1000),
    "infant-mortality": ("infant", _PER_BIRTHS),
    "life-table": ("ex", "years"),
    "reproduction": ("tfr", "per woman"),
    "seasonality": ("index", "an even year is 100"),
    "mortality-ratios": ("ratio", "male over female"),
    "outcomes": ("loss_percent", "per cent"),
    "fertility-change": ("change", _PER_1000),
    "nuptiality": ("marriage_rate", _PER_1000),
    "spouse-age-gap": ("mean_gap", "years"),
    "divorce-duration": ("mean_months", "months"),
    "person-years": ("exposure", "person-years"),
    "perinatal": ("perinatal_rate", _PER_BIRTHS),
    "adult-mortality": ("q45_15", "per 1,000"),
    "maternal-mortality": ("ratio", "per 100,000 live births"),
    "excess-deaths": ("excess", "deaths beyond those expected"),
    "life-expectancy-gap": ("years", "years of life expectancy"),
    "contraception": ("prevalence", "per cent"),
    "birth-intervals": ("median_months", "months"),
    "villages": ("death_ratio", "deaths over those expected"),
    "marriage-age": ("mean_age", "years"),
    "children-ever-born": ("children_per_wife", "children"),
    "bongaarts": ("tfr", "per woman"),
    "coverage": ("percent", "per cent of households visited"),
    "workers": ("per_100_visits", "events"),
    "data-quality": ("percent", "per cent"),
}
"""A table's main figure and its unit, where that is not its `rate`, or else its first figure."""


def write_table_page(
    snapshot: Snapshot, name: str, asked: Request, rows: pd.DataFrame, typed: Mapping[str, Any], path: Path
) -> None:
    """`typed` has the options that gave these rows, which the page states."""
    require_ending(path, (".html", ".htm"), "A page needs a name that ends in .html.")
    if len(rows) > MOST_ROWS:
        raise UsageError(
            f"This table has {len(rows):,} rows, and a page takes {MOST_ROWS:,}. Ask for fewer, or "
            "write a .xlsx or .csv file."
        )
    blocks: Blocks = [when(snapshot, name, asked)]
    command = command_line(name, _flags(typed))
    if typed.get("list") is not None or typed.get("changed_since") is not None:
        blocks.append(Listing("", command, rows.astype(object).map(_as_text)))
    else:
        by = labels_in(snapshot, name, rows)
        blocks += [*charts_of(snapshot, name, rows, by, asked), *_exhibits(name, rows, by, command, asked)]
    data = ReportData(snapshot, "", asked)
    chapter = Chapter("", [block for block in blocks if block])
    title, place = TABLES[name].description, place_of(snapshot, asked)
    with replacing(path, private=may_name_people(snapshot, rows.columns)) as draft:
        write_webpage(
            Report(
                title,
                place,
                provenance(data),
                data.few_events,
                [chapter],
                is_brief=True,
                to_repeat=to_repeat(data),
            ),
            draft,
        )


def labels_in(snapshot: Snapshot, name: str, rows: pd.DataFrame) -> list[str]:
    """The columns that say which row is which."""
    known = (*DIMENSIONS, *TABLES[name].own, *dimensions_of(snapshot), *_OTHER_LABELS)
    return [column for column in rows if column in known]


def when(snapshot: Snapshot, name: str, asked: Request) -> str:
    if "round" in TABLES[name].takes:
        return f"Round {asked.round}."
    if asked.on is not None:
        return f"At the close of {iso(asked.on)}."
    if (
        "on" in TABLES[name].takes
        and not (asked.period or asked.periods)
        and not MONTHS_IN.keys() & set(asked.by)
    ):
        return f"As of {iso(snapshot.surveillance.end - 1)}, the last day of surveillance."
    times = " and ".join(map(str, times_of(snapshot, asked)))
    if "cohort" in asked.by and "cohort" not in dimensions_of(snapshot):
        return f"Children born in {times}, followed through {iso(snapshot.surveillance.end - 1)}."
    baseline = f" Baseline: {' and '.join(map(str, asked.baseline))}." if asked.baseline else ""
    return f"Period{'s' * (len(asked.periods) > 1)}: {times}.{baseline}"


def _flags(typed: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for name, value in typed.items():
        if name in ("village", "area"):
            yield from ((name, each) for each in listed(value, split=False))
        elif name in ("by", "ages", "periods", "baseline"):
            yield name, value if isinstance(value, int) else ",".join(listed(value))
        elif (name, value) != ("method", "exact"):
            yield name, value == "" or value


def _as_text(value: Any) -> str:
    if pd.isna(value):
        return ""
    return f"{value:.10g}" if isinstance(value, float) else str(value).removesuffix(" 00:00:00")


def _exhibits(
    name: str, table: pd.DataFrame, by: list[str], command: str, asked: Request
) -> Iterator[Exhibit]:
    """So many columns to each as fit across a page."""
    rows, notes = with_notes_apart(table, asked)
    figures = [column for column in rows.select_dtypes("number") if column not in by]
    stubs = [column for column in rows if column not in figures]
    labels = stub_labels(rows, stubs, by)
    for part in _across_the_page(figures):
        columns = [figures_in(table, column) for column in part]
        lines = [Line(own, list(cells)) for own, *cells in zip(labels, *columns, strict=True)]
        headings: list[tuple[str, ...]] = [(column.replace("_", " "),) for column in part]
        yield Exhibit(
            name, "Limits are 95%", tuple(map(in_words, stubs)) or ("",), headings, lines, notes, [command]
        )


def with_notes_apart(table: pd.DataFrame, asked: Request) -> tuple[pd.DataFrame, list[str]]:
    """The rows with numbers for their notes, and the notes to print under them."""
    notes, numbers = [], dict[str, int]()
    if asked.suppress and table["note"].str.contains(HIDDEN_NOTE).any():
        # In print, x marks each hidden figure, so its row needs no note.
        notes.append(explanation(asked.suppress))
        table = table.assign(note=table["note"].str.removesuffix(HIDDEN_NOTE).str.removesuffix("; "))
    rows, shared = numbered_notes(table.drop(columns="age_start", errors="ignore"), numbers)
    notes += [f"Note: {note}." for note in shared]
    return rows, notes + [f"Note {number}: {note}." for note, number in numbers.items()]


def stub_labels(rows: pd.DataFrame, stubs: list[str], by: list[str]) -> list[tuple[str, ...]]:
    return [
        tuple(label(stub, row[stub]) if stub in by else _as_text(row[stub]) for stub in stubs) or ("All",)
        for row in rows.to_dict("records")
    ]


def _across_the_page(figures: list[str]) -> list[list[str]]:
    """A lower limit stays with its upper one."""
    parts: list[list[str]] = []
    for column in figures:
        if not parts or (len(parts[-1]) >= _MOST_COLUMNS - 1 and not column.endswith("upper")):
            parts.append([])
        parts[-1].append(column)
    return parts


def figures_in(rows: pd.DataFrame, column: str) -> list[Figure]:
    values = [value for (value,) in plain_rows(rows[[column]])]
    decimals = decimals_for(column, values)
    pairs = zip(values, hidden_in(rows, column), strict=True)
    return [Figure(value, decimals, is_hidden=is_hidden) for value, is_hidden in pairs]


def _main_figure(name: str, rows: pd.DataFrame, by: list[str], asked: Request) -> tuple[str, str]:
    if asked.versus is not None and TABLES[name].ratios:
        return "ratio", f"age-adjusted, to {asked.versus}"
    first = next((each for each in rows.select_dtypes("number") if each not in (*by, "age_start")), "")
    column, unit = _CHARTED.get(name, ("rate", _PER_1000) if "rate" in rows else (first, ""))
    if name == "vital-rates" and rows[column].isna().all():
        # By a characteristic of births or moves, only their rates are there.
        column = next((each for each in rows.filter(regex="_rate$") if rows[each].notna().any()), column)
    return column, unit


def charts_of(snapshot: Snapshot, name: str, rows: pd.DataFrame, by: list[str], asked: Request) -> Blocks:
    """A table's charts. The villages' maps come first, if they have positions."""
    maps = [map_of(snapshot, rows, "death"), map_of(snapshot, rows, "birth")] if name == "villages" else []
    drawn, others = [*filter(None, maps)], _main_charts(name, rows, by, asked)
    return [*drawn] if drawn and not any(isinstance(each, Chart) for each in others) else [*drawn, *others]


def _main_charts(name: str, rows: pd.DataFrame, by: list[str], asked: Request) -> Blocks:
    """Along age or time. A dimension with few values gives the lines, and any others a chart each."""
    column, unit = _main_figure(name, rows, by, asked)
    if column not in rows or rows[column].isna().all():
        return ["There is no figure to draw."]
    title, unit = _TITLES.get(column, in_words(column)), unit[:1].upper() + unit[1:]
    is_ratio = (asked.versus is not None and column == "ratio") or name == "villages"
    sizes = {each: rows[each][rows[each] != "unknown"].nunique() for each in by}
    x = max((each for each in _ALONG if sizes.get(each, 0) > 1), key=sizes.__getitem__, default=None)
    if x is None:
        drawn = chart_of_rows(title, unit, rows.head(MOST_DOTS), by, column, 1 if is_ratio else None)
        return [drawn, f"The chart has the first {MOST_DOTS} rows." * (len(rows) > MOST_DOTS)]
    if x == "year" and sizes[x] > 2 and "note" in rows:
        # A census on 31 December makes a year of one day, whose limits would flatten all the others.
        days = rows["note"].str.extract(r"only (\S+)\.\.(\S+) of this year")
        rows = rows[days[0].isna() | (days[0].str[:7] != days[1].str[:7])]
    # A month names its quarter and year, so those divide nothing.
    others = [each for each in by if each != x and rows.groupby(x)[each].nunique().max() > 1]
    split = max((each for each in others if sizes[each] <= MOST_SERIES), key=sizes.__getitem__, default="")
    apart = [each for each in others if each != split]
    panels = list(rows.groupby(apart, sort=False, dropna=False)) if apart else [((), rows)]
    log = x == "age" and name in ("mortality", "causes") and column == "rate"
    unit += ", on a log scale" * log
    charts: Blocks = [
        chart(", ".join([title, *map(label, apart, key)]), unit, own, x, column, split, log=log)
        for key, own in panels[:MOST_CHARTS]
    ]
    return [
        *charts,
        f"These are the first {MOST_CHARTS} of {len(panels):,} charts." * (len(panels) > MOST_CHARTS),
    ]
