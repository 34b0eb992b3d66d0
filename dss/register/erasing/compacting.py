"""Rewriting an SQLite register's file. Until then, the old text lies in its free space and log."""

from dss.errors import DssError
from dss.models.database import Database
from dss.wording.erasing import FILE_IN_USE

_LONGEST_WAIT = 10_000
"""Milliseconds. A reader that is not done by then may be an open window, which nobody will close today."""


def compact(database: Database) -> str | None:
    """Returns why it could not be finished, if so."""
    if not database.path:
        return None
    try:
        with database.connect() as connection:
            # VACUUM cannot run in a transaction, which SQLAlchemy would begin.
            run = connection.connection.cursor().execute
            run("VACUUM")
            (wait,) = run("PRAGMA busy_timeout").fetchone()
            run(f"PRAGMA busy_timeout = {min(wait, _LONGEST_WAIT)}")
            is_blocked, *_ = run("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()
    except DssError as error:
        return FILE_IN_USE if error.code == "locked" else str(error).removesuffix(" Nothing was changed.")
    return FILE_IN_USE if is_blocked else None
