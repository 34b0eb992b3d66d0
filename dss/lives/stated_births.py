"""The days on which a birth can fall, by the birth date or age that a row gives."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from dss.forms import AGES, PRECISIONS
from dss.frames import index_in
from dss.lives.form_rows import possible_days
from dss.methods.days import Array, add_months, births_at_age, completed_months

EXACT, TO_THE_MONTH, FROM_AGE, NO_BIRTH_DATE = 0, 1, 3, 4


def births_at(column: str, age: ArrayLike, on: ArrayLike) -> tuple[Array, Array]:
    """The first and last birth date of someone of this age, in the unit of one of AGES."""
    if column == "age":
        return births_at_age(age, on)
    count = np.asarray(age).astype(np.int64)
    if column == "age_days":
        return np.asarray(on) - count, np.asarray(on) - count

    def latest(months: Array) -> Array:
        born = add_months(on, -months)
        return born - (completed_months(born, on) < months)

    return latest(count + 1) + 1, latest(count)


def stated_births(frame: pd.DataFrame, day: Array) -> tuple[Array, Array, Array]:
    """For each row: its place in PRECISIONS or NO_BIRTH_DATE, and the first and last possible day."""
    precision = index_in(frame["birth_precision"], PRECISIONS)
    precision = np.where(precision >= 0, precision, NO_BIRTH_DATE)
    earliest = np.nan_to_num(frame["birth_date"].to_numpy())
    latest = earliest.copy()
    vague = (precision > EXACT) & (precision < FROM_AGE)
    earliest[vague], latest[vague] = possible_days(earliest[vague], precision[vague])
    for column in (column for column in AGES if column in frame):
        age = frame[column].to_numpy()
        aged = (precision == NO_BIRTH_DATE) & ~np.isnan(age)
        earliest[aged], latest[aged] = births_at(column, age[aged], day[aged])
        precision[aged] = FROM_AGE
    return precision, earliest, np.minimum(latest, day)


def vagueness(precision: Any, earliest: Any, latest: Any) -> Any:
    """Lower is surer: a day, a month, a year, and then an age in days, in months and in years."""
    is_age, span = precision == FROM_AGE, latest - earliest
    return precision + (is_age & (span > 0)) + (is_age & (span > 31))
