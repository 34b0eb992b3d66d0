"""A sample's frame: the people or households that can be drawn, and the stratum of each."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd

from dss.errors import UsageError, unknown_choice
from dss.exports.samples.design import Design
from dss.forms import SEXES, STATUSES
from dss.frames import take_or
from dss.methods.days import Array, day_of, iso
from dss.register.store.consent import erased_people, under_all_ids, withdrawn_people
from dss.reports.counting.cells.grid import Grid, Request
from dss.reports.counting.cells.head_counts import present
from dss.reports.counting.cells.places import with_village
from dss.reports.counting.facts.characteristics import characteristic, dimensions_of, own_names
from dss.reports.counting.facts.compounds import numbered_compounds
from dss.reports.counting.facts.events import status_on
from dss.reports.counting.facts.heads import heads_on
from dss.reports.counting.snapshot import Snapshot


@dataclass(frozen=True)
class Frame:
    """A place in each array for each unit."""

    stay: Array
    """The person's residency. For a household it is the head's, or else the oldest member's."""
    is_head: Array
    eligible: Array
    """How many of the unit's people are within the limits, and may be approached."""
    withdrawn: int
    erased: int
    """How many more units there would be, but for withdrawals of consent and for erasures."""
    without_household: int = 0
    """The residents within the limits whom a sample of households cannot reach."""


def frame_of(snapshot: Snapshot, design: Design) -> Frame:
    """The residents are those of `dss table population --on`, and so only of villages under surveillance."""
    homes, day, connection = snapshot.residencies, design.day, snapshot.connection
    if day > day_of(date.today()):
        raise UsageError(
            f"Nobody knows yet who will be resident on {iso(day)}. Give today, or an earlier day."
        )
    state = snapshot.through(day) if day >= snapshot.surveillance.end else snapshot
    grid = Grid(state, Request(on=day, villages=design.asked.villages, areas=design.asked.areas))
    stay = np.asarray(present(grid, np.array([day]))["residency"])
    # These two are as of today, whatever day or state the sample is of.
    has_withdrawn, is_erased = (
        np.isin(homes.person[stay], homes.of(under_all_ids(connection, people(connection))))
        for people in (withdrawn_people, erased_people)
    )
    is_within = design.is_within_limits(homes.sex[stay], homes.born[stay])
    is_free = ~has_withdrawn & ~is_erased
    is_head = (
        np.isin(stay, heads_on(snapshot, day)) if design.unit == "households" else np.zeros(len(stay), bool)
    )
    unit = snapshot.households.of_residency[stay] if design.unit == "households" else np.arange(len(stay))

    def units_with(is_member: Array) -> Array:
        return np.unique(unit[is_member & is_within & (unit >= 0)])

    units = units_with(is_free)
    withdrawn = np.setdiff1d(units_with(has_withdrawn), units)
    erased = len(units_with(is_erased | is_free | has_withdrawn)) - len(units) - len(withdrawn)
    members = np.flatnonzero(is_free & np.isin(unit, units))
    members = members[
        np.lexsort((stay[members], homes.born[stay[members]], ~is_head[members], unit[members]))
    ]
    first = members[np.diff(unit[members], prepend=-1) != 0]
    eligible = np.bincount(np.searchsorted(units, unit[members]), is_within[members], len(units)).astype(int)
    homeless = int((is_within & (unit < 0)).sum())
    return Frame(stay[first], is_head[first], eligible, len(withdrawn), erased, homeless)


def household_sizes(snapshot: Snapshot, stay: Array, day: int) -> Array:
    """The size of the household of each residency; 0 if it has none."""
    households = snapshot.households
    return take_or(households.sizes_on(day), households.of_residency[stay], 0)


def strata_of(snapshot: Snapshot, design: Design, frame: Frame) -> pd.DataFrame:
    """A column of ordered categories for each dimension. A blank is unknown."""
    homes, stay, day = snapshot.residencies, frame.stay, design.day
    person, days = homes.person[stay], np.full(len(stay), day)
    ages, bounds = design.age_groups, design.size_bounds
    coded = pd.Categorical.from_codes

    def place(name: str) -> pd.Categorical:
        return pd.Categorical(snapshot.villages[name].array.take(homes.village[stay]))

    def compound() -> pd.Categorical:
        return pd.Categorical(numbered_compounds(snapshot).codes_of(snapshot.households.of_residency[stay]))

    def size() -> pd.Categorical:
        labels = [f"{low}-{high - 1}" if high - 1 > low else str(low) for low, high in pairwise(bounds)]
        group = np.searchsorted(bounds, household_sizes(snapshot, stay, day), side="right") - 1
        return coded(group, [*labels, f"{bounds[-1]}+"])

    def own(name: str) -> pd.Categorical:
        values = characteristic(snapshot, name)
        return values.labels(values.on(person, days))

    known: dict[str, Callable[[], pd.Categorical]] = {
        "village": partial(place, "village"),
        "area": partial(place, "area"),
        "compound": compound,
        "size": size,
    }
    if design.unit == "people":
        known["sex"] = lambda: coded(homes.sex[stay], SEXES)
        known["age"] = lambda: coded(ages.index(homes.born[stay], days), ages.labels)
        known["marital_status"] = lambda: coded(status_on(snapshot, person, days), STATUSES)
        known |= {name: partial(own, name) for name in dimensions_of(snapshot)}
    else:
        known["head_sex"] = lambda: coded(np.where(frame.is_head, homes.sex[stay], -1), SEXES)
        known |= {name: partial(own, name) for name in own_names(snapshot)}
    by = with_village(snapshot, design.asked.by)
    if strangers := [name for name in by if name not in known]:
        raise unknown_choice(f"stratum of {design.unit} called", strangers[0], known)
    return pd.DataFrame({name: _unknown_last(known[name]()) for name in by}, pd.RangeIndex(len(stay)))


def _unknown_last(values: pd.Categorical) -> pd.Categorical:
    order = [*(each for each in values.categories if each != "unknown"), "unknown"]
    return values.set_categories(order).fillna("unknown")
