"""Compounds, second ids and withdrawals of consent, in what goes to the field."""

import re

import pandas as pd
import pytest

from tests.support import values
from tests.tablet.collect import converted
from tests.tablet.exports import Submission, bare_zip
from tests.tablet.site import FORMS
from tests.tablet.test_paper_and_workbook import Clerk

CENSUS = """
    census_date,person_id,village,household,compound,other_id,sex,birth_date,relation,name,mother_id,spouse_id,marital_status
    2023-12-31,P1,V01,H1,B10,,male,1980-01-01,head,Anwar,,,
    2023-12-31,P2,V01,H2,,,male,1981-01-01,head,Babul,,,
    2023-12-31,P3,V01,H3,B2,<77>,female,1982-01-01,head,Champa,,,
    2023-12-31,P4,V01,H4,B2,,female,1990-01-01,spouse,Dilara,GONE2,GONE1,married
    2023-12-31,GONE1,V01,H4,,,male,1985-01-01,head,Gone Husband,,P4,married
    2023-12-31,GONE2,V01,H5,B2,,female,1975-01-01,head,Gone Mother,,,
    2023-12-31,GONE3,V01,H1,,,female,2000-01-01,child,Gone Away,,,
"""
WITHDRAWALS = "exit_date,person_id,withdrew_consent\n" + "".join(
    f"2024-04-10,GONE{n},yes\n" for n in (1, 2, 3)
)
IN_ORDER = ["H3", "H4", "H1", "H2"]


@pytest.fixture(scope="module")
def site(new_site):
    site = new_site()
    site.load(
        census=CENSUS,
        villages=FORMS["villages"],
        rounds=FORMS["rounds"] + "\n1,2024-01-01,2024-03-31",
        migrations="2024-01-15,GONE3,out",
        pregnancy_reports="report_date,mother_id,months_pregnant\n2024-02-01,GONE2,3",
        deaths="2024-02-30,GONE1\n2024-02-31,P2",
    )
    assert site.load(exits=WITHDRAWALS).held == 0
    site.prepared = site.register.prepare_round(2, site.folder / "round")
    return site


def sheets(path):
    return pd.read_excel(path, None, dtype=str, engine="calamine")


def test_households_come_by_compound_everywhere(site):
    page = (site.folder / "round" / "registers.html").read_text(encoding="utf-8")
    assert re.findall(r"<b>(H\d)</b> (?:compound <bdi>(\w+))?", page) == [
        ("H3", "B2"),
        ("H4", "B2"),
        ("H1", "B10"),
        ("H2", ""),
    ]
    assert "<td>P3<td>&lt;77&gt;<td>Champa" in page
    for name in ("households", "members"):
        rows = sheets(site.folder / "round" / "round.xlsx")[name]
        assert values(rows, "household") == IN_ORDER
        assert values(rows, "listed_compound") == ["B2", "B2", "B10", None]
    assert [site.register.next_home("V01", code) for code in IN_ORDER] == [*IN_ORDER[1:], None]


def test_collect_lists_compounds_and_the_visit_has_the_households_code(site, tablet):
    answers = {"visit_date": "2024-05-20", "village": "V01", "household": "B10"}
    visit = tablet.visit(converted(site.folder / "round"), site.folder / "visit.xml", answers)
    assert [label for label in tablet.shown if re.match(r"H\d", label)] == [
        "H3 · Champa · B2",
        "H4 · Dilara · B2",
        "H1 · Anwar · B10",
        "H2 · Babul",
    ]
    summary = site.register.import_files(
        bare_zip([Submission(visit, "a")], site.folder / "visit.zip"), dry_run=True
    )
    assert (summary.stored, summary.held) == (1, 0)
    assert "<dss_visit__household>H1<" in visit.read_text(encoding="utf-8")


def test_nobody_who_has_withdrawn_is_in_any_file_for_the_field(site):
    folder = site.folder / "round"
    assert site.register.write_queries(site.folder / "queries.xlsx") == 1
    texts = [path.read_text(encoding="utf-8") for path in (*folder.glob("*.html"), *folder.rglob("*.csv"))]
    for book in (folder / "round.xlsx", site.folder / "queries.xlsx"):
        texts += [sheet.to_csv() for sheet in sheets(book).values()]
    assert len(texts) == 1 + 5 + 3 + 1
    assert not [text for text in texts if re.search("gone|H5|pregnant on|pregnant, due", text, re.IGNORECASE)]
    assert "2024-02-31" in texts[0]
    assert (site.prepared.households, site.prepared.people) == (4, 4)
    assert values(site.register.held(), "person_id") == ["GONE1", "P2"]


def test_a_household_that_has_withdrawn_is_due_no_visit_but_was_in_earlier_rounds(site):
    assert [site.row("coverage", round=round)["households"] for round in (1, 2)] == [5, 4]


def test_a_site_with_no_compounds_or_second_ids_has_no_columns_for_them(new_site):
    plain = new_site()
    plain.load(**FORMS)
    plain.register.prepare_round(2, folder := plain.folder / "round")
    assert not re.search("compound|Other id", (folder / "registers.html").read_text(encoding="utf-8"))
    assert not [
        name for sheet in sheets(folder / "round.xlsx").values() for name in sheet if "compound" in name
    ]


def test_the_workbook_takes_a_new_compound(site, tmp_path):
    clerk = Clerk(site.folder / "round" / "round.xlsx")
    clerk.path = tmp_path / "round.xlsx"
    clerk.enter(
        "households", {"village": "V01", "household": "H2"}, visit_date="2024-05-20", new_compound="B7"
    )
    batch = site.register.import_files(clerk.save(), strict=True).batch
    assert site.sql("SELECT compound FROM households WHERE household = 'H2'") == ["B7"]
    site.register.undo(batch, reason="only a trial")
