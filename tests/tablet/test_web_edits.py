"""What the servers' web engines made of an edit. edited/README.md says what is in each file."""

import pytest

from tests.tablet.conftest import send
from tests.tablet.site import assert_eventful

pytestmark = pytest.mark.xdist_group("edits in web engines")
in_every_engine = pytest.mark.parametrize(
    "engine", ["web-forms", "enketo-central", "enketo-kobo", "enketo-7.5.1"]
)


@pytest.fixture
def edited(visited):
    def make(archive, visit, engine):
        """A site with a visit and then its edit, which must hold nothing and give nobody another id."""
        site = visited(archive, visit)
        people = set(site.sql("SELECT person_id FROM people"))
        send(site, archive, f"{visit}.{engine}", 1)
        assert site.rules() == [] and set(site.sql("SELECT person_id FROM people")) <= people
        return site

    return make


def births(site):
    return site.sql("SELECT outcome_date, mother_id, sex, name FROM births ORDER BY mother_id, name")


@in_every_engine
@pytest.mark.parametrize("archive", ["mended", "newer-roster", "released-in-mended"])
def test_an_eventful_visit_changes_only_in_its_edited_answer(edited, archive, engine):
    site = edited(archive, "eventful", engine)
    assert_eventful(site, died_on="2024-02-12")


@in_every_engine
def test_of_triplets_and_twins_the_right_baby_is_renamed(edited, engine):
    site = edited("mended", "mothers", engine)
    assert births(site) == [
        ("2024-04-11", "0103", "female", "Baby 31"),
        ("2024-04-11", "0103", "male", "Baby 32"),
        ("2024-04-11", "0103", "female", "Baby 33"),
        ("2024-03-03", "0104", "male", "Baby 42"),
        ("2024-03-03", "0104", "male", "Renamed"),
    ]
    assert site.sql("SELECT deaths.death_date, name FROM deaths JOIN people USING (person_id)") == [
        ("2024-03-09", "Baby 42")
    ]
    assert site.sql(
        "SELECT name FROM migrations JOIN people USING (person_id) WHERE migration_date = '2024-04-25'"
        " ORDER BY 1"
    ) == ["Renamed", "Shirin Akter"]


@in_every_engine
def test_a_twin_goes_when_the_editor_lowers_the_count(edited, engine):
    site = edited("mended", "one_twin", engine)
    assert births(site) == [("2024-04-11", "0103", "female", "Mina")]


@in_every_engine
def test_a_death_goes_when_the_editor_takes_it_back(edited, engine):
    site = edited("mended", "undo_death", engine)
    assert site.sql("SELECT * FROM deaths") == [] and len(births(site)) == 2


@in_every_engine
def test_a_household_moves_with_its_twins_on_the_edited_day(edited, engine):
    site = edited("mended", "moved", engine)
    assert site.sql(
        "SELECT migration_date, village, name FROM migrations JOIN people USING (person_id)"
        " WHERE direction = 'internal' ORDER BY name"
    ) == [("2024-05-02", "V01", name) for name in ("Baby 21", "Baby 22", "Nasrin O'Neil", "Nurul Islam")]


@in_every_engine
@pytest.mark.parametrize("archive", ["mended", "newer-roster"])
def test_quotes_and_accents_come_through(edited, archive, engine):
    site = edited(archive, "odd", engine)
    assert site.sql("SELECT village, household, round, head_id, respondent_id FROM visits") == [
        ("K'o\"é", "L'Île", "2", "0302", "0304")
    ]
    assert site.sql(
        "SELECT migration_date, person_id, village, household FROM migrations WHERE direction != 'out'"
        " ORDER BY 1"
    ) == [("2024-04-05", "0304", "K'o\"é", "L'Île"), ("2024-05-01", "0303", "K'o\"é", 'B"2')]
    assert site.sql("SELECT bride_id, groom_id FROM marriages") == [("0303", "0311")]
    assert [mother for _, mother, _, _ in births(site)] == ["0301", "0301"]


def test_the_rows_that_enketo_added_to_the_released_form_state_nothing(edited):
    site = edited("released", "twins", "enketo-kobo")
    assert births(site) == [
        ("2024-04-12", "0103", "female", "Baby 31"),
        ("2024-04-12", "0103", "male", "Baby 32"),
    ]


@pytest.mark.parametrize(
    ("visit", "engine", "why"),
    [
        ("twins", "web-forms", "ids are lost or cut wrongly"),
        ("twins", "enketo-central", "fewer members, arrivals, babies"),
        ("eventful", "web-forms", "ids are lost or cut wrongly"),
        ("eventful", "enketo-central", "fewer members, arrivals, babies"),
        ("eventful", "enketo-7.5.1", "fewer members, arrivals, babies"),
        ("eventful", "enketo-kobo", "its answer about the head"),
        ("one_twin", "enketo-kobo", "not those that its answers state"),
        ("no_birth", "enketo-kobo", "not those that its answers state"),
    ],
)
def test_a_spoilt_edit_of_the_released_form_is_held_and_the_visit_stays(visited, visit, engine, why):
    site = visited("released", visit)
    before = site.contents()
    summary = send(site, "released", f"{visit}.{engine}", 1)
    assert summary.held == summary.rows and site.contents() == before
    assert all(why in each and "newly prepared form" in each for each in site.register.held()["message"])
