"""Deaths: by age, in infancy, as life tables and by season."""

from dss.reports.counting.facts.characteristics import own_names
from dss.reports.pages.chapters import excess
from dss.reports.pages.chapters.common import Years, ages, by_what_the_forms_add, standard_name
from dss.reports.pages.charts.of_tables import chart
from dss.reports.pages.data import ReportData
from dss.reports.pages.document import Blocks, Chart, Exhibit
from dss.reports.pages.exhibits import Value, exhibit, limits, rate
from dss.reports.pages.over_time import on_the_same_villages
from dss.reports.pages.prose.sentences import counted, paragraph, say, the_year, with_limits
from dss.reports.pages.prose.shortfalls import caution

_PER_BIRTHS = "Numbers, and rates per 1,000 births; neonatal is days 0–27"
_BIRTHS_AND_INFANT_DEATHS = [
    Value("births", "Live births"),
    Value("neonatal_deaths", "Neonatal deaths"),
    Value("postneonatal_deaths", "Post-neonatal deaths"),
]
_NEONATAL_AND_POSTNEONATAL = [
    rate("neonatal", "Neonatal mortality", "neonatal_deaths"),
    rate("postneonatal", "Post-neonatal mortality", "postneonatal_deaths"),
]


def chapter(data: ReportData, years: Years) -> Blocks:
    if not data.unsuppressed.total("mortality")["deaths"]:
        return ["No deaths were registered in this year.", *excess.section(data, years)]
    return [
        paragraph(_in_words(data), caution(data, "deaths")),
        _rates_by_age_and_sex(data),
        _rates_by_age_and_sex_chart(data),
        _standardised_rates(data),
        _infant_and_child_mortality(data),
        _life_table(data, None),
        _survivors_chart(data),
        *excess.section(data, years),
    ]


def appendix(data: ReportData, years: Years) -> Blocks:
    if not data.unsuppressed.total("mortality")["deaths"]:
        return []
    return [
        _deaths_by_age_and_sex(data),
        *by_what_the_forms_add(data, "deaths", "Deaths", "mortality", [Value("deaths")], columns="sex"),
        *_infant_mortality_by_month(data),
        _survival_of_cohorts(data, years),
        _adult_mortality(data),
        _life_table(data, "male"),
        _life_table(data, "female"),
        _deaths_by_month_and_age(data),
        _seasonality(data),
        _seasonality_chart(data),
        *excess.appendix(data, years),
    ]


def _in_words(data: ReportData) -> str:
    died, children = data.total("mortality")["deaths"], data.total("infant-mortality")
    # By age, the deaths under five are hidden if the rest are few.
    by_age = data.table("mortality", "age", ages="0,5").astype({"deaths": float})
    young = by_age.set_index("age_start")["deaths"].get(0, 0)
    of_which = say(", of which {:,.0f} ({:.0%}) came before age five", young, young / died)
    return paragraph(
        say("{} had {}{}.", the_year(data), counted(died, "death"), of_which),
        with_limits(
            "At the year's rates, {} of 1,000 newborns would die before five", children, "under_five"
        ),
        with_limits(
            "Of 1,000 people aged 15, {} would die before 60", data.total("adult-mortality"), "q45_15", 0
        ),
    )


def _adult_mortality(data: ReportData) -> Exhibit:
    values = [
        Value("deaths", "Deaths"),
        Value("exposure", "Person-years"),
        rate("q45_15", "45q15", "deaths"),
        *limits(),
    ]
    unit = "Of 1,000 people aged 15, those who would die before 60"
    return exhibit(data, "Adult mortality", unit, table="adult-mortality", values=values, rows="sex")


def _deaths_by_age_and_sex(data: ReportData) -> Exhibit:
    return exhibit(
        data,
        "Deaths by age and sex",
        "Deaths",
        table="mortality",
        values=[Value("deaths")],
        rows="age",
        columns="sex",
        ages=ages(0, "28d", "6m", 1, 2, 3, 4),
    )


def _rates_by_age_and_sex(data: ReportData) -> Exhibit:
    values = [
        rate("male_rate", "Male", "male_deaths"),
        rate("female_rate", "Female", "female_deaths"),
        rate("ratio", "Male / female", "female_deaths", 2),
    ]
    return exhibit(
        data,
        "Death rates by age and sex, and their ratio",
        "Per 1,000 a year",
        table="mortality-ratios",
        values=values,
        rows="age",
        ages=ages(0, 1, 2, 3, 4, top=65 if data.grid.matlab else 85),
    )


def _rates_by_age_and_sex_chart(data: ReportData) -> Chart | None:
    title, unit = "Death rates by age and sex", "Per 1,000 a year, on a log scale"
    return chart(title, unit, data.table("mortality", "age,sex"), x="age", y="rate", split="sex", log=True)


def _standardised_rates(data: ReportData) -> Exhibit:
    values = [
        Value("deaths", "Deaths"),
        rate("crude_rate", "Crude rate", "deaths"),
        rate("rate", "Standardised rate", "deaths"),
        *limits(),
    ]
    return exhibit(
        data,
        "Age-standardised death rates",
        f"Per 1,000 a year, on {standard_name(data)}",
        table="standardised-rates",
        values=values,
        rows="sex",
    )


def _infant_and_child_mortality(data: ReportData) -> Exhibit:
    values = [
        *_BIRTHS_AND_INFANT_DEATHS,
        rate("conventional", "Infant rate, conventional", "infant_deaths"),
        rate("lexis_weighted", "Infant rate, Lexis-weighted", "infant_deaths"),
        *_NEONATAL_AND_POSTNEONATAL,
        rate("infant", "Infant mortality", "infant_deaths"),
        *limits("infant"),
        rate("under_five", "Under-five mortality", "under_five_deaths"),
        *limits("under_five"),
    ]
    return exhibit(
        data,
        "Infant and child mortality",
        _PER_BIRTHS,
        table="infant-mortality",
        values=values,
        columns="sex",
        values_as_rows=True,
    )


def _infant_mortality_by_month(data: ReportData) -> Blocks:
    title, unit = "Neonatal and post-neonatal mortality by month", f"{_PER_BIRTHS}; the year's index is 100"
    values = [
        *_BIRTHS_AND_INFANT_DEATHS,
        *_NEONATAL_AND_POSTNEONATAL,
        Value("neonatal_index", "Neonatal index", 0, "neonatal_deaths"),
        Value("postneonatal_index", "Post-neonatal index", 0, "postneonatal_deaths"),
    ]
    months = data.table("infant-mortality", "month", **on_the_same_villages(data, data.period))
    series = {"neonatal": "Neonatal", "postneonatal": "Post-neonatal"}
    return [
        exhibit(data, title, unit, table="infant-mortality", values=values, rows="month"),
        chart(title, "Per 1,000 births", months, x="month", y=series),
    ]


def _survival_of_cohorts(data: ReportData, years: Years) -> Exhibit | None:
    if data.grid.matlab or "cohort" in own_names(data.snapshot):
        return None
    values = [
        Value("births", "Live births"),
        rate("neonatal", "Before one month", "neonatal_deaths"),
        rate("infant", "Before one year", "infant_deaths"),
        rate("under_five", "Before five years", "under_five_deaths"),
        *limits("under_five"),
    ]
    cohorts = exhibit(
        data,
        "Child mortality by year of birth",
        "Of 1,000 children born, those who died, as far as the register has followed them",
        table="infant-mortality",
        values=values,
        rows="cohort",
        totals="",
        period=years.last(10),
    )
    # Each row has its own note on how far it was followed.
    kept = [note for note in cohorts.notes if "followed" not in note]
    cohorts.notes = ["A dash: the cohort has not been followed to that age.", *kept]
    return cohorts


def _life_table(data: ReportData, sex: str | None) -> Exhibit:
    values = [
        Value("deaths", "Deaths"),
        rate("mx", "mx", "deaths", 5),
        Value("ax", "ax", 2),
        rate("qx", "qx", "deaths", 5),
        *(Value(name, name) for name in ("lx", "dx", "Lx", "Tx")),
        Value("ex", "ex", 2),
        Value("ex_lower", "Lower", 2),
        Value("ex_upper", "Upper", 2),
    ]
    return exhibit(
        data,
        f"Life table, {sex}s" if sex else "Life table, both sexes",
        "Radix 100,000; ex in years, with its 95% limits",
        table="life-table",
        values=values,
        rows="age",
        totals="",
        only={"sex": sex} if sex else None,
    )


def _survivors_chart(data: ReportData) -> Chart | None:
    title, unit = "Survivors by age", "Out of 100,000 born, by exact age"
    lives = data.table("life-table", "sex")
    lives = lives[lives["sex"].isin(lives["sex"][(lives["age_start"] == 0) & lives["lx"].notna()])]
    return chart(title, unit, lives, x="age", y="lx", split="sex", by_age_start=True)


def _deaths_by_month_and_age(data: ReportData) -> Exhibit:
    return exhibit(
        data,
        "Deaths by month and age",
        "Deaths",
        table="mortality",
        values=[Value("deaths")],
        rows="month",
        columns="age",
        ages="0,28d,1,5",
    )


def _seasonality(data: ReportData) -> Exhibit:
    return exhibit(
        data,
        "Seasonality of deaths",
        "Index by age; an even year is 100",
        table="seasonality",
        values=[Value("index", "", 0, "events", event="deaths")],
        rows="month",
        columns="age",
        totals="age",
        ages="0,1,5",
    )


def _seasonality_chart(data: ReportData) -> Chart | None:
    title, unit = "Seasonality of deaths by age", "Index; an even year is 100"
    indices = data.table("seasonality", "age", ages="0,1,5")
    return chart(title, unit, indices, x="month", y="index", split="age")
