"""OpenHDS's residencies in order, with the migrations that begin and end them."""

import numpy as np
import pandas as pd

from dss.formats.openhds.ledger import UNKNOWN_CODE, Faults, Ledger, holds, marks
from dss.formats.openhds.people import People
from dss.formats.openhds.places import Houses
from dss.formats.openhds.tables import taken
from dss.frames import first_for_each, take_or
from dss.methods.days import NEVER, Array, latest_spell, person_day

LONGEST_MOVE = 183
"""Days. OpenHDS calls the arrival of anyone whom it knows internal, even after years away."""


def or_never(days: Array) -> Array:
    return np.nan_to_num(days, nan=NEVER).astype(np.int64)


class Stays:
    """Arrays over the residencies that count, in order of person and time. A stay is a place in them."""

    def __init__(self, ledger: Ledger, people: People, houses: Houses) -> None:
        self._ledger, self.people, self.houses = ledger, people, houses
        self.table = table = ledger.tables["residency"]
        person, house = people.find(table["individual_uuid"]), houses.table.find(table["location_uuid"])
        start, end = or_never(table.days("startDate")), or_never(table.days("endDate"))
        began = ledger.decoded("residency", "startType", "start_event").fillna(UNKNOWN_CODE)
        ended = ledger.decoded("residency", "endType", "end_event").fillna("ongoing")
        said = pd.DataFrame(
            {"person": person, "start": start, "end": end, "house": house, "began": began, "ended": ended}
        )[ledger.live("residency")]
        repeats = said.duplicated() & (said["person"] >= 0)
        self.place = said[~repeats].sort_values(["person", "start", "end"], kind="stable").index.to_numpy()
        """Each one's place in the table."""
        ledger.leave_out("residency", marks(len(table), said.index[repeats].to_numpy()), "repeat")

        self.person, self.house = person[self.place], house[self.place]
        self.start, self.end = start[self.place], end[self.place]
        self.start_date, self.end_date = (table.at(name, self.place) for name in ("startDate", "endDate"))
        self.began, ended = taken(began, self.place), taken(ended, self.place)
        is_unexplained = holds(ended, "ongoing") & self.end_date.notna().to_numpy()
        self.ended = ended.replace("internal", "out").mask(is_unexplained, "exit")
        self.note(is_unexplained, "no_end_type", "residency end")
        self.note(houses.is_void(self.house), "void_house")

        follows = (np.diff(self.person, prepend=-1) == 0) & (self.person >= 0)
        self._reach = np.maximum.accumulate(person_day(self.person, self.end)) - person_day(self.person, 0)
        """The latest end of the person's stays so far."""
        is_backwards = (self.end < self.start) & (self.start != NEVER)
        overlaps = follows & (self.start < np.roll(self._reach, 1))
        self.faults: Faults = [
            *people.faults(self.person),
            (is_backwards, "backwards"),
            (overlaps, "overlaps"),
        ]
        self.is_sound = ~np.any([marked for marked, _ in self.faults], axis=0)

        self.arrival = self._forms(
            "inmigration", self.start, holds(self.began, "in", "internal", "enumeration")
        )
        self.departure = self._forms("outmigration", self.end, holds(self.ended, "out", "exit"))
        """The row of each of those tables that tells of the stay's start or end, or -1."""
        self.is_move = self._moves(follows & np.roll(self.is_sound & holds(self.ended, "out"), 1))
        self.entry = np.full(len(self), -1)
        """The event that begins each. It is filled in as the forms are made."""

    def __len__(self) -> int:
        return len(self.place)

    def note(self, where: Array, key: str, part: str = "residency") -> None:
        self._ledger.note(part, self.place[where], key)

    def _forms(self, name: str, days: Array, fits: Array) -> Array:
        """A migration is found by its person and day first, as OpenHDS may link it to a later residency."""
        ledger, table = self._ledger, self._ledger.tables[name]
        person, day = self.people.find(table["individual_uuid"]), or_never(table.days("recordedDate"))
        keys = pd.Series(np.arange(len(self)), person_day(self.person, days))[fits & (self.person >= 0)]
        by_day = keys[~keys.index.duplicated()].reindex(person_day(person, day), fill_value=-1).to_numpy()
        stay_of_row = np.full(len(self.table), -1)
        stay_of_row[self.place[fits]] = np.flatnonzero(fits)
        linked = take_or(stay_of_row, self.table.find(table["residency_uuid"]), -1)
        linked = np.where(take_or(self.person, linked, -2) == person, linked, -1)
        stay = np.where(by_day >= 0, by_day, linked)
        is_matched = ledger.live(name) & (stay >= 0)
        found = first_for_each(len(self), stay, is_matched, by_day < 0)
        is_used = marks(len(table), found)
        ledger.note(name, np.flatnonzero(is_used & (by_day < 0)), "other_date")
        ledger.leave_out(name, is_matched & (by_day >= 0), "repeat")
        ledger.add(
            name,
            "migrations",
            table.places,
            ledger.live(name) & ~is_used & (by_day < 0),
            [*self.people.faults(person), (np.ones(len(table), bool), f"lone_{name}")],
            table.own_columns(table.places),
            migration_date=table["recordedDate"],
            person_id=self.people.id_of(person),
            direction=name.removesuffix("migration"),
            reason=table["reason"],
            place=table["origin" if name == "inmigration" else "destination"],
        )
        return found

    def _moves(self, follows_departure: Array) -> Array:
        """Marks the stays that begin with a move from the one before."""
        kind = self._ledger.tables["inmigration"].at("migType", self.arrival).str.upper()
        arrives, gap = holds(self.began, "in", "internal") & self.is_sound, self.start - np.roll(self.end, 1)
        is_unsaid = ~holds(kind, "INTERNAL_INMIGRATION", "EXTERNAL_INMIGRATION")
        is_called_internal = holds(kind, "INTERNAL_INMIGRATION") | (is_unsaid & holds(self.began, "internal"))
        is_evident = is_unsaid & ~is_called_internal & (gap <= 1)
        moves = arrives & follows_departure & (is_evident | (is_called_internal & (gap <= LONGEST_MOVE)))
        self.note(moves & is_evident, "evident_move")
        self.note(arrives & is_unsaid & ~moves, "no_inmigration")
        self.note(arrives & is_called_internal & follows_departure & ~moves, "return")
        self.note(arrives & is_called_internal & ~follows_departure, "from_nowhere")
        return moves

    def latest(self, person: Array, day: Array) -> Array:
        """The last stay that each person had begun by each day, or -1."""
        return np.where(person >= 0, latest_spell(self.person, self.start, person, day), -1)

    def on(self, person: Array, day: Array) -> Array:
        """The stay of that day, the day of leaving included; or -1."""
        stay = self.latest(person, day)
        return np.where(day <= take_or(self._reach, stay, -NEVER), stay, -1)

    def has_any(self, person: Array) -> Array:
        return take_or(marks(len(self.people.table), self.person), person, False)

    def of_each_person(self, where: Array) -> Array:
        """For each person, the first of the marked stays, or -1."""
        return first_for_each(len(self.people.table), self.person, where & (self.person >= 0))
