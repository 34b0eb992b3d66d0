"""Rows of every form, a frame for each, and reading them from the database."""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from sqlalchemy import ColumnElement, Connection, Table, or_

from dss.formats.rows import blank_columns, empty_rows
from dss.formats.sheets import blank
from dss.forms import FORMS
from dss.methods.days import Array
from dss.models import FACT_TABLES
from dss.models.bulk import fetch

Records = dict[str, pd.DataFrame]
Condition = Callable[[Table], ColumnElement[bool]]
_NUMBERS = ("id", "batch_id", "restores_id", "source_id", "held_id")


def current(table: Table) -> ColumnElement[bool]:
    return table.c.retired_batch_id.is_(None)


def current_at(batch: int | None) -> Condition:
    if batch is None:
        return current
    return lambda table: (table.c.batch_id <= batch) & or_(current(table), table.c.retired_batch_id > batch)


def load(connection: Connection, where: Condition) -> Records:
    return {name: fetch(connection, table, None, where(table)) for name, table in FACT_TABLES.items()}


def stack(frames: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """Join frames end to end, with the first one's columns."""
    first, *others = frames
    filled = [frame for frame in (first, *others) if len(frame)] or [first]
    filled = [frame if frame.columns.equals(first.columns) else frame[first.columns] for frame in filled]
    return pd.concat(filled, ignore_index=True) if len(filled) > 1 else filled[0].reset_index(drop=True)


def docket(name: str, *frames: pd.DataFrame | None) -> pd.DataFrame:
    """Stored, held and new rows of one form in one frame.

    Stored rows have an `id`, and held ones a `held_id`.
    """
    model = _empty_docket(name)

    def complete(frame: pd.DataFrame) -> pd.DataFrame:
        if frame.columns.equals(model.columns):
            return frame
        defaults = blank_columns(FORMS[name], frame.index) | dict.fromkeys(_NUMBERS, np.nan)
        columns = {key: frame.get(key, default) for key, default in defaults.items()}
        return pd.DataFrame(columns, frame.index, copy=False)

    return stack([model, *(complete(frame) for frame in frames if frame is not None and len(frame))])


@cache
def _empty_docket(name: str) -> pd.DataFrame:
    # Most forms have no rows in most imports, and pandas is slow to build a frame however small.
    return empty_rows(FORMS[name], pd.RangeIndex(0)).assign(**dict.fromkeys(_NUMBERS, np.nan))


def _end_to_end(parts: Iterable[Any]) -> pd.Series:
    arrays = [
        pa.array(part, pa.large_string(), from_pandas=True) if isinstance(part, pd.Series) else part
        for part in parts
    ]
    chunks = [chunk for array in arrays for chunk in getattr(array, "chunks", [array])]
    return pd.Series(pa.chunked_array(chunks, pa.large_string()), dtype="str")


def across(records: Records, column: str) -> pd.Series:
    """One text column over all forms' rows, blank where a form lacks it."""
    filled = (frame for frame in records.values() if len(frame))
    return _end_to_end(
        frame[column] if column in frame else pa.nulls(len(frame), pa.large_string()) for frame in filled
    )


def numbers_across(records: Records, column: str | None) -> Array:
    """The same for a column of numbers. With None, each form's own date."""
    parts = []
    for name, frame in records.items():
        key = column or FORMS[name].date
        parts.append(
            frame[key].to_numpy(float) if len(frame) and key in frame else np.full(len(frame), np.nan)
        )
    return np.concatenate(parts)


def split(records: Records, values: Array) -> dict[str, Array]:
    """An array over all forms' rows, cut into each form's part."""
    ends = np.cumsum([len(frame) for frame in records.values()])
    return dict(zip(records, np.split(values, ends[:-1]), strict=True))


def linking_columns(name: str) -> list[str]:
    """The columns that make a row part of someone's life."""
    return [*FORMS[name].people, *(["spouse_id"] if "spouse_id" in FORMS[name] else [])]


def main_person(name: str, frame: pd.DataFrame) -> pd.Series:
    people = [frame[column] for column in FORMS[name].people] or [blank(frame.index)]
    return people[0].fillna(people[-1])


def distinct(columns: Iterable[pd.Series]) -> pd.Series:
    values = _end_to_end(column for column in columns if len(column))
    return pd.Series(values.dropna().unique(), dtype="str")


def position(values: pd.Series, among: pd.Series) -> Array:
    """Where each text is in `among`, or -1. Unlike isin, it makes no Python objects."""
    known = pa.array(among, pa.large_string(), from_pandas=True)
    found = pc.index_in(
        pa.array(values, pa.large_string(), from_pandas=True), value_set=known, skip_nulls=True
    )
    return np.asarray(found.fill_null(-1))


def within(values: pd.Series, among: pd.Series) -> Array:
    return position(values, among) >= 0
