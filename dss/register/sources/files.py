"""The rows of files. Only here does dss guess: which earlier file each one is a new edition of."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from dss.formats.reading import Reading
from dss.frames import texts
from dss.lives.conversion import to_rows
from dss.lives.deciding.changes import Decision
from dss.lives.deciding.imports import Import
from dss.lives.deciding.reread import under_earlier_ids
from dss.lives.deciding.submissions import superseded_records
from dss.lives.judging.rows import Row, with_query_ids
from dss.lives.judging.state import BY_A_PERSONS_WORD, State
from dss.methods.days import Array
from dss.register.importing.intake import Intake
from dss.register.importing.sorting import sort_out
from dss.register.importing.steps import Arrival
from dss.register.importing.summary import DroppedRecord, ReadingSummary
from dss.register.importing.villages import hold_births_elsewhere, respell_villages
from dss.register.importing.visits import stored_as_stated, with_villages
from dss.register.loading.other_files import stated_elsewhere
from dss.register.loading.states import Loader
from dss.register.sources.answers import join_answers
from dss.register.sources.dropped_rows import (
    compared_sources,
    dropped_records,
    dropped_rows,
    notes_on_dropped_answers,
)
from dss.register.sources.editions import Editions
from dss.register.sources.exports import Exports, notes_on_rejections, use_known_keys
from dss.register.sources.layouts import plan_numbers, read_again
from dss.register.sources.remembering import remember_rows
from dss.register.sources.rosters import retyped_cells
from dss.register.store.batches import OpenBatch
from dss.register.store.comments import new_comments
from dss.register.store.layouts import write_confirmations
from dss.register.store.staleness import facts_in, require_unchanged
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
        submitted = self.request.submitted
        request = {
            "elsewhere": _places(self.request.elsewhere),
            "retracted": _places(submitted.superseded_rows),
            "comments": self.comments.texts,
            "copies": list(submitted.first_brought.items()),
            "exports": list(submitted.first_tables.items()),
            "emptied": list(submitted.emptied),
            "read_again": self.read_again,
            "command": any(layout and not layout.is_ours for layout in self.reading.layouts)
            and self.reading.options.asked,
        }
        request = {name: value for name, value in request.items() if value}
        if self.request.withdraws is not None:
            request["withdraws"] = _places(self.request.withdraws)
        return request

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
    notes = _as_the_register_knows_them(loader, intake)
    stating = intake.stating()
    require_unchanged(batch, facts_in(stating))
    loader.scope.load_named(stating)

    # What the files are to earlier ones.
    editions = Editions(loader, intake, stating, replaces)
    exports = Exports(loader, intake, stating, editions.sources)
    compared = compared_sources(editions, replaces)
    dropped = dropped_rows(editions, compared, is_replacing=replaces is not None)
    corrected = loader.earlier.as_corrected(dropped)

    # Which rows need judging.
    placed = with_villages(loader, stating)
    by_form, stays = sort_out(
        loader, placed, loader.people_of([*dropped, *corrected]), texts(exports.eventful)
    )
    plain = {name: _chosen(rows, by_form[name].is_plain_new) for name, rows in placed.items()}
    judged = with_query_ids(
        row for name, rows in stating.items() for row in to_rows(name, rows[by_form[name].to_judge])
    )

    # What the register has of them, and what other files say of the records that they may take away.
    emptied = [Row(form, {}, submission=key) for form, key in exports.emptied]
    state = loader.state(
        [*judged, *dropped, *corrected, *emptied], [loader.waiting_near(stating)], beside=plain, stays=stays
    )
    judged = under_earlier_ids(state, judged, BY_A_PERSONS_WORD)
    at_stake = [*dropped, *superseded_records(state, [*judged, *emptied])]
    own = {editions.earlier_of(new) for new in intake.sheets} | {row.source for row in dropped}
    elsewhere = stated_elsewhere(loader.connection, loader.aliases, at_stake, own)
    state = loader.knowing_submissions(state, elsewhere)

    request = Import(
        judged,
        editions={new: editions.family(old) for new in intake.sheets if (old := editions.earlier_of(new))},
        withdraws=None if replaces is None else dropped,
        elsewhere=elsewhere,
        submitted=exports.submitted([*judged, *emptied, *elsewhere], dropped),
    )
    return Files(
        loader, intake, stating, by_form, request, state, notes,
        editions, exports, editions.left_without_edition(compared), dropped, reading,
        read_again(loader.connection, reading, compared, request, dropped, state),
        plain=plain, comments=new_comments(batch.connection, judged, state),
    )  # fmt: skip


def _as_the_register_knows_them(loader: Loader, intake: Intake) -> list[str]:
    """Change the rows' keys, answers and villages, in place. Returns notes on that."""
    use_known_keys(loader, intake)
    # After the keys, since an answer takes that of its query.
    for name, rows in intake.all_rows.items():
        join_answers(loader.connection, name, rows)
    # After the answers, which are compared with their queries as they were spelt.
    notes = respell_villages(intake.all_rows, loader.villages)
    hold_births_elsewhere(intake, loader.villages)
    return notes


def _chosen(rows: pd.DataFrame, where: Array) -> pd.DataFrame:
    return rows if where.all() else rows[where]


def _places(rows: Sequence[Row]) -> list[tuple[int | None, int | None]]:
    return [(row.source, row.line) for row in rows]
