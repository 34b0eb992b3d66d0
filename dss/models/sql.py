"""An analyst's own query. The database refuses writes, and rows come a chunk at a time."""

import re
import sqlite3
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd
from sqlalchemy import Connection

from dss.errors import DssError, UsageError
from dss.models.joined import is_sqlite
from dss.models.views import views

CHUNK_ROWS = 10_000
_TOKENS = re.compile(
    r"""'(?:[^']|'')*'|"[^"]*"|--[^\n]*|/\*.*?\*/|::|(?<![\w\]]):([A-Za-z_]\w*)""", re.DOTALL
)
_READING = (sqlite3.SQLITE_SELECT, sqlite3.SQLITE_READ, sqlite3.SQLITE_FUNCTION, sqlite3.SQLITE_RECURSIVE)
_LOOKING = ("table_info", "table_xinfo", "table_list", "index_list", "index_info", "foreign_key_list")
_WRITES = "dss sql only reads. To change the register, use dss import, correct, void, merge or undo."


def run_query(connection: Connection, query: str, parameters: Mapping[str, Any]) -> Iterator[pd.DataFrame]:
    """Frames of the driver's own values. There is always one, so that even no rows have a header."""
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
        if not cursor.description:
            raise UsageError("That is no query. Give a SELECT, such as: SELECT count(*) FROM people")
        names = [column[0] for column in cursor.description]
        rows = cursor.fetchmany(CHUNK_ROWS)
        yield pd.DataFrame(rows, columns=names, dtype=object)
        while rows := cursor.fetchmany(CHUNK_ROWS):
            yield pd.DataFrame(rows, columns=names, dtype=object)
    except (connection.dialect.loaded_dbapi.Error, sqlite3.Warning, ValueError) as error:
        code = getattr(error, "sqlite_errorname", None) or getattr(error, "sqlstate", None) or ""
        if code.startswith(("SQLITE_CORRUPT", "SQLITE_IOERR", "SQLITE_BUSY", "XX", "08", "57")):
            raise
        raise _explained(error, code, query) from None
    finally:
        if is_sqlite(connection):
            driver.set_authorizer(None)
        if not getattr(driver, "closed", False):
            cursor.close()


def _authorise(action: int, first: str | None, *_: str | None) -> int:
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


def _explained(error: Exception, code: str, query: str) -> DssError:
    writes = re.match(
        r"\s*(insert|update|delete|drop|create|alter|truncate|replace|attach|vacuum)\b", query, re.I
    )
    if writes or code.startswith(("SQLITE_AUTH", "SQLITE_READONLY", "25006")):
        return DssError(_WRITES)
    cause = str(error).splitlines()[0].rstrip(".")
    return DssError(f"The query failed: {cause}. The views are {', '.join(view.name for view in views())}.")
