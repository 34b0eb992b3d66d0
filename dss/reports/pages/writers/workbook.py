"""A report as a workbook: a contents sheet, then a sheet for each table."""

from io import BytesIO
from pathlib import Path
from typing import Any

from dss.formats.writing.spreadsheet import Styles, new_workbook
from dss.reports.pages.document import (
    HIDDEN,
    Alert,
    Block,
    Chart,
    Exhibit,
    Listing,
    References,
    Report,
    Subheading,
)
from dss.reports.pages.lettering import wrapped

_HEADING_ROW = 3
_FIGURE_WIDTH = 14
_POINTS_TO_A_WIDTH = 5


def write_workbook(report: Report, path: Path) -> None:
    with new_workbook(path) as (book, style):
        contents = book.add_worksheet("Contents")
        contents.set_column(0, 0, 12)
        contents.set_column(1, 1, 110)
        contents.write_string(0, 0, report.title, style(bold=True, font_size=15))
        contents.write_string(1, 0, ". ".join(filter(None, [report.place, report.authors])))
        contents.write_string(2, 0, report.provenance)
        contents.freeze_panes(3, 0)
        has_logo = report.logo is not None and report.logo.media_type != "image/svg+xml"
        if report.logo and has_logo:
            contents.insert_image(3, 2, "logo", {"image_data": BytesIO(report.logo.content)})
        row = 3
        if report.citation:
            contents.write_string(row, 1, f"Suggested citation: {report.citation}", style(text_wrap=True))
            row += 1
        for chapter in report.chapters:
            contents.write_string(row := row + 1, 0, chapter.heading, style(bold=True))
            for block in chapter.blocks:
                if isinstance(block, Exhibit):
                    name = f"Table {block.number}"
                    contents.write_url(row := row + 1, 0, f"internal:'{name}'!A1", string=name)
                    contents.write_string(row, 1, block.title)
                    _write_exhibit(book.add_worksheet(name), style, block, report.few_events)
                elif isinstance(block, Listing):
                    contents.write_url(row := row + 1, 0, f"internal:'{block.title}'!A1", string="List")
                    contents.write_string(row, 1, block.description)
                    _write_listing(book.add_worksheet(block.title), style, block)
                else:
                    looks = style(text_wrap=True, bold=isinstance(block, Alert | Subheading))
                    for text in _paragraphs(block):
                        contents.write_string(row := row + 1, 1, text, looks)
            row += 1
        contents.write_string(row + 1, 0, report.to_repeat, style(font_size=9))
        _print_only(contents, row - 1, 5 if has_logo else 1)


def _paragraphs(block: Block) -> list[str]:
    """What the contents sheet says for a block that has no sheet. The headlines are in a table too."""
    match block:
        case str():
            return [block]
        case Alert() | Subheading():
            return [block.text]
        case References():
            return block.entries
        case Chart() if block.note:
            return [f"Figure {block.number}, in the web page and in Word: {block.title}. {block.note}"]
    return []


def _print_only(sheet: Any, last_row: int, last_column: int) -> None:
    """Print on A4 as far as this cell. Commands and options stand below it."""
    sheet.print_area(0, 0, last_row, last_column)
    sheet.set_paper(9)
    sheet.fit_to_pages(1, 0)


def _write_across(sheet: Any, row: int, text: str, widths: list[int], style: Styles, **looks: Any) -> None:
    """Wrap text across the table, since a longer line would be cut at the edge of the print area."""
    wrapping, size = style(text_wrap=True, valign="top", **looks), looks["font_size"]
    if len(widths) > 1:
        sheet.merge_range(row, 0, row, len(widths) - 1, "", wrapping)
    sheet.write_string(row, 0, text, wrapping)
    sheet.set_row(row, 1.4 * size * len(wrapped(text, _POINTS_TO_A_WIDTH * sum(widths) / size)))


def _write_exhibit(sheet: Any, style: Styles, exhibit: Exhibit, few_events: int) -> None:
    stubs, levels = len(exhibit.stubs), exhibit.heading_rows()
    first = _HEADING_ROW + len(levels)
    for column, heading in enumerate(exhibit.headings, stubs):
        for row, text in enumerate(heading, _HEADING_ROW):
            sheet.write_string(
                row,
                column,
                text,
                style(bold=True, text_wrap=True, align="right", bottom=int(row == first - 1)),
            )
    for column, text in enumerate(exhibit.stubs):
        sheet.write_string(first - 1, column, text, style(bold=True, bottom=1))
    widths = [min(max([12, *(len(line.labels[n]) + 2 for line in exhibit.lines)]), 60) for n in range(stubs)]
    widths += [_FIGURE_WIDTH] * len(exhibit.headings)
    _write_across(
        sheet, 0, f"Table {exhibit.number}. {exhibit.title}", widths, style, bold=True, font_size=12
    )
    _write_across(sheet, 1, exhibit.unit, widths, style, italic=True, font_size=11)
    for column, width in enumerate(widths):
        sheet.set_column(column, column, width)
    for row, line in enumerate(exhibit.lines, first):
        for column, text in enumerate(line.labels):
            sheet.write_string(row, column, text, style(bold=line.is_total))
        for column, figure in enumerate(line.figures, stubs):
            if figure.is_hidden:
                sheet.write_string(row, column, HIDDEN, style(align="right", bold=line.is_total))
            elif figure.value is not None:
                pattern = f"#,##0.{'0' * figure.decimals}".rstrip(".") + (
                    '"*"' if figure.few else '"†"' if figure.is_flagged else "_*"
                )
                sheet.write_number(row, column, figure.value, style(num_format=pattern, bold=line.is_total))
    notes = [f"* Fewer than {few_events} events."] * exhibit.has_few + [
        note.replace("A dash:", "Blank:") for note in exhibit.notes
    ]
    below = first + len(exhibit.lines) + 1
    for row, note in enumerate(notes, below):
        _write_across(sheet, row, note, widths, style, font_size=9)
    for row, command in enumerate(exhibit.commands, below + len(notes)):
        sheet.write_string(row, 0, command, style(font_size=9))
    sheet.freeze_panes(first, stubs)
    sheet.repeat_rows(_HEADING_ROW, first - 1)
    _print_only(sheet, below + len(notes) - 1, len(widths) - 1)


def _write_listing(sheet: Any, style: Styles, listing: Listing) -> None:
    for column, heading in enumerate(listing.headings):
        sheet.write_string(0, column, heading, style(bold=True, bottom=1))
        sheet.set_column(column, column, 28 if heading in ("Name", "Problem") else 14)
    for row, cells in enumerate(listing.cells, 1):
        for column, cell in enumerate(cells):
            (sheet.write_string if isinstance(cell, str) else sheet.write_number)(row, column, cell)
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    sheet.set_paper(9)
    sheet.fit_to_pages(1, 0)
