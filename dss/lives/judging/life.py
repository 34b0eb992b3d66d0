"""One person's life, and what would go wrong in it if events were added."""

from bisect import bisect_left, insort
from collections.abc import Iterable, Iterator
from functools import reduce
from heapq import merge
from typing import NamedTuple

from dss.forms import LEFT_BEFORE_WEDDING, YOUNGEST_MOTHER
from dss.lives.judging.descriptions import as_described, cannot_be_born
from dss.lives.judging.events import ENTRIES, LEAVINGS, Born, Event, began_earlier, day_number
from dss.lives.stated_births import EXACT, vagueness
from dss.lives.timeline import OF_MOTHERS, Kind
from dss.methods.days import NEVER, YEAR


class Fault(NamedTuple):
    """An event that does not fit, the rule that it breaks, and the event that it goes against."""

    event: Event
    rule: str
    against: Event | None = None


class Identity(NamedTuple):
    """Who an id is: the events that give its sex and its birth date."""

    sex_from: Event | None = None
    birth_from: Event | None = None
    has_entered: bool = False
    first_day: int = NEVER

    @property
    def sex(self) -> str | None:
        return self.sex_from.sex if self.sex_from else None

    @property
    def born(self) -> Born | None:
        return self.birth_from.born if self.birth_from else None

    @property
    def is_known(self) -> bool:
        return bool(self.has_entered and self.sex and self.born)

    @property
    def birth_day(self) -> int:
        """The middle of the possible days, but not after something that the person has lived through."""
        assert self.born
        return max(min((self.born.earliest + self.born.latest) // 2, self.first_day), self.born.earliest)

    def knowing(self, event: Event) -> "Identity":
        """The most precise statement wins, and then the earliest, so the order of import cannot matter."""
        sex_from, birth_from = self.sex_from, self.birth_from
        if event.sex and (not sex_from or _sex_rank(event) < _sex_rank(sex_from)):
            sex_from = event
        if event.born and (not birth_from or _birth_rank(event) <= _birth_rank(birth_from)):
            birth_from = event
        entered = self.has_entered or event.kind in ENTRIES
        return Identity(sex_from, birth_from, entered, min(self.first_day, event.day))

    def contradiction(self, event: Event, tolerance: int) -> Fault | None:
        """Whether a row that has a say in who the person is describes someone else."""
        # A departure has a say only where it is surer of the birth than the register.
        if event.kind == Kind.DEPARTURE and self.knowing(event).birth_from is not event:
            return self.mismatch(event, tolerance)
        if {event.sex, self.sex} == {"male", "female"}:
            return Fault(event, "one_id_two_people", self.sex_from)
        if event.born and self.born and are_apart(event.born, self.born, tolerance):
            return Fault(event, "one_id_two_people", self.birth_from)
        if self.birth_from and (_is_outside(event, self.birth_from) or _is_outside(self.birth_from, event)):
            return Fault(event, "one_id_two_people", self.birth_from)
        return None

    def mismatch(self, event: Event, tolerance: int) -> Fault | None:
        """The same for a row whose description only checks the id."""
        said = as_described(event)
        if {said.sex, self.sex} == {"male", "female"}:
            return Fault(event, "someone_else", self.sex_from)
        if self.born and cannot_be_born(said, self.born, tolerance):
            return Fault(event, "someone_else", self.birth_from)
        return None

    def fault(self, event: Event) -> Fault | None:
        """Whether the event is possible for this person."""
        if event.kind == Kind.MOVE_BEGINS:
            return None
        if not self.is_known or not self.born:
            return Fault(event, "newcomer_details" if event.kind in ENTRIES else "unknown_person")
        if {event.needs_sex, self.sex} == {"male", "female"}:
            return Fault(event, "wrong_sex", self.sex_from)
        if event.day < self.born.earliest:
            return Fault(event, "before_birth", self.birth_from)
        if event.kind in OF_MOTHERS and event.day - self.birth_day < YOUNGEST_MOTHER * YEAR:
            return Fault(event, "mother_too_young", self.birth_from)
        return None


def _sex_rank(event: Event) -> tuple[bool, int, int]:
    return event.sex == "unknown", event.day, event.kind


def _birth_rank(event: Event) -> tuple[int, int, int]:
    assert event.born
    return vagueness(*event.born), event.day, event.kind


def _is_outside(event: Event, birth: Event) -> bool:
    """Whether the event gives an exact birth date that is not in the month of the birth form."""
    if birth.kind != Kind.BIRTH or not event.born or event.born.precision != EXACT:
        return False
    return event.born.earliest not in birth.span


def are_apart(one: Born, other: Born, tolerance: int) -> bool:
    allowed = 0 if one.precision == other.precision == EXACT else tolerance * YEAR
    return max(one.earliest - other.latest, other.earliest - one.latest) > allowed


class Whereabouts(NamedTuple):
    """Where someone is at the close of a day."""

    changed_by: Event | None = None
    """The last event that made the person resident, away or dead."""
    home_from: Event | None = None
    """The event that began the present residency."""
    moving: Event | None = None
    """Between two homes in the site: the event that began the move."""
    left_by: Event | None = None
    """For someone who died away: the event by which they had left."""
    withdrawal: Event | None = None
    """The exit by which the person withdrew consent, if they have not entered since."""

    @property
    def is_resident(self) -> bool:
        return self.changed_by is not None and self.changed_by.kind in ENTRIES

    @property
    def is_dead(self) -> bool:
        return self.changed_by is not None and self.changed_by.kind == Kind.DEATH


class Day(NamedTuple):
    events: list[Event]
    close: Whereabouts
    was_here: bool
    faults: list[Fault]


def live_day(events: list[Event], before: Whereabouts, shortest_absence: int = 0) -> Day:
    """Go through one day. An event that does not fit changes nothing."""
    now, was_here, faults = before, before.is_resident and not before.moving, []
    for event in _in_daily_order(events, before):
        if event.kind == Kind.MOVE_BEGINS:
            now = now._replace(moving=event) if now.is_resident and not now.moving else now
        elif _lacks_consent(event, now):
            faults.append(Fault(event, "no_consent", now.withdrawal))
        elif event.withdraws_consent and now.is_dead:
            continue  # A household may withdraw before the form of a member's death has come.
        elif event.withdraws_consent and now.changed_by:
            # Someone who has left the site can withdraw too, and stays away as they were.
            now = Whereabouts(event if now.is_resident else now.changed_by, withdrawal=event)
        elif event.kind > Kind.DEATH:
            faults += _absence(event, now, was_here)
        elif fault := _out_of_turn(event, now, shortest_absence):
            faults.append(fault)
        elif event.kind == Kind.INTERNAL_MOVE:
            now, was_here = Whereabouts(now.changed_by, event), True
        elif event.kind not in ENTRIES:
            now = Whereabouts(event, left_by=None if now.is_resident else now.changed_by)
        elif not now.is_resident:  # A census only confirms someone who is resident.
            now, was_here = Whereabouts(event, event), True
    return Day(events, now, was_here, faults)


def _lacks_consent(event: Event, now: Whereabouts) -> bool:
    """Whether it falls between a withdrawal of consent and its restoring."""
    if now.withdrawal is None:
        return False
    if event.day == now.withdrawal.day and event.kind > Kind.DEATH:
        return False  # What was told on that day was told before the withdrawal.
    restored = now.withdrawal.row.cells.get("restored_date")
    return restored is None or event.day < day_number(restored)


def _in_daily_order(events: list[Event], before: Whereabouts) -> list[Event]:
    """A resident who leaves and arrives on one day leaves first; anyone else arrives first."""
    if len(events) < 2:
        return events
    kinds = {event.kind for event in events}
    leaving = min(kinds.intersection(LEAVINGS), default=None)
    later: dict[Kind, float] = {}
    if Kind.ARRIVAL in kinds and leaving is None:
        later[Kind.CENSUS] = Kind.ARRIVAL + 0.5
    elif leaving is not None and (before.is_resident or kinds & {Kind.BIRTH, Kind.CENSUS}):
        later[Kind.ARRIVAL] = leaving + 0.5
    return sorted(events, key=lambda event: later.get(event.kind, event.kind))


def _out_of_turn(event: Event, now: Whereabouts, shortest_absence: int) -> Fault | None:
    """For an event that begins or ends a residency."""
    if now.is_dead:
        return Fault(event, "second_death" if event.kind == Kind.DEATH else "after_death", now.changed_by)
    if event.kind in ENTRIES:
        arrives = event.kind != Kind.CENSUS
        return Fault(event, "already_resident", now.changed_by) if arrives and now.is_resident else None
    if event.row.cells.get("resident") == "no":
        return Fault(event, "still_resident", now.changed_by) if now.is_resident else None
    if event.kind == Kind.DEATH and _is_soon_after(now.changed_by, event, shortest_absence):
        return None
    if not now.is_resident:
        return Fault(event, "not_resident", now.changed_by)
    has_gap = event.kind == Kind.INTERNAL_MOVE and began_earlier(event.row, event.day)
    if has_gap and not (now.moving and now.moving.row is event.row):
        return Fault(event, "not_resident", now.home_from)
    return None


def _is_soon_after(left: Event | None, event: Event, shortest_absence: int) -> bool:
    """Whether the person went by a departure, and too lately for the absence to count."""
    return left is not None and left.kind == Kind.DEPARTURE and event.day - left.day < shortest_absence


def _absence(event: Event, now: Whereabouts, was_here: bool) -> list[Fault]:
    """For an event that changes no residency, but needs the person alive and, mostly, resident."""
    if event.kind == Kind.VERBAL_AUTOPSY:
        return [] if now.is_dead else [Fault(event, "no_death")]
    if was_here:
        return []
    if now.left_by and now.changed_by and now.changed_by.day == event.day:
        now = Whereabouts(now.left_by)  # What happens on the day of a death comes before it.
    if now.is_dead:
        return [Fault(event, "after_death", now.changed_by)]
    if event.kind == Kind.DELIVERY and "village" in event.row.cells:
        return []
    last = now.changed_by
    just_left = last and last.kind in LEAVINGS and event.day - last.day <= LEFT_BEFORE_WEDDING
    if event.kind == Kind.MARRIAGE and just_left:
        return []
    return [Fault(event, "not_resident", now.moving or last)]


class Life:
    """It remembers the close of each day, so that a change is followed only as far as it reaches.

    A departure in 2001 is followed to the first event that finds the person away; a contraception
    visit reaches no further than its own day. So a long life makes no row slow.
    """

    def __init__(self, events: Iterable[Event], shortest_absence: int) -> None:
        self.identity = Identity()
        self._shortest_absence = shortest_absence
        self._order: list[int] = []
        self._days: dict[int, Day] = {}
        self.change([], list(events))

    @property
    def events(self) -> list[Event]:
        return [event for day in self._order for event in self._days[day].events]

    def faults(self) -> list[Fault]:
        found = [fault for event in self.events if (fault := self.identity.fault(event))]
        return found + [fault for day in self._order for fault in self._days[day].faults]

    def can_be_at(self, event: Event) -> bool:
        """Whether the person is here for a marriage or divorce on that day."""
        day = self._days.get(event.day) or live_day([], self._before(event.day))
        faults = _absence(event, day.close, day.was_here)
        return not faults or self.is_short_absence(faults[0])

    def is_short_absence(self, absence: Fault, coming: Iterable[Event] = ()) -> bool:
        """Whether an event falls in an absence that a return or a death ends too soon for it to count."""
        if not self._shortest_absence or absence.event.kind <= Kind.DEATH:
            return False
        return any(
            each.kind in (Kind.ARRIVAL, Kind.DEATH)
            and absence.event.day <= each.day
            and _is_soon_after(absence.against, each, self._shortest_absence)
            for each in (*self.events, *coming)
        )

    def home_before(self, move: Event) -> Event | None:
        """The event that began the residency which an internal move ends."""
        before = self._before(move.day)
        others = self._days[move.day].events if move.day in self._days else []
        order = _in_daily_order([*(event for event in others if event.row is not move.row), move], before)
        return live_day(order[: order.index(move)], before).close.home_from

    def home_on(self, day: int) -> Event | None:
        """The event that began the residency of that day, the day of leaving included."""
        if day not in self._days:
            now = self._before(day)
            return None if now.moving else now.home_from
        own = self._days[day]
        staying = [event for event in own.events if event.kind <= Kind.INTERNAL_MOVE]
        return (
            (own.close.home_from or live_day(staying, self._before(day)).close.home_from)
            if own.was_here
            else None
        )

    def contradictions(self, old: list[Event], new: list[Event], tolerance: int) -> Iterator[Fault]:
        identity = self.identity
        for event in new:
            is_restated = any((event.sex, event.born) == (each.sex, each.born) for each in old)
            if not is_restated and (fault := identity.contradiction(event, tolerance)):
                yield fault
            identity = identity.knowing(event)

    def new_faults(self, old: list[Event], new: list[Event], tolerance: int) -> Iterator[Fault]:
        """What would go wrong, and is not wrong already, if `new` took the place of `old`."""
        yield from self.contradictions(old, new, tolerance)
        identity = reduce(Identity.knowing, new, self.identity)
        yield from filter(None, map(identity.fault, new))
        if (identity.sex, identity.born) != (self.identity.sex, self.identity.born):
            for event in self.events:
                if (fault := identity.fault(event)) and fault != self.identity.fault(event):
                    yield fault
        for number, day in self._follow(old, new):
            known = (
                {fault.event: fault.rule for fault in self._days[number].faults}
                if number in self._days
                else {}
            )
            # Where a void has broken a life, rows may mend it one at a time, but not end it.
            yield from (
                fault
                for fault in day.faults
                if fault.event not in known
                or (fault.rule != known[fault.event] and (day.close.is_dead or fault.rule == "no_consent"))
            )

    def change(self, old: list[Event], new: list[Event]) -> None:
        for event in new:
            self.identity = self.identity.knowing(event)
        for number, day in list(self._follow(old, new)):
            if number not in self._days:
                insort(self._order, number)
            self._days[number] = day

    def _before(self, day: int) -> Whereabouts:
        place = bisect_left(self._order, day)
        return self._days[self._order[place - 1]].close if place else Whereabouts()

    def _follow(self, old: list[Event], new: list[Event]) -> Iterator[tuple[int, Day]]:
        """The days from the first that changes, until the life is back on its old course."""
        changed: dict[int, list[Event]] = {event.day: [] for event in (*old, *new)}
        if not changed:
            return
        for number in filter(self._days.__contains__, changed):
            changed[number] = [event for event in self._days[number].events if event not in old]
        for event in new:
            changed[event.day].append(event)
        first, last = min(changed), max(changed)
        known = (self._order[place] for place in range(bisect_left(self._order, first), len(self._order)))
        now = self._before(first)
        for number in merge(known, sorted(each for each in changed if each not in self._days)):
            events = changed[number] if number in changed else self._days[number].events
            day = live_day(events, now, self._shortest_absence)
            yield number, day
            now = day.close
            if number >= last and now == self._before(number + 1):
                return
