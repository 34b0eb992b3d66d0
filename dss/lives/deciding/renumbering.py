"""Giving people new ids, and households new codes. Every record follows, and the old ones go on working."""

from collections.abc import Mapping
from dataclasses import dataclass

from dss.errors import NotFound, Refused
from dss.lives.deciding.changes import Decision, refuse_misfits
from dss.lives.deciding.settling import settle
from dss.lives.households import Home, after_renumbering
from dss.lives.judging.homes import under_new_code
from dss.lives.judging.judge import one_person_twice
from dss.lives.judging.records import CurrentRecords, as_record
from dss.lives.judging.rows import Row
from dss.lives.judging.state import State


@dataclass(frozen=True)
class RenumberPeople:
    new_ids: Mapping[str, str]
    """By the id that each person has now."""

    def decide(self, state: State, batch: int) -> Decision:
        self._require_free(state)
        state = state.copy()
        for old, new in self.new_ids.items():
            state.merged.pop(new, None)  # Someone may go back to an id that they had before.
            state.merged[old] = new
        state.renumbered = (state.renumbered - set(self.new_ids.values())) | set(self.new_ids)
        naming = [
            record for record in state.records if not self.new_ids.keys().isdisjoint(record.cells.values())
        ]
        new_records = _rewrite(state, {record: state.under_kept_ids(record) for record in naming}, batch)
        refuse_misfits([(row, why) for row in new_records if (why := one_person_twice(row))])
        return Decision(settle(state, batch).state)

    def _require_free(self, state: State) -> None:
        named = {person for record in state.records for person in record.people}
        for old, new in self.new_ids.items():
            if old not in named:
                raise NotFound(code="no_such_person", person=old)
            if new in named:
                raise Refused(code="id_in_use", old=old, new=new)
            if new in state.merged and state.kept_id(new) != old:
                raise Refused(code="id_given_up", new=new, owner=state.kept_id(new))


@dataclass(frozen=True)
class RenumberHouseholds:
    new_codes: Mapping[Home, str]
    """By the village and the code that each household has now."""

    def decide(self, state: State, batch: int) -> Decision:
        self._require_free(state)
        state, records = state.copy(), CurrentRecords(state)
        state.old_codes = after_renumbering(state.old_codes, self.new_codes)
        households: dict[str, dict[str, float]] = {}
        for code, first_days in state.households.items():
            for village, day in first_days.items():
                households.setdefault(self.new_codes.get((village, code), code), {})[village] = day
        state.households = households
        codes = {code for _, code in self.new_codes}
        naming = [record for record in state.records if record.cells.get("household") in codes]
        _rewrite(state, {record: under_new_code(state, records, record) for record in naming}, batch)
        return Decision(settle(state, batch).state)

    def _require_free(self, state: State) -> None:
        in_use = {_home(record) for record in state.records if record.people}
        for (village, old), new in self.new_codes.items():
            if now := state.old_codes.get((village, old)):  # An undo has brought an earlier renumbering back.
                raise Refused(code="would_have_another_code", old=old, now=now)
            if (village, new) in in_use:
                raise Refused(code="household_code_in_use", village=village, old=old, new=new)
            if (owner := state.old_codes.get((village, new), old)) != old:
                raise Refused(code="household_code_given_up", village=village, new=new, owner=owner)


def _home(record: Row) -> tuple[str | None, str | None]:
    return record.cells.get("village"), record.cells.get("household")


def _rewrite(state: State, readings: dict[Row, Row], batch: int) -> list[Row]:
    """Put each record's new reading in its place, where that differs. Returns the new records."""
    changed = {old: as_record(new, batch) for old, new in readings.items() if new.cells != old.cells}
    state.retire(changed, "renumbered", batch)
    state.records += changed.values()
    return list(changed.values())
