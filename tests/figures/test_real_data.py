"""Other people's data, against expected tables computed with R."""

import pandas as pd

from tests.support import fates, shared


def assert_equals_expected(table, expected, keys, count, days):
    ours = table.assign(days=(table["exposure"] * 365.25).round(5)).set_index(keys).sort_index()
    theirs = expected.set_index(keys).sort_index()
    assert ours.index.tolist() == theirs.index.tolist()
    assert ours["days"].tolist() == theirs[days].tolist()
    assert ours[count].tolist() == theirs[count].tolist()


def test_skelleftea_equals_pyears_to_the_day_and_the_death(site):
    assert fates(site.register.import_files(shared("skelleftea/register"))) == {"stored": 53_148}
    expected = pd.read_csv(shared("skelleftea/expected_mortality.csv"))
    table = site.run(
        "table", "mortality", "--period", "1850..1899", "--by", "sex,age,year", "--format", "csv"
    ).frame()
    assert_equals_expected(table, expected, ["sex", "age_start", "year"], "deaths", "person_days")
    assert site.row("infant-mortality")["infant_deaths"] == 2158


def assert_equals_indepth_tables(site):
    expected = pd.read_csv(shared("indepth/expected_mortality.csv"))
    assert_equals_expected(
        site.table("mortality", by="sex,age,year"),
        expected,
        ["sex", "age_start", "year"],
        "deaths",
        "person_days",
    )
    women = site.table("fertility", by="age,year").drop(columns="births")
    both = women.merge(
        site.table("pregnancies", by="age,year").rename(columns={"pregnancies": "births"})[
            ["age", "year", "births"]
        ],
        how="left",
    )
    expected = pd.read_csv(shared("indepth/expected_fertility.csv"))
    both = both.fillna({"births": 0}).dropna(subset="age_start")
    both = both[both["age_start"].between(15, 45) | (both["births"] > 0)]
    assert_equals_expected(both, expected, ["age_start", "year"], "births", "woman_days")


def test_the_indepth_sample_imports_as_found_with_impossible_rows_held(site):
    path = shared("indepth/testHDSS.csv")
    summary = site.register.import_files(path)
    assert summary.rows == len(pd.read_csv(path))
    excluded = pd.read_csv(shared("indepth/excluded.csv"), dtype=str)
    # A second ENU only confirms a resident, as any later census does.
    assert set(site.register.held()["person_id"]) == set(
        excluded["id"][excluded["reason"] != "ENU while resident"]
    )
    oddities = site.register.check().query("check == 'source_oddity'")["message"]
    assert oddities.str.contains("DoB").any() and oddities.str.contains("mother").any()


def test_indepth_equals_both_expected_tables_before_and_after_a_round_trip(site, new_site):
    rows = pd.read_csv(shared("indepth/testHDSS.csv"), dtype=str, keep_default_na=False)
    rows[~rows["IndividualId"].isin(pd.read_csv(shared("indepth/excluded.csv"), dtype=str)["id"])].to_csv(
        site.folder / "clean.csv", index=False
    )
    site.register.import_files(site.folder / "clean.csv", strict=True)
    assert_equals_indepth_tables(site)
    again = new_site()
    again.register.import_files(site.register.export("indepth", site.folder / "out.csv").files, strict=True)
    assert_equals_indepth_tables(again)
