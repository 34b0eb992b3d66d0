"""Whole columns in and out of the database.

In a frame, text is Arrow-backed, and dates (as day numbers) and integers are floats; NaN is NULL.
"""

import json
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from sqlalchemy import (
    BindParameter,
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
    any_,
    bindparam,
    func,
    inspect,
    select,
    type_coerce,
)
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.functions import FunctionElement

from dss.errors import DssError
from dss.frames import text_array
from dss.models.joined import SEPARATOR, Joined, is_sqlite, joined, quoted

CHUNK_ROWS = 25_000
_LARGEST_INTEGER = 2**31 - 1
_SQLITE_PARAMETERS = 999


def fetch(
    connection: Connection, table: Table, columns: Sequence[str] | None = None, *where: ColumnElement[bool]
) -> pd.DataFrame:
    """Rows in no set order."""
    wanted = [table.c[name] for name in columns] if columns else list(table.c)
    return as_frame(joined(connection, wanted, table, *where))


def fetch_from(connection: Connection, query: Select[Any], columns: list[Column[Any]]) -> pd.DataFrame:
    """The same from any query, whose columns have the names and types of these."""
    return as_frame(joined(connection, columns, query.subquery("r")))


def as_frame(read: Joined) -> pd.DataFrame:
    """It takes the strings away as it goes, to spare memory."""
    if not read.rows:
        return _no_rows(tuple(read.columns)).copy(deep=False)
    return pd.DataFrame(
        {each.name: _split(each, read.strings.pop(0), read.rows) for each in read.columns}, copy=False
    )


@cache
def _no_rows(columns: tuple[Column[Any], ...]) -> pd.DataFrame:
    return pd.DataFrame({column.name: _split(column, None, 0) for column in columns})


def _texts(string: bytes, count: int, nullable: bool) -> pa.Array:
    """Three times as quick as Arrow's own split, which copies each piece."""
    letters = string.translate(None, SEPARATOR.encode())
    if len(string) - len(letters) != count - 1:
        raise DssError("The register has a text with a control character, which another program put there.")
    offsets = np.arange(1, -count, -1, dtype=np.int64)
    offsets[1:-1] += np.flatnonzero(np.frombuffer(string, np.uint8) == ord(SEPARATOR))
    offsets[0], offsets[-1] = 0, len(letters)
    filled = pa.py_buffer(np.packbits(offsets[1:] != offsets[:-1], bitorder="little")) if nullable else None
    return pa.LargeStringArray.from_buffers(count, pa.py_buffer(offsets), pa.py_buffer(letters), filled)


@lru_cache(1)
def _blanks(count: int) -> pa.Array:
    """Most of a form's columns are empty, and they can share their memory."""
    return pa.nulls(count, pa.large_string())


def _split(column: Column[Any], string: bytes | None, count: int) -> Any:
    if string is None or len(string) < count:
        if isinstance(column.type, Date | Integer):
            return np.full(count, np.nan)
        values = _blanks(count)
    else:
        values = _texts(string, count, bool(column.nullable))
    if isinstance(column.type, Date):
        values = values.cast(pa.date32()).cast(pa.int32())
    if isinstance(column.type, Date | Integer):
        numbers = values.cast(pa.int32()).to_numpy(zero_copy_only=False)  # Floats, if any is NULL.
        return np.require(numbers, float, "W")
    return text_array(values)


def among(connection: Connection, column: Column[Any], values: Iterable[Any]) -> ColumnElement[bool]:
    """IN, for a list of any length."""
    listed = (
        [int(value) for value in values] if isinstance(column.type, Integer) else pa.array(values).to_pylist()
    )
    return is_in(column, is_sqlite(connection), bindparam(None, as_parameter(connection, listed)))


def among_filled(connection: Connection, column: Column[Any], values: Iterable[Any]) -> ColumnElement[bool]:
    """IN, for a column whose index leaves out the blanks. SQLite uses that index only if a test does too."""
    return among(connection, column, values) & column.is_not(None)


def is_in(column: Column[Any], sqlite: bool, parameter: BindParameter[Any]) -> ColumnElement[bool]:
    """The same for a query that is built once, and is given `as_parameter` each time."""
    if sqlite:
        return column.op("IN", is_comparison=True)(_ListInJson(parameter))
    from sqlalchemy.dialects.postgresql import ARRAY

    return column == any_(
        type_coerce(parameter, ARRAY(Integer if isinstance(column.type, Integer) else Text))
    )


def as_parameter(connection: Connection, values: list[Any]) -> Any:
    return json.dumps(values) if is_sqlite(connection) else values


class _ListInJson(FunctionElement[Any]):
    inherit_cache = True


@compiles(_ListInJson)
def _as_subquery(element: _ListInJson, compiler: Any, **options: Any) -> str:
    return f"(SELECT value FROM json_each({compiler.process(element.clauses, **options)}))"


def bounded(number: int) -> int:
    """A number that someone typed, within what a database can compare with a row's own."""
    return min(max(int(number), -_LARGEST_INTEGER), _LARGEST_INTEGER)


def next_id(connection: Connection, table: Table) -> int:
    """Writers hold the register's lock, so they number rows themselves and no sequence can fall behind."""
    return int(connection.scalar(select(func.max(table.c.id))) or 0) + 1


def insert(connection: Connection, table: Table, frame: pd.DataFrame) -> None:
    for first in range(0, len(frame), CHUNK_ROWS):
        chunk = frame.iloc[first : first + CHUNK_ROWS]
        arrays = {name: _typed(table.c[name], cells) for name, cells in chunk.items() if name in table.c}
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
        connection.exec_driver_sql(f"ANALYZE {quoted(inspect(connection).get_table_names())}")


def _typed(column: Column[Any], values: pd.Series) -> pa.Array:
    if isinstance(column.type, Date | Integer):
        numbers = pa.array(values.to_numpy(float), from_pandas=True).cast(pa.int32())
        return numbers.cast(pa.date32()) if isinstance(column.type, Date) else numbers
    return pa.array(values, pa.large_string(), from_pandas=True)


def _insert_values(connection: Connection, table: Table, rows: pa.Table) -> None:
    # The driver binds None by a slow path, so NULL travels as '' and SQL turns it back.
    cells = np.empty((len(rows), rows.num_columns), object)
    for place, column in enumerate(rows.columns):
        coded = column.combine_chunks().dictionary_encode()
        distinct = coded.dictionary.cast(pa.string()) if pa.types.is_date(column.type) else coded.dictionary
        values = np.append(distinct.to_numpy(zero_copy_only=False).astype(object), np.array([""], object))
        cells[:, place] = values[coded.indices.fill_null(-1).to_numpy()]
    row = "(" + ", ".join("NULLIF(?, '')" if column.null_count else "?" for column in rows.columns) + ")"
    start = f'INSERT INTO "{table.name}" ({quoted(rows.column_names)}) VALUES '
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
    statement = f'COPY "{table.name}" ({quoted(rows.column_names)}) FROM STDIN (FORMAT csv)'
    driver: Any = connection.connection.driver_connection
    with driver.cursor() as cursor, cursor.copy(statement) as copy:
        copy.write(memoryview(lines.getvalue()))
