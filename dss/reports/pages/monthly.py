"""The monthly bulletin."""

import calendar
from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from dss.methods.days import month_of
from dss.reports.counting.cells.grid import Request
from dss.reports.counting.cells.notes import SAME_VILLAGES, as_sentence
from dss.reports.counting.facts.uncovered import SET_ASIDE
from dss.reports.counting.snapshot import Snapshot
from dss.reports.counting.state.observed import PERCENT_SEEN
from dss.reports.pages.assembly import assemble
from dss.reports.pages.chapters.common import CRUDE_RATES
from dss.reports.pages.chapters.population import balancing_equation
from dss.reports.pages.charts.of_tables import chart
from dss.reports.pages.data import ReportData
from dss.reports.pages.document import Alert, Blocks, Exhibit, Report
from dss.reports.pages.exhibits import Value, exhibit
from dss.reports.pages.labels import label
from dss.reports.pages.over_time import Options, compared_since, now_and_before
from dss.reports.pages.print_names import PrintNames, print_names
from dss.reports.pages.prose.crises import find_crises
from dss.reports.pages.prose.sentences import paragraph, say, which_villages

EARLIER_YEARS, CHARTED_MONTHS, MOST_ALERTS, MOST_OPEN_MONTHS = 4, 24, 12, 6
_OBSERVED = Value("observed_percent", "Per cent observed", 1)


def monthly_report(snapshot: Snapshot, month: str, asked: Request) -> Report:
    data = ReportData(snapshot, month, asked)
    now = int(month_of(data.grid.period.start))
    first = min(int(month_of(snapshot.surveillance.start - 1)) + 1, now)
    charted = _compared(data, range(max(now - CHARTED_MONTHS + 1, first), now))
    recent = data.table("vital-rates", "month", **charted)
    charts_title = f"The last {len(recent)} months" if len(recent) > 1 else "Charts"
    earlier_years = [each for each in range(now - 12 * EARLIER_YEARS, now, 12) if each >= first]
    same_month = now_and_before(data, _compared(data, earlier_years), partial(_same_month, data))
    crises = find_crises(data, int(month[:4]) - 1)
    which = paragraph(which_villages(data, charted, "Each chart"), crises.note(charted["period"]))
    title = f"bulletin, {calendar.month_name[now % 12 + 1]} {month[:4]}"
    if snapshot.provisional:
        # Counts from some of the households cannot be set beside counts from all, so rates take their place.
        provisional: dict[str, Blocks] = {
            "Alerts": [
                _how_much_was_observed(data),
                *_late_alerts(data, max(now - MOST_OPEN_MONTHS, first)),
                *_alerts(data),
            ],
            "The month": same_month,
            charts_title: [which, *_charts_of_rates(recent)],
            "Villages": [_each_village_so_far(data)],
        }
        return assemble(data, f"Provisional {title}", provisional, crises)
    chapters: dict[str, Blocks] = {
        "Alerts": _alerts(data),
        "The month": [balancing_equation(data), *same_month],
        charts_title: [which, *_charts(data, recent, charted)],
        "Villages": [_each_village(data)],
    }
    return assemble(data, f"Monthly {title}", chapters, crises)


def _month(number: int) -> str:
    """YYYY-MM, of a month counted from January 1970."""
    return f"{1970 + number // 12}-{number % 12 + 1:02}"


def _compared(data: ReportData, earlier: Iterable[int]) -> Options:
    return compared_since(data, [_month(each) for each in earlier])


def _same_month(data: ReportData, **times: Any) -> Exhibit:
    """The bulletin's month, and the same one in each earlier year of the period."""
    months = [
        f"{year}{data.period[4:]}" for year in range(int(times["period"][:4]), int(data.period[:4]) + 1)
    ]
    values = [
        _OBSERVED if data.snapshot.provisional else Value("mid_population", "Mid-month population"),
        Value("births", "Live births"),
        Value("deaths", "Deaths"),
        Value("infant_deaths", "Infant deaths", table="infant-mortality"),
        Value("in_migrants", "In-migrants"),
        Value("out_migrants", "Out-migrants"),
        Value("marriages", "Marriages"),
        Value("divorces", "Divorces"),
        *CRUDE_RATES,
    ]
    return exhibit(
        data,
        "The month in figures" if times["period"] == data.period else "The same month in earlier years",
        "Numbers, and rates per 1,000 a year",
        table="vital-rates",
        values=values,
        columns="month",
        totals="",
        values_as_rows=True,
        only={"month": months},
        **times,
    )


def _charts(data: ReportData, recent: pd.DataFrame, charted: Options) -> Blocks:
    """Each with the band of ordinary counts for one of its series, in the months that have one."""
    expected = data.table("alerts", **charted).query("group == 'all'")
    charts = {
        "Live births by month": ({"births": "Births"}, "births"),
        "Deaths by month": ({"deaths": "Deaths"}, "deaths"),
        "Migrants by month": ({"in_migrants": "In", "out_migrants": "Out"}, "out-migration"),
    }
    blocks: Blocks = []
    for title, (series, watched) in charts.items():
        limits = expected[expected["series"] == watched].set_index("month").reindex(recent["month"])
        # An early month's baseline may have needed fewer villages than the chart has.
        limits = limits.where(limits["events"] == recent[[*series][-1]].to_numpy())
        band = limits["lower"].astype(float).fillna(0).to_numpy(), limits["upper"].astype(float).to_numpy()
        shaded = f"; shaded, the {'departures' if len(series) > 1 else 'counts'} that would be ordinary"
        unit = "People" + shaded * bool(limits["upper"].notna().any())
        blocks.append(
            chart(title, unit, recent, x="month", y=series, height=190, bars=len(recent) < 2, band=band)
        )
    return blocks


def _each_village(data: ReportData) -> Exhibit:
    values = [
        Value("closing", "People"),
        Value("births", "Births"),
        Value("deaths", "Deaths"),
        Value("in_migrants", "In"),
        Value("out_migrants", "Out"),
    ]
    unit = "People at the month's close; its births, deaths and migrants"
    return _abreast(exhibit(data, "Each village", unit, table="balance", values=values, rows="village"))


def _how_much_was_observed(data: ReportData) -> str:
    month = data.total("mortality")
    if not data.unsuppressed.total("mortality")["exposure"]:
        return "No household here has been seen since this month began."
    return paragraph(
        say(
            "Visits have so far observed {:.1f}% of this month's person-time, and every count here "
            "is of that part alone.",
            month["observed_percent"],
        ),
        say(
            "In it the death rate is {:.1f} per 1,000 a year, with 95% limits of {:.1f} to {:.1f}.",
            *(month[name] for name in ("rate", "lower", "upper")),
        ),
        *(as_sentence(note) for note in data.notes_on("mortality") if note.startswith(SET_ASIDE)),
    )


def _late_alerts(data: ReportData, since: int) -> Blocks:
    """Visits are still bringing news of the last few months, which say more than this one's first days."""
    months = data.table("vital-rates", "month", period=f"{_month(since)}..{data.period}")
    open_months = months[(months["month"] != data.period) & (months["observed_percent"] < PERCENT_SEEN)]
    alerts = []
    for month in open_months[::-1].itertuples():
        rows = data.table("alerts", period=month.month).query("group == 'all' and alert.notna()")
        when = f"{label('month', month.month)}, {month.observed_percent:.0f}% observed"
        alerts += [
            Alert(f"{when}. {alert.text}") for alert in _unusual_counts(rows, print_names(data.snapshot))
        ]
    return [*alerts]


def _charts_of_rates(recent: pd.DataFrame) -> Blocks:
    per_1000 = "Per 1,000 a year"
    charts = {
        "Death rate by month": (per_1000, {"death_rate": "Deaths"}),
        "Birth rate by month": (per_1000, {"birth_rate": "Births"}),
        "Migration rates by month": (per_1000, {"in_migration_rate": "In", "out_migration_rate": "Out"}),
        "Person-time observed so far": ("Per cent", {"observed_percent": "Observed"}),
    }
    return [
        chart(title, unit, recent, x="month", y=series, height=160, bars=len(recent) < 2)
        for title, (unit, series) in charts.items()
    ]


def _each_village_so_far(data: ReportData) -> Exhibit:
    values = [
        replace(_OBSERVED, heading="% seen"),
        Value("births", "Births"),
        Value("deaths", "Deaths"),
        Value("in_migrants", "In"),
        Value("out_migrants", "Out"),
    ]
    unit = (
        "The share of the month's person-time observed, and the events in it; villages with none are left out"
    )
    return _abreast(exhibit(data, "Each village", unit, table="vital-rates", values=values, rows="village"))


def _abreast(villages: Exhibit) -> Exhibit:
    villages.abreast = 3 if len(villages.lines) > 30 else 2 if len(villages.lines) > 10 else 1
    return villages


def _alerts(data: ReportData) -> Blocks:
    rows, exact, names = data.table("alerts"), data.unsuppressed.table("alerts"), print_names(data.snapshot)
    if not data.grid.person_time().days.any():
        return ["No alerts can be raised: nobody was under surveillance here in this month."]
    if exact["expected"].isna().all():
        return [f"No alerts can be raised yet: {_why_no_alerts(exact)}."]
    raised = rows[rows["alert"].notna()]
    silent = raised[raised["alert"] == "silent"]
    alerts = [*_silent_villages(silent, names), *_unusual_counts(raised.drop(silent.index), names)]
    notes = {note for each in rows["note"] for note in each.split("; ") if note.startswith(SAME_VILLAGES)}
    which = [f"The counts that are watched are of {names.note(note)}." for note in notes]
    about = _about_the_alerts(
        data, int(exact["alert"].notna().sum() - len(raised)) + len(alerts), len(alerts[:MOST_ALERTS])
    )
    return [*alerts[:MOST_ALERTS], paragraph(about, *which)]


def _why_no_alerts(rows: pd.DataFrame) -> str:
    if rows.empty:
        return "nobody was resident in the months before"
    return rows["note"].iloc[0].split("; ")[0]


def _silent_villages(rows: pd.DataFrame, names: PrintNames) -> list[Alert]:
    villages = [names.village(code) for code in rows["group"]]
    if len(rows) > 3:
        return [Alert(f"{len(rows)} villages may have stopped reporting: {', '.join(villages)}.")]
    return [
        Alert(f"Village {village} may have stopped reporting: {note.split('; ')[0]}.")
        for village, note in zip(villages, rows["note"], strict=True)
    ]


def _unusual_counts(rows: pd.DataFrame, names: PrintNames) -> list[Alert]:
    totals_first = rows.sort_values("group", key=lambda group: group != "all", kind="stable")
    return [Alert(_count_in_words(row, names)) for row in totals_first.itertuples()]


def _count_in_words(row: Any, names: PrintNames) -> str:
    subject = {
        "deaths by age": f"Deaths at age {row.group}",
        "deaths by cause": f"Deaths with the cause “{names.in_a_sentence('cause', row.group)}”",
    }.get(row.series, row.series.capitalize())
    is_high = row.alert == "high" or pd.isna(row.lower)
    limit = say("up to {:,.0f}", row.upper) if is_high else say("down to {:,.0f}", row.lower)
    if pd.isna(row.events) or pd.isna(row.expected) or not limit:
        return f"{subject}: the count is {row.alert}."
    if row.note.startswith("the last"):
        return f"{subject} stay {row.alert}: {row.events:,.0f} this month, and {row.note.split('; ')[0]}."
    expected = f"{row.expected:,.0f}" if row.expected >= 9.95 else f"{row.expected:.1f}"
    return (
        f"{subject}: {row.events:,.0f} is {row.alert}. About {expected} expected, and {limit} would be "
        "ordinary."
    )


def _about_the_alerts(data: ReportData, raised: int, shown: int) -> str:
    if not raised:
        opening = f"Nothing unusual {'so far ' * data.snapshot.provisional}this month."
    elif not shown:
        opening = "An alert was raised, but it is not shown, since it rests on a small count."
    elif raised > shown:
        opening = f"{raised - shown} more {'is' if raised - shown == 1 else 'are'} not shown here."
    else:
        opening = ""
    return paragraph(
        opening,
        "An alert is a count beyond what the trend and the season predict, allowing for chance.",
        "Up to one ordinary month in ten may have one.",
    )
