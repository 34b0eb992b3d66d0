"""Loading the part of the register that a change touches, as a state for dss.lives to decide on."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import pandas as pd
from sqlalchemy import select

from dss.forms import FORMS
from dss.frames import distinct, is_among, stack, texts
from dss.lives.conversion import to_rows
from dss.lives.deciding.submissions import superseded_records
from dss.lives.form_rows import date_text, is_estimated
from dss.lives.households import by_code
from dss.lives.judging.homes import may_go_nowhere
from dss.lives.judging.repeats import UNIONS
from dss.lives.judging.rows import Row
from dss.lives.judging.state import State
from dss.lives.records import Records, everyone_named, rows_naming, with_all_columns
from dss.methods.days import day_of
from dss.models import FACT_TABLES, Village, table_of
from dss.models.bulk import among_filled, fetch
from dss.register.loading.earlier_rows import EarlierRows
from dss.register.loading.other_files import stated_elsewhere
from dss.register.loading.scope import Scope
from dss.register.store.aliases import Aliases
from dss.register.store.batches import OpenBatch, undone_batches
from dss.register.store.conditions import current
from dss.register.store.held_rows import HELD, as_of
from dss.register.store.households import stored_homes, stored_people
from dss.register.store.staleness import require_unchanged
from dss.register.store.submissions import as_submissions, by_key, submission_rows


class Loader:
    """Records are loaded by person through `scope`, and held and retired rows through `earlier`."""

    def __init__(self, batch: OpenBatch) -> None:
        self.batch, self.connection = batch, batch.connection
        self.scope = Scope(self.connection)
        self.aliases = Aliases(self.connection)
        self.undone = list(undone_batches(self.connection))
        self.earlier = EarlierRows(self.connection, self.aliases, self.undone)

    @cached_property
    def villages(self) -> frozenset[str]:
        table = table_of(Village)
        return frozenset(self.connection.scalars(select(table.c.village).where(current(table))))

    def people_of(self, rows: Iterable[Row]) -> pd.Series:
        """Under their kept ids."""
        return texts({self.aliases.kept_id(person) for row in rows for person in row.as_on_the_form().people})

    def waiting_near(self, rows: Records) -> pd.Series:
        """Those with held rows who are partners of the people named, or have their ids without the zeros."""
        return self.waiting_near_people(everyone_named(rows))

    def waiting_near_people(self, people: pd.Series) -> pd.Series:
        people = self.aliases.kept(people)
        self.scope.load(people)
        near = distinct([self.scope.partners(people, UNIONS), people.str.lstrip("0")])
        return self.aliases.kept(self.earlier.waiting_among(near))

    def of_submissions(self, name: str, keys: pd.Series) -> pd.DataFrame:
        table = FACT_TABLES[name]
        named = among_filled(self.connection, table.c.submission, keys)
        return fetch(self.connection, table, None, named, current(table))

    def knowing_submissions(self, state: State, rows: Iterable[Row]) -> State:
        """The state, with the records of these rows' submissions too."""
        keys = texts({row.submission for row in rows} - state.submissions.keys())
        if keys.empty:
            return state
        known = by_key(as_submissions(submission_rows(self.connection, keys, self.undone)))
        return replace(state, submissions=state.submissions | known)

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
        rows, beside = list(rows), beside or {}
        require_unchanged(self.batch, (row.fact for row in rows))
        named, held = self._with_held_rows(rows, distinct([self.people_of(rows), *people]), all_held, beside)
        rows += held
        records = self._records(named, rows, beside)
        visits = [row for row in rows if row.is_visit]
        retired = self.earlier.retired_concerning(named, rows, records)
        if visits:
            records += self._visits(visits, [each.row for each in retired], beside)
            retired = self.earlier.retired_concerning(named, rows, records)
        state = State(
            records=records,
            held={row.query_id: row for row in sorted(held, key=lambda row: row.id or 0)},
            retired=retired,
            closed=self.earlier.closed_concerning(named, rows),
            merged=dict(self.aliases.merged),
            age_tolerance=int(self.batch.settings["age_tolerance"]),
            shortest_absence=int(self.batch.settings["shortest_absence"]),
            villages=self.villages,
            renumbered=self.aliases.renumbered,
            old_codes=self.aliases.old_codes,
        )
        if elsewhere := stated_elsewhere(self.connection, self.aliases, superseded_records(state, held)):
            state.elsewhere = elsewhere
            self.batch.request["awaited"] = [(row.source, row.line) for row in elsewhere]
        state = self.knowing_submissions(state, [*rows, *elsewhere])
        return self._knowing_households(state, visits, stays) if visits else state

    def ready_to_judge(self, state: State) -> State:
        """The state as of today: a held row that was dated in the future may be so no longer."""
        clock = self.batch.clock
        held = {row.query_id: row for row in as_of(clock.today, list(state.held.values()))}
        return replace(state, held=held, today=day_of(clock.latest_day))

    def _with_held_rows(
        self, rows: list[Row], named: pd.Series, all_held: bool, beside: Records
    ) -> tuple[pd.Series, list[Row]]:
        """The held rows that may be let in, and everyone named.

        A held birth leads to its child, and so on.
        """
        held: list[Row] = []
        unseen = rows
        # A village's listing can let in any held row.
        everything = all_held or any(row.form == "villages" for row in rows)
        while True:
            named = distinct([named, self.people_of(unseen), *self._submissions_people(unseen)])
            forms = {row.form for row in (*rows, *held)} | {name for name in beside if len(beside[name])}
            unseen = self.earlier.held_concerning(named, unseen, forms, everything, held)
            if not unseen:
                return named, held
            held += unseen

    def _codes_of(self, visits: Iterable[Row]) -> pd.Series:
        """The codes of these visits' households, with any that a renumbering has linked to them."""
        return self.aliases.linked_codes(texts({row.cells.get("household") for row in visits}))

    def _knowing_households(self, state: State, visits: list[Row], stays: pd.DataFrame | None) -> State:
        codes = self._codes_of(visits)
        unplaced = self._codes_of(row for row in visits if "village" not in row.cells)
        heads = self.aliases.kept(texts({row.cells.get("head_id") for row in visits}))
        homes, known = (
            stored_homes(self.connection, codes, unplaced),
            set(stored_people(self.connection, heads)),
        )
        if stays is not None:
            homes = stack([homes, stays[is_among(stays["household"], codes)]])
            known.update(heads[is_among(heads, stays["person_id"])])
        return replace(state, households=by_code(homes), heads=frozenset(known))

    def _visits(self, rows: list[Row], retired: list[Row], beside: Records) -> list[Row]:
        """The records of these visits' days and households, and of their submissions."""
        codes, dates = self._codes_of(rows), texts({row.date for row in rows})
        # A correction may have given a visit another date.
        changed = self._codes_of(row for row in retired if row.is_visit)
        self.scope.load_visits(codes)
        found = [self.of_submissions("visits", texts({row.submission for row in rows}))]
        for frame in (self.scope.records["visits"], *([beside["visits"]] if "visits" in beside else [])):
            frame = frame[is_among(frame["household"], codes)]
            days = pd.Series(date_text(frame["visit_date"]), dtype="str")
            found.append(frame[is_among(days, dates) | is_among(frame["household"], changed)])
        visits = with_all_columns("visits", *found)
        return to_rows("visits", visits[visits["id"].isna() | ~visits["id"].duplicated()].sort_values("id"))

    def _submissions_people(self, rows: list[Row]) -> list[pd.Series]:
        """Everyone whom these rows' submissions have named. A lifted rejection may bring back an answer."""
        keys: dict[str, set[str | None]] = {}
        for row in (row for row in rows if row.submission):
            for name in FORMS if row.is_visit else [row.form]:
                keys.setdefault(name, set()).add(row.submission)
        wanted = [
            (FACT_TABLES[name], FORMS[name].people, own) for name, own in keys.items() if FORMS[name].people
        ]
        if keys:
            wanted.append((HELD, ("person_id", "other_id"), set().union(*keys.values())))
        found = []
        for table, columns, own in wanted:
            theirs = among_filled(self.connection, table.c.submission, texts(own))
            found += [
                self.aliases.kept(ids) for _, ids in fetch(self.connection, table, columns, theirs).items()
            ]
        return found

    def _records(self, people: pd.Series, rows: list[Row], beside: Records) -> list[Row]:
        movers = self.people_of(row for row in rows if may_go_nowhere(row) or row.is_unplaced_move)
        people = self._sharing_estimates(distinct([people, self.scope.with_mothers(movers, beside)]))
        # A marriage stands while either partner is here, so the partners' lives are needed too.
        people = distinct([people, self.scope.partners(people, UNIONS), *_new_partners(people, beside)])
        self.scope.load(people)
        found = []
        for name, frame in (*self.scope.records.items(), *beside.items()):
            if name != "visits" and len(frame):
                found += to_rows(
                    name, frame, None if FORMS[name].is_list else rows_naming(name, frame, people)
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
