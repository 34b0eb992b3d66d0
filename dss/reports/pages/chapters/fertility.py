"""Pregnancies and their outcomes, fertility rates and parity."""

from functools import partial
from typing import Any

from dss.reports.pages.chapters.common import Years, ages, by_what_the_forms_add
from dss.reports.pages.charts.of_tables import chart
from dss.reports.pages.data import ReportData
from dss.reports.pages.document import Blocks, Chart, Exhibit
from dss.reports.pages.exhibits import Value, exhibit, limits, rate
from dss.reports.pages.labels import label
from dss.reports.pages.over_time import can_be_compared, now_and_before
from dss.reports.pages.prose.sentences import (
    counted,
    largest,
    paragraph,
    say,
    the_year,
    with_limits,
)
from dss.reports.pages.prose.shortfalls import caution

_MOTHERS_AGES = ages(start=15, top=45)
_OUTCOMES = [
    Value("pregnancies", "Pregnancies"),
    Value("stillbirths", "Stillbirths"),
    Value("live_births", "Live births"),
]
_PARITIES = {"previous_pregnancies": "previous pregnancies", "living_children": "living children"}


def chapter(data: ReportData, years: Years) -> Blocks:
    if not data.unsuppressed.total("outcomes")["pregnancies"]:
        return ["No births or other pregnancy outcomes were registered in this year."]
    return [
        paragraph(_in_words(data), caution(data, "births")),
        _fertility_by_age(data),
        _fertility_by_age_chart(data, years),
        *now_and_before(data, years.recent(data), partial(_reproduction, data)),
        _foetal_loss(data),
    ]


def appendix(data: ReportData, years: Years) -> Blocks:
    if not data.unsuppressed.total("outcomes")["pregnancies"]:
        return []
    return [
        _outcomes_by_month(data),
        *by_what_the_forms_add(data, "births", "Pregnancy outcomes", "outcomes", _OUTCOMES),
        _multiple_births(data),
        _marital_fertility_by_age(data),
        _change_from_last_year(data, years),
        _before_and_after_the_crisis(data, years),
        *_seasonality(data),
        *_parity(data, years),
    ]


def _in_words(data: ReportData) -> str:
    ended, peak = data.total("outcomes"), largest(data, "fertility", "age", "rate")
    losses = say(" and {}", counted(ended["foetal_losses"], "foetal loss", "foetal losses"))
    return paragraph(
        say("{} had {}{}.", the_year(data), counted(ended["live_births"], "live birth"), losses),
        with_limits(
            "At the year's rates, a woman would bear {} children", data.total("reproduction"), "tfr", 2
        ),
        (
            f"The highest rate, {peak['rate']:.0f} per 1,000 women, was at ages "
            f"{label('age', peak['age']).lower()}."
        )
        if peak
        else "",
    )


def _outcomes_by_month(data: ReportData) -> Exhibit:
    values = [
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
    unit = "Pregnancies by outcome, and their live-born children"
    return exhibit(data, "Pregnancy outcomes by month", unit, table="outcomes", values=values, rows="month")


def _foetal_loss(data: ReportData) -> Exhibit:
    values = [
        Value("pregnancies", "Pregnancies"),
        Value("foetal_losses", "Foetal losses"),
        rate("loss_percent", "Lost, %", "foetal_losses"),
        rate("miscarriage_percent", "Miscarried, %", "miscarriages"),
        rate("stillbirth_percent", "Stillborn, %", "stillbirths"),
    ]
    return exhibit(
        data,
        "Foetal loss by mother's age",
        "Numbers, and per cent of pregnancies of known outcome",
        table="outcomes",
        values=values,
        rows="age",
        ages=_MOTHERS_AGES,
    )


def _multiple_births(data: ReportData) -> Exhibit | str:
    if not data.unsuppressed.total("multiple-births")["children"]:
        return "No multiple births were registered."
    values = [
        Value("confinements", "Confinements"),
        Value("live_born", "Live-born"),
        Value("born_dead", "Born dead"),
    ]
    return exhibit(
        data,
        "Multiple births",
        "Children, by the sexes in order of birth",
        table="multiple-births",
        values=values,
        rows="plurality,sexes,birth_order",
        totals="plurality,sexes,birth_order",
    )


def _fertility_by_age(data: ReportData) -> Exhibit:
    title, unit = "Fertility by mother's age", _rates_unit(data, "women")
    return exhibit(data, title, unit, table="fertility", values=_rates_with_limits(data), rows="age")


def _marital_fertility_by_age(data: ReportData) -> Exhibit:
    title, unit = "Marital fertility by mother's age", _rates_unit(data, "married women")
    return exhibit(data, title, unit, table="marital-rates", values=_rates_with_limits(data), rows="age")


def _rates_with_limits(data: ReportData) -> list[Value]:
    return [
        Value("births", "Confinements" if data.grid.matlab else "Live births"),
        Value("exposure", "Woman-years"),
        rate("rate", "Rate", "births"),
        *limits(),
    ]


def _rates_unit(data: ReportData, women: str) -> str:
    fertile_ages = "10–49" if data.grid.matlab else "15–49"
    return f"Rates per 1,000 {women} a year; the last row is per 1,000 aged {fertile_ages}"


def _reproduction(data: ReportData, **times: Any) -> Exhibit:
    values = [
        rate("gfr", "General fertility rate, per 1,000 women", "births"),
        rate("tfr", "Total fertility rate, per woman", "births", 2),
        *limits("tfr", 2),
        rate("grr", "Gross reproduction rate, per woman", "births", 2),
        rate("nrr", "Net reproduction rate, per woman", "births", 2),
        rate("mean_age", "Mean age of childbearing, years", "births"),
        rate("intrinsic_growth_rate", "Intrinsic growth rate, per 1,000", "births"),
    ]
    return exhibit(
        data,
        "Fertility and reproduction",
        "Summary measures",
        table="reproduction",
        values=values,
        columns="year",
        totals="",
        values_as_rows=True,
        **times,
    )


def _change_from_last_year(data: ReportData, years: Years) -> Exhibit:
    values = [
        rate("previous_rate", "A year earlier", "previous_births"),
        rate("rate", "This year", "births"),
        Value("change", "Change", 1),
        rate("percent_change", "Change, %", "births"),
    ]
    title, unit = "Change in fertility from last year", _rates_unit(data, "women")
    table = exhibit(data, title, unit, table="fertility-change", values=values, rows="age")
    table.period = f"{years.this - 1}..{years.this}"
    return table


def _before_and_after_the_crisis(data: ReportData, years: Years) -> Exhibit | None:
    recent = years.recent(data)
    if not years.before_the_crisis or not can_be_compared(data, recent):
        return None
    return exhibit(
        data,
        "Fertility by mother's age, before and after the crisis",
        _rates_unit(data, "women"),
        table="fertility",
        values=[rate("rate", "", "births")],
        rows="age",
        columns="year",
        totals="age",
        **recent,
    )


def _fertility_by_age_chart(data: ReportData, years: Years) -> Chart | None:
    title, unit = "Fertility by mother's age", "Per 1,000 women a year"
    rates = data.table("fertility", "age,year", **years.recent(data))
    before = years.before_the_crisis
    shown = [years.this, years.this - 1, *([int(before[-4:])] if before else [])]
    drawn = chart(title, unit, rates[rates["year"].isin(shown)], x="age", y="rate", split="year")
    return years.noted(drawn, years.last(2))


def _seasonality(data: ReportData) -> Blocks:
    if data.suppress:  # Less the live confinements, these are each month's stillbirths.
        return []
    title = "Seasonality of pregnancies carried to term"
    unit = "Live confinements and stillbirths; an even year's index is 100"
    values = [
        Value("events", "Pregnancies", event="term-pregnancies"),
        Value("expected", "Expected", 1, event="term-pregnancies"),
        Value("index", "Index", 0, "events", event="term-pregnancies"),
    ]
    indices = data.table("seasonality", event="term-pregnancies")
    return [
        exhibit(data, title, unit, table="seasonality", values=values, rows="month", totals=""),
        chart(title, "Index; an even year is 100", indices, x="month", y="index", bars=True),
    ]


def _parity(data: ReportData, years: Years) -> Blocks:
    if data.unsuppressed.table("parity")[[f"mean_{parity}" for parity in _PARITIES]].isna().all(axis=None):
        return ["The births forms of this year give no previous pregnancies or living children."]
    recent = years.compared(data, 4)
    over_time = [
        _mean_parity(data, **recent),
        _mothers_by_parity(data, "previous_pregnancies", **recent),
        _mothers_by_parity(data, "living_children", **recent),
    ]
    return [
        _confinements_by_parity(data, "previous_pregnancies"),
        _confinements_by_parity(data, "living_children"),
        _losses_by_parity(data, "stillbirth"),
        _losses_by_parity(data, "miscarriage"),
        *(over_time if can_be_compared(data, recent) else ()),
    ]


def _confinements_by_parity(data: ReportData, parity: str) -> Exhibit:
    return exhibit(
        data,
        f"Live confinements by mother's age and {_PARITIES[parity]}",
        f"Mothers, by number of {_PARITIES[parity]}",
        table="parity",
        values=[Value("mothers")],
        rows="age",
        columns=parity,
        ages=_MOTHERS_AGES,
    )


def _losses_by_parity(data: ReportData, outcome: str) -> Exhibit:
    return exhibit(
        data,
        f"{outcome.capitalize()}s by mother's age and previous pregnancies",
        "Mothers, by number of previous pregnancies",
        table="parity",
        values=[Value("mothers")],
        rows="age",
        columns="previous_pregnancies",
        only={"outcome": outcome},
        ages=_MOTHERS_AGES,
    )


def _mean_parity(data: ReportData, **times: Any) -> Exhibit:
    values = [rate(f"mean_{parity}", words.capitalize(), "mothers", 2) for parity, words in _PARITIES.items()]
    return exhibit(
        data,
        "Mean parity by mother's age, in recent years",
        "Means, among mothers with a live birth",
        table="parity",
        values=values,
        rows="age",
        columns="year",
        totals="age",
        ages=_MOTHERS_AGES,
        **times,
    )


def _mothers_by_parity(data: ReportData, parity: str, **times: Any) -> Exhibit:
    return exhibit(
        data,
        f"Mothers by {_PARITIES[parity]}, in recent years",
        "Per cent of mothers with a live birth",
        table="parity",
        values=[Value("percent", "", 1)],
        rows=parity,
        columns="year",
        totals=parity,
        **times,
    )
