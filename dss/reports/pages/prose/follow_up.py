"""How well a year's households and pregnancies were followed, in words."""

import numpy as np
import pandas as pd

from dss.reports.counting.facts.events import of_residencies
from dss.reports.counting.facts.rounds import round_named
from dss.reports.pages.data import ReportData
from dss.reports.pages.prose.sentences import paragraph, say
from dss.reports.tables.monitoring.data_quality import NO_OUTCOME, NOT_SEEN_SINCE, NOT_VISITED

PERCENT_OF_A_GAP, PERCENT_VISITED = 5, 90
"""What matters enough for the summary: a gap in follow-up, and a round's coverage."""
_GAPS = {
    NOT_VISITED: "The households of {:,.0f} residents ({:.1f}%) were not visited in the year.",
    NOT_SEEN_SINCE: (
        "The households of {:,.0f} residents ({:.1f}%) have not been visited since the year closed, so their "
        "latest events may not be registered yet."
    ),
    NO_OUTCOME: (
        "No outcome is registered for {:,.0f} ({:.1f}%) of the reported pregnancies that were due in "
        "the year. Each may hide a birth, a loss or an early death."
    ),
}


def gaps_in_words(data: ReportData, least_percent: float = PERCENT_OF_A_GAP) -> str:
    """Households that were not visited, and pregnancies with no outcome."""
    rows = data.table("data-quality").set_index("item")
    rows = rows[(rows["count"] > 0) & (rows["percent"] >= least_percent)]
    return paragraph(
        *(
            say(words, *rows.loc[item, ["count", "percent"]])
            for item, words in _GAPS.items()
            if item in rows.index
        )
    )


def rounds_of(data: ReportData) -> list[str]:
    """The rounds that have their middle in the report's period, in order, but for those of a sample."""
    period = data.grid.period
    observation = data.snapshot.observation_before(period.end)
    if not observation:
        return []
    rounds = data.snapshot.facts("rounds", "round", "start_date", "end_date")
    middle = (rounds["start_date"] + rounds["end_date"]) // 2
    rounds = rounds[
        middle.between(period.start, period.end - 1) & (rounds["end_date"] >= observation.first_visit)
    ]
    names = rounds.sort_values(["start_date", "round"])["round"]
    return [name for name in names if round_named(data.snapshot, name).sample is None]


def _percent_visited(data: ReportData) -> pd.Series:
    percents = [data.total("coverage", round=name, period=None)["percent"] for name in rounds_of(data)]
    return pd.Series(percents, dtype=float).dropna()


def coverage_in_words(data: ReportData, only_if_low: bool = False) -> str:
    percents = _percent_visited(data)
    if len(percents) < len(_percent_visited(data.unsuppressed)):
        return ""
    if percents.empty or (only_if_low and percents.min() >= PERCENT_VISITED):
        return ""
    if len(percents) == 1:
        return f"The year's round of visits reached {percents.iloc[0]:.1f}% of the households."
    lowest, highest = (f"{each:.1f}%" for each in (percents.min(), percents.max()))
    reach = lowest if lowest == highest else f"between {lowest} and {highest}"
    return f"The year's {len(percents)} rounds of visits each reached {reach} of the households."


def share_unseen(data: ReportData) -> float:
    """The share of the year's events that poor coverage could have hidden; or 0, if that is little.

    It is the larger of the households that the rounds missed, and the person-time after a last visit.
    """
    return data.snapshot.once(("share unseen", data.asked, data.period), lambda: _share_unseen(data))


def _share_unseen(data: ReportData) -> float:
    period, homes = data.grid.period, data.snapshot.residencies
    if not data.snapshot.observation_before(period.end):
        return 0
    here = (homes.start < period.end) & (homes.end >= period.end)
    here &= data.snapshot.coverage.includes(homes.village, np.array(period.end - 1))
    here &= data.grid.place(of_residencies(data.snapshot, np.arange(len(here)), homes.start)) >= 0
    seen = data.snapshot.households.last_seen_of_residencies()[here].clip(period.start - 1, period.end - 1)
    after_the_last = float(np.mean(period.end - 1 - seen)) / (period.end - period.start) if len(seen) else 0
    visited = _percent_visited(data.unsuppressed)
    missed = 1 - visited.mean() / 100 if visited.min() < PERCENT_VISITED else 0
    return max(missed, after_the_last if 100 * after_the_last >= PERCENT_OF_A_GAP else 0)
