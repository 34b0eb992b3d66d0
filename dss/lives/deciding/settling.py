"""The last step of every change: judge the new rows with the held ones, and keep those that must wait."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace

from dss.lives.deciding.submissions import Key, is_held_rejection, key_of, pending_edits
from dss.lives.deciding.withdrawing import filled_only_by, stated_by_others
from dss.lives.judging.judge import Judge, Stands, Verdict
from dss.lives.judging.life import Fault
from dss.lives.judging.problems import explain
from dss.lives.judging.rows import Problem, Row, problem
from dss.lives.judging.state import State


@dataclass(frozen=True)
class Settled:
    state: State
    verdicts: dict[Row, Verdict]
    """For the new rows and the held ones."""
    broken: list[Fault]
    """Records that no longer fit, because of what the change took away or put in."""
    unheeded: dict[Key, str] = field(default_factory=dict)
    """Edits and rejections of submissions that could not be carried out, and why."""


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
    retracted: Collection[Row] = (),
    ignored_retirements: Collection[str] = (),
) -> Settled:
    """`again` are an import's rows that are held already. `changed` are records that were taken away or put
    in without being judged. `elsewhere` are other files' rows, which take the place of a submission's.
    What only a `retracted` row had added to another's record goes with it.

    An edit of a submission takes the place of its earlier version whole, or not at all. So it is tried,
    and if any of its rows is held or a later record breaks, all is judged again without it. A visit's events
    are of several forms, and go together likewise.
    """
    new, held = list(new), list(state.held.values())
    rejected = {*rejected, *(key_of(row) for row in held if is_held_rejection(row))}
    edits = pending_edits(state, [*new, *held])
    leaving = _leaving(state, edits, {*rejected, *emptied}, retracted, [*new, *elsewhere])
    unheeded: dict[Key, str] = {}
    set_aside: dict[Row, Verdict] = {}
    while True:
        trial = state.copy()
        heeded = {key: records for key, records in leaving.items() if key not in unheeded}
        for why, keys in (
            ("edited", heeded.keys() - set(rejected)),
            ("rejected", heeded.keys() & set(rejected)),
        ):
            trial.retire((record for key in keys for record in heeded[key]), why, batch)
        gone = [record for records in heeded.values() for record in records]
        others = stated_by_others(state, gone, (row for row in elsewhere if key_of(row) not in leaving))
        asking = list(dict.fromkeys([*(row for rows in others.values() for row in rows), *new]))
        verdicts = {row: row.problem for row in (*new, *held) if row.is_faulty and row.problem} | set_aside
        judge = Judge(trial, batch, ignored_retirements)
        for record in (*changed, *gone):
            judge.move_estimates([record])
        verdicts |= judge.judge(
            [row for row in asking if row not in verdicts],
            [row for row in held if row not in verdicts],
            again,
        )
        shaken = sorted({person for record in (*changed, *gone) for person in record.people})
        broken = [fault for person in shaken for fault in judge.records.faults_of(person)]
        failed = _failed(heeded, edits, verdicts, broken)
        failed |= _failed_visits(heeded, rejected, verdicts, failed)
        if not failed:
            break
        unheeded |= failed
        for row, verdict in verdicts.items():
            if key_of(row) in failed:
                set_aside[row] = verdict if isinstance(verdict, Problem) else _edit_waits(failed[key_of(row)])
    _keep_held(trial, batch, asking, held, verdicts)
    for row in (row for row in held if is_held_rejection(row) and key_of(row) in heeded):
        trial.close(row.query_id, "rejected", batch)
    return Settled(trial, verdicts, broken, unheeded)


def _leaving(
    state: State, edits: dict[Key, list[Row]], whole: set[Key], retracted: Collection[Row], rows: list[Row]
) -> dict[Key, list[Row]]:
    """The records that each edit takes away, or each submission that goes `whole`."""
    leaving: dict[Key, list[Row]] = edits | {key: [] for key in whole}
    for record in state.records if whole else ():
        if key_of(record) in whole:
            leaving[key_of(record)].append(record)
    staying = [row for row in rows if key_of(row) not in whole and not row.is_faulty]
    for record, row in filled_only_by(state, retracted, staying).items():
        if key_of(record) not in leaving:
            leaving[key_of(row)] = [*leaving.get(key_of(row), ()), record]
    # Another's row cannot take the place of a corrected record, so it keeps that record as it is.
    corrected = state.before_corrections(record for records in leaving.values() for record in records)
    others = stated_by_others(state, corrected, staying) if corrected else {}
    return {
        key: [each for each in records if all(key_of(row) == key for row in others.get(each, ()))]
        for key, records in leaving.items()
    }


def _failed(
    heeded: dict[Key, list[Row]], edits: Collection[Key], verdicts: dict[Row, Verdict], broken: list[Fault]
) -> dict[Key, str]:
    if not heeded:
        return {}
    waiting = {key_of(row) for row, verdict in verdicts.items() if isinstance(verdict, Problem)}
    if failed := {key: "another of its rows is held" for key in heeded if key in edits and key in waiting}:
        return failed
    faults = defaultdict(list)
    for fault in broken:
        faults[fault.event.person].append(fault)
    return {
        key: f"a later fact would no longer stand. {in_words(faults[person][0]).rstrip('.')}"
        for key, records in heeded.items()
        for record in records
        for person in record.people
        if faults[person]
    }


def _failed_visits(
    heeded: dict[Key, list[Row]],
    rejected: Collection[Key],
    verdicts: dict[Row, Verdict],
    failed: dict[Key, str],
) -> dict[Key, str]:
    """Every form of a visit whose edit or rejection has failed in one."""
    visits = {key[1] for key, records in heeded.items() if key[0] == "visits" and records}
    reasons = {key[1]: why for key, why in sorted(failed.items()) if key[1] in visits}
    for row, verdict in verdicts.items() if visits else ():
        if row.submission in visits and isinstance(verdict, Problem) and key_of(row) not in rejected:
            reasons.setdefault(row.submission, "another of its rows is held")
    return {
        key: reasons[key[1]] for key in {*heeded, *map(key_of, verdicts)} - failed.keys() if key[1] in reasons
    }


def in_words(fault: Fault) -> str:
    return f"The {fault.event} of {fault.event.person}: {explain(fault).cause}"


def _edit_waits(because: str) -> Problem:
    return problem(
        "conflict", detail=f"The submission was edited, but its earlier version stays, because {because}"
    )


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
