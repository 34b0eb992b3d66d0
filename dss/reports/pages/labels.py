"""What the categories of a dimension are called in print, and the order in which they stand."""

import calendar
import re
from typing import Any

from dss.reports.pages.data import Record

ALL = None
"""The category of a total."""
IN_THE_SAME_VILLAGES = ", in the same villages"

_STATUSES = ("single", "married", "widowed", "divorced", "unknown")
_ORDER = {"sex": ("male", "female", "unknown"), "marital_status": _STATUSES, "previous_status": _STATUSES}
_NUMBERED = ("previous_pregnancies", "living_children", "plurality", "duration")
_OUR_WORDS = (*_ORDER, "direction", "outcome", "item", "cause_group", "method")
_SORTED = ("year", "quarter", "month", "day", "compound", "worker", "direction")
_BY_NAME = ("village", "area", "cause", "reason")
_TOTALS = {
    "sex": "Both sexes",
    "age": "All ages",
    "area": "All areas",
    "month": "Year",
    "quarter": "Year",
    "cause_group": "All causes",
}


def label(dimension: str, category: Any) -> str:
    """Users' own words, such as causes and villages, stay as they were typed."""
    if category is ALL:
        return _TOTALS.get(dimension, "Total")
    if dimension == "month":
        return f"{calendar.month_abbr[int(category[5:])]} {category[:4]}"
    if dimension == "day":
        return f"{int(category[8:])} {calendar.month_abbr[int(category[5:7])]}"
    if dimension == "period":
        return str(category).replace("..", " to " if "-" in category else "–")
    if dimension == "quarter":
        return str(category).replace("-", " ")
    if dimension == "age" and re.fullmatch("0-[0-9]{2}", category):
        return f"Under {int(category[2:]) + 1}"
    if dimension == "age":
        return str(category).replace("-", "–")
    if (dimension, category) == ("method", "iud"):
        return "IUD"
    if dimension in _OUR_WORDS:
        return in_words(str(category))
    return str(category)


def in_words(name: str) -> str:
    return re.sub("^mother_", "mother's ", name).replace("_", " ").capitalize()


def rank(dimension: str, record: Record, printed: str, position: int) -> tuple[bool, Any]:
    """A key that sorts the record's category, with unknown last. Most keep their `position` in the table."""
    category = record[dimension]
    if dimension in _ORDER:
        return False, _ORDER[dimension].index(category)
    if category == "unknown":
        return True, 0
    if dimension == "age":
        return False, (record["age_start"], category)
    if dimension in _NUMBERED:
        return False, int(category.rstrip("+"))
    if dimension in _BY_NAME:
        return False, (printed.casefold(), category)
    return False, category if dimension in _SORTED else position
