"""The difference in life expectancy between two populations, by age and cause."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from dss.errors import UsageError
from dss.methods.ages import AgeGroups
from dss.methods.days import Array
from dss.methods.life_table import UNRELIABLE
from dss.methods.mortality import arriaga
from dss.methods.rates import ratio
from dss.reports.counting.cells.grid import Grid, Request
from dss.reports.counting.cells.notes import add_note, same_villages_note
from dss.reports.counting.cells.same_villages import on_same_villages
from dss.reports.counting.facts.causes import deaths_by_cause
from dss.reports.counting.facts.events import Events
from dss.reports.counting.periods import MONTHS_IN, Period
from dss.reports.counting.snapshot import Snapshot
from dss.reports.tables.deaths.causes import CAUSES, categories, cause_notes, counted
from dss.reports.tables.deaths.mortality import default_ages, life_tables
from dss.reports.versus import reference, require_comparable

_FIGURES = ["years", "lower", "upper", "percent", "gap", "e0", "e0_versus"]


def life_expectancy_gap(snapshot: Snapshot, request: Request) -> pd.DataFrame:
    """Each population's years over the one that --versus names: by default, women's over men's."""
    request, earlier = what_is_compared(snapshot, request)
    shown = Grid(snapshot, replace(request, ages=request.ages or default_ages(request)))
    grid = shown.with_ages(None)
    base = Grid(snapshot, replace(grid.request, period=earlier)) if earlier else grid
    base_of = np.arange(grid.size) if earlier else _base_cells(grid, request.versus or "")
    # The life tables have the usual groups, and any bound that --ages adds.
    ages = default_ages(request).with_bounds_of(shown.ages)
    died = deaths_by_cause(snapshot, bool(request.weighted))
    died = died.where(
        np.isin(np.arange(len(died["day"])), [*_counted_in(grid, died), *_counted_in(base, died)])
    )
    category, labels = categories(died, [name for name in CAUSES if name in request.by])

    @cache
    def populations(of: Request, left_out: tuple[str, ...]) -> _Populations:
        chosen = Grid(snapshot, replace(of, left_out=left_out))
        return _Populations(chosen, ages, died.plus(category=category), len(labels))

    @cache
    def left_out_of(time: Period, base_time: Period) -> tuple[str, ...]:
        same = request if time == base_time else on_same_villages(snapshot, request, time, base_time)
        return same.left_out

    lived_in = populations(grid.request, request.left_out).tables
    row_of = np.searchsorted(shown.ages.starts, ages.starts, side="right") - 1
    parts = []
    compared = [cell for cell in range(grid.size) if earlier or base_of[cell] != cell]
    # Where nobody lived there is no row, unless that would leave the table with none to say so.
    for cell in [cell for cell in compared if cell in lived_in] or compared[:1]:
        group, span = divmod(cell, len(grid.spans))
        base_span = base_of[cell] % len(base.spans) if base_of[cell] >= 0 else span
        left_out = left_out_of(grid.spans[span], base.spans[base_span])
        own, others = (populations(each.request, left_out) for each in (grid, base))
        rows = _gap(others, base_of[cell], own, cell, row_of)
        if left_out != request.left_out:
            rows["note"] = add_note(rows["note"], True, same_villages_note(left_out))
        rows["cell"] = shown.cell_at(group, rows.pop("row"), span)
        parts.append(rows.join(labels.take(rows.pop("category")).reset_index(drop=True)))
    shown.notes += [note for note in base.notes if note not in shown.notes and earlier]
    shown.notes += cause_notes(died) * ("cause_group" in request.by)
    shown.notes.append(f"years of life expectancy over those of {base.period if earlier else request.versus}")
    empty = pd.DataFrame(columns=["cell", *labels, *_FIGURES, "note"])
    return shown.labelled(pd.concat(parts) if parts else empty)


def _counted_in(grid: Grid, died: Events) -> Array:
    return grid.select(died.plus(place=np.arange(len(died["day"]))))["place"]


def what_is_compared(snapshot: Snapshot, request: Request) -> tuple[Request, Period | None]:
    """With the compared dimension among those asked for; or else the period that is compared with."""
    request = replace(request, versus=request.versus or "male")
    name, equals, value = (request.versus or "").rpartition("=")
    if not set(request.by) - {"age", *CAUSES, *MONTHS_IN} or not equals:
        known = {
            "sex": ("male", "female"),
            "area": snapshot.villages["area"],
            "village": snapshot.villages["village"],
        }
        name = name or next((each for each, values in known.items() if value in list(values)), "")
    if name in ("sex", "area", "village"):
        return replace(request, by=tuple(dict.fromkeys((name, *request.by)))), None
    grid = Grid(snapshot, replace(request, by=tuple(each for each in request.by if each != "age")))
    if (
        equals
        or MONTHS_IN.keys() & set(request.by)
        or (_cells(grid) == value).any(axis=None)
        or not value[:4].isdigit()
    ):
        return request, None
    if not request.period:
        raise UsageError(f"Give the period to set against {value}, with --period.")
    return request, Period.parse(value)


def _cells(grid: Grid) -> pd.DataFrame:
    """Each cell's labels, as text."""
    by = tuple(name for name in grid.by if not grid.is_own(name))
    numbers = np.arange(grid.size)
    rows = pd.DataFrame({"cell": numbers, "number": numbers})
    return (
        (grid.with_labels(rows, by) if by else rows[["number"]])
        .set_index("number")
        .sort_index()
        .astype("str")
    )


def _base_cells(grid: Grid, versus: str) -> Array:
    cells = _cells(grid)
    name, value = reference(cells, versus)
    require_comparable(grid.snapshot, name, grid.by)
    if cells.shape[1] == 1:
        return np.full(grid.size, cells.index[cells[name] == value][0])
    bases = cells[cells[name] == value].drop(columns=name).reset_index()
    return cells.drop(columns=name).merge(bases, how="left")["number"].fillna(-1).to_numpy(int)


class _Populations:
    """The life table of each cell that has one, and its deaths by age and category of cause."""

    def __init__(self, grid: Grid, ages: AgeGroups, died: Events, categories: int) -> None:
        aged = grid.with_ages(ages)
        died = aged.select(died)
        deaths = counted(died, died["category"], categories, aged.size)
        self.deaths = np.array([aged.by_age(each)[:, :-1] for each in deaths.T]).reshape(
            categories, grid.size, len(ages)
        )
        self.tables = dict(life_tables(grid, ages))

    def shares(self, cell: int) -> Array:
        """By age and category. An old age group with a modelled rate and no deaths takes the one before's."""
        deaths = self.deaths[:, cell].T
        return (
            pd.DataFrame(ratio(deaths, deaths.sum(axis=1, keepdims=True)))
            .ffill()
            .bfill()
            .fillna(0)
            .to_numpy()
        )

    def variances(self, cell: int) -> Array:
        """Of its life expectancy, from each rate by age and category."""
        table = self.tables[cell]
        of_rates = np.nan_to_num(ratio(table["mx"], table["exposure"]))
        return (arriaga.years_per_rate(table, table) ** 2 * of_rates)[:, None] * self.shares(cell)


def _is_full(table: pd.DataFrame, groups: int) -> bool:
    return len(table) == groups and not np.isnan(table["ex"][0])


def _gap(bases: _Populations, base_cell: int, others: _Populations, cell: int, row_of: Array) -> pd.DataFrame:
    """`row_of` gives the table's age group for each of the life tables'."""
    base, other = bases.tables.get(base_cell), others.tables.get(cell)
    shape = (row_of[-1] + 1, len(others.deaths))
    row, category = np.unravel_index(np.arange(shape[0] * shape[1]), shape)
    rows = pd.DataFrame({"row": row, "category": category})
    if base is None or other is None or not all(_is_full(each, len(row_of)) for each in (base, other)):
        return rows.assign(**dict.fromkeys(_FIGURES, np.nan), note="no full life table for one of the two")
    years, variance = np.zeros((2, *shape))
    np.add.at(years, row_of, arriaga.by_cause(base, other, bases.shares(base_cell), others.shares(cell)))
    np.add.at(variance, row_of, bases.variances(base_cell) + others.variances(cell))
    years, margin, gap = years.ravel(), 1.96 * np.sqrt(variance.ravel()), other["ex"][0] - base["ex"][0]
    notes = [UNRELIABLE] * (UNRELIABLE in base["note"][0] + other["note"][0]) + ["no gap to share"] * (
        not gap
    )
    figures = (
        years,
        years - margin,
        years + margin,
        100 * years / (gap or np.nan),
        gap,
        other["ex"][0],
        base["ex"][0],
    )
    return rows.assign(**dict(zip(_FIGURES, figures, strict=True)), note="; ".join(notes))
