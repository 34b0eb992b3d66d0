"""What every part of a Register has."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Self

from dss.models.database import Database

Location = str | os.PathLike[str]


class Opened:
    def __init__(self, database: Location) -> None:
        self._database = Database(database)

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


def texts_of(values: Mapping[str, object]) -> dict[str, str]:
    return {name: "" if value is None else str(value) for name, value in values.items()}
