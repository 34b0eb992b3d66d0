"""Queries, corrections, findings and undo."""

from tests.support import values


def test_an_answer_goes_on_to_the_next_query(screens, clerk):
    screens.load(**{"more deaths": "death_date,person_id\n2023-01-01,X"})
    page = clerk.get("/queries").follow("Death")
    assert page.said("cell-death_date") == [
        "Date of death '2022-02-30' is not a whole date, such as 31 Mar 1975."
    ]
    assert "Hasan Ali" in page.text and "Dismiss" not in page.text
    following = page.send({"cell-death_date": "02/03/2022"})
    assert screens.sql("SELECT person_id, death_date, cause FROM deaths") == [("O", "2022-03-02", "stroke")]
    assert following.said("cell-person_id") == ["X is not in the register."]


def test_an_answer_that_does_not_fit_is_held_only_when_it_is_sent_again(screens, clerk):
    warned = clerk.get("/queries").follow("Death").send({"cell-death_date": "01/01/1930"})
    assert screens.rules() == ["unreadable"]
    warned.send()
    assert screens.rules() == ["before_birth"]


def test_an_answer_to_a_query_that_another_has_closed_says_who_and_keeps_what_was_typed(
    screens, clerk, supervisor
):
    page = clerk.get("/queries").follow("Death")
    supervisor.get(page.address).follow("Dismiss the form").send({"reason": "a visitor"})
    late = page.send({"cell-death_date": "02/03/2022"})
    assert (late.status, "supervisor changed this" in late.text, "02/03/2022" in late.text) == (
        409,
        True,
        True,
    )


def test_correcting_the_record_that_blocks_a_row_releases_it(screens, supervisor):
    screens.load(deaths="2021-01-01,M")
    screens.load(migrations="2022-01-01,M,internal,A,H2")
    page = supervisor.get("/queries?form=migrations").follow("Move")
    assert "It goes against this death" in page.text
    done = page.follow("correct it").send({"cell-death_date": "01/02/2023", "reason": "certificate"})
    assert "now in the register: 1 form" in done.text and "date of death was 1 Jan 2021" in done.text
    assert screens.sql("SELECT death_date, household FROM deaths") == [("2023-02-01", "H2")]


def test_a_correction_shows_its_faults_beside_their_fields(screens, supervisor):
    screens.load(deaths="2021-01-01,M")
    page = supervisor.get("/record/find?form=deaths&code=M").send({"cell-death_date": "01/01/1970"})
    assert page.said("reason") == ["A change needs a reason, which is kept with it."]
    assert "M was not yet born on 1 Jan 1970" in page.said("cell-death_date")[0]


def test_a_stale_correction_does_not_take_back_the_other_persons(screens, supervisor):
    screens.load(deaths="2021-01-01,M,fever")
    page = supervisor.get("/record/find?form=deaths&code=M")
    screens.register.acting_as("Mariam").correct("deaths", "M", {"cause": "stroke"}, reason="hospital")
    stale = page.send({"cell-death_date": "02/01/2021", "reason": "certificate"})
    assert "Mariam changed this" in stale.text and stale.form().values["cell-cause"] == "stroke"
    stale.send()
    assert screens.sql("SELECT death_date, cause FROM deaths") == [("2021-01-02", "stroke")]


def test_a_person_is_corrected_and_a_record_voided(screens, supervisor):
    person = supervisor.get("/person?id=G")
    person.follow("Correct the name, sex, birth date, parents or second id").send(
        {"cell-birth_date": "02/03/2001", "reason": "card"}
    )
    number = screens.register.record("migrations", "G").number
    census = screens.register.record("census", "S").number
    assert (
        "only form that brings Jamal Karim"
        in supervisor.get(f"/record/void?form=census&number={census}").text
    )
    done = supervisor.get(f"/record/void?form=migrations&number={number}").send({"reason": "only a visit"})
    assert "born 2 Mar 2001. Resident" in done.text
    assert "Taken out by supervisor" in done.text and "Why: only a visit" in done.text


def test_duplicates_are_merged_or_marked_as_two_people_for_good(screens, supervisor):
    again = "migration_date,person_id,direction,village,name,sex,birth_date\n"
    screens.load(
        moves=again
        + "2022-01-01,G2,in,B,Fatema Begum,female,2000-01-01\n2022-01-01,O2,in,B,Hasan Ali,male,1940-01-01"
    )
    supervisor.get("/findings")
    screens.wait_for_work()

    def first_pair():
        return supervisor.get("/findings?check=probable_duplicate").follow("Compare them")

    first_pair().follow("Yes: merge them").send({"reason": "she came back"})
    supervisor.post("/findings/again", {"csrf_token": supervisor.token})
    screens.wait_for_work()
    first_pair().follow("No: they are two people").send({"reason": "cousins"})
    assert screens.register.life("G2").person_id == "G"
    assert "probable_duplicate" not in screens.register.check()["check"].tolist()
    assert "Hasan Ali" in supervisor.get("/findings?right=yes").text


def test_a_move_on_the_day_of_a_wedding_may_give_the_new_status(screens):
    own = {
        "census_date": "2020-01-01",
        "village": "A",
        "sex": "female",
        "age": "20",
        "marital_status": "single",
    }
    move = {
        "migration_date": "2022-01-01",
        "direction": "internal",
        "household": "H2",
        "marital_status": "married",
    }
    screens.register.enter(
        [
            *(
                (form, values | {"person_id": each})
                for form, values in (("census", own), ("migrations", move))
                for each in "YZ"
            ),
            ("marriages", {"marriage_date": "2022-01-01", "bride_id": "Y"}),
        ]
    )
    found = screens.register.check()
    assert found["person_id"][found["message"].str.contains("says married")].tolist() == ["Z"]


def test_an_undo_is_shown_first_and_then_made(screens, manager):
    batch = screens.load(deaths="2021-01-01,M").batch
    preview = manager.get(f"/changes/{batch}").follow("See what an undo would do")
    assert "Death Abdul Karim M 1 Jan 2021 Comes out of the register" in preview.text
    assert screens.sql("SELECT person_id FROM deaths") == ["M"]
    preview.send({"reason": "the wrong file"})
    assert screens.sql("SELECT person_id FROM deaths") == []
    assert values(screens.register.batches(kind="undo"), "made_by", "reason") == [
        ("manager", "the wrong file")
    ]
    mine = manager.get("/changes").send({"made_by": "manager"}, having="made_by")
    assert "the wrong file" in mine.text and "Register created" not in mine.text


def test_an_undo_that_later_changes_rest_on_names_them(screens, manager):
    screens.load(deaths="2021-01-01,M")
    page = manager.get("/changes/2/undo")
    assert "Undo these first, in this order: change 4" in page.text and "Undo the change" not in page.text


def test_settings_are_refused_beside_their_field_and_saved_together(screens, manager):
    page = manager.get("/site").send(
        {"site": "Matlab", "oldest_age": "old", "complete_through": "01/06/2024"}
    )
    assert page.said("oldest_age") == ["'old' is not a whole number, such as 12."]
    page.send({"oldest_age": "110"})
    summary = "site = Matlab, complete_through = 2024-06-01, oldest_age = 110"
    assert values(screens.register.batches(made_by="manager"), "summary") == [summary]
