"""Every published cell of the 1975 Matlab report that the synthetic register was built to match.

Tolerances are those that come with the published tables. Each check yields (cell, ours, published,
tolerance).
"""

import pandas as pd
import pytest

from dss.models.database import Database
from dss.reports.counting.snapshot import Snapshot
from tests.figures.matlab_tables import Tables, bounds, plain, published
from tests.support import ROOT

FLOWS = {
    "births": "births",
    "deaths": "deaths",
    "in_migration": "in_migrants",
    "out_migration": "out_migrants",
}
HALVES = {"1974-h2": "1974-07..1974-12", "1975-h1": "1975-01..1975-06"}
DIFFERENCES = {
    ("t01", "births", "1975-h1", "female"): 1785,
    ("t01", "population", "1974-07-01", "female"): 129_228,
    ("t01", "population_loss", "1974-07-01/1975-06-30", "female"): 2285,
    ("c03", "female", "other", "45-54"): "+1",
    ("c03", "female", "other", "75+"): "-1",
    ("t10", "living_children", "35-39", "mean", ""): 5.21,
    ("t21", "living_children", "35-39"): 5.21,
    ("t11", "male", "out", "2"): 194,
    ("t11", "male", "out", "4"): 105,
    ("t11", "male", "out", "6"): 128,
    ("t11", "male", "out", "9"): 49,
    ("t11", "male", "out", "11"): 47,
    ("t12", "female", "out", "20-24"): 87.4,
    **{("t17", f"1975-Q{quarter}", "mid_population"): "+1" for quarter in (1, 2, 3, 4)},
    ("t17", "1975-Q2", "total_change_rate"): -36.9,
}
"""Where the report contradicts itself, the value that its own counts give."""


def balance(ours):
    for item, period, sex, count in published("t01").itertuples(index=False):
        start, end = (
            ours("population", "population", "sex", on=f"{year}-06-30")(sex) for year in (1974, 1975)
        )
        if item in FLOWS:
            yield (
                ("t01", item, period, sex),
                ours("balance", FLOWS[item], "sex", HALVES[period])(sex),
                count,
                0,
            )
        elif not item.startswith("census"):
            yield (
                ("t01", item, period, sex),
                {"1974-07-01": start, "1975-07-01": end}.get(period, start - end),
                count,
                0,
            )


def vital_rates(ours):
    columns = {
        "mid_year_population": ("exposure", None),
        "live_births": ("births", "birth_rate"),
        "deaths": ("deaths", "death_rate"),
        "in_migration": ("in_migrants", "in_migration_rate"),
        "out_migration": ("out_migrants", "out_migration_rate"),
        "marriages": ("marriages", "marriage_rate"),
        "divorces": ("divorces", "divorces_per_100_marriages"),
        "natural_increase": ("natural_increase", "natural_increase_rate"),
        "total_change": ("growth", "growth_rate"),
        "migration_loss": ("net_migration", "net_migration_rate"),
        "infant_deaths": ("infant_deaths", "conventional"),
    }
    for item, count, rate, _ in published("t03").itertuples(index=False):
        name, sign = (
            "infant-mortality" if item == "infant_deaths" else "vital-rates",
            -1 if item == "migration_loss" else 1,
        )
        for column, figure, tolerance in zip(columns[item], (count, rate), (0, 0.05), strict=True):
            if column:
                yield ("t03", column), sign * ours(name, column), figure, tolerance


def death_rates(ours):
    for row in published("t04").itertuples():
        male, female = (
            ours("mortality-ratios", f"{sex}_rate", "age", ages=bounds(published("t04")["age"]))(row.age)
            for sex in ("male", "female")
        )
        yield ("t04", "male", row.age), male, row.male_rate, 0.06
        yield ("t04", "female", row.age), female, row.female_rate, 0.06
        yield ("t04", "ratio", row.age), round(male, 1) / round(female, 1), row.male_female_ratio, 0.006


def life_table(ours):
    qx, lx, ex = (ours("life-table", column, "sex,age") for column in ("qx", "lx", "ex"))
    for sex, age, q, survivors, e in published("t05").itertuples(index=False):
        yield ("t05", sex, age, "qx"), 1000 * qx(sex, age), q, 0.02 if age == "0" else 0.01
        yield ("t05", sex, age, "lx"), lx(sex, age), survivors, 2
        yield ("t05", sex, age, "ex"), ex(sex, age), e, 0.01


def neonatal(ours):
    for row in published("t07").query("component == 'neonatal'").itertuples():
        if row.month == "all":
            yield ("t07", "year"), ours("infant-mortality", "neonatal"), row.rate, 0.02
        else:
            yield ("t07", row.month), ours("infant-mortality", "neonatal", "month")(row.month), row.rate, 0.1
            yield (
                ("t07", row.month, "index"),
                ours("infant-mortality", "neonatal_index", "month")(row.month),
                row[4],
                0.6,
            )


def fertility(ours):
    for measure, age, births, women, rate in published("t08").itertuples(index=False):
        if measure in ("tfr", "grr"):
            yield (
                ("t08", measure),
                1000 * ours("reproduction", measure),
                rate,
                {"tfr": 0.6, "grr": 0.3}[measure],
            )
            continue
        for column, figure, tolerance in (
            ("births", births, 0),
            ("exposure", women, 0),
            ("rate", rate, 0.05),
        ):
            yield (
                ("t08", age, column),
                ours("fertility", column, "age")(age) if measure == "asfr" else ours("fertility", column),
                figure,
                tolerance,
            )
    yield ("text", "nrr"), ours("reproduction", "nrr"), 1.34, 0.01
    yield ("text", "growth"), ours("reproduction", "intrinsic_growth_rate") / 10, 1.0, 0.1
    yield ("text", "lexis"), ours("infant-mortality", "lexis_weighted"), 174.3, 0.05
    for column, figure in (("loss_percent", 10.3), ("miscarriage_percent", 7.3), ("stillbirth_percent", 3.0)):
        yield ("text", column), ours("outcomes", column), figure, 0.05


def parity(ours):
    ages = list(range(10, 50, 5))

    def mean(measure, age):
        return (
            ours("parity", f"mean_{measure}")
            if age == "all"
            else ours("parity", f"mean_{measure}", "age", ages=ages)(age)
        )

    def among(found, number):
        return sum(map(found, ("8", "9", "10+"))) if number == "8+" else found(number)

    for measure, age, statistic, number, value in published("t10").itertuples(index=False):
        by_age = ours("parity", "mothers", f"age,{measure}", ages=ages)
        mothers = (
            ours("parity", "mothers", measure)
            if age == "all"
            else lambda n, by_age=by_age, age=age: by_age(age, n)
        )
        figure = mean(measure, age) if statistic == "mean" else among(mothers, number)
        yield ("t10", measure, age, statistic, number), figure, value, 0.006 * (statistic == "mean")
    for row in published("t21").query("period == '1975'").itertuples():
        yield ("t21", row.measure, row.mother_age), mean(row.measure, row.mother_age), row.mean, 0.006
    for row in published("t22").query("period == '1975'").itertuples():
        yield (
            ("t22", row.measure, row.number),
            among(ours("parity", "percent", row.measure), row.number),
            row.percent,
            0.06,
        )


def migration(ours):
    for sex, way, month, index in published("t11").itertuples(index=False):
        yield (
            ("t11", sex, way, month),
            ours("seasonality", "index", "sex,month", event=f"{way}-migration")(sex, month),
            index,
            0.6,
        )
    for sex, way, age, rate in published("t12").itertuples(index=False):
        if age == "all":
            yield ("t12", sex, way, age), ours("migration", "rate", "sex,direction")(sex, way), rate, 0.6
        elif not age.isdecimal():
            yield (
                ("t12", sex, way, age),
                ours("migration", "rate", "sex,direction,age", ages=range(0, 70, 5))(sex, way, age),
                rate,
                0.6,
            )
    for row in published("t18").itertuples():
        women = ours("migration", "migrants", "sex,direction,reason")
        ways, causes = ["in", "out"] if row.direction == "both" else [row.direction], row.cause.split("_or_")
        yield (
            ("t18", row.direction, row.cause),
            sum(women("female", way, cause) for way in ways for cause in causes),
            row.women_1975,
            0,
        )
    for row in published("t23").itertuples():
        for theirs, column in (
            ("in_1975", "in_migrants"),
            ("out_1975", "out_migrants"),
            ("net_1975", "net_migration"),
        ):
            yield (
                ("t23", row.age, theirs),
                ours("vital-rates", column, "sex,age", ages="15,20,25,30,35,45")("female", row.age),
                getattr(row, theirs),
                0,
            )


def quarters(ours):
    counts = {
        "live_births": "births",
        "deaths": "deaths",
        "natural_increase": "natural_increase",
        "in_migration": "in_migrants",
        "out_migration": "out_migrants",
        "net_migration": "net_migration",
        "total_change": "growth",
    }
    for row in published("t17").to_dict("records"):
        quarter = f"{row['year']}-Q{row['quarter']}"
        checks = [("vital-rates", column, theirs, 0) for theirs, column in counts.items()]
        checks += [
            ("infant-mortality", "infant_deaths", "infant_deaths", 0),
            ("infant-mortality", "conventional", "imr_conventional", 0.06),
        ]
        checks += [("infant-mortality", "infant_percent_of_deaths", "infant_percent_of_deaths", 0.06)]
        if row["year"] == "1975":
            checks += [
                ("vital-rates", each.replace("total_change", "growth"), each, 0.12)
                for each in row
                if each.endswith("_rate")
            ]
            checks += [
                ("vital-rates", "mid_population", "mid_population", 1),
                ("infant-mortality", "lexis_weighted", "imr_adjusted", 0.06),
            ]
        for name, column, theirs, tolerance in checks:
            yield (
                ("t17", quarter, theirs),
                ours(name, column, "quarter", "1974..1975")(quarter),
                row[theirs],
                tolerance,
            )
    for row in published("t19").to_dict("records"):
        for column in list(row)[1:]:
            whole = row["quarter"] == "all"
            figure = (
                ours("vital-rates", column)
                if whole
                else ours("vital-rates", column, "quarter")(f"1975-Q{row['quarter']}")
            )
            yield (
                ("t19", row["quarter"], column),
                figure,
                row[column],
                0 if column in ("marriages", "divorces") else 0.12,
            )


CHECKS = [
    balance,
    vital_rates,
    death_rates,
    life_table,
    neonatal,
    fertility,
    parity,
    migration,
    quarters,
    plain("t02", "population", "population", "sex,age", on="1975-06-30"),
    plain("t06", "seasonality", "index", "age,month", tolerance=0.6, event="deaths"),
    plain("t09", "seasonality", "index", "month", tolerance=0.7, event="term-pregnancies"),
    plain("t13", "migration", "migrants", "sex,direction,reason"),
    plain("t13", "migration", "percent", "sex,direction,reason", "percent", 0.06),
    plain("c01", "mortality", "deaths", "month,age"),
    plain("c02", "mortality", "deaths", "sex,age"),
    plain("c03", "mortality", "deaths", "sex,cause,age"),
    *(
        plain("c05", "outcomes", each, "month", each)
        for each in ("miscarriages", "stillbirths", "live_confinements")
    ),
    *(plain("c05", "outcomes", f"{sex}_births", "month", f"live_births_{sex}") for sex in ("male", "female")),
    plain("c07", "parity", "mothers", "age,living_children"),
    plain("c08", "parity", "mothers", "age,previous_pregnancies"),
    plain("c09", "parity", "mothers", "outcome,age,previous_pregnancies", fixed=["stillbirth"]),
    plain("c10", "parity", "mothers", "outcome,age,previous_pregnancies", fixed=["miscarriage"]),
    plain("c11", "migration", "migrants", "sex,direction,month"),
    plain("c12", "migration", "migrants", "sex,direction,age"),
    plain("c13", "migration", "migrants", "sex,direction,reason,age"),
    *(plain("c15", each, each, "month", each) for each in ("marriages", "divorces")),
    plain("c16", "marriages", "marriages", "sex,age,previous_status", split="sex"),
    plain("c17", "divorces", "divorces", "sex,age", split="sex"),
]


@pytest.mark.xdist_group("matlab")
def test_every_published_cell(matlab):
    with Database(matlab.database).reading() as connection:
        tables = Tables(Snapshot(connection))
        cells = [cell for check in CHECKS for cell in check(tables) if cell[2] != ""]
    wrong = {}
    for name, ours, figure, tolerance in cells:
        expected = DIFFERENCES.get(name, figure)
        expected = (
            float(figure) + int(expected)
            if name in DIFFERENCES and isinstance(expected, str)
            else float(expected)
        )
        if not abs(ours - expected) <= tolerance + 1e-9:
            wrong[name] = (ours, expected)
    assert wrong == {}
    assert DIFFERENCES.keys() <= {cell[0] for cell in cells}
    assert f"{len(cells):,} published cells" in " ".join(
        (ROOT / "docs" / "methods.md").read_text(encoding="utf-8").split()
    )


@pytest.mark.xdist_group("matlab")
def test_the_lexis_rate_of_1974_is_empty_since_1973s_births_are_not_covered(matlab):
    row = matlab.row("infant-mortality", 1974, method="matlab")
    assert pd.isna(row["lexis_weighted"]) and "earlier births" in row["note"]


@pytest.mark.xdist_group("matlab")
def test_march_1975_flags_deaths_and_out_migration(matlab):
    alerts = matlab.table("alerts", "1975-03").query("alert == 'high' and group == 'all'")
    assert alerts["series"].tolist() == ["deaths", "out-migration"]
