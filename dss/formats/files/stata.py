"""Stata files."""

import io
import re
import warnings
from bisect import bisect_right
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

import numpy as np
import pandas as pd

from dss.formats.files.sheets import Sheet, check_size
from dss.formats.files.typed_files import as_typed, damaged, exact_below
from dss.formats.files.variables import Calendar, Period, Variable, counting_from, from_variables

_ORIGIN = datetime(1960, 1, 1)
_FIRST_IN_UNICODE = 118
"""The file format of Stata 14."""
_FLOAT_LIMIT = exact_below(np.float32)
_DAY = 86_400_000
_MONTHS_EACH: dict[str, tuple[Period, int]] = {"m": ("month", 1), "q": ("quarter", 3), "h": ("half-year", 6)}
_AFTER_LEAP_SECONDS = sorted(
    [datetime(year, 1, 1) for year in (*range(1973, 1981), 1988, 1990, 1991, 1996, 1999, 2006, 2009, 2017)]
    + [datetime(year, 7, 1) for year in (1972, 1981, 1982, 1983, 1985, 1992, 1993, 1994, 1997, 2012, 2015)]
)
_LEAP_SECONDS = [(day - _ORIGIN).days * _DAY + 1000 * n for n, day in enumerate(_AFTER_LEAP_SECONDS)]
"""When each began, by the clock that counts them."""


def is_stata(name: str, data: bytes) -> bool:
    """Before Stata 13 a file began only with its version, its byte order and a 1."""
    is_old = data[1:3] in (b"\1\1", b"\2\1") and (102 <= data[0] <= 115 or name.lower().endswith(".dta"))
    return is_old or data.startswith(b"<stata_dta>")


def read_stata(name: str, data: bytes, encoding: str) -> Sheet:
    try:
        with (
            warnings.catch_warnings(record=True) as said,
            pd.read_stata(io.BytesIO(data), iterator=True) as reader,
        ):
            warnings.simplefilter("always")
            # The reader's own conversions fail on shared labels, miss some formats, and invent days.
            frame = reader.read(convert_categoricals=False, convert_dates=False, convert_missing=True)
            labels, descriptions = reader.value_labels(), reader.variable_labels()
            described = list(zip(reader._lbllist, reader._fmtlist, reader._typlist, strict=True))
            is_unicode = reader._format_version >= _FIRST_IN_UNICODE
    except Exception as error:
        raise damaged(name, "a Stata file", error) from None
    check_size(name, len(frame), len(frame.columns))
    variables = [
        _variable(str(header), column.tolist(), labels.get(label, {}), shown_as, storage == "f")
        for (header, column), (label, shown_as, storage) in zip(frame.items(), described, strict=True)
    ]
    variables = [replace(each, description=descriptions.get(each.name, "")) for each in variables]
    notes = []
    if any(warning.category is UnicodeWarning for warning in said):
        notes.append(
            "has text that is not Unicode, which was read as Latin-1; Stata's unicode translate mends that"
        )
    return from_variables(name, variables, notes, None if is_unicode else encoding)


def _variable(
    name: str, values: list[Any], labels: dict[Any, str], shown_as: str, is_float: bool
) -> Variable:
    missing = pd.io.stata.StataMissingValue
    calendar, period = _calendar(shown_as, is_float)
    known = [None if isinstance(value, missing) else value for value in values]
    if is_float and not calendar:
        fractions = {value for value in known if value is not None and value % 1}
        typed = {value: as_typed(np.float32(value)) for value in fractions}
        known = [None if value is None else float(typed.get(value, value)) for value in known]
    return Variable(
        name,
        known,
        {int(code): label for code, label in labels.items() if code < missing.BASE_MISSING_VALUES["int32"]},
        calendar,
        period,
        declared_missing=sum(isinstance(value, missing) and value.string != "." for value in values),
        exact_below=_FLOAT_LIMIT if is_float else None,
    )


def _calendar(shown_as: str, is_float: bool) -> tuple[Calendar | None, Period]:
    """A format is % or %-, then t and a unit, or the older d, then how to show the date."""
    found = re.fullmatch(r"%-?(?:t([cCdwmqhyb])|d)(.*)", shown_as)
    if not found:
        return None, "day"
    unit, details = found[1] or "d", re.sub("!.", "", found[2])
    if unit == "d":
        if details and not re.search("[DdJj]", details):
            return counting_from(_ORIGIN, 86_400), "month" if re.search("[MmNnLl]", details) else "year"
        return counting_from(_ORIGIN, 86_400), "day"
    if unit in "cC":
        return lambda count: _clock(count, unit == "C", is_float), "day"
    if unit == "w":
        return (
            lambda count: datetime(1960 + int(count // 52), 1, 1) + timedelta(weeks=count % 52 // 1),
            "week",
        )
    if unit == "y":
        return lambda count: datetime(int(count), 1, 1), "year"
    if unit == "b":
        return lambda count: f"business day {count:.15g}", "day"
    period, months = _MONTHS_EACH[unit]
    return lambda count: _month(int(count // 1) * months), period


def _month(count: int) -> datetime:
    return datetime(1960 + count // 12, count % 12 + 1, 1)


def _clock(milliseconds: float, counts_leap_seconds: bool, is_float: bool) -> datetime:
    midnight = round(milliseconds / _DAY) * _DAY
    # A float keeps a time only to a minute or two, which would put half of all midnights in the day before.
    if is_float and np.float32(midnight) == np.float32(milliseconds):
        milliseconds = midnight
    # A whole minute was made without leap seconds, whatever format the variable was given later.
    if counts_leap_seconds and milliseconds % 60_000:
        milliseconds -= 1000 * bisect_right(_LEAP_SECONDS, milliseconds)
    return _ORIGIN + timedelta(seconds=milliseconds // 1000)
