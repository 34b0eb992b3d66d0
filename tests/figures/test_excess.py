"""Excess deaths on small registers. Every figure is worked out by hand."""

from math import hypot

import numpy as np
import pytest
from scipy.stats import chi2

import dss
from dss.methods.mortality.excess import chance_of_unlike_years
from tests.figures.test_measures import loaded, people
from tests.support import values

DEATHS = """
    2000-01-11,M0,stroke
    2001-01-21,M1,drowning
    2001-07-01,W0,stroke
    2002-01-16,M2,stroke
    2002-01-31,M3,malaria
    2002-03-01,W1,stroke
"""
# Days lived by the men in January of each year, and by the women in July.
MEN = {2000: 9 * 31 + 10, 2001: 8 * 31 + 20, 2002: 6 * 31 + 15 + 30}
WOMEN = {2000: 5 * 31, 2001: 4 * 31, 2002: 3 * 31}
ONE_MAN, ONE_WOMAN = (days[2002] / (days[2000] + days[2001]) for days in (MEN, WOMEN))


@pytest.fixture(scope="module")
def old(new_site):
    """Ten men and five women, who are 70-74 throughout."""
    census = people(("M", 10, "male,1929-06-01"), ("W", 5, "female,1929-06-01"))
    return loaded(new_site(), "2002-12-31", census=census, deaths=DEATHS)


def jeffreys(count):
    return count - chi2.ppf(0.025, 2 * count + 1) / 2, chi2.ppf(0.975, 2 * count + 1) / 2 - count


def test_the_expected_deaths_are_the_baselines_rates_by_sex_and_month(old):
    row = old.row("excess-deaths", 2002, baseline="2000..2001")
    expected, variance = 2 * ONE_MAN + ONE_WOMAN, 2 * ONE_MAN**2 + ONE_WOMAN**2
    below, above = jeffreys(3)
    fewer, more = (variance / expected * each for each in jeffreys(expected**2 / variance))
    assert row == pytest.approx(
        {
            "deaths": 3,
            "expected": expected,
            "excess": 3 - expected,
            "excess_lower": 3 - expected - hypot(below, more),
            "excess_upper": 3 - expected + hypot(above, fewer),
            "excess_percent": 100 * (3 / expected - 1),
            "exposure": (9 * 365 + 15 + 30 + 59) / 365.25,
            "note": "",
        }
    )


def test_rows_add_up_and_a_cause_that_only_the_baseline_has_is_a_row(old):
    def expected(by):
        rows = old.table("excess-deaths", 2002, baseline="2000..2001", by=by)
        return rows[rows["expected"] > 0].set_index(by)["expected"].to_dict()

    assert expected("sex") == pytest.approx({"male": 2 * ONE_MAN, "female": ONE_WOMAN})
    assert expected("month") == pytest.approx({"2002-01": 2 * ONE_MAN, "2002-07": ONE_WOMAN})
    assert expected("age") == pytest.approx({"70-74": 2 * ONE_MAN + ONE_WOMAN})
    assert expected("cause") == pytest.approx({"drowning": ONE_MAN, "stroke": ONE_MAN + ONE_WOMAN})
    listed = old.table("excess-deaths", 2002, baseline=2001, by="sex", list="deaths")
    assert values(listed, "sex", "person_id") == [("female", "W1"), ("male", "M2"), ("male", "M3")]


def test_a_baseline_may_have_a_gap_or_come_later_and_no_day_counts_twice(old):
    around = old.row("excess-deaths", 2001, baseline="2002,2000,2000-01")
    women_in_march = 5 * 31 / (5 * 31 + 3 * 31)
    assert around["expected"] == pytest.approx(3 * MEN[2001] / (MEN[2000] + MEN[2002]) + women_in_march)
    assert "after the period" in around["note"]
    printed = old.run("table", "excess-deaths", "--period", 2002, "--baseline", "2000", "--format", "csv")
    assert printed.frame()["expected"].item() == pytest.approx(MEN[2002] / MEN[2000])


def test_what_is_assumed_of_a_baseline_is_said(old):
    usual = pytest.approx(2 * ONE_MAN + ONE_WOMAN)
    for options, said in (
        ({}, "no baseline was given, so it is 1999-12-31..2001-12-31"),
        ({"baseline": "1990..2001"}, "baseline cut to 1999-12-31..2001-12-31"),
        ({"baseline": "2000..2001", "method": "matlab"}, "exact person-time"),
    ):
        row = old.row("excess-deaths", 2002, **options)
        assert row["expected"] == usual and said in row["note"]
    rows = old.table("excess-deaths", 2002, baseline="2000-01..2000-06", by="quarter")
    assert rows["expected"].isna().tolist() == [False, False, True, True]
    assert "lacks some of these calendar months" in rows["note"][2]


@pytest.mark.parametrize(
    ("name", "options", "said"),
    [
        ("excess-deaths", {"period": 2002, "baseline": "2000..2002"}, "both have 2002-01-01..2002-12-31"),
        ("excess-deaths", {"period": 2002, "baseline": 1990}, "outside surveillance"),
        ("excess-deaths", {"period": 2002, "baseline": "then"}, "not a period"),
        ("excess-deaths", {"baseline": 2000}, "needs a period"),
        ("mortality", {"baseline": 2000}, "does not take --baseline"),
    ],
)
def test_a_baseline_that_cannot_serve_is_refused(old, name, options, said):
    with pytest.raises(dss.DssError, match=said):
        old.table(name, **options)


def test_those_whom_the_baseline_lacks_take_a_wider_rate_or_none(site):
    census = people(("M", 10, "male,1929-06-01"))
    arrivals = "2001-01-01,W,in,A,,,female,1929-06-01\n2001-07-01,Y,in,A,,,male,1990-06-01"
    loaded(site, "2001-12-31", census=census, migrations=arrivals, deaths="2000-01-11,M0")
    rows = site.table("excess-deaths", 2001, baseline=2000, by="sex,age")
    assert values(rows, "sex", "age") == [("female", "70-74"), ("male", "10-14"), ("male", "70-74")]
    assert rows["expected"].tolist() == pytest.approx(
        [365 / (9 * 366 + 10), np.nan, 9 * 31 / (9 * 31 + 10)], nan_ok=True
    )
    assert "wider group" in rows["note"][0] and "nobody at some of these ages" in rows["note"][1]


def test_a_village_that_joins_makes_no_excess(site):
    census = people(("M", 10, "male,1929-06-01")) + "\n2000-12-31,N0,B,male,1929-06-01"
    loaded(site, "2001-12-31", census=census, deaths="2000-01-11,M0\n2001-01-11,M1\n2001-01-05,N0")
    row = site.row("excess-deaths", 2001, baseline=2000)
    assert (row["deaths"], row["expected"]) == (1, pytest.approx((8 * 31 + 10) / (9 * 31 + 10)))
    assert "so not B" in row["note"]


def test_unlike_years_are_tested_against_their_own_people():
    lived = np.array([[100.0, 100], [100, 300]])
    assert chance_of_unlike_years(np.array([[10, 20], [10, 60]]), lived) == pytest.approx(1)
    # Now 45 and 105 are expected.
    chance = chi2.sf(15**2 / 45 + 15**2 / 105, 1)
    assert chance_of_unlike_years(np.array([[20, 40], [10, 80]]), lived) == pytest.approx(chance)
