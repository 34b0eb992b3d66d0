"""Creating and upgrading a register's tables. Alembic's migrations are the only way."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sqlalchemy import Connection

from dss.errors import DssError
from dss.models import database
from dss.models.database import Database
from dss.side_files import require_no_side_file


def migrate(connection: Connection, version: str = "head") -> None:
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(database.MIGRATIONS).replace("%", "%%"))
    command.upgrade(config, version)


def create_private_file(path: Path) -> bool:
    """Create an empty file that only its owner can read. False if it is there already."""
    try:
        os.close(os.open(path, os.O_CREAT | os.O_EXCL | os.O_WRONLY, 0o600))
    except FileExistsError:
        return False
    except OSError as error:
        raise DssError(
            f"{path} cannot be created: {error.strerror}. Choose a folder that you can write to."
        ) from None
    return True


def prepare_file(target: Database) -> bool:
    """Give a new SQLite register its file. Without WAL, an analyst's open query would block every import."""
    if not target.path:
        return False
    require_no_side_file(target.path)
    made = create_private_file(target.path)
    if target.path.is_file() and not target.path.stat().st_size:
        with target.connect() as connection:
            connection.connection.cursor().execute("PRAGMA journal_mode = WAL")
    return made


@contextmanager
def creating(target: Database, version: str = "head") -> Iterator[Connection]:
    """The transaction that creates a register, for the caller to add its first rows."""
    made = prepare_file(target)
    try:
        with target.connect(isolation="migrate") as connection, connection.begin():
            if target.tables(connection):
                made = False
                target.format_version(connection)
                raise DssError(
                    f"{target.name} already holds a register. To start another, give --db a new name."
                )
            if (encoding := target.encoding(connection)) != "UTF8":
                raise DssError(
                    f"{target.name} has the encoding {encoding}, and a register needs UTF-8 to hold every "
                    "name. Nothing was changed. Use a database made with: "
                    "CREATE DATABASE name ENCODING 'UTF8' LOCALE 'C' TEMPLATE template0"
                )
            migrate(connection, version)
            yield connection
    except BaseException:
        if made and target.path:
            target.path.unlink()
        raise
