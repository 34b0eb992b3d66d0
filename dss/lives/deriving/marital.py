"""Marital status through each life, from stated statuses, marriages, divorces and spouses' deaths."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from dss.forms import STATUSES
from dss.frames import index_in, position, take_or
from dss.lives.deriving.identity import Identities
from dss.lives.records import Records
from dss.lives.timeline import FEMALE, Kind, Timeline
from dss.methods.days import NEVER, Array, person_day

SINGLE, MARRIED, WIDOWED, DIVORCED = range(4)
STATED, DIVORCE, MARRIAGE, LINK, SAME_DAY_DIVORCE, SPOUSE_DIES = range(6)
"""What can happen, in its order within a day."""
_CHUNK = 100_000


@dataclass(slots=True)
class Marriages:
    """One person's marriages that still stand. A woman has one at most."""

    woman: bool
    status: int = -1
    spouses: set[int] = field(default_factory=set)
    unlinked: int = 0
    stated_on: int = NEVER

    def apply(self, day: int, change: int, partner: int, status: int) -> None:
        if change == STATED:
            self._state(day, status)
        elif change == MARRIAGE:
            self._marry(day, partner, status)
        elif change == LINK:
            if partner not in self.spouses:
                self.unlinked = max(self.unlinked - 1, 0)
                self._add(partner)
        elif change == SPOUSE_DIES:
            if partner in self.spouses:
                self._end(partner, WIDOWED)
        else:
            self._end(partner, DIVORCED)

    def _state(self, day: int, status: int) -> None:
        self.status = status
        if status != MARRIED:
            self.spouses.clear()
            self.unlinked = 0
        elif not self.spouses and not self.unlinked:
            self.unlinked, self.stated_on = 1, day

    def _marry(self, day: int, partner: int, previous: int) -> None:
        if previous == MARRIED:
            self.unlinked = self.unlinked or int(not self.spouses)
        elif previous >= 0 or self.stated_on == day:
            # He was not married before; a form of the same day that says he is means this marriage.
            self.unlinked = 0
        self._add(partner)

    def _add(self, partner: int) -> None:
        if self.woman:
            self.spouses.clear()
            self.unlinked = 0
        if partner >= 0:
            self.spouses.add(partner)
        else:
            self.unlinked += 1
        self.status = MARRIED

    def _end(self, partner: int, status: int) -> None:
        if partner in self.spouses:
            self.spouses.remove(partner)
        elif self.unlinked:
            self.unlinked -= 1
        elif self.woman and partner < 0:
            self.spouses.clear()
        if not self.spouses and not self.unlinked:
            self.status = status


def marital_spells(records: Records, lives: Timeline, who: Identities) -> pd.DataFrame:
    """Spells in order: `person`, `start_date`, `end_date`, `status` and `linked_spouses`."""
    person, day, change, partner, status = _changes(records, lives, who)
    linked = np.zeros(len(person), int)
    # A status alone stands as it is. Only lives with a union in them need to be followed step by step.
    followed = np.flatnonzero((np.bincount(person, change != STATED) > 0)[person])
    columns, previous, state = (
        (person, who.sex[person] == FEMALE, day, change, partner, status),
        -1,
        Marriages(False),
    )
    for chunk in np.array_split(followed, len(followed) // _CHUNK + 1):
        statuses, counts = [], []
        for each, woman, on, what, other, stated in zip(
            *(column[chunk].tolist() for column in columns), strict=True
        ):
            if each != previous:
                previous, state = each, Marriages(woman)
            state.apply(on, what, other, stated)
            statuses.append(state.status)
            counts.append(len(state.spouses))
        status[chunk], linked[chunk] = statuses, counts
    closing = (np.diff(person_day(person, day), append=-1) != 0) & (status >= 0)
    person, day, status, linked = (column[closing] for column in (person, day, status, linked))
    new = (np.diff(person, prepend=-1) != 0) | (np.diff(status + 4 * linked, prepend=-1) != 0)
    person, day, status, linked = (column[new] for column in (person, day, status, linked))
    end = np.where(np.diff(person, append=-1) == 0, np.roll(day, -1), np.nan)
    return pd.DataFrame(
        {"person": person, "start_date": day, "end_date": end, "status": status, "linked_spouses": linked}
    )


def _changes(records: Records, lives: Timeline, who: Identities) -> list[Array]:
    events = lives.events
    died = np.full(len(lives.ids), NEVER)
    died[events.person[events.kind == Kind.DEATH]] = events.day[events.kind == Kind.DEATH]
    parts: list[list[Array]] = []

    def add(where: Array, *columns: Array | int) -> None:
        parts.append([np.broadcast_to(column, len(where))[where].astype(np.int32) for column in columns])

    def unite(
        where: Array, person: Array, day: Array, change: int, partner: Array, status: Array | int
    ) -> None:
        add(where & (person >= 0), person, day, change, partner, status)
        death = take_or(died, partner, NEVER)
        add(where & (person >= 0) & (death != NEVER), person, death, SPOUSE_DIES, partner, -1)

    add(events.kind == Kind.BIRTH, events.person, events.day, STATED, -1, SINGLE)
    for name, date in (("census", "census_date"), ("migrations", "migration_date")):
        frame, person = records[name], lives.people[name]["person_id"]
        day, status = frame[date].to_numpy(), index_in(frame["marital_status"], STATUSES)
        spouse = position(frame["spouse_id"], lives.ids)
        status = np.where(
            (status < 0) & frame["spouse_id"].notna() & (take_or(died, spouse, NEVER) >= day), MARRIED, status
        )
        add(status >= 0, person, day, STATED, -1, status)
        linked = (
            (status == MARRIED) & take_or(who.known, spouse, False) & (take_or(died, spouse, NEVER) >= day)
        )
        unite(linked, person, day, LINK, spouse, -1)
        unite(linked, spouse, day, LINK, person, -1)
    frame, couple = records["marriages"], lives.people["marriages"]
    wedding = frame["marriage_date"].to_numpy()
    for role, other in (("groom", "bride"), ("bride", "groom")):
        previous = index_in(frame[f"{role}_status"], STATUSES)
        unite(
            np.ones(len(frame), bool),
            couple[f"{role}_id"],
            wedding,
            MARRIAGE,
            couple[f"{other}_id"],
            previous,
        )
    frame, parted = records["divorces"], lives.people["divorces"]
    day = frame["divorce_date"].to_numpy()
    wed = pd.MultiIndex.from_arrays([couple["groom_id"], couple["bride_id"], wedding])
    same_couple = pd.MultiIndex.from_arrays([parted["husband_id"], parted["wife_id"], day]).isin(wed)
    same_day = (frame["marriage_date"] == day) | (same_couple & (np.minimum(*parted.values()) >= 0))
    for role, other in (("husband_id", "wife_id"), ("wife_id", "husband_id")):
        add(
            parted[role] >= 0,
            parted[role],
            day,
            np.where(same_day, SAME_DAY_DIVORCE, DIVORCE),
            parted[other],
            -1,
        )
    person, day, change, partner, status = (np.concatenate(column) for column in zip(*parts, strict=True))
    order = np.lexsort((partner * 8 + status, person_day(person, day) * 8 + change))
    order = order[(day <= died[person])[order]]
    return [column[order] for column in (person, day, change, partner, status)]
