"""The year's main figures at a glance, each with its trend."""

from typing import NamedTuple

import pandas as pd

from dss.methods.life_table import UNRELIABLE
from dss.reports.pages.chapters.common import Years
from dss.reports.pages.charts.of_tables import limit_values
from dss.reports.pages.charts.plots import small_trend
from dss.reports.pages.data import ReportData
from dss.reports.pages.document import Figure, Headline, Headlines
from dss.reports.pages.over_time import Options
from dss.reports.pages.prose.sentences import paragraph, which_villages
from dss.reports.suppressing.marks import hidden_in


class _Measure(NamedTuple):
    name: str
    unit: str
    table: str
    column: str
    events: str | None
    decimals: int = 1


_PER_1000, _PER_BIRTHS = "per 1,000 a year", "per 1,000 births"
_MEASURES = (
    _Measure("Population", "at mid-period", "vital-rates", "mid_population", None, 0),
    _Measure("Birth rate", _PER_1000, "vital-rates", "birth_rate", "births"),
    _Measure("Death rate", _PER_1000, "vital-rates", "death_rate", "deaths"),
    _Measure("Infant mortality", _PER_BIRTHS, "infant-mortality", "infant", "infant_deaths"),
    _Measure("Under-five mortality", _PER_BIRTHS, "infant-mortality", "under_five", "under_five_deaths"),
    _Measure("Life expectancy", "years at birth", "life-table", "ex", None),
    _Measure("Total fertility", "children per woman", "reproduction", "tfr", "births", 2),
    _Measure("In-migration", _PER_1000, "vital-rates", "in_migration_rate", "in_migrants"),
    _Measure("Out-migration", _PER_1000, "vital-rates", "out_migration_rate", "out_migrants"),
)


def headlines(data: ReportData, years: Years) -> Headlines:
    compared = years.compared(data)
    each = [_headline(data, compared, measure) for measure in _MEASURES]
    return Headlines(
        each,
        paragraph(
            "Brackets and shading give 95% limits.",
            "Each chart has its own scale, which does not start at zero.",
            years.crises.note(compared["period"]),
            which_villages(data, compared, "Each chart") * any(headline.trend for headline in each),
            f"* Fewer than {data.few_events} events." * any(headline.figure.few for headline in each),
        ),
    )


def _by_year(data: ReportData, table: str, times: Options) -> pd.DataFrame:
    """A row for each year of the period."""
    rows = data.table(table, "year", **times)
    if table == "life-table":
        rows = rows[(rows["age_start"] == 0) & ~rows["note"].str.contains(UNRELIABLE)]
    return rows.set_index("year").reindex(range(int(times["period"][:4]), int(data.period) + 1))


def _headline(data: ReportData, compared: Options, measure: _Measure) -> Headline:
    name, unit, table, column, events, decimals = measure
    rows = _by_year(data, table, compared)
    values = rows[column].to_numpy(float)
    trend = small_trend(name, list(map(str, rows.index)), values, limit_values(rows, column), decimals)
    if "same_villages" in compared:
        rows = _by_year(data, table, {"period": data.period})
    if pd.isna(value := rows[column].iloc[-1]):
        is_hidden = hidden_in(rows.fillna({"note": ""}), column).iloc[-1]
        return Headline(name, unit, Figure(None, is_hidden=bool(is_hidden)), "", trend)
    now = Figure(float(value), decimals, bool(events and rows[events].iloc[-1] < data.few_events))
    known = [str(Figure(end[-1], decimals)) for end in limit_values(rows, column) or () if pd.notna(end[-1])]
    return Headline(name, unit, now, f"({' to '.join(known)})" * bool(known), trend)
