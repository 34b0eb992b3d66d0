"""The page on which each heading and caption will stand, so that the contents are right when first opened.

A Word file has no pages: the program that opens it makes them, and shows the contents as they were saved.
So the pages are reckoned here, from the styles and the widths of letters. Each height is known only to lie
between a least and a most. Where that leaves a doubt whether something fits, it is told to start a page.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from dss.reports.pages.lettering import is_measured, width_of, wrapped
from dss.reports.pages.writers.fitting import PADDING, PAGE_WIDTH
from dss.reports.pages.writers.word.items import CELL_MARGIN, Cell, Item, Paragraph, Table

PAGE_HEIGHT = 714.3
"""Between margins of 25 and 20 mm, in points."""
_DOUBT = 3
"""Of every page's height."""
_WIDTHS, _GUESSED_WIDTHS = (0.99, 1.015), (0.7, 1.25)
"""The least and the most that a text's width may be, over the width that is reckoned."""
_UNDER_A_PICTURE = 3
_BORDER = 1


@dataclass
class _Piece:
    """A paragraph or a table's row: something that is not split between pages."""

    least: float
    most: float
    keeps_with_next: bool
    paragraph: Paragraph | None = None
    headings: tuple[float, float] = (0, 0)
    """The height of the rows that are repeated over it, if it starts a page."""


def paginate(items: Sequence[Item]) -> dict[str, int]:
    """The page of each bookmark. Paragraphs that would only just fit are changed to start a page."""
    pages, page, least, most = {}, 1, 0.0, 0.0
    for group in _kept_together(items):
        first = group[0].paragraph
        own_least, own_most = sum(each.least for each in group), sum(each.most for each in group)
        is_forced = first is not None and (first.starts_page or first.style.starts_page)
        if first or len(group) > 1:
            overflows = most + own_most > PAGE_HEIGHT - _DOUBT
        else:  # Amid a long table, caution on every page would add up to a page too many.
            overflows = (least + own_least + most + own_most) / 2 > PAGE_HEIGHT
        if most and (is_forced or overflows):
            may_fit = not is_forced and least + own_least <= PAGE_HEIGHT + _DOUBT
            page += 1
            least, most = group[0].headings
            if first:
                first.starts_page |= may_fit
                least -= first.style.before  # Which may be dropped at the top of a page.
            elif may_fit:
                least -= own_least  # LibreOffice cannot be told to start a page within a table.
        for piece in group:
            if piece.paragraph and piece.paragraph.bookmark:
                pages[piece.paragraph.bookmark] = page + int((most + piece.most) // PAGE_HEIGHT)
            least, most = least + piece.least, most + piece.most
        # Only what is longer than a page runs over.
        over = int((least + most) / 2 // PAGE_HEIGHT)
        page, least, most = page + over, least - over * PAGE_HEIGHT, most - over * PAGE_HEIGHT
    return pages


def _kept_together(items: Sequence[Item]) -> Iterator[list[_Piece]]:
    group: list[_Piece] = []
    for item in items:
        for piece in _rows(item) if isinstance(item, Table) else [_paragraph(item)]:
            if group and piece.paragraph and piece.paragraph.starts_page:
                yield group
                group = []
            group.append(piece)
            if not piece.keeps_with_next:
                yield group
                group = []
    if group:
        yield group


def _paragraph(paragraph: Paragraph) -> _Piece:
    least, most = _height(paragraph, PAGE_WIDTH)
    return _Piece(least, most, paragraph.keeps_with_next or paragraph.style.keeps_with_next, paragraph)


def _rows(table: Table) -> list[_Piece]:
    pieces, headings = [], (0.0, 0.0)
    for row in table.rows:
        heights = list(map(_cell_height, row.cells, row.widths(table.columns)))
        least, most = map(max, zip(*heights, strict=True))
        if row is table.rows[0] or row is table.rows[-1] or row.cells[0].looks:
            most += _BORDER
        pieces.append(_Piece(least, most, row.keeps_with_next, headings=headings))
        if row.is_heading:
            headings = (headings[0] + least, headings[1] + most)
    return pieces


def _cell_height(cell: Cell, width: float) -> tuple[float, float]:
    least = most = 2 * CELL_MARGIN
    for paragraph in cell.paragraphs:
        own_least, own_most = _height(paragraph, width - 2 * PADDING)
        least, most = least + own_least, most + own_most
    # A cell that is joined to those below may use their height too.
    return 0 if cell.merge else least, most


def _height(paragraph: Paragraph, width: float) -> tuple[float, float]:
    style, text = paragraph.style, paragraph.text
    around = style.before + style.after
    if style.rule and style.rule[0] != "left":
        around += style.rule[1] + style.rule[2]
    if paragraph.picture:
        return around + paragraph.picture.height, around + paragraph.picture.height + _UNDER_A_PICTURE
    room, is_bold = (width - style.left - style.right) / style.size, style.is_bold or paragraph.is_bold
    narrowest, widest = _WIDTHS if is_measured(text) else _GUESSED_WIDTHS
    if "\n" not in text and width_of(text, is_bold) * widest <= room:
        fewest = most = 1
    else:
        fewest = len(wrapped(text, (room + style.hanging / style.size) / narrowest, is_bold))
        most = len(wrapped(text, room / widest, is_bold))
    return around + fewest * paragraph.line, around + most * paragraph.line
