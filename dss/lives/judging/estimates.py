"""The day on which an event is counted, where its form gives only the month.

It is the middle of the days that the lives of its people allow. The days are found afresh from the records
whenever one near them changes, so they do not depend on the order of import. Estimates that bound each other
share the room: a birth and a death, both in April, fall near the 10th and the 20th.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import islice, product
from typing import NamedTuple

from dss.forms import LEFT_BEFORE_WEDDING
from dss.lives.judging.events import Event, events_of, middle_of, possible_dates
from dss.lives.judging.life import Fault
from dss.lives.judging.records import CurrentRecords, Replacement
from dss.lives.judging.repeats import UNIONS
from dss.lives.judging.rows import Row
from dss.lives.judging.state import State
from dss.lives.stated_births import EXACT
from dss.lives.timeline import Kind

_MOST_TRIES = 500
_MOST_ROUNDS = 6
_NEAR = 31 + LEFT_BEFORE_WEDDING


class _Estimate(NamedTuple):
    records: list[Row]
    """One, or the children of one delivery."""
    days: Sequence[int]
    landmarks: list[int]
    """The days to try first. With only one, nothing else is near and any day is as good as another."""


def concerns_estimates(records: CurrentRecords, rows: Iterable[Row]) -> bool:
    return any(row.is_to_the_month or records.with_estimates.intersection(row.people) for row in rows)


def faults_at_best(records: CurrentRecords, replacements: list[Replacement], today: int) -> list[Fault]:
    """What would go wrong with these records, even if the estimates near them moved."""
    if contradictions := list(records.contradictions(replacements)):
        return contradictions
    new = [record for _, record in replacements]
    placing = _Placing(records, new, today, new, [each for old, _ in replacements for each in old])
    known = {_key(fault) for person in placing.people for fault in records.faults_of(person)}
    faults = [fault for fault in placing.faults(placing.best_days()) if _key(fault) not in known]
    # A fault is told as one of the new records', so it must be in a life that they touch.
    named = {person for record in new for person in record.people}
    return [
        fault
        if fault.event.person in named
        else Fault(events_of(new[0])[0], "contradicts_later", fault.event)
        for fault in faults
    ]


def best_estimates(records: CurrentRecords, changed: Sequence[Row], today: int) -> dict[Row, int]:
    """The day for each estimate near these records, which have just been stored or taken away."""
    placing = _Placing(records, changed, today)
    if not placing.estimates:
        return {}
    return {
        record: day
        for each, day in zip(placing.estimates, placing.best_days(), strict=True)
        for record in each.records
    }


def _key(fault: Fault) -> tuple[object, ...]:
    return fault.event.row, fault.event.person, fault.event.kind, fault.rule


class _Placing:
    """The estimates that some changed records can move, and the lives that they are in."""

    def __init__(
        self,
        records: CurrentRecords,
        changed: Sequence[Row],
        today: int,
        new: Sequence[Row] = (),
        old: Sequence[Row] = (),
    ) -> None:
        self._records, self._new, self._old = records, new, old
        moving = self._near(changed)
        self.people = sorted({person for row in (*changed, *moving) for person in row.people})
        own = self._naming(self.people)
        partners = [person for row in own if row.form in UNIONS for person in row.people]
        self._rows = list(dict.fromkeys([*own, *self._naming(partners), *moving]))
        events = [event for row in own for event in events_of(row)]
        together = defaultdict(list)
        for row in sorted(moving, key=lambda row: (row.date, row.form, sorted(row.cells.items()))):
            mother = row.form == "births" and row.cells.get("mother_id")
            together[(mother, row.date) if mother else row].append(row)
        self.estimates = [_estimate(rows, events, today) for rows in together.values()]

    def _naming(self, people: Iterable[str]) -> list[Row]:
        named = dict.fromkeys(people)
        rows = [row for person in named for row in self._records.naming(person) if row not in self._old]
        return list(dict.fromkeys([*rows, *(row for row in self._new if named.keys() & row.people)]))

    def _near(self, changed: Sequence[Row]) -> list[Row]:
        events = [event for row in changed for event in events_of(row)]
        days = {event.day for event in events} | {event.born.earliest for event in events if event.born}
        found = dict.fromkeys(
            row for row in changed if row.is_to_the_month and (row in self._new or row in self._records.rows)
        )
        seen: set[str] = set()
        while people := {person for row in (*changed, *found) for person in row.people} - seen:
            seen |= people
            for row in self._naming(people):
                if row.is_to_the_month and any(abs(possible_dates(row)[0] - day) <= _NEAR for day in days):
                    found[row] = None
            # An estimate is never placed without the others of its month.
            months = {row.date for row in found}
            found |= dict.fromkeys(
                row for row in self._naming(seen) if row.is_to_the_month and row.date in months
            )
        return list(found)

    def faults(self, days: Sequence[int]) -> list[Fault]:
        moved = {
            record: replace(record, estimate=day)
            for each, day in zip(self.estimates, days, strict=True)
            for record in each.records
        }
        rows = [moved.get(row, row) for row in self._rows]
        trial = CurrentRecords(State(rows, shortest_absence=self._records.shortest_absence))
        original = {copy: record for record, copy in moved.items()}
        return [
            fault._replace(event=fault.event._replace(row=original.get(fault.event.row, fault.event.row)))
            for person in self.people
            for fault in trial.faults_of(person)
        ]

    def best_days(self) -> list[int]:
        """Those with the fewest faults; then each in turn is moved to the middle of what the others allow."""
        tries = islice(product(*(each.landmarks for each in self.estimates)), _MOST_TRIES)
        days = list(next(tries))
        fewest = len(self.faults(days))
        while fewest and (other := next(tries, None)):
            if (count := len(self.faults(other))) < fewest:
                days, fewest = list(other), count
        crowded = [n for n, each in enumerate(self.estimates) if len(each.landmarks) > 1]
        for _ in range(0 if fewest else _MOST_ROUNDS if len(crowded) > 1 else 1):
            before = list(days)
            for n in crowded:
                allowed = [
                    day for day in self.estimates[n].days if not self.faults([*days[:n], day, *days[n + 1 :]])
                ]
                days[n] = middle_of(allowed)
            if days == before:
                break
        return days


def _estimate(records: list[Row], events: list[Event], today: int) -> _Estimate:
    days, people = possible_dates(records[0], today), {person for row in records for person in row.people}
    others = [event for event in events if event.person in people and event.row not in records]
    if records[0].form == "births":
        # A twin's form, or a later form of the child's, may give the very day.
        children = {row.cells.get("child_id") for row in records}
        known = [each.day for each in others if each.kind == Kind.DELIVERY and not each.is_estimated]
        known += [
            each.born.earliest
            for each in others
            if each.person in children and each.born and each.born.precision == EXACT
        ]
        if day_known := [day for day in known if day in days]:
            return _Estimate(records, [min(day_known)], [min(day_known)])
    marks = set()
    for event in others:
        weddings = "marriages" in (records[0].form, event.row.form)
        for day in (event.span[0], event.span[-1]):
            marks |= {day - 1, day, day + 1} if day in days else set()
            marks |= {day - LEFT_BEFORE_WEDDING, day + LEFT_BEFORE_WEDDING} if weddings else set()
    marks |= {
        event.born.earliest
        for event in events
        if event.born and event.person in people and event.row not in records
    }
    marks = {day for day in marks if day in days}
    ends = {days[0], days[-1]} if marks else set()
    return _Estimate(records, days, [middle_of(days), *sorted((marks | ends) - {middle_of(days)})])
