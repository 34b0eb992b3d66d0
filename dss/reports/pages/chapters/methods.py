"""The quality of the data, and how the figures were made."""

from dss.methods.days import iso
from dss.methods.inference.crises import LEAST_EXCESS, MOST_YEARS
from dss.reports.pages.chapters import completeness
from dss.reports.pages.chapters.common import Years
from dss.reports.pages.data import ReportData
from dss.reports.pages.document import HIDDEN, Blocks, Subheading
from dss.reports.pages.prose.sentences import (
    paragraph,
)

_METHODS = {
    "exact": [
        (
            "Rates divide events by person-years: the days that each person was resident, over 365.25. "
            "Limits of rates are exact Poisson limits at 95% (Garwood 1936)."
        ),
        (
            "Neonatal, infant and under-five mortality are probabilities of dying, from deaths and "
            "person-time in eleven narrow bands of age. The same bands give the life table under age 5. "
            "Where old ages have few deaths it takes the rates of Kannisto's model (Thatcher and "
            "others 1998). Its limits follow Chiang (1984). Fertility counts live births, and the "
            "general fertility rate is per 1,000 women aged 15–49."
        ),
    ],
    "matlab": [
        (
            "Rates follow the 1975 Matlab report (Ruzicka and Chowdhury 1978): events are divided by "
            "the mid-period population, times the period's length in years. Limits of rates are exact "
            "Poisson limits at 95% (Garwood 1936)."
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
_DEFINITIONS = (
    "The conventional infant rate divides a period's infant deaths by its births. The Lexis-weighted "
    "rate shares those deaths between the periods in which the infants could have been born. "
    "A seasonal index is 100 where a month has its share, by days, of the year's events. Mean ages are "
    "of exact ages."
)
_OTHER_MEASURES = (
    "Causes are grouped by the site's own list, WHO's verbal-autopsy list or ICD-10. Unless a table says "
    "otherwise, rates are standardised on WHO's population (Ahmad and others 2001). Limits of standardised "
    "rates, total fertility and risks of dying follow Dobson and others (1991), and those of shares Wilson "
    "(1927). Differences in life expectancy are shared among ages and causes as by Arriaga (1984). Birth "
    "intervals and the survival of cohorts are estimated as by Kaplan and Meier (1958). Age-adjusted "
    "ratios are Mantel and Haenszel's, with the limits of Greenland and Robins (1985). Villages, and "
    "field workers, are compared by indirect standardisation and the exact binomial test, with "
    "Bonferroni's correction."
)
_ALERTS_AND_CRISES = (
    "Each month's counts are checked against a model of trend and season, as by Farrington and "
    "others (1996). "
    f"A crisis year is one whose deaths are at least {LEAST_EXCESS:.0%} above those that the rates of up to "
    f"{MOST_YEARS} earlier ordinary years would give, by sex and age, and beyond chance. Excess "
    "deaths allow for the season too, but for no trend."
)


def chapter(data: ReportData, years: Years) -> Blocks:
    return [
        *completeness.section(data),
        Subheading("Methods"),
        _coverage_and_conventions(data),
        *_METHODS[data.asked.method],
        _DEFINITIONS,
        _OTHER_MEASURES,
        _ALERTS_AND_CRISES,
        _key_to_the_tables(data),
    ]


def _coverage_and_conventions(data: ReportData) -> str:
    whole = data.snapshot.surveillance
    return (
        f"Surveillance began on {iso(whole.start)}, and is taken as complete through {iso(whole.end - 1)}. "
        f"{_villages_apart(data)}"
        "An event is in a rate only if the person was adding person-time to it the day before, or was "
        "found that day by a census. Times are compared on the villages under surveillance at both. "
        "The population on a date is that at the close of the day, and mid-year is 30 June. "
        "An event belongs to the age, village and period of its own date. "
        "A move inside the site is not migration. Unknown values have rows of their own."
    )


def _villages_apart(data: ReportData) -> str:
    coverage, period = data.grid.coverage, data.grid.period
    changes = (coverage.start > period.start) & (coverage.start < period.end)
    changes |= (coverage.end > period.start) & (coverage.end < period.end)
    count = int(changes[:-1].sum())
    return f"Coverage began or ended during the year in {count:,} village{'s' * (count > 1)}. " * bool(count)


def _key_to_the_tables(data: ReportData) -> str:
    return paragraph(
        f"An asterisk marks a figure that rests on fewer than {data.few_events} events.",
        "A dash stands where a figure cannot be had.",
        f"To protect people's privacy, counts under {data.suppress} are hidden, and so are the figures that "
        f"would give them away. They are printed as {HIDDEN}."
        if data.suppress
        else "",
    )
