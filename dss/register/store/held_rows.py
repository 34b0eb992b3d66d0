"""The table of held rows: reading them as rows to judge, and writing what became of them."""

import json
from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from datetime import date
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import ColumnElement, Connection, func, or_, select

from dss.formats.writing.query_list import COMMENT
from dss.forms import FORMS
from dss.lives.conversion import listed, to_records
from dss.lives.judging.events import day_number
from dss.lives.judging.rows import Row
from dss.lives.row_rules import check_rows
from dss.methods.days import day_of
from dss.models import HeldRow, table_of
from dss.models.bulk import among, fetch
from dss.problems import Problem
from dss.register.store.batches import OpenBatch
from dss.register.store.conditions import current
from dss.text import json_text
from dss.wording.problems import message

HELD = table_of(HeldRow)
AsTyped = Callable[[list[Row]], list[str | None]]
"""Rows as their files had them, as JSON; None for a row whose file is not at hand."""
_INDEX = (
    "id query_id form person_id other_id submission rule batch_id source_id source_row "
    "retired_batch_id retired_as"
)
_READ = "id batch_id source_id source_row query_id form problem cells"


def held_index(connection: Connection, where: ColumnElement[bool]) -> pd.DataFrame:
    """Held rows without their bulky text, in the order in which they were stored."""
    return fetch(connection, HELD, _INDEX.split(), where).sort_values("id", ignore_index=True)


def read_held(connection: Connection, ids: pd.Series) -> list[Row]:
    """In the order of these ids."""
    if ids.empty:
        return []
    query = select(*HELD.c[*_READ.split()]).where(among(connection, HELD.c.id, ids))
    found = {stored.id: _as_row(stored) for stored in connection.execute(query)}
    return [found[int(id)] for id in ids]


def held_naming(connection: Connection, people: Collection[str]) -> pd.Series:
    """The ids of the held rows that have one of these people in any column, as a head or a father too."""
    quoting = or_(*(HELD.c.cells.contains(json_text(person), autoescape=True) for person in people))
    rows = read_held(connection, held_index(connection, current(HELD) & quoting)["id"])
    naming = [
        row.id for row in rows if any(row.cells.get(name) in people for name in FORMS[row.form].of_kind("id"))
    ]
    return pd.Series(naming, dtype=float)


def _as_row(stored: Any) -> Row:
    cells = json.loads(stored.cells)
    return Row(
        stored.form,
        extra=cells.pop("extra", None),
        remark=cells.pop("remark", None),
        submission=cells.pop("submission", None),
        version=cells.pop("submission_version", None),
        foetuses=int(cells.pop("foetuses", 1)),
        cells=cells,
        source=stored.source_id,
        line=stored.source_row,
        problem=Problem.from_json(stored.problem),
        query_id=stored.query_id,
        id=stored.id,
        batch=stored.batch_id,
    )


def as_of(today: date, rows: list[Row]) -> list[Row]:
    """A row that was dated in the future may be so no longer. It then meets the other rules of a row."""
    due = [row for row in rows if row.is_held_for("future_date") and row.date <= str(today)]
    checked = {}
    for name, frame in to_records(due).items() if due else ():
        check_rows(name, frame, day_of(today))
        for row, text in zip((row for row in due if row.form == name), listed(frame["problem"]), strict=True):
            assert row.problem
            others = [Problem.from_json(text)] if text else row.problem.also
            checked[row] = replace(row, problem=reduce(Problem.and_also, others) if others else None)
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
    frame = pd.DataFrame([_columns(row) for row in new]).join(_problem_columns(new))
    if typed.isna().any():
        known = among(batch.connection, HELD.c.query_id, frame["query_id"][typed.isna()])
        earlier = fetch(batch.connection, HELD, ["id", "query_id", "typed"], known).sort_values("id")
        typed = typed.fillna(frame["query_id"].map(earlier.groupby("query_id")["typed"].last()).astype("str"))
        typed = typed.fillna(pd.Series([json_text(row.cells) for row in new], dtype="str"))
    texts = dict.fromkeys(("person_id", "other_id", "submission"), "str")
    batch.store(HELD, frame.astype(texts | {"source_id": float, "source_row": float}).assign(typed=typed))


def _columns(row: Row) -> dict[str, object]:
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
        "submission": row.submission,
        "cells": json_text({**row.cells, **{key: text for key, text in beside.items() if text}}),
        "source_id": row.source,
        "source_row": row.line,
    }


def _problem_columns(rows: list[Row]) -> pd.DataFrame:
    """Each problem is worded once: a column of bad dates gives thousands of rows the same one."""
    problems = {id(row.problem): row.problem for row in rows if row.problem}
    texts = {key: (each.rule, each.as_json(), message(each)) for key, each in problems.items()}
    return pd.DataFrame([texts[id(row.problem)] for row in rows], columns=["rule", "problem", "message"])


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
