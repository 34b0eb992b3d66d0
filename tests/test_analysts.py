"""What a PostgreSQL role with only the documented GRANT can see."""

import itertools
import re
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest

import dss
from dss.forms import FORMS
from dss.models import database
from dss.models.views import views
from tests import postgresql_server
from tests.register.test_maintenance import later_release
from tests.support import ROOT, Site

PAGE = (ROOT / "docs" / "running-a-site.md").read_text(encoding="utf-8")
GRANT = re.search(r"```sql\n(CREATE ROLE.*?)```", PAGE, re.DOTALL)[1]
SECRETS = {
    "SELECT name FROM people": "Karim",
    "SELECT extra FROM migrations": '{"phone": "0171"}',
    "SELECT latitude FROM visits": 23.5,
    "SELECT longitude FROM visits": 90.5,
}
ALL, NONE = list(SECRETS.values()), [None] * len(SECRETS)
_numbers = itertools.count()


def filled(site):
    summary = site.load(
        villages="village,name,worker\nV,Uddamdi,Rina",
        census="census_date,person_id,village,household,sex,age,name,other_id\n2000-01-01,A,V,H,male,30,Karim,N71",
        visits="visit_date,household,latitude,longitude\n2000-06-01,H,23.5,90.5",
        migrations="migration_date,person_id,direction,place,phone\n2001-01-01,A,out,his uncle's house,0171",
    )
    assert summary.stored == 4
    return site


def connect(url):
    import psycopg

    return psycopg.connect(url, autocommit=True)


@contextmanager
def analyst_of(url, *more):
    """A new role's connection. The administrator runs `more` for it, after the documented statements."""
    role = f"analyst{next(_numbers)}"
    with connect(url) as administrator:
        for statement in (GRANT, *more):
            administrator.execute(statement.replace("analyst", role))
    with connect(url.replace("//postgres", f"//{role}")) as connection:
        yield connection


def seen(connection):
    return [connection.execute(query).fetchone()[0] for query in SECRETS]


def test_every_name_position_and_extra_column_is_private():
    telling = {name for form in FORMS.values() for kind in ("text", "degrees") for name in form.of_kind(kind)}
    private = (telling - {"place"}) | {"extra", "remark", "other_id"}
    shown = [
        (view.name, name)
        for view in views(sqlite=False)
        for name, expression, _ in view.columns
        if re.search(rf"\.({'|'.join(private)})\b", expression) and "has_table_privilege" not in expression
    ]
    assert shown == [("villages", "name"), ("villages", "latitude"), ("villages", "longitude")]


@pytest.mark.parametrize("own", ["TEMP TABLE person", "TABLE mine.person"])
def test_a_table_of_the_analysts_own_unlocks_nothing(postgresql_site, own):
    url = filled(postgresql_site).database
    with analyst_of(url, "CREATE SCHEMA mine AUTHORIZATION analyst") as analyst, connect(url) as owner:
        analyst.execute(f"CREATE {own} AS SELECT 1; SET search_path = mine, public")
        assert (seen(owner), seen(analyst)) == (ALL, NONE)
        assert analyst.execute("SELECT name FROM villages").fetchall() == [("Uddamdi",)]


def test_an_analyst_sees_no_second_id(postgresql_site):
    url, query = filled(postgresql_site).database, "SELECT other_id FROM people"
    with analyst_of(url) as analyst, connect(url) as owner:
        assert [each.execute(query).fetchone()[0] for each in (owner, analyst)] == ["N71", None]


def test_a_function_in_a_condition_is_shown_nothing_private(postgresql_site):
    site = filled(postgresql_site)
    site.register.correct("migrations", "A", {"phone": "0172"}, reason="a slip")
    with analyst_of(site.database) as analyst:
        shown = set()
        analyst.add_notice_handler(lambda notice: shown.add(notice.message_primary))
        analyst.execute(
            "CREATE FUNCTION pg_temp.show(text) RETURNS boolean LANGUAGE plpgsql COST 0.0001"
            " AS 'BEGIN RAISE NOTICE ''%'', $1; RETURN true; END';"
            " SET enable_indexscan = off; SET enable_bitmapscan = off"
        )
        analyst.execute("SELECT * FROM migrations WHERE pg_temp.show(extra)")
        analyst.execute("SELECT * FROM people WHERE pg_temp.show(name)")
        assert shown == {"<NULL>"}


def test_a_register_in_another_schema_keeps_to_its_own_tables_and_views(postgresql_site):
    with connect(postgresql_site.database) as administrator:
        administrator.execute('CREATE SCHEMA "Second"')
    url = f"{postgresql_site.database}&options=-csearch_path%3D%22Second%22,public"
    dss.create(url, "Second site")
    filled(Site(url, postgresql_site.folder))
    assert postgresql_site.sql("SELECT count(*) FROM people") == [0]
    rights = 'GRANT USAGE ON SCHEMA "Second" TO analyst', "GRANT SELECT ON public.person TO analyst"
    with analyst_of(url, *rights) as analyst, connect(url) as owner:
        analyst.execute('SET search_path = public, "Second"')
        assert analyst.execute('SELECT name FROM "Second".people').fetchall() == [(None,)]
        assert seen(owner) == ALL


def test_a_restored_dump_is_as_private(postgresql_site, new_database):
    # The initdb on the path may be a link, with no pg_dump beside it.
    programs = Path(shutil.which("initdb", path=postgresql_server.programs())).resolve().parent
    restored = new_database()
    dump = subprocess.check_output([programs / "pg_dump", filled(postgresql_site).database])
    subprocess.run([programs / "psql", "-Xq", "-vON_ERROR_STOP=1", restored], input=dump, check=True)
    with analyst_of(restored) as analyst, connect(restored) as owner:
        analyst.execute("CREATE TEMP TABLE person AS SELECT 1")
        assert (seen(owner), seen(analyst)) == (ALL, NONE)


def test_an_upgrade_mends_the_views_of_release_1_1(postgresql_site, monkeypatch):
    site = filled(postgresql_site)
    old_view = (
        "DROP VIEW people; CREATE VIEW people AS SELECT CASE WHEN has_table_privilege('person', 'SELECT')"
        " THEN name END AS name FROM person; GRANT SELECT ON people TO analyst"
    )
    with analyst_of(site.database, old_view) as analyst:
        analyst.execute("CREATE TEMP TABLE person AS SELECT 1")
        assert seen(analyst)[0] == "Karim"
        monkeypatch.setattr(database, "MIGRATIONS", later_release(site.folder))
        assert site.run("upgrade", "--backup", site.folder / "backup.db").status == 0
        assert seen(analyst) == NONE


@pytest.mark.parametrize("command", ["copy", "restore"])
def test_a_register_of_an_older_format_arrives_with_no_views(new_database, tmp_path, monkeypatch, command):
    monkeypatch.setattr(database, "MIGRATIONS", later_release(tmp_path))
    old, url = shutil.copy(ROOT / "tests" / "formats" / "0002-worked" / "dss.db", tmp_path), new_database()
    named, other = (old, url) if command == "copy" else (url, old)
    assert Site(named, tmp_path).run(command, other).status == 0
    with connect(url) as owner:
        assert owner.execute("SELECT viewname FROM pg_views WHERE schemaname = 'public'").fetchall() == []
