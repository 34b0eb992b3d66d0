"""Dates as people write them. The order of day and month is settled for a whole file, never guessed."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import lru_cache

import numpy as np
import pandas as pd

from dss.errors import DssError
from dss.forms import FIRST_YEAR
from dss.lives.form_rows import middle
from dss.methods.days import Array, day_of, first_of
from dss.text import ascii_digits, plain

ORDERS = ("dmy", "mdy", "ymd")
_MONTHS = (
    "january janvier janeiro enero",
    "february fevrier fevereiro febrero",
    "march mars marco marzo",
    "april avril abril",
    "may mai maio mayo",
    "june juin junho junio",
    "july juillet julho julio",
    "august aout agosto",
    "september septembre setembro septiembre",
    "october octobre outubro octubre",
    "november novembre novembro noviembre",
    "december decembre dezembro diciembre",
)
_TIME = re.compile(
    r"(t|,?\s+(at\s+)?"
    r"|(?<=\d{4}):)\d{1,2}:\d\d(:\d\d([.,]\d+)?)?\s*([ap]\.?m\.?)?\s*([a-z]{1,5})?\s*([+-]\d\d?:?(\d\d)?)?"
    r"|(?<=\d{8})t\d{4,6}(z|[+-]\d{2,4})?"
)
_FILLER = re.compile(r"(mon|tue|wed|thu|fri|sat|sun)[a-z]*|st|nd|rd|th|er|of|de|del|[年月日]")
_TOKEN = re.compile(r"[0-9]+|\?+|[^\W\d_]+")
_UNKNOWN_PART = re.compile(r"0+|9[89]|\?+|x+|uk|unk|dk")
_SERIAL = re.compile(r"([0-9]{1,5})(?:[.,][0-9]+)?")
_PAST_STATA = 27_000
"""As a Stata date this would be in the 2030s, so a larger day number can only be a spreadsheet's."""

Parts = tuple[int, int, int]
"""Year, month and day. A year under 100 lacks its century; a month or day of 0 is unknown."""


def _month(word: str) -> int | None:
    found = [n for n, names in enumerate(_MONTHS, 1) if any(name.startswith(word) for name in names.split())]
    return found[0] if len(word) >= 3 and len(found) == 1 else None


def month_number(text: str) -> int | None:
    """Of a month's name or number."""
    word = plain(text)
    return int(word) if re.fullmatch("0?[1-9]|1[0-2]", word) else _month(word)


def _parts(year: str, month: str | int = 0, day: str = "0") -> Parts | None:
    if not re.fullmatch(r"[0-9]{2}|[0-9]{4}", year) or (len(year) == 4 and int(year) < FIRST_YEAR):
        return None
    numbers = ["0" if _UNKNOWN_PART.fullmatch(part) else part for part in (str(month), day)]
    if not all(re.fullmatch("[0-9]{1,2}", part) for part in numbers):
        return None
    y, m, d = int(year), int(numbers[0]), int(numbers[1])
    try:
        date(y if y > 99 else 2000 + y, m or 1, d or 1)
    except ValueError:
        return None
    return (y, m, d) if m or not d else None


def readings(text: str) -> dict[str, Parts]:
    """What a cell can mean: under the key '' if it shows its own order, else under each order that fits."""
    if re.fullmatch(r"[0-9]{4}-[0-9]{2}-[0-9]{2}", text):
        options = {"": _parts(text[:4], text[5:7], text[8:])}
    else:
        options = _options(text) if len(text) < 80 else {}
    return {order: parts for order, parts in options.items() if parts}


@lru_cache(4096)
def _options(text: str) -> dict[str, Parts | None]:
    bare = _TIME.sub(" ", ascii_digits(text).casefold())
    bare = re.sub(r"^([0-9]{4}|[0-9]{8})[.,]0$", r"\1", bare)
    if re.search(r"[^\w\s\-/.,\\'?\u2010-\u2015\u2212]", bare) or bare.startswith("-"):
        return {}
    words = [plain(word) or word for word in _TOKEN.findall(bare) if not _FILLER.fullmatch(word)]
    months = [month for month in map(_month, words) if month]
    others = [word for word in words if not _month(word)]
    match months, others:
        case [month], [year] if len(year) == 4 or (year.isdecimal() and int(year) > 31):
            return {"": _parts(year, month)}
        case [month], [year, day] if len(year) == 4 or (year.isdecimal() and 31 < int(year) < 98):
            return {"": _parts(year, month, day)}
        case [month], [day, year]:
            return {"": _parts(year, month, day)}
        case [], [year] if len(year) == 4:
            return {"": _parts(year)}
        case [], [digits] if len(digits) == 8:
            whole = _parts(digits[:4], digits[4:6], digits[6:])
            return {"": whole} if whole else _either(digits[:2], digits[2:4], digits[4:])
        case [], [year, part] if len(year) == 4:
            return {"": _parts(year, part)}
        case [], [part, year] if len(year) == 4:
            return {"": _parts(year, part)}
        case [], [year, part, day] if len(year) == 4:
            return {"": _parts(year, part, day)}
        case [], [first, second, third]:
            return _either(first, second, third)
    return {}


def _either(first: str, second: str, third: str) -> dict[str, Parts | None]:
    options = {"dmy": _parts(third, second, first), "mdy": _parts(third, first, second)}
    return options | {"ymd": _parts(first, second, third)} if len(third) <= 2 else options


@dataclass(frozen=True)
class DateOrder:
    asked: str | None = None
    """From --dates."""
    usual: str | None = None
    """From the site's setting."""
    this_year: int = field(default_factory=lambda: date.today().year)
    """The latest year that two digits can mean."""
    takes_day_numbers: bool = True
    """Whether 45000 may be a spreadsheet's number for a day."""


class DateReader:
    """Reads all the date columns of one file alike."""

    def __init__(
        self, name: str, columns: list[pd.Series], order: DateOrder, serial_epoch: int | None = None
    ):
        """`serial_epoch` is given for a workbook.

        In text, day numbers count only if they can be nothing else.
        """
        self._name, self._columns, self._this_year = name, columns, order.this_year
        values = {value for column in columns for value in column.dropna().unique().tolist()}
        self._readings = {value: readings(value) for value in values}
        self.day_numbers: dict[str, Parts] = {}
        """The bare numbers that are read as a spreadsheet's days."""
        self.digits: list[str] = []
        """Those that are read as dates with no separators."""
        if order.takes_day_numbers:
            self._read_numbers(values, order, serial_epoch)
        elif order.asked:
            self._read_six_digits(values, order.asked)
        self.open = {value: found for value, found in self._readings.items() if found and "" not in found}
        """The values whose meaning depends on the order."""
        self.order = self._settle(order)

    def _read_numbers(self, values: set[str], order: DateOrder, serial_epoch: int | None) -> None:
        """Read bare numbers as a spreadsheet's days, unless they may be dates typed as digits alone."""
        texts = {value: ascii_digits(value) for value in values if not self._readings[value]}
        typed = {
            value: _as_typed_date(text) for value, text in texts.items() if re.fullmatch("[0-9]{5,6}", text)
        }
        stated = order.asked or order.usual
        if _may_be_typed_dates(typed):
            if stated and all(stated in found for found in typed.values()) and not _are_months(typed):
                self._readings |= {value: {"": found[stated]} for value, found in typed.items()}
                self.digits = list(typed)
            return
        matches = {value: _SERIAL.fullmatch(ascii_digits(value)) for value in values}
        serials = {value: int(match[1]) for value, match in matches.items() if match}
        if serial_epoch or max(serials.values(), default=0) > _PAST_STATA:
            start = date(1904, 1, 1) if serial_epoch == 1904 else date(1899, 12, 30)
            for value, serial in serials.items():
                if serial >= 1000 and not FIRST_YEAR <= serial <= order.this_year + 1:
                    self.day_numbers[value] = (start + timedelta(serial)).timetuple()[:3]
            self._readings |= {value: {"": parts} for value, parts in self.day_numbers.items()}

    def _read_six_digits(self, values: set[str], order: str) -> None:
        """Where no number is a spreadsheet's day, 150124 is a date; but 200312 may be a month."""
        for value in values:
            digits = ascii_digits(value)
            is_plain = re.fullmatch("[0-9]{6}", digits) and not _are_months([digits])
            if is_plain and (parts := _as_typed_date(digits).get(order)):
                self._readings[value] = {"": parts}

    @property
    def was_in_doubt(self) -> bool:
        """Whether some date could have been another in another order."""
        return bool(self._doubtful())

    def _doubtful(self) -> list[str]:
        return [value for value, found in self.open.items() if len(set(_year_last(found).values())) > 1]

    def _settle(self, order: DateOrder) -> str | None:
        shown = {
            each: [value for value, found in self.open.items() if _year_last(found).keys() == {each}]
            for each in ORDERS
        }
        evident = [each for each in ORDERS if shown[each]]
        doubtful = self._doubtful()
        if order.asked:
            contradicted = len(evident) == 1 and evident != [order.asked] and len(shown[evident[0]]) >= 3
            if doubtful and contradicted and order.asked in ORDERS[:2]:
                raise self._error(
                    f"{self._first(shown[evident[0]])} and others are not {order.asked}", evident
                )
            return order.asked
        if evident == ["ymd"] and all("ymd" in found for found in self.open.values()):
            return "ymd"
        if self._year_may_lead() and not order.usual:
            raise self._error(f"{self._first(list(self.open))} could begin or end with its year", ORDERS)
        if order.usual in evident or (order.usual and (not evident or order.usual == "ymd")):
            return order.usual
        if len(evident) > 1:
            mixed = " but ".join(f"{self._first(shown[each])} is {each}" for each in evident)
            raise self._error(f"the dates are mixed: {mixed}", evident)
        if doubtful and not evident:
            raise self._error(f"{self._first(doubtful)} could be day-month or month-day", ORDERS[:2])
        if doubtful and order.usual:
            against = (
                f"{self._first(shown[evident[0]])} is {evident[0]}, but the site's setting, the map or the "
                f"header says {order.usual}"
            )
            raise self._error(against, [order.usual, *evident])
        return evident[0] if evident else "dmy" if self.open else None

    def _year_may_lead(self) -> bool:
        """As in 24-03-05, 24-03-17: the part that varies least is likelier the year."""
        if not self.open or not all("ymd" in found for found in self.open.values()):
            return False
        years, _, days = zip(*(found["ymd"] for found in self.open.values()), strict=True)
        return len(set(years)) < len(set(days))

    def _first(self, values: list[str]) -> str:
        found = pd.concat([column[column.isin(values)].head(1) for column in self._columns]).sort_index()
        return f"'{found.iloc[0]}' (row {found.index[0]})"

    def _error(self, problem: str, orders: tuple[str, ...] | list[str]) -> DssError:
        flags = " or ".join(f"--dates {order}" for order in orders)
        return DssError(f"{self._name}: {problem}. Say which is meant with {flags}.")

    def lacks_century(self, cells: pd.Series) -> Array:
        found = {value: each.get("") or each.get(self.order or "") for value, each in self._readings.items()}
        return cells.isin([value for value, parts in found.items() if parts and parts[0] < 100]).to_numpy()

    def read(
        self, cells: pd.Series, not_after: Array | None = None, ahead: bool = False
    ) -> tuple[Array, Array]:
        """Day numbers, NaN where unreadable, and 0, 1 or 2 for a date known to the day, month or year.

        A two-digit year is the latest possible: by `not_after`, or else by this year. A month or a
        year becomes the middle of its days up to `not_after`. Dates that may lie `ahead` get five more years.
        """
        not_after = not_after + 5 * 365 if ahead and not_after is not None else not_after
        codes, values = cells.factorize()
        found = [self._readings[value] for value in values.tolist()]
        parts = [each.get("") or each.get(self.order or "") or (-1, 1, 1) for each in found]
        year, month, day = np.array([*parts, (-1, 1, 1)]).T
        vague = np.where(month == 0, 2, day == 0)
        this_year = self._this_year + 5 * ahead
        short = (year >= 0) & (year < 100)
        year = np.where(short, this_year - (this_year - year) % 100, year)
        first = np.where(year < 0, np.nan, _day_number(year, month, day))[codes]
        if not_after is not None and short.any():
            early = short[codes] & (first > not_after)
            first[early] = _day_number(year - 100, month, day)[codes][early]
        vague = vague[codes]
        if vague.any():
            limit = np.full(len(first), day_of(date.today())) if not_after is None else not_after
            first[vague > 0] = middle(first[vague > 0], vague[vague > 0], limit[vague > 0])
        return first, vague


def _as_typed_date(digits: str) -> dict[str, Parts]:
    """What 150124 can mean in each order. A spreadsheet takes the zero off 020124."""
    digits = digits.zfill(6)
    options = _either(digits[:2], digits[2:4], digits[4:])
    return {order: parts for order, parts in options.items() if parts and parts[1] and parts[2]}


def _may_be_typed_dates(numbers: dict[str, dict[str, Parts]]) -> bool:
    """Whether these are dates with no separators. Few of a spreadsheet's day numbers look like one."""
    dates = [value for value, found in numbers.items() if found]
    if any(len(value) == 6 for value in dates) and len(dates) * 2 > len(numbers):
        return True
    fitting = [order for order in ORDERS[:2] if numbers and all(order in found for found in numbers.values())]
    # The day numbers of a few years, such as 2010 to 2012, all fit. Those have one first digit.
    return bool(fitting) and len({value[0] for value in numbers}) > 1


def _are_months(numbers: Iterable[str]) -> bool:
    return all(re.fullmatch("(19|20)[0-9]{2}(0[1-9]|1[0-2])", each) for each in numbers)


def _year_last(found: dict[str, Parts]) -> dict[str, Parts]:
    """Year-first is rare with two digits, so it is taken only where nothing else fits."""
    return {order: parts for order, parts in found.items() if order != "ymd"} or found


def _day_number(year: Array, month: Array, day: Array) -> Array:
    return first_of((year - 1970) * 12 + np.maximum(month, 1) - 1) + np.maximum(day, 1) - 1
