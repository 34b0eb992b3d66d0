"""Who heads each household, and who usually answers the door."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dss.frames import take_or
from dss.methods.days import NEVER, YEAR, Array, latest_spell, person_day
from dss.simulation.fieldwork.stays import Stays
from dss.simulation.people import People

_ADULT = 18
_FIRM = 100
"""Anyone with a lesser claim to a role only stands in."""
_WOMEN_WHO_SUCCEED = 0.1
"""The share of women who would take over as head ahead of a grown man."""


@dataclass(frozen=True)
class Holders:
    """Who holds a role from each day, in order of household and day. -1 while the household is empty."""

    household: Array
    start: Array
    person: Array

    def on(self, household: Array, day: Array) -> Array:
        return take_or(self.person, latest_spell(self.household, self.start, household, day), -1)


def heads(people: People, stays: Stays, rng: np.random.Generator) -> Holders:
    """The founder, whose number a household of the first census bears. Then mostly the eldest man."""
    leads = (people.female[stays.person] == 0) | (rng.random(people.count) < _WOMEN_WHO_SUCCEED)[stays.person]
    founder = (stays.person == stays.household) & (stays.start == stays.start.min())
    claim = _FIRM * (leads + 2 * founder)
    return _holders(people, stays, lambda stay, age: claim[stay] + np.where(age < 70, age, 0))


def respondents(people: People, stays: Stays) -> Holders:
    """A woman in middle life, who is most often at home."""
    female = people.female[stays.person]
    return _holders(people, stays, lambda stay, age: _FIRM * female[stay] + np.maximum(60 - abs(age - 35), 0))


def _holders(people: People, stays: Stays, claim: Callable[[Array, Array], Array]) -> Holders:
    """The adult with the best claim keeps the role until they go. Each turn fills every vacancy once."""
    vacant_from = np.full(stays.household.max() + 1, NEVER)
    np.minimum.at(vacant_from, stays.household, stays.start)
    remaining, spells = np.arange(len(stays.person)), []
    while len(homes := np.flatnonzero(vacant_from < NEVER)):
        remaining = remaining[stays.end[remaining] > vacant_from[stays.household[remaining]]]
        members = remaining[stays.start[remaining] <= vacant_from[stays.household[remaining]]]
        home = stays.household[members]
        age = (vacant_from[home] - people.born[stays.person[members]]) / YEAR
        strength = np.where(age >= _ADULT, claim(members, age), age - _ADULT)
        order = np.lexsort((-strength, home))
        best = order[np.unique(home[order], return_index=True)[1]]
        holder = np.full(len(vacant_from), -1)
        holder[home[best]] = stays.person[members[best]]
        spells.append((homes, vacant_from[homes], holder[homes]))
        # An empty household, or one with a stand-in, chooses again when somebody joins it.
        vacant_from[homes] = stays.next_joining(homes, vacant_from[homes])
        soonest = np.where(strength[best] >= _FIRM, NEVER, vacant_from[home[best]])
        vacant_from[home[best]] = np.minimum(stays.end[members[best]], soonest)
    household, start, person = (np.concatenate(column) for column in zip(*spells, strict=True))
    order = np.argsort(person_day(household, start))
    return Holders(household[order], start[order], person[order])
