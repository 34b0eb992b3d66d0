"""Ways in which a name, an id or a small count could get past --pseudonymise and --suppress."""

import pandas as pd
import pytest

import dss
from tests.support import values


def women(count, born="1980-01-01"):
    return "\n".join(f"1999-12-31,W{n},A,female,{born}" for n in range(count))


def test_an_id_that_looks_like_a_cause_of_death_is_still_replaced(site):
    census = "1999-12-31,M001,A,male,1950-01-01\n1999-12-31,A123,A,male,1950-01-01\n" + women(2)
    site.load(
        census=census, deaths="2001-01-01,W0,M001\n2001-02-01,W1,A123 stabbed her\n2001-03-01,M001,J189"
    )
    causes = site.register.sql("SELECT cause FROM deaths ORDER BY death_date", pseudonymise=True)["cause"]
    assert [cause[0] for cause in causes[:2]] == ["T", "T"] and causes[2] == "J189"


def test_suppressing_adds_no_remark_from_another_year_and_warns_of_names(site):
    census = "census_date,person_id,village,sex,birth_date,name\n1999-12-31,M,A,male,1950-01-01,Modou"
    deaths = "2001-01-01,W0,malaria\n2002-01-01,W1,stabbed by Modou\n2002-02-01,W2,measles"
    site.load(census=women(20), deaths=deaths)
    site.load(census=census)
    result = site.run(
        "table", "mortality", "--period", 2001, "--by", "cause", "--suppress", 5, "--format", "csv"
    )
    assert values(result.frame(), "cause") == ["malaria", "measles"] and "has someone's name" in result.err


def test_every_value_of_an_events_characteristic_has_a_row(site):
    site.load(
        census=women(20), deaths="death_date,person_id,died_at\n2001-01-01,W0,home\n2002-01-01,W1,clinic"
    )
    site.register.change_settings({"characteristics": "died_at"})
    rows = site.table("mortality", "2001", by="died_at", suppress=5)
    assert values(rows, "died_at", "deaths") == [("clinic", None), ("home", None)]
    assert rows["exposure"].nunique() == 1
    with pytest.raises(dss.UsageError, match="periods overlap"):
        site.table("mortality", periods="2001,2001-01..2001-11", suppress=5)


def test_the_twins_born_alive_do_not_give_away_their_confinements(site):
    births = "\n".join(f"2001-01-01,W{n},K{n}{twin},male" for n in range(4) for twin in "ab")
    site.load(census=women(20), births=births)
    assert values(site.table("multiple-births", "2001", suppress=5), "confinements", "live_born") == [
        (None, None)
    ]


def test_a_per_cent_that_gives_a_small_count_is_hidden(site):
    """Six infants die, and one woman. One of the 20 mothers has her next child within two years."""
    births = [f"2001-01-01,W{n},K{n},male" for n in range(20)]
    births += [f"{2002 if n == 0 else 2004}-06-01,W{n},L{n},male" for n in range(20)]
    deaths = [f"2001-01-05,K{n}" for n in range(6)] + ["2001-05-01,W20"]
    site.load(census=women(21), births="\n".join(births), deaths="\n".join(deaths))
    site.register.change_settings({"complete_through": "2005-12-31"})
    infants, intervals = (
        site.row(name, "2001", suppress=5) for name in ("infant-mortality", "birth-intervals")
    )
    assert infants["infant_deaths"] == 6 and pd.isna(infants["infant_percent_of_deaths"])
    assert intervals["intervals"] == 20 and pd.isna(intervals["under_24_months"])


def test_expected_deaths_from_a_few_in_a_short_baseline_are_hidden(site):
    """Two deaths in one year would give about eight in four."""
    deaths = [f"2000-06-01,W{n}" for n in range(2)] + [f"2002-06-01,W{n}" for n in range(2, 12)]
    site.load(census=women(200, "1900-01-01"), deaths="\n".join(deaths))
    site.register.change_settings({"complete_through": "2004-12-31"})
    asked = {"period": "2001..2004", "baseline": "2000"}
    assert site.row("excess-deaths", **asked)["expected"] > 7
    assert pd.isna(site.row("excess-deaths", **asked, suppress=5)["expected"])


def test_a_few_old_people_do_not_hide_everyones_person_time(site):
    """Periods of three years make person-years a multiple of people, but not as twins are of births."""
    old = "\n".join(f"1999-12-31,O{n},A,female,1910-01-01" for n in range(3))
    middling = "\n".join(f"1999-12-31,M{n},A,female,1950-01-01" for n in range(20))
    site.load(census="\n".join([women(200), middling, old]))
    site.register.change_settings({"complete_through": "2005-12-31"})
    rows = site.table(
        "mortality", periods="2000..2002,2003..2005", by="period,age", ages="0,40,80", suppress=5
    )
    assert rows["exposure"].notna().tolist() == [True, False, False] * 2


def test_a_sentence_on_rounds_is_not_made_from_those_that_are_shown(site):
    census = "\n".join(f"1999-12-31,W{n},A,H{n},female,1980-01-01" for n in range(20))
    visits = [f"2000-02-01,H{n}" for n in range(18)] + [f"2000-12-31,H{n}" for n in range(20)]
    site.load(
        census=f"census_date,person_id,village,household,sex,birth_date\n{census}",
        rounds="round,start_date,end_date\n1,2000-01-01,2000-06-30\n2,2000-07-01,2000-12-31",
        visits="\n".join(["visit_date,household", *visits]),
    )
    whole, hidden = (
        site.register.report(
            "annual", 2000, site.folder / "a.html", chapters="methods", suppress=least
        ).read_text("utf-8")
        for least in (None, 5)
    )
    assert "2 rounds of visits each reached between 90.0% and 100.0%" in whole and "reached" not in hidden
