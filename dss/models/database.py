"""Opening a register on SQLite or PostgreSQL, and its two kinds of transaction."""

import os
import re
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, Engine, NullPool, create_engine, event, make_url
from sqlalchemy.exc import ArgumentError, DBAPIError

from dss.errors import Busy, DssError, UsageError
from dss.models import least_versions, sqlite_files

MIGRATIONS = next(
    folder
    for folder in (Path(__file__).parents[1] / "_migrations", Path(__file__).parents[2] / "migrations")
    if folder.is_dir()
)
WAIT_SECONDS = 60
_LEAST_CACHE = 100_000_000
_WRITERS_LOCK = 0x647373

_CAUSES = {
    "locked": (
        ("SQLITE_BUSY", "SQLITE_LOCKED", "55P03"),
        (
            "is locked by another program. Wait for it to finish, or close it, and try again; DSS_WAIT "
            "sets the seconds to wait"
        ),
    ),
    "read-only": (
        ("SQLITE_READONLY", "25006"),
        "is read-only for you. Ask for permission to write to it (for a file, to its folder too)",
    ),
    "forbidden": (
        ("42501",),
        "does not let your role do that. Ask its owner for the right; an analyst may only read the views",
    ),
    "damaged": (
        ("SQLITE_CORRUPT", "XX001", "XX002"),
        "is damaged. Keep a copy of it, and restore the latest backup",
    ),
    "foreign": (("SQLITE_NOTADB",), "is not a dss register, nor any SQLite database. Check --db"),
    "full": (("SQLITE_FULL", "53100"), "cannot grow: the disk is full. Free some space and try again"),
    "io": (
        ("SQLITE_IOERR",),
        "could not be read or written: the disk may be full or failing. Check it and try again",
    ),
    "encoding": (
        ("22P05", "22021"),
        (
            "is not a UTF-8 database, and a name or other text has a character that its encoding cannot "
            "hold. Move the site to a UTF-8 database, or to a file, with dss copy, and try again there"
        ),
    ),
    "closed": (("SQLITE_CANTOPEN",), "cannot be opened. Check that you may read it and write to its folder"),
}


def revisions() -> list[str]:
    """The format versions that this release knows, oldest first.

    Reading file names spares loading Alembic.
    """
    return sorted(path.name.split("_")[0] for path in (MIGRATIONS / "versions").glob("[0-9]*.py"))


def enlarge_cache(connection: Connection, size: int = 0) -> None:
    """For work that jumps about in SQLite's indexes, which have about this many bytes.

    A scan meets each page once, and is quicker without.
    """
    if connection.dialect.name == "sqlite":
        connection.exec_driver_sql(f"PRAGMA cache_size = -{max(size, _LEAST_CACHE) // 1000}")


class Database:
    def __init__(self, location: str | os.PathLike[str], wait: float | None = None) -> None:
        """`wait` is the seconds that a writer waits for another, in place of DSS_WAIT."""
        self.location = given = os.fspath(location)
        self.path: Path | None = None
        # A mistyped URL must not be taken for a file's name, which messages show in full, password and all.
        if re.search(r"://|^postgres[\w+]*:|\bpassword=", given) and not given.startswith("sqlite:///"):
            self.engine, self.name = _postgresql(given, wait)
        else:
            self.path = Path(given.removeprefix("sqlite:///")).expanduser()
            self.engine, self.name = _sqlite(self.path.absolute(), str(self.path), wait), str(self.path)

    @contextmanager
    def connect(self, **options: Any) -> Iterator[Connection]:
        """A connection whose failures are explained in the user's terms."""
        if self.path and not self.path.is_file():
            raise DssError(f"There is no register at {self.name}. Check --db, or create one with: dss init")
        drivers_error: Any = self.engine.dialect.loaded_dbapi.Error
        try:
            with self.engine.connect() as connection:
                if not self.path:
                    least_versions.require_postgresql(self.name, connection.dialect.server_version_info or ())
                driver = connection.connection.driver_connection
                yield connection.execution_options(**options)
                # The caller may have caught the same error on its way, and gone on without those rows.
                sqlite_files.require_unchanged(driver)
        except (DBAPIError, drivers_error) as error:
            cause = getattr(error, "orig", error)
            beside = self.path and sqlite_files.trouble_with_side_files(self.path, self.name, cause)
            raise beside or self._explained(cause) from error

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """One consistent state, whatever is imported meanwhile. The database itself refuses writes."""
        with self.connect(isolation="read") as connection, connection.begin():
            self.require_current_format(connection)
            yield connection

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """All or nothing. Writers wait their turn."""
        with self.connect(isolation="write") as connection, connection.begin():
            self.require_current_format(connection)
            yield connection

    def tables(self, connection: Connection) -> set[str]:
        query = "SELECT name FROM sqlite_master WHERE type = 'table'"
        if not self.path:
            query = "SELECT tablename FROM pg_tables WHERE schemaname = current_schema()"
        return set(connection.exec_driver_sql(query).scalars())

    def encoding(self, connection: Connection) -> str:
        """By PostgreSQL's name for it."""
        return "UTF8" if self.path else str(connection.exec_driver_sql("SHOW server_encoding").scalar())

    def format_version(self, connection: Connection) -> str:
        tables = self.tables(connection)
        if not tables:
            raise DssError(
                f"{self.name} is empty, not a dss register. Check --db, or create one with: dss init"
            )
        if not tables >= {"alembic_version", "batch", "residency"}:
            raise DssError(f"{self.name} is not a dss register: another program made it. Check --db.")
        version = connection.exec_driver_sql("SELECT version_num FROM alembic_version").scalar()
        if version is None:
            raise DssError(
                f"{self.name} is damaged: its format version is missing. Restore the latest backup."
            )
        if version not in revisions():
            raise DssError(f"{self.name} has format {version}, from a newer dss. Install the newer release.")
        return str(version)

    def require_current_format(self, connection: Connection) -> None:
        version = self.format_version(connection)
        if version != revisions()[-1]:
            raise DssError(
                f"{self.name} has an older format ({version}). Bring it up to date with: dss upgrade"
            )

    def _explained(self, error: Exception) -> DssError:
        code = getattr(error, "sqlite_errorname", None) or getattr(error, "sqlstate", None) or ""
        for name, (codes, cause) in _CAUSES.items():
            if code.startswith(codes):
                kind = Busy if name == "locked" else DssError
                return kind(f"{self.name} {cause}. Nothing was changed.", code=name)
        detail = " ".join(str(error).split())
        for secret in (self.engine.url.password, self.engine.url.query.get("password")):
            detail = re.sub(rf"(?<!\w){re.escape(str(secret))}(?!\w)", "***", detail) if secret else detail
        if not self.path and code[:2] in ("", "08", "28", "3D", "57"):
            return DssError(
                f"The connection to {self.name} failed: {detail.rstrip('.')}. The work was done whole or not "
                "at all. Check the server and the address, and run the same command again."
            )
        return DssError(
            f"{self.name} failed: {detail}. Nothing was changed. Run dss check to see if it is damaged."
        )


def _wait(asked: float | None) -> float:
    try:
        return float(os.environ.get("DSS_WAIT", WAIT_SECONDS)) if asked is None else asked
    except ValueError:
        raise UsageError("DSS_WAIT must be a number of seconds.") from None


def _sqlite(path: Path, name: str, wait: float | None) -> Engine:
    least_versions.require_sqlite()

    def open_file() -> sqlite3.Connection:
        connection = sqlite_files.open_file(path, name, _wait(wait))
        connection.execute("PRAGMA foreign_keys = ON")
        return connection

    engine = create_engine("sqlite://", creator=open_file, poolclass=NullPool)

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        isolation = connection.get_execution_options().get("isolation")
        if isolation == "read":
            connection.exec_driver_sql("PRAGMA query_only = ON")
        else:
            enlarge_cache(connection)
        if isolation == "write":
            # Each statement of many rows keeps a journal of its own, which would go to a temporary file.
            connection.exec_driver_sql("PRAGMA temp_store = MEMORY")
        if isolation == "migrate":
            # With keys on, rebuilding a table would trip over the rows that refer to it.
            connection.exec_driver_sql("PRAGMA foreign_keys = OFF")
        connection.exec_driver_sql("BEGIN IMMEDIATE" if isolation in ("write", "migrate") else "BEGIN")

    return engine


def _postgresql(given: str, wait: float | None) -> tuple[Engine, str]:
    try:
        url = make_url(given)
    except (ArgumentError, ValueError):
        url = None
    if url is None or url.get_backend_name() not in ("postgresql", "postgres") or "@" in (url.host or ""):
        raise UsageError(
            "--db must be a file's path or postgresql://USER@HOST:PORT/NAME. In a password, write @ as %40."
        )
    name = url.difference_update_query(["password", "sslpassword"]).render_as_string(hide_password=True)
    try:
        # COPY sends bytes, which the server would otherwise take to be in the database's own encoding.
        engine = create_engine(
            url.set(drivername="postgresql+psycopg"),
            poolclass=NullPool,
            connect_args={"client_encoding": "UTF8"},
        )
    except ImportError:
        raise DssError('PostgreSQL needs its driver. Run: pip install "psycopg[binary]"') from None

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        isolation = connection.get_execution_options().get("isolation")
        # A writer must see what the writer before it committed while it waited for the lock.
        level = "REPEATABLE READ READ ONLY" if isolation == "read" else "READ COMMITTED"
        connection.exec_driver_sql(f"SET TRANSACTION ISOLATION LEVEL {level}")
        connection.exec_driver_sql("SET LOCAL DateStyle = ISO")
        if isolation == "migrate":
            # Another register, in a later schema of the path, would lend this one its version and its views.
            connection.exec_driver_sql(
                "SELECT set_config('search_path', quote_ident(current_schema()), true)"
            )
        if isolation in ("write", "migrate"):
            connection.exec_driver_sql(f"SET LOCAL lock_timeout = {max(int(_wait(wait) * 1000), 1)}")
            connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_WRITERS_LOCK})")

    return engine, name
