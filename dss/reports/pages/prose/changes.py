"""Whether a rate has changed between two times, allowing for chance and for events that were missed."""

from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from dss.methods.rates import differ_beyond_chance
from dss.reports.pages.data import ReportData
from dss.reports.pages.over_time import Options, left_out
from dss.reports.pages.prose.follow_up import share_unseen
from dss.reports.pages.prose.shortfalls import for_the_missing

_MOST_UNSEEN = 0.99


class Measure(NamedTuple):
    table: str
    column: str
    counts: str
    """The column of the events that it rests on."""
    event: str
    """What the table `completeness` calls those."""
    decimals: int = 1


BIRTH_RATE = Measure("vital-rates", "birth_rate", "births", "births")
DEATH_RATE = Measure("vital-rates", "death_rate", "deaths", "deaths")
INFANT_MORTALITY = Measure("infant-mortality", "infant", "infant_deaths", "deaths")
TOTAL_FERTILITY = Measure("reproduction", "tfr", "births", "births", 2)


@dataclass(frozen=True)
class Change:
    """Two rates, each as registered and with the events that may have been missed."""

    before: float
    now: float
    adjusted_before: float
    adjusted_now: float
    is_beyond_chance: bool
    explained_by: str
    """What could account for a difference that is beyond chance, other than a true change."""

    @property
    def is_up(self) -> bool:
        return self.now > self.before

    @property
    def is_adjusted(self) -> bool:
        return (self.before, self.now) != (self.adjusted_before, self.adjusted_now)


def change(
    data: ReportData, measure: Measure, before: str, now: str, compared: Options | None = None
) -> Change | None:
    """Between two years or runs of years, on the villages of both; None if either rate cannot be printed.

    With `compared`, they are two of its years, and the villages are those of all its years.
    """
    shown, exact = (_rows(source, measure, before, now, compared) for source in (data, data.unsuppressed))
    if shown[measure.column].isna().any():
        return None
    rates, counts = exact[measure.column].tolist(), exact[measure.counts].tolist()
    adjusted = [
        rate * for_the_missing(data, measure.event, time)
        for rate, time in zip(rates, (before, now), strict=True)
    ]

    def stands(before: float, now: float) -> bool:
        return differ_beyond_chance(now, counts[1], before, counts[0]) and (now > before) == (
            rates[1] > rates[0]
        )

    unseen = min(share_unseen(data), _MOST_UNSEEN) if now == data.period else 0
    explained_by = ""
    if not stands(*adjusted):
        explained_by = f"missed {measure.event}"
    elif not stands(adjusted[0], adjusted[1] / (1 - unseen)):
        explained_by = "poor visit coverage"
    return Change(rates[0], rates[1], adjusted[0], adjusted[1], stands(*rates), explained_by)


def _rows(
    data: ReportData, measure: Measure, before: str, now: str, compared: Options | None
) -> pd.DataFrame:
    if compared:
        return (
            data.table(measure.table, "year", **compared).set_index("year").reindex([int(before), int(now)])
        )
    villages = left_out(data, {"period": f"{before[:4]}..{now[-4:]}"})
    return pd.concat([data.table(measure.table, period=time, left_out=villages) for time in (before, now)])


def against(found: Change, measure: Measure, when: str) -> str:
    """The earlier rate as a clause, such as: down from 23.9 in 2023."""
    earlier = f"{found.before:.{measure.decimals}f} in {when}"
    if not found.is_beyond_chance:
        return f"against {earlier}, a difference within chance"
    if found.explained_by:
        return f"against {earlier}, a difference that {found.explained_by} could explain"
    return f"{'up' if found.is_up else 'down'} from {earlier}"
