"""What is asked of a sample."""

import re
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from dss.errors import UsageError, unknown_choice
from dss.forms import SEXES
from dss.methods.ages import STANDARD, Age, AgeGroups
from dss.methods.days import Array, iso
from dss.reports.counting.cells.grid import Request
from dss.reports.pages.data import command_line

UNITS = ("households", "people")
USUAL_SIZES = (1, 3, 5, 7)


@dataclass(frozen=True)
class Design:
    unit: str
    n: int
    asked: Request
    """Its day, places, strata and age groups."""
    seed: int
    equal: bool
    sex: str | None
    min_age: str | None
    max_age: str | None
    """Completed years, or as 6m or 28d. Both limits are included."""
    sizes: tuple[str, ...]
    """The lower bounds of the strata of household size, as they were typed."""

    def __post_init__(self) -> None:
        """Refuse what can be told to be wrong without the register."""
        if self.unit not in UNITS:
            raise unknown_choice("kind of sample", self.unit, UNITS)
        if self.asked.on is None:
            raise UsageError("A sample is of the residents of one day. Give it, as in --on 2024-12-31.")
        if not _is_whole(self.n) or int(self.n) < 1:
            raise UsageError(f"The size of a sample is a whole number, 1 or more, and not '{self.n}'.")
        if not _is_whole(self.seed):
            raise UsageError(f"The seed is a whole number of up to 9 digits, and not '{self.seed}'.")
        if self.sex is not None and self.sex not in SEXES:
            raise unknown_choice("sex", self.sex, SEXES)
        if self.unit == "households" and "sex" in self.asked.by:
            raise UsageError("A household has no sex. Choose the sex of its head. That is --by head_sex.")
        if self.equal and not self.asked.by:
            raise UsageError("An equal number from each stratum needs strata. Name them with --by.")
        if self.asked.ages and "age" not in self.asked.by:
            raise UsageError(
                "Age groups need strata by age. Give --by age; or for limits, --min-age and --max-age."
            )
        if self.sizes and "size" not in self.asked.by:
            raise UsageError("Groups of size need strata by size of household. Give --by size.")
        youngest, too_old = self._ages
        if too_old and youngest.years >= too_old.years:
            raise UsageError(f"The least age, {self.min_age}, is above the greatest, {self.max_age}.")

    @property
    def day(self) -> int:
        assert self.asked.on is not None
        return self.asked.on

    @property
    def has_limits(self) -> bool:
        return any(each is not None for each in (self.sex, self.min_age, self.max_age))

    @property
    def _ages(self) -> tuple[Age, Age | None]:
        """The age at which somebody comes within the limits, and the one at which they leave them."""
        return _age(self.min_age or "0", 0), None if self.max_age is None else _age(self.max_age, 1)

    @property
    def age_groups(self) -> AgeGroups:
        """The strata of age. The first and the last stop at the limits, so that their labels are true."""
        youngest, too_old = self._ages
        end = too_old.years if too_old else np.inf
        inner = [age for age in (self.asked.ages or STANDARD).bounds if youngest.years < age.years < end]
        return AgeGroups((youngest, *inner, *([too_old] if too_old else [])))

    def is_within_limits(self, sex: Array, born: Array) -> Array:
        youngest, too_old = self._ages
        is_within = youngest.reached(born) <= self.day
        if too_old:
            is_within &= too_old.reached(born) > self.day
        return is_within if self.sex is None else is_within & (sex == SEXES.index(self.sex))

    @property
    def size_bounds(self) -> list[int]:
        bounds = [int(each) for each in self.sizes if _is_whole(each)]
        if len(bounds) < len(self.sizes) or 0 in bounds or any(a >= b for a, b in pairwise(bounds)):
            raise UsageError("The sizes of household are rising lower bounds, such as 1,3,5,7.")
        return sorted({1, *(bounds or USUAL_SIZES)})

    def command(self, batch: int) -> str:
        """What to type for the same draw."""
        asked = self.asked
        ages = asked.ages and ",".join(map(_as_typed, asked.ages.bounds))
        options = [
            ("on", iso(self.day)),
            ("by", ",".join(asked.by)),
            ("ages", ages),
            ("sizes", ",".join(self.sizes)),
            ("equal", self.equal),
            *((name, getattr(self, name)) for name in ("sex", "min_age", "max_age")),
            *(("village", each) for each in asked.villages),
            *(("area", each) for each in asked.areas),
            ("seed", str(self.seed)),
            ("as_known_at", batch),
        ]
        return command_line(f"{self.unit} {self.n}", options).replace("dss table", "dss sample", 1)


def _is_whole(value: object) -> bool:
    return isinstance(value, str | int | np.integer) and bool(re.fullmatch("[0-9]{1,9}", str(value)))


def _age(text: str, more: int) -> Age:
    """The age, with so many more of its own unit."""
    if not (match := re.fullmatch("([0-9]{1,3})([dm]?)", text)):
        raise UsageError(
            f"'{text}' is not an age. Give completed years, as 15; or months or days, as 6m or 28d."
        )
    number = int(match[1]) + more
    return {"d": Age(days=number), "m": Age(number), "": Age(12 * number)}[match[2]]


def _as_typed(age: Age) -> str:
    if age.days:
        return f"{age.days}d"
    return f"{age.months}m" if age.months % 12 else str(age.months // 12)
