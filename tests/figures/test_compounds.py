"""Compounds: which one a household is in, and the tables that are split by them."""

from dss.reports.counting.facts.compounds import compounds
from dss.reports.counting.snapshot import Snapshot
from tests.support import values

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
