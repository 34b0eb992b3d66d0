"""Visits, censuses and single forms, and that nothing typed is lost or doubled."""

import re
from concurrent.futures import ThreadPoolExecutor

import pytest

from dss.methods.check_digit import check_digit
from dss.models.database import Database
from tests.screens.browsing import PASSWORD
from tests.support import values

VISIT = "/enter/visit?village=A&code=H1"
DAY = {"visit_date": "03/04/2024"}
NEWCOMER = {"b1-migration_date": "01/02/2024", "b1-name": "Fatima Begom", "b1-sex": "female", "b1-age": "25"}


def event(page, kind, member="M"):
    return page.send({"member": member}, do=f"add {kind}")


def with_birth(user, **more):
    page = event(user.get(VISIT), "birth", "W")
    return page, DAY | {"b1-outcome_date": "010324", "b1-sex": "female", "b1-name": "শিশু"} | more


def test_a_visit_is_one_batch_under_the_clerks_name_and_the_next_household_follows(screens, clerk):
    page = event(event(clerk.get("/enter?code=h01"), "death"), "left", "S")
    done = page.send(DAY | {"worker": "W1", "b1-death_date": "02/01/2024", "b2-migration_date": "1 Feb 2024"})
    assert screens.sql("SELECT person_id, death_date FROM deaths") == [("M", "2024-01-02")]
    assert screens.sql("SELECT household, visit_date, round, worker FROM visits") == [
        ("H1", "2024-04-03", "1", "W1")
    ]
    assert values(screens.register.batches(kind="enter"), "made_by") == ["clerk"]
    assert screens.register.people(["S"])["S"].status == "left"
    following = clerk.get("/enter?code=" + done.form("code").values["code"])
    assert following.address == "/enter/visit?village=A&code=H2"
    assert (following.form().values["visit_date"], following.form().values["worker"]) == ("03/04/2024", "W1")


def test_an_objection_stands_beside_its_field_and_the_paper_can_still_be_saved(screens, clerk):
    page, typed = with_birth(clerk, **{"b1-mother_id": "M"})
    objection = ["M is male, and cannot be the mother."]
    assert page.send(typed, headers={"X-Live": "check"}).said("b1-mother_id") == objection
    warned = page.send(typed)
    assert (warned.said("b1-mother_id"), screens.sql("SELECT * FROM visits")) == (objection, [])
    assert "Not saved yet" in warned.send({"b1-name": "another"}).text
    assert "Held as a query" in warned.send().text
    assert (screens.rules(), len(screens.sql("SELECT * FROM visits"))) == (
        ["unreadable", "wrong_sex"],
        1,
    )


@pytest.mark.parametrize(
    ("kind", "typed", "field", "caution"),
    [
        (
            "newcomer",
            NEWCOMER | {"b1-person_id": "G", "b1-name": "Parvin Begum"},
            "b1-person_id",
            "In the register, G is Fatema Begum. You typed Parvin Begum. Is the id right?",
        ),
        (
            "birth",
            {"b1-outcome_date": "010324", "b1-name": "Rakib", "b1-outcome": "miscarriage"},
            "b1-outcome",
            "This has a name, but is not a live birth. Is the outcome right?",
        ),
        (
            "death",
            {"b1-death_date": "031124"},
            "b1-death_date",
            "This is 3 Nov 2024, which is after the visit on 3 Apr 2024. Is it right?",
        ),
        (
            "moved",
            {"b1-migration_date": "010324", "b1-household": "H3"},
            "b1-household",
            "Village A has no household H3. Is it a new one?",
        ),
        (
            "moved",
            {"b1-migration_date": "010324", "b1-household": "h2"},
            "b1-household",
            "Village A has no household h2. Is it H2, or a new one?",
        ),
        (
            "death",
            {"b1-death_date": "010324", "b1-person_id": "O"},
            "b1-person_id",
            "On that day, Hasan Ali lived in H2 of A, not here. Is it right?",
        ),
        (
            "death",
            {"b1-death_date": "010324", "result": "vacant"},
            "result",
            "The register still has 2 of its members here. If they left, enter their moves.",
        ),
    ],
)
def test_what_is_unlikely_stops_a_save_once_and_is_then_stored(screens, clerk, kind, typed, field, caution):
    warned = event(clerk.get(VISIT), kind, "W").send(DAY | typed)
    assert (warned.said(field), screens.sql("SELECT * FROM visits")) == ([caution], [])
    warned.send()
    assert values(screens.register.batches(kind="enter"), "summary")[0].endswith(": 2 stored")


MOVED = {"migration_date": "2024-03-01", "direction": "internal", "household": "H2"}
TO_H2 = {"b1-migration_date": "010324", "b1-household": "H2"}


@pytest.mark.parametrize(
    ("known", "kind", "typed", "said"),
    [
        (MOVED, "moved", TO_H2, "Saved. Visit: H1 in A."),
        (MOVED, "moved", TO_H2 | {"b1-migration_date": "280224"}, "moved within the site, on 1 Mar 2024"),
        (MOVED, "left", {"b1-migration_date": "030324"}, "moved within the site, on 1 Mar 2024"),
        (MOVED, "left", {"b1-migration_date": "030424"}, "Jamal Karim lived in H2 of A, not here"),
        (
            {"migration_date": "2024-03-01", "direction": "out"},
            "moved",
            TO_H2,
            "left the site, on 1 Mar 2024",
        ),
    ],
)
def test_a_move_that_the_other_household_told_otherwise_is_not_saved_unasked(
    screens, clerk, known, kind, typed, said
):
    screens.register.enter([("migrations", known | {"person_id": "S"})])
    assert said in event(clerk.get(VISIT), kind, "S").send(DAY | typed).text
    assert len(screens.sql("SELECT * FROM migrations WHERE person_id = 'S'")) == 1


def test_a_baby_born_before_its_mother_came_is_not_left_behind_unasked(screens, clerk):
    screens.register.enter([("migrations", MOVED | {"person_id": "W", "migration_date": "2024-03-20"})])
    page = event(clerk.get("/enter/visit?village=A&code=H2"), "birth", "W")
    (said,) = page.send(DAY | {"b1-outcome_date": "010324"}).said("b1-mother_id")
    assert said.startswith("On that day, রহিমা খাতুন lived in H1 of A, so the baby is put there.")


def test_a_bride_who_arrives_is_not_left_out_of_her_marriage_unasked(screens, clerk):
    page = event(event(clerk.get(VISIT), "newcomer"), "marriage", "M")
    asked = page.send(DAY | NEWCOMER | {"b1-name": "Shefali", "b1-age": "50", "b2-marriage_date": "010224"})
    assert asked.said("b2-bride_id")[0].startswith("If this is Shefali")
    assert "Marriage: Shefali and Abdul Karim" in asked.send({"b2-bride_id": "new 1"}).text


def test_a_divorce_is_not_counted_once_for_each_partner_unasked(clerk):
    page = event(event(clerk.get(VISIT), "divorce", "M"), "divorce", "W")
    asked = page.send(DAY | {"b1-divorce_date": "010224", "b2-divorce_date": "010224"})
    assert asked.said("b2-husband_id")[0].startswith("Abdul Karim (M) has such a form of the same day")
    asked.send(do="remove 2").send()
    again = event(clerk.get(VISIT), "divorce", "W").send(DAY | {"b1-divorce_date": "010224"})
    assert again.said("b1-husband_id")[0].startswith("Abdul Karim (M) has such a form of the same day")


def test_a_word_that_would_become_a_blank_stops_a_save_once(clerk):
    page = event(clerk.get(VISIT), "newcomer")
    typed = (
        page.form().values | DAY | NEWCOMER | {"b1-age": "60", "b1-relation": "brothers son", "do": "save"}
    )
    assert clerk.post(VISIT, typed).said("b1-relation")[0].startswith("dss does not know 'brothers son'")


def test_an_arrival_that_is_typed_again_under_another_name_is_offered(clerk):
    typed = DAY | NEWCOMER | {"b1-name": "Moyna Begum", "b1-age": "60"}
    event(clerk.get(VISIT), "newcomer").send(typed)
    again = event(clerk.get(VISIT), "newcomer").send(typed | {"b1-name": "Mayna Khatun"})
    assert "Is this someone who is in the register already? Moyna Begum" in again.text


def test_a_baby_who_was_typed_as_a_newcomer_is_offered_at_its_birth(clerk):
    baby = {"b1-migration_date": "030324", "b1-name": "শিশু", "b1-sex": "female", "b1-birth_date": "010324"}
    event(clerk.get(VISIT), "newcomer").send(DAY | baby)
    page, typed = with_birth(clerk)
    assert "Is this someone who is in the register already? শিশু" in page.send(typed).text


def test_ages_are_those_on_the_day_of_the_visit(clerk):
    page, typed = with_birth(clerk)
    text = page.send(typed, do="check").text
    assert "Head, male, 44" in text and "রহিমা খাতুন, female, 33" in text


def test_a_name_in_another_script_and_a_known_home_are_no_cause_to_stop(screens, clerk):
    page = event(event(clerk.get(VISIT), "newcomer"), "moved", "S")
    typed = (
        DAY
        | NEWCOMER
        | {"b1-person_id": "G", "b1-name": "ফাতেমা", "b2-migration_date": "010324", "b2-household": "H2"}
    )
    assert "In A: Hasan Ali" in page.send(typed, headers={"X-Live": "check"}).text
    assert (
        "Saved. Visit: H1 in A; Moved into the site: ফাতেমা; Moved within the site: Jamal Karim."
        in page.send(typed).text
    )


def test_a_newcomer_whose_form_is_held_is_not_given_a_second_id_unasked(clerk):
    newcomer = DAY | NEWCOMER | {"b1-name": "Shefali", "b1-age": "50"}
    event(clerk.get(VISIT), "newcomer").send(newcomer | {"b1-migration_date": "01/02/2042"}).send()
    assert "Shefali" in clerk.get("/queries").text
    again = event(clerk.get(VISIT), "newcomer").send(newcomer | {"b1-name": "shefali"})
    assert again.said("b1-name")[0].startswith("A held form has Shefali already")


@pytest.mark.parametrize("direction", ["in", "internal"])
def test_someone_from_another_household_is_offered(screens, clerk, direction):
    typed = (
        DAY
        | NEWCOMER
        | {"b1-name": "Hassan Ali", "b1-sex": "male", "b1-age": "84", "b1-direction": direction}
    )
    asked = event(clerk.get(VISIT), "newcomer").send(typed)
    asked.send({"b1-same": "O", "b1-direction": "internal"})
    assert "O" in screens.register.household("H1").members["person_id"].tolist()


def test_a_household_of_another_village_is_not_opened_unasked(clerk):
    assert "Village A has no such household" in clerk.get("/enter?village=A&code=H3").text


def test_a_blank_is_no_objection_until_the_clerk_saves(clerk):
    page = event(clerk.get(VISIT), "death")
    assert page.send(DAY, headers={"X-Live": "check"}).said("b1-death_date") == []
    assert page.send(DAY).said("b1-death_date") == ["Date of death is blank."]


def test_with_no_order_of_dates_a_doubtful_one_is_not_guessed(screens, clerk):
    screens.register.change_settings({"dates": ""})
    page = clerk.get(VISIT).send(DAY).send()
    assert "could be more than one date" in page.said("visit_date")[0]
    assert screens.sql("SELECT * FROM visits") == []


def test_a_baby_gets_an_id_and_can_die_on_the_same_page_but_a_stillbirth_gets_none(screens, clerk):
    page, typed = with_birth(clerk)
    page = event(event(page.send(typed, do="check"), "birth", "W"), "death")
    twin = {"b2-outcome_date": "010324", "b2-outcome": "stillbirth"}
    done = page.send(twin | {"b3-person_id": "new 1", "b3-death_date": "02/03/2024"})
    (new_id,) = re.findall(r"The id of \S+ is (\w+)\.", done.text)
    assert new_id[-1] == check_digit(new_id[2:-1])
    assert (
        screens.sql("SELECT person_id FROM issued_id")
        == screens.sql("SELECT person_id FROM deaths")
        == [new_id]
    )
    stored = screens.sql("SELECT outcome, child_id FROM pregnancy_outcome ORDER BY 1")
    assert stored == [("live_birth", new_id), ("stillbirth", None)]


def test_a_number_that_is_nobodys_is_never_stored_as_an_id(screens, clerk):
    page = clerk.get(VISIT).send(DAY | {"respondent_id": "new 4"}).send()
    assert page.said("respondent_id") == ["Nobody on this page is 'new 4'."]
    assert screens.sql("SELECT * FROM visits") == []


@pytest.mark.parametrize(("said", "people"), [("G", 5), ("new", 6)])
def test_a_newcomer_is_not_saved_until_the_clerk_has_seen_who_it_may_be(screens, clerk, said, people):
    asked = event(clerk.get(VISIT), "newcomer").send(DAY | NEWCOMER).send()
    assert asked.form().options["b1-same"] == [None, "G", "new"]
    assert screens.sql("SELECT * FROM visits") == []
    asked.send({"b1-same": said})
    assert (screens.register.status()["people"], len(screens.register.household("H1").members)) == (people, 4)


def test_a_census_of_a_new_household_links_people_who_have_no_ids_yet(screens, clerk):
    page = clerk.get("/enter/census").send(do="add person").send(do="add person")
    mother = {"b1-name": "Asha", "b1-sex": "female", "b1-age": "30", "b1-relation": "head"}
    child = {"b2-person_id": "007", "b2-sex": "male", "b2-birth_date": "2020", "b2-mother_id": "New1"}
    page.send({"census_date": "01/06/2024", "village": "B", "household": "H9"} | mother | child)
    home = screens.register.household("H9")
    assert values(home.members, "person_id", "mother_id") == [(home.head_id, None), ("007", home.head_id)]


@pytest.mark.parametrize(
    ("form", "typed", "query", "stored"),
    [
        (
            "villages",
            {"village": "C", "name": "Nayergaon"},
            "SELECT name FROM villages WHERE village = 'C'",
            "Nayergaon",
        ),
        (
            "rounds",
            {"round": "2", "start_date": "01/07/2024", "end_date": "31/12/2024"},
            "SELECT max(start_date) FROM rounds",
            "2024-07-01",
        ),
        ("exits", {"person_id": "M", "exit_date": "05/06/2024"}, "SELECT exit_date FROM exits", "2024-06-05"),
    ],
)
def test_a_single_form(screens, clerk, form, typed, query, stored):
    clerk.get(f"/enter/form/{form}").send({f"b1-{name}": value for name, value in typed.items()})
    assert screens.sql(query) == [stored]


def test_clicks_that_come_together_save_once(screens, clerk):
    page, typed = with_birth(clerk)
    with ThreadPoolExecutor(3) as clicks:
        sent = list(clicks.map(lambda _: page.send(typed, follow_redirects=False), range(3)))
    assert {each.response.location for each in sent} == {"/enter?village=A&next=H2"}
    assert (len(screens.register.batches(kind="enter")), len(screens.sql("SELECT * FROM births"))) == (1, 1)


def test_a_page_that_is_saved_again_after_a_restart_makes_no_second_baby(screens, new_screens, clerk):
    page, typed = with_birth(clerk)
    page.send(typed)
    page.user = new_screens(screens.database).nobody()
    back = page.send(typed).send({"name": "clerk", "password": PASSWORD}, having="carried")
    assert (
        "The register had this already. Visit: H1 in A; Live birth: শিশু" in back.send({"b1-same": "new"}).text
    )
    assert len(screens.sql("SELECT * FROM births")) == 1


def test_going_back_and_changing_a_saved_page_makes_no_second_baby(screens, clerk):
    page, typed = with_birth(clerk)
    page.send(typed)
    stale = page.send(typed | {"b1-name": "Amina"}).send({"b1-same": "new"})
    assert "clerk changed this on" in stale.text
    assert "Held as a query" in stale.send().send().text
    assert len(screens.sql("SELECT * FROM births")) == 1


def test_a_paper_that_is_typed_again_makes_no_twin(screens, clerk, supervisor):
    page, typed = with_birth(clerk)
    page.send(typed)
    (baby,) = screens.sql("SELECT person_id FROM issued_id")
    asked = with_birth(supervisor)[0].send(typed)
    assert asked.form().options["b1-same"] == [None, baby, "new"]
    assert (
        "The register had this already. Visit: H1 in A; Live birth: শিশু" in asked.send({"b1-same": baby}).text
    )


def test_a_child_is_offered_though_its_mother_is_typed_as_a_newcomer(screens, clerk):
    screens.load(migrations="2021-01-01,W,out\n2021-01-01,S,out")
    mother = NEWCOMER | {"b1-name": "Rahima Khatun", "b1-age": "33"}
    child = {"b2-migration_date": "010224", "b2-name": "Jamal", "b2-sex": "male", "b2-mother_id": "new 1"}
    options = event(event(clerk.get(VISIT), "newcomer"), "newcomer").send(DAY | mother | child).form().options
    assert (options["b1-same"][1], options["b2-same"][1]) == ("W", "S")


def test_a_lapsed_login_gives_back_what_was_typed_and_saves_nothing_by_itself(screens, clerk):
    page, typed = with_birth(clerk)
    screens.served.logins._logins.clear()
    asked = page.send(typed)
    assert asked.status == 401
    wrong = asked.send({"name": "clerk", "password": "a slip"}, having="carried")
    back = wrong.send({"password": PASSWORD}, having="carried")
    assert back.address == VISIT and typed.items() <= back.form().values.items()
    assert screens.sql("SELECT * FROM visits") == []
    back.send()
    assert len(screens.sql("SELECT * FROM births")) == 1


def test_a_page_from_an_earlier_login_is_given_back_too(screens, clerk):
    page, typed = with_birth(clerk)
    page.user = screens.user("clerk")
    assert typed.items() <= page.send(typed).send(having="carried").form().values.items()
    page.user = screens.user("supervisor")
    assert "clerk typed this" in page.send(typed).send(having="carried").text


def test_what_is_typed_waits_for_its_own_user_until_it_is_thrown_away(screens, clerk, supervisor):
    page, typed = with_birth(clerk)
    page.send(typed, headers={"X-Live": "keep"})
    assert "b1-kind" not in supervisor.get(VISIT).form().values
    again = clerk.get("/enter").follow("Open it")
    assert "You typed this earlier" in again.text and typed.items() <= again.form().values.items()
    assert "b1-kind" not in again.send(do="discard").form().values


def test_an_event_that_was_removed_does_not_come_back(clerk):
    blank = clerk.get(VISIT)
    event(blank, "death").send({"b1-death_date": "010324"}, headers={"X-Live": "keep"})
    blank.send(headers={"X-Live": "keep"})
    assert "b1-kind" not in clerk.get(VISIT).form().values


def test_what_another_tab_has_saved_is_not_offered_again(clerk):
    first = clerk.get(VISIT)
    first.send(DAY, headers={"X-Live": "keep"})
    clerk.get(VISIT).send()
    first.send(DAY, headers={"X-Live": "keep"})
    assert "Not saved yet" not in clerk.get("/enter").text


def test_what_is_typed_outlasts_searches_and_other_users_pages(clerk, supervisor, monkeypatch):
    monkeypatch.setattr("dss.web.typing_in.drafts._MOST_DRAFTS", 1)
    page, typed = with_birth(clerk)
    page.send(typed, headers={"X-Live": "keep"})
    assert "Karim" in clerk.post("/search", {"csrf_token": clerk.token, "text": "karim"}).text
    supervisor.get("/enter/census").send({"village": "B"}, headers={"X-Live": "keep"})
    assert typed.items() <= clerk.get(VISIT).form().values.items()


def test_two_tabs_on_one_address_give_their_people_different_ids(screens, clerk):
    first, heading = clerk.get("/enter/census"), {"census_date": "010624", "village": "B", "b1-age": "30"}
    first.send(heading, headers={"X-Live": "keep"})
    second = clerk.get("/enter/census")
    for tab, household in ((first, "H8"), (second, "H9")):
        tab.send(heading | {"household": household, "b1-sex": "male"})
    assert screens.register.status()["people"] == 7


def test_a_check_that_arrives_after_the_save_leaves_no_draft(clerk):
    page, typed = with_birth(clerk)
    page.send(typed)
    page.send(typed | {"b1-name": ""}, headers={"X-Live": "check"})
    assert "b1-kind" not in clerk.get(VISIT).form().values


def test_a_busy_register_loses_nothing(screens, clerk, monkeypatch):
    monkeypatch.setenv("DSS_WAIT", "0")
    page, typed = with_birth(clerk)
    with Database(screens.database).writing():
        busy = page.send(typed)
    assert "The register is busy" in busy.text
    busy.send()
    assert len(screens.sql("SELECT * FROM births")) == 1


def test_a_stale_save_says_who_changed_what(screens, clerk):
    page = event(clerk.get(VISIT), "left")
    screens.register.acting_as("Mariam").enter([("deaths", {"person_id": "M", "death_date": "2024-01-05"})])
    stale = page.send(DAY | {"b1-migration_date": "01/02/2024"})
    assert re.search(r"Mariam changed this on .*, in change 4: Death of M on 5 Jan 2024", stale.text)
    assert stale.form().values["b1-migration_date"] == "01/02/2024"
    assert screens.sql("SELECT * FROM visits") == []


def test_a_form_that_was_voided_is_not_said_to_be_saved(screens, clerk):
    screens.load(deaths="2024-01-05,M")
    screens.register.void("deaths", "M", reason="alive")
    done = clerk.get("/enter/form/deaths").send({"b1-person_id": "M", "b1-death_date": "05/01/2024"})
    assert "Not saved again: 1 form that was voided by change 5" in done.text


def test_a_household_is_split_or_moved_out(screens, clerk):
    split = clerk.get("/household?code=H1").follow("Split it")
    refused = split.send({"goes-S": "yes", "on": "31/02/2024", "to_household": "H7"})
    assert "not a whole date" in refused.said("on")[0]
    assert "must be ticked" in refused.send({"on": "01/02/2024", "head": "W"}).said("head")[0]
    refused.send({"on": "01/02/2024", "head": "S"})
    assert screens.register.household("H7").head_id == "S"
    clerk.get("/household?code=H1").follow("Move the household").send({"on": "01/03/2024", "where": "out"})
    moves = screens.sql(
        "SELECT person_id, direction, household FROM migration WHERE person_id <> 'G' ORDER BY 1"
    )
    assert moves == [("M", "out", None), ("S", "internal", "H7"), ("W", "out", None)]
    assert "3 members at the end of 15 Jan 2024" in clerk.get("/household?code=H1&on=15/01/2024").text


@pytest.mark.slow
def test_the_screens_run_on_postgresql(screens, new_screens, new_database):
    screens.register.copy_to(url := new_database())
    there = new_screens(url)
    manager = there.user("manager")
    page, typed = with_birth(manager)
    event(page.send(typed, do="check"), "newcomer").send(
        {name.replace("b1", "b2"): each for name, each in NEWCOMER.items()}
    ).send({"b2-same": "G"})
    assert len(there.register.household("H1").members) == 5
    manager.get("/person?id=G").follow("Correct").send({"cell-name": "Fatema Khatun", "reason": "card"})
    assert "Fatema Khatun" in manager.get("/search").send({"text": "fatima"}, having="age").text
    for address in (
        "/",
        "/household?code=H1",
        "/queries",
        "/changes/4",
        "/changes/5/undo",
        "/figures/mortality",
    ):
        assert manager.get(address).status == 200, address
