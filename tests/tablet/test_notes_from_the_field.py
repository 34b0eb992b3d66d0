"""A worker's corrections and remarks, from round.xlsx to a supervisor's decision."""

import shutil

import pytest
from openpyxl.styles import Font

import dss
from tests.support import Site, fates, values
from tests.tablet.site import FORMS
from tests.tablet.test_paper_and_workbook import Clerk

SHIRIN, KARIM = {"person_id": "0104"}, {"person_id": "0101"}
HOME = {"village": "V01", "household": "007"}
OF_SHIRIN = "SELECT name, sex, birth_date FROM people WHERE person_id = '0104'"
AS_LISTED = [("Shirin Akter", "female", "2003-01-30")]


@pytest.fixture(scope="module")
def prepared(new_site):
    site = new_site()
    site.load(**FORMS)
    site.register.prepare_round(2, site.folder / "round")
    return site


@pytest.fixture
def site(prepared, tmp_path):
    return Site(shutil.copy(prepared.database, tmp_path), tmp_path)


@pytest.fixture
def workbook(prepared, tmp_path):
    def visited(day="2024-05-20", folder="."):
        (tmp_path / folder).mkdir(exist_ok=True)
        clerk = Clerk(shutil.copy(prepared.folder / "round" / "round.xlsx", tmp_path / folder))
        clerk.enter("households", HOME, visit_date=day)
        return clerk

    return visited


def query_of(site, person):
    (query_id,) = site.register.held(person_id=person)["query_id"]
    return site.register.query(query_id)


def test_same_is_no_correction_and_not_the_cell_above(site, workbook):
    clerk = workbook()
    clerk.enter("members", KARIM, corrected_name="Korim Mia", corrected_birth_date="1961-02-20")
    clerk.enter("members", SHIRIN, corrected_name="same", corrected_birth_date="Same")
    site.register.import_files(clerk.save())
    assert site.register.held()["person_id"].tolist() == ["0101"]


def test_a_workbook_from_before_a_renumbering_has_nothing_retyped(site, workbook):
    clerk = workbook()
    clerk.enter("members", KARIM, death_date="2024-05-01")
    site.register.renumber_all({"0101": "A1", "0102": "A2"}, reason="r")
    site.register.renumber("007", "Z7", village="V01", kind="household", reason="r")
    summary = site.register.import_files(clerk.save())
    assert fates(summary) == {"stored": 2}
    assert "retyped" not in [each.kind for each in summary.reading.assumptions]


def test_a_newcomer_has_a_place_for_a_second_id(site, workbook):
    clerk = workbook()
    clerk.enter(
        "newcomers", {}, **HOME, arrival_date="2024-05-01", person_id="N", sex="F", age="20", other_id="0077"
    )
    site.register.import_files(clerk.save())
    assert site.sql("SELECT other_id FROM people WHERE person_id = 'N'") == ["0077"]


def test_notes_wait_beside_stored_events_and_never_come_back(site, workbook):
    clerk = workbook()
    clerk.enter(
        "members", SHIRIN, corrected_name="Sharmin", corrected_sex="-", corrected_birth_date="c. 2002"
    )
    clerk.enter("members", KARIM, death_date="2024-05-01", worker_remark="Ask his son Sohel")
    clerk.enter("members", {"person_id": "0102"}, corrected_name="-", worker_remark="NA")
    assert fates(site.register.import_files(clerk.save())) == {"stored": 2, "held": 2}
    assert site.sql("SELECT person_id, extra FROM deaths") == [("0101", None)]
    assert site.sql(OF_SHIRIN) == AS_LISTED
    correction, remark = query_of(site, "0104"), query_of(site, "0101")
    assert {name: text for name, text in correction.values.items() if text} == (
        HOME | SHIRIN | {"census_date": "2024-05-20", "name": "Sharmin", "birth_date": "2002"}
    )
    assert correction.cause == "The field worker has corrected the name and birth date of 0104."
    assert remark.cause == "The field worker has written a remark about 0101."
    assert site.run("held", "--format", "csv").frame()["comment"].tolist() == [
        "remark: Ask his son Sohel",
        "name: Sharmin; birth_date: 2002",
    ]

    assert site.register.import_files(clerk.path).batch is None
    assert site.run("approve", remark.query_id).status == 1
    assert site.run("approve", correction.query_id).status == 0
    site.register.dismiss(remark.query_id, reason="read")
    clerk.enter("households", HOME, visit_date="2024-05-27")
    again = site.register.import_files(clerk.save())
    assert fates(again) == {"stored": 1, "already_stored": 4}
    assert not [note for note in again.notes if "0104" in note]
    assert site.rules() == []
    assert site.sql("SELECT name, birth_precision FROM people WHERE person_id = '0104'") == [
        ("Sharmin", "year")
    ]


def test_an_unreadable_correction_is_kept_and_can_be_mended(site, workbook):
    clerk = workbook()
    clerk.enter("members", SHIRIN, corrected_sex="mle", corrected_birth_date="2003-02-31")
    site.register.import_files(clerk.save())
    assert values(site.register.held(), "rule", "comment") == [
        ("from_the_field", "sex: mle; birth_date: 2003-02-31")
    ]
    query = query_of(site, "0104")
    with pytest.raises(dss.Refused, match="mle"):
        site.register.approve(query.query_id)
    site.register.answer(query.query_id, {"sex": "male", "birth_date": "2003-02-28"})
    assert site.sql(OF_SHIRIN) == AS_LISTED
    site.register.approve(query_of(site, "0104").query_id)
    assert site.sql(OF_SHIRIN) == [("Shirin Akter", "male", "2003-02-28")]
    site.register.import_files(clerk.path)
    assert site.rules() == []


def test_each_workbook_dates_its_own_notes(site, workbook):
    clerks = [workbook("2024-04-02", "first"), workbook("2024-06-02", "second")]
    for clerk in clerks:
        clerk.enter("members", SHIRIN, worker_remark="Away at school")
    site.register.import_files([clerk.save() for clerk in clerks])
    queries = map(site.register.query, site.register.held()["query_id"])
    assert sorted(each.values["census_date"] for each in queries) == ["2024-04-02", "2024-06-02"]


def test_a_note_that_is_dated_or_changed_later_is_still_one_query(site, workbook):
    clerk = workbook(None)
    clerk.enter("members", SHIRIN, corrected_name="Sharmin")
    site.register.import_files(clerk.save())
    assert query_of(site, "0104").values["census_date"] is None
    clerk.enter("households", HOME, visit_date="2024-05-20")
    site.register.import_files(clerk.save())
    assert query_of(site, "0104").values["census_date"] == "2024-05-20"
    clerk.book["members"].cell(5, clerk.columns["members"]["corrected_name"]).value = "Sharmeen"
    clerk.book["members"].cell(5, clerk.columns["members"]["corrected_name"]).font = Font(strike=True)
    site.register.import_files(clerk.save())
    assert values(site.register.held(), "comment") == ["name: Sharmeen; struck_through: yes"]


def test_an_undo_of_an_earlier_batch_stores_no_note(site, workbook):
    earlier = site.load(exits="2024-06-01,0104,lost").batch
    clerk = workbook()
    clerk.enter(
        "members", SHIRIN, corrected_name="Sharmin", corrected_sex="f", corrected_birth_date="2003-01-30"
    )
    site.register.import_files(clerk.save())
    typed = SHIRIN | {"from_the_field": "yes", "census_date": "2024-05-21", "remark": "At school"}
    site.register.enter([("census", typed)])
    before = values(site.register.held(), "query_id", "rule", "comment")
    site.register.undo(earlier, reason="wrong person")
    assert len(before) == 2 and values(site.register.held(), "query_id", "rule", "comment") == before
    assert site.sql(OF_SHIRIN) == AS_LISTED


def test_a_query_list_that_comes_back_unchanged_leaves_a_note_as_it_is(site, workbook):
    clerk = workbook()
    clerk.enter("members", SHIRIN, corrected_name="Sharmin", worker_remark="As on her card")
    site.register.import_files(clerk.save())
    before = values(site.register.held())
    site.register.write_queries(site.folder / "queries.xlsx")
    site.register.import_files(site.folder / "queries.xlsx")
    assert values(site.register.held()) == before


def test_a_column_that_a_clerk_added_to_an_earlier_releases_workbook_is_still_extra(site, workbook):
    clerk = workbook()
    members, first = clerk.book["members"], clerk.columns["members"]["corrected_name"]
    members.delete_cols(first + 1, 3)
    clerk.enter("members", KARIM, death_date="2024-05-01", corrected_name="A. Karim")
    assert fates(site.register.import_files(clerk.save())) == {"stored": 2}
    assert site.sql("SELECT extra FROM deaths") == ['{"corrected_name": "A. Karim"}']


@pytest.mark.parametrize(
    ("typed", "cause"),
    [({"name": "NA"}, "Type the corrected name"), ({"mother_id": "0103"}, "field worker's note")],
)
def test_a_typed_note_must_say_what_a_note_can(site, typed, cause):
    with pytest.raises(dss.UsageError, match=cause):
        site.register.enter([("census", SHIRIN | {"from_the_field": "yes"} | typed)])


def test_a_second_remark_of_the_same_day_is_another_query(site):
    note = SHIRIN | {"from_the_field": "yes", "census_date": "2024-05-20"}
    for remark in ("At school", "Has a cough", "At school"):
        site.register.enter([("census", note | {"remark": remark})])
    assert sorted(site.register.held()["comment"]) == ["remark: At school", "remark: Has a cough"]
