"""Loading the part of the register that a change touches, as a state for dss.lives to decide on."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd
from sqlalchemy import ColumnElement, Table

from dss.forms import FORMS
from dss.frames import distinct, is_among, stack, texts
from dss.lives.conversion import to_rows
from dss.lives.deciding.imports import BY_A_PERSONS_WORD
from dss.lives.form_rows import date_text, is_estimated
from dss.lives.households import by_code
from dss.lives.judging.homes import may_go_nowhere
from dss.lives.judging.repeats import UNIONS
from dss.lives.judging.retired import REWRITTEN, TAKEN_BACK
from dss.lives.judging.rows import Row
from dss.lives.judging.state import Retired, State
from dss.lives.records import Records, everyone_named, rows_naming, with_all_columns
from dss.lives.sorting.homes import no_stays
from dss.methods.days import Array, day_of
from dss.models import FACT_TABLES, Village, table_of
from dss.models.bulk import among, fetch
from dss.register.ids.mistyped import ids_meant
from dss.register.loading.scope import Scope
from dss.register.store.aliases import Aliases
from dss.register.store.batches import OpenBatch, undone_batches
from dss.register.store.conditions import current
from dss.register.store.held_rows import HELD, as_of_today, held_index, read_held
from dss.register.store.households import stored_homes, stored_people
from dss.register.store.old_formats import with_reasons_told_apart
from dss.rules import UNREADABLE

_AT_SOURCE = ("edited", "rejected")


class Loader:
    """Held and retired rows are few, so it lists them all. Records are loaded by person, through `scope`."""

    def __init__(self, batch: OpenBatch) -> None:
        self.batch, self.connection = batch, batch.connection
        self.scope, self.aliases = Scope(self.connection), Aliases(self.connection)
        self._undone = list(undone_batches(self.connection))
        self.held = held_index(self.connection, current(HELD))
        self._meant = ids_meant(self.connection, self.held)

    @cached_property
    def closed(self) -> pd.DataFrame:
        """The index of held rows that were closed in a way that is remembered."""
        reasons = (*BY_A_PERSONS_WORD, *_AT_SOURCE, "replaced")
        index = with_reasons_told_apart(
            self.connection, held_index(self.connection, self._retired_as(HELD, reasons))
        )
        return index[index["retired_as"] != "replaced"].sort_values("retired_batch_id", kind="stable")

    @cached_property
    def retired(self) -> list[Retired]:
        """The same for records, in the order in which they were retired."""
        found: list[Retired] = []
        for name, table in FACT_TABLES.items():
            rows = fetch(
                self.connection, table, None, self._retired_as(table, (*TAKEN_BACK, *REWRITTEN, *_AT_SOURCE))
            )
            if len(rows):
                batches = map(int, rows["retired_batch_id"])
                found += map(Retired, to_rows(name, rows), rows["retired_as"], batches)
        return sorted(found, key=lambda each: (each.batch, each.row.id))

    def _retired_as(self, table: Table, reasons: Iterable[str]) -> ColumnElement[bool]:
        by = table.c.retired_batch_id
        return by.is_not(None) & table.c.retired_as.in_(reasons) & ~among(self.connection, by, self._undone)

    @cached_property
    def villages(self) -> frozenset[str]:
        table = table_of(Village)
        return frozenset(fetch(self.connection, table, ["village"], current(table))["village"])

    def people_of(self, rows: Iterable[Row]) -> pd.Series:
        """Under their kept ids."""
        return self.aliases.kept(texts({person for row in rows for person in row.as_on_the_form().people}))

    def people_with_history(self) -> pd.Series:
        """Those with a row that is held, closed or retired, or with a merged id."""
        held = [index[column] for index in (self.held, self.closed) for column in ("person_id", "other_id")]
        held.append(self._meant)
        merged = texts([*self.aliases.merged, *self.aliases.merged.values()])
        return distinct(
            [*map(self.aliases.kept, held), merged, self.people_of(each.row for each in self.retired)]
        )

    def waiting_near(self, rows: Records) -> pd.Series:
        """Those with held rows who are partners of the people named, or have their ids without the zeros."""
        if self.held.empty:
            return distinct([])
        people = everyone_named(rows)
        near = distinct([self.scope.partners(people, UNIONS), people.str.lstrip("0")])
        waiting = self.aliases.kept(distinct([self.held["person_id"], self.held["other_id"]]))
        return waiting[is_among(waiting, near)]

    def empty_state(self) -> State:
        return State(merged=self.aliases.merged)

    def of_submissions(self, name: str, keys: pd.Series) -> pd.DataFrame:
        table = FACT_TABLES[name]
        named = among(self.connection, table.c.submission, keys)
        return fetch(self.connection, table, None, named, table.c.submission.is_not(None), current(table))

    def state(
        self,
        rows: Iterable[Row],
        people: Iterable[pd.Series] = (),
        *,
        all_held: bool = False,
        beside: Records | None = None,
        stays: pd.DataFrame | None = None,
    ) -> State:
        """All that bears on these rows and people.

        `beside` are new records that are sure to stand, and `stays` the residencies that they give.
        """
        rows = list(rows)
        # A village's listing can let in any held row.
        all_held |= any(row.form == "villages" for row in rows)
        named = distinct([self.people_of(rows), *people])
        held: list[Row] = []
        chosen = np.zeros(len(self.held), bool)
        unseen = rows
        # A held birth leads to its child, and the child to other held rows.
        while True:
            named = distinct([named, self.people_of(unseen), *self._submissions_people(unseen)])
            more = (
                self._concerning(self.held, named, unseen)
                # These can be let in by the calendar, or by a move of the mother's.
                | self.held["rule"].isin(["future_date", "same_home"]).to_numpy()
                # A visit can be let in by anyone's arrival.
                | self.waiting_visits
                | all_held
            ) & ~chosen
            if not more.any():
                break
            chosen |= more
            unseen = read_held(self.connection, self.held["id"][more])
            held += unseen
        closed = self.closed[self._concerning(self.closed, named, [*rows, *held])]
        visits = [row for row in (*rows, *held) if row.form == "visits"]
        state = State(
            records=self._records(named, [*rows, *held], beside or {}) + self._visits(visits, beside or {}),
            held={row.query_id: row for row in sorted(held, key=lambda row: row.id or 0)},
            retired=list(self.retired),
            closed=self.closed_rows(closed),
            merged=dict(self.aliases.merged),
            age_tolerance=int(self.batch.settings["age_tolerance"]),
            shortest_absence=int(self.batch.settings["shortest_absence"]),
            villages=self.villages,
        )
        return self._knowing_households(state, visits, no_stays() if stays is None else stays)

    @cached_property
    def waiting_visits(self) -> Array:
        """Marks them among the held rows."""
        return ((self.held["form"] == "visits") & ~self.held["rule"].isin(UNREADABLE)).to_numpy()

    def _knowing_households(self, state: State, visits: list[Row], stays: pd.DataFrame) -> State:
        if not visits:
            return state
        codes, heads = (texts({row.cells.get(name) for row in visits}) for name in ("household", "head_id"))
        heads = self.aliases.kept(heads)
        homes = stack([stored_homes(self.connection, codes), stays[is_among(stays["household"], codes)]])
        known = [*stored_people(self.connection, heads), *heads[is_among(heads, stays["person_id"])]]
        return replace(state, households=by_code(homes), heads=frozenset(known))

    def _visits(self, rows: list[Row], beside: Records) -> list[Row]:
        """The records of these visits' days and households, and of their submissions."""
        if not rows:
            return []
        codes, dates = texts({row.cells.get("household") for row in rows}), texts({row.date for row in rows})
        # A correction may have given a visit another date.
        changed = texts({each.row.cells["household"] for each in self.retired if each.row.form == "visits"})
        self.scope.load_visits(codes)
        found = [self.of_submissions("visits", texts({row.submission for row in rows}))]
        for frame in (self.scope.records["visits"], *([beside["visits"]] if "visits" in beside else [])):
            frame = frame[is_among(frame["household"], codes)]
            days = pd.Series(date_text(frame["visit_date"]), dtype="str")
            found.append(frame[is_among(days, dates) | is_among(frame["household"], changed)])
        visits = with_all_columns("visits", *found)
        return to_rows("visits", visits[visits["id"].isna() | ~visits["id"].duplicated()].sort_values("id"))

    def closed_rows(self, index: pd.DataFrame) -> list[Retired]:
        rows = read_held(self.connection, index["id"])
        return list(map(Retired, rows, index["retired_as"], map(int, index["retired_batch_id"])))

    def _submissions_people(self, rows: list[Row]) -> list[pd.Series]:
        keys: dict[str, set[str | None]] = {}
        for row in (row for row in rows if row.submission):
            for name in FORMS if row.form == "visits" else [row.form]:
                keys.setdefault(name, set()).add(row.submission)
        stored = {name: self.of_submissions(name, texts(own)) for name, own in keys.items()}
        return [frame[column] for name, frame in stored.items() for column in FORMS[name].people]

    def _concerning(self, index: pd.DataFrame, people: pd.Series, rows: list[Row]) -> Array:
        if index.empty:
            return np.zeros(0, bool)
        # An id that has lost its leading zeros concerns the person who has them.
        people = distinct([people, people.str.lstrip("0")])
        return (
            is_among(self.aliases.kept(index["person_id"]), people)
            | is_among(self.aliases.kept(index["other_id"]), people)
            | index["id"].isin(self._meant.index[is_among(self.aliases.kept(self._meant), people)]).to_numpy()
            | is_among(index["submission"], texts({row.submission for row in rows}))
            | is_among(index["query_id"], texts({id for row in rows for id in (row.query_id, row.answers)}))
            | (
                index["person_id"].isna().to_numpy()
                & is_among(index["form"], texts({row.form for row in rows}))
            )
        )

    def _records(self, people: pd.Series, rows: list[Row], beside: Records) -> list[Row]:
        movers = self.people_of(filter(may_go_nowhere, rows))
        people = self._sharing_estimates(distinct([people, self.scope.with_mothers(movers, beside)]))
        # A marriage stands while either partner is here, so the partners' lives are needed too.
        people = distinct([people, self.scope.partners(people, UNIONS), *_new_partners(people, beside)])
        self.scope.load(people)
        found = []
        for name, frame in (*self.scope.records.items(), *beside.items()):
            if name != "visits":
                found += to_rows(
                    name, frame if FORMS[name].is_list else frame[rows_naming(name, frame, people)]
                )
        if any(row.form == "births" and not row.people for row in rows):
            found += to_rows("births", self.scope.losses_of_nobody())
        return sorted(found, key=lambda row: (row.id is None, row.id or 0))

    def _sharing_estimates(self, people: pd.Series) -> pd.Series:
        """These people, loaded, with all who share an estimated date with them. It must suit each life."""
        while True:
            self.scope.load(people)
            found = [people]
            for name in ("births", *UNIONS):
                frame = self.scope.records[name]
                if (estimated := is_estimated(frame)).any():
                    frame = frame[estimated & rows_naming(name, frame, people)]
                    found += [frame[column] for column in FORMS[name].people]
            if len(more := distinct(found)) == len(people):
                return people
            people = more


def _new_partners(people: pd.Series, rows: Records) -> list[pd.Series]:
    unions = {name: rows[name][rows_naming(name, rows[name], people)] for name in UNIONS if name in rows}
    return [frame[column] for name, frame in unions.items() for column in FORMS[name].people]


def ready_to_judge(state: State) -> State:
    held = {row.query_id: row for row in as_of_today(list(state.held.values()))}
    return replace(state, held=held, today=day_of(date.today()))
