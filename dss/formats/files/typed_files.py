"""Files whose cells have types: workbooks, Stata, Parquet and data frames.

Each cell becomes text, and keeps its kind.
"""

import io
import re
import warnings
import zipfile
from collections.abc import Sequence
from datetime import date, datetime, time
from itertools import zip_longest
from typing import Any

import numpy as np
import pandas as pd

from dss.errors import DssError
from dss.formats.files.sheets import DATE, MAX_BYTES, NUMBER, Sheet, check_size, grid, tidy

_EXACT = 1e15
"""A spreadsheet keeps 15 digits, so a longer id has lost some."""
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]{1,3})([0-9]+)"[^>]*(?<!/)>')
_WORKSHEET = r"xl/worksheets/[^/]+\.xml"
_ERROR_CELL = re.compile(rb' t="e"(?=[^<>]*>)')
_MOST_SPREAD = 50_000_000
"""The workbook reader keeps a sheet's whole rectangle in memory, filled or not."""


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
    if isinstance(value, datetime):
        return value.date().isoformat() if value.time() == time() else value.isoformat(), DATE
    return (value.isoformat(), DATE) if isinstance(value, date) else (str(value), 0)


def _sheet(name: str, columns: Sequence[Sequence[Any]], **more: Any) -> Sheet:
    texts, kinds = [], {}
    for place, column in enumerate(columns):
        text, kind = zip(*map(_cell, column), strict=True)
        texts.append([each if each is None or each.isascii() else tidy(each) for each in text])
        kinds[place] = np.array(kind, np.int8)
    cells = grid(name, texts)
    return Sheet(name, cells, pd.DataFrame(kinds, cells.index), **more)


def read_workbook(name: str, data: bytes, archive: zipfile.ZipFile | None = None) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, PasswordError

    epoch = _inspect(name, archive) if archive else 1900
    data = _with_errors_as_text(archive, data) if archive else data
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        tabs = {title: _rows(book.get_sheet_by_name(title)) for title in book.sheet_names}
    except PasswordError:
        raise DssError(f"{name} is protected by a password. Save a copy without one.") from None
    except (KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # A panic in the reader is no Exception.
        raise DssError(
            f"{name} is truncated, damaged or not a workbook ({error}). Copy or save it again."
        ) from None
    filled = {title: rows for title, rows in tabs.items() if any(cell != "" for row in rows for cell in row)}
    several = len(filled) > 1
    sheets = [
        _sheet(
            f"{name}[{tidy(title)}]" if several else name,
            list(zip_longest(*rows)),
            serial_epoch=epoch,
            book=name,
            incidental=several,
        )
        for title, rows in filled.items()
    ]
    if sheets := [sheet for sheet in sheets if sheet.cells.notna().any(axis=None)]:
        return sheets
    raise DssError(f"{name} is empty. Copy it again, or leave it out.")


def _rows(tab: Any) -> list[list[Any]]:
    rows = tab.to_python(skip_empty_area=False)
    # A cell merged down a column, such as one village for ten rows, shows in every one of them.
    for (top, left), (bottom, right) in tab.merged_cell_ranges or ():
        if left == right and top < len(rows) and left < len(rows[top]):
            for row in rows[top + 1 : bottom + 1]:
                row[left] = rows[top][left]
    return rows


def _inspect(name: str, archive: zipfile.ZipFile) -> int:
    """Refuse a sheet that a stray cell has made vast, and return the year from which day numbers count."""
    for member in archive.namelist():
        if re.fullmatch(_WORKSHEET, member):
            letters, last = set(), 0
            with archive.open(member) as file:
                while block := file.read(1 << 22):
                    found = _FILLED_CELL.findall(block)
                    letters |= {column for column, _ in found}
                    last = max(last, int(found[-1][1])) if found else last
            width = max(
                (sum((letter - 64) * 26**n for n, letter in enumerate(each[::-1])) for each in letters),
                default=0,
            )
            check_size(name, last, width, _MOST_SPREAD)
    settings = archive.read("xl/workbook.xml") if "xl/workbook.xml" in archive.namelist() else b""
    return 1904 if re.search(rb'date1904="(1|true)"', settings) else 1900


def _with_errors_as_text(archive: zipfile.ZipFile, data: bytes) -> bytes:
    """The reader takes #N/A as blank, which would turn a failed look-up of a bride into an outsider."""
    sheets = [member for member in archive.namelist() if re.fullmatch(_WORKSHEET, member)]
    if not any(_ERROR_CELL.search(archive.read(member)) for member in sheets):
        return data
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as copy:
        for member in archive.namelist():
            part = archive.read(member)
            copy.writestr(member, _ERROR_CELL.sub(b' t="str"', part) if member in sheets else part)
    return content.getvalue()


def from_frame(name: str, frame: pd.DataFrame) -> Sheet:
    """The header is row 1, as it would be in a file."""
    check_size(name, len(frame), len(frame.columns))
    if not len(frame.columns):
        raise DssError(f"{name} has no columns. Check it.")
    # A bare number here could count days from 1900, 1960 or 1970, so no epoch is assumed.
    return _sheet(
        name, [[str(header), *column.tolist()] for header, column in frame.items()], serial_epoch=None
    )


def read_stata(name: str, data: bytes) -> Sheet:
    try:
        with warnings.catch_warnings(), pd.read_stata(io.BytesIO(data), iterator=True) as reader:
            warnings.simplefilter("ignore")
            frame = reader.read(convert_categoricals=False)
            labels = reader.value_labels()
            for column, label in zip(frame, reader._lbllist, strict=True):
                # The reader's own conversion fails where two codes share a label.
                if label in labels and pd.api.types.is_numeric_dtype(frame[column]):
                    frame[column] = frame[column].map(labels[label]).astype(object).fillna(frame[column])
    except Exception as error:
        raise DssError(
            f"{name} is truncated, damaged or not a Stata file ({error}). Copy or save it again."
        ) from None
    return from_frame(name, frame)


def read_parquet(name: str, data: bytes) -> Sheet:
    import pyarrow as pa
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(pa.BufferReader(data))
        check_size(name, file.metadata.num_rows, file.metadata.num_columns)
        if sum(file.metadata.row_group(n).total_byte_size for n in range(file.num_row_groups)) > MAX_BYTES:
            raise DssError(
                f"{name} unpacks to more than {MAX_BYTES / 1e9:g} GB, which is the limit. Split it."
            )
        return from_frame(name, file.read().to_pandas(integer_object_nulls=True))
    except (pa.ArrowException, OSError) as error:
        raise DssError(
            f"{name} is truncated, damaged or not a Parquet file ({error}). Copy it again."
        ) from None
