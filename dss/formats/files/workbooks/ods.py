"""The survey of an OpenDocument workbook: its size, its errors and its struck cells."""

import io
import re
import zipfile
from collections.abc import Iterator
from itertools import product
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from dss.formats.files.sheets import MAX_CELL, MAX_COLUMNS, cell_too_long
from dss.formats.files.workbooks.survey import Marks, Survey, check_spread

_OFFICE, _STYLE, _TABLE, _TEXT = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{each}:1.0}}" for each in ("office", "style", "table", "text")
)
_LIBRE_OFFICE_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_CELLS = (f"{_TABLE}table-cell", f"{_TABLE}covered-table-cell")

# The reader knows these prefixes and no others, so the size can be found without parsing the XML.
_TABLE_START = re.compile(rb"<table:table(?=\s)(?:[^>]*(/>))?")
_ROW_START = re.compile(rb"<table:table-row\b")
_ROW_REPEATS = re.compile(rb"""number-rows-repeated\s*=\s*["']\+?([0-9]+)""")
_CELL_REPEATS = re.compile(rb"""number-columns-repeated\s*=\s*["']\+?([0-9]+)""")
_TO_LAST_FILLED_CELL = re.compile(rb"(?s).*(?:office:(?:\w+-)?value|table:formula)[^>]*")
_SPACES = re.compile(rb"""text:c\s*=\s*["']\+?([0-9]+)""")

_ANY_STRIKE = re.compile(rb"""text-line-through-(?:style|type)=["'](?!none)""")
_ANY_ERROR = (b'value-type="error"', b">#", b">Err:")
_ERROR = re.compile(r"#[^\W\d]\S*|Err:[0-9]+")

Styles = dict[tuple[str, str], bool]
"""By family and name, the styles that say whether text is struck."""


def survey_ods(name: str, archive: zipfile.ZipFile) -> Survey:
    """Refuse a vast sheet, and find the errors and the struck cells."""
    content, survey = archive.read("content.xml"), Survey()
    for start in _TABLE_START.finditer(content):
        if not start[1]:
            end = content.find(b"</table:table>", start.end())
            if end < 0:
                # The reader would wait for its end for ever.
                raise ValueError("it ends inside a sheet")
            _check_table(name, content[start.end() : end])
    named = archive.read("styles.xml") if "styles.xml" in archive.namelist() else b""
    has_strikes = _ANY_STRIKE.search(content) or _ANY_STRIKE.search(named)
    if has_strikes or (b":formula=" in content and any(sign in content for sign in _ANY_ERROR)):
        _mark_tables(content, _styles(named, content) if has_strikes else {}, survey)
    return survey


def _check_table(name: str, table: bytes) -> None:
    """Blank rows and columns count only before a filled one: LibreOffice writes a million after the last."""
    number = height = width = 0
    for row in _ROW_START.split(table)[1:]:
        repeats = _ROW_REPEATS.search(row)
        number += int(repeats[1]) if repeats else 1
        if filled := _TO_LAST_FILLED_CELL.match(row):
            cells = filled[0].count(b"<table:table-cell") + filled[0].count(b"<table:covered-table-cell")
            width = max(width, cells + sum(int(count) - 1 for count in _CELL_REPEATS.findall(filled[0])))
            height = number
            if sum(map(int, _SPACES.findall(row))) > MAX_CELL * cells:
                raise cell_too_long(name, number)
    check_spread(name, height, width, len(table))


def _styles(named: bytes, content: bytes) -> Styles:
    own, parents = Styles(), dict[tuple[str, str], tuple[str, str]]()
    for style in (*_styles_in(named, "styles"), *_styles_in(content, "automatic-styles")):
        family = style.get(f"{_STYLE}family", "")
        key = family, style.get(f"{_STYLE}name", "")
        parents[key] = family, style.get(f"{_STYLE}parent-style-name", "")
        for font in style.iterfind(f"{_STYLE}text-properties"):
            lines = {font.get(f"{_STYLE}text-line-through-{each}") for each in ("style", "type")} - {None}
            if lines:
                own[key] = "none" not in lines
    styles = Styles()
    for key in parents:
        ancestor, seen = key, set()
        while ancestor not in own and ancestor in parents and ancestor not in seen:
            seen.add(ancestor)
            ancestor = parents[ancestor]
        if ancestor in own:
            styles[key] = own[ancestor]
    return styles


def _styles_in(content: bytes, section: str) -> list[Element]:
    for _, element in ElementTree.iterparse(io.BytesIO(content or b"<none/>")):
        if element.tag == f"{_OFFICE}{section}":
            return element.findall(f"{_STYLE}style")
    return []


def _mark_tables(content: bytes, styles: Styles, survey: Survey) -> None:
    marks, column_styles, top = Marks(), list[str](), 0
    for _, element in ElementTree.iterparse(io.BytesIO(content)):
        if element.tag == f"{_TABLE}table-column":
            count = min(_repeats(element, "columns"), MAX_COLUMNS - len(column_styles))
            column_styles += [element.get(f"{_TABLE}default-cell-style-name", "")] * count
        elif element.tag == f"{_TABLE}table-row":
            rows = range(top, top := top + _repeats(element, "rows"))
            _mark_row(element, rows, column_styles, styles, marks)
            element.clear()
        elif element.tag == f"{_TABLE}table":
            survey.marks[element.get(f"{_TABLE}name", "")] = marks
            marks, column_styles, top = Marks(), [], 0


def _mark_row(row: Element, rows: range, column_styles: list[str], styles: Styles, marks: Marks) -> None:
    left = 0
    for cell in (cell for cell in row if cell.tag in _CELLS):
        columns = range(left, left := left + _repeats(cell, "columns"))
        has_formula = f"{_TABLE}formula" in cell.attrib
        if not (has_formula or f"{_OFFICE}value-type" in cell.attrib):
            continue
        paragraphs = cell.findall(f"{_TEXT}p")
        if has_formula:
            shown = "".join(text for each in paragraphs for text in each.itertext())
            # OpenOffice does not flag an error, and saves 0 as its value.
            if cell.get(_LIBRE_OFFICE_TYPE) == "error" or _ERROR.fullmatch(shown):
                marks.errors |= dict.fromkeys(product(rows, columns), shown or "#N/A")
        if not styles:
            continue
        own_style = cell.get(f"{_TABLE}style-name") or row.get(f"{_TABLE}default-cell-style-name")
        for column in columns:
            style = own_style or (column_styles[column] if column < len(column_styles) else "")
            by_cell = styles.get(("table-cell", style or "Default"), False)
            if all([run for each in paragraphs for run in _runs(each, by_cell, styles)] or [by_cell]):
                marks.struck.update(product(rows, [column]))


def _runs(element: Element, is_struck: bool, styles: Styles) -> Iterator[bool]:
    """Whether each piece of the text in a paragraph or a span is struck."""
    family = "paragraph" if element.tag == f"{_TEXT}p" else "text"
    is_struck = styles.get((family, element.get(f"{_TEXT}style-name", "")), is_struck)
    if any(text and text.strip() for text in (element.text, *(child.tail for child in element))):
        yield is_struck
    for child in element:
        yield from _runs(child, is_struck, styles)


def _repeats(element: Element, direction: str) -> int:
    return int(element.get(f"{_TABLE}number-{direction}-repeated", 1))
