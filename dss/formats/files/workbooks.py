"""Workbooks: Excel's, old and new, and OpenDocument's."""

import io
import re
import zipfile
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

from dss.errors import DssError
from dss.formats.files.formulas import refuse_unsaved_formulas
from dss.formats.files.sheets import Sheet, check_size
from dss.formats.files.typed_files import damaged, typed_sheet
from dss.text import tidy

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]{1,3})([0-9]+)"[^>]*(?<!/)>')
_WORKSHEET = r"xl/worksheets/[^/]+\.xml"
_ERROR_CELL = re.compile(rb' t="e"(?=[^<>]*>)')
_MOST_SPREAD = 50_000_000
"""The workbook reader keeps a sheet's whole rectangle in memory, filled or not."""


@dataclass(frozen=True)
class _Tab:
    title: str
    rows: list[list[Any]]
    is_hidden: bool


def read_workbook(
    name: str, data: bytes, notes: list[str], archive: zipfile.ZipFile | None = None
) -> list[Sheet]:
    """The sheets that show and hold something. Each hidden one is added to `notes`."""
    epoch = _inspect(name, archive) if archive else 1900
    tabs = _tabs(name, _with_errors_as_text(archive, data) if archive else data)
    if archive:
        refuse_unsaved_formulas(name, archive, {tab.title for tab in tabs if tab.is_hidden})
    filled = [tab for tab in tabs if any(cell != "" for row in tab.rows for cell in row)]
    shown = [tab for tab in filled if not tab.is_hidden]
    notes += [
        f"{name}[{tidy(tab.title)}] was not read: the sheet is hidden. If it is a form, unhide it."
        for tab in filled
        if tab.is_hidden
    ]
    sheets = [
        typed_sheet(
            # Hiding a sheet must not rename the others, whose names find their earlier editions.
            f"{name}[{tidy(tab.title)}]" if len(filled) > 1 else name,
            list(zip_longest(*tab.rows)),
            serial_epoch=epoch,
            book=name,
            tab=tidy(tab.title),
            incidental=len(shown) > 1,
        )
        for tab in shown
    ]
    return [sheet for sheet in sheets if sheet.cells.notna().any(axis=None)]


def _tabs(name: str, data: bytes) -> list[_Tab]:
    from python_calamine import CalamineWorkbook, PasswordError, SheetVisibleEnum

    try:
        book, tabs = CalamineWorkbook.from_filelike(io.BytesIO(data)), []
        for about in book.sheets_metadata:
            tab = book.get_sheet_by_name(about.name)
            tabs.append(_Tab(about.name, _rows(tab), about.visible != SheetVisibleEnum.Visible))
        return tabs
    except PasswordError:
        raise DssError(f"{name} is protected by a password. Save a copy without one.") from None
    except (KeyboardInterrupt, MemoryError):
        raise
    except BaseException as error:  # A panic in the reader is no Exception.
        raise damaged(name, "a workbook", error) from None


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
