"""dss estimate: textbook tables, cases worked by hand, and input that is wrong."""

import io
import math

import numpy as np
import pandas as pd
import pytest

from dss import estimate
from dss.methods import carry_forward, rates
from tests.support import PUBLISHED, run, shared, values


def frame(text):
    return pd.read_csv(io.StringIO(text), dtype=str, skipinitialspace=True)


def test_matlabs_table_5_from_tables_2_and_c2_and_an_infant_rate():
    people, deaths, printed = (
        pd.read_csv(next((PUBLISHED / "matlab1975").glob(f"{name}*"))) for name in ("t02", "c02", "t05")
    )
    deaths["age"] = deaths["age"].replace(
        dict.fromkeys(["0m", "1-5m", "6-11m"], "0")
        | dict.fromkeys(["65-69", "70-74", "75-79", "80-84", "85+"], "65+")
    )
    counts = people.merge(deaths.groupby(["sex", "age"], as_index=False).sum())
    for sex, infant_rate in (("male", 165.06), ("female", 184.09)):
        ours, theirs = (
            estimate("life-table", counts[counts["sex"] == sex], infant_rate=infant_rate),
            printed[printed["sex"] == sex],
        )
        assert (1000 * ours["qx"][:-1]).tolist() == pytest.approx(
            theirs["qx_per_1000"][:-1].tolist(), abs=0.01
        )
        assert ours["lx"].tolist() == pytest.approx(theirs["lx"].tolist(), abs=1)
        assert ours["ex"].tolist() == pytest.approx(theirs["ex"].tolist(), abs=0.01)


def test_prestons_life_table():
    path = shared("textbook/preston_box31_austria1992_males.csv")
    ours, theirs = run("estimate", "life-table", path, "--format", "csv").frame(), pd.read_csv(path)
    assert ours["ex"].tolist() == pytest.approx(theirs["e"].tolist(), abs=0.0005)
    assert ours["qx"].tolist() == pytest.approx(theirs["q"].tolist(), abs=0.0000005)


def test_chiangs_limits():
    theirs = pd.read_csv(shared("textbook/phe_chiang2.csv"))
    ours = estimate("life-table", theirs.assign(ax=[0.1, 2] + [None] * (len(theirs) - 2)))
    assert ours["ex"].tolist() == pytest.approx(theirs["value"].tolist(), abs=1e-7)
    # Their limits are 1.96 standard errors wide; ours take the normal quantile unrounded.
    for limit, published in (("ex_lower", "lowercl"), ("ex_upper", "uppercl")):
        errors = (ours[limit] - ours["ex"]) / 1.959963985
        assert errors.tolist() == pytest.approx(
            ((theirs[published] - theirs["value"]) / 1.96).tolist(), abs=1e-7
        )


def test_exact_poisson_limits_and_standardisation():
    exact = pd.read_csv(shared("textbook/phe_rates.csv")).query("method == 'Exact'")
    limits = (
        np.array(rates.poisson_limits(exact["Numerator"])).T
        * (exact["multiplier"] / exact["Denominator"]).to_numpy()[:, None]
    )
    assert limits == pytest.approx(exact[["lower95_0cl", "upper95_0cl"]].to_numpy())
    countries = [
        rows
        for _, rows in pd.read_csv(shared("textbook/preston_table21_standardisation.csv")).groupby("country")
    ]
    standard = sum(rows["pop"].to_numpy() / rows["pop"].sum() for rows in countries)
    assert [
        1000 * rates.standardised(rows["deaths"], rows["pop"], standard)[0] for rows in countries
    ] == pytest.approx([11.882, 7.374], abs=0.0005)


def test_heaping_indices():
    assert estimate("age-heaping", shared("textbook/philippines1990.csv"))["myers"][0] == pytest.approx(
        1.927535, abs=5e-7
    )
    assert estimate("age-heaping", shared("textbook/pas_singage_males.csv"))["whipple"][0] == pytest.approx(
        233.87, abs=0.005
    )


def test_heaping_at_its_two_extremes():
    for people, expected in (([1] * 100, (100, 0)), ([1, *[0] * 9] * 10, (500, 90))):
        assert values(
            estimate("age-heaping", pd.DataFrame({"age": range(100), "population": people})),
            "whipple",
            "myers",
        ) == [pytest.approx(expected)]


def test_annex_ones_weights():
    assert [carry_forward.moving_up(5, 10, 10, half) / 2 for half in (1, 2)] == pytest.approx(
        [3 / 40, 1 / 40]
    )
    assert [carry_forward.moving_up(1, 2, 2, half) / 2 for half in (1, 2)] == pytest.approx([3 / 8, 1 / 8])
    staying = [
        1 - carry_forward.moving_up(lower / 12, upper / 12, 1, half)
        for lower, upper in ((0, 1), (1, 6), (6, 12))
        for half in (1, 2)
    ]
    assert staying == pytest.approx([5.5 / 6, 1, 2.5 / 6, 1, 0, 3 / 6])


def test_carrying_a_population_forward_by_hand():
    people = frame("sex,age,population\nF,0,100\nF,1-4,400\nF,5-9,500\nF,10+,1000")
    events = frame(
        "sex,age,half,births,deaths,in_migrants,out_migrants\nF,0,1,60,0,0,0\nF,0m,1,0,12,0,0\n"
        "F,6-11m,2,50,8,0,0\nF,5-9,1,0,0,0,20\nF,10+,2,0,30,5,0"
    )
    expected = [110 - 11 - 4, 100 + 300 - 1 - 4, 100 + 400 - 17, 100 + 1000 - 3 - 25]
    assert estimate("carry-forward", people, events=events)["population"].tolist() == pytest.approx(expected)
    scaled = estimate("carry-forward", people, events=events, total={"female": 490 + 2 * 1555})
    assert values(scaled, "age", "population") == [
        ("0", pytest.approx(95)),
        ("1-4", pytest.approx(395)),
        ("5-9", pytest.approx(966)),
        ("10+", pytest.approx(2144)),
    ]


def test_bongaarts_from_what_the_indices_are_computed_from():
    sources = frame(
        "asfr_15,asfr_20,married_15,married_20,tfr,pill,iud,tar,breastfeeding_months,tf\n"
        "100,300,0.5,1,5,0.2,0.2,1,10,15"
    )
    usual, stover = (estimate("bongaarts", sources, approach=each).iloc[0] for each in (None, "stover"))
    assert usual[["cm", "cc", "ca"]].tolist() == pytest.approx(
        [400 / 500, 1 - 1.08 * 0.37, 5 / (5 + 0.4 * 1.4)]
    )
    assert usual["ci"] == pytest.approx(20 / (18.5 + 1.753 * math.exp(1.396 - 0.1872)))
    assert stover["ca"] == pytest.approx(5 / (5 + 0.4 * 1.37))
    assert usual.filter(like="inhibited").sum() == pytest.approx(15 - 5)
    assert usual.filter(like="sequential").sum() == pytest.approx(15 - usual["tfr"])


def test_a_table_is_read_as_tolerantly_as_a_form(tmp_path):
    path = tmp_path / "single.csv"
    path.write_text(
        (
            "Women, 1975\n\nAge group;Proportion single\n20 – 24;0,2\n15 to 19;1\n25-29;0,2\n30 and "
            "over;0,2\nTotal;0,4\n"
        ),
        encoding="utf-16",
    )
    assert run("estimate", "smam", path, "--upper", 30, "--format", "csv").frame()["smam"][
        0
    ] == pytest.approx(20)
    path.write_text('age,population,single\n15,"1,000","1,000"\n20,500,100\n25,500,100\n')
    assert estimate("smam", path)["smam"][0] == pytest.approx(20)


@pytest.mark.parametrize(
    ("method", "rows", "said"),
    [
        ("smam", "age,proportion_single\n15-19,0.9\n25-29,0.1", "row 3: there is a gap"),
        ("smam", "age,proportion_single\n15,0.9\n20,0.5\n30,0.1\n35,0.1", "row 4: there is a gap"),
        ("smam", "age,proportion_single\n15-20,0.9\n20-24,0.1", "row 3: age 20-24 overlaps"),
        ("smam", "age,proportion_single\n15,0.9\n20,0.1\n15,0.8", "row 4: age 15 overlaps"),
        ("smam", "age,proportion_single\n15,0.9\n20,45", "row 3: proportion_single '45' is not a proportion"),
        ("smam", "age,proportion_single\n15,90%\n20,45%", "row 2: proportion_single '90%' is a percentage"),
        ("smam", "age,population,single\n15,10,11\n20,10,1", "row 2: there are more single"),
        ("smam", "age,proportion_single\n15,0.9\n04-Jan,0.5", "row 3: age '04-Jan' is no group"),
        ("life-table", "age,deaths,population\n0,-1,10\n1,1,10", "row 2: deaths '-1' is negative"),
        ("life-table", "age,deaths,population\n0,1,\n1,1,10", "row 2: population is blank"),
        ("life-table", "age,deaths,population\n0,1,950\n1,1,4.100", "row 3: the point"),
        ("life-table", "age,deaths\n0,1", "has no population column"),
        ("age-heaping", "age,population\n0,5\n5,5", "row 3: these indices need every single year"),
        (
            "marriage-age",
            "age,duration,married_women\n15-19,<5,5\n15-19,<5,5",
            "row 3: this age and duration overlap",
        ),
        ("bongaarts", "cm,cc,ca,ci\n0.8,0.9,1,65", "row 2: ci '65' is not a proportion"),
    ],
)
def test_wrong_input_gets_an_error_that_names_the_row(tmp_path, method, rows, said):
    (tmp_path / "in.csv").write_text(rows + "\n")
    result = run("estimate", method, tmp_path / "in.csv")
    assert result.status == 1 and "in.csv" in result.err and said in result.err
