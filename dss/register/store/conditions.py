"""Choosing the rows that are current, now or after an earlier batch."""

from collections.abc import Callable

from sqlalchemy import ColumnElement, Table, func, or_, select

Condition = Callable[[Table], ColumnElement[bool]]


def current(table: Table) -> ColumnElement[bool]:
    return table.c.retired_batch_id.is_(None)


def current_at(batch: int | None) -> Condition:
    if batch is None:
        return current
    return lambda table: (table.c.batch_id <= batch) & or_(current(table), table.c.retired_batch_id > batch)


def is_retired(table: Table) -> ColumnElement[bool]:
    return table.c.retired_batch_id.is_not(None)


def stored_since(table: Table, batch: int) -> ColumnElement[bool]:
    """By this batch or a later one. Rows are numbered in order, so only those need be read."""
    earlier = table.alias()
    last = select(earlier.c.id).where(earlier.c.batch_id < batch).order_by(earlier.c.id.desc()).limit(1)
    return table.c.id > func.coalesce(last.scalar_subquery(), 0)
