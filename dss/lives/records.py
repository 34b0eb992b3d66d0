"""Rows of every form, a frame for each."""

from functools import cache

import numpy as np
import pandas as pd
import pyarrow as pa

from dss.forms import FORMS
from dss.frames import blank, distinct, end_to_end, is_among, stack
from dss.lives.form_rows import blank_columns, empty_rows
from dss.methods.days import Array

Records = dict[str, pd.DataFrame]
_NUMBERS = ("id", "batch_id", "source_id")


def with_all_columns(name: str, *frames: pd.DataFrame | None) -> pd.DataFrame:
    """Stored and new rows of one form in one frame, with the same columns. Stored rows have an `id`.

    The frame with no rows is shared, and must not be changed.
    """
    model = _no_rows(name)

    def complete(frame: pd.DataFrame) -> pd.DataFrame:
        if frame.columns.equals(model.columns):
            return frame
        defaults = blank_columns(FORMS[name], frame.index) | dict.fromkeys(_NUMBERS, np.nan)
        columns = {key: frame[key] if key in frame.columns else default for key, default in defaults.items()}
        return pd.DataFrame(columns, frame.index, copy=False)

    filled = [complete(frame) for frame in frames if frame is not None and len(frame)]
    return stack(filled) if filled else model


@cache
def _no_rows(name: str) -> pd.DataFrame:
    # Most forms have no rows in most imports, and pandas is slow to build a frame however small.
    return empty_rows(FORMS[name], pd.RangeIndex(0)).assign(**dict.fromkeys(_NUMBERS, np.nan))


def text_column(records: Records, column: str) -> pd.Series:
    """One text column over all forms' rows, blank where a form lacks it."""
    filled = (frame for frame in records.values() if len(frame))
    return end_to_end(
        frame[column] if column in frame else pa.nulls(len(frame), pa.large_string()) for frame in filled
    )


def number_column(records: Records, column: str | None) -> Array:
    """The same for a column of numbers. With None, each form's own date."""
    parts = []
    for name, frame in records.items():
        key = column or FORMS[name].date
        parts.append(
            frame[key].to_numpy(float) if len(frame) and key in frame else np.full(len(frame), np.nan)
        )
    return np.concatenate(parts)


def split_by_form(records: Records, values: Array) -> dict[str, Array]:
    """An array over all forms' rows, cut into each form's part."""
    ends = np.cumsum([len(frame) for frame in records.values()])
    return dict(zip(records, np.split(values, ends[:-1]), strict=True))


def linking_columns(name: str) -> list[str]:
    """The columns that make a row part of someone's life."""
    return [*FORMS[name].people, *(["spouse_id"] if "spouse_id" in FORMS[name] else [])]


def main_person(name: str, frame: pd.DataFrame) -> pd.Series:
    people = [frame[column] for column in FORMS[name].people] or [blank(frame.index)]
    return people[0].fillna(people[-1])


def main_subject(name: str, frame: pd.DataFrame) -> pd.Series:
    """Each row's person, or else its village, round or household."""
    return frame[key] if (key := FORMS[name].key) else main_person(name, frame)


def rows_naming(name: str, frame: pd.DataFrame, people: pd.Series) -> Array:
    named = [is_among(frame[column], people) for column in FORMS[name].subjects if len(frame) and len(people)]
    return np.logical_or.reduce([np.zeros(len(frame), bool), *named])


def everyone_named(records: Records) -> pd.Series:
    filled = ((name, frame) for name, frame in records.items() if len(frame))
    return distinct(frame[column] for name, frame in filled for column in linking_columns(name))
