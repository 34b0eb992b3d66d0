"""Deaths around childbirth, contraception and the spacing of births."""

from functools import partial
from typing import Any

from dss.reports.pages.chapters.common import Years
from dss.reports.pages.charts.of_tables import chart
from dss.reports.pages.data import ReportData
from dss.reports.pages.document import Blocks, Chart, Exhibit
from dss.reports.pages.exhibits import Value, exhibit, limits, rate
from dss.reports.pages.over_time import can_be_compared, now_and_before
from dss.reports.pages.prose.sentences import (
    counted,
    in_print,
    paragraph,
    say,
    with_limits,
)

_MOTHERS_AGES = "20,30,40"
_WOMEN = "Married women aged 15–49, by their last form of the year"
_NO_FORMS = "No contraception form of a married woman aged 15–49 was registered in this year."


def chapter(data: ReportData, years: Years) -> Blocks:
    recent = years.compared(data, 5)
    births: Blocks = [
        *now_and_before(data, recent, partial(_perinatal, data)),
        _perinatal_chart(data, years),
        *now_and_before(data, recent, partial(_maternal, data)),
    ]
    return [
        _in_words(data, years),
        *(births if _has_births(data, years) else ["No births were registered in these years."]),
        _methods_of_contraception(data) if _has_contraception(data) else _NO_FORMS,
    ]


def appendix(data: ReportData, years: Years) -> Blocks:
    return [
        _birth_intervals(data, years) if _has_births(data, years) else None,
        _contraception_by_age(data) if _has_contraception(data) else None,
    ]


def _has_births(data: ReportData, years: Years) -> bool:
    return bool(data.unsuppressed.total("perinatal", period=years.pooled)["total_births"])


def _has_contraception(data: ReportData) -> bool:
    return bool(data.unsuppressed.total("contraception")["women"])


def _in_words(data: ReportData, years: Years) -> str:
    recent = years.compared(data, 5)
    recent = recent if can_be_compared(data, recent) else {"period": data.period}
    mothers = data.total("maternal-mortality", **recent)
    died = say(
        "In {}{}, {} died in pregnancy or within 42 days of its end: {{}} per 100,000 live births",
        in_print(recent["period"]),
        ", in the villages that were followed throughout" * ("same_villages" in recent),
        counted(mothers["pregnancy_related_deaths"], "woman", "women"),
    )
    return paragraph(
        with_limits(
            "Of 1,000 births, {} were stillborn or died in the first week",
            data.total("perinatal"),
            "perinatal_rate",
        ),
        with_limits(died, mothers, "ratio", 0),
        with_limits(
            "Of the married women asked, {}% were using contraception",
            data.total("contraception"),
            "prevalence",
        ),
    )


def _perinatal(data: ReportData, **times: Any) -> Exhibit:
    values = [
        Value("total_births", "Total births"),
        Value("stillbirths", "Stillbirths"),
        Value("early_neonatal_deaths", "Deaths on days 0–6"),
        rate("stillbirth_rate", "Stillbirth rate", "stillbirths"),
        rate("perinatal_rate", "Perinatal rate", "stillbirths+early_neonatal_deaths"),
        *limits("perinatal"),
    ]
    unit = "Numbers, and rates per 1,000 live births and stillbirths"
    return exhibit(data, "Perinatal mortality", unit, table="perinatal", values=values, rows="year", **times)


def _perinatal_chart(data: ReportData, years: Years) -> Chart | None:
    title, unit, every = (
        "Stillbirths and perinatal deaths by year",
        "Per 1,000 total births",
        years.compared(data),
    )
    series = {"perinatal_rate": "Perinatal", "stillbirth_rate": "Stillbirths"}
    rates = data.table("perinatal", "year", **every)
    return years.noted(chart(title, unit, rates, x="year", y=series), every["period"])


def _maternal(data: ReportData, **times: Any) -> Exhibit:
    values = [
        Value("pregnancy_related_deaths", "Deaths"),
        Value("live_births", "Live births"),
        rate("ratio", "Ratio", "pregnancy_related_deaths", 0),
        *limits(decimals=0),
    ]
    return exhibit(
        data,
        "Pregnancy-related deaths",
        "Of any cause, in pregnancy or within 42 days of its end; ratio per 100,000 live births",
        table="maternal-mortality",
        values=values,
        rows="year",
        **times,
    )


def _birth_intervals(data: ReportData, years: Years) -> Exhibit:
    values = [
        Value("intervals", "Begun"),
        Value("closed", "Closed"),
        rate("median_months", "Median, months", "closed"),
        *limits("median"),
        rate("under_24_months", "Under 24 months, %", "closed"),
        *limits("under_24_months"),
    ]
    return exhibit(
        data,
        f"Intervals to the next live birth, after births in {in_print(years.pooled)}",
        "By the mother's age when the interval began; Kaplan–Meier estimates, which allow for open intervals",
        table="birth-intervals",
        values=values,
        rows="age",
        period=years.pooled,
        ages=_MOTHERS_AGES,
    )


def _contraception_by_age(data: ReportData) -> Exhibit:
    values = [
        Value("women", "Women"),
        Value("users", "Users"),
        rate("prevalence", "Per cent", "users"),
        *limits(),
    ]
    return exhibit(
        data, "Use of contraception by age", _WOMEN, table="contraception", values=values, rows="age"
    )


def _methods_of_contraception(data: ReportData) -> Exhibit:
    values = [
        Value("users", "Users"),
        rate("prevalence", "Per cent of women", "users"),
        Value("percent", "Per cent of users", 1),
    ]
    return exhibit(
        data, "Methods of contraception", _WOMEN, table="contraception", values=values, rows="method"
    )
