"""Age at marriage, ages at parities and the determinants of fertility."""

from dss.methods.bongaarts import DETERMINANTS
from dss.reports.pages.chapters.common import Years
from dss.reports.pages.charts.of_tables import chart
from dss.reports.pages.charts.plots import plot
from dss.reports.pages.data import ReportData
from dss.reports.pages.document import Blocks, Chart, Exhibit
from dss.reports.pages.exhibits import Value, exhibit, rate
from dss.reports.pages.prose.sentences import (
    paragraph,
)

_INTRODUCTION = (
    "A census or survey must infer such figures from who is married, and how many children they have, on one "
    "day, by the methods of Hajnal (1953) and Bongaarts (1978). Here each estimate from mid-year is "
    "set beside what was observed in the year. They differ where behaviour is changing, and where "
    "migrants differ from those who stay."
)


def chapter(data: ReportData, years: Years) -> Blocks:
    if not (found := _in_words(data)):
        return ["The register has too little on marital status and contraception for the main estimates."]
    return [paragraph(found, _INTRODUCTION), _children_inhibited_chart(data)]


def appendix(data: ReportData, years: Years) -> Blocks:
    return [
        _age_at_first_marriage(data),
        _age_at_each_birth(data),
        _age_at_each_birth_chart(data),
        _proximate_determinants(data),
    ]


def _in_words(data: ReportData) -> str:
    women = data.table("smam").query("sex == 'female'").dropna(subset=["smam", "observed_mean_age"])
    model = data.table("bongaarts").dropna(subset=["tfr", "observed_tfr"])
    return paragraph(
        *(
            f"The shares of women still single imply a mean age at first marriage of {row.smam:.1f}, and the "
            f"year's brides had one of {row.observed_mean_age:.1f}."
            for row in women.itertuples()
        ),
        *(
            (
                f"Bongaarts' model gives a total fertility rate of {row.tfr:.2f}, against "
                f"{row.observed_tfr:.2f} observed."
            )
            for row in model.itertuples()
        ),
    )


def _age_at_first_marriage(data: ReportData) -> Exhibit | str:
    if data.unsuppressed.table("smam")[["smam", "observed_mean_age"]].isna().all(axis=None):
        return "The register has too little on marital status for an age at marriage."
    values = [Value("smam", "Singulate mean", 1), *_observed("First marriages")]
    return exhibit(data, "Age at first marriage", "Years", table="smam", values=values, rows="sex", totals="")


def _age_at_each_birth(data: ReportData) -> Exhibit | str:
    if data.unsuppressed.table("parity-ages")[["mean_age", "observed_mean_age"]].isna().all(axis=None):
        return "The register has too little on children ever born for ages at each birth."
    values = [Value("mean_age", "Cumulative method", 1), *_observed("Births")]
    title = "Mean age at each birth"
    return exhibit(data, title, "Years", table="parity-ages", values=values, rows="birth_order", totals="")


def _observed(events: str) -> list[Value]:
    return [
        Value("observed_events", events),
        rate("observed_mean_age", "Observed mean", "observed_events"),
        rate("standardised_mean_age", "Observed, age-standardised", "observed_events"),
    ]


def _age_at_each_birth_chart(data: ReportData) -> Chart | None:
    title, unit = "Mean age at each birth", "Years, by birth order"
    series = {"mean_age": "Estimated", "standardised_mean_age": "Observed, age-standardised"}
    return chart(title, unit, data.table("parity-ages"), x="birth_order", y=series, bars=True)


def _proximate_determinants(data: ReportData) -> Exhibit:
    values = [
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
    return exhibit(
        data,
        "The proximate determinants of fertility",
        "Bongaarts' indices, where 1 is no effect; and children per woman",
        table="bongaarts",
        values=values,
        values_as_rows=True,
    )


def _children_inhibited_chart(data: ReportData) -> Chart | None:
    model = data.total("bongaarts")
    return plot(
        "Children inhibited by each determinant",
        "Children per woman, by log shares",
        [name.capitalize() for name in DETERMINANTS],
        {"Children": [model[f"inhibited_{name}"] for name in DETERMINANTS]},
        bars=True,
    )
