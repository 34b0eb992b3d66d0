"""Formulas, hidden sheets, merged cells and empty workbooks."""

import zipfile

import openpyxl
import pytest
import xlsxwriter
import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.style import Style, TableProperties
from odf.table import Table, TableCell, TableRow
from odf.text import P

from dss.errors import DssError
from dss.formats.files.paths import FileReader


def read(path):
    reader = FileReader("cp1252", lambda _: True)
    return reader.sheets(path.name, path), reader.notes


def excel(path, cell, state="visible"):
    book = openpyxl.Workbook()
    book.active.append(["id"])
    book.active.append(["A"])
    other = book.create_sheet("old")
    other.append(["id"])
    other.append([cell])
    other.sheet_state = state
    book.save(path)
    return path


def open_document(path, is_hidden, **cell):
    book, style = OpenDocumentSpreadsheet(), Style(name="other", family="table")
    style.addElement(TableProperties(display=str(not is_hidden).lower()))
    book.automaticstyles.addElement(style)
    for table, text in ((Table(name="new"), "A"), (Table(name="old", stylename=style), "B")):
        for value in ("id", text):
            table.addElement(row := TableRow())
            row.addElement(filled := TableCell(valuetype="string"))
            filled.addElement(P(text=value))
        book.spreadsheet.addElement(table)
    row.addElement(TableCell(**cell))
    book.save(path)
    return path


def old_excel(path, visibility):
    book = xlwt.Workbook()
    for title, text in (("new", "A"), ("old", "B")):
        sheet = book.add_sheet(title)
        sheet.write(0, 0, "id")
        sheet.write(1, 0, text)
    sheet.visibility = visibility
    book.save(path)
    return path


@pytest.mark.parametrize(
    "write",
    [
        lambda path: excel(path, "B", "hidden"),
        lambda path: excel(path, "=1+1", "veryHidden"),
        lambda path: old_excel(path, 1),
        lambda path: old_excel(path, 2),
        lambda path: open_document(path, True),
    ],
)
def test_a_hidden_sheet_is_named_and_not_read(tmp_path, write):
    (sheet,), (note,) = read(write(tmp_path / "book.xlsx"))
    assert (sheet.cells["id"].tolist(), sheet.incidental) == (["A"], False)
    assert note.startswith("book.xlsx[old] was not read: the sheet is hidden")


def test_a_formula_with_no_saved_value_is_refused(tmp_path):
    for path in (
        excel(tmp_path / "b.xlsx", "=1+1"),
        open_document(tmp_path / "b.ods", False, formula="of:=1"),
    ):
        with pytest.raises(DssError, match=r"\[old\], row 2: a formula has no saved value"):
            read(path)


def test_a_formulas_saved_value_is_read_but_not_a_stand_in(tmp_path):
    def write(*results):
        with xlsxwriter.Workbook(tmp_path / "b.xlsx") as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, ["a", "b"])
            for column, result in enumerate(results):
                sheet.write_formula(1, column, "=Z1", None, result)
        return tmp_path / "b.xlsx"

    with pytest.raises(DssError, match="formula"):
        read(write(0, 0))
    assert read(write(0, "P1"))[0][0].cells.to_numpy().tolist() == [["0", "P1"]]
    with zipfile.ZipFile(write("blank", "P1")) as old, zipfile.ZipFile(tmp_path / "c.xlsx", "w") as new:
        for member in old.namelist():
            new.writestr(member, old.read(member).replace(b"<v>blank</v>", b"<v></v>"))
    assert read(tmp_path / "c.xlsx")[0][0].cells.fillna("").to_numpy().tolist() == [["", "P1"]]


def test_a_workbook_with_no_rows_is_a_note(tmp_path):
    openpyxl.Workbook().save(tmp_path / "b.xlsx")
    sheets, (note,) = read(tmp_path / "b.xlsx")
    assert not sheets and "it is empty" in note
