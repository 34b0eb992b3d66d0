"""New ids for people, and new codes for households."""

import pytest

import dss
from tests.support import fates

CENSUS = """
census_date,person_id,village,household,sex,birth_date,name,mother_id,father_id,spouse_id,relation
2000-01-01,M,A,H1,male,1970-03-01,Moussa,,,W,head
2000-01-01,W,A,H1,female,1975-06-15,Awa,,,M,spouse
2000-01-01,G,A,H1,female,1995-01-01,Binta,W,M,,child
2000-01-01,K,A,H2,male,1950-01-01,Abdou,,,,head
2000-01-01,N,B,H1,male,1960-01-01,Lamine,,,,head
"""
BIRTHS = "outcome_date,mother_id,child_id,sex,father_id\n2001-02-03,W,C,male,M"
VISITS = "visit_date,village,household,head_id,respondent_id\n2001-03-01,A,H1,M,W"


def start(site):
    assert site.load(census=CENSUS, births=BIRTHS, visits=VISITS).held == 0
    return site.register


def is_sound(register):
    return register.check().query("check == 'integrity'").empty


def homes(site):
    rows = site.sql("SELECT person_id, village, household FROM residencies WHERE end_date IS NULL")
    return {person: f"{village} {household}" for person, village, household in rows}


def test_every_link_follows_and_an_undo_takes_it_back(either):
    register = start(either)
    before = either.contents()
    change = register.renumber_all({"W": "W9", "M": "M9"}, reason="the site's own ids")
    assert change.summary == "renumbered 2 people: W is now W9, M is now M9"
    assert sorted(either.sql("SELECT person_id, mother_id, father_id FROM people")) == [
        ("C", "W9", "M9"),
        ("G", "W9", "M9"),
        ("K", None, None),
        ("M9", None, None),
        ("N", None, None),
        ("W9", None, None),
    ]
    assert either.sql("SELECT head_id, respondent_id FROM visits") == [("M9", "W9")]
    assert either.sql("SELECT linked_spouses FROM marital_statuses WHERE person_id = 'W9'") == [1]
    assert homes(either)["C"] == "A H1" and is_sound(register)
    register.undo(change.batch)
    assert either.contents() == before


def test_forms_may_give_either_id_and_old_files_repeat_nothing(site):
    register = start(site)
    site.load(marriages="marriage_date,bride_id\n2015-01-01,G9")
    assert register.renumber("G", "G9", reason="r").released == 1
    register.renumber("W", "W9", reason="r")
    assert fates(site.load(census=CENSUS, births=BIRTHS, visits=VISITS)) == {"already_stored": 7}
    assert fates(site.load(deaths="death_date,person_id\n2016-01-01,W\n2016-01-01,W9")) == {
        "stored": 1,
        "already_stored": 1,
    }
    assert site.sql("SELECT person_id FROM deaths") == ["W9"]
    assert register.find("W")["person_id"].tolist()[0] == "W9"


def test_a_voided_record_stays_out_under_the_new_id(site):
    register = start(site)
    site.load(deaths="death_date,person_id\n2003-01-01,K")
    register.void("deaths", "K", reason="alive")
    register.renumber("K", "K9", reason="r")
    site.load(deaths="death_date,person_id\n2003-01-01,K9")
    assert site.sql("SELECT person_id FROM deaths") == []


def test_a_later_form_does_not_outrank_the_first_because_of_a_new_id(site):
    register = start(site)
    register.renumber("G", "G9", reason="r")
    site.load(census="census_date,person_id,village,household,name,mother_id\n2005-01-01,G9,A,H1,Bintou,X")
    assert site.sql("SELECT name, mother_id FROM people WHERE person_id = 'G9'") == [("Binta", "W")]


def test_someone_can_go_back_to_an_old_id(site):
    register = start(site)
    for old, new in (("W", "W8"), ("W8", "W9"), ("W9", "W")):
        last = register.renumber(old, new, reason="r")
    site.load(deaths="death_date,person_id\n2003-01-01,W8")
    assert site.sql("SELECT person_id FROM deaths") == ["W"]
    register.undo(last.batch)
    assert site.sql("SELECT person_id FROM deaths") == ["W9"] and is_sound(register)


def test_an_undo_is_refused_while_a_later_form_gives_the_new_id(site):
    change = start(site).renumber("K", "K9", reason="r")
    later = site.load(deaths="death_date,person_id\n2003-01-01,K9")
    with pytest.raises(dss.Refused, match=f"in this order: {later.batch}"):
        site.register.undo(change.batch)


@pytest.mark.parametrize(
    ("pairs", "code"),
    [
        ([("W", "M")], "id_in_use"),
        ([("W", "M"), ("M", "W")], "id_in_use"),
        ([("W", "K")], "id_given_up"),
        ([("W", "X"), ("M", "X")], "one_id_for_two"),
        ([("W", "X"), ("W", "Y")], "renumbered_twice"),
        ([("W", "X"), ("Q", "Y")], "no_person_or_household"),
        ([("W", "unknown")], "not_an_id"),
        ([("W", "X"), ("H2", "H7")], "people_and_households"),
        ([("H1", "H7")], "several_households"),
        ([("H2", "H1")], "household_code_in_use"),
    ],
)
def test_nothing_is_renumbered_if_any_pair_is_wrong(site, pairs, code):
    register = start(site)
    last = register.renumber("K", "K9", reason="r").batch
    with pytest.raises(dss.DssError) as raised:
        register.renumber_all(pairs, reason="r")
    assert (raised.value.code, register.last_batch()) == (code, last)


def test_a_code_that_is_both_a_person_and_a_household_needs_a_word(site):
    site.load(census="census_date,person_id,village,household,sex,age\n2000-01-01,12,A,12,male,30")
    assert "--person or --household" in site.run("renumber", "12", "13", "--reason", "r").err
    assert site.run("renumber", "12", "13", "--household", "--reason", "r").status == 0
    assert homes(site) == {"12": "A 13"}


def test_a_file_of_pairs(site):
    start(site)
    pairs = site.write("pairs.csv", "Village,New code,Old code\nA,007,H1\nB,007,H1")
    assert site.run("renumber", pairs, "--reason", "new house numbers").status == 0
    assert homes(site) == {**dict.fromkeys("MWGC", "A 007"), "K": "A H2", "N": "B 007"}
    result = site.run("renumber", site.write("bad.csv", "old,new\nM,M9\nW,"), "--reason", "r")
    assert result.status == 1 and "bad.csv, row 3" in result.err


def test_a_household_keeps_its_members_head_and_visits(either):
    register = start(either)
    either.load(migrations="migration_date,person_id,direction,household\n2002-01-01,K,internal,H1")
    before = either.contents()
    change = register.renumber("H1", "H7", village="A", reason="r")
    assert homes(either) == {**dict.fromkeys("MWGCK", "A H7"), "N": "B H1"}
    query = "SELECT village, household, size, head_id, last_visit FROM households WHERE size > 0"
    assert sorted(either.sql(query)) == [("A", "H7", 5, "M", "2001-03-01"), ("B", "H1", 1, "N", None)]
    assert is_sound(register)
    register.undo(change.batch)
    assert either.contents() == before


def test_a_household_s_old_code_works_in_its_own_village_only(site):
    register = start(site)
    site.load(census="census_date,person_id,village,household,sex,age\n2000-01-01,P,B,H5,male,30")
    register.renumber("H1", "H7", village="A", reason="r")
    moves = "migration_date,person_id,direction,household\n2002-01-01,K,internal,H1\n2002-01-01,P,internal,H1"
    visits = "visit_date,village,household\n2002-03-01,A,H1\n2002-03-02,B,H1\n2002-03-03,,H1"
    assert fates(site.load(migrations=moves, visits=visits)) == {"stored": 4, "held": 1}
    assert (homes(site)["K"], homes(site)["P"], site.rules()) == ("A H7", "B H1", ["shared_household"])
    assert sorted(site.sql("SELECT village, household FROM visits")) == [("A", "H7")] * 2 + [("B", "H1")]
    assert fates(site.load(census=CENSUS, migrations=moves)) == {"already_stored": 7}
    register.void("visits", "H1", on="2002-03-01", reason="never made")
    assert fates(site.load(visits="visit_date,village,household\n2002-03-01,A,H7")) == {"already_stored": 1}


def test_an_old_code_follows_its_village_s_new_code(site):
    register = start(site)
    register.renumber("H2", "H8", reason="r")
    register.correct("villages", "A", {"village": "A2"}, reason="r")
    site.load(visits="visit_date,household\n2002-03-01,H2")
    assert site.sql("SELECT village, household FROM visits WHERE visit_date > '2002-01-01'") == [("A2", "H8")]


def test_an_undo_does_not_part_those_who_joined_under_the_new_code(site):
    register = start(site)
    change = register.renumber("H2", "H8", reason="r")
    site.load(migrations="migration_date,person_id,direction,household\n2002-01-01,G,internal,H8")
    with pytest.raises(dss.Refused, match="dss renumber H8 H2"):
        register.undo(change.batch)
    register.renumber("H8", "H2", reason="a mistake")
    assert (homes(site)["K"], homes(site)["G"]) == ("A H2", "A H2")


def test_a_correction_of_an_id_may_not_cut_the_links_to_it(site):
    register = start(site)
    site.load(census="census_date,person_id,village,sex,age,father_id\n2000-01-01,S,B,male,3,N")
    with pytest.raises(dss.Refused, match="dss renumber N N9") as raised:
        register.correct("census", "N", {"person_id": "N9"}, reason="r")
    assert "census of S" in str(raised.value)
    register.correct("census", "K", {"person_id": "K9"}, reason="a slip, and nothing else names him")
    assert {"K9", "N"} <= homes(site).keys()
