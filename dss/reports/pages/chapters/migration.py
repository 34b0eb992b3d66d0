"""Migration into and out of the site."""

from typing import Any

from dss.reports.pages.chapters.common import Years, ages, by_what_the_forms_add
from dss.reports.pages.charts.of_tables import chart
from dss.reports.pages.data import ReportData
from dss.reports.pages.document import Blocks, Chart, Exhibit
from dss.reports.pages.exhibits import Value, exhibit, rate
from dss.reports.pages.labels import label
from dss.reports.pages.over_time import can_be_compared
from dss.reports.pages.print_names import print_names
from dss.reports.pages.prose.sentences import (
    counted,
    largest,
    paragraph,
    say,
    the_year,
)
from dss.reports.pages.prose.shortfalls import caution


def chapter(data: ReportData, years: Years) -> Blocks:
    if not _has_migrants(data):
        return ["No migration into or out of the site was registered in this year."]
    return [
        paragraph(_in_words(data), caution(data, "in-migration", "out-migration")),
        *_rates_by_age(data),
        _reasons(data),
        _migrants_by_month_chart(data),
    ]


def appendix(data: ReportData, years: Years) -> Blocks:
    if not _has_migrants(data):
        return []
    recent = years.recent(data)
    over_time = [_women_by_reason(data, **recent), _women_by_age(data, **recent)]
    return [
        _migrants_by_month(data),
        _seasonality(data),
        _migrants_by_age(data),
        *by_what_the_forms_add(
            data, "migrations", "Migrants", "migration", [Value("migrants")], columns="direction,sex"
        ),
        *(over_time if can_be_compared(data, recent) else ()),
        _by_reason_and_age(data, "male", "in"),
        _by_reason_and_age(data, "male", "out"),
        _by_reason_and_age(data, "female", "in"),
        _by_reason_and_age(data, "female", "out"),
    ]


def _has_migrants(data: ReportData) -> bool:
    return bool(data.unsuppressed.table("migration")["migrants"].any())


def _in_words(data: ReportData) -> str:
    crude, names = data.total("vital-rates"), print_names(data.snapshot)
    peak = largest(data, "migration", "age", "rate", {"direction": "out"}, ages=ages(0, top=65))
    reasons = [
        f"“{names.in_a_sentence('reason', top['reason'])}” for {words}"
        for direction, words in (("in", "coming"), ("out", "leaving"))
        if (top := largest(data, "migration", "reason", "migrants", {"direction": direction}))
    ]
    return paragraph(
        say(
            "{} had {} into the site and {:,} out of it.",
            the_year(data),
            counted(crude["in_migrants"], "move"),
            crude["out_migrants"],
        ),
        (
            f"People left at the highest rate, {peak['rate']:.0f} per 1,000, at ages "
            f"{label('age', peak['age']).lower()}."
        )
        if peak
        else "",
        f"The commonest stated reason was {', and '.join(reasons)}." * bool(reasons),
    )


def _migrants_by_month(data: ReportData) -> Exhibit:
    return exhibit(
        data,
        "Migrants by month",
        "People",
        table="migration",
        values=[Value("migrants")],
        rows="month",
        columns="direction,sex",
    )


def _seasonality(data: ReportData) -> Exhibit:
    values = [
        Value("index", "In-migration", 0, "events", event="in-migration"),
        Value("index", "Out-migration", 0, "events", event="out-migration"),
    ]
    return exhibit(
        data,
        "Seasonality of migration",
        "Index; an even year is 100",
        table="seasonality",
        values=values,
        rows="month",
        columns="sex",
        totals="sex",
    )


def _migrants_by_month_chart(data: ReportData) -> Chart | None:
    migrants = data.table("migration", "month")
    return chart(
        "Migrants by month", "People", migrants, x="month", y="migrants", split="direction", bars=True
    )


def _migrants_by_age(data: ReportData) -> Exhibit:
    return exhibit(
        data,
        "Migrants by age",
        "People",
        table="migration",
        values=[Value("migrants")],
        rows="age",
        columns="direction,sex",
        ages=ages(0, top=65),
    )


def _rates_by_age(data: ReportData) -> Blocks:
    title, unit = "Migration rates by age", "Per 1,000 a year"
    table = exhibit(
        data,
        title,
        unit,
        table="migration",
        values=[rate("rate", "", "migrants")],
        rows="age",
        columns="direction,sex",
        ages=ages(0, 1, 2, 3, 4, top=65),
    )
    rates = data.table("migration", "age", ages=ages(0, top=65))
    return [table, chart(title, unit, rates, x="age", y="rate", split="direction")]


def _reasons(data: ReportData) -> Exhibit:
    return exhibit(
        data,
        "Reasons for migration",
        "People, and per cent of each column",
        table="migration",
        values=[Value("migrants", "People"), Value("percent", "Per cent", 1)],
        rows="reason",
        columns="direction,sex",
        totals="reason",
    )


def _women_by_reason(data: ReportData, **times: Any) -> Exhibit:
    return exhibit(
        data,
        "Women's migration by reason, in recent years",
        "Women",
        table="migration",
        values=[Value("migrants")],
        rows="reason",
        columns="direction,year",
        totals="reason",
        only={"sex": "female"},
        **times,
    )


def _women_by_age(data: ReportData, **times: Any) -> Exhibit:
    return exhibit(
        data,
        "Women's migration by age, in recent years",
        "Women",
        table="vital-rates",
        values=[Value("in_migrants", "In"), Value("out_migrants", "Out"), Value("net_migration", "Net")],
        rows="age",
        columns="year",
        totals="age",
        only={"sex": "female"},
        ages="0,15,20,25,30,35,45",
        **times,
    )


def _by_reason_and_age(data: ReportData, sex: str, direction: str) -> Exhibit:
    return exhibit(
        data,
        f"{sex.capitalize()} {direction}-migrants by reason and age",
        "People",
        table="migration",
        values=[Value("migrants")],
        rows="reason",
        columns="age",
        only={"sex": sex, "direction": direction},
        ages=ages(0, start=10, top=60),
    )
