"""A batch: the one change that a transaction makes, with who, when and why."""

import getpass
import os
import secrets
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import ColumnElement, Connection, Table, func, insert, select, true, update

from dss.errors import NotFound, unknown_choice
from dss.formats.cells.dates import ORDERS, DateOrder
from dss.forms import FORMS
from dss.lives.deciding.undoing import undone_by
from dss.methods.days import date_of, day_of
from dss.models import FACT_TABLES, Batch, Secret, Setting, Source, bulk, table_of
from dss.register.store.clock import read_clock
from dss.register.store.conditions import current
from dss.register.store.settings import read_settings
from dss.text import json_text, tidy

BATCHES, SETTING_ROWS = table_of(Batch), table_of(Setting)
FORMAT = 3


def user_name() -> str:
    try:
        return tidy(os.environ.get("DSS_USER") or getpass.getuser())
    except (OSError, KeyError, ImportError):
        return "unknown"


@dataclass(frozen=True)
class Asked:
    """Who asks for a change, why, and on what terms."""

    actor: str | None = None
    """None is whoever runs the program."""
    reason: str | None = None
    is_dry_run: bool = False
    seen: int | None = None
    """The change is made only if no batch after this one has touched what it touches."""


class OpenBatch:
    """It is recorded on its first write, so work that changes nothing leaves no trace."""

    def __init__(self, connection: Connection, kind: str, asked: Asked, undoes: int | None = None) -> None:
        self.connection, self.kind, self.asked = connection, kind, asked
        self.id = bulk.next_id(connection, BATCHES)
        self.made_by = asked.actor or user_name()
        self.settings = read_settings(connection)
        self.clock = read_clock(connection)
        self.sources: list[dict[str, Any]] = []
        self.request: dict[str, Any] = {}
        """What it was asked to do, where its effect does not show that. An undo may have to do it again."""
        self._undoes = undoes
        self.has_begun = False
        if asked.seen is not None and not 0 < asked.seen < self.id:
            raise NotFound(code="no_such_batch", batch=asked.seen)

    @property
    def notes(self) -> list[str]:
        return [self.clock.warning] if self.clock.warning else []

    def date_order(self, asked: str | None = None) -> DateOrder:
        """How to read the dates that are typed for this batch."""
        if asked and asked not in ORDERS:
            raise unknown_choice("date order", asked, ORDERS)
        return DateOrder(asked, self.settings["dates"] or None, self.clock.latest_year)

    def begin(self) -> None:
        if self.has_begun:
            return
        row = {
            "id": self.id,
            "kind": self.kind,
            "format": FORMAT,
            "made_at": self.clock.now,
            "made_on": self.clock.latest_day,
            "made_by": self.made_by,
            "reason": tidy(self.asked.reason or "") or None,
            "undoes_id": self._undoes,
            "latest_event": self.connection.scalar(
                select(BATCHES.c.latest_event).where(BATCHES.c.id == self.id - 1)
            ),
        }
        self.connection.execute(insert(BATCHES), row)
        if self.sources:
            self.connection.execute(
                insert(table_of(Source)), [each | {"batch_id": self.id} for each in self.sources]
            )
        if self.id == 1:
            self.connection.execute(insert(Secret).values(value=secrets.token_hex(32)))
        self.has_begun = True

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
        if latest and removed >= day_of(latest) and not added >= removed:
            dated = [(table, FORMS[name].date) for name, table in FACT_TABLES.items() if FORMS[name].people]
            dates = [
                self.connection.scalar(select(func.max(t.c[day])).where(current(t), _in_the_site(t)))
                for t, day in dated
                if day
            ]
        self._set(latest_event=max(filter(None, dates), default=None))

    def close(self, summary: str) -> int | None:
        """Give the batch its summary. Returns its number, if anything is written for good."""
        if not self.has_begun or self.asked.is_dry_run:
            return None
        self._set(summary=tidy(summary), request=json_text(self.request))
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


def _in_the_site(table: Table) -> ColumnElement[bool]:
    return table.c.resident.is_distinct_from("no") if "resident" in table.c else true()
