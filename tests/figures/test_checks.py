"""dss check."""

import sqlite3
from contextlib import closing

import pytest

from tests.support import values

PEOPLE = "census_date,person_id,village,household,sex,birth_date,mother_id,name\n"


def found(site, check, *columns):
    return values(site.register.check().query("check == @check"), *columns or ["person_id"])


def test_unlikely_records_are_stored_and_listed(either):
    either.family(
        more=(
            "census_date,person_id,village,sex,birth_date\n1999-12-31,K,B,female,1991-01-01\n"
            "1999-12-31,X,B,male,1897-01-01"
        ),
        marriages="2001-06-01,,K,25\n2001-06-01,O,,,30,single",
        births="2001-01-01,W,C,male\n2001-05-01,W,D,male",
        deaths="2003-01-01,O\n2003-01-01,M,fever",
    )
    assert values(either.register.check(), "check", "village", "person_id", "value") == [
        ("close_births", "A", "W", 120),
        ("missing_cause", "B", None, 100),
        ("status_contradiction", "B", "O", None),
        ("very_old", "B", "X", 108),
        ("young_bride", "B", "K", 10),
    ]
    either.register.change_settings({"youngest_bride": 10})
    assert found(either, "young_bride") == []
    assert either.run("check").status == 0


def test_duplicates_are_not_twins_nor_children_of_an_unknown_mother(site):
    site.family(
        births=(
            "2001-01-01,W,T1,male\n2001-01-01,W,T2,male\n2001-02-02,,U1,male,,A\n"
            "2001-02-02,,U2,male,,A\n2002-02-02,W,C,female"
        )
    )
    site.load(
        a=PEOPLE + "2003-01-01,C2,B,H9,female,2002-02-02,W,\n2003-01-01,T3,A,H5,male,1990-01-01,W,\n"
        "2003-01-01,T4,A,H5,male,1990-01-01,W,\n"
        "2003-01-01,N1,A,H6,male,1980-01-01,,Abdul Karim\n2004-01-01,N2,B,H7,male,1980-01-01,,ABDUL  KARIM\n"
        "2003-01-01,U3,A,H3,male,1991-01-01,999,\n2004-01-01,U4,A,H4,male,1991-01-01,999,"
    )
    assert found(site, "probable_duplicate") == ["C2", "N2"]


def test_a_return_migrant_with_a_new_id_and_only_an_age_is_a_probable_duplicate(site):
    header = "migration_date,person_id,direction,village,sex,age,name\n"
    arrivals = [
        "2001-02-14,A,in,V,M,22,Jamal",
        "2001-11-20,B,in,V,M,23,Jamal",
        "2001-11-20,C,in,V,M,50,Jamal",
    ]
    site.load(a=header + "\n".join([*arrivals, "2001-03-14,A,out,,,,"]))
    assert found(site, "probable_duplicate") == ["B"]


def test_a_later_census_in_another_village_shows_a_missing_move(site):
    site.family(migrations="2001-01-01,O,internal,A").load(census="2002-01-01,G,A\n2002-01-01,O,A")
    assert found(site, "found_elsewhere", "village", "person_id") == [("B", "G")]


def test_estimated_dates_and_heaping_by_village(site):
    site.load(
        census="\n".join(
            f"2000-01-01,{village}{n},{village},male,,{age}"
            for n in range(80)
            for village, age in (("A", 23 + n % 40), ("B", 30))
        )
    )
    assert found(site, "age_heaping", "village", "value") == [("A", 100), ("B", 500)]
    assert found(site, "estimated_dates", "value") == [100, 100]


def test_a_lone_late_event_is_warned_of_until_the_end_is_set(site):
    site.load(
        census="\n".join(f"2000-01-01,P{n},A,male,,30" for n in range(9)),
        deaths="\n".join(f"{2010 if n == 8 else 2000}-0{n + 1}-05,P{n}" for n in range(9)),
    )
    assert "complete_through 2000-08-31" in found(site, "lone_latest_events", "message")[0]
    site.register.change_settings({"complete_through": "2000-08-31"})
    assert found(site, "lone_latest_events") == []


@pytest.mark.parametrize(
    "tampering",
    [
        "UPDATE residency SET village = 'B', household = NULL",
        "DELETE FROM person WHERE person_id = 'O'",
        "UPDATE death SET death_date = '1990-01-01'",
    ],
)
def test_a_register_changed_by_another_program_is_found_out(site, tampering):
    site.family(deaths="2001-01-01,O,fever")
    with closing(sqlite3.connect(site.database)) as connection, connection:
        connection.execute(tampering)
    result = site.run("check")
    assert result.status == 1 and "restore the latest backup" in result.out


def test_the_simulated_site_is_sound(simulated):
    assert found(simulated, "integrity") == []
