"""A register of release 1.1 whose files had other_id, compound, mother_name and the like as extra columns.

formats/0002-places has the register and its invented files, which have cells such as N/A and 1.2E+15. Never
change them. Its saved map calls other_id extra, as 1.1 demanded. Its batches are:

    3-8    villages, census, migrations, births, visits, and right.csv, which puts R's held row right
    9      dismisses the held rows of D, U2 and K5, and the visit to H98
    10-12  void V's census, K6's birth and G's move
    13-14  correct W's birth date and K1's sex
    15     voids the visit to H4
    16     sets characteristics to compound
    17     mapped.csv
"""

import shutil

import pytest

from tests.support import ROOT, Site, fates, values

PLACES = ROOT / "tests" / "formats" / "0002-places"
COUNTS = """
    SELECT (SELECT count(*) FROM enumeration WHERE retired_batch_id IS NULL),
      (SELECT count(*) FROM migrations), (SELECT count(*) FROM pregnancies), (SELECT count(*) FROM visits)"""


@pytest.fixture(scope="module")
def upgraded_once(tmp_path_factory):
    folder = tmp_path_factory.mktemp("upgraded")
    site = Site(shutil.copy(PLACES / "dss.db", folder), folder)
    assert site.run("upgrade").status == 0
    return site.database


@pytest.fixture
def upgraded(upgraded_once, tmp_path):
    return Site(shutil.copy(upgraded_once, tmp_path), tmp_path)


def held(site):
    return sorted(values(site.register.held(), "file", "row"))


def test_the_extra_columns_fill_the_new_ones(upgraded):
    assert "integrity" not in upgraded.register.check()["check"].tolist()
    assert values(upgraded.register.find("71"), "person_id", "matched") == [("W", "second id 0071")]
    assert upgraded.register.person("M")["other_id"] == "0172"
    assert [upgraded.register.household(code).compound for code in ("H1", "H4", "H6")] == ["C9", "C2", "C3"]
    assert upgraded.sql("SELECT latitude, longitude FROM villages WHERE village = 'A'") == [(23.35, 90.5)]


def test_a_cell_that_an_import_would_not_read_fills_nothing(upgraded):
    """The others' second ids are N/A, NA, #N/A or 1.2E+15, and their compounds N/A, a dash or #REF!."""
    stated = "SELECT DISTINCT {0} FROM enumeration WHERE {0} IS NOT NULL ORDER BY 1"
    assert upgraded.sql(stated.format("other_id")) == ["0071", "0075", "0191", "123", "unknown"]
    assert upgraded.sql(stated.format("compound")) == ["C1", "C2", "C5", "Mia Bari"]
    assert upgraded.sql("SELECT latitude FROM village_listing ORDER BY village") == ["23.35", "23.4", None]


@pytest.mark.parametrize("has_map", [True, False])
def test_the_same_files_store_nothing_twice_and_bring_nothing_back(upgraded, has_map):
    """K2's row gives an age that is not her mother's, but it was stored before ages were checked."""
    if not has_map:
        upgraded.register.change_settings({"map": ""})
    before, counts, lives = held(upgraded), upgraded.sql(COUNTS), upgraded.contents()["residencies"]
    for name, expected in (
        ("villages", {"already_stored": 3}),
        ("census", {"already_stored": 8, "held": 2}),
        ("migrations", {"already_stored": 5, "held": 1}),
        ("births", {"already_stored": 6, "held": 1}),
        ("visits", {"already_stored": 5, "held": 1}),
    ):
        assert fates(upgraded.register.import_files(PLACES / "files" / f"{name}.csv")) == expected, name
    assert (upgraded.sql(COUNTS), upgraded.contents()["residencies"]) == (counts, lives)
    # A row that was put right is judged again if it comes again.
    assert held(upgraded) == sorted([*before, ("census.csv", 10)])


def test_undoing_a_void_brings_back_its_second_id_and_compound(upgraded):
    for batch in (12, 15):
        upgraded.register.undo(batch, reason="it was right")
    assert upgraded.register.person("G")["other_id"] == "0178"
    assert [upgraded.register.household(code).compound for code in ("H4", "H7")] == ["C8", "C4"]
    assert "integrity" not in upgraded.register.check()["check"].tolist()


def test_a_row_held_before_the_upgrade_gets_its_compound_from_its_file(upgraded):
    upgraded.load(census="census_date,person_id,village,household,sex,age\n1999-12-31,U9,A,H99,male,30")
    upgraded.register.import_files(PLACES / "files" / "visits.csv")
    assert upgraded.register.household("H99").compound == "C1"
    assert len(upgraded.register.household("H99").visits) == 1


def test_compound_is_still_a_characteristic(upgraded):
    """At the census: W and M in C1, R in C2, Z1 in C5. X's is N/A, and G's is a dash."""
    people = upgraded.table("population", by="compound", on="1999-12-31")
    expected = [("#REF!", 1), ("C1", 2), ("C2", 1), ("C5", 1), ("Mia Bari", 1), ("unknown", 2)]
    assert values(people, "compound", "population") == expected
