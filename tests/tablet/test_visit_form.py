"""The tablet form, filled in by Collect's own engine and imported from both servers' exports."""

import shutil
import zipfile

import openpyxl
import pytest

from tests.support import Site, values
from tests.tablet.collect import Refusal, converted
from tests.tablet.exports import Form, Submission, central_zip, kobo_workbook
from tests.tablet.site import EVENTFUL, FORMS, HERE, assert_eventful

on_both_servers = pytest.mark.parametrize("layout", [central_zip, kobo_workbook])
THERE = HERE | {"village": "V02"}


@pytest.fixture(scope="module")
def prepared(new_site):
    site = new_site()
    assert site.load(**FORMS).held == 0
    site.register.prepare_round(2, site.folder / "round")
    return site


@pytest.fixture(scope="module")
def form(prepared):
    return converted(prepared.folder / "round")


@pytest.fixture
def site(prepared, tmp_path):
    return Site(shutil.copy(prepared.database, tmp_path), tmp_path)


@pytest.fixture(scope="module")
def eventful(tablet, form, prepared):
    return tablet.visit(form, prepared.folder / "eventful.xml", EVENTFUL)


def send(site, form, *submissions, layout=central_zip):
    name = f"export{next(site._turn)}.{'zip' if layout is central_zip else 'xlsx'}"
    return site.register.import_files(layout(Form(form), submissions, site.folder / name))


@on_both_servers
def test_a_visit_gives_exactly_its_events(site, form, eventful, layout):
    summary = send(site, form, Submission(eventful, "a"), layout=layout)
    assert (summary.rows, summary.stored, summary.notes) == (9, 9, [])
    assert_eventful(site)


@on_both_servers
def test_an_edit_on_a_newer_roster_names_the_same_people_and_a_rejection_takes_all(
    site, tablet, form, eventful, layout
):
    before = site.contents()
    send(site, form, Submission(eventful, "a"), layout=layout)
    people = site.sql("SELECT person_id FROM people ORDER BY 1")
    site.register.prepare_round(2, site.folder / "newer")
    newer = converted(site.folder / "newer")
    changes = {"member_status 1": "here", "own_date 4": "2024-04-20"}
    edited = tablet.visit(newer, site.folder / "edited.xml", changes, editing=eventful)
    assert send(site, newer, Submission(edited, "a", 1), layout=layout).held == 0
    assert site.sql("SELECT * FROM deaths") == []
    assert site.sql("SELECT person_id FROM people ORDER BY 1") == people
    assert site.sql(
        "SELECT migration_date, person_id FROM migrations WHERE migration_date > '2024-04' ORDER BY 1"
    ) == [
        ("2024-04-20", "0104"),
        ("2024-05-02", "0105"),
    ]
    send(site, newer, Submission(edited, "a", 1, is_rejected=True), layout=layout)
    assert site.contents() == before and site.rules() == []


def test_an_edit_or_a_rejection_that_does_not_fit_changes_nothing_until_it_does(site, tablet, form, eventful):
    send(site, form, Submission(eventful, "a"))
    site.load(exits="2024-06-01,0102", deaths="2024-06-02,0105")
    before = site.contents()
    changes = {
        "member_status 1": "here",
        "member_status 2": "out",
        "own_date 2": "2024-05-01",
        "head": "Karim",
    }
    edited = tablet.visit(form, site.folder / "edited.xml", changes, editing=eventful)
    edit = send(site, form, Submission(edited, "a", 1))
    assert edit.held == edit.rows and site.contents() == before
    site.register.void("exits", "0102", reason="he had left")
    assert site.rules() == [] and site.sql("SELECT person_id FROM deaths") == ["0105"]
    assert site.sql("SELECT head_id FROM visits") == ["0101"]

    before = site.contents()
    assert send(site, form, Submission(edited, "a", 1, is_rejected=True)).held and site.contents() == before
    site.register.void("deaths", "0105", reason="another woman")
    assert site.rules() == site.sql("SELECT * FROM visits") == site.sql("SELECT * FROM births") == []


def test_a_whole_household_moves_with_its_baby_and_a_new_one_is_founded(site, tablet, form):
    moved = THERE | {
        "result": "vacant",
        "all_moved": "internal",
        "all_date": "2024-05-01",
        "all_village": "V01",
        "all_home": "new",
        "anything_else": "yes",
        "pregnancy_ended 2": "yes",
        "outcome_date 2": "2024-04-02",
        "baby_count 2": 2,
        "baby_outcome 2 1": "live_birth",
        "baby_sex 2 1": "male",
        "baby_outcome 2 2": "stillbirth",
        "baby_sex 2 2": "male",
    }
    founded = {
        "visit_date": "2024-07-01",
        "village": "V02",
        "is_new": "yes",
        "arrival_count": 2,
        "head": "Jamal",
    }
    for number, (village, text) in enumerate((("V02", "h4"), ("V02", "0104")), 1):
        own = {
            "arrival_kind": "resident",
            "returner_village": village,
            "returner_text": text,
            "returner_pick": "0",
        }
        own |= {"arrival_date": "2024-06-10", "arrival_relation": "spouse"}
        founded |= {f"{name} {number}": answer for name, answer in own.items()}
    founded |= {"union_count": 1, "union_kind 1": "marriage", "union_date 1": "2024-06-10"}
    founded |= {"union_member 1": "Jamal", "spouse_kind 1": "member", "spouse_member 1": "Shirin"}
    visits = [moved, founded, HERE | {"result": "refused"}]
    filled = [
        Submission(tablet.visit(form, site.folder / f"{n}.xml", each), str(n))
        for n, each in enumerate(visits)
    ]
    assert send(site, form, *filled).held == 0
    assert site.sql(
        "SELECT village, size, head_id FROM households WHERE length(household) = 12 ORDER BY 1"
    ) == [
        ("V01", 3, "0201"),
        ("V02", 2, "0211"),
    ]
    assert site.sql("SELECT groom_id, bride_id FROM marriages") == [("0211", "0104")]
    assert site.sql("SELECT live_births, plurality FROM pregnancies") == [(1, 2)]
    assert site.sql("SELECT result, round FROM visits ORDER BY 1") == [
        ("completed", None),
        ("refused", "2"),
        ("vacant", "2"),
    ]


def test_an_orphan_leaves_with_the_household_and_those_who_come_after_stay(site, tablet, form):
    answers = THERE | {"all_moved": "out", "all_date": "2024-05-01", "anything_else": "yes", "head": "Rina"}
    answers |= {
        name: EVENTFUL[name] for name in EVENTFUL if name.startswith("arrival") and name.endswith("1")
    }
    answers |= {"arrival_count": 1, "arrival_date 1": "2024-05-01", "member_status 2": "died"}
    answers |= {"death_date 2": "2024-04-02", "pregnancy_ended 2": "yes", "outcome_date 2": "2024-04-02"}
    answers |= {"baby_count 2": 1, "baby_outcome 2 1": "live_birth", "baby_sex 2 1": "male"}
    assert send(site, form, Submission(tablet.visit(form, site.folder / "visit.xml", answers), "a")).held == 0
    assert values(site.register.household("007", village="V02").members, "name") == ["Rina Das"]


def test_a_baby_who_stayed_without_its_mother_leaves_with_the_household(site, tablet, form):
    answers = THERE | {
        "result": "vacant",
        "all_moved": "out",
        "all_date": "2024-05-01",
        "anything_else": "yes",
    }
    answers |= {"member_status 2": "out", "own_date 2": "2024-04-20", "pregnancy_ended 2": "yes"}
    answers |= {"outcome_date 2": "2024-04-02", "baby_count 2": 1, "baby_outcome 2 1": "live_birth"}
    answers |= {"baby_sex 2 1": "male", "baby_status 2 1": "here"}
    send(site, form, Submission(tablet.visit(form, site.folder / "visit.xml", answers), "a"))
    assert site.sql("SELECT end_date FROM residencies WHERE start_event = 'birth'") == ["2024-05-01"]
    with pytest.raises(Refusal, match="the household's move"):
        late = {"member_status 1": "died", "death_date 1": "2024-05-02"}
        tablet.visit(form, site.folder / "late.xml", answers | late)


ARRIVES = {"arrival_count": 1, "arrival_kind 1": "resident", "returner_village 1": "V01"}
ARRIVES |= {"arrival_date 1": "2024-04-10", "arrival_relation 1": "spouse"}
SHIRIN_ARRIVES = THERE | ARRIVES | {"returner_text 1": "0104", "returner_pick 1": "0"}


def test_a_typed_id_of_the_other_sex_is_held(site, tablet, form):
    typed = {"returner_pick 1": "other", "returner_typed 1": "0102", "returner_sex 1": "female"}
    send(site, form, Submission(tablet.visit(form, site.folder / "a.xml", THERE | ARRIVES | typed), "a"))
    assert site.rules() == ["one_id_two_people"]


def test_check_lists_someone_whom_an_old_roster_takes_along(site, tablet, form):
    gone = HERE | {"result": "vacant", "all_moved": "out", "all_date": "2024-05-01", "anything_else": "no"}
    visits = [
        tablet.visit(form, site.folder / f"{n}.xml", each) for n, each in enumerate((SHIRIN_ARRIVES, gone))
    ]
    send(site, form, *(Submission(each, each.stem) for each in visits))
    assert values(site.register.check().query("check == 'move_from_another_home'"), "person_id") == ["0104"]


@on_both_servers
def test_a_move_goes_once_neither_of_its_ends_states_it(site, tablet, form, layout):
    leaves = HERE | {"member_status 4": "internal", "own_date 4": "2024-04-10", "own_village 4": "V02"}
    leaves |= {"own_home 4": "listed", "own_household 4": "007"}
    origin, end = (
        tablet.visit(form, site.folder / f"{n}.xml", each) for n, each in enumerate((leaves, SHIRIN_ARRIVES))
    )
    edited = tablet.visit(form, site.folder / "edited.xml", {"member_status 4": "here"}, editing=origin)
    moves = []
    for first, is_rejected in (
        (Submission(origin, "a"), False),
        *((Submission(edited, "a", 1), n) for n in (0, 1)),
    ):
        send(site, form, first, Submission(end, "b", is_rejected=is_rejected), layout=layout)
        moves += site.sql("SELECT count(*) FROM migrations WHERE person_id = '0104'")
    assert moves == [1, 1, 0]


@pytest.mark.parametrize("days", ["12", "11"])
def test_check_lists_a_birth_that_two_visits_report(site, tablet, form, days):
    birth = {"pregnancy_ended 2": "yes", "outcome_date 2": "2024-04-02", "baby_count 2": 1}
    birth |= {"baby_outcome 2 1": "live_birth", "baby_sex 2 1": "male"}
    visits = [
        tablet.visit(form, site.folder / f"{n}.xml", THERE | birth | {"visit_date": f"2024-05-0{day}"})
        for n, day in enumerate(days)
    ]
    send(site, form, *(Submission(each, each.stem) for each in visits))
    assert ("born_twice", "0202") in values(site.register.check(), "check", "person_id")


@pytest.mark.parametrize(
    ("sheet", "row", "fault"),
    [
        ("questions", ["visit", "intger", "rooms"], "not a type"),
        ("questions", ["visit", "select_one roof", "roof"], "no list 'roof'"),
        ("questions", ["member", "text", "job", "Job", None, "${age} > 5"], "no question is called age"),
        ("wording", ["member_status", "{নাম} কোথায়?"], "must have {person}"),
    ],
)
def test_a_slip_in_the_wording_is_named_by_its_row(site, prepared, sheet, row, fault):
    book = openpyxl.load_workbook(prepared.folder / "round" / "wording.xlsx")
    book["wording"].delete_rows(2, 500)
    book[sheet].append(row)
    book.save(site.folder / "ours.xlsx")
    result = site.run("round", "prepare", "2", site.folder / "round", "--wording", site.folder / "ours.xlsx")
    assert result.status == 1 and fault in result.err and "row 2" in result.err


def test_two_visits_on_one_roster_give_other_ids(site, tablet, form, eventful):
    another_mother = {"pregnancy_ended 5": "yes", "outcome_date 5": "2024-04-11", "baby_count 5": 1}
    another_mother |= {"baby_outcome 5 1": "live_birth", "baby_sex 5 1": "female"}
    again = tablet.visit(form, site.folder / "again.xml", EVENTFUL | another_mother)
    tables = Form(form).tables([Submission(eventful, "a"), Submission(again, "b")])
    ids = [cells["dss_baby_answers", "dss_birth__child_id"] for *_, cells in tables["dss_baby"]]
    assert len(set(ids)) == 5 and {len(each) for each in ids} == {16}


@pytest.mark.parametrize(
    ("answers", "refusal"),
    [
        ({"visit_date": "2099-01-01"}, "in the future"),
        ({"death_date 1": "1949-01-01"}, "before the person was born"),
        ({"death_date 1": "2024-05-21"}, "after the visit"),
        ({"arrival_date 2": "2024-01-14"}, "left their last home"),
        (
            {"arrival_kind 2": "resident", "returner_text 2": "Sohel", "returner_pick 2": "Sohel"},
            "member of this",
        ),
        ({"member_status 3": "died", "death_date 3": "2024-04-10"}, "while she lived here"),
        ({"spouse_kind 1": "member", "spouse_member 1": "Rina"}, "a woman and a man"),
        ({"union_member 1": "Karim"}, "not alive"),
        ({"head": "Karim"}, "still lives here"),
        ({"head": ""}, "required"),
    ],
)
def test_the_form_refuses_what_the_register_would_hold(tablet, form, tmp_path, answers, refusal):
    with pytest.raises(Refusal, match=refusal):
        tablet.visit(form, tmp_path / "visit.xml", EVENTFUL | answers)


def test_answers_stay_with_their_people(site, tablet, form):
    with pytest.raises(AssertionError, match=r"never asked.*pregnancy_ended 2"):
        tablet.visit(form, site.folder / "man.xml", HERE | {"pregnancy_ended 2": "yes"})
    tablet.visit(form, site.folder / "visit.xml", EVENTFUL)
    with pytest.raises(Refusal, match="has begun"):
        tablet.fill({"village": "V02"})
    tablet.fill({"baby_count 3": 1, "arrival_count": 1})
    tablet.tell("save", site.folder / "fewer.xml")
    assert send(site, form, Submission(site.folder / "fewer.xml", "a")).stored == 9 - 3


def test_no_list_of_people_is_held_in_memory(tablet, form):
    tablet.tell("open", form)
    assert tablet.tell("loaded") == ["dss_households.csv", "dss_villages.csv"]


def test_an_export_without_its_repeats_is_refused(site, form, eventful):
    with zipfile.ZipFile(
        central_zip(Form(form), [Submission(eventful, "a")], site.folder / "all.zip")
    ) as export:
        export.extract("dss_visit.csv", site.folder)
    result = site.run("import", site.folder / "dss_visit.csv")
    assert result.status == 1 and "whole export" in result.err


@on_both_servers
def test_a_site_translates_the_form_and_adds_questions(site, tablet, prepared, layout, monkeypatch):
    monkeypatch.setattr("dss.preparing.tablet.attachments.MOST_LISTED", 2)
    book = openpyxl.load_workbook(prepared.folder / "round" / "wording.xlsx")
    book["wording"]["C1"] = "Bangla (bn)"
    for key, _, bangla in book["wording"].rows:
        bangla.value = {"member_status": "{person} কোথায়?", "status.died": "মৃত"}.get(key.value, bangla.value)
    book["questions"].append(["visit", "text", "water", "Water/source"])
    book["questions"].append(["member", "integer", "school", "Years of school"])
    book.save(site.folder / "bangla.xlsx")
    site.register.prepare_round(2, site.folder / "south", area="south", wording=site.folder / "bangla.xlsx")
    site.register.prepare_round(2, site.folder / "all", wording=site.folder / "bangla.xlsx")
    assert "Karim" not in (site.folder / "south" / "tablet" / "dss_people.csv").read_text(encoding="utf-8")
    form = converted(site.folder / "all")
    answers = THERE | {"water": "well", "school 1": 4, "school 2": 9, "member_status 2": "মৃত"}
    visit = tablet.visit(form, site.folder / "visit.xml", answers | {"death_date 2": "2024-05-01"})
    assert "[M1] Nasrin O'Neil · F · 2000-07-08 · 0202 কোথায়?" in tablet.shown
    assert "[V5] The household's code" in tablet.shown
    send(site, form, Submission(visit, "a"), layout=layout)
    water, school = ("water", "school") if layout is central_zip else ("Water/source", "Years of school")
    assert site.sql("SELECT extra FROM visits") == [f'{{"{water}": "well", "{school} (members)": "0201: 4"}}']
    assert site.sql("SELECT person_id, extra FROM deaths") == [("0202", f'{{"{school}": "9"}}')]
