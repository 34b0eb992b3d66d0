"""The survey of an .xls workbook: its size, its errors and its struck cells."""

import struct
from collections.abc import Iterator

from dss.formats.files.workbooks.compound_files import find_stream
from dss.formats.files.workbooks.survey import Marks, Survey, check_spread, excel_error

_BEGIN, _END, _PASSWORD, _FONT, _STYLE, _SHEET = 0x809, 0x0A, 0x2F, 0x31, 0xE0, 0x85
_FORMULA, _TRUTH_OR_ERROR, _SEVERAL_NUMBERS = 0x06, 0x205, 0xBD
_CELLS = {_FORMULA, _TRUTH_OR_ERROR, _SEVERAL_NUMBERS, 0xD6, 0xFD, 0x203, 0x204, 0x27E}
"""The records of filled cells. Each begins with a row, a column and a style."""
_STRIKE_BIT = 8


def survey_xls(name: str, data: bytes) -> Survey:
    """Refuse a vast sheet, and find the errors and the cells whose style is struck."""
    stream = find_stream(data, ("workbook", "book"))
    fonts, styles, starts = list[bool](), list[int](), list[int]()
    for kind, record in _records(stream, 0):
        if kind == _PASSWORD:
            return Survey()
        if kind == _FONT:
            # No font has the number 4.
            fonts += [bool(record[2] & _STRIKE_BIT)] * (2 if len(fonts) == 3 else 1)
        elif kind == _STYLE:
            styles.append(int.from_bytes(record[:2], "little"))
        elif kind == _SHEET:
            starts.append(int.from_bytes(record[:4], "little"))
    struck_styles = {n for n, font in enumerate(styles) if font < len(fonts) and fonts[font]}
    return Survey({n: _marks(name, stream, start, struck_styles) for n, start in enumerate(starts)})


def _marks(name: str, stream: bytes, start: int, struck_styles: set[int]) -> Marks:
    marks, bottom, right = Marks(), 0, 0
    for kind, record in _records(stream, start):
        if kind not in _CELLS:
            continue
        row, first = struct.unpack_from("<HH", record)
        last = first + (len(record) - 12) // 6 if kind == _SEVERAL_NUMBERS else first
        bottom, right = max(bottom, row), max(right, last)
        if kind == _TRUTH_OR_ERROR and record[7]:
            marks.errors[row, first] = excel_error(record[6])
        elif kind == _FORMULA and record[6] == 2 and record[12:14] == b"\xff\xff":
            marks.errors[row, first] = excel_error(record[8])
        for column in range(first, last + 1) if struck_styles else ():
            (style,) = struct.unpack_from("<H", record, 4 + 6 * (column - first))
            if style in struck_styles:
                marks.struck.add((row, column))
    check_spread(name, bottom + 1, right + 1, len(stream))
    return marks


def _records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """The kind and content of each record of the part that begins here, without those of charts inside it."""
    depth = 0
    while at + 4 <= len(stream):
        kind, length = struct.unpack_from("<HH", stream, at)
        at += 4 + length
        if kind == _BEGIN:
            depth += 1
        elif kind == _END:
            depth -= 1
            if depth <= 0:
                return
        elif depth <= 1:
            yield kind, stream[at - length : at]
