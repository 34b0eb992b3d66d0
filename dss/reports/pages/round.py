"""The supervisor's report on a round, and the work lists that go with it."""

from typing import Any

import numpy as np
import pandas as pd

from dss.forms import FURTHEST_AHEAD
from dss.methods.days import iso
from dss.reports import work_lists
from dss.reports.counting.cells.grid import Request
from dss.reports.counting.facts.pregnancies import OVERDUE_AFTER
from dss.reports.counting.snapshot import Snapshot
from dss.reports.pages.assembly import assemble, place_of
from dss.reports.pages.charts.of_tables import chart
from dss.reports.pages.data import RoundData
from dss.reports.pages.document import Alert, Blocks, Chapter, Exhibit, Figure, Line, Listing, Report
from dss.reports.pages.exhibits import Value, exhibit
from dss.reports.tables.fieldwork.credit import EVENTS
from dss.reports.tables.fieldwork.workers import FALSE_FLAGS

_COVERAGE = [
    Value("households", "Households"),
    Value("visited", "Visited"),
    Value("percent", "%", 1),
    Value("refused", "Refused"),
    Value("no_respondent", "Nobody in"),
    Value("not_tried", "Not tried"),
]
_NOUNS = dict(zip(EVENTS, ("births", "deaths", "arrivals", "departures"), strict=True))
_SPANS = {"round": "this round", "year": "the last twelve months"}


def round_report(snapshot: Snapshot, asked: Request, lists_file: str) -> Report:
    data = RoundData(snapshot, asked)
    which = (
        "Households occupied at the round's start" if data.round.sample is None else "The sample's households"
    )
    unit = f"{which}; visited means a completed or vacant visit"
    chapters: dict[str, Blocks] = {
        "Progress": [_progress_in_words(data), *_progress_charts(data)],
        "Workers": [
            *_flags(data),
            exhibit(data, "Coverage", unit, table="coverage", values=_COVERAGE, rows="worker"),
            _visits(data),
            *(_events(data, span) for span in _SPANS),
        ],
        "Villages": [exhibit(data, "Each village", unit, table="coverage", values=_COVERAGE, rows="village")],
        "Work lists": [f"They name people, and so are in a file apart: {lists_file}."],
    }
    return assemble(data, f"Round {data.round.name}: progress and workers", chapters)


def _progress_in_words(data: RoundData) -> str:
    this, total = data.round, data.total("coverage")
    dates = f"Round {this.name} runs from {iso(this.start)} to {iso(this.end)}."
    if not total["households"]:
        return f"{dates} No household was occupied at its start."
    if this.visits.empty:
        return f"{dates} No visit to its {total['households']:,} households is registered yet."
    days, length = this.last_day - this.start + 1, this.end - this.start + 1
    when = f", day {days} of {length}" if 0 < days <= length else ", outside those dates"
    return (
        f"{dates} The latest visit was on {iso(this.last_day)}{when}. Of {total['households']:,} households, "
        f"{total['visited']:,} ({total['percent']:.1f}%) have been visited, {total['refused']:,} refused, "
        f"{total['no_respondent']:,} had nobody in, and {total['not_tried']:,} have not been tried."
    )


def _progress_charts(data: RoundData) -> Blocks:
    this = data.round
    # A mistyped year that an earlier release stored must not make a chart of millions of days.
    days = [iso(day) for day in range(this.start, max(this.end, this.last_day) + 1)[:FURTHEST_AHEAD]]
    rows = pd.DataFrame({"day": days})
    rows = rows.merge(data.table("coverage", "day")[["day", "percent"]], how="left")
    rows = rows.merge(data.table("visits", "day")[["day", "visits"]], how="left")
    rows["even"] = np.minimum(100 * (rows.index + 1) / (this.end - this.start + 1), 100)
    series = {"percent": "Visited", "even": "An even pace"}
    return [
        chart("Households visited so far", "Per cent", rows, x="day", y=series, height=220),
        chart(
            "Visits each day", "Visits, whatever the result", rows, x="day", y="visits", bars=True, height=170
        ),
    ]


def _visits(data: RoundData) -> Exhibit:
    values = [
        Value("visits", "Visits"),
        Value("completed", "Completed"),
        Value("vacant", "Vacant"),
        Value("no_respondent", "Nobody in"),
        Value("refused", "Refused"),
    ]
    unit = "Every call, by the worker who made it"
    return exhibit(data, "Visits", unit, table="visits", values=values, rows="worker")


def _flags(data: RoundData) -> Blocks:
    rows = data.table("workers")
    if rows["expected"].isna().all():
        return ["Workers cannot be compared until two of them have completed visits."]
    flagged = rows[rows["flag"].notna()].drop_duplicates(["worker", "event"], keep="last")
    return [
        *(Alert(_flag_in_words(row)) for row in flagged.itertuples()),
        "No worker's events differ from the others' by more than chance. "
        * flagged.empty
        + "Expected events are those that the other workers find among people of the same age and sex. "
        f"Chance alone flags someone in about one report in {1 / FALSE_FLAGS:.0f}. Villages can truly "
        "differ, so a flag is a reason to visit again, and no proof.",
    ]


def _flag_in_words(row: Any) -> str:
    return (
        f"Worker {row.worker} found {'few' if row.flag == 'low' else 'many'} {_NOUNS[row.event]} in "
        f"{_SPANS[row.span]}: {row.events:,}, where about {row.expected:,.0f} were expected."
    )


def _events(data: RoundData, span: str) -> Exhibit | None:
    rows = data.table("workers").query("span == @span")
    lines = []
    for worker, own in rows.groupby("worker"):
        figures = [Figure(own["visits"].iloc[0])]
        for row in own.itertuples():
            expected = None if pd.isna(row.expected) else row.expected_per_100_visits
            figures += [Figure(row.per_100_visits, 1, is_flagged=pd.notna(row.flag)), Figure(expected, 1)]
        lines.append(Line((str(worker),), figures))
    headings = [(noun.capitalize(), each) for noun in _NOUNS.values() for each in ("Found", "Expected")]
    return (
        Exhibit(
            f"Events in {_SPANS[span]}",
            "Per 100 completed or vacant visits",
            ("Worker",),
            [("", "Visits"), *headings],
            lines,
            ["† Beyond chance."] * bool(rows["flag"].notna().any()),
            [data.command("workers")],
        )
        if lines
        else None
    )


def round_lists(snapshot: Snapshot, asked: Request, seed: int) -> Report:
    lists = work_lists.WorkLists(snapshot, asked, seed)
    first_day = snapshot.settings["autopsies_from"]
    since = f", but not before {first_day}" if first_day else ""
    listings = [
        Listing(
            "Unvisited households",
            "Occupied at the round's start, with no completed or vacant visit in it.",
            lists.unvisited(),
        ),
        Listing(
            "Overdue pregnancies",
            f"Residents over {OVERDUE_AFTER} days past the expected date, with no outcome.",
            lists.overdue(),
        ),
        Listing(
            "Verbal autopsies due",
            f"Residents who died {snapshot.settings['mourning_days']} days ago or more{since}, "
            "and have no verbal autopsy.",
            lists.due_an_autopsy(),
        ),
        Listing(
            "No head, or only children",
            f"Households with no stated head, or with nobody aged {work_lists.ADULT_AGE} or over.",
            lists.without_head_or_adult(),
        ),
        Listing(
            "To visit again",
            f"A {work_lists.PERCENT_VISITED_AGAIN}% sample of the completed households, with --seed {seed}. "
            "Send someone other than their worker.",
            lists.to_visit_again(),
        ),
    ]
    return Report(
        f"Round {asked.round}: work lists",
        place_of(snapshot, asked),
        f"Private: these lists name people. They stand as on {iso(lists.day)}, "
        f"from the register after batch {snapshot.batch.id}.",
        0,
        [Chapter(f"{each.title} ({len(each.rows):,})", [each]) for each in listings],
        is_brief=True,
    )
