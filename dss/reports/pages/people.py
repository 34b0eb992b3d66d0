"""The annual report's chapters on population and migration."""

from dataclasses import replace
from typing import Any

from dss.reports.pages.charts import pyramid
from dss.reports.pages.data import ReportData
from dss.reports.pages.document import Exhibit
from dss.reports.pages.drawing import chart
from dss.reports.pages.exhibits import Value, exhibit, rate
from dss.reports.pages.labels import label


def ages(*first: int | str, start: int = 5, top: int = 85) -> str:
    """These bounds, then every fifth year."""
    return ",".join(map(str, (*first, *range(start, top + 1, 5))))


SINGLE_UNDER_FIVE = ages(0, 1, 2, 3, 4)
BALANCE = [
    Value("opening", "Opening population"),
    Value("enumerated", "+ Enumerated"),
    Value("births", "+ Live births"),
    Value("deaths", "− Deaths"),
    Value("in_migrants", "+ In-migrants"),
    Value("out_migrants", "− Out-migrants"),
    Value("moved_in", "+ Moved in, within the site"),
    Value("moved_out", "− Moved out, within the site"),
    Value("lost", "− Lost to follow-up"),
    Value("closing", "Closing population"),
]


def balance(data: ReportData, title: str, **options: Any) -> Exhibit:
    equation = exhibit(
        data, title, "People", table="balance", values=BALANCE, columns="sex", values_as_rows=True, **options
    )
    equation.lines[-1] = replace(equation.lines[-1], is_total=True)
    return equation


def population(data: ReportData, year: int) -> list[Any]:
    counts = data.table("population", "age,sex", ages=ages(0)).pivot(
        index=["age_start", "age"], columns="sex", values="population"
    )
    counts = counts.reindex(columns=["male", "female"]).fillna(0)
    events = [
        (Value(count, heading), rate(f"{column}_rate", heading, count))
        for count, column, heading in (
            ("births", "birth", "Live births"),
            ("deaths", "death", "Deaths"),
            ("in_migrants", "in_migration", "In-migrants"),
            ("out_migrants", "out_migration", "Out-migrants"),
            ("marriages", "marriage", "Marriages"),
        )
    ]
    net = [
        (Value(name, heading), Value(f"{name}_rate", heading, 1))
        for name, heading in (
            ("natural_increase", "Natural increase"),
            ("net_migration", "Net migration"),
            ("growth", "Total change"),
        )
    ]
    vital, rates = (
        exhibit(
            data,
            "Vital events and crude rates",
            "Numbers, and rates per 1,000 a year",
            table="vital-rates",
            values=[pair[side] for pair in events + net],
            values_as_rows=True,
        )
        for side in (0, 1)
    )
    vital.headings = [("Number",), ("Rate",)]
    for line, other in zip(vital.lines, rates.lines, strict=True):
        line.figures.extend(other.figures)
    whole, mid_year = data.snapshot.surveillance, f"{year - 1}-07..{year}-06"
    return [
        balance(data, "The balancing equation"),
        data.grid.period.months == 12
        and whole.start <= data.grid.period.earlier(6).start
        and balance(
            data, f"The balancing equation from 1 July {year - 1} to 30 June {year}", period=mid_year
        ),
        vital,
        exhibit(
            data,
            "Mid-year population by age and sex",
            "People",
            table="population",
            values=[Value("population")],
            rows="age",
            columns="sex",
            ages=SINGLE_UNDER_FIVE,
        ),
        pyramid(
            "Mid-year population by age and sex",
            [label("age", age) for _, age in counts.index],
            counts["male"].tolist(),
            counts["female"].tolist(),
        ),
        exhibit(
            data,
            "Mid-year population by marital status",
            "People",
            table="population",
            values=[Value("population")],
            rows="marital_status",
            columns="sex",
        ),
    ]


def migration(data: ReportData, both: str) -> list[Any]:
    if not data.table("migration")["migrants"].any():
        return ["No migration into or out of the site was registered in this year."]
    migrants, rates = [Value("migrants")], [rate("rate", "", "migrants")]
    indices = [
        Value("index", f"{way.capitalize()}-migration", 0, "events", event=f"{way}-migration")
        for way in ("in", "out")
    ]
    blocks = [
        exhibit(
            data,
            "Migrants by month",
            "People",
            table="migration",
            values=migrants,
            rows="month",
            columns="direction,sex",
        ),
        exhibit(
            data,
            "Seasonality of migration",
            "Index; an even year is 100",
            table="seasonality",
            values=indices,
            rows="month",
            columns="sex",
            totals="sex",
        ),
        chart(
            "Migrants by month",
            "People",
            data.table("migration", "month"),
            "month",
            "migrants",
            "direction",
            bars=True,
        ),
        exhibit(
            data,
            "Migrants by age",
            "People",
            table="migration",
            values=migrants,
            rows="age",
            columns="direction,sex",
            ages=ages(0, top=65),
        ),
        exhibit(
            data,
            "Migration rates by age",
            "Per 1,000 a year",
            table="migration",
            values=rates,
            rows="age",
            columns="direction,sex",
            ages=ages(0, 1, 2, 3, 4, top=65),
        ),
        chart(
            "Migration rates by age",
            "Per 1,000 a year",
            data.table("migration", "age", ages=ages(0, top=65)),
            "age",
            "rate",
            "direction",
        ),
        exhibit(
            data,
            "Reasons for migration",
            "People, and per cent of each column",
            table="migration",
            values=[Value("migrants", "People"), Value("percent", "Per cent", 1)],
            rows="reason",
            columns="direction,sex",
            totals="reason",
        ),
        exhibit(
            data,
            "Women's migration by reason, this year and last",
            "Women",
            table="migration",
            values=migrants,
            rows="reason",
            columns="direction,year",
            totals="reason",
            only={"sex": "female"},
            period=both,
        ),
        exhibit(
            data,
            "Women's migration by age, this year and last",
            "Women",
            table="vital-rates",
            values=[Value("in_migrants", "In"), Value("out_migrants", "Out"), Value("net_migration", "Net")],
            rows="age",
            columns="year",
            totals="age",
            only={"sex": "female"},
            period=both,
            ages="0,15,20,25,30,35,45",
        ),
    ]
    for sex in ("male", "female"):
        for way in ("in", "out"):
            title = f"{sex.capitalize()} {way}-migrants by reason and age"
            blocks.append(
                exhibit(
                    data,
                    title,
                    "People",
                    table="migration",
                    values=migrants,
                    rows="reason",
                    columns="age",
                    only={"sex": sex, "direction": way},
                    ages=ages(0, start=10, top=60),
                )
            )
    return blocks
