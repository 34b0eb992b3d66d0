"""The annual report's chapters on population and migration."""

from dataclasses import replace
from typing import Any

from dss.reports.pages.charts import pyramid
from dss.reports.pages.desk import Desk, Value, label, rate
from dss.reports.pages.document import Exhibit
from dss.reports.pages.drawing import chart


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


def balance(desk: Desk, title: str, **options: Any) -> Exhibit:
    exhibit = desk.exhibit(title, "People", "balance", "", BALANCE, "sex", turned=True, **options)
    exhibit.lines[-1] = replace(exhibit.lines[-1], is_total=True)
    return exhibit


def population(desk: Desk, year: int) -> list[Any]:
    counts = desk.get("population", "age,sex", ages=ages(0)).pivot(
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
        desk.exhibit(
            "Vital events and crude rates",
            "Numbers, and rates per 1,000 a year",
            "vital-rates",
            "",
            [pair[side] for pair in events + net],
            turned=True,
        )
        for side in (0, 1)
    )
    vital.headings = [("Number",), ("Rate",)]
    for line, other in zip(vital.lines, rates.lines, strict=True):
        line.figures.extend(other.figures)
    whole, mid_year = desk.snapshot.surveillance, f"{year - 1}-07..{year}-06"
    return [
        balance(desk, "The balancing equation"),
        desk.grid.period.months == 12
        and whole.start <= desk.grid.period.earlier(6).start
        and balance(
            desk, f"The balancing equation from 1 July {year - 1} to 30 June {year}", period=mid_year
        ),
        vital,
        desk.exhibit(
            "Mid-year population by age and sex",
            "People",
            "population",
            "age",
            [Value("population")],
            "sex",
            ages=SINGLE_UNDER_FIVE,
        ),
        pyramid(
            "Mid-year population by age and sex",
            [label("age", age) for _, age in counts.index],
            counts["male"].tolist(),
            counts["female"].tolist(),
        ),
        desk.exhibit(
            "Mid-year population by marital status",
            "People",
            "population",
            "marital_status",
            [Value("population")],
            "sex",
        ),
    ]


def migration(desk: Desk, both: str) -> list[Any]:
    if not desk.get("migration")["migrants"].any():
        return ["No migration into or out of the site was registered in this year."]
    migrants, rates = [Value("migrants")], [rate("rate", "", "migrants")]
    indices = [
        Value("index", f"{way.capitalize()}-migration", 0, "events", event=f"{way}-migration")
        for way in ("in", "out")
    ]
    blocks = [
        desk.exhibit("Migrants by month", "People", "migration", "month", migrants, "direction,sex"),
        desk.exhibit(
            "Seasonality of migration",
            "Index; an even year is 100",
            "seasonality",
            "month",
            indices,
            "sex",
            totals="sex",
        ),
        chart(
            "Migrants by month",
            "People",
            desk.get("migration", "month"),
            "month",
            "migrants",
            "direction",
            bars=True,
        ),
        desk.exhibit(
            "Migrants by age", "People", "migration", "age", migrants, "direction,sex", ages=ages(0, top=65)
        ),
        desk.exhibit(
            "Migration rates by age",
            "Per 1,000 a year",
            "migration",
            "age",
            rates,
            "direction,sex",
            ages=ages(0, 1, 2, 3, 4, top=65),
        ),
        chart(
            "Migration rates by age",
            "Per 1,000 a year",
            desk.get("migration", "age", ages=ages(0, top=65)),
            "age",
            "rate",
            "direction",
        ),
        desk.exhibit(
            "Reasons for migration",
            "People, and per cent of each column",
            "migration",
            "reason",
            [Value("migrants", "People"), Value("percent", "Per cent", 1)],
            "direction,sex",
            totals="reason",
        ),
        desk.exhibit(
            "Women's migration by reason, this year and last",
            "Women",
            "migration",
            "reason",
            migrants,
            "direction,year",
            totals="reason",
            only={"sex": "female"},
            period=both,
        ),
        desk.exhibit(
            "Women's migration by age, this year and last",
            "Women",
            "vital-rates",
            "age",
            [Value("in_migrants", "In"), Value("out_migrants", "Out"), Value("net_migration", "Net")],
            "year",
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
                desk.exhibit(
                    title,
                    "People",
                    "migration",
                    "reason",
                    migrants,
                    "age",
                    only={"sex": sex, "direction": way},
                    ages=ages(0, start=10, top=60),
                )
            )
    return blocks
