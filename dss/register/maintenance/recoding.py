"""Reading the text of a register that release 1.0 made in a PostgreSQL database that is not UTF-8.

Its imports stored UTF-8 bytes unconverted, so `José` reads as `JosÃ©`, and some names cannot be read at all.
All other text is in the database's own encoding. The bytes themselves tell which is which.
"""

from collections import namedtuple
from collections.abc import Sequence
from typing import Any

from sqlalchemy import Column, ColumnElement, Connection, String, Table, func, select

_CODECS = {"SQL_ASCII": "latin-1", "KOI8R": "koi8-r", "KOI8U": "koi8-u"}


class Recoder:
    def __init__(self, connection: Connection, encoding: str, tables: list[Table]) -> None:
        self._encoding = encoding
        self._codec = _CODECS.get(encoding, encoding.replace("WIN", "cp"))
        keys = [column for table in tables for column in table.primary_key if _is_text(column)]
        self._sound_keys = {
            raw.decode(self._codec, "backslashreplace")
            for column in keys
            for raw in connection.scalars(select(self.selected(column)))
            if _as_utf8(raw) is None
        }

    def selected(self, column: Column[Any]) -> ColumnElement[Any]:
        """Text as its stored bytes."""
        return func.convert_to(column, self._encoding).label(column.name) if _is_text(column) else column

    def decoded(self, table: Table, rows: Sequence[Any]) -> list[Any]:
        """Rows of `selected` columns, with their text as it was typed."""
        row_type: Any = namedtuple("row_type", table.c.keys())  # type: ignore[misc]
        return [
            row_type(*(self._text(cell) if isinstance(cell, bytes) else cell for cell in row)) for row in rows
        ]

    def _text(self, raw: bytes) -> str:
        mended = _as_utf8(raw)
        # A code that is stored both ways is two keys, and must stay so.
        if mended is None or mended in self._sound_keys:
            return raw.decode(self._codec, "backslashreplace")
        return mended


def _is_text(column: Column[Any]) -> bool:
    return isinstance(column.type, String)


def _as_utf8(raw: bytes) -> str | None:
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return None
