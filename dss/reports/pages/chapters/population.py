"""The population: how it changed, and its make-up at mid-year."""

from dataclasses import replace
from typing import Any

import pandas as pd

from dss.reports.pages.chapters.common import Years, ages, with_notes_of
from dss.reports.pages.charts.bars import pyramid
from dss.reports.pages.data import ReportData
from dss.reports.pages.document import Blocks, Chart, Exhibit
from dss.reports.pages.exhibits import Value, exhibit, rate
from dss.reports.pages.labels import label
from dss.reports.pages.over_time import Options
from dss.reports.pages.prose.sentences import (
    is_whole_year,
    paragraph,
    say,
    signed,
)

_SINGLE_YEARS_FIRST = ages(0, 1, 2, 3, 4)
_BALANCE = [
    Value("opening", "Opening population"),
    Value("enumerated", "+ Enumerated"),
    Value("births", "+ Live births"),
    Value("deaths", "− Deaths"),
    Value("in_migrants", "+ In-migrants"),
    Value("out_migrants", "− Out-migrants"),
    Value("moved_in", "+ Moved in, within the site"),
    Value("moved_out", "− Moved out, within the site"),
    Value("lost", "− Lost to follow-up"),
    Value("closing", "Closing population"),
]
_COUNTS_AND_RATES = [
    (Value("births", "Live births"), rate("birth_rate", "", "births")),
    (Value("deaths", "Deaths"), rate("death_rate", "", "deaths")),
    (Value("in_migrants", "In-migrants"), rate("in_migration_rate", "", "in_migrants")),
    (Value("out_migrants", "Out-migrants"), rate("out_migration_rate", "", "out_migrants")),
    (Value("marriages", "Marriages"), rate("marriage_rate", "", "marriages")),
    (Value("natural_increase", "Natural increase"), Value("natural_increase_rate", "", 1)),
    (Value("net_migration", "Net migration"), Value("net_migration_rate", "", 1)),
    (Value("growth", "Total change"), Value("growth_rate", "", 1)),
]


def chapter(data: ReportData, years: Years) -> Blocks:
    return [
        _in_words(data),
        balancing_equation(data),
        _vital_events_and_rates(data),
        _by_age_and_sex(data),
        _age_pyramid(data),
    ]


def appendix(data: ReportData, years: Years) -> Blocks:
    return [_balancing_equation_to_mid_year(data, years.this), _by_marital_status(data)]


def _mid_year(data: ReportData) -> Options:
    """The count of 30 June, if villages join or leave, since there is then no mid-period population."""
    if pd.notna(data.unsuppressed.total("population")["population"]) or not is_whole_year(data):
        return {}
    return {"on": f"{data.period}-06-30"}


def _in_words(data: ReportData) -> str:
    when = _mid_year(data)
    crude, total = data.total("vital-rates"), data.total("population", **when)["population"]
    change = say(
        "Over the year, births less deaths came to {}, and arrivals less departures to {}.",
        signed(crude["natural_increase"]),
        signed(crude["net_migration"]),
    )
    if pd.isna(total) or not total:
        return change
    by_sex = data.table("population", "sex", **when).set_index("sex")["population"]
    by_age = data.table("population", "age", ages="0,15,65", **when).set_index("age_start")["population"]
    males, females = by_sex.get("male", 0), by_sex.get("female", 0)
    sexes = (
        say(", with {:.0f} males to 100 females", 100 * males / females)
        if pd.notna(females) and females
        else ""
    )
    return paragraph(
        f"The mid-{'year' if is_whole_year(data) else 'period'} population was {total:,.0f}{sexes}.",
        "That is of the villages that were under surveillance on 30 June." * bool(when),
        say(
            "Children under 15 made up {:.1%} of it, and people of 65 or over {:.1%}.",
            by_age.get(0, 0) / total,
            by_age.get(65, 0) / total,
        ),
        change,
    )


def balancing_equation(data: ReportData, title: str = "The balancing equation", **options: Any) -> Exhibit:
    equation = exhibit(
        data, title, "People", table="balance", values=_BALANCE, columns="sex", values_as_rows=True, **options
    )
    equation.lines[-1] = replace(equation.lines[-1], is_total=True)
    return equation


def _balancing_equation_to_mid_year(data: ReportData, year: int) -> Exhibit | None:
    period = data.grid.period
    if period.months != 12 or period.earlier(6).start < data.snapshot.surveillance.start:
        return None
    title = f"The balancing equation from 1 July {year - 1} to 30 June {year}"
    return balancing_equation(data, title, period=f"{year - 1}-07..{year}-06")


def _vital_events_and_rates(data: ReportData) -> Exhibit:
    """An exhibit has one value to a line, so the rates are laid out apart and set beside the counts."""
    counts = _vital_column(data, [count for count, _ in _COUNTS_AND_RATES])
    rates = _vital_column(data, [its_rate for _, its_rate in _COUNTS_AND_RATES])
    counts.headings = [("Number",), ("Rate",)]
    for line, other in zip(counts.lines, rates.lines, strict=True):
        line.figures.extend(other.figures)
    return with_notes_of(counts, rates)


def _vital_column(data: ReportData, values: list[Value]) -> Exhibit:
    return exhibit(
        data,
        "Vital events and crude rates",
        "Numbers, and rates per 1,000 a year",
        table="vital-rates",
        values=values,
        values_as_rows=True,
    )


def _by_age_and_sex(data: ReportData) -> Exhibit:
    return exhibit(
        data,
        "Mid-year population by age and sex",
        "People",
        table="population",
        values=[Value("population")],
        rows="age",
        columns="sex",
        ages=_SINGLE_YEARS_FIRST,
        **_mid_year(data),
    )


def _age_pyramid(data: ReportData) -> Chart | None:
    people = data.table("population", "age,sex", ages=ages(0), **_mid_year(data))
    # A group with no row has nobody, and one with an empty figure is suppressed.
    counts = people.set_index(["age_start", "age", "sex"])["population"].astype(float).unstack(fill_value=0)
    counts = counts.reindex(columns=["male", "female"], fill_value=0)
    return pyramid(
        "Mid-year population by age and sex",
        [label("age", age) for _, age in counts.index],
        counts["male"].tolist(),
        counts["female"].tolist(),
    )


def _by_marital_status(data: ReportData) -> Exhibit:
    return exhibit(
        data,
        "Mid-year population by marital status",
        "People",
        table="population",
        values=[Value("population")],
        rows="marital_status",
        columns="sex",
        **_mid_year(data),
    )
