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
