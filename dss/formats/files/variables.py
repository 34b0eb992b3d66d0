"""The variables of a statistical package's file, whose numbers may stand for labels or for dates."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import Any, Literal

from dss.formats.files.code_pages import CodePage, unmarked_code_page
from dss.formats.files.sheets import Sheet
from dss.formats.files.typed_files import from_columns, with_lost_digits
from dss.formats.files.value_labels import labels_to_show

Period = Literal["day", "week", "month", "quarter", "half-year", "year"]
Calendar = Callable[[float], datetime | str]


@dataclass(frozen=True)
class Variable:
    name: str
    values: list[Any]
    """None where missing."""
    labels: dict[Any, str] = field(default_factory=dict)
    calendar: Calendar | None = None
    """For dates: the moment that a number stands for, or the start of its period."""
    period: Period = "day"
    """How much of a date the variable's format shows."""
    declared_missing: int = 0
    """How many of its values were missing for a reason, such as .a, or a 99 that the file calls missing."""
    description: str = ""
    exact_below: int | None = None
    """For a number kept in few bytes: the size from which it may not be the one that was typed."""


def counting_from(origin: datetime, seconds_each: float) -> Calendar:
    return lambda count: origin + timedelta(seconds=round(count * seconds_each, 3) // 1)


def from_variables(
    name: str, variables: list[Variable], notes: list[str], encoding: str | None = None
) -> Sheet:
    """`encoding` is the site's, for a file that names none. Its text is given as Latin-1, byte for byte."""
    if encoding:
        texts = (
            text.encode("latin-1")
            for each in variables
            for text in (each.name, *each.values, *each.labels.values())
            if isinstance(text, str)
        )
        page = unmarked_code_page(name, texts, encoding)
        variables, notes = [_recoded(each, page) for each in variables], [*notes, *page.notes]
    columns = [(each.name, _cells(each, notes)) for each in variables]
    if missing := [
        f"{each.declared_missing:,} in {each.name}" for each in variables if each.declared_missing
    ]:
        notes.append(f"has values that it declares missing, which were read as blank: {', '.join(missing)}")
    labels = {each.name: each.description for each in variables if each.description}
    return replace(from_columns(name, columns, notes), labels=labels)


def _recoded(variable: Variable, page: CodePage) -> Variable:
    def recode(value: Any, row: int = 1) -> Any:
        return page.decode(value.encode("latin-1"), row) if isinstance(value, str) else value

    return replace(
        variable,
        name=recode(variable.name),
        values=[recode(value, row) for row, value in enumerate(variable.values, 2)],
        labels={recode(code): recode(label) for code, label in variable.labels.items()},
    )


def _cells(variable: Variable, notes: list[str]) -> list[Any]:
    shown: dict[Any, Any] = labels_to_show(variable.labels)
    if variable.calendar:
        counts = {value for value in variable.values if isinstance(value, int | float)} - shown.keys()
        shown |= _dates(variable, {count: _moment(variable.calendar, count) for count in counts}, notes)
    elif variable.exact_below:
        shown = _without_trust(variable, variable.exact_below, shown)
    return [shown.get(value, value) for value in variable.values] if shown else variable.values


def _without_trust(variable: Variable, limit: int, labels: dict[Any, str]) -> dict[Any, str]:
    """What to show for each value: its label, or for one too large to be exact, that it has lost digits.

    A large code, such as 88888888 "Refused", keeps its label unless it could be another code with a label.
    """
    codes = sorted(code for code in labels if not isinstance(code, str))
    doubtful = {
        code
        for low, high in pairwise(codes)
        for code in (low, high)
        if abs(code) >= limit and high - low <= 2 * abs(code) / limit
    }
    large = {value for value in variable.values if isinstance(value, float) and abs(value) >= limit}
    trusted = {code: label for code, label in labels.items() if code not in doubtful}
    return {value: with_lost_digits(value) for value in large} | trusted


def _moment(calendar: Calendar, count: float) -> datetime | str:
    try:
        return calendar(count)
    except (OverflowError, ValueError):
        return f"out of range ({count:.15g})"


def _dates(variable: Variable, moments: dict[float, datetime | str], notes: list[str]) -> dict[float, Any]:
    """The first day of a month or a year is not passed off as an exact day."""
    period = variable.period
    days = {count: moment for count, moment in moments.items() if isinstance(moment, datetime)}
    # A format may hide days that are known. They show in values that do not begin a period.
    if period == "day" or not days or not all(_begins(period, day) for day in days.values()):
        return moments
    if period not in ("month", "year"):
        kept = "the month in which most of the week lies" if period == "week" else "the year"
        notes.append(f"gives {variable.name} by the {period}, which was read as {kept}")
    return moments | {count: _period_text(period, day) for count, day in days.items()}


def _begins(period: Period, day: date) -> bool:
    if period == "week":
        return day.timetuple().tm_yday % 7 == 1
    return day.day == 1 and (period == "month" or day.month % 3 == 1)


def _period_text(period: Period, start: date) -> str:
    if period in ("week", "month"):
        middle = start + timedelta(3)
        return f"{start.year:04}-{middle.month if middle.year == start.year else 12:02}"
    return f"{start.year:04}"
