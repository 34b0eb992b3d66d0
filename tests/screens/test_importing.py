"""Files that are dropped on the screen. Nobody writes a map."""

import pandas as pd
import pytest

from tests.support import values


@pytest.fixture(autouse=True)
def _confirming(screens):
    screens.register.change_settings({"layouts": "confirm"})


def imported(page):
    preview = page.send() if "columns" in page.address else page
    assert "Preview: nothing is changed yet" in preview.text, preview.text
    return preview.send(having="version")


def test_a_layout_is_said_once_and_remembered(screens, manager):
    header = "Mother ID,Date of delivery,Matokeo,Child ID\n"
    page = manager.upload(screens.write("january", header + "W,18/01/2022,Hai,C1\nW,25/01/2023,Mfu,"))
    assert "all 2 were taken as live births" in page.text
    page = page.send({"What Matokeo means": "outcome"})
    spare = {"t0c2s0": "Mimba", "t0c2s0-means": "miscarriage"}
    page = page.send(
        {"What Hai means in Matokeo": "live_birth", "What Mfu means in Matokeo": "stillbirth"} | spare
    )
    assert screens.sql("SELECT * FROM pregnancies") == []
    imported(page)
    imported(manager.upload(screens.write("february", header + "W,01/02/2024,Mimba,")))
    assert screens.sql("SELECT outcome FROM pregnancy_outcome ORDER BY outcome_date") == [
        "live_birth",
        "stillbirth",
        "miscarriage",
    ]
    assert values(screens.register.layouts(), "confirmed", "by") == [("yes", "manager")]
    assert not any(each.folder.exists() for each in screens.served.uploads.values())


def test_the_import_cannot_come_before_the_columns_are_checked(screens, manager):
    page = manager.upload(screens.write("x", "ID,Date of death\nM,18/01/2022"))
    skipped = manager.post(
        page.address.partition("/columns")[0], {"csrf_token": manager.token, "version": "0"}
    )
    assert "columns" in skipped.address and screens.sql("SELECT * FROM deaths") == []


def test_a_table_with_no_known_word_gets_its_form_its_constants_and_a_joined_id(screens, manager):
    page = manager.upload(screens.write("x", "Kaya,Mstari,Jinsia,Umri\n7,1,1,40\n,2,2,35"))
    assert "Needs your answer" in page.send().text
    page = page.send({"t0-form": "census"})
    meanings = {"t0c0": "person_id", "t0c1": "person_id", "t0c2": "sex", "t0c3": "age", "t0c0-fill": "yes"}
    page = page.send(meanings | {"t0-joined": "-", "t0-all-village": "A", "t0-all-census_date": "01/02/2024"})
    imported(page.send({"What 1 means in Jinsia": "female", "What 2 means in Jinsia": "male"}))
    stored = screens.sql(
        "SELECT person_id, sex, village, start_date FROM residencies WHERE person_id LIKE '7%' ORDER BY 1"
    )
    assert stored == [("7-1", "female", "A", "2024-02-01"), ("7-2", "male", "A", "2024-02-01")]


def test_a_register_of_several_events(screens, manager):
    page = manager.upload(
        screens.write("x", "Mtu,Tukio,Lini\nM,K,18/01/2022\nS,H,19/01/2022\nW,Z,20/01/2022")
    )
    page = page.send({"t0-form": "several"}).send(
        {"t0c0": "person_id", "t0c1": "event", "t0c2": "event.date"}
    )
    kinds = {"K": "deaths", "H": "migrations direction out", "Z": "skip"}
    imported(page.send({f"What {code} means in Tukio": kind for code, kind in kinds.items()}))
    assert [each.status for _, each in sorted(screens.register.people("MSW").items())] == [
        "dead",
        "left",
        "resident",
    ]


def test_a_column_in_doubt_must_be_answered(screens, manager):
    page = manager.upload(
        screens.write("x", "ID,Date of death,Status\nM,18/01/2022,Approved\nS,18/01/2022,Rejected")
    )
    assert "cannot read the files yet" in page.send().text
    imported(page.send({"What Status means": "skip rows"}))
    assert screens.sql("SELECT person_id FROM deaths") == ["M"]


def test_answers_stand_over_the_sites_map_and_leave_the_rest_of_it(screens, manager):
    screens.register.change_settings({"map": screens.write("site.toml", '[columns]\nMtu = "person_id"')})
    page = manager.upload(screens.write("x", "Mtu,Date of death,Sababu\nM,18/01/2022,1"))
    imported(page.send({"What Sababu means": "cause"}).send({"What 1 means in Sababu": "drowning"}))
    assert screens.sql("SELECT person_id, cause FROM deaths") == [("M", "drowning")]


def test_a_file_can_take_the_place_of_an_earlier_one(screens, manager):
    imported(manager.upload(screens.write("late", "death_date,person_id\n2022-01-01,M\n2022-01-01,S")))
    page = manager.upload(screens.write("late", "death_date,person_id\n2022-01-01,M"))
    imported(page.follow("preview it as a replacement"))
    assert screens.sql("SELECT person_id FROM deaths") == ["M"]


def test_a_file_that_cannot_be_read_is_named_without_its_path(screens, manager):
    (broken := screens.folder / "march.xlsx").write_bytes(b"PK\x03\x04 half a workbook")
    page = manager.upload(broken)
    assert (page.status, "march.xlsx" in page.text, str(screens.folder) in page.text) == (400, True, False)


def test_a_file_that_was_read_as_another_form_is_offered_as_a_replacement(screens, manager):
    file = screens.write("wafu", "Mtu,Lini\nM,18/01/2022")
    page = manager.upload(file).send({"t0-form": "exits", "t0c0": "person_id", "t0c1": "exit_date"})
    imported(page)
    page = manager.upload(file).follow("Check the columns").send({"t0-form": "deaths"})
    preview = page.send({"t0c0": "person_id", "t0c1": "death_date"}).send()
    assert "would now count twice" in preview.text
    imported(preview.follow("preview it as a replacement"))
    assert (screens.sql("SELECT person_id FROM deaths"), screens.sql("SELECT * FROM exits")) == (["M"], [])


@pytest.mark.parametrize("together", [True, False])
def test_an_odk_export_is_told_its_form_and_columns(screens, manager, together):
    rows = "SubmissionDate,kifo-mtu,kifo-tarehe,KEY,ReviewState\n"
    rows += "2024-07-05T10:00:00.000Z,M,2024-07-01,uuid:1,approved"
    page, form = manager.upload(screens.write("vifo", rows)), {"t0-form": "deaths"}
    columns = {"What kifo-mtu means": "person_id", "What kifo-tarehe means": "death_date"}
    imported(page.send(form | columns) if together else page.send(form).send(columns))
    assert screens.sql("SELECT person_id FROM deaths") == ["M"]


def test_a_village_and_household_also_begin_the_ids_and_a_new_code_leaves_that_alone(screens, manager):
    header = "Kijiji,Kaya,Na,Mama,Jinsia,Umri\n"
    page = manager.upload(screens.write("x", header + "A,7,1,,F,40\nA,7,2,1,F,9")).send({"t0-form": "census"})
    meanings = ("village", "household", "person_id", "mother_id", "sex", "age")
    page = page.send({f"t0c{place}": each for place, each in enumerate(meanings)})
    page = page.send({"t0c0-ids": "yes", "t0c1-ids": "yes", "t0-joined": "-", "t0-all-census_date": "010224"})
    imported(page)
    page = manager.upload(screens.write("y", header + "B,7,1,,1,50"))
    assert page.form().values["t0c2"] == "person_id"
    imported(page.send({"What 1 means in Jinsia": "male"}))
    stored = screens.sql(
        "SELECT person_id, village, household, mother_id FROM enumeration WHERE household = '7' ORDER BY 1"
    )
    assert stored == [("A-7-1", "A", "7", None), ("A-7-2", "A", "7", "A-7-1"), ("B-7-1", "B", "7", None)]


def test_what_was_confirmed_is_shown_while_a_new_kind_of_event_waits(screens, manager):
    header = "Mtu,Tukio,Lini\n"
    page = manager.upload(screens.write("x", header + "M,K,01/18/2022")).send({"t0-form": "several"})
    page = page.send({"t0c0": "person_id", "t0c1": "event", "t0c2": "event.date", "t0-dates": "mdy"})
    assert page.form().values["t0c2"] == "event.date"
    imported(page.send({"What K means in Tukio": "deaths"}))
    page = manager.upload(screens.write("y", header + "S,H,03/07/2022"))
    assert [page.form().values[name] for name in ("t0-dates", "t0c2")] == ["mdy", "event.date"]
    assert "map" not in page.text and "[columns]" not in page.text
    imported(page.send({"What H means in Tukio": "migrations direction out"}))
    assert screens.sql("SELECT migration_date FROM migration WHERE person_id = 'S'") == ["2022-03-07"]
    later = manager.upload(screens.write("z", header + "O,K,04/11/2022"))
    assert "read as month/day/year, though the site's order is day/month/year" in later.text


def test_a_book_of_events_with_line_numbers_and_one_column_for_cause_and_reason(screens, manager):
    screens.load(
        census="census_date,person_id,village,household,sex,age\n2020-01-01,A71,A,7,F,40\n2020-01-01,A72,A,7,M,9"
    )
    book = "Kijiji,Kaya,Na,Tukio,Lini,Kwanini\nA,7,1,K,18/01/2022,homa\nA,7,2,H,19/01/2022,shule"
    page = manager.upload(screens.write("x", book)).send({"t0-form": "several"})
    meanings = ("village", "household", "person_id", "event", "event.date", "cause")
    page = page.send({f"t0c{place}": each for place, each in enumerate(meanings)})
    page = page.send({"What K means in Tukio": "deaths", "What H means in Tukio": "migrations direction out"})
    assert "It is not read in these rows: move." in page.text
    page = page.send({"t0c0-ids": "yes", "t0c1-ids": "yes", "t0c5": "event.why"})
    assert "not read in these rows" not in page.text and "A → A7" not in page.text
    imported(page)
    assert screens.sql("SELECT person_id, cause FROM death") == [("A71", "homa")]
    assert screens.sql("SELECT reason FROM migration WHERE person_id = 'A72'") == ["shule"]


def test_a_joined_id_is_the_child_of_a_birth_and_the_mother_of_a_loss(screens, manager):
    screens.load(census="census_date,person_id,village,household,sex,age\n2020-01-01,A71,A,7,F,30")
    header = "Kijiji,Kaya,Na,Tukio,Lini,Mama\n"
    page = manager.upload(screens.write("x", header + "A,7,3,Z,18/01/2021,1\nA,7,1,U,18/01/2022,"))
    meanings = ("village", "household", "person_id", "event", "event.date", "mother_id")
    page = page.send({"t0-form": "several"}).send({f"t0c{n}": each for n, each in enumerate(meanings)})
    kinds = {"What Z means in Tukio": "live_birth", "What U means in Tukio": "stillbirth"}
    page = page.send({name: f"births outcome {each}" for name, each in kinds.items()})
    imported(page.send({"t0c0-ids": "yes", "t0c1-ids": "yes"}))
    later = manager.upload(screens.write("y", header + "A,7,4,Z,18/01/2023,1"))
    assert "Imported" in later.send(having="version").text
    stored = screens.sql("SELECT mother_id, child_id FROM pregnancy_outcome ORDER BY outcome_date")
    assert stored == [("A71", "A73"), ("A71", None), ("A71", "A74")]


def test_a_file_of_any_name_can_be_said_to_replace_an_earlier_one(screens, manager):
    header = "migration_date,person_id,direction\n"
    imported(manager.upload(screens.write("first", header + "2022-01-10,M,out")))
    page = manager.upload(screens.write("revised", header + "2022-01-12,M,out"))
    (_, latest, *_) = page.form("replaces").options["replaces"]
    again = page.send({"replaces": latest}, having="version")
    assert f"Import, in place of change {latest}" in again.text
    imported(again)
    assert screens.sql("SELECT migration_date FROM migrations WHERE person_id = 'M'") == ["2022-01-12"]


def test_a_household_that_has_lost_its_zeros_is_named_in_the_preview(screens, manager):
    header = "census_date,person_id,village,household,sex,age\n"
    screens.load(census=header + "2020-01-01,X,A,07,F,40")
    rows = "2020-01-01,Y,A,7,F,4\n2020-01-01,Z,B,7,F,4\n2020-01-01,Q,A,07,F,4"
    assert "case or spacing: 7 beside 07 in A. If" in manager.upload(screens.write("x", header + rows)).text


def workbook(path, **sheets):
    with pd.ExcelWriter(path) as book:
        for name, rows in sheets.items():
            pd.DataFrame(rows[1:], columns=rows[0]).to_excel(book, sheet_name=name, index=False)
    return path


def of_village(person):
    return [["Mtu", "Jinsia", "Umri"], [person, "F", "40"]]


def as_census(page):
    meanings = {"t0c0": "person_id", "t0c1": "sex", "t0c2": "age", "t0-all-census_date": "010224"}
    return page.send({"t0-form": "census"}).send(meanings | {"t0-all-village": "A"})


def test_answers_go_for_every_sheet_with_those_headers_until_they_are_said_to_differ(
    screens, manager, tmp_path
):
    page = as_census(
        manager.upload(workbook(tmp_path / "x.xlsx", Moja=of_village("X1"), Mbili=of_village("X2")))
    )
    assert "also go for x.xlsx[Mbili]" in page.text
    imported(page.send({"t0-apart": "yes"}).send({"t1-all-village": "B"}))
    stored = screens.sql("SELECT person_id, village FROM enumeration WHERE person_id LIKE 'X%' ORDER BY 1")
    assert stored == [("X1", "A"), ("X2", "B")]


def test_a_sheet_that_dss_does_not_know_is_left_out_only_on_a_persons_word(screens, manager, tmp_path):
    deaths = [["person_id", "death_date"], ["M", "2022-01-01"]]
    page = manager.upload(workbook(tmp_path / "x.xlsx", deaths=deaths, Moja=of_village("X1")))
    assert "dss cannot read the files yet" in page.send().text
    imported(page.send({"t1-form": "skip"}))
    assert screens.sql("SELECT person_id FROM death") == ["M"]


def test_a_sheet_that_was_left_out_and_is_then_read_stays_read(screens, manager, tmp_path):
    first = workbook(tmp_path / "x.xlsx", Moja=of_village("X1"), Mbili=of_village("X2"))
    page = as_census(manager.upload(first)).send({"t0-apart": "yes"})
    imported(page.send({"t1-form": "skip"}))
    again = manager.upload(first).follow("Check the columns")
    imported(again.send({"t1-form": "census"}))
    manager.upload(workbook(tmp_path / "x.xlsx", Mbili=of_village("X3"))).send(having="version")
    assert screens.sql("SELECT person_id FROM enumeration WHERE person_id LIKE 'X%' ORDER BY 1") == [
        "X1",
        "X2",
        "X3",
    ]


def test_a_known_layout_under_another_name_is_shown_with_its_plan(screens, manager, tmp_path):
    imported(as_census(manager.upload(workbook(tmp_path / "x.xlsx", Moja=of_village("X1")))))
    page = manager.upload(workbook(tmp_path / "y.xlsx", Mbili=of_village("X2")))
    assert "that table was called 'Moja'" in page.text and page.form().values["t0-all-village"] == "A"
    imported(page.send({"t0-all-village": "B"}))
    # Now there are two plans, and its name says nothing.
    page = manager.upload(workbook(tmp_path / "z.xlsx", Tatu=of_village("X3")))
    assert "confirmed in more than one way" in page.text
    imported(as_census(page))
    stored = screens.sql("SELECT person_id, village FROM enumeration WHERE person_id LIKE 'X%' ORDER BY 1")
    assert stored == [("X1", "A"), ("X2", "B"), ("X3", "A")]
