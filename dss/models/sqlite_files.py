"""Opening an SQLite register's file, for a user who may write to it and for one who may only read it.

SQLite keeps readers and writers apart through the register's -wal and -shm files, which the first connection
makes and the last removes. A user who may only read must never make them: they would be that user's, and the
register's owner could not write to them. So such a reader has three cases:

- The files are there, in a folder where the reader can make none: it shares them, under SQLite's locks.
- The register's own file holds every change: it reads that with no locks, and stops if the file changes.
- Otherwise the register is in use, and it must try again.
"""

import os
import sqlite3
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from dss.errors import Busy, DssError
from dss.side_files import SIDE_SUFFIXES

_READERS_WAIT_SECONDS = 2.0
_PAUSE_SECONDS = 0.02
_NANOSECONDS = 10**9
_NOT_READY = ("SQLITE_PROTOCOL", "SQLITE_READONLY_RECOVERY", "SQLITE_READONLY_CANT")
"""What SQLite tells a reader who finds the -shm file half made, and may not finish it."""


def open_file(path: Path, name: str, wait: float) -> sqlite3.Connection:
    """A connection to a file that exists. `name` is the register's in messages."""
    path = _behind_links(path)
    if _may_write(path) and _may(os.W_OK, path.parent):
        return _connect(path, "mode=rw", wait)
    if not _may(os.R_OK, path):
        raise DssError(f"{name} cannot be opened: you may not read it. Ask its owner for permission.")
    deadline = time.monotonic() + min(wait, _READERS_WAIT_SECONDS)
    while not (connection := _sharing_locks(path, wait) or _without_locks(path, name)):
        if time.monotonic() >= deadline:
            raise _in_use(name)
        time.sleep(_PAUSE_SECONDS)
    return connection


def _in_use(name: str) -> Busy:
    return Busy(
        f"{name} is in use by someone who is changing it, and you may only read it. Try again in a moment. "
        "If this goes on, ask its owner to close other programs and run dss status. If it is a copy, put it "
        f"and {Path(name).name}-wal in a folder of your own."
    )


def require_unchanged(connection: object) -> None:
    """Raise Busy if this connection has no locks, and its file has changed since it was opened."""
    if isinstance(connection, _Unlocked):
        connection.require_unchanged()


def trouble_with_side_files(path: Path, name: str, error: Exception) -> DssError | None:
    """The error in the user's terms, if the files beside the register are its cause."""
    code = getattr(error, "sqlite_errorname", None) or ""
    path = _behind_links(path)
    if not (_may_write(path) and _may(os.W_OK, path.parent)):
        return _in_use(name) if code.startswith(_NOT_READY) else None
    if not code.startswith(("SQLITE_READONLY", "SQLITE_CANTOPEN", *_NOT_READY)):
        return None
    beside = (Path(f"{path}{suffix}") for suffix in SIDE_SUFFIXES)
    blocking = [file for file in beside if file.exists() and not _may_write(file)]
    if not blocking:
        return None
    if _has_changes_beside(path):
        advice = "Delete nothing, since the latest changes may be there. Ask to be made the owner of each"
    else:
        advice = (
            "No changes are kept there. Once nobody has the register open, delete each or have it deleted"
        )
    return DssError(
        f"{name} is blocked by {' and '.join(map(str, blocking))}, which another user's program left and you "
        f"may not write to. Nothing was changed. {advice}, and try again."
    )


def _behind_links(path: Path) -> Path:
    """SQLite keeps its files beside the one that a link leads to."""
    return Path(os.path.realpath(path)) if path.is_symlink() else path


def _may(access: int, path: Path) -> bool:
    return os.access(path, access, effective_ids=os.access in os.supports_effective_ids)


def _may_write(file: Path) -> bool:
    """Asked without opening the file where possible: on Unix, closing it would drop this process's locks."""
    try:
        if os.name == "nt":  # There, os.access does not look at who the user is.
            file.open("r+b").close()
        # A file that is marked read-only is so for the superuser too.
        return _may(os.W_OK, file) and bool(file.stat().st_mode & 0o222)
    except OSError:
        return False


def _connect(
    path: Path, options: str, wait: float, kind: type[sqlite3.Connection] = sqlite3.Connection
) -> Any:
    uri = path.as_uri()
    if path.drive.startswith("\\\\"):
        uri = uri.replace("file://", "file:////", 1)
    # The driver's own transactions would let DDL survive a rollback, so the caller emits BEGIN itself.
    return sqlite3.connect(f"{uri}?{options}", uri=True, isolation_level=None, timeout=wait, factory=kind)


def _sharing_locks(path: Path, wait: float) -> sqlite3.Connection | None:
    # In a folder that the reader may write to, SQLite would make the files anew if they went just now.
    if _may(os.W_OK, path.parent) or not Path(f"{path}-wal").exists():
        return None
    connection = _connect(path, "mode=ro", wait)
    try:
        # The first read opens the files, and they then stay for as long as the connection does.
        connection.execute("PRAGMA schema_version").fetchall()
    except sqlite3.Error as error:
        connection.close()
        if error.sqlite_errorname.startswith(("SQLITE_CANTOPEN", "SQLITE_READONLY", *_NOT_READY)):
            return None
        raise
    return connection


def _without_locks(path: Path, name: str) -> sqlite3.Connection | None:
    stamp = _Stamp.of(path)
    stamp.wait_until_past()
    if _has_changes_beside(path) or _Stamp.of(path) != stamp:
        return None
    connection = _connect(path, "immutable=1", 0, _Unlocked)
    connection.path, connection.name, connection.stamp = path, name, stamp
    return connection


def _has_changes_beside(path: Path) -> bool:
    return any(_Stamp.of(Path(f"{path}{suffix}")).size for suffix in ("-wal", "-journal"))


class _Stamp(NamedTuple):
    """What changes when a file is written."""

    size: int
    written_ns: int

    @classmethod
    def of(cls, file: Path) -> "_Stamp":
        try:
            found = file.stat()
        except FileNotFoundError:
            return cls(0, 0)
        return cls(found.st_size, found.st_mtime_ns)

    def wait_until_past(self) -> None:
        """Two writes in one tick of the disk's clock get the same time. FAT's tick is two seconds."""
        tick = _PAUSE_SECONDS if self.written_ns % _NANOSECONDS else 2.0
        age = (time.time_ns() - self.written_ns) / _NANOSECONDS
        if abs(age) < tick:
            time.sleep(tick - age)


class _Unlocked(sqlite3.Connection):
    """A connection with no locks. It gives a row, or an error, only if its file is still as it was."""

    path: Path
    name: str
    stamp: _Stamp

    def require_unchanged(self) -> None:
        # Windows may put off a file's new time until its writer closes it.
        may_be_changing = os.name == "nt" and _has_changes_beside(self.path)
        if may_be_changing or _Stamp.of(self.path) != self.stamp:
            raise Busy(f"{self.name} was changed by someone else while you were reading it. Try again.")

    @contextmanager
    def watching(self) -> Iterator[None]:
        try:
            yield
        finally:
            self.require_unchanged()

    def cursor(self, factory: Any = None) -> Any:
        return super().cursor(_WatchingCursor)

    def commit(self) -> None:
        # SQLite remembers that a statement met a torn page, and says so again here.
        with self.watching():
            super().commit()

    def backup(self, *arguments: Any, **options: Any) -> None:
        with self.watching():
            super().backup(*arguments, **options)


class _WatchingCursor(sqlite3.Cursor):
    connection: _Unlocked

    def execute(self, *arguments: Any) -> Any:
        with self.connection.watching():
            return super().execute(*arguments)

    def fetchone(self) -> Any:
        with self.connection.watching():
            return super().fetchone()

    def fetchmany(self, *arguments: Any, **options: Any) -> list[Any]:
        with self.connection.watching():
            return super().fetchmany(*arguments, **options)

    def fetchall(self) -> list[Any]:
        with self.connection.watching():
            return super().fetchall()

    def __next__(self) -> Any:
        with self.connection.watching():
            return super().__next__()
