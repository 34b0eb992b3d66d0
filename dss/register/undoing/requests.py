"""The later batches as requests to decide again, cut down to the rows that an undo reaches."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import date

import pandas as pd

from dss.lives.conversion import text_to_rows, to_rows
from dss.lives.deciding.changes import (
    ChangeSettings,
    Correct,
    Decision,
    Dismiss,
    Recode,
    Request,
    Rewrite,
    Void,
)
from dss.lives.deciding.consent import Restore
from dss.lives.deciding.imports import Import
from dss.lives.deciding.merging import Merge
from dss.lives.deciding.renumbering import RenumberHouseholds, RenumberPeople
from dss.lives.deciding.submissions import Submitted
from dss.lives.judging.rows import Row
from dss.lives.judging.state import Retired, State
from dss.lives.submissions import Submission
from dss.register.store.comments import Comment
from dss.register.store.held_rows import as_of
from dss.register.undoing.history import JUDGED_BY, History
from dss.register.undoing.reach import Reach


@dataclass(frozen=True)
class _Knowing:
    """Gives the state the `elsewhere` that was loaded for a batch."""

    rows: Sequence[Row]

    def decide(self, state: State, batch: int) -> Decision:
        return Decision(replace(state, elsewhere=self.rows))


class LaterRequests:
    """A batch that has nothing to do with those rows gives none, and costs next to nothing."""

    def __init__(
        self,
        history: History,
        reach: Reach,
        batches: list[int],
        undone: Collection[int],
        submissions: list[Submission],
        today: date,
    ) -> None:
        self._history, self._reach, self._today = history, reach, today
        self._people = set(reach.people)
        made = history.sources["batch_id"]
        self._standing = set(
            made.index[made.isin(batches) | ((made < history.first) & ~made.isin(list(undone)))]
        )
        self._versions = {name: rows[reach.is_redone(name, rows)] for name, rows in history.versions.items()}
        retired = {name: rows[rows["retired_batch_id"].notna()] for name, rows in self._versions.items()}
        self._retired = {(name, row.id): row for name, rows in retired.items() for row in to_rows(name, rows)}
        self._closed = dict(iter(history.held.groupby("retired_batch_id")))
        self._rows = self._rows_by_batch(batches)
        self._submissions: dict[int, list[Submission]] = defaultdict(list)
        for each in submissions:
            self._submissions[each.batch].append(each)

    def of(self, batch: int) -> list[Request]:
        if rows := self._standing_rows(batch, "awaited"):
            return [_Knowing(rows), *self._own(batch), _Knowing(())]
        return self._own(batch)

    def _standing_rows(self, batch: int, part: str) -> list[Row]:
        places = self._history.requests[batch].get(part, ())
        return self._rows_at([place for place in places if place[0] in self._standing])

    def _own(self, batch: int) -> list[Request]:
        history = self._history
        kind, asked = history.batches[batch].kind, history.requests[batch]
        if kind == "settings":
            values = history.settings_set_by(batch)
            return [ChangeSettings(**{name: int(values[name]) for name in JUDGED_BY if name in values})]
        if kind in ("ids", "accept", "erase"):
            return []
        if kind == "dismiss":
            return self._closing(batch, "dismissed")
        if history.old_formats.get(batch) == 1:
            return self._known_by_effect(batch)
        if kind in ("import", "enter", "answer", "receive", "review", "fetch", "withdraw"):
            comments = [Comment(asked["comments"])] if "comments" in asked else []
            return [*comments, *self._import(batch)]
        if kind == "merge":
            return [Merge(kept, old) for old, kept in history.merged_by(batch).items() if old in self._people]
        if kind == "renumber":
            return self._renumbering(batch)
        if "recode" in asked:
            return [Recode(*asked["recode"])]
        if kind == "void":
            record = self._retired.get(tuple(asked["record"]))
            return [Void(record)] if record else []
        if kind == "restore":
            return self._restoring(batch)
        edits = [
            (self._retired[name, id], values)
            for name, id, values in asked["edits"]
            if (name, id) in self._retired
        ]
        corrections: list[Request] = [Correct(edits)] if edits else []
        return [*corrections, *self._closing(batch, "answered")]

    def _renumbering(self, batch: int) -> list[Request]:
        if batch in self._history.new_codes:
            return [RenumberHouseholds(self._history.new_codes[batch])]
        new_ids = {old: new for old, new in self._history.merged_by(batch).items() if old in self._people}
        return [RenumberPeople(new_ids)] if new_ids else []

    def _restoring(self, batch: int) -> list[Request]:
        asked = self._history.requests[batch]
        without_gap, with_gap = (
            [self._retired["exits", id] for id in asked[part] if ("exits", id) in self._retired]
            for part in ("without_gap", "with_gap")
        )
        entries = self._rows.get(batch, [])
        return [Restore(without_gap, with_gap, asked["day"], entries)] if without_gap or with_gap else []

    def _closing(self, batch: int, *reasons: str) -> list[Request]:
        if batch not in self._closed:
            return []
        by_reason = self._closed[batch].groupby("retired_as")["query_id"]
        return [Dismiss(query_ids.tolist(), why) for why, query_ids in by_reason if why in reasons]

    def _rows_by_batch(self, batches: list[int]) -> dict[int, list[Row]]:
        """Each batch's rows, in the order of its sources."""
        found: list[Row] = []
        for name, sources in self._history.sources_of(batches).items():
            files = self._history.files(name)
            wanted = self._reach.is_redone(name, files.distinct).copy()
            once = self._reach.once_is_enough(name, files.distinct)
            for places in files.in_turn(sources) if wanted.any() else ():
                first = places.groupby("place")["source_id"].transform("min")
                is_repeat = once[places["place"]] & (places["source_id"] > first)
                places = places[wanted[places["place"]] & ~is_repeat]
                wanted[places["place"]] = ~once[places["place"]]
                found += files.rows(places)
        batch_of, by_batch = self._history.sources["batch_id"].to_dict(), defaultdict(list)
        for row in sorted(found, key=lambda row: row.source or 0):
            by_batch[batch_of[row.source]].append(row)
        return by_batch

    def _import(self, batch: int) -> list[Request]:
        rows, asked = self._rows.get(batch, []), self._history.requests[batch]
        withdraws = self._rows_at(asked["withdraws"]) if "withdraws" in asked else None
        emptied = [(form, key) for form, key in asked.get("emptied", ())]
        if not (rows or withdraws or emptied or batch in self._submissions):
            return []
        elsewhere, superseded = (
            self._standing_rows(batch, "elsewhere"),
            self._standing_rows(batch, "retracted"),
        )
        submitted = Submitted(
            self._submissions.get(batch, ()),
            dict(asked.get("copies", ())),
            dict(asked.get("exports", ())),
            emptied,
            superseded,
        )
        family = self._history.sources["first_edition"]
        editions = {
            source: family.index[(family == family[source]) & (family.index < source)].tolist()
            for source in {row.source for row in rows if row.source}
        }
        return [Import(as_of(self._today, rows), editions, withdraws, elsewhere, submitted)]

    def _rows_at(self, places: list[list[int]]) -> list[Row]:
        found: list[Row] = []
        if not places:
            return found
        for source, lines in pd.DataFrame(places, columns=["source", "line"]).groupby("source")["line"]:
            name = self._history.sources["form"][source]
            files = self._history.files(name)
            own = files.places(source)
            text = files.text(own[own["source_row"].isin(lines)])
            # A record that was corrected to another person still goes with its row.
            versions = self._versions[name]
            has_record = text["source_row"].isin(versions["source_row"][versions["source_id"] == source])
            found += text_to_rows(name, text[self._reach.is_redone(name, text) | has_record])
        return found

    def _known_by_effect(self, batch: int) -> list[Request]:
        """A batch of format 0001. An import's own rows are known, but for repeats."""
        history = self._history
        closed = self._closed.get(batch, history.held[:0])
        released = {history.held_rows[id].origin for id in closed["id"][closed["retired_as"] == "released"]}
        own_files = history.sources.index[history.sources["batch_id"] == batch]
        old, new = list[Retired](), list[Row]()
        for name, rows in self._versions.items():
            gone = rows[(rows["retired_batch_id"] == batch) & (rows["retired_as"] != "edited")]
            old += [
                Retired(row, why, batch)
                for row, why in zip(to_rows(name, gone), gone["retired_as"], strict=True)
            ]
            stored = to_rows(name, rows[(rows["batch_id"] == batch) & ~rows["source_id"].isin(own_files)])
            new += [replace(row, id=None) for row in stored if row.origin not in released]
        merged = history.merged_by(batch)
        rewrite: list[Request] = [Rewrite(old, new, merged)] if old or new or merged else []
        if history.batches[batch].kind != "import":
            return rewrite
        return [
            *self._closing(batch, "answered", "replaced", "edited", "rejected"),
            *rewrite,
            *self._import(batch),
        ]
