"""A table's one definition, which serves the command line, the reports and Python."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from dss.errors import UsageError, unknown_choice
from dss.methods.days import Array
from dss.methods.rates import poisson_limits, ratio
from dss.reports.counting.cells.grid import DIMENSIONS, Grid, Request
from dss.reports.counting.cells.notes import USE_SAME, VILLAGES_CHANGE, add_note, notes_of
from dss.reports.counting.cells.same_villages import on_same_villages, times_of, with_villages_chosen
from dss.reports.counting.facts.characteristics import dimensions_of, own_names
from dss.reports.counting.facts.events import Events
from dss.reports.counting.periods import MONTHS_IN
from dss.reports.counting.snapshot import Snapshot
from dss.reports.tables.by_events import Division, Split, is_of_events, notes_of_people
from dss.reports.tables.parts import in_parts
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
    splits: tuple[Split, ...] = ()
    """The forms whose characteristics can divide its events. For an event that has two, the first decides."""
    by_cohort: "Table | None" = None
    """What it becomes when it is asked for by year of birth."""

    def chosen_by(self, snapshot: Snapshot, request: Request) -> "Table":
        """Itself, or its form by cohort."""
        is_by_cohort = "cohort" in request.by and "cohort" not in own_names(snapshot)
        return self.by_cohort if self.by_cohort and is_by_cohort else self

    def __call__(self, snapshot: Snapshot, request: Request) -> pd.DataFrame:
        if (chosen := self.chosen_by(snapshot, request)) is not self:
            return chosen(snapshot, request)
        self._check_dimensions(snapshot, request)
        self._check_options(snapshot, request)
        request = replace(with_villages_chosen(snapshot, request), of_mothers=self.of_mothers)
        request = replace(request, by=tuple(dict.fromkeys((*request.by, *self.always))))
        of_events = self.of_events(snapshot, request)
        notes = [
            note
            for name in request.by
            if name in dimensions_of(snapshot) and name not in of_events
            for note in notes_of_people(snapshot, self.name, name, self.splits)
        ]
        divisions = [Division(snapshot, name, self.splits) for name in of_events]
        table = in_parts(snapshot, self.name, request, divisions, partial(self.compute, snapshot))
        if _villages_change(snapshot, request, table, self.allows_for_coverage):
            notes.append(f"{VILLAGES_CHANGE}; {USE_SAME}")
        if not notes:
            return table
        return table.assign(note=add_note(table["note"], True, "; ".join(notes)).astype("str"))

    def of_events(self, snapshot: Snapshot, request: Request) -> list[str]:
        """The characteristics asked for that divide its events, but not its people."""
        return [name for name in request.by if is_of_events(snapshot, name, self.splits)]

    def _check_dimensions(self, snapshot: Snapshot, request: Request) -> None:
        # A site that has compound among its characteristics goes on counting it as one.
        never = (*self.never, *{"compound"} & set(own_names(snapshot)))
        allowed = [name for name in (*DIMENSIONS, *self.own) if name not in never]
        allowed += dimensions_of(snapshot) * self.by_characteristics + self.of_events(snapshot, request)
        allowed += ["period"] * bool(request.periods)
        if request.periods and "period" in own_names(snapshot):
            raise UsageError("--periods needs the column period, which is a characteristic at this site.")
        for name in request.by:
            if name in allowed:
                continue
            if name in dimensions_of(snapshot):
                raise UsageError(f"{self.name} cannot be split by {name}. The tables of rates can.")
            if "cohort" in (*self.own, *self.always) and name in ("age", *MONTHS_IN):
                raise UsageError(
                    f"A cohort is a year of birth, and is not split by {name}. Leave {name} out."
                )
            if name == "period":
                raise UsageError("--by period needs its periods, as in: --periods 2015..2019,2020..2024")
            if name == "cohort":
                raise UsageError(f"{self.name} cannot be split by cohort. The table infant-mortality can.")
            raise unknown_choice(f"dimension of {self.name} called", name, allowed)

    def _check_options(self, snapshot: Snapshot, request: Request) -> None:
        if request.method not in METHODS:
            raise unknown_choice("method", request.method, METHODS)
        for option in ("on", "event", "approach", "round", "standard", "weighted", "baseline"):
            if getattr(request, option) is not None and option not in self.takes:
                raise UsageError(f"{self.name} does not take --{option}. See dss table --help.")
        if request.versus is not None and not self.ratios and "versus" not in self.takes:
            raise UsageError(f"{self.name} does not take --versus. mortality, fertility and their like do.")
        if request.period and request.periods:
            raise UsageError("Give --period or --periods, not both.")
        when = "--periods" if request.periods else "--period" if request.period else ""
        if request.on is not None and when:
            raise UsageError(f"Give --on or {when}, not both.")
        if "round" in self.takes and when:
            raise UsageError(f"{self.name} is of one round. Give --round in place of {when}.")
        if snapshot.provisional and request.method == "matlab":
            raise UsageError("--provisional needs the exact method: Matlab's rests on the whole population.")
        if request.same_villages and (request.on is not None or "round" in self.takes):
            raise UsageError("--same-villages is for a period. Leave it out for one day or one round.")


def _villages_change(snapshot: Snapshot, request: Request, table: pd.DataFrame, is_allowed_for: bool) -> bool:
    """Whether a table has rows for different times that are not of the same villages.

    A table can allow for that within a period, but each of several periods is counted by itself.
    """
    units = [unit for unit in MONTHS_IN if unit in request.by and unit in table]
    units += ["cohort"] * ("cohort" in request.by and "cohort" not in own_names(snapshot))
    has_times = not is_allowed_for and any(table[unit].nunique() > 1 for unit in units)
    if not (has_times or len(request.periods) > 1):
        return False
    return on_same_villages(snapshot, request, *times_of(snapshot, request)).left_out != request.left_out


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
