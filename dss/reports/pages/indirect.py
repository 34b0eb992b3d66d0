"""The annual report's chapter on age at marriage, ages at parities and the determinants of fertility."""

from typing import Any

from dss.methods.bongaarts import DETERMINANTS
from dss.reports.pages.charts import plot
from dss.reports.pages.data import ReportData
from dss.reports.pages.drawing import chart
from dss.reports.pages.exhibits import Value, exhibit, rate

_INDICES = [
    Value("cm", "Index of marriage, Cm", 3),
    Value("cc", "Index of contraception, Cc", 3),
    Value("ca", "Index of abortion, Ca", 3),
    Value("ci", "Index of postpartum infecundability, Ci", 3),
    Value("tf", "Total fecundity, assumed", 1),
    Value("tfr", "Total fertility rate of the model", 2),
    Value("observed_tfr", "Total fertility rate, observed", 2),
    Value("implied_tf", "Total fecundity that this implies", 1),
    *(Value(f"inhibited_{name}", f"Children inhibited by {name}", 2) for name in DETERMINANTS),
    Value("visits", "Contraception visits"),
]


def _observed(events: str) -> list[Value]:
    return [
        Value("observed_events", events),
        rate("observed_mean_age", "Observed mean", "observed_events"),
        rate("standardised_mean_age", "Observed, age-standardised", "observed_events"),
    ]


def estimates(data: ReportData) -> list[Any]:
    marriage, births, model = data.table("smam"), data.table("parity-ages"), data.total("bongaarts")
    means = ["observed_mean_age"]
    inhibited = {"Children": [model[f"inhibited_{name}"] for name in DETERMINANTS]}
    return [
        "A census or survey must infer these figures from who is married, and how many children they have, "
        "on one day. "
        "Here each estimate from mid-year stands beside what was observed in the year. They differ where "
        "behaviour is changing, "
        "and where migrants differ from those who stay.",
        exhibit(
            data,
            "Age at first marriage",
            "Years",
            table="smam",
            values=[Value("smam", "Singulate mean", 1), *_observed("First marriages")],
            rows="sex",
            totals="",
        )
        if marriage[["smam", *means]].notna().any(axis=None)
        else "The register has too little on marital status for an age at marriage.",
        exhibit(
            data,
            "Mean age at each birth",
            "Years",
            table="parity-ages",
            values=[Value("mean_age", "Cumulative method", 1), *_observed("Births")],
            rows="birth_order",
            totals="",
        )
        if births[["mean_age", *means]].notna().any(axis=None)
        else "The register has too little on children ever born for ages at each birth.",
        chart(
            "Mean age at each birth",
            "Years, by birth order",
            births,
            "birth_order",
            {"mean_age": "Estimated", "standardised_mean_age": "Observed, age-standardised"},
            bars=True,
        ),
        exhibit(
            data,
            "The proximate determinants of fertility",
            "Bongaarts' indices, where 1 is no effect; and children per woman",
            table="bongaarts",
            values=_INDICES,
            values_as_rows=True,
        ),
        plot(
            "Children inhibited by each determinant",
            "Children per woman, by log shares",
            [name.capitalize() for name in DETERMINANTS],
            inhibited,
            bars=True,
        ),
    ]
