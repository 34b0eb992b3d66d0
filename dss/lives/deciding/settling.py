"""The last step of every change: judge the new rows with the held ones, and keep those that must wait."""

import json
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace

from dss.lives.deciding.submissions import Key, is_held_rejection, key_of, pending_edits
from dss.lives.deciding.withdrawing import filled_only_by, stated_by_others, still_stated
from dss.lives.judging.judge import Judge, Stands, Verdict
from dss.lives.judging.life import Fault
from dss.lives.judging.problems import problem_of
from dss.lives.judging.rows import Row
from dss.lives.judging.state import State
from dss.problems import Problem, problem

Postponed = dict[Key, Fault | None]
"""Edits and rejections that must wait: for a record that they would break, or else for a row of their own."""


@dataclass(frozen=True)
class Settled:
    state: State
    verdicts: dict[Row, Verdict]
    """For the new rows and the held ones."""
    broken: list[Fault]
    """Records that no longer fit, because of what the change took away or put in."""
    postponed: Postponed = field(default_factory=dict)


def settle(
    state: State,
    batch: int,
    new: Iterable[Row] = (),
    *,
    again: Collection[Row] = (),
    elsewhere: Collection[Row] = (),
    changed: Collection[Row] = (),
    rejected: Collection[Key] = (),
    emptied: Collection[Key] = (),
    superseded_rows: Collection[Row] = (),
    ignored_retirements: Collection[str] = (),
) -> Settled:
    """Judge the new rows and the held ones, and carry out the edits and rejections of submissions.

    `again` are an import's rows that are held already. `changed` are records that were taken away or put in
    without being judged. `elsewhere` are other files' rows, which take the place of a submission's.

    An edit takes the place of its earlier version whole, or not at all. So it is tried, and if any of its
    rows is held or a later record breaks, all is judged again without it. A visit's events are of several
    forms, and go together likewise.
    """
    new, held = list(new), list(state.held.values())
    elsewhere = [*elsewhere, *still_stated(state, state.elsewhere)]
    rejected = {*rejected, *(key_of(row) for row in held if is_held_rejection(row))}
    edits = pending_edits(state, [*new, *held])
    superseded = _superseded_records(state, edits, {*rejected, *emptied}, superseded_rows, [*new, *elsewhere])
    elsewhere = [row for row in elsewhere if key_of(row) not in superseded]
    postponed: Postponed = {}
    not_to_judge: dict[Row, Verdict] = {
        row: row.problem for row in (*new, *held) if row.is_faulty and row.problem
    }
    while True:
        going = {key: records for key, records in superseded.items() if key not in postponed}
        trial = _without(state, going, rejected, batch)
        gone = [record for records in going.values() for record in records]
        stand_ins = [row for rows in stated_by_others(state, gone, elsewhere).values() for row in rows]
        asking = list(dict.fromkeys([*stand_ins, *new]))
        judge = Judge(trial, batch, ignored_retirements)
        for record in (*changed, *gone):
            judge.move_estimates([record])
        verdicts = not_to_judge | judge.judge(
            [row for row in asking if row not in not_to_judge],
            [row for row in held if row not in not_to_judge],
            again,
            # The room that a record leaves is for whoever else stated it, then for the edit, then for held
            # rows.
            first=[*stand_ins, *(row for row in (*new, *held) if key_of(row) in edits)] if edits else (),
        )
        affected = sorted({person for record in (*changed, *gone) for person in record.people})
        broken = [fault for person in affected for fault in judge.records.faults_of(person)]
        failed = _failed(going, edits, verdicts, broken)
        failed |= _failed_visits(going, rejected, verdicts, failed)
        if not failed:
            break
        postponed |= failed
        for row, verdict in verdicts.items():
            if key_of(row) in failed:
                waits = waiting_for(problem("conflict", case="edit_waits"), failed[key_of(row)])
                not_to_judge[row] = verdict if isinstance(verdict, Problem) else waits
    _keep_held(trial, batch, asking, held, verdicts)
    for row in held:
        if is_held_rejection(row) and key_of(row) in going:
            trial.close(row.query_id, "rejected", batch)
    return Settled(trial, verdicts, broken, postponed)


def waiting_for(waits: Problem, broken: Fault | None) -> Problem:
    """The problem of a postponed edit or rejection, with the record that it would break."""
    if broken is None:
        return waits
    return replace(waits, blocked_by=broken.event.row.fact).with_details(
        broken=json.loads(problem_of(broken).as_json())
    )


def _superseded_records(
    state: State,
    edits: dict[Key, list[Row]],
    whole: set[Key],
    superseded_rows: Collection[Row],
    rows: list[Row],
) -> dict[Key, list[Row]]:
    """The records that each edit takes away, or each submission that goes `whole`.

    Another's record goes too, to be stored again, if a superseded row alone had filled a blank in it.
    """
    found: dict[Key, list[Row]] = edits | {key: [] for key in whole}
    for record in state.records:
        if key_of(record) in whole:
            found[key_of(record)].append(record)
    staying = [row for row in rows if key_of(row) not in whole and not row.is_faulty]
    for record, row in filled_only_by(state, superseded_rows, staying).items():
        if key_of(record) not in found:
            found[key_of(row)] = [*found.get(key_of(row), ()), record]
    # Another's row cannot take the place of a corrected record, so it keeps that record as it is.
    corrected = state.before_corrections(record for records in found.values() for record in records)
    others = stated_by_others(state, corrected, staying) if corrected else {}
    return {
        key: [each for each in records if all(key_of(row) == key for row in others.get(each, ()))]
        for key, records in found.items()
    }


def _without(state: State, going: dict[Key, list[Row]], rejected: Collection[Key], batch: int) -> State:
    state = state.copy()
    state.retire((each for key in going if key not in rejected for each in going[key]), "edited", batch)
    state.retire((each for key in going if key in rejected for each in going[key]), "rejected", batch)
    return state


def _failed(
    going: dict[Key, list[Row]], edits: Collection[Key], verdicts: dict[Row, Verdict], broken: list[Fault]
) -> Postponed:
    if not going:
        return {}
    with_held_rows = {key_of(row) for row, verdict in verdicts.items() if isinstance(verdict, Problem)}
    if failed := [key for key in going if key in edits and key in with_held_rows]:
        return dict.fromkeys(failed)
    first_faults = {fault.event.person: fault for fault in reversed(broken)}
    return {
        key: first_faults[person]
        for key, records in going.items()
        for record in records
        for person in record.people
        if person in first_faults
    }


def _failed_visits(
    going: dict[Key, list[Row]], rejected: Collection[Key], verdicts: dict[Row, Verdict], failed: Postponed
) -> Postponed:
    """Every form of a visit whose edit or rejection has failed in one."""
    visits = {key for (form, key), records in going.items() if form == "visits" and records}
    if not visits:
        return {}
    reasons = {key: failed[form, key] for form, key in sorted(failed) if key in visits}
    for row, verdict in verdicts.items():
        if row.submission in visits and isinstance(verdict, Problem) and key_of(row) not in rejected:
            reasons.setdefault(row.submission, None)
    others = {*going, *map(key_of, verdicts)} - failed.keys()
    return {(form, key): reasons[key] for form, key in others if key in reasons}


def _keep_held(
    state: State, batch: int, new: list[Row], held: list[Row], verdicts: dict[Row, Verdict]
) -> None:
    for row in held:
        verdict = verdicts[row]
        if isinstance(verdict, Stands):
            state.close(row.query_id, "released", batch)
        elif isinstance(verdict, Problem) and verdict != row.problem:
            state.held[row.query_id] = replace(row, problem=verdict)
    for row in new:
        if isinstance(verdict := verdicts[row], Problem):
            state.held.setdefault(row.query_id, replace(row, problem=verdict, answers=None, batch=batch))
