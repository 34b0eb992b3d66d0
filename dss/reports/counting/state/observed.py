"""What visits have observed. The register knows nothing of a household after its last visit."""

from functools import cached_property

import numpy as np

from dss.forms import OBSERVING
from dss.frames import take_or
from dss.methods.days import NEVER, Array
from dss.models.bulk import fetch
from dss.reports.counting.state.columns import Columns
from dss.reports.counting.state.coverage import Coverage
from dss.reports.counting.state.households import VISITS, Households, seen_between

PERCENT_SEEN = 95
"""Surveillance is assumed complete through a day once the households of so many residents were seen since."""
LONGEST_ROUND = 365
"""Days. A site that begins to register its visits had the forms from longer ago than this already."""
STRAY_GAP, _STRAY_RATIO = 183, 25
"""The earliest visits are strays if so many days pass, and the next year has so many times their number."""


class Observation:
    """Only for a register that has a completed or vacant visit."""

    def __init__(
        self, columns: Columns, households: Households, coverage: Coverage, stated_end: int | None
    ) -> None:
        self._households, self._coverage, self._stated_end = households, coverage, stated_end
        self.first_visit = _first_visit(columns, coverage.start[-1])
        self.last_visit = int(seen_between(columns)["last"].max())
        self._before_visits = max(int(coverage.start[-1]), self.first_visit - LONGEST_ROUND)

    @property
    def assumed_end(self) -> int:
        return self._before_visits if self._last_day_seen is None else self._last_day_seen

    @property
    def reason_for_end(self) -> str:
        if self._last_day_seen is None:
            return f"before the visits, which have never reached {PERCENT_SEEN}% of the site's residents"
        return f"since when {PERCENT_SEEN}% of the site's residents have been visited"

    @cached_property
    def _last_day_seen(self) -> int | None:
        """The last day on or after which the households of enough of that day's residents were seen."""
        households, coverage = self._households, self._coverage
        homes, first = households.residencies, self._before_visits
        days, can_be_seen = max(self.last_visit - first, 0) + 1, households.of_residency >= 0
        start = np.maximum(homes.start, coverage.start[homes.village])[can_be_seen]
        end = np.minimum(homes.end, coverage.end[homes.village])[can_be_seen]

        def people_until(last: Array) -> Array:
            ends = (np.clip(day - first, 0, days) for day in (start, np.maximum(last, start)))
            enter, leave = (np.bincount(day, minlength=days + 1) for day in ends)
            return np.cumsum(enter - leave)[:days]

        residents = people_until(end)
        seen = people_until(np.minimum(end, households.last_seen_of_residencies()[can_be_seen] + 1))
        enough = np.flatnonzero((residents > 0) & (100 * seen >= PERCENT_SEEN * residents))
        return first + int(enough[-1]) if len(enough) else None

    @cached_property
    def until(self) -> Array:
        """For each residency, the first day that was not observed.

        The last place is for an event of no household, so that its -1 finds it.
        """
        households, stated = self._households, self._stated_end
        known_anyway = self._before_visits if stated is None else stated
        complete_through = self.assumed_end if stated is None else stated
        emptied = np.full(len(households) + 1, -NEVER)
        np.maximum.at(emptied, households.of_residency, households.residencies.end)
        # Nobody calls again at a home known to be empty, so its last death would otherwise never count.
        is_settled = emptied[:-1] <= complete_through
        seen = np.maximum(households.last_seen, np.where(is_settled, emptied[:-1], -NEVER))
        seen = np.append(take_or(seen, households.of_residency, -NEVER), -NEVER)
        return (np.maximum(seen, known_anyway) + 1).astype(np.int32)


def _first_visit(columns: Columns, surveillance_start: int) -> int:
    """The day of the first visit, strays apart: a mistyped year must not leave years unobserved."""
    days = np.unique(seen_between(columns)[["first", "last"]])
    # If each household's first and last visits leave no gap, the many between them need not be read.
    if days[0] >= surveillance_start and not (np.diff(days) > STRAY_GAP).any():
        return int(days[0])
    seen = columns.current(VISITS), VISITS.c.result.in_(OBSERVING)
    days = np.sort(fetch(columns.connection, VISITS, ["visit_date"], *seen)["visit_date"].to_numpy(int))
    days = days[min(np.searchsorted(days, surveillance_start), len(days) - 1) :]
    after_gap = 1 + np.flatnonzero(np.diff(days) > STRAY_GAP)
    in_next_year = np.searchsorted(days, days[after_gap] + LONGEST_ROUND) - after_gap
    return int(days[after_gap[in_next_year >= _STRAY_RATIO * after_gap].max(initial=0)])
