"""Rows of a query list, joined to the held rows that they answer."""

import pandas as pd
from sqlalchemy import Connection

from dss.formats.holding_notes import problem_of_note
from dss.formats.writing.query_list import COMMENT
from dss.frames import distinct, texts
from dss.lives.conversion import to_rows
from dss.lives.form_rows import PROVENANCE
from dss.lives.judging.repeats import extra_columns, is_same_fact
from dss.lives.judging.rows import Row, with_query_ids
from dss.models.bulk import among
from dss.problems import problem
from dss.register.store.file_rows import FileRows, sources
from dss.register.store.held_rows import HELD, held_index, read_held
from dss.text import json_text


def join_answers(connection: Connection, name: str, rows: pd.DataFrame) -> None:
    """Give each answer what its query had besides the form's columns, and each unchanged row its query id.

    An unchanged row only echoes the register, so it is marked `is_echo`, unless its query is forgotten.
    """
    rows["is_echo"] = False
    if rows["answers"].isna().all():
        return
    first_answers = _follow_earlier_answers(connection, name, rows)
    asked = among(connection, HELD.c.query_id, distinct([rows["answers"]])) & (HELD.c.form == name)
    latest = held_index(connection, asked).drop_duplicates("query_id", keep="last")
    queries = {row.query_id: row for row in read_held(connection, latest["id"])}
    closed_as = dict(zip(latest["query_id"], latest["retired_as"], strict=True))
    replies = rows[rows["answers"].isin(list(queries))]
    joined = []
    for reply in to_rows(name, replies):
        query, fault = queries[reply.answers or ""], reply.problem
        is_same = reply.cells == query.cells
        if is_same and query.is_faulty and not query.is_held_for("future_date"):
            fault = query.problem
        elif query.is_held_for("from_the_field"):
            fault = problem_of_note(reply) or query.problem  # It is still for a supervisor to approve.
        elif not fault and closed_as[query.query_id] == "released" and not is_same_fact(reply, query):
            fault = problem("late_answer", blocked_by=query.fact)
        elif (
            not fault
            and not is_same
            and (first := first_answers.get(query.query_id))
            and not is_same_fact(reply, first)
        ):
            fault = problem("late_answer", blocked_by=first.fact)
        joined.append(
            (
                *(_extra(query, reply), query.remark, query.submission, query.version),
                *((fault.rule, fault.as_json()) if fault else (None, None)),
                query.query_id if is_same else None,
                is_same and closed_as[query.query_id] not in ("replaced", "undone"),
            )
        )
    found = pd.DataFrame(joined, replies.index, [*PROVENANCE, "rule", "problem", "query_id", "is_echo"])
    for column, cells in found.items():
        rows.loc[found.index, column] = cells.astype(rows[column].dtype)


def _follow_earlier_answers(connection: Connection, name: str, rows: pd.DataFrame) -> dict[str, Row]:
    """A second answer to a query is one to the first answer, if that was held in its turn.

    Returns, by query id, the earlier answers that were not held.
    """
    stored: dict[str, Row] = {}
    followed: set[str] = set()
    while asked := set(rows["answers"].dropna()) - followed:
        followed |= asked
        index = held_index(connection, among(connection, HELD.c.query_id, texts(asked)))
        latest = index.drop_duplicates("query_id", keep="last")
        known = sources(connection)
        answering = known[
            (known["form"] == name)
            & ~known["is_undone"]
            & known["batch_id"].isin(latest["retired_batch_id"][latest["retired_as"] == "answered"])
        ]
        if answering.empty:
            break
        files = FileRows(connection, name, answering.index.tolist())
        earlier = with_query_ids(files.rows(files.places(*answering.index)))
        first = {row.answers: row for row in earlier if row.answers in asked and row.answers != row.query_id}
        held = held_index(
            connection, among(connection, HELD.c.query_id, texts(row.query_id for row in first.values()))
        )
        was_held = set(held["query_id"])
        for place, reply in zip(rows.index, to_rows(name, rows), strict=True):
            answer = first.get(reply.answers)
            if answer and answer.query_id not in was_held:
                stored[reply.answers or ""] = answer
            elif answer and answer.cells != reply.cells:
                rows.loc[place, "answers"] = answer.query_id
    return stored


def _extra(query: Row, reply: Row) -> str | None:
    """The query's extra columns, with any that the field added, and the field's latest comment."""
    known, typed = extra_columns(query), extra_columns(reply)
    news = {name: text for name, text in typed.items() if name == COMMENT or name not in known}
    return json_text(known | news) if news else query.extra
