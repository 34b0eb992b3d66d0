"""What happens to a row."""

import json

import pytest

from tests.support import FAMILY, fates, values

HELD = {
    "unreadable date": ("unreadable", {"deaths": "2000-02-30,O"}),
    "unreadable choice": ("unreadable", {"migrations": "2000-02-01,O,sideways"}),
    "blank person": ("missing", {"deaths": "2000-02-01,,fever"}),
    "live birth with no id": ("missing", {"births": "2000-02-01,W,,male"}),
    "birth with no mother or village": ("missing", {"births": "2000-02-01,,C,male"}),
    "arrival with no village": ("missing", {"migrations": "2000-02-01,N,in,,,,male,1980-01-01"}),
    "two outsiders": ("missing", {"marriages": "2000-02-01,,,25,20"}),
    "future": ("future_date", {"deaths": "2999-01-01,O"}),
    "born after arriving": ("contradictory", {"migrations": "2000-02-01,N,in,A,,,male,2000-03-01"}),
    "divorced before marrying": ("contradictory", {"divorces": "2000-02-01,M,W,,,2000-03-01"}),
    "death before birth": ("before_birth", {"deaths": "1980-01-01,G"}),
    "second death": ("second_death", {"deaths": "2000-02-01,O\n2000-03-01,O"}),
    "another cause": ("conflict", {"deaths": "2000-02-01,O,fever\n2000-02-01,O,stroke"}),
    "after death": ("after_death", {"deaths": "2000-02-01,W", "births": "2000-02-02,W,C,male"}),
    "male mother": ("wrong_sex", {"births": "2000-02-01,M,C,male"}),
    "female groom": ("wrong_sex", {"marriages": "2000-02-01,W,G"}),
    "infant mother": ("mother_too_young", {"births": "2000-02-01,W,C,female\n2002-02-01,C,D,male"}),
    "one id, two people": ("one_id_two_people", {"births": "2000-02-01,W,G,female"}),
    "unknown person": ("unknown_person", {"deaths": "2000-02-01,NOBODY"}),
    "newcomer with no age": ("newcomer_details", {"migrations": "2000-02-01,N,in,A,,,male"}),
    "unknown village": (
        "unknown_village",
        {"villages": "village\nA\nB", "migrations": "2000-02-01,G,internal,Z"},
    ),
    "leaving while away": ("not_resident", {"migrations": "2000-02-01,G,out\n2000-03-01,G,out"}),
    "birth while away": ("not_resident", {"migrations": "2000-02-01,W,out", "births": "2000-03-01,W,C,male"}),
    "arriving while here": ("already_resident", {"migrations": "2000-02-01,G,in,A"}),
}


@pytest.mark.parametrize(("rule", "forms"), HELD.values(), ids=HELD)
@pytest.mark.slow
def test_each_rule_holds_its_row_once(either, rule, forms):
    either.family()
    assert either.load(**forms).held == 1
    again = either.load(**forms)
    assert (again.batch, again.held, again.stored) == (None, 1, 0)
    (held,) = either.register.held().to_dict("records")
    assert held["rule"] == rule
    assert held["file"].endswith(".csv") and held["row"] >= 2 and held["message"].endswith(".")


def test_a_row_waits_for_the_form_that_it_needs(either):
    assert fates(either.load(deaths="2001-03-01,C")) == {"held": 1}
    assert fates(either.load(births="2001-01-01,W,C,male")) == {"held": 1}
    assert fates(either.load(census=FAMILY)) == {"stored": 4, "released": 2}
    assert either.sql("SELECT person_id, age_days, village FROM deaths") == [("C", 59, "A")]


def test_a_birth_reported_after_the_mothers_death_was_is_stored(either):
    either.family(deaths="2000-06-01,W")
    assert fates(either.load(births="2000-05-30,W,C,male")) == {"stored": 1}
    assert either.sql("SELECT village, household, mother_age FROM births") == [("A", "H1", 24)]


def test_a_late_move_of_the_mother_moves_her_childs_birthplace(site):
    site.family(births="2001-01-01,W,C,male")
    site.load(migrations="2000-06-01,W,internal,B,H5")
    assert site.sql("SELECT village, household FROM births") == [("B", "H5")]


def test_a_birth_to_an_absent_mother_that_gives_a_village_is_resident_there(site):
    site.family(migrations="2000-02-01,W,out", births="2000-03-01,W,C,male,,B")
    assert site.sql("SELECT village FROM residencies WHERE person_id = 'C'") == ["B"]


def test_the_row_stored_first_stands(site):
    site.family(deaths="2000-06-01,O")
    assert fates(site.load(deaths="2000-05-01,O")) == {"held": 1}
    assert site.sql("SELECT death_date FROM deaths") == ["2000-06-01"]


def test_of_two_new_rows_the_earlier_date_stands(site):
    site.family().load(deaths="2000-06-01,O\n2000-05-01,O")
    assert site.sql("SELECT death_date FROM deaths") == ["2000-05-01"]


def test_a_death_before_a_stored_event_is_held_and_names_it(site):
    site.family(births="2001-01-01,W,C,male").load(deaths="2000-05-01,W")
    assert site.rules() == ["contradicts_later"]
    assert "delivery on 2001-01-01" in site.register.held()["message"][0]


def test_a_repeat_fills_in_blanks_with_history(either):
    either.family(deaths="2000-06-01,O")
    assert fates(either.load(deaths="2000-06-01,O,stroke")) == {"already_stored": 1}
    assert either.sql("SELECT cause FROM deaths") == ["stroke"]
    history = either.register.history("O")
    assert values(history[history["form"] == "deaths"], "state", "details") == [
        ("filled", ""),
        ("current", "cause stroke"),
    ]


def test_identical_losses_in_one_file_are_separate_foetuses(site):
    twins = {"births": "2000-06-01,W,,,stillbirth\n2000-06-01,W,,,stillbirth"}
    site.family(**twins)
    assert fates(site.load(**twins)) == {"already_stored": 2}
    assert site.sql("SELECT outcome, plurality, live_births FROM pregnancies") == [("stillbirth", 2, 0)]


def test_twins_a_day_apart_are_one_live_pregnancy(either):
    either.family(births="2000-06-01,W,,,stillbirth\n2000-06-02,W,C,male")
    assert either.sql("SELECT outcome_date, outcome, plurality, live_births FROM pregnancies") == [
        ("2000-06-01", "live_birth", 2, 1)
    ]


def test_a_later_census_confirms_residents_and_enumerates_the_rest(site):
    site.family(migrations="2000-02-01,G,out").load(
        census="2002-01-01,W,A\n2002-01-01,G,A\n2002-01-01,N,A,male,,30"
    )
    assert site.row("balance", 2002)["enumerated"] == 2


def test_an_age_or_a_year_becomes_the_middle_of_the_possible_days(site):
    site.load(census="2000-12-31,A,V,male,,30\n2000-12-31,B,V,male,1971\n2000-12-31,C,V,male,1971-02")
    assert site.sql("SELECT birth_date, birth_precision FROM people ORDER BY person_id") == [
        ("1970-07-02", "age"),
        ("1971-07-02", "year"),
        ("1971-02-14", "month"),
    ]


def test_ids_are_text_and_unknown_columns_are_kept(either):
    either.load(
        census="2000-01-01,007,V,male,1970-01-01\n2000-01-01,7,V,female,1971-01-01\n2000-01-01,NA,V,male,1972-01-01"
    )
    either.load(deaths="death_date,person_id,informant\n2000-05-01,007,it's his son")
    assert either.sql("SELECT person_id, sex, extra FROM deaths") == [
        ("007", "male", '{"informant": "it\'s his son"}')
    ]
    assert either.register.status()["people"] == 3


def test_the_exit_status_and_summary_say_what_happened(either):
    files = [either.write("census", FAMILY), either.write("deaths", "2000-02-01,NOBODY")]
    dry = either.run("import", *files, "--dry-run", "--format", "json")
    strict = either.run("import", *files, "--strict")
    assert (dry.status, strict.status, either.register.status()["latest_batch"]) == (3, 1, 1)
    assert "deaths.csv, row 2: NOBODY is not in the register" in strict.err
    real = either.run("import", *files, "--format", "json")
    expected = {
        "batch": 2,
        "rows": 5,
        "stored": 4,
        "already_stored": 0,
        "held": 1,
        "skipped": 0,
        "released": 0,
    }
    assert (real.status, json.loads(real.out), json.loads(dry.out)) == (
        3,
        expected,
        expected | {"batch": None},
    )
    assert "dss held" in either.run("import", *files).out
    assert either.run("import", files[0]).status == 0


def test_one_bad_file_fails_the_whole_import(site):
    result = site.run("import", site.write("census", FAMILY), site.write("shopping", "item,price\nrice,3"))
    assert (result.status, site.register.status()["people"]) == (1, 0)
    assert "shopping.csv is not a form" in result.err


def test_a_row_that_only_fills_blanks_is_said_to(site):
    site.load(census=FAMILY, deaths="death_date,person_id\n2001-01-01,O")
    file = site.write("causes.csv", "death_date,person_id,cause\n2001-01-01,O,Fever")
    found = site.register.import_files(file, dry_run=True, rows=True).row_fates
    assert values(found, "fate", "why") == [("already_stored", "it would fill blanks in a stored record")]
