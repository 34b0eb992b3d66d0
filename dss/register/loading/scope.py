"""Loading only the people whom a change touches."""

import numpy as np
import pandas as pd
from sqlalchemy import Connection, false, func, or_, select

from dss.forms import FORMS
from dss.frames import distinct, is_among, position, stack
from dss.lives.judging.repeats import UNIONS
from dss.lives.records import Records, everyone_named, linking_columns
from dss.methods.days import NEVER, date_of
from dss.models import FACT_TABLES, Person, table_of
from dss.models.bulk import among, fetch
from dss.register.loading.records import load
from dss.register.store.conditions import current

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
        changed = _first_changes(changing)
        self.load(changed["person_id"])
        affected, mothers = [changed["person_id"]], changed
        for _ in range(100):  # Generations; the bound only guards against a damaged register.
            births = self.records["births"]
            since = np.append(mothers["day"], NEVER)[position(births["mother_id"], mothers["person_id"])]
            later = births[(births["outcome_date"] >= since) & births["child_id"].notna()]
            if later.empty:
                break
            mothers = pd.DataFrame({"person_id": later["child_id"], "day": later["outcome_date"]})
            affected.append(mothers["person_id"])
            self.load(mothers["person_id"])
        moves = changing["migrations"]
        vital = [changing[name][FORMS[name].people[0]] for name in ("census", "births", "deaths")]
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

    def partners(
        self, people: pd.Series, forms: tuple[str, ...] = ("census", "migrations", *UNIONS)
    ) -> pd.Series:
        """The spouses, past and present, of people who are loaded."""
        found = []
        for name in forms:
            if len(self.records[name]):
                one, other = (self.records[name][column] for column in linking_columns(name))
                found += [one[is_among(other, people)], other[is_among(one, people)]]
        return distinct(found)

    def load(self, people: pd.Series) -> None:
        if self.complete is None:
            return
        wanted = people[~is_among(people, self.complete)]
        if self.records and wanted.empty:
            return
        self.complete = pd.concat([self.complete, wanted], ignore_index=True)
        if len(self.complete) > _SMALL and len(self.complete) > _SHARE * self._everyone():
            visits = {name: rows for name, rows in self.records.items() if name == "visits"}
            self.records, self.complete = load(self._connection, current) | visits, None
            return
        for name, table in FACT_TABLES.items():
            if name in self.records and not FORMS[name].people:
                continue
            columns = [table.c[column] for column in linking_columns(name)]
            # Each test repeats its index's condition, or SQLite would not use that partial index.
            tests = [
                among(self._connection, each, wanted) & each.is_not(None) & current(table) for each in columns
            ]
            chosen = current(table) if FORMS[name].is_list else or_(false(), *tests)
            rows = fetch(self._connection, table, None, chosen)
            if name in self.records:
                known = self.records[name]
                rows = stack([known, rows[~rows["id"].isin(known["id"])]]) if len(rows) else known
            self.records[name] = rows

    def _everyone(self) -> int:
        return int(self._connection.scalar(select(func.count()).select_from(table_of(Person))) or 0)


def _first_changes(changing: Records) -> pd.DataFrame:
    """Each person named, and the earliest day on which these rows can change that life."""
    parts = [pd.DataFrame({"person_id": distinct([]), "day": 0.0})]
    for name, frame in ((name, frame) for name, frame in changing.items() if len(frame)):
        dates = [column for column in (FORMS[name].date, "left_date") if column in frame]
        day = frame[dates].min(axis=1).fillna(NEVER)
        for column in linking_columns(name):
            # A delivery or a marriage moves nobody, so it changes no child's birthplace.
            moves = column in ("person_id", "child_id")
            parts.append(pd.DataFrame({"person_id": frame[column], "day": day if moves else NEVER}).dropna())
    return stack(parts).sort_values("day").drop_duplicates("person_id", ignore_index=True)
