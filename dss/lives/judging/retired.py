"""A row that comes again after its record was corrected, voided or withdrawn."""

from collections import defaultdict
from collections.abc import Collection

from dss.forms import FORMS, ONCE_EXTRA
from dss.lives.judging.repeats import (
    Facts,
    additions,
    are_other_twins,
    differences,
    extra_columns,
    says_all,
    with_values,
)
from dss.lives.judging.rows import Row
from dss.lives.judging.state import Retired, State

TAKEN_BACK = ("corrected", "voided", "withdrawn")
REWRITTEN = ("merged", "recoded")
"""These change how a record reads, but do not say that its row was wrong."""


class RetiredRecords:
    def __init__(self, state: State, ignored: Collection[str] = ()) -> None:
        self._entries = {
            state.under_kept_ids(each.row): each
            for each in state.retired
            if each.why in (*TAKEN_BACK, *REWRITTEN) and each.why not in ignored
        }
        self._facts = Facts(self._entries)
        self._current = {record.origin: record for record in state.records} if self._entries else {}
        self._gone = {
            origin: state.under_kept_ids(each.row) for origin, each in state.gone_as_corrected().items()
        }
        self._of_submissions: dict[tuple[str, str | None], list[Retired]] = defaultdict(list)
        for each in (each for each in state.retired if each.row.submission):
            self._of_submissions[each.row.form, each.row.submission].append(
                each._replace(row=state.under_kept_ids(each.row))
            )

    def very_row(self, row: Row, is_current: bool, taken: Collection[Row]) -> Retired | None:
        """The retirement of this very row: one about the same people, which said all that it says.

        `is_current` is whether the fact has a current record. `taken` are versions matched to its twins.
        """
        versions = [each for each in self._versions(row) if self._entries[each].row not in taken]
        taken_back = [each for each in versions if self._entries[each].why in TAKEN_BACK]
        for version in (*taken_back, *versions):
            if version.people != row.people or not _said_all(version, row):
                continue
            # A village's new code makes a visit another fact, but it is the same record.
            is_recoded = self._entries[version].why == "recoded" and version.origin in self._current
            if version in taken_back or is_current or is_recoded:
                return self._entries[version]
            if taken_back:  # It was rewritten first, and voided in its new wording.
                return self._entries[taken_back[0]]
        return None

    def without_cleared(self, row: Row, record: Row) -> Row:
        """The row without the labels and extra values that a correction has taken out of its record."""
        stored, stated = _beside_the_fact(record), _beside_the_fact(row)
        corrected = [each for each in self._versions(row) if self._entries[each].why == "corrected"]
        cleared = {
            name: ""
            for version in corrected
            for name, value in _beside_the_fact(version).items()
            if name not in stored and stated.get(name) == value
        }
        return with_values(row, cleared) if cleared else row

    def revived_by(self, row: Row, current: list[Row]) -> Retired | None:
        """A void or correction that the row would reverse, though it is not the very row.

        A voided death that comes again with its cause filled in is one. Twins who come after a voided
        `unknown` outcome are not: they name other people, and another outcome.
        """
        for version in self._versions(row):
            entry = self._entries[version]
            if entry.why not in ("corrected", "voided") or differences(row, version):
                continue
            if set(row.people) - set(version.people) or row.cells.get("outcome") != version.cells.get(
                "outcome"
            ):
                continue
            # A record that comes back with its correction, as when a rejection is lifted, reverses nothing.
            if version.origin in self._gone and says_all(row, self._gone[version.origin]):
                continue
            if are_other_twins(row, self._current.get(version.origin, version)):
                continue
            if row.is_unnamed_loss or not current:
                return entry
            if any(name in version.cells for record in current for name in additions(row, record)):
                return entry
        return self._overruled_by_edit(row) if row.submission and not current else None

    def _overruled_by_edit(self, row: Row) -> Retired | None:
        """An edit in the field knows nothing of a void or a correction here, and must not quietly undo it."""
        history = self._of_submissions[row.form, row.submission]
        for entry in reversed(history):
            old = entry.row
            if (
                entry.why in ("corrected", "voided")
                and old.version != row.version
                and old.people[:1] == row.people[:1]
            ):
                last = [each for each in history if each.row.origin == old.origin][-1]
                if last.why == "voided" or differences(row, last.row):
                    return entry
        return None

    def _versions(self, row: Row) -> list[Row]:
        """Latest first."""
        found = self._facts.like(row) if self._entries else []
        return sorted(found, key=lambda version: -self._entries[version].batch)


def _beside_the_fact(row: Row) -> dict[str, str]:
    """Its extra values, and those of the columns that are no part of the fact."""
    form = FORMS[row.form]
    extra = {name: value for name, value in extra_columns(row).items() if name not in form}
    return extra | {name: row.cells[name] for name in form.aside if name in row.cells}


def _said_all(version: Row, row: Row) -> bool:
    """A column that is read now may have been kept as extra when the version was stored."""
    was_extra = extra_columns(version).keys() - extra_columns(row).keys()
    added = set(additions(row, version)) - set(ONCE_EXTRA if was_extra else ())
    return not added and not differences(row, version)
