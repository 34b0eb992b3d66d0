"""The survey of an .xlsb workbook: its size, its errors and its struck cells."""

import struct
import zipfile
from collections.abc import Iterator

from dss.formats.files.workbooks.survey import Marks, Survey, check_spread, excel_error
from dss.formats.files.workbooks.xlsx import linked_parts, part

_ROW, _FONT, _STYLE, _SHEET, _CELL_STYLES_BEGIN = 0, 43, 47, 156, 617
_ERRORS = {3, 11}
_CELLS = {*range(2, 12), 62}
"""The records of filled cells. Each begins with a column and a style."""
_STRIKE_BIT = 8


def survey_xlsb(name: str, archive: zipfile.ZipFile) -> Survey:
    """Refuse a vast sheet, and find the errors and the cells whose style is struck."""
    linked, struck_styles, survey = linked_parts(archive, "workbook.bin"), _struck_styles(archive), Survey()
    for kind, record in _records(archive.read("xl/workbook.bin")):
        if kind == _SHEET:
            link, rest = _text(record[8:])
            if link in linked:
                survey.marks[_text(rest)[0]] = _marks(name, archive.read(linked[link]), struck_styles)
    return survey


def _struck_styles(archive: zipfile.ZipFile) -> set[int]:
    fonts, styles = list[bool](), list[int]()
    for kind, record in _records(part(archive, "xl/styles.bin")):
        if kind == _FONT:
            fonts.append(bool(record[2] & _STRIKE_BIT))
        elif kind == _CELL_STYLES_BEGIN:
            # Those before were the named styles, which cells do not refer to.
            styles.clear()
        elif kind == _STYLE:
            styles.append(int.from_bytes(record[4:6], "little"))
    return {n for n, font in enumerate(styles) if font < len(fonts) and fonts[font]}


def _marks(name: str, content: bytes, struck_styles: set[int]) -> Marks:
    marks, row, bottom, right = Marks(), 0, 0, 0
    for kind, record in _records(content):
        if kind == _ROW:
            (row,) = struct.unpack_from("<I", record)
        elif kind in _CELLS:
            column, style = struct.unpack_from("<IH", record)
            bottom, right = max(bottom, row), max(right, column)
            if kind in _ERRORS:
                marks.errors[row, column] = excel_error(record[8])
            if style in struck_styles:
                marks.struck.add((row, column))
    check_spread(name, bottom + 1, right + 1, len(content))
    return marks


def _records(content: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(content):
        kind, at = _number(content, at)
        length, at = _number(content, at)
        yield kind, content[at : at + length]
        at += length


def _number(content: bytes, at: int) -> tuple[int, int]:
    """A number of seven bits to the byte, and the place after it."""
    number = 0
    for shift in (0, 7, 14, 21):
        byte, at = content[at], at + 1
        number |= (byte & 0x7F) << shift
        if byte < 0x80:
            break
    return number, at


def _text(record: bytes) -> tuple[str, bytes]:
    """The text that a record begins with, and the rest."""
    end = 4 + 2 * max(struct.unpack_from("<i", record)[0], 0)
    return record[4:end].decode("utf-16-le", "replace"), record[end:]
