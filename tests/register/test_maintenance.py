"""Backups, upgrades, databases that cannot be used, and several users at once."""

import os
import shutil
import sqlite3
import stat
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

import dss
from dss.models import database
from dss.models.database import Database
from dss.reports.counting.snapshot import Snapshot
from dss.reports.requests import compute, request
from tests.support import FAMILY, ROOT, Site, run, values

LATER_FORMAT = """
import sqlalchemy as sa
from alembic import op

revision, down_revision = "9998", "{head}"


def upgrade():
    recreate = "always" if op.get_bind().dialect.name == "sqlite" else "auto"
    with op.batch_alter_table("person", recreate=recreate) as person:
        person.add_column(sa.Column("religion", sa.Text()))
    {more}
"""


def later_release(folder, more=""):
    """The migrations of an imagined later release, which rebuilds a table that others refer to."""
    copy = shutil.copytree(
        database.MIGRATIONS, folder / "migrations", ignore=shutil.ignore_patterns("__pycache__")
    )
    (copy / "versions" / "9998_later.py").write_text(
        LATER_FORMAT.format(head=database.revisions()[-1], more=more)
    )
    return copy


def busy(site):
    site.family(births="2001-01-01,W,C,male", deaths="2002-01-01,O,fever").load(deaths="2002-01-01,NOBODY")
    site.register.correct("deaths", "O", {"cause": "stroke"}, reason="review")
    return site


def everything(site):
    register = site.register
    return site.contents(), *(
        values(rows)
        for rows in (
            register.batches(),
            register.held(),
            register.history("O"),
            site.table("mortality", by="cause", as_known_at=3),
        )
    )


def test_a_backup_restores_whole_while_others_work(either, request):
    before, copy = everything(busy(either)), either.folder / "backups" / "copy.db"
    with Database(either.database).writing() as connection:
        connection.exec_driver_sql("DELETE FROM marital_status")
        assert either.run("backup", copy).status == 0
    assert "exists already" in either.run("backup", copy).err
    target = (
        request.getfixturevalue("new_database")()
        if "://" in either.database
        else either.folder / "restored.db"
    )
    restored = Site(target, either.folder / "backups")
    assert restored.run("restore", copy).status == 0
    assert everything(restored) == before
    assert restored.run("restore", copy).status == 1
    assert restored.load(exits="2003-01-01,G").stored == 1


def test_one_command_moves_a_site_to_postgresql_with_its_history(site, new_database):
    moved = Site(new_database(), site.folder)
    assert busy(site).run("copy", moved.database).status == 0
    assert everything(moved) == everything(site)
    moved.register.undo(5)
    assert moved.sql("SELECT cause FROM deaths") == ["fever"]


@pytest.mark.parametrize("more", ["", "op.execute('SELECT nonsense')"], ids=["works", "fails"])
def test_an_upgrade_backs_up_and_is_all_or_nothing(either, monkeypatch, more):
    before, backup = everything(busy(either)), either.folder / "before.db"
    assert "current already" in either.run("upgrade").out
    with monkeypatch.context() as patch:
        patch.setattr(database, "MIGRATIONS", later_release(either.folder, more))
        assert "older format" in either.run("status").err
        assert either.run("upgrade", "--backup", backup).status == bool(more)
        if not more:
            assert everything(either) == before and either.sql("SELECT count(religion) FROM person") == [0]
    assert everything(either) == before if more else "newer dss" in either.run("status").err
    assert values(dss.open(backup).batches()) == before[1]


def test_the_released_format_opens_whole(tmp_path):
    """Never change the fixture or these answers: they stand for the registers that sites already have."""
    site = Site(shutil.copy(ROOT / "tests" / "formats" / "0001.db", tmp_path), tmp_path)
    assert site.run("upgrade").status == 0
    assert values(site.register.batches(), "kind") == [
        "init",
        "import",
        "settings",
        "import",
        "correct",
        "void",
        "merge",
        "dismiss",
        "undo",
    ]
    assert {view: len(rows) for view, rows in site.contents().items()} == {
        "people": 5,
        "residencies": 7,
        "births": 1,
        "pregnancies": 2,
        "deaths": 1,
        "migrations": 3,
        "marriages": 1,
        "divorces": 1,
        "exits": 1,
        "contraception": 1,
        "marital_statuses": 7,
        "villages": 2,
        "households": 2,
        **dict.fromkeys(("headships", "rounds", "visits", "pregnancy_reports"), 0),
    }
    assert site.sql("SELECT person_id, death_date, cause, reported_cause FROM deaths") == [
        ("O", "2003-02-01", "Stroke", "fever")
    ]
    assert site.sql("SELECT name, birth_date FROM people WHERE person_id = 'C'") == [("রহিমা", "2000-05-01")]
    assert values(
        site.table("balance", "2000..2005"),
        "opening",
        "births",
        "deaths",
        "in_migrants",
        "out_migrants",
        "lost",
        "closing",
    ) == [(4, 1, 1, 1, 1, 1, 3)]
    assert site.row("mortality", "2003-01", as_known_at=4)["deaths"] == 1
    assert site.rules() == ["unknown_person"] and site.register.check().query("check == 'integrity'").empty
    assert site.load(deaths="2005-01-01,M2").stored == 1
    assert site.sql("SELECT max(death_date) FROM people WHERE person_id = 'M'") == ["2005-01-01"]


def _foreign(path):
    path.unlink()
    with closing(sqlite3.connect(path)) as connection:
        connection.execute("CREATE TABLE shopping (item)")


def _newer(path):
    with closing(sqlite3.connect(path)) as connection, connection:
        connection.execute("UPDATE alembic_version SET version_num = '9999'")


UNUSABLE = {
    "another program made it": _foreign,
    "nor any SQLite database": lambda path: path.write_text("village,area\n" * 100),
    "is empty": lambda path: path.write_bytes(b""),
    "newer dss": _newer,
    "is damaged": lambda path: path.write_bytes(path.read_bytes()[:20_000]),
}


@pytest.mark.parametrize("said", UNUSABLE)
def test_a_database_that_cannot_be_used_says_why_and_is_not_touched(site, said):
    path = site.folder / "dss.db"
    UNUSABLE[said](path)
    before = path.read_bytes()
    for command in (
        ["status"],
        ["import", site.write("census", FAMILY)],
        ["upgrade"],
        ["backup", site.folder / "copy.db"],
    ):
        result = site.run(*command)
        assert result.status == 1 and said in result.err
    assert said == "is empty" or site.run("init").status == 1
    assert path.read_bytes() == before


def test_a_locked_register_says_so_and_can_still_be_read(either, monkeypatch):
    monkeypatch.setenv("DSS_WAIT", "0.1")
    with Database(either.database).writing():
        assert "locked by another program" in either.run("import", either.write("census", FAMILY)).err
        assert either.run("status").status == 0


def test_a_read_only_register_can_be_read_but_not_changed(site):
    os.chmod(site.family().database, 0o400)
    assert site.row("population")["population"] == 4
    assert "read-only" in site.run("import", site.write("deaths", "2001-01-01,O")).err
    assert [file.name for file in site.folder.glob("dss.db*")] == ["dss.db"]


def test_a_mistyped_name_creates_nothing_and_a_new_file_is_private(tmp_path):
    assert "There is no register" in run("--db", tmp_path / "typo.db", "import", "x.csv").err
    assert list(tmp_path.iterdir()) == []
    dss.create(tmp_path / "new.db").copy_to(tmp_path / "copy.db")
    assert os.name == "nt" or {stat.S_IMODE(file.stat().st_mode) for file in tmp_path.iterdir()} == {0o600}


def test_no_output_is_ever_written_over_a_register(site):
    assert "is a database" in site.family().run("table", "population", "-o", site.database).err


def test_passwords_never_appear(postgresql_site):
    url = postgresql_site.database.replace("postgres:@", "postgres:s3cr%25et@")
    results = [
        run("--db", each, *command)
        for each in (url, url.replace("/site", "/missing"), url.replace("%25", "@"), url.replace("://", ":/"))
        for command in (["status"], ["init"])
    ]
    assert "s3cr" in url and results[0].status == 0
    assert not any("s3cr" in result.out + result.err for result in results)


def test_two_imports_at_once_never_both_store_a_fact(either):
    path = either.write("census", "\n".join(f"2000-01-01,P{n},A,male,,30" for n in range(2000)))
    with ThreadPoolExecutor(3) as clerks:
        summaries = list(clerks.map(lambda _: dss.open(either.database).import_files(path), range(3)))
    assert sorted((each.stored, each.already_stored) for each in summaries) == [
        (0, 2000),
        (0, 2000),
        (2000, 0),
    ]


def test_a_report_sees_one_state_whatever_is_imported_meanwhile(either):
    either.family()
    with Database(either.database).reading() as connection:
        snapshot = Snapshot(connection)
        either.load(deaths="2001-01-01,O")
        assert compute(snapshot, "mortality", request(2001))["deaths"][0] == 0
    assert either.row("mortality", 2001)["deaths"] == 1
