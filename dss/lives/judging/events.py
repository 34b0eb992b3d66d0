"""A row as events in people's lives. A birth is two: the child's, and the mother's delivery."""

from datetime import date
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from dss.forms import AGES, SEXES
from dss.lives.form_rows import possible_days, precision_of
from dss.lives.judging.rows import Cells, Row
from dss.lives.stated_births import FROM_AGE, births_at
from dss.lives.timeline import DIRECTION_KINDS, ROLES, Kind
from dss.methods.days import NEVER, day_of, iso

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

    def __str__(self) -> str:
        noun = self.kind.name.lower().replace("_", " ")
        return noun if self.day == NEVER else f"{noun} on {iso(self.day)}"


def events_of(row: Row) -> list[Event]:
    cells, found = row.cells, []
    day = day_number(row.date) if row.date else NEVER
    for column, kind, role in ROLES.get(row.form, ()):
        if column not in cells:
            continue
        person = cells[column]
        if kind == Kind.BIRTH:
            if cells["outcome"] == "live_birth":
                found.append(
                    Event(day, kind, person, row, None, cells.get("sex", "unknown"), Born(0, day, day))
                )
        elif kind in ENTRIES:
            kind = DIRECTION_KINDS.get(cells.get("direction", ""), kind)
            born = stated_birth(cells, day)
            found.append(Event(day, kind, person, row, None, cells.get("sex"), born))
            if cells.get("left_date", row.date) < row.date:
                found.append(Event(day_number(cells["left_date"]), Kind.MOVE_BEGINS, person, row))
        else:
            found.append(Event(day, kind, person, row, SEXES[role] if role >= 0 else None))
    return found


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
