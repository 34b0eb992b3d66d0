"""Trends: two years by quarter, and every year since surveillance began."""

from dss.reports.pages.chapters.common import CRUDE_RATES, HEADLINE_UNITS, HEADLINES, Years
from dss.reports.pages.data import ReportData
from dss.reports.pages.document import Blocks, Chart, Exhibit
from dss.reports.pages.drawing import chart
from dss.reports.pages.exhibits import Value, exhibit, rate

_PER_1000 = "Rates per 1,000 a year"


def chapter(data: ReportData, years: Years) -> Blocks:
    return [
        _events_by_quarter(data, years),
        _rates_by_quarter(data, years),
        _crude_rates_chart(data, "quarter", years.last_two),
        _headlines_by_year(data, years),
        _crude_rates_chart(data, "year", years.since_first),
        _child_mortality_chart(data, years),
    ]


def _events_by_quarter(data: ReportData, years: Years) -> Exhibit:
    values = [
        Value("mid_population", "Mid-quarter population"),
        Value("births", "Live births"),
        Value("deaths", "Deaths"),
        Value("natural_increase", "Natural increase"),
        Value("in_migrants", "In-migrants"),
        Value("out_migrants", "Out-migrants"),
        Value("net_migration", "Net migration"),
        Value("growth", "Total change"),
        Value("infant_deaths", "Infant deaths", table="infant-mortality"),
        rate(
            "infant_percent_of_deaths", "Infant deaths, % of all", "infant_deaths", table="infant-mortality"
        ),
    ]
    return exhibit(
        data,
        "Events by quarter",
        "Numbers",
        table="vital-rates",
        values=values,
        rows="quarter",
        totals="",
        period=years.last_two,
    )


def _rates_by_quarter(data: ReportData, years: Years) -> Exhibit:
    values = [
        *CRUDE_RATES,
        Value("natural_increase_rate", "Natural increase rate", 1),
        Value("net_migration_rate", "Net migration rate", 1),
        Value("growth_rate", "Growth rate", 1),
        rate("conventional", "Infant rate, conventional", "infant_deaths", table="infant-mortality"),
        rate("lexis_weighted", "Infant rate, Lexis-weighted", "infant_deaths", table="infant-mortality"),
    ]
    return exhibit(
        data,
        "Rates by quarter",
        f"{_PER_1000}; infant rates per 1,000 births",
        table="vital-rates",
        values=values,
        rows="quarter",
        totals="",
        period=years.last_two,
    )


def _crude_rates_chart(data: ReportData, by: str, period: str) -> Chart | None:
    series = {
        "birth_rate": "Births",
        "death_rate": "Deaths",
        "in_migration_rate": "In-migration",
        "out_migration_rate": "Out-migration",
    }
    rates = data.table("vital-rates", by, period=period)
    return chart(f"Crude rates by {by}", _PER_1000, rates, x=by, y=series)


def _headlines_by_year(data: ReportData, years: Years) -> Exhibit:
    return exhibit(
        data,
        "Each year since surveillance began",
        HEADLINE_UNITS,
        table="vital-rates",
        values=HEADLINES,
        rows="year",
        totals="",
        period=years.since_first,
    )


def _child_mortality_chart(data: ReportData, years: Years) -> Chart | None:
    series = {"infant": "Infant", "under_five": "Under five"}
    rates = data.table("infant-mortality", "year", period=years.since_first)
    return chart("Infant and under-five mortality by year", "Per 1,000 births", rates, x="year", y=series)
