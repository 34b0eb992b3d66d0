"""Seeing what a change would do, and making it only if what was seen is unchanged."""

import os
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

import dss
from tests.support import ROOT, values

WHY = {"reason": "test"}
ARRIVAL = {
    "migration_date": "2000-06-01",
    "person_id": "N",
    "direction": "in",
    "village": "A",
    "sex": "male",
    "age": 30,
}
CHANGES = {
    "enter": (
        lambda site, **how: site.register.enter([("migrations", ARRIVAL)], **how),
        "N",
        "stored released",
    ),
    "answer": (
        lambda site, **how: site.register.answer(
            site.register.held(person_id="N")["query_id"][0], {"person_id": "M"}, **how
        ),
        "M",
        "stored closed",
    ),
    "import": (
        lambda site, **how: site.register.import_files(site.write("deaths", "2001-01-01,M"), **how),
        "M",
        "",
    ),
    "correct": (
        lambda site, **how: site.register.correct("deaths", "O", {"death_date": "2003-01-01"}, **WHY, **how),
        "O",
        "retired stored released",
    ),
    "void": (lambda site, **how: site.register.void("deaths", "O", **WHY, **how), "O", "retired released"),
    "merge": (lambda site, **how: site.register.merge("M", "M2", **WHY, **how), "M2", "retired"),
    "dismiss": (
        lambda site, **how: site.register.dismiss(rule="unknown_person", **WHY, **how),
        "N",
        "closed",
    ),
    "undo": (lambda site, **how: site.register.undo(4, **how), "O", "retired released"),
    "move": (
        lambda site, **how: site.register.move_household("H1", "2001-01-01", out=True, **how),
        "M",
        "stored stored",
    ),
}
"""Each with someone whom it touches, and its effects."""


def prepare(site):
    """O's death holds O's later contraception form, N is unknown, and M2 is M again."""
    site.family().load(deaths="2001-01-01,O")
    site.load(
        contraception="visit_date,person_id,method\n2002-01-01,O,none",
        exits="2002-01-01,N",
        census="1999-12-31,M2,A,male,1970-03-01",
    )
    return site


def all_of(site):
    return site.contents(), values(site.register.held()), values(site.register.batches())


def touch(site, person):
    site.register.acting_as("Mariam").enter(
        [("contraception", {"visit_date": "2000-07-01", "person_id": person})]
    )


@pytest.mark.parametrize("name", CHANGES)
def test_a_dry_run_says_what_the_change_then_does(site, name):
    change, _, effects = CHANGES[name]
    before = all_of(prepare(site))
    seen = change(site, dry_run=True)
    assert (seen.batch, seen.seen, all_of(site)) == (None, 5, before)
    assert sorted(seen.effects["effect"]) == sorted(effects.split())
    touch(site, "G")
    done = change(site, if_unchanged_since=seen.seen)
    assert (done.batch, values(done.effects)) == (7, values(seen.effects))


@pytest.mark.parametrize("name", CHANGES)
def test_a_change_to_the_same_person_makes_it_stale(site, name):
    change, person, _ = CHANGES[name]
    touch(prepare(site), person)
    before = all_of(site)
    with pytest.raises(dss.Stale) as error:
        change(site, if_unchanged_since=5)
    assert (error.value.details["made_by"], error.value.details["batch"], all_of(site)) == (
        "Mariam",
        6,
        before,
    )


def test_a_dry_run_and_staleness_on_either_database(either):
    register = prepare(either).register
    record = register.record("deaths", "O")
    assert register.void("deaths", "O", **WHY, dry_run=True).released == 1
    register.acting_as("Mariam").void("deaths", "O", **WHY)
    for choice in (
        {"person_id": "O", "if_unchanged_since": record.seen},
        {"person_id": None, "record": record.number},
    ):
        with pytest.raises(dss.Stale, match="Mariam"):
            register.correct("deaths", values={"cause": "fever"}, **WHY, **choice)


def test_a_spouses_death_or_another_villages_visit_is_no_change(site):
    register = site.family().register
    visit = {"visit_date": "2001-01-01", "household": "H1", "village": "A"}
    seen = site.load(
        census="census_date,person_id,village,household,sex,age\n2000-01-01,P,B,H1,male,30"
    ).batch
    register.enter(
        [("deaths", {"person_id": "M", "death_date": "2001-01-01"}), ("visits", visit | {"village": "B"})]
    )
    assert register.correct("census", "W", {"name": "Rina"}, **WHY, if_unchanged_since=seen).batch
    assert register.enter([("visits", visit)], if_unchanged_since=seen).stored == 1
    with pytest.raises(dss.Stale, match="the household H1"):
        register.void("visits", "H1", village="A", **WHY, if_unchanged_since=seen)


def test_a_move_is_stale_if_a_member_has_died_meanwhile(site):
    seen = site.family().register.move_household("H1", "2002-01-01", out=True, dry_run=True).seen
    site.load(deaths="2001-01-01,M")
    with pytest.raises(dss.Stale, match="M has been changed"):
        site.register.move_household("H1", "2002-01-01", out=True, if_unchanged_since=seen)


def test_settings_and_ids(site):
    register = site.family().register
    site.load(census="2000-06-01,O,B,male,,62")
    assert register.change_settings({"age_tolerance": 10}, dry_run=True).released == 1
    assert register.issue_ids(3, dry_run=True).empty
    assert len(register.batches()) == 4
    assert register.change_settings({"site": "Other"}) == 5
    assert register.change_settings({"few_events": 5}, if_unchanged_since=4) == 6
    with pytest.raises(dss.Stale, match="the setting site"):
        register.change_settings({"site": "Third"}, if_unchanged_since=4)


def test_errors_have_kinds_and_a_cause_that_names_no_command(site, monkeypatch):
    register = site.family(deaths="2001-01-01,O").register
    wrong = {
        "not_found": [
            lambda: register.record("deaths", "M"),
            lambda: register.answer("Q0", {"cause": "fever"}),
            lambda: register.undo(99),
            lambda: register.history("X"),
            lambda: register.merge("M", "X", **WHY),
            lambda: register.household("H9"),
        ],
        "refused": [
            lambda: register.void("census", "O", **WHY),
            lambda: register.merge("M", "W", **WHY),
            lambda: register.undo(2),
        ],
        "usage": [lambda: register.void("deaths", "O", reason=" "), lambda: register.dismiss(**WHY)],
    }
    site.load(exits="2001-01-01,G")
    for kind, calls in wrong.items():
        for call in calls:
            with pytest.raises(dss.DssError) as error:
                call()
            assert (error.value.kind, bool(error.value.code)) == (kind, True)
            assert "--" not in error.value.cause and "dss " not in error.value.cause
    monkeypatch.setenv("DSS_WAIT", "0")
    with closing(sqlite3.connect(site.database)) as other, pytest.raises(dss.Busy):
        other.execute("BEGIN IMMEDIATE")
        register.void("deaths", "O", **WHY)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="There is no /dev/full to stand for a full disk")
@pytest.mark.parametrize(
    ("line", "status"),
    [("import {file}", 3), ("void deaths O --reason alive", 0), ("settings site Other", 0), ("undo 3", 0)],
)
def test_status_1_means_that_nothing_changed_though_the_summary_cannot_be_written(site, line, status):
    arguments = line.format(file=site.family(deaths="2001-01-01,O").write("deaths", "2001-01-01,X")).split()
    with open("/dev/full", "w") as full:
        done = subprocess.run(
            [sys.executable, ROOT / "cli.py", "--db", site.database, *arguments],
            stdout=full,
            stderr=subprocess.PIPE,
            text=True,
        )
    assert (done.returncode, len(site.register.batches())) == (status, 4)
    assert done.stderr.startswith("The change is made") and "Traceback" not in done.stderr
