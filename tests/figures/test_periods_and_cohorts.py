"""Tables by period, and children's survival by year of birth."""

from math import exp, log, sqrt

import pandas as pd
import pytest

import dss
from dss.reports.counting.snapshot import Snapshot
from dss.reports.requests import compute, records_behind, request
from dss.reports.tables import TABLES
from tests.figures.test_measures import loaded, people
from tests.support import values


@pytest.fixture(scope="module")
def old(new_site):
    """Village B joins at the end of 2001."""
    census = people(("M", 10, "male,1929-06-01")) + "\n2001-12-31,N0,B,female,1929-06-01"
    deaths = "2000-01-11,M0,stroke\n2001-01-21,M1,drowning\n2002-01-16,M2,malaria\n2002-02-01,N0,stroke"
    return loaded(new_site(), "2002-12-31", census=census, deaths=deaths)


DAYS = {"2000..2001": 8 * 731 + 10 + 386, "2002": 7 * 365 + 15}
"""Of village A."""


def test_periods_are_pooled_and_keep_their_labels_and_order(old):
    asked = ("table", "mortality", "--by", "village,period", "--periods", "2002,2000..2001")
    rows = old.run(*asked, "--format", "csv").frame(dtype={"period": str})
    assert values(rows, "village", "period", "deaths") == [
        *(("A", "2002", 1), ("A", "2000..2001", 2)),
        *(("B", "2002", 1), ("B", "2000..2001", 0)),
    ]
    assert (rows["exposure"] * 365.25).tolist() == pytest.approx([DAYS["2002"], DAYS["2000..2001"], 31, 1])
    listed = old.table("mortality", periods=["2002", "2000..2001"], list="deaths")
    assert values(listed, "period", "person_id") == [
        *(("2002", "M2"), ("2002", "N0")),
        *(("2000..2001", "M0"), ("2000..2001", "M1")),
    ]


def test_rows_stand_in_the_tables_own_order_though_each_period_lacks_some(old):
    rows = old.table("causes", by="cause_group,period", periods="2001..2002,2000..2001")
    assert list(dict.fromkeys(rows["cause_group"])) == ["communicable", "non-communicable", "injuries"]
    assert "overlap" in rows["note"][0]


def test_periods_are_compared_on_the_same_villages(old):
    rows = old.table("mortality", periods=list(DAYS), versus="2000..2001")
    assert rows["deaths"].tolist() == [2, 2] and "villages join or leave" in rows["note"][0]
    assert rows["ratio"].tolist() == pytest.approx([1, DAYS["2000..2001"] / DAYS["2002"] / 2])
    assert old.table("mortality", periods=list(DAYS), same_villages=True)["deaths"].tolist() == [2, 1]


@pytest.mark.parametrize(
    ("name", "options", "said"),
    [
        ("mortality", {"by": "period"}, "needs its periods"),
        ("mortality", {"period": 2000, "periods": "2000,2001"}, "not both"),
        ("mortality", {"periods": "2000,1980"}, "1980-12-31 is outside surveillance"),
        ("mortality", {"periods": "2000,soon"}, "not a period"),
        ("mortality", {"periods": "2000,2000..2001", "versus": "2000"}, "overlap"),
        ("population", {"periods": "2000,2001", "on": "2000-06-30"}, "not both"),
        ("mortality", {"by": "cohort"}, "infant-mortality can"),
        ("infant-mortality", {"by": "cohort,year"}, "Leave year out"),
        ("infant-mortality", {"by": "cohort,sex", "versus": "male"}, "does not take --versus"),
        ("infant-mortality", {"by": "cohort", "method": "matlab"}, "exact method"),
    ],
)
def test_what_cannot_be_done_is_refused(old, name, options, said):
    with pytest.raises(dss.DssError, match=said):
        old.table(name, **options)


@pytest.fixture(scope="module")
def snapshot(simulated):
    with simulated.register._database.reading() as connection:
        yield Snapshot(connection)


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name, table in TABLES.items() if table.is_rate])
def test_a_periods_rows_are_those_of_the_table_of_that_period(snapshot, name):
    by = [each for each in ("area", *TABLES[name].own[:1]) if each not in TABLES[name].never]
    both = compute(snapshot, name, request(by=[*by, "period"], periods="2024-01..2024-06,2023"))
    for period, rows in both.groupby("period"):
        alone = compute(snapshot, name, request(period, by))
        rows = rows.drop(columns="period").reset_index(drop=True)
        pd.testing.assert_frame_equal(
            rows.drop(columns="note"), alone.drop(columns="note"), check_dtype=False
        )


@pytest.fixture(scope="module")
def children(new_site):
    births = [f"2000-03-01,,C{n},{'male' if n < 4 else 'female'},,A" for n in range(8)]
    births += ["2004-02-01,,D0,male,,A", "2005-12-30,,E0,male,,A", "2005-03-01,,E1,male,,A"]
    moves = """
        2000-03-11,C1,out
        2000-09-01,L,in,A,,,male,2000-07-01
        2001-06-01,C5,internal,B
        2002-01-01,C6,out
    """
    # C0 dies on its first day, C2 on day 28, C4 on the eve of its birthday, C5 at two, and C7 at five.
    deaths = "2000-03-01,C0\n2000-03-29,C2\n2001-02-28,C4\n2002-06-01,C5\n2005-03-01,C7"
    census = people(("O", 1, "male,1930-01-01"))
    return loaded(
        new_site(), "2005-12-31", census=census, births="\n".join(births), migrations=moves, deaths=deaths
    )


def test_a_cohorts_survival_allows_for_leaving_and_late_entry(children):
    row = children.row("infant-mortality", 2000, by="cohort")
    # At the four deaths, 8, 6, 6 (with L) and 4 (without C6) were at risk.
    month, year, five = 7 / 8, 7 / 8 * 5 / 6 * 5 / 6, 7 / 8 * 5 / 6 * 5 / 6 * 3 / 4
    power = exp(1.959964 * sqrt(1 / (8 * 7) + 2 / (6 * 5)) / -log(year))
    expected = {
        **{"cohort": "2000", "births": 8, "late_entries": 1, "left": 2, "note": ""},
        **{"neonatal_deaths": 1, "postneonatal_deaths": 2, "infant_deaths": 3, "under_five_deaths": 4},
        **{"survival_1_month": month, "survival_1_year": year, "survival_5_years": five},
        **{"neonatal": 125, "postneonatal": 1000 * (month - year), "infant": 1000 * (1 - year)},
        **{"survival_1_year_lower": year**power, "survival_1_year_upper": year ** (1 / power)},
        **{"under_five": 1000 * (1 - five), "infant_upper": 1000 * (1 - year**power)},
    }
    assert {name: row[name] for name in expected} == pytest.approx(expected)


def test_a_cohort_that_is_too_young_has_no_figure(children):
    rows = children.table("infant-mortality", by="cohort")
    assert values(rows, "cohort", "survival_1_month", "survival_1_year", "under_five")[1:] == [
        ("2004", 1, 1, None),
        ("2005", 1, None, None),
    ]
    assert (
        "not been followed to 5 years" in rows["note"][1]
        and "could not be followed to 1 month" in rows["note"][2]
    )


def test_a_child_stays_in_the_group_where_it_began(children):
    rows = children.table("infant-mortality", 2000, by="sex,village,cohort")
    assert values(rows, "sex", "village", "under_five_deaths") == [("female", "A", 2), ("male", "A", 2)]
    assert rows["survival_5_years"].tolist() == pytest.approx([3 / 4 * 1 / 2 * 4 / 4, 3 / 4 * 1 / 2])
    with children.register._database.reading() as connection:
        for column, ids in (("left", ["C1", "C6"]), ("late_entries", ["L"]), ("", ["C0", "C2", "C4"])):
            listed = records_behind(Snapshot(connection), "infant-mortality", request(by="cohort"), column)
            assert values(listed, "cohort", "person_id") == [("2000", each) for each in ids]
            assert listed["file"].notna().all()


def test_late_entrants_alone_give_no_survival_from_birth(children):
    row = children.row("infant-mortality", "2000-07", by="cohort")
    assert (row["births"], row["late_entries"]) == (0, 1) and pd.isna(row["survival_1_year"])
    assert "no child was being followed" in row["note"]


def test_a_child_whose_village_leaves_surveillance_has_left(site):
    site.family(villages="village,end_date\nA,2001-06-30\nB,", births="2001-01-01,W,K,male")
    assert values(site.table("infant-mortality", "2001", by="cohort"), "births", "left") == [(1, 1)]
