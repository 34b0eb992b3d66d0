"""Which household a visit was made to, where its form gives the code but no village."""

from collections.abc import Mapping

import pandas as pd

HOME = ["village", "household"]
Households = Mapping[str, Mapping[str, float]]
"""For each code: the villages that have a household of that code, and the day it was first lived in."""


def by_code(homes: pd.DataFrame) -> Households:
    """`homes` has a village, a household and a `day`, and may repeat them."""
    found: dict[str, dict[str, float]] = {}
    for (village, code), day in homes.groupby(HOME)["day"].min().items():
        found.setdefault(code, {})[village] = day
    return found


def possible_villages(first_days: Mapping[str, float], day: float) -> list[str]:
    """A household that was founded later makes no earlier visit doubtful."""
    return sorted([village for village, first in first_days.items() if first <= day] or first_days)
