"""Where a tablet's form is put before it is acknowledged: a small SQLite file beside the register.

The register's own lock may be held for minutes by an import, and a worker must not wait for that. A form
leaves the inbox only after the register has it. The inbox also notes when each tablet last called.
"""

import hashlib
import os
import sqlite3
import threading
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import astuple, dataclass, fields
from datetime import datetime
from pathlib import Path

from dss.errors import DssError
from dss.formats.writing.written import state_folder
from dss.models.database import Database
from dss.models.schema import create_private_file

XML = ""
"""The name under which a form's own XML is kept among its files."""
_SECONDS_TO_WAIT = 30


@dataclass(frozen=True)
class Post:
    """One form that a tablet sent. The table received_form describes these columns."""

    digest: str
    instance: str | None
    key: str
    edits: int
    tablet: str
    worker: str
    received_at: datetime
    village: str | None = None
    household: str | None = None
    visit_date: str | None = None
    result: str | None = None
    fault: str | None = None


COLUMNS = [each.name for each in fields(Post)]
_TABLES = (
    f"post (number INTEGER PRIMARY KEY, {', '.join(COLUMNS)}, UNIQUE (digest))",
    "file (digest, name, content, PRIMARY KEY (digest, name))",
    "contact (tablet PRIMARY KEY, made_at)",
)
_turn = threading.Lock()
"""SQLite's own waiting sleeps and tries again, so that one of fifty threads could wait very long."""


def inbox_path(database: Database) -> Path:
    if database.path:
        return Path(f"{os.path.realpath(database.path)}-inbox")
    return state_folder() / "inbox" / hashlib.sha256(database.name.encode()).hexdigest()[:16]


def has_inbox(database: Database) -> bool:
    return os.access(inbox_path(database), os.R_OK | os.W_OK)


@contextmanager
def opened(database: Database) -> Iterator["Inbox"]:
    """One transaction, with the inbox to itself. When it ends, what was put there is on the disk."""
    path = inbox_path(database)
    try:
        path.parent.mkdir(0o700, parents=True, exist_ok=True)
        with _turn:
            create_private_file(path)
            with closing(sqlite3.connect(path, timeout=_SECONDS_TO_WAIT, isolation_level=None)) as connection:
                connection.execute("PRAGMA synchronous = EXTRA")
                # What has left the inbox must not linger in its free pages: it names people.
                connection.execute("PRAGMA secure_delete = ON")
                connection.execute("BEGIN IMMEDIATE")
                for table in _TABLES:
                    connection.execute(f"CREATE TABLE IF NOT EXISTS {table}")
                yield Inbox(connection)
                connection.execute("COMMIT")
    except (sqlite3.Error, OSError) as error:
        raise DssError(code="inbox_failed", path=str(path), why=str(error)) from error


class Inbox:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._run = connection.execute

    def posts(self, column: str, value: str) -> list[Post]:
        """Those with this digest, instance or key."""
        return self._posts(f"WHERE {column} = ?", value)

    def first_posts(self, most: int) -> list[Post]:
        return self._posts("ORDER BY number LIMIT ?", most)

    def _posts(self, choice: str, value: str | int) -> list[Post]:
        rows = self._run(f"SELECT {', '.join(COLUMNS)} FROM post {choice}", [value])
        found = [dict(zip(COLUMNS, row, strict=True)) for row in rows]
        for row in found:
            row["received_at"] = datetime.fromisoformat(row["received_at"])
        return [Post(**row) for row in found]

    def put(self, post: Post, files: Mapping[str, bytes]) -> None:
        """The files are compressed. What is here already stays as it is."""
        values = [each.isoformat() if isinstance(each, datetime) else each for each in astuple(post)]
        blanks = ", ".join("?" * len(COLUMNS))
        self._run(f"INSERT OR IGNORE INTO post ({', '.join(COLUMNS)}) VALUES ({blanks})", values)
        for name, content in files.items():
            self._run("INSERT OR IGNORE INTO file VALUES (?, ?, ?)", [post.digest, name, content])

    def file_names(self, post: Post) -> list[str]:
        return [name for (name,) in self._run("SELECT name FROM file WHERE digest = ?", [post.digest])]

    def files(self, post: Post) -> dict[str, bytes]:
        return dict(self._run("SELECT name, content FROM file WHERE digest = ?", [post.digest]))

    def remove(self, post: Post, names: list[str]) -> None:
        """Remove these files, and the post too unless another part of it has come meanwhile."""
        for name in names:
            self._run("DELETE FROM file WHERE digest = ? AND name = ?", [post.digest, name])
        if not self.file_names(post):
            self._run("DELETE FROM post WHERE digest = ?", [post.digest])

    def counts(self) -> dict[str, int]:
        """How many forms of each tablet are here."""
        own = "SELECT tablet, count(*) FROM post JOIN file USING (digest) WHERE name = ? GROUP BY tablet"
        return dict(self._run(own, [XML]))

    def note_contact(self, tablet: str, when: datetime) -> None:
        self._run("INSERT OR REPLACE INTO contact VALUES (?, ?)", [tablet, when.isoformat()])

    def contacts(self) -> dict[str, datetime]:
        return {name: datetime.fromisoformat(when) for name, when in self._run("SELECT * FROM contact")}
