"""--suppress: no small count can be read, or worked out from what is shown."""

import re
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

from dss.errors import DssError, UsageError
from dss.reports.counting.reading_ahead import snapshot_of
from dss.reports.pages.data import ReportData
from dss.reports.pages.exhibits import Value, exhibit
from dss.reports.requests import compute, request
from dss.reports.suppressing.bases import BASES
from dss.reports.suppressing.counts import Counts
from dss.reports.suppressing.marks import HIDDEN_NOTE
from dss.reports.suppressing.notes import without_counts
from dss.reports.suppressing.tables import OF_ANY_TABLE, suppressed
from dss.reports.tables import TABLES
from tests.figures.attacker import Reader
from tests.support import values

AGES = "0,5,15"
DEATHS = {
    ("male", 2008, "suicide"): 1,
    ("male", 2008, "fever"): 7,
    ("female", 2008, "fever"): 9,
    ("male", 1970, "suicide"): 6,
    ("female", 1970, "suicide"): 8,
    ("male", 1970, "fever"): 20,
    ("female", 1970, "fever"): 30,
}


@pytest.fixture(scope="module")
def village(new_site):
    """Forty people of each sex, born in each of 1970 and 2008, of whom DEATHS die in 2020."""
    census, deaths = ["census_date,person_id,sex,birth_date,village"], ["death_date,person_id,cause,place"]
    for sex in ("male", "female"):
        for born in (1970, 2008):
            census += [f"2019-12-31,{sex}{born}x{n},{sex},{born}-03-01,V1" for n in range(40)]
            causes = [
                cause for cause in ("suicide", "fever") for _ in range(DEATHS.get((sex, born, cause), 0))
            ]
            deaths += [
                f"2020-06-15,{sex}{born}x{n},{cause},{'home' if n else 'clinic'}"
                for n, cause in enumerate(causes)
            ]
    site = new_site()
    site.register.change_settings({"characteristics": "place"})
    assert site.load(census="\n".join(census), deaths="\n".join(deaths)).held == 0
    site.register.change_settings({"complete_through": "2021-12-31"})
    return site


@pytest.fixture(scope="module")
def snapshot(simulated):
    with snapshot_of(simulated.register._database, None) as state:
        yield state


def test_the_boys_suicide_by_hand(village):
    """Hiding the 1 alone would leave 7 - 6, and 8 - 7. So the four counts of males go, and no other."""
    table = village.table("mortality", 2020, by="sex,age,cause", ages=AGES, suppress=5)
    males, females = (table[table["sex"] == sex] for sex in ("male", "female"))
    assert males[["deaths", "rate", "lower", "upper"]].isna().all(axis=None)
    assert set(males["note"]) == {HIDDEN_NOTE} and males["exposure"].notna().all()
    assert females["deaths"].tolist() == [9, 0, 30, 8]
    assert values(village.table("mortality", 2020, by="cause", suppress=5), "cause", "deaths") == [
        ("fever", 66),
        ("suicide", 15),
    ]


def attack(tables, truth, by, count, least, knows_zeros=False):
    """The range that a reader finds for each small count. `tables` and `truth` are keyed by dimensions."""
    body = pd.concat([truth[by], tables[by]]).drop_duplicates(list(by))
    reader = Reader(body[list(by)])
    if knows_zeros:
        reader.learn_which_are_zero((body[count].fillna(0) == 0).to_numpy())
    for names, table in tables.items():
        for row in table.to_dict("records"):
            reader.learn(reader.among(**{name: row[name] for name in names}), row[count])
    return [
        reader.range_of(reader.among(**{name: row[name] for name in names}))
        for names, table in truth.items()
        for row in table.to_dict("records")
        if 0 < row[count] < least
    ]


def with_margins(snapshot, name, by, **options):
    subsets = [names for size in range(len(by) + 1) for names in combinations(by, size)]
    return {names: compute(snapshot, name, request(by=names, **options)) for names in subsets}


def random_tables(seed, by, sizes):
    """Stands in for the register, with divorces that are drawn at random."""
    chance = np.random.default_rng(seed)
    cells = pd.MultiIndex.from_product([list("abcde")[:size] for size in sizes], names=by).to_frame(
        index=False
    )
    cells["divorces"] = chance.poisson(chance.choice([0.3, 2, 12], len(cells)))

    def count(_snapshot, _name, asked):
        if not asked.by:
            return pd.DataFrame({"divorces": [cells["divorces"].sum()], "note": ""})
        rows = cells.groupby(list(asked.by), as_index=False)["divorces"].sum()
        return rows[rows["divorces"] > 0].assign(note="").reset_index(drop=True)

    return count


@pytest.mark.parametrize(
    ("seed", "sizes"), list(enumerate([(5,), (2, 2), (3, 4), (5, 3), (4, 4), (2, 3, 3)] * 2))
)
def test_no_small_count_of_a_random_table_can_be_worked_out(snapshot, seed, sizes):
    by, least = ("previous_status", "duration", "sex")[: len(sizes)], (3, 5)[seed // 6]
    count = random_tables(seed, by, sizes)
    subsets = [names for size in range(len(by) + 1) for names in combinations(by, size)]
    truth = {names: count(None, None, request(by=names)) for names in subsets}
    # The village keeps each draw's remembered results apart.
    asked = {names: request(by=names, village=f"draw {seed}", suppress=least) for names in subsets}
    shown = {names: suppressed(snapshot, "divorces", each, count) for names, each in asked.items()}
    assert not any(table["divorces"].between(1, least - 1).any() for table in shown.values())
    assert all(high >= least and low < high for low, high in attack(shown, truth, by, "divorces", least))


@pytest.mark.parametrize(
    ("name", "by", "count", "options"),
    [
        ("mortality", ("age", "sex"), "deaths", {"period": 2023}),
        ("mortality", ("cause", "sex"), "deaths", {"period": "2021..2024"}),
        ("divorces", ("village", "year"), "divorces", {"period": "2021..2024"}),
    ],
)
def test_nor_can_one_of_the_register_by_a_reader_who_knows_the_zeros(snapshot, name, by, count, options):
    truth, shown = (with_margins(snapshot, name, by, suppress=least, **options) for least in (None, 5))
    ranges = attack(shown, truth, by, count, 5)
    assert ranges and all(low < high >= 5 for low, high in ranges)
    assert all(low < high for low, high in attack(shown, truth, by, count, 5, knows_zeros=True))


def test_nor_from_a_printed_exhibit(snapshot):
    def printed(least):
        data = ReportData(snapshot, "2023", request(suppress=least))
        return exhibit(data, "", "", table="mortality", values=[Value("deaths")], rows="age", columns="sex")

    shown, truth = printed(5), printed(None)
    ages, sexes = [line.labels[0] for line in shown.lines[:-1]], [each[0] for each in shown.headings[:-1]]
    reader, small = Reader([{"age": age, "sex": sex} for age in ages for sex in sexes]), []
    for age, line, whole in zip([*ages, ages], shown.lines, truth.lines, strict=True):
        for sex, figure, true in zip([*sexes, sexes], line.figures, whole.figures, strict=True):
            reader.learn(reader.among(age=age, sex=sex), None if str(figure) == "x" else int(str(figure)))
            small += [reader.among(age=age, sex=sex)] * (0 < true.value < 5)
    assert small and all(reader.range_of(each)[1] >= 5 for each in small)
    assert shown.notes[0].startswith("x: hidden") and "--suppress 5" in shown.commands[0]


def test_nor_from_the_sums_within_a_row(snapshot):
    parts = {
        "neonatal_deaths": [0],
        "postneonatal_deaths": [1],
        "infant_deaths": [0, 1],
        "under_five_deaths": [0, 1, 2],
    }
    truth, shown = (with_margins(snapshot, "infant-mortality", ("year",), suppress=n) for n in (None, 8))
    years = truth["year",]["year"].tolist()
    reader = Reader([{"year": year, "age": age} for year in years for age in range(3)])
    for table in shown.values():
        for row in table.to_dict("records"):
            for column, ages in parts.items():
                reader.learn(reader.among(year=row.get("year", years), age=ages), row[column])
    small = [
        reader.among(year=row["year"], age=age)
        for row in truth["year",].to_dict("records")
        for age, died in enumerate(
            np.diff([0, row["neonatal_deaths"], row["infant_deaths"], row["under_five_deaths"]])
        )
        if 0 < died < 8
    ]
    assert small and all(reader.range_of(each)[1] >= 8 for each in small)


def test_the_balancing_equation_does_not_give_back_a_flow(village):
    """Eight boys of 5-14 died, and nothing else happened to them: 40 - 8 = 32."""
    row = village.table("balance", 2020, by="sex,age", ages=AGES, suppress=9).query("age == '5-14'").iloc[0]
    assert pd.isna(row["deaths"]) and (pd.isna(row["opening"]) or pd.isna(row["closing"]))


def test_the_time_of_few_people_is_hidden(village):
    """Two women of 15 and over are left in 2021."""
    table = village.table("person-years", 2021, by="sex,age", ages=AGES, suppress=5)
    women = table[(table["sex"] == "female") & (table["age"] == "15+")]
    assert women[["exposure", "person_days"]].isna().all(axis=None) and table["exposure"].isna().sum() > 1


@pytest.mark.parametrize("name", ["mortality", "vital-rates", "person-years", "standardised-rates"])
def test_by_a_characteristic_of_the_deaths(village, name):
    """Four died at the clinic, and 81 in all."""
    table = village.table(name, 2020, by="place", suppress=5)
    assert {"clinic", "home"} <= set(table["place"]) and not (table["deaths"] > 0).any()
    assert name == "vital-rates" or table["exposure"].nunique(dropna=False) == 1


def test_by_period_and_in_excess_deaths(village):
    """Nobody died in 2021, so one boy's death of 2020 is all that its expected deaths rest on."""
    options = {"by": "age,cause", "ages": AGES, "suppress": 5}
    boys = "age == '5-14' and cause == 'suicide'"
    assert village.table("mortality", periods="2020,2021", **options).query(boys)["deaths"].isna().all()
    excess = village.table("excess-deaths", 2021, baseline=2020, **options).query(boys)
    assert len(excess) == 1 and excess[["expected", "excess", "excess_lower"]].isna().all(axis=None)


def test_a_ratio_is_hidden_with_its_reference(village):
    table = village.table("mortality", 2020, by="sex,age", ages=AGES, versus="male", suppress=9)
    assert table[["ratio", "ratio_lower", "ratio_upper"]].isna().all(axis=None)


def test_a_cause_is_named_whether_or_not_anybody_died_of_it_then(snapshot):
    everywhere = compute(snapshot, "mortality", request(by="cause"))
    month = compute(snapshot, "mortality", request("2023-03", "cause", suppress=5))
    assert month["cause"].tolist() == everywhere["cause"].tolist()
    assert len(month.drop(columns="cause").drop_duplicates()) == 1


def test_a_life_table_keeps_its_life_expectancy_but_gives_no_hidden_age_back(snapshot):
    truth, shown = (compute(snapshot, "life-table", request(suppress=least)) for least in (None, 5))
    hidden = shown["deaths"].isna()
    assert hidden[truth["deaths"].between(1, 4)].all() and shown["ex"][0] == truth["ex"][0]
    assert shown[hidden][["mx", "qx", "dx", "Lx", "exposure"]].isna().all(axis=None)
    for running in ("lx", "Tx", "ex"):
        assert not (hidden & shown[running].notna() & shown[running].shift(-1).notna()).any()


def every_table(snapshot):
    for name, table in TABLES.items():
        when = {"round": snapshot.facts("visits", "round")["round"].max()} if "round" in table.takes else {}
        when = when or ({} if name == "households" else {"period": 2023})
        splits = [
            table.own[:1],
            ("sex",) if "sex" not in table.never else (),
            ("cohort",) * bool(table.by_cohort),
        ]
        if name in ("balance", "infant-mortality"):
            splits.append(("age",) if name == "balance" else ("month",))
        for by in dict.fromkeys(splits):
            yield name, request(by=by, **when)


@pytest.mark.slow
def test_every_table_says_what_its_columns_rest_on_and_shows_no_small_count(snapshot):
    assert TABLES.keys() == BASES.keys(), "give the new table its line in dss/reports/suppressing/bases.py"
    for name, asked in every_table(snapshot):
        truth, shown = (compute(snapshot, name, replace(asked, suppress=least)) for least in (None, 5))
        basis, labels = BASES[name], Counts(snapshot, name, asked, compute).labels_of(truth, asked.by)
        figures = [each for each in truth if each not in (*labels, *OF_ANY_TABLE)]
        counts = (*basis.counts, *basis.person_years)
        strangers = [each for each in figures if each not in counts and basis.rests_on(each) is None]
        assert not strangers, f"say in dss/reports/suppressing/bases.py what these of {name} rest on"
        assert list(shown) == list(truth)
        for column in shown.columns.intersection([*basis.counts, "deaths", "male_deaths", "female_deaths"]):
            assert not shown[column].between(0.01, 4.99).any(), (name, column)
        pairs = shown.merge(truth, on=list(labels)) if labels else shown.merge(truth, how="cross")
        for column in figures:
            after, before = pairs[f"{column}_x"], pairs[f"{column}_y"]
            assert (after[after.notna()] == before[after.notna()]).all(), (name, column)
            assert pairs["note_x"][after.isna() & before.notna()].str.contains(HIDDEN_NOTE).all()


def test_a_column_that_nobody_has_declared_is_hidden(village, monkeypatch):
    monkeypatch.setitem(BASES, "mortality", replace(BASES["mortality"], figures={}))
    row = village.row("mortality", 2020, suppress=5)
    assert row["deaths"] == 81 and pd.isna(row["rate"])
    monkeypatch.delitem(BASES, "mortality")
    assert village.table("mortality", 2020, suppress=5).drop(columns="note").isna().all(axis=None)


@pytest.mark.parametrize(
    ("note", "printed"),
    [
        ("0.3% of deaths have no known cause", "x% of deaths have no known cause"),
        ("the rates leave out 1 birth to mothers", "the rates leave out x births to mothers"),
        ("3 of 1,204 births were to women", "x of x births were to women"),
        ("these are taken to be methods in use: herbs", "these are taken to be methods in use: x"),
        ("births from age 50 are put into 45-49",) * 2,
        ("period cut to 2021-01-01..2021-06-30, the part under surveillance",) * 2,
    ],
)
def test_a_note_quotes_no_count(note, printed):
    assert without_counts(note) == printed


def test_every_format_hides_the_same(village, tmp_path):
    asked = ("table", "mortality", "--period", "2020", "--by", "age,cause", "--ages", AGES, "--suppress", "5")
    assert re.search(r"^5-14,5,suicide,,[\d.]+,,,,", village.run(*asked, "--format", "csv").out, re.MULTILINE)
    for ending in ("xlsx", "dta", "html"):
        assert village.run(*asked, "-o", str(tmp_path / f"t.{ending}")).status == 0
    assert pd.read_stata(tmp_path / "t.dta")["deaths"].isna().all()
    page = (tmp_path / "t.html").read_text(encoding="utf-8")
    assert page.count("<td>x</td>") == 16 and "x: hidden" in page
    view = village.register.view("mortality", period=2020, by="age,cause", ages=AGES, suppress="5")
    assert [str(line.figures[0]) for line in view.lines] == ["x"] * 4 and view.counts == []


@pytest.mark.parametrize("options", [{"list": ""}, {"changed_since": 1}, {"suppress": 1}, {"suppress": 2.5}])
def test_what_cannot_be_suppressed_is_refused(village, options):
    with pytest.raises(UsageError, match=r"--suppress cannot go with|a whole number from 2"):
        village.table("mortality", 2020, **{"suppress": 5} | options)
    with pytest.raises(DssError, match="cannot list its records"):
        village.register.counted_in(
            "mortality", 0, "deaths", as_known_at=village.register.last_batch(), suppress=5
        )


@pytest.mark.parametrize(("kind", "period"), [("annual", 2020), ("monthly", "2020-06")])
@pytest.mark.slow
def test_a_report_copes_with_hidden_figures(village, tmp_path, kind, period):
    page = village.register.report(kind, period, tmp_path / "r.html", suppress=5).read_text(encoding="utf-8")
    assert not re.search(r"\bnan\b|&lt;NA&gt;", page)
    assert kind == "monthly" or "<td>x</td>" in page


def test_a_reports_tables_of_deaths_by_age_and_sex_are_safe_together(snapshot):
    """The deaths in narrow groups, the rates by single years, and the life tables."""
    later = ",".join(map(str, range(5, 90, 5)))
    narrow = {"period": 2023, "ages": f"0,28d,6m,1,2,3,4,{later}"}
    truth = compute(snapshot, "mortality", request(by="age,sex", **narrow))
    reader, starts = Reader(truth[["age_start", "sex"]]), sorted(set(truth["age_start"]))
    tables = list(with_margins(snapshot, "mortality", ("age", "sex"), suppress=5, **narrow).values())
    tables += [compute(snapshot, "life-table", request(2023, by, suppress=5)) for by in ("", "sex")]
    ratios = compute(snapshot, "mortality-ratios", request(2023, "age", f"0,1,2,3,4,{later}", suppress=5))
    tables += [ratios.assign(sex=sex, deaths=ratios[f"{sex}_deaths"]) for sex in ("male", "female")]
    for table in tables:
        for sex, rows in table.groupby("sex") if "sex" in table else [(["male", "female"], table)]:
            bounds = [*rows.get("age_start", [0]), np.inf]
            for lower, upper, deaths in zip(bounds, bounds[1:], rows["deaths"], strict=False):
                reader.learn(
                    reader.among(sex=sex, age_start=[x for x in starts if lower <= x < upper]), deaths
                )
    small = truth[truth["deaths"].between(1, 4)].to_dict("records")
    ranges = [reader.range_of(reader.among(sex=row["sex"], age_start=row["age_start"])) for row in small]
    assert ranges and all(high >= 5 for _, high in ranges)
