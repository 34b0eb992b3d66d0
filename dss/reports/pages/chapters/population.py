"""The population: how it changed, and its make-up at mid-year."""

from dataclasses import replace
from typing import Any

from dss.reports.pages.chapters.common import Years, ages
from dss.reports.pages.chapters.sentences import (
    is_whole_year,
    paragraph,
)
from dss.reports.pages.charts.bars import pyramid
from dss.reports.pages.data import ReportData
from dss.reports.pages.document import Blocks, Chart, Exhibit
from dss.reports.pages.exhibits import Value, exhibit, rate
from dss.reports.pages.labels import label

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
        _balancing_equation_to_mid_year(data, years.this),
        _vital_events_and_rates(data),
        _by_age_and_sex(data),
        _age_pyramid(data),
        _by_marital_status(data),
    ]


def _in_words(data: ReportData) -> str:
    people, crude = data.table("population", "age,sex", ages=_SINGLE_YEARS_FIRST), data.total("vital-rates")
    change = (
        f"Over the year, births less deaths came to {_signed(crude['natural_increase'])}, and arrivals less "
        f"departures to {_signed(crude['net_migration'])}."
    )
    total = people["population"].sum(skipna=False)
    if not total > 0:
        return change
    by_sex = people.groupby("sex")["population"].sum()
    sexes = (
        f", with {100 * by_sex.get('male', 0) / by_sex['female']:.0f} males to 100 females"
        if "female" in by_sex
        else ""
    )
    young, old = (
        people["population"][ages].sum() / total
        for ages in (people["age_start"] < 15, people["age_start"] >= 65)
    )
    return paragraph(
        f"The mid-{'year' if is_whole_year(data) else 'period'} population was {total:,.0f}{sexes}.",
        f"Children under 15 made up {young:.1%} of it, and people of 65 or over {old:.1%}.",
        change,
    )


def _signed(number: int) -> str:
    return f"{number:+,}".replace("-", "−") if number else "0"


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
    return counts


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
    )


def _age_pyramid(data: ReportData) -> Chart | None:
    people = data.table("population", "age,sex", ages=ages(0))
    counts = people.pivot(index=["age_start", "age"], columns="sex", values="population")
    counts = counts.reindex(columns=["male", "female"]).fillna(0)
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
    )
