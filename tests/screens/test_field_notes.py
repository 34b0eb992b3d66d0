"""A worker's correction or remark on the screens, and the fields for compounds and second ids."""

from tests.screens.test_entering import DAY, NEWCOMER, VISIT, event

OF_JAMAL = "SELECT name, birth_date FROM people WHERE person_id = 'S'"


def noted(clerk, **typed):
    page = event(clerk.get(VISIT), "note", "S")
    return page.send(DAY | {f"b1-{column}": text for column, text in typed.items()})


def address(screens):
    (query_id,) = screens.register.held(rule="from_the_field")["query_id"]
    return f"/query?id={query_id}"


def test_a_clerk_sends_a_correction_with_the_visit_and_only_a_supervisor_approves(screens, clerk, supervisor):
    done = noted(clerk, name="Kamal <b>Mia</b>", birth_date="03/02/2011", remark="As on his card")
    assert "Sent to a supervisor. Correction or remark: Jamal Karim." in done.text
    assert len(screens.register.batches(kind="enter")) == len(screens.sql("SELECT * FROM visits")) == 1
    query = address(screens)
    assert "Approve" not in clerk.get(query).text
    assert clerk.post(query.replace("?", "/approve?"), {"csrf_token": clerk.token}).status == 403
    assert screens.sql(OF_JAMAL) == [("Jamal Karim", "2010-02-02")]

    page = supervisor.get(query)
    assert "Name Jamal Karim Kamal <b>Mia</b> Date of birth 2 Feb 2010 3 Feb 2011" in page.text
    assert "remark: As on his card" in page.text and "visit on 3 Apr 2024" in page.text
    page.follow("Approve the correction").send()
    assert screens.sql(OF_JAMAL) == [("Kamal <b>Mia</b>", "2011-02-03")]
    assert screens.rules() == ["unreadable"]


def test_a_remark_is_read_and_dismissed(screens, clerk, supervisor):
    noted(clerk, remark="Lives with his aunt in the week")
    page = supervisor.get(address(screens))
    assert "his aunt" in page.text and "Approve" not in page.text
    assert "A field worker's remark Held as a query" in clerk.get("/person?id=S").text
    page.follow("Dismiss the remark").send({"reason": "read"})
    assert screens.rules() == ["unreadable"]


def test_an_unreadable_date_is_pointed_out_kept_and_mended(screens, clerk, supervisor):
    warned = noted(clerk, birth_date="31/02/2011")
    assert warned.said("b1-birth_date") == ["dss cannot read this."]
    assert "Sent to a supervisor" in warned.send().text
    page = supervisor.get(address(screens))
    assert "cannot be approved as it is" in page.text and "Approve the correction" not in page.text
    mended = clerk.get(address(screens)).send({"cell-birth_date": "28/02/2011"})
    assert "2 Feb 2010 28 Feb 2011" in mended.text
    assert screens.sql(OF_JAMAL) == [("Jamal Karim", "2010-02-02")]
    supervisor.get(address(screens)).follow("Approve the correction").send()
    assert screens.sql(OF_JAMAL) == [("Jamal Karim", "2011-02-28")]


def test_a_note_that_is_left_blank_is_no_query(screens, clerk):
    assert "Saved. Visit" in noted(clerk).text
    assert screens.rules() == ["unreadable"]


def test_compounds_and_second_ids_are_typed_on_a_census_and_a_visit(screens, clerk):
    heading = {"census_date": "01/01/2020", "village": "A", "household": "H9", "compound": "B1"}
    person = {"b1-name": "Nur Banu", "b1-sex": "female", "b1-age": "60", "b1-other_id": "0071"}
    clerk.get("/enter/census").send(heading | person)
    newcomer = NEWCOMER | {"b1-name": "Tara Das", "b1-other_id": "0072"}
    event(clerk.get(VISIT), "newcomer").send(DAY | newcomer | {"compound": "B2"})
    assert screens.sql(
        "SELECT household, compound FROM households WHERE compound IS NOT NULL ORDER BY 1"
    ) == [
        ("H1", "B2"),
        ("H9", "B1"),
    ]
    assert screens.sql("SELECT name, other_id FROM people WHERE other_id IS NOT NULL ORDER BY 1") == [
        ("Nur Banu", "0071"),
        ("Tara Das", "0072"),
    ]
