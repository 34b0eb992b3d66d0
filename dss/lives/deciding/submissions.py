"""The rows of submissions that come again: unchanged, edited, out of date or rejected."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from dss.lives.judging.judge import Stands, Verdict
from dss.lives.judging.repeats import Facts, differences, is_same_fact, says_all
from dss.lives.judging.rows import Row, with_query_ids
from dss.lives.judging.state import Retired, State
from dss.lives.submissions import Submission, latest, noted
from dss.problems import Problem, problem

Key = tuple[str, str | None]
"""A form, and the key of a submission to it."""
_LEFT_OUT = ("no_babies", "rows_left_out", "not_decrypted")
_TWO_CONTENTS = ("two_contents", "other_content")


@dataclass(frozen=True)
class Submitted:
    """What a source of submissions says, besides its rows."""

    submissions: Sequence[Submission] = ()
    """Those that bear on the change, even if they have no row. Any others are known from their rows."""
    first_brought: Mapping[int, int] = field(default_factory=dict)
    """For each file that has been imported before, just as it is: that batch."""
    first_tables: Mapping[int, int] = field(default_factory=dict)
    """For each table of an export but its first: the first."""
    emptied: Collection[Key] = ()
    """Submissions whose latest edit has no row of that form any more."""
    superseded_rows: Sequence[Row] = ()
    """The rows that earlier editions had of the submissions that are now edited or rejected."""


def key_of(row: Row) -> Key:
    return row.form, row.submission


def by_submission(rows: Iterable[Row]) -> dict[Key, list[Row]]:
    found: dict[Key, list[Row]] = defaultdict(list)
    for row in rows:
        if row.submission:
            found[key_of(row)].append(row)
    return found


def is_held_rejection(row: Row) -> bool:
    return row.is_held_for("submission", "rejection_waits")


def note_submissions(state: State, batch: int, submitted: Submitted, rows: Iterable[Row]) -> None:
    """Bring the state's records of submissions up to date."""
    arriving: dict[str, list[Submission]] = defaultdict(list)
    for each in submitted.submissions:
        arriving[each.key].append(each)
    for row in rows:
        if row.submission and row.version and not row.is_from_query_list:
            first = submitted.first_brought.get(row.source or 0, batch)
            said = Submission(row.submission, row.version, row.review, frozenset([row.form]), first)
            arriving[row.submission].append(said)
    for key, own in arriving.items():
        state.submissions[key] = noted(state.submissions.get(key, ()), own, batch)


def latest_of(state: State, row: Row) -> Submission | None:
    """The latest record of the row's submission. A repeat that came without its parent has none."""
    return latest(state.submissions.get(row.submission or "", ()), [row.form]) if row.version else None


def is_superseded(state: State, row: Row) -> bool:
    """Whether the row's submission has been edited since, or stands rejected."""
    last = latest_of(state, row)
    return last is not None and last.supersedes(row.version)


def was_stored(state: State, row: Row) -> bool:
    """Whether the row's version of its submission has, or has had, a record that says all that it says."""
    records = (*state.records, *(each.row for each in state.retired))
    own = (each for each in records if (key_of(each), each.version) == (key_of(row), row.version))
    return any(_repeats(state.under_kept_ids(row), state.under_kept_ids(record)) for record in own)


def rejects(state: State, row: Row) -> bool:
    """Whether the row is a rejection that holds: not that of an older version, nor one since lifted."""
    if row.review != "rejected":
        return False
    last = latest_of(state, row)
    return last is None or (last.is_rejected and last.version == row.version)


def pending_edits(state: State, rows: list[Row]) -> dict[Key, list[Row]]:
    """The records that these rows, being of another version, ask to take the place of.

    A record that was corrected by hand stays, if the new version still has the row that was corrected.
    So does one whose edited row was dismissed: that turns down the edit, and not the event.
    """
    asking = by_submission(
        row for row in rows if row.version and row.review != "rejected" and not is_held_rejection(row)
    )
    if not asking:
        return {}
    stored, corrected = by_submission(state.records), state.before_corrections(state.records)
    edits = {}
    for key in asking.keys() & stored.keys():
        stated = [state.under_kept_ids(row) for row in asking[key]]
        versions = {row.version for row in stated}
        edits[key] = [
            record
            for record in stored[key]
            if record.version not in versions
            and not any(_repeats(row, old) for old in corrected.get(record, ()) for row in stated)
        ]
    # An edited visit that had to wait takes along the events that it no longer has.
    waiting = {
        row.submission: row.version
        for key, records in edits.items()
        for row in asking[key]
        if records and row.is_visit and row.query_id in state.held
    }
    for key in stored.keys() - asking.keys():
        if key[1] in waiting:
            edits[key] = [record for record in stored[key] if record.version != waiting[key[1]]]
    dismissed = _dismissed_rows(state, asking)
    for key in edits.keys() & dismissed.keys():
        edits[key] = [
            record
            for record in edits[key]
            if not _was_turned_down(state, record, dismissed[key], asking.get(key, []))
        ]
    return {key: records for key, records in edits.items() if records}


def _dismissed_rows(state: State, asking: dict[Key, list[Row]]) -> dict[Key, list[Row]]:
    """Find the rows of these edits that were dismissed. An undo keeps an earlier release's fewer rules."""
    versions = {(row.submission, row.version) for own in asking.values() for row in own}
    return by_submission(
        each.row
        for each in state.closed
        if each.why == "dismissed"
        and (each.row.submission, each.row.version) in versions
        and each.batch not in state.old_formats
        and not is_held_rejection(each.row)
    )


def _was_turned_down(state: State, record: Row, dismissed: list[Row], others: list[Row]) -> bool:
    """Whether the edit's row for this record is a dismissed one. It may have changed the id or the date."""

    def is_of_same_person(row: Row) -> bool:
        same_way = row.cells.get("direction") == record.cells.get("direction")
        return same_way and state.under_kept_ids(row).subjects[:1] == record.subjects[:1]

    if any(map(is_of_same_person, others)):
        return False
    return any(is_of_same_person(row) or row.date == record.date for row in dismissed)


def superseded_records(state: State, rows: list[Row]) -> list[Row]:
    """The records of submissions that come in another version, or rejected, and those before corrections."""
    stored = by_submission(state.records)
    records = [
        record
        for row in rows
        for record in stored.get(key_of(row), ())
        if row.review == "rejected" or is_held_rejection(row) or row.version != record.version
    ]
    return [*records, *(old for olds in state.before_corrections(records).values() for old in olds)]


def _repeats(row: Row, record: Row) -> bool:
    return is_same_fact(row, record) and says_all(record, row)


class SubmittedRows:
    """Sorts an import's rows of submissions before they are judged. The state has noted the submissions."""

    def __init__(self, state: State, batch: int, first_tables: Mapping[int, int]) -> None:
        self._state, self._batch, self._first_tables = state, batch, first_tables
        self._stored = by_submission(state.records)
        self._held = by_submission(state.held.values())
        self._retired = by_submission(each.row for each in (*state.retired, *state.closed))
        self._gone = state.gone_as_corrected()
        self._corrected = Facts(
            state.under_kept_ids(each.row) for each in state.retired if each.why == "corrected"
        )

    def verdict(self, row: Row, siblings: list[Row]) -> Verdict | None:
        """For a row that need not be judged. `siblings` are the import's rows of the same submission."""
        last = latest_of(self._state, row)
        stored = [record for record in self._stored[key_of(row)] if record.version == row.version]
        if any(rejects(self._state, each) for each in siblings):
            return Retired(row, "rejected", last.batch if last else self._batch)
        if last and is_superseded(self._state, row):
            # Its record is still there if the edit or the rejection has had to wait.
            same = Facts(stored).like(self._state.under_kept_ids(row))
            if same and last.batch != self._batch:
                return Stands(same[0], is_repeat=True)
            return Retired(row, "rejected" if last.version == row.version else "edited", last.batch)
        if stored and row.is_held_for("submission", *_LEFT_OUT):
            # An export without its repeats says nothing new about a delivery that is stored.
            return Stands(stored[0], is_repeat=True)
        return None

    def as_corrected(self, row: Row) -> Row:
        """What was corrected, and then rejected or edited away, comes back with the correction."""
        ends = (self._gone[old.origin] for old in self._corrected_from(row) if old.origin in self._gone)
        last = max(ends, key=lambda each: each.batch, default=None)
        return replace(row, cells=last.row.as_on_the_form().cells) if last else row

    def as_answered(self, answered: list[Row], siblings: list[Row]) -> dict[Row, Row]:
        """For each of these rows that was answered, and then rejected: its answer, which now comes back."""
        key, version = key_of(siblings[0]), siblings[0].version
        if not answered or self._stored[key] or self._held[key] or is_superseded(self._state, siblings[0]):
            return {}
        rejected = [
            each
            for each in (*self._state.retired, *self._state.closed)
            if each.why == "rejected" and (key_of(each.row), each.row.version) == (key, version)
        ]
        last = max((each.batch for each in rejected), default=0)
        others = Facts(
            self._state.under_kept_ids(self.as_corrected(row)) for row in siblings if row not in answered
        )
        answers = [
            each.row
            for each in rejected
            if each.batch == last and not is_held_rejection(each.row) and not others.like(each.row)
        ]
        revived = [
            replace(
                row,
                cells=answer.as_on_the_form().cells,
                problem=answer.problem if answer.is_faulty else None,
                query_id="",
            )
            for row, answer in zip(answered, answers, strict=False)
        ]
        return dict(zip(answered, with_query_ids(revived), strict=False))

    def _corrected_from(self, row: Row) -> list[Row]:
        """The versions that said just what the row says, until they were corrected; in any submission."""
        mine = self._state.under_kept_ids(row)
        return [old for old in self._corrected.like(mine) if says_all(old, mine)]

    def checked(self, rows: list[Row]) -> list[Row]:
        """One version's rows, each with a problem if its key stands for other content too."""
        key = key_of(rows[0])
        files: dict[int | None, list[list[tuple[str, str]]]] = defaultdict(list)
        for row in rows:
            if not row.is_held_for("submission"):
                files[self._export_of(row)].append(list(row.cells.items()))
        if any(sorted(one) != sorted(other) for one in files.values() for other in files.values()):
            return self._holding(rows, rows, "two_contents")
        stated = {row: self._state.under_kept_ids(row) for row in rows}
        # The same export's rows that needed no judging are among the records, and are no other content.
        stored = [
            record
            for record in self._stored[key]
            if record.version == rows[0].version and self._export_of(record) not in files
        ]
        # What a record said before it was corrected or merged is the submission's own content.
        earlier = [self._state.under_kept_ids(row) for row in self._retired[key]]

        def agrees(row: Row, record: Row) -> bool:
            versions = [record, *(each for each in earlier if each.origin == record.origin)]
            return any(not differences(stated[row], version) for version in versions)

        def is_known(row: Row) -> bool:
            # A record that came back from a rejection has a new origin, and may have a correction in it.
            was_stored = any(_repeats(stated[row], each) for each in earlier if each.version == row.version)
            return was_stored or bool(self._corrected_from(row))

        if all(any(agrees(row, record) for row in rows) for record in stored):
            return rows
        changed = [row for row in rows if not is_known(row) and not any(agrees(row, each) for each in stored)]
        return self._holding(rows, changed, "other_content")

    def _export_of(self, row: Row) -> int | None:
        return self._first_tables.get(row.source or 0, row.source)

    def _holding(self, rows: list[Row], chosen: list[Row], case: str) -> list[Row]:
        held_already = {each.query_id for each in self._held[key_of(rows[0])]}
        chosen = [row for row in chosen if not row.is_faulty and row.query_id not in held_already]
        fault = problem("submission", case=case, key=rows[0].submission)
        held = dict(zip(chosen, held_as_faulty(chosen, fault), strict=True))
        return [held.get(row, row) for row in rows]

    def close_superseded(self, rows: list[Row]) -> None:
        """A submission is one event, so its rows take the place of any others that are held under its key."""
        if any(row.is_held_for("submission", *_LEFT_OUT, *_TWO_CONTENTS) for row in rows):
            return
        key, version, stated = key_of(rows[0]), rows[0].version, {row.query_id for row in rows}
        for held in self._held[key]:
            if held.query_id in stated or held.query_id not in self._state.held:
                continue
            if held.version and held.version != version:
                if not any(record.version == version for record in self._stored[key]):
                    self._state.close(held.query_id, "edited", self._batch)
            elif not (held.is_held_for("submission", *_TWO_CONTENTS) and self._stored[key]):
                self._state.close(held.query_id, "replaced", self._batch)


def held_as_faulty(rows: list[Row], fault: Problem) -> list[Row]:
    return with_query_ids(replace(row, problem=fault, query_id="") for row in rows)
