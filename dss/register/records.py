"""Rows of every form, a frame for each, and reading them from the database."""

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from sqlalchemy import ColumnElement, Connection, Table, or_

from dss.formats.rows import empty_rows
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
    filled = [frame[first.columns] for frame in (first, *others) if len(frame)] or [first]
    return pd.concat(filled, ignore_index=True) if len(filled) > 1 else filled[0].reset_index(drop=True)


def docket(name: str, *frames: pd.DataFrame) -> pd.DataFrame:
    """Stored, held and new rows of one form in one frame. Stored rows have an `id`, and held ones a `held_id`."""

    def complete(frame: pd.DataFrame) -> pd.DataFrame:
        defaults = empty_rows(FORMS[name], frame.index).assign(**dict.fromkeys(_NUMBERS, np.nan))
        return pd.DataFrame({key: frame.get(key, defaults[key]) for key in defaults}, copy=False)

    return stack(map(complete, [frame for frame in frames if len(frame)] or [pd.DataFrame()]))


def across(records: Records, column: str) -> pd.Series:
    """One text column over all forms' rows, blank where a form lacks it."""
    parts = [frame[column] if column in frame else blank(frame.index) for frame in records.values()]
    return pd.concat(parts, ignore_index=True)


def numbers_across(records: Records, column: str | None) -> Array:
    """The same for a column of numbers. With None, each form's own date."""
    parts = []
    for name, frame in records.items():
        key = column or FORMS[name].date
        parts.append(frame[key].to_numpy(float) if key in frame else np.full(len(frame), np.nan))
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
    values = pd.concat([blank(pd.RangeIndex(0)), *columns], ignore_index=True)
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
