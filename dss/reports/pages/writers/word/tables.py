"""A report's tables and lists as rows and cells."""

from itertools import zip_longest

from dss.reports.pages.document import Figure, Listing
from dss.reports.pages.lettering import width_of
from dss.reports.pages.writers.fitting import (
    GUTTER,
    PADDING,
    PAGE_WIDTH,
    LabelledLine,
    Panel,
    longest_word,
    mark_of,
)
from dss.reports.pages.writers.word.items import Cell, Paragraph, Row, Table
from dss.reports.pages.writers.word.runs import run
from dss.reports.pages.writers.word.styles import CELLS, CellStyles

_MOST_ROWS_KEPT_TOGETHER = 20
_ROWS_AT_AN_END = 5
"""The fewest rows of a long table that stand on its first page, and on its last."""
_LIST_SIZE = 8
_OVER_A_TOTAL = '<w:tcBorders><w:top w:val="single" w:sz="4" w:space="0" w:color="888888"/></w:tcBorders>'
_UNDER_HEADINGS = (
    '<w:tcBorders><w:bottom w:val="single" w:sz="4" w:space="0" w:color="1A1A1A"/></w:tcBorders>'
)
_FLAGGED = '<w:shd w:val="clear" w:color="auto" w:fill="FCEFE5"/>'
_BLANK = (
    '<w:tcBorders><w:top w:val="nil"/><w:bottom w:val="nil"/></w:tcBorders>'
    '<w:shd w:val="clear" w:color="auto" w:fill="FFFFFF"/>'
)


def table_of(panel: Panel, has_note: bool) -> Table:
    """Blocks that stand abreast are one table, with an empty column between them."""
    styles, blocks = CELLS[panel.size], panel.blocks

    def abreast(parts: list[list[Cell]]) -> list[Cell]:
        return [cell for part in parts for cell in (Cell([Paragraph(styles.text)], looks=_BLANK), *part)][1:]

    headings = [Row(abreast([cells] * len(blocks)), is_heading=True) for cells in _headings(panel, styles)]
    nothing = [Cell([Paragraph(styles.text)])] * len(panel.widths)
    rows = [
        Row(abreast([_cells(line, styles) if line else nothing for line in lines]))
        for lines in zip_longest(*blocks)
    ]
    columns = ([GUTTER, *panel.widths] * len(blocks))[1:]
    return Table(panel.exhibit.title, columns, kept_together(headings, rows, has_note))


def kept_together(headings: list[Row], rows: list[Row], has_note: bool) -> list[Row]:
    """A short table stays on one page. A long one keeps some rows with its headings and with its note."""
    is_short = len(rows) <= _MOST_ROWS_KEPT_TOGETHER
    for place, row in enumerate(rows, 1):
        row.keeps_with_next = is_short or place < _ROWS_AT_AN_END or place > len(rows) - _ROWS_AT_AN_END
    for row in headings:
        row.keeps_with_next = True
    every = [*headings, *rows]
    every[-1].keeps_with_next = has_note
    return every


def _headings(panel: Panel, styles: CellStyles) -> list[list[Cell]]:
    levels, rows = panel.exhibit.heading_rows(), []
    for depth, level in enumerate(levels):
        is_last = depth == len(levels) - 1
        merge = "" if len(levels) == 1 else "continue" if depth else "restart"
        cells = [
            Cell([Paragraph(styles.stub, "" if depth else stub)], merge=merge, looks=_UNDER_HEADINGS)
            for stub in panel.exhibit.stubs
        ]
        for text, span in level:
            style = styles.spanning if text and not is_last else styles.heading
            cells.append(Cell([Paragraph(style, text)], span, looks=_UNDER_HEADINGS if is_last else ""))
        rows.append(cells)
    return rows


def _cells(labelled: LabelledLine, styles: CellStyles) -> list[Cell]:
    labels, line = labelled
    looks = _OVER_A_TOTAL if line.is_total else ""
    cells = [Cell([Paragraph(styles.text, text, is_bold=line.is_total)], looks=looks) for text in labels]
    for figure in line.figures:
        shading = _FLAGGED if figure.is_flagged else ""
        cells.append(Cell([_figure(figure, line.is_total, styles)], looks=looks + shading))
    return cells


def _figure(figure: Figure, is_total: bool, styles: CellStyles) -> Paragraph:
    text, mark = str(figure), mark_of(figure)
    if not mark:
        return Paragraph(styles.figure, text, is_bold=is_total)
    looks = "Flagged" if figure.is_flagged else "Strong" if is_total else ""
    return Paragraph(styles.marked, text, run(text, looks) + run(mark, "" if figure.few else "TableMark"))


def table_of_listing(listing: Listing) -> Table:
    styles, cells = CELLS[_LIST_SIZE], [list(map(str, row)) for row in listing.cells]
    heading = [Cell([Paragraph(styles.stub, text)], looks=_UNDER_HEADINGS) for text in listing.headings]
    rows = [Row([Cell([Paragraph(styles.text, text)]) for text in row]) for row in cells]
    wanted = [
        max(longest_word(name), *map(width_of, texts)) * _LIST_SIZE * 1.05 + 2 * PADDING
        for name, *texts in zip(listing.headings, *cells, strict=True)
    ]
    return Table(listing.title, _shared(wanted), kept_together([Row(heading, is_heading=True)], rows, False))


def _shared(wanted: list[float]) -> list[float]:
    """The page's width among columns. The narrow ones get all that they want, and the widest wrap."""
    if sum(wanted) <= PAGE_WIDTH:
        return [width * PAGE_WIDTH / sum(wanted) for width in wanted]
    widths, room = list(wanted), PAGE_WIDTH
    for done, column in enumerate(sorted(range(len(wanted)), key=wanted.__getitem__)):
        widths[column] = min(wanted[column], room / (len(wanted) - done))
        room -= widths[column]
    return widths
