"""The calls of pyreadstat. They are made in a child process, so nothing here may import pandas."""

import io
import warnings
from collections.abc import Callable
from typing import Any

import pyreadstat

_MOST_PACKING = 1_100
"""How many bytes, or cells, one byte of a compressed file can stand for. The most for zlib is 1,032."""


def table(
    read: Callable[..., Any], data: bytes, most_cells: int, options: dict[str, Any]
) -> tuple[dict[str, list[Any]], Any]:
    """The columns, with None where blank, and their description. Past `most_cells`, only the description."""
    with warnings.catch_warnings(action="ignore"):
        # The size is checked first, because the reader makes room for all the rows that a file claims.
        _, about = read(io.BytesIO(data), metadataonly=True, output_format="dict", **options)
        rows = about.number_rows or 0
        cells, most_packed = rows * about.number_columns, _MOST_PACKING * len(data)
        # Only in a .zsav file can a row take less than a byte.
        if cells > most_packed or (rows > len(data) and not data.startswith(b"$FL3")):
            raise ValueError(f"it is too short for the {rows:,} rows that it counts")
        if cells > most_cells:
            return {}, about
        columns, about = read(
            io.BytesIO(data), disable_datetime_conversion=True, output_format="dict", **options
        )
    # Only NaN differs from itself.
    return {
        header: [value if value == value else None for value in values] for header, values in columns.items()
    }, about


def catalog_labels(data: bytes, encoding: str | None) -> dict[str, dict[Any, str]]:
    """The value labels of each format in a SAS catalog."""
    _, about = pyreadstat.read_sas7bcat(io.BytesIO(data), encoding=encoding, output_format="dict")
    return about.value_labels
