"""A simulated site, entered in OpenHDS, gives the figures of its own forms."""

import pandas as pd
import pytest

from dss.simulation import simulate
from tests.reading.openhds_site import Clerk
from tests.support import fates

RECORDS = (
    "SELECT person_id, sex, birth_date, mother_id, father_id, name FROM people",
    "SELECT person_id, village, household, start_date, start_event, end_date, end_event FROM residency",
    "SELECT death_date, person_id, cause FROM death WHERE retired_batch_id IS NULL",
    "SELECT outcome_date, outcome, mother_id, child_id FROM pregnancy_outcome WHERE retired_batch_id IS NULL",
    "SELECT migration_date, person_id, direction, reason FROM migration WHERE retired_batch_id IS NULL",
    "SELECT marriage_date, bride_id, groom_id FROM marriages",
    "SELECT divorce_date, wife_id, husband_id FROM divorces",
    "SELECT report_date, mother_id FROM pregnancy_reports",
    "SELECT visit_date, village, household, round, worker FROM visits",
    "SELECT village, area FROM villages",
    "SELECT * FROM rounds",
)


@pytest.fixture(scope="module")
def simulated():
    return simulate(1200, 3, seed=2, careless=False)


@pytest.fixture(scope="module")
def export(simulated, tmp_path_factory):
    return Clerk(simulated.forms).entered().export(tmp_path_factory.mktemp("openhds") / "2024")


@pytest.fixture(scope="module")
def by_forms(simulated, new_site):
    site = new_site()
    assert site.register.import_files(simulated.write(site.folder / "forms")).held == 0
    return site


def records(site):
    return [sorted(site.sql(query), key=repr) for query in RECORDS]


def test_the_figures_are_those_of_the_forms(site, export, by_forms):
    summary = site.register.import_files(export)
    assert summary.held == 0
    assert records(site) == records(by_forms) and all(records(site))
    for name, by in {
        "mortality": "sex,age",
        "fertility": "age",
        "migration": "sex",
        "population": "village",
    }.items():
        pd.testing.assert_frame_equal(*(each.table(name, "2022..2024", by=by) for each in (site, by_forms)))
    for day in ("2022-01-01", "2023-06-30", "2024-12-31"):
        heads = (
            "SELECT village, household, person_id FROM headships "
            "WHERE start_date <= :day AND (end_date IS NULL OR end_date > :day) ORDER BY 1, 2"
        )
        assert site.sql(heads, day=day) == by_forms.sql(heads, day=day) != []
    residents = summary.reconciliation.residents
    (still_here,) = by_forms.sql("SELECT count(*) FROM residency WHERE end_date IS NULL")
    assert (str(residents.day), residents.in_openhds, residents.in_dss) == (
        "2024-12-31",
        still_here,
        still_here,
    )
    assert residents.in_another_household == []
    for table in summary.reconciliation.tables:
        lines = (export / f"{table.table}.csv").read_text(encoding="utf-8").count("\n")
        assert table.stored + table.void + table.left_out == table.rows == lines - 1


def test_a_later_export_adds_only_what_is_new(site, simulated, export, by_forms):
    earlier = Clerk(simulated.forms).entered("2024-05-10").export(site.folder / "may", "batch")
    first = site.register.import_files(earlier)
    assert first.held == 0
    before, later = records(site), site.register.import_files(export)
    assert (later.already_stored, later.held, later.filled, later.dropped) == (first.stored, 0, 0, [])
    assert records(site) == records(by_forms)

    again = site.register.import_files(export)
    assert (again.batch, fates(again)) == (None, {"already_stored": later.rows})
    assert not any(table.stored for table in again.reconciliation.tables)
    site.register.undo(later.batch)
    assert records(site) == before
