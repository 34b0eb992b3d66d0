"""Who lived in which household, and when, going by the simulated rows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dss.frames import take_or
from dss.methods.days import NEVER, Array, latest_spell, person_day
from dss.simulation.rows import Rows


@dataclass(frozen=True)
class Stays:
    """In order of person and start. Someone is a member from `start`, and no longer on `end`."""

    person: Array
    household: Array
    start: Array
    end: Array

    def latest(self, person: Array, day: Array) -> Array:
        """The last stay to have begun by each day, or -1."""
        return latest_spell(self.person, self.start, person, day)

    def had_members(self, household: Array, after: Array, through: Array) -> Array:
        """Whether anyone was a member at the close of `after`, or joined by the close of `through`."""
        starts, ends = self._by_household
        joined = np.searchsorted(starts, person_day(household, through), side="right")
        return joined > np.searchsorted(ends, person_day(household, after), side="right")

    def next_joining(self, household: Array, after: Array) -> Array:
        starts, key = self._by_household[0], person_day(household, after)
        following = np.append(starts, np.iinfo(np.int64).max)[np.searchsorted(starts, key, side="right")]
        return np.where(following < person_day(household, NEVER), after + (following - key), NEVER)

    def first_days(self, people: int) -> Array:
        first = np.full(people, NEVER)
        np.minimum.at(first, self.person, self.start)
        return first

    def homes(self, person: Array, day: Array) -> list[Array]:
        """Each day's household, twice: on the day of a move, the old and the new. -1 for someone away."""
        stays = (self.latest(person, day - before) for before in (1, 0))
        return [np.where(take_or(self.end, stay, -NEVER) >= day, self.household[stay], -1) for stay in stays]

    @cached_property
    def _by_household(self) -> tuple[Array, Array]:
        return np.sort(person_day(self.household, self.start)), np.sort(person_day(self.household, self.end))


def stays_in(forms: dict[str, Rows]) -> Stays:
    census, births, moves, deaths, exits = (
        forms[name] for name in ("census", "births", "migrations", "deaths", "exits")
    )
    # The sort is stable, so a birth comes before a death on the same day.
    changes = (
        (census["person_id"], census["census_date"], census["household"]),
        (births["child_id"], births["outcome_date"], births["home"]),
        (moves["person_id"], moves["migration_date"], moves["household"]),
        (deaths["person_id"], deaths["death_date"], np.full(len(deaths["person_id"]), -1)),
        (exits["person_id"], exits["exit_date"], np.full(len(exits["person_id"]), -1)),
    )
    person, day, home = (np.concatenate(column) for column in zip(*changes, strict=True))
    order = np.argsort(person_day(person, day), kind="stable")
    person, day, home = person[order], day[order], home[order]
    end = np.append(np.where(person[1:] == person[:-1], day[1:], NEVER), NEVER)
    begins = (person >= 0) & (home >= 0)
    return Stays(person[begins], home[begins], day[begins], end[begins])
