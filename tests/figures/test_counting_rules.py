"""A tiny register in, answers worked by hand out."""

from datetime import date

import pytest

from dss import DssError, UsageError
from tests.support import FAMILY, values


def days(row):
    return round(row["exposure"] * 365.25, 6)


def test_a_timestamp_keeps_the_day_that_it_shows(site):
    site.family(deaths="2001-01-01T00:10+06:00,O")
    assert values(site.table("mortality", "2000..2001", by="year"), "year", "deaths") == [
        (2000, 0),
        (2001, 1),
    ]


def test_a_residency_leaves_out_its_end_date(site):
    site.family(deaths="2000-01-11,O")
    assert days(site.row("mortality", 2000)) == 3 * 366 + 10


def test_born_and_died_on_one_day_counts_both_and_no_time(site):
    site.family(births="2000-05-05,W,C,male", deaths="2000-05-05,C")
    infant = site.table("mortality", 2000, by="age").iloc[0]
    assert (infant["age"], infant["deaths"], infant["exposure"], infant["note"]) == ("0", 1, 0, "no exposure")
    assert values(site.table("mortality", 2000, by="age").head(1), "rate", "lower", "upper") == [
        (None, None, None)
    ]
    assert values(site.table("balance", 2000), "opening", "births", "deaths", "closing") == [(4, 1, 1, 4)]


def test_the_population_on_a_date_is_that_at_its_close(site):
    site.family(births="2000-06-30,W,C,male\n2001-07-01,W,D,male", deaths="2001-06-30,O")
    on = [site.row("population", on=day)["population"] for day in ("2000-06-29", "2000-06-30", "2001-06-30")]
    assert on == [4, 5, 4]
    assert values(site.table("population", "2000..2001", by="year"), "population") == [5, 4]


def test_the_29th_of_february_turns_on_the_1st_of_march(site):
    site.family(births="2000-02-29,W,C,male\n2000-02-29,W,D,male", deaths="2001-02-28,C\n2001-03-01,D")
    table = site.table("mortality", "2000..2001", by="age", ages="0,1,5")
    assert values(table.head(2), "age", "deaths") == [("0", 1), ("1-4", 1)]
    assert [days(row) for row in table.head(2).to_dict("records")] == [365 + 366, 0]


@pytest.mark.parametrize(
    ("died", "neonatal", "postneonatal"),
    [
        ("2001-01-28", 1, 0),
        ("2001-01-29", 0, 1),
        ("2001-12-02", 0, 1),
        ("2001-12-31", 0, 1),
        ("2002-01-01", 0, 0),
    ],
    ids=["day 27", "day 28", "day 335", "day 364", "first birthday"],
)
def test_every_infant_death_is_neonatal_or_postneonatal(site, died, neonatal, postneonatal):
    row = site.family(births="2001-01-01,W,C,male", deaths=f"{died},C").row("infant-mortality", "2001..2002")
    assert (row["neonatal_deaths"], row["postneonatal_deaths"], row["infant_deaths"]) == (
        neonatal,
        postneonatal,
        neonatal + postneonatal,
    )


def test_a_period_includes_its_first_and_last_day(site):
    site.family(deaths="2000-12-31,G\n2001-01-01,O\n2001-12-31,M\n2002-01-01,W")
    assert site.row("mortality", 2001)["deaths"] == 2
    assert site.row("mortality", "2001-01-01..2001-12-30")["deaths"] == 1
    assert site.row("mortality", "2001-Q4")["deaths"] == site.row("mortality", "2001-12")["deaths"] == 1


def test_a_delivery_and_a_marriage_count_on_the_day_of_death_or_leaving(either):
    either.family(
        births="2000-05-05,W,C,female",
        deaths="2000-05-05,W",
        marriages="2000-07-07,,G,25",
        migrations="2000-07-07,G,out",
    )
    table = either.table("vital-rates", 2000, by="village")
    assert values(table, "village", "births", "deaths", "marriages", "out_migrants") == [
        ("A", 1, 1, 0, 0),
        ("B", 0, 0, 1, 1),
    ]


def test_an_internal_move_is_never_migration(either):
    either.family(migrations="2000-03-01,G,internal,A,H1\n2000-03-01,M,internal,,H9")
    columns = ("in_migrants", "out_migrants", "moved_in", "moved_out", "closing")
    assert values(either.table("balance", 2000), *columns) == [(0, 0, 0, 0, 4)]
    assert values(either.table("balance", 2000, by="village"), *columns) == [(0, 0, 1, 0, 3), (0, 0, 0, 1, 1)]


def test_the_site_sees_someone_between_two_homes(site):
    site.family(migrations="2001-01-10,G,internal,B,H7,2000-12-22")
    assert values(site.table("balance", "2000..2001", by="year"), "moved_out", "moved_in", "closing") == [
        (1, 0, 3),
        (0, 1, 4),
    ]
    assert days(site.row("mortality", "2000..2001")) == 4 * 731 - 19


def test_unknown_sex_and_cause_get_rows_of_their_own_and_come_last(site):
    site.family(births="2000-01-01,W,C,", deaths="2000-02-01,C,\n2000-03-01,O,worms\n2000-04-01,M,Zoster")
    assert values(site.table("mortality", 2000, by="sex"), "sex", "deaths") == [
        ("female", 0),
        ("male", 2),
        ("unknown", 1),
    ]
    assert values(site.table("mortality", 2000, by="cause"), "cause", "deaths") == [
        ("Zoster", 1),
        ("worms", 1),
        ("unknown", 1),
    ]


def test_tfr_spreads_unknown_ages_and_puts_births_from_50_into_45_49(site):
    women = "\n".join(f"1999-12-31,W{age},A,female,{1999 - age}-12-31" for age in range(12, 55, 5))
    site.load(census=women, births="2000-06-01,W22,A,female\n2000-06-01,W52,B,male\n2000-12-31,,C,male,,A")
    row = site.row("reproduction", 2000)
    assert row["tfr"] == pytest.approx(5 * 3 / (366 / 365.25))
    assert row["grr"] == pytest.approx(5 * 1 / (366 / 365.25))
    assert row["mean_age"] == pytest.approx((22.5 + 47.5) / 2)
    assert "pro rata" in row["note"] and "45-49" in row["note"]
    by_age = site.table("fertility", 2000, by="age")
    assert values(by_age[by_age["births"] > 0], "age", "births") == [("20-24", 1), ("50+", 1), ("unknown", 1)]


def test_surveillance_is_assumed_complete_through_the_month_of_the_latest_event(site):
    site.load(census=FAMILY, deaths="2002-03-05,O")
    row = site.row("mortality", 2002)
    assert days(row) == 3 * 90 + 63
    assert "cut to 2002-01-01..2002-03-31" in row["note"] and "assumed" in row["note"]
    assert site.row("mortality", 2000)["note"] == ""
    assert "only 1999-12-31..1999-12-31 of this year" in site.table("mortality", by="year")["note"][0]
    for outside in (1998, "2002-04"):
        with pytest.raises(DssError, match="outside surveillance, which runs from 1999-12-31 to 2002-03-31"):
            site.table("mortality", outside)


def test_surveillance_is_never_assumed_complete_past_today(site):
    site.load(census=FAMILY, deaths=f"{date.today()},O")
    assert site.register.status()["complete_through"] == date.today().isoformat()


def test_a_rate_that_needs_uncovered_births_is_empty_with_its_reason(site):
    site.family(births="2000-03-01,W,C,male\n2001-03-01,W,D,male", deaths="2000-03-02,C\n2001-03-02,D")
    table = site.table("infant-mortality", "2000..2001", by="year")
    assert values(table, "conventional", "lexis_weighted") == [(1000, None), (1000, pytest.approx(1000))]
    assert "earlier births" in table["note"][0]


def test_a_marriage_is_the_wifes_villages_unless_she_is_not_resident(site):
    site.family(marriages="2000-05-01,M,G\n2000-06-01,M,,,19")
    assert values(site.table("vital-rates", 2000, by="village"), "marriages") == [1, 1]
    assert values(site.table("vital-rates", 2000, by="sex"), "sex", "marriages") == [
        ("female", 1),
        ("male", 2),
    ]


def test_the_matlab_method_divides_by_the_mid_period_population(site):
    site.family(deaths="2000-02-10,O\n2000-07-01,M")
    exposure = {
        period: site.row("mortality", period, method="matlab")["exposure"]
        for period in (2000, "2000-Q1", "2000-02")
    }
    assert exposure == pytest.approx({2000: 3, "2000-Q1": 3.5 / 4, "2000-02": 3.5 / 12})


def test_exact_infant_mortality_comes_from_the_force_in_each_band(site):
    site.family(births="2001-01-01,W,C,male\n2001-01-01,W,D,male", deaths="2001-01-04,C")
    row = site.row("infant-mortality", "2001..2005")
    # One death in 3 + 7 days lived in the first week: 1 - exp(-7 / 10).
    assert [row[name] for name in ("neonatal", "infant", "under_five")] == pytest.approx([503.41469621] * 3)


def test_seasonality_sets_a_month_against_its_own_year(site):
    site.family(deaths="2000-02-10,O\n2000-07-01,M\n2001-02-01,G")
    assert values(site.table("seasonality", "2000-02"), "events", "expected", "index") == [
        pytest.approx((1, 2 * 29 / 366, 631.0344828))
    ]


def test_marital_status_follows_marriages_divorces_and_deaths(either):
    either.family(marriages="2000-05-01,M,G", divorces="2001-01-01,M,G", deaths="2002-01-01,M")
    asked = {
        day: dict(
            values(either.table("population", on=day, by="marital_status"), "marital_status", "population")
        )
        for day in ("2000-04-30", "2000-05-01", "2001-01-01", "2002-01-01")
    }
    assert list(asked.values()) == [
        {"married": 2, "single": 1, "widowed": 1},
        {"married": 3, "widowed": 1},
        {"divorced": 1, "married": 2, "widowed": 1},
        {"divorced": 1, "widowed": 2},
    ]


@pytest.mark.parametrize("period", ["75", "1975-13", "1975-Q5", "1976..1975", "1975-02-30", "1975..", ""])
def test_a_period_that_makes_no_sense_is_wrong_usage(simulated, period):
    with pytest.raises(UsageError, match="period"):
        simulated.table("mortality", period)
