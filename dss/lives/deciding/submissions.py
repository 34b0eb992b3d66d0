"""ODK and Kobo submissions that come again: unchanged, edited, out of date or rejected."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace

from dss.lives.judging.judge import Stands, Verdict
from dss.lives.judging.repeats import Facts, differences, is_same_fact, says_all
from dss.lives.judging.rows import Row, problem, with_query_ids
from dss.lives.judging.state import Retired, State

Key = tuple[str, str | None]
"""A form, and the key of a submission to it."""
_TWO_CONTENTS = "Two different contents have the key "
HELD_REJECTION = "The submission was rejected, but its record stays, because "


def is_held_rejection(row: Row) -> bool:
    return row.problem is not None and row.problem.message.startswith(HELD_REJECTION)


def key_of(row: Row) -> Key:
    return row.form, row.submission


def by_submission(rows: Iterable[Row]) -> dict[Key, list[Row]]:
    found: dict[Key, list[Row]] = defaultdict(list)
    for row in rows:
        if row.submission:
            found[key_of(row)].append(row)
    return found


def pending_edits(state: State, rows: list[Row]) -> dict[Key, list[Row]]:
    """The records that these rows, being of another version, ask to take the place of.

    A record that was corrected by hand stays, if the new version still has the row that was corrected.
    """
    asking = by_submission(
        row for row in rows if row.version and row.review != "rejected" and not is_held_rejection(row)
    )
    if not asking:
        return {}
    stored = by_submission(state.records)
    corrected = by_submission(each.row for each in state.retired if each.why == "corrected")
    edits = {}
    for key in asking.keys() & stored.keys():
        stated = [state.under_kept_ids(row) for row in asking[key]]
        staying = {old.origin for old in corrected[key] if any(_repeats(row, old) for row in stated)}
        versions = {row.version for row in stated}
        if old := [
            each for each in stored[key] if each.version not in versions and each.origin not in staying
        ]:
            edits[key] = old
    # An edited visit that had to wait takes along the events that it no longer has.
    waiting = {
        row.submission: row.version
        for key in edits
        for row in asking[key]
        if row.form == "visits" and row.query_id in state.held
    }
    for key in (key for key in stored.keys() - asking.keys() if key[1] in waiting):
        if old := [each for each in stored[key] if each.version != waiting[key[1]]]:
            edits[key] = old
    return edits


def overtaken(state: State, rows: list[Row]) -> list[Row]:
    """The records of submissions that come in another version, or rejected."""
    stored = by_submission(state.records)
    return [
        record
        for row in rows
        for record in stored.get(key_of(row), ())
        if row.review == "rejected" or row.version != record.version
    ]


def _repeats(row: Row, record: Row) -> bool:
    return is_same_fact(row, record) and says_all(record, row)


class Submissions:
    """What the register knows of each submission, for sorting an import's rows before they are judged."""

    def __init__(
        self, state: State, batch: int, copies: Mapping[int, int], exports: Mapping[int, int]
    ) -> None:
        """`copies` and `exports` are those of an Import."""
        self.state, self.batch, self._copies, self._exports = state, batch, copies, exports
        self._stored, self._held = by_submission(state.records), by_submission(state.held.values())
        self._retired: dict[Key, list[Retired]] = defaultdict(list)
        for each in (*state.retired, *state.closed):
            if each.row.submission:
                self._retired[key_of(each.row)].append(each)
        self._last_retired = {each.row.origin: each for each in state.retired}
        self._corrected = Facts(
            state.under_kept_ids(each.row) for each in state.retired if each.why == "corrected"
        )

    def rejects(self, row: Row) -> bool:
        """An export that comes again does not undo the lifting of its rejection."""
        if row.review != "rejected":
            return False
        first = self._copies.get(row.source or 0, self.batch)
        is_lifted = any((record.batch or 0) > first for record in self._stored[key_of(row)])
        return not is_lifted or bool(self._held[key_of(row)])

    def verdict(self, row: Row, siblings: list[Row]) -> Verdict | None:
        """For a row that need not be judged. `siblings` are the import's rows of the same submission."""
        stored = self._stored[key_of(row)]
        if any(map(self.rejects, siblings)):
            return Retired(row, "rejected", self.batch)
        if later := next((each for each in siblings if _is_later(each, row)), None):
            known = next((each for each in stored if each.version == later.version), None)
            return Retired(row, "edited", (known and known.batch) or self.batch)
        if record := next((each for each in stored if each.version == row.version), None):
            # An export without its repeats says nothing new about a delivery that is stored.
            return Stands(record, is_repeat=True) if _lacks_repeats(row) else None
        retired = [each for each in self._retired[key_of(row)] if each.row.version == row.version]
        # Another submission's edit may have retired a record of this one, which was stored again with less.
        last_stored = max((each.row.batch or 0 for each in retired if not each.row.problem), default=0)
        for each in reversed(retired):
            # Any other review state lifts a rejection, but not in an export from before it.
            is_earlier = self._copies.get(row.source or 0, self.batch) <= each.batch
            is_edited = each.why == "edited" and each.batch > last_stored
            if (is_edited or (each.why == "rejected" and is_earlier)) and not self._is_held_as(row):
                return each
        known_rows = (*stored, *self._held[key_of(row)], *(each.row for each in self._retired[key_of(row)]))
        later = next((each for each in known_rows if _edits(each) > _edits(row) >= 0), None)
        if row.version == row.submission:  # Kobo's root is its first version, so any other is later.
            later = next((each for each in known_rows if each.version not in (row.version, None)), None)
        return Retired(row, "edited", later.batch or self.batch) if later else None

    def as_corrected(self, row: Row) -> Row:
        """What was corrected, and then rejected, comes back with the correction, in any submission of it."""
        last = max(self._rejected_as_corrected(row), key=lambda each: each.batch, default=None)
        if self._stored[key_of(row)] or not last:
            return row
        return replace(row, cells=last.row.as_on_the_form().cells)

    def _rejected_as_corrected(self, row: Row) -> list[Retired]:
        mine = self.state.under_kept_ids(row)
        ends = (self._last_retired[old.origin] for old in self._corrected.like(mine) if says_all(old, mine))
        return [each for each in ends if each.why == "rejected"]

    def _is_held_as(self, row: Row) -> bool:
        return any(each.query_id == row.query_id for each in self._held[key_of(row)])

    def checked(self, rows: list[Row]) -> list[Row]:
        """One version's rows, each with a problem if its key stands for other content too."""
        key = key_of(rows[0])
        files: dict[int | None, list[list[tuple[str, str]]]] = defaultdict(list)
        for row in (row for row in rows if not _is_incomplete(row)):
            files[self._exports.get(row.source or 0, row.source)].append(list(row.cells.items()))
        if any(sorted(one) != sorted(other) for one in files.values() for other in files.values()):
            return self._holding(rows, rows, f"{_TWO_CONTENTS}{key[1]}")
        stated = {row: self.state.under_kept_ids(row) for row in rows}
        stored = [record for record in self._stored[key] if record.version == rows[0].version]
        # What a record said before it was corrected or merged is the submission's own content.
        earlier = [self.state.under_kept_ids(each.row) for each in self._retired[key]]

        def agrees(row: Row, record: Row) -> bool:
            versions = [record, *(each for each in earlier if each.origin == record.origin)]
            return any(not differences(stated[row], version) for version in versions)

        if all(any(agrees(row, record) for row in rows) for record in stored):
            return rows
        # A record that came back from a rejection has a new origin, and may have a correction in it.
        known = [
            row
            for row in rows
            if any(_repeats(stated[row], each) for each in earlier if each.version == row.version)
            or self._rejected_as_corrected(row)
        ]
        changed = [
            row for row in rows if row not in known and not any(agrees(row, record) for record in stored)
        ]
        detail = f"{_TWO_CONTENTS}{key[1]}: the register's, and this one, which is not marked as an edit"
        return self._holding(rows, changed, detail)

    def _holding(self, rows: list[Row], chosen: list[Row], detail: str) -> list[Row]:
        chosen = [row for row in chosen if not row.is_faulty and not self._is_held_as(row)]
        held = dict(zip(chosen, held_as_faulty(chosen, detail), strict=True))
        return [held.get(row, row) for row in rows]

    def close_outdated(self, rows: list[Row]) -> None:
        """A submission is one event, so its rows take the place of any others that are held under its key."""
        if any(_lacks_repeats(row) or _has_two_contents(row) for row in rows):
            return
        key, stated = key_of(rows[0]), {row.query_id for row in rows}
        for held in self._held[key]:
            if held.query_id in stated or held.query_id not in self.state.held:
                continue
            if held.version and held.version != rows[0].version:
                if not any(record.version == rows[0].version for record in self._stored[key]):
                    self.state.close(held.query_id, "edited", self.batch)
            elif not (_has_two_contents(held) and self._stored[key]):
                self.state.close(held.query_id, "replaced", self.batch)


def held_as_faulty(rows: list[Row], detail: str) -> list[Row]:
    fault = problem("submission", detail=detail)
    return with_query_ids(replace(row, problem=fault, query_id="") for row in rows)


def _edits(row: Row) -> int:
    """ODK counts its edits. Kobo only renames them, which gives -1."""
    version = row.version or ""
    return int(version) if version.isascii() and version.isdecimal() and len(version) <= 6 else -1


def _is_later(one: Row, other: Row) -> bool:
    """Of two rows of one import. Where edits are not counted, the later file has the later version."""
    if _edits(other) >= 0:
        return _edits(one) > _edits(other)
    return one.version != other.version and (one.source or 0) > (other.source or 0)


def _is_incomplete(row: Row) -> bool:
    return row.problem is not None and row.problem.rule == "submission"


def _lacks_repeats(row: Row) -> bool:
    return _is_incomplete(row) and row.problem is not None and "left out" in row.problem.message


def _has_two_contents(row: Row) -> bool:
    return row.problem is not None and row.problem.message.startswith(_TWO_CONTENTS)
