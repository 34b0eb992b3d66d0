"""Every row that each imported file had, whatever became of it. Undo and resent files rely on this.

Most rows were stored as they came, so their first record is the row. A row that a file's earlier edition
had too is kept as a reference to it, which costs a daily export next to nothing. The rest are kept whole.
"""

import json
import re
import zlib
from collections.abc import Collection, Iterator
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import Connection, false, func, or_, select

from dss.forms import FORMS
from dss.frames import blank, stack
from dss.lives.conversion import listed, text_frame, text_to_rows
from dss.lives.form_rows import PROVENANCE
from dss.lives.judging.rows import Row
from dss.lives.records import rows_naming
from dss.methods.days import Array
from dss.models import FACT_TABLES, Source, table_of
from dss.models.audit import SourceRows
from dss.models.bulk import among, fetch
from dss.register.store.batches import undone_batches
from dss.register.store.conditions import stored_since
from dss.register.store.held_rows import HELD, held_index, read_held
from dss.register.store.old_formats import old_batches

SOURCES, SOURCE_ROWS = table_of(Source), table_of(SourceRows)
OF_FILES = ("file", "gone")
"""The kinds of source that have editions."""
PLACE = ["source_id", "source_row"]
FIRST_PLACE = ["first_source", "first_row"]
"""Where a row is kept whole: its own place, unless it is a reference."""
_TEXTS = [*PROVENANCE, "review", "answers", "query_id", "rule", "problem"]
_NUMBERED = ("source_row", *FIRST_PLACE)
_OF_REPEATS = [*_NUMBERED, "review", "extra"]
_NOTHING = zlib.compress(b"{}")


def sources(connection: Connection) -> pd.DataFrame:
    """The files by number. `first_edition` is shared by the editions of one file, and `book` by sheets."""
    columns = ["id", "batch_id", "file", "form", "rows", "earlier_id", "digest", "kind", "plan_id"]
    found = (
        fetch(connection, SOURCES, columns)
        .astype({"id": int, "batch_id": int})
        .sort_values("id")
        .set_index("id")
    )
    first: dict[int, int] = {}
    for number, earlier in found["earlier_id"].items():
        first[number] = number if np.isnan(earlier) else first[int(earlier)]
    is_undone = found["batch_id"].isin(list(undone_batches(connection)))
    return found.assign(
        first_edition=pd.Series(first, dtype=int), is_undone=is_undone, book=found["file"].map(book_of)
    )


def book_of(sheet: str) -> str:
    """A workbook's name without the sheet's."""
    return re.sub(r"(\[[^\[\]]*\])+$", "", sheet)


def as_stated(name: str, text: pd.DataFrame) -> pd.DataFrame:
    """Text rows in the one shape that this module deals in."""
    nothing, columns = blank(text.index), {}
    for column in (*FORMS[name].names, *_TEXTS):
        cells = text.get(column, nothing)
        columns[column] = cells if cells.dtype == "str" else cells.astype("str")
    return pd.DataFrame(
        columns | {column: text.get(column, np.nan) for column in PLACE}, text.index, copy=False
    ).astype(dict.fromkeys(PLACE, float))


def _stated(row: Row) -> dict[str, Any]:
    fault = row.problem if row.is_faulty else None
    beside = (row.extra, row.remark, row.submission, row.version, None, row.answers, row.query_id)
    faults = (fault.rule, fault.as_json()) if fault else (None, None)
    return {
        **row.cells,
        **dict(zip([*_TEXTS, *PLACE], (*beside, *faults, row.source, row.line), strict=True)),
    }


def held_as_stated(name: str, rows: list[Row]) -> pd.DataFrame:
    return as_stated(name, pd.DataFrame([_stated(row) for row in rows]))


def write_entered_rows(connection: Connection, source: int, rows: list[Row]) -> None:
    """Keep all of an entry's rows of one form whole."""
    stated = [_stated(row) for row in rows]
    names = dict.fromkeys(
        name for row in stated for name, cell in row.items() if cell and name != "source_id"
    )
    columns = {name: [row.get(name) or None for row in stated] for name in names}
    connection.execute(
        SOURCE_ROWS.insert(), {"source_id": source, "repeats": _pack({}), "others": _pack(columns)}
    )


def write_file_rows(connection: Connection, source: int, whole: pd.DataFrame, repeats: pd.DataFrame) -> None:
    """`repeats` has source_row, FIRST_PLACE, review, and `extra` where that differs: '' for none."""
    if len(whole) or len(repeats):
        packed = _pack(_filled(repeats[_OF_REPEATS]))
        if len(packed) > max(len(repeats), 10_000):
            # In a large file that was shuffled, the row numbers cost more than all else.
            unnumbered = repeats.sort_values(FIRST_PLACE).assign(source_row=-np.arange(1, len(repeats) + 1))
            shorter = _pack(_filled(unnumbered[_OF_REPEATS]))
            packed = shorter if len(shorter) * 2 < len(packed) else packed
        others = _pack(_filled(whole.drop(columns="source_id")))
        connection.execute(SOURCE_ROWS.insert(), {"source_id": source, "repeats": packed, "others": others})


def _filled(frame: pd.DataFrame) -> dict[str, Any]:
    return {
        name: cells if name in _NUMBERED else listed(cells)
        for name, cells in frame.items()
        if cells.notna().any()
    }


def _pack(columns: dict[str, Any]) -> bytes:
    """Columns as compressed JSON. Row numbers are written as steps, which are nearly all alike."""
    steps = {
        name: np.diff(np.asarray(columns[name], int), prepend=0).tolist()
        for name in _NUMBERED
        if name in columns
    }
    return zlib.compress(json.dumps(columns | steps, ensure_ascii=False, separators=(",", ":")).encode())


def _unpack(packed: dict[int, bytes]) -> pd.DataFrame:
    """The rows of all these files, with their `source_id`."""
    files = {
        source: columns for source, each in packed.items() if (columns := json.loads(zlib.decompress(each)))
    }
    counts = [len(columns["source_row"]) for columns in files.values()]
    found: dict[str, Any] = {"source_id": np.repeat(np.array(list(files), int), counts)}
    for name in dict.fromkeys(["source_row", *(name for columns in files.values() for name in columns)]):
        parts = [
            columns.get(name) or [None] * count for columns, count in zip(files.values(), counts, strict=True)
        ]
        if name in _NUMBERED:
            found[name] = np.concatenate([np.zeros(0, int), *map(np.cumsum, parts)])
        else:
            found[name] = pd.array(list(chain.from_iterable(parts)), dtype="str")
    return pd.DataFrame(found)


def place_number(source: Any, row: Any) -> Array:
    return (np.asarray(source).astype(np.int64) << 32) + np.asarray(row).astype(np.int64)


class FileRows:
    """The rows of some files of one form. `distinct` has each row once, under its first place."""

    def __init__(
        self, connection: Connection, name: str, wanted: Collection[int], people: pd.Series | None = None
    ) -> None:
        """With `people`, only the rows that are about them, or about these households."""
        self._connection, self._name, self._people = connection, name, people
        self._repeats = self._packed("repeats", wanted)
        holders = set(map(int, wanted))
        for source, packed in self._repeats.items():
            if packed != _NOTHING:
                holders.update(_unpack({source: packed})["first_source"].unique().tolist())
        parts = [
            as_stated(name, _unpack(self._packed("others", holders))),
            *self._held_of_old(holders),
            self._first_records(holders),
        ]
        self.distinct = (
            stack(parts).dropna(subset=PLACE).drop_duplicates(PLACE).sort_values(PLACE, ignore_index=True)
        )
        if people is not None:
            self.distinct = self.distinct[rows_naming(name, self.distinct, people)].reset_index(drop=True)
        self._places = place_number(self.distinct["source_id"], self.distinct["source_row"])

    def places(self, *sources: int) -> pd.DataFrame:
        """These files' rows: PLACE, `place` in `distinct`, and for references `review` and `extra`."""
        own = np.flatnonzero(np.isin(self._places >> 32, sources))
        rows = self.distinct[PLACE].iloc[own].assign(place=own, is_reference=False)
        repeats = _unpack({source: self._repeats[source] for source in sources if source in self._repeats})
        if len(repeats):
            first = place_number(repeats.pop("first_source"), repeats.pop("first_row"))
            place = pd.Index(self._places).get_indexer(first)
            # A reference may have a record under its own place too, which an undo or a release gave it.
            rows = rows[
                ~np.isin(self._places[own], place_number(repeats["source_id"], repeats["source_row"]))
            ]
            rows = pd.concat([rows, repeats.assign(place=place, is_reference=True)[place >= 0]])
        rows = rows.reindex(columns=[*PLACE, "place", "is_reference", "review", "extra"])
        return rows.astype({"review": "str", "extra": "str"}).sort_values(PLACE, key=abs, ignore_index=True)

    def in_turn(self, sources: Collection[int]) -> Iterator[pd.DataFrame]:
        """The places of these files, a few files at a time, since daily exports together have millions."""
        together: list[int] = []
        for source in sources:
            together.append(source)
            if self._repeats.get(source, _NOTHING) != _NOTHING:
                yield self.places(*together)
                together = []
        if together:
            yield self.places(*together)

    def text(self, places: pd.DataFrame) -> pd.DataFrame:
        """Some of these rows, as their files stated them. A row whose number was not kept has one below 0."""
        rows = self.distinct.iloc[places["place"]].set_axis(places.index)
        return rows.assign(
            source_id=places["source_id"].astype(float),
            source_row=places["source_row"],
            review=rows["review"].mask(places["is_reference"], places["review"]),
            extra=places["extra"].fillna(rows["extra"]).replace("", None),
        )

    def rows(self, places: pd.DataFrame) -> list[Row]:
        return text_to_rows(self._name, self.text(places)) if len(places) else []

    def _packed(self, column: str, numbers: Collection[int]) -> dict[int, bytes]:
        chosen = among(self._connection, SOURCE_ROWS.c.source_id, numbers)
        found = self._connection.execute(select(*SOURCE_ROWS.c["source_id", column]).where(chosen))
        return {row[0]: row[1] for row in found}

    def _first_records(self, numbers: Collection[int]) -> pd.DataFrame:
        connection, table = self._connection, FACT_TABLES[self._name]
        first = connection.scalar(
            select(func.min(SOURCES.c.batch_id)).where(among(connection, SOURCES.c.id, numbers))
        )
        tests = [
            among(connection, table.c.source_id, numbers),
            stored_since(table, first) if first else false(),
        ]
        if self._people is not None:
            named = (
                among(connection, table.c[column], self._people) for column in FORMS[self._name].subjects
            )
            tests.append(or_(*named))
        rows = fetch(connection, table, None, *tests)
        return as_stated(self._name, text_frame(self._name, rows.sort_values("id")))

    def _held_of_old(self, numbers: Collection[int]) -> list[pd.DataFrame]:
        """Before format 0002, a file's held rows were kept only as such."""
        old = among(self._connection, SOURCES.c.batch_id, old_batches(self._connection))
        if not (files := set(self._connection.scalars(select(SOURCES.c.id).where(old))) & set(numbers)):
            return []
        ids = held_index(self._connection, among(self._connection, HELD.c.source_id, files))["id"]
        return [held_as_stated(self._name, read_held(self._connection, ids))]
