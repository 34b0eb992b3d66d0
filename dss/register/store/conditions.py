"""Choosing the rows that are current, now or after an earlier batch."""

from collections.abc import Callable

from sqlalchemy import ColumnElement, Table, or_

Condition = Callable[[Table], ColumnElement[bool]]


def current(table: Table) -> ColumnElement[bool]:
    return table.c.retired_batch_id.is_(None)


def current_at(batch: int | None) -> Condition:
    if batch is None:
        return current
    return lambda table: (table.c.batch_id <= batch) & or_(current(table), table.c.retired_batch_id > batch)
