"""The survey of an .xlsx workbook: its size, its errors and its struck cells."""

import io
import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from dss.formats.files.workbooks.survey import Marks, Place, Survey, check_spread

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c (?:[^>]*? )??r="([A-Z]+)([0-9]+)"[^>]*(?<!/)>')
_WORKSHEET = r"xl/worksheets/[^/]+\.xml"
_ERROR_CELL = re.compile(rb' t="e"(?=[^<>]*>)')
_ANY_STRIKE = re.compile(rb'strike(?! val="(?:0|false)")[\s/>]')

Runs = list[bool | None]
"""For each run of a text: whether it is struck, or None if it has the font of its cell."""


def survey_xlsx(name: str, archive: zipfile.ZipFile) -> Survey:
    """Refuse a vast sheet, and find the struck cells."""
    has_strikes = any(
        _ANY_STRIKE.search(part(archive, f"xl/{each}.xml")) for each in ("styles", "sharedStrings")
    )
    for member in _sheet_parts(archive):
        content = archive.read(member)
        check_spread(name, *_extent(content), len(content))
        has_strikes = has_strikes or bool(_ANY_STRIKE.search(content))
    settings = part(archive, "xl/workbook.xml")
    survey = Survey(epoch=1904 if re.search(rb'date1904="(1|true)"', settings) else 1900)
    if has_strikes:
        styles, texts = _struck_styles(archive), _shared_runs(archive)
        for title, member in worksheets(archive, ElementTree.fromstring(settings)):
            survey.marks[title] = Marks(set(_struck_cells(archive, member, styles, texts)))
    return survey


def with_errors_as_text(archive: zipfile.ZipFile, data: bytes) -> bytes:
    """The workbook with each error, such as #N/A, as a text, which the reader does not take as blank."""
    sheets = _sheet_parts(archive)
    if not any(_ERROR_CELL.search(archive.read(member)) for member in sheets):
        return data
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as copy:
        for member in archive.namelist():
            old = archive.read(member)
            copy.writestr(member, _ERROR_CELL.sub(b' t="str"', old) if member in sheets else old)
    return content.getvalue()


def part(archive: zipfile.ZipFile, path: str) -> bytes:
    """The content of a part, by its name in any case. It is empty if there is no such part."""
    return next((archive.read(each) for each in archive.namelist() if each.lower() == path.lower()), b"")


def linked_parts(archive: zipfile.ZipFile, book: str) -> dict[str | None, str]:
    """The parts that a workbook's main part links to, by the link's id."""
    parts, linked = {member.lower(): member for member in archive.namelist()}, {}
    for link in ElementTree.fromstring(archive.read(f"xl/_rels/{book}.rels")):
        target = link.get("Target", "").lstrip("/").removeprefix("xl/")
        if member := parts.get(f"xl/{target}".lower()):
            linked[link.get("Id")] = member
    return linked


def worksheets(archive: zipfile.ZipFile, book: Element) -> Iterator[tuple[str, str]]:
    """Each sheet's title, and the name of its part."""
    linked = linked_parts(archive, "workbook.xml")
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        if link in linked:
            yield sheet.get("name", ""), linked[link]


def numbered_rows(archive: zipfile.ZipFile, member: str) -> Iterator[tuple[int, Element]]:
    """A sheet's rows, with their numbers from 1. Each is emptied when the next is asked for."""
    number = 0
    with archive.open(member) as file:
        for _, row in ElementTree.iterparse(file):
            if row.tag.rpartition("}")[2] == "row":
                number = int(row.get("r", number + 1))
                yield number, row
                row.clear()


def _sheet_parts(archive: zipfile.ZipFile) -> list[str]:
    return [member for member in archive.namelist() if re.fullmatch(_WORKSHEET, member)]


def _extent(content: bytes) -> tuple[int, int]:
    """The rows and columns up to the last filled ones."""
    letters, numbers = set[bytes](), set[bytes]()
    # In blocks, since all the matches at once would be several times the size of the sheet.
    for start in range(0, len(content), 1 << 22):
        if found := _FILLED_CELL.findall(content, start, start + (1 << 22) + 1000):
            letters.update(column for column, _ in found)
            numbers.update(row for _, row in found)
    return max(map(int, numbers), default=0), max((_column(each.decode()) for each in letters), default=0)


def _column(reference: str) -> int:
    """The column of a cell such as AB12, from 1."""
    letters = reference.rstrip("0123456789").upper()
    return sum((ord(letter) - 64) * 26**n for n, letter in enumerate(reversed(letters)))


def _is_struck(font: Element) -> bool:
    return any(strike.get("val") not in ("0", "false") for strike in font.iterfind("{*}strike"))


def _struck_styles(archive: zipfile.ZipFile) -> set[str]:
    """The numbers of the cell styles whose font is struck."""
    styles = ElementTree.fromstring(part(archive, "xl/styles.xml") or b"<none/>")
    fonts = {str(n) for n, font in enumerate(styles.iterfind("{*}fonts//{*}font")) if _is_struck(font)}
    formats = styles.iterfind("{*}cellXfs//{*}xf")
    return {str(n) for n, style in enumerate(formats) if style.get("fontId", "0") in fonts}


def _shared_runs(archive: zipfile.ZipFile) -> dict[str, Runs]:
    """The shared texts that are made of runs, by their numbers."""
    texts = ElementTree.fromstring(part(archive, "xl/sharedStrings.xml") or b"<none/>")
    return {str(n): runs for n, text in enumerate(texts.iterfind("{*}si")) if (runs := _runs(text))}


def _runs(text: Element) -> Runs:
    fonts = [run.find("{*}rPr") for run in text.iterfind("{*}r") if run.findtext("{*}t", "").strip()]
    lead: Runs = [None] if fonts and text.findtext("{*}t", "").strip() else []
    return lead + [None if font is None else _is_struck(font) for font in fonts]


def _struck_cells(
    archive: zipfile.ZipFile, member: str, styles: set[str], texts: dict[str, Runs]
) -> Iterator[Place]:
    for number, row in numbered_rows(archive, member):
        last, since = "", 0
        for cell in row:
            # A cell that names no place follows the one before it.
            last, since = (cell.attrib["r"], 0) if "r" in cell.attrib else (last, since + 1)
            runs = None
            if texts and cell.get("t") == "s":
                runs = texts.get(cell.findtext("{*}v", ""))
            elif cell.get("t") == "inlineStr" and (inline := cell.find("{*}is")) is not None:
                runs = _runs(inline)
            is_struck = cell.get("s", "0") in styles
            if runs:
                is_struck = all(is_struck if run is None else run for run in runs)
            if is_struck:
                yield number - 1, _column(last) + since - 1
