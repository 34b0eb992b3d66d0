"""Deliberate changes. Each passes the rules of an import whole, or is refused."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

from dss.errors import Refused
from dss.forms import AGES
from dss.lives.deciding.settling import Settled, settle
from dss.lives.households import after_recoding
from dss.lives.judging.events import events_of
from dss.lives.judging.homes import under_new_code
from dss.lives.judging.judge import Judge, Verdict, one_person_twice
from dss.lives.judging.problems import problem_of
from dss.lives.judging.records import as_record
from dss.lives.judging.repeats import Facts, conflict, differences, filled, with_values
from dss.lives.judging.rows import Cells, Row
from dss.lives.judging.state import Retired, State
from dss.lives.judging.weddings import early_weddings
from dss.problems import Problem, problem

_DESCRIBING = {"person_id", "child_id", "sex", "birth_date", *AGES, "outcome"}
_CHECKED = {
    "deaths": {"person_id", "sex", "birth_date", "age"},
    "marriages": {"groom_id", "groom_age", "bride_id", "bride_age"},
    "births": {"mother_id", "mother_age"},
}


@dataclass(frozen=True)
class Decision:
    state: State
    verdicts: Sequence[Verdict | None] = ()


class Request(Protocol):
    """What a batch is asked to do."""

    def decide(self, state: State, batch: int) -> Decision:
        """The state after it, or Refused. The state that is given is left as it is."""


@dataclass(frozen=True)
class InTurn:
    """Several requests as one."""

    requests: Sequence[Request]

    def decide(self, state: State, batch: int) -> Decision:
        for request in self.requests:
            state = request.decide(state, batch).state
        return Decision(state)


def refuse_if_broken(settled: Settled, code: str = "broken_by_change") -> Decision:
    if settled.broken:
        raise Refused(code=code, broken=[problem_of(fault) for fault in settled.broken])
    return Decision(settled.state)


def refuse_misfits(misfits: list[tuple[Row, Problem]]) -> None:
    if misfits:
        code = "misfit_in_a_life" if any(row.people for row, _ in misfits) else "misfit"
        raise Refused(code=code, misfits=[(row.fact, why) for row, why in misfits])


def find_records(state: State, wanted: Sequence[Row]) -> list[Row]:
    """The current records that these rows mean. After an undo they may be copies, from other files."""
    records, found = Facts(state.records), []
    for row in map(state.under_kept_ids, wanted):
        alike = [record for record in records.like(row) if not differences(row, record)]
        if not alike:
            raise Refused(code="would_be_missing", fact=row.fact)
        found.append(min(alike, key=lambda record: (record.origin != row.origin, record.cells != row.cells)))
        records.remove(found[-1])
    return found


@dataclass(frozen=True)
class Void:
    record: Row

    def decide(self, state: State, batch: int) -> Decision:
        state = state.copy()
        gone = take_back(state, [self.record], "voided", batch)
        return refuse_if_broken(settle(state, batch, changed=gone))


def take_back(state: State, rows: Sequence[Row], why: str, batch: int) -> list[Row]:
    records = find_records(state, rows)
    gone = set(records)
    state.records = [record for record in state.records if record not in gone]
    state.retired += [Retired(row, why, batch) for row in rows]
    return records


@dataclass(frozen=True)
class Correct:
    edits: Sequence[tuple[Row, Cells]]
    """Each record, and its new values, in the form's columns or the site's own.

    An empty one makes a blank.
    """

    def decide(self, state: State, batch: int) -> Decision:
        state = state.copy()
        old = take_back(state, [record for record, _ in self.edits], "corrected", batch)
        judge, new, misfits = Judge(state, batch), [], []
        for record, (_, values) in zip(old, self.edits, strict=True):
            row = state.under_kept_ids(with_values(record.as_on_the_form(), values))
            row = as_record(under_new_code(state, judge.records, row) if state.old_codes else row, batch)
            if why := _misfit(judge, row, values):
                misfits.append((row, why))
                continue
            # A loss that is corrected is still the same foetus, whatever its twin's record says.
            same = [] if row.is_unnamed_loss else judge.records.facts.like(row)
            for other in same:
                row = as_record(filled(other, row), batch)
            state.retired += [Retired(other, "filled", batch) for other in same]
            judge.records.store(same, row)
            judge.visits.note(row)
            new.append(row)
        refuse_misfits(misfits)
        state.records = list(judge.records.rows)
        return refuse_if_broken(settle(state, batch, changed=[*old, *new]), "broken_by_correction")


def _misfit(judge: Judge, row: Row, values: Cells) -> Problem | None:
    if why := one_person_twice(row) or ("village" in values and judge.unknown_village(row)):
        return why
    if row.is_visit:
        if "village" not in row.cells:
            return problem("missing", "village", case="visit_village")
        if values.keys() & {"village", "household", "round", "head_id"} and (
            why := judge.visits.unknown(row)
        ):
            return why
    for other in [] if row.is_unnamed_loss else judge.records.facts.like(row):
        if clash := conflict(row, other):
            return clash
    describes = _DESCRIBING & values.keys() or row.date in values.values()
    for event in events_of(row) if describes else ():
        if fault := judge.records.life(event.person).identity.contradiction(event, judge.state.age_tolerance):
            return problem_of(fault)
    if _CHECKED.get(row.form, set()) & values.keys() and (fault := next(judge.records.mismatches(row), None)):
        return problem_of(fault)
    if "marriage_date" in values and judge.applies("married_before_birth"):
        return next(map(problem_of, early_weddings(judge.records, [([], row)])), None)
    return None


@dataclass(frozen=True)
class Recode:
    """A village's new code. Every record that names the village follows it."""

    old: str
    new: str
    listing: Cells
    """Other changes to its row of the villages form."""

    def decide(self, state: State, batch: int) -> Decision:
        state = replace(state.copy(), villages=state.villages - {self.old} | {self.new})
        state.households = {
            code: {self.new if village == self.old else village: day for village, day in days.items()}
            for code, days in state.households.items()
        }
        state.old_codes = after_recoding(state.old_codes, self.old, self.new)
        naming = [record for record in state.records if record.cells.get("village") == self.old]
        moving = [record for record in naming if record.form != "villages"]
        state.retire(moving, "recoded", batch)
        state.records += [as_record(record.with_cells({"village": self.new}), batch) for record in moving]
        for query_id, row in state.held.items():
            if row.cells.get("village") == self.old:
                state.held[query_id] = replace(row.with_cells({"village": self.new}), id=None)
        values = {**self.listing, "village": self.new}
        return Correct([(record, values) for record in naming if record.form == "villages"]).decide(
            state, batch
        )


@dataclass(frozen=True)
class Dismiss:
    query_ids: Collection[str]
    why: str = "dismissed"

    def decide(self, state: State, batch: int) -> Decision:
        state = state.copy()
        for query_id in self.query_ids:
            state.close(query_id, self.why, batch)
        return Decision(settle(state, batch).state)


@dataclass(frozen=True)
class ChangeSettings:
    age_tolerance: int | None = None
    shortest_absence: int | None = None
    """Each is None if the batch left it alone."""

    def decide(self, state: State, batch: int) -> Decision:
        state = replace(state, **{name: value for name, value in vars(self).items() if value is not None})
        return Decision(settle(state, batch).state)


@dataclass(frozen=True)
class Rewrite:
    """A change that is known only by its effect, as those of format 0001 are."""

    old: Sequence[Retired]
    new: Sequence[Row]
    merged: Cells

    def decide(self, state: State, batch: int) -> Decision:
        state = state.copy()
        gone = [record for each in self.old for record in take_back(state, [each.row], each.why, batch)]
        state.merged |= self.merged
        new, staying = [state.under_kept_ids(row) for row in self.new], Facts(state.records)
        # A record that the batch did not know of may be there now.
        if clash := next((row for row in new if staying.like(row) and not row.is_unnamed_loss), None):
            raise Refused(code="would_be_there", fact=clash.fact)
        state.records += new
        return refuse_if_broken(settle(state, batch, changed=[*gone, *new]))
