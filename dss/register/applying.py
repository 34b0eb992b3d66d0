"""Carrying out a deliberate change: load what it touches, decide, and write."""

from dataclasses import dataclass

from dss.errors import UsageError
from dss.lives.deciding import changes
from dss.lives.judging.state import State
from dss.register.ids.leading_zeros import with_hints
from dss.register.loading.states import Loader, ready_to_judge
from dss.register.store.old_formats import notes_on_old_readings
from dss.register.writing.differences import differences, write


@dataclass(frozen=True)
class Change:
    """What a correction, void, merge, dismissal or undo did."""

    batch: int | None
    summary: str
    released: int = 0
    """Held rows that now fit, and were stored."""
    notes: tuple[str, ...] = ()


def require_reason(reason: str) -> str:
    if not reason.strip():
        raise UsageError("Say why, with --reason. It is kept with the change.")
    return reason


def carry_out(loader: Loader, state: State, change: changes.Change, summary: str) -> Change:
    batch = loader.batch
    after = change.decide(ready_to_judge(state), batch.id).state
    found = differences(state, with_hints(batch.connection, after))
    write(batch, loader.scope, found)
    released = found.count_closed("released")
    notes = tuple(notes_on_old_readings(batch.connection, found.closed))
    return Change(
        batch.close(summary + f"; {released:,} released" * bool(released)), summary, released, notes
    )
