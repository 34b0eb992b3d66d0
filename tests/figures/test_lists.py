"""Any count opens to its records, and a characteristic divides a table without changing it."""

import random
from dataclasses import replace
from datetime import date, timedelta

import pandas as pd
import pytest

from dss import UsageError
from dss.reports.counting.cells.grid import DIMENSIONS
from dss.reports.counting.snapshot import Snapshot
from dss.reports.requests import compute, records_behind, request
from dss.reports.tables import TABLES
from dss.simulation import add_mistakes, simulate
from tests.support import FAMILY, values, when

NO_COUNTS = {
    *("year", "age_start", "birth_order", "person_days", "lower", "upper"),
    *("natural_increase", "net_migration", "growth", "children_ever_born"),
}
"""Labels, limits, differences, and sums of stated numbers."""


@pytest.fixture(scope="module")
def varied(new_site):
    """With held rows, short absences, a village that joins late, and two characteristics given at random."""
    site, pick = new_site(), random.Random(3)
    made = add_mistakes(simulate(2500, 3, seed=8))
    for name, column in (
        ("census", "school"),
        ("migrations", "school"),
        ("births", "roof"),
        ("visits", "roof"),
    ):
        made.forms[name][column] = pd.array(
            [pick.choice(["a", "b", None]) for _ in made.forms[name].index], "str"
        )
    made.forms["villages"]["start_date"] = pd.Series(["2024-03-10"], dtype="str")
    site.register.import_files(made.write(site.folder / "forms"))
    site.register.change_settings(
        {"complete_through": "2024-12-31", "characteristics": "school,roof", "shortest_absence": 200}
    )
    with site.register._database.reading() as connection:
        yield Snapshot(connection)


@pytest.mark.parametrize("name", TABLES)
@pytest.mark.slow
def test_the_records_behind_every_count_add_up_to_it(varied, name):
    table, pick = TABLES[name], random.Random(name)
    offered = [
        each for each in (*DIMENSIONS, *table.own) if each not in (*table.never, "month", "quarter", "day")
    ]
    offered += ["roof", "mother_school"] * table.by_characteristics
    for by in ([], pick.sample(offered, len(offered) // 2), offered):
        asked = request(by=by, **when(name, "2023..2024"))
        rows = compute(varied, name, asked)
        counts = [each for each in rows.select_dtypes("integer") if each not in NO_COUNTS]
        counts += [
            each for each in ("population", "mid_population", "deaths") if each in rows and each not in counts
        ]
        for column in counts:
            if (name, column) in (
                ("workers", "visits"),
                ("carry-forward", "population"),
            ) or "workers" in column:
                continue
            listed = records_behind(varied, name, asked, column)
            labels = list(listed.columns[: listed.columns.get_loc("person_id")])
            assert list(listed.columns[len(labels) :][:5]) == ["person_id", "date", "file", "row", "batch"]
            found, shown = (
                each.assign(all=0).groupby(["all", *labels], dropna=False)[column].sum()
                for each in (listed.assign(**{column: 1}), rows)
            )
            assert found[found > 0].to_dict() == shown[shown > 0].to_dict(), (by, column)
            assert name in ("households", "coverage") or listed["file"].notna().all(), (by, column)


@pytest.mark.parametrize("by", ["school", "roof", "mother_roof,school"])
def test_a_characteristic_loses_no_day_or_event(varied, by):
    whole = request("2022..2024", "sex,age,year")
    counts = ["deaths", "births", "in_migrants", "out_migrants", "person_days"]
    one, split = (
        compute(varied, "person-years", asked).groupby(list(whole.by))[counts].sum()
        for asked in (whole, replace(whole, by=(*whole.by, *by.split(","))))
    )
    assert one.equals(split)


def test_a_value_holds_until_the_next_and_a_households_goes_to_its_newcomers(site):
    census = """
        census_date,person_id,village,household,sex,birth_date,Education
        1999-12-31,W,A,H1,female,1975-06-15,None
        1999-12-31,M,A,H2,male,1970-03-01,
        2000-06-30,W,A,H1,female,1975-06-15,primary
    """
    visits = "visit_date,household,wealth\n2000-02-01,H1,poor\n2000-11-01,H1,Rich\n2000-12-01,H1,rich"
    site.load(
        census=census,
        visits=visits,
        births="2000-03-01,W,C,male",
        deaths="2000-08-01,C",
        migrations="2000-10-01,M,internal,A,H1",
    )
    site.register.change_settings({"characteristics": "education, Wealth", "complete_through": "2000-12-31"})

    def days(first, last):
        return (date.fromisoformat(f"2000-{last}") - date.fromisoformat(f"2000-{first}")) // timedelta(1)

    by_wealth = site.table("person-years", 2000, by="wealth")
    assert values(by_wealth, "wealth", "deaths", "person_days") == [
        ("poor", 1, days("02-01", "11-01") + days("03-01", "08-01") + 31),
        ("Rich", 0, 2 * 61),
        ("unknown", 0, 31 + days("01-01", "10-01")),
    ]
    assert values(
        site.table("person-years", 2000, by="mother_education"), "mother_education", "deaths", "person_days"
    ) == [
        ("None", 0, days("03-01", "06-30")),
        ("primary", 1, days("06-30", "08-01")),
        ("unknown", 0, 2 * 366),
    ]
    assert values(site.table("fertility", 2000, by="mother_education"), "mother_education", "births") == [
        ("None", 1),
        ("primary", 0),
    ]
    episodes = pd.read_csv(
        site.register.export("episodes", site.folder / "episodes.csv", period=2000).files[0]
    )
    assert episodes.groupby("wealth")["person_days"].sum().to_dict() == dict(
        values(by_wealth, "wealth", "person_days")
    )
    assert episodes["died"].sum() == 1 and not episodes.duplicated(["person_id", "episode"]).any()
    with pytest.raises(UsageError, match="cannot be split by wealth"):
        site.table("balance", by="wealth")


def test_split_episodes_import_as_the_same_lives(site, new_site):
    site.family(
        visits="visit_date,household,wealth\n2000-02-01,H1,poor\n2001-11-01,H1,rich", deaths="2003-01-01,M"
    )
    site.register.change_settings({"characteristics": "wealth"})
    other = new_site()
    (file,) = site.register.export("episodes", site.folder / "e.csv").files
    said = other.run("import", "--strict", file)
    assert "wealth" in said.out + said.err and "is not stored" in " ".join((said.out + said.err).split())
    assert other.contents()["residencies"] == site.contents()["residencies"]


def test_an_episode_has_the_value_that_was_stated_on_the_day_of_its_death(site, new_site):
    later = "census_date,person_id,village,wealth\n2000-01-01,M,A,poor\n2003-01-01,M,A,rich"
    site.family(later=later, deaths="2003-01-01,M")
    site.register.change_settings({"characteristics": "wealth"})
    assert values(site.table("mortality", by="wealth", list=""), "person_id", "wealth") == [("M", "rich")]
    (file,) = site.register.export("episodes", site.folder / "e.csv").files
    his = pd.read_csv(file).query("person_id == 'M'")
    assert values(his, "wealth", "person_days", "died") == [
        ("unknown", 1, 0),
        ("poor", 1096, 0),
        ("rich", 0, 1),
    ]
    other = new_site()
    other.register.import_files(file, strict=True)
    assert other.contents()["residencies"] == site.contents()["residencies"]


def test_a_list_names_the_file_and_row_and_a_change_its_batch(either):
    either.load(census=FAMILY, deaths="2001-05-01,O,fever\n2001-06-01,M")
    published = either.register.change_settings({"complete_through": "2005-12-31"})
    late = either.load(deaths="2001-07-01,G").batch
    voided = either.register.void("deaths", "M", reason="alive").batch
    aged = either.register.correct("person", "O", {"birth_date": "1960-01-01"}, reason="card").batch
    options = {"by": "age", "ages": "0,50"}
    assert values(either.table("mortality", 2001, list="deaths")) == [
        ("O", "2001-05-01", "deaths.csv", 2, 2),
        ("G", "2001-07-01", "deaths.csv", 2, late),
    ]
    cells = either.table("mortality", 2001, changed_since=published, **options).query("column == 'deaths'")
    assert values(cells, "age", "then", "now", "change") == [("0-49", 1, 2, 1), ("50+", 1, 0, -1)]
    why = either.table("mortality", 2001, changed_since=published, list="", **options)
    assert values(why, "age", "person_id", "change", "changed_by", "reason_for_change") == [
        ("0-49", "G", 1, late, "import"),
        ("0-49", "M", -1, voided, "void: alive"),
        ("50+", "O", -1, aged, "correct: card"),
        ("0-49", "O", 1, aged, "correct: card"),
    ]
    assert either.table("mortality", 2001, changed_since=aged).empty
    assert "Choose from: deaths" in either.run("table", "mortality", "--list", "rate").err


def test_a_change_is_laid_to_the_batch_that_made_it_whatever_came_after(site):
    site.family(deaths="2001-05-01,O,fever\n2001-06-01,M,malaria")
    published = site.register.change_settings({"complete_through": "2004-12-31"})
    visited = site.load(visits="visit_date,household,wealth\n2001-01-01,H1,poor\n2001-02-01,H1,NA").batch
    late = site.load(deaths="2001-07-01,G").batch
    site.register.correct("deaths", "G", {"cause": "stroke"}, reason="review")
    site.register.correct("deaths", "O", {"cause": "drowning"}, reason="review")
    voided = site.register.void("deaths", "O", reason="alive").batch
    site.register.change_settings({"characteristics": "wealth"})
    why = site.table("mortality", 2001, changed_since=published, list="")
    assert values(why, "person_id", "change", "changed_by") == [("G", 1, late), ("O", -1, voided)]
    why = site.table("mortality", 2001, by="wealth", changed_since=published, list="").query(
        "person_id == 'M'"
    )
    assert values(why, "wealth", "change", "changed_by") == [("unknown", -1, visited), ("poor", 1, visited)]
    assert "--changed-since 99" in site.run("table", "mortality", "--changed-since", "99").err


def test_a_cause_that_is_gone_has_no_deaths_and_the_same_exposure(site):
    site.family(deaths="2001-05-01,O,drowning\n2001-06-01,M,malaria")
    published = site.register.change_settings({"complete_through": "2004-12-31"})
    site.register.correct("deaths", "O", {"cause": "malaria"}, reason="review")
    cells = site.table("causes", 2001, changed_since=published).query("cause_group == 'injuries'")
    now = cells.set_index("column")["now"]
    assert now[["deaths", "fraction", "rate"]].tolist() == [0, 0, 0] and "exposure" not in now


@pytest.mark.parametrize("few_batches", [30, 0], ids=["few", "many"])
def test_a_change_that_was_undone_and_made_again_names_the_last_batch(site, monkeypatch, few_batches):
    monkeypatch.setattr("dss.reports.changes._FEW_BATCHES", few_batches)
    site.load(census=FAMILY, deaths="death_date,person_id\n2001-03-01,O")
    published = site.register.change_settings({"complete_through": "2001-12-31"})
    site.register.issue_ids(1)
    site.register.undo(site.register.void("deaths", "O", reason="a rumour").batch)
    again = site.register.void("deaths", "O", reason="seen alive").batch
    for _ in range(3):
        why = site.table("mortality", 2001, changed_since=published, list="")
        assert values(why, "changed_by", "reason_for_change") == [(again, "void: seen alive")]
        site.register.issue_ids(1)
