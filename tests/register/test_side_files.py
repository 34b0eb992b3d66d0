"""Output never takes the place of the files that SQLite keeps beside a database."""

import sqlite3
from contextlib import closing, suppress

import pytest

import dss
from tests.support import run

COMMANDS = [
    ("sql", "SELECT 1", "-o"),
    ("table", "population", "-o"),
    ("report", "annual", "2001", "-o"),
    ("export", "episodes", "-o"),
    ("export", "forms", "-o"),
    ("held", "-o"),
    ("backup",),
    ("copy",),
    ("forms",),
    ("simulate", "--population", "500", "--years", "1"),
]


@pytest.fixture
def here(site, monkeypatch):
    monkeypatch.chdir(site.folder)
    return site.family()


def refused(site, *arguments):
    before = sorted(site.folder.iterdir())
    result = run(*arguments)
    return (result.status, "working file" in result.err, sorted(site.folder.iterdir())) == (1, True, before)


@pytest.mark.parametrize("command", COMMANDS, ids=" ".join)
def test_no_command_creates_a_side_file(here, command):
    assert refused(here, *command, "dss.db-wal")


@pytest.mark.parametrize(
    "name",
    ["dss.db-shm", "dss.db-journal", "DSS.DB-Wal", "dss.db-wal.", "dss.db-wal/a.csv", "new/../dss.db-wal"],
)
def test_however_it_is_spelt(here, name):
    assert refused(here, "status", "-o", name)


def test_no_register_is_made_in_a_side_files_place(here):
    assert refused(here, "--db", "dss.db-wal", "init")
    assert refused(here, "--db", "dss.db-shm", "restore", "dss.db")


def test_links_are_followed(here):
    with suppress(OSError):
        (here.folder / "out.csv").symlink_to("dss.db-wal")
    if not (here.folder / "out.csv").is_symlink():
        pytest.skip("no symbolic link can be made here: Windows needs a privilege, and Wine makes none")
    (here.folder / "folder").symlink_to(here.folder)
    assert refused(here, "status", "-o", "out.csv")
    assert refused(here, "status", "-o", "folder/dss.db-wal")
    with pytest.raises(dss.DssError, match="working file"):
        here.register.export("episodes", "out.csv")


def test_another_databases_latest_changes_survive(here):
    with closing(sqlite3.connect("Other", isolation_level=None)) as other:
        other.executescript("PRAGMA journal_mode = WAL; CREATE TABLE mine (number)")
        before = (here.folder / "Other-wal").read_bytes()
        assert refused(here, "status", "-o", "Other-wal")
        assert refused(here, "status", "-o", "other-wal")
        assert (here.folder / "Other-wal").read_bytes() == before


@pytest.mark.parametrize("name", ["dss.db-wal", "dss.db"])
def test_an_import_is_refused_before_it_begins(here, name):
    result = run("import", here.write("deaths", "2001-01-01,O"), "--format", "json", "-o", name)
    assert (result.status, here.sql("SELECT count(*) FROM deaths")) == (1, [0])


def test_such_a_name_is_free_where_there_is_no_database(here):
    (here.folder / "field").write_text("notes")
    assert run("status", "-o", "field-journal").status == 0
