"""Reading each column as one string, which is four times as fast as reading row by row.

Nothing here needs pandas, so the database can be at work while that loads.
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from sqlalchemy import (
    Column,
    ColumnElement,
    Connection,
    Select,
    Table,
    and_,
    select,
    text,
    true,
)

SEPARATOR = "\x1f"
"""Input never holds this character, nor an empty text, so a column can travel as one string."""
_PARALLEL_FROM = (16,)


class Joined(NamedTuple):
    rows: int
    columns: list[Column[Any]]
    strings: list[bytes | None]


def is_sqlite(connection: Connection) -> bool:
    return connection.dialect.name == "sqlite"


def quoted(names: Iterable[str]) -> str:
    return ", ".join(f'"{name}"' for name in names)


def joined(
    connection: Connection, wanted: list[Column[Any]], rows: Any, *where: ColumnElement[bool], order: str = ""
) -> Joined:
    return run_joined(
        connection, wanted, joining(wanted, is_sqlite(connection), order).select_from(rows).where(*where)
    )


def joining(wanted: Sequence[Column[Any]], sqlite: bool, order: str = "") -> Select[Any]:
    """The columns are given as one piece of text, since building each costs more than a small query does."""
    return select(text(f"count(*), {', '.join(_joined(column, sqlite, order) for column in wanted)}"))


def run_joined(
    connection: Connection,
    wanted: list[Column[Any]],
    query: Select[Any],
    parameters: dict[str, Any] | None = None,
) -> Joined:
    row: Sequence[Any] = connection.execute(query, parameters).one()
    return Joined(row[0], wanted, list(row[1:]))


def _joined(column: Column[Any], sqlite: bool, order: str) -> str:
    """As UTF-8 bytes, which Arrow takes as they are."""
    value = f'"{column.name}"' if sqlite else f'CAST("{column.name}" AS text)'
    value = f"coalesce({value}, '')" if column.nullable else value
    if sqlite:
        return f"CAST(group_concat({value}, '{SEPARATOR}') AS BLOB)"
    return f"convert_to(string_agg({value}, '{SEPARATOR}'{order}), 'UTF8')"


def scanned(
    connection: Connection, table: Table, columns: Sequence[str], *where: ColumnElement[bool]
) -> Joined:
    """In order of primary key, so that columns read at different times line up."""
    wanted = [table.c[name] for name in columns]
    if is_sqlite(connection) and (walk := _walk_of_primary_key(connection, table)):
        tests = and_(true(), *where).compile(connection, compile_kwargs={"literal_binds": True})
        return joined(connection, wanted, text(f'(SELECT * FROM "{table.name}" {walk} WHERE {tests}) AS r'))
    rows = select(table).where(*where)
    if not is_sqlite(connection) and (connection.dialect.server_version_info or ()) >= _PARALLEL_FROM:
        # From 16, string_agg may be shared among workers, and its own ORDER BY can follow the index.
        order = f" ORDER BY {quoted(table.primary_key.columns.keys())}"
        return joined(connection, wanted, rows.subquery("r"), order=order)
    rows = rows.with_only_columns(*wanted).order_by(*table.primary_key)
    return joined(connection, wanted, rows.subquery("r"))


def _walk_of_primary_key(connection: Connection, table: Table) -> str | None:
    """The clause that leaves SQLite no way to read a table but up its primary key; None if there is none.

    ORDER BY takes two thirds as long again, even with nothing to sort. These clauses are no mere hints: they
    bind the planner, whatever indexes and statistics there are. One pragma alone turns the walk round.
    """
    if connection.exec_driver_sql("PRAGMA reverse_unordered_selects").scalar():
        return None
    for index in connection.exec_driver_sql(f'PRAGMA index_list("{table.name}")').all():
        if index.origin == "pk":
            # A WITHOUT ROWID table ignores NOT INDEXED.
            return f'INDEXED BY "{index.name}"'
    return "NOT INDEXED"
