"""Alerts, and the quality of the data."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from dss.forms import FORMS
from dss.lives.form_rows import is_estimated
from dss.lives.timeline import UNKNOWN_SEX
from dss.methods.ages import AgeGroups
from dss.methods.alerts import FEWEST_MONTHS, MOST_MONTHS, Prediction, predict
from dss.methods.days import Array, first_of, month_of, person_day
from dss.methods.rates import ratio
from dss.models import HeldRow, table_of
from dss.models.bulk import fetch
from dss.reports.counting import events
from dss.reports.counting.events import Events
from dss.reports.counting.grid import Grid, Request
from dss.reports.counting.periods import Period
from dss.reports.counting.snapshot import Snapshot

FALSE_ALARMS = {"counts": 0.04, "villages": 0.01}
"""The chance of any alert in an ordinary month, shared equally among each kind's comparisons."""
BROAD_AGES = AgeGroups.of_years(1, 5, 15, 50)
FEWEST_DEATHS = 3
VILLAGE_VARIATION = 0.15
_COLUMNS = ["cell", "series", "group", "events", "expected", "lower", "upper", "alert", "note"]


def alerts(snapshot: Snapshot, request: Request) -> pd.DataFrame:
    whole = snapshot.surveillance
    last_month = Period(max(int(first_of(month_of(whole.end - 1))), whole.start), whole.end)
    grid = Grid(snapshot, replace(request, period=request.period or last_month))
    first = max(month_of(grid.period.start) - MOST_MONTHS, month_of(whole.start - 1) + 1)
    past = Grid(
        snapshot,
        replace(request, period=Period(min(int(first_of(first)), grid.period.start), grid.period.end)),
    )
    series, villages = list(_series(past)), _village_activity(past)
    rows: list[tuple[Any, ...]] = []
    for cell, now in enumerate(range(len(past.spans) - len(grid.spans), len(past.spans))):
        before = slice(max(now - MOST_MONTHS, int(past.spans[0].months is None)), now)
        if (months := max(now - before.start, 0)) < FEWEST_MONTHS:
            note = f"alerts need {FEWEST_MONTHS} earlier months of surveillance, and there are {months}"
            rows += [
                (cell, name, group, counts[now], None, None, None, None, note)
                for name, group, counts, _ in series
                if group == "all"
            ]
            continue
        rows += [
            (cell, *row)
            for row in (*_unusual_counts(series, before, now), *_silent_villages(*villages, before, now))
        ]
    kinds = {"expected": float, "lower": "Int64", "upper": "Int64", "alert": "str", "events": int}
    return grid.labelled(pd.DataFrame(rows, columns=_COLUMNS).astype(kinds))


def _series(grid: Grid) -> Iterator[tuple[str, str, Array, Array]]:
    snapshot, aged = grid.snapshot, grid.with_ages(BROAD_AGES)
    died = grid.select(events.deaths(snapshot))
    by_age = aged.by_age(aged.person_time().days.ravel())
    days = by_age.sum(axis=1)
    yield "deaths", "all", grid.count(died), days
    for label, counts, lived in zip(
        BROAD_AGES.labels, aged.by_age(aged.count(died)).T, by_age.T, strict=False
    ):
        yield "deaths by age", label, counts, lived
    # Causes are often filled in late, so a rise in unknown ones is no news.
    causes = pd.Series(died["cause"]).replace("unknown", None)
    for cause, cells in pd.Series(died["cell"]).groupby(causes):
        yield "deaths by cause", str(cause), np.bincount(cells, minlength=grid.size), days
    yield "births", "all", grid.count(events.entries(snapshot, "birth")), days
    yield "out-migration", "all", grid.count(events.migrants(snapshot, "out")), days


def _unusual_counts(
    series: list[tuple[str, str, Array, Array]], before: slice, now: int
) -> Iterator[tuple[Any, ...]]:
    compared = []
    for name, group, counts, days in series:
        cause = name == "deaths by cause"
        if cause and counts[now] < FEWEST_DEATHS and counts[before].mean() < 1:
            continue
        if prediction := predict(counts[before], days[before], days[now]):
            compared.append((name, group, int(counts[now]), prediction))
    for name, group, count, prediction in compared:
        # Births are tested in both directions, which is one comparison more.
        lower, upper = prediction.limits(FALSE_ALARMS["counts"] / (len(compared) + 1))
        alert = "high" if count > upper else "low" if count < lower and name == "births" else None
        yield name, group, count, prediction.mean, lower if name == "births" else None, upper, alert, ""


def _village_activity(grid: Grid) -> tuple[list[str], Array, Array]:
    """Days with a birth, death or move, and person-days, by village and month. A family's move is one day."""
    snapshot = grid.snapshot
    villages = Grid(snapshot, replace(grid.request, by=("village", "month")))
    kinds = [events.entries(snapshot, each) for each in ("birth", "in_migration", "internal_move")]
    kinds += [events.endings(snapshot, each) for each in ("death", "out_migration", "internal_move")]
    chosen = [villages.select(each) for each in kinds]
    village, day = (np.concatenate([each[column] for each in chosen]) for column in ("village", "day"))
    _, first = np.unique(person_day(village, day), return_index=True)
    active = villages.count(Events.of(village=village[first], day=day[first]))
    shape = (len(villages.places), len(villages.spans))
    return (
        villages.places["village"].tolist(),
        active.reshape(shape),
        villages.person_time().days.reshape(shape),
    )


def _silent_villages(
    names: list[str], active: Array, days: Array, before: slice, now: int
) -> Iterator[tuple[Any, ...]]:
    for village in np.flatnonzero((active[:, now] == 0) & (days[:, now] > 0)):
        heard = np.flatnonzero(active[village, : now + 1])
        since = max(heard[-1] + 1 if len(heard) else 0, before.start)
        seen, lived = active[village, before.start : since].sum(), days[village, before.start : since].sum()
        if not seen:
            # Never heard from in all these months: set it against the other villages.
            seen, lived = active[:, before].sum(), days[:, before].sum()
        if seen and lived:
            prediction = Prediction(
                seen / lived * days[village, since : now + 1].sum(), 1 / seen + VILLAGE_VARIATION**2
            )
            if prediction.at_most(0) < FALSE_ALARMS["villages"] / len(names):
                note = f"no birth, death or move for {now + 1 - since} month{'s' * bool(now - since)}"
                yield "village reporting", names[village], 0, prediction.mean, None, None, "silent", note


def _estimated_dates(snapshot: Snapshot, period: Period) -> dict[str, Array]:
    """Only for the forms that have some in the period."""
    found = {}
    for name, form in FORMS.items():
        if form.takes_months and (estimated := is_estimated(snapshot.facts(name, "date_precision"))).any():
            day = snapshot.facts(name, form.names[0])[form.date].to_numpy()
            if (own := estimated[(day >= period.start) & (day < period.end)]).any():
                found[f"{form.noun}s dated only to the month, whole site"] = own
    return found


def data_quality(snapshot: Snapshot, request: Request) -> pd.DataFrame:
    grid, homes = Grid(snapshot, request), snapshot.residencies
    born, died = grid.select(events.entries(snapshot, "birth")), grid.select(events.deaths(snapshot))
    ended, wed = (
        grid.select(events.pregnancies(snapshot)),
        grid.select(events.partners(snapshot, "marriages")),
    )
    left, came = (grid.select(events.migrants(snapshot, direction)) for direction in ("out", "in"))
    lived = grid.residents()
    here = lived.who.where((lived.end >= grid.period.end) & (grid.place(lived.who) >= 0))
    person = homes.person[here["residency"]]
    estimated = (snapshot.derived("people", "birth_precision")["birth_precision"] != "day").to_numpy()
    status = events.status_on(snapshot, person, np.full(len(person), grid.period.end - 1))
    items = {
        "residents with an estimated birth date": estimated[person],
        "residents of unknown sex": here["sex"] == UNKNOWN_SEX,
        "residents of unknown marital status": status < 0,
        "births of unknown sex": born["sex"] == UNKNOWN_SEX,
        "pregnancies with an unknown mother": ended["mother"] < 0,
        "pregnancies of unknown outcome": ended["outcome"] == "unknown",
        "pregnancies of unknown order": np.isnan(ended["previous_pregnancies"]),
        "deaths of unknown cause": events.is_unknown_cause(died["cause"]),
        "in-migrants with no reason": came["reason"].fillna("unknown") == "unknown",
        "out-migrants with no reason": left["reason"].fillna("unknown") == "unknown",
        "brides and grooms of unknown age": np.isnan(wed["born"]),
    }
    items |= _estimated_dates(snapshot, grid.period)
    rows = pd.DataFrame(
        [(name, int(np.sum(found)), len(found)) for name, found in items.items()],
        columns=["item", "count", "out_of"],
    )
    table = table_of(HeldRow)
    day = fetch(snapshot.connection, table, ["event_date"], snapshot.current(table))["event_date"]
    held = {
        "held rows dated in the period, whole site": day.between(
            grid.period.start, grid.period.end - 1
        ).sum(),
        "held rows with no readable date, whole site": day.isna().sum(),
        "held rows in all, whole site": len(day),
    }
    rows = pd.concat(
        [pd.DataFrame({"item": list(held), "count": list(held.values())}), rows], ignore_index=True
    )
    return grid.labelled(
        rows.assign(
            percent=ratio(rows["count"], rows["out_of"], 100), out_of=rows["out_of"].astype("Int64"), cell=0
        )
    )
