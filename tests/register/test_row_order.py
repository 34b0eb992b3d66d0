"""No figure depends on the order in which the database returns rows, nor on a record's number."""

import shutil
import sqlite3
import zipfile
from contextlib import closing

import pytest
from sqlalchemy import Engine, event

from dss.exports import export
from dss.models import FACT_TABLES, Base
from dss.reports.counting.cells.grid import Request
from dss.reports.counting.snapshot import Snapshot
from dss.reports.requests import compute, request
from dss.reports.tables import TABLES
from dss.review.checks import findings
from dss.simulation import add_mistakes, simulate
from tests.conftest import administer
from tests.support import VIEWS, Site, values, when

pytestmark = pytest.mark.slow
READ = [*(table.name for table in FACT_TABLES.values()), "person", "residency", "marital_status", "village"]


def everything(site, folder, as_known_at=None):
    """Every table, the checks, the exports and the views, as text to the last digit."""
    found = {}
    with site.register._database.reading() as connection:
        snapshot = Snapshot(connection, as_known_at)
        for name, table in TABLES.items():
            by = [each for each in ("sex", "area", *table.own) if each not in table.never]
            found[name] = compute(snapshot, name, request(by=by, **when(name, "2024"))).to_csv()
        found["check"] = findings(snapshot, lambda _: None).to_csv()
        for kind in ("indepth", "episodes", "person-years"):
            export(snapshot, kind, folder / "export.csv", Request(), True, False)
            found[f"export {kind}"] = (folder / "export.csv").read_text()
        export(snapshot, "forms", folder / "forms.zip", Request(), True, False)
        with zipfile.ZipFile(folder / "forms.zip") as forms:
            found |= {name: forms.read(name) for name in forms.namelist()}
        for view in VIEWS:
            found[f"view {view}"] = sorted(map(repr, connection.exec_driver_sql(f"SELECT * FROM {view}")))
    return found


def differing(one, other):
    return [name for name in one if one[name] != other[name]]


def indexes():
    """Narrow ones and covering ones, none in the order of the primary key."""
    for name in READ:
        columns = Base.metadata.tables[name].c.keys()
        yield f"CREATE INDEX mine_{name} ON {name} ({', '.join(f'{each} DESC' for each in columns[1:33])})"
        for column in columns:
            current = ", retired_batch_id" * ("retired_batch_id" in columns)
            yield f"CREATE INDEX mine_{name}_{column} ON {name} ({column} DESC{current})"


@pytest.fixture(scope="module")
def original(new_site):
    site = new_site()
    site.register.import_files(add_mistakes(simulate(1500, 3, seed=5)).write(site.folder / "forms"))
    site.register.change_settings({"complete_through": "2024-12-31"})
    site.register.change_settings({"site": "Renamed, so that batch 3 is past"})
    return site


@pytest.fixture(scope="module")
def figures(original):
    return everything(original, original.folder)


@pytest.fixture
def copied(original, tmp_path):
    return Site(shutil.copy(original.database, tmp_path), tmp_path)


@pytest.fixture
def reversed_selects():
    def reverse(connection, _):
        connection.execute("PRAGMA reverse_unordered_selects = ON")

    event.listen(Engine, "connect", reverse)
    yield
    event.remove(Engine, "connect", reverse)


def alter(site, *statements):
    with closing(sqlite3.connect(site.database, isolation_level=None)) as connection:
        connection.executescript(f"BEGIN; {'; '.join(statements)}; COMMIT")


def renumbering():
    """The records' numbers, reversed."""
    return [f"UPDATE {table.name} SET id = 1000000 - id" for table in FACT_TABLES.values()]


def test_an_index_on_village_leaves_a_death_in_its_village(site):
    site.load(census="2024-01-01,A,V2,M,,60\n2024-01-01,B,V1,M,,60", deaths="2024-06-01,A")
    alter(site, "CREATE INDEX mine ON residency (village)")
    assert values(site.table("mortality", 2024, by="village"), "village", "deaths") == [("V1", 0), ("V2", 1)]


@pytest.mark.parametrize("more", [[], ["ANALYZE"]], ids=["plain", "analysed"])
def test_an_analysts_indexes_change_nothing(figures, copied, more):
    alter(copied, *indexes(), *more)
    assert differing(figures, everything(copied, copied.folder)) == []


@pytest.mark.parametrize("as_known_at", [None, 3])
def test_reversing_unordered_selects_changes_nothing(figures, copied, reversed_selects, as_known_at):
    alter(copied, *indexes())
    assert copied.sql("SELECT id FROM batch") == [4, 3, 2, 1]
    assert differing(figures, everything(copied, copied.folder, as_known_at)) == []


def test_the_records_numbers_change_nothing(figures, copied):
    alter(copied, *renumbering())
    assert differing(figures, everything(copied, copied.folder)) == []


def test_moving_rows_on_postgresql_changes_nothing(original, server, new_database, tmp_path, monkeypatch):
    moved = Site(new_database(), tmp_path)
    original.register.copy_to(moved.database)
    before = everything(moved, tmp_path)
    clusters = [f"CLUSTER {name} USING mine_{name}" for name in READ]
    administer(
        server, *indexes(), *clusters, "ANALYZE", database=moved.register._database.engine.url.database
    )
    assert differing(before, everything(moved, tmp_path)) == []
    # The query for newer servers is valid on older ones too, so it is tested whichever is installed.
    monkeypatch.setattr("dss.models.joined._PARALLEL_FROM", (0,))
    assert differing(before, everything(moved, tmp_path)) == []


@pytest.mark.parametrize("changes", [[], renumbering()], ids=["as stored", "renumbered"])
def test_twins_go_by_their_rows_and_then_by_their_ids(site, changes):
    site.family(births="2001-01-01,W,Z,male\n2001-01-01,W,Y,female")
    # Each of these is in row 2 of its own file.
    site.load(births="2003-01-01,W,D,male")
    site.load(births="2003-01-01,W,C,female")
    alter(site, *changes, "SELECT 1")
    twins = site.table("multiple-births", by="year,sexes")
    assert values(twins, "year", "sexes") == [(2001, "MF"), (2003, "FM")]
    site.register.export("forms", site.folder / "forms")
    rows = (site.folder / "forms" / "births.csv").read_text().splitlines()
    column = rows[0].split(",").index("child_id")
    assert [row.split(",")[column] for row in rows[1:]] == ["Z", "Y", "C", "D"]
