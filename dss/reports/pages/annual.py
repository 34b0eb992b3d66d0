"""The annual report: its summary, trends and methods, and the order of its chapters."""

from typing import Any

import pandas as pd

from dss.methods.days import iso, new_year, year_of
from dss.reports.counting.grid import Request
from dss.reports.counting.snapshot import Snapshot
from dss.reports.pages import deaths, families, indirect, people
from dss.reports.pages.assembly import assemble
from dss.reports.pages.data import ReportData
from dss.reports.pages.document import Blocks, Report
from dss.reports.pages.drawing import chart
from dss.reports.pages.exhibits import Value, exhibit, rate

PER_1000 = "Rates per 1,000 a year"
_SHORTEST_YEAR = 28
_CRUDE = [
    rate("birth_rate", "Birth rate", "births"),
    rate("death_rate", "Death rate", "deaths"),
    rate("in_migration_rate", "In-migration rate", "in_migrants"),
    rate("out_migration_rate", "Out-migration rate", "out_migrants"),
]
_HEADLINES = [
    Value("mid_population", "Mid-year population"),
    *_CRUDE,
    Value("growth_rate", "Growth rate", 1),
    rate("infant", "Infant mortality", "infant_deaths", table="infant-mortality"),
    rate("under_five", "Under-five mortality", "under_five_deaths", table="infant-mortality"),
    rate("tfr", "Total fertility rate", "births", 2, "reproduction"),
]
_HEADLINE_UNITS = (
    "Rates per 1,000 a year; infant and under-five mortality per 1,000 births; total fertility per woman"
)


def annual_report(snapshot: Snapshot, year: int, asked: Request) -> Report:
    data = ReportData(snapshot, str(year), asked)
    start = snapshot.surveillance.start
    # A census in the last days of December does not make a year of its own.
    first = min(int(year_of(start + _SHORTEST_YEAR)), year)
    both, since = (f"{each}..{year}" if each < year else str(year) for each in (max(year - 1, first), first))
    comparable = start <= int(new_year(year - 1)) and data.grid.period.months == 12
    chapters: dict[str, Blocks] = {
        "Summary": _summary(data, year, both, comparable),
        "Population": people.population(data, year),
        "Mortality": deaths.mortality(data),
        "Fertility": families.fertility(data, both, f"{max(first, year - 3)}..{year}"),
        "Migration": people.migration(data, both),
        "Marriage and divorce": families.marriage(data),
        "Indirect estimates": indirect.estimates(data),
        "Trends": _trends(data, both, since),
        "Data quality and methods": _quality_and_methods(data),
    }
    return assemble(data, f"Annual report {year}", chapters)


def _summary(data: ReportData, year: int, both: str, comparable: bool) -> list[Any]:
    areas = data.table("vital-rates", "area")["area"]
    headlines = [
        *_HEADLINES[:1],
        Value("births", "Live births"),
        Value("deaths", "Deaths"),
        *_HEADLINES[1:],
        rate("marriage_rate", "Marriage rate", "marriages"),
    ]
    return [
        " ".join(
            f"{note[0].upper() + note[1:] if ' ' in note[:7] else 'The setting ' + note}."
            for note in data.grid.notes
        ),
        _sentences(data, year, comparable),
        exhibit(
            data,
            "Headline figures",
            _HEADLINE_UNITS,
            table="vital-rates",
            values=headlines,
            columns="year",
            totals="",
            values_as_rows=True,
            period=both,
        ),
        (areas != "unknown").any()
        and exhibit(
            data,
            "Headline figures by area",
            _HEADLINE_UNITS,
            table="vital-rates",
            values=_HEADLINES,
            rows="area,year",
            totals="",
            period=both,
        ),
    ]


def _sentences(data: ReportData, year: int, comparable: bool) -> str:
    def told(table: str, column: str, text: str, decimals: int = 1) -> str:
        now = data.total(table)[column]
        before = data.total(table, period=year - 1)[column] if comparable else None
        if pd.isna(now):
            return ""
        shown, earlier = f"{now:.{decimals}f}", "" if pd.isna(before) else f"{before:.{decimals}f}"
        change = (
            ""
            if not earlier
            else f", as in {year - 1}"
            if shown == earlier
            else f", {'up' if now > before else 'down'} from {earlier} in {year - 1}"
        )
        return f"{text.format(shown)}{change}."

    balance, lives = data.total("balance"), data.table("life-table", "sex")
    expectancy = lives[(lives["age_start"] == 0) & (lives["sex"] != "unknown")].dropna(subset="ex")
    years = " and ".join(f"{row.ex:.1f} years for {row.sex}s" for row in expectancy.itertuples())
    parts = [
        f"The population went from {balance['opening']:,} to {balance['closing']:,}. Births numbered "
        f"{balance['births']:,} and deaths "
        f"{balance['deaths']:,}; in-migrants numbered {balance['in_migrants']:,} and out-migrants "
        f"{balance['out_migrants']:,}.",
        told("vital-rates", "birth_rate", "The birth rate was {} per 1,000"),
        told("vital-rates", "death_rate", "The death rate was {} per 1,000"),
        told("infant-mortality", "infant", "Infant mortality was {} per 1,000 births"),
        told("reproduction", "tfr", "At these rates a woman would bear {} children", 2),
        years and f"Life expectancy at birth was {years}.",
    ]
    return " ".join(filter(None, parts))


def _trends(data: ReportData, both: str, since: str) -> list[Any]:
    counts = [
        Value("mid_population", "Mid-quarter population"),
        *(
            Value(name, heading)
            for name, heading in (
                ("births", "Live births"),
                ("deaths", "Deaths"),
                ("natural_increase", "Natural increase"),
                ("in_migrants", "In-migrants"),
                ("out_migrants", "Out-migrants"),
                ("net_migration", "Net migration"),
                ("growth", "Total change"),
            )
        ),
        Value("infant_deaths", "Infant deaths", table="infant-mortality"),
        rate(
            "infant_percent_of_deaths", "Infant deaths, % of all", "infant_deaths", table="infant-mortality"
        ),
    ]
    rates = [
        *_CRUDE,
        *(
            Value(f"{name}_rate", f"{name.replace('_', ' ').capitalize()} rate", 1)
            for name in ("natural_increase", "net_migration", "growth")
        ),
        rate("conventional", "Infant rate, conventional", "infant_deaths", table="infant-mortality"),
        rate("lexis_weighted", "Infant rate, Lexis-weighted", "infant_deaths", table="infant-mortality"),
    ]
    crude = {
        "birth_rate": "Births",
        "death_rate": "Deaths",
        "in_migration_rate": "In-migration",
        "out_migration_rate": "Out-migration",
    }
    return [
        exhibit(
            data,
            "Events by quarter",
            "Numbers",
            table="vital-rates",
            values=counts,
            rows="quarter",
            totals="",
            period=both,
        ),
        exhibit(
            data,
            "Rates by quarter",
            f"{PER_1000}; infant rates per 1,000 births",
            table="vital-rates",
            values=rates,
            rows="quarter",
            totals="",
            period=both,
        ),
        chart(
            "Crude rates by quarter",
            PER_1000,
            data.table("vital-rates", "quarter", period=both),
            "quarter",
            crude,
        ),
        exhibit(
            data,
            "Each year since surveillance began",
            _HEADLINE_UNITS,
            table="vital-rates",
            values=_HEADLINES,
            rows="year",
            totals="",
            period=since,
        ),
        chart(
            "Crude rates by year", PER_1000, data.table("vital-rates", "year", period=since), "year", crude
        ),
        chart(
            "Infant and under-five mortality by year",
            "Per 1,000 births",
            data.table("infant-mortality", "year", period=since),
            "year",
            {"infant": "Infant", "under_five": "Under five"},
        ),
    ]


_METHODS = {
    "exact": [
        (
            "Rates divide events by person-years: the days that each person was resident, over 365.25. "
            "Limits of rates are exact Poisson limits at 95%."
        ),
        (
            "Neonatal, infant and under-five mortality are probabilities of dying, from deaths and "
            "person-time in eleven narrow bands of age. The same bands give the life table's mean age "
            "at death under age 5; its limits are Chiang's. Fertility counts live births, and the "
            "general fertility rate is per 1,000 women aged 15–49."
        ),
    ],
    "matlab": [
        (
            "Rates follow the 1975 Matlab report (Ruzicka and Chowdhury, 1978): events are divided by "
            "the mid-period population, times the period's length in years. Limits of rates are exact "
            "Poisson limits at 95%."
        ),
        (
            "Infant mortality is the Lexis-weighted rate, from which the life table also starts. "
            "Neonatal deaths are set against the mean of the births of their own month and the one "
            "before, and post-neonatal deaths against the mean of the months in which those infants "
            "could have been born. Fertility counts confinements with a live birth, and the general "
            "fertility rate is per 1,000 women aged 10–49."
        ),
    ],
}


def _quality_and_methods(data: ReportData) -> list[Any]:
    whole = data.snapshot.surveillance
    quality = exhibit(
        data,
        "Gaps in the data",
        "Residents are those at the close of the year",
        table="data-quality",
        values=[Value("count", "Number"), Value("out_of", "Out of"), Value("percent", "Per cent", 1)],
        rows="item",
        totals="",
    )
    return [
        (
            "A held row is a form that could not be read, contradicts the register or waits for "
            "another form. It counts in no table."
        ),
        quality,
        f"Surveillance began on {iso(whole.start)}, and is taken as complete through {iso(whole.end - 1)}. "
        "The population on a date is that at the close of the day, "
        "and mid-year is 30 June. An event belongs to the age, village and period of its own date. A move "
        "inside the site is not migration. Unknown values have rows of their own.",
        *_METHODS[data.asked.method],
        "The conventional infant rate divides a period's infant deaths by its births. The Lexis-weighted "
        "rate shares those deaths between the periods in which the infants could have been born. "
        "A seasonal index is 100 where a month has its share, by days, of the year's events. Mean ages are "
        "of exact ages.",
        (
            f"An asterisk marks a figure that rests on fewer than {data.few_events} events. A dash stands "
            "where a figure cannot be had. Under each table is the command that gives its figures; "
            "leave a dimension out of --by for the totals."
        ),
    ]
