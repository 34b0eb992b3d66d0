"""An import, in three steps: load what its rows touch, decide, and write what was decided."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from dss.formats.reading import Reading
from dss.lives.conversion import to_rows
from dss.lives.deciding.changes import Decision
from dss.lives.deciding.imports import BY_A_PERSONS_WORD, Import
from dss.lives.deciding.reread import under_earlier_ids
from dss.lives.deciding.submissions import key_of, overtaken
from dss.lives.deciding.withdrawing import no_longer_held, no_longer_stated, stated_by_others
from dss.lives.judging.rows import Row, with_query_ids
from dss.lives.judging.state import State
from dss.lives.records import Records
from dss.lives.row_rules import check_rows
from dss.methods.days import day_of
from dss.models.bulk import analyse, next_id
from dss.progress import Progress
from dss.register.ids.leading_zeros import hold_lost_zeros, with_hints
from dss.register.ids.mistyped import hold_mistyped_ids
from dss.register.importing.fates import Fates
from dss.register.importing.intake import Intake
from dss.register.importing.sorting import Doubts, sort_out
from dss.register.importing.summary import FATES, DroppedRecord, ImportSummary
from dss.register.importing.villages import note_on_new_villages, respell_villages
from dss.register.importing.visits import stored_as_stated, with_villages
from dss.register.loading.states import Loader, ready_to_judge
from dss.register.sources.answers import join_answers
from dss.register.sources.dropped_rows import dropped_rows, stated_elsewhere
from dss.register.sources.editions import Editions
from dss.register.sources.exports import (
    earlier_copies,
    emptied_submissions,
    export_digests,
    first_tables,
    key_in_words,
    notes_on_rejections,
    retracted_rows,
    use_known_keys,
)
from dss.register.sources.remembering import remember_rows
from dss.register.store.batches import OpenBatch, withdrawn_places
from dss.register.store.comments import Comment, new_comments
from dss.register.store.file_rows import SOURCES
from dss.register.store.old_formats import notes_on_old_readings
from dss.register.store.rounds import notes_on_rounds
from dss.register.writing.differences import Differences, InBulk, differences, write

_LARGE = 20_000


@dataclass(frozen=True)
class Loaded:
    loader: Loader
    intake: Intake
    stating: Records
    editions: Editions
    dropped: list[Row]
    doubts: dict[str, Doubts]
    plain: Records
    """The new records that need no judging."""
    change: Import
    state: State
    comments: Comment
    notes: list[str]
    digests: dict[int, str]
    """Of each ODK or Kobo export."""


@dataclass(frozen=True)
class Decided:
    loaded: Loaded
    changes: Differences
    fates: Fates
    summary: ImportSummary


def load(batch: OpenBatch, reading: Reading, replaces: int | None) -> Loaded:
    intake, loader = Intake(reading.sheets, next_id(batch.connection, SOURCES)), Loader(batch)
    for name, rows in intake.all_rows.items():
        check_rows(name, rows, day_of(date.today()))
    hold_lost_zeros(batch.connection, intake.all_rows)
    hold_mistyped_ids(batch.connection, intake.all_rows)
    intake.name_own_columns()
    for name, rows in intake.all_rows.items():
        use_known_keys(batch.connection, name, rows)
        join_answers(batch.connection, name, rows)
    notes = respell_villages(intake.all_rows, loader.villages)
    stating = intake.stating()
    loader.scope.load_named(stating)
    editions = Editions(loader, intake, stating, replaces)
    dropped = dropped_rows(editions, replaces)
    placed = with_villages(loader, stating)
    doubts, stays = sort_out(loader, placed, loader.people_of(dropped))
    plain = {name: _chosen(rows, doubts[name].is_plain_new) for name, rows in placed.items()}
    judged = with_query_ids(
        row for name, rows in stating.items() for row in to_rows(name, rows[doubts[name].to_judge])
    )
    resent = {new: editions.family(old) for new in intake.sheets if (old := editions.earlier_of(new))}
    digests = export_digests(intake)
    copies = earlier_copies(intake, digests, editions.sources)
    emptied = emptied_submissions(batch.connection, intake, copies)
    edited = [Row(form, {}, submission=key) for form, key in emptied]
    state = loader.state(
        [*judged, *dropped, *edited], [loader.waiting_near(stating)], beside=plain, stays=stays
    )
    judged = under_earlier_ids(state, judged, BY_A_PERSONS_WORD)
    leaving = overtaken(state, [*judged, *edited])
    leaving += [old for olds in state.before_corrections(leaving).values() for old in olds]
    elsewhere = stated_elsewhere(loader, editions, [*dropped, *leaving], dropped)
    # A table that an edit has left with no rows has no later edition to say so.
    outdated = set(retracted_rows(intake, copies, elsewhere))
    elsewhere = [row for row in elsewhere if row not in outdated]
    withdraws, retracted = None if replaces is None else dropped, retracted_rows(intake, copies, dropped)
    change = Import(judged, resent, withdraws, elsewhere, copies, first_tables(intake), emptied, retracted)
    comments = new_comments(batch.connection, judged, state)
    return Loaded(
        loader, intake, stating, editions, dropped, doubts, plain, change, state, comments, notes, digests
    )


def _chosen(rows: pd.DataFrame, where: np.ndarray) -> pd.DataFrame:
    return rows if where.all() else rows[where]


def decide(loaded: Loaded, notes: list[str]) -> Decided:
    batch = loaded.loader.batch
    commented = loaded.comments.decide(ready_to_judge(loaded.state), batch.id).state
    decision = loaded.change.decide(commented, batch.id)
    after = with_hints(batch.connection, decision.state, loaded.plain)
    changes, fates = differences(loaded.state, after), _fates(loaded, replace(decision, state=after))
    files, (held, retired) = fates.by_file(), fates.groups()
    totals = {fate: sum(getattr(file, fate) for file in files) for fate in FATES}
    summary = ImportSummary(
        batch=None,
        rows=sum(totals.values()),
        released=changes.count_closed("released"),
        filled=changes.count_retired("filled"),
        replaced=changes.count_closed("replaced", "answered", "edited", "withdrawn"),
        withdrawn=changes.count_retired("edited", "rejected", "withdrawn"),
        withdrawn_records=[
            record.title for record, why in changes.retired.items() if why in ("edited", "rejected")
        ],
        held_in_register=len(loaded.loader.held) + len(changes.held) - len(changes.closed),
        files=files,
        held_by_rule=held,
        notes=[
            *fates.notes(),
            *notes_on_rejections(loaded.state, after, list(loaded.change.rows), list(decision.verdicts)),
            *loaded.comments.notes(),
            *loaded.notes,
            *note_on_new_villages(loaded.plain, changes.stored, loaded.loader.villages),
            *notes_on_old_readings(
                batch.connection, changes.closed, {row.query_id for row in loaded.change.rows}
            ),
            *notes_on_rounds(batch.connection, after, changes),
            *notes,
        ],
        retired=sum(group.rows for group in retired),
        retired_by_batch=retired,
        dropped=_dropped_records(loaded, after),
        **totals,
    )
    return Decided(loaded, changes, fates, summary)


def _fates(loaded: Loaded, decision: Decision) -> Fates:
    fates, first = Fates(loaded.intake, loaded.loader.batch.id), 0
    for name, rows in loaded.stating.items():
        fates.add_plain(name, rows.index, loaded.doubts[name])
        judged = rows.index[loaded.doubts[name].to_judge]
        own, first = slice(first, first + len(judged)), first + len(judged)
        fates.add_judged(
            name, judged, list(loaded.change.rows[own]), list(decision.verdicts[own]), decision.state
        )
    fates.count_shared_rows_once()
    return fates


def _dropped_records(loaded: Loaded, after: State) -> list[DroppedRecord]:
    """The records and held rows that the files no longer state."""
    dropped, files, rows = loaded.dropped, loaded.editions.sources, list(loaded.change.rows)
    found = no_longer_stated(loaded.state, dropped, rows)
    gone = set(loaded.change.emptied) - set(map(key_of, after.records))
    found = {record: row for record, row in found.items() if key_of(record) not in gone}
    others = stated_by_others(loaded.state, found, loaded.change.elsewhere)
    is_replacing = loaded.change.withdraws is not None
    found |= no_longer_held(loaded.state if is_replacing else after, dropped, rows)

    def told(record: Row, row: Row) -> DroppedRecord:
        file, other = files.loc[row.source], next((each.source for each in others.get(record, ())), None)
        return DroppedRecord(
            title=record.title,
            file=file["file"],
            row=row.line if row.line and row.line > 0 else None,
            batch=int(file["batch_id"]),
            submission=key_in_words(row),
            is_held=record.problem is not None,
            is_withdrawn=is_replacing and other is None,
            also_in=(other and f"{files['file'][other]} of batch {files['batch_id'][other]}") or None,
        )

    return [
        told(*each)
        for each in sorted(found.items(), key=lambda each: (each[1].source, abs(each[1].line or 0)))
    ]


def _request(loaded: Loaded) -> dict[str, Any]:
    """What an undo must know, besides the files' rows, to decide this import again."""
    change = loaded.change
    request = {
        "elsewhere": [(row.source, row.line) for row in change.elsewhere],
        "retracted": [(row.source, row.line) for row in change.retracted],
        "comments": loaded.comments.texts,
        "copies": list(change.copies.items()),
        "exports": list(change.exports.items()),
        "emptied": list(change.emptied),
    }
    request = {name: value for name, value in request.items() if value}
    if change.withdraws is not None:
        request["withdraws"] = [(row.source, row.line) for row in change.withdraws]
    return request


def store(decided: Decided, progress: Progress) -> ImportSummary:
    """Files that were all imported before, and change nothing now, make no batch."""
    loaded, summary = decided.loaded, decided.summary
    batch, editions = loaded.loader.batch, loaded.editions
    # An export with new review states must be remembered, or it could lift a later rejection.
    unseen = loaded.digests.keys() - loaded.change.copies.keys()
    has_news = editions.has_news or (unseen and editions.sources["digest"].notna().any())
    # So must a sheet that has lost its last row, or it would go on keeping another file's record.
    emptied_sheets = {
        (row.source, row.line) for row in loaded.change.withdraws or () if row.form not in loaded.stating
    }
    has_news = has_news or (emptied_sheets and emptied_sheets - withdrawn_places(batch.connection))
    if not (decided.changes or has_news or any(map(len, loaded.plain.values()))):
        return summary
    counts = {new: len(own) for files in editions.forms.values() for new, own in files.lines.items()}
    batch.files = [
        {
            "id": new,
            "file": each.sheet.name,
            "form": each.form.name,
            "rows": counts.get(new, 0),
            "earlier_id": editions.earlier_of(new),
            "digest": loaded.digests.get(new),
        }
        for new, each in loaded.intake.sheets.items()
    ]
    batch.request |= _request(loaded)
    batch.begin()
    is_plain = {name: doubts.is_plain_new for name, doubts in loaded.doubts.items()}
    remember_rows(
        batch.connection,
        editions,
        {name: stored_as_stated(name, rows, is_plain[name]) for name, rows in loaded.stating.items()},
    )
    order = {
        name: np.argsort(doubts.person[is_plain[name]], kind="stable")
        for name, doubts in loaded.doubts.items()
    }
    write(
        batch,
        loaded.loader.scope,
        decided.changes,
        InBulk(loaded.plain, order=order),
        loaded.intake.as_typed,
        progress,
    )
    if summary.stored > _LARGE:
        analyse(batch.connection)
    return replace(summary, batch=batch.close(summary.in_brief()))
