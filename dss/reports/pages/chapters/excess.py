"""The deaths of a year with an alert or a crisis, against those of the ordinary years before it."""

from typing import Any

import pandas as pd

from dss.reports.counting.cells.notes import SAME_VILLAGES
from dss.reports.pages.chapters.common import Years
from dss.reports.pages.charts.of_tables import chart
from dss.reports.pages.data import ReportData
from dss.reports.pages.document import Blocks, Exhibit, Subheading
from dss.reports.pages.exhibits import Value, exhibit, limits
from dss.reports.pages.labels import label
from dss.reports.pages.prose.sentences import (
    counted,
    in_print,
    largest,
    limits_in_words,
    listed_in_words,
    paragraph,
    say,
)
from dss.reports.pages.prose.shortfalls import is_short

_AGES = "0,1,5,15,45,65"
_WATCHED = {"births": "births", "out-migration": "departures", "village reporting": "a village's reporting"}


def section(data: ReportData, years: Years) -> Blocks:
    if not _is_called_for(data, years):
        return []
    if not (baseline := years.crises.before(years.this)):
        return [
            paragraph(
                _alerts_in_words(data), "There is no whole year before, so no excess of deaths is given."
            )
        ]
    months = data.table("excess-deaths", "month", baseline=baseline)
    series = {"deaths": "Registered", "expected": f"At the rates of {in_print(baseline)}"}
    return [
        Subheading("Excess deaths"),
        paragraph(_alerts_in_words(data), in_words(data, years, years.this), _where_and_when(data, baseline)),
        _doubts(data, baseline),
        _table(data, "age", baseline, ages=_AGES),
        chart("Deaths registered and expected, by month", "Deaths", months, x="month", y=series),
    ]


def appendix(data: ReportData, years: Years) -> Blocks:
    baseline = years.crises.before(years.this)
    if not baseline or not _is_called_for(data, years):
        return []
    return [_table(data, "sex", baseline), _table(data, "month", baseline)]


def _raised(data: ReportData) -> pd.DataFrame:
    return data.unsuppressed.table("alerts").dropna(subset="alert")


def _is_called_for(data: ReportData, years: Years) -> bool:
    return years.this in years.crises.years or not _raised(data).empty


def _alerts_in_words(data: ReportData) -> str:
    raised = _raised(data)
    # An alert on one cause or age group can rest on a count that is too small to print.
    subjects = raised["series"].map(lambda series: _WATCHED.get(series, "deaths"))
    clauses = [
        f"on {subject} in {_months_in_words(sorted(set(months)))}"
        for subject, months in raised["month"].groupby(subjects, sort=False)
    ]
    return f"The monthly check for unusual counts raised an alert {'; and '.join(clauses)}." * bool(clauses)


def _months_in_words(months: list[str]) -> str:
    if len(months) > 4:
        return f"{len(months)} months"
    return listed_in_words([label("month", month) for month in months])


def in_words(data: ReportData, years: Years, year: int) -> str:
    """A year's deaths against those that the years before it predict."""
    if not (baseline := years.crises.before(year)):
        return ""
    row = data.total("excess-deaths", period=str(year), baseline=baseline)
    counts = say(
        "In {} there were {}{}, where the rates of {} by sex, age and season would give {:,.0f}.",
        year,
        counted(row["deaths"], "death"),
        f" in the villages that were also followed in {in_print(baseline)}" * (SAME_VILLAGES in row["note"]),
        in_print(baseline),
        row["expected"],
    )
    if not counts or pd.isna(row["excess_lower"]) or not row["expected"]:
        return counts
    limits = limits_in_words(row, "excess", 0)
    if row["excess_lower"] > 0:
        share = row["excess"] / row["expected"]
        return f"{counts} That is an excess of {row['excess']:,.0f}{limits}, or {share:.0%}."
    if row["excess_upper"] < 0:
        return f"{counts} So there was no excess, but {-row['excess']:,.0f} fewer, which is beyond chance."
    return f"{counts} The difference is within chance."


def _doubts(data: ReportData, baseline: str) -> str:
    times = [in_print(each) for each in (baseline, data.period) if is_short(data, "deaths", each)]
    return paragraph(
        "The limits allow for chance, but neither for a trend nor for the usual differences between years.",
        f"Nor do they allow for the deaths that some workers probably missed in {' and in '.join(times)}."
        * bool(times),
    )


def _where_and_when(data: ReportData, baseline: str) -> str:
    if not data.unsuppressed.total("excess-deaths", baseline=baseline)["excess_lower"] > 0:
        return ""
    age = largest(data, "excess-deaths", "age", "excess", baseline=baseline, ages=_AGES)
    month = largest(data, "excess-deaths", "month", "excess", baseline=baseline)
    return paragraph(
        f"The age group with the largest excess, {age['excess']:,.0f}, was "
        f"{label('age', age['age']).lower()}."
        if age
        else "",
        f"The worst month was {label('month', month['month'])}, with an excess of {month['excess']:,.0f}."
        if month
        else "",
    )


def _table(data: ReportData, rows: str, baseline: str, **options: Any) -> Exhibit:
    values = [
        Value("deaths", "Deaths"),
        Value("expected", "Expected", 1),
        Value("excess", "Excess", 1),
        *limits("excess"),
    ]
    unit = f"Deaths, and those expected at the rates of {in_print(baseline)} by sex, age and season"
    return exhibit(
        data,
        f"Excess deaths by {rows}",
        unit,
        table="excess-deaths",
        values=values,
        rows=rows,
        baseline=baseline,
        **options,
    )
