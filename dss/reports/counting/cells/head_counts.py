"""The people behind a head count, one by one. The counts themselves come from person_time."""

import numpy as np

from dss.errors import UsageError
from dss.methods.days import Array
from dss.reports.counting.cells.grid import Grid
from dss.reports.counting.facts.events import Events, Spells


def present(grid: Grid, days: Array, spells: Spells | None = None) -> Events:
    """Those there at the close of one day for each span."""
    lived = grid.places.split(spells or grid.residents())
    found = [np.flatnonzero((lived.start <= day) & (lived.end > day)) for day in days]
    span = np.repeat(np.arange(len(days)), [len(each) for each in found])
    people = lived.who.where(np.concatenate(found)).plus(day=days[span])
    return _in_cells(grid, people, grid.ages.index(people["born"], people["day"]), span)


def at_mid_period(grid: Grid, spells: Spells | None = None) -> Events:
    first, second = np.array([span.middle() for span in grid.spans]).T
    if (first != second).any():
        raise UsageError(
            "In an odd number of months, the mid-period population is the mean of two days'. "
            "List those of one day, with: dss table population --on DATE --list"
        )
    people = present(grid, first - 1, spells)
    return people.where(~np.isnan(grid.mid_population(spells)[people["cell"]]))


def ageing(grid: Grid, is_leaving: bool) -> Events:
    """Those who reach an age group's lower bound, in that group or in the one that they leave."""
    lived, parts = grid.residents(), []
    for index, bound in enumerate(grid.ages.bounds[1:], 1):
        day = bound.reached(lived.who["born"])
        crosses = (
            (day > lived.start) & (day <= lived.end) & (day >= grid.period.start) & (day < grid.period.end)
        )
        parts.append((np.flatnonzero(crosses), day[crosses], np.full(crosses.sum(), index - is_leaving)))
    which, day, age = (np.concatenate([np.arange(0), *(part[n] for part in parts)]) for n in range(3))
    span = np.searchsorted(grid.edges, day, side="right") - 1
    return _in_cells(grid, lived.who.where(which).plus(day=day), age, span)


def _in_cells(grid: Grid, people: Events, age: Array, span: Array) -> Events:
    group = grid.group(people)
    return people.plus(cell=grid.cell_at(group, age, span)).where(group >= 0)
