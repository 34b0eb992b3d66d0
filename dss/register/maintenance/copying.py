"""Backing a register up, copying it to another database, and upgrading it."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, MetaData, Table, func, select

from dss.endings import DATABASES, require_ending
from dss.errors import DssError
from dss.models import Base, bulk
from dss.models.database import Database, revisions
from dss.models.schema import create_private_file, creating, migrate
from dss.progress import Progress
from dss.register.maintenance.integrity import structure_faults
from dss.register.maintenance.recoding import Recoder
from dss.register.store.batches import Asked, OpenBatch
from dss.register.writing.absences import apply_shortest_absence
from dss.side_files import require_no_side_file
from dss.work_folders import work_folder


@contextmanager
def _reading_any_format(source: Database) -> Iterator[tuple[Connection, str]]:
    with source.connect(isolation="read") as connection, connection.begin():
        yield connection, source.format_version(connection)


def copy_register(source: Database, target: Database, progress: Progress) -> int:
    """One consistent state, history and all, into a new register. Returns the rows copied and verified."""
    with _reading_any_format(source) as (connection, version):
        if not target.path:
            return _copy_rows(source, connection, version, target, progress)
        _require_free_for_register(target.path)
        with work_folder(target.path.parent, private=True) as aside:
            draft = aside / "copy.db"
            if source.path:
                rows = _copy_pages(connection, draft, source.name, target.path.parent)
            else:
                rows = _copy_rows(source, connection, version, Database(draft), progress)
            # Another run may have taken the name meanwhile.
            _require_free_for_register(target.path)
            draft.replace(target.path)
        return rows


def require_free(path: Path) -> None:
    require_no_side_file(path)
    if path.exists():
        raise DssError(
            f"{path} exists already, and a copy never replaces a file. Choose another name, or move it away."
        )


def _require_free_for_register(path: Path) -> None:
    require_free(path)
    advice = "A copy is an SQLite register: give a name that ends in .db."
    if path.suffix.lower() == ".age":
        advice += " To encrypt a backup, give --encrypt."
    require_ending(path, DATABASES, advice)
    for suffix in ("-wal", "-journal"):
        if Path(f"{path}{suffix}").exists():
            raise DssError(
                f"{path}{suffix} is left from an earlier register, and would spoil the copy. Move it away "
                "with that register."
            )


def _tables(connection: Connection) -> list[Table]:
    """As this database has them, since its format may be older than the models."""
    found = MetaData()
    found.reflect(connection, only=lambda name, _: name in Base.metadata.tables)
    return found.sorted_tables


def _copy_pages(connection: Connection, path: Path, name: str, folder: Path) -> int:
    create_private_file(path)
    driver: Any = connection.connection.driver_connection
    try:
        with closing(sqlite3.connect(path)) as copy:
            driver.backup(copy)
    except sqlite3.OperationalError as error:
        raise DssError(
            f"The copy could not be written in {folder} ({error}): the disk may be full. Nothing was kept."
        ) from None
    tables = _tables(connection)
    with _reading_any_format(Database(path)) as (copied, _):
        if faults := structure_faults(copied):
            raise DssError(
                f"{name} is damaged ({faults[0]}), so no copy was kept. Keep the file, and restore the "
                "latest backup."
            )
        counts = [
            [each.scalar(select(func.count()).select_from(table)) or 0 for table in tables]
            for each in (connection, copied)
        ]
    if counts[0] != counts[1]:
        raise DssError(
            f"The copy of {name} came out different, and was not kept. Check the disk, and try again."
        )
    return sum(counts[0])


def _chunks(connection: Connection, table: Table, recoder: Recoder | None = None) -> Iterator[Sequence[Any]]:
    columns = [recoder.selected(column) if recoder else column for column in table.c]
    query = select(*columns).order_by(*table.primary_key).execution_options(yield_per=bulk.CHUNK_ROWS)
    for rows in connection.execute(query).partitions():
        yield recoder.decoded(table, rows) if recoder else rows


def _copy_rows(
    source: Database, connection: Connection, version: str, target: Database, progress: Progress
) -> int:
    total, tables, encoding = 0, _tables(connection), source.encoding(connection)
    recoder = None if encoding == "UTF8" else Recoder(connection, encoding, tables)
    with creating(target, version) as copied:
        for table in tables:
            progress(f"Copying {table.name}")
            digest = 0
            for rows in _chunks(connection, table, recoder):
                bulk.insert_rows(copied, table, rows)
                digest += sum(hash(tuple(row)) for row in rows)
                total += len(rows)
            if digest != sum(hash(tuple(row)) for rows in _chunks(copied, table) for row in rows):
                raise DssError(
                    f"The copy of the table {table.name} came out different, so nothing was kept. Run dss "
                    "check on the original."
                )
        bulk.analyse(copied)
    return total


def upgrade(database: Database, backup: Path | None, progress: Progress) -> Path | None:
    """Returns the backup; None if the format was current already."""
    with _reading_any_format(database) as (_, version):
        if version == revisions()[-1]:
            return None
    stem = database.path.with_suffix("") if database.path else Path(database.engine.url.database or "dss")
    backup = backup or Path(f"{stem}-format-{version}-{datetime.now():%Y%m%d-%H%M%S-%f}.db")
    # The lock is taken first, so that nothing can be imported between the backup and the change.
    with database.connect(isolation="migrate") as connection, connection.begin():
        progress("Backing up")
        copy_register(database, Database(backup), progress)
        progress("Upgrading")
        migrate(connection)
        # Release 1.1 took those who died during a short absence to have left.
        batch = OpenBatch(connection, "settings", Asked())
        if int(batch.settings["shortest_absence"]):
            apply_shortest_absence(batch, is_new_rule=False)
    return backup
