"""A visit is in nobody's life, but its household, its round and its head must be known."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, reduce

from dss.lives.households import Home, possible_villages
from dss.lives.judging.events import day_of_event, events_of
from dss.lives.judging.homes import home_opened_by
from dss.lives.judging.records import CurrentRecords
from dss.lives.judging.rows import Row
from dss.lives.judging.state import State
from dss.problems import Problem, problem


class VisitRules:
    def __init__(self, state: State, records: CurrentRecords) -> None:
        self._state, self._records = state, records
        self._rounds: set[str] = set()
        self._naming: dict[str, list[Row]] = defaultdict(list)
        for record in state.records:
            self.note(record)

    @cached_property
    def _renumbered(self) -> dict[str, list[Home]]:
        """For each old code: the households that had it."""
        found = defaultdict(list)
        for (village, old), now in self._state.old_codes.items():
            found[old].append((village, now))
        return found

    def note(self, record: Row) -> None:
        if record.form == "rounds":
            self._rounds.add(record.cells["round"])
        elif record.people and "household" in record.cells:
            self._naming[record.cells["household"]].append(record)

    def _first_days(self, code: str) -> dict[str, float]:
        found = dict(self._state.households.get(code, {}))
        for event in (event for record in self._naming[code] for event in events_of(record)[:1]):
            began = self._records.life(event.person).home_on(event.day)
            village, household = home_opened_by(self._records, began) if began else (None, None)
            if village and household == code:
                found[village] = min(found.get(village, event.day), event.day)
        return found

    def with_village(self, visit: Row) -> Row | Problem:
        if "village" in visit.cells:
            return visit
        code = visit.cells["household"]
        first_days = self._first_days(code)
        for village, now in self._renumbered.get(code, ()):
            first_days |= {each: day for each, day in self._first_days(now).items() if each == village}
        villages = possible_villages(first_days, day_of_event(visit))
        if len(villages) == 1:
            return self._state.under_kept_ids(visit.with_cells({"village": villages[0]}))
        if villages:
            unplaced = problem("shared_household", "village", household=code, villages=villages)
        else:
            unplaced = problem("unknown_household", "household", case="anywhere", household=code)
        return reduce(Problem.and_also, self._unknown_round_and_head(visit), unplaced)

    def unknown(self, visit: Row) -> Problem | None:
        """For a visit that has its village."""
        found = [*self._unknown_household(visit), *self._unknown_round_and_head(visit)]
        return reduce(Problem.and_also, found) if found else None

    def _unknown_household(self, visit: Row) -> Iterator[Problem]:
        code, village = visit.cells["household"], visit.cells["village"]
        known = self._first_days(code)
        if village not in known:
            unknown = problem(
                "unknown_household", "household", "village", case="there", household=code, village=village
            )
            yield (
                replace(unknown, case="elsewhere").with_details(known=min(known))
                if len(known) == 1
                else unknown
            )

    def _unknown_round_and_head(self, visit: Row) -> Iterator[Problem]:
        name, head = visit.cells.get("round"), visit.cells.get("head_id")
        if name and self._rounds and name not in self._rounds:
            yield problem("unknown_round", "round", round=name)
        if head and head not in self._state.heads and not self._records.life(head).identity.is_known:
            yield problem("unknown_person", "head_id", case="head", person=head)
