"""A report as a workbook: a contents sheet, then a sheet for each table."""

from io import BytesIO
from pathlib import Path
from typing import Any

from dss.formats.writing.spreadsheet import Styles, new_workbook
from dss.reports.pages.document import Alert, Exhibit, Listing, Report

_HEADING_ROW = 3


def write_workbook(report: Report, path: Path) -> None:
    with new_workbook(path) as (book, style):
        contents = book.add_worksheet("Contents")
        contents.set_column(0, 0, 12)
        contents.set_column(1, 1, 110)
        contents.write_string(0, 0, report.title, style(bold=True, font_size=15))
        contents.write_string(1, 0, ". ".join(filter(None, [report.place, report.authors])))
        contents.write_string(2, 0, f"{report.provenance} {report.to_repeat}")
        contents.freeze_panes(3, 0)
        if report.logo and report.logo.media_type != "image/svg+xml":
            contents.insert_image(3, 2, "logo", {"image_data": BytesIO(report.logo.content)})
        contents.fit_to_pages(1, 0)
        row = 3
        for chapter in report.chapters:
            contents.write_string(row := row + 1, 0, chapter.title, style(bold=True))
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
                elif isinstance(block, str | Alert):
                    text = block if isinstance(block, str) else block.text
                    contents.write_string(
                        row := row + 1, 1, text, style(text_wrap=True, bold=isinstance(block, Alert))
                    )
            row += 1


def _write_exhibit(sheet: Any, style: Styles, exhibit: Exhibit, few_events: int) -> None:
    stubs, levels = len(exhibit.stubs), exhibit.heading_rows()
    sheet.write_string(0, 0, f"Table {exhibit.number}. {exhibit.title}", style(bold=True, font_size=12))
    sheet.write_string(1, 0, exhibit.unit, style(italic=True))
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
        sheet.set_column(
            column, column, min(max([12, *(len(line.labels[column]) + 2 for line in exhibit.lines)]), 60)
        )
    sheet.set_column(stubs, stubs + len(exhibit.headings), 14)
    for row, line in enumerate(exhibit.lines, first):
        for column, text in enumerate(line.labels):
            sheet.write_string(row, column, text, style(bold=line.is_total))
        for column, figure in enumerate(line.figures, stubs):
            if figure.value is not None:
                pattern = f"#,##0.{'0' * figure.decimals}".rstrip(".") + (
                    '"*"' if figure.few else '"†"' if figure.is_flagged else "_*"
                )
                sheet.write_number(row, column, figure.value, style(num_format=pattern, bold=line.is_total))
    notes = [f"* Fewer than {few_events} events."] * exhibit.has_few + [
        note.replace("A dash:", "Blank:") for note in exhibit.notes
    ]
    for row, note in enumerate([*notes, *exhibit.commands], first + len(exhibit.lines) + 1):
        sheet.write_string(row, 0, note, style(font_size=9))
    sheet.freeze_panes(first, stubs)
    sheet.set_paper(9)
    sheet.fit_to_pages(1, 0)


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
