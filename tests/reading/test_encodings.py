"""PostgreSQL databases that are not UTF-8."""

import itertools

import pytest

import dss
from dss.models.database import Database
from tests.conftest import administer, url_of
from tests.support import Site, run

CENSUS = "census_date,person_id,village,sex,age,name\n2020-01-01,{},{},F,30,{}"
BENGALI = "শান্তি"
"""One of its bytes in UTF-8, 0x8D, is no character of Windows-1252."""
_numbers = itertools.count()


@pytest.fixture
def encoded(server):
    def make(encoding):
        name = f"encoded{next(_numbers)}"
        administer(server, f"CREATE DATABASE {name} ENCODING '{encoding}' LOCALE 'C' TEMPLATE template0")
        return url_of(server, name)

    return make


@pytest.fixture
def old_site(encoded, tmp_path, monkeypatch):
    """Makes a register where release 1.0 would have."""

    def make(encoding):
        url = encoded(encoding)
        with monkeypatch.context() as patch:
            patch.setattr(Database, "encoding", lambda *_: "UTF8")
            dss.create(url, "Kassena-Nankana é")
        return Site(url, tmp_path)

    return make


def store_unconverted(site, statement, text):
    """As release 1.0's imports did."""
    import psycopg

    with psycopg.connect(site.database, autocommit=True) as connection:
        connection.execute(statement.format("convert_from(%s, getdatabaseencoding())"), [text.encode()])


@pytest.mark.parametrize("encoding", ["WIN1252", "SQL_ASCII"])
def test_no_register_is_made_in_one(encoded, site, encoding):
    url = encoded(encoding)
    for result in (
        run("--db", url, "init"),
        site.run("copy", url),
        run("--db", url, "restore", site.database),
    ):
        assert result.status == 1
        assert f"has the encoding {encoding}" in result.err
        assert "ENCODING 'UTF8'" in result.err
    assert "is empty" in run("--db", url, "status").err


def test_the_clients_own_encoding_is_overruled(postgresql_site, monkeypatch):
    monkeypatch.setenv("PGCLIENTENCODING", "LATIN1")
    postgresql_site.load(census=CENSUS.format("P", "A", BENGALI))
    assert postgresql_site.sql("SELECT name FROM people") == [BENGALI]


@pytest.mark.parametrize(("encoding", "name"), [("WIN1252", "José"), ("SQL_ASCII", BENGALI)])
def test_an_old_register_takes_what_it_can_hold(old_site, tmp_path, encoding, name):
    site = old_site(encoding)
    site.load(census=CENSUS.format("P", "A", name))
    assert site.run("check").status == site.run("backup", tmp_path / "backup.db").status == 0
    for each in (site, Site(tmp_path / "backup.db", tmp_path)):
        assert each.sql("SELECT name FROM people") == [name]
        assert each.register.settings()["site"] == "Kassena-Nankana é"


def test_a_name_that_it_cannot_hold_changes_nothing(old_site):
    site = old_site("WIN1252")
    for result in (
        site.run("import", site.write("census", CENSUS.format("P", "A", BENGALI))),
        site.run("settings", "site", BENGALI),
    ):
        assert result.status == 1
        assert "its encoding cannot hold" in result.err
    assert len(site.register.batches()) == 1


@pytest.mark.parametrize("name", ["José", BENGALI])
def test_a_backup_mends_the_names_that_were_garbled(old_site, tmp_path, name):
    site = old_site("WIN1252")
    site.load(census=CENSUS.format("P", "A", "Rina"))
    for table in ("person", "enumeration"):
        store_unconverted(site, f"UPDATE {table} SET name = {{}}", name)
    assert site.run("backup", tmp_path / "backup.db").status == 0
    backup = Site(tmp_path / "backup.db", tmp_path)
    assert backup.sql("SELECT name FROM people") == [name]
    assert backup.run("check").status == 0


def test_a_code_that_is_stored_both_ways_does_not_stop_a_backup(old_site, tmp_path):
    site = old_site("WIN1252")
    site.load(census=CENSUS.format("P", "São", "Rina"))
    store_unconverted(site, "INSERT INTO village (village) VALUES ({})", "São")
    assert site.run("backup", tmp_path / "backup.db").status == 0
    assert Site(tmp_path / "backup.db", tmp_path).sql("SELECT village FROM villages ORDER BY 1") == [
        "SÃ£o",
        "São",
    ]
