"""Ages as people write them: 45, 45 ans, 3 months, 1y 6m, 6/12, <1."""

import re
import unicodedata
from typing import NamedTuple

from dss.formats.cells.choices import choice_of
from dss.forms import OLDEST_AGE
from dss.methods.days import YEAR
from dss.text import ascii_digits

_NUMBER = r"[0-9]{1,4}(?:[.,](?:[0-9]{1,2}|[0-9]{4,}|000))?(?![0-9])"
"""Three digits after a comma could be thousands."""
_PART = re.compile(rf"({_NUMBER})\s*([^\W\d]*)\.?[\s,]*(?:(?:and|et|e|y)\s+)?")
_FRACTIONS = {"12": "months", "52": "weeks", "365": "days"}
_MOST_DAYS = 3650


class Age(NamedTuple):
    """Completed years, and the months or the days in all, where it was given so finely."""

    years: int
    months: int | None = None
    days: int | None = None


def read_age(text: str) -> Age | None:
    text = unicodedata.normalize("NFKC", ascii_digits(text)).replace("\u066b", ".").casefold()
    if re.fullmatch(r"[0-9](\.[0-9]+)?e[+-]?0?[0-9]", text):
        text = f"{float(text):.4f}"
    text = re.sub(r"^['+]|\s+old$", "", text)
    text = re.sub(r"^(<|under|less than|moins d[e']|menos de)\s*1(?![0-9.,])", "0", text)
    if (fraction := re.fullmatch(r"([0-9]{1,3})/([0-9]+)", text)) and fraction[2] in _FRACTIONS:
        text = f"{fraction[1]} {_FRACTIONS[fraction[2]]}"
    parts = _PART.findall(text)
    if not parts or _PART.sub("", text) or (len(parts) > 1 and not all(unit for _, unit in parts)):
        return None
    given = {choice_of("unit", unit or "years"): float(number.replace(",", ".")) for number, unit in parts}
    age = _total(given) if None not in given and len(given) == len(parts) else None
    return age if age and age.years <= OLDEST_AGE else None


def _total(given: dict[str | None, float]) -> Age | None:
    years, months = given.get("years", 0), given.get("months", 0)
    # A form with a box for each unit gets zeros in those that do not apply.
    finest = next((unit for unit in ("days", "weeks", "months") if given.get(unit)), None)
    finest = finest or (
        next((unit for unit in ("days", "weeks", "months") if unit in given), None)
        if "years" not in given
        else None
    )
    if finest is None:
        return Age(int(years))
    if years and months >= 12:  # The months are the whole age again.
        return Age(int(years), int(months)) if months // 12 == int(years) else None
    months += 12 * years
    days = int(
        months * YEAR / 12 + 7 * given.get("weeks", 0) + given.get("days", 0) + 3 * (finest == "weeks")
    )
    if finest == "months" or days > _MOST_DAYS:
        whole = int(months) if finest == "months" else int(days * 12 / YEAR)
        return Age(whole // 12, whole)
    return Age(int(days // YEAR), None, days)
