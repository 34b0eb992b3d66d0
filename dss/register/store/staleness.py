"""Refusing a change if someone else has changed what it touches, since the caller looked."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from typing import Any

import pandas as pd
from sqlalchemy import ColumnElement, Connection, Table, or_, select

from dss.errors import Stale
from dss.forms import FORMS
from dss.frames import texts
from dss.lives.records import Records
from dss.models import FACT_TABLES
from dss.models.bulk import among_filled, fetch
from dss.problems import FactKey
from dss.register.store.aliases import Aliases
from dss.register.store.batches import BATCHES, SETTING_ROWS, OpenBatch
from dss.register.store.conditions import current, is_retired
from dss.register.store.held_rows import HELD, read_held

Touch = tuple[int, str]
"""A batch, and the person, household, village, round or setting that it changed."""


def local_time(utc: datetime) -> str:
    return utc.replace(tzinfo=UTC).astimezone().isoformat(timespec="seconds")


def stale(connection: Connection, code: str, batch: int, **details: Any) -> Stale:
    """The error, with who made that batch, when, and what it did."""
    made = connection.execute(select(BATCHES).where(BATCHES.c.id == batch)).one()
    who = {"made_by": made.made_by, "made_at": local_time(made.made_at), "summary": made.summary or made.kind}
    return Stale(code=code, batch=batch, **who, **details)


def require_unchanged(batch: OpenBatch, facts: Iterable[FactKey]) -> None:
    """Raise Stale if any row about these facts' subjects has come or gone since the caller looked."""
    seen = batch.asked.seen
    if seen is None or seen == batch.id - 1:
        return
    people: set[str] = set()
    keyed: dict[str, set[tuple[str, str | None]]] = defaultdict(set)
    for fact in facts:
        if FORMS[fact.form].people:
            people.update(fact.subjects)
        else:
            keyed[fact.form].update((code, fact.village) for code in fact.subjects)
    ids = Aliases(batch.connection).ever_linked(texts(people))
    _refuse(
        batch,
        [*_of_records(batch.connection, seen, ids, keyed), *_of_held(batch.connection, seen, ids, keyed)],
    )


def require_settings_unchanged(batch: OpenBatch, names: Iterable[str]) -> None:
    if (seen := batch.asked.seen) is not None:
        rows = _since(batch.connection, SETTING_ROWS, seen, ["name"], SETTING_ROWS.c.name.in_(names))
        _refuse(
            batch, [(by, f"the setting {name}") for by, name in zip(rows["by"], rows["name"], strict=True)]
        )


def facts_in(records: Records) -> Iterator[FactKey]:
    """Whom or what each of these rows is about."""
    for name, rows in records.items():
        for column in FORMS[name].subjects:
            named = rows[rows[column].notna()]
            villages = named["village"].fillna("") if FORMS[name].is_about_household else [""] * len(named)
            for code, village in set(zip(named[column], villages, strict=True)):
                yield FactKey(name, (code,), village=village or None)


def _refuse(batch: OpenBatch, touches: list[Touch]) -> None:
    others = [(int(by), subject) for by, subject in touches if by != batch.id]
    if others:
        by, subject = max(others)
        raise stale(batch.connection, "changed_since", by, subject=subject, seen=batch.asked.seen)


def _since(
    connection: Connection, table: Table, seen: int, columns: Sequence[str], *where: ColumnElement[bool]
) -> pd.DataFrame:
    """The rows that were stored or retired after `seen`, with the last batch to do either as `by`."""
    is_later = (table.c.batch_id > seen) | (table.c.retired_batch_id > seen)
    rows = fetch(connection, table, [*columns, "batch_id", "retired_batch_id"], is_later, *where)
    return rows.assign(by=rows["retired_batch_id"].fillna(rows["batch_id"]))


def _of_records(
    connection: Connection, seen: int, people: pd.Series, keyed: dict[str, set[tuple[str, str | None]]]
) -> Iterator[Touch]:
    for name, table in FACT_TABLES.items():
        form = FORMS[name]
        codes = people if form.people else texts({code for code, _ in keyed[name]})
        for column in form.subjects if len(codes) else ():
            # Current and retired rows have separate indexes, so each has a test of its own.
            named = among_filled(connection, table.c[column], codes)
            rows = _since(
                connection,
                table,
                seen,
                form.identifying,
                or_(named & current(table), named & is_retired(table)),
            )
            for row in rows.to_dict("records"):
                if form.people:
                    yield row["by"], row[column]
                elif _is_meant(keyed[name], row[column], row["village"] if form.is_about_household else None):
                    yield row["by"], f"the {column} {row[column]}"


def _of_held(
    connection: Connection, seen: int, people: pd.Series, keyed: dict[str, set[tuple[str, str | None]]]
) -> Iterator[Touch]:
    for column in ("person_id", "other_id"):
        named = among_filled(connection, HELD.c[column], people)
        rows = _since(connection, HELD, seen, [column], named)
        yield from zip(rows["by"], rows[column], strict=True)
    index = _since(connection, HELD, seen, ["id"], HELD.c.form.in_([name for name in keyed if keyed[name]]))
    for by, row in zip(index["by"], read_held(connection, index["id"]), strict=True):
        for code in row.subjects:
            if _is_meant(keyed[row.form], code, row.fact.village):
                yield by, f"the {FORMS[row.form].key} {code}"


def _is_meant(wanted: set[tuple[str, str | None]], code: str, village: str | None) -> bool:
    """Another village's household of the same code is another household."""
    if village is None:
        return any(code == each for each, _ in wanted)
    return (code, village) in wanted or (code, None) in wanted
