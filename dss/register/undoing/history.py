"""What the register was before some batch, and what the batches since then did and were asked to do."""

import json
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import pandas as pd
from sqlalchemy import Connection

from dss.lives.conversion import text_to_rows, to_rows
from dss.lives.deciding.changes import Change, ChangeSettings, Correct, Dismiss, Recode, Rewrite, Void
from dss.lives.deciding.imports import Import
from dss.lives.deciding.merging import Merge
from dss.lives.judging.rows import Row
from dss.lives.judging.state import Retired
from dss.lives.records import Records
from dss.methods.days import Array
from dss.models import FACT_TABLES
from dss.models.bulk import fetch
from dss.register.store.aliases import ALIASES
from dss.register.store.batches import BATCHES, SETTING_ROWS
from dss.register.store.comments import Comment
from dss.register.store.conditions import current
from dss.register.store.file_rows import FileRows, held_as_stated, sources
from dss.register.store.held_rows import HELD, as_of_today, held_index, read_held
from dss.register.store.old_formats import with_reasons_told_apart
from dss.register.store.settings import SETTINGS, read_settings

Chooser = Callable[[str, pd.DataFrame], Array]
"""Marks some of a form's rows."""
JUDGED_BY = ("age_tolerance", "shortest_absence")
"""The settings that bear on which rows stand."""


class History:
    def __init__(self, connection: Connection, first: int) -> None:
        self.connection, self.first = connection, first
        batches = fetch(connection, BATCHES, ["id", "kind", "summary", "request"], BATCHES.c.id >= first)
        self.batches = batches.astype({"id": int}).set_index("id").sort_index()
        self.sources = sources(connection)
        self.held = with_reasons_told_apart(
            connection, held_index(connection, current(HELD) | (HELD.c.retired_batch_id >= first))
        )
        """The index of the rows that have been held at any time since."""
        self.aliases = fetch(connection, ALIASES).sort_values("id")
        self._settings = fetch(connection, SETTING_ROWS)
        self._files: dict[str, FileRows] = {}

    def standing(self, undone: Collection[int]) -> list[int]:
        """The batches to decide again. An undo has done its work once it is known which those are."""
        return [
            batch for batch, kind in self.batches["kind"].items() if kind != "undo" and batch not in undone
        ]

    def was_current(self, rows: pd.DataFrame) -> pd.Series:
        """Marks those that were current before the first batch."""
        return (rows["batch_id"] < self.first) & ~(rows["retired_batch_id"] < self.first)

    @cached_property
    def versions(self) -> Records:
        """Every version of a record that was stored or retired since."""
        found = {}
        for name, table in FACT_TABLES.items():
            since = (table.c.batch_id >= self.first) | (table.c.retired_batch_id >= self.first)
            found[name] = fetch(self.connection, table, None, since).sort_values("id")
        return found

    @cached_property
    def held_rows(self) -> dict[int, Row]:
        return {row.id or 0: row for row in read_held(self.connection, self.held["id"])}

    @cached_property
    def held_text(self) -> Records:
        """The same by form, as text, with the index's batches."""
        return {
            name: held_as_stated(name, [self.held_rows[id] for id in index["id"]])
            .set_axis(index.index)
            .assign(**index[["id", "batch_id", "retired_batch_id"]])
            for name, index in self.held.groupby("form")
        }

    def files(self, name: str) -> FileRows:
        """The rows of that form's files since, and of the earlier ones that they replaced."""
        if name not in self._files:
            replaced = {
                source
                for batch in self.batches.index
                for kind in ("withdraws", "elsewhere", "retracted")
                for source, _ in self.request(batch).get(kind, ())
            }
            wanted = (self.sources["batch_id"] >= self.first) | self.sources.index.isin(list(replaced))
            self._files[name] = FileRows(
                self.connection, name, self.sources.index[wanted & (self.sources["form"] == name)].tolist()
            )
        return self._files[name]

    def files_of(self, batches: Collection[int]) -> Iterator[tuple[int, str]]:
        chosen = self.sources[self.sources["batch_id"].isin(list(batches)) & (self.sources["rows"] > 0)]
        return zip(chosen.index, chosen["form"], strict=True)

    def is_old(self, batch: int) -> bool:
        """Whether it is from before format 0002."""
        return bool(pd.isna(self.batches["request"][batch]))

    def request(self, batch: int) -> dict[str, Any]:
        return {} if self.is_old(batch) else json.loads(self.batches["request"][batch])

    def settings_set_by(self, batch: int) -> dict[str, str]:
        if self.batches["kind"][batch] != "settings":
            return {}
        cleared, stored = (
            self._settings[self._settings[column] == batch] for column in ("retired_batch_id", "batch_id")
        )
        return {name: SETTINGS[name].default for name in cleared["name"]} | dict(
            zip(stored["name"], stored["value"], strict=True)
        )

    def settings_after(self, batches: list[int]) -> dict[str, str]:
        values = read_settings(self.connection, self.first - 1)
        for batch in batches:
            values |= self.settings_set_by(batch)
        return values

    def merged_by(self, batch: int) -> dict[str, str]:
        rows = self.aliases[(self.aliases["batch_id"] == batch) & (self.batches["kind"][batch] == "merge")]
        return dict(zip(rows["old_id"], rows["person_id"], strict=True))

    def merged_after(self, batches: list[int]) -> dict[str, str]:
        rows = self.aliases[self.was_current(self.aliases)]
        earlier = dict(zip(rows["old_id"], rows["person_id"], strict=True))
        return earlier | {old: kept for batch in batches for old, kept in self.merged_by(batch).items()}


class LaterChanges:
    """The batches as changes to decide again, cut down to the rows that `chosen` marks."""

    def __init__(
        self, history: History, chosen: Chooser, once_is_enough: Chooser, people: set[str], batches: list[int]
    ) -> None:
        self._history, self._chosen, self._once_is_enough, self._people = (
            history,
            chosen,
            once_is_enough,
            people,
        )
        made = history.sources["batch_id"]
        self._standing = set(
            made.index[made.isin(batches) | ((made < history.first) & ~history.sources["is_undone"])]
        )
        self._versions = {name: rows[chosen(name, rows)] for name, rows in history.versions.items()}
        self._wanted: dict[str, tuple[Array, Array]] = {}

    def of(self, batch: int) -> list[Change]:
        history = self._history
        kind, request = history.batches["kind"][batch], history.request(batch)
        if kind == "settings":
            values = history.settings_set_by(batch)
            return [ChangeSettings(**{name: int(values[name]) for name in JUDGED_BY if name in values})]
        if kind == "ids":
            return []
        if kind == "dismiss":
            return self._closing(batch, "dismissed")
        if history.is_old(batch):
            return self._old(batch)
        if kind == "import":
            comments = [Comment(request["comments"])] if "comments" in request else []
            return [*comments, *self._import(batch)]
        if kind == "merge":
            return [Merge(kept, old) for old, kept in history.merged_by(batch).items() if old in self._people]
        if "recode" in request:
            return [Recode(*request["recode"])]
        if kind == "void":
            return [Void(record) for record in self._record(*request["record"])]
        edits = [
            (record, values) for name, id, values in request["edits"] for record in self._record(name, id)
        ]
        return [Correct(edits)] if edits else []

    def _record(self, name: str, id: int) -> list[Row]:
        return to_rows(name, self._versions[name][self._versions[name]["id"] == id])

    def _closing(self, batch: int, *reasons: str) -> list[Change]:
        held = self._history.held
        closed = held[(held["retired_batch_id"] == batch) & held["retired_as"].isin(reasons)]
        return [
            Dismiss(query_ids.tolist(), why)
            for why, query_ids in closed["query_id"].groupby(closed["retired_as"])
        ]

    def _import(self, batch: int) -> list[Change]:
        history, known = self._history, self._history.sources
        rows, resent = list[Row](), {}
        for source, name in history.files_of([batch]):
            files = history.files(name)
            if name not in self._wanted:
                self._wanted[name] = (
                    self._chosen(name, files.distinct).copy(),
                    self._once_is_enough(name, files.distinct),
                )
            (wanted, once), places = self._wanted[name], files.places(source)
            places = places[wanted[places["place"]]]
            wanted[places["place"]] = ~once[places["place"]]
            rows += text_to_rows(name, files.text(source, places)) if len(places) else []
            resent[source] = known.index[
                (known["first_edition"] == known["first_edition"][source]) & (known.index < source)
            ].tolist()
        request = history.request(batch)
        dropped = self._rows_at(request["withdraws"]) if "withdraws" in request else None
        elsewhere, retracted = (
            self._rows_at([place for place in request.get(kind, ()) if place[0] in self._standing])
            for kind in ("elsewhere", "retracted")
        )
        copies, exports = (dict(request.get(name, ())) for name in ("copies", "exports"))
        emptied = [(form, key) for form, key in request.get("emptied", ())]
        change = Import(as_of_today(rows), resent, dropped, elsewhere, copies, exports, emptied, retracted)
        return [change] if rows or dropped or emptied else []

    def _rows_at(self, places: list[list[int]]) -> list[Row]:
        found: list[Row] = []
        if not places:
            return found
        for source, lines in pd.DataFrame(places, columns=["source", "line"]).groupby("source")["line"]:
            name = self._history.sources["form"][source]
            files = self._history.files(name)
            own = files.places(source)
            text = files.text(source, own[own["source_row"].isin(lines)])
            found += text_to_rows(name, text[self._chosen(name, text)])
        return found

    def _old(self, batch: int) -> list[Change]:
        """An import's own rows are known, but for repeats. All else is known only by its effect."""
        history, is_import = self._history, self._history.batches["kind"][batch] == "import"
        released = history.held[
            (history.held["retired_batch_id"] == batch) & (history.held["retired_as"] == "released")
        ]
        own_files = [source for source, _ in history.files_of([batch])]
        old, new = list[Retired](), list[Row]()
        for name, rows in self._versions.items():
            gone = rows[(rows["retired_batch_id"] == batch) & (rows["retired_as"] != "edited")]
            old += [
                Retired(row, why, batch)
                for row, why in zip(to_rows(name, gone), gone["retired_as"], strict=True)
            ]
            origins = {history.held_rows[id].origin for id in released["id"]}
            stored = to_rows(name, rows[(rows["batch_id"] == batch) & ~rows["source_id"].isin(own_files)])
            new += [replace(row, id=None) for row in stored if row.origin not in origins]
        rewrite = (
            [Rewrite(old, new, history.merged_by(batch))] if old or new or history.merged_by(batch) else []
        )
        if not is_import:
            return [*rewrite]
        return [
            *self._closing(batch, "answered", "replaced", "edited", "rejected"),
            *rewrite,
            *self._import(batch),
        ]
