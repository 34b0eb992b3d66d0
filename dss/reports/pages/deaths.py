"""The annual report's chapter on mortality."""

from typing import Any

from dss.reports.pages.charts import ranking
from dss.reports.pages.desk import Desk, Value, rate
from dss.reports.pages.drawing import chart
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


def mortality(desk: Desk) -> list[Any]:
    if not desk.one("mortality")["deaths"]:
        return ["No deaths were registered in this year."]
    deaths, top = [Value("deaths")], 65 if desk.grid.matlab else 85
    causes = desk.get("mortality", "cause")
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
        desk.exhibit(
            "Deaths by age and sex",
            "Deaths",
            "mortality",
            "age",
            deaths,
            "sex",
            ages=ages(0, "28d", "6m", 1, 2, 3, 4),
        ),
        desk.exhibit(
            "Death rates by age and sex, and their ratio",
            "Per 1,000 a year",
            "mortality-ratios",
            "age",
            ratios,
            ages=ages(0, 1, 2, 3, 4, top=top),
        ),
        chart(
            "Death rates by age and sex",
            "Per 1,000 a year, on a log scale",
            desk.get("mortality", "age,sex"),
            "age",
            "rate",
            "sex",
            log=True,
        ),
        desk.exhibit(
            "Age-standardised death rates",
            "Per 1,000 a year, on the WHO World Standard Population",
            "standardised-rates",
            "sex",
            limits,
        ),
        desk.exhibit(
            "Infant and child mortality", _PER_BIRTHS, "infant-mortality", "", _INFANTS, "sex", turned=True
        ),
        desk.exhibit(
            "Neonatal and post-neonatal mortality by month",
            f"{_PER_BIRTHS}; the year's index is 100",
            "infant-mortality",
            "month",
            monthly,
        ),
        chart(
            "Neonatal and post-neonatal mortality by month",
            "Per 1,000 births",
            desk.get("infant-mortality", "month"),
            "month",
            {"neonatal": "Neonatal", "postneonatal": "Post-neonatal"},
        ),
        *(
            desk.exhibit(
                f"Life table, {sex}s",
                "Radix 100,000; ex in years, with its 95% limits",
                "life-table",
                "age",
                _LIFE_TABLE,
                totals="",
                only={"sex": sex},
            )
            for sex in ("male", "female")
        ),
        chart(
            "Survivors by age",
            "Out of 100,000 born, by exact age",
            desk.get("life-table", "sex"),
            "age",
            "lx",
            "sex",
            by_age_start=True,
        ),
        desk.exhibit(
            "Deaths by month and age", "Deaths", "mortality", "month", deaths, "age", ages="0,28d,1,5"
        ),
        desk.exhibit(
            "Seasonality of deaths",
            "Index by age; an even year is 100",
            "seasonality",
            "month",
            [Value("index", "", 0, "events", event="deaths")],
            "age",
            totals="age",
            ages="0,1,5",
        ),
        chart(
            "Seasonality of deaths by age",
            "Index; an even year is 100",
            desk.get("seasonality", "age", ages="0,1,5"),
            "month",
            "index",
            "age",
        ),
        ranking(
            "Leading causes of death", "Deaths", dict(zip(causes["cause"], causes["deaths"], strict=True))
        ),
        *(
            desk.exhibit(
                f"Deaths by cause and age: {name}",
                "Deaths",
                "mortality",
                "cause",
                deaths,
                "age",
                only={"sex": sex},
                ages="0,1,5,15,25,35,45,55,65,75",
            )
            for sex, name in (("male", "males"), ("female", "females"), ("unknown", "unknown sex"))
        ),
    ]
