"""The events that some workers probably missed, in words. It names no worker and no village."""

import pandas as pd

from dss.reports.pages.data import Record, ReportData
from dss.reports.pages.prose.crises import find_crises, with_the_shortfall
from dss.reports.pages.prose.follow_up import share_unseen
from dss.reports.pages.prose.sentences import counted, limits_in_words, listed_in_words, paragraph, say

PERCENT_MISSING = 2
"""A smaller shortfall does not matter enough for the summary."""
NOUNS = {"births": "birth", "deaths": "death", "in-migration": "arrival", "out-migration": "departure"}
RATES = {
    "births": "birth",
    "deaths": "death",
    "in-migration": "in-migration",
    "out-migration": "out-migration",
}
_DOUBT = "Villages can truly differ, so only a second visit can show whether events were missed."
_FURTHER_EFFECTS = {
    "births": "Children who were missed are in neither the population nor the rates of child mortality.",
    "deaths": "Every other measure of mortality is then too low, and life expectancy too high.",
}


def for_the_missing(data: ReportData, event: str, period: str) -> float:
    """By how much a rate of this period would be multiplied, with the events that were probably missed.

    A crisis may strike only some villages, and the others then seem to have too few events. So in a crisis, a
    shortfall counts only if the years before had one too.
    """
    factor, crises = with_the_shortfall(data, event, period), find_crises(data, int(data.period))
    for year in crises.within(period) if factor > 1 else ():
        before = crises.before(year)
        if before and with_the_shortfall(data, event, before) == 1:
            return 1
    return factor


def is_short(data: ReportData, event: str, period: str, least_percent: float = PERCENT_MISSING) -> bool:
    """Whether at least this much of a period's events were probably missed."""
    factor = for_the_missing(data, event, period)
    return bool(factor > 1 and 100 * (1 - 1 / factor) >= least_percent)


def events_short(data: ReportData, least_percent: float = PERCENT_MISSING) -> list[str]:
    return [event for event in NOUNS if is_short(data, event, data.period, least_percent)]


def uneven_in_a_crisis(data: ReportData) -> str:
    """Of the shortfalls that are not taken as missed events."""
    uneven = [
        f"{noun}s"
        for event, noun in NOUNS.items()
        if with_the_shortfall(data, event, data.period) > for_the_missing(data, event, data.period)
    ]
    return (
        f"Some field workers' villages had fewer {listed_in_words(uneven)} than the others, beyond "
        "chance, as they did not before the crisis. That is not taken as under-registration, since a "
        "crisis may strike only some villages."
    ) * bool(uneven)


def shortfalls_in_brief(data: ReportData) -> str:
    """Those that matter, and what they do to the rates."""
    sentences = []
    for event, row in _short_rows(data, PERCENT_MISSING).items():
        wording = (
            "{} have about {:,.0f} fewer than the other workers' rates would give, or {:.0f}% of all {}s."
        )
        sentences += [
            f"{NOUNS[event].capitalize()}s are probably under-registered.",
            say(wording, _whose(row).capitalize(), row["missing"], row["missing_percent"], NOUNS[event]),
            _effect(data, event, row),
        ]
    return paragraph(*sentences, _DOUBT * bool(sentences))


def shortfalls_in_full(data: ReportData) -> str:
    sentences = []
    for event, row in _short_rows(data, 0).items():
        sentences += [
            f"Some field workers found too few {NOUNS[event]}s, beyond chance.",
            say(
                "In {}{}, the register has {}, where the other workers' rates would give about {:,.0f}.",
                _whose(row),
                say(", with {:.0f}% of the people", row["percent_short"]) * bool(row["percent_short"] < 100),
                counted(row["found"], NOUNS[event]),
                row["expected"],
            ),
            say("The shortfall is {:,.0f}{}.", row["missing"], limits_in_words(row, "missing", 0)),
            _effect(data, event, row),
            _FURTHER_EFFECTS.get(event, ""),
        ]
    return paragraph(*sentences, _DOUBT * bool(sentences))


def _short_rows(data: ReportData, least_percent: float) -> dict[str, Record]:
    rows = data.table("completeness").set_index("event").to_dict("index")
    return {event: rows[event] for event in events_short(data, least_percent)}


def _whose(row: Record) -> str:
    if pd.isna(row["workers_short"]) or pd.isna(row["workers"]):
        return "some field workers' villages"
    if row["workers_short"] == row["workers"]:
        return "the places of this report"
    return f"the villages of {row['workers_short']:,.0f} of the {row['workers']:,.0f} field workers"


def _effect(data: ReportData, event: str, row: Record) -> str:
    fertility = ""
    if event == "births" and row["rate"] > 0:
        tfr = data.total("reproduction")["tfr"]
        fertility = say(
            ", and total fertility about {:.1f}, not {:.2f}", tfr * row["adjusted_rate"] / row["rate"], tfr
        )
    wording = "If those were missed, the {} rate was about {:.1f} per 1,000, not {:.1f}{}."
    return say(wording, RATES[event], row["adjusted_rate"], row["rate"], fertility)


def caution(data: ReportData, *events: str) -> str:
    """For a chapter whose figures rest on these events."""
    short = [f"{NOUNS[event]}s" for event in events_short(data) if event in events]
    reasons = [f"the register has too few {listed_in_words(short)} in some field workers' villages"] * bool(
        short
    )
    reasons += ["many households were not visited"] * bool(share_unseen(data))
    return (
        f"These rates may be too low, since {' and '.join(reasons)}. The figures here are as "
        "registered, and are not adjusted."
    ) * bool(reasons)
