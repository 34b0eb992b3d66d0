"""Choosing the rows that are current, and loading them."""

from collections.abc import Callable

from sqlalchemy import ColumnElement, Connection, Table, false, or_

from dss.lives.records import Records
from dss.models import FACT_TABLES
from dss.models.bulk import fetch

Condition = Callable[[Table], ColumnElement[bool]]


def current(table: Table) -> ColumnElement[bool]:
    return table.c.retired_batch_id.is_(None)


def current_at(batch: int | None) -> Condition:
    if batch is None:
        return current
    return lambda table: (table.c.batch_id <= batch) & or_(current(table), table.c.retired_batch_id > batch)


def load(connection: Connection, where: Condition) -> Records:
    """All but the visits, which are many, and are part of nobody's life."""
    return {
        name: fetch(connection, table, None, false() if name == "visits" else where(table))
        for name, table in FACT_TABLES.items()
    }
