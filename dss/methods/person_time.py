"""Person-time, exact to the day, without splitting residencies.

A residency adds one person to a cell on its first day and removes one on its end date; reaching an
age group does both. Person-days in a span are the people present as it opens times its length, plus
each change times the days that remain.
"""

from dataclasses import dataclass

import numpy as np

from dss.methods.ages import AgeGroups, birth_calendar
from dss.methods.days import Array


@dataclass(frozen=True)
class PersonTime:
    """Arrays of group x age group x span."""

    days: Array
    opening: Array
    closing: Array
    aged_in: Array

    @property
    def aged_out(self) -> Array:
        return np.concatenate([self.aged_in[:, 1:], np.zeros_like(self.aged_in[:, :1])], axis=1)


def person_time(
    born: Array, start: Array, end: Array, group: Array, groups: int, ages: AgeGroups, edges: Array
) -> PersonTime:
    """Count residencies [start, end) in the spans [edges[i], edges[i + 1]), but not those of group -1."""
    inside = (start < edges[-1]) & (end >= edges[0]) & (group >= 0)
    if not inside.all():
        born, start, end, group = (column[inside] for column in (born, start, end, group))
    # Slot 0 takes what happens before the first span, and the last slot what happens after the last.
    slots = len(edges) + 1
    before = int(edges[0]) - 1
    start, end = (
        np.clip(day, before, int(edges[-1])).astype(np.int32, copy=False) - before for day in (start, end)
    )
    every_day = np.arange(before, edges[-1] + 1)
    slot_of = np.searchsorted(edges, every_day, side="right")
    remaining = (np.append(edges, edges[-1])[slot_of] - every_day).astype(float)

    def tally(cell: Array, cells: int, day: Array) -> Array:
        index = cell * slots + slot_of[day]
        sums = [np.bincount(index, weights, cells * slots) for weights in (None, remaining[day])]
        return np.reshape(sums, (2, groups, -1, slots))

    changes = np.zeros((2, groups, len(ages), slots))
    aged_in = np.zeros((groups, len(ages), slots))
    age_at_start, age_at_end = np.zeros((2, len(born)), np.int16)
    calendar, place = birth_calendar(born)
    for index, age in enumerate(ages.bounds[1:], start=1):
        birthday = (age.reached(calendar) - before).astype(np.int32)[place]
        by_start, by_end = birthday <= start, birthday <= end
        age_at_start += by_start
        age_at_end += by_end
        crossing = np.flatnonzero(by_end & ~by_start)
        crossed = tally(group[crossing], groups, birthday[crossing])[:, :, 0]
        changes[:, :, index] += crossed
        changes[:, :, index - 1] -= crossed
        aged_in[:, index] = crossed[0]
    changes += tally(group * len(ages) + age_at_start, groups * len(ages), start)
    changes -= tally(group * len(ages) + age_at_end, groups * len(ages), end)

    present = changes[0].cumsum(axis=-1)
    opening, closing = present[..., :-2], present[..., 1:-1]
    days = opening * np.diff(edges) + changes[1][..., 1:-1]
    return PersonTime(*(cube.astype(np.int64) for cube in (days, opening, closing, aged_in[..., 1:-1])))
