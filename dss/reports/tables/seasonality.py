"""Each month's events against an even spread over its own calendar year."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from dss.errors import unknown_choice
from dss.methods.days import Array, new_year, year_of
from dss.methods.rates import ratio
from dss.reports.counting.cells.grid import Grid, Request, notes_of
from dss.reports.counting.facts import events
from dss.reports.counting.facts.events import Events
from dss.reports.counting.periods import Period
from dss.reports.counting.snapshot import Snapshot


def _term_pregnancies(snapshot: Snapshot) -> Events:
    ended = events.pregnancies(snapshot)
    return ended.where(ended["outcome"].isin(["live_birth", "stillbirth"]))


EVENTS: dict[str, Callable[[Snapshot], Events]] = {
    "deaths": events.deaths,
    "births": lambda snapshot: events.entries(snapshot, "birth"),
    "term-pregnancies": _term_pregnancies,
    "in-migration": lambda snapshot: events.migrants(snapshot, "in"),
    "out-migration": lambda snapshot: events.migrants(snapshot, "out"),
    "marriages": lambda snapshot: events.couples(snapshot, "marriages"),
    "divorces": lambda snapshot: events.couples(snapshot, "divorces"),
}


def seasonality(snapshot: Snapshot, request: Request) -> pd.DataFrame:
    name = request.event or "deaths"
    if name not in EVENTS:
        raise unknown_choice("event", name, EVENTS)
    grid = Grid(snapshot, request)
    if name in ("marriages", "divorces") and "sex" in grid.by:
        counted = events.partners(snapshot, name)
    else:
        counted = (
            events.live_births(snapshot) if name == "births" and "age" in grid.by else EVENTS[name](snapshot)
        )
    year = year_of(grid.edges[:-1])
    by_year = (*(each for each in grid.by if each not in ("month", "quarter")), "year")
    years = Grid(
        snapshot, replace(request, by=by_year, period=Period(*new_year([year[0], year[-1] + 1]).tolist()))
    )
    own = year - year[0]
    totals = years.count(counted).reshape(-1, len(years.spans))[:, own]
    shares = np.broadcast_to(np.diff(grid.edges) / np.diff(years.edges)[own], totals.shape).ravel()
    changes = ~grid.by_cell(years.is_covered(years.spans)[:, own])
    if changes.any():
        shares = np.where(changes, _shares_of_person_time(grid, years, own), shares)
    expected = totals.ravel() * shares
    counts = grid.counts(events=counted)["events"]
    partial = np.resize(np.array([span.months != 12 for span in years.spans])[own], grid.size)
    rows = grid.cells(
        (expected > 0) | (grid.size == len(grid.spans)),
        events=counts,
        expected=expected,
        index=ratio(counts, expected, 100),
        note=notes_of(
            grid.size,
            (partial, "set against the part of its year under surveillance"),
            (changes, "set against person-time, since a village's coverage begins or ends in its year"),
            (expected == 0, "no events in its year, or nobody under surveillance"),
        ),
    )
    return grid.labelled(rows)


def _shares_of_person_time(grid: Grid, years: Grid, own: Array) -> Array:
    """Each month's share of its year's, of all people: an age or a sex may be another person's."""
    months, whole = (each.without("sex", "age").person_time().days[:, 0] for each in (grid, years))
    return grid.by_cell(np.tile(np.nan_to_num(ratio(months, whole[:, own])), (grid.shape[0], 1)))
