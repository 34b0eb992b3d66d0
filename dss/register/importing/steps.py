"""The one way in for rows. Their source has loaded what they touch; here they are decided and written."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from dss.lives.deciding.changes import Decision
from dss.lives.deciding.imports import Import
from dss.lives.judging.state import State
from dss.lives.records import Records
from dss.models.bulk import analyse
from dss.progress import Progress
from dss.register.ids.leading_zeros import with_hints
from dss.register.importing.fates import Fates
from dss.register.importing.intake import Intake
from dss.register.importing.sorting import SortedRows
from dss.register.importing.summary import FATES, DroppedRecord, ImportSummary, ReadingSummary
from dss.register.importing.villages import note_on_new_villages
from dss.register.loading.states import Loader
from dss.register.store.comments import Comment
from dss.register.store.held_rows import count_held
from dss.register.store.old_formats import notes_on_old_readings
from dss.register.store.rounds import notes_on_rounds
from dss.register.writing.differences import Differences, InBulk, differences, require_unchanged_for, write
from dss.register.writing.effects import effects
from dss.wording.layouts import as_note
from dss.wording.phrases import title

_LARGE = 20_000


@dataclass(frozen=True)
class Arrival(ABC):
    """Rows that have come, with all that the register has of them."""

    loader: Loader
    intake: Intake
    stating: Records
    """The rows that say something."""
    sorted: dict[str, SortedRows]
    request: Import
    """It has those that need judging, in the order of `stating`."""
    state: State
    notes: list[str]
    plain: Records = field(default_factory=dict, kw_only=True)
    """The new records that need no judging."""
    comments: Comment = field(default=Comment({}), kw_only=True)

    @abstractmethod
    def has_news(self) -> bool:
        """Whether it needs a batch even if it changes no row. An undo must know who else stated a record."""

    @abstractmethod
    def remember(self) -> None:
        """Begin the batch, and keep the sources and their rows."""

    def about(self) -> str:
        """What the batch's summary names before its counts."""
        return ""

    def notes_on_new_records(self, changes: Differences) -> list[str]:
        return []

    def later_notes(self, decision: Decision) -> list[str]:
        return []

    def reading_of_files(self) -> ReadingSummary:
        return ReadingSummary()

    def dropped(self, after: State) -> list[DroppedRecord]:
        return []

    def own_effects(self, changes: Differences) -> pd.DataFrame:
        return effects(changes)


def import_rows(
    arrival: Arrival, *, strict: bool = False, with_fates: bool = False, progress: Progress = lambda _: None
) -> ImportSummary:
    """Decide what becomes of the rows and, unless it is a dry run, write that."""
    batch = arrival.loader.batch
    decision = _decide(arrival)
    changes, fates = differences(arrival.state, decision.state), _fates(arrival, decision)
    summary = _summary(arrival, decision, changes, fates)
    if strict:
        summary.require_none_held()
    if batch.asked.is_dry_run:
        require_unchanged_for(batch, changes, InBulk(arrival.plain))
    elif changes or any(map(len, arrival.plain.values())) or arrival.has_news():
        _write(arrival, changes, progress)
        if summary.stored > _LARGE:
            analyse(batch.connection)
        summary = replace(summary, batch=batch.close(summary.in_brief()))
    return replace(summary, row_fates=fates.listing(batch.asked.is_dry_run)) if with_fates else summary


def store_rows(arrival: Arrival) -> tuple[Decision, Differences]:
    """Decide and write the rows for a change that words its own summary. Its dry run is rolled back."""
    decision = _decide(arrival)
    changes = differences(arrival.state, decision.state)
    _write(arrival, changes, lambda _: None)
    return decision, changes


def changes_nothing(arrival: Arrival) -> bool:
    """Whether the register has all that these rows say: no record, held row or comment would change."""
    changes = differences(arrival.state, _decide(arrival).state)
    return not changes and not any(map(len, arrival.plain.values()))


def _decide(arrival: Arrival) -> Decision:
    batch = arrival.loader.batch
    commented = arrival.comments.decide(arrival.loader.ready_to_judge(arrival.state), batch.id).state
    decision = arrival.request.decide(commented, batch.id)
    return replace(decision, state=with_hints(batch.connection, decision.state, arrival.plain))


def _fates(arrival: Arrival, decision: Decision) -> Fates:
    fates, first = Fates(arrival.intake, arrival.loader.batch.id), 0
    for name, rows in arrival.stating.items():
        fates.add_plain(name, rows.index, arrival.sorted[name])
        judged = rows.index[arrival.sorted[name].to_judge]
        own = slice(first, first + len(judged))
        fates.add_judged(name, judged, arrival.request.rows[own], decision.verdicts[own], decision.state)
        first += len(judged)
    fates.count_shared_rows_once()
    return fates


def _summary(arrival: Arrival, decision: Decision, changes: Differences, fates: Fates) -> ImportSummary:
    batch, files = arrival.loader.batch, fates.by_file()
    held, retired = fates.groups()
    totals = {fate: sum(getattr(file, fate) for file in files) for fate in FATES}
    read_again = {row.query_id for row in arrival.request.rows}
    reading = arrival.reading_of_files()
    restated = changes.restated
    return ImportSummary(
        batch=None,
        rows=sum(totals.values()),
        released=changes.count_closed("released"),
        filled=changes.count_retired("filled"),
        replaced=changes.count_closed("replaced", "answered", "edited", "withdrawn"),
        withdrawn=changes.count_retired("edited", "rejected", "withdrawn"),
        withdrawn_records=[
            title(record.fact) + (", which is stored in a new version" if record in restated else "")
            for record in changes.superseded
        ],
        held_in_register=count_held(batch.connection) + len(changes.held) - len(changes.closed),
        files=files,
        held_by_rule=held,
        notes=[
            *batch.notes,
            *fates.notes(),
            *arrival.comments.notes(),
            *arrival.notes,
            *(arrival.intake.erased.notes() if arrival.intake.erased else ()),
            *note_on_new_villages(arrival.plain, changes.stored, arrival.loader.villages),
            *arrival.notes_on_new_records(changes),
            *notes_on_old_readings(batch.connection, changes.closed, read_again),
            *notes_on_rounds(batch.connection, decision.state, changes),
            *arrival.later_notes(decision),
            *map(as_note, reading.assumptions),
        ],
        reading=reading,
        retired=sum(group.rows for group in retired),
        retired_by_batch=retired,
        dropped=arrival.dropped(decision.state),
        queries=fates.queries(),
        effects=arrival.own_effects(changes),
        seen=batch.id - 1,
        about=arrival.about(),
        new_ids={},
        **totals,
    )


def _write(arrival: Arrival, changes: Differences, progress: Progress) -> None:
    arrival.remember()
    order = {
        name: np.argsort(rows.person[rows.is_plain_new], kind="stable")
        for name, rows in arrival.sorted.items()
    }
    bulk = InBulk(arrival.plain, order=order)
    write(arrival.loader.batch, arrival.loader.scope, changes, bulk, arrival.intake.as_typed, progress)
