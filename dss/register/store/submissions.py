"""The table of submissions: each version and review state that a batch has brought."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from itertools import groupby

import numpy as np
import pandas as pd
from sqlalchemy import Connection

from dss.frames import texts
from dss.lives.conversion import listed, to_rows
from dss.lives.judging.rows import Row
from dss.lives.submissions import Submission, noted
from dss.models import FACT_TABLES, audit, table_of
from dss.models.bulk import among, among_filled, fetch, insert, next_id
from dss.register.store.batches import undone_batches
from dss.register.store.conditions import current

SUBMISSIONS = table_of(audit.Submission)
COLUMNS = ["key", "version", "review", "forms", "batch_id"]
Known = dict[str, tuple[Submission, ...]]
"""By key, the latest last."""


def submission_rows(connection: Connection, keys: pd.Series | None, undone: Collection[int]) -> pd.DataFrame:
    """The rows of these keys, or of all, in the order in which they came."""
    tests = [] if keys is None else [among(connection, SUBMISSIONS.c.key, keys)]
    rows = fetch(connection, SUBMISSIONS, None, *tests)
    return rows[~rows["batch_id"].isin(list(undone))].sort_values(["batch_id", "id"])[COLUMNS]


def as_submissions(rows: pd.DataFrame) -> list[Submission]:
    return [
        Submission(key, version, review, frozenset(forms.split()), int(batch))
        for key, version, review, forms, batch in zip(*(listed(rows[name]) for name in COLUMNS), strict=True)
    ]


def grouped(submissions: Iterable[Submission]) -> dict[str, list[Submission]]:
    found: dict[str, list[Submission]] = defaultdict(list)
    for each in submissions:
        found[each.key].append(each)
    return found


def by_key(submissions: Iterable[Submission]) -> Known:
    """What these batches' submissions add up to. After an undo, one may have become older than another."""
    known: Known = {}
    for key, own in grouped(submissions).items():
        for batch, brought in groupby(own, key=lambda each: each.batch):
            known[key] = noted(known.get(key, ()), list(brought), batch)
    return known


def latest_submissions(connection: Connection, keys: Iterable[str]) -> dict[str, Submission]:
    """The version and review that stand, for those of these keys that the register knows."""
    rows = submission_rows(connection, texts(set(keys)), undone_batches(connection))
    return {key: own[-1] for key, own in by_key(as_submissions(rows)).items()}


def records_of_submission(connection: Connection, key: str) -> list[Row]:
    """Its current records: any visit first, and then by date."""
    found = []
    for name, table in FACT_TABLES.items():
        own = among_filled(connection, table.c.submission, [key])
        found += to_rows(name, fetch(connection, table, None, own, current(table)))
    return sorted(found, key=lambda row: (not row.is_visit, row.date, row.id))


def news(before: Mapping[str, Collection[Submission]], after: Known) -> list[Submission]:
    return [each for key, own in after.items() for each in own if each not in before.get(key, ())]


def as_rows(submissions: list[Submission]) -> pd.DataFrame:
    rows = [
        (each.key, each.version, each.review, " ".join(sorted(each.forms)), each.batch)
        for each in submissions
    ]
    return pd.DataFrame(rows, columns=COLUMNS)


def write_submissions(connection: Connection, rows: pd.DataFrame) -> None:
    insert(connection, SUBMISSIONS, rows.assign(id=np.arange(len(rows)) + next_id(connection, SUBMISSIONS)))
