"""The paragraphs and tables of a document, and their XML.

It is written as text, which is many times quicker than building it cell by cell. Word refuses a file whose
elements are out of the schema's order, so keep the order that they have here.
"""

from dataclasses import dataclass
from typing import NamedTuple

from dss.reports.pages.lettering import is_measured
from dss.reports.pages.writers.word.runs import escaped, run
from dss.reports.pages.writers.word.styles import Style

CELL_MARGIN = 1.25
"""Above and below the text of a cell, in points."""
_TALL = 1.55


def twips(points: float) -> int:
    return round(points * 20)


class Picture(NamedTuple):
    xml: str
    height: float


@dataclass
class Paragraph:
    style: Style
    text: str = ""
    runs: str = ""
    """Its XML, where that is more than its text."""
    picture: Picture | None = None
    bookmark: str = ""
    """The name by which the contents ask for its page."""
    keeps_with_next: bool = False
    starts_page: bool = False
    is_numbered: bool = False
    is_right_to_left: bool = False
    is_bold: bool = False

    @property
    def line(self) -> float:
        """The height of its lines. Other scripts get room enough for any usual font, so that it is known."""
        return self.style.line if is_measured(self.text) else max(self.style.line, _TALL * self.style.size)

    def xml(self, in_kept_row: bool = False) -> str:
        properties = f'<w:pStyle w:val="{self.style.id}"/>'
        if (self.keeps_with_next or in_kept_row) and not self.style.keeps_with_next:
            properties += "<w:keepNext/>"
        if self.starts_page:
            properties += "<w:pageBreakBefore/>"
        if self.is_numbered:
            properties += '<w:numPr><w:ilvl w:val="0"/><w:numId w:val="1"/></w:numPr>'
        if self.is_right_to_left:
            properties += "<w:bidi/>"
        if self.line != self.style.line:
            properties += f'<w:spacing w:line="{twips(self.line)}" w:lineRule="atLeast"/>'
        runs = self.picture.xml if self.picture else self.runs
        return f"<w:p><w:pPr>{properties}</w:pPr>{runs or run(self.text, 'Strong' * self.is_bold)}</w:p>"


@dataclass
class Cell:
    paragraphs: list[Paragraph]
    span: int = 1
    merge: str = ""
    """`restart` in the top cell of several that are joined downwards, and `continue` in the others."""
    looks: str = ""
    """The XML of its borders and shading, where the table's style cannot give them."""

    def xml(self, width: int, row: "Row") -> str:
        properties = f'<w:tcW w:w="{width}" w:type="dxa"/>'
        if self.span > 1:
            properties += f'<w:gridSpan w:val="{self.span}"/>'
        if self.merge:
            properties += f'<w:vMerge w:val="{self.merge}"/>'
        properties += self.looks
        if row.is_heading:
            properties += '<w:vAlign w:val="bottom"/>'
        paragraphs = "".join(each.xml(row.keeps_with_next) for each in self.paragraphs)
        return f"<w:tc><w:tcPr>{properties}</w:tcPr>{paragraphs}</w:tc>"


@dataclass
class Row:
    cells: list[Cell]
    is_heading: bool = False
    keeps_with_next: bool = False

    def widths(self, columns: list[float]) -> list[float]:
        """Of each cell, from those of the table's columns."""
        widths, first = [], 0
        for cell in self.cells:
            widths.append(sum(columns[first : first + cell.span]))
            first += cell.span
        return widths

    def xml(self, columns: list[float]) -> str:
        cells = zip(self.cells, self.widths(columns), strict=True)
        properties = "<w:cantSplit/>" + ("<w:tblHeader/>" if self.is_heading else "")
        contents = "".join(cell.xml(twips(width), self) for cell, width in cells)
        return f"<w:tr><w:trPr>{properties}</w:trPr>{contents}</w:tr>"


@dataclass
class Table:
    title: str
    columns: list[float]
    """Their widths, in points."""
    rows: list[Row]
    style: str = "ReportTable"

    def xml(self) -> str:
        grid = "".join(f'<w:gridCol w:w="{twips(width)}"/>' for width in self.columns)
        rows = "".join(row.xml(self.columns) for row in self.rows)
        return (
            f'<w:tbl><w:tblPr><w:tblStyle w:val="{self.style}"/>'
            f'<w:tblW w:w="{sum(map(twips, self.columns))}" w:type="dxa"/><w:tblLayout w:type="fixed"/>'
            '<w:tblLook w:val="0420" w:firstRow="1" w:lastRow="0" w:firstColumn="0" w:lastColumn="0" '
            f'w:noHBand="0" w:noVBand="1"/><w:tblCaption w:val="{escaped(self.title[:250])}"/></w:tblPr>'
            f"<w:tblGrid>{grid}</w:tblGrid>{rows}</w:tbl>"
        )


Item = Paragraph | Table
