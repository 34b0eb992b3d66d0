"""The population, its balancing equation and its crude rates."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from dss.forms import STATUSES
from dss.lives.timeline import FEMALE
from dss.methods.days import Array
from dss.methods.rates import poisson_limits, ratio
from dss.reports.counting.cells.at_risk import at_risk, births_at_risk, left_out_note, stay_before
from dss.reports.counting.cells.grid import Grid, Request
from dss.reports.counting.cells.head_counts import ageing, at_mid_period, present
from dss.reports.counting.cells.notes import notes_of
from dss.reports.counting.cells.spells import UNKNOWN_STATUS, in_status, status_name, unlinked_note
from dss.reports.counting.facts import events
from dss.reports.counting.facts.characteristics import own_names
from dss.reports.counting.facts.events import Events, Spells
from dss.reports.counting.periods import MONTHS_IN
from dss.reports.counting.snapshot import Snapshot
from dss.reports.tables.definition import limit_columns

_MAIN_FLOWS = ("births", "deaths", "in_migrants", "out_migrants")
_CRUDE_RATES = ("birth_rate", "death_rate", "in_migration_rate", "out_migration_rate")
_OTHER_FLOWS = ("enumerated", "moved_in", "moved_out", "lost")


def on_a_day(snapshot: Snapshot, request: Request) -> Request:
    """With no date or period, the last day of surveillance."""
    undated = request.on is None and not request.period and not MONTHS_IN.keys() & set(request.by)
    return replace(request, on=snapshot.surveillance.end - 1) if undated else request


def head_count(grid: Grid, spells: Spells | None = None) -> Array:
    """On the day asked for, or else at mid-period."""
    counts = (
        grid.mid_population(spells) if grid.request.on is None else grid.person_time(spells).closing.ravel()
    )
    return counts.astype(int) if (counts % 1 == 0).all() else counts


def heads_counted(grid: Grid, spells: Spells | None = None) -> Events:
    is_on_a_day = grid.request.on is not None
    return present(grid, grid.edges[1:] - 1, spells) if is_on_a_day else at_mid_period(grid, spells)


def population(snapshot: Snapshot, request: Request) -> pd.DataFrame:
    grid = Grid(snapshot, on_a_day(snapshot, request))
    if "marital_status" not in grid.by:
        counts = head_count(grid)
        grid.lists(population=lambda: heads_counted(grid))
        return grid.labelled(grid.cells(counts != 0, population=counts), mid_period=grid.request.on is None)
    parts = []
    for status in (*range(len(STATUSES)), UNKNOWN_STATUS):
        counts = head_count(grid, in_status(grid, status))
        grid.lists(population=partial(_heads_of_status, grid, status))
        parts.append(grid.cells(counts != 0, marital_status=status_name(status), population=counts))
    grid.notes += unlinked_note(grid)
    return grid.labelled(pd.concat(parts), mid_period=grid.request.on is None)


def _heads_of_status(grid: Grid, status: int) -> Events:
    return heads_counted(grid, in_status(grid, status)).labelled(marital_status=status_name(status))


def flows(grid: Grid, *listed: str) -> dict[str, Array]:
    """Every way in and out. A move counts where it crosses the table's own places, or leaves a gap.

    `listed` are those that the table shows.
    """
    snapshot = grid.snapshot
    # Each internal move ends one residency and starts the person's next, so the two lists pair up.
    left, came = events.endings(snapshot, "internal_move"), events.entries(snapshot, "internal_move")
    crosses = (grid.places.located(left) != grid.places.located(came)) | (left["day"] != came["day"])
    if not grid.coverage.is_whole:
        crosses |= ~grid.coverage.includes(left["village"], left["day"]) | ~grid.coverage.includes(
            came["village"], came["day"]
        )
    kinds = {
        "enumerated": events.entries(snapshot, "enumeration"),
        "births": events.entries(snapshot, "birth"),
        "deaths": events.deaths(snapshot),
        "in_migrants": events.migrants(snapshot, "in"),
        "out_migrants": events.migrants(snapshot, "out"),
        "moved_in": came.where(crosses),
        "moved_out": left.where(crosses),
        "lost": events.endings(snapshot, "exit"),
    }
    found = [
        *((name, grid.select(each)) for name, each in kinds.items()),
        ("enumerated", grid.select(events.at_coverage(snapshot, "start"))),
        ("lost", grid.select(events.at_coverage(snapshot, "end"), covered=False)),
    ]
    counts = dict.fromkeys(kinds, np.zeros(grid.size, int))
    for name, each in found:
        counts[name] = counts[name] + np.bincount(each["cell"], minlength=grid.size)
        grid.lists(**{name: each} if name in listed else {})
    return counts


def balance(snapshot: Snapshot, request: Request) -> pd.DataFrame:
    grid = Grid(snapshot, request)
    lived = grid.person_time()
    grid.lists(
        opening=lambda: present(grid, grid.edges[:-1] - 1), closing=lambda: present(grid, grid.edges[1:] - 1)
    )
    columns = {
        "opening": lived.opening.ravel(),
        **flows(grid, *_MAIN_FLOWS, *_OTHER_FLOWS),
        "closing": lived.closing.ravel(),
    }
    if "age" in grid.by:
        grid.lists(aged_in=lambda: ageing(grid, False), aged_out=lambda: ageing(grid, True))
        aged_out = lived.aged_out
        columns |= {"aged_in": lived.aged_in.ravel(), "aged_out": aged_out.ravel()}
    return grid.labelled(grid.cells(sum(columns.values()) > 0, **columns))


def _is_personal(grid: Grid) -> bool:
    return "sex" in grid.by or "age" in grid.by


def _marriages_at_risk(grid: Grid) -> Array:
    """By sex or age, each partner's. Otherwise each couple's, in her village or else his."""
    wed = events.partners(grid.snapshot, "marriages")
    if _is_personal(grid):
        wed, left_out = at_risk(grid, wed.where(wed["person"] >= 0), "person")
    else:
        couples = events.couples(grid.snapshot, "marriages")
        groom = wed["person"][len(couples["day"]) :]
        inside = (couples["day"] >= grid.period.start) & (couples["day"] < grid.period.end)
        couples, groom = couples.where(inside), groom[inside]
        is_hers = stay_before(grid.snapshot, couples["person"], couples["day"]) >= 0
        wed, left_out = at_risk(
            grid, couples.plus(person=np.where(is_hers, couples["person"], groom)), "person"
        )
    grid.notes += left_out_note(left_out, "marriage", "of people who were not resident the day before")
    return grid.count(wed)


def _births_for_crude_rates(grid: Grid) -> tuple[Events, tuple[str, ...]]:
    """The births, by their mothers' characteristics; and the rates that the table cannot give.

    A baby has no schooling yet, so by its own values every group would have a birth rate of nothing.
    """
    snapshot, homes = grid.snapshot, grid.snapshot.residencies
    born, of_growth = events.entries(snapshot, "birth"), ("natural_increase_rate", "growth_rate")
    of_the_child = ["age"] * ("age" in grid.by)
    of_the_child += [name for name in grid.places.characteristics if name not in own_names(snapshot)]
    if of_the_child:
        grid.notes.append(
            f"no birth, increase or growth rate: a birth rate by the child's {of_the_child[0]} has no meaning"
        )
        return born, ("birth_rate", *of_growth)
    if not grid.places.characteristics:
        return born, ()
    born = grid.select(born)
    by_mother = grid.select(born.plus(mother=events.mothers(snapshot)[homes.person[born["residency"]]]))
    if (by_mother["cell"] == born["cell"]).all():
        return born, ()
    grid.notes.append("a birth is counted in its mother's group")
    grid.notes.append("no increase or growth rate, since babies do not join their mothers' groups")
    return by_mother, of_growth


def vital_rates(snapshot: Snapshot, request: Request) -> pd.DataFrame:
    grid = Grid(snapshot, request)
    born, meaningless = _births_for_crude_rates(grid)
    births = grid.counts(births=born)
    exposure, counts = grid.exposure(), flows(grid, *_MAIN_FLOWS[1:]) | births
    for form in ("marriages", "divorces"):
        people = events.partners(snapshot, form)
        people = people.where(people["resident"]) if _is_personal(grid) else events.couples(snapshot, form)
        counts[form] = grid.count(people)
        grid.lists(**{form: people})
    grid.lists(mid_population=lambda: at_mid_period(grid))
    natural = counts["births"] - counts["deaths"]
    net = counts["in_migrants"] - counts["out_migrants"]
    change = natural + net + counts["moved_in"] - counts["moved_out"]
    tops = {
        "birth_rate": counts["births"],
        "death_rate": counts["deaths"],
        "in_migration_rate": counts["in_migrants"],
        "out_migration_rate": counts["out_migrants"],
        "natural_increase_rate": natural,
        "growth_rate": change,
        "marriage_rate": _marriages_at_risk(grid),
    }
    tops |= dict.fromkeys(meaningless, np.full(grid.size, np.nan))
    shown = {
        name: counts[name]
        for name in ("births", "deaths", "in_migrants", "out_migrants", "marriages", "divorces")
    }
    limits: dict[str, Array] = {}
    for name in _CRUDE_RATES:
        per_event = ratio(np.where(np.isnan(tops[name]), np.nan, 1000), exposure)
        limits |= limit_columns(
            name, (each * per_event for each in poisson_limits(np.nan_to_num(tops[name])))
        )
    rows = grid.cells(
        (exposure != 0) | (np.sum(list(shown.values()), axis=0) > 0),
        exposure=exposure,
        **{name: ratio(top, exposure, 1000) for name, top in tops.items()},
        divorces_per_100_marriages=ratio(counts["divorces"], counts["marriages"], 100),
        net_migration_rate=ratio(net, exposure, 1000),
        mid_population=grid.mid_population(),
        **shown,
        natural_increase=natural,
        net_migration=net,
        growth=change,
        **limits,
        note=notes_of(grid.size, (exposure == 0, "no exposure"), (counts["marriages"] == 0, "no marriages")),
    )
    return grid.labelled(rows, mid_period=True)


def person_years(snapshot: Snapshot, request: Request) -> pd.DataFrame:
    """For Poisson models, so births are in their mothers' cells."""
    grid = Grid(snapshot, request)
    mothers = grid.without(*grid.by)
    born = mothers.select(births_at_risk(mothers, events.live_births(snapshot)))
    grid.notes += [note for note in mothers.notes if note not in grid.notes]
    kinds = {
        "deaths": events.deaths(snapshot),
        "births": grid.select(born.plus(sex=np.full(len(born["day"]), FEMALE))),
        "in_migrants": events.migrants(snapshot, "in"),
        "out_migrants": events.migrants(snapshot, "out"),
    }
    counts = grid.counts(**kinds)
    exposure, days = grid.exposure(), grid.person_time().days.ravel()
    return grid.labelled(
        grid.cells(sum(counts.values()) + exposure != 0, **counts, exposure=exposure, person_days=days)
    )
