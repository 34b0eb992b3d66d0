"""The Python interface. Every command is a call to something here."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self

import pandas as pd
from sqlalchemy.orm import Session

from dss.errors import UsageError, unknown_choice
from dss.estimates import estimate
from dss.exports import Export, export
from dss.formats.cells.rows import Options
from dss.formats.explaining import Explanation, explain
from dss.formats.planning import plan_files
from dss.formats.reading import Reading, options_for, read_forms, read_frame
from dss.formats.writing.query_list import write_queries
from dss.methods.days import date_of
from dss.models.database import Database
from dss.models.schema import creating
from dss.models.sql import run_query
from dss.progress import Progress
from dss.register.correcting import corrections, held_rows, merging
from dss.register.correcting.changes import Change, require_reason
from dss.register.correcting.choosing import Choice
from dss.register.households import Move, require_all_moved, rows_of_move, village_of_household
from dss.register.importing import steps as importing
from dss.register.importing.summary import ImportSummary
from dss.register.issuing import issue_ids
from dss.register.maintenance.copying import copy_register, upgrade
from dss.register.store.batches import OpenBatch
from dss.register.store.settings import read_settings
from dss.register.undoing import steps as undoing
from dss.reports.counting.reading_ahead import ANNUAL, MONTHLY, RATES, snapshot_of
from dss.reports.counting.snapshot import Snapshot
from dss.reports.requests import Names, answer, listed, one_day, request
from dss.review import history, listings
from dss.review.checks import check
from dss.review.household import HouseholdRecord, household

if TYPE_CHECKING:
    from dss.preparing import Prepared

__all__ = [
    "Change",
    "Explanation",
    "Export",
    "HouseholdRecord",
    "ImportSummary",
    "Register",
    "create",
    "estimate",
    "open",
]
Location = str | os.PathLike[str]


def create(database: Location = "dss.db", site: str = "") -> "Register":
    """Create a register: a new SQLite file, or the tables of an empty PostgreSQL database."""
    with creating(Database(database)) as connection:
        batch = OpenBatch(connection, "init")
        batch.begin()
        held_rows.change_settings(batch, {"site": site})
        batch.close("register created")
    return Register(database)


def open(database: Location = "dss.db") -> "Register":
    """Open a register, by its path or its postgresql:// URL. It never creates one."""
    register = Register(database)
    with register._database.reading():
        return register


class Register:
    """A site's register. Each call is one transaction, and nothing stays open between calls."""

    def __init__(self, database: Location) -> None:
        self._database = Database(database)

    def __repr__(self) -> str:
        return f"Register({self.name!r})"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._database.engine.dispose()

    @property
    def name(self) -> str:
        """Its path, or its URL without the password."""
        return self._database.name

    def import_files(
        self,
        paths: Location | Iterable[Location],
        *,
        form: str | None = None,
        dates: str | None = None,
        encoding: str | None = None,
        map: Location | None = None,
        dry_run: bool = False,
        strict: bool = False,
        progress: Progress = lambda _: None,
        replaces: int | None = None,
        rows: bool = False,
        constants: Mapping[str, object] | None = None,
    ) -> ImportSummary:
        """Import files, folders, workbooks and zips as one batch.

        `strict` raises Refused if any row would be held. `replaces` is an earlier import of these files:
        its records that they no longer state are withdrawn. `rows` fills the summary's `row_fates`.
        `constants` give a column's value for the rows that have none.
        """
        reading = read_forms(_paths(paths), self._options(form, dates, encoding, map, constants), progress)
        return self._import(reading, dry_run, strict, replaces, rows, progress)

    def import_frame(
        self,
        frame: pd.DataFrame,
        *,
        name: str = "data frame",
        form: str | None = None,
        dates: str | None = None,
        map: Location | None = None,
        dry_run: bool = False,
        strict: bool = False,
        replaces: int | None = None,
        rows: bool = False,
        constants: Mapping[str, object] | None = None,
    ) -> ImportSummary:
        """Import a data frame as if it were a file called `name`, with its header in row 1."""
        reading = read_frame(frame, name, self._options(form, dates, None, map, constants))
        return self._import(reading, dry_run, strict, replaces, rows, lambda _: None)

    def explain(
        self,
        paths: Location | Iterable[Location],
        *,
        form: str | None = None,
        dates: str | None = None,
        encoding: str | None = None,
        map: Location | None = None,
        constants: Mapping[str, object] | None = None,
    ) -> Explanation:
        """How import_files would read every column. It changes nothing."""
        options = self._options(form, dates, encoding, map, constants)
        return explain(plan_files(_paths(paths), options, lambda _: None), options)

    def _options(
        self,
        form: str | None,
        dates: str | None,
        encoding: str | None,
        map: Location | None,
        constants: Mapping[str, object] | None,
    ) -> Options:
        with self._database.reading() as connection:
            return options_for(read_settings(connection), form, dates, encoding, map, _texts(constants or {}))

    def _import(
        self,
        reading: Reading,
        dry_run: bool,
        strict: bool,
        replaces: int | None,
        rows: bool,
        progress: Progress,
    ) -> ImportSummary:
        progress("Waiting for the register")
        with self._database.reading() if dry_run else self._database.writing() as connection:
            progress("Checking rows")
            loaded = importing.load(OpenBatch(connection, "import"), reading, replaces)
            decided = importing.decide(loaded, reading.notes)
            if strict:
                decided.summary.require_none_held()
            summary = decided.summary if dry_run else importing.store(decided, progress)
            progress("Saving")
        return replace(summary, row_fates=decided.fates.listing(dry_run)) if rows else summary

    @contextmanager
    def _batch(self, kind: str, reason: str | None, undoes: int | None = None) -> Iterator[OpenBatch]:
        with self._database.writing() as connection:
            yield OpenBatch(connection, kind, reason, undoes)

    def correct(
        self,
        form: str,
        person_id: str | None,
        values: Mapping[str, object],
        *,
        reason: str,
        on: str | date | None = None,
        direction: str | None = None,
        record: int | None = None,
        village: str | None = None,
    ) -> Change:
        """Change a record's values; None makes a blank.

        The form `person` changes every form that describes someone. For a visit, `person_id` is the
        household's code; for a village or a round, its own.
        """
        with self._batch("correct", require_reason(reason)) as batch:
            return corrections.correct(
                batch,
                Choice(form, person_id, str(on) if on else None, direction, record, village),
                _texts(values),
            )

    def void(
        self,
        form: str,
        person_id: str | None = None,
        *,
        reason: str,
        on: str | date | None = None,
        direction: str | None = None,
        record: int | None = None,
        village: str | None = None,
    ) -> Change:
        """Cancel a record. Like every change, it raises Refused if later facts depend on it."""
        with self._batch("void", require_reason(reason)) as batch:
            return corrections.void(
                batch, Choice(form, person_id, str(on) if on else None, direction, record, village)
            )

    def merge(self, kept_id: str, duplicate_id: str, *, reason: str) -> Change:
        """Join two ids of one person."""
        with self._batch("merge", require_reason(reason)) as batch:
            return merging.merge(batch, kept_id, duplicate_id)

    def dismiss(
        self,
        query_ids: Names = None,
        *,
        reason: str,
        file: str | None = None,
        row: int | None = None,
        rule: str | None = None,
    ) -> Change:
        """Give up on the held rows that match all that is given."""
        with self._batch("dismiss", require_reason(reason)) as batch:
            return held_rows.dismiss(batch, list(listed(query_ids)), file, row, rule)

    def undo(self, batch: int, *, reason: str | None = None) -> Change:
        """Make the register what it would be had that batch never happened, in a batch of its own."""
        with self._batch("undo", reason, int(batch)) as opened:
            return undoing.undo(opened, int(batch))

    def issue_ids(self, n: int) -> pd.DataFrame:
        """New ids with a check digit, in the column person_id. attrs["batch"] is the batch that has them."""
        with self._batch("ids", None) as batch:
            return issue_ids(batch, n)

    def check(self) -> pd.DataFrame:
        """Unlikely records, probable duplicates, gaps by village, and any fault in the database itself."""
        with self._database.reading() as connection:
            return check(Snapshot(connection))

    def write_queries(self, path: Location, *, village: Names = None) -> int:
        """Write the held rows as a workbook to correct and import again. Returns how many there are."""
        with self._database.reading() as connection:
            held = listings.held_rows(connection, "cells", "typed", villages=listed(village, split=False))
        write_queries(held, Path(path))
        return len(held)

    def table(
        self,
        name: str,
        period: str | int | None = None,
        *,
        by: Names = None,
        ages: str | Iterable[int | str] | None = None,
        village: Names = None,
        area: Names = None,
        method: str = "exact",
        on: str | date | None = None,
        event: str | None = None,
        approach: str | None = None,
        as_known_at: int | str | None = None,
        round: str | int | None = None,
        provisional: bool = False,
        standard: Location | None = None,
        weighted: bool = False,
        versus: str | int | None = None,
        list: str | None = None,
        changed_since: int | str | None = None,
        progress: Progress = lambda _: None,
    ) -> pd.DataFrame:
        """Any table of `dss table`, with the same options and columns."""
        asked = request(
            period, by, ages, village, area, on, round, method=method, event=event, approach=approach
        )
        standard, versus = (None if each is None else str(each) for each in (standard, versus))
        asked = replace(asked, standard=standard, weighted=weighted or None, versus=versus)
        with snapshot_of(self._database, as_known_at, RATES, provisional) as snapshot:
            return answer(snapshot, name, asked, list, changed_since, progress)

    def table_page(self, name: str, path: Location, **options: Any) -> Path:
        """Write a table as a web page with its chart. `options` are those of `table`."""
        from dss.reports.pages.one_table import write_table_page

        with snapshot_of(
            self._database, options.get("as_known_at"), (), bool(options.get("provisional"))
        ) as snapshot:
            rows = self.table(name, **options | {"as_known_at": snapshot.batch.id})
            named = ("period", "by", "village", "area", "on", "round", "method", "versus")
            asked = request(**{each: options[each] for each in named if each in options})
            write_table_page(snapshot, name, asked, rows, options, Path(path))
        return Path(path)

    def report(
        self,
        kind: Literal["annual", "monthly", "round"],
        period: str | int,
        path: Location | None = None,
        *,
        village: Names = None,
        area: Names = None,
        method: str = "exact",
        as_known_at: int | str | None = None,
        provisional: bool = False,
        introduction: Location | None = None,
        authors: str | None = None,
        logo: Location | None = None,
        chapters: Names = None,
        progress: Progress = lambda _: None,
    ) -> Path:
        """Write the report of a year or a round, or the bulletin of a month (YYYY-MM), as .html or .xlsx.

        An annual report takes an `introduction` (a text file), `authors`, a `logo`, and some `chapters`.
        """
        from dss.reports.pages import publish
        from dss.reports.pages.own_parts import OwnParts

        if kind not in ("annual", "monthly", "round"):
            raise unknown_choice("report", kind, ("annual", "monthly", "round"))
        text, picture = (Path(each) if each else None for each in (introduction, logo))
        own = OwnParts(text, authors or "", picture, listed(chapters))
        if kind != "annual" and own != OwnParts():
            raise UsageError("Only the annual report takes an introduction, authors, a logo or chapters.")
        if kind == "round":
            return self.round_report(period, path, village=village, area=area, as_known_at=as_known_at)[0]
        asked, target = (
            request(village=village, area=area, method=method),
            Path(path or f"{kind}-{period}.html"),
        )
        plan = ANNUAL if kind == "annual" else MONTHLY
        with snapshot_of(self._database, as_known_at, plan, provisional) as snapshot:
            return publish(snapshot, kind, str(period), asked, target, own, progress)

    def round_report(
        self,
        round: str | int,
        path: Location | None = None,
        *,
        lists: Location | None = None,
        seed: int = 0,
        village: Names = None,
        area: Names = None,
        as_known_at: int | str | None = None,
    ) -> tuple[Path, Path]:
        """Write a round's report and, in a private file beside it, its work lists. Returns both paths."""
        from dss.reports.pages import publish_round

        asked = request(village=village, area=area, round=round)
        target = Path(path or "round-{}.html".format(re.sub(r"[^\w.-]+", "-", str(round))))
        with snapshot_of(self._database, as_known_at) as snapshot:
            return publish_round(snapshot, asked, target, Path(lists) if lists else None, seed)

    def prepare_round(
        self,
        round: str | int,
        folder: Location,
        *,
        village: Names = None,
        area: Names = None,
        worker: Names = None,
        wording: Location | None = None,
        progress: Progress = lambda _: None,
    ) -> "Prepared":
        """Write a round's registers to print, its workbook and its tablet form. They name people."""
        from dss.preparing import prepare
        from dss.preparing.roster import roster_of
        from dss.preparing.tablet.wording import Wording, read_wording

        words = read_wording(Path(wording)) if wording else Wording()
        asked = request(village=village, area=area, round=round)
        with snapshot_of(self._database, None) as snapshot:
            roster = roster_of(snapshot, asked, listed(worker, split=False))
        return prepare(roster, words, Path(folder), progress)

    def export(
        self,
        kind: str,
        path: Location,
        *,
        period: str | int | None = None,
        by: Names = None,
        ages: str | Iterable[int | str] | None = None,
        village: Names = None,
        area: Names = None,
        names: bool = False,
        pseudonymise: bool = False,
        as_known_at: int | str | None = None,
    ) -> Export:
        """Write indepth, episodes, person-years or forms, in the format that the file's name says."""
        asked = request(period, by, ages, village, area)
        with self._database.reading() as connection:
            return export(Snapshot(connection, as_known_at), kind, Path(path), asked, names, pseudonymise)

    def copy_to(self, target: Location, progress: Progress = lambda _: None) -> int:
        """A verified copy, history and all, in a new file or an empty PostgreSQL database.

        Returns its rows.
        """
        return copy_register(self._database, Database(target), progress)

    def upgrade(self, backup: Location | None = None, progress: Progress = lambda _: None) -> Path | None:
        """Back up, then migrate in one transaction. Returns the backup, or None if the format was current."""
        return upgrade(self._database, Path(backup) if backup else None, progress)

    def sql(self, query: str, parameters: Mapping[str, Any] | None = None) -> pd.DataFrame:
        """A read-only query, with parameters written as :name."""
        return pd.concat(self.sql_chunks(query, parameters), ignore_index=True).infer_objects()

    def sql_chunks(self, query: str, parameters: Mapping[str, Any] | None = None) -> Iterator[pd.DataFrame]:
        """The same a chunk at a time, for results too large for memory."""
        with self._database.reading() as connection:
            yield from run_query(connection, query, parameters or {})

    @contextmanager
    def session(self) -> Iterator[Session]:
        """A read-only SQLAlchemy session for the classes of dss.models."""
        with self._database.reading() as connection, Session(connection) as session:
            yield session

    def held(self, *, village: Names = None) -> pd.DataFrame:
        """The held rows: where each came from, what is wrong, what to do and where to ask."""
        with self._database.reading() as connection:
            return listings.held_rows(connection, villages=listed(village, split=False))

    def batches(self) -> pd.DataFrame:
        """Every import and correction, with who, when and why."""
        with self._database.reading() as connection:
            return listings.batches(connection)

    def history(self, person_id: str) -> pd.DataFrame:
        """Every version of every record that names a person."""
        with self._database.reading() as connection:
            return history.history(connection, person_id)

    def person(self, person_id: str) -> dict[str, Any]:
        """A person's sex, birth date, parents and residencies; empty if they were never resident."""
        with self._database.reading() as connection:
            return history.person(connection, person_id)

    def household(
        self, code: str, *, village: str | None = None, on: str | date | None = None
    ) -> HouseholdRecord:
        """A household's members and head at the close of a day, today by default; its visits and history."""
        day = date.today() if on is None else date_of(one_day(on))
        with self._database.reading() as connection:
            return household(connection, village_of_household(connection, code, village), code, day)

    def move_household(
        self,
        code: str,
        on: str | date,
        *,
        village: str | None = None,
        to_village: str | None = None,
        to_household: str | None = None,
        out: bool = False,
        members: Names = None,
        reason: str | None = None,
        place: str | None = None,
    ) -> ImportSummary:
        """Move its members, or some of them, by one import of ordinary moves. All are stored, or none."""
        move = Move(date_of(one_day(on)), to_village, to_household, out, listed(members), reason, place)
        options = self._options("migrations", None, None, None, None)
        with self._database.writing() as connection:
            village = village_of_household(connection, code, village)
            going = household(connection, village, code, move.day).members
            is_empty = household(connection, *move.home_after(village, code), move.day).members.empty
            rows = rows_of_move(move, village, code, going, is_empty)
            reading = read_frame(rows, f"move of {code} on {move.day}", options)
            loaded = importing.load(OpenBatch(connection, "import", reason), reading, None)
            decided = importing.decide(loaded, reading.notes)
            require_all_moved(decided.summary, len(rows))
            return importing.store(decided, lambda _: None)

    def find(
        self,
        text: str,
        *,
        village: Names = None,
        sex: str | None = None,
        age: int | str | None = None,
        limit: int | None = None,
    ) -> pd.DataFrame:
        """People by id, household or name, the best match first.

        `age` is a guess, such as 25, or a range, such as "20-30". The frame's attrs["matches"] says how many
        there were before `limit`.
        """
        from dss.review.finding import find

        with self._database.reading() as connection:
            return find(connection, str(text), listed(village, split=False), sex, age, limit)

    def status(self) -> dict[str, Any]:
        """The span of surveillance, and counts of people, records and held rows."""
        with self._database.reading() as connection:
            return listings.status(connection)

    def settings(self) -> dict[str, str]:
        """Every site setting's value."""
        with self._database.reading() as connection:
            return read_settings(connection)

    def change_settings(self, values: Mapping[str, object], *, reason: str | None = None) -> int | None:
        """Change settings in one batch, and return its number. An empty value restores the default."""
        with self._batch("settings", reason) as batch:
            return held_rows.change_settings(batch, _texts(values)).batch


def _texts(values: Mapping[str, object]) -> dict[str, str]:
    return {name: "" if value is None else str(value) for name, value in values.items()}


def _paths(paths: Location | Iterable[Location]) -> list[Path]:
    return [Path(paths)] if isinstance(paths, str | os.PathLike) else [Path(path) for path in paths]
