"""Which household a form means, where it gives no village, or a code that the household has given up."""

from collections.abc import Mapping

import pandas as pd

HOME = ["village", "household"]
Households = Mapping[str, Mapping[str, float]]
"""For each code: the villages that have a household of that code, and the day it was first lived in."""
Home = tuple[str, str]
"""A village and a household."""
OldCodes = Mapping[Home, str]
"""For a village and a code that one of its households gave up: the code that it has now."""


def by_code(homes: pd.DataFrame) -> Households:
    """`homes` has a village, a household and a `day`, and may repeat them."""
    found: dict[str, dict[str, float]] = {}
    for (village, code), day in homes.groupby(HOME)["day"].min().items():
        found.setdefault(code, {})[village] = day
    return found


def possible_villages(first_days: Mapping[str, float], day: float) -> list[str]:
    """A household that was founded later makes no earlier visit doubtful."""
    return sorted([village for village, first in first_days.items() if first <= day] or first_days)


def after_renumbering(old_codes: OldCodes, new_codes: Mapping[Home, str]) -> OldCodes:
    """Add households' new codes. A household may go back to a code that it had before."""
    found = {(village, old): new_codes.get((village, now), now) for (village, old), now in old_codes.items()}
    return {home: now for home, now in (found | dict(new_codes)).items() if now != home[1]}


def after_recoding(old_codes: OldCodes, old: str, new: str) -> OldCodes:
    """Follow a village's change of code."""
    return {(new if village == old else village, code): now for (village, code), now in old_codes.items()}
