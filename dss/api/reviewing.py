"""What a Register says of its records, and SQL."""

from __future__ import annotations

import json
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sqlalchemy.orm import Session

from dss.api.base import Location
from dss.api.importing import Importing
from dss.names import Names, codes, listed
from dss.problems import Problem
from dss.progress import Progress
from dss.text import as_code, as_code_or_none

if TYPE_CHECKING:
    import pandas as pd

    from dss.register.correcting.choosing import Record
    from dss.review.directory import Directory
    from dss.review.household import HouseholdRecord
    from dss.review.queries import Query


class Reviewing(Importing):
    def check(self, progress: Progress = lambda _: None, *, accepted: bool = False) -> pd.DataFrame:
        """Unlikely records, probable duplicates, gaps by village, and any fault in the database itself.

        Those that are marked as right are left out. With `accepted` they are in, with the batch that did so.
        """
        from dss.review.checks import check

        found = check(self._database, progress)
        # A damaged register may be unable to say, and its faults cannot be accepted.
        marked = {} if (found["check"] == "integrity").any() else self.accepted_findings()
        batch = found["finding"].map(marked).astype("Int64")
        return found.assign(accepted_by=batch) if accepted else found[batch.isna()].reset_index(drop=True)

    def accepted_findings(self) -> dict[str, int]:
        """The id of each finding that is marked as right, and the batch that did so."""
        from dss.register.store.findings import accepted

        with self._database.reading() as connection:
            return accepted(connection)

    def write_queries(self, path: Location, *, village: Names = None, **filters: Any) -> int:
        """Write the held rows as a workbook to correct and import again. Returns how many there are.

        It takes the filters of `held`. It replaces a list that has answers only once they are imported.
        """
        from dss.formats.writing.query_list import is_only_a_query_list, write_queries

        def is_spent(earlier: Path) -> bool:
            return is_only_a_query_list(
                earlier, self._held(("typed",), for_the_field=True)
            ) and self._has_imported(earlier)

        held = self._held(("cells", "typed"), village=village, for_the_field=True, **filters)
        write_queries(held, Path(path), is_spent)
        return len(held)

    @contextmanager
    def session(self) -> Iterator[Session]:
        """A read-only SQLAlchemy session for the classes of dss.models."""
        with self._database.reading() as connection, Session(connection) as session:
            yield session

    def held(
        self,
        *,
        village: Names = None,
        form: Names = None,
        rule: Names = None,
        file: Names = None,
        person_id: str | None = None,
        limit: int | None = None,
        offset: int = 0,
        problems: bool = False,
    ) -> pd.DataFrame:
        """The held rows: where each came from, what is wrong and in which columns, and where to ask.

        The frame's attrs["matches"] says how many there were before `limit` and `offset`. `problems` adds
        each row's `problem`, and any `name` that it has.
        """
        more = ("problem", "cells") if problems else ()
        rows = self._held(more, village, form, rule, file, person_id, limit, offset)
        if problems:
            rows["problem"] = [*map(Problem.from_json, rows["problem"])]
            rows["name"] = [json.loads(each).get("name") for each in rows.pop("cells")]
        return rows

    def _held(
        self,
        more: tuple[str, ...],
        village: Names = None,
        form: Names = None,
        rule: Names = None,
        file: Names = None,
        person_id: str | None = None,
        limit: int | None = None,
        offset: int = 0,
        for_the_field: bool = False,
    ) -> pd.DataFrame:
        from dss.review import listings

        with self._database.reading() as connection:
            return listings.held_rows(
                connection,
                *more,
                villages=codes(village),
                forms=listed(form),
                rules=listed(rule),
                files=listed(file, split=False),
                person_id=as_code_or_none(person_id),
                page=listings.Page(limit, offset),
                for_the_field=for_the_field,
            )

    def query(self, query_id: str) -> Query:
        """One held row: its values, its problem, and the record that blocks it."""
        from dss.review.queries import query

        with self._database.reading() as connection:
            return query(connection, as_code(query_id))

    def record(
        self,
        form: str,
        person_id: str | None = None,
        *,
        on: str | date | None = None,
        direction: str | None = None,
        record: int | None = None,
        village: str | None = None,
    ) -> Record:
        """One current record's values, to fill an edit form. It is chosen as for `correct`."""
        from dss.register.correcting.choosing import Choice, as_shown, find

        with self._database.reading() as connection:
            return as_shown(
                connection, find(connection, Choice.typed(form, person_id, on, direction, record, village))
            )

    def batches(
        self,
        *,
        kind: Names = None,
        made_by: Names = None,
        after: int | None = None,
        newest_first: bool = False,
        limit: int | None = None,
        offset: int = 0,
    ) -> pd.DataFrame:
        """Every change, with who, when and why.

        `after` is a batch's number. attrs["matches"] is as for `held`.
        """
        from dss.review import listings

        with self._database.reading() as connection:
            makers, page = listed(made_by, split=False), listings.Page(limit, offset)
            return listings.batches(connection, listed(kind), makers, int(after or 0), newest_first, page)

    def layouts(self) -> pd.DataFrame:
        """The layouts of the site's files: who confirmed each, and how many rows were read by a guess."""
        from dss.review import layouts

        with self._database.reading() as connection:
            return layouts.listing(connection)

    def layout(self, number: int) -> pd.DataFrame:
        """One layout's plans: for each form, what every column is read as, and its codes and constants."""
        from dss.review import layouts

        with self._database.reading() as connection:
            return layouts.plans_of(connection, int(number))

    def clock_warning(self) -> str | None:
        """What to tell the user if this computer's clock is behind the register.

        A change has it in its notes.
        """
        from dss.register.store.clock import read_clock

        with self._database.reading() as connection:
            return read_clock(connection).warning

    def history(self, person_id: str) -> pd.DataFrame:
        """Every version of every record that names a person."""
        from dss.review import history

        with self._database.reading() as connection:
            return history.history(connection, as_code(person_id))

    def person(self, person_id: str) -> dict[str, Any]:
        """A person's sex, birth date, parents, ids and residencies; empty if they were never resident."""
        from dss.review import history

        with self._database.reading() as connection:
            return history.person(connection, as_code(person_id))

    def household(
        self, code: str, *, village: str | None = None, on: str | date | None = None
    ) -> HouseholdRecord:
        """A household's members and head at the close of a day, today by default; its visits and history.

        It also has its compound, its splits and its old codes. An old code finds it too.
        """
        from dss.methods.days import date_of
        from dss.register.store.households import home_called
        from dss.reports.counting.periods import one_day
        from dss.review.household import household

        code, village = as_code(code), as_code_or_none(village)
        day = date.today() if on is None else date_of(one_day(on))
        with self._database.reading() as connection:
            return household(connection, *home_called(connection, code, village), day)

    def find(
        self,
        text: str,
        *,
        village: Names = None,
        sex: str | None = None,
        age: int | str | None = None,
        limit: int | None = None,
    ) -> pd.DataFrame:
        """People by id, second id, household, compound or name, the best match first.

        `age` is a guess, such as 25, or a range, such as "20-30". The frame's attrs["matches"] says how many
        there were before `limit`.
        """
        from dss.review.finding import find

        with self._database.reading() as connection:
            return find(connection, self._directory, str(text), listed(village, split=False), sex, age, limit)

    @property
    def _directory(self) -> Directory:
        from dss.review.directory import Directory

        return self._kept.setdefault("directory", Directory())

    def status(self) -> dict[str, Any]:
        """The span of surveillance, and counts of people, records and held rows."""
        from dss.reports.counting.reading_ahead import STATUS, snapshot_of

        with snapshot_of(self._database, None, STATUS) as snapshot:
            from dss.review import listings

            return listings.status(snapshot)

    def settings(self) -> dict[str, str]:
        """Every site setting's value."""
        from dss.register.store.settings import read_settings

        with self._database.reading() as connection:
            return read_settings(connection)
