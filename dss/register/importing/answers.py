"""Rows of a query list, joined to the held rows that they answer."""

import pandas as pd
from sqlalchemy import Connection

from dss.frames import distinct
from dss.lives.conversion import to_rows
from dss.lives.form_rows import PROVENANCE
from dss.lives.judging.repeats import is_same_fact
from dss.lives.judging.rows import problem
from dss.models.bulk import among
from dss.register.store.held_rows import HELD, held_index, read_held


def join_answers(connection: Connection, name: str, rows: pd.DataFrame) -> None:
    """Give each answer what its query had besides the form's columns, and each unchanged row its query id.

    An unchanged row only echoes the register, so it is marked `is_echo`, unless its query is forgotten.
    """
    rows["is_echo"] = False
    if rows["answers"].isna().all():
        return
    asked = among(connection, HELD.c.query_id, distinct([rows["answers"]])) & (HELD.c.form == name)
    latest = held_index(connection, asked).drop_duplicates("query_id", keep="last")
    queries = {row.query_id: row for row in read_held(connection, latest["id"])}
    closed_as = dict(zip(latest["query_id"], latest["retired_as"], strict=True))
    replies = rows[rows["answers"].isin(list(queries))]
    joined = []
    for reply in to_rows(name, replies):
        query, fault = queries[reply.answers or ""], reply.problem
        is_same = reply.cells == query.cells
        if is_same and query.is_faulty and query.problem and query.problem.rule != "future_date":
            fault = query.problem
        elif not fault and closed_as[query.query_id] == "released" and not is_same_fact(reply, query):
            fault = problem("late_answer", detail=query.title)
        joined.append(
            (
                *(query.extra or reply.extra, query.remark, query.submission, query.version),
                *(fault or (None, None)),
                query.query_id if is_same else None,
                is_same and closed_as[query.query_id] not in ("replaced", "undone"),
            )
        )
    found = pd.DataFrame(joined, replies.index, [*PROVENANCE, "rule", "message", "query_id", "is_echo"])
    for column, cells in found.items():
        rows.loc[found.index, column] = cells.astype(rows[column].dtype)
