"""An import: what becomes of each of its rows, and of the held rows and records that they concern."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

from dss.lives.deciding.changes import Decision, refuse_if_broken
from dss.lives.deciding.putting_right import put_right
from dss.lives.deciding.reread import reread_held, under_earlier_ids
from dss.lives.deciding.settling import Settled, settle, waiting_for
from dss.lives.deciding.submissions import (
    Key,
    Submitted,
    SubmittedRows,
    by_submission,
    held_as_faulty,
    is_held_rejection,
    is_superseded,
    key_of,
    note_submissions,
    rejects,
    was_stored,
)
from dss.lives.deciding.visits import placed_as_before
from dss.lives.deciding.withdrawing import (
    kept_by,
    no_longer_held,
    no_longer_stated,
    stated_by_others,
    still_stated,
)
from dss.lives.judging.judge import Stands, Verdict
from dss.lives.judging.repeats import is_same_fact
from dss.lives.judging.rows import Row, with_query_ids
from dss.lives.judging.state import BY_A_PERSONS_WORD, Retired, State
from dss.problems import problem


@dataclass(frozen=True)
class Import:
    """Rows to store, from any source. An entry has nothing else to say."""

    rows: Sequence[Row]
    editions: Mapping[int, Collection[int]] = field(default_factory=dict)
    """For each file that has come before, its earlier editions."""
    withdraws: Sequence[Row] | None = None
    """Where the files replace earlier ones: the rows that those had, and these have not."""
    elsewhere: Sequence[Row] = ()
    """Other files' rows about the records that it may take away. What they state must stay."""
    submitted: Submitted = field(default_factory=Submitted)

    def decide(self, state: State, batch: int) -> Decision:
        """The verdicts are in the order of the rows. A row that its source rejected has none."""
        state = state.copy()
        rows = _with_foetuses(under_earlier_ids(state, with_query_ids(self.rows), BY_A_PERSONS_WORD))
        rows = placed_as_before(state, rows, self.editions)
        reread_held(state, rows)
        note_submissions(state, batch, self.submitted, rows)

        # First the rows that need no judging.
        verdicts: dict[int, Verdict | None] = {}
        if batch not in state.old_formats:
            _set_aside_late_replies(state, rows, verdicts)
        _take_answers(state, batch, rows)
        # A file that replaces another is the whole truth, so it may bring back what an earlier one took out.
        overruled = () if self.withdraws is None else ("withdrawn",)
        _recognise_closed(state, rows, verdicts, overruled)
        rejected = _sort_submissions(
            state, SubmittedRows(state, batch, self.submitted.first_tables), rows, verdicts
        )
        # A row whose key stands for other content has a new query id by now.
        _recognise_closed(state, rows, verdicts, overruled)

        # Then what the import takes the place of.
        stated = {row.query_id for row in rows}
        new = [row for n, row in enumerate(rows) if n not in verdicts and row.query_id not in state.held]
        elsewhere = still_stated(state, self.elsewhere, stated)
        withdrawn_places = {row.origin for row in (*(self.withdraws or ()), *self.elsewhere)}
        state.elsewhere = [
            row for row in still_stated(state, state.elsewhere, stated) if row.origin not in withdrawn_places
        ]
        withdrawn, stand_ins = _withdraw(state, batch, list(self.withdraws or ()), rows, elsewhere)
        for query_id in put_right(state, new, stated, self.editions):
            state.close(query_id, "replaced", batch)
        emptied = set(self.submitted.emptied)
        for row in list(state.held.values()):
            if key_of(row) in rejected and not is_held_rejection(row):
                state.close(row.query_id, "rejected", batch)
            elif key_of(row) in emptied:
                state.close(row.query_id, "edited", batch)

        settled = settle(
            state,
            batch,
            [*stand_ins, *new],
            again=[row for row in rows if row.query_id in state.held],
            elsewhere=elsewhere,
            changed=withdrawn,
            rejected=rejected,
            emptied=emptied,
            superseded_rows=self.submitted.superseded_rows,
            ignored_retirements=overruled,
        )
        refuse_if_broken(settled, "broken_by_import")
        _hold_postponed_rejections(settled, batch, rows, verdicts)
        for n, row in enumerate(rows):
            if n not in verdicts:
                verdicts[n] = _verdict(row, state, settled)
        return Decision(settled.state, [verdicts[n] for n in range(len(rows))])


def _verdict(row: Row, before: State, settled: Settled) -> Verdict:
    """A row that was held already shares the fate of that copy."""
    if row in settled.verdicts:
        return settled.verdicts[row]
    verdict = settled.verdicts[before.held[row.query_id]]
    return replace(verdict, is_repeat=True) if isinstance(verdict, Stands) else verdict


def _with_foetuses(rows: list[Row]) -> list[Row]:
    def pregnancy(row: Row) -> tuple[object, ...]:
        return row.source, row.date, row.cells.get("mother_id") or row.cells.get("village")

    counts = Counter(pregnancy(row) for row in rows if row.is_unnamed_loss and row.review != "rejected")
    return [
        replace(row, foetuses=counts[pregnancy(row)])
        if row.is_unnamed_loss and counts[pregnancy(row)] > 1
        else row
        for row in rows
    ]


def _set_aside_late_replies(state: State, rows: list[Row], verdicts: dict[int, Verdict | None]) -> None:
    """No reply to a query takes back its submission's later edit or rejection.

    One that says nothing new is skipped. Any other is held, apart from the submission.
    """
    for n, row in enumerate(rows):
        if not row.is_from_query_list or not (is_superseded(state, row) or is_held_rejection(row)):
            continue
        is_unchanged = row.answers == row.query_id
        if is_unchanged and is_held_rejection(row) and row.query_id in state.held:
            continue
        if is_unchanged or was_stored(state, row):
            verdicts[n], rows[n] = None, replace(row, answers=None)
        else:
            late = problem("late_answer", case="superseded")
            rows[n] = replace(row, answers=None, submission=None, version=None, problem=late)


def _take_answers(state: State, batch: int, rows: list[Row]) -> None:
    """A changed row of a query list closes the query, and is then judged like any other row."""
    asked = {row.answers: state.held[row.answers] for row in rows if row.answers in state.held}
    closed = state.closed_by_a_person()
    for n, row in ((n, row) for n, row in enumerate(rows) if row.answers):
        is_changed, is_open = row.answers != row.query_id, row.answers in state.held
        if is_changed and (is_open or row.answers not in closed):
            state.close(row.answers or "", "answered", batch)
        if not (is_changed and is_open):
            rows[n] = replace(row, answers=None)
        elif row.is_unnamed_loss:
            # Its twin in the file that it first came in is another foetus, not this one again.
            answer, first = state.under_kept_ids(row), asked[row.answers or ""]
            twins = sum(each.source == first.source and is_same_fact(each, answer) for each in state.records)
            answered = [each.row for each in state.closed if each.why == "answered" and each.batch != batch]
            twins += sum(each.source == first.source and each.people == first.people for each in answered)
            rows[n] = replace(
                row, foetuses=max(twins + row.foetuses, first.foetuses if first.date == row.date else 1)
            )


def _sort_submissions(
    state: State, known: SubmittedRows, rows: list[Row], verdicts: dict[int, Verdict | None]
) -> set[Key]:
    """Give their verdicts to the rows that need no judging. Returns the submissions that are rejected."""
    places = {row: n for n, row in enumerate(rows) if row.submission and not row.is_from_query_list}
    rejected = {key_of(row) for row in places if rejects(state, row)}
    for siblings in by_submission(places).values():
        answered = [
            row for row in siblings if _was_answered(verdicts.get(places[row])) and row.review != "rejected"
        ]
        for row, answer in known.as_answered(answered, siblings).items():
            siblings[siblings.index(row)], places[answer] = answer, places[row]
            del verdicts[places[row]]
        for row in siblings:
            if row.review == "rejected":
                verdicts[places[row]] = None
            elif places[row] not in verdicts and (verdict := known.verdict(row, siblings)):
                verdicts[places[row]] = verdict
        if live := [row for row in siblings if places[row] not in verdicts]:
            checked = known.checked([known.as_corrected(row) for row in live])
            known.close_superseded(checked)
            for row, now in zip(live, checked, strict=True):
                rows[places[row]] = now
    return rejected


def _was_answered(verdict: Verdict | None) -> bool:
    return isinstance(verdict, Retired) and verdict.why == "answered"


def _recognise_closed(
    state: State, rows: list[Row], verdicts: dict[int, Verdict | None], overruled: Collection[str]
) -> None:
    closed = state.closed_by_a_person(overruled)
    for n, row in enumerate(rows):
        # An answer may go back to a wording that was itself answered.
        if n not in verdicts and row.query_id in closed and not row.answers:
            verdicts[n] = closed[row.query_id]


def _withdraw(
    state: State, batch: int, dropped: list[Row], rows: list[Row], elsewhere: list[Row]
) -> tuple[list[Row], list[Row]]:
    """The records that go, and the rows of other files that now state some of them, with less in them."""
    for row in no_longer_held(state, dropped, rows):
        state.close(row.query_id, "withdrawn", batch)
    others = stated_by_others(state, no_longer_stated(state, dropped, rows), elsewhere)
    records = [record for record in others if not kept_by(state, record, others[record])]
    state.retire(records, "withdrawn", batch)
    return records, list(dict.fromkeys(row for record in records for row in others[record]))


def _hold_postponed_rejections(
    settled: Settled, batch: int, rows: list[Row], verdicts: dict[int, Verdict | None]
) -> None:
    """A rejection that could not be carried out is held, so that someone sees it."""
    places = {
        row: n
        for n, row in enumerate(rows)
        if key_of(row) in settled.postponed and rejects(settled.state, row)
    }
    closed = settled.state.closed_by_a_person() if places else {}
    for key, siblings in by_submission(places).items():
        waits = waiting_for(problem("submission", case="rejection_waits"), settled.postponed[key])
        for row, notice in zip(siblings, held_as_faulty(siblings, waits), strict=True):
            if notice.query_id in closed:
                verdicts[places[row]] = closed[notice.query_id]
            else:
                held = settled.state.held.setdefault(notice.query_id, replace(notice, batch=batch))
                verdicts[places[row]] = held.problem
