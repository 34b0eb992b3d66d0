"""The annual report's chapters on fertility, marriage and divorce."""

from typing import Any

from dss.reports.pages.desk import Desk, Value, rate
from dss.reports.pages.drawing import chart
from dss.reports.pages.people import ages

_ORDERS = {"previous_pregnancies": "previous pregnancies", "living_children": "living children"}
_OUTCOMES = [
    Value("pregnancies", "Pregnancies"),
    Value("miscarriages", "Miscarriages"),
    Value("induced_abortions", "Induced abortions"),
    Value("stillbirths", "Stillbirths"),
    Value("unknown_outcomes", "Unknown"),
    Value("live_confinements", "Live confinements"),
    Value("male_births", "Boys"),
    Value("female_births", "Girls"),
    Value("live_births", "Live births"),
]
_LOSSES = [
    Value("pregnancies", "Pregnancies"),
    Value("foetal_losses", "Foetal losses"),
    rate("loss_percent", "Lost, %", "foetal_losses"),
    rate("miscarriage_percent", "Miscarried, %", "miscarriages"),
    rate("stillbirth_percent", "Stillborn, %", "stillbirths"),
]
_REPRODUCTION = [
    rate("gfr", "General fertility rate, per 1,000 women", "births"),
    rate("tfr", "Total fertility rate, per woman", "births", 2),
    rate("grr", "Gross reproduction rate, per woman", "births", 2),
    rate("nrr", "Net reproduction rate, per woman", "births", 2),
    rate("mean_age", "Mean age of childbearing, years", "births"),
    rate("intrinsic_growth_rate", "Intrinsic growth rate, per 1,000", "births"),
]
_MOTHERS = ages(start=15, top=45)


def fertility(desk: Desk, both: str, recent: str) -> list[Any]:
    if not desk.one("outcomes")["pregnancies"]:
        return ["No births or other pregnancy outcomes were registered in this year."]
    counted = "Confinements" if desk.grid.matlab else "Live births"
    rates = [
        Value("births", counted),
        Value("exposure", "Woman-years"),
        rate("rate", "Rate", "births"),
        Value("lower", "Lower 95% limit", 1),
        Value("upper", "Upper 95% limit", 1),
    ]
    fertile = "10–49" if desk.grid.matlab else "15–49"
    unit = f"Rates per 1,000 women a year; the last row is per 1,000 aged {fertile}"
    change = [
        rate("previous_rate", "A year earlier", "previous_births"),
        rate("rate", "This year", "births"),
        Value("change", "Change", 1),
        rate("percent_change", "Change, %", "births"),
    ]
    twins = [
        Value("confinements", "Confinements"),
        Value("live_born", "Live-born"),
        Value("born_dead", "Born dead"),
    ]
    seasons = [
        Value("events", "Pregnancies", event="term-pregnancies"),
        Value("expected", "Expected", 1, event="term-pregnancies"),
        Value("index", "Index", 0, "events", event="term-pregnancies"),
    ]
    return [
        desk.exhibit(
            "Pregnancy outcomes by month",
            "Pregnancies by outcome, and their live-born children",
            "outcomes",
            "month",
            _OUTCOMES,
        ),
        desk.exhibit(
            "Foetal loss by mother's age",
            "Numbers, and per cent of pregnancies of known outcome",
            "outcomes",
            "age",
            _LOSSES,
            ages=_MOTHERS,
        ),
        desk.exhibit(
            "Multiple births",
            "Children, by the sexes in order of birth",
            "multiple-births",
            "plurality,sexes,birth_order",
            twins,
            totals="plurality,sexes,birth_order",
        )
        if desk.one("multiple-births")["children"]
        else "No multiple births were registered.",
        desk.exhibit("Fertility by mother's age", unit, "fertility", "age", rates),
        desk.exhibit(
            "Marital fertility by mother's age",
            unit.replace("women", "married women"),
            "marital-rates",
            "age",
            rates,
        ),
        desk.exhibit(
            "Fertility and reproduction",
            "Summary measures",
            "reproduction",
            "",
            _REPRODUCTION,
            "year",
            totals="",
            turned=True,
            period=both,
        ),
        desk.exhibit("Change in fertility from last year", unit, "fertility-change", "age", change),
        chart(
            "Fertility by mother's age",
            "Per 1,000 women a year",
            desk.get("fertility", "age,year", period=both),
            "age",
            "rate",
            "year",
        ),
        desk.exhibit(
            "Seasonality of pregnancies carried to term",
            "Live confinements and stillbirths; an even year's index is 100",
            "seasonality",
            "month",
            seasons,
            totals="",
        ),
        chart(
            "Seasonality of pregnancies carried to term",
            "Index; an even year is 100",
            desk.get("seasonality", event="term-pregnancies"),
            "month",
            "index",
            bars=True,
        ),
        *_parity(desk, recent),
    ]


def _parity(desk: Desk, recent: str) -> list[Any]:
    if desk.get("parity")[[f"mean_{name}" for name in _ORDERS]].isna().all(axis=None):
        return ["The births forms of this year give no previous pregnancies or living children."]
    mothers = [Value("mothers")]
    means = [rate(f"mean_{name}", words.capitalize(), "mothers", 2) for name, words in _ORDERS.items()]
    blocks = [
        desk.exhibit(
            f"Live confinements by mother's age and {words}",
            f"Mothers, by number of {words}",
            "parity",
            "age",
            mothers,
            name,
            ages=_MOTHERS,
        )
        for name, words in _ORDERS.items()
    ]
    for outcome, title in (("stillbirth", "Stillbirths"), ("miscarriage", "Miscarriages")):
        title += " by mother's age and previous pregnancies"
        blocks.append(
            desk.exhibit(
                title,
                "Mothers, by number of previous pregnancies",
                "parity",
                "age",
                mothers,
                "previous_pregnancies",
                only={"outcome": outcome},
                ages=_MOTHERS,
            )
        )
    blocks.append(
        desk.exhibit(
            "Mean parity by mother's age, in recent years",
            "Means, among mothers with a live birth",
            "parity",
            "age",
            means,
            "year",
            totals="age",
            period=recent,
            ages=_MOTHERS,
        )
    )
    for name, words in _ORDERS.items():
        blocks.append(
            desk.exhibit(
                f"Mothers by {words}, in recent years",
                "Per cent of mothers with a live birth",
                "parity",
                name,
                [Value("percent", "", 1)],
                "year",
                totals=name,
                period=recent,
            )
        )
    return blocks


def marriage(desk: Desk) -> list[Any]:
    counts = desk.one("vital-rates")
    if not counts["marriages"] + counts["divorces"]:
        return ["No marriages or divorces were registered in this year."]
    numbers = [Value("marriages", "Marriages"), Value("divorces", "Divorces")]
    rates = [
        rate("marriage_rate", "Marriages per 1,000 a year", "marriages"),
        rate("divorces_per_100_marriages", "Divorces per 100 marriages", "divorces"),
    ]
    at_risk = [
        numbers[0],
        Value("unmarried_exposure", "Years unmarried"),
        rate("marriage_rate", "Marriage rate", "marriages"),
        numbers[1],
        Value("married_exposure", "Years married"),
        rate("divorce_rate", "Divorce rate", "divorces"),
    ]
    blocks = [
        desk.exhibit("Marriages and divorces by month", "Couples", "vital-rates", "month", numbers),
        chart(
            "Marriages and divorces by month",
            "Couples",
            desk.get("vital-rates", "month"),
            "month",
            {"marriages": "Marriages", "divorces": "Divorces"},
            bars=True,
        ),
        desk.exhibit(
            "Marriages and divorces by quarter",
            "Couples, and rates",
            "vital-rates",
            "quarter",
            numbers + rates,
        ),
        desk.exhibit(
            "Marriage and divorce rates of residents",
            "Per 1,000 unmarried, and per 1,000 married, aged 10 and over",
            "nuptiality",
            "sex",
            at_risk,
            totals="",
        ),
    ]
    return [
        *blocks,
        *(_weddings(desk) if counts["marriages"] else ["No marriages were registered."]),
        *(_divorces(desk) if counts["divorces"] else ["No divorces were registered."]),
    ]


def _weddings(desk: Desk) -> list[Any]:
    spread = [
        Value("marriages", "Number"),
        *(
            rate(f"{name}_age", heading, "marriages")
            for name, heading in (("mean", "Mean"), ("sd", "Standard deviation"), ("median", "Median"))
        ),
    ]
    return [
        *(
            desk.exhibit(
                f"{name} by age and previous status",
                "People, outsiders included",
                "marriages",
                "age",
                [Value("marriages")],
                "previous_status",
                only={"sex": sex},
                ages=ages(0, start=start, top=top),
            )
            for sex, name, start, top in (("male", "Grooms", 20, 60), ("female", "Brides", 15, 45))
        ),
        chart(
            "Brides and grooms by age",
            "People",
            desk.get("marriages", "age,sex", ages=ages(0, start=15, top=50)),
            "age",
            "marriages",
            "sex",
            bars=True,
        ),
        desk.exhibit(
            "Age at marriage by previous status", "Years", "marriages", "sex,previous_status", spread
        ),
        desk.exhibit(
            "Years by which the bride is younger",
            "Mean gap, by the groom's age and previous status",
            "spouse-age-gap",
            "age",
            [rate("mean_gap", "", "both_ages_known")],
            "previous_status",
            ages=ages(0, start=20, top=50),
        ),
    ]


def _divorces(desk: Desk) -> list[Any]:
    durations = [
        Value("divorces", "Divorces"),
        Value("duration_known", "Duration known"),
        rate("mean_months", "Mean, months", "duration_known"),
        rate("sd_months", "Standard deviation", "duration_known"),
        Value("under_2_years", "Under 2 years"),
        rate("under_2_years_percent", "Under 2 years, %", "duration_known"),
    ]
    return [
        desk.exhibit(
            "Divorces by age and sex",
            "People, outsiders included",
            "divorces",
            "age",
            [Value("divorces")],
            "sex",
            totals="age",
            ages=ages(0, start=15, top=60),
        ),
        desk.exhibit(
            "Duration of marriage at divorce",
            "By the husband's age",
            "divorce-duration",
            "age",
            durations,
            ages="0,25,30,35",
        ),
    ]
