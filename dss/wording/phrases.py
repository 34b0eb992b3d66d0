"""The parts that sentences are made of."""

from collections.abc import Mapping, Sequence

from dss.forms import FORMS
from dss.problems import FactKey


def counted(number: int, noun: str) -> str:
    """Such as: 1 row; 1,200 rows."""
    return f"{number:,} {noun}" if number == 1 else f"{number:,} {noun}s"


def first_few(names: Sequence[str], most: int = 5) -> str:
    shown = ", ".join(names[:most])
    return f"{shown} and {len(names) - most:,} more" if len(names) > most else shown


def when(date: str) -> str:
    """Such as: on 1975-03-31; in 1975-03."""
    is_month = len(date) == len("1975-03") and date[4] == "-"
    return f"in {date}" if is_month else f"on {date}"


def title(fact: FactKey) -> str:
    """Such as: death of P1 on 1975-03-31."""
    form, whose = FORMS[fact.form], " and ".join(fact.subjects)
    if form.is_about_household and whose:
        whose = f"to household {whose}"
    elif form.people and whose:
        whose = f"of {whose}"
    elif form.people and fact.village:
        whose = f"in {fact.village}"
    return " ".join(filter(None, [form.noun, whose, fact.date and when(fact.date)]))


def event(said: Mapping[str, str]) -> str:
    """Such as: internal move on 1975-03-31."""
    noun = said["kind"].replace("_", " ")
    return f"{noun} {when(said['date'])}" if said["date"] else noun


def description(said: Mapping[str, str]) -> str:
    """Such as: male, aged 3 months."""
    return ", ".join(words.format(said[name]) for name, words in _DESCRIBED.items() if name in said)


_DESCRIBED = {
    "sex": "{}",
    "age": "aged {}",
    "age_months": "aged {} months",
    "age_days": "aged {} days",
    "born": "born {}",
}
