"""Every checkable row of four papers' tables. tests/published/README.md has the sources and the rule."""

import numpy as np
import pandas as pd
import pytest

from dss import estimate
from dss.methods import afzal, bongaarts, hajnal, parity_ages
from tests.support import PUBLISHED

AGES = ["<15", "15-19", "20-24", "25-29", "30-34", "35-39", "40-44", "45+"]
DURATIONS = ["<5", "5-9", "10-14", "15-19", "20-24", "25-29", "30-34", "35+"]
WIVES = PUBLISHED / "afzal1966" / "input_age_duration.csv"


def read(name):
    return pd.read_csv(PUBLISHED / f"{name}.csv")


def check(name, ours):
    """`ours` gives our figure for a row."""
    rows = read(name)
    rows = rows[rows["status"].isin(["ok", "approximate"]) | rows["recomputed"].notna()]
    assert len(rows)
    for row in rows.itertuples():
        result = ours(row)
        if row.status in ("ok", "approximate"):
            assert abs(result - row.published) <= row.tolerance + 1e-9, row
        if not np.isnan(row.recomputed):
            assert result == pytest.approx(row.recomputed, abs=0.0001), row


def place(label):
    return 0 if label in ("<15", "10-14") else AGES.index(label)


def duration_start(label):
    return 5 * DURATIONS.index(label)


def per_wife(area):
    cells = read("afzal1966/input_age_duration").query("area == @area")
    return (
        cells.assign(p=cells["children_ever_born"] / cells["married_women"])
        .pivot(index="age_group", columns="duration", values="p")
        .loc[AGES, DURATIONS]
    )


def test_afzal_ratios():
    tables = {
        by: estimate("children-ever-born", WIVES, by=["area", *by])
        for by in ((), ("age",), ("duration",), ("age", "duration"))
    }

    def ours(row):
        wanted = {
            "age": row.age_group != "all" and 10 + 5 * place(row.age_group),
            "duration": row.duration != "all" and duration_start(row.duration),
        }
        by = tuple(name for name, start in wanted.items() if start is not False)
        table = tables[by].query(
            " and ".join([f"area == '{row.area}'", *(f"{name}_start == {wanted[name]}" for name in by)])
        )
        return table[row.measure.replace("woman", "wife")].item()

    check("afzal1966/published_ratios", ours)


def test_afzal_childlessness():
    def ours(row):
        cells = read("afzal1966/input_age_duration")
        cells = cells[
            cells["age_group"] == "45+" if row.women == "age 45+" else cells["duration"].isin(DURATIONS[4:])
        ]
        cells = (
            cells[(cells.pop("area") == row.area) | (row.area == "pooled")]
            .groupby(["age_group", "duration"], as_index=False)
            .sum()
        )
        return estimate("children-ever-born", cells)["percent_childless"].item()

    check("afzal1966/published_childless_percent", ours)


def test_afzal_increments():
    steps = {
        (area, approach): afzal.increments(per_wife(area), approach)
        for area in ("rural", "urban")
        for approach in ("first", "second")
    }
    check(
        "afzal1966/published_increments",
        lambda row: steps[row.area, row.approach][place(row.age_group), place(row.age_at_marriage)],
    )


def test_afzal_marital_rates():
    names = {"first": "first", "second": "second", "second_married_under_20": "early-marriage"}
    tables = {
        theirs: estimate("marital-fertility", WIVES, by="area", approach=approach)
        for theirs, approach in names.items()
    }

    def ours(row):
        if row.approach not in tables:
            return np.nansum(
                np.maximum(afzal.increments(per_wife(row.area), "second"), 0)[1:, place(row.age_group)]
            )
        table = tables[row.approach].query(f"area == '{row.area}'")
        assert table["rate"].tolist() == pytest.approx((table["births_per_five_years"] / 5 * 1000).tolist())
        assert table["grr"].iloc[0] == pytest.approx(table["total"].iloc[0] / 2.05)
        totals = {"total_15+": table["total"].iloc[0], "total_10+": table["births_per_five_years"].sum()}
        return totals.get(row.age_group) or table["births_per_five_years"].iloc[place(row.age_group)]

    check("afzal1966/published_marital_rates", ours)


def test_afzal_on_simulated_populations():
    for approach, column in zip(
        afzal.APPROACHES, ("first", "second", "second_married_under_20"), strict=True
    ):
        table = estimate(
            "marital-fertility",
            PUBLISHED / "afzal1966" / "simulated_input.csv",
            by="scenario",
            approach=approach,
        )
        for scenario, rows in read("afzal1966/simulated_results").groupby("scenario"):
            ours = table[table["scenario"] == scenario]
            assert [*ours["births_per_five_years"].iloc[1:], ours["total"].iloc[0]] == pytest.approx(
                rows[column].tolist(), abs=0.0001
            )


def test_afzal_years_before_marriage():
    wives = read("afzal1966/input_age_duration").set_index(["area", "age_group", "duration"])["married_women"]
    check(
        "afzal1966/published_years_before_marriage",
        lambda row: afzal.years_before_marriage(
            10 + 5 * place(row.age_group),
            duration_start(row.duration),
            wives[row.area, row.age_group, row.duration],
        ),
    )


def test_afzal_mean_ages_at_marriage():
    plain = read("afzal1966/input_age_duration")
    exact = plain.merge(read("afzal1966/input_years_before_marriage_override"), how="left")
    tables = {
        (n, by): estimate("marriage-age", cells, by=["area", *by])
        for n, cells in enumerate((exact, plain))
        for by in ((), ("age",), ("duration",))
    }

    def ours(row):
        by = {"age_group": ("age",), "duration": ("duration",), "overall": ()}[row.by]
        at = 0 if not by else place(row.group) if by == ("age",) else DURATIONS.index(row.group)
        column = row.group if row.group == "mean_of_duration_means" else "mean_age"
        with_overrides, midpoints = (
            tables[n, by].query(f"area == '{row.area}'")[column].iloc[at] for n in (0, 1)
        )
        assert midpoints == pytest.approx(row.midpoints_only, abs=0.0001)
        return with_overrides

    check("afzal1966/published_mean_age_at_marriage", ours)


def test_alam_smam():
    single = read("alam1968/input_proportion_single").fillna({"female_pakistan": 0.96})
    check(
        "alam1968/published_smam",
        lambda row: estimate("smam", single.rename(columns={f"{row.sex}_{row.area}": "proportion_single"}))[
            "smam"
        ].item(),
    )


def test_the_sum_stops_before_the_last_age_unlike_alams_misprint():
    assert hajnal.singulate_mean(range(10, 53), [1] * 10 + [0.2] * 33) == pytest.approx(20)


def test_afzal_kiani_smam():
    path = PUBLISHED / "afzal_kiani1995" / "input_proportion_single.csv"
    check(
        "afzal_kiani1995/published_smam",
        lambda row: estimate("smam", path, by="survey", lower=row.lower_age, upper=row.upper_age).set_index(
            "survey"
        )["smam"][row.survey],
    )


def parities(survey, women):
    return (
        read("afzal_kiani1995/input_parity_distribution")
        .query("survey == @survey and women == @women")
        .reset_index(drop=True)
    )


def test_afzal_kiani_adjusted_proportions():
    def ours(row):
        return parity_ages.adjusted_proportions(parities(row.survey, row.women).filter(like="parity"))[
            int(row.age_group[:2]) // 5 - 3, row.parity
        ]

    check("afzal_kiani1995/published_adjusted_proportions", ours)


def test_afzal_kiani_mean_ages_from_printed_table_4_and_from_table_3():
    printed = read("afzal_kiani1995/published_adjusted_proportions")

    def ours(row):
        table = estimate(
            "parity-ages",
            parities(row.survey, row.women),
            approach="afzal-kiani",
            lower=row.lower_age,
            upper=row.upper_age,
        )
        assert (
            table["mean_age"][row.birth_order - 1] == pytest.approx(row.from_table_3, abs=0.0001)
            and "too low" in table["note"][0]
        )
        shares = printed[
            (printed["survey"] == row.survey)
            & (printed["women"] == row.women)
            & (printed["parity"] == row.birth_order - 1)
        ]
        if shares["published"].isna().all():
            return row.from_table_3
        return hajnal.singulate_mean(
            range(15, 50, 5),
            [np.nan] * (7 - len(shares)) + shares["published"].tolist(),
            row.lower_age,
            row.upper_age,
        )

    check("afzal_kiani1995/published_mean_age_at_birth", ours)


def test_the_cumulative_method_on_the_papers_data():
    women = read("afzal_kiani1995/input_proportion_single").merge(
        read("afzal_kiani1995/input_parity_distribution").query("women == 'ever_married'"), how="left"
    )
    ours = estimate("parity-ages", women, by="survey").set_index(["survey", "birth_order"])["mean_age"]
    for row in read("afzal_kiani1995/derived_cumulative_method").itertuples():
        assert ours[row.survey, row.birth_order] == pytest.approx(row.mean_age, abs=0.0001)
    # Footnote 8's later births only add up printed figures, so there is nothing of ours to compare.
    for row in read("afzal_kiani1995/published_all_women").query("birth_order == 1").itertuples():
        assert abs(ours[row.survey, 1] - row.published) <= row.tolerance


def test_parity_ages_on_a_simulated_cohort():
    """The published method divides by a share of 0.001 whose terms have six decimals: 5 x 1.5e-6 / 0.001."""
    women, expected = read("afzal_kiani1995/simulated_input"), read("afzal_kiani1995/simulated_results")
    for column, frame, approach in (
        ("published_method", women, "afzal-kiani"),
        ("cumulative_all_women", women, None),
        ("cumulative_ever_married", women.assign(proportion_single=0), None),
    ):
        assert estimate("parity-ages", frame, approach=approach)["mean_age"].tolist() == pytest.approx(
            expected[column].tolist(), abs=0.0075 if approach else 0.001
        )


@pytest.fixture(scope="module")
def pakistan():
    table = estimate("bongaarts", PUBLISHED / "nasir2015" / "input_indices.csv")
    return lambda row: table.set_index(["region", "year"]).loc[row.region, str(row.year)]


def test_nasir_tfr_and_implied_fecundity(pakistan):
    check("nasir2015/published_tfr", lambda row: pakistan(row)["tfr"])
    for row in read("nasir2015/published_tfr").itertuples():
        assert pakistan(row)["implied_tf"] == pytest.approx(row.implied_tf, abs=0.005)


def test_nasir_inhibition(pakistan):
    def ours(row):
        figures = pakistan(row)
        children = figures[f"{'inhibited' if row.method == 'log_share' else 'sequential'}_{row.determinant}"]
        return (
            children if row.unit == "children" else 100 * children / (figures["tf"] - figures["observed_tfr"])
        )

    check("nasir2015/published_inhibition", ours)


def test_nasir_ci_phases_and_effectiveness(pakistan):
    check("nasir2015/published_ci", lambda row: bongaarts.infecundability_index(row.infecundability_months))
    phases = read("nasir2015/published_phase")
    assert [pakistan(row)["phase"] for row in phases.itertuples()] == phases["phase"].tolist()
    assert dict(read("nasir2015/input_method_effectiveness").to_numpy().tolist()) == bongaarts.EFFECTIVENESS
