"""The rows of a large Stata file, a column at a time.

pandas pads text a cell at a time, which takes nine tenths of a large export. So it writes a file of just the
rows that settle each column's type, and all the rows then take their place. The layout is that of release
118, in Stata's "help dta". A test holds the result to pandas' own, byte for byte.
"""

import struct
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dss.frames import Array

_NUMBERS = {65526: "<f8", 65527: "<f4", 65528: "<i4", 65529: "<i2", 65530: "i1"}
_MISSING = {"float64": 2.0**1023, "float32": 2.0**127}
_LONGEST_TEXT = 2045
_UNITS = {"td": "D", "tc": "ms"}
_MAP, _TYPES, _DATA, _AFTER_DATA = struct.Struct("<14Q"), 2, 9, 10
"""The places of the file's sections, and which of them are needed here."""
_ROWS_AT_ONCE = 100_000


def extreme_rows(frame: pd.DataFrame) -> pd.DataFrame:
    """Each column's least and greatest number or length; or all, if a text is too long to stand in a row."""
    places = {0}
    for _, cells in frame.items():
        is_text = cells.dtype == "str"
        sizes = pd.Series(pc.binary_length(pa.array(cells))) if is_text else cells.dropna()
        if is_text and sizes.max() > _LONGEST_TEXT:
            return frame
        places |= {int(sizes.idxmin()), int(sizes.idxmax())} if len(sizes) else set()
    return frame.take(sorted(places))


def put_rows(path: Path, frame: pd.DataFrame, dates: Mapping[str, str]) -> None:
    """In place of those that the file has."""
    content = bytearray(path.read_bytes())
    at_map = content.index(b"<map>") + len(b"<map>")
    places = list(_MAP.unpack_from(content, at_map))
    types = struct.unpack_from(f"<{frame.shape[1]}H", content, places[_TYPES] + len(b"<variable_types>"))
    layout = np.dtype(
        [(name, _NUMBERS.get(kind, f"S{kind}")) for name, kind in zip(frame, types, strict=True)]
    )
    first, last = places[_DATA] + len(b"<data>"), places[_AFTER_DATA] - len(b"</data>")
    grown = len(frame) * layout.itemsize - (last - first)
    _MAP.pack_into(content, at_map, *places[:_AFTER_DATA], *(each + grown for each in places[_AFTER_DATA:]))
    struct.pack_into("<Q", content, content.index(b"</K><N>") + len(b"</K><N>"), len(frame))
    with path.open("wb") as file:
        file.write(content[:first])
        for start in range(0, len(frame), _ROWS_AT_ONCE):
            part = frame.iloc[start : start + _ROWS_AT_ONCE]
            rows = np.empty(len(part), layout)
            for name in part:
                rows[name] = _stored(part[name], layout[name], dates.get(name))
            file.write(rows.data)
        file.write(content[last:])


def _stored(cells: pd.Series, kind: np.dtype, date_format: str | None) -> Array:
    if kind.kind == "S":
        texts = pa.table({"text": pa.array(cells, pa.large_string())})["text"].combine_chunks()
        padded = pc.ascii_rpad(texts, kind.itemsize, "\0").cast(pa.binary(kind.itemsize))
        return np.frombuffer(padded.buffers()[1], kind, len(cells))
    if date_format:
        cells = (cells - pd.Timestamp("1960-01-01")) // pd.Timedelta(1, _UNITS[date_format])
    numbers = cells.to_numpy(kind)
    return np.where(np.isnan(numbers), _MISSING[kind.name], numbers) if kind.kind == "f" else numbers
