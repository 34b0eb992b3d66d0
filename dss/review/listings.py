"""What the register says of itself: held rows, batches and status."""

import json
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date
from difflib import get_close_matches
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import ColumnElement, Connection, Select, Table, func, select

from dss.errors import UsageError, unknown_choice
from dss.field_notes import FROM_THE_FIELD, note_in_words
from dss.forms import FORMS
from dss.frames import by_value
from dss.methods.days import NEVER, day_of, iso
from dss.models import FACT_TABLES, Person, Village, table_of
from dss.models.audit import BATCH_KINDS
from dss.models.bulk import among, bounded
from dss.problems import Problem
from dss.register.store.aliases import Aliases
from dss.register.store.batches import BATCHES, undone_batches
from dss.register.store.conditions import current
from dss.register.store.consent import withdrawn_people
from dss.register.store.file_rows import SOURCES
from dss.register.store.held_rows import HELD, comment_in, held_naming
from dss.register.store.naming import form_called
from dss.register.store.staleness import local_time
from dss.reports.counting.snapshot import Snapshot
from dss.review.homes import homes_of
from dss.review.layouts import count_unconfirmed
from dss.rules import RULES

_MOST_CHOICES = 10


def rows_of(connection: Connection, query: Select[Any]) -> pd.DataFrame:
    result = connection.execute(query)
    frame = pd.DataFrame(result.all(), columns=list(result.keys()), dtype=object)
    kinds = {int: "Int64", str: "str"}
    return frame.astype(
        {c.name: kinds[c.type.python_type] for c in query.selected_columns if c.type.python_type in kinds}
    )


@dataclass(frozen=True)
class Page:
    """Which rows of a listing are wanted. Its attrs["matches"] says how many there are in all."""

    limit: int | None = None
    offset: int = 0

    def __post_init__(self) -> None:
        for what, given in (("limit", self.limit or 0), ("offset", self.offset)):
            if not isinstance(given, Integral) or given < 0:
                raise UsageError(code="not_a_page", what=what, given=given)

    def of(self, rows: pd.DataFrame) -> pd.DataFrame:
        return rows.iloc[self.offset :].iloc[: self.limit].reset_index(drop=True)


def held_rows(
    connection: Connection,
    *more: str,
    villages: Collection[str] = (),
    forms: Collection[str] = (),
    rules: Collection[str] = (),
    files: Collection[str] = (),
    person_id: str | None = None,
    page: Page | None = None,
    for_the_field: bool = False,
) -> pd.DataFrame:
    """The held rows that match all that is given, by file and row.

    `more` are further columns of their table. A list `for_the_field` has nobody who has withdrawn consent.
    In the office's, the comment on a field worker's note is all that the note says.
    """
    page, listed = page or Page(), ["form", "person_id", "rule", "message", "query_id"]
    columns = (HELD.c[name] for name in dict.fromkeys([*listed, "event_date", "cells", "problem", *more]))
    query = select(SOURCES.c.file, HELD.c.source_row.label("row"), *columns).select_from(
        HELD.outerjoin(SOURCES)
    )
    query = query.where(current(HELD), *_held_filters(connection, forms, rules, files, person_id))
    rows = rows_of(connection, query).sort_values(["file", "row", "query_id"], ignore_index=True)
    if for_the_field:
        rows = rows[~_is_about_withdrawn(connection, rows)]
    if villages:
        homes = homes_of(connection, rows)["village"]
        _require_villages(connection, villages, homes)
        rows = rows[homes.isin(list(villages))]
    matches, rows = len(rows), page.of(rows)
    rows = rows.join(homes_of(connection, rows)).assign(
        comment=rows["cells"].map(comment_in).astype("str"),
        columns=by_value(rows["problem"], lambda text: ", ".join(Problem.from_json(text).columns) or None),
    )
    if not for_the_field:
        notes = rows["cells"][rows["rule"] == FROM_THE_FIELD]
        rows.loc[notes.index, "comment"] = notes.map(json.loads).map(note_in_words).astype("str")
    rows = rows[["file", "row", *listed, "village", "household", "comment", "columns", *more]]
    rows.attrs["matches"] = matches
    return rows


def _is_about_withdrawn(connection: Connection, held: pd.DataFrame) -> pd.Series:
    """Marks the rows of those who have withdrawn consent, and the visits that name one of them."""
    withdrawn = set(withdrawn_people(connection))
    if not withdrawn:
        return pd.Series(False, held.index)
    aliases = Aliases(connection)

    def is_theirs(name: str, cells: dict[str, str]) -> bool:
        columns = FORMS[name].people or FORMS[name].of_kind("id")
        return any(aliases.kept_id(cells[column]) in withdrawn for column in columns if column in cells)

    return pd.Series(map(is_theirs, held["form"], held["cells"].map(json.loads)), held.index, dtype=bool)


def _held_filters(
    connection: Connection,
    forms: Collection[str],
    rules: Collection[str],
    files: Collection[str],
    person_id: str | None,
) -> Iterator[ColumnElement[bool]]:
    _require_choices("rule", rules, RULES)
    if forms:
        yield HELD.c.form.in_([form_called(name).name for name in forms])
    if rules:
        yield HELD.c.rule.in_(rules)
    if files:
        _require_choices("file", files, connection.scalars(select(SOURCES.c.file).distinct()).all())
        yield SOURCES.c.file.in_(files)
    if person_id is not None:
        yield among(connection, HELD.c.id, held_naming(connection, Aliases(connection).all_ids(person_id)))


def _require_choices(what: str, given: Collection[str], known: Collection[str]) -> None:
    """A mistyped filter must not look like one that nothing matches."""
    for name in given:
        if name not in known:
            raise unknown_choice(
                what, name, get_close_matches(name, known, _MOST_CHOICES, 0) if what == "file" else known
            )


def _require_villages(connection: Connection, villages: Collection[str], in_held_rows: pd.Series) -> None:
    table = table_of(Village)
    known = {*connection.scalars(select(table.c.village).where(current(table))), *in_held_rows.dropna()}
    _require_choices("village", villages, sorted(known))


def batches(
    connection: Connection,
    kinds: Collection[str],
    makers: Collection[str],
    after: int,
    newest_first: bool,
    page: Page,
) -> pd.DataFrame:
    _require_choices("kind of batch", kinds, BATCH_KINDS)
    tests = [BATCHES.c.id > bounded(after)]
    if kinds:
        tests.append(BATCHES.c.kind.in_(kinds))
    if makers:
        tests.append(BATCHES.c.made_by.in_(makers))
    shown = (BATCHES.c[name] for name in ("kind", "made_at", "made_by", "summary", "reason"))
    query = select(BATCHES.c.id.label("batch"), *shown).where(*tests)
    query = query.limit(page.limit and bounded(page.limit)).offset(bounded(page.offset))
    rows = rows_of(connection, query.order_by(BATCHES.c.id.desc() if newest_first else BATCHES.c.id))
    theirs = among(connection, SOURCES.c.batch_id, rows["batch"]) & (SOURCES.c.kind != "gone")
    files = rows_of(
        connection, select(SOURCES.c.batch_id, SOURCES.c.file).where(theirs).order_by(SOURCES.c.id)
    )
    rows = rows.assign(
        made_at=rows["made_at"].map(local_time),
        undone_by=rows["batch"].map(undone_batches(connection)).astype("Int64"),
        files=rows["batch"].map(files.drop_duplicates().groupby("batch_id")["file"].agg(", ".join)),
    )
    rows.attrs["matches"] = connection.scalar(select(func.count()).select_from(BATCHES).where(*tests))
    return rows


def status(snapshot: Snapshot) -> dict[str, Any]:
    def count(table: Table) -> int:
        """Both counts come from indexes, where the current rows would have to be read."""
        rows = select(func.count()).select_from(table)
        return int(connection.scalar(rows) or 0) - int(connection.scalar(rows.where(~current(table))) or 0)

    connection, values, latest = snapshot.connection, snapshot.settings, snapshot.batch
    counts = {f"{name}_rows": count(table) for name, table in FACT_TABLES.items() if not FORMS[name].is_list}
    people = count(table_of(Person))
    whole = snapshot.surveillance if len(snapshot.residencies.start) else None
    is_here = snapshot.residencies.end == NEVER
    has_left = np.zeros(len(is_here), bool)
    if whole and not snapshot.coverage.is_whole:
        has_left = snapshot.coverage.end[snapshot.residencies.village] <= day_of(date.today())
    return {
        "site": values["site"],
        "surveillance_start": whole and iso(whole.start),
        "complete_through": whole and iso(whole.end - 1),
        "complete_through_assumed": not values["complete_through"],
        "latest_event": latest.latest_event.isoformat() if latest.latest_event else None,
        "villages": count(table_of(Village)),
        "people": people,
        "residents": int((is_here & ~has_left).sum()),
        **counts,
        "held": count(HELD),
        "latest_batch": latest.id,
        "unconfirmed_rows": count_unconfirmed(connection),
        "in_former_villages": int((is_here & has_left).sum()),
    }
