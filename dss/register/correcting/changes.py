"""A deliberate change to stored facts. It passes the rules of an import whole, or is refused."""

from dataclasses import dataclass

import pandas as pd

from dss.errors import Refused, UsageError
from dss.forms import FORMS
from dss.lives.records import Records, main_person
from dss.register.store.batches import OpenBatch
from dss.register.store.hearing import Hearing
from dss.register.store.holding import Holding
from dss.rules import RULES

_MOST_NAMED = 10


@dataclass(frozen=True)
class Change:
    """What a correction, void, merge, dismissal or undo did."""

    batch: int | None
    summary: str
    released: int = 0
    """Held rows that now fit, and were stored."""


def require_reason(reason: str) -> str:
    if not reason.strip():
        raise UsageError("Say why, with --reason. It is kept with the change.")
    return reason


def refusal(opening: str, lines: list[str], advice: str) -> Refused:
    more = [f"... and {len(lines) - _MOST_NAMED:,} more."] * (len(lines) > _MOST_NAMED)
    return Refused("\n  ".join([opening, *lines[:_MOST_NAMED], *more]) + f"\n{advice}")


def carry_out(
    batch: OpenBatch,
    new: Records,
    leaving: Records,
    retired_as: str,
    summary: str,
    again: pd.Series | None = None,
) -> Change:
    holding = Holding(batch)
    hearing = Hearing(
        batch, holding, {name: rows.assign(id=float("nan")) for name, rows in new.items()}, leaving, again
    )
    hearing.settle(hearing.is_leaving)
    if (fallen := hearing.is_new & ~hearing.standing).any():
        problems = [
            (
                f"The {FORMS[name].noun}{'' if pd.isna(person) else f' of {person}'}: "
                f"{RULES[rule].without_advice(message)}"
            )
            for name, rows in hearing.rows(fallen).items()
            for person, rule, message in zip(
                main_person(name, rows), rows["rule"], rows["message"], strict=True
            )
        ]
        advice = (
            "If the other record is wrong, correct or void it first. For a sex or birth date, use: dss "
            "correct person ID"
        )
        raise refusal("Nothing was changed, because this would not fit the register:", problems, advice)
    if len(broken := hearing.broken()):
        advice = "Correct or void those first, or undo the batch that stored them."
        raise refusal(
            "Nothing was changed, because these facts would no longer stand:",
            broken["message"].tolist(),
            advice,
        )
    hearing.write(retired_as)
    released = holding.release(hearing.rows(hearing.was_held & hearing.standing))
    holding.reword(hearing.rows(hearing.was_held & ~hearing.standing))
    return Change(batch.close(summary + f"; {released:,} released" * bool(released)), summary, released)
