"""Events that are dated only to the month."""

from datetime import date
from itertools import permutations

import pytest

from dss.lives.judging.events import day_of_event
from dss.lives.judging.state import State
from dss.methods.days import day_of, iso
from tests.register.test_said_twice import after, rules
from tests.support import fates, values

MOTHER = {"census_date": "2000-01-01", "person_id": "W", "village": "A", "sex": "female", "age": "30"}


def birth(when, child="C"):
    return "births", {"outcome_date": when, "outcome": "live_birth", "mother_id": "W", "child_id": child}


def death(when, person="C"):
    return "deaths", {"death_date": when, "person_id": person}


def move(when, direction):
    return "migrations", {"migration_date": when, "person_id": "W", "direction": direction, "village": "A"}


def dates(state):
    return " ".join(sorted(iso(day_of_event(row))[5:] for row in state.records if row.form != "census"))


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([death("2004-04", "W")], "04-15"),
        ([birth("2004-04-20"), death("2004-04")], "04-20 04-25"),
        ([birth("2004-04"), death("2004-04-05")], "04-03 04-05"),
        ([birth("2004-04"), death("2004-04")], "04-10 04-20"),
        ([birth("2004-04-26"), death("2004-04", "W")], "04-26 04-28"),
        ([birth("2004-04"), birth("2004-04", "D"), death("2004-04-09")], "04-05 04-05 04-09"),
        ([birth("2004-04"), birth("2004-04-28", "D")], "04-28 04-28"),
        ([death("2004-04", "W"), death("2004-04-02", "W")], "04-02"),
        ([move("2004-04", "out"), move("2004-04-07", "in"), death("2004-09-01", "W")], "04-04 04-07 09-01"),
        (
            [move("2004-03-05", "out"), ("marriages", {"marriage_date": "2004-04", "bride_id": "W"})],
            "03-05 04-03",
        ),
    ],
)
def test_an_estimate_is_the_middle_of_the_possible_days_in_any_order(rows, expected):
    start = after(State(), 2, ("census", MOTHER))
    for order in permutations(rows):
        state = start
        for batch, row in enumerate(order, 3):
            state = after(state, batch, row)
        together = after(start, 3, *order)
        assert (dates(state), rules(state)) == (dates(together), rules(together)) == (expected, []), order


def test_an_estimate_stays_in_its_month_and_out_of_the_future():
    start = after(State(today=day_of(date(2004, 4, 9))), 2, ("census", MOTHER))
    state = after(start, 3, death("2004-04", "W"))
    assert dates(state) == "04-05"
    assert rules(after(state, 4, birth("2004-05-01"))) == ["after_death"]


def test_it_moves_is_refined_and_comes_back_with_an_undo(either):
    born = "SELECT outcome_date, date_precision, birth_date FROM births"
    either.family(births="04/2004,W,C,male")
    assert either.sql("SELECT birth_precision FROM people WHERE person_id = 'C'") == ["month"]
    died = either.load(deaths="2004-04-05,C")
    assert either.sql(born) == [("2004-04-03", "month", "2004-04-03")]
    assert set(values(either.register.history("C").query("form == 'births'"), "date")) == {"2004-04"}
    found = either.register.check()
    assert values(found[found["check"].isin(["integrity", "estimated_event_date"])], "person_id") == ["C"]
    quality = either.table("data-quality", "2004")
    assert values(quality[quality["item"].str.contains("to the month")], "count") == [1]
    exact = either.load(exact="outcome_date,mother_id,child_id\n2004-04-01,W,C")
    assert either.sql(born) == [("2004-04-01", "day", "2004-04-01")]
    assert fates(either.load(later="outcome_date,mother_id,child_id\nApr 2004,W,C")) == {"already_stored": 1}
    either.register.undo(exact.batch)
    assert either.sql(born) == [("2004-04-03", "month", "2004-04-03")]
    either.register.undo(died.batch)
    assert either.sql(born) == [("2004-04-15", "month", "2004-04-15")]


def test_corrections_replacements_and_exports_keep_the_month(site):
    site.family(births="2004-04-20,W,C,male")
    first = site.load(deaths="2004-04,C\n2004-05,O\n2004,M")
    assert site.rules() == ["unreadable"]
    site.register.correct("births", "C", {"outcome_date": "2004-04-28"}, reason="clinic card")
    site.register.import_files(site.write("deaths", "2004-04,C\n2004-06,O"), replaces=first.batch)
    assert site.sql("SELECT death_date FROM deaths ORDER BY 1") == ["2004-04-29", "2004-06-15"]
    assert site.run("export", "forms", "-o", site.folder / "out").status == 0
    assert "2004-04,C" in (site.folder / "out" / "deaths.csv").read_text()
