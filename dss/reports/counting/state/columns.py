"""The columns of one consistent state of the register, each read when it is first asked for."""

from collections.abc import Callable, Hashable
from concurrent.futures import Future
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import pandas as pd
from sqlalchemy import Connection

from dss.methods.days import Array
from dss.models import Village, table_of
from dss.models.bulk import as_frame, fetch
from dss.models.joined import Joined
from dss.register.store.conditions import current, current_at
from dss.register.store.settings import read_settings
from dss.reports.counting.state.stored import find_batch, read_columns

if TYPE_CHECKING:
    from dss.reports.counting.state.past import Past

T = TypeVar("T")


class Columns:
    """The register's tables now, or as they stood after an earlier batch, inside one read transaction."""

    def __init__(self, connection: Connection, as_known_at: int | str | None, option: str) -> None:
        self.connection = connection
        self.batch, self.is_past = find_batch(connection, as_known_at, option)
        self.settings = read_settings(connection, self.batch.id)
        self.current = current_at(self.batch.id if self.is_past else None)
        self.coming: dict[tuple[str, str], Future[Joined | pd.DataFrame | None]] = {}
        self._tables: dict[str, dict[str, pd.Series]] = {}
        self._kept: dict[Hashable, Any] = {}

    def once(self, key: Hashable, make: Callable[[], T]) -> T:
        """Remember a result. Nothing outlives the transaction, so nothing can go stale."""
        if key not in self._kept:
            self._kept[key] = make()
        return self._kept[key]

    @cached_property
    def _past(self) -> "Past":
        from dss.reports.counting.state.past import Past

        return Past(self.connection, self.batch.id, self.facts)

    def derived(self, name: str, *columns: str) -> pd.DataFrame:
        """Columns of people, residencies or statuses, in order of person and time."""
        if not self.is_past:
            return self.facts(name, *columns)
        kept = self._tables.setdefault(f"past {name}", {})
        if missing := [column for column in columns if column not in kept]:
            kept |= dict(self._past.columns(name, missing).items())
        return pd.DataFrame({column: kept[column] for column in columns}, copy=False)

    def facts(self, name: str, *columns: str) -> pd.DataFrame:
        """Columns of a form's rows. They line up, but their order is an accident: see `order_of`."""
        kept = self._tables.setdefault(name, {})
        # What the second connection has not begun is read here, before waiting for the rest.
        tasks = {column: self.coming.pop((name, column), None) for column in columns if column not in kept}
        begun = {task for task in tasks.values() if task and not task.cancel()}
        for key in [key for key, task in self.coming.items() if task in begun]:
            del self.coming[key]
        self._read(name, [column for column, task in tasks.items() if task not in begun], kept)
        for read in (task.result() for task in begun):
            if read is not None:
                kept |= dict((as_frame(read) if isinstance(read, Joined) else read).items())
        self._read(name, [column for column in columns if column not in kept], kept)
        return pd.DataFrame({column: kept[column] for column in columns}, copy=False)

    def _read(self, name: str, columns: list[str], kept: dict[str, pd.Series]) -> None:
        if columns:
            past = self.batch.id if self.is_past else None
            kept |= dict(as_frame(read_columns(self.connection, name, columns, past)).items())

    def order_of(self, name: str, key: Array, *columns: str) -> Array:
        """The order of a form's rows by `key`, then by each of these columns, blanks last.

        An undo stores copies under new ids, so the stored order must settle no tie. A column is read only if
        there are ties left for it to settle.
        """
        order = np.argsort(key, kind="stable")
        differs = key[order[1:]] != key[order[:-1]]
        for column in columns:
            if differs.all():
                break
            tied = np.flatnonzero(np.append(~differs, False) | np.append(False, ~differs))
            tie = np.append(0, np.cumsum(differs))[tied]
            values = self.facts(name, column)[column].take(order[tied])
            rank, _ = values.factorize(sort=True, use_na_sentinel=False)
            settled = np.argsort(tie * len(tied) + rank, kind="stable")
            order[tied] = order[tied[settled]]
            differs[tied[:-1]] |= np.diff(rank[settled]) != 0
        return order

    @cached_property
    def villages(self) -> pd.DataFrame:
        table = table_of(Village)
        found = self._past.villages if self.is_past else fetch(self.connection, table, None, current(table))
        found = found[["village", "name", "area"]].fillna({"area": "unknown"})
        return found.sort_values("village", ignore_index=True)
