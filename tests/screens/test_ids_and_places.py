"""Second ids, compounds, splits, old ids and withdrawals on the screens."""

import pytest


@pytest.fixture
def placed(screens):
    """H1 and H2 are a compound. Jamal has founded H7, Hasan has withdrawn, and W and H2 are renumbered."""
    register = screens.register
    for code in ("H1", "H2"):
        register.correct("household", code, {"compound": "Mia <b>Bari"}, reason="map")
    register.correct("person", "M", {"other_id": "N-0072"}, reason="card")
    screens.load(migrations="2023-03-01,S,internal,A,H7")
    register.renumber("W", "W2", reason="new series")
    register.renumber("H2", "H20", reason="new series")
    return screens


def search(user, text):
    return user.get("/search").send({"text": text}, having="sex")


def test_a_search_says_what_matched(placed, clerk):
    assert "Abdul Karim M by second id N-0072" in search(clerk, "n72").text
    assert "W2 by old id W" in search(clerk, "w").text
    assert "Household H20 in A" in search(clerk, "H2").text  # An old code leads to its page.
    page = search(clerk, "mia <b>bari")
    assert "Households H1 in A , H20 in A" in page.text and "<b>Bari" not in page.html


def test_a_household_shows_its_compound_and_its_other_half(placed, clerk):
    page = clerk.get("/household?village=A&code=H1")
    assert "In compound Mia <b>Bari, with H20 . H7 in A split off on 1 Mar 2023." in page.text
    assert "N-0072" in page.text
    assert "Split from H1 in A on 1 Mar 2023." in page.follow("H7").text
    assert "Earlier codes: H2" in page.follow("H20").text
    assert "The code H2 was changed to H20." in clerk.get("/household?code=H2").text


def test_a_person_shows_their_other_ids(placed, clerk):
    assert "Second id N-0072" in clerk.get("/person?id=M").text
    page = clerk.get("/person?id=W").text
    assert "The id W was changed to W2." in page and "Earlier ids W " in page and "in compound Mia" in page
    assert "Renumbered on the form" not in page


def test_a_withdrawal_is_plain_wherever_the_person_shows(screens, clerk):
    screens.register.withdraw_consent("O", "2023-05-01", reason="asked")
    assert "Withdrew consent" in search(clerk, "Hasan").text
    assert "This person withdrew consent on 1 May 2023." in clerk.get("/person?id=O").text
    assert "Hasan Ali O withdrew consent on 1 May 2023." in clerk.get("/household?code=H2").text


@pytest.mark.parametrize("address", ["/person?id=O", "/household?code=H2"])
def test_only_a_supervisor_is_led_to_consent_and_new_ids(screens, clerk, supervisor, address):
    assert "/consent/withdraw?" in supervisor.get(address).html
    screens.register.withdraw_consent("O", "2023-05-01", reason="asked")
    page = supervisor.get(address)
    assert page.follow("Restore consent").status == 200
    assert "/renumber?" in page.html and "/consent/withdraw?" not in page.html
    assert not any(link in clerk.get(address).html for link in ("/renumber?", "/consent/"))


def test_a_viewer_sees_no_compound(placed, clerk):
    assert "Bari" in clerk.get("/figures/population?by=compound").text
    page = placed.user("viewer").get("/figures/population?by=compound")
    assert page.status == 403 and "Bari" not in page.html


def test_a_village_is_typed_with_its_name_and_position(screens, clerk):
    page = clerk.get("/enter/lists").follow("Enter a village")
    page.send({"b1-village": "A", "b1-name": "Alipur", "b1-latitude": "23,35", "b1-longitude": "90.5"})
    assert screens.sql("SELECT name, latitude, longitude FROM villages WHERE village = 'A'") == [
        ("Alipur", 23.35, 90.5)
    ]
