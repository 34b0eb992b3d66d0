"""Second ids, compounds and splits: storing, correcting, finding and showing them."""

from datetime import date

import pytest

import dss
from dss.commands.lookup_summary import about_household, about_person
from dss.review.splits import Split
from tests.support import fates, values

CENSUS = """
    census_date,person_id,village,household,sex,birth_date,name,other_id,compound
    1999-12-31,W,A,H1,female,1975-06-15,Rina Das,N-0071,B07
    1999-12-31,M,A,H1,male,1970-03-01,Karim Das,N-0072,B07
    1999-12-31,X,A,H2,female,1980-01-01,Mina Roy,,B07
    1999-12-31,Y,A,H3,male,1950-01-01,Hasan Ali,,Karim
    1999-12-31,G,B,H4,female,1984-01-01,Sita Pal,,B7
"""
MOVES = "migration_date,person_id,direction,village,household,other_id,left_date"
WITHDRAWAL = "exit_date,person_id,withdrew_consent,restored_date\n2003-01-01,X,yes,"


@pytest.fixture
def placed(site):
    assert site.load(census=CENSUS).held == 0
    return site


@pytest.fixture
def placed_on_either(either):
    either.load(census=CENSUS)
    return either


def found(site, text):
    """A new Register reads only what could match, and one that searches again keeps everything."""
    with dss.Register(site.database) as new:
        once = values(new.find(text), "person_id", "matched")
    for _ in range(2):
        assert values(site.register.find(text), "person_id", "matched") == once
    return once


def other_ids(site):
    return dict(site.sql("SELECT person_id, other_id FROM people WHERE other_id IS NOT NULL"))


def test_a_second_id_is_the_last_stated_and_earlier_ones_are_still_found(placed_on_either):
    placed = placed_on_either
    assert found(placed, "n71") == found(placed, "N-০০৭১") == [("W", "second id N-0071")]
    moved = placed.load(
        migrations=f"{MOVES}\n2001-01-01,W,internal,A,H2,N-0500,\n2002-01-01,W,internal,A,H3,,",
        births="outcome_date,mother_id,child_id,sex,outcome,other_id\n2002-05-01,W,K,male,live_birth,ABC",
    )
    assert other_ids(placed) == {"W": "N-0500", "M": "N-0072", "K": "ABC"}
    assert found(placed, "N-0500") == [("W", "second id N-0500")]
    assert found(placed, "N-0071") == [("W", "earlier second id N-0071")]
    assert found(placed, "abc") == [("K", "second id ABC")]
    assert placed.register.life("W").earlier_other_ids == ["N-0071"]
    placed.register.undo(moved.batch, reason="wrong file")
    assert found(placed, "N-0500") == []
    assert found(placed, "N-0071") == [("W", "second id N-0071")]


def test_an_id_comes_before_someone_elses_second_id(placed):
    placed.load(census="census_date,person_id,village,sex,age\n1999-12-31,N-0072,A,male,30")
    assert found(placed, "N-0072") == [("N-0072", "id"), ("M", "second id N-0072")]


def test_correcting_a_second_id(placed):
    placed.load(migrations=f"{MOVES}\n2001-01-01,W,internal,A,H2,,")
    for person, new in (("W", "N-0900"), ("M", "N-0901")):
        assert (
            placed.run("correct", "person", person, "--set", f"other_id={new}", "--reason", "card").status
            == 0
        )
    assert other_ids(placed) == {"W": "N-0900", "M": "N-0901"}
    # It goes on the latest form, so the only form's old value is gone, and an earlier form's stays.
    assert found(placed, "N-0072") == []
    assert found(placed, "N-0071") == [("W", "earlier second id N-0071")]
    assert not placed.register.batches()["summary"].str.contains("N-09").any()
    assert fates(placed.load(census=CENSUS)) == {"already_stored": 5}
    assert other_ids(placed) == {"W": "N-0900", "M": "N-0901"}
    placed.register.correct("person", "W", {"other_id": ""}, reason="not hers")
    placed.load(census=CENSUS)
    assert other_ids(placed) == {"M": "N-0901"}


def test_finding_by_compound(placed):
    in_b07 = [(person, "compound B07") for person in "MWX"]
    assert found(placed, "B07") == [*in_b07, ("G", "compound B7")]
    assert values(placed.register.find("b 7", village="A"), "person_id", "matched") == in_b07
    assert found(placed, "karim") == [("M", "name"), ("Y", "compound Karim")]
    placed.load(visits="visit_date,village,household,result,compound\n2001-01-01,A,H2,completed,B08")
    assert found(placed, "B08") == [("X", "compound B08")]
    assert found(placed, "B07") == [*in_b07[:2], ("G", "compound B7")]


def test_correcting_a_compound(placed_on_either):
    placed = placed_on_either

    def about(code):
        home = placed.register.household(code)
        return home.compound, home.neighbours

    assert about("H1") == ("B07", ["H2"])
    placed.load(migrations=f"{MOVES}\n2001-01-01,M,internal,A,H5,,")
    for code in ("H3", "H5"):
        assert (
            placed.run("correct", "household", code, "--set", "compound=B07", "--reason", "map").status == 0
        )
    assert about("H1") == ("B07", ["H2", "H3", "H5"])
    change = placed.register.correct("household", "H1", {"compound": ""}, reason="map")
    assert about("H1") == (None, [])
    assert fates(placed.load(census=CENSUS)) == {"already_stored": 5}
    assert about("H1") == (None, [])
    placed.register.undo(change.batch, reason="it was right")
    placed.load(deaths="2002-01-01,Y")
    assert about("H1") == ("B07", ["H2", "H5"])
    refused = placed.run("correct", "household", "H1", "--set", "village=B", "--reason", "map")
    assert refused.status != 0 and "compound" in refused.err


def test_someone_who_withdrew_consent_is_found_and_marked(placed):
    assert placed.load(exits=WITHDRAWAL).held == 0
    assert values(placed.register.find("Mina Roy"), "person_id", "status") == [("X", "withdrawn")]
    assert (
        placed.register.life("X").withdrew_on
        == placed.register.person("X")["withdrew_on"]
        == date(2003, 1, 1)
    )
    home = placed.register.household("H2")
    assert home.withdrawn == {"X": date(2003, 1, 1)}
    assert home.history["event"].tolist() == ["counted", "withdrew consent"]
    placed.register.correct("exits", "X", {"restored_date": "2004-01-01"}, reason="agreed again")
    assert values(placed.register.find("Mina Roy"), "status") == ["left"]
    assert placed.register.household("H2").withdrawn == {}


@pytest.mark.parametrize("cells", ["no,2004-01-01", "yes,2002-01-01", "yes,2999-01-01"])
def test_consent_is_restored_only_after_it_was_withdrawn(site, cells):
    site.load(census=CENSUS, exits=WITHDRAWAL.replace("yes,", cells))
    assert site.rules() == ["contradictory"]


def test_the_mothers_age_on_a_birth_form_is_checked_against_her_id(site):
    births = """
        outcome_date,mother_id,child_id,sex,outcome,mother_name,mother_age
        2001-01-01,W,K1,male,live_birth,Rina Das,25
        2001-01-01,G,K2,male,live_birth,Rina Das,45
    """
    site.load(census=CENSUS, births=births)
    assert site.rules() == ["someone_else"]
    assert site.sql("SELECT child_id, mother_name, mother_age FROM pregnancy_outcome") == [
        ("K1", "Rina Das", 25)
    ]


def test_a_village_has_a_position(either):
    either.load(villages="village,name,latitude,longitude\nA,Alipur,23.35,-90.5\nB,Baripur,95,N/A")
    expected = [("A", "Alipur", 23.35, -90.5), ("B", "Baripur", None, None)]
    assert either.sql("SELECT village, name, latitude, longitude FROM villages ORDER BY 1") == expected
    either.register.correct("villages", "B", {"latitude": "23.4"}, reason="measured")
    assert either.sql("SELECT latitude FROM villages WHERE village = 'B'") == [23.4]


def test_each_half_of_a_split_shows_the_other(placed_on_either):
    placed = placed_on_either
    placed.load(migrations=f"{MOVES}\n2001-03-01,M,internal,B,H7,,2001-02-20")
    day = date(2001, 3, 1)
    assert placed.register.household("H1").splits == [Split(day, "B", "H7", is_new=True)]
    assert placed.register.household("H7").splits == [Split(day, "A", "H1", is_new=False)]


@pytest.mark.parametrize(
    "moves",
    [
        pytest.param(["W,internal,A,H7", "M,internal,A,H7"], id="everyone moves"),
        pytest.param(["M,internal,A,H2"], id="into a household that exists"),
        pytest.param(["M,internal,A,H7", "W,out,,"], id="nobody stays"),
        pytest.param(["W,internal,A,H7", "M,internal,A,H7", "X,internal,A,H1"], id="others take the house"),
    ],
)
def test_moves_that_are_no_split(site, moves):
    rows = "".join(f"\n2001-03-01,{move},," for move in moves)
    assert site.load(census=CENSUS, migrations=MOVES + rows).held == 0
    for code in site.sql("SELECT household FROM households"):
        assert site.register.household(code).splits == []


def test_old_ids_and_codes_are_found_until_the_renumbering_is_undone(placed):
    assert found(placed, "N-0071") == [("W", "second id N-0071")]
    person = placed.register.renumber("W", "P0009", reason="new series")
    home = placed.register.renumber("H2", "H20", reason="new series")
    assert found(placed, "W") == [("P0009", "old id W")]
    assert found(placed, "N-0071") == [("P0009", "second id N-0071")]
    assert found(placed, "h02") == [("X", "old household code H2")]
    assert ("X", "compound B07") in found(placed, "B07")
    record = placed.register.household("H2")
    assert (record.household, record.old_codes, record.neighbours) == ("H20", ["H2"], ["H1"])
    life = placed.register.life("W")
    assert (life.person_id, life.old_ids, life.merged_ids) == ("P0009", ["W"], [])
    for change in (home, person):
        placed.register.undo(change.batch, reason="too soon")
    assert found(placed, "W") == [("W", "id")]
    assert found(placed, "P0009") == found(placed, "H20") == []


def test_what_the_commands_say_of_a_household_and_a_person(placed):
    placed.load(migrations=f"{MOVES}\n2001-03-01,M,internal,B,H7,N-0500,")
    placed.register.renumber("H1", "H10", reason="new series")
    placed.register.renumber("M", "P9", reason="new series")
    placed.register.withdraw_consent("W", "2003-01-01", reason="asked")
    assert about_household(placed.register.household("H10")) == [
        "Earlier codes: H1.",
        "It is in compound B07, with H2.",
        "H7 in village B split off on 2001-03-01.",
        "W withdrew consent on 2003-01-01.",
    ]
    assert about_household(placed.register.household("H7")) == ["Split from H10 in village A on 2001-03-01."]
    assert about_person(placed.register.person("M"), "M") == [
        "M was renumbered, and is now P9.",
        "P9: male, born 1970-03-01, name Karim Das",
        "Second id: N-0500",
        "Earlier second ids: N-0072",
        "Old ids: M",
    ]
    assert about_person(placed.register.person("W"), "W")[-2:] == [
        "Compound: B07",
        "W withdrew consent on 2003-01-01, and must not be followed up.",
    ]


def test_the_commands_print_those_lines(placed):
    assert "It is in compound B07, with H2." in placed.run("household", "H1").out
    assert "Second id: N-0071" in placed.run("history", "W").out


def test_the_blank_forms_have_the_new_columns(site, tmp_path):
    assert site.run("forms", tmp_path / "blank").status == 0
    for name, columns in (("villages", "name latitude longitude"), ("census", "other_id compound")):
        header = (tmp_path / "blank" / f"{name}.csv").read_text("utf-8-sig").strip()
        assert set(columns.split()) <= set(header.split(","))


def test_a_search_forgets_names_after_an_erasure(placed):
    """An erasure changes rows in place, and so does this."""
    assert found(placed, "Rina Das")[0] == ("W", "name")
    with placed.register._batch("erase", "asked", False, None) as batch:
        for table in ("person", "enumeration"):
            statement = f"UPDATE {table} SET name = NULL, other_id = NULL WHERE person_id = 'W'"
            batch.connection.exec_driver_sql(statement)
        batch.begin()
        batch.close("erased W")
    assert "W" not in dict(found(placed, "Rina Das") + found(placed, "N-0071"))
