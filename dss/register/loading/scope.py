"""Loading only the people whom a change touches."""

from functools import cache
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import (
    ColumnElement,
    CompoundSelect,
    Connection,
    Select,
    Table,
    bindparam,
    false,
    func,
    or_,
    select,
    union_all,
)

from dss.forms import FORMS
from dss.frames import distinct, end_to_end, is_among, position, stack, texts
from dss.lives.judging.repeats import UNIONS
from dss.lives.records import Records, everyone_named, linking_columns
from dss.methods.days import NEVER, Array, date_of
from dss.models import FACT_TABLES, Person, table_of
from dss.models.bulk import among, as_frame, as_parameter, fetch, is_in
from dss.models.joined import is_sqlite, joining, run_joined
from dss.register.loading.records import load
from dss.register.store.conditions import current

_WITH_PARTNERS = ("census", "migrations", *UNIONS)
_SMALL = 20_000
_SHARE = 0.25
"""Beyond this share of everyone, one scan of each table is quicker than looking people up."""


class Scope:
    """The current rows of some people. `complete` is whose rows are all here; None means everyone's."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._is_empty = connection.scalar(select(table_of(Person).c.person_id).limit(1)) is None
        self.records: Records = load(connection, current) if self._is_empty else {}
        self.complete: pd.Series | None = None if self._is_empty else distinct([])

    def load_named(self, rows: Records) -> None:
        if not self._is_empty:
            self.load(everyone_named(rows))
        if "visits" in rows and len(days := rows["visits"]["visit_date"].dropna()):
            self.load_visits(distinct([rows["visits"]["household"]]), days.min(), days.max())

    def load_visits(self, codes: pd.Series, first: float | None = None, last: float | None = None) -> None:
        """Those to households of these codes, on any day or between these two."""
        self.load(distinct([]))
        if codes.empty:
            return
        table, known = FACT_TABLES["visits"], self.records["visits"]
        tests = [among(self._connection, table.c.household, codes), current(table)]
        if first is not None and last is not None:
            tests.append(table.c.visit_date.between(date_of(first), date_of(last)))
        rows = fetch(self._connection, table, None, *tests)
        self.records["visits"] = stack([known, rows[~rows["id"].isin(known["id"])]])

    def listed_villages(self) -> pd.Series:
        self.load(distinct([]))
        return self.records["villages"]["village"]

    def losses_of_nobody(self) -> pd.DataFrame:
        """Pregnancy outcomes that give a village, and neither mother nor child."""
        table = FACT_TABLES["births"]
        return fetch(
            self._connection,
            table,
            None,
            table.c.child_id.is_(None),
            table.c.mother_id.is_(None),
            current(table),
        )

    def cover(self, changing: Records) -> pd.Series | None:
        """Load what these rows can affect, and return whose derived rows they can alter.

        That is the people named; their descendants born since, whose birthplace follows the mother;
        and the partners of anyone whose death or entry is at stake. Their own partners are loaded too.
        In an empty register it is None: everyone.
        """
        if self._is_empty:
            return None
        mothers, days = _first_changes(changing)
        self.load(mothers)
        affected = [mothers]
        for _ in range(100):  # Generations; the bound only guards against a damaged register.
            births = self.records["births"]
            since = np.append(days, NEVER)[position(births["mother_id"], mothers)]
            born = births["outcome_date"].to_numpy()
            is_later = (born >= since) & births["child_id"].notna().to_numpy()
            if not is_later.any():
                break
            mothers, days = births["child_id"][is_later], born[is_later]
            affected.append(mothers)
            self.load(mothers)
        vital = [
            rows[FORMS[name].people[0]]
            for name, rows in changing.items()
            if name in ("census", "births", "deaths")
        ]
        if (moves := changing.get("migrations")) is not None:
            vital.append(moves["person_id"][moves["direction"] == "in"])
        affected.append(self.partners(distinct(vital)))
        core = distinct(affected)
        self.load(core)
        if self.complete is not None:
            self.load(self.partners(core))
        return core

    def with_mothers(self, people: pd.Series, new: Records) -> pd.Series:
        """Load these people and their line of mothers, from whom a child has its first home."""
        found = people
        while len(people):
            self.load(people)
            births = [self.records["births"], *([new["births"]] if "births" in new else [])]
            people = distinct(each["mother_id"][is_among(each["child_id"], people)] for each in births)
            people = people[~is_among(people, found)]
            found = distinct([found, people])
        return found

    def partners(self, people: pd.Series, forms: tuple[str, ...] = _WITH_PARTNERS) -> pd.Series:
        """The spouses, past and present, of people who are loaded."""
        found = []
        for name in forms if len(people) else ():
            if len(self.records[name]):
                one, other = (self.records[name][column] for column in linking_columns(name))
                found += [one[is_among(other, people)], other[is_among(one, people)]]
        return distinct(found)

    def load(self, people: pd.Series) -> None:
        if self.complete is None or (self.records and people.empty):
            return
        wanted = people[~is_among(people, self.complete)]
        if self.records and wanted.empty:
            return
        self.complete = end_to_end([self.complete, wanted])
        if len(self.complete) > _SMALL and len(self.complete) > _SHARE * self._everyone():
            visits = {name: rows for name, rows in self.records.items() if name == "visits"}
            self.records, self.complete = load(self._connection, current) | visits, None
            return
        ids = {"ids": as_parameter(self._connection, wanted.tolist())}
        for name, table in FACT_TABLES.items():
            if name in self.records and not FORMS[name].people:
                continue
            read = run_joined(
                self._connection, list(table.c), _rows_naming(name, is_sqlite(self._connection)), ids
            )
            if name not in self.records:
                self.records[name] = as_frame(read)
            elif read.rows:
                known, rows = self.records[name], as_frame(read)
                self.records[name] = stack([known, rows[~rows["id"].isin(known["id"])]])

    def load_with_partners(self, people: pd.Series) -> None:
        """Load a few people, their partners and theirs. A change will need them, and one load is quickest."""
        found = set(people)
        for _ in range(2):
            ids = {"ids": as_parameter(self._connection, list(found))}
            found.update(self._connection.scalars(_partners(is_sqlite(self._connection)), ids))
        self.load(texts(found))

    def _everyone(self) -> int:
        return int(self._connection.scalar(select(func.count()).select_from(table_of(Person))) or 0)


def _names_one_of_them(table: Table, column: str, sqlite: bool) -> ColumnElement[bool]:
    # It repeats its index's condition, or SQLite would not use that partial index.
    return is_in(table.c[column], sqlite, bindparam("ids")) & table.c[column].is_not(None) & current(table)


@cache
def _rows_naming(name: str, sqlite: bool) -> Select[Any]:
    """The query for a form's rows of some people; for all of a list.

    Building it takes longer than running it.
    """
    table = FACT_TABLES[name]
    tests = [_names_one_of_them(table, column, sqlite) for column in linking_columns(name)]
    chosen = current(table) if FORMS[name].is_list else or_(false(), *tests)
    return joining(list(table.c), sqlite).select_from(table).where(chosen)


@cache
def _partners(sqlite: bool) -> CompoundSelect[Any]:
    return union_all(
        *(
            select(FACT_TABLES[name].c[other]).where(_names_one_of_them(FACT_TABLES[name], one, sqlite))
            for name in _WITH_PARTNERS
            for one, other in permutations(linking_columns(name))
        )
    )


def _first_changes(changing: Records) -> tuple[pd.Series, Array]:
    """Each person named, and the earliest day on which these rows can change that life."""
    named, days = [], [np.zeros(0)]
    for name, frame in ((name, frame) for name, frame in changing.items() if len(frame)):
        dates = [frame[column].to_numpy() for column in (FORMS[name].date, "left_date") if column in frame]
        never = np.full(len(frame), float(NEVER))
        for column in linking_columns(name):
            named.append(frame[column])
            # A delivery or a marriage moves nobody, so it changes no child's birthplace.
            days.append(np.fmin.reduce([never, *dates]) if column in ("person_id", "child_id") else never)
    everyone = end_to_end(named)
    people = distinct([everyone])
    first = np.full(len(people) + 1, float(NEVER))
    np.minimum.at(first, position(everyone, people), np.concatenate(days))
    return people, first[:-1]
