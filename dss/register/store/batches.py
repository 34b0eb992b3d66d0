"""A batch: the one change that a transaction makes, with who, when and why."""

import getpass
import json
import os
import secrets
from collections.abc import Iterable
from datetime import UTC, date, datetime
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import ColumnElement, Connection, Table, func, insert, select, true, update

from dss.forms import FORMS
from dss.lives.deciding.undoing import undone_by
from dss.methods.days import date_of
from dss.models import FACT_TABLES, Batch, Secret, Setting, Source, bulk, table_of
from dss.register.store.conditions import current
from dss.register.store.settings import read_settings
from dss.text import tidy

BATCHES, SETTING_ROWS = table_of(Batch), table_of(Setting)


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
        self.files: list[dict[str, Any]] = []
        self.request: dict[str, Any] = {}
        """What it was asked to do, where its effect does not show that. An undo may have to do it again."""
        self._row = {"id": self.id, "kind": kind, "reason": tidy(reason or "") or None, "undoes_id": undoes}

    def begin(self) -> None:
        if not self.begun:
            latest = self.connection.scalar(select(BATCHES.c.latest_event).where(BATCHES.c.id == self.id - 1))
            made = {
                "made_at": datetime.now(UTC).replace(tzinfo=None),
                "made_on": date.today(),
                "made_by": user_name(),
                "request": json.dumps(self.request, ensure_ascii=False),
            }
            self.connection.execute(insert(BATCHES).values(**self._row, **made, latest_event=latest))
            if self.files:
                self.connection.execute(insert(Source), [file | {"batch_id": self.id} for file in self.files])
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
            dated = [(table, FORMS[name].date) for name, table in FACT_TABLES.items() if FORMS[name].people]
            dates = [
                self.connection.scalar(select(func.max(t.c[day])).where(current(t), _in_the_site(t)))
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


def write_settings(batch: OpenBatch, values: dict[str, str], old_retired_as: str) -> None:
    table = SETTING_ROWS
    old = batch.connection.scalars(select(table.c.id).where(table.c.name.in_(values), current(table)))
    batch.retire(table, old, old_retired_as)
    batch.store(table, pd.DataFrame([pair for pair in values.items() if pair[1]], columns=["name", "value"]))
    batch.settings |= values


def undoes(connection: Connection) -> dict[int, int]:
    """Each undo's batch, and the batch that it takes back."""
    undos = select(BATCHES.c.id, BATCHES.c.undoes_id).where(BATCHES.c.undoes_id.is_not(None))
    return {row.id: row.undoes_id for row in connection.execute(undos)}


def undone_batches(connection: Connection) -> dict[int, int]:
    """Each batch that stands undone, and the undo that did it."""
    return undone_by(undoes(connection))


def withdrawn_places(connection: Connection) -> set[tuple[int, int]]:
    """The file and row of all that --replaces has taken out of earlier files, in batches that stand."""
    replacing = select(BATCHES.c.id, BATCHES.c.request).where(BATCHES.c.request.contains('"withdraws"'))
    undone = undone_batches(connection)
    return {
        (source, line)
        for batch in connection.execute(replacing)
        if batch.id not in undone
        for source, line in json.loads(batch.request).get("withdraws", ())
    }


def _in_the_site(table: Table) -> ColumnElement[bool]:
    return table.c.resident.is_distinct_from("no") if "resident" in table.c else true()
