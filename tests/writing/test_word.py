"""Reports in Word, and what the web page and the workbook make of the same document."""

import re
import shutil
import subprocess
import zipfile
from xml.etree import ElementTree

import docx
import openpyxl
import pytest

from dss.errors import DssError
from dss.reports.pages.charts.bars import ranking
from dss.reports.pages.document import (
    Chapter,
    Exhibit,
    Figure,
    Line,
    Logo,
    References,
    Report,
    Subheading,
)
from dss.reports.pages.writers.webpage import write_webpage
from dss.reports.pages.writers.word import write_word
from dss.reports.pages.writers.workbook import write_workbook

W = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"
A4_TEXT_TWIPS = 11906 - 2 * 1134
LOGO = b'<svg xmlns="http://www.w3.org/2000/svg" width="40mm" height="20mm"><circle r="9"/></svg>'
# As ECMA-376 gives them, for the elements that dss uses.
ORDER = {
    "pPr": "pStyle keepNext keepLines pageBreakBefore widowControl numPr pBdr shd tabs bidi spacing ind jc "
    "outlineLvl",
    "rPr": "rStyle rFonts b bCs color sz szCs vertAlign rtl cs lang",
    "tcPr": "tcW gridSpan vMerge tcBorders shd vAlign",
    "tblPr": "tblStyle tblStyleRowBandSize tblW tblInd tblBorders tblLayout tblCellMar tblLook tblCaption",
}


def table(title, labels, columns=2, abreast=1):
    headings = [("Deaths", f"Age {n}") for n in range(columns)]
    lines = [Line((label,), [Figure(1000 + n) for n in range(columns)]) for label in labels]
    return Exhibit(title, "People", ("Village",), headings, lines, [], ["dss table deaths --by age"], abreast)


def report_of(*blocks, **more):
    chapters = [Chapter("Deaths", list(blocks), "1")]
    return Report("Annual report 2001", "Keneba", "Made today.", 20, chapters, **more)


@pytest.fixture(scope="module")
def report():
    figures = [Figure(None, is_hidden=True), Figure(2.5, 1, few=True)]
    first = table("Deaths by age", ["Alipur"])
    first.lines = [Line(("<A & b>\x01",), figures), Line(("Total",), [Figure(1234), Figure(None)], True)]
    chart = ranking("Causes", "Deaths", {"Fever": 9})
    chart.note = "Of known causes."
    chapters = [
        Chapter("Deaths", ["See Tables 1 and A1, not Table 9.", "قرية النور", "মতলব", first, chart], "1"),
        Chapter("References", [References(["Chiang, C. L. (1984)."])]),
        Chapter("Appendix", [Subheading("More deaths"), table("Villages", "ABC")], is_appendix=True),
    ]
    own = {"authors": "Demography unit", "citation": "Keneba (2002).", "to_repeat": "Use --as-known-at 3."}
    return Report(
        "Annual report 2001", "Keneba", "Made today.", 20, chapters, logo=Logo("image/svg+xml", LOGO), **own
    )


@pytest.fixture(scope="module")
def path(report, tmp_path_factory):
    path = tmp_path_factory.mktemp("word") / "report.docx"
    write_word(report, path)
    return path


def part(path, name="word/document.xml"):
    with zipfile.ZipFile(path) as file:
        return file.read(name).decode()


def in_style(path, name):
    return [each.text for each in docx.Document(path).paragraphs if each.style.name == name]


def test_every_part_of_a_report_has_its_style(path):
    assert in_style(path, "Title") == ["Annual report 2001"]
    assert in_style(path, "Heading 1") == ["Deaths", "References", "Appendix"]
    assert in_style(path, "Heading 2") == ["More deaths"]
    assert in_style(path, "Caption") == ["Table 1. Deaths by age", "Figure 1. Causes", "Table A1. Villages"]
    assert in_style(path, "Note")[:2] == ["* Fewer than 20 events.", "Of known causes."]
    assert in_style(path, "Bibliography") == ["Chiang, C. L. (1984)."]
    assert in_style(path, "Imprint") == ["Made today.", "Suggested citation: Keneba (2002)."]
    assert docx.Document(path).core_properties.author == "Demography unit"
    assert "dss table" not in part(path) and "--as-known-at" not in part(path)


def test_a_table_is_a_real_one(path):
    rows = docx.Document(path).tables[0].rows
    assert [[cell.text for cell in row.cells] for row in rows] == [
        ["Village", "Deaths", "Deaths"],
        ["Village", "Age 0", "Age 1"],
        ["<A & b>", "x", "2.5*"],
        ["Total", "1,234", "–"],
    ]
    assert ["<w:tblHeader/>" in row._tr.xml for row in rows] == [True, True, False, False]
    assert rows[3].cells[1].paragraphs[0].style.paragraph_format.alignment.name == "RIGHT"


def test_contents_and_numbers_are_fields_that_are_filled_in(path):
    # A title page, a page of contents, one of text, and the appendix on its own.
    assert in_style(path, "toc 1") == ["1.\tDeaths\t3", "References\t3", "Appendix\t4"]
    assert in_style(path, "table of figures")[1] == "Table A1. Villages\t4"
    fields = re.findall(r"<w:instrText[^>]*> (.*?) <", part(path))
    assert [each for each in fields if each.startswith(("SEQ", "REF"))] == [
        r"REF _RefTable1 \h",
        r"REF _RefTableA1 \h",
        r"SEQ Table \* ARABIC",
        r"SEQ Figure \* ARABIC",
        r"SEQ Table \* ARABIC \r 1",
    ]
    targets = {each.split()[1] for each in fields if "REF " in each}
    assert targets <= set(re.findall(r'<w:bookmarkStart [^>]*w:name="(\w+)"', part(path)))
    assert len({part(path).count(f'fldCharType="{each}"') for each in ("begin", "separate", "end")}) == 1


def test_elements_are_in_the_order_that_word_insists_on(path):
    for name in ("word/document.xml", "word/styles.xml"):
        root = ElementTree.fromstring(part(path, name))
        for parent, order in ORDER.items():
            for element in root.iter(W + parent):
                places = [order.split().index(child.tag.removeprefix(W)) for child in element]
                assert places == sorted(set(places))
    used = set(re.findall(r'Style w:val="(\w+)"', part(path)))
    assert used <= set(re.findall(r'w:styleId="(\w+)"', part(path, "word/styles.xml")))


def test_other_scripts_are_marked(path):
    assert re.search(r"<w:bidi/>.{0,99}<w:rtl/></w:rPr><w:t[^>]*>قرية النور<", part(path))
    assert re.search(r"<w:cs/></w:rPr><w:t[^>]*>মতলব<", part(path))


def test_a_chart_is_a_drawing_with_a_copy_and_a_description(path):
    with zipfile.ZipFile(path) as file:
        assert sorted(name[-3:] for name in file.namelist() if "media" in name) == ["png", "png", "svg"]
    assert re.findall('descr="(.*?)"', part(path)) == ["Logo", "Chart: Causes. Of known causes."]


@pytest.mark.parametrize(("columns", "abreast"), [(1, 1), (14, 1), (40, 1), (3, 3), (9, 3)])
def test_any_table_fits_the_page_and_loses_no_figure(tmp_path, columns, abreast):
    labels = [f"Uttar Char Gopalpur Mahishmari {letter}" for letter in "ABCDEFG"]
    write_word(report_of(table("Wide", labels, columns, abreast)), tmp_path / "r.docx")
    for grid in ElementTree.fromstring(part(tmp_path / "r.docx")).iter(W + "tblGrid"):
        assert sum(int(each.get(W + "w")) for each in grid) <= A4_TEXT_TWIPS + len(grid)
    figures = re.findall(r">1,0(\d\d)<", part(tmp_path / "r.docx"))
    assert sorted(map(int, figures)) == sorted([*range(columns)] * len(labels))


def test_a_damaged_logo_is_explained(tmp_path):
    with pytest.raises(DssError, match="Save it again, as a PNG"):
        write_word(report_of("Text.", logo=Logo("image/png", b"\x89PNG\r\n")), tmp_path / "r.docx")


@pytest.mark.slow
@pytest.mark.skipif(not (shutil.which("soffice") and shutil.which("pdftotext")), reason="needs LibreOffice")
def test_the_contents_give_the_pages_that_libreoffice_makes(tmp_path):
    blocks = []
    for n, rows in enumerate((3, 18, 9, 70, 12, 20, 5, 26, 14, 7, 19, 11)):
        blocks += ["The death rate fell, but by no more than chance would explain. " * (2 * n + 1)]
        blocks += [table(f"Group {n}", [f"Village {each}" for each in range(rows)], 2 + n)]
    write_word(report_of(*blocks), tmp_path / "r.docx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    subprocess.run(["soffice", profile, "--convert-to", "pdf", "r.docx"], cwd=tmp_path, timeout=120)
    text = subprocess.check_output(["pdftotext", "-layout", "r.pdf", "-"], cwd=tmp_path, encoding="utf-8")
    pages = text.split("\f")
    listed = {int(n): int(page) for n, page in re.findall(r"Group (\d+)[. ]+(\d+)", pages[1])}
    found = {int(n): at for at, page in enumerate(pages[2:], 3) for n in re.findall(r"Group (\d+)", page)}
    assert listed == found and len(found) == 12


def test_the_command_writes_word_and_keeps_an_edited_report(site):
    site.family(deaths="2001-03-01,O,<b>")
    path = site.folder / "bulletin.docx"
    for _ in range(2):
        assert site.run("report", "monthly", "2001-03", "-o", path).status == 0
    assert in_style(path, "Title") == ["Monthly bulletin, March 2001"]
    edited = docx.Document(path)
    edited.add_paragraph("Our own words.")
    edited.save(path)
    assert "would be lost" in site.run("report", "monthly", "2001-03", "-o", path).err
    assert "Our own words." in part(path)


def test_the_web_page_has_every_part(report, tmp_path):
    write_webpage(report, tmp_path / "r.html")
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    for said in ("<td>x</td>", "Of known causes.", "More deaths</h3>", "<li>Chiang", "Keneba (2002)."):
        assert said in page
    assert '<span class="source">Use --as-known-at 3.' in page and "<b>Table A1.</b>" in page


def test_a_sites_name_cannot_end_the_style_sheet(tmp_path):
    report = report_of("Text.")
    report.place = '"</style>'
    write_webpage(report, tmp_path / "r.html")
    assert (tmp_path / "r.html").read_text(encoding="utf-8").count("</style>") == 1


def test_the_workbook_has_every_part_and_prints_no_command(report, tmp_path):
    write_workbook(report, tmp_path / "r.xlsx")
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert book.sheetnames == ["Contents", "Table 1", "Table A1"] and book["Table 1"]["B6"].value == "x"
    areas = [sheet[sheet.print_area.partition("!")[2]] for sheet in book]
    printed = " ".join(str(cell.value) for area in areas for row in area for cell in row)
    whole = " ".join(str(value) for sheet in book for row in sheet.values for value in row)
    for said in ("Of known causes.", "More deaths", "Chiang", "Keneba (2002).", "Fewer than 20"):
        assert said in printed
    assert "--" not in printed and "--as-known-at 3" in whole and "--by age" in whole
