"""The walk through each life that turns entries and exits into residencies. Sorting and deriving share it."""

from dataclasses import dataclass, replace

import numpy as np

from dss.frames import last_before, take_or
from dss.lives.timeline import Events, Kind
from dss.methods.days import NEVER, Array, latest_spell, person_day


@dataclass(frozen=True)
class Walk:
    events: Events
    """The entries, moves and exits, in the order in which they happened."""
    valid: Array
    dead: Array
    opens: Array
    closes: Array
    """For each residency, the event that begins it, and the one that ends it or -1."""

    @property
    def person(self) -> Array:
        return self.events.person[self.opens]

    @property
    def start(self) -> Array:
        return self.events.day[self.opens]

    @property
    def end(self) -> Array:
        return take_or(self.events.left, self.closes, NEVER)

    def residency_on(self, person: Array, day: Array) -> tuple[Array, Array]:
        """The last residency to have begun by each day, and whether the person was there on that day."""
        latest = latest_spell(self.person, self.start, person, day)
        return latest, day <= take_or(self.end, latest, -NEVER)


def walk(events: Events, shortest_absence: int = 0) -> Walk:
    """`events` has one of each kind for a person and day at most. One that does not fit changes nothing."""
    events = _in_daily_order(events)
    kind, person = events.kind, events.person
    resident = _resident_before(events, np.ones(len(events), bool))
    if shortest_absence:
        # Whoever dies so soon was away and had not yet left, so the form may call them resident or not.
        events = replace(events, away=events.away | _dies_soon_after_leaving(events, shortest_absence))
    dead = last_before(person, (kind == Kind.DEATH) & (resident != events.away)) >= 0
    needs_absence = (kind == Kind.BIRTH) | (kind == Kind.ARRIVAL) | events.away
    valid = ~dead & ((kind == Kind.CENSUS) | (resident != needs_absence))
    cutting = valid & ~((kind == Kind.CENSUS) & resident) & ~events.away
    cuts = np.flatnonzero(cutting)
    following = np.append(cuts, -1)[1:]
    following = np.where(person[following] == person[cuts], following, -1)
    opening = kind[cuts] <= Kind.INTERNAL_MOVE
    return Walk(events, valid, dead, cuts[opening], following[opening])


def without_short_absences(life: Walk, shortest: int) -> tuple[Walk, Array]:
    """Whoever returns in fewer days than this stays until the return, which becomes an internal move.

    Whoever dies in fewer days stays until the death. Also gives the residencies that a return begins.
    """
    events = life.events
    if not shortest:
        return life, np.arange(0)
    left, came = life.closes[:-1], life.opens[1:]
    returns = 1 + np.flatnonzero(
        (take_or(events.kind, left, -1) == Kind.DEPARTURE)
        & (events.kind[came] == Kind.ARRIVAL)
        & (events.person[left] == events.person[came])
        & (events.day[came] - events.day[left] < shortest)
    )
    kind, closes = events.kind.copy(), life.closes.copy()
    kind[life.opens[returns]], closes[returns - 1] = Kind.INTERNAL_MOVE, life.opens[returns]
    deaths = np.flatnonzero(life.valid & _dies_soon_after_leaving(events, shortest))
    last_stay = latest_spell(life.person, life.start, events.person[deaths], events.day[deaths])
    closes[last_stay[last_stay >= 0]] = deaths[last_stay >= 0]
    return replace(life, events=replace(events, kind=kind), closes=closes), returns


def _dies_soon_after_leaving(events: Events, days: int) -> Array:
    """Marks the deaths that follow a departure by fewer days than this, with no return between."""
    comes_or_goes = (events.kind != Kind.INTERNAL_MOVE) & (events.kind != Kind.DEATH) & ~events.withdraws
    before = last_before(events.person, comes_or_goes)
    return (
        (events.kind == Kind.DEATH)
        & (take_or(events.kind, before, -1) == Kind.DEPARTURE)
        & (events.day - events.day[before] < days)
    )


def joined_to_earlier(life: Walk, residencies: Array) -> Walk:
    """With each of these residencies made a part of the one before it."""
    return replace(
        life, opens=np.delete(life.opens, residencies), closes=np.delete(life.closes, residencies - 1)
    )


def _resident_before(events: Events, counted: Array) -> Array:
    # An entry leaves a person resident, and an exit away, whether or not it was valid.
    setting = counted & (events.kind != Kind.INTERNAL_MOVE) & (events.kind != Kind.DEATH)
    return take_or(events.kind <= Kind.ARRIVAL, last_before(events.person, setting), False)


def _in_daily_order(events: Events) -> Events:
    """A resident who leaves and arrives on one day leaves first; anyone else arrives first."""
    moment, kind = person_day(events.person, events.day), events.kind
    day = np.cumsum(np.diff(moment, prepend=-1) != 0)

    def same_day(chosen: Array) -> Array:
        return (np.bincount(day, chosen) > 0)[day]

    arrives, departs = kind == Kind.ARRIVAL, same_day(kind == Kind.DEPARTURE)
    leaves = (kind == Kind.DEPARTURE) | ((kind == Kind.EXIT) & ~departs)
    both = same_day(arrives) & same_day(leaves)
    confirms = (kind == Kind.CENSUS) & same_day(arrives) & ~both
    if not (both | confirms).any():
        return events
    returns = arrives & both & _resident_before(events, ~(both & (arrives | leaves)))
    slot = np.where(returns, np.where(departs, Kind.DEPARTURE, Kind.EXIT) + 0.5, kind)
    slot[confirms] = Kind.ARRIVAL + 0.5
    return events[np.argsort(day * 16 + slot, kind="stable")]
