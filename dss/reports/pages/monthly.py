"""The monthly bulletin."""

import calendar
from typing import Any

import pandas as pd

from dss.methods.days import iso, month_of
from dss.reports.counting.grid import Request
from dss.reports.counting.snapshot import Snapshot
from dss.reports.pages.assembly import assemble
from dss.reports.pages.chapters.population import balancing_equation
from dss.reports.pages.data import ReportData
from dss.reports.pages.document import Alert, Blocks, Report
from dss.reports.pages.drawing import chart
from dss.reports.pages.exhibits import Value, exhibit, rate

EARLIER_YEARS, CHARTED_MONTHS, MOST_ALERTS = 4, 24, 12
_FLOWS = {"births": "Births", "deaths": "Deaths", "in_migrants": "In", "out_migrants": "Out"}


def _month(number: int) -> str:
    return f"{1970 + number // 12}-{number % 12 + 1:02}"


def monthly_report(snapshot: Snapshot, month: str, asked: Request) -> Report:
    data = ReportData(snapshot, month, asked)
    now = int(month_of(data.grid.period.start))
    first = min(int(month_of(snapshot.surveillance.start - 1)) + 1, now)
    same_months = [_month(each) for each in range(now - 12 * EARLIER_YEARS, now + 1, 12) if each >= first]
    recent = data.table(
        "vital-rates", "month", period=f"{_month(max(now - CHARTED_MONTHS + 1, first))}..{month}"
    )
    figures = [
        Value("mid_population", "Mid-month population"),
        *(Value(name, heading) for name, heading in (("births", "Live births"), ("deaths", "Deaths"))),
        Value("infant_deaths", "Infant deaths", table="infant-mortality"),
        *(
            Value(name, name.replace("_", "-").capitalize())
            for name in ("in_migrants", "out_migrants", "marriages", "divorces")
        ),
        rate("birth_rate", "Birth rate", "births"),
        rate("death_rate", "Death rate", "deaths"),
        rate("in_migration_rate", "In-migration rate", "in_migrants"),
        rate("out_migration_rate", "Out-migration rate", "out_migrants"),
    ]
    compared = exhibit(
        data,
        "The same month in earlier years",
        "Numbers, and rates per 1,000 a year",
        table="vital-rates",
        values=figures,
        columns="month",
        totals="",
        values_as_rows=True,
        only={"month": same_months},
        period=f"{same_months[0]}..{month}",
    )
    lines = [Value("closing", "People"), *(Value(name, heading) for name, heading in _FLOWS.items())]
    villages = exhibit(
        data,
        "Each village",
        "People at the month's close; its births, deaths and migrants",
        table="balance",
        values=lines,
        rows="village",
    )
    villages.abreast = 3 if len(villages.lines) > 30 else 2 if len(villages.lines) > 10 else 1
    charts: Blocks = [
        chart(title, "People", recent, "month", columns, height=190, bars=len(recent) < 2)
        for title, columns in (
            ("Live births by month", {"births": "Births"}),
            ("Deaths by month", {"deaths": "Deaths"}),
            ("Migrants by month", {"in_migrants": "In", "out_migrants": "Out"}),
        )
    ]
    chapters: dict[str, Blocks] = {
        "Alerts": _alerts(data),
        "The month": [balancing_equation(data), compared],
        f"The last {len(recent)} months" if len(recent) > 1 else "Charts": charts,
        "Villages": [villages],
    }
    return assemble(
        data, f"Monthly bulletin, {calendar.month_name[now % 12 + 1]} {month[:4]}", chapters, is_brief=True
    )


def _alerts(data: ReportData) -> list[Any]:
    rows, end = data.table("alerts"), data.snapshot.surveillance.end
    assumed = f"Forms are assumed to be complete through {iso(end - 1)}." * any(
        "assumed" in note for note in data.grid.notes
    )
    if rows["expected"].isna().all():
        reason = (
            rows["note"].iloc[0].split("; ")[0]
            if len(rows)
            else "nobody was resident in this season of earlier years"
        )
        return [f"No alerts can be raised yet: {reason}. {assumed}"]
    raised = rows[rows["alert"].notna()]
    silent = raised[raised["alert"] == "silent"]
    counts = raised.drop(silent.index)
    alerts = [
        Alert(_words(row))
        for row in counts.sort_values("group", key=lambda group: group != "all", kind="stable").itertuples()
    ]
    if len(silent) > 3:
        alerts.insert(
            0, Alert(f"{len(silent)} villages may have stopped reporting: {', '.join(silent['group'])}.")
        )
    else:
        alerts[:0] = [
            Alert(f"Village {row.group} may have stopped reporting: {row.note.split('; ')[0]}.")
            for row in silent.itertuples()
        ]
    more = f"There are {len(alerts) - MOST_ALERTS} more. " * (len(alerts) > MOST_ALERTS)
    basis = (
        "An alert is a count beyond what this season of earlier years predicts, allowing for chance "
        "and for the number of comparisons."
    )
    quiet = "Nothing unusual this month. " * (not alerts)
    return [
        *alerts[:MOST_ALERTS],
        f"{quiet}{more}{basis} To see them all: {data.command('alerts')}. {assumed}",
    ]


def _words(row: Any) -> str:
    subject = {
        "deaths by age": f"Deaths at age {row.group}",
        "deaths by cause": f"Deaths with the cause “{row.group}”",
    }.get(row.series, row.series.capitalize())
    limit = f"up to {row.upper:,}" if row.alert == "high" or pd.isna(row.lower) else f"down to {row.lower:,}"
    expected = f"{row.expected:,.0f}" if row.expected >= 10 else f"{row.expected:.1f}"
    return (
        f"{subject}: {row.events:,} is {row.alert}. About {expected} expected, and {limit} would be ordinary."
    )
