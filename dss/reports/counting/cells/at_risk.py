"""An event is in a rate only if its person was adding person-time to that rate just before it.

Deaths and departures end a residency, so they always are. Births, marriages and divorces need not be: a bride
may arrive on her wedding day, and a mother may be away.
"""

from collections.abc import Collection

import numpy as np

from dss.frames import take_or
from dss.methods.days import NEVER, Array, latest_spell
from dss.reports.counting.cells.grid import Grid
from dss.reports.counting.facts.events import Events, status_on
from dss.reports.counting.snapshot import Snapshot


def village_before(snapshot: Snapshot, person: Array, day: Array) -> Array:
    """The covered village in which each person spent the day before; or -1."""
    homes = snapshot.residencies
    stay = latest_spell(homes.person, homes.start, person, day - 1)
    village = np.where(day <= take_or(homes.end, stay, -NEVER), take_or(homes.village, stay, -1), -1)
    return np.where(snapshot.coverage.includes(village, day - 1), village, -1)


def at_risk(
    grid: Grid,
    events: Events,
    person: str,
    statuses: Collection[int] = (),
    *,
    also: Array | bool = False,
) -> tuple[Events, int]:
    """The events of those at risk, each in the village of the day before; and how many the grid leaves out.

    `person` names the column of people's numbers. `also` marks events to keep as they are.
    """
    inside = (events["day"] >= grid.period.start) & (events["day"] < grid.period.end)
    events, also = events.where(inside), np.broadcast_to(also, len(inside))[inside]
    village = village_before(grid.snapshot, events[person], events["day"])
    kept = village >= 0
    if statuses:
        kept &= np.isin(status_on(grid.snapshot, events[person], events["day"] - 1), list(statuses))
    placed = events.plus(village=np.where(kept, village, events["village"]))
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
