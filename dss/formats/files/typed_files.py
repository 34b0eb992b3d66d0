"""Values that have types, as in a data frame, to a sheet. Each becomes text, and keeps its kind."""

from collections.abc import Collection, Sequence
from datetime import date, datetime, time
from decimal import Decimal
from textwrap import shorten
from typing import Any

import numpy as np
import pandas as pd

from dss.errors import DssError
from dss.formats.files.sheets import DATE, NUMBER, STRUCK, Sheet, check_size, grid
from dss.methods.days import Array
from dss.text import tidy

_EXACT = 1e15
"""A spreadsheet keeps 15 digits, so a longer id has lost some."""


def with_lost_digits(number: float) -> str:
    """Write a number that may not be the one that was typed, in a form that is no id and no date."""
    return f"{number:.5E}"


def exact_below(kind: type[np.floating[Any]]) -> int:
    """From this whole number on, a type of float takes some for their neighbours."""
    return 2 ** (np.finfo(kind).nmant + 1)


def as_typed(number: np.floating[Any]) -> float:
    """The shortest decimal that a short float stands for: 10.01, and not 10.0100002288818."""
    return float(np.format_float_scientific(number, unique=True))


_SHORT_FLOATS = {kind: exact_below(kind) for kind in (np.float16, np.float32)}


def _float_text(number: Any) -> str:
    if abs(float(number)) >= _SHORT_FLOATS.get(type(number), _EXACT):
        return with_lost_digits(float(number))
    return f"{as_typed(number) if type(number) in _SHORT_FLOATS else number:.15g}"


def _cell(value: Any) -> tuple[str | None, int]:
    if isinstance(value, str):
        return value, 0
    if value is None or (pd.api.types.is_scalar(value) and pd.isna(value)):
        return None, 0
    if isinstance(value, bool | np.bool_):
        return str(value).lower(), 0
    if isinstance(value, int | np.integer):
        return str(value), NUMBER
    if isinstance(value, float | np.floating):
        return _float_text(value), NUMBER
    if isinstance(value, Decimal):
        digits = f"{value:f}"
        return digits.rstrip("0").rstrip(".") if "." in digits else digits, NUMBER
    if isinstance(value, datetime):
        return value.date().isoformat() if value.time() == time() else value.isoformat(), DATE
    return (value.isoformat(), DATE) if isinstance(value, date) else (str(value), 0)


def _column(values: Sequence[Any]) -> tuple[list[str | None], Array]:
    texts: list[str | None] = [None] * len(values)
    kinds = bytearray(len(values))
    for row, value in enumerate(values):
        # One stray cell in a workbook brings millions of blanks, which must cost little.
        if type(value) is not str or value:
            text, kinds[row] = _cell(value)
            texts[row] = text if text is None or text.isascii() else tidy(text)
    return texts, np.frombuffer(kinds, np.int8)


def typed_sheet(
    name: str, columns: Sequence[Sequence[Any]], struck: Collection[tuple[int, int]] = (), **more: Any
) -> Sheet:
    """Make a sheet of columns of values. `struck` has the row and column, from 0, of each struck cell."""
    texts, kinds = [], {}
    for place, column in enumerate(columns):
        text, kind = _column(column)
        texts.append(text)
        kinds[place] = kind
    cells = grid(name, texts)
    if struck:
        is_filled = cells.notna().to_numpy()
        for row, place in struck:
            if row < len(cells) and place in kinds and is_filled[row, place]:
                kinds[place][row] |= STRUCK
    return Sheet(name, cells, pd.DataFrame(kinds, cells.index), **more)


def from_columns(name: str, columns: Sequence[tuple[str, Sequence[Any]]], notes: Sequence[str] = ()) -> Sheet:
    """Each column is a header and its values. The header is row 1, as it would be in a file."""
    if not columns:
        raise DssError(f"{name} has no columns. Check it.")
    # A bare number here could count days from 1900, 1960 or 1970, so no epoch is assumed.
    return typed_sheet(name, [[header, *values] for header, values in columns], notes=list(notes))


def from_frame(name: str, frame: pd.DataFrame) -> Sheet:
    check_size(name, len(frame), len(frame.columns))
    columns = [(str(header), _values(column)) for header, column in frame.items()]
    return from_columns(name, [*_index_columns(frame), *columns])


def _values(column: pd.Series | pd.Index) -> list[Any]:
    """A column as a list. Short floats keep their type, which tells how far they can be trusted."""
    dtype = column.dtype.categories.dtype if isinstance(column.dtype, pd.CategoricalDtype) else column.dtype
    # Nullable, Arrow and sparse types each wrap one of NumPy's.
    kind = getattr(dtype, "numpy_dtype", dtype).type
    if kind not in _SHORT_FLOATS:
        return column.tolist()
    return [None if pd.isna(value) else kind(value) for value in column.tolist()]


def _index_columns(frame: pd.DataFrame) -> list[tuple[str, list[Any]]]:
    """An index is data, unless it is only the numbers that pandas gave the rows."""
    columns = []
    for place, header in enumerate(frame.index.names):
        level = frame.index.get_level_values(place)
        if header is None and (level.empty or pd.api.types.is_integer_dtype(level)):
            continue
        values = _values(level)
        is_copy = any(header == other and pd.Index(column).equals(level) for other, column in frame.items())
        if not is_copy:
            columns.append(("" if header is None else str(header), values))
    return columns


def damaged(name: str, kind: str, cause: object) -> DssError:
    # A library's message may quote the damaged bytes, at any length.
    said = shorten(
        "".join(each if each.isprintable() else " " for each in str(cause)), 200, placeholder=" ..."
    )
    return DssError(f"{name} is truncated, damaged or not {kind} ({said}). Copy or save it again.")
