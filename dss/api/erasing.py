"""Erasing a person's name and other text from a Register."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from dss.api.base import Opened
from dss.names import Names, listed
from dss.progress import Progress
from dss.text import as_code, tidy
from dss.wording import erasing as wording

if TYPE_CHECKING:
    from dss.register.erasing.steps import Erasure


class Erasing(Opened):
    def erase(
        self,
        person_id: str,
        *,
        reason: str,
        also: Names = None,
        dry_run: bool = False,
        if_unchanged_since: int | None = None,
        progress: Progress = lambda _: None,
    ) -> Erasure:
        """Remove a person's name, other ids, free text and extra columns from the whole register, for good.

        Their events stay. `also` are names that the register does not have as theirs, such as a nickname.
        If the result is `unfinished`, call it again once the cause is put right.
        """
        from dss.register.applying import require_reason
        from dss.register.erasing.compacting import compact
        from dss.register.erasing.mentioned import Counting
        from dss.register.erasing.steps import erase
        from dss.register.tablets.taking_in import empty_inbox, has_forms_in_inbox
        from dss.reports.counting.facts.plain_values import PlainValues
        from dss.reports.counting.snapshot import Snapshot

        require_reason(reason)
        names = [tidy(name) for name in listed(also, split=False)]
        if not dry_run:
            empty_inbox(self._database)
        progress("Erasing")
        with self._batch("erase", reason, dry_run, if_unchanged_since) as batch:
            values = PlainValues(Snapshot(batch.connection))
            counting = Counting(values.of_autopsies, values.listed, values.is_category, values.is_plain_value)
            erasure = erase(self._database, batch, as_code(person_id), names, counting)
        if dry_run:
            is_waiting = has_forms_in_inbox(self._database)
            return replace(erasure, notes=(*erasure.notes, wording.IN_THE_INBOX)) if is_waiting else erasure
        progress("Rewriting the register's file")
        why = compact(self._database)
        return replace(erasure, unfinished=wording.unfinished(self.name, why)) if why else erasure

    def erased_by(self, person_id: str) -> int | None:
        """The batch that erased this person, if any did."""
        from dss.register.erasing.terms import erasing_batch

        with self._database.reading() as connection:
            return erasing_batch(connection, as_code(person_id))
