"""New ids, consent and erasure on the screens."""


def test_a_person_and_a_household_get_new_ids(screens, supervisor):
    page = supervisor.get("/person?id=W").follow("Give a new id")
    assert "is someone's id already" in page.send({"new": "M", "reason": "the site's id"}).said("new")[0]
    assert "W9" in page.send({"new": "W9", "reason": "the site's id"}).text
    assert screens.sql("SELECT mother_id FROM people WHERE person_id = 'S'") == ["W9"]
    page = supervisor.get("/household?code=H1").follow("Give a new code")
    assert "Household H8" in page.send({"new": "H8", "reason": "new numbers"}).text


def test_a_clerk_may_type_the_old_code_of_a_household(screens, supervisor):
    screens.register.renumber("H1", "Z8", reason="new numbers")
    for address in ("/enter?code=H1", "/enter/visit?village=A&code=H1"):
        page = supervisor.get(address)
        assert "Z8" in page.text and "Nobody lives here" not in page.text


def test_consent_is_withdrawn_and_restored(screens, supervisor):
    page = supervisor.get("/household?code=H1").follow("Withdraw consent for all its members")
    assert "not a whole date" in page.send({"on": "31/02/2024", "reason": "their wish"}).said("on")[0]
    page.send({"on": "01/02/2024", "reason": "their wish"})
    query = "SELECT person_id FROM people WHERE withdrew_on = '2024-02-01' ORDER BY 1"
    assert screens.sql(query) == ["M", "S", "W"]
    supervisor.get("/person?id=W").follow("Restore consent").send({"on": "01/06/2024", "reason": "agreed"})
    assert screens.sql(query) == ["M", "S"]
    assert screens.register.household("H1").members["start_date"].tolist() == ["2024-06-01"]


def test_an_erasure_is_shown_first_and_needs_the_id_typed(screens, manager):
    def name():
        return screens.sql("SELECT name FROM people WHERE person_id = 'O'")

    page = manager.get("/person?id=O").follow("Erase the name, for good")
    assert "cannot be undone" in page.text and "census.csv" in page.text
    refused = page.send({"reason": "Hasan Ali asked", "id_again": "M"})
    assert (len(refused.said("id_again")), name()) == (1, ["Hasan Ali"])
    assert "The erasure is finished" in refused.send({"id_again": "O"}).text
    assert name() == [None]
    assert "Hasan" not in manager.get("/changes").text + manager.get("/person?id=O").text
