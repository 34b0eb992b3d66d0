"""Every version of the held rows. A query id is a digest of the cells, so it changes with them."""

import json
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace

from sqlalchemy import Connection, select, update

from dss.forms import FORMS
from dss.lives.judging.rows import Row, with_query_ids
from dss.models.bulk import among, fetch
from dss.problems import Problem
from dss.register.erasing.found import Found, Sought
from dss.register.erasing.mentions import Mentions
from dss.register.erasing.rule import Texts, changed_columns, texts_of
from dss.register.erasing.stored.problems import without_quotes
from dss.register.erasing.stored.records import OF_PEOPLE
from dss.register.store.held_rows import HELD, read_held
from dss.text import json_text
from dss.wording.problems import message


@dataclass(frozen=True, eq=False, kw_only=True)
class FoundHeld(Found):
    row: Row
    typed: str
    closed_as: str | None


def find_held(connection: Connection, sought: Sought) -> list[FoundHeld]:
    """In the order in which they were held."""
    columns = [
        "id",
        "query_id",
        "source_id",
        "source_row",
        "retired_batch_id",
        "retired_as",
        "cells",
        "typed",
    ]
    rows = fetch(connection, HELD, columns, HELD.c.form.in_(OF_PEOPLE))
    is_sought = sought.quoted_in(rows["cells"]) | sought.quoted_in(rows["typed"])
    is_sought |= rows["query_id"].isin(list(sought.queries)).to_numpy()
    is_sought |= rows.set_index(["source_id", "source_row"]).index.isin(list(sought.origins))
    rows = rows[rows["query_id"].isin(rows["query_id"][is_sought])].sort_values("id")
    return [
        FoundHeld(
            row.form,
            texts_of(row),
            (row.source, row.line),
            id=row.id or 0,
            batch=row.batch,
            retired_batch=int(stored.retired_batch_id) if isinstance(stored.retired_as, str) else None,
            submission=row.submission,
            row=row,
            typed=stored.typed,
            closed_as=stored.retired_as if isinstance(stored.retired_as, str) else None,
        )
        for row, stored in zip(read_held(connection, rows["id"]), rows.itertuples(), strict=True)
    ]


def _as_cleared(held: FoundHeld, left: Texts) -> Row:
    columns = changed_columns(held.texts, left)
    row = held.row.with_cells(
        {name: text or "" for name, text in columns.items() if name in FORMS[held.form]}
    )
    return replace(row, extra=columns.get("extra", row.extra), remark=columns.get("remark", row.remark))


def _query_id(row: Row, turn: int = 0) -> str:
    """That of the first such row in a file, or of a later one."""
    return with_query_ids([replace(row, query_id="")] * (turn + 1))[-1].query_id


def new_query_ids(connection: Connection, changes: Mapping[FoundHeld, Texts]) -> dict[str, str]:
    """For each query whose digest changes: the id that its row gets when it comes again."""
    first_versions: dict[str, FoundHeld] = {}
    for held in changes:
        first_versions.setdefault(held.row.query_id, held)
    new: dict[str, str] = {}

    def is_taken(query_id: str) -> bool:
        stored = select(HELD.c.id).where(HELD.c.query_id == query_id).limit(1)
        return query_id in new.values() or connection.scalar(stored) is not None

    for old, held in first_versions.items():
        row, turn = _as_cleared(held, changes[held]), 0
        if _query_id(row) != _query_id(held.row):
            # Two rows may have differed only in what is erased.
            while is_taken(_query_id(row, turn)):
                turn += 1
            new[old] = _query_id(row, turn)
    return new


def cleared_columns(
    held: FoundHeld, left: Texts, is_own: bool, gone: Collection[str], names: Mentions
) -> dict[str, str]:
    """The columns that change. `gone` are the values that any row has lost."""
    row, columns = _as_cleared(held, left), {}
    if left != held.texts:
        beside = {"extra": row.extra, "remark": row.remark, "submission": row.submission}
        beside |= {"submission_version": row.version, "foetuses": str(row.foetuses) * (row.foetuses > 1)}
        columns["cells"] = json_text({**row.cells, **{name: text for name, text in beside.items() if text}})
    # Nothing says which of the file's headers was which column, so the form's own take their place.
    typed = json.loads(held.typed)
    is_named = any(names.are_in(text) for text in map(str, typed.values()) if text not in left.values())
    if (columns or is_own or is_named) and typed != row.cells:
        columns["typed"] = json_text(row.cells)
    if row.problem:
        problem = without_quotes(row.problem.as_json(), set(gone) - set(left.values()), names)
        if problem != row.problem.as_json():
            columns |= {"problem": problem, "message": message(Problem.from_json(problem))}
    return columns


def write_held_rows(
    connection: Connection, changes: Mapping[FoundHeld, dict[str, str]], query_ids: Mapping[str, str]
) -> None:
    for held, columns in changes.items():
        connection.execute(update(HELD).where(HELD.c.id == held.id), columns)
    for old, new in query_ids.items():
        connection.execute(update(HELD).where(HELD.c.query_id == old).values(query_id=new))


def batches_closing_others(connection: Connection, own: Collection[FoundHeld]) -> set[int]:
    """Those of the batches that closed these rows which closed other rows too."""
    closing = among(connection, HELD.c.retired_batch_id, {each.retired_batch for each in own} - {None})
    others = ~among(connection, HELD.c.id, [each.id for each in own])
    return set(connection.scalars(select(HELD.c.retired_batch_id).where(closing, others)))
