"""A form's rows as columns of numbers, and as text."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from dss.forms import Field, Form
from dss.lives.form_rows import date_text
from dss.methods.days import Array

Rows = dict[str, Array]
ABSENT = -(10**7)
"""A blank cell. Any negative number is one too, except in a date."""
DEGREE = 100_000
"""Coordinates are whole numbers, of so many to a degree."""
_CODES = {"village": ("V", 3), "household": ("H", 6), "worker": ("W", 2), "round": ("", 1)}


def gathered(parts: list[Rows]) -> Rows:
    sizes = [len(next(iter(part.values()))) for part in parts]
    return {
        column: np.concatenate(
            [part.get(column, np.full(size, ABSENT)) for part, size in zip(parts, sizes, strict=True)]
        )
        for column in dict.fromkeys(column for part in parts for column in part)
    }


def chosen(rows: Rows, which: Array) -> Rows:
    return {column: values[which] for column, values in rows.items()}


def as_text(form: Form, rows: Rows, extra: tuple[str, ...] = ()) -> pd.DataFrame:
    """In order of the first column. Columns that the form lacks are left out, but for the `extra` words."""
    if "age" in rows:
        rows = rows | {"birth_date": np.where(rows["age"] >= 0, ABSENT, rows["birth_date"])}
    order = np.argsort(rows[form.names[0]], kind="stable")
    own = {name: _text(form[name], rows[name][order]) for name in form.names if name in rows}
    return pd.DataFrame(own | {name: _words(rows[name][order]) for name in extra if name in rows})


def codes(column: str, numbers: Array) -> pd.Series:
    prefix, width = _CODES.get(column, ("P", 7))
    return prefix + _digits(numbers + 1, numbers < 0).str.pad(width, fillchar="0")


def _text(field: Field, values: Array) -> Any:
    if values.dtype == object:
        return _words(values)
    if field.kind in ("date", "birth_date"):
        return pd.array(date_text(np.where(values == ABSENT, np.nan, values)), dtype="str")
    if field.choices:
        return pd.array(field.choices, dtype="str").take(np.maximum(values, -1), allow_fill=True)
    if field.kind in ("count", "age"):
        return _digits(values, values < 0)
    if field.kind == "degrees":
        digits = _digits(values, values < 0)
        return digits.str[:-5] + "." + digits.str[-5:]
    return codes(field.name, values)


def _words(values: Array) -> pd.Series:
    return pd.Series(values, dtype="str").replace("", None)


def _digits(numbers: Array, blank: Array) -> pd.Series:
    return pd.Series(pa.array(numbers, mask=blank).cast(pa.string()), dtype="str")
