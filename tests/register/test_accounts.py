"""Accounts, and that no query or export gives a hash or a key."""

import sqlite3
from contextlib import closing

import pytest

from dss import DssError
from dss.models.database import Database
from tests.support import values


def test_an_account_is_added_listed_disabled_and_reset(either):
    first = (
        either.run("users", "add", "Rina  Das", "--role", "clerk").out.split("First password: ")[1].split()[0]
    )
    register = either.register
    assert register.log_in("rina das", first).state == "new"
    assert not register.account("Rina Das").may("see_figures")
    assert (
        "is a user called Rina Das already" in either.run("users", "add", "RINA DAS", "--role", "viewer").err
    )
    either.run("users", "disable", "Rina Das")
    assert register.log_in("Rina Das", first) is None
    listed = either.run("users", "list", "--format", "csv").frame()
    assert values(listed, "name", "role", "state", "changed_by") == [
        ("Rina Das", "clerk", "disabled", "tester")
    ]
    second = register.reset_user("Rina Das")
    assert (register.log_in("Rina Das", first), register.log_in("Rina Das", second).state) == (None, "new")
    assert "no user called Mariam" in either.run("users", "reset", "Mariam").err


@pytest.mark.parametrize(
    "query",
    [
        "SELECT * FROM account",
        'SELECT value FROM "secret"',
        "WITH a AS (SELECT password_hash AS x FROM Account) SELECT x FROM a",
        "SELECT 1 WHERE (SELECT max(value) FROM secret) > '8'",
        "SELECT CAST(value AS integer) FROM secret",
    ],
)
def test_no_query_reads_a_hash_or_the_key(either, query):
    result = either.run("sql", query)
    assert (result.status, result.out, "no query may read them" in result.err) == (1, "", True)


def test_nor_does_one_that_postgresql_builds_as_it_runs(postgresql_site):
    with pytest.raises(DssError, match="no query may read them"):
        postgresql_site.register.sql("SELECT query_to_xml('SELECT * FROM sec' || 'ret', true, true, '')")
    with pytest.raises(DssError, match=r"failed: invalid text representation\. "):
        postgresql_site.register.sql("SELECT query_to_xml('SELECT * FROM secret', true, true, '')::text::int")
    with pytest.raises(DssError, match='column "nothing" does not exist'):
        postgresql_site.register.sql("SELECT nothing FROM people")
    for name in ("A", "B"):
        postgresql_site.register.add_user(name, "clerk")
    with Database(postgresql_site.database).writing() as connection:
        connection.exec_driver_sql("ANALYZE")
    assert (
        postgresql_site.sql("SELECT attname FROM pg_stats WHERE histogram_bounds::text LIKE '%scrypt%'") == []
    )


def test_no_export_has_them_and_a_backup_keeps_the_accounts(site):
    password = site.family().register.add_user("Rina", "clerk")
    with closing(sqlite3.connect(site.database)) as raw:
        secrets = raw.execute("SELECT password_hash, value FROM account, secret").fetchone()
    assert password not in secrets[0]
    for kind, name in (
        ("forms", "forms"),
        ("episodes", "e.csv"),
        ("indepth", "i.csv"),
        ("person-years", "p.csv"),
    ):
        for path in site.register.export(kind, site.folder / name, names=True).files:
            assert not any(each in path.read_text(encoding="utf-8") for each in secrets)
    site.run("backup", site.folder / "copy.db")
    assert type(site.register)(site.folder / "copy.db").log_in("Rina", password).role == "clerk"
    assert values(site.register.backups(), "made_by", "file", "batch") == [("tester", "copy.db", 3)]
