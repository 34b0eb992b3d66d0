"""Every table, by every dimension and in every format."""

import json

import numpy as np
import pandas as pd
import pytest

from dss.models.database import Database
from dss.reports.counting.cells.grid import DIMENSIONS
from dss.reports.counting.snapshot import Snapshot
from dss.reports.requests import compute, request
from dss.reports.tables import TABLES
from tests.support import FAMILY, values, when


@pytest.fixture(scope="module")
def lonely(new_site):
    site = new_site()
    site.load(census="2023-01-01,A,V001,male,1990-01-01\n2023-01-01,B,V002,unknown,,0", exits="2023-01-01,B")
    site.load(rounds="round,start_date,end_date\n10,2024-01-01,2024-03-31")
    site.register.change_settings({"complete_through": "2024-12-31"})
    return site


@pytest.mark.parametrize("name", TABLES)
@pytest.mark.slow
def test_a_figure_is_finite_or_its_absence_is_explained(simulated, lonely, name):
    table = TABLES[name]
    allowed = [each for each in (*DIMENSIONS, *table.own) if each not in table.never]
    for site, divisions in (
        (simulated, [[], allowed[:1], allowed[1:3], allowed[3:4] + allowed[5:]]),
        (lonely, [[], allowed[:3] + allowed[5:]]),
    ):
        with Database(site.database).reading() as connection:
            snapshot = Snapshot(connection)
            for method, by in zip(["exact", "matlab"] * 2, divisions, strict=False):
                rows = compute(
                    snapshot, name, request(by=by, method=method, **when(name, "2024-01..2024-06"))
                )
                figures = (
                    rows.drop(columns=["age_start", "out_of", "lower", "upper"], errors="ignore")
                    .select_dtypes("number")
                    .astype(float)
                )
                assert not np.isinf(figures).any(axis=None)
                assert name == "data-quality" or (rows["note"][figures.isna().any(axis=1)] != "").all(), (
                    by,
                    rows.to_string(),
                )
                assert [each for each in rows if each in by] == by and rows.columns[-1] == "note"
                assert by or table.always or len(rows)


@pytest.mark.parametrize("method", ["exact", "matlab"])
def test_a_life_table_adds_up(simulated, method):
    table = simulated.table("life-table", "2022..2024", method=method)
    assert table["dx"].sum() == pytest.approx(100_000)
    assert table["Lx"].sum() / 100_000 == pytest.approx(table["ex"][0])
    assert (table["ex_lower"] < table["ex"]).all() and (table["ex"] < table["ex_upper"]).all()


def test_a_life_table_of_children_stops_where_they_do_and_says_why(site):
    site.load(births="2000-01-01,,A,male,,V\n2000-01-01,,B,male,,V", deaths="2003-12-31,A")
    table = site.table("life-table")
    assert values(table, "age", "ex") == [("0", None), ("1-4", None), ("5-9", None)]
    assert table["lx"][1] == 100_000 > table["lx"][2] and "no exposure at age 5" in table["note"][0]


def test_person_time_by_status_adds_up_to_the_whole(simulated):
    whole = simulated.table("mortality", 2023, by="sex,age", ages="0,10").query("age == '10+'")
    by_status = simulated.table("nuptiality", 2023)
    assert (by_status["unmarried_exposure"] + by_status["married_exposure"]).tolist() == pytest.approx(
        whole["exposure"].tolist()
    )


def test_marital_rates_count_only_time_married(site):
    site.family(marriages="2001-07-02,,G", births="2001-12-01,G,C,male")
    row = site.table("marital-rates", 2001, by="age").iloc[0]
    assert (row["age"], row["births"], round(row["exposure"] * 365.25)) == ("15-19", 1, 183)


def test_marriages_by_sex_take_in_outsiders_by_the_status_on_the_form(site):
    site.family(marriages="2001-01-01,,G,30,,widowed\n2002-01-01,O,,,")
    table = site.table("marriages", by="sex,previous_status")
    assert values(table, "sex", "previous_status", "marriages") == [
        ("female", "single", 1),
        ("female", "unknown", 1),
        ("male", "widowed", 2),
    ]
    assert table["mean_age"].tolist() == pytest.approx([17, np.nan, (30.5 + 72) / 2], abs=0.01, nan_ok=True)


def test_duration_at_divorce_comes_from_the_form_or_the_registered_marriage(site):
    site.family(
        marriages="2001-01-01,O,G", divorces="2002-12-31,O,G\n2003-01-01,M,W,,,1995-01-01\n2004-01-01,M,,,30"
    )
    assert values(site.table("divorces", by="duration"), "duration", "divorces") == [
        ("1", 1),
        ("8", 1),
        ("unknown", 1),
    ]
    assert values(site.table("divorce-duration"), "duration_known", "under_2_years") == [(2, 1)]


def test_csv_and_json_are_tidy_and_precise(site):
    site.load(census=FAMILY, deaths="2000-01-11,O")
    asked = ("table", "mortality", "--period", "2000-01", "--by", "sex", "--format")
    as_csv, as_json = site.run(*asked, "csv").frame(), json.loads(site.run(*asked, "json").out)
    assert list(as_csv) == list(as_json[0]) == ["sex", "deaths", "exposure", "rate", "lower", "upper", "note"]
    assert (
        as_csv["rate"][1]
        == pytest.approx(as_json[1]["rate"], rel=1e-14)
        == pytest.approx(1000 * 365.25 / 41, rel=1e-13)
    )
    assert (
        site.run("table", "divorces", "--by", "duration", "--format", "csv").out == "duration,divorces,note\n"
    )
    assert site.run("table", "divorces", "--by", "duration", "--format", "json").out == "[]\n"
    assert "assumed" in site.run(*asked, "table").out
    site.run(*asked[:-1], "-o", site.folder / "rates.xlsx")
    assert pd.read_excel(site.folder / "rates.xlsx", engine="openpyxl")["deaths"].tolist() == [0, 1]


@pytest.mark.parametrize(
    ("arguments", "status", "said"),
    [
        ("mortalty", 2, "Did you mean mortality?"),
        ("mortality --by colour", 2, "Choose from: sex, age"),
        ("mortality --on 2024-01-01", 2, "does not take --on"),
        ("mortality --by age --ages 5,1", 2, "must rise"),
        ("mortality --village V9", 1, "no village 'V9'"),
        ("mortality --period 1990", 1, "outside surveillance"),
    ],
)
def test_a_wrong_request_says_what_would_be_right(simulated, arguments, status, said):
    result = simulated.run("table", *arguments.split())
    assert (result.status, result.out) == (status, "")
    assert said in result.err


def test_help_lists_every_table(site):
    listed = site.run("table", "--help").out
    assert all(f"  {name} " in listed for name in TABLES)
