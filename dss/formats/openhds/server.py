"""OpenHDS's tables from its MySQL or MariaDB server, which is only read. No message has the password."""

import os
import re
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import unquote

import pyarrow as pa
import pyarrow.compute as pc

from dss.errors import DssError, UsageError
from dss.formats.cells.dates import DateOrder
from dss.formats.openhds.schema import TABLES
from dss.formats.openhds.tables import Columns, Dump, Table, require_tables
from dss.progress import Progress

# A Path makes one slash of two, and on Windows turns them round.
_SCHEME = r"(?:jdbc:)?(?:mysql|mariadb)(?:\+\w+)?:[/\\]"
_URL = re.compile(
    rf"{_SCHEME}/(?P<user>[^:@/]+)(?::(?P<password>.*))?@"
    r"(?P<host>[\w.-]+|\[[0-9a-f:]+\])(?::(?P<port>[0-9]{1,5}))?/(?P<database>[^/?#@:]+)/?",
    re.IGNORECASE | re.DOTALL,
)
_PASSWORD = "DSS_MYSQL_PASSWORD"
_SEPARATOR = "\x1f"
_ROWS_AT_A_TIME = 50_000
_NOT_TEXT = ("blob", "binary", "geometry", "point", "polygon", "linestring")
_PASSWORD_REFUSED = (1045, 1698)
_ADVICE = {
    **dict.fromkeys(_PASSWORD_REFUSED, f"Check the user's name, and give the password in {_PASSWORD}."),
    **dict.fromkeys((1044, 1142, 1143), "The user needs the right to SELECT from OpenHDS's tables."),
    1049: "Check the database's name.",
    2003: "Check the host and the port, and that the server is running.",
}


@dataclass(frozen=True)
class Server:
    user: str
    host: str
    port: int
    database: str
    password: str = field(repr=False)

    def __str__(self) -> str:
        return f"mysql://{self.user}@{self.host}:{self.port}/{self.database}"


def is_server(location: object) -> bool:
    """Any URL counts, since one with a mistyped scheme may have a password too."""
    return bool(re.match(rf"{_SCHEME}|[\w+:]{{2,}}://", str(location).strip(), re.IGNORECASE))


def server_at(url: str, password: str | None) -> Server:
    """The password is the one that is given, or else the URL's, or else the environment's."""
    parts = _URL.fullmatch(url.strip())
    if not parts or not 0 < int(parts["port"] or 3306) < 2**16:
        raise UsageError(
            "Give an OpenHDS database as mysql://USER@HOST:PORT/DATABASE, with nothing after it."
        )
    return Server(
        unquote(parts["user"]),
        parts["host"],
        int(parts["port"] or 3306),
        unquote(parts["database"]),
        password or unquote(parts["password"] or "") or os.environ.get(_PASSWORD, ""),
    )


def read_server(server: Server, progress: Progress) -> Dump:
    try:
        import pymysql
        from pymysql.cursors import SSCursor
    except ImportError:
        raise DssError(
            "To read a MySQL database, dss needs its driver: pip install pymysql. Or export the "
            "tables as CSV files, and import their folder."
        ) from None
    progress(f"Connecting to {server}")
    try:
        with pymysql.connect(
            host=server.host.strip("[]"),
            port=server.port,
            user=server.user,
            password=server.password.encode(),
            database=server.database,
            charset="utf8mb4",
            cursorclass=SSCursor,
            connect_timeout=20,
            read_timeout=600,
        ) as connection:
            return _dump(connection.cursor(), server, progress)
    except (pymysql.MySQLError, OSError, RuntimeError) as error:
        number, said = error.args[0] if error.args else 0, error.args[-1] if error.args else error
        advice = _ADVICE.get(number, "Try again, or export the tables as CSV files.")
        raise DssError(
            f"{server} cannot be read: {str(said).rstrip('.')}. {advice}",
            code="mysql_password" if number in _PASSWORD_REFUSED and not server.password else None,
        ) from None


def _dump(cursor: Any, server: Server, progress: Progress) -> Dump:
    # All the tables as they are at one moment, though tablets go on sending.
    cursor.execute("SET SESSION TRANSACTION ISOLATION LEVEL REPEATABLE READ")
    cursor.execute("START TRANSACTION WITH CONSISTENT SNAPSHOT")
    cursor.execute(
        "SELECT table_name, column_name, data_type FROM information_schema.columns "
        "WHERE table_schema = DATABASE() ORDER BY table_name, ordinal_position"
    )
    types: dict[str, dict[str, str]] = {}
    for row in cursor.fetchall():
        table, column, kind = (each.decode() if isinstance(each, bytes) else each for each in row)
        types.setdefault(table, {})[column] = kind.lower()
    theirs = {table.lower(): table for table in types if table.lower() in TABLES}
    require_tables(set(theirs), str(server))
    tables, notes = {}, []
    for name, table in theirs.items():
        progress(f"Reading {table}")
        binary = [column for column, kind in types[table].items() if kind.endswith(_NOT_TEXT)]
        notes += [f"{table}.{column} was not read: it is not text." for column in binary]
        textual = {column: kind for column, kind in types[table].items() if column not in binary}
        tables[name] = Table(name, f"The table {table}", _columns(cursor, table, textual), 1, DateOrder())
    return Dump(tables, [table for table in types if table not in theirs.values()], notes)


def _columns(cursor: Any, table: str, types: dict[str, str]) -> Columns:
    """The server joins each row into one text, since the driver is slow for each cell."""
    schema = TABLES[table.lower()]
    names = {column: ours for column in types if (ours := schema.name_of(column))}
    if schema.lacking(list(names)):
        return dict.fromkeys(names.values(), pa.chunked_array([], pa.large_string()))
    cells = [_as_text(column, types[column]) for column in names]
    key = _quoted(schema.needed.split()[0])
    cursor.execute(
        f"SELECT CONCAT_WS('{_SEPARATOR}', {', '.join(cells)}) FROM {_quoted(table)} ORDER BY {key}"
    )
    chunks = []
    while rows := cursor.fetchmany(_ROWS_AT_A_TIME):
        chunks.append(pa.array([row[0] for row in rows], pa.large_string()))
    parted = pc.split_pattern(pa.chunked_array(chunks, pa.large_string()), _SEPARATOR)
    return {ours: pc.list_element(parted, place) for place, ours in enumerate(names.values())}


def _as_text(column: str, kind: str) -> str:
    value = f"{_quoted(column)} + 0" if kind == "bit" else _quoted(column)
    return f"IFNULL(REPLACE(CONVERT({value} USING utf8mb4), '{_SEPARATOR}', ' '), '')"


def _quoted(name: str) -> str:
    return "`" + name.replace("`", "``") + "`"
