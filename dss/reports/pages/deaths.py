"""The annual report's chapter on mortality."""

from typing import Any

from dss.reports.pages.charts import ranking
from dss.reports.pages.data import ReportData
from dss.reports.pages.drawing import chart
from dss.reports.pages.exhibits import Value, exhibit, rate
from dss.reports.pages.people import ages

_LIFE_TABLE = [
    Value("deaths", "Deaths"),
    rate("mx", "mx", "deaths", 5),
    Value("ax", "ax", 2),
    rate("qx", "qx", "deaths", 5),
    *(Value(name, name) for name in ("lx", "dx", "Lx", "Tx")),
    *(
        Value(name, heading, 2)
        for name, heading in (("ex", "ex"), ("ex_lower", "Lower"), ("ex_upper", "Upper"))
    ),
]
_INFANTS = [
    Value("births", "Live births"),
    Value("neonatal_deaths", "Neonatal deaths"),
    Value("postneonatal_deaths", "Post-neonatal deaths"),
    rate("conventional", "Infant rate, conventional", "infant_deaths"),
    rate("lexis_weighted", "Infant rate, Lexis-weighted", "infant_deaths"),
    rate("neonatal", "Neonatal mortality", "neonatal_deaths"),
    rate("postneonatal", "Post-neonatal mortality", "postneonatal_deaths"),
    rate("infant", "Infant mortality", "infant_deaths"),
    rate("under_five", "Under-five mortality", "under_five_deaths"),
]
_PER_BIRTHS = "Numbers, and rates per 1,000 births; neonatal is days 0–27"


def mortality(data: ReportData) -> list[Any]:
    if not data.total("mortality")["deaths"]:
        return ["No deaths were registered in this year."]
    deaths, top = [Value("deaths")], 65 if data.grid.matlab else 85
    causes = data.table("mortality", "cause")
    ratios = [
        rate("male_rate", "Male", "male_deaths"),
        rate("female_rate", "Female", "female_deaths"),
        rate("ratio", "Male / female", "female_deaths", 2),
    ]
    limits = [
        Value("deaths", "Deaths"),
        rate("crude_rate", "Crude rate", "deaths"),
        rate("rate", "Standardised rate", "deaths"),
        Value("lower", "Lower 95% limit", 1),
        Value("upper", "Upper 95% limit", 1),
    ]
    monthly = [
        *_INFANTS[:3],
        *_INFANTS[5:7],
        *(
            Value(f"{name}_index", f"{heading} index", 0, f"{name}_deaths")
            for name, heading in (("neonatal", "Neonatal"), ("postneonatal", "Post-neonatal"))
        ),
    ]
    return [
        exhibit(
            data,
            "Deaths by age and sex",
            "Deaths",
            table="mortality",
            values=deaths,
            rows="age",
            columns="sex",
            ages=ages(0, "28d", "6m", 1, 2, 3, 4),
        ),
        exhibit(
            data,
            "Death rates by age and sex, and their ratio",
            "Per 1,000 a year",
            table="mortality-ratios",
            values=ratios,
            rows="age",
            ages=ages(0, 1, 2, 3, 4, top=top),
        ),
        chart(
            "Death rates by age and sex",
            "Per 1,000 a year, on a log scale",
            data.table("mortality", "age,sex"),
            "age",
            "rate",
            "sex",
            log=True,
        ),
        exhibit(
            data,
            "Age-standardised death rates",
            "Per 1,000 a year, on the WHO World Standard Population",
            table="standardised-rates",
            values=limits,
            rows="sex",
        ),
        exhibit(
            data,
            "Infant and child mortality",
            _PER_BIRTHS,
            table="infant-mortality",
            values=_INFANTS,
            columns="sex",
            values_as_rows=True,
        ),
        exhibit(
            data,
            "Neonatal and post-neonatal mortality by month",
            f"{_PER_BIRTHS}; the year's index is 100",
            table="infant-mortality",
            values=monthly,
            rows="month",
        ),
        chart(
            "Neonatal and post-neonatal mortality by month",
            "Per 1,000 births",
            data.table("infant-mortality", "month"),
            "month",
            {"neonatal": "Neonatal", "postneonatal": "Post-neonatal"},
        ),
        *(
            exhibit(
                data,
                f"Life table, {sex}s",
                "Radix 100,000; ex in years, with its 95% limits",
                table="life-table",
                values=_LIFE_TABLE,
                rows="age",
                totals="",
                only={"sex": sex},
            )
            for sex in ("male", "female")
        ),
        chart(
            "Survivors by age",
            "Out of 100,000 born, by exact age",
            data.table("life-table", "sex"),
            "age",
            "lx",
            "sex",
            by_age_start=True,
        ),
        exhibit(
            data,
            "Deaths by month and age",
            "Deaths",
            table="mortality",
            values=deaths,
            rows="month",
            columns="age",
            ages="0,28d,1,5",
        ),
        exhibit(
            data,
            "Seasonality of deaths",
            "Index by age; an even year is 100",
            table="seasonality",
            values=[Value("index", "", 0, "events", event="deaths")],
            rows="month",
            columns="age",
            totals="age",
            ages="0,1,5",
        ),
        chart(
            "Seasonality of deaths by age",
            "Index; an even year is 100",
            data.table("seasonality", "age", ages="0,1,5"),
            "month",
            "index",
            "age",
        ),
        ranking(
            "Leading causes of death", "Deaths", dict(zip(causes["cause"], causes["deaths"], strict=True))
        ),
        *(
            exhibit(
                data,
                f"Deaths by cause and age: {name}",
                "Deaths",
                table="mortality",
                values=deaths,
                rows="cause",
                columns="age",
                only={"sex": sex},
                ages="0,1,5,15,25,35,45,55,65,75",
            )
            for sex, name in (("male", "males"), ("female", "females"), ("unknown", "unknown sex"))
        ),
    ]
