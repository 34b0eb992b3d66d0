"""A Register's ways in: typed forms, answers, files, data frames, and the move of a household."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dss.api.base import Location, Opened, texts_of
from dss.errors import DssError, UsageError
from dss.names import Names, codes, listed
from dss.progress import Progress
from dss.text import as_code, as_code_or_none, tidy

if TYPE_CHECKING:
    import pandas as pd

    from dss.formats.cells.rows import Options
    from dss.formats.explaining import Explanation
    from dss.formats.layouts.showing import TablePlan
    from dss.formats.openhds.server import Server
    from dss.formats.openhds.tables import Dump
    from dss.formats.reading import Reading
    from dss.register.importing.summary import ImportSummary


Map = Location | Mapping[str, Any]
"""A TOML file, or what `tomllib` would make of one."""


@dataclass(frozen=True)
class NewId:
    """In an entry, the id of someone who has none yet.

    The `ticket` is any text that no other person has, such as a UUID. It always stands for the same id.
    """

    ticket: str


class Importing(Opened):
    def enter(
        self,
        forms: Iterable[tuple[str, Mapping[str, object]]],
        *,
        dates: str | None = None,
        reason: str | None = None,
        strict: bool = False,
        dry_run: bool = False,
        if_unchanged_since: int | None = None,
    ) -> ImportSummary:
        """Store typed forms as one batch, by the rules of an import. Each is its form's name and its values.

        An entry that is made twice is stored once, so twins go in one entry. `strict` raises Refused if any
        form would be held. For a value that is a NewId, an id is issued in the same batch.
        """
        from dss.register.ids.issuing import IdsOfEntry
        from dss.register.importing.steps import import_rows
        from dss.register.sources.entry import entry

        pairs = list(forms)
        if not all(
            isinstance(each, tuple | list) and len(each) == 2 and hasattr(each[1], "items") for each in pairs
        ):
            raise UsageError(code="no_forms")
        with self._batch("enter", reason, dry_run, if_unchanged_since, only_reads=dry_run) as batch:
            asked = (each for _, values in pairs for each in values.values() if isinstance(each, NewId))
            ids = IdsOfEntry(batch, (each.ticket for each in asked))
            filled = [(form, texts_of(_with_ids(values, ids.by_ticket))) for form, values in pairs]
            summary = import_rows(entry(batch, filled, dates), strict=strict, with_fates=True)
            if summary.batch:
                ids.keep()
            return replace(summary, new_ids=ids.by_ticket)

    def answer(
        self,
        query_id: str,
        values: Mapping[str, object],
        *,
        dates: str | None = None,
        reason: str | None = None,
        strict: bool = False,
        dry_run: bool = False,
        if_unchanged_since: int | None = None,
    ) -> ImportSummary:
        """Put a held row right: these values take the place of its own, and None makes a blank.

        If it still does not fit, it is held under a new query id. A query that is closed raises Stale.
        """
        from dss.register.importing.steps import import_rows
        from dss.register.sources.entry import answer

        with self._batch("answer", reason, dry_run, if_unchanged_since, only_reads=dry_run) as batch:
            typed = answer(batch, as_code(query_id), texts_of(values), dates)
            return import_rows(typed, strict=strict, with_fates=True)

    def import_files(
        self,
        paths: Location | Iterable[Location],
        *,
        form: str | None = None,
        dates: str | None = None,
        encoding: str | None = None,
        map: Map | None = None,
        dry_run: bool = False,
        strict: bool = False,
        progress: Progress = lambda _: None,
        replaces: int | None = None,
        rows: bool = False,
        constants: Mapping[str, object] | None = None,
        if_unchanged_since: int | None = None,
        confirm: bool = False,
        password: str | None = None,
    ) -> ImportSummary:
        """Import files, folders, workbooks and zips as one batch; or an OpenHDS database.

        `strict` raises Refused if any row would be held. `replaces` is an earlier import of these files:
        its records that they no longer state are withdrawn. `rows` fills the summary's `row_fates`.
        `constants` give a column's value for the rows that have none. `confirm` says that the files are read
        rightly, so that later files of their layouts are read in the same way.

        OpenHDS is given as its tables' files, or as the text mysql://USER@HOST:PORT/DATABASE, with its
        `password`. The summary then has a `reconciliation`.
        """
        from dss.formats.openhds.files import find_tables, read_files
        from dss.formats.openhds.server import read_server
        from dss.formats.reading import read_forms

        server, files = _server_or_paths(paths, password)
        options = self._options(
            form, dates, encoding, map, constants, confirm, paths=files, replaces=replaces
        )
        tables = find_tables(files, options)
        if (server or tables) and (form or constants):
            raise UsageError("--form and --set have no use for OpenHDS's tables. Leave them out.")
        dump = read_files(tables, options, progress) if tables else server and read_server(server, progress)
        if dump:
            return self._move_in(dump, options, dry_run, if_unchanged_since, strict, replaces, rows, progress)
        reading = read_forms(files, options, progress)
        return self._import(reading, dry_run, if_unchanged_since, strict, replaces, rows, progress)

    def import_frame(
        self,
        frame: pd.DataFrame,
        *,
        name: str = "data frame",
        form: str | None = None,
        dates: str | None = None,
        map: Map | None = None,
        dry_run: bool = False,
        strict: bool = False,
        replaces: int | None = None,
        rows: bool = False,
        constants: Mapping[str, object] | None = None,
        if_unchanged_since: int | None = None,
        confirm: bool = False,
    ) -> ImportSummary:
        """Import a data frame as if it were a file called `name`, with its header in row 1."""
        from dss.formats.reading import read_frame

        reading = read_frame(frame, name, self._options(form, dates, None, map, constants, confirm))
        return self._import(reading, dry_run, if_unchanged_since, strict, replaces, rows, lambda _: None)

    def explain(
        self,
        paths: Location | Iterable[Location],
        *,
        form: str | None = None,
        dates: str | None = None,
        encoding: str | None = None,
        map: Map | None = None,
        constants: Mapping[str, object] | None = None,
    ) -> Explanation:
        """How import_files would read every column. It changes nothing."""
        from dss.formats.explaining import explain
        from dss.formats.openhds.files import find_tables
        from dss.formats.planning import plan_files

        server, files = _server_or_paths(paths)
        options = self._options(form, dates, encoding, map, constants)
        if server or find_tables(files, options):
            raise UsageError(
                "dss knows OpenHDS's tables, so there is no plan to explain. To see what would become of "
                "each row, give --dry-run --rows."
            )
        return explain(plan_files(files, options, lambda _: None), options)

    def plans(
        self, paths: Location | Iterable[Location], *, map: Map | None = None, apart: Collection[str] = ()
    ) -> list[TablePlan]:
        """How import_files would read each table, as data for a person to check. It changes nothing.

        Tables that are alike are given as one, unless they are named in `apart`. OpenHDS's need no plan.
        """
        from dss.formats.layouts.showing import table_plans
        from dss.formats.openhds.files import find_tables

        server, files = _server_or_paths(paths)
        options = self._options(None, None, None, map, None, confirm=False)
        return [] if server or find_tables(files, options) else table_plans(files, options, apart)

    def _options(
        self,
        form: str | None,
        dates: str | None,
        encoding: str | None,
        map: Map | None,
        constants: Mapping[str, object] | None,
        confirm: bool = False,
        *,
        paths: list[Path] | None = None,
        replaces: int | None = None,
    ) -> Options:
        from dss.formats.reading import options_for
        from dss.register.ids.known_codes import registered
        from dss.register.store.clock import read_clock
        from dss.register.store.layouts import confirmed_layouts
        from dss.register.store.settings import read_settings

        def in_the_register(name: str, values: Collection[str]) -> set[str]:
            with self._database.reading() as connection:
                return registered(connection, name, values)

        texts = texts_of(constants or {})
        with self._database.reading() as connection:
            settings, this_year = read_settings(connection), read_clock(connection).latest_year
            confirmed = confirmed_layouts(connection)
        asked = {
            "paths": [tidy(str(path)) for path in paths or ()],
            "form": form,
            "dates": dates,
            "encoding": encoding,
            "map": None if isinstance(map, Mapping) else map and tidy(str(map)),
            "replaces": replaces and int(replaces),
            "constants": {name: tidy(value) for name, value in texts.items()},
        }
        return replace(
            options_for(settings, this_year, form, dates, encoding, map, texts),
            confirmed=confirmed,
            is_confirming=confirm,
            registered=in_the_register,
            asked={name: value for name, value in asked.items() if value},
        )

    def _has_imported(self, path: Path) -> bool:
        """Whether importing this file would change nothing."""
        from dss.formats.reading import read_forms
        from dss.register.importing.steps import changes_nothing
        from dss.register.sources.files import files

        # Its dates may have been imported with --dates.
        for dates in (None, "dmy", "mdy", "ymd"):
            with suppress(DssError):
                reading = read_forms([path], self._options(None, dates, None, None, None), lambda _: None)
                with self._batch("import", None, True, None, only_reads=True) as batch:
                    if changes_nothing(files(batch, reading, None)):
                        return True
        return False

    def _import(
        self,
        reading: Reading,
        dry_run: bool,
        seen: int | None,
        strict: bool,
        replaces: int | None,
        rows: bool,
        progress: Progress,
    ) -> ImportSummary:
        from dss.register.importing.steps import import_rows
        from dss.register.sources.files import files

        progress("Waiting for the register")
        with self._batch("import", None, dry_run, seen, only_reads=dry_run) as batch:
            progress("Checking rows")
            summary = import_rows(
                files(batch, reading, replaces), strict=strict, with_fates=rows, progress=progress
            )
            progress("Saving")
        return summary

    def _move_in(
        self,
        dump: Dump,
        options: Options,
        dry_run: bool,
        seen: int | None,
        strict: bool,
        replaces: int | None,
        rows: bool,
        progress: Progress,
    ) -> ImportSummary:
        from dss.formats.openhds.reading import read_openhds
        from dss.register.importing.reconciliation import reconciled
        from dss.register.importing.steps import import_rows
        from dss.register.sources.files import files

        progress("Making forms of OpenHDS's tables")
        old = read_openhds(dump, options)
        progress("Waiting for the register")
        with self._batch("import", None, dry_run, seen) as batch:
            # Residents are counted in the register, so even a dry run is written before it is rolled back.
            batch.asked = replace(batch.asked, is_dry_run=False)
            progress("Checking rows")
            arrival = files(batch, old.reading, replaces)
            summary = import_rows(arrival, strict=strict, with_fates=True, progress=progress)
            progress("Reconciling")
            summary = reconciled(batch.connection, old, summary, with_rows=rows, is_dry_run=dry_run)
            progress("Saving")
        return summary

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
        head: Names = None,
        dry_run: bool = False,
        if_unchanged_since: int | None = None,
    ) -> ImportSummary:
        """Move its members, or some of them, by one entry of ordinary moves. All are stored, or none.

        `head` is the new head of those who go, or of those who stay; or a list with one for each.
        """
        from dss.methods.days import date_of
        from dss.register.importing.steps import import_rows
        from dss.register.sources.entry import entry
        from dss.register.sources.household_moves import (
            Move,
            forms_of_move,
            require_all_moved,
            require_members_unchanged,
        )
        from dss.register.store.aliases import Aliases
        from dss.register.store.households import home_called
        from dss.reports.counting.periods import one_day
        from dss.review.household import household

        code, village = as_code(code), as_code_or_none(village)
        home = as_code_or_none(to_village), as_code_or_none(to_household)
        move = Move(
            date_of(one_day(on)), *home, out, codes(listed(members)), reason, place, codes(listed(head))
        )
        with self._batch("import", reason, dry_run, if_unchanged_since, only_reads=dry_run) as batch:
            connection = batch.connection
            village, code = home_called(connection, code, village)
            move = move.under_present_ids(Aliases(connection), village)
            require_members_unchanged(batch, move, village, code)
            going = household(connection, village, code, move.day).members
            is_empty = household(connection, *move.home_after(village, code), move.day).members.empty
            forms = forms_of_move(move, village, code, going, is_empty)
            moves = entry(batch, forms, name=f"move of {code} on {move.day}")
            summary = import_rows(moves)
            require_all_moved(moves, summary)
            return summary


def _with_ids(values: Mapping[str, object], ids: Mapping[str, str]) -> dict[str, object]:
    return {name: ids[each.ticket] if isinstance(each, NewId) else each for name, each in values.items()}


def _paths(paths: Location | Iterable[Location]) -> list[Path]:
    return [Path(paths)] if isinstance(paths, str | os.PathLike) else [Path(path) for path in paths]


def _server_or_paths(
    paths: Location | Iterable[Location], password: str | None = None
) -> tuple[Server | None, list[Path]]:
    """A database's URL is never taken for a path, which messages and the batch would repeat."""
    from dss.formats.openhds.server import is_server, server_at

    given = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    if not any(is_server(each) for each in given):
        return None, _paths(given)
    if len(given) > 1:
        raise UsageError("Import an OpenHDS database by itself, with no other database or file.")
    return server_at(str(given[0]), password), []
