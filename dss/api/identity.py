"""People's ids and their consent."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, timedelta
from pathlib import Path
from typing import TYPE_CHECKING

from dss.api.base import Location, Opened
from dss.text import as_code, as_code_or_none

if TYPE_CHECKING:
    from dss.register.applying import Change


class Identity(Opened):
    """A code may be a person's id or a household's code. Where it could be either, `kind` says which."""

    def renumber(
        self,
        old: str,
        new: str,
        *,
        reason: str,
        kind: str | None = None,
        village: str | None = None,
        dry_run: bool = False,
        if_unchanged_since: int | None = None,
    ) -> Change:
        """Give a person a new id, or a household a new code. Links follow, and the old one still works."""
        return self.renumber_all(
            [(old, new)], reason=reason, kind=kind, village=village, dry_run=dry_run,
            if_unchanged_since=if_unchanged_since,
        )  # fmt: skip

    def renumber_all(
        self,
        pairs: Location | Mapping[str, str] | Iterable[Sequence[str]],
        *,
        reason: str,
        kind: str | None = None,
        village: str | None = None,
        dry_run: bool = False,
        if_unchanged_since: int | None = None,
    ) -> Change:
        """Renumber many people, or many households, in one batch: all of them, or none.

        `pairs` is a file with the columns old and new, or those pairs themselves. A household's village
        may be a third.
        """
        from dss.formats.id_pairs import Pair, read_pairs
        from dss.register.applying import require_reason
        from dss.register.correcting.renumbering import renumber
        from dss.register.correcting.subjects import Named

        if isinstance(pairs, str | os.PathLike):
            given = read_pairs(Path(pairs))
        else:
            given = [Pair(*each) for each in (pairs.items() if isinstance(pairs, Mapping) else pairs)]
        named = [
            (Named(as_code(each.old), kind, as_code_or_none(each.village or village)), as_code(each.new))
            for each in given
        ]
        with self._batch("renumber", require_reason(reason), dry_run, if_unchanged_since) as batch:
            return renumber(batch, named)

    def withdraw_consent(
        self,
        code: str,
        on: str | date,
        *,
        reason: str,
        kind: str | None = None,
        village: str | None = None,
        dry_run: bool = False,
        if_unchanged_since: int | None = None,
    ) -> Change:
        """End the follow-up of a person, or of a household's members, and hold forms dated after that day."""
        from dss.methods.days import date_of
        from dss.register.applying import require_reason
        from dss.register.correcting.consent import withdraw
        from dss.register.correcting.subjects import Named, subjects
        from dss.reports.counting.periods import one_day

        day = date_of(one_day(on))
        with self._batch("withdraw", require_reason(reason), dry_run, if_unchanged_since) as batch:
            (whom,) = subjects(batch.connection, [Named(as_code(code), kind, as_code_or_none(village))])
            return withdraw(batch, whom, day)

    def restore_consent(
        self,
        code: str,
        on: str | date | None = None,
        *,
        reason: str | None = None,
        kind: str | None = None,
        village: str | None = None,
        dry_run: bool = False,
        if_unchanged_since: int | None = None,
    ) -> Change:
        """Follow up a person or a household again, in their last home, from the day `on`.

        With no day, follow-up has no gap, and the forms that were held meanwhile are stored.
        """
        from dss.methods.days import date_of
        from dss.register.correcting.consent import last_stays, restore
        from dss.register.correcting.subjects import Named, subjects
        from dss.reports.counting.periods import one_day
        from dss.review.household import household

        day = date_of(one_day(on)) if on else None
        with self._batch("restore", reason, dry_run, if_unchanged_since) as batch:
            connection = batch.connection
            (whom,) = subjects(connection, [Named(as_code(code), kind, as_code_or_none(village))])
            stays = last_stays(batch, whom)
            relations: dict[str, str] = {}
            # A household that comes back whole has the head and the relations that it had.
            if day and not isinstance(whom, str) and household(connection, *whom, day).members.empty:
                eve = date_of(stays["end_date"].max()) - timedelta(1)
                members = household(connection, *whom, eve).members
                relations = members.set_index("person_id")["relation"].dropna().to_dict()
            return restore(batch, whom, stays, day, relations)
