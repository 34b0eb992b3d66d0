"""The year in a paragraph, and its headline figures."""

from functools import partial
from typing import Any

import pandas as pd

from dss.methods.days import YEAR
from dss.methods.life_table import UNRELIABLE
from dss.reports.counting.cells.notes import as_sentence
from dss.reports.pages.chapters import excess
from dss.reports.pages.chapters.common import HEADLINE_UNITS, HEADLINES, Years
from dss.reports.pages.chapters.headlines import headlines
from dss.reports.pages.data import ReportData
from dss.reports.pages.document import Blocks, Exhibit
from dss.reports.pages.exhibits import Value, exhibit, rate
from dss.reports.pages.over_time import Options, now_and_before, on_the_same_villages, whole_years
from dss.reports.pages.print_names import print_names
from dss.reports.pages.prose.changes import (
    BIRTH_RATE,
    DEATH_RATE,
    INFANT_MORTALITY,
    TOTAL_FERTILITY,
    Measure,
    against,
    change,
)
from dss.reports.pages.prose.follow_up import coverage_in_words, gaps_in_words
from dss.reports.pages.prose.sentences import (
    in_print,
    paragraph,
    say,
    which_villages,
)
from dss.reports.pages.prose.shortfalls import (
    shortfalls_in_brief,
)

_IN_WORDS = {
    BIRTH_RATE: "The birth rate was {} per 1,000",
    DEATH_RATE: "The death rate was {} per 1,000",
    INFANT_MORTALITY: "Infant mortality was {} per 1,000 births",
    TOTAL_FERTILITY: "At these rates a woman would bear {} children",
}
_FEWEST_DAYS = 28
_OF_COVERAGE = {
    "enumerated": "added by enumeration or as their village joined surveillance",
    "lost": "lost to follow-up or as their village left surveillance",
}
_OTHER_FLOWS = {
    "enumerated": "added by enumeration",
    "lost": "lost to follow-up",
    "moved_in": "moved in from other homes in the site",
    "moved_out": "moved out to other homes in the site",
}


def chapter(data: ReportData, years: Years) -> Blocks:
    return [
        _caveats(data),
        _population_change(data),
        _crisis(data, years),
        _rates_in_words(data, years),
        shortfalls_in_brief(data),
        paragraph(coverage_in_words(data, only_if_low=True), gaps_in_words(data)),
        headlines(data, years),
        *now_and_before(data, years.recent(data), partial(_headline_figures, data)),
    ]


def appendix(data: ReportData, years: Years) -> Blocks:
    if (data.unsuppressed.table("vital-rates", "area")["area"] == "unknown").all():
        return []
    return now_and_before(data, years.recent(data), partial(_headline_figures_by_area, data))


def _caveats(data: ReportData) -> str:
    """That the end was assumed is said under the title."""
    notes = [note for note in data.notes_on("balance") if not note.startswith("complete_through")]
    return " ".join(as_sentence(print_names(data.snapshot).note(note)) for note in notes)


def _population_change(data: ReportData) -> str:
    balance = data.total("balance")
    flows = _OTHER_FLOWS | ({} if data.snapshot.coverage.is_whole else _OF_COVERAGE)
    others = [
        f"{balance[name]:,} {words}"
        for name, words in flows.items()
        if pd.notna(balance[name]) and balance[name]
    ]
    is_whole = all(pd.notna(balance[name]) for name in _OTHER_FLOWS)
    return paragraph(
        say("The population went from {:,} to {:,}.", balance["opening"], balance["closing"]),
        say("Births numbered {:,} and deaths {:,}.", balance["births"], balance["deaths"]),
        say(
            "In-migrants numbered {:,} and out-migrants {:,}.",
            balance["in_migrants"],
            balance["out_migrants"],
        ),
        f"The rest of the change: {'; '.join(others)}." if others and is_whole else "",
    )


def _crisis(data: ReportData, years: Years) -> str:
    sentences = []
    for year, which in ((years.this, "This"), (years.this - 1, "The year before")):
        if year in years.crises.years:
            where = " for the site as a whole" * (year in years.crises.only_of_the_site)
            sentences += [f"{which} was a crisis year{where}.", excess.in_words(data, years, year)]
    return paragraph(*sentences)


def _rates_in_words(data: ReportData, years: Years) -> str:
    exact = data.unsuppressed
    if exact.total("vital-rates")["exposure"] * YEAR < _FEWEST_DAYS * exact.total("balance")["closing"]:
        return "These people were followed too briefly for rates to mean anything."
    compared = years.compared(data, 2)
    has_last_year = whole_years(data, compared) == [years.this - 1, years.this]
    rates = paragraph(*(_rate(data, years, each, compared if has_last_year else None) for each in _IN_WORDS))
    which = which_villages(data, compared, "The comparison") if has_last_year and rates else ""
    return paragraph(rates, _life_expectancy(data), which)


def _rate(data: ReportData, years: Years, measure: Measure, compared: Options | None) -> str:
    """This year's, against last year's; and if that was a crisis, against the years before it too."""
    now, this, last = data.total(measure.table)[measure.column], str(years.this), str(years.this - 1)
    if pd.isna(now):
        return ""
    statement = _IN_WORDS[measure].format(f"{now:.{measure.decimals}f}")
    if compared is None or not (found := change(data, measure, last, this, compared)):
        return f"{statement}."
    if "same_villages" in compared:
        statement += f"; in the villages of both years, {found.now:.{measure.decimals}f}"
    if years.this - 1 not in years.crises.years:
        return f"{statement}, {against(found, measure, last)}."
    statement += f", {against(found, measure, f'the crisis year {last}')}"
    before = years.before_the_crisis
    if not before or not (longer := change(data, measure, before, this)):
        return f"{statement}."
    if longer.now != found.now and "same_villages" in on_the_same_villages(data, f"{before[:4]}..{this}"):
        statement += (
            f"; in the villages followed since {before[:4]}, it was {longer.now:.{measure.decimals}f}"
        )
        return f"{statement}, {against(longer, measure, in_print(before))}."
    return f"{statement}; and {against(longer, measure, in_print(before))}."


def _life_expectancy(data: ReportData) -> str:
    lives = data.table("life-table", "sex")
    is_shown = (
        (lives["age_start"] == 0) & (lives["sex"] != "unknown") & ~lives["note"].str.contains(UNRELIABLE)
    )
    by_sex = " and ".join(
        f"{row.ex:.1f} years for {row.sex}s" for row in lives[is_shown].dropna(subset="ex").itertuples()
    )
    return f"Life expectancy at birth was {by_sex}." if by_sex else ""


def _headline_figures(data: ReportData, **times: Any) -> Exhibit:
    population, *rates = HEADLINES
    values = [
        population,
        Value("births", "Live births"),
        Value("deaths", "Deaths"),
        *rates,
        rate("marriage_rate", "Marriage rate", "marriages"),
    ]
    return exhibit(
        data,
        "Headline figures",
        HEADLINE_UNITS,
        table="vital-rates",
        values=values,
        columns="year",
        totals="",
        values_as_rows=True,
        **times,
    )


def _headline_figures_by_area(data: ReportData, **times: Any) -> Exhibit:
    return exhibit(
        data,
        "Headline figures by area",
        HEADLINE_UNITS,
        table="vital-rates",
        values=HEADLINES,
        rows="area,year",
        totals="",
        **times,
    )
