"""The oldest SQLite and PostgreSQL that can hold a register."""

import sqlite3
from contextlib import closing
from typing import Any

from dss.errors import DssError

SQLITE = (3, 30)
"""The views need FILTER on an aggregate. An older SQLite cannot parse them, and calls the file damaged."""
POSTGRESQL = (12,)
"""The oldest that the tests have been run on."""
_JSON_ALWAYS_FROM = (3, 38)


def require_sqlite() -> None:
    advice = "Install a newer Python, such as python.org's or conda-forge's, and dss in it."
    if sqlite3.sqlite_version_info < SQLITE:
        raise DssError(
            f"dss needs SQLite {_dotted(SQLITE)} or later, and this Python has "
            f"{_dotted(sqlite3.sqlite_version_info)}. {advice}"
        )
    if sqlite3.sqlite_version_info < _JSON_ALWAYS_FROM and not _has_json():
        raise DssError(f"dss needs SQLite's JSON functions, and this Python's SQLite lacks them. {advice}")


def require_postgresql(name: str, version: tuple[Any, ...]) -> None:
    if version < POSTGRESQL:
        raise DssError(
            f"dss needs PostgreSQL {_dotted(POSTGRESQL)} or later, and the server of {name} has "
            f"{_dotted(version)}. Nothing was changed. Ask its administrator to upgrade the server."
        )


def _has_json() -> bool:
    with closing(sqlite3.connect(":memory:")) as connection:
        try:
            connection.execute("SELECT * FROM json_each('[]')")
        except sqlite3.OperationalError:
            return False
    return True


def _dotted(version: tuple[int, ...]) -> str:
    return ".".join(map(str, version))
