"""The copies of a person's text that are outside the register, as far as dss knows of them."""

import glob
from collections.abc import Collection
from pathlib import Path

import pandas as pd
from sqlalchemy import Connection, select

from dss.lives.form_rows import spelling_key
from dss.models import table_of
from dss.models.bulk import among
from dss.models.database import Database
from dss.models.tablets import CentralProject, TabletRow
from dss.register.maintenance.backups import BACKUPS
from dss.register.store.file_rows import SOURCES, book_of
from dss.register.store.staleness import local_time

_TABLETS, _CENTRAL = table_of(TabletRow), table_of(CentralProject)
Copy = tuple[str, str, str | None]


def copies(
    database: Database,
    connection: Connection,
    batches: range,
    sources: Collection[int],
    tablets: Collection[str],
    workers: Collection[str],
) -> pd.DataFrame:
    """The kind and name of each, and when it was made.

    The register had the text after each of `batches`. `sources` had rows of the person, `tablets` sent such
    forms, and `workers` had the person on their rosters.
    """
    found: list[Copy] = [
        ("backup", backup.file, local_time(backup.made_at))
        for backup in connection.execute(select(BACKUPS).order_by(BACKUPS.c.id))
        if backup.batch_id in batches
    ]
    found += [("backup of an upgrade", path.name, None) for path in _before_upgrades(database)]
    found += [("imported file", name, None) for name in _files(connection, sources)]
    keys = set(map(spelling_key, workers))
    theirs = (row.name for row in connection.execute(select(_TABLETS)) if spelling_key(row.worker) in keys)
    found += [("tablet", name, None) for name in sorted({*tablets, *theirs})]
    found += [("ODK Central", address, None) for address in connection.scalars(select(_CENTRAL.c.address))]
    return pd.DataFrame(found, columns=["kind", "name", "made_at"], dtype="str")


def _before_upgrades(database: Database) -> list[Path]:
    """Those that still lie where `dss upgrade` put them."""
    stem = database.path.with_suffix("") if database.path else Path(database.engine.url.database or "dss")
    return sorted(stem.parent.glob(f"{glob.escape(stem.name)}-format-*.db"))


def _files(connection: Connection, sources: Collection[int]) -> list[str]:
    """With their later editions, which keep a repeated row only as a reference."""
    of_files = select(*SOURCES.c["id", "file", "earlier_id"]).where(SOURCES.c.kind == "file")
    chosen = among(connection, SOURCES.c.id, sources) | SOURCES.c.earlier_id.is_not(None)
    numbers, names = set(sources), []
    for number, file, earlier in connection.execute(of_files.where(chosen).order_by(SOURCES.c.id)):
        if number in numbers or earlier in numbers:
            numbers.add(number)
            names.append(book_of(file))
    return list(dict.fromkeys(names))
