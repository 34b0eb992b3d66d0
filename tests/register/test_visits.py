"""Rounds, visits and pregnancy reports: telling their files from others, and carrying them about."""

import csv
import shutil
from datetime import date

import openpyxl
import pytest

from dss.formats.cells.rows import Options
from dss.formats.planning import plan_files
from tests.support import FAMILY, ROOT, Site, fates

FORMS = {
    "visits": """
        visit_date,household,result,round,worker,head_id,latitude,longitude
        2000-02-01,H1,Not at home,1,Ali,,,
        2000-02-01,H1,,1,Ali,M,2.335E+01,-90.7
    """,
    "pregnancy_reports": "report_date,mother_id,expected_date\n2000-02-01,W,2000-07-01",
    "rounds": "round,start_date,end_date\n1,2000-01-01,2000-03-31",
}
STORED = {
    "visit_date, village, household, result, round, worker, head_id, latitude, longitude FROM visit": [
        ("2000-02-01", "A", "H1", "completed", "1", "Ali", "M", "23.35", "-90.7"),
        ("2000-02-01", "A", "H1", "no_respondent", "1", "Ali", None, None, None),
    ],
    "report_date, mother_id, expected_date FROM pregnancy_report": [("2000-02-01", "W", "2000-07-01")],
    "round, start_date, end_date FROM survey_round": [("1", "2000-01-01", "2000-03-31")],
}


def stored(site):
    return {query: sorted(site.sql(f"SELECT {query} WHERE retired_batch_id IS NULL")) for query in STORED}


def plan(folder, text):
    (path := folder / "file.csv").write_text(text.replace("|", "\n"), "utf-8")
    (only,) = plan_files([path], Options(), lambda _: None).plans
    return only


@pytest.mark.parametrize(
    ("text", "form"),
    [
        ("visit_date,household,id,method|2000-02-01,H1,W,pill", "contraception"),
        ("visit_date,household,village,census_date,id,sex,age|2000-02-01,H1,A,2000-02-01,P1,F,3", "census"),
        ("visit_date,household,id,date,cause of death|2000-02-01,H1,P1,2000-01-05,fever", "deaths"),
        ("visit_date,household,death-person_id,death-death_date|2000-02-01,H1,P1,2000-01-05", "deaths"),
        ("DEATHS|visit_date,household,id,date|2000-02-01,H1,P1,2000-01-05", "deaths"),
        ("visit_date,household,deceased_id,cause|2000-02-01,H1,P1,fever", None),
        ("visit_date,household,who,fp method|2000-02-01,H1,W,pill", None),
        ("visit_date,household,id,months_pregnant|2000-02-01,H1,W,4", None),
        ("round,village,start_date,end_date|1,A,2000-01-01,2000-03-31", None),
        ("id,visit_date,household,result,interview method|1,2000-02-01,H1,refused,phone", "visits"),
        ("visit_date,household,respondent sex,any deaths,wealth status|2000-02-01,H1,F,yes,poor", "visits"),
        ("visit_date,household,round,start_date,end_date|2000-02-01,H1,1,2000-01-01,2000-03-31", "visits"),
        ("report_date,woman_id,lmp,first pregnancy|2000-02-01,W,1999-12-01,no", "pregnancy_reports"),
    ],
)
def test_a_file_is_not_taken_for_another_form(tmp_path, text, form):
    found = plan(tmp_path, text)
    assert ([part.form.name for part in found.parts], found.doubts) == ([form] if form else [], [])
    assert "--form visits" not in str(found.problem)


@pytest.mark.parametrize(
    ("header", "value"),
    [
        ("refused", "yes"),
        ("anyone at home", "no"),
        ("result_code", "3"),
        ("interview status", "2"),
        ("q7", "vacant"),
    ],
)
def test_an_unread_result_does_not_make_a_visit_completed(tmp_path, header, value):
    found = plan(tmp_path, f"visit_date,household,{header}|2000-02-01,H1,{value}")
    assert [(doubt.header, doubt.answers) for doubt in found.doubts] == [(header, ("result",))]


@pytest.mark.parametrize(("header", "value"), [("pregnant", "no"), ("status", "miscarriage")])
def test_a_woman_who_is_not_pregnant_is_not_reported_unseen(tmp_path, header, value):
    found = plan(tmp_path, f"report_date,mother_id,edd,{header}|2000-02-01,W,,{value}")
    assert [doubt.header for doubt in found.doubts] == [header]


def test_a_vague_header_is_what_its_values_say(tmp_path):
    (part,) = plan(tmp_path, "visit_date,household,status,respondent|2000-02-01,H1,vacant,Moussa").parts
    assert (part.headers_of("result"), part.headers_of("respondent_id")) == (["status"], [])


def test_they_come_before_the_census_twice_and_survive_export_and_copy(site, new_site, tmp_path):
    assert fates(site.load(**FORMS)) == {"stored": 1, "held": 3}
    assert site.load(census=FAMILY).released == 3
    assert fates(site.load(**FORMS)) == {"already_stored": 4}
    assert stored(site) == STORED
    assert site.run("copy", tmp_path / "copy.db").status == 0
    assert stored(Site(tmp_path / "copy.db", tmp_path)) == STORED
    assert site.run("export", "forms", "--names", "-o", tmp_path / "all.xlsx").status == 0
    (other := new_site()).register.import_files(tmp_path / "all.xlsx", strict=True)
    assert stored(other) == STORED
    assert site.run("export", "forms", "--as-known-at", 2, "-o", tmp_path / "then").status == 0
    assert not (tmp_path / "then" / "visits.csv").exists()


def test_blank_forms_and_the_query_list_are_filled_in(site):
    assert site.run("forms", site.folder).status == 0
    for name, text in FORMS.items():
        book = openpyxl.load_workbook(site.folder / f"{name}.xlsx")
        sheet = book.worksheets[0]
        columns = {cell.value: cell.column for cell in sheet[1]}
        for number, row in enumerate(csv.DictReader(map(str.strip, text.strip().splitlines())), 2):
            for header, cell in ((header, cell) for header, cell in row.items() if cell):
                typed = date.fromisoformat(cell) if header.endswith("_date") else cell.replace("H1", "H7")
                sheet.cell(number, columns[header], float(cell) if header.endswith("tude") else typed)
        book.save(site.folder / f"{name}.xlsx")
    filled = [site.write("census", FAMILY), *(site.folder / f"{name}.xlsx" for name in FORMS)]
    assert site.register.import_files(filled).held == 2
    assert site.run("held", "-o", site.folder / "q.xlsx").status == 0
    book = openpyxl.load_workbook(site.folder / "q.xlsx")
    for cell in (cell for row in book["visits"] for cell in row if cell.value == "H7"):
        cell.value = "H1"
    book.save(site.folder / "q.xlsx")
    site.register.import_files(site.folder / "q.xlsx")
    assert (stored(site), site.rules()) == (STORED, [])


def test_a_register_of_format_0001_takes_them(tmp_path):
    site = Site(shutil.copy(ROOT / "tests" / "formats" / "0001-worked" / "dss.db", tmp_path), tmp_path)
    assert site.run("upgrade").status == 0
    batch = site.load(**FORMS).batch
    assert stored(site) == STORED
    site.register.undo(batch)
    assert not any(stored(site).values())
