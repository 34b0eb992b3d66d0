"""Causes of death, and what they do to life expectancy."""

import pandas as pd

from dss.methods.life_table import UNRELIABLE
from dss.reports.pages.chapters.common import Years, standard_name, with_notes_of
from dss.reports.pages.charts.bars import ranking
from dss.reports.pages.charts.of_tables import chart_of_rows
from dss.reports.pages.data import ReportData
from dss.reports.pages.document import Blocks, Chart, Exhibit, Figure, Line
from dss.reports.pages.exhibits import Value, exhibit, limits, rate
from dss.reports.pages.over_time import whole_years
from dss.reports.pages.print_names import print_names
from dss.reports.pages.prose.sentences import (
    counted,
    in_print,
    largest,
    paragraph,
    say,
)

_GAP_AGES = "0,1,5,15,45,65"


def chapter(data: ReportData, years: Years) -> Blocks:
    if not data.unsuppressed.total("mortality")["deaths"]:
        return ["No deaths were registered in this year."]
    return [_in_words(data), _groups(data), _groups_by_age(data), _leading_causes_chart(data)]


def appendix(data: ReportData, years: Years) -> Blocks:
    if not data.unsuppressed.total("mortality")["deaths"]:
        return []
    groups, before = data.table("causes"), years.before_the_crisis
    return [
        chart_of_rows("Death rates by group of causes", "Per 1,000 a year", groups, ["cause_group"], "rate"),
        *_deaths_by_cause(data),
        _gap_between_the_sexes(data),
        _gap_from(data, years, str(years.this - 1)),
        _gap_from(data, years, before) if before else None,
    ]


def _in_words(data: ReportData) -> str:
    group, cause = (
        largest(data, "causes", "cause_group", "deaths"),
        largest(data, "mortality", "cause", "deaths"),
    )
    unknown = data.table("causes").query("cause_group == 'unknown'").to_dict("records")
    sentences = []
    if group:
        wording = "The largest known group of causes was {}, with {:.0%} of all deaths."
        sentences.append(say(wording, group["cause_group"], group["fraction"]))
    if cause:
        name = print_names(data.snapshot).in_a_sentence("cause", cause["cause"])
        sentences.append(
            say("The commonest single cause was “{}”, with {}.", name, counted(cause["deaths"], "death"))
        )
    for row in unknown:
        wording = "The cause of {} ({:.0%}) is unknown, ill-defined or in no group."
        sentences.append(say(wording, counted(row["deaths"], "death"), row["fraction"]))
    if "unknown" not in set(data.unsuppressed.table("causes")["cause_group"]):
        sentences.append("Every death has a cause.")
    return paragraph(*sentences)


def _groups(data: ReportData) -> Exhibit:
    values = [
        Value("deaths", "Deaths"),
        Value("fraction", "Per cent", 1, times=100),
        rate("rate", "Rate", "deaths", 2),
        rate("standardised_rate", "Standardised rate", "deaths", 2),
        *limits("standardised", 2),
    ]
    title, unit = (
        "Deaths by group of causes",
        f"Rates per 1,000 a year, standardised on {standard_name(data)}",
    )
    groups = exhibit(data, title, unit, table="causes", values=values, rows="cause_group", totals="")
    of_all = [
        values[0],
        rate("crude_rate", "", "deaths", 2),
        rate("rate", "", "deaths", 2),
        *limits(decimals=2),
    ]
    everyone = exhibit(data, title, unit, table="standardised-rates", values=of_all)
    deaths, *rates = everyone.lines[0].figures
    groups.lines.append(Line(("All causes",), [deaths, Figure(100, 1), *rates], is_total=True))
    return with_notes_of(groups, everyone)


def _groups_by_age(data: ReportData) -> Exhibit:
    return exhibit(
        data,
        "Deaths by group of causes and age",
        "Deaths",
        table="causes",
        values=[Value("deaths")],
        rows="cause_group",
        columns="age",
        totals="age",
        ages="0,28d,1,5,15,45,65",
    )


def _leading_causes_chart(data: ReportData) -> Chart | None:
    causes = print_names(data.snapshot).column(data.table("mortality", "cause"), "cause")
    shown = causes.dropna(subset="deaths")
    drawn = ranking("Leading causes of death", "Deaths", shown.groupby("cause")["deaths"].sum().to_dict())
    if drawn and len(shown) < len(causes):
        drawn.note = "Causes whose counts are hidden are left out."
    return drawn


def _deaths_by_cause(data: ReportData) -> Blocks:
    if not data.suppress:
        sexes = {"male": "males", "female": "females", "unknown": "unknown sex"}
        return [_deaths_by_cause_and_age(data, sex, heading) for sex, heading in sexes.items()]
    # By age nearly all would be hidden, and the totals would give away the deaths by age and sex.
    title, values = "Deaths by cause and sex", [Value("deaths")]
    return [exhibit(data, title, "Deaths", table="mortality", values=values, rows="cause", columns="sex")]


def _deaths_by_cause_and_age(data: ReportData, sex: str, heading: str) -> Exhibit:
    return exhibit(
        data,
        f"Deaths by cause and age: {heading}",
        "Deaths",
        table="mortality",
        values=[Value("deaths")],
        rows="cause",
        columns="age",
        only={"sex": sex},
        ages="0,1,5,15,25,35,45,55,65,75",
    )


def _has_a_gap(table: pd.DataFrame) -> bool:
    return bool(table["gap"].notna().any()) and not table["note"].str.contains(UNRELIABLE).any()


def _gap_between_the_sexes(data: ReportData) -> Exhibit | str:
    if not _has_a_gap(data.unsuppressed.table("life-expectancy-gap", "sex").query("sex == 'female'")):
        return "There are too few people or deaths to compare the life expectancy of the sexes."
    return exhibit(
        data,
        "Life expectancy of females over that of males, by age and cause",
        "Years, by Arriaga's method; a minus sign favours males",
        table="life-expectancy-gap",
        values=[Value("years", "", 2)],
        rows="age",
        columns="cause_group",
        only={"sex": "female"},
        ages=_GAP_AGES,
    )


def _gap_from(data: ReportData, years: Years, earlier: str) -> Exhibit | None:
    """`earlier` is a year, or a run of years."""
    first, versus = int(earlier[:4]), f"{earlier[:4]}-01..{earlier[-4:]}-12"
    are_whole = {first, years.this} <= set(whole_years(data, years.compared(data, years.this - first + 1)))
    if not are_whole or not _has_a_gap(data.unsuppressed.table("life-expectancy-gap", versus=versus)):
        return None
    gap = exhibit(
        data,
        f"Change in life expectancy from {in_print(earlier)}, by cause",
        "Years gained, by Arriaga's method",
        table="life-expectancy-gap",
        values=[Value("years", "Years", 2), *limits(decimals=2)],
        rows="cause_group",
        versus=versus,
    )
    gap.period = f"{first}..{years.this}" if earlier == str(years.this - 1) else data.period
    return gap
