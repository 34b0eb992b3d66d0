"""Everyone's ids and name, and the compounds, ready to search.

Reading and splitting all the names takes most of a search's time. So a program that searches again keeps
them, and reads only the people whose forms have changed since.
"""

import re
import threading
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import ColumnElement, Connection, select

from dss.frames import distinct, is_among, stack
from dss.models import FACT_TABLES, Person, table_of
from dss.models.bulk import among, fetch, next_id
from dss.register.store.batches import BATCHES
from dss.register.store.conditions import current, is_retired
from dss.review.codes import like
from dss.review.former import DESCRIBING
from dss.review.labels import Labels
from dss.review.names import Names, words_of
from dss.review.spelling import FAR

PEOPLE = table_of(Person)
_GIVING_A_COMPOUND = dict.fromkeys(("census", "migrations", "visits"), "household")
_MOST_CHANGED = 5000


class _People:
    def __init__(self, connection: Connection, *where: ColumnElement[bool]) -> None:
        rows = fetch(connection, PEOPLE, ["person_id", "name"], current(PEOPLE), *where)
        # Many people share a name, and each different one is compared once.
        codes, names = pd.factorize(rows["name"].fillna(""))
        self.ids, self._name, self._different = rows["person_id"], codes.astype(np.int32), pd.Series(names)

    @cached_property
    def names(self) -> Names:
        return Names(self._different)

    def with_id_like(self, text: str) -> pd.Series:
        ids = self.ids if re.search("[0-9]", text) else self._ids_with_no_digit
        return distinct([like(ids, text), ids[ids == text]])

    @cached_property
    def _ids_with_no_digit(self) -> pd.Series:
        """Few or none, and only these can be like a name."""
        return self.ids[~self.ids.str.contains("[0-9]")]

    def with_name_like(self, text: str) -> pd.DataFrame:
        asked = words_of(text)
        count = len(self._different)
        distances = self.names.distances(asked) if asked and count else np.full(count, FAR)
        near = np.flatnonzero((distances < FAR)[self._name])
        name = self._name[near]
        other_words = abs(self.names.lengths[name] - len(asked))
        return self.ids.iloc[near].to_frame().assign(distance=distances[name], other_words=other_words)


@dataclass(frozen=True)
class Everyone:
    """The people as they were once read, and as they are now for those who have `changed`."""

    earlier: _People
    other_ids: Labels
    compounds: Labels
    changed: pd.Series | None = None
    now: _People | None = None

    def with_id_like(self, text: str) -> pd.Series:
        found = self.earlier.with_id_like(text)
        if self.now is None:
            return found
        return distinct([found[~is_among(found, self.changed)], self.now.with_id_like(text)])

    def with_name_like(self, text: str) -> pd.DataFrame:
        """person_id, the name's `distance`, and by how many `other_words` it differs."""
        found = self.earlier.with_name_like(text)
        if self.now is None:
            return found
        return stack([found[~is_among(found["person_id"], self.changed)], self.now.with_name_like(text)])


class _Reading:
    """All the people, at one batch."""

    def __init__(self, connection: Connection) -> None:
        self.batch = next_id(connection, BATCHES) - 1
        self.made_at = self._made_at(connection)
        self.first_new = {name: next_id(connection, FACT_TABLES[name]) for name in DESCRIBING}
        other_ids, compounds = Labels("other_id", DESCRIBING), Labels("compound", _GIVING_A_COMPOUND)
        self.everyone = Everyone(_People(connection), other_ids, compounds)

    def _made_at(self, connection: Connection) -> Any:
        return connection.scalar(select(BATCHES.c.made_at).where(BATCHES.c.id == self.batch))

    def brought_up_to_date(self, connection: Connection) -> Everyone | None:
        """None if it is quicker to read everyone again, or if what was read can no longer be trusted.

        That is so when a backup has taken the register's place, and after an erasure, which retires no row.
        """
        if self._made_at(connection) != self.made_at:
            return None
        if next_id(connection, BATCHES) - 1 == self.batch:
            return self.everyone
        if connection.scalar(
            select(BATCHES.c.id).where(BATCHES.c.id > self.batch, BATCHES.c.kind == "erase")
        ):
            return None
        named = []
        for name, column in DESCRIBING.items():
            table = FACT_TABLES[name]
            retired = is_retired(table) & (table.c.retired_batch_id > self.batch)
            for test in (table.c.id >= self.first_new[name], retired):
                named.append(fetch(connection, table, [column], test)[column])
        changed = distinct(named)
        if len(changed) > _MOST_CHANGED:
            return None
        now = _People(connection, among(connection, PEOPLE.c.person_id, changed))
        return replace(self.everyone, changed=changed, now=now)


class Directory:
    """Any number of threads may share one."""

    def __init__(self) -> None:
        self._reading: _Reading | None = None
        self._lock = threading.Lock()

    def everyone(self, connection: Connection) -> Everyone:
        # One at a time, so that many searches at once do not each read everyone.
        with self._lock:
            if self._reading and (found := self._reading.brought_up_to_date(connection)):
                return found
            self._reading = None
            self._reading = _Reading(connection)
            return self._reading.everyone
