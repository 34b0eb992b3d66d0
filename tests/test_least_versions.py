"""A database that is too old is named as the cause, before anything is made."""

import sqlite3

import pytest

from dss.models import least_versions
from tests.support import ROOT, run


def test_an_old_sqlite_is_not_taken_for_damage(site, monkeypatch):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 29, 0))
    for result in (site.run("status"), run("--db", site.folder / "new.db", "init")):
        assert result.status == 1
        assert "needs SQLite 3.30 or later, and this Python has 3.29.0" in result.err
    assert [file.name for file in site.folder.iterdir()] == ["dss.db"]


@pytest.mark.parametrize("has_json", [True, False])
def test_the_least_sqlite_needs_its_json_functions(site, monkeypatch, has_json):
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 30, 0))
    if not has_json:
        monkeypatch.setattr(least_versions, "_has_json", lambda: False)
    result = site.run("status")
    assert (result.status, "JSON functions" in result.err) == ((0, False) if has_json else (1, True))


def test_an_old_postgresql_is_refused(postgresql_site, new_database, monkeypatch):
    monkeypatch.setattr(least_versions, "POSTGRESQL", (99,))
    for result in (postgresql_site.run("status"), run("--db", new_database(), "init")):
        assert result.status == 1
        assert "needs PostgreSQL 99 or later, and the server of postgresql://" in result.err


def test_the_manual_states_the_versions_that_are_checked():
    page = (ROOT / "docs" / "running-a-site.md").read_text(encoding="utf-8")
    assert "comes with Python | {}.{},".format(*least_versions.SQLITE) in page
    assert "if you use it | {} |".format(*least_versions.POSTGRESQL) in page
