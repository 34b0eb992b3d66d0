"""Compounds: which one a household is in, and the tables that are split by them."""

import pandas as pd
import pytest

from dss.errors import UsageError
from dss.reports.counting.facts.compounds import compounds
from dss.reports.counting.snapshot import Snapshot
from dss.reports.requests import compute, request
from dss.reports.tables import TABLES
from dss.simulation import simulate
from tests.support import values, when

CENSUS = """
    census_date,person_id,village,household,sex,birth_date,compound
    1999-12-31,W,A,H1,female,1975-06-15,C1
    1999-12-31,M,A,H1,male,1970-03-01,
    1999-12-31,X,A,H2,female,1980-01-01,C2
    1999-12-31,Y,A,H3,male,1950-01-01,
    1999-12-31,G,B,H1,female,1984-01-01,C1
    1999-12-31,O,B,H1,male,1930-01-01,C9
"""
MOVES = "migration_date,person_id,direction,village,household,compound"
VISITS = "visit_date,village,household,result,compound"


def counted_compounds(site, as_known_at=None):
    with site.register._database.reading() as connection:
        return values(compounds(Snapshot(connection, as_known_at)))


def viewed_compounds(site):
    return site.sql(
        "SELECT village, household, compound FROM households WHERE compound IS NOT NULL ORDER BY 1, 2"
    )


def test_the_view_and_the_tables_take_the_compound_last_stated(either):
    site = either
    first = site.load(census=CENSUS).batch
    # Where one day's forms disagree, the first code is taken.
    at_census = [("A", "H1", "C1"), ("A", "H2", "C2"), ("B", "H1", "C1")]
    assert counted_compounds(site) == viewed_compounds(site) == at_census
    later = site.load(
        migrations=f"""
            {MOVES}
            2001-01-01,M,internal,,H4,C4
            2001-01-01,Y,internal,A,H2,C3
            2002-01-01,W,out,A,H1,C5
            2003-01-01,O,internal,B,H5,C7
        """,
        visits=f"""
            {VISITS}
            1999-12-31,B,H1,completed,C8
            2000-06-01,A,H2,completed,C6
            2001-01-01,A,H4,completed,
            2003-01-01,B,H5,completed,C9
        """,
    )
    assert later.held == 0
    now = [("A", "H1", "C1"), ("A", "H2", "C3"), ("A", "H4", "C4"), ("B", "H1", "C8"), ("B", "H5", "C9")]
    assert counted_compounds(site) == viewed_compounds(site) == now
    assert counted_compounds(site, first) == at_census


def test_a_site_with_no_compounds(site):
    assert counted_compounds(site.family()) == []


def test_a_table_by_compound_by_hand(site):
    """W moves from C1 to C2 on 1 July of a leap year, and gives birth that day. Y dies on 1 February."""
    before = site.load(census=CENSUS).batch
    site.load(
        migrations=f"{MOVES}\n2000-07-01,W,internal,A,H2,",
        births="2000-07-01,W,K,female,live_birth",
        deaths="2000-02-01,Y",
    )
    site.register.change_settings({"complete_through": "2000-12-31"})
    counted = site.register.last_batch()
    years = site.table("person-years", "2000", by="compound")
    # The birth is where its mother was at risk of it, the day before.
    assert values(years, "village", "compound", "person_days", "births", "deaths") == [
        ("A", "C1", 366 + 182, 1, 0),
        ("A", "C2", 366 + 184 + 184, 0, 0),
        ("A", "unknown", 31, 0, 1),
        ("B", "C1", 2 * 366, 0, 0),
    ]
    balance = site.table("balance", "2000", by="compound", village="A")
    assert values(balance, "compound", "opening", "moved_in", "moved_out", "closing") == [
        ("C1", 2, 0, 1, 1),
        ("C2", 1, 1, 0, 3),
        ("unknown", 1, 0, 0, 0),
    ]
    assert site.table("balance", "2000", by="village")["moved_in"].sum() == 0
    site.register.correct("household", "H2", {"compound": "C1"}, reason="mapping")

    def people(batch=None):
        found = site.table("population", by="compound", on="1999-12-31", village="A", as_known_at=batch)
        return values(found, "compound", "population")

    assert people() == [("C1", 3), ("unknown", 1)]
    assert people(before) == people(counted) == [("C1", 2), ("C2", 1), ("unknown", 1)]


def test_compounds_are_compared_only_within_a_village(site):
    site.load(census=CENSUS, deaths="2000-02-01,M\n2000-03-01,X\n2000-03-01,O")
    rates = site.table("mortality", by="compound", versus="C1")
    assert values(rates[rates["ratio"] == 1], "village", "compound") == [("A", "C1"), ("B", "C1")]
    for name in ("mortality", "life-expectancy-gap"):
        with pytest.raises(UsageError, match="Compounds lie within villages"):
            site.table(name, by="compound", versus="village=A")


def test_a_site_whose_characteristic_is_compound_counts_it_as_before(site):
    """It is then each person's own value, whatever the village."""
    site.register.change_settings({"characteristics": "compound"})
    site.load(census=CENSUS)
    found = site.table("population", by="compound")
    assert values(found, "compound", "population") == [("C1", 2), ("C2", 1), ("C9", 1), ("unknown", 2)]
    with pytest.raises(UsageError, match="cannot be split by compound"):
        site.table("balance", by="compound")
    assert site.register.view("population", by="mother_compound").may_name_people
    assert site.register.reports_may_name_people()


@pytest.fixture(scope="module")
def twins(new_site, tmp_path_factory):
    """A synthetic site with compounds, and the same site with each compound made a village of its own."""
    folder = tmp_path_factory.mktemp("forms")
    simulate(500, 3, seed=2, careless=False, characteristics=True).write(folder)
    forms = {
        path.stem: pd.read_csv(path, dtype="str") for path in folder.glob("*.csv") if path.stem != "villages"
    }
    with_compounds, with_villages = {}, {}
    for name, rows in forms.items():
        with_compounds[name] = with_villages[name] = rows
        if "household" in rows:
            compound = rows["household"].map(lambda code: f"C{int(code[1:]) % 4}", na_action="ignore")
            with_compounds[name] = rows.assign(compound=compound.mask(compound == "C0"))
            with_villages[name] = rows.assign(village=rows["village"] + compound.replace("C0", "unknown"))
    sites = new_site(), new_site()
    for site, own in zip(sites, (with_compounds, with_villages), strict=True):
        assert site.load(**{name: rows.to_csv(index=False) for name, rows in own.items()}).held == 0
        site.register.change_settings({"complete_through": "2024-12-31", "characteristics": "wealth"})
    with sites[0].register._database.reading() as one, sites[1].register._database.reading() as other:
        yield Snapshot(one), Snapshot(other)


@pytest.mark.parametrize("name", [name for name, table in TABLES.items() if "village" not in table.never])
def test_a_compound_is_counted_as_if_it_were_a_village(twins, name):
    table = TABLES[name]
    more = ["wealth"] if name in ("vital-rates", "fertility", "nuptiality") else []
    more += ["sex"] if name in ("marriages", "balance") else []
    asked = when(name, "2024") | ({"versus": "male"} if "versus" in table.takes else {})
    found = compute(twins[0], name, request(by=["compound", *more], **asked))
    found["village"] += found.pop("compound")
    expected = compute(twins[1], name, request(by=["village", *more], **asked))
    assert len(expected) or name in ("life-expectancy-gap", "multiple-births")
    pd.testing.assert_frame_equal(found, expected)


def test_two_spellings_of_a_villages_compound_are_listed(site):
    site.load(census=CENSUS.replace("C2", "c1"))
    found = site.register.check().query("check == 'compound_spelling'")
    assert found["village"].tolist() == ["A"] and "C1 and c1" in found["message"].item()
