"""The views, dss sql and the cookbook, on both databases."""

import re

import pytest

from dss import DssError
from dss.reports.tables import TABLES
from tests.conftest import administer, url_of
from tests.support import ROOT, Site, values, when

pytestmark = pytest.mark.xdist_group("sql")
PAGE = (ROOT / "docs" / "sql.md").read_text(encoding="utf-8")
RECIPES = {
    title: re.findall(r"```sql\n(.*?)```", text, re.DOTALL)
    for title, text in re.findall(r"### (.*?)\n(.*?)(?=\n##)", PAGE, re.DOTALL)
}
SAME_AS_TABLE = {
    "Population on a date": ("population", {"on": "2023-06-30", "by": "sex"}, "sex population"),
    "Person-years by age and year": (
        "mortality",
        {"period": "2022..2023", "by": "year,age", "ages": range(120)},
        "year age_start exposure",
    ),
    "Deaths under five, by cause": (
        "mortality",
        {"period": 2023, "by": "age,cause", "ages": "0,5"},
        "cause deaths",
    ),
    "Migrants by village": ("migration", {"period": 2023, "by": "village"}, "village direction migrants"),
    "Pregnancy outcomes": (
        "pregnancies",
        {"period": 2023, "by": "outcome"},
        "outcome pregnancies live_births",
    ),
    "Brides by village and previous status": (
        "marriages",
        {"period": 2023, "by": "village,previous_status"},
        "village previous_status marriages",
    ),
}


@pytest.fixture(scope="module")
def on_postgresql(server, simulated_forms, tmp_path_factory):
    """The simulated site again, imported into PostgreSQL."""
    administer(server, "CREATE DATABASE simulated TEMPLATE empty")
    site = Site(url_of(server, "simulated"), tmp_path_factory.mktemp("pg"))
    site.register.import_files(simulated_forms, strict=True)
    site.register.change_settings({"complete_through": "2024-12-31"})
    return site


def rounded(rows):
    return sorted(
        tuple(cell if isinstance(cell, str | None) else round(float(cell), 7) for cell in row) for row in rows
    )


@pytest.mark.parametrize("title", RECIPES)
def test_a_recipe_gives_the_same_answer_on_both_databases_and_as_dss_table(simulated, on_postgresql, title):
    lite, server = rounded(simulated.sql(RECIPES[title][0])), rounded(on_postgresql.sql(RECIPES[title][-1]))
    assert lite == server != []
    if title in SAME_AS_TABLE:
        name, options, columns = SAME_AS_TABLE[title]
        table = simulated.table(name, **options)
        table = table.query("age == '0-4'") if "cause" in table else table
        assert lite == rounded(
            row
            for row in values(table, *columns.split())
            if any(row[1:]) and (row[-1] or name == "pregnancies")
        )


def test_the_cookbook_has_every_recipe_that_is_compared():
    assert len(RECIPES) >= 10 and SAME_AS_TABLE.keys() <= RECIPES.keys()


def test_the_python_example_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1], {})
    assert (tmp_path / "study.db").exists()


def test_views_tables_and_exports_are_alike_on_both_databases(simulated, on_postgresql, tmp_path):
    assert on_postgresql.contents() == simulated.contents()
    for name in TABLES:
        assert on_postgresql.table(name, **when(name, 2023)).equals(
            simulated.table(name, **when(name, 2023))
        ), name
    assert on_postgresql.register.check().equals(simulated.register.check())
    for kind in ("indepth", "episodes"):
        files = [
            site.register.export(kind, tmp_path / f"{n}.csv").files[0].read_bytes()
            for n, site in enumerate((simulated, on_postgresql))
        ]
        assert files[0] == files[1]


def test_views_turn_ages_on_the_birthday(either):
    either.family(births="2000-02-29,W,C,male\n2000-02-29,W,D,male", deaths="2001-02-28,C\n2001-03-01,D")
    assert either.sql("SELECT age, age_days FROM deaths ORDER BY death_date") == [(0, 365), (1, 366)]


@pytest.mark.parametrize(
    "query",
    [
        "DELETE FROM residency",
        "DROP VIEW people",
        "COMMIT; DELETE FROM residency",
        "SELECT 1; DELETE FROM residency",
        "PRAGMA query_only = OFF",
        "WITH gone AS (DELETE FROM residency RETURNING 1) SELECT * FROM gone",
        "SELECT nonsense FROM people",
        "",
    ],
)
def test_the_database_refuses_writes_and_explains_mistakes(either, query):
    with pytest.raises(DssError):
        either.family().register.sql(query)
    assert either.sql("SELECT count(*) FROM residencies") == [4]


def test_a_query_comes_from_a_file_with_parameters_that_stay_values(either):
    either.family(deaths="2001-01-01,O,100% o'clock: x\n2001-01-01,G")
    query = either.write(
        "q.sql",
        (
            "-- :not_this\nSELECT person_id, age FROM deaths WHERE cause LIKE '100%:_x' AND cause = "
            ":cause AND age > :age;"
        ),
    )
    result = either.run("sql", query, "-p", "cause=100% o'clock: x", "-p", "age=9", "--format", "csv")
    assert result.out == "person_id,age\nO,71\n"
    assert "--param age=" in either.run("sql", "--file", query).err


def test_large_results_come_in_chunks(either):
    counting = (
        "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 25000) SELECT i FROM n"
    )
    assert [len(chunk) for chunk in either.register.sql_chunks(counting)] == [10_000, 10_000, 5_000]


def test_the_documented_analyst_role_reads_views_and_sees_no_names(server, postgresql_site):
    site = postgresql_site
    site.load(census="census_date,person_id,village,sex,age,name\n2000-01-01,A,V,male,30,Karim")
    grants = re.search(
        r"```sql\n(CREATE ROLE.*?)```",
        (ROOT / "docs" / "running-a-site.md").read_text(encoding="utf-8"),
        re.DOTALL,
    )[1]
    administer(server, grants, database=re.search(r"/(site\d+)", site.database)[1])
    analyst = Site(site.database.replace("//postgres", "//analyst"), site.folder)
    assert (site.sql("SELECT name FROM people"), analyst.sql("SELECT person_id, name FROM people")) == (
        ["Karim"],
        [("A", None)],
    )
    for table in ("person", "enumeration", "held_row", "secret"):
        with pytest.raises(DssError, match="permission denied"):
            analyst.sql(f"SELECT * FROM {table}")
