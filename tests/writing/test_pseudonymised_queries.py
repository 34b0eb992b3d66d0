"""dss sql --pseudonymise, and looking a pseudonym up."""

import json
import re

import pandas as pd
import pytest

from dss import DssError, NotFound
from dss.exports.queries import classified
from dss.models.views import views
from tests.support import run, values

REAL = re.compile(r"Rehema|Baraka|Zuberi|Wanjiru|[WMCHKN][579]00\d|0700|12\.345")


def filled(site):
    site.register.change_settings({"characteristics": "water,carer", "complete_through": "2005-12-31"})
    summary = site.load(
        villages="village,name,worker,latitude,longitude\nA,Upper Town,Wanjiru,1.5,2.5",
        rounds="round,start_date,end_date\n3,2001-01-01,2001-12-31",
        census="""
            census_date,person_id,village,household,compound,sex,birth_date,name,other_id,relation
            1999-12-31,W7001,A,H9001,K5001,female,1975-06-15,Rehema Juma,N5001,spouse
            1999-12-31,M7002,A,H9001,K5001,male,1970-03-01,Baraka Otieno,,head
        """,
        births="""
            outcome_date,mother_id,father_id,child_id,sex,name,Water,carer,phone
            2001-01-01,W7001,M7002,C7003,female,Rehema Otieno,well,Baraka,0700
        """,
        marriages="2000-01-01,M7002,W7001",
        divorces="2001-06-01,M7002,W7001",
        deaths="2002-01-01,C7003,cursed by Zuberi",
        migrations="migration_date,person_id,direction,reason,place\n2003-01-01,M7002,out,work,at Zuberi's",
        exits="2004-01-01,W7001,angry with Wanjiru",
        contraception="visit_date,person_id,method\n2001-06-01,W7001,herbs from Zuberi",
        pregnancy_reports="report_date,mother_id,months_pregnant\n2000-09-01,W7001,5",
        visits="""
            visit_date,household,village,head_id,respondent_id,latitude,longitude
            2001-02-01,H9001,A,M7002,W7001,12.345,12.345
        """,
    )
    assert summary.held == 0
    return site


def ask(site, query, **parameters):
    return site.register.sql(query, parameters, pseudonymise=True)


@pytest.fixture(scope="module")
def known(new_site):
    return filled(new_site())


def test_every_column_of_every_view_is_classified():
    unclassified = [
        (view.name, name) for view in views() for name, _, _ in view.columns if name not in classified(view)
    ]
    assert unclassified == []


def test_no_query_gives_a_real_id_or_name(either):
    site = filled(either)
    for view in views():
        rows = ask(site, f"SELECT * FROM {view.name}")
        assert len(rows) == len(site.register.sql(f"SELECT * FROM {view.name}")) > 0
        assert not REAL.search(rows.to_csv()), view.name
    is_sqlite = "://" not in site.database
    joined = "group_concat(person_id)" if is_sqlite else "string_agg(person_id, ',')"
    for query in (
        "SELECT person_id AS x FROM people",
        "SELECT person_id || '' FROM people",
        f"SELECT {joined} FROM people",
        'WITH p(x) AS (SELECT "mother_id" FROM BIRTHS) SELECT x FROM p',
    ):
        assert re.match("P[0-9a-f]{16}", ask(site, query).iloc[0, 0]), query
    assert ask(site, "SELECT sex FROM people WHERE person_id = :id", id="W7001").empty

    schema = "main" if is_sqlite else "public"
    refused = ["SELECT name FROM people", "SELECT other_id FROM people", "SELECT latitude FROM visits"]
    refused += [f"SELECT name FROM {table}" for table in ("person", f"{schema}.person", f"{schema}.people")]
    refused += [f"SELECT 1 FROM people WHERE EXISTS (SELECT 1 FROM {schema}.enumeration)"]
    for query in refused:
        with pytest.raises(DssError, match="sees only the views"):
            ask(site, query)
    with pytest.raises(DssError, match="only reads"):
        ask(site, "DELETE FROM people")


def test_a_result_joins_to_an_export(either):
    site = filled(either)
    (path,) = site.register.export("children", site.folder / "x.csv", pseudonymise=True).files
    query = """
        SELECT person_id, b.mother_id, d.household, compound, cause, age_days
        FROM deaths d JOIN (SELECT person_id, mother_id FROM births) b USING (person_id)
        JOIN households h ON h.household = d.household WHERE death_date > :day"""
    columns = ("person_id", "mother_id", "household", "compound", "cause")
    rows = ask(site, query, day="2001-12-31")
    assert values(rows, *columns) == values(pd.read_csv(path), *columns)
    assert values(rows, "age_days") == [365]


def test_all_else_is_as_in_the_views(known):
    assert values(ask(known, "SELECT name, latitude FROM villages")) == [("Upper Town", 1.5)]
    assert values(ask(known, "SELECT count(*) FROM rounds WHERE round = :n", n="3")) == [1]
    assert values(ask(known, "SELECT count(*) FROM people NATURAL JOIN deaths")) == [1]
    assert values(ask(known, "SELECT reason FROM migrations")) == ["work"]
    extra = json.loads(ask(known, "SELECT extra FROM births").iloc[0, 0])
    assert (list(extra), extra["water"], extra["carer"][0]) == (["water", "carer"], "well", "T")


def test_the_rows_do_not_come_in_the_order_of_the_real_ids(simulated):
    assert ask(simulated, "SELECT person_id FROM people")["person_id"].is_monotonic_increasing


def test_the_command_takes_the_option(known):
    result = run("--db", known.database, "sql", "SELECT * FROM people", "--pseudonymise", "--format", "csv")
    assert len(result.frame()) == 3 and not REAL.search(result.out)


def test_an_id_and_its_pseudonym_find_each_other_even_after_a_renumbering(site):
    filled(site)
    ((child, home),) = values(ask(site, "SELECT person_id, household FROM births"))
    found = run("--db", site.database, "pseudonym", "C7003", home, "--format", "csv").frame()
    assert values(found) == [
        ("C7003", "person", "C7003", child, None),
        (home, "household", "H9001", home, None),
    ]
    site.register.renumber("C7003", "C8000", reason="new ids")
    assert values(site.register.pseudonyms(child), "id", "now") == [("C7003", "C8000")]
    site.register.renumber("H9001", "H9002", reason="new codes")
    assert values(site.register.pseudonyms(home), "id", "now") == [("H9001", "H9002")]
    with pytest.raises(NotFound, match="is P123"):
        site.register.pseudonyms(["C8000", "P123"])
