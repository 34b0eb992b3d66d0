"""Households, numbered so that residencies and visits can be set against each other."""

from functools import cached_property

import numpy as np
import pandas as pd
from sqlalchemy import Column, ColumnElement, Date, func, select

from dss.forms import OBSERVING
from dss.frames import position, take_or
from dss.methods.days import NEVER, Array, date_of
from dss.models import FACT_TABLES
from dss.models.bulk import fetch, fetch_from
from dss.reports.counting.state.columns import Columns
from dss.reports.counting.state.residencies import Residencies

VISITS = FACT_TABLES["visits"]
_ENDS = [Column(name, Date, nullable=False) for name in ("first", "last")]


class Households:
    """Every household that anyone has lived in, in order of village and code."""

    def __init__(self, columns: Columns, homes: Residencies) -> None:
        self._columns, self.residencies = columns, homes
        code, codes = homes.column("household").factorize(sort=True)
        self._codes = pd.Series(codes, dtype="str")
        self._keys = np.unique(self._key(homes.village, code)[code >= 0])
        self.of_residency = self._number(homes.village, code)
        """Each residency's household, or -1 if it has no code."""
        self.village, own_code = np.divmod(self._keys, max(len(codes), 1))
        self.code = self._codes.take(own_code).reset_index(drop=True)

    def __len__(self) -> int:
        return len(self._keys)

    def _key(self, village: Array, code: Array) -> Array:
        return village.astype(np.int64) * len(self._codes) + code

    def _number(self, village: Array, code: Array) -> Array:
        found = pd.Index(self._keys).get_indexer(self._key(village, code))
        return np.where((village >= 0) & (code >= 0), found, -1)

    def of(self, rows: pd.DataFrame) -> Array:
        """The household of each row that has a village and a code; -1 if nobody has lived in it."""
        village = position(rows["village"], self._columns.villages["village"])
        return self._number(village, position(rows["household"], self._codes))

    def members_on(self, day: int) -> Array:
        """The residencies, in some household, at the close of a day."""
        homes = self.residencies
        return np.flatnonzero((homes.start <= day) & (homes.end > day) & (self.of_residency >= 0))

    def sizes_on(self, day: int) -> Array:
        return np.bincount(self.of_residency[self.members_on(day)], minlength=len(self))

    def visits(self, columns: list[str], *where: ColumnElement[bool]) -> pd.DataFrame:
        """These columns of some visits, with each one's `day` and the number of its `home`."""
        wanted = ["visit_date", "village", "household", *columns]
        rows = fetch(self._columns.connection, VISITS, wanted, self._columns.current(VISITS), *where)
        return rows.assign(day=rows.pop("visit_date").astype(int), home=self.of(rows))

    @cached_property
    def last_seen(self) -> Array:
        """The day of each household's last completed or vacant visit, or -NEVER."""
        return self.last_seen_before(None)

    def last_seen_before(self, limit: int | None) -> Array:
        rows = seen_between(self._columns, before=limit)
        days = np.full(len(self) + 1, -NEVER)
        days[self.of(rows)] = rows["last"]
        return days[:-1]

    def last_seen_of_residencies(self) -> Array:
        return take_or(self.last_seen, self.of_residency, -NEVER)


def seen_between(columns: Columns, before: int | None = None) -> pd.DataFrame:
    """The days of the `first` and `last` completed or vacant visit to each `household` and `village`."""
    home, day = (VISITS.c.household, VISITS.c.village), VISITS.c.visit_date
    query = select(*home, func.min(day).label("first"), func.max(day).label("last")).group_by(*home)
    query = query.where(columns.current(VISITS), VISITS.c.result.in_(OBSERVING))
    if before is not None:
        query = query.where(day < date_of(before))
    return columns.once(("seen", before), lambda: fetch_from(columns.connection, query, [*home, *_ENDS]))
