"""Children's survival by year of birth, by Kaplan and Meier."""

from dataclasses import replace

import numpy as np
import pandas as pd

from dss.errors import UsageError
from dss.methods.ages import Age
from dss.methods.days import NEONATAL_DAYS, Array, add_months, completed_years
from dss.methods.inference.kaplan_meier import kaplan_meier
from dss.methods.rates import ratio
from dss.reports.counting.cells.grid import Grid, Request
from dss.reports.counting.cells.notes import notes_of
from dss.reports.counting.facts import events
from dss.reports.counting.facts.events import Events
from dss.reports.counting.snapshot import Snapshot

_YEAR = 366
"""Days in a year of age here, so that all children reach a birthday at the same point of the curve."""
_AGES = {
    "neonatal": (Age(days=NEONATAL_DAYS), NEONATAL_DAYS, "1_month"),
    "infant": (Age(12), _YEAR, "1_year"),
    "under_five": (Age(60), 5 * _YEAR, "5_years"),
}
"""Each risk's age, its point on the curve, and the name of the survival to it."""
_END = 5 * _YEAR
_LEAST_OLD_ENOUGH = 0.5
"""The share of a cohort that must have had the time to reach an age."""


def child_survival(snapshot: Snapshot, request: Request) -> pd.DataFrame:
    """The period is that of the births. Each child is then followed wherever in the site it lives."""
    if request.method == "matlab":
        raise UsageError("A table by cohort follows each child, so it needs the exact method.")
    grid = Grid(
        snapshot, replace(request, by=tuple("year" if name == "cohort" else name for name in request.by))
    )
    stays = _stays(grid)
    children = stays.where(np.diff(stays["person"], prepend=-1) != 0)
    is_born_here = np.isin(children["residency"], snapshot.residencies.starting("birth"))
    is_born_here &= children["entry"] == 0
    ended = stays.plus(day=stays["end"], ends=np.ones(len(stays["day"]), bool))
    died = ended.where(stays["died"])
    counted = {
        "infant_deaths": died.where(died["exit"] <= _YEAR),
        "neonatal_deaths": died.where(died["exit"] <= NEONATAL_DAYS),
        "postneonatal_deaths": died.where((died["exit"] > NEONATAL_DAYS) & (died["exit"] <= _YEAR)),
        "under_five_deaths": died,
        "births": children.where(is_born_here),
        "late_entries": children.where(~is_born_here),
        "left": ended.where(stays["left"] & (np.diff(stays["person"], append=-1) != 0)),
    }
    grid.lists(**counted)
    counts = {name: np.bincount(each["cell"], minlength=grid.size) for name, each in counted.items()}
    rows = grid.cells(
        counts["births"] + counts["late_entries"] > 0,
        **{name: counts[name] for name in ("births", "late_entries", "left")},
        **{
            f"{name}_deaths": counts[f"{name}_deaths"]
            for name in ("neonatal", "postneonatal", *list(_AGES)[1:])
        },
    )
    rows = rows.reset_index(drop=True)
    table = grid.labelled(
        pd.concat([rows, _estimates(grid, stays, children, rows["cell"].to_numpy())], axis=1)
    )
    if request.listing:
        request.listing.parts = [_by_cohort(each) for each in request.listing.parts]
    # That share is of the year's person-time, which a cohort's figures do not rest on.
    return _by_cohort(table.drop(columns="observed_percent", errors="ignore"))


def _by_cohort(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.astype({"year": "str"}).rename(columns={"year": "cohort"})


def _stays(grid: Grid) -> Events:
    """The residencies under 5 of the children born in the period, each in the `cell` of its child's first.

    `entry` and `exit` are points on the curve. A child is at risk on the day of its death, but not on the day
    that it leaves.
    """
    snapshot, homes = grid.snapshot, grid.snapshot.residencies
    start, end, is_covered = events.covered_stays(snapshot)
    is_born_then = (homes.born >= grid.period.start) & (homes.born < grid.period.end)
    which = np.flatnonzero(is_covered & is_born_then & (start < snapshot.surveillance.end))
    which = which[_point(homes.born[which], start[which]) < _END]
    stays, born, person = (
        events.of_residencies(snapshot, which, start),
        homes.born[which],
        homes.person[which],
    )
    # A child whose village leaves surveillance has left it too.
    is_cut = (end[which] < homes.end[which]) & (end[which] == snapshot.coverage.end[stays["village"]])
    is_cut &= end[which] < snapshot.surveillance.end
    end = np.minimum(end[which], snapshot.surveillance.end)
    everywhere = Grid(snapshot, Request())

    def ends_in(*kinds: str) -> Array:
        found = [everywhere.select(events.endings(snapshot, kind))["residency"] for kind in kinds]
        return np.isin(which, np.concatenate(found)) & (_point(born, end) < _END)

    died = ends_in("death")
    is_first = np.diff(person, prepend=-1) != 0
    group = grid.group(stays.where(is_first))[np.cumsum(is_first) - 1]
    return stays.plus(
        person=person,
        cell=grid.cell_at(group, 0, np.searchsorted(grid.edges, born, side="right") - 1),
        end=end,
        entry=_point(born, stays["day"]),
        exit=np.minimum(_point(born, end) + died, _END),
        died=died,
        left=ends_in("out_migration", "exit") | (is_cut & (_point(born, end) < _END)),
    ).where(group >= 0)


def _point(born: Array, day: Array) -> Array:
    years = completed_years(born, day)
    return _YEAR * years + day - add_months(born, 12 * years)


def _estimates(grid: Grid, stays: Events, children: Events, cells: Array) -> pd.DataFrame:
    """For each of these cells: risks per 1,000 born, the shares that survive, their limits, and a note."""
    alive = {name: np.full((len(cells), 3), np.nan) for name in (*_AGES, "postneonatal")}
    frame = pd.DataFrame({name: stays[name] for name in ("cell", "entry", "exit", "died")})
    for cell, own in frame.groupby("cell"):
        row = np.searchsorted(cells, cell)
        entry, exit, died = (own[name].to_numpy() for name in ("entry", "exit", "died"))
        curve = kaplan_meier(exit, died, entry)
        for name, (_, point, _) in _AGES.items():
            # Once all have died, nobody is left to follow.
            until = min(point, curve.longest) if curve.at(point)[0] == 0 else point
            alive[name][row] = curve.at(point) if curve.is_unbroken(until) else np.nan
        later = exit > NEONATAL_DAYS
        alive["postneonatal"][row] = kaplan_meier(exit[later], died[later], entry[later]).at(_YEAR)

    notes = []
    followed_until = np.minimum(grid.coverage.end[children["village"]], grid.snapshot.surveillance.end)
    everyone = np.bincount(children["cell"], minlength=grid.size)
    for name, (age, _, words) in _AGES.items():
        old_enough = np.bincount(children["cell"], age.reached(children["born"]) <= followed_until, grid.size)
        share, words = ratio(old_enough, everyone)[cells], words.replace("_", " ")
        is_too_young = share < _LEAST_OLD_ENOUGH
        is_broken = np.isnan(alive[name][:, 0]) & ~is_too_young
        alive[name][is_too_young] = np.nan
        notes += [
            (is_too_young, f"the cohort has not been followed to {words}"),
            (is_broken, f"no survival to {words}, since at some age before it no child was being followed"),
            (
                ~is_too_young & ~is_broken & (share < 1),
                f"some could not be followed to {words}, and count as far as they were",
            ),
        ]
    return pd.DataFrame({**_columns(alive), "note": notes_of(len(cells), *notes)})


def _columns(alive: dict[str, Array]) -> dict[str, Array]:
    """`alive` has rows of an estimate and its limits. The post-neonatal one is of those who lived a month."""
    risks = {name: 1000 * (1 - each[:, [0, 2, 1]]) for name, each in alive.items()}
    survived = alive["neonatal"][:, :1]
    risks["postneonatal"] = np.where(survived == 0, 0, risks["postneonatal"] * survived)
    risks["postneonatal"][np.isnan(alive["infant"][:, 0])] = np.nan
    figures = {name: risks[name] for name in ("neonatal", "postneonatal", "infant", "under_five")}
    figures |= {f"survival_{words}": alive[name] for name, (_, _, words) in _AGES.items()}
    columns = {name: each[:, 0] for name, each in figures.items()}
    for name, each in figures.items():
        columns |= {f"{name}_lower": each[:, 1], f"{name}_upper": each[:, 2]}
    return columns
