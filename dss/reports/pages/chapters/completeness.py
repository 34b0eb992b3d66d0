"""How complete the year's data are: its visits, the events that may be missing, and the gaps in its forms."""

from dataclasses import replace

import pandas as pd

from dss.reports.pages.chapters.common import with_notes_of
from dss.reports.pages.data import ReportData
from dss.reports.pages.document import Blocks, Exhibit
from dss.reports.pages.exhibits import Value, exhibit, limits, rate
from dss.reports.pages.prose.follow_up import coverage_in_words, gaps_in_words, rounds_of
from dss.reports.pages.prose.sentences import counted, largest, paragraph, say
from dss.reports.pages.prose.shortfalls import (
    events_short,
    shortfalls_in_full,
    uneven_in_a_crisis,
)
from dss.reports.tables.monitoring.data_quality import NO_OUTCOME, NOT_VISITED, UNCONFIRMED

_HELD_ROWS = (
    "A held row is a form that could not be read, contradicts the register or waits for "
    "another form. It counts in no table."
)
_UNSEEN = "Events that all the workers miss alike cannot be seen in this way."


def section(data: ReportData) -> Blocks:
    return [
        _follow_up_in_words(data),
        _workers_in_words(data),
        _forms_in_words(data),
        _coverage(data),
        _shortfalls(data),
        _gaps_in_the_data(data),
    ]


def _follow_up_in_words(data: ReportData) -> str:
    items = data.unsuppressed.table("data-quality").set_index("item")["count"]
    return paragraph(
        coverage_in_words(data),
        "The register has no visits for this year, so it cannot show how many households were seen."
        * (NOT_VISITED not in items),
        gaps_in_words(data, least_percent=0),
        "Every reported pregnancy that was due in the year has an outcome."
        * bool(items.get(NO_OUTCOME) == 0),
    )


def _workers_in_words(data: ReportData) -> str:
    if data.unsuppressed.table("completeness")["workers"].isna().all():
        return (
            "The register does not name two or more field workers for this year, so they cannot be compared."
        )
    found = paragraph(shortfalls_in_full(data), uneven_in_a_crisis(data)) or (
        "No field worker found fewer births, deaths or migrants than the others did among like people, by "
        "more than chance."
    )
    is_small = data.unsuppressed.total("mortality")["deaths"] < data.few_events
    return paragraph(
        found,
        "With so few deaths, only a very large shortfall of them could be seen." * bool(is_small),
        _UNSEEN,
    )


def _forms_in_words(data: ReportData) -> str:
    gaps, top = (
        data.table("data-quality").set_index("item")["count"],
        largest(data, "data-quality", "item", "percent"),
    )
    guessed = gaps[UNCONFIRMED]
    return paragraph(
        say("The largest gap is {}: {:,} of {:,}.", top["item"], top["count"], top["out_of"]) if top else "",
        say("Files whose layout nobody has confirmed gave {}.", counted(guessed, "row"))
        if pd.notna(guessed) and guessed
        else "",
        say("The register has {}.", counted(gaps["held rows in all, whole site"], "held row")),
        _HELD_ROWS,
    )


def _coverage(data: ReportData) -> Exhibit | None:
    """The table `coverage` is of one round, so each line is laid out by itself."""
    values = [
        Value("households", "Households"),
        Value("visited", "Visited"),
        Value("percent", "Per cent", 1),
        Value("refused", "Refused"),
        Value("no_respondent", "Nobody in"),
        Value("not_tried", "Not tried"),
    ]
    title, unit = "Visit coverage by round", "Households that were occupied at the round's start"
    rounds = {
        name: exhibit(data, title, unit, table="coverage", values=values, round=name, period=None)
        for name in rounds_of(data)
    }
    if not rounds:
        return None
    lines = [replace(each.lines[0], labels=(name,)) for name, each in rounds.items()]
    first, *others = rounds.values()
    return with_notes_of(replace(first, stubs=("Round",), lines=lines), *others)


def _shortfalls(data: ReportData) -> Exhibit | None:
    if not (short := events_short(data, least_percent=0)):
        return None
    values = [
        Value("events", "Registered"),
        Value("missing", "Perhaps missed"),
        *limits("missing", 0),
        Value("missing_percent", "Per cent missed", 1),
        rate("rate", "Rate as registered", "events"),
        rate("adjusted_rate", "Rate with the missed", "events"),
    ]
    return exhibit(
        data,
        "Events that may have been missed",
        "The shortfall in some field workers' villages, against the others' rates; rates per 1,000 a year",
        table="completeness",
        values=values,
        rows="event",
        only={"event": short},
        totals="",
    )


def _gaps_in_the_data(data: ReportData) -> Exhibit:
    return exhibit(
        data,
        "Gaps in the data",
        "Residents are those at the close of the year",
        table="data-quality",
        values=[Value("count", "Number"), Value("out_of", "Out of"), Value("percent", "Per cent", 1)],
        rows="item",
        totals="",
    )
