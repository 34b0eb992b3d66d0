"""An event is in a rate only if its person was adding person-time to that rate just before it.

Deaths and departures end a residency, so they always are. Births, marriages and divorces need not be: a bride
may arrive on her wedding day, and a mother may be away. A census, or the start of a village's coverage, finds
people who were there already, so an event on its day is in the rate.
"""

from collections.abc import Collection

import numpy as np

from dss.forms import STATUSES
from dss.frames import index_in, take_or
from dss.methods.days import NEVER, Array, latest_spell, person_day
from dss.reports.counting.cells.grid import Grid
from dss.reports.counting.facts.events import Events, home_of, status_on
from dss.reports.counting.facts.records import records_at
from dss.reports.counting.snapshot import Snapshot


def stay_before(snapshot: Snapshot, person: Array, day: Array) -> Array:
    """The residency in which each person began each day, if it was then under surveillance; or -1."""
    homes = snapshot.residencies
    before = latest_spell(homes.person, homes.start, person, day - 1)
    stay = np.where(day <= take_or(homes.end, before, -NEVER), before, _enumerated(snapshot, person, day))
    village = take_or(homes.village, stay, -1)
    # One on the day after its coverage keeps its village, and the grid says that it is outside.
    is_covered = snapshot.coverage.includes(village, day) | snapshot.coverage.includes(village, day - 1)
    return np.where(is_covered, stay, -1)


def _enumerated(snapshot: Snapshot, person: Array, day: Array) -> Array:
    """The residency that a census began for each person on each day; or -1."""
    homes = snapshot.residencies
    found = homes.starting("enumeration")
    stay = take_or(found, latest_spell(homes.person[found], homes.start[found], person, day), -1)
    return np.where(take_or(homes.start, stay, NEVER) == day, stay, -1)


def _status_before(snapshot: Snapshot, person: Array, day: Array) -> Array:
    """The marital status of the day before. On the day of entry by census, it is what the census gives."""
    is_found = _enumerated(snapshot, person, day) >= 0
    status = status_on(snapshot, person, np.where(is_found, day, day - 1))
    if is_found.any():
        # The status at the close of the day is already that of a wedding or a divorce.
        row = records_at(snapshot, "census", "person_id", None, person_day(person, day)[is_found])
        stated = index_in(snapshot.facts("census", "marital_status")["marital_status"].take(row), STATUSES)
        status[is_found] = np.where(stated >= 0, stated, status[is_found])
    return status


def at_risk(
    grid: Grid,
    events: Events,
    person: str,
    statuses: Collection[int] = (),
    *,
    also: Array | bool = False,
) -> tuple[Events, int]:
    """The events of those at risk, each in the home of the day before; and how many the grid leaves out.

    `person` names the column of people's numbers. `also` marks events to keep as they are.
    """
    inside = (events["day"] >= grid.period.start) & (events["day"] < grid.period.end)
    events, also = events.where(inside), np.broadcast_to(also, len(inside))[inside]
    stay = stay_before(grid.snapshot, events[person], events["day"])
    kept = stay >= 0
    if statuses:
        kept &= np.isin(_status_before(grid.snapshot, events[person], events["day"]), list(statuses))
    placed = events.plus(
        village=np.where(kept, grid.snapshot.residencies.village[stay], events["village"]),
        home=lambda: np.where(kept, home_of(grid.snapshot, stay), events["home"]),
    )
    return placed.where(kept | also), int(grid.count(events.where(~(kept | also))).sum())


def left_out_note(count: int, what: str, why: str) -> list[str]:
    return [f"in the whole table, the rates leave out {count:,} {what}{'s' * (count > 1)} {why}"] * bool(
        count
    )


def births_at_risk(grid: Grid, births: Events) -> Events:
    """A mother who is not named is taken to have been a resident. The grid gets a note of the rest."""
    kept, left_out = at_risk(grid, births, "mother", also=births["mother"] < 0)
    why = "to mothers who were not resident the day before"
    grid.notes += [note for note in left_out_note(left_out, "birth", why) if note not in grid.notes]
    return kept
