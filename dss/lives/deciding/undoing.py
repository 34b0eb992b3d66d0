"""Undo: the register as it would be, had a batch never happened.

The register is taken as it stood before that batch, and the later batches are decided again without it.
Say that batch 3 stored a death and batch 4 repeated it. Without batch 3, batch 4 stores it, so it stays.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from dss.errors import DssError, Refused
from dss.lives.deciding.changes import Request
from dss.lives.judging.state import State

Undoes = Mapping[int, int]
"""Each undo's batch, and the batch that it takes back."""


def undone_by(undoes: Undoes) -> dict[int, int]:
    """Each batch that stands undone, and the undo that did it. An undo can be undone in its turn."""
    undone: dict[int, int] = {}
    for undo in sorted(undoes, reverse=True):
        if undo not in undone:
            undone.setdefault(undoes[undo], undo)
    return undone


def first_to_redo(undoes: Undoes) -> int:
    """The batch to go back to, for the last of these undos. The state before it owes nothing to them.

    With 3 undone by 7, an undo of 5 must go back to 3, since the state before 5 still has 3 in it.
    An undo of 7 goes back to 7 only, and so gives exactly the state that 7 found.
    """
    undone, first = undone_by(undoes), max(undoes)
    for undo in sorted(undoes, reverse=True):
        if undo >= first and undo not in undone:
            first = min(first, undoes[undo])
    return first


@dataclass(frozen=True)
class Redone:
    state: State
    in_the_way: dict[int, DssError]
    """Batches that could not do again what they did, and why."""


def redo(
    earlier: State, changes: Sequence[tuple[int, Request]], now: State, since: int, imports: Mapping[int, int]
) -> Redone:
    """Decide `changes` again, each under its batch's number, starting from the state `earlier`.

    `since` is the batch being undone, and `imports` gives the batch of each file.
    """
    state = earlier
    in_the_way: dict[int, DssError] = {}
    for batch, change in changes:
        try:
            state = change.decide(state, batch).state
        except DssError as error:
            in_the_way[batch] = error
    later = {batch for batch, _ in changes if batch > since}
    return Redone(state, _reversed_by(state, now, later, imports) | _parted(state, now, later) | in_the_way)


def _parted(state: State, now: State, later: Collection[int]) -> dict[int, DssError]:
    """Without its renumbering, those who came to a household under its new code would be in another."""
    lost = {
        (village, new): old
        for (village, old), new in now.old_codes.items()
        if state.old_codes.get((village, old), old) != state.old_codes.get((village, new), new)
    }
    in_any_village = {(None, new): old for (_, new), old in lost.items()}
    found: dict[int, DssError] = {}
    for record in state.records if lost else ():
        village, new = record.cells.get("village"), record.cells.get("household", "")
        old = lost.get((village, new)) if village else in_any_village.get((None, new))
        if old and record.people and record.batch in later:
            found.setdefault(
                record.batch or 0, Refused(code="has_new_code", fact=record.fact, old=old, new=new)
            )
    return found


def _reversed_by(
    state: State, now: State, later: Collection[int], imports: Mapping[int, int]
) -> dict[int, DssError]:
    """An undo must not quietly hold what another batch stored, or store what that batch gave up."""
    found: dict[int, DssError] = {}
    held = {row.origin: row for row in state.held.values()}
    for record in now.records:
        row, batch = held.get(record.origin), imports.get(record.source or 0, 0)
        if row and row.problem and batch in later:
            found.setdefault(batch, Refused(code="would_be_held", fact=record.fact, problem=row.problem))
    stored = {record.origin for record in state.records} - {record.origin for record in now.records}
    for row, why, batch in now.closed:
        if why in ("dismissed", "answered") and batch in later and row.origin in stored:
            found.setdefault(batch, Refused(code="would_be_stored", fact=row.fact, why=why))
    return found
