"""An analyst's own query. The database refuses writes, and rows come a chunk at a time."""

import re
import sqlite3
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd
from sqlalchemy import Connection

from dss.errors import DssError, UsageError
from dss.models.accounts import SECRET_TABLES
from dss.models.joined import is_sqlite
from dss.models.views import views

CHUNK_ROWS = 10_000
_TOKENS = re.compile(
    r"""'(?:[^']|'')*'|"[^"]*"|--[^\n]*|/\*.*?\*/|::|(?<![\w\]]):([A-Za-z_]\w*)""", re.DOTALL
)
_READING = (sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ, sqlite3.SQLITE_FUNCTION, sqlite3.SQLITE_RECURSIVE)
_LOOKING = ("table_info", "table_xinfo", "table_list", "index_list", "index_info", "foreign_key_list")
_RAW_PAGES = ("sqlite_dbpage", "sqlite_stat3", "sqlite_stat4")
"""Some builds of SQLite show any table's content in these."""
_SECRET = "The tables account and secret hold hashes and a key, and no query may read them."
_ONLY_VIEWS = (
    "With --pseudonymise, a query sees only the views, by their plain names, and they have no name, other_id "
    "or position of a household."
)
_NOT_PERMITTED = "42501"
_WRITES = "dss sql only reads. To change the register, use dss import, correct, void, merge or undo."


def run_query(
    connection: Connection, query: str, parameters: Mapping[str, Any], only_copies: bool = False
) -> Iterator[pd.DataFrame]:
    """Frames of the driver's own values. There is always one, so that even no rows have a header.

    `only_copies` is for a connection from `copied_views`.
    """
    named = {match[1] for match in _TOKENS.finditer(query) if match[1]}
    if lacking := sorted(named - parameters.keys()):
        raise UsageError(
            f"The query needs a value for :{lacking[0]}. Give it with --param {lacking[0]}=VALUE."
        )
    driver: Any = connection.connection.driver_connection
    if is_sqlite(connection):
        driver.set_authorizer(_authorise)
        cursor, values = driver.cursor(), {name: _typed(value) for name, value in parameters.items()}
    else:
        # A named cursor streams, and takes one statement only, so no COMMIT can end the read-only
        # transaction.
        cursor, values = driver.cursor(name="dss_sql"), dict(parameters)
        query = _TOKENS.sub(
            lambda match: f"%({match[1]})s" if match[1] else match[0], query.replace("%", "%%")
        )
    try:
        cursor.execute(query, values)
        _require_no_secret_read(connection, only_copies)
        if not cursor.description:
            raise UsageError("That is no query. Give a SELECT, such as: SELECT count(*) FROM people")
        names = [column[0] for column in cursor.description]

        def next_rows() -> list[Any]:
            rows = cursor.fetchmany(CHUNK_ROWS)
            _require_no_secret_read(connection, only_copies)
            return rows

        yield pd.DataFrame(next_rows(), columns=names, dtype=object)
        while rows := next_rows():
            yield pd.DataFrame(rows, columns=names, dtype=object)
    except (connection.dialect.loaded_dbapi.Error, sqlite3.Warning, ValueError) as error:
        code = getattr(error, "sqlite_errorname", None) or getattr(error, "sqlstate", None) or ""
        if code.startswith(("SQLITE_CORRUPT", "SQLITE_IOERR", "SQLITE_BUSY", "XX", "08", "57")):
            raise
        raise _explained(error, code, query, only_copies) from None
    finally:
        if is_sqlite(connection):
            driver.set_authorizer(None)
        if not getattr(driver, "closed", False):
            cursor.close()


def _require_no_secret_read(connection: Connection, only_copies: bool) -> None:
    """PostgreSQL keeps a lock on each table that a transaction has read, even through a function."""
    if is_sqlite(connection):
        return
    locked = connection.exec_driver_sql(
        "SELECT relname FROM pg_catalog.pg_locks JOIN pg_catalog.pg_class c ON c.oid = relation"
        " WHERE pid = pg_catalog.pg_backend_pid() AND relkind <> 'i' AND relpersistence <> 't'"
    )
    read = set(locked.scalars())
    if read & set(SECRET_TABLES):
        raise DssError(_SECRET)
    # This very check reads those two.
    if only_copies and read - {"pg_locks", "pg_class"}:
        raise DssError(f"The query reads a table that has no pseudonyms. {_ONLY_VIEWS}")


def _authorise(action: int, first: str | None, *_: str | None) -> int:
    if action == sqlite3.SQLITE_READ and str(first).lower() in (*SECRET_TABLES, *_RAW_PAGES):
        return sqlite3.SQLITE_DENY
    # Table-valued functions such as json_each declare themselves by touching the schema.
    harmless = (action, first) == (sqlite3.SQLITE_UPDATE, "sqlite_master") or (
        action == sqlite3.SQLITE_PRAGMA and first in _LOOKING
    )
    return sqlite3.SQLITE_OK if action in _READING or harmless else sqlite3.SQLITE_DENY


def _typed(value: Any) -> Any:
    """SQLite ranks every text above every number, so `age < '5'` would always hold. 007 stays text."""
    if not isinstance(value, str):
        return value.isoformat() if hasattr(value, "isoformat") else value
    if re.fullmatch(r"0|-?[1-9][0-9]{0,17}", value):
        return int(value)
    return float(value) if re.fullmatch(r"-?(0|[1-9][0-9]{0,6})\.[0-9]{0,7}[1-9]", value) else value


def _explained(error: Exception, code: str, query: str, only_copies: bool) -> DssError:
    writes = re.match(
        r"\s*(insert|update|delete|drop|create|alter|truncate|replace|attach|vacuum)\b", query, re.I
    )
    if not writes and code == "SQLITE_AUTH" and re.search("|".join(SECRET_TABLES), f"{error} {query}", re.I):
        return DssError(_SECRET)
    if writes or code.startswith(("SQLITE_AUTH", "SQLITE_READONLY", "25006")):
        return DssError(_WRITES)
    cause = str(error).splitlines()[0].rstrip(".")
    # An error that points at no place in the query may quote a value from any table, a hash too.
    diagnosis = getattr(error, "diag", None)
    if diagnosis and code not in ("", _NOT_PERMITTED) and not diagnosis.statement_position:
        cause = re.sub("(?<=[a-z])(?=[A-Z])", " ", type(error).__name__).lower()
    advice = f"The views are {', '.join(view.name for view in views())}."
    if only_copies:
        advice = f"{_ONLY_VIEWS} {advice}"
    return DssError(f"The query failed: {cause}. {advice}")
