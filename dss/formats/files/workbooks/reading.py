"""A workbook of any kind to its sheets."""

import struct
import zipfile
from itertools import zip_longest
from xml.etree.ElementTree import ParseError

from dss.errors import DssError
from dss.formats.files.child_process import ReaderFailed, in_child
from dss.formats.files.sheets import Sheet
from dss.formats.files.typed_files import damaged, typed_sheet
from dss.formats.files.workbooks.calamine_calls import Tab, read_tabs
from dss.formats.files.workbooks.formulas import refuse_unsaved_formulas
from dss.formats.files.workbooks.ods import survey_ods
from dss.formats.files.workbooks.survey import Marks, Place, Survey
from dss.formats.files.workbooks.xls import survey_xls
from dss.formats.files.workbooks.xlsb import survey_xlsb
from dss.formats.files.workbooks.xlsx import survey_xlsx, with_errors_as_text
from dss.text import tidy

_KIND = "a workbook"


def read_workbook(
    name: str, data: bytes, notes: list[str], archive: zipfile.ZipFile | None = None
) -> list[Sheet]:
    """The sheets that show and hold something. Each hidden one is added to `notes`."""
    survey = _survey(name, data, archive)
    tabs = _tabs(name, data, archive)
    if archive:
        refuse_unsaved_formulas(name, archive, {tab.title for tab in tabs if tab.is_hidden})
    struck = {}
    for number, tab in enumerate(tabs):
        marks = survey.marks.get(tab.title) or survey.marks.get(number) or Marks()
        _show_errors(tab, marks.errors)
        _fill_merged(tab, marks.struck)
        struck[tab.title] = marks.struck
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
            struck[tab.title],
            serial_epoch=survey.epoch,
            book=name,
            tab=tidy(tab.title),
            incidental=len(shown) > 1,
        )
        for tab in shown
    ]
    return [sheet for sheet in sheets if sheet.cells.notna().any(axis=None)]


def _survey(name: str, data: bytes, archive: zipfile.ZipFile | None) -> Survey:
    try:
        if archive is None:
            return survey_xls(name, data)
        if "xl/workbook.bin" in archive.namelist():
            return survey_xlsb(name, archive)
        if "content.xml" in archive.namelist():
            return survey_ods(name, archive)
        return survey_xlsx(name, archive)
    except (ParseError, LookupError, ValueError, RecursionError, struct.error) as error:
        raise damaged(name, _KIND, error) from None


def _tabs(name: str, data: bytes, archive: zipfile.ZipFile | None) -> list[Tab]:
    size = sum(member.file_size for member in archive.infolist()) if archive else len(data)
    try:
        tabs = in_child(name, size, read_tabs, with_errors_as_text(archive, data) if archive else data)
    except ReaderFailed as error:
        raise damaged(name, _KIND, error) from None
    if tabs is None:
        raise DssError(f"{name} is protected by a password. Save a copy without one.")
    return tabs


def _show_errors(tab: Tab, errors: dict[Place, str]) -> None:
    for (row, column), text in errors.items():
        # To the reader they are blank, so they may lie beyond its last row or column.
        tab.rows.extend([] for _ in range(row + 1 - len(tab.rows)))
        tab.rows[row].extend([""] * (column + 1 - len(tab.rows[row])))
        tab.rows[row][column] = text


def _fill_merged(tab: Tab, struck: set[Place]) -> None:
    """Show a cell that is merged down a column, such as one village for ten rows, in every one of them."""
    rows = tab.rows
    for (top, left), (bottom, right) in tab.merged:
        if left == right and top < len(rows) and left < len(rows[top]):
            for number, row in enumerate(rows[top + 1 : bottom + 1], top + 1):
                row.extend([""] * (left + 1 - len(row)))
                row[left] = rows[top][left]
                if (top, left) in struck:
                    struck.add((number, left))
                else:
                    struck.discard((number, left))
