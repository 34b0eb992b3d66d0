"""Where a marriage counts when a partner left the site shortly before it."""

import pytest

from tests.support import values

CENSUS = """
    1999-12-31,B1,A,F,1980-01-01,,single
    1999-12-31,B2,A,F,1980-01-01,,single
    1999-12-31,B3,A,F,1980-01-01,,single
    1999-12-31,B4,A,F,1980-01-01,,single
    1999-12-31,B5,A,F,1980-01-01,,single
    1999-12-31,G2,B,M,1975-01-01,,single
    1999-12-31,G3,B,M,1975-01-01,,single
    1999-12-31,G4,B,M,1975-01-01,,single
    1999-12-31,G5,B,M,1975-01-01,,single
    1999-12-31,Z,Z,M,1975-01-01,,single
"""
MIGRATIONS = """
    2001-03-01,B1,out
    2002-03-30,B2,out
    2003-03-30,G3,out
    2004-02-29,B4,out
    2004-03-01,G4,out
    2005-03-10,B5,internal,C,,2005-03-10
    2005-03-20,B5,out
"""
EXITS = "2003-03-01,B3"
WEDDINGS = [
    ("2001-04-01", None, "B1", "A"),  # She left 31 days before.
    ("2002-04-01", "G2", "B2", "B"),  # A resident groom comes before a bride who has left.
    ("2003-04-01", "G3", "B3", "A"),  # Both have left, she by an exit.
    ("2004-04-01", "G4", "B4", "B"),  # She left 32 days before, and he 31.
    ("2005-04-01", None, "B5", "C"),  # Her last village, not her first.
]


@pytest.fixture
def wed(either):
    villages = "village,area\nA,north\nB,south\nC,north\nZ,west"
    assert either.load(villages=villages, census=CENSUS, migrations=MIGRATIONS, exits=EXITS).held == 0
    either.register.change_settings({"complete_through": "2005-12-31"})
    return either


def test_the_view_and_the_tables_agree_on_the_village(wed):
    rows = [f"{day},{groom or ''},{bride},{'' if groom else 25}" for day, groom, bride, _ in WEDDINGS]
    store(wed, rows)
    villages = [village for *_, village in WEDDINGS]
    assert wed.sql("SELECT village FROM marriages ORDER BY marriage_date") == villages
    assert values(wed.table("marriages", by="year,village"), "village") == villages
    assert values(wed.table("marriages", by="area"), "area", "marriages") == [("north", 3), ("south", 2)]
    assert values(wed.table("vital-rates", by="village"), "marriages") == [2, 2, 1, 0]
    # Of the eight registered partners, only G2 is resident.
    assert values(wed.table("nuptiality"), "sex", "marriages") == [("female", 0), ("male", 1)]


def store(site, rows):
    """Straight into the table, so that the counting is tested apart from the rules of import."""
    with site.register._database.writing() as connection:
        for number, row in enumerate(rows, 1):
            cells = ", ".join(f"'{cell}'" if cell else "NULL" for cell in row.split(","))
            connection.exec_driver_sql(
                "INSERT INTO marriage (id, batch_id, marriage_date, groom_id, bride_id, groom_age)"
                f" VALUES ({number}, 2, {cells})"
            )


def test_a_bride_who_left_two_days_before_is_imported_and_counted(site):
    site.family(migrations="2001-03-08,G,out", marriages="2001-03-10,,G,25")
    assert site.sql("SELECT village FROM marriages") == ["B"]
    assert values(site.table("marriages", by="village"), "village", "marriages") == [("B", 1)]
    assert site.table("nuptiality")["marriages"].sum() == 0
    assert site.run("table", "alerts", "--period", "2001-03").status == 0
    assert site.run("check").status == 0
