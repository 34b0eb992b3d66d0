"""For how long each person was followed without a break, and until when they are known to be alive."""

import numpy as np

from dss.frames import take_or
from dss.methods.days import NEVER, Array, latest_spell
from dss.reports.counting.facts import events
from dss.reports.counting.snapshot import Snapshot

LONGEST_MOVE = 1
"""Days between two homes in the site that are no break. Many sites date the entry a day after the exit."""


class FollowUp:
    """Stretches of one person's residencies under coverage, with only moves inside the site between them.

    The arrays have a place for each stretch, in order of person and time.
    """

    def __init__(self, snapshot: Snapshot) -> None:
        homes = snapshot.residencies
        start, end, is_covered = events.covered_stays(snapshot)
        stays = np.flatnonzero(np.broadcast_to(is_covered, len(start)))
        earlier, later = stays[:-1], stays[1:]
        opens = np.ones(len(stays), bool)
        opens[1:] = ~(
            (later == earlier + 1)
            & np.isin(later, homes.starting("internal_move"))
            & (end[earlier] == homes.end[earlier])
            & (start[later] - end[earlier] <= LONGEST_MOVE)
        )
        stretch = np.cumsum(opens) - 1
        self.of_residency = np.full(len(start), -1)
        """Each residency's stretch; -1 if none of it is covered."""
        self.of_residency[stays] = stretch
        self.last_residency = stays[np.roll(opens, -1)]
        self.person = homes.person[self.last_residency]
        self.start, self.end = start[stays[opens]], end[self.last_residency]
        lived = np.minimum(end, snapshot.surveillance.end) - start
        self.days = np.bincount(stretch, np.maximum(lived[stays], 0), len(self.start)).astype(int)
        """Its person-time, as the tables count it."""

    def since(self, person: Array, day: Array) -> Array:
        """From when each person had been followed without a break on each day; that day, if they had not."""
        stretch = latest_spell(self.person, self.start, person, day - 1)
        is_followed = day <= take_or(self.end, stretch, -NEVER)
        return np.where(is_followed, take_or(self.start, stretch, 0), day)


def survival(snapshot: Snapshot) -> tuple[Array, Array]:
    """Each person's day of death, here or abroad, or NaN; and the day up to which they are known to be alive.

    Neither goes past the end of surveillance, since only some of the later forms are in.
    """
    homes, end = snapshot.residencies, snapshot.surveillance.end
    deaths = snapshot.facts("deaths", "person_id", "death_date")
    died = np.full(len(homes.first), np.nan)
    died[homes.of(deaths["person_id"])] = deaths["death_date"].to_numpy()

    # A stay that is still open tells nothing of the time after its village left surveillance.
    covered = np.maximum(homes.start, snapshot.coverage.end[homes.village])
    alive = np.where(homes.end == NEVER, covered, homes.end)[homes.last]
    # A woman who has left may still have a delivery registered.
    delivered = events.outcomes(snapshot)
    delivered = delivered.where(delivered["mother"] >= 0)
    np.maximum.at(alive, delivered["mother"], delivered["day"])
    alive = np.where(np.isnan(died), alive, died)
    return np.where(died < end, died, np.nan), np.minimum(alive, end)
