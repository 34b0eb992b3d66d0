"""Small tools for pandas columns and NumPy arrays, which every package uses."""

import json
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from dss.text import json_text

Array = NDArray[Any]
_MANY = 10_000
_TEXT = pd.StringDtype(na_value=np.nan)


def text_array(values: pa.Array | pa.ChunkedArray) -> Any:
    """Arrow's large strings as pandas text, without the checks that make pd.array slow for a few rows."""
    return pd.arrays.ArrowStringArray(values, dtype=_TEXT)


def _arrow(column: pd.Series) -> pa.Array | pa.ChunkedArray:
    if column.dtype == _TEXT:
        return column.array.__arrow_array__()
    return pa.array(column, pa.large_string(), from_pandas=True)


def by_value(cells: pd.Series, convert: Callable[[Any], Any], dtype: Any = "str") -> pd.Series:
    """Apply a function once for each distinct value. Blanks stay blank."""
    codes, values = cells.factorize()
    converted = pd.array([*map(convert, values.tolist()), None], dtype=dtype)
    return pd.Series(converted.take(codes), cells.index, dtype=dtype)


def blank(index: pd.Index) -> pd.Series:
    return pd.Series(text_array(pa.nulls(len(index), pa.large_string())), index)


def as_json(cells: pd.DataFrame) -> pd.Series:
    """Each row's filled cells as a JSON object, or blank if it has none."""
    pairs = []
    for header, column in cells.items():
        values = _arrow(column)
        if values.null_count < len(values):
            codes, key = pc.dictionary_encode(_chained([values]).combine_chunks()), json_text(header)
            texts = [f", {key}: {json_text(each)}" for each in codes.dictionary.to_pylist()]
            pairs.append(pa.array(texts, pa.large_string()).take(codes.indices))
    if not pairs:
        return blank(cells.index)
    joined = pc.binary_join_element_wise(*pairs, pa.scalar("", pa.large_string()), null_handling="replace")
    text = pd.Series(text_array(joined), cells.index)
    return ("{" + text.str[2:] + "}").where(text != "")


def from_json(objects: pd.Series) -> pd.DataFrame:
    rows = [json.loads(text) for text in objects.fillna("{}")]
    return pd.DataFrame(rows, objects.index, dtype="str")


def stack(frames: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """Join frames end to end, with the first one's columns."""
    first, *others = frames
    filled = [frame for frame in (first, *others) if len(frame)] or [first]
    filled = [frame if frame.columns.equals(first.columns) else frame[first.columns] for frame in filled]
    return pd.concat(filled, ignore_index=True) if len(filled) > 1 else filled[0].reset_index(drop=True)


def end_to_end(parts: Iterable[Any]) -> pd.Series:
    return pd.Series(text_array(_chained(parts)))


def _chained(parts: Iterable[Any]) -> pa.ChunkedArray:
    arrays = [_arrow(part) if isinstance(part, pd.Series) else part for part in parts]
    chunks = [chunk for array in arrays for chunk in getattr(array, "chunks", [array])]
    return pa.chunked_array(chunks, pa.large_string())


def distinct(columns: Iterable[pd.Series]) -> pd.Series:
    values = _chained(column for column in columns if len(column))
    return pd.Series(text_array(pc.unique(values).drop_null()))


def row_keys(rows: pd.DataFrame, columns: Iterable[str]) -> pd.Series:
    """One text for each row's values in these columns, to compare rows by."""
    parts = []
    for name in columns:
        cells = rows[name]
        is_number = cells.dtype.kind in "fiu"
        parts.append(pa.array(cells.to_numpy(float)).cast(pa.large_string()) if is_number else _arrow(cells))
    separator = pa.scalar("\x1f", pa.large_string())
    return pd.Series(text_array(pc.binary_join_element_wise(*parts, separator, null_handling="replace")))


def position(values: pd.Series, among: pd.Series) -> Array:
    """Where each text is in `among`, or -1. Unlike isin, it makes no Python objects."""
    if len(among) > max(_MANY, 3 * len(values)):
        # The work is in making a look-up of `among`, so a long one is first cut down to what is asked for.
        places = np.flatnonzero(_looked_up(among, values) >= 0).astype(np.int32)
        return take_or(places, _looked_up(values, among.take(places)), -1)
    return _looked_up(values, among)


def _looked_up(values: pd.Series, among: pd.Series) -> Array:
    return np.asarray(pc.index_in(_arrow(values), value_set=_arrow(among), skip_nulls=True).fill_null(-1))


def is_among(values: pd.Series, among: pd.Series) -> Array:
    return position(values, among) >= 0


def index_in(values: pd.Series, choices: tuple[str, ...]) -> Array:
    return position(values, _choices(choices))


def words(choices: tuple[str, ...], codes: Array) -> Any:
    """The inverse of index_in."""
    return _choices(choices).array.take(codes, allow_fill=True)


@lru_cache(100)
def _choices(choices: tuple[str, ...]) -> pd.Series:
    return pd.Series(choices, dtype="str")


def first_for_each(groups: int, group: Array, where: Array, score: Array | int = 0) -> Array:
    """For each group, the place of the entry with the lowest score, the earliest among equals; or -1."""
    places = np.flatnonzero(where)
    none = np.iinfo(np.int64).max
    best = np.full(groups, none)
    np.minimum.at(
        best, group[places], (np.broadcast_to(score, len(group))[places].astype(np.int64) << 30) + places
    )
    return np.where(best == none, -1, best & (2**30 - 1))


def last_before(person: Array, where: Array) -> Array:
    """For each event, the place of the same person's last earlier event that is in `where`; or -1."""
    latest = np.maximum.accumulate(np.where(where, np.arange(len(person), dtype=np.int32), -1))
    earlier = np.append(np.int32(-1), latest)[:-1]
    return np.where(person[earlier] == person, earlier, -1)


def take_or(values: Array, places: Array, otherwise: Any) -> Array:
    """values[places], where a place of -1 gives `otherwise`."""
    return np.append(values, np.array(otherwise, values.dtype))[places]


def texts(values: Iterable[str | None]) -> pd.Series:
    """A column of these texts, without blanks."""
    return pd.Series(text_array(pa.array([value for value in values if value], pa.large_string())))
