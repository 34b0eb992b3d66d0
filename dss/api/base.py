"""What every part of a Register has."""

from __future__ import annotations

import copy
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, Self

from dss.errors import UsageError
from dss.models.database import Database
from dss.text import one_line, tidy

if TYPE_CHECKING:
    from dss.register.store.batches import OpenBatch

Location = str | os.PathLike[str]


class Opened:
    def __init__(self, database: Location) -> None:
        self._database = Database(database)
        self._actor: str | None = None
        self._kept: dict[str, Any] = {}
        """What is worth keeping between calls. The registers that `acting_as` gives share it."""

    def __repr__(self) -> str:
        return f"Register({self.name!r})"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._database.engine.dispose()

    @property
    def name(self) -> str:
        """Its path, or its URL without the password."""
        return self._database.name

    @property
    def actor(self) -> str:
        """The name that its batches carry."""
        from dss.register.store.batches import user_name

        return self._actor or user_name()

    def acting_as(self, name: str) -> Self:
        """The same register, whose batches carry this name.

        This one is left as it is, so threads may share it.
        """
        if not isinstance(name, str) or not tidy(name):
            raise UsageError(code="no_name")
        other = copy.copy(self)
        other._actor = one_line(name)
        return other

    @contextmanager
    def _batch(
        self,
        kind: str,
        reason: str | None,
        dry_run: bool,
        seen: int | None,
        *,
        undoes: int | None = None,
        only_reads: bool = False,
    ) -> Iterator[OpenBatch]:
        """The transaction of one change.

        A dry run's is rolled back, so it meets every refusal that is to come.
        """
        from dss.register.store.batches import Asked, OpenBatch

        asked = Asked(self._actor, reason, dry_run, None if seen is None else int(seen))
        with self._database.reading() if only_reads else self._database.writing() as connection:
            yield OpenBatch(connection, kind, asked, undoes)
            if dry_run:
                connection.rollback()


def texts_of(values: Mapping[str, object]) -> dict[str, str]:
    return {str(name): _text_of(value) for name, value in values.items()}


def _text_of(value: object) -> str:
    """None and pandas' marks for missing are blanks."""
    is_missing = value is None or (not isinstance(value, str) and str(value) in ("nan", "NaT", "<NA>"))
    return "" if is_missing else str(value)
