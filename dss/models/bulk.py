"""Whole columns in and out of the database.

In a frame, text is Arrow-backed, and dates (as day numbers) and integers are floats; NaN is NULL.
"""

import json
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from sqlalchemy import (
    Column,
    ColumnElement,
    Connection,
    Date,
    DateTime,
    Integer,
    LargeBinary,
    Select,
    Table,
    Text,
    and_,
    any_,
    func,
    inspect,
    literal,
    literal_column,
    select,
    text,
    true,
)

from dss.errors import DssError

SEPARATOR = "\x1f"
"""Input never holds this character, nor an empty text, so a column can travel as one string."""
CHUNK_ROWS = 100_000
_SQLITE_PARAMETERS = 999


def is_sqlite(connection: Connection) -> bool:
    return connection.dialect.name == "sqlite"


def fetch(
    connection: Connection, table: Table, columns: Sequence[str] | None = None, *where: ColumnElement[bool]
) -> pd.DataFrame:
    """Rows in no set order. Each column comes as one string, four times as fast as row by row."""
    wanted = [table.c[name] for name in columns] if columns else list(table.c)
    return _aggregated(connection, wanted, select(*wanted).where(*where).subquery("r"))


def fetch_from(connection: Connection, query: Select[Any], columns: list[Column[Any]]) -> pd.DataFrame:
    """The same from any query, whose columns have the names and types of these."""
    return _aggregated(connection, columns, query.subquery("r"))


def scan(
    connection: Connection, table: Table, columns: Sequence[str], *where: ColumnElement[bool]
) -> pd.DataFrame:
    """The same in order of primary key, so that columns read at different times line up."""
    wanted = [table.c[name] for name in columns]
    if is_sqlite(connection) and (walk := _walk_of_primary_key(connection, table)):
        tests = and_(true(), *where).compile(connection, compile_kwargs={"literal_binds": True})
        return _aggregated(
            connection, wanted, text(f'(SELECT * FROM "{table.name}" {walk} WHERE {tests}) AS r')
        )
    rows = select(table).where(*where)
    if not is_sqlite(connection) and (connection.dialect.server_version_info or ()) >= (16,):
        # From 16, string_agg may be shared among workers, and its own ORDER BY can follow the index.
        order = f" ORDER BY {_quoted(table.primary_key.columns.keys())}"
        return _aggregated(connection, wanted, rows.subquery("r"), order)
    rows = rows.with_only_columns(*wanted).order_by(*table.primary_key)
    return _aggregated(connection, wanted, rows.subquery("r"))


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


def _aggregated(
    connection: Connection, wanted: list[Column[Any]], rows: Any, order: str = ""
) -> pd.DataFrame:
    joined = [literal_column(_joined(column, is_sqlite(connection), order), LargeBinary) for column in wanted]
    count, *strings = connection.execute(select(func.count(), *joined).select_from(rows)).one()
    if not count:
        return _no_rows(tuple(wanted)).copy(deep=False)
    return pd.DataFrame({column.name: _split(column, strings.pop(0), count) for column in wanted}, copy=False)


@cache
def _no_rows(columns: tuple[Column[Any], ...]) -> pd.DataFrame:
    return pd.DataFrame({column.name: _split(column, None, 0) for column in columns})


def _joined(column: Column[Any], sqlite: bool, order: str) -> str:
    """As UTF-8 bytes, which Arrow takes as they are."""
    value = f'r."{column.name}"' if sqlite else f'CAST(r."{column.name}" AS text)'
    value = f"coalesce({value}, '')" if column.nullable else value
    if sqlite:
        return f"CAST(group_concat({value}, '{SEPARATOR}') AS BLOB)"
    return f"convert_to(string_agg({value}, '{SEPARATOR}'{order}), 'UTF8')"


def _texts(joined: bytes, count: int, nullable: bool) -> pa.Array:
    """Three times as quick as Arrow's own split, which copies each piece."""
    letters = joined.translate(None, SEPARATOR.encode())
    if len(joined) - len(letters) != count - 1:
        raise DssError("The register has a text with a control character, which another program put there.")
    offsets = np.arange(1, -count, -1, dtype=np.int64)
    offsets[1:-1] += np.flatnonzero(np.frombuffer(joined, np.uint8) == ord(SEPARATOR))
    offsets[0], offsets[-1] = 0, len(letters)
    filled = pa.py_buffer(np.packbits(offsets[1:] != offsets[:-1], bitorder="little")) if nullable else None
    return pa.LargeStringArray.from_buffers(count, pa.py_buffer(offsets), pa.py_buffer(letters), filled)


def _split(column: Column[Any], joined: bytes | None, count: int) -> Any:
    if joined is None or len(joined) < count:
        values = pa.nulls(count, pa.large_string())
    else:
        values = _texts(joined, count, bool(column.nullable))
    if isinstance(column.type, Date):
        values = values.cast(pa.date32()).cast(pa.int32())
    if isinstance(column.type, Date | Integer):
        numbers = values.cast(pa.int32()).to_numpy(zero_copy_only=False)  # Floats, if any is NULL.
        return np.require(numbers, float, "W")
    return pd.array(values, dtype="str")


def among(connection: Connection, column: Column[Any], values: Iterable[Any]) -> ColumnElement[bool]:
    """IN, for a list of any length."""
    listed = (
        [int(value) for value in values] if isinstance(column.type, Integer) else pa.array(values).to_pylist()
    )
    if is_sqlite(connection):
        return column.in_(select(func.json_each(json.dumps(listed)).table_valued("value").c.value))
    from sqlalchemy.dialects.postgresql import ARRAY

    return column == any_(literal(listed, ARRAY(Integer if isinstance(column.type, Integer) else Text)))


def next_id(connection: Connection, table: Table) -> int:
    """Writers hold the register's lock, so they number rows themselves and no sequence can fall behind."""
    return int(connection.scalar(select(func.max(table.c.id))) or 0) + 1


def insert(connection: Connection, table: Table, frame: pd.DataFrame) -> None:
    for first in range(0, len(frame), CHUNK_ROWS):
        chunk = frame.iloc[first : first + CHUNK_ROWS]
        arrays = {name: _typed(table.c[name], chunk[name]) for name in chunk if name in table.c}
        rows = pa.table({name: values for name, values in arrays.items() if values.null_count < len(chunk)})
        (_insert_values if is_sqlite(connection) else _copy)(connection, table, rows)


def insert_rows(connection: Connection, table: Table, rows: Sequence[Any]) -> None:
    """Rows as another connection gave them."""
    if any(isinstance(column.type, DateTime | LargeBinary) for column in table.c):
        connection.execute(table.insert(), [row._asdict() for row in rows])
        return
    columns = pa.table([pa.array(column) for column in zip(*rows, strict=True)], names=table.c.keys())
    filled = [name for name in columns.column_names if columns[name].null_count < len(rows)]
    (_insert_values if is_sqlite(connection) else _copy)(connection, table, columns.select(filled))


def analyse(connection: Connection) -> None:
    """After a large write, PostgreSQL plans badly until it has looked at the tables again."""
    if not is_sqlite(connection):
        connection.exec_driver_sql(f"ANALYZE {_quoted(inspect(connection).get_table_names())}")


def _typed(column: Column[Any], values: pd.Series) -> pa.Array:
    if isinstance(column.type, Date | Integer):
        numbers = pa.array(values.to_numpy(float), from_pandas=True).cast(pa.int32())
        return numbers.cast(pa.date32()) if isinstance(column.type, Date) else numbers
    return pa.array(values, pa.large_string(), from_pandas=True)


def _quoted(names: Iterable[str]) -> str:
    return ", ".join(f'"{name}"' for name in names)


def _insert_values(connection: Connection, table: Table, rows: pa.Table) -> None:
    # The driver binds None by a slow path, so NULL travels as '' and SQL turns it back.
    cells = np.empty((len(rows), rows.num_columns), object)
    for place, column in enumerate(rows.columns):
        coded = column.combine_chunks().dictionary_encode()
        distinct = coded.dictionary.cast(pa.string()) if pa.types.is_date(column.type) else coded.dictionary
        values = np.append(distinct.to_numpy(zero_copy_only=False).astype(object), np.array([""], object))
        cells[:, place] = values[coded.indices.fill_null(-1).to_numpy()]
    row = "(" + ", ".join("NULLIF(?, '')" if column.null_count else "?" for column in rows.columns) + ")"
    start = f'INSERT INTO "{table.name}" ({_quoted(rows.column_names)}) VALUES '
    group = _SQLITE_PARAMETERS // rows.num_columns
    whole = len(cells) - len(cells) % group
    for part, size in ((cells[:whole], group), (cells[whole:], 1)):
        if len(part):
            parameters = list(map(tuple, part.reshape(-1, size * rows.num_columns).tolist()))
            connection.exec_driver_sql(start + ", ".join([row] * size), parameters)


def _copy(connection: Connection, table: Table, rows: pa.Table) -> None:
    from pyarrow import csv

    lines = pa.BufferOutputStream()
    csv.write_csv(rows, lines, csv.WriteOptions(include_header=False))
    statement = f'COPY "{table.name}" ({_quoted(rows.column_names)}) FROM STDIN (FORMAT csv)'
    driver: Any = connection.connection.driver_connection
    with driver.cursor() as cursor, cursor.copy(statement) as copy:
        copy.write(memoryview(lines.getvalue()))
