"""The held, closed and retired rows that bear on a change.

They are looked up, since they pile up for years.
"""

from collections.abc import Collection, Iterable
from functools import cached_property

import pandas as pd
from sqlalchemy import ColumnElement, Connection, Table, false, or_, true

from dss.forms import FORMS
from dss.frames import distinct, is_among, texts
from dss.lives.conversion import to_rows
from dss.lives.judging.retired import REWRITTEN, TAKEN_BACK
from dss.lives.judging.rows import Row
from dss.lives.judging.state import BY_A_PERSONS_WORD, Retired
from dss.models import FACT_TABLES
from dss.models.bulk import among, among_filled, fetch
from dss.register.ids.mistyped import meant_in_held
from dss.register.store.aliases import Aliases
from dss.register.store.conditions import current, is_retired, stored_since
from dss.register.store.held_rows import HELD, held_index, read_held
from dss.register.store.old_formats import with_reasons_told_apart
from dss.rules import UNREADABLE

_AT_SOURCE = ("edited", "rejected")
_REMEMBERED = (*TAKEN_BACK, *REWRITTEN, *_AT_SOURCE)
"""The reasons for retiring a record that a later row must know of."""
_BEAR_ON_VISITS = {"census", "births", "migrations", "rounds"}


class EarlierRows:
    def __init__(self, connection: Connection, aliases: Aliases, undone: Collection[int]) -> None:
        self._connection, self._aliases, self._undone = connection, aliases, list(undone)

    # For one change.

    def held_concerning(
        self, people: pd.Series, rows: list[Row], forms: set[str], everything: bool, known: list[Row]
    ) -> list[Row]:
        """The held rows, other than those `known`, that a change to these people and forms may let in."""
        ids = self._ids_of(people)
        tests = [
            *self._concerning(ids, rows),
            among(self._connection, HELD.c.id, self._meant.index[is_among(self._meant, ids)]),
            # These can be let in by the calendar, or by a move of the mother's.
            HELD.c.rule.in_(["future_date", "same_home"]),
            # A postponed edit waits for the people of its earlier version, whom it may no longer name.
            (HELD.c.rule == "conflict") & HELD.c.problem.contains('"case": "edit_waits"', autoescape=True),
        ]
        if forms & _BEAR_ON_VISITS:
            tests.append((HELD.c.form == "visits") & HELD.c.rule.not_in(UNREADABLE))
        wanted = true() if everything else or_(*tests)
        numbers = fetch(self._connection, HELD, ["id"], current(HELD), wanted)["id"]
        return read_held(self._connection, numbers[~numbers.isin([row.id for row in known])].sort_values())

    def waiting_among(self, people: pd.Series) -> pd.Series:
        """Those of these people who have a held row, under any of their ids."""
        ids = self._aliases.ever_linked(people)
        held = fetch(
            self._connection, HELD, ["person_id", "other_id"], current(HELD), or_(*self._concerning(ids, []))
        )
        named = distinct([held["person_id"], held["other_id"]])
        return named[is_among(named, ids)]

    def closed_concerning(self, people: pd.Series, rows: list[Row]) -> list[Retired]:
        return self.as_closed(self._closed(or_(*self._concerning(self._ids_of(people), rows))))

    def retired_concerning(self, people: pd.Series, rows: list[Row], records: list[Row]) -> list[Retired]:
        """The retired records of these people and rows, and every earlier version of `records`."""
        ids = self._aliases.ever_linked(people)
        keys = texts({row.submission for row in rows})
        found: list[Retired] = []
        for name, table in FACT_TABLES.items():
            form, own = FORMS[name], [row for row in rows if row.form == name]
            if not own and not (len(keys) and any(row.form == name and row.submission for row in records)):
                continue
            codes = ids if form.people else texts({code for row in own for code in row.subjects})
            if form.is_about_household:
                codes = self._aliases.linked_codes(codes)
            tests: list[ColumnElement[bool]] = [
                among(self._connection, table.c[column], codes) & is_retired(table)
                for column in form.subjects
            ]
            if len(keys):
                tests.append(among_filled(self._connection, table.c.submission, keys))
            if any(not row.subjects for row in own):
                tests.append(table.c[form.subjects[0]].is_(None) & is_retired(table))
            origins = {row.origin for row in (*own, *records) if row.form == name}
            retired = self._retired(name, or_(*tests, self._of_origins(table, origins)))
            if others := {each.row.origin for each in retired} - origins:
                retired = self._retired(name, or_(*tests, self._of_origins(table, origins | others)))
            found += retired
        return _in_order(found)

    def as_corrected(self, rows: list[Row]) -> list[Row]:
        """The current records of any of these rows that were corrected, perhaps to another person."""
        found = []
        for name in {row.form for row in rows}:
            table, origins = FACT_TABLES[name], {row.origin for row in rows if row.form == name}
            retired = self._retired(name, self._of_origins(table, origins))
            corrected = origins & {each.row.origin for each in retired if each.why == "corrected"}
            if corrected:
                lines = among(self._connection, table.c.source_row, [line for _, _, line in corrected])
                since = stored_since(table, min(each.batch for each in retired))
                records = to_rows(name, fetch(self._connection, table, None, since, lines, current(table)))
                found += [record for record in records if record.origin in corrected]
        return found

    def _of_origins(
        self, table: Table, origins: set[tuple[str, int | None, int | None]]
    ) -> ColumnElement[bool]:
        """These, and a few more: any of their row numbers in any of their files."""
        sources = {source for _, source, _ in origins if source}
        lines = {line for _, _, line in origins if line}
        if not sources:
            return false()
        places = among(self._connection, table.c.source_id, sources) & is_retired(table)
        return places & among(self._connection, table.c.source_row, lines)

    def _ids_of(self, people: pd.Series) -> pd.Series:
        """An id that has lost its leading zeros concerns the person who has them."""
        return self._aliases.ever_linked(distinct([people, people.str.lstrip("0")]))

    def _concerning(self, ids: pd.Series, rows: list[Row]) -> list[ColumnElement[bool]]:
        wanted = {
            "person_id": ids,
            "other_id": ids,
            "submission": texts({row.submission for row in rows}),
            "query_id": texts({id for row in rows for id in (row.query_id, row.answers)}),
        }
        tests = [
            among_filled(self._connection, HELD.c[column], values)
            for column, values in wanted.items()
            if len(values)
        ]
        return [*tests, HELD.c.person_id.is_(None) & HELD.c.form.in_({row.form for row in rows})]

    @cached_property
    def _meant(self) -> pd.Series:
        return meant_in_held(self._connection, current(HELD))

    # All of them, for sorting a file's rows and for an undo.

    @cached_property
    def held(self) -> pd.DataFrame:
        """The index of the held rows."""
        return held_index(self._connection, current(HELD))

    @cached_property
    def closed(self) -> pd.DataFrame:
        """The index of held rows that were closed in a way that is remembered."""
        return self._closed(true())

    @cached_property
    def retired_subjects(self) -> dict[str, pd.DataFrame]:
        """For each form: whom or what its retired records were about, and their submissions."""
        return {
            name: fetch(
                self._connection,
                table,
                [*FORMS[name].subjects, "submission"],
                self._stands(table, _REMEMBERED),
                is_retired(table),
            )
            for name, table in FACT_TABLES.items()
        }

    def all_retired(self) -> list[Retired]:
        return _in_order(
            each for name, table in FACT_TABLES.items() for each in self._retired(name, is_retired(table))
        )

    def has_history(self, name: str) -> bool:
        """Whether any row of the form has been retired or closed."""
        return len(self.retired_subjects[name]) > 0 or bool((self.closed["form"] == name).any())

    def people_with_history(self) -> pd.Series:
        """Those with a row that is held, closed or retired, or with a merged id."""
        named = [index[column] for index in (self.held, self.closed) for column in ("person_id", "other_id")]
        named += [
            rows[column] for name, rows in self.retired_subjects.items() for column in FORMS[name].people
        ]
        return self._aliases.ever_linked(distinct([*named, self._meant, self._aliases.duplicates]))

    # Reading.

    def as_closed(self, index: pd.DataFrame) -> list[Retired]:
        rows = read_held(self._connection, index["id"])
        return list(map(Retired, rows, index["retired_as"], map(int, index["retired_batch_id"])))

    def _closed(self, where: ColumnElement[bool]) -> pd.DataFrame:
        index = held_index(
            self._connection, where & self._stands(HELD, (*BY_A_PERSONS_WORD, *_AT_SOURCE, "replaced"))
        )
        if index.empty:
            return index
        index = with_reasons_told_apart(self._connection, index)
        return index[index["retired_as"] != "replaced"].sort_values("retired_batch_id", kind="stable")

    def _retired(self, name: str, where: ColumnElement[bool]) -> list[Retired]:
        table = FACT_TABLES[name]
        rows = fetch(self._connection, table, None, where, self._stands(table, _REMEMBERED))
        if rows.empty:
            return []
        return list(map(Retired, to_rows(name, rows), rows["retired_as"], map(int, rows["retired_batch_id"])))

    def _stands(self, table: Table, reasons: Iterable[str]) -> ColumnElement[bool]:
        """Retired for one of these reasons, by a batch that has not been undone."""
        return table.c.retired_as.in_(reasons) & ~among(
            self._connection, table.c.retired_batch_id, self._undone
        )


def _in_order(retired: Iterable[Retired]) -> list[Retired]:
    return sorted(retired, key=lambda each: (each.batch, each.row.id))
