"""Formulas that were never worked out, which the workbook reader would take as blanks or zeros."""

import re
import zipfile
from collections.abc import Collection, Iterator
from xml.etree import ElementTree

from dss.errors import DssError
from dss.formats.files.typed_files import damaged
from dss.formats.files.workbooks.xlsx import numbered_rows, worksheets
from dss.text import tidy

_ANY_FORMULA = re.compile(rb"<(?:\w+:)?f[ />]")
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_VALUE_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"

Place = tuple[str, int]
"""A sheet's title, and a row."""


def refuse_unsaved_formulas(name: str, archive: zipfile.ZipFile, hidden: Collection[str]) -> None:
    """Programs other than spreadsheets write formulas with no values."""
    members = archive.namelist()
    try:
        if "xl/workbook.xml" in members:
            places = _in_excel(archive)
        else:
            places = _in_open_document(archive.read("content.xml") if "content.xml" in members else b"")
        found = next(((title, row) for title, row in places if title not in hidden), None)
    except (ElementTree.ParseError, LookupError, ValueError) as error:
        raise damaged(name, "a workbook", error) from None
    if found:
        raise DssError(
            f"{name}[{tidy(found[0])}], row {found[1]}: a formula has no saved value. Open the workbook in a "
            "spreadsheet, have it recalculate every formula, and save it again."
        )


def _in_excel(archive: zipfile.ZipFile) -> Iterator[Place]:
    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    # Some writers put 0 for every formula, and ask the spreadsheet to work them out on opening.
    has_stand_ins = any(each.get("fullCalcOnLoad") in ("1", "true") for each in book.iterfind("{*}calcPr"))
    unsaved, zeros, has_results = list[Place](), list[Place](), False
    for title, part in worksheets(archive, book):
        for number, cell in _formula_cells(archive, part):
            value = cell.findtext("{*}v", cell.findtext("{*}is"))
            # An empty text is a result, as of =IF(A1="","",A1).
            if value is None or (not value and cell.get("t") not in ("str", "inlineStr")):
                unsaved.append((title, number))
            elif value == "0":
                zeros.append((title, number))
            else:
                has_results = True
    yield from unsaved
    yield from zeros if has_stand_ins and not has_results else ()


def _formula_cells(archive: zipfile.ZipFile, part: str) -> Iterator[tuple[int, ElementTree.Element]]:
    if not _ANY_FORMULA.search(archive.read(part)):
        return
    for number, row in numbered_rows(archive, part):
        yield from ((number, cell) for cell in row if cell.find("{*}f") is not None)


def _in_open_document(content: bytes) -> Iterator[Place]:
    if b":formula=" not in content:
        return
    for table in ElementTree.fromstring(content).iter(f"{_TABLE}table"):
        number = 1
        for row in table.iter(f"{_TABLE}table-row"):
            # An empty result has no type either, but it has an empty paragraph.
            if any(
                cell.get(f"{_TABLE}formula") and not cell.get(_VALUE_TYPE) and not len(cell) for cell in row
            ):
                yield table.get(f"{_TABLE}name", ""), number
            number += int(row.get(f"{_TABLE}number-rows-repeated", 1))
