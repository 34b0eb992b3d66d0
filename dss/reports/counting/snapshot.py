"""One consistent state of the register: its columns, its residencies, and how far surveillance reaches."""

import copy
from datetime import date
from functools import cached_property

from sqlalchemy import Connection

from dss.errors import DssError
from dss.methods.days import Array, day_of
from dss.reports.counting.periods import Period
from dss.reports.counting.state.columns import Columns
from dss.reports.counting.state.coverage import Coverage, assumed_end, find_coverage
from dss.reports.counting.state.households import Households, seen_between
from dss.reports.counting.state.observed import Observation
from dss.reports.counting.state.residencies import Residencies
from dss.reports.counting.state.stored import EMPTY

_NO_VISITS = (
    "--provisional counts through each household's last completed or vacant visit, and the register has "
    "none. Import the visits, or leave the option out."
)


class Snapshot(Columns):
    """The register now, or as it stood after an earlier batch. Every table is counted from one."""

    def __init__(
        self,
        connection: Connection,
        as_known_at: int | str | None = None,
        provisional: bool = False,
        option: str = "--as-known-at",
    ) -> None:
        super().__init__(connection, as_known_at, option)
        self.provisional = provisional
        """Whether events and person-time count only through each household's last visit."""

    @cached_property
    def residencies(self) -> Residencies:
        return Residencies(self)

    @cached_property
    def coverage(self) -> Coverage:
        if not len(self.residencies.start):
            raise DssError(EMPTY)
        return find_coverage(self, self.residencies)

    @cached_property
    def households(self) -> Households:
        return Households(self, self.residencies)

    @cached_property
    def observation(self) -> Observation | None:
        if seen_between(self).empty:
            return None
        return Observation(self, self.households, self.coverage, self.stated_end)

    def observation_before(self, day: int) -> Observation | None:
        """What the visits show, or None if they had not begun before this day."""
        return self.observation if self.observation and self.observation.first_visit < day else None

    @property
    def stated_end(self) -> int | None:
        stated = self.settings["complete_through"]
        return day_of(date.fromisoformat(stated)) if stated else None

    @cached_property
    def complete_through(self) -> int:
        if self.stated_end is not None:
            return self.stated_end
        return self.observation.assumed_end if self.observation else assumed_end(self, self.residencies)

    @cached_property
    def observed_until(self) -> Array | None:
        """For provisional figures: each residency's first day that does not count."""
        if self.provisional and not self.observation:
            raise DssError(_NO_VISITS)
        return self.observation.until if self.provisional and self.observation else None

    @cached_property
    def surveillance(self) -> Period:
        start, until = int(self.coverage.start[-1]), self.observed_until
        return Period(start, self.complete_through + 1 if until is None else int(until.max()))

    def through(self, day: int) -> "Snapshot":
        """The same state, as if every household had been seen on this day."""

        def make() -> Snapshot:
            other = copy.copy(self)
            other._kept = {}
            other.provisional, other.observed_until = False, None
            other.surveillance = Period(self.surveillance.start, day + 1)
            return other

        return self.once(("through", day), make)
