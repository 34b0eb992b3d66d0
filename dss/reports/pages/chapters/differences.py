"""Differences within the site: between villages, and by what the site records of its people."""

import pandas as pd

from dss.reports.pages.chapters import groups
from dss.reports.pages.chapters.common import Years
from dss.reports.pages.data import ReportData
from dss.reports.pages.document import Blocks, Exhibit, Subheading
from dss.reports.pages.exhibits import Value, exhibit
from dss.reports.pages.print_names import print_names
from dss.reports.pages.prose.sentences import listed_in_words, paragraph, say
from dss.reports.pages.prose.shortfalls import events_short
from dss.reports.pages.village_map import village_map

_MOST_NAMED = 3
_MOST_IN_THE_TEXT = 40
"""A table of more villages than fit on a page goes in the appendix."""
_MARKED = (
    "† Beyond chance, allowing for the number of villages: if all were alike, one report in "
    "twenty would mark any."
)


def chapter(data: ReportData, years: Years) -> Blocks:
    between_groups = groups.section(data, years)
    return [
        *between_groups,
        Subheading("Villages") if between_groups else None,
        _villages_in_words(data),
        village_map(data, "death"),
        # It would be a map of the worker who missed births, and not of fertility.
        None if "births" in events_short(data) else village_map(data, "birth"),
        None if _has_many_villages(data) else _villages(data),
    ]


def appendix(data: ReportData, years: Years) -> Blocks:
    return [_villages(data) if _has_many_villages(data) else None, *groups.appendix(data, years)]


def _has_many_villages(data: ReportData) -> bool:
    return len(data.table("villages")) > _MOST_IN_THE_TEXT


def _villages_in_words(data: ReportData) -> str:
    return paragraph(
        "Each village is set against the deaths and births that the whole site's rates would give people of "
        "its ages and sexes.",
        *(_beyond_chance(data, event) for event in ("death", "birth")),
    )


def _beyond_chance(data: ReportData, event: str) -> str:
    villages, flags = data.table("villages"), data.unsuppressed.table("villages")[f"{event}_flag"]
    if flags.isna().all():
        if data.unsuppressed.total("vital-rates")[f"{event}s"] < data.few_events:
            return f"There were too few {event}s to show a difference between villages."
        return f"No village's {event}s differ from that by more than chance."
    clauses = []
    for flag, words in (("high", "more"), ("low", "fewer")):
        marked = villages[villages[f"{event}_flag"] == flag]
        marked = marked.sort_values(f"{event}_ratio", ascending=flag == "low", kind="stable")
        if len(marked):
            clauses.append(f"{words} in {_the_furthest(data, marked, event)}")
    is_doubtful = (flags == "low").any() and f"{event}s" in events_short(data, least_percent=0)
    return paragraph(
        f"Beyond chance, {event}s were {'; and '.join(clauses)}." * bool(clauses),
        f"Some {event}s were probably missed in this year, so a low count may be no true difference."
        * bool(is_doubtful),
    )


def _the_furthest(data: ReportData, marked: pd.DataFrame, event: str) -> str:
    named = listed_in_words(
        [
            print_names(data.snapshot).village(row["village"])
            + say(" ({:,.0f}, against {:,.0f} expected)", row[f"{event}s"], row[f"expected_{event}s"])
            for row in marked.head(_MOST_NAMED).to_dict("records")
        ]
    )
    return named if len(marked) <= _MOST_NAMED else f"{len(marked)} villages, above all {named}"


def _villages(data: ReportData) -> Exhibit:
    values = [Value("exposure", "Person-years")]
    for event in ("death", "birth"):
        values += [
            Value(f"{event}s", f"{event.capitalize()}s"),
            Value(f"expected_{event}s", f"Expected {event}s", 1),
            Value(f"{event}_ratio", f"{event.capitalize()} ratio", 2, flag=f"{event}_flag"),
        ]
    unit = "Events, those expected at the site's rates, and the first over the second"
    table = exhibit(
        data, "Villages against the site", unit, table="villages", values=values, rows="village", totals=""
    )
    table.notes.append(_MARKED)
    return table
