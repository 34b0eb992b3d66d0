"""Forms that someone has typed, and answers to queries. Nothing is guessed: no headers, and no editions."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from sqlalchemy import select

from dss.errors import Refused, UsageError
from dss.formats.cells.rows import FormRows
from dss.formats.columns.event_types import ending_in
from dss.formats.holding_notes import problem_of_note
from dss.formats.typed_values import read_typed, unguessed
from dss.forms import AGES, FORMS, Form
from dss.lives.conversion import to_rows
from dss.lives.deciding.imports import Import
from dss.lives.deciding.submissions import is_held_rejection
from dss.lives.judging.repeats import extra_columns, with_values
from dss.lives.judging.rows import Row, with_query_ids
from dss.register.importing.intake import Intake
from dss.register.importing.sorting import SortedRows
from dss.register.importing.steps import Arrival
from dss.register.importing.villages import respell_villages
from dss.register.loading.states import Loader
from dss.register.store.batches import BATCHES, OpenBatch
from dss.register.store.file_rows import SOURCES, write_entered_rows
from dss.register.store.naming import form_called, open_query, require_columns
from dss.wording.phrases import title

Values = Mapping[str, str]


@dataclass(frozen=True)
class Entry(Arrival):
    @cached_property
    def _digest(self) -> str:
        said = sorted(
            json.dumps([row.query_id, row.answers, sorted(extra_columns(row).items())])
            for row in self.request.rows
        )
        return hashlib.blake2s("\n".join(said).encode(), digest_size=16).hexdigest()

    def about(self) -> str:
        first = min(self.request.rows, key=lambda row: row.line or 0)
        others = len(self.request.rows) - 1
        return f"{title(first.fact)}, and {others:,} more" if others else title(first.fact)

    def has_news(self) -> bool:
        """One person's same entry again is no news, and nor is an answer that changes nothing."""
        if any(row.answers for row in self.request.rows):
            return False
        same = (
            select(SOURCES.c.batch_id)
            .join(BATCHES, BATCHES.c.id == SOURCES.c.batch_id)
            .where(
                SOURCES.c.digest == self._digest,
                SOURCES.c.digest.is_not(None),
                BATCHES.c.made_by == self.loader.batch.made_by,
            )
        )
        return not set(self.loader.connection.scalars(same)) - set(self.loader.undone)

    def remember(self) -> None:
        batch = self.loader.batch
        batch.sources = [
            {
                "id": number,
                "kind": "entry",
                "file": each.sheet.name,
                "form": each.form.name,
                "rows": len(each.rows),
                "digest": self._digest,
            }
            for number, each in self.intake.sheets.items()
        ]
        batch.begin()
        for number in self.intake.sheets:
            write_entered_rows(
                batch.connection, number, [row for row in self.request.rows if row.source == number]
            )


def entry(
    batch: OpenBatch, forms: Sequence[tuple[str, Values]], dates: str | None = None, name: str = ""
) -> Entry:
    """Load what these forms touch. Their rows are numbered from 1, in a source called `name`."""
    if not forms:
        raise UsageError(code="no_forms")
    by_form: dict[str, dict[int, Values]] = defaultdict(dict)
    for number, (called, values) in enumerate(forms, 1):
        form = form_called(called)
        if not any(value.strip() for value in values.values()):
            raise UsageError(code="no_values")
        require_columns(batch, form, values)
        by_form[form.name][number] = values
    name = name or f"entry {batch.id}"
    return _loaded(batch, [_read(batch, FORMS[form], name, rows, dates) for form, rows in by_form.items()])


def answer(batch: OpenBatch, query_id: str, values: Values, dates: str | None = None) -> Entry:
    """Load what a held row touches, with these values in place of its own."""
    if not values:
        raise UsageError(code="no_values")
    query = open_query(batch.connection, query_id)
    form = FORMS[query.form]
    require_columns(batch, form, values, extra_columns(query))
    if is_held_rejection(query):
        raise Refused(code="answer_to_rejection", query_id=query_id)
    # An age takes the place of the row's own, whichever unit that was in.
    cleared = {name: "" for name in AGES if name in form and any(map(values.get, AGES))}
    typed = with_values(query, {**cleared, **values})
    sheet = _read(batch, form, f"answer {batch.id}", {1: {**typed.cells, **extra_columns(typed)}}, dates)
    return _loaded(batch, [sheet], query, values)


def _read(batch: OpenBatch, form: Form, name: str, rows: Mapping[int, Values], dates: str | None) -> FormRows:
    order = unguessed(batch.date_order(dates), form, rows)
    read = read_typed(form, name, rows, order, tolerance=int(batch.settings["age_tolerance"]))
    for reason in read.rows["reason"].dropna().unique() if form.name == "exits" else ():
        if ending_in(reason) in ("death", "out"):
            read.notes.append(
                f"is an exit for the reason '{reason}', but an exit counts as neither a death nor a "
                "departure. Those have their own forms, deaths and migrations"
            )
    return read


def _loaded(
    batch: OpenBatch, sheets: list[FormRows], query: Row | None = None, values: Values | None = None
) -> Entry:
    loader, intake = Loader(batch), Intake(batch, sheets)
    notes = [f"The {each.sheet.name} {note}." for each in sheets for note in each.notes]
    notes += respell_villages(intake.all_rows, loader.villages)
    rows = [row for name, frame in intake.all_rows.items() for row in to_rows(name, frame)]
    if query:
        rows = [_as_answer(rows[0], query, values or {})]
    rows = with_query_ids(rows)
    all_judged = {name: SortedRows.all_to_judge(len(frame)) for name, frame in intake.all_rows.items()}
    loader.scope.load_with_partners(loader.people_of(rows))
    state = loader.state(rows, [loader.waiting_near(intake.all_rows)])
    return Entry(loader, intake, intake.all_rows, all_judged, Import(rows), state, notes)


def _as_answer(row: Row, query: Row, values: Values) -> Row:
    """The row with all that its query had besides the form's columns."""
    row = replace(
        row,
        answers=query.query_id,
        is_from_query_list=True,
        remark=query.remark,
        submission=query.submission,
        version=query.version,
    )
    if query.is_held_for("from_the_field"):  # Changed or not, it is for a supervisor to approve.
        if row.problem:
            raise Refused(code="unreadable_value", problem=row.problem)
        row = replace(row, problem=problem_of_note(row) or query.problem)
    # To type an id again is to say that it has lost no zeros.
    is_confirmed = (
        query.is_held_for("ambiguous_id") and query.problem and values.keys() >= set(query.problem.columns)
    )
    if row.cells != query.cells or (is_confirmed and not row.problem):
        return row
    if extra_columns(row) != extra_columns(query):
        # The query would stay as it is, and the new value would be lost.
        raise UsageError(code="only_extra_columns")
    keeps_fault = query.is_faulty and not query.is_held_for("future_date")
    return replace(row, query_id=query.query_id, problem=query.problem if keeps_fault else row.problem)
