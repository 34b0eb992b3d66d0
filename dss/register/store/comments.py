"""The field's comments on rows that are still held. Each is one of its row's extra columns."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace

import pandas as pd
from sqlalchemy import Connection

from dss.formats.writing.query_list import COMMENT
from dss.lives.deciding.changes import Decision
from dss.lives.judging.repeats import extra_columns
from dss.lives.judging.rows import Row
from dss.lives.judging.state import State
from dss.models.bulk import among, fetch
from dss.register.store.batches import undone_batches
from dss.register.store.held_rows import HELD, comment_in
from dss.text import json_text


@dataclass(frozen=True)
class Comment:
    """A change that comes before an import's own, so that a row released by it takes its comment along."""

    texts: Mapping[str, str]
    """By query id."""

    def decide(self, state: State, batch: int) -> Decision:
        held = dict(state.held)
        for query_id in self.texts.keys() & held.keys():
            extra = extra_columns(held[query_id]) | {COMMENT: self.texts[query_id]}
            held[query_id] = replace(held[query_id], extra=json_text(extra))
        return Decision(replace(state, held=held))

    def notes(self) -> list[str]:
        rows = "1 held row has" if len(self.texts) == 1 else f"{len(self.texts):,} held rows have"
        return [f"{rows} a new comment."] if self.texts else []


def new_comments(connection: Connection, rows: Iterable[Row], state: State) -> Comment:
    """A comment that its query has had before is not new, so an old list cannot undo a later one."""
    typed: dict[str, list[str]] = defaultdict(list)
    for row in rows:
        if (
            row.is_from_query_list
            and row.query_id in state.held
            and (text := extra_columns(row).get(COMMENT))
        ):
            typed[row.query_id].append(text)
    known = comments_made(connection, typed)
    texts = {}
    for query_id, said in typed.items():
        # Several copies of one list may come back together.
        new = [text for text in dict.fromkeys(said) if text not in known.get(query_id, ())]
        if new and " / ".join(new) not in known.get(query_id, ()):
            texts[query_id] = " / ".join(new)
    return Comment(texts)


def comments_made(connection: Connection, query_ids: Collection[str]) -> dict[str, list[str]]:
    """Each query's comments in their order, without those whose import was undone."""
    if not query_ids:
        return {}
    asked = among(connection, HELD.c.query_id, pd.Series(list(query_ids), dtype="str"))
    columns = ["id", "query_id", "batch_id", "retired_batch_id", "cells"]
    versions, undone = fetch(connection, HELD, columns, asked).sort_values("id"), undone_batches(connection)
    made: dict[str, list[str]] = defaultdict(list)
    last: dict[str, str | None] = {}
    for row in versions.itertuples():
        comment = comment_in(row.cells)
        # A row that is judged again is written again, with the comment that it had.
        is_made = comment != last.get(row.query_id) and row.batch_id not in undone
        if comment and comment not in made[row.query_id] and (is_made or pd.isna(row.retired_batch_id)):
            made[row.query_id].append(comment)
        last[row.query_id] = comment
    return made
