"""Calendar arithmetic on day numbers: days since 1 January 1970."""

from datetime import date, timedelta
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]

YEAR = 365.25
NEONATAL_DAYS = 28
NEVER = 3_000_000
"""A day after any date, for the end of what is still open."""
_EPOCH = date(1970, 1, 1)
# The calendar repeats every 400 years, and a look-up is several times as quick as NumPy's dates.
_MONTHS = 400 * 12
_FIRST_OF = np.arange(_MONTHS + 1).astype("M8[M]").astype("M8[D]").astype(np.int64)
_MONTH_OF = np.repeat(np.arange(_MONTHS, dtype=np.int32), np.diff(_FIRST_OF))


def day_of(when: date) -> int:
    return when.toordinal() - _EPOCH.toordinal()


def date_of(day: float) -> date:
    return _EPOCH + timedelta(days=int(day))


def iso(day: float) -> str:
    return date_of(day).isoformat()


def _divided(numbers: ArrayLike, by: int) -> tuple[Array, Array]:
    """The quotients and the remainders, several times as quickly as np.divmod gives them."""
    whole = np.asarray(numbers).astype(np.int64, copy=False)
    quotients = whole // by
    return quotients, whole - quotients * by


def month_of(days: ArrayLike) -> Array:
    """Months since January 1970."""
    cycles, day = _divided(days, len(_MONTH_OF))
    return cycles * _MONTHS + _MONTH_OF[day]


def first_of(months: ArrayLike) -> Array:
    cycles, month = _divided(months, _MONTHS)
    return cycles * len(_MONTH_OF) + _FIRST_OF[month]


def year_of(days: ArrayLike) -> Array:
    return month_of(days) // 12 + 1970


def new_year(years: ArrayLike) -> Array:
    return first_of((np.asarray(years) - 1970) * 12)


def add_months(days: ArrayLike, months: ArrayLike) -> Array:
    """The same day of a later month. A day that the month lacks becomes the first of the next."""
    start = month_of(days)
    target = start + np.asarray(months).astype(np.int64)
    into_month = np.asarray(days).astype(np.int64) - first_of(start)
    return np.minimum(first_of(target) + into_month, first_of(target + 1))


def completed_months(born: ArrayLike, on: ArrayLike) -> Array:
    first, last = month_of(born), month_of(on)
    return last - first - (np.asarray(on) - first_of(last) < np.asarray(born) - first_of(first))


def completed_years(born: ArrayLike, on: ArrayLike) -> Array:
    """Age at the last birthday; 29 February turns on 1 March."""
    return completed_months(born, on) // 12


def births_at_age(age: ArrayLike, on: ArrayLike) -> tuple[Array, Array]:
    """The first and last birth date of someone of this completed age."""

    def latest(years: Array) -> Array:
        born = add_months(on, -12 * years)
        return born - (completed_years(born, on) < years)

    years = np.asarray(age).astype(np.int64)
    return latest(years + 1) + 1, latest(years)


def person_day(person: ArrayLike, day: ArrayLike) -> Array:
    """One integer that sorts by person, then day, for binary search."""
    return (np.asarray(person).astype(np.int64) << 22) + (np.asarray(day).astype(np.int64) + 800_000)


def latest_spell(people: Array, starts: Array, person: Array, day: ArrayLike) -> Array:
    """For each person and day, the last spell to have begun by then, or -1. Spells are in order."""
    if not len(people):
        return np.full(len(person), -1)
    found = np.searchsorted(person_day(people, starts), person_day(person, day), side="right") - 1
    return np.where((found >= 0) & (people[found] == person), found, -1)
