"""A batch: the one change that a transaction makes, with who, when and why."""

import getpass
import os
import secrets
from collections.abc import Iterable
from datetime import UTC, date, datetime
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import Connection, Table, func, insert, select, update

from dss.formats.files.sheets import tidy
from dss.forms import FORMS
from dss.methods.days import date_of
from dss.models import FACT_TABLES, Batch, Secret, Setting, Source, bulk, table_of
from dss.register.store.loading import current
from dss.register.store.settings import checked, read_settings

BATCHES = table_of(Batch)


def user_name() -> str:
    try:
        return tidy(os.environ.get("DSS_USER") or getpass.getuser())
    except (OSError, KeyError, ImportError):
        return "unknown"


class OpenBatch:
    """It is recorded on its first write, so work that changes nothing leaves no trace."""

    def __init__(
        self, connection: Connection, kind: str, reason: str | None = None, undoes: int | None = None
    ):
        self.connection, self.kind = connection, kind
        self.id = bulk.next_id(connection, BATCHES)
        self.settings = read_settings(connection)
        self.begun = False
        self.files: dict[int, str] = {}
        self._row = {"id": self.id, "kind": kind, "reason": tidy(reason or "") or None, "undoes_id": undoes}

    def begin(self) -> None:
        if not self.begun:
            latest = self.connection.scalar(select(BATCHES.c.latest_event).where(BATCHES.c.id == self.id - 1))
            made = {
                "made_at": datetime.now(UTC).replace(tzinfo=None),
                "made_on": date.today(),
                "made_by": user_name(),
            }
            self.connection.execute(insert(BATCHES).values(**self._row, **made, latest_event=latest))
            sources = {"id": list(self.files), "file": list(self.files.values()), "batch_id": self.id}
            bulk.insert(self.connection, table_of(Source), pd.DataFrame(sources))
            if self.id == 1:
                self.connection.execute(insert(Secret).values(value=secrets.token_hex(32)))
            self.begun = True

    def store(self, table: Table, rows: pd.DataFrame) -> None:
        if len(rows):
            self.begin()
            ids = np.arange(len(rows)) + bulk.next_id(self.connection, table)
            fresh = rows.drop(columns=["retired_batch_id", "retired_as"], errors="ignore")
            bulk.insert(self.connection, table, fresh.assign(id=ids, batch_id=self.id))

    def retire(self, table: Table, ids: Iterable[float], reason: str) -> None:
        if listed := list(ids):
            self.begin()
            chosen = bulk.among(self.connection, table.c.id, listed) & current(table)
            self.connection.execute(
                update(table).where(chosen).values(retired_batch_id=self.id, retired_as=reason)
            )

    def note_latest_event(self, added: float, removed: float) -> None:
        """Keep the date of the latest event, so that no table has to search for it."""
        latest = self.connection.scalar(select(BATCHES.c.latest_event).where(BATCHES.c.id == self.id))
        dates = [latest, None if np.isnan(added) else date_of(added)]
        if not np.isnan(removed) and latest and date_of(removed) >= latest:
            dated = [(table, FORMS[name].date) for name, table in FACT_TABLES.items()]
            dates = [
                self.connection.scalar(select(func.max(t.c[day])).where(current(t)))
                for t, day in dated
                if day
            ]
        self._set(latest_event=max(filter(None, dates), default=None))

    def close(self, summary: str) -> int | None:
        if not self.begun:
            return None
        self._set(summary=tidy(summary))
        return self.id

    def _set(self, **values: Any) -> None:
        self.connection.execute(update(BATCHES).where(BATCHES.c.id == self.id).values(**values))


def change_settings(batch: OpenBatch, values: dict[str, str]) -> int | None:
    table = table_of(Setting)
    changed = {
        name: new for name, value in values.items() if (new := checked(name, value)) != batch.settings[name]
    }
    old = batch.connection.scalars(select(table.c.id).where(table.c.name.in_(changed), current(table)))
    batch.retire(table, old, "corrected")
    batch.store(table, pd.DataFrame([pair for pair in changed.items() if pair[1]], columns=["name", "value"]))
    return batch.close(
        ", ".join("map saved" if name == "map" else f"{name} = {new}" for name, new in changed.items())
    )


def undone_batches(connection: Connection) -> dict[int, int]:
    """Each batch that stands undone, and the undo that did it. An undo can be undone in its turn."""
    undos = select(BATCHES.c.id, BATCHES.c.undoes_id).where(BATCHES.c.undoes_id.is_not(None))
    undone: dict[int, int] = {}
    for undo, target in connection.execute(undos.order_by(BATCHES.c.id.desc())):
        if undo not in undone:
            undone.setdefault(target, undo)
    return undone
