"""The residencies of one state of the register, and where each person lived on a day."""

from functools import cached_property

import numpy as np
import pandas as pd

from dss.forms import SEXES
from dss.frames import index_in, position, take_or
from dss.methods.days import NEVER, Array, latest_spell
from dss.models.people import END_EVENTS, LEAVING_EVENTS, START_EVENTS
from dss.reports.counting.state.columns import Columns
from dss.reports.counting.state.lookup import Lookup


class Residencies:
    """Every residency as arrays, in order of person and time. An open one ends on NEVER."""

    def __init__(self, columns: Columns) -> None:
        self._columns = columns
        days = columns.derived("residencies", "start_date", "end_date")
        self.start, self.end = (np.fmin(days[column].to_numpy(), NEVER).astype(np.int32) for column in days)

    @cached_property
    def born(self) -> Array:
        return self.column("birth_date").to_numpy(np.int32)

    def column(self, name: str) -> pd.Series:
        return self._columns.derived("residencies", name)[name]

    @cached_property
    def sex(self) -> Array:
        return index_in(self.column("sex"), SEXES).astype(np.int8)

    @cached_property
    def village(self) -> Array:
        return position(self.column("village"), self._columns.villages["village"])

    @cached_property
    def first(self) -> Array:
        """Each person's first residency. Its place here is the person's number."""
        return np.flatnonzero(self.column("number") == 1)

    @cached_property
    def last(self) -> Array:
        """Each person's last residency."""
        return np.append(self.first[1:], len(self.start)) - 1

    @cached_property
    def person(self) -> Array:
        return (np.cumsum(self.column("number").to_numpy() == 1) - 1).astype(np.int32)

    @cached_property
    def ids(self) -> pd.Series:
        return self.column("person_id").take(self.first).reset_index(drop=True)

    def starting(self, event: str) -> Array:
        return self._with("start_event", START_EVENTS, event)

    def ending(self, event: str) -> Array:
        return self._with("end_event", END_EVENTS, event)

    def _with(self, column: str, events: tuple[str, ...], event: str) -> Array:
        codes = self._columns.once(column, lambda: index_in(self.column(column), events).astype(np.int8))
        return np.flatnonzero(codes == events.index(event))

    @cached_property
    def _lookup(self) -> Lookup:
        return Lookup(self.ids)

    def of(self, people: pd.Series) -> Array:
        """People's numbers, or -1."""
        return self._lookup.of(people)

    def born_of(self, person: Array) -> Array:
        return take_or(self.born[self.first].astype(float), person, np.nan)

    def village_of(self, person: Array, day: Array) -> Array:
        """Where each person lived on each day, the day of leaving included; or -1."""
        return take_or(self.village, self.stay_on(person, day), -1)

    def stay_on(self, person: Array, day: Array) -> Array:
        """Each person's residency on each day, the day of leaving included; or -1."""
        latest = latest_spell(self.person, self.start, person, day)
        return np.where(day <= take_or(self.end, latest, -NEVER), latest, -1)

    def stay_at(self, person: Array, day: Array) -> Array:
        """Where an event befell each person: the residency of the day before, else of the day; or -1."""
        before, during = (latest_spell(self.person, self.start, person, each) for each in (day - 1, day))
        stay = np.where(day <= take_or(self.end, before, -NEVER), before, during)
        return np.where(day <= take_or(self.end, stay, -NEVER), stay, -1)

    def stay_left(self, person: Array, day: Array, within: int) -> Array:
        """The last residency of each person who had left the site, at most so many days before; or -1."""
        latest = latest_spell(self.person, self.start, person, day)
        leaves = np.zeros(len(self.start), bool)
        for event in LEAVING_EVENTS:
            leaves[self.ending(event)] = True
        away = day - take_or(self.end, latest, NEVER)
        lately = take_or(leaves, latest, False) & (away >= 0) & (away <= within)
        return np.where(lately, latest, -1)
