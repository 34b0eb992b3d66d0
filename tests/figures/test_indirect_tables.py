"""Indirect estimates from the register."""

import math

import pytest

from dss import estimate
from tests.support import values


def test_smam_is_the_estimate_from_the_registers_own_table(simulated):
    people = simulated.table("population", on="2024-06-30", by="sex,age,marital_status")
    people["single"] = people["population"] * (people["marital_status"] == "single")
    counts = people.groupby(["sex", "age"], as_index=False)[["population", "single"]].sum()
    ours = simulated.table("smam", on="2024-06-30")
    assert ours["smam"].tolist() == pytest.approx(estimate("smam", counts, by="sex")["smam"].tolist())
    direct = simulated.table("marriages", "2023-07..2024-06", by="sex,previous_status").query(
        "previous_status == 'single'"
    )
    assert ours["observed_mean_age"][0] == pytest.approx(direct["mean_age"].iloc[0])


def test_heaping_is_the_estimate_from_the_registers_own_table(simulated):
    people = simulated.table("population", on="2020-12-31", by="age", ages=range(101)).set_index("age_start")[
        "population"
    ]
    counts = people.reindex(range(100), fill_value=0).rename_axis("age").reset_index()
    assert values(simulated.table("age-heaping", on="2020-12-31"), "whipple", "myers") == values(
        estimate("age-heaping", counts), "whipple", "myers"
    )


def test_the_carried_population_sums_to_the_true_one_and_is_near_it_at_each_age(simulated):
    table = simulated.table("carry-forward", on="2023-06-30")
    assert table.groupby("sex")["population"].sum().tolist() == pytest.approx(
        simulated.table("population", on="2023-06-30", by="sex")["population"].tolist()
    )
    # Only those with an event can be misplaced, and a group here has about 20 of them.
    assert (table["population"] - table["observed"]).abs().max() < 5
    early = simulated.table("carry-forward", on="2021-06-30")
    assert early["population"].isna().all() and "does not cover" in early["note"][0]


def test_afzals_cells_stand_beside_the_true_ages_and_births(site):
    site.family(marriages="2000-01-01,O,G", births="2001-01-01,G,C,male\n2001-01-01,G,D,male")
    row = site.row("marriage-age", on="2005-06-30")
    # Aged 20-24 and married 5-9 years: 22.5 - 7.5. She was 16.
    assert (row["married_women"], row["mean_age"], row["observed_mean_age"]) == (1, 15, 16)
    assert "50.0% of wives have no registered first marriage" in row["note"]
    assert values(
        site.table("children-ever-born", on="2005-06-30", by="age,duration"),
        "age",
        "duration",
        "children_per_wife",
    ) == [("20-24", "5-9", 2)]
    rates = site.table("marital-fertility", on="2001-06-30").set_index("age").loc["15-19"]
    assert (rates["births_per_five_years"], rates["observed_rate"]) == (2, pytest.approx(2000 * 365.25 / 365))


def test_parity_ages_where_every_woman_bears_her_first_at_20_and_her_second_at_30(site):
    women = [
        f"2000-01-01,W{age},A,female,{1999 - age}-07-01,married,{(age >= 20) + (age >= 30)}"
        for age in range(17, 50, 5)
    ]
    site.load(
        census="\n".join(
            ["census_date,person_id,village,sex,birth_date,marital_status,children_ever_born", *women]
        ),
        births="2000-07-01,W27,C,male",
    )
    assert values(site.table("parity-ages", on="2000-01-01").head(3), "mean_age") == [20, 30, None]
    observed = site.table("parity-ages", on="2000-07-31")
    assert values(observed.head(2), "observed_events", "observed_mean_age") == [
        (0, None),
        (1, pytest.approx(28, abs=0.01)),
    ]


def test_bongaarts_by_hand_and_what_it_lacks(site):
    women = [
        f"1999-12-31,{status[0]}{age},A,female,{1999 - age}-12-31,,{status}"
        for age in range(17, 50, 5)
        for status in ("married", "single")
    ]
    site.load(census="\n".join(women), births="2000-01-01,m22,C,male\n2000-12-31,m27,,,induced_abortion")
    bare = site.row("bongaarts", 2000)
    assert bare["cm"] == pytest.approx(0.5) and all(
        math.isnan(bare[name]) for name in ("cc", "ca", "ci", "tfr")
    )
    assert "no contraception form" in bare["note"] and "ci is unknown" in bare["note"]
    site.load(
        visits="visit_date,person_id,method,breastfeeding\n2000-03-01,m22,none,Y\n2000-09-01,m22,,N\n2000-03-01,m32,Pill,\n2000-03-01,m37,tubectomy,\n2000-03-01,s37,pill,"
    )
    row = site.row("bongaarts", 2000)
    assert [row[name] for name in ("prevalence", "effectiveness", "breastfeeding_months")] == pytest.approx(
        [0.5, 0.95, 6]
    )
    assert [row["cc"], row["ca"]] == pytest.approx([1 - 1.08 * 0.475, 1 / (1 + 0.4 * 1.5)])
