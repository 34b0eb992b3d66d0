"""What an import's batch must remember of its layouts."""

from collections.abc import Collection

import pandas as pd
from sqlalchemy import Connection

from dss.formats.reading import Reading
from dss.lives.deciding.imports import Import
from dss.lives.deciding.withdrawing import no_longer_stated
from dss.lives.judging.rows import Row
from dss.lives.judging.state import State
from dss.register.store.layouts import unconfirmed_sources, write_plan


def plan_numbers(connection: Connection, reading: Reading) -> list[int | None]:
    """Keep the plan of each of the reading's sheets that needs confirming. Returns their numbers."""
    plans = [layout.plan if layout and not layout.is_ours else None for layout in reading.layouts]
    distinct = {plan.as_json(): plan for plan in plans if plan}
    numbers = {text: write_plan(connection, plan) for text, plan in distinct.items()}
    return [numbers[plan.as_json()] if plan else None for plan in plans]


def read_again(
    connection: Connection,
    reading: Reading,
    compared: Collection[int],
    request: Import,
    dropped: list[Row],
    state: State,
) -> list[int]:
    """The earlier files that were read by a guess, if no record stays that only the guess gave."""
    if not compared or reading.guessed:
        return []
    guessed: pd.Index = unconfirmed_sources(connection).index.intersection(list(compared))
    if guessed.empty or request.withdraws is not None:
        return sorted(guessed)
    staying = {row.source for row in no_longer_stated(state, dropped, list(request.rows)).values()}
    return sorted(set(guessed) - staying)
