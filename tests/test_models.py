"""The model classes, the constraints beneath them, and the migrations that make them."""

import os
import subprocess
import sys
from datetime import date

import pytest
from sqlalchemy import select, text

from dss import DssError
from dss.models import Area, Birth, Death, Person, PregnancyOutcome
from dss.models.database import Database
from tests.support import ROOT


def test_every_kind_of_event_reads_through_the_models(either):
    either.family(
        villages="village,area\nA,north\nB,south",
        births="outcome_date,mother_id,child_id,father_id,sex,outcome\n2000-05-01,W,C,M,male,\n2002-01-01,W,,,,miscarriage",
        deaths="2003-01-01,O,stroke",
        migrations="2001-02-01,G,internal,A,H1",
        marriages="2001-02-01,M,G",
        divorces="2002-02-01,M,G",
        exits="2004-01-01,G,refusal",
    )
    with either.register.session() as session:
        wife, man, girl, old, child = (session.get(Person, name) for name in "WMGOC")
        assert (child.mother, child.father, wife.children, man.children) == (wife, man, [child], [child])
        assert (child.birth.mother, child.birth.child, child.birth.outcome_date) == (
            wife,
            child,
            date(2000, 5, 1),
        )
        assert [type(each) for each in wife.pregnancy_outcomes] == [Birth, PregnancyOutcome]
        assert (old.death.cause, old.death.person, old.enumerations[0].village) == ("stroke", old, "B")
        assert [(move.direction, move.person) for move in girl.migrations] == [("internal", girl)]
        assert (girl.marriages[0].groom, man.divorces[0].wife, girl.exits[0].reason) == (man, girl, "refusal")
        assert [(stay.home.household, stay.end_event) for stay in girl.residencies] == [
            ("H2", "internal_move"),
            ("H1", "exit"),
        ]
        assert [spell.status for spell in girl.marital_statuses] == ["single", "married", "divorced"]
        assert [home.household for home in session.get(Area, "north").villages[0].households] == ["H1"]


def test_queries_return_current_facts_unless_asked(site):
    site.family(deaths="2003-01-01,O").load(deaths="2003-01-01,O,stroke")
    with site.register.session() as session:
        assert [death.cause for death in session.scalars(select(Death))] == ["stroke"]
        assert len(session.scalars(select(Death).execution_options(include_retired=True)).all()) == 2


@pytest.mark.parametrize(
    "statement",
    [
        "INSERT INTO death (id, batch_id, death_date, person_id) VALUES (9, 1, '2004-01-01', 'O')",
        "INSERT INTO death (id, batch_id, death_date, person_id) VALUES (9, 1, '2004-01-01', 'NOBODY')",
        "UPDATE person SET sex = 'x'",
        "UPDATE residency SET end_date = '1900-01-01', end_event = 'death'",
    ],
)
def test_the_database_itself_refuses_impossible_rows(either, statement):
    either.family(deaths="2003-01-01,O")
    with pytest.raises(DssError, match=r"(?i)constraint"), Database(either.database).writing() as connection:
        connection.execute(text(statement))


@pytest.mark.parametrize("kind", ["sqlite", "postgresql"])
def test_alembic_upgrades_an_empty_database_to_the_models(kind, request, tmp_path):
    database = request.getfixturevalue("new_database")() if kind == "postgresql" else str(tmp_path / "new.db")
    for command in (["upgrade", "head"], ["check"]):
        done = subprocess.run(
            [sys.executable, "-m", "alembic", *command],
            cwd=ROOT,
            env=os.environ | {"DSS_DB": database},
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stdout + done.stderr
    assert "No new upgrade operations" in done.stdout
