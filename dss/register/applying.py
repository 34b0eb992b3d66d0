"""Carrying out a deliberate change: load what it touches, decide, and write."""

from dataclasses import dataclass, field

import pandas as pd

from dss.errors import UsageError
from dss.lives.deciding.changes import Request
from dss.lives.judging.state import State
from dss.register.ids.leading_zeros import with_hints
from dss.register.loading.states import Loader
from dss.register.store.batches import OpenBatch
from dss.register.store.old_formats import notes_on_old_readings
from dss.register.writing.differences import Differences, InBulk, differences, write
from dss.register.writing.effects import effects
from dss.wording.phrases import title


@dataclass(frozen=True)
class Change:
    """What a correction, void, merge, dismissal or undo did, or in a dry run would do."""

    batch: int | None
    """None if nothing was written."""
    summary: str
    released: int = 0
    """Held rows that now fit, and were stored."""
    notes: tuple[str, ...] = ()
    effects: pd.DataFrame = field(default_factory=pd.DataFrame, compare=False, repr=False)
    """A line for each row that is stored, released, retired, held or closed."""
    seen: int = field(default=0, compare=False)
    """The last batch before it. After a dry run, give this as `if_unchanged_since`."""


def require_reason(reason: str) -> str:
    if not reason.strip():
        raise UsageError(code="no_reason")
    return reason


def carry_out(loader: Loader, state: State, request: Request, summary: str) -> Change:
    batch = loader.batch
    after = request.decide(loader.ready_to_judge(state), batch.id).state
    found = differences(state, with_hints(batch.connection, after))
    write(batch, loader.scope, found)
    return finish(batch, summary, found)


def finish(
    batch: OpenBatch, summary: str, found: Differences | None = None, bulk: InBulk | None = None
) -> Change:
    """Close the batch, and say what it did."""
    found = found or Differences([], {}, [], {}, [])
    released = found.count_closed("released")
    number = batch.close(f"{summary}; {released:,} released" if released else summary)
    notes = (
        *batch.notes,
        *_notes_on_superseded(found),
        *notes_on_old_readings(batch.connection, found.closed),
    )
    return Change(number, summary, released, notes, effects(found, bulk), batch.id - 1)


def _notes_on_superseded(found: Differences) -> list[str]:
    """Name the records that go because the change has let a postponed edit or rejection through."""
    restated = found.restated
    return [
        f"The {title(record.fact)} goes too, since its submission was {why}."
        for record, why in found.superseded.items()
        if record not in restated
    ]
