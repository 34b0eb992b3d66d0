"""What a row says of something that the register knows already: a person, a home, a village, a cause."""

import pytest

from dss.lives.deciding.imports import Import
from dss.lives.judging.rows import Row
from dss.lives.judging.state import State
from dss.review.checks.other_names import are_other_names
from tests.support import fates, values

CENSUS = {"census_date": "2000-01-01", "person_id": "P", "village": "A", "household": "H", "sex": "male"}
DEATH = {"death_date": "2000-07-01", "person_id": "P"}
WEDDING = {"marriage_date": "2000-07-01", "groom_id": "P"}
OUT = {"migration_date": "2000-07-01", "person_id": "P", "direction": "out"}
MOVE = OUT | {"direction": "internal"}
DESCRIBED = "death_date,person_id,sex,age,name\n"


def after(state, batch, *rows):
    rows = [Row(form, {}, batch, line).with_cells(cells) for line, (form, cells) in enumerate(rows)]
    return Import(rows).decide(state, batch).state


def rules(state):
    return [row.problem.rule for row in state.held.values()]


@pytest.mark.parametrize(
    ("born", "form", "cells", "held"),
    [
        ("1940-01-01", "deaths", DEATH | {"sex": "female"}, ["someone_else"]),
        ("1940-01-01", "deaths", DEATH | {"sex": "unknown", "age": "80"}, []),
        ("1940-01-01", "deaths", DEATH | {"age": "81"}, ["someone_else"]),
        ("1998-01-01", "deaths", DEATH | {"age": "7"}, []),
        ("1998-01-01", "deaths", DEATH | {"age": "8"}, ["someone_else"]),
        ("1998-01-01", "deaths", DEATH | {"age": "99"}, []),
        ("1940-01-01", "migrations", OUT | {"birth_date": "1950-01-01"}, []),
        ("1940-01-01", "migrations", OUT | {"age": "20"}, ["someone_else"]),
        ("1940", "migrations", OUT | {"birth_date": "1950-01-01"}, ["one_id_two_people"]),
        ("1940-01-01", "marriages", WEDDING | {"groom_age": "25"}, ["someone_else"]),
        ("1940-01-01", "marriages", WEDDING | {"bride_age": "25"}, []),
        ("1940", "migrations", MOVE | {"village": "A", "household": "H"}, ["same_home"]),
        ("1940", "migrations", MOVE | {"household": "H"}, ["same_home"]),
        ("1940", "migrations", MOVE | {"village": "A"}, []),
        ("1940", "migrations", MOVE | {"village": "B", "household": "H"}, []),
        ("1940", "migrations", MOVE | {"household": "H", "left_date": "2000-07-01"}, []),
        ("1940", "migrations", MOVE | {"village": "a"}, ["village_spelling"]),
    ],
)
def test_a_row_is_compared_with_the_register(born, form, cells, held):
    assert rules(after(State(), 2, ("census", CENSUS | {"birth_date": born}), (form, cells))) == held


def test_a_row_that_was_held_when_its_columns_were_extra_is_not_held_twice():
    state = Import([Row("deaths", DEATH, 1, 2, extra='{"Sex": "F"}')]).decide(State(), 2).state
    assert list(after(state, 3, ("deaths", DEATH | {"sex": "female"})).held) == list(state.held)


def test_names_are_compared_forgivingly():
    alike = {
        "Awa Faye": "FAYE, Hawa",
        "Mohammed": "Muhamad Ali",
        "Abdulkarim": "Abdul Karim",
        "Fatima": "فاطمة",
    }
    assert not any(are_other_names(*pair) for pair in alike.items())
    assert are_other_names("Awa Faye", "Moussa Diop")


def test_the_narrower_age_gives_the_birth_date(site):
    rows = "2023-11-30,P,A,male,0,,\n2023-12-31,P,A,male,,3,\n2023-12-31,Q,A,male,,,10"
    site.load(census=f"census_date,person_id,village,sex,age,age_months,age_days\n{rows}")
    assert site.sql("SELECT birth_date, birth_precision FROM people ORDER BY person_id") == [
        ("2023-09-15", "age"),
        ("2023-12-21", "age"),
    ]


def test_a_death_form_checks_the_person_and_changes_nobody(site):
    people = site.family().sql("SELECT person_id, sex, birth_date, name FROM people")
    deaths = DESCRIBED + "2001-01-01,O,male,85,Ali\n2001-01-01,M,female,,\n2001-01-01,G,,adult,"
    assert fates(site.load(deaths=deaths)) == {"stored": 2, "held": 1}
    assert site.sql("SELECT person_id, sex, birth_date, name FROM people") == people
    assert values(site.register.check().query("check == 'other_age'"), "person_id", "value") == [("O", 14.0)]
    assert fates(site.load(again=DESCRIBED + "2001-01-01,O,male,71,")) == {"already_stored": 1}
    site.register.correct("person", "O", {"sex": "female", "birth_date": "1980"}, reason="register book")
    assert site.sql("SELECT sex, age FROM death WHERE person_id = 'O' AND retired_batch_id IS NULL") == [
        ("female", None)
    ]
    site.register.void("deaths", "G", reason="alive")
    assert site.load(again=DESCRIBED + "2001-01-01,G,female,17,").retired == 1


def test_a_heap_at_a_code_for_unknown_is_listed(site):
    site.load(census="\n".join(f"2000-01-01,P{n},A,male,,99" for n in range(3)))
    assert values(site.register.check().query("check == 'coded_age'"), "value") == [3]


def test_a_childs_move_to_its_first_home_waits_for_the_mothers_earlier_move(site):
    site.family(births="2001-01-01,W,C,male")
    assert fates(site.load(migrations="2002-01-01,C,internal,A,H1")) == {"held": 1}
    earlier = site.load(migrations="2000-06-01,W,internal,B,H2")
    assert earlier.released == 1
    site.load(deaths="2003-01-01,O")
    site.register.undo(earlier.batch)
    assert site.rules() == ["same_home"]


def test_a_village_in_another_spelling_is_the_known_one(site):
    first = site.load(census="2000-01-01,P,Keur Ali,male,1970\n2000-01-01,Q,KEUR ALI,male,1970")
    assert first.notes == [
        "Villages read in their known spelling: KEUR ALI as Keur Ali.",
        "New village: Keur Ali.",
    ]
    site.load(census="2000-01-01,R,keurali,male,1970")
    assert site.sql("SELECT village FROM villages") == ["Keur Ali"]


def test_a_cause_is_the_same_with_its_code(site):
    site.family(deaths="2001-01-01,O,Stroke")
    assert fates(site.load(deaths="2001-01-01,O,04.02 Stroke\n2001-01-01,M,04.02 Stroke")) == {
        "stored": 1,
        "already_stored": 1,
    }
    assert site.sql("SELECT DISTINCT cause FROM deaths") == ["Stroke"]
