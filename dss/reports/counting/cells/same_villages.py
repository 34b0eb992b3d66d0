"""Comparisons over time are made on the villages that were under surveillance at both times.

Otherwise a village of old people that joins would seem to raise the death rate.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dss.methods.days import Array
from dss.reports.counting.cells.grid import Request
from dss.reports.counting.cells.places import places_of
from dss.reports.counting.facts.events import covered_stays
from dss.reports.counting.periods import Period
from dss.reports.counting.snapshot import Snapshot


def on_same_villages(
    snapshot: Snapshot, request: Request, *times: Period, unless_all: bool = False
) -> Request:
    """The request without the villages that were under surveillance for only a part of these times.

    Each village or area of the table is taken by itself, and only for as long as any of it was covered.
    With `unless_all`, one that would lose all its villages keeps them.
    """
    if snapshot.coverage.is_whole:
        return request
    place = _places(snapshot, request)
    is_out, has_part = _changing(snapshot, place, times)
    if unless_all:
        is_out &= np.isin(place, place[has_part & ~is_out])
    if not is_out.any():
        return request
    return replace(
        request, left_out=tuple(sorted({*request.left_out, *snapshot.villages["village"][is_out]}))
    )


def times_of(snapshot: Snapshot, request: Request) -> list[Period]:
    """The period of a table, or each of its periods."""
    return [Period.parse(each) for each in request.periods] or [request.period or snapshot.surveillance]


def with_villages_chosen(snapshot: Snapshot, request: Request) -> Request:
    """Carry out --same-villages. They are the same however the table is split, so that totals add up."""
    if not request.same_villages:
        return request
    times = [*times_of(snapshot, request), *(request.baseline or ())]
    whole = on_same_villages(snapshot, replace(request, by=()), *times)
    return replace(request, same_villages=False, left_out=whole.left_out)


def earliest_start(
    snapshot: Snapshot, request: Request, starts: Sequence[int], now: Period, share: float
) -> int:
    """How far back a series that ends with `now` can go on the same villages: one of `starts`, oldest first.

    Its villages must have this `share` of the person-time, in `now`, of those that the last start allows.
    """
    if snapshot.coverage.is_whole:
        return starts[0]
    start, end, is_covered = covered_stays(snapshot)
    days = np.maximum(np.minimum(end, now.end) - np.maximum(start, now.start), 0) * is_covered
    lived = np.bincount(snapshot.residencies.village, days, len(snapshot.villages))
    place = _places(snapshot, replace(request, by=()))
    coverage = snapshot.coverage

    def kept_from(first: int) -> float:
        first = max(first, snapshot.surveillance.start)
        is_kept = (place >= 0) & (coverage.start[:-1] <= first) & (coverage.end[:-1] >= now.end)
        return float(lived[is_kept].sum())

    enough = max(share * kept_from(starts[-1]), 1)
    return next((first for first in starts if kept_from(first) >= enough), starts[-1])


def _places(snapshot: Snapshot, request: Request) -> Array:
    """Each village's place in the table, or -1."""
    place, _ = places_of(snapshot, request.villages, request.areas, request.by)
    is_out = snapshot.villages["village"].isin(request.left_out).to_numpy()
    return np.where(is_out, -1, 0 if place is None else place)


def _changing(snapshot: Snapshot, place: Array, times: Sequence[Period]) -> tuple[Array, Array]:
    """Marks the villages that fall short of others in their place, and all with a part in any time."""
    has_part, falls_short = np.zeros((2, len(place)), bool)
    for time in times:
        edges = np.array([time.start, min(time.end, snapshot.surveillance.end)])
        first = np.maximum(snapshot.coverage.start[:-1], edges[0])
        last = np.minimum(snapshot.coverage.end[:-1], edges[1])
        is_in = (place >= 0) & (first < last)
        earliest, latest = snapshot.coverage.in_places(place, len(place), edges)
        has_part |= is_in
        falls_short |= ~is_in | (first > earliest[place, 0]) | (last < latest[place, 0])
    return has_part & falls_short, has_part
