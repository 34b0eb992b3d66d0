"""A table that is made in parts: one for each of its periods, and each value of its events' characteristics.

So a period's rows are those of the same table asked for that period alone, whatever the table is.
"""

import graphlib
import heapq
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import pandas as pd

from dss.errors import UsageError
from dss.frames import by_value
from dss.reports.counting.cells.grid import Request
from dss.reports.counting.cells.notes import add_note
from dss.reports.counting.facts.characteristics import by_its_numbers, characteristic, dimensions_of
from dss.reports.counting.facts.records import RecordList
from dss.reports.counting.facts.uncovered import OUTSIDE, SET_ASIDE
from dss.reports.counting.periods import Period
from dss.reports.counting.snapshot import Snapshot
from dss.reports.tables.by_events import ALL_COLUMNS, Division

MOST_PARTS = 1000
OVERLAPPING = "some of these periods overlap, so their rows count the same events"


@dataclass(frozen=True)
class _Part:
    labels: dict[str, str]
    request: Request


def in_parts(
    snapshot: Snapshot,
    name: str,
    request: Request,
    divisions: Sequence[Division],
    compute: Callable[[Request], pd.DataFrame],
) -> pd.DataFrame:
    """`compute` gives the table of a request that has one period, and no characteristic of events."""
    if not (request.periods or divisions):
        return compute(request)
    counted = [(part, compute(part.request)) for part in _parts(request, divisions)]
    orders: dict[str, Sequence[str]] = {each.name: each.found(name) for each in divisions}
    orders |= {"period": request.periods} if request.periods else {}
    counted = [
        pair for pair in counted if all(value in orders[each] for each, value in pair[0].labels.items())
    ]
    if request.listing:
        for part, _ in counted:
            assert part.request.listing
            request.listing.offered = list(
                dict.fromkeys(request.listing.offered + part.request.listing.offered)
            )
            request.listing.parts += [
                _labelled(rows, part, request.by) for rows in part.request.listing.parts
            ]
    tables = [_labelled(rows, part, request.by) for part, rows in counted]
    table = _merged(snapshot, [rows for rows in tables if len(rows)] or tables[:1], request.by, orders)
    table["note"] = by_value(table["note"], partial(_of_its_part, list(orders)))
    pairs = itertools.combinations(map(Period.parse, request.periods), 2)
    table["note"] = add_note(table["note"], any(a.overlaps(b) for a, b in pairs), OVERLAPPING).astype("str")
    for each in divisions:
        table = each.explained(table, request.by)
    return table


def _of_its_part(dimensions: list[str], notes: str) -> str:
    """A note that counts something "in the whole table" has seen only its own part.

    But one on the events that no table counts has seen those of every value of a characteristic.
    """
    told = []
    for note in notes.split("; "):
        own = [name for name in dimensions if name == "period" or not note.startswith((OUTSIDE, SET_ASIDE))]
        told.append(note.replace("the whole table", f"the rows of this {' and '.join(own)}") if own else note)
    return "; ".join(told)


def _parts(request: Request, divisions: Sequence[Division]) -> Iterator[_Part]:
    values: dict[str, Sequence[str]] = {each.name: list(each.values) for each in divisions}
    values |= {"period": request.periods} if request.periods else {}
    if (count := math.prod(map(len, values.values()))) > MOST_PARTS:
        raise UsageError(
            f"{' by '.join(values)} makes {count:,} combinations, and a table can take {MOST_PARTS:,}. "
            "Ask for fewer of them at a time."
        )
    by = tuple(name for name in request.by if name not in values)
    listable = next((each.columns for each in divisions if "" not in each.columns), ALL_COLUMNS)
    for chosen in itertools.product(*values.values()):
        labels = dict(zip(values, chosen, strict=True))
        own = replace(
            request,
            by=by,
            period=Period.parse(labels["period"]) if request.periods else request.period,
            periods=(),
            only=tuple(each.values[labels[each.name]] for each in divisions),
            listing=RecordList(request.listing.column, among=listable) if request.listing else None,
        )
        yield _Part(labels, own)


def _labelled(rows: pd.DataFrame, part: _Part, by: tuple[str, ...]) -> pd.DataFrame:
    """With the part's labels as columns, each after the dimensions that were asked for before it."""
    rows, place = rows.copy(), 0
    for name in by:
        if name in part.labels:
            rows.insert(place, name, pd.array([part.labels[name]] * len(rows), "str"))
        last = "age_start" if name == "age" else name
        place = list(rows).index(last) + 1 if last in rows else place
    return rows


def _merged(
    snapshot: Snapshot, tables: list[pd.DataFrame], by: tuple[str, ...], orders: dict[str, Sequence[str]]
) -> pd.DataFrame:
    """One table, sorted by its dimensions up to the last that tells the parts apart."""
    table = pd.concat(tables, ignore_index=True)
    names = [name for name in by[: max(map(by.index, orders)) + 1] if name in table]
    keys = {}
    for place, name in enumerate(names):
        if name == "age":
            keys[name] = table["age_start"]
            continue
        if name in orders:
            order = orders[name]
        elif name in dimensions_of(snapshot):
            order = (*characteristic(snapshot, name).values, "unknown")
        else:
            order = _common_order(tables, names[:place], name)
        keys[name] = table[name].map({value: rank for rank, value in enumerate(order)})
    return table.take(pd.DataFrame(keys).sort_values(names, kind="stable").index).reset_index(drop=True)


def _common_order(tables: list[pd.DataFrame], before: list[str], name: str) -> list[Any]:
    """A column's values in the order that every part has them in, though each may lack some."""
    sorter: graphlib.TopologicalSorter[Any] = graphlib.TopologicalSorter()
    for table in tables:
        rows = table[[*before, name]].drop_duplicates()
        for value in rows[name].unique():
            sorter.add(value)
        follows = rows.duplicated(before).tolist() if before else [True] * len(rows)
        for pair in set(itertools.compress(itertools.pairwise(rows[name]), follows[1:])):
            sorter.add(*reversed(pair))
    sorter.prepare()
    ready: list[tuple[Any, ...]] = []
    order = []
    while sorter.is_active():
        for value in sorter.get_ready():
            heapq.heappush(ready, (value == "unknown", by_its_numbers(str(value)), str(value), value))
        order.append(heapq.heappop(ready)[-1])
        sorter.done(order[-1])
    return order
