"""The annual report's chapters on fertility, marriage and divorce."""

from typing import Any

from dss.reports.pages.data import ReportData
from dss.reports.pages.drawing import chart
from dss.reports.pages.exhibits import Value, exhibit, rate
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


def fertility(data: ReportData, both: str, recent: str) -> list[Any]:
    if not data.total("outcomes")["pregnancies"]:
        return ["No births or other pregnancy outcomes were registered in this year."]
    counted = "Confinements" if data.grid.matlab else "Live births"
    rates = [
        Value("births", counted),
        Value("exposure", "Woman-years"),
        rate("rate", "Rate", "births"),
        Value("lower", "Lower 95% limit", 1),
        Value("upper", "Upper 95% limit", 1),
    ]
    fertile = "10–49" if data.grid.matlab else "15–49"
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
        exhibit(
            data,
            "Pregnancy outcomes by month",
            "Pregnancies by outcome, and their live-born children",
            table="outcomes",
            values=_OUTCOMES,
            rows="month",
        ),
        exhibit(
            data,
            "Foetal loss by mother's age",
            "Numbers, and per cent of pregnancies of known outcome",
            table="outcomes",
            values=_LOSSES,
            rows="age",
            ages=_MOTHERS,
        ),
        exhibit(
            data,
            "Multiple births",
            "Children, by the sexes in order of birth",
            table="multiple-births",
            values=twins,
            rows="plurality,sexes,birth_order",
            totals="plurality,sexes,birth_order",
        )
        if data.total("multiple-births")["children"]
        else "No multiple births were registered.",
        exhibit(data, "Fertility by mother's age", unit, table="fertility", values=rates, rows="age"),
        exhibit(
            data,
            "Marital fertility by mother's age",
            unit.replace("women", "married women"),
            table="marital-rates",
            values=rates,
            rows="age",
        ),
        exhibit(
            data,
            "Fertility and reproduction",
            "Summary measures",
            table="reproduction",
            values=_REPRODUCTION,
            columns="year",
            totals="",
            values_as_rows=True,
            period=both,
        ),
        exhibit(
            data,
            "Change in fertility from last year",
            unit,
            table="fertility-change",
            values=change,
            rows="age",
        ),
        chart(
            "Fertility by mother's age",
            "Per 1,000 women a year",
            data.table("fertility", "age,year", period=both),
            "age",
            "rate",
            "year",
        ),
        exhibit(
            data,
            "Seasonality of pregnancies carried to term",
            "Live confinements and stillbirths; an even year's index is 100",
            table="seasonality",
            values=seasons,
            rows="month",
            totals="",
        ),
        chart(
            "Seasonality of pregnancies carried to term",
            "Index; an even year is 100",
            data.table("seasonality", event="term-pregnancies"),
            "month",
            "index",
            bars=True,
        ),
        *_parity(data, recent),
    ]


def _parity(data: ReportData, recent: str) -> list[Any]:
    if data.table("parity")[[f"mean_{name}" for name in _ORDERS]].isna().all(axis=None):
        return ["The births forms of this year give no previous pregnancies or living children."]
    mothers = [Value("mothers")]
    means = [rate(f"mean_{name}", words.capitalize(), "mothers", 2) for name, words in _ORDERS.items()]
    blocks = [
        exhibit(
            data,
            f"Live confinements by mother's age and {words}",
            f"Mothers, by number of {words}",
            table="parity",
            values=mothers,
            rows="age",
            columns=name,
            ages=_MOTHERS,
        )
        for name, words in _ORDERS.items()
    ]
    for outcome, title in (("stillbirth", "Stillbirths"), ("miscarriage", "Miscarriages")):
        title += " by mother's age and previous pregnancies"
        blocks.append(
            exhibit(
                data,
                title,
                "Mothers, by number of previous pregnancies",
                table="parity",
                values=mothers,
                rows="age",
                columns="previous_pregnancies",
                only={"outcome": outcome},
                ages=_MOTHERS,
            )
        )
    blocks.append(
        exhibit(
            data,
            "Mean parity by mother's age, in recent years",
            "Means, among mothers with a live birth",
            table="parity",
            values=means,
            rows="age",
            columns="year",
            totals="age",
            period=recent,
            ages=_MOTHERS,
        )
    )
    for name, words in _ORDERS.items():
        blocks.append(
            exhibit(
                data,
                f"Mothers by {words}, in recent years",
                "Per cent of mothers with a live birth",
                table="parity",
                values=[Value("percent", "", 1)],
                rows=name,
                columns="year",
                totals=name,
                period=recent,
            )
        )
    return blocks


def marriage(data: ReportData) -> list[Any]:
    counts = data.total("vital-rates")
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
        exhibit(
            data,
            "Marriages and divorces by month",
            "Couples",
            table="vital-rates",
            values=numbers,
            rows="month",
        ),
        chart(
            "Marriages and divorces by month",
            "Couples",
            data.table("vital-rates", "month"),
            "month",
            {"marriages": "Marriages", "divorces": "Divorces"},
            bars=True,
        ),
        exhibit(
            data,
            "Marriages and divorces by quarter",
            "Couples, and rates",
            table="vital-rates",
            values=numbers + rates,
            rows="quarter",
        ),
        exhibit(
            data,
            "Marriage and divorce rates of residents",
            "Per 1,000 unmarried, and per 1,000 married, aged 10 and over",
            table="nuptiality",
            values=at_risk,
            rows="sex",
            totals="",
        ),
    ]
    return [
        *blocks,
        *(_weddings(data) if counts["marriages"] else ["No marriages were registered."]),
        *(_divorces(data) if counts["divorces"] else ["No divorces were registered."]),
    ]


def _weddings(data: ReportData) -> list[Any]:
    spread = [
        Value("marriages", "Number"),
        *(
            rate(f"{name}_age", heading, "marriages")
            for name, heading in (("mean", "Mean"), ("sd", "Standard deviation"), ("median", "Median"))
        ),
    ]
    return [
        *(
            exhibit(
                data,
                f"{name} by age and previous status",
                "People, outsiders included",
                table="marriages",
                values=[Value("marriages")],
                rows="age",
                columns="previous_status",
                only={"sex": sex},
                ages=ages(0, start=start, top=top),
            )
            for sex, name, start, top in (("male", "Grooms", 20, 60), ("female", "Brides", 15, 45))
        ),
        chart(
            "Brides and grooms by age",
            "People",
            data.table("marriages", "age,sex", ages=ages(0, start=15, top=50)),
            "age",
            "marriages",
            "sex",
            bars=True,
        ),
        exhibit(
            data,
            "Age at marriage by previous status",
            "Years",
            table="marriages",
            values=spread,
            rows="sex,previous_status",
        ),
        exhibit(
            data,
            "Years by which the bride is younger",
            "Mean gap, by the groom's age and previous status",
            table="spouse-age-gap",
            values=[rate("mean_gap", "", "both_ages_known")],
            rows="age",
            columns="previous_status",
            ages=ages(0, start=20, top=50),
        ),
    ]


def _divorces(data: ReportData) -> list[Any]:
    durations = [
        Value("divorces", "Divorces"),
        Value("duration_known", "Duration known"),
        rate("mean_months", "Mean, months", "duration_known"),
        rate("sd_months", "Standard deviation", "duration_known"),
        Value("under_2_years", "Under 2 years"),
        rate("under_2_years_percent", "Under 2 years, %", "duration_known"),
    ]
    return [
        exhibit(
            data,
            "Divorces by age and sex",
            "People, outsiders included",
            table="divorces",
            values=[Value("divorces")],
            rows="age",
            columns="sex",
            totals="age",
            ages=ages(0, start=15, top=60),
        ),
        exhibit(
            data,
            "Duration of marriage at divorce",
            "By the husband's age",
            table="divorce-duration",
            values=durations,
            rows="age",
            ages="0,25,30,35",
        ),
    ]
