"""What the register was before some batch, and what the batches since then did and were asked to do."""

import json
from collections.abc import Collection
from functools import cached_property
from typing import Any

import pandas as pd
from sqlalchemy import Connection, select

from dss.frames import is_among, stack, texts
from dss.lives.judging.rows import Row
from dss.lives.records import Records
from dss.models import FACT_TABLES
from dss.models.bulk import fetch
from dss.register.store.aliases import ALIASES, renumbered_households
from dss.register.store.batches import BATCHES, FORMAT, SETTING_ROWS
from dss.register.store.conditions import current, stored_since
from dss.register.store.file_rows import FileRows, held_as_stated, sources
from dss.register.store.held_rows import HELD, held_index, read_held
from dss.register.store.old_formats import with_reasons_told_apart
from dss.register.store.settings import SETTINGS, read_settings

JUDGED_BY = ("age_tolerance", "shortest_absence")
"""The settings that bear on which rows stand."""
EARLIER_ROWS = ("withdraws", "elsewhere", "retracted", "awaited")
"""The parts of an import's request that name rows of earlier files."""


class History:
    def __init__(self, connection: Connection, first: int) -> None:
        self.connection, self.first = connection, first
        since = select(*BATCHES.c["id", "kind", "summary", "request", "format"]).where(BATCHES.c.id >= first)
        self.batches = {batch.id: batch for batch in connection.execute(since.order_by(BATCHES.c.id))}
        self.requests: dict[int, dict[str, Any]] = {
            number: json.loads(batch.request or "{}") for number, batch in self.batches.items()
        }
        self.old_formats = {
            number: batch.format for number, batch in self.batches.items() if batch.format < FORMAT
        }
        self.sources = sources(connection)
        self.held = with_reasons_told_apart(
            connection, held_index(connection, current(HELD) | (HELD.c.retired_batch_id >= first))
        )
        """The index of the rows that have been held at any time since."""
        self.aliases = fetch(connection, ALIASES).sort_values("id")
        self.new_codes = renumbered_households(connection)
        """By batch, of any time: the households that it renumbered."""
        self._settings = fetch(connection, SETTING_ROWS)
        self._files: dict[str, FileRows] = {}

    def standing(self, undone: Collection[int]) -> list[int]:
        """The batches to decide again. An undo has done its work once it is known which those are."""
        return [
            number for number, batch in self.batches.items() if batch.kind != "undo" and number not in undone
        ]

    def was_current(self, rows: pd.DataFrame) -> pd.Series:
        """Marks those that were current before the first batch."""
        return (rows["batch_id"] < self.first) & ~(rows["retired_batch_id"] < self.first)

    @cached_property
    def versions(self) -> Records:
        """Every version of a record that was stored or retired since."""
        found = {}
        for name, table in FACT_TABLES.items():
            stored = fetch(self.connection, table, None, stored_since(table, self.first))
            is_earlier = (table.c.retired_batch_id >= self.first) & (table.c.batch_id < self.first)
            found[name] = stack([fetch(self.connection, table, None, is_earlier), stored]).sort_values("id")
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

    @cached_property
    def _named(self) -> list[int]:
        """The sources whose rows the requests name."""
        requests = self.requests.values()
        return list(
            {source for each in requests for part in EARLIER_ROWS for source, _ in each.get(part, ())}
        )

    @property
    def forms_named(self) -> list[str]:
        return sorted(set(self.sources["form"][self.sources.index.isin(self._named)].dropna()))

    def files(self, name: str) -> FileRows:
        """The rows of that form's sources since, and of the earlier ones that their requests name."""
        if name not in self._files:
            wanted = (self.sources["batch_id"] >= self.first) | self.sources.index.isin(self._named)
            own = self.sources.index[wanted & (self.sources["form"] == name)]
            self._files[name] = FileRows(self.connection, name, own.tolist())
        return self._files[name]

    def sources_of(self, batches: Collection[int]) -> dict[str, list[int]]:
        """By form, those that have any rows."""
        chosen = self.sources[self.sources["batch_id"].isin(list(batches)) & (self.sources["rows"] > 0)]
        return {name: own.index.tolist() for name, own in chosen.groupby("form")}

    def settings_set_by(self, batch: int) -> dict[str, str]:
        if self.batches[batch].kind != "settings":
            return {}
        cleared = self._settings["name"][self._settings["retired_batch_id"] == batch]
        stored = self._settings[self._settings["batch_id"] == batch]
        defaults = {name: SETTINGS[name].default for name in cleared}
        return defaults | dict(zip(stored["name"], stored["value"], strict=True))

    def settings_after(self, batches: list[int]) -> dict[str, str]:
        values = read_settings(self.connection, self.first - 1)
        for batch in batches:
            values |= self.settings_set_by(batch)
        return values

    def merged_by(self, batch: int) -> dict[str, str]:
        """The ids that the batch merged or renumbered, each with the one that took its place."""
        if self.batches[batch].kind not in ("merge", "renumber"):
            return {}
        rows = self.aliases[self.aliases["batch_id"] == batch]
        return dict(zip(rows["old_id"].tolist(), rows["person_id"].tolist(), strict=True))

    def aliases_after(self, batches: list[int]) -> pd.DataFrame:
        """The old_id, person_id and kind of those that stand, if only these batches follow the first."""
        found = self.aliases[self.was_current(self.aliases)]
        for batch in batches:
            if new := self.merged_by(batch):
                # Someone may have gone back to an id that they had before.
                found = found[~is_among(found["old_id"], texts([*new, *new.values()]))]
                found = stack([found, self.aliases[self.aliases["batch_id"] == batch]])
        return found[["old_id", "person_id", "kind"]]
