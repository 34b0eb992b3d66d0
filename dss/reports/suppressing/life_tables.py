"""What to hide in a life table, and in the gap between two. They follow the deaths of the table mortality."""

from dataclasses import replace

import numpy as np
import pandas as pd

from dss.methods.days import Array
from dss.reports.counting.cells.grid import Request
from dss.reports.counting.periods import Period
from dss.reports.suppressing.counts import keys_of
from dss.reports.suppressing.hiding import Hiding
from dss.reports.tables.deaths.causes import CAUSES
from dss.reports.tables.deaths.life_expectancy_gap import what_is_compared
from dss.reports.tables.deaths.mortality import default_ages
from dss.reports.versus import reference

FEWEST_AGES_HIDDEN = 4
"""The total deaths, lx, and ex with its limits each say something of the hidden ages together."""


def in_life_table(hiding: Hiding, rows: pd.DataFrame, asked: Request) -> dict[str, Array]:
    """Between the youngest and the oldest hidden age, the running columns would give each age's deaths."""
    others = [name for name in hiding.dimensions if name != "age"]
    deaths = hiding.of("mortality", hiding.dimensions, ages=asked.ages or default_ages(asked)).pattern
    is_secret = deaths.hidden("deaths") | deaths.hidden("exposure")
    secret_ages: dict[tuple[object, ...], list[float]] = {}
    secrets = deaths.rows[is_secret & deaths.rows["age_start"].notna()]
    for key, start in zip(keys_of(secrets, others), secrets["age_start"], strict=True):
        secret_ages.setdefault(key, []).append(start)
    whole = hiding.of("mortality", tuple(others))
    is_few = whole.hidden(rows, "deaths") | whole.hidden(rows, "exposure")
    own, survivors, ahead = is_few.copy(), is_few.copy(), is_few.copy()
    tables: dict[tuple[object, ...], list[int]] = {}
    for row, key in enumerate(keys_of(rows, others)):
        tables.setdefault(key, []).append(row)
    starts, died = rows["age_start"].to_numpy(float), rows["deaths"].to_numpy(float)
    for key in tables.keys() & secret_ages.keys():
        table = np.array(tables[key])
        # The last row may pool several groups.
        ages = np.unique(np.searchsorted(starts[table], secret_ages[key], "right") - 1)
        ages = _with_neighbours(ages, died[table])
        own[table[ages]] = True
        ahead[table[ages[0] + 1 : ages[-1] + 1]] = True
        survivors[table] |= _hidden_survivors(own[table], died[table])
    return {
        **dict.fromkeys(("deaths", "exposure", "mx", "ax", "qx"), own),
        **dict.fromkeys(("ex", "ex_lower", "ex_upper"), ahead),
        **dict.fromkeys(("dx", "Lx"), own | survivors),
        "lx": survivors,
        "Tx": ahead | survivors,
    }


def _with_neighbours(ages: Array, died: Array) -> Array:
    """These rows of a life table, and the nearest others, until enough of them have deaths."""
    while (died[ages] > 0).sum() < FEWEST_AGES_HIDDEN and len(ages) < len(died):
        shown = np.setdiff1d(np.arange(len(died)), ages)
        distance = abs(shown[:, None] - ages).min(axis=1)
        ages = np.union1d(ages, shown[np.lexsort((died[shown], distance))[:1]])
    return ages


def _hidden_survivors(is_hidden: Array, died: Array) -> Array:
    """After a hidden age, lx comes back at a shown one, once enough hidden ages lie behind it."""
    found, is_in_gap, behind = np.zeros(len(died), bool), False, 0
    for age in range(len(died)):
        if not is_hidden[age] and behind >= FEWEST_AGES_HIDDEN:
            is_in_gap, behind = False, 0
        found[age] = is_in_gap
        if is_hidden[age]:
            is_in_gap, behind = True, behind + (died[age] > 0)
    return found


def in_gap(hiding: Hiding, rows: pd.DataFrame, asked: Request) -> dict[str, Array]:
    """A row's years are hidden with the deaths of either population at that age and of that cause."""
    if asked.periods:
        # Each period is compared by itself, and all in the same way.
        by = tuple(name for name in asked.by if name != "period")
        asked = replace(asked, by=by, period=Period.parse(asked.periods[0]), periods=())
    asked, earlier = what_is_compared(hiding.counts.snapshot, asked)
    populations = tuple(name for name in hiding.dimensions if name not in ("age", *CAUSES))
    sides: list[tuple[pd.DataFrame, dict[str, object]]] = [(rows, {})]
    if earlier:
        sides.append((rows, {"period": earlier, "periods": ()}))
    elif len(rows):
        labels = hiding.of("mortality", populations).pattern.rows
        name, value = reference(
            labels[[each for each in populations if each in asked.by]], asked.versus or ""
        )
        base = labels[labels[name].astype("str") == value].iloc[0]
        axis = next(axis for axis in hiding.counts.axes(populations) if name in axis)
        sides.append((rows.assign(**{each: base[each] for each in axis[axis.index(name) :]}), {}))
    is_by_cause = bool(set(CAUSES) & set(hiding.dimensions))
    ages = asked.ages or default_ages(asked)
    part, whole = np.zeros((2, len(rows)), bool)
    for labelled, when in sides:
        fine, wide = (tuple(n for n in each if n not in when) for each in (hiding.dimensions, populations))
        deaths = hiding.of("causes" if is_by_cause else "mortality", fine, ages=ages, **when)
        part |= deaths.hidden(labelled, "deaths")
        whole |= hiding.of("mortality", wide, **when).hidden(labelled, "deaths")
    return {
        **dict.fromkeys(("years", "lower", "upper", "percent"), part | whole),
        **dict.fromkeys(("gap", "e0", "e0_versus"), whole),
    }
