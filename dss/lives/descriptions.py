"""What a death, departure, marriage or birth form says of someone whom the register knows already.

Ages on such forms are often guesses, and the worse the older the person. So only a wide gap means that the
id is someone else's.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dss.forms import FORMS, SEXES
from dss.frames import index_in
from dss.lives.records import Records
from dss.lives.stated_births import FROM_AGE, NO_BIRTH_DATE, births_at, stated_births
from dss.lives.timeline import FEMALE, MALE, UNSTATED, Timeline
from dss.methods.days import NEVER, YEAR, Array

UNKNOWN_AGES = (98, 99)
"""These are far more often codes for unknown than ages, so they hold no row. `dss check` lists them."""
_AGED = {"marriages": ("bride", "groom"), "births": ("mother",)}
"""The forms that give only an age, and whose it is."""


def is_too_far(gap: Any, age: Any, tolerance: float) -> Any:
    """`gap` is between the form's birth dates and the register's, and `age` the register's. Both are days."""
    return (gap > tolerance * YEAR) & (gap > age / 3)


class Descriptions(NamedTuple):
    """Arrays over a form's rows: what each says of the person in one id column."""

    column: str
    day: Array
    sex: Array
    has_birth: Array
    earliest: Array
    latest: Array


def descriptions(name: str, frame: pd.DataFrame) -> Iterator[Descriptions]:
    day = np.nan_to_num(frame[FORMS[name].date].to_numpy())
    if name not in _AGED:
        precision, earliest, latest = stated_births(frame, day)
        sex = index_in(frame["sex"], SEXES)
        yield Descriptions("person_id", day, sex, precision != NO_BIRTH_DATE, earliest, latest)
        return
    for role in _AGED[name]:
        age = frame[f"{role}_age"].to_numpy()
        born = births_at("age", np.nan_to_num(age), day)
        yield Descriptions(f"{role}_id", day, np.full(len(frame), UNSTATED), ~np.isnan(age), *born)


def may_be_someone_else(rows: Records, lives: Timeline, tolerance: float) -> Array:
    """Marks the people whom a new row may describe wrongly, whichever form the judge goes by."""
    events, suspected = lives.events, np.zeros(len(lives.ids), bool)
    stating = []
    for name in ("deaths", *_AGED):
        is_new = rows[name]["id"].isna().to_numpy()
        for said in descriptions(name, rows[name]) if is_new.any() else ():
            person = lives.people[name][said.column]
            chosen = is_new & (person >= 0) & (said.has_birth | (said.sex >= 0))
            suspected[person[chosen]] = True
            columns = person, said.day, said.sex, said.has_birth, said.earliest, said.latest
            stating.append([values[chosen] for values in columns])
    if not suspected.any():
        return suspected
    events = events[suspected[events.person] & ((events.sex >= 0) | (events.precision <= FROM_AGE))]
    dated = events[events.precision <= FROM_AGE]
    highest, lowest = np.full(len(suspected), -NEVER, np.int32), np.full(len(suspected), NEVER, np.int32)
    np.maximum.at(highest, dated.person, dated.earliest)
    np.minimum.at(lowest, dated.person, dated.latest)
    male, female = (
        np.bincount(events.person, events.sex == sex, len(suspected)) > 0 for sex in (MALE, FEMALE)
    )
    found = np.zeros(len(suspected), bool)
    for person, day, sex, has_birth, earliest, latest in stating:
        gap = np.maximum(earliest - lowest[person], highest[person] - latest)
        odd = has_birth & is_too_far(gap, day - highest[person], tolerance)
        found[person[odd | ((sex == MALE) & female[person]) | ((sex == FEMALE) & male[person])]] = True
    return found


def may_have_married_unborn(rows: Records, lives: Timeline) -> Array:
    """Marks the people whose marriage a new divorce row dates before a birth that some form gives them."""
    divorces, found = rows["divorces"], np.zeros(len(lives.ids), bool)
    married = divorces["marriage_date"].where(divorces["id"].isna()).to_numpy()
    if np.isnan(married).all() or not len(found):
        return found
    dated, born = lives.events[lives.events.precision <= FROM_AGE], np.full(len(found), -NEVER, np.int32)
    np.maximum.at(born, dated.person, dated.earliest)
    for person in lives.people["divorces"].values():
        found[person[(person >= 0) & (married < born[person])]] = True
    return found
