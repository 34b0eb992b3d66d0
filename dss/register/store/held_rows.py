"""The table of held rows: reading them as rows to judge, and writing what became of them."""

import json
from collections.abc import Callable, Iterable
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
from sqlalchemy import ColumnElement, Connection, func, select

from dss.formats.writing.query_list import COMMENT
from dss.forms import FORMS
from dss.frames import from_json
from dss.lives.conversion import listed, to_records
from dss.lives.judging.events import day_number
from dss.lives.judging.rows import Problem, Row
from dss.lives.row_rules import check_rows
from dss.methods.days import day_of
from dss.models import HeldRow, table_of
from dss.models.bulk import among, fetch
from dss.register.store.batches import OpenBatch
from dss.register.store.conditions import current

HELD = table_of(HeldRow)
AsTyped = Callable[[list[Row]], list[str | None]]
"""Rows as their files had them, as JSON; None for a row whose file is not at hand."""
_INDEX = ["id", "query_id", "form", "person_id", "other_id", "rule", "batch_id", "source_id", "source_row"]


def held_index(connection: Connection, where: ColumnElement[bool]) -> pd.DataFrame:
    """Held rows without their bulky text, in the order in which they were stored."""
    index = fetch(connection, HELD, [*_INDEX, "retired_batch_id", "retired_as"], where)
    index = index.sort_values("id", ignore_index=True).assign(submission=pd.Series(dtype="str"))
    if len(index):
        keyed = fetch(connection, HELD, ["id", "cells"], where, HELD.c.cells.contains('"submission": '))
        if len(keyed):
            keys = from_json(keyed["cells"]).reindex(columns=["submission"])["submission"]
            index["submission"] = index["id"].map(keys.set_axis(keyed["id"])).astype("str")
    return index


def read_held(connection: Connection, ids: pd.Series) -> list[Row]:
    """In the order of these ids."""
    if ids.empty:
        return []
    columns = ["id", "batch_id", "source_id", "source_row", "query_id", "form", "rule", "message", "cells"]
    found = fetch(connection, HELD, columns, among(connection, HELD.c.id, ids)).set_index("id", drop=False)
    found = found.loc[ids].astype(dict.fromkeys(columns[:4], "Int64"))
    return [_row(*values) for values in zip(*(listed(found[column]) for column in columns), strict=True)]


def _row(
    id: int, batch: int, source: int, line: int, query_id: str, form: str, rule: str, message: str, text: str
) -> Row:
    cells = json.loads(text)
    extra, remark, submission, version, foetuses = (
        cells.pop(key, None) for key in ("extra", "remark", "submission", "submission_version", "foetuses")
    )
    return Row(
        form, cells, source, line, extra, remark, submission, version,
        problem=Problem(rule, message), query_id=query_id, foetuses=int(foetuses or 1), id=id, batch=batch,
    )  # fmt: skip


def as_of_today(rows: list[Row]) -> list[Row]:
    """A row that was dated in the future may be so no longer. It then meets the other rules of a row."""
    today = date.today()
    due = [
        row for row in rows if row.problem and row.problem.rule == "future_date" and row.date <= str(today)
    ]
    checked = {}
    for name, frame in to_records(due).items() if due else ():
        check_rows(name, frame, day_of(today))
        problems = zip(listed(frame["rule"]), listed(frame["message"]), strict=True)
        for row, (rule, message) in zip((row for row in due if row.form == name), problems, strict=True):
            checked[row] = replace(row, problem=Problem(rule, message) if rule else None)
    return [checked.get(row, row) for row in rows]


def write_held(
    batch: OpenBatch, gone: Iterable[tuple[Row, str]], new: list[Row], as_typed: AsTyped | None = None
) -> None:
    """Close held rows, each with its reason, and hold others."""
    reasons: dict[str, list[int]] = {}
    for row, why in gone:
        reasons.setdefault(why, []).append(row.id or 0)
    for why, ids in reasons.items():
        batch.retire(HELD, ids, why)
    if not new:
        return
    typed = pd.Series(as_typed(new) if as_typed else [None] * len(new), dtype="str")
    frame = pd.DataFrame([_columns(row) for row in new])
    if typed.isna().any():
        known = among(batch.connection, HELD.c.query_id, frame["query_id"][typed.isna()])
        earlier = fetch(batch.connection, HELD, ["id", "query_id", "typed"], known).sort_values("id")
        typed = typed.fillna(frame["query_id"].map(earlier.groupby("query_id")["typed"].last()).astype("str"))
        typed = typed.fillna(
            pd.Series([json.dumps(row.cells, ensure_ascii=False) for row in new], dtype="str")
        )
    texts = dict.fromkeys(("person_id", "other_id"), "str")
    batch.store(HELD, frame.astype(texts | {"source_id": float, "source_row": float}).assign(typed=typed))


def _columns(row: Row) -> dict[str, object]:
    assert row.problem
    beside = {
        "extra": row.extra,
        "remark": row.remark,
        "submission": row.submission,
        "submission_version": row.version,
    }
    beside["foetuses"] = str(row.foetuses) if row.foetuses > 1 else None
    person, other, *_ = (*row.people, None, None)
    return {
        "query_id": row.query_id,
        "form": row.form,
        "event_date": _day(row),
        "person_id": person,
        "other_id": other,
        "rule": row.problem.rule,
        "message": row.problem.message,
        "cells": json.dumps(
            {**row.cells, **{key: text for key, text in beside.items() if text}}, ensure_ascii=False
        ),
        "source_id": row.source,
        "source_row": row.line,
    }


def _day(row: Row) -> float:
    try:
        return day_number(row.date) if FORMS[row.form].date and len(row.date) == len("1975-03-31") else np.nan
    except ValueError:
        return np.nan


def comment_in(cells: str) -> str | None:
    """The field's comment, from a held row's JSON."""
    return json.loads(json.loads(cells).get("extra", "{}")).get(COMMENT) if COMMENT in cells else None


def count_held(connection: Connection) -> int:
    return int(connection.scalar(select(func.count()).select_from(HELD).where(current(HELD))) or 0)
