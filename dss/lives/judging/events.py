"""A row as events in people's lives. A birth is two: the child's, and the mother's delivery."""

from collections.abc import Sequence
from datetime import date
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dss.forms import AGES, SEXES
from dss.lives.form_rows import possible_days, precision_of
from dss.lives.judging.rows import Cells, Row
from dss.lives.stated_births import EXACT, FROM_AGE, TO_THE_MONTH, births_at
from dss.lives.timeline import DIRECTION_KINDS, ROLES, Kind
from dss.methods.days import NEVER, day_of

ENTRIES = (Kind.BIRTH, Kind.CENSUS, Kind.ARRIVAL)
LEAVINGS = (Kind.DEPARTURE, Kind.EXIT)


class Born(NamedTuple):
    """What a row says of a birth date: its place in PRECISIONS, and the first and last possible day."""

    precision: int
    earliest: int
    latest: int


class Event(NamedTuple):
    day: int
    kind: Kind
    person: str
    row: Row
    needs_sex: str | None = None
    """The sex that the role needs: a mother's, a groom's."""
    sex: str | None = None
    born: Born | None = None
    """These two are what the row says of the person."""

    @property
    def is_estimated(self) -> bool:
        return self.row.is_to_the_month and self.kind != Kind.MOVE_BEGINS

    @property
    def span(self) -> range:
        """The days on which it can fall."""
        return days_of_month(self.row.date) if self.is_estimated else range(self.day, self.day + 1)

    @property
    def withdraws_consent(self) -> bool:
        return self.kind == Kind.EXIT and self.row.cells.get("withdrew_consent") == "yes"


def events_of(row: Row) -> list[Event]:
    cells, found = row.cells, []
    day = day_of_event(row)
    for column, kind, role in ROLES.get(row.form, ()):
        if column not in cells:
            continue
        person = cells[column]
        if kind == Kind.BIRTH:
            if cells["outcome"] == "live_birth":
                birth = Born(TO_THE_MONTH if row.is_to_the_month else EXACT, day, day)
                found.append(Event(day, kind, person, row, None, cells.get("sex", "unknown"), birth))
        elif kind in ENTRIES:
            kind = DIRECTION_KINDS.get(cells.get("direction", ""), kind)
            born = stated_birth(cells, day)
            found.append(Event(day, kind, person, row, None, cells.get("sex"), born))
            if began_earlier(row, day):
                found.append(Event(day_number(cells["left_date"]), Kind.MOVE_BEGINS, person, row))
        else:
            found.append(Event(day, kind, person, row, SEXES[role] if role >= 0 else None))
    return found


def began_earlier(row: Row, day: int) -> bool:
    return "left_date" in row.cells and day_number(row.cells["left_date"]) < day


def day_of_event(row: Row) -> int:
    if not row.is_to_the_month:
        return day_number(row.date) if row.date else NEVER
    return middle_of(possible_dates(row)) if row.estimate is None else row.estimate


def possible_dates(row: Row, today: int = NEVER) -> range:
    """The days of its month that the row's own cells allow. There is always one."""
    month = days_of_month(row.date)
    earlier = [row.cells[name] for name in ("birth_date", "left_date", "marriage_date") if name in row.cells]
    first = min(max([month[0], *(day_number(f"{each}-01-01"[:10]) for each in earlier)]), month[-1])
    return range(first, max(min(month[-1], today), first) + 1)


def middle_of(days: Sequence[int]) -> int:
    return days[(len(days) - 1) // 2]


@lru_cache(10_000)
def days_of_month(month: str) -> range:
    first, last = possible_days(np.array(day_number(f"{month}-01")), np.array(TO_THE_MONTH))
    return range(int(first), int(last) + 1)


@lru_cache(100_000)
def day_number(text: str) -> int:
    return day_of(date.fromisoformat(text))


def stated_birth(cells: Cells, on: int) -> Born | None:
    """A birth date outranks an age, and a narrower age a wider."""
    if "birth_date" in cells:
        return _born_on(cells["birth_date"], on)
    return next((born_at_age(cells[column], on, column) for column in AGES if column in cells), None)


@lru_cache(100_000)
def _born_on(birth_date: str, on: int) -> Born:
    precision, day = precision_of(birth_date), day_number(f"{birth_date}-01-01"[:10])
    first, last = possible_days(np.array(day), np.array(precision)) if precision else (day, day)
    return Born(precision, int(first), min(int(last), on))


@lru_cache(100_000)
def born_at_age(age: str, on: int, column: str = "age") -> Born:
    return Born(FROM_AGE, *map(int, births_at(column, int(age), on)))
