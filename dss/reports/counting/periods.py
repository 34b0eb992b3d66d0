"""Periods, and the years, quarters or months that they divide into."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np
import pandas as pd

from dss.errors import UsageError
from dss.methods.days import YEAR, Array, day_of, first_of, iso, month_of

MONTHS_IN = {"year": 12, "quarter": 3, "month": 1}
_FORMS = "Write 1975, 1975-Q1, 1975-03, or a range such as 1974..1975 or '1974-07-01..1975-06-30'."


@dataclass(frozen=True)
class Period:
    """From `start` up to, not including, `end`, as day numbers."""

    start: int
    end: int

    @classmethod
    def parse(cls, text: str) -> Self:
        first, dots, last = text.replace(" ", "").partition("..")
        start, end = _bounds(first, text)[0], _bounds(last if dots else first, text)[1]
        if start >= end:
            raise UsageError(f"The period {text} ends before it starts.")
        return cls(start, end)

    def __str__(self) -> str:
        return f"{iso(self.start)}..{iso(self.end - 1)}"

    def overlaps(self, other: "Period") -> bool:
        return self.start < other.end and other.start < self.end

    def within(self, other: "Period") -> Self:
        """The part that the other has too."""
        return type(self)(max(self.start, other.start), min(self.end, other.end))

    @property
    def months(self) -> int | None:
        """Its length, if it is made of whole calendar months."""
        months = month_of([self.start, self.end])
        return int(months[1] - months[0]) if first_of(months).tolist() == [self.start, self.end] else None

    @property
    def years(self) -> float:
        return self.months / 12 if self.months else (self.end - self.start) / YEAR

    def middle(self) -> tuple[int, int]:
        """The two days whose opening populations average to the mid-period population."""
        if not self.months:
            return (self.start + self.end + 1) // 2, (self.start + self.end + 1) // 2
        first, second = first_of(month_of(self.start) + np.array([self.months, self.months + 1]) // 2)
        return int(first), int(second)

    def earlier(self, months: int) -> Self:
        """The same span, so many months before."""
        if self.months:
            return type(self)(*first_of(month_of([self.start, self.end]) - months).tolist())
        return type(self)(*(day - round(months * YEAR / 12) for day in (self.start, self.end)))

    def edges(self, units: list[str]) -> Array:
        """Where it divides at the finest of these units."""
        step = min((MONTHS_IN[unit] for unit in units), default=None)
        months = np.arange(*(month_of([self.start, self.end - 1]) + 1))
        inner = first_of(months[months % step == 0]).tolist() if step else []
        return np.array([self.start, *inner, self.end])


def joined(periods: Iterable[Period]) -> tuple[Period, ...]:
    """The same days in order, with periods that overlap or touch as one."""
    parts: list[Period] = []
    for each in sorted(periods, key=lambda period: period.start):
        if parts and each.start <= parts[-1].end:
            parts[-1] = Period(parts[-1].start, max(parts[-1].end, each.end))
        else:
            parts.append(each)
    return tuple(parts)


def one_day(on: str | date) -> int:
    day = Period.parse(str(on)[:10] if isinstance(on, date) else on)
    if day.end - day.start > 1:
        raise UsageError(f"--on takes one day, such as 1975-06-30, not '{on}'.")
    return day.start


def _bounds(text: str, whole: str) -> tuple[int, int]:
    match = re.fullmatch(r"([0-9]{4})(?:-?[Qq]([1-4])|-([0-9]{1,2})(?:-([0-9]{1,2}))?)?", text)
    try:
        if not match or not 1500 <= int(match[1]) < 9000:
            raise ValueError
        month = int(match[2]) * 3 - 2 if match[2] else int(match[3] or 1)
        start = day_of(date(int(match[1]), month, int(match[4] or 1)))
    except ValueError:
        raise UsageError(f"'{whole}' is not a period. {_FORMS}") from None
    length = 3 if match[2] else 1 if match[3] else 12
    return start, start + 1 if match[4] else int(first_of(month_of(start) + length))


def span_labels(starts: Array) -> pd.DataFrame:
    years, months = np.divmod(month_of(starts), 12)
    pairs = list(zip((years + 1970).tolist(), months.tolist(), strict=True))
    return pd.DataFrame(
        {
            "year": years + 1970,
            "quarter": [f"{year}-Q{month // 3 + 1}" for year, month in pairs],
            "month": [f"{year}-{month + 1:02}" for year, month in pairs],
        }
    )
