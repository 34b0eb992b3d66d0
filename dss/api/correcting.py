"""A Register's other changes, and its upkeep."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Literal, overload

from dss.api.base import Location, Opened, texts_of
from dss.models.database import Database
from dss.names import Names, listed
from dss.progress import Progress
from dss.text import as_code

if TYPE_CHECKING:
    import pandas as pd

    from dss.register.applying import Change


class Correcting(Opened):
    def correct(
        self,
        form: str,
        person_id: str | None,
        values: Mapping[str, object],
        *,
        reason: str,
        on: str | date | None = None,
        direction: str | None = None,
        record: int | None = None,
        village: str | None = None,
        dry_run: bool = False,
        if_unchanged_since: int | None = None,
    ) -> Change:
        """Change a record's values; None makes a blank.

        The site's own columns can be changed too. The form `person` changes every form that describes
        someone, and `household` changes a household's compound. For a visit, `person_id` is the
        household's code; for a village or a round, its own.
        """
        from dss.register.applying import require_reason
        from dss.register.correcting import corrections
        from dss.register.correcting.choosing import Choice

        with self._batch("correct", require_reason(reason), dry_run, if_unchanged_since) as batch:
            return corrections.correct(
                batch,
                Choice.typed(form, person_id, on, direction, record, village),
                texts_of(values),
            )

    def approve(
        self,
        query_id: str,
        *,
        reason: str | None = None,
        dry_run: bool = False,
        if_unchanged_since: int | None = None,
    ) -> Change:
        """Correct a name, sex or birth date as a field worker has asked, and close that query."""
        from dss.register.correcting import corrections

        why = reason or "a field worker's correction"
        with self._batch("correct", why, dry_run, if_unchanged_since) as batch:
            return corrections.approve(batch, as_code(query_id))

    def void(
        self,
        form: str,
        person_id: str | None = None,
        *,
        reason: str,
        on: str | date | None = None,
        direction: str | None = None,
        record: int | None = None,
        village: str | None = None,
        dry_run: bool = False,
        if_unchanged_since: int | None = None,
    ) -> Change:
        """Cancel a record. Like every change, it raises Refused if later facts depend on it."""
        from dss.register.applying import require_reason
        from dss.register.correcting import corrections
        from dss.register.correcting.choosing import Choice

        with self._batch("void", require_reason(reason), dry_run, if_unchanged_since) as batch:
            return corrections.void(batch, Choice.typed(form, person_id, on, direction, record, village))

    def merge(
        self,
        kept_id: str,
        duplicate_id: str,
        *,
        reason: str,
        dry_run: bool = False,
        if_unchanged_since: int | None = None,
    ) -> Change:
        """Join two ids of one person."""
        from dss.register.applying import require_reason
        from dss.register.correcting import merging

        with self._batch("merge", require_reason(reason), dry_run, if_unchanged_since) as batch:
            return merging.merge(batch, as_code(kept_id), as_code(duplicate_id))

    def dismiss(
        self,
        query_ids: Names = None,
        *,
        reason: str,
        file: str | None = None,
        row: int | None = None,
        rule: str | None = None,
        dry_run: bool = False,
        if_unchanged_since: int | None = None,
    ) -> Change:
        """Give up on the held rows that match all that is given."""
        from dss.register.applying import require_reason
        from dss.register.correcting import held_rows

        with self._batch("dismiss", require_reason(reason), dry_run, if_unchanged_since) as batch:
            return held_rows.dismiss(batch, list(listed(query_ids)), file, row, rule)

    def accept(
        self,
        findings: Names | pd.DataFrame,
        *,
        reason: str,
        dry_run: bool = False,
        if_unchanged_since: int | None = None,
        progress: Progress = lambda _: None,
    ) -> Change:
        """Mark findings of `check` as right, so that it lists them no more.

        Give their ids, or rows of its frame, which spares running it again.
        """
        import pandas as pd

        from dss.problems import FactKey
        from dss.register.applying import require_reason
        from dss.register.store.findings import accept
        from dss.register.store.staleness import require_unchanged
        from dss.review.checks import check, chosen

        require_reason(reason)
        if isinstance(findings, pd.DataFrame):
            rows = findings
        else:
            rows = chosen(check(self._database, progress), listed(findings))
        with self._batch("accept", reason, dry_run, if_unchanged_since) as batch:
            people = pd.concat([rows["person_id"], rows["other_id"]]).dropna()
            require_unchanged(batch, [FactKey("census", tuple(people))])
            return accept(batch, rows)

    def undo(
        self,
        batch: int,
        *,
        reason: str | None = None,
        dry_run: bool = False,
        if_unchanged_since: int | None = None,
    ) -> Change:
        """Make the register what it would be had that batch never happened, in a batch of its own."""
        from dss.register.undoing import steps as undoing

        with self._batch("undo", reason, dry_run, if_unchanged_since, undoes=int(batch)) as opened:
            return undoing.undo(opened, int(batch))

    def issue_ids(self, n: int, *, dry_run: bool = False) -> pd.DataFrame:
        """New ids with a check digit, in the column person_id. attrs["batch"] is the batch that has them."""
        from dss.register.ids.issuing import issue_ids

        with self._batch("ids", None, dry_run, None) as batch:
            return issue_ids(batch, n)

    @overload
    def change_settings(
        self,
        values: Mapping[str, object],
        *,
        reason: str | None = None,
        dry_run: Literal[False] = False,
        if_unchanged_since: int | None = None,
    ) -> int | None: ...

    @overload
    def change_settings(
        self,
        values: Mapping[str, object],
        *,
        reason: str | None = None,
        dry_run: Literal[True],
        if_unchanged_since: int | None = None,
    ) -> Change: ...

    def change_settings(
        self,
        values: Mapping[str, object],
        *,
        reason: str | None = None,
        dry_run: bool = False,
        if_unchanged_since: int | None = None,
    ) -> int | Change | None:
        """Change settings in one batch, and return its number. An empty value restores the default.

        A dry run has no number, and returns the Change that it would make.
        """
        from dss.register.correcting import held_rows

        with self._batch("settings", reason, dry_run, if_unchanged_since) as batch:
            change = held_rows.change_settings(batch, texts_of(values))
        return change if dry_run else change.batch

    def copy_to(self, target: Location, progress: Progress = lambda _: None) -> int:
        """A verified copy, history and all, in a new file or an empty PostgreSQL database.

        Returns its rows.
        """
        from dss.register.maintenance.copying import copy_register

        return copy_register(self._database, Database(target), progress)

    def back_up(self, target: Location, progress: Progress = lambda _: None) -> int:
        """The same as `copy_to`, and the register notes it for `backups`."""
        from dss.register.maintenance.backups import back_up

        return back_up(self._database, Database(target), self.actor, progress)

    def backups(self) -> pd.DataFrame:
        """When each backup was made, by whom, its file's name and its last batch. The newest is first."""
        from dss.register.maintenance.backups import backups

        with self._database.reading() as connection:
            return backups(connection)

    def upgrade(self, backup: Location | None = None, progress: Progress = lambda _: None) -> Path | None:
        """Back up, then migrate in one transaction. Returns the backup, or None if the format was current."""
        from dss.register.maintenance.copying import upgrade

        return upgrade(self._database, Path(backup) if backup else None, progress)
