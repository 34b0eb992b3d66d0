"""dss sample: the frame, the draw and the weights."""

import hashlib
import os
import shlex

import numpy as np
import pandas as pd
import pytest

import dss
from dss.methods.sampling import allocate, draw, lots
from tests.support import values

CENSUS = """
    census_date,person_id,name,village,household,compound,sex,birth_date,relation,wealth
    1999-12-31,A1,Abdul Karim,A,H1,K1,male,1950-01-01,head,poor
    1999-12-31,A2,Amena Karim,A,H1,K1,female,1985-06-30,,poor
    1999-12-31,A3,Asma Karim,A,H1,K1,female,1999-12-30,,poor
    1999-12-31,A4,Anis Mia,A,H2,K1,male,1960-01-01,head,rich
    1999-12-31,A5,Aleya Mia,A,H2,K1,female,1985-07-01,,rich
    1999-12-31,A6,Ambia Ali,A,H3,K2,female,1950-07-01,head,
    1999-12-31,B1,Bilkis Gazi,B,H1,K1,female,1950-06-30,head,poor
    1999-12-31,B2,Babul Gazi,B,H1,K1,male,1995-07-01,,poor
    1999-12-31,B3,Belal Khan,B,,,male,1970-01-01,,rich
    1999-12-31,B4,Bashir Haque,B,H4,K3,male,1920-01-01,head,rich
"""
DAY = "2000-06-30"
"""At its close there are nine residents and four households: B4 died that day."""


def settled(site, census=CENSUS):
    assert site.load(census=census, deaths=f"{DAY},B4,fever").held == 0
    site.register.change_settings({"complete_through": "2000-12-31", "characteristics": "wealth"})
    return site


@pytest.fixture(scope="module")
def small(new_site):
    return settled(new_site())


def everyone(site, unit, **options):
    size = site.register.sample(unit, 1, on=DAY, **options | {"by": None, "ages": None}).frame_size
    return site.register.sample(unit, size, on=DAY, **options)


@pytest.mark.parametrize(
    ("n", "sizes", "equal", "expected"),
    [
        (100, [500, 300, 200], False, [50, 30, 20]),
        (10, [47, 33, 20], False, [5, 3, 2]),
        (20, [995, 4, 1], False, [17, 2, 1]),
        (4, [995, 4, 3], False, [2, 1, 1]),
        (20, [30, 4, 100], True, [8, 4, 8]),
        (7, [30, 50, 40], True, [2, 3, 2]),
        (6, [1, 2, 3], False, [1, 2, 3]),
    ],
)
def test_strata_share_the_sample(n, sizes, equal, expected):
    assert allocate(n, sizes, equal) == expected


@pytest.mark.parametrize("equal", [False, True])
def test_weighted_totals_are_unbiased_and_every_unit_has_its_stratums_chance(equal):
    sizes, draws = np.array([40, 15, 5]), 2000
    stratum, value = np.repeat(range(3), sizes), np.arange(60) ** 2
    drawn = np.array(allocate(12, sizes.tolist(), equal))
    chosen = np.array([draw(lots(str(seed), map(str, range(60))), stratum, drawn) for seed in range(draws)])
    totals = (value * (sizes / drawn)[stratum])[chosen].sum(axis=1)
    assert abs(totals.mean() - value.sum()) < 3 * totals.std() / draws**0.5
    chance = (drawn / sizes)[stratum]
    errors = (np.bincount(chosen.ravel()) / draws - chance) / np.sqrt(chance * (1 - chance) / draws)
    assert np.abs(errors).max() < 4


def test_the_draw_is_the_lowest_digests_on_any_database_and_row_order(either):
    header, *lines = CENSUS.strip().splitlines()
    settled(either, "\n".join(line.strip() for line in (header, *reversed(lines))))

    def lowest(keys, n):
        return sorted(sorted(keys, key=lambda key: hashlib.sha256(f"7\n{DAY}\n{key}".encode()).digest())[:n])

    rows = either.register.sample("people", 6, on=DAY, by="village", seed=7).rows
    expected = lowest(["A1", "A2", "A3", "A4", "A5", "A6"], 4) + lowest(["B1", "B2", "B3"], 2)
    assert sorted(rows["person_id"]) == expected
    design = values(rows, "stratum", "stratum_size", "stratum_drawn", "weight")
    assert design == [(1, 6, 4, 1.5)] * 4 + [(2, 3, 2, 1.5)] * 2
    homes = either.register.sample("households", 2, on=DAY, seed=7).rows
    assert (homes["village"] + "\n" + homes["household"]).tolist() == lowest(
        ["A\nH1", "A\nH2", "A\nH3", "B\nH1"], 2
    )


@pytest.mark.parametrize(
    ("limits", "people", "households"),
    [
        ({"sex": "female", "min_age": 15, "max_age": 49}, "A2 A6", [("A", "H1", 1), ("A", "H3", 1)]),
        ({"min_age": "6m", "max_age": "59m"}, "A3 B2", [("A", "H1", 1), ("B", "H1", 1)]),
        ({"max_age": 0}, "A3", [("A", "H1", 1)]),
        ({"village": "B", "min_age": 0}, "B1 B2 B3", [("B", "H1", 2)]),
    ],
)
def test_limits_count_birthdays_on_the_day(small, limits, people, households):
    assert sorted(everyone(small, "people", **limits).rows["person_id"]) == people.split()
    assert (
        values(everyone(small, "households", **limits).rows, "village", "household", "eligible") == households
    )


def test_strata_of_households(small):
    drawn = everyone(small, "households", by="wealth,size,head_sex", names=True)
    assert values(drawn.rows, "head_name", "wealth", "size_group", "head_sex", "stratum") == [
        ("Bilkis Gazi", "poor", "1-2", "female", 1),
        ("Abdul Karim", "poor", "3-4", "male", 2),
        ("Anis Mia", "rich", "1-2", "male", 3),
        ("Ambia Ali", "unknown", "1-2", "female", 4),
    ]
    assert "Residents with no household code are in no household: 1." in drawn.notes


def test_weights_add_up_to_the_tables_counts(simulated):
    on = "2023-03-31"
    people = simulated.register.sample("people", 90, on=on, by="area,sex,age", ages="15,50", equal=True).rows
    table = simulated.table("population", on=on, by="area,sex,age", ages="15,50")
    weights = people.groupby(["area", "sex", "age_group"])["weight"].sum()
    assert weights.to_dict() == pytest.approx(table.set_index(["area", "sex", "age"])["population"].to_dict())
    homes = simulated.register.sample("households", 50, on=on, by="village").rows
    table = simulated.table("households", on=on, by="village")
    assert homes.groupby("village")["weight"].sum().tolist() == pytest.approx(table["households"].tolist())


def test_the_withdrawn_and_erased_are_left_out_even_of_an_earlier_day_and_state(site):
    register = settled(site).register
    register.renumber("A6", "Z6", reason="new card")
    register.withdraw_consent("Z6", "2000-11-01", reason="asked")
    register.withdraw_consent("A1", "2000-11-01", reason="asked")
    register.erase("B1", reason="asked")
    for state in (None, 3):
        people = everyone(site, "people", as_known_at=state)
        assert sorted(people.rows["person_id"]) == ["A2", "A3", "A4", "A5", "B2", "B3"]
        assert "Left out of the frame: 2 people for withdrawn consent, and 1 for erasure." in people.notes
        homes = everyone(site, "households", as_known_at=state, names=True)
        expected = [("A", "H1", None, None), ("A", "H2", "A4", "Anis Mia"), ("B", "H1", None, None)]
        assert values(homes.rows, "village", "household", "head_id", "head_name") == expected
    elderly = everyone(site, "households", min_age=40)
    assert (elderly.frame_size, elderly.withdrawn, elderly.erased) == (1, 2, 1)


def test_the_command_that_is_printed_draws_it_again_after_the_register_has_changed(site):
    settled(site)
    first = site.run("sample", "people", 5, "--on", DAY, "--by", "age", "--ages", "6m,15", "--format", "csv")
    site.load(deaths="2000-02-01,A1,fever\n2000-02-01,B1,fever")
    again = shlex.split(first.err.split("To draw it again: dss ")[1])
    assert again[-4:] == ["--seed", "1", "--as-known-at", "3"]
    assert site.run(*again, "--format", "csv").out == first.out
    assert "Karim" not in first.out and len(first.frame()) == 5


def test_a_file_is_private_and_has_the_exports_pseudonyms_and_a_codebook(small, tmp_path):
    path = tmp_path / "sample.dta"
    drawn = small.register.sample("people", 9, path, on=DAY, by="compound", pseudonymise=True, codebook=True)
    small.register.export("episodes", tmp_path / "episodes.csv", pseudonymise=True)
    rows, episodes = pd.read_stata(path), pd.read_csv(tmp_path / "episodes.csv")
    assert set(rows["person_id"]) < set(episodes["person_id"])
    assert not {"A1", "H1", "K1"} & set(rows.astype(str).to_numpy().ravel())
    assert (rows["sample_date"] == DAY).all()
    assert os.name == "nt" or path.stat().st_mode & 0o077 == 0
    page = drawn.files[1].read_text(encoding="utf-8")
    assert "Sampling weight" in page and drawn.command in page


@pytest.mark.parametrize(
    ("n", "options", "words"),
    [
        (10, {}, "only 9 people to draw from on 2000-06-30, and you asked for 10"),
        (3, {"by": "village,sex"}, "There are 4 strata"),
        (0, {}, "1 or more"),
        (2.5, {}, "whole number"),
        (1, {"min_age": 90}, "no such people"),
        (1, {"min_age": 50, "max_age": 49}, "is above the greatest"),
        (1, {"max_age": "five"}, "not an age"),
        (1, {"by": "vilage"}, "village"),
        (1, {"by": "size", "sizes": "5,3"}, "rising"),
        (1, {"ages": "15,50"}, "--min-age"),
        (1, {"equal": True}, "--by"),
        (1, {"on": "1990-01-01"}, "outside surveillance"),
        (1, {"on": "2999-01-01"}, "Give today"),
        (1, {"names": True, "pseudonymise": True}, "one or the other"),
    ],
)
def test_what_cannot_be_drawn_is_refused(small, n, options, words):
    with pytest.raises(dss.DssError, match=words):
        small.register.sample("people", n, **{"on": DAY} | options)


def test_a_day_after_the_forms_are_complete_has_a_note(small):
    assert "complete only through 2000-12-31" in small.register.sample("people", 1, on="2001-05-01").notes[1]
