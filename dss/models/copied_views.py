"""Running a query on changed copies of the views, where it can read nothing else."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import pandas as pd
from sqlalchemy import Connection, NullPool, create_engine

from dss.models.database import Database
from dss.models.joined import is_sqlite
from dss.models.sql import CHUNK_ROWS


@dataclass(frozen=True)
class ViewCopy:
    name: str
    rows: pd.DataFrame
    indexed: Sequence[str]
    """The columns that a query is likely to join on."""


def read_view(connection: Connection, name: str, columns: Sequence[str]) -> pd.DataFrame:
    """These columns of a view, as the driver's own values."""
    rows = connection.exec_driver_sql(f"SELECT {', '.join(columns)} FROM {name}").cursor.fetchall()
    return pd.DataFrame(rows, columns=list(columns), dtype=object)


@contextmanager
def holding_only(database: Database, source: Connection, copies: Iterator[ViewCopy]) -> Iterator[Connection]:
    """A connection on which the views' names mean these copies. They end with it.

    On SQLite it is a database in memory, which has nothing else. On PostgreSQL they are temporary tables, and
    `run_query` must refuse whatever reads another.
    """
    if is_sqlite(source):
        with create_engine("sqlite://", poolclass=NullPool).connect() as connection:
            for copy in copies:
                _copy_to_sqlite(source, connection, copy)
            yield connection
        return
    with database.connect() as connection:
        with connection.begin():
            for copy in copies:
                _copy_to_postgresql(connection, copy)
        with connection.begin():
            connection.exec_driver_sql("SET TRANSACTION READ ONLY")
            connection.exec_driver_sql("SET LOCAL search_path = pg_temp")
            yield connection


def _copy_to_sqlite(source: Connection, connection: Connection, copy: ViewCopy) -> None:
    # With the same types, `round = 3` finds the text '3', as it does in the view.
    types: Mapping[str, str] = {
        column.name: column.type for column in source.exec_driver_sql(f"PRAGMA table_info({copy.name})")
    }
    columns = ", ".join(f"{name} {types[name]}" for name in copy.rows)
    connection.exec_driver_sql(f"CREATE TABLE {copy.name} ({columns})")
    driver: Any = connection.connection.driver_connection
    places = ", ".join("?" * len(copy.rows.columns))
    driver.executemany(f"INSERT INTO {copy.name} VALUES ({places})", _tuples(copy.rows))
    _index(connection, copy)


def _copy_to_postgresql(connection: Connection, copy: ViewCopy) -> None:
    columns = ", ".join(copy.rows.columns)
    connection.exec_driver_sql(
        f"CREATE TEMPORARY TABLE {copy.name} AS SELECT {columns} FROM {copy.name} WITH NO DATA"
    )
    driver: Any = connection.connection.driver_connection
    with driver.cursor() as cursor, cursor.copy(f"COPY pg_temp.{copy.name} FROM STDIN") as stream:
        for row in _tuples(copy.rows):
            stream.write_row(row)
    _index(connection, copy)


def _index(connection: Connection, copy: ViewCopy) -> None:
    for column in copy.indexed:
        connection.exec_driver_sql(f"CREATE INDEX ix_{copy.name}_{column} ON {copy.name} ({column})")
    connection.exec_driver_sql(f"ANALYZE {copy.name}")


def _tuples(rows: pd.DataFrame) -> Iterator[tuple[Any, ...]]:
    for start in range(0, len(rows), CHUNK_ROWS):
        chunk = rows.iloc[start : start + CHUNK_ROWS]
        yield from zip(*(cells.to_numpy(object, na_value=None) for _, cells in chunk.items()), strict=True)
