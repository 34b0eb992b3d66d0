"""A table's one definition, which serves the command line, the reports and Python."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from dss.errors import UsageError, unknown_choice
from dss.methods.days import Array
from dss.methods.rates import poisson_limits, ratio
from dss.reports.counting.cells.grid import DIMENSIONS, Grid, Request
from dss.reports.counting.cells.notes import USE_SAME, VILLAGES_CHANGE, add_note, notes_of
from dss.reports.counting.cells.same_villages import on_same_villages, with_villages_chosen
from dss.reports.counting.facts.characteristics import dimensions_of, own_names
from dss.reports.counting.facts.events import Events
from dss.reports.counting.periods import MONTHS_IN
from dss.reports.counting.snapshot import Snapshot
from dss.reports.versus import Ratios

Compute = Callable[[Snapshot, Request], pd.DataFrame]
METHODS = ("exact", "matlab")


@dataclass(frozen=True)
class Table:
    name: str
    compute: Compute
    description: str
    own: tuple[str, ...] = ()
    always: tuple[str, ...] = ()
    """Dimensions that it has, asked for or not."""
    never: tuple[str, ...] = ()
    takes: tuple[str, ...] = ()
    """The options that only some tables read, such as `on`, `round`, `standard` and `baseline`."""
    is_rate: bool = False
    """Whether it sets events against person-time, and so can be provisional."""
    by_characteristics: bool = False
    of_mothers: bool = False
    """Whether its ages and characteristics are those of the mothers."""
    ratios: Ratios | None = None
    """How --versus compares its rows."""
    allows_for_coverage: bool = False
    """Whether its rows for different times compare alike even when villages join or leave."""

    def __call__(self, snapshot: Snapshot, request: Request) -> pd.DataFrame:
        # A site that has compound among its characteristics goes on counting it as one.
        never = (*self.never, *{"compound"} & set(own_names(snapshot)))
        allowed = [name for name in (*DIMENSIONS, *self.own) if name not in never]
        allowed += dimensions_of(snapshot) * self.by_characteristics
        for name in request.by:
            if name in dimensions_of(snapshot) and name not in allowed:
                raise UsageError(f"{self.name} cannot be split by {name}. The tables of rates can.")
            if name not in allowed:
                raise unknown_choice(f"dimension of {self.name} called", name, allowed)
        if request.method not in METHODS:
            raise unknown_choice("method", request.method, METHODS)
        for option in ("on", "event", "approach", "round", "standard", "weighted", "baseline"):
            if getattr(request, option) is not None and option not in self.takes:
                raise UsageError(f"{self.name} does not take --{option}. See dss table --help.")
        if request.versus is not None and not self.ratios and "versus" not in self.takes:
            raise UsageError(f"{self.name} does not take --versus. mortality, fertility and their like do.")
        if request.on is not None and request.period:
            raise UsageError("Give --on or --period, not both.")
        if "round" in self.takes and request.period:
            raise UsageError(f"{self.name} is of one round. Give --round in place of --period.")
        if snapshot.provisional and request.method == "matlab":
            raise UsageError("--provisional needs the exact method: Matlab's rests on the whole population.")
        if request.same_villages and (request.on is not None or "round" in self.takes):
            raise UsageError("--same-villages is for a period. Leave it out for one day or one round.")
        request = replace(with_villages_chosen(snapshot, request), of_mothers=self.of_mothers)
        request = replace(request, by=tuple(dict.fromkeys((*request.by, *self.always))))
        table = self.compute(snapshot, request)
        if self.allows_for_coverage or not _villages_change(snapshot, request, table):
            return table
        return table.assign(
            note=add_note(table["note"], True, f"{VILLAGES_CHANGE}; {USE_SAME}").astype("str")
        )


def _villages_change(snapshot: Snapshot, request: Request, table: pd.DataFrame) -> bool:
    """Whether a table has rows for different times that are not of the same villages."""
    if not any(table[unit].nunique() > 1 for unit in MONTHS_IN if unit in request.by and unit in table):
        return False
    same = on_same_villages(snapshot, request, request.period or snapshot.surveillance)
    return same.left_out != request.left_out


def rate_columns(events: Array, exposure: Array) -> dict[str, Array]:
    lower, upper = poisson_limits(events)
    rates = {
        name: ratio(top, exposure, 1000)
        for name, top in (("rate", events), ("lower", lower), ("upper", upper))
    }
    return {
        "exposure": exposure,
        **rates,
        "note": notes_of(len(events), (exposure == 0, "no exposure")).array,
    }


def rate_rows(
    grid: Grid, events: Events, exposure: Array, counted: str, own: str | None = None
) -> pd.DataFrame:
    """Events over exposure. Each category of an own dimension shares its cell's whole exposure."""
    events = grid.select(events)
    grid.lists(**{counted: events})
    totals = np.bincount(events["cell"], minlength=grid.size)
    cells = grid.cells((exposure != 0) | (totals > 0))["cell"].to_numpy()
    if own not in grid.by:
        return pd.DataFrame(
            {"cell": cells, counted: totals[cells], **rate_columns(totals[cells], exposure[cells])}
        )
    codes, labels = pd.Series(events[own]).fillna("unknown").factorize()
    slot = np.searchsorted(cells, events["cell"]) * len(labels) + codes
    counts = np.bincount(slot, minlength=len(cells) * len(labels))
    cell = np.repeat(cells, len(labels))
    rows = pd.DataFrame(
        {"cell": cell, own: labels.take(np.resize(np.arange(len(labels)), len(cell))), counted: counts}
    )
    return rows.assign(**rate_columns(counts, exposure[cell]))[(counts > 0) | (exposure[cell] != 0)]


def unknowns_note(unknown: Array, what: str, which: str, weights: Array | None = None) -> list[str]:
    """Events of unknown age or cause are missing from every known one's rate."""
    if not unknown.any():
        return []
    share = np.average(unknown, weights=weights)
    return [f"{share:.1%} of {what}, so the rate of each known {which} may be too low"]


def grouped(grid: Grid, events: Events, *columns: str, own: tuple[str, ...] | None = None) -> Any:
    """The grid's events by cell and own dimension.

    With no dimensions there is one group, even of no events.
    """
    events = grid.select(events)
    asked = grid.by if own is None else own
    keys = ["cell", *(name for name in asked if grid.is_own(name))]
    frame = pd.DataFrame({name: events[name] for name in dict.fromkeys((*keys, *columns))})
    if not asked:
        frame["cell"] = pd.Categorical(frame["cell"], [0])
    return frame.groupby(keys, dropna=False, observed=bool(asked))


def with_percent(rows: pd.DataFrame, counted: str, *within: str) -> pd.DataFrame:
    """Each row's share of its cell."""
    totals = rows.groupby(["cell", *(name for name in within if name in rows)])[counted].transform("sum")
    notes = add_note(rows.get("note", pd.Series("", rows.index)), totals == 0, f"no {counted}")
    return rows.assign(percent=ratio(rows[counted], totals, 100), note=notes)


def limit_columns(name: str, limits: Iterable[Array], per: float = 1) -> dict[str, Array]:
    return {f"{name}_{side}": per * each for side, each in zip(("lower", "upper"), limits, strict=True)}
