"""Values that have types, as in a data frame, to a sheet. Each becomes text, and keeps its kind."""

from collections.abc import Sequence
from datetime import date, datetime, time
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd

from dss.errors import DssError
from dss.formats.files.sheets import DATE, NUMBER, Sheet, check_size, grid
from dss.text import tidy

_EXACT = 1e15
"""A spreadsheet keeps 15 digits, so a longer id has lost some."""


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
        return f"{value:.5E}" if abs(float(value)) >= _EXACT else f"{value:.15g}", NUMBER
    if isinstance(value, Decimal):
        digits = f"{value:f}"
        return digits.rstrip("0").rstrip(".") if "." in digits else digits, NUMBER
    if isinstance(value, datetime):
        return value.date().isoformat() if value.time() == time() else value.isoformat(), DATE
    return (value.isoformat(), DATE) if isinstance(value, date) else (str(value), 0)


def typed_sheet(name: str, columns: Sequence[Sequence[Any]], **more: Any) -> Sheet:
    texts, kinds = [], {}
    for place, column in enumerate(columns):
        text, kind = zip(*map(_cell, column), strict=True)
        texts.append([each if each is None or each.isascii() else tidy(each) for each in text])
        kinds[place] = np.array(kind, np.int8)
    cells = grid(name, texts)
    return Sheet(name, cells, pd.DataFrame(kinds, cells.index), **more)


def from_columns(name: str, columns: Sequence[tuple[str, Sequence[Any]]], notes: Sequence[str] = ()) -> Sheet:
    """Each column is a header and its values. The header is row 1, as it would be in a file."""
    if not columns:
        raise DssError(f"{name} has no columns. Check it.")
    # A bare number here could count days from 1900, 1960 or 1970, so no epoch is assumed.
    return typed_sheet(name, [[header, *values] for header, values in columns], notes=list(notes))


def from_frame(name: str, frame: pd.DataFrame) -> Sheet:
    check_size(name, len(frame), len(frame.columns))
    columns = [(str(header), column.tolist()) for header, column in frame.items()]
    return from_columns(name, [*_index_columns(frame), *columns])


def _index_columns(frame: pd.DataFrame) -> list[tuple[str, list[Any]]]:
    """An index is data, unless it is only the numbers that pandas gave the rows."""
    columns = []
    for place, header in enumerate(frame.index.names):
        level = frame.index.get_level_values(place)
        if header is None and (level.empty or pd.api.types.is_integer_dtype(level)):
            continue
        values = level.tolist()
        is_copy = any(header == other and pd.Index(column).equals(level) for other, column in frame.items())
        if not is_copy:
            columns.append(("" if header is None else str(header), values))
    return columns


def damaged(name: str, kind: str, cause: object) -> DssError:
    return DssError(f"{name} is truncated, damaged or not {kind} ({cause}). Copy or save it again.")
