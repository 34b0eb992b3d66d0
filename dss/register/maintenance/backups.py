"""Keeping track of backups, so that a site sees when it last made one."""

from contextlib import suppress
from pathlib import Path

import pandas as pd
from sqlalchemy import Connection, insert, select

from dss.errors import DssError
from dss.models import table_of
from dss.models.audit import Backup
from dss.models.bulk import next_id
from dss.models.database import Database
from dss.progress import Progress
from dss.register.maintenance.copying import copy_register
from dss.register.maintenance.encrypted_copies import write_encrypted
from dss.register.store.batches import BATCHES
from dss.register.store.clock import utc_now
from dss.register.store.staleness import local_time

BACKUPS = table_of(Backup)
_SECONDS_TO_WAIT = 3


def back_up(
    source: Database, target: Database, by: str, progress: Progress, passphrase: str | None = None
) -> int:
    """Copy the register, encrypted if there is a passphrase, and note that in it. Returns the rows copied."""
    last_batch = None
    with suppress(DssError), source.reading() as connection:
        last_batch = next_id(connection, BATCHES) - 1
    if passphrase is None:
        rows = copy_register(source, target, progress)
    else:
        rows = write_encrypted(source, target, passphrase, progress)
    if last_batch and target.path:
        _note(Database(source.location, _SECONDS_TO_WAIT), target.path, by, last_batch)
    return rows


def _note(source: Database, path: Path, by: str, last_batch: int) -> None:
    """The backup is good without its note, as when its maker may only read, or a long import has the lock."""
    with suppress(DssError), source.writing() as connection:
        made = {"made_at": utc_now(), "made_by": by, "file": path.name}
        connection.execute(
            insert(BACKUPS).values(id=next_id(connection, BACKUPS), batch_id=last_batch, **made)
        )


def backups(connection: Connection) -> pd.DataFrame:
    rows = connection.execute(select(BACKUPS).order_by(BACKUPS.c.id.desc()))
    listed = [(local_time(row.made_at), row.made_by, row.file, row.batch_id) for row in rows]
    return pd.DataFrame(listed, columns=["made_at", "made_by", "file", "batch"])
