"""An earlier state's derived tables, as today's with the changes since then taken back."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import pandas as pd
from sqlalchemy import Connection

from dss.frames import distinct, is_among, stack
from dss.lives.deriving.derive import derive
from dss.lives.records import Records, text_column
from dss.methods.days import Array
from dss.models import FACT_TABLES, Residency, Village, table_of
from dss.models.bulk import among, fetch
from dss.register.loading.records import load
from dss.register.loading.scope import Scope
from dss.register.store.conditions import current, current_at
from dss.register.store.settings import read_settings
from dss.register.writing.derived_tables import unnamed


class Past:
    """Only the people whom those changes touched are derived again, as if it were one more change."""

    def __init__(self, connection: Connection, batch: int, today: Callable[..., pd.DataFrame]) -> None:
        """`today` reads columns of a derived table as it is now."""
        self._connection, self._batch, self._today = connection, batch, today
        self._orders: dict[str, Array] = {}
        then, now = (int(read_settings(connection, each)["shortest_absence"]) for each in (batch, None))
        self._shortest_absence, self._affects_everyone = then, then != now

    @cached_property
    def _come_since(self) -> Records:
        return load(self._connection, lambda table: (table.c.batch_id > self._batch) & current(table))

    @cached_property
    def _gone_since(self) -> Records:
        return load(
            self._connection,
            lambda table: (table.c.retired_batch_id > self._batch) & (table.c.batch_id <= self._batch),
        )

    @cached_property
    def _again(self) -> tuple[pd.Series | None, dict[str, pd.DataFrame]]:
        """Who is derived again, None being everyone; and their rows."""
        connection, come, gone = self._connection, self._come_since, self._gone_since
        changed = {name: stack([come[name], gone[name]]) for name in come}
        scope = None if self._affects_everyone else Scope(connection)
        if scope is None or (affected := scope.cover(changed)) is None or scope.complete is None:
            records = load(connection, current_at(self._batch))
            return None, vars(derive(records, shortest_absence=self._shortest_absence))
        records = {
            name: stack([rows[rows["batch_id"] <= self._batch], gone[name]])
            for name, rows in scope.records.items()
        }
        homes = table_of(Residency)
        first = fetch(
            connection, homes, None, among(connection, homes.c.person_id, affected), homes.c.number == 1
        )
        return affected, vars(derive(records, affected, first, shortest_absence=self._shortest_absence))

    def columns(self, name: str, columns: list[str]) -> pd.DataFrame:
        """Of people, residencies or statuses, in order of person and time."""
        affected, again = self._again
        if affected is None:
            return again[name][columns]
        today = self._today(name, *columns)
        if name not in self._orders:
            ids = self._today(name, "person_id")["person_id"]
            self._orders[name] = _spliced(ids, affected, again[name]["person_id"])
        return (
            stack([today, again[name][columns].astype(today.dtypes)])
            .take(self._orders[name])
            .reset_index(drop=True)
        )

    @cached_property
    def villages(self) -> pd.DataFrame:
        """Those that some record named then."""
        connection, table, then = self._connection, table_of(Village), current_at(self._batch)
        come, gone = (
            distinct([text_column(each, "village")]) for each in (self._come_since, self._gone_since)
        )
        named = distinct([fetch(connection, table, ["village"], current(table))["village"], gone])
        named = named[~is_among(named, unnamed(connection, come, then))]
        listed = fetch(
            connection, FACT_TABLES["villages"], ["village", "name", "area"], then(FACT_TABLES["villages"])
        )
        return named.to_frame("village").merge(listed, how="left")


def _spliced(today: pd.Series, affected: pd.Series, again: pd.Series) -> Array:
    """Places in today's rows followed by the new ones: without the affected people's old rows, and by id."""
    places = np.append(np.flatnonzero(~is_among(today, affected)), len(today) + np.arange(len(again)))
    return places[pd.concat([today, again]).array.take(places).argsort(kind="stable")]
