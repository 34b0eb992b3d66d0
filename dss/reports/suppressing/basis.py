"""How a table says which of its columns are counts, and what its other figures rest on."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

import pandas as pd

from dss.methods.ages import AgeGroups

Term = tuple[int, str, float]
"""A row, one of its counts, and what that is multiplied by."""
Ties = Callable[[pd.DataFrame], Iterable[list[Term]]]
"""Gives, for a table's labels and counts, lists of terms whose sum a reader knows."""


@dataclass(frozen=True)
class Elsewhere:
    """A count that a figure rests on, but that stands in another table, or in a total of the same one."""

    count: str
    table: str | None = None
    without: tuple[str, ...] = ()
    """The dimensions that it is not split by."""
    sex: str | None = None
    ages: AgeGroups | None = None


@dataclass(frozen=True)
class Basis:
    """A column that is not named here is always hidden."""

    counts: tuple[str, ...] = ()
    person_years: tuple[str, ...] = ()
    figures: Mapping[str, tuple[str | Elsewhere, ...]] = field(default_factory=dict)
    """What each other column is hidden with. A key may name several, with spaces between them.

    NAME_lower and NAME_upper go with NAME.
    """
    sums: tuple[str, ...] = ()
    """What holds in every row, as "a = b + c". A name that is no column is a count found by subtraction."""
    harmless: tuple[str, ...] = ()
    """Those found by subtraction that may be small, since they count only gaps in the forms."""
    together: tuple[str, ...] = ()
    """Counts that are so close that each gives the others away."""
    hide_first: tuple[str, ...] = ()
    """The counts that a reader would miss least."""
    labels: tuple[str, ...] = ()
    """Columns that tell its rows apart, and over which there is no total."""
    is_sparse: bool = False
    """Whether it has a row only where it has counted something."""
    averaged: tuple[str, ...] = ()
    """Dimensions that are numbers, whose mean stands in the total."""
    usual_ages: AgeGroups | None = None
    """Groups that are printed beside any narrower ones, and so are settled first, like totals."""
    ties: Ties | None = None
    of_the_baseline: str | None = None
    """The count that is a baseline's deaths, scaled to the length of the period."""
    implies: Mapping[str, Callable[[pd.DataFrame], pd.Series]] = field(default_factory=dict)
    """For a per cent: the count with no column that a reader gets from it. It is hidden if that is small."""
    compared: str | None = None
    """The count behind the ratios of --versus, where it is not the one that the table's Ratios name."""

    def rests_on(self, column: str) -> tuple[str | Elsewhere, ...] | None:
        """What a figure is hidden with, or None if nobody has said."""
        stem = column.removesuffix("_lower").removesuffix("_upper")
        for names, counts in self.figures.items():
            if {column, stem} & set(names.split()):
                return counts
        return None


def terms_of(equation: str) -> dict[str, int]:
    """The names in "a = b + c", with 1 for the left side and -1 for the right."""
    sides = zip(equation.split(" = "), (1, -1), strict=True)
    return {name: sign for side, sign in sides for name in side.split(" + ")}
