"""Trends: two years by quarter, and every year since surveillance began."""

from dss.reports.pages.chapters.common import CRUDE_RATES, HEADLINE_UNITS, HEADLINES, Years
from dss.reports.pages.charts.of_tables import chart
from dss.reports.pages.data import ReportData
from dss.reports.pages.document import Blocks, Chart, Exhibit
from dss.reports.pages.exhibits import Value, exhibit, rate
from dss.reports.pages.over_time import Options, can_be_compared, whole_years
from dss.reports.pages.prose.changes import BIRTH_RATE, DEATH_RATE, Measure, change
from dss.reports.pages.prose.sentences import in_print, largest, paragraph, which_villages
from dss.reports.pages.prose.shortfalls import RATES

_PER_1000 = "Rates per 1,000 a year"


def chapter(data: ReportData, years: Years) -> Blocks:
    every = years.compared(data)
    if not can_be_compared(data, years.compared(data, 2)):
        return ["No village was under surveillance throughout this year and the last, so there is no trend."]
    charts = [_crude_rates_chart(data, "year", every), _child_mortality_chart(data, every)]
    charts = [years.noted(each, every["period"]) for each in charts]
    return [_in_words(data, years, every), _headlines_by_year(data, years, every), *charts]


def appendix(data: ReportData, years: Years) -> Blocks:
    recent = years.compared(data, 2)
    if not can_be_compared(data, recent):
        return []
    drawn = years.noted(_crude_rates_chart(data, "quarter", recent), recent["period"])
    return [_events_by_quarter(data, recent), _rates_by_quarter(data, recent), drawn]


def _in_words(data: ReportData, years: Years, compared: Options) -> str:
    rates = data.unsuppressed.table("vital-rates", "year", **compared).dropna(
        subset=["birth_rate", "death_rate"]
    )
    whole = [year for year in whole_years(data, compared) if year in set(rates["year"])]
    if len(whole) < 2:
        return (
            "A trend needs two whole years of surveillance in the same villages. The appendix gives each "
            "quarter."
        )
    peak = largest(data, "vital-rates", "year", "death_rate", {"year": whole}, **compared)
    return paragraph(
        which_villages(data, compared, "This chapter"),
        years.crises.note(compared["period"]),
        *(_change(data, years, each, whole[0], whole[-1], compared) for each in (BIRTH_RATE, DEATH_RATE)),
        f"The highest death rate of these years was {peak['death_rate']:.1f}, in {peak['year']}."
        if peak
        else "",
    )


def _change(
    data: ReportData, years: Years, measure: Measure, first: int, last: int, compared: Options
) -> str:
    if not (found := change(data, measure, str(first), str(last), compared)):
        return ""
    subject = f"The {RATES[measure.event]} rate"
    then, now = f"{found.before:.1f} per 1,000 in {first}", f"{found.now:.1f} per 1,000 in {last}"
    if not found.is_beyond_chance:
        statement = f"{subject} was {then} and {now}, a difference within chance."
    elif found.explained_by:
        statement = f"{subject} was {then} and {now}, a difference that {found.explained_by} could explain."
    else:
        statement = f"{subject} {'rose' if found.is_up else 'fell'} from {then} to {now}."
    adjusted = (
        f"With the {measure.event} that some workers may have missed, it would be "
        f"{found.adjusted_before:.1f} in {first} and {found.adjusted_now:.1f} in {last}."
    )
    return paragraph(statement, _before_a_crisis(data, years, measure, last), adjusted * found.is_adjusted)


def _before_a_crisis(data: ReportData, years: Years, measure: Measure, last: int) -> str:
    """A trend that ends in a crisis says little, so the years before it are given too."""
    before = years.crises.before(last) if last in years.crises.years else None
    if not before or not (found := change(data, measure, before, str(last))):
        return ""
    return f"In {in_print(before)}, before the crisis, it was {found.before:.1f}."


def _events_by_quarter(data: ReportData, compared: Options) -> Exhibit:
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
        **compared,
    )


def _rates_by_quarter(data: ReportData, compared: Options) -> Exhibit:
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
        **compared,
    )


def _crude_rates_chart(data: ReportData, by: str, compared: Options) -> Chart | None:
    series = {
        "birth_rate": "Births",
        "death_rate": "Deaths",
        "in_migration_rate": "In-migration",
        "out_migration_rate": "Out-migration",
    }
    rates = data.table("vital-rates", by, **compared)
    return chart(f"Crude rates by {by}", _PER_1000, rates, x=by, y=series)


def _headlines_by_year(data: ReportData, years: Years, compared: Options) -> Exhibit:
    first = compared["period"][:4]
    return exhibit(
        data,
        f"Each year since {'surveillance began' if int(first) == years.first else first}",
        HEADLINE_UNITS,
        table="vital-rates",
        values=HEADLINES,
        rows="year",
        totals="",
        **compared,
    )


def _child_mortality_chart(data: ReportData, compared: Options) -> Chart | None:
    series = {"infant": "Infant", "under_five": "Under five"}
    rates = data.table("infant-mortality", "year", **compared)
    return chart("Infant and under-five mortality by year", "Per 1,000 births", rates, x="year", y=series)
