"""The calls of calamine. They are made in a child process, so nothing here may import pandas."""

import io
from typing import Any, NamedTuple

from python_calamine import CalamineWorkbook, PasswordError, SheetVisibleEnum


class Tab(NamedTuple):
    title: str
    rows: list[list[Any]]
    """From the cell A1, with "" where blank."""
    merged: list[tuple[tuple[int, int], tuple[int, int]]]
    """The first and the last cell of each merged range."""
    is_hidden: bool


def read_tabs(data: bytes) -> list[Tab] | None:
    """Every sheet of a workbook, or None if it needs a password."""
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    except PasswordError:
        return None
    tabs = []
    for about in book.sheets_metadata:
        sheet = book.get_sheet_by_name(about.name)
        rows, merged = sheet.to_python(skip_empty_area=False), sheet.merged_cell_ranges or []
        tabs.append(Tab(about.name, rows, merged, about.visible != SheetVisibleEnum.Visible))
    return tabs
