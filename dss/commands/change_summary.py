"""What a change did, or would do, as the data manager reads it."""

from typing import TYPE_CHECKING

import dss
from dss.commands.common import mark_done, show
from dss.commands.terminal import echo
from dss.wording.phrases import counted

if TYPE_CHECKING:
    import pandas as pd

_MOST_LISTED = 50
_VERBS = {"stored": "store", "released": "release", "retired": "retire", "held": "hold", "closed": "close"}


def tell_change(change: "dss.Change", dry_run: bool) -> None:
    if dry_run:
        echo(f"Dry run: nothing was changed. The batch would say: {change.summary}.")
        show_effects(change.effects, change.seen)
    elif change.batch is None:
        echo(f"Nothing was changed: {change.summary}.")
    else:
        mark_done()
        echo(in_one_line(change.batch, change.summary, change.released))
    for note in change.notes:
        echo(note)


def in_one_line(batch: int | None, summary: str, released: int) -> str:
    parts = [f"Batch {batch}: {summary}."]
    if released:
        parts.append(f"Held earlier and now released: {counted(released, 'row')}.")
    return " ".join([*parts, f"To take it back: dss undo {batch}"])


def show_effects(effects: "pd.DataFrame", seen: int) -> None:
    """After a dry run: each row that would come or go, and how to make just that change."""
    counts = effects["effect"].value_counts()
    told = [
        f"{verb} {counts.get(effect, 0):,}"
        for effect, verb in _VERBS.items()
        if effect in counts or effect in ("stored", "released", "retired")
    ]
    echo(f"It would {', '.join(told[:-1])} and {told[-1]}.")
    list_effects(effects)
    echo(f"To make the change only if nobody gets there first, add: --if-unchanged-since {seen}")


def list_effects(effects: "pd.DataFrame") -> None:
    if len(effects):
        echo()
        show(effects.head(_MOST_LISTED).dropna(axis=1, how="all"))
        echo(f"... and {len(effects) - _MOST_LISTED:,} more.\n" if len(effects) > _MOST_LISTED else "")
