"""The rows that are kept of each file and entry, which an undo reads again. See store/file_rows.py."""

import json
import zlib
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import numpy as np
from sqlalchemy import Connection, select, update

from dss.forms import FORMS
from dss.register.erasing.found import Found, Origin, Sought
from dss.register.erasing.rule import Texts, flat, is_text, texts_of
from dss.register.erasing.stored.records import OF_PEOPLE
from dss.register.store.file_rows import SOURCE_ROWS, SOURCES, FileRows

Columns = dict[str, list[Any]]


@dataclass(frozen=True, eq=False, kw_only=True)
class FoundInFile(Found):
    part: str
    """`others`, or `repeats` for a row that has only its extra columns there."""
    position: int
    problem: str | None = None
    query_id: str | None = None


def find_file_rows(connection: Connection, sought: Sought, records: list[Found]) -> list[FoundInFile]:
    """`records` are those that were found. A row that was stored as it came is kept only as its record."""
    found: list[FoundInFile] = []
    sources = {source for source, _ in sought.origins}
    for source, name, text in _packed(connection, "others"):
        if source in sources or sought.quoted_in([text])[0]:
            found += _whole_rows(source, name, json.loads(text), sought)
    first_rows = {each.origin: each.wordings[-1] for each in reversed([*found, *records])}
    for source, name, text in _packed(connection, "repeats"):
        if '"extra":' in text:
            found += _repeats(connection, source, name, json.loads(text), sought, first_rows)
    return found


def _packed(connection: Connection, part: str) -> Iterator[tuple[int, str, str]]:
    """Each source's number, its form, and this part of its rows as JSON."""
    query = select(SOURCES.c.id, SOURCES.c.form, SOURCE_ROWS.c[part]).join(SOURCE_ROWS)
    for source, name, packed in connection.execute(query.where(SOURCES.c.form.in_(OF_PEOPLE))):
        yield source, name, zlib.decompress(packed).decode()


def _whole_rows(source: int, name: str, columns: Columns, sought: Sought) -> Iterator[FoundInFile]:
    form, lines = FORMS[name], list(accumulate(columns.get("source_row", ())))
    chosen = {n for n, line in enumerate(lines) if (source, line) in sought.origins}
    for column, values in (sought.values_by_column(name) | {"answers": sought.queries}).items():
        chosen.update(n for n, value in enumerate(columns.get(column, ())) if value in values)
    stated = [column for column in (*form.names, "extra", "remark") if column in columns]
    for column in stated:
        if sought.names and (is_text(form, column) or "rule" in columns):
            chosen.update(np.flatnonzero(sought.named_in(columns[column])).tolist())
    for n in sorted(chosen):
        row = {column: values[n] for column, values in columns.items()}
        yield FoundInFile(
            name,
            flat({column: row[column] for column in stated}),
            (source, lines[n]),
            submission=row.get("submission"),
            answers=row.get("answers"),
            part="others",
            position=n,
            problem=row.get("problem"),
            query_id=row.get("query_id"),
        )


def _repeats(
    connection: Connection,
    source: int,
    name: str,
    columns: Columns,
    sought: Sought,
    first_rows: dict[Origin, Texts],
) -> Iterator[FoundInFile]:
    numbers = (accumulate(columns[each]) for each in ("source_row", "first_source", "first_row"))
    is_named = sought.named_in(columns["extra"])
    for n, (extra, line, first_source, first_row) in enumerate(zip(columns["extra"], *numbers, strict=True)):
        first = first_rows.get((first_source, first_row))
        if first is None and is_named[n]:
            files = FileRows(connection, name, [first_source])
            places = files.places(first_source)
            first = next(map(texts_of, files.rows(places[places["source_row"] == first_row])), None)
        if extra and first is not None:
            cells = {column: text for column, text in first.items() if column in FORMS[name]}
            yield FoundInFile(
                name, flat({**cells, "extra": extra}), (source, line), part="repeats", position=n
            )


def kept_columns(row: FoundInFile, columns: dict[str, str | None]) -> dict[str, str | None]:
    """Those of a row's changed columns that are kept in its part. Among repeats, '' is no extra column."""
    if row.part == "others":
        return columns
    return {"extra": columns["extra"] or ""} if "extra" in columns else {}


def write_file_rows(connection: Connection, changes: Mapping[FoundInFile, dict[str, str | None]]) -> None:
    by_part: dict[tuple[int | None, str], list[FoundInFile]] = defaultdict(list)
    for row in changes:
        by_part[row.origin[0], row.part].append(row)
    for (source, part), rows in by_part.items():
        own = SOURCE_ROWS.c.source_id == source
        packed = connection.execute(select(SOURCE_ROWS.c[part]).where(own)).scalar_one()
        columns: Columns = json.loads(zlib.decompress(packed))
        count = len(columns["source_row"])
        for row in rows:
            for name, text in changes[row].items():
                columns.setdefault(name, [None] * count)[row.position] = text
        text = json.dumps(columns, ensure_ascii=False, separators=(",", ":"))
        connection.execute(update(SOURCE_ROWS).where(own), {part: zlib.compress(text.encode())})
    # An entry's digest is of its values, so it would confirm a guess at the name.
    entries = SOURCES.c.id.in_([source for source, _ in by_part]) & (SOURCES.c.kind == "entry")
    batches = select(SOURCES.c.batch_id).where(entries)
    connection.execute(update(SOURCES).where(SOURCES.c.batch_id.in_(batches)).values(digest=None))
