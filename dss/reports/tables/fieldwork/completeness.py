"""The events that some workers may have missed, and what the rates would be with them. It names no worker."""

from collections.abc import Iterator
from dataclasses import asdict

import numpy as np
import pandas as pd

from dss.methods.inference.workers import shortfall
from dss.methods.rates import ratio
from dss.reports.counting.cells.grid import Grid, Request
from dss.reports.counting.cells.notes import notes_of
from dss.reports.counting.facts import events
from dss.reports.counting.facts.rounds import village_workers, visits_by_worker
from dss.reports.counting.periods import Period
from dss.reports.counting.snapshot import Snapshot
from dss.reports.counting.state.households import VISITS
from dss.reports.counting.state.observed import LONGEST_ROUND
from dss.reports.tables.fieldwork.credit import EVENTS, credited, homes_of_stays, observing_visits
from dss.reports.tables.fieldwork.workers import FALSE_FLAGS

NEARLY_ALL = 0.9
_NOBODY_TO_COMPARE = "no shortfall can be seen, since the visits and the villages form name under two workers"
_COUNTS = ("workers", "workers_short", "found")
_SHORTFALL = [
    *("workers", "workers_short", "percent_short", "found", "expected"),
    *("missing", "missing_lower", "missing_upper"),
]


def completeness(snapshot: Snapshot, request: Request) -> pd.DataFrame:
    """Workers are compared on the whole site. The places asked for only choose whose shortfall counts."""
    grid = Grid(snapshot, request)
    kinds = (
        events.entries(snapshot, "birth"),
        events.deaths(snapshot),
        events.migrants(snapshot, "in"),
        events.migrants(snapshot, "out"),
    )
    registered = []
    for name, found in zip(EVENTS, kinds, strict=True):
        grid.lists((*grid.by, "event"), events=found.labelled(event=name))
        registered.append(grid.cells(slice(None), event=name, events=grid.count(found)))
    short = [row for cell, span in enumerate(grid.spans) for row in _shortfalls(grid, cell, span)]
    rows = pd.concat(registered).merge(
        pd.DataFrame(short, columns=["cell", "event", *_SHORTFALL]).astype({"cell": int}), how="left"
    )
    exposure = grid.exposure()[rows["cell"]]
    rows.insert(3, "rate", ratio(rows["events"], exposure, 1000))
    rows = rows.astype(dict.fromkeys(_SHORTFALL, float) | dict.fromkeys(_COUNTS, "Int64"))
    with_missing = rows["events"] + rows["missing"]
    return grid.labelled(
        rows.assign(
            missing_percent=ratio(rows["missing"], with_missing, 100),
            adjusted_rate=ratio(with_missing, exposure, 1000),
            note=notes_of(
                len(rows),
                (rows["workers"].isna(), _NOBODY_TO_COMPARE),
                (rows["missing_upper"].isna() & rows["workers"].notna(), "no shortfall beyond chance"),
            ),
        )
    )


def _shortfalls(grid: Grid, cell: int, span: Period) -> Iterator[dict[str, object]]:
    snapshot = grid.snapshot
    visits = _visits_covering(snapshot, span)
    worker, names = visits["worker"].factorize()
    if len(names) < 2:
        return
    is_asked = grid.place(events.Events.of(village=visits["village_number"].to_numpy(), day=worker)) >= 0
    chance = FALSE_FLAGS / (len(names) * len(EVENTS))
    for each in credited(snapshot, visits, 2 * worker + is_asked, 2 * len(names)):
        counts, days = (values.reshape(len(names), 2, -1) for values in (each.counts, each.days))
        found = shortfall(
            counts.sum(axis=1), days.sum(axis=1), counts[:, 1], days[:, 1], each.clustering, chance
        )
        theirs = each.events.where(found.is_short[each.group // 2] & (each.group % 2 == 1))
        cells = np.full(len(theirs["day"]), cell)
        grid.lists((*grid.by, "event"), found=theirs.plus(cell=cells).labelled(event=each.name))
        yield {"cell": cell, "event": each.name, **asdict(found)}


def _visits_covering(snapshot: Snapshot, span: Period) -> pd.DataFrame:
    """Each with the days of the span that it covers: those after `since`, through `day`.

    A village is wholly the worker's who made nearly all its visits or, if it had none, the worker's on the
    villages form. Only in the other villages need each visit be read.
    """
    made = visits_by_worker(snapshot, span)
    share = made["visits"] / made.groupby("village_number")["visits"].transform("sum")
    main = made[share >= NEARLY_ALL].set_index("village_number")["worker"]
    listed = village_workers(snapshot).drop(made["village_number"])
    shared = np.setdiff1d(made["village_number"], main.index)
    parts = [_whole_villages(snapshot, span, pd.concat([main, listed]))]
    if len(shared):
        parts.append(_each_visit(snapshot, span, snapshot.villages["village"].take(shared).tolist()))
    return pd.concat(parts).dropna(subset="worker").sort_values(["home", "day"], ignore_index=True)


def _whole_villages(snapshot: Snapshot, span: Period, workers: pd.Series) -> pd.DataFrame:
    """As if each of these villages' workers had called at every home on the last day."""
    home, stay = snapshot.once("homes", lambda: np.unique(homes_of_stays(snapshot), return_index=True))
    village = snapshot.residencies.village[stay]
    rows = pd.DataFrame(
        {"home": home, "village_number": village, "since": span.start - 1, "day": span.end - 1}
    )
    return rows.assign(worker=workers.reindex(village).array)


def _each_visit(snapshot: Snapshot, span: Period, villages: list[str]) -> pd.DataFrame:
    """The span's last days are covered by a visit after it."""
    last = span.end - 1
    rows = observing_visits(snapshot, span.start, last + LONGEST_ROUND, VISITS.c.village.in_(villages))
    since = np.where(rows["home"].duplicated(), rows["day"].shift(fill_value=0), span.start - 1)
    rows = rows.assign(since=since, day=rows["day"].clip(upper=last))
    return rows.loc[rows["since"] < last, ["home", "village_number", "since", "day", "worker"]]
