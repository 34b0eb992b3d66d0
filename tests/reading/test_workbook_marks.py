"""What a workbook shows and its reader does not see: struck cells and errors."""

import io
import struct
from datetime import date

import openpyxl
import pytest
import xlsxwriter
import xlwt
from openpyxl.styles import Font

from dss.formats.files.sheets import DATE, NUMBER, STRUCK
from tests.reading.test_other_packages_files import column, read, written
from tests.reading.workbooks import cell, gap, ods, row, xlsb


def struck(sheet):
    """The texts of the struck cells, by column."""
    return [text for header in sheet.headers for text in sheet.cells[header][sheet.kind_is(header, STRUCK)]]


@pytest.mark.parametrize("is_inline", [False, True])
def test_struck_cells_and_runs_in_xlsx(tmp_path, is_inline):
    with xlsxwriter.Workbook(tmp_path / "b.xlsx", {"constant_memory": is_inline}) as book:
        line, bold = book.add_format({"font_strikeout": True}), book.add_format({"bold": True})
        both = book.add_format({"font_strikeout": True, "bold": True})
        dated = book.add_format({"font_strikeout": True, "num_format": "yyyy-mm-dd"})
        book.add_worksheet("empty")
        sheet = book.add_worksheet()
        sheet.write_row("B2", ["id", "age", "day"])
        sheet.write_row("B3", ["A", 40], line)
        sheet.write("D3", date(2024, 5, 5), dated)
        sheet.write_row("B4", ["B", 41], bold)
        sheet.write_blank("D4", None, line)
        sheet.write_rich_string("B5", line, "all ", both, "runs")
        sheet.write_rich_string("B6", line, "one ", bold, "run", line)
        sheet.write_rich_string("B7", "as its ", both, "cell", line)
        sheet.write_rich_string("B8", "plain ", both, "start")
    found = read(tmp_path / "b.xlsx")
    assert struck(found) == ["A", "all runs", "as its cell", "40", "2024-05-05"]
    assert found.kinds.loc[3].tolist() == [STRUCK, STRUCK + NUMBER, STRUCK + DATE]
    assert found.kind_is("age", NUMBER).tolist()[:3] == [True, True, False]


def test_a_merged_cell_is_struck_in_all_its_rows_or_in_none(tmp_path):
    book = openpyxl.Workbook()
    for values in (["village", "id"], ["V", "A"], [None, "B"], ["W", "C"], [None, "D"]):
        book.active.append(values)
    book.active.merge_cells("A2:A3")
    book.active.merge_cells("A4:A5")
    book.active["A2"].font = book.active["A5"].font = Font(strike=True)
    book.active["B2"].font = Font(strike=False)
    book.save(tmp_path / "b.xlsx")
    assert struck(read(tmp_path / "b.xlsx")) == ["V", "V"]


def style(name, family, line=None, parent=""):
    font = f'<style:text-properties style:text-line-through-style="{line}"/>' if line else ""
    return (
        f'<style:style style:name="{name}" style:family="{family}" style:parent-style-name="{parent}">'
        f"{font}</style:style>"
    )


def test_struck_cells_and_runs_in_ods(tmp_path):
    def span(name, text):
        return f'<text:span text:style-name="{name}">{text}</text:span>'

    data = ods(
        '<table:table-column table:number-columns-repeated="2"/>',
        '<table:table-column table:default-cell-style-name="heir"/>',
        row(cell("a"), cell("b"), cell("c", "clear")),
        row(gap(3), times=5),
        row(cell("twice", "heir", times=2), times=2),
        row(cell(span("line", "all") + " " + span("line", "runs")), cell(span("line", "one") + " run")),
        row(cell("kept " + span("none", "run"), "heir"), gap(1), cell("by column")),
        row(gap(2), cell("own style", "clear")),
        styles=style("heir", "table-cell", parent="Gone")
        + style("clear", "table-cell", "none", parent="Gone")
        + style("line", "text", "solid")
        + style("none", "text", "none"),
        named_styles=style("Gone", "table-cell", "solid"),
    )
    sheet = read(written(tmp_path / "b.ods", data))
    assert struck(sheet) == ["twice", "twice", "all runs", "twice", "twice", "by column"]


def test_struck_cells_and_errors_in_xls(tmp_path):
    book, line = xlwt.Workbook(), xlwt.easyxf("font: struck_out on")
    book.add_sheet("empty")
    sheet = book.add_sheet("a")
    for place, (header, number) in enumerate(zip("abc", (1, 2, 3), strict=True)):
        sheet.write(0, place, header)
        sheet.write(1, place, number, line if place else xlwt.easyxf("font: bold on"))
    sheet.write(2, 0, "A", line)
    sheet.row(2).set_cell_error(1, 0x2A)
    sheet.row(2).set_cell_boolean(2, True)
    sheet.write(3, 1, xlwt.Formula("1/0"))
    book.save(content := io.BytesIO())
    no_result, division_by_zero = (struct.pack("<BxB3xH", *each, 0xFFFF) for each in ((3, 0), (2, 7)))
    found = read(written(tmp_path / "b.xls", content.getvalue().replace(no_result, division_by_zero)))
    assert struck(found) == ["A", "2", "3"]
    assert (column(found, "b"), column(found, "c")) == (["2", "#N/A", "#DIV/0!"], ["3", "true", ""])


def test_struck_cells_and_errors_in_xlsb(tmp_path):
    data = xlsb((0, 0, 0, "id"), (1, 0, 1, "A"), (2, 0, 0, "B"), (3, 0, 0, 0x17))
    sheet = read(written(tmp_path / "b.xlsb", data))
    assert (column(sheet, "id"), struck(sheet)) == (["A", "B", "#REF!"], ["A"])


@pytest.mark.parametrize(
    ("saved", "shown", "text"),
    [
        ('office:value-type="string" office:string-value="" calcext:value-type="error"', "#N/A", "#N/A"),
        ('office:value-type="float" office:value="0"', "#DIV/0!", "#DIV/0!"),
        ('office:value-type="float" office:value="0"', "Err:502", "Err:502"),
        ("", "#REF!", "#REF!"),
        ('office:value-type="float" office:value="12"', "#12", "12"),
        ('office:value-type="float" office:value="12"', "###", "12"),
    ],
)
def test_an_error_in_ods_is_read_as_shown(tmp_path, saved, shown, text):
    formula = f'<table:table-cell table:formula="of:=A9" {saved}><text:p>{shown}</text:p></table:table-cell>'
    data = ods(row(cell("groom"), cell("bride")), row(cell("A")), row(gap(1), formula, times=2))
    assert column(read(written(tmp_path / "b.ods", data)), "bride") == ["", text, text]
