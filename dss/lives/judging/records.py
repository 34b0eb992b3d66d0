"""The current records while a change is decided, found by fact and by person."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

from dss.lives.judging.descriptions import CHECKED_KINDS
from dss.lives.judging.events import Event, events_of
from dss.lives.judging.life import Fault, Life
from dss.lives.judging.repeats import UNIONS, Facts
from dss.lives.judging.rows import Row
from dss.lives.judging.state import State

Replacement = tuple[list[Row], Row]
"""A record to store, and the records of the same fact whose place it takes."""


class CurrentRecords:
    def __init__(self, state: State) -> None:
        self.rows = dict.fromkeys(state.records)
        self.facts = Facts(state.records)
        self._tolerance = state.age_tolerance
        self.shortest_absence = state.shortest_absence
        self._naming: dict[str, dict[Row, None]] = defaultdict(dict)
        self.with_estimates: set[str] = set()
        """Those who have, or have had, a record dated only to the month."""
        self._lives: dict[str, Life] = {}
        for record in state.records:
            self._note(record)

    def _note(self, record: Row) -> None:
        for person in record.people:
            self._naming[person][record] = None
        if record.is_to_the_month:
            self.with_estimates.update(record.people)

    def naming(self, person: str) -> list[Row]:
        return list(self._naming[person])

    def life(self, person: str) -> Life:
        if person not in self._lives:
            events = _events_by_person(self._naming[person]).get(person, [])
            self._lives[person] = Life(events, self.shortest_absence)
        return self._lives[person]

    def faults_of(self, person: str) -> list[Fault]:
        """What is wrong with a person's records as they stand: one fault for each event at most."""
        found: dict[Event, Fault] = {}
        for fault in self.life(person).faults():
            if not self._is_excused(fault):
                found.setdefault(fault.event, fault)
        return sorted(found.values(), key=lambda fault: (fault.event.day, fault.event.kind))

    def new_faults(self, replacements: list[Replacement]) -> Iterator[Fault]:
        """The first thing that would go wrong in each life that these records touch."""
        old = _events_by_person(record for records, _ in replacements for record in records)
        for person, new in _events_by_person(record for _, record in replacements).items():
            faults = self.life(person).new_faults(old.get(person, []), new, self._tolerance)
            if fault := next((each for each in faults if not self._is_excused(each, new)), None):
                yield fault

    def contradictions(self, replacements: list[Replacement]) -> Iterator[Fault]:
        """Of those, only where they describe someone else."""
        old = _events_by_person(record for records, _ in replacements for record in records)
        for person, new in _events_by_person(record for _, record in replacements).items():
            yield from self.life(person).contradictions(old.get(person, []), new, self._tolerance)

    def mismatches(self, row: Row) -> Iterator[Fault]:
        """Where a row describes someone to check their id, and it is someone else."""
        for event in (event for event in events_of(row) if event.kind in CHECKED_KINDS):
            if fault := self.life(event.person).identity.mismatch(event, self._tolerance):
                yield fault

    def store(self, old: list[Row], record: Row) -> None:
        leaving, coming = _events_by_person(old), _events_by_person([record])
        for person in leaving.keys() | coming.keys():
            if person in self.with_estimates:
                # A life never forgets what an event said of the birth, so one whose dates move is made anew.
                self._lives.pop(person, None)
            else:
                self.life(person).change(leaving.get(person, []), coming.get(person, []))
        for each in old:
            for person in each.people:
                self._naming[person].pop(each, None)
            del self.rows[each]
            self.facts.remove(each)
        self.rows[record] = None
        self.facts.add(record)
        self._note(record)

    def _is_excused(self, fault: Fault, coming: Iterable[Event] = ()) -> bool:
        """A short absence is none, and a marriage or divorce needs only one partner to be here."""
        event = fault.event
        if fault.rule != "not_resident":
            return False
        if self.life(event.person).is_short_absence(fault, coming):
            return True
        return event.row.form in UNIONS and any(
            self.life(person).can_be_at(event) for person in event.row.people if person != event.person
        )


def _events_by_person(rows: Iterable[Row]) -> dict[str, list[Event]]:
    found: dict[str, list[Event]] = {}
    for row in rows:
        for event in events_of(row):
            found.setdefault(event.person, []).append(event)
    return found


def as_record(row: Row, batch: int) -> Row:
    return replace(
        row, problem=None, query_id="", answers=None, review=None, foetuses=1, id=None, batch=batch
    )
