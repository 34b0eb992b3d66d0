"""The rows of files. Only here does dss guess: which earlier file each one is a new edition of."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from dss.formats.reading import Reading
from dss.lives.deciding.changes import Decision
from dss.lives.judging.rows import Row
from dss.lives.judging.state import State
from dss.register.importing.households import note_on_like_households
from dss.register.importing.intake import Intake
from dss.register.importing.steps import Arrival
from dss.register.importing.summary import DroppedRecord, ReadingSummary
from dss.register.importing.visits import stored_as_stated
from dss.register.loading.states import Loader
from dss.register.sources.dropped_rows import (
    compared_sources,
    dropped_records,
    dropped_rows,
    notes_on_dropped_answers,
)
from dss.register.sources.editions import Editions
from dss.register.sources.exports import Exports, notes_on_rejections
from dss.register.sources.layouts import plan_numbers, read_again
from dss.register.sources.many_rows import as_kept, as_the_register_knows_them, load_for_judging, load_named
from dss.register.sources.remembering import remember_rows
from dss.register.sources.rosters import retyped_cells
from dss.register.store.batches import OpenBatch
from dss.register.store.comments import new_comments
from dss.register.store.layouts import write_confirmations
from dss.register.store.submissions import write_submissions
from dss.register.writing.differences import Differences
from dss.register.writing.effects import effects


@dataclass(frozen=True)
class Files(Arrival):
    editions: Editions
    exports: Exports
    gone: list[int]
    """Earlier files, or parts of them, that the import should have and has not.

    Each gets an empty edition.
    """
    dropped_rows: list[Row]
    reading: Reading
    read_again: list[int]
    """Earlier files that were read by a guess, and whose place these take."""

    def has_news(self) -> bool:
        # An export with new review states must be remembered, or it could lift a later rejection.
        is_reviewed = self.exports.has_unseen and self.editions.sources["digest"].notna().any()
        is_settled = self.reading.confirmations or self.read_again
        return bool(self.editions.has_news or self.gone or is_reviewed or is_settled)

    def remember(self) -> None:
        batch = self.loader.batch
        batch.sources = self._sources()
        batch.request |= self._request()
        batch.begin()
        write_confirmations(batch, self.reading.confirmations)
        is_record = {
            name: stored_as_stated(name, rows, self.sorted[name].is_plain_new)
            for name, rows in self.stating.items()
        }
        remember_rows(batch.connection, self.editions, is_record)
        write_submissions(batch.connection, self.exports.plain_news(self.request.submitted))

    def _sources(self) -> list[dict[str, Any]]:
        counts = {new: len(own) for files in self.editions.forms.values() for new, own in files.lines.items()}
        plans = plan_numbers(self.loader.connection, self.reading)
        sources = [
            {
                "id": new,
                "kind": "file",
                "file": each.sheet.name,
                "form": each.form.name,
                "rows": counts.get(new, 0),
                "earlier_id": self.editions.earlier_of(new),
                "digest": self.exports.digests.get(new),
                "plan_id": plan,
            }
            for (new, each), plan in zip(self.intake.sheets.items(), plans, strict=True)
        ]
        for number, old in enumerate(self.gone, self.intake.first_source + len(sources)):
            file, form = self.editions.sources.loc[old, ["file", "form"]]
            sources.append(
                {
                    "id": number,
                    "kind": "gone",
                    "file": file,
                    "form": form,
                    "rows": 0,
                    "earlier_id": old,
                    "digest": None,
                    "plan_id": None,
                }
            )
        return sources

    def _request(self) -> dict[str, Any]:
        """What an undo and `check` must know of it. The names are part of the register's format."""
        own = {
            "comments": self.comments.texts,
            "read_again": self.read_again,
            "command": any(layout and not layout.is_ours for layout in self.reading.layouts)
            and self.reading.options.asked,
        }
        return as_kept(self.request) | {name: value for name, value in own.items() if value}

    def notes_on_new_records(self, changes: Differences) -> list[str]:
        return note_on_like_households(self.loader.connection, self.plain, changes.stored)

    def later_notes(self, decision: Decision) -> list[str]:
        answers = notes_on_dropped_answers(self.editions, self.request, self.dropped_rows, self.state)
        return [*answers, *notes_on_rejections(self.state, self.request.rows, decision)]

    def reading_of_files(self) -> ReadingSummary:
        retyped = retyped_cells(self.loader.connection, self.reading.rosters)
        return ReadingSummary(
            [*retyped, *self.reading.assumptions],
            self.reading.guessed,
            list(dict.fromkeys(each.table for each in self.reading.confirmations)),
            self.reading.options.asked,
        )

    def dropped(self, after: State) -> list[DroppedRecord]:
        return dropped_records(self.editions, self.request, self.dropped_rows, self.state, after)

    def own_effects(self, changes: Differences) -> pd.DataFrame:
        return effects(changes, but_from=self.intake.sheets)


def files(batch: OpenBatch, reading: Reading, replaces: int | None) -> Files:
    """Load what the rows of these files touch. `replaces` is the import whose place they take."""
    loader, intake = Loader(batch), Intake(batch, reading.sheets)
    if intake.erased:
        reading = intake.erased.in_reading(reading)
    notes = as_the_register_knows_them(loader, intake)
    stating = load_named(loader, intake)

    # What the files are to earlier ones.
    editions = Editions(loader, intake, stating, replaces)
    exports = Exports(loader, intake, stating, editions.sources)
    compared = compared_sources(editions, replaces)
    dropped = dropped_rows(editions, compared, is_replacing=replaces is not None)

    own = {editions.earlier_of(new) for new in intake.sheets} | {row.source for row in dropped}
    loaded = load_for_judging(loader, stating, exports, dropped, own)
    request = replace(
        loaded.request,
        editions={new: editions.family(old) for new in intake.sheets if (old := editions.earlier_of(new))},
        withdraws=None if replaces is None else dropped,
    )
    return Files(
        loader, intake, stating, loaded.sorted, request, loaded.state, notes,
        editions, exports, editions.left_without_edition(compared), dropped, reading,
        read_again(loader.connection, reading, compared, request, dropped, loaded.state),
        plain=loaded.plain, comments=new_comments(batch.connection, request.rows, loaded.state),
    )  # fmt: skip
