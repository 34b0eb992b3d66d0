"""Writing what was decided: records in and out, held rows, and the tables derived from the records."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import chain

import numpy as np

from dss.forms import FORMS
from dss.frames import distinct
from dss.lives.conversion import to_records
from dss.lives.judging.rows import Row
from dss.lives.judging.state import State
from dss.lives.records import Records, text_column, with_all_columns
from dss.lives.submissions import Submission
from dss.methods.days import Array
from dss.models import FACT_TABLES
from dss.models.database import enlarge_cache
from dss.progress import Progress, with_share
from dss.register.loading.scope import Scope
from dss.register.store.batches import OpenBatch
from dss.register.store.held_rows import AsTyped, write_held
from dss.register.store.old_formats import is_same_problem
from dss.register.store.staleness import facts_in, require_unchanged
from dss.register.store.submissions import as_rows, news, write_submissions
from dss.register.writing.categories import respell, write_categories
from dss.register.writing.derived_tables import write_people, write_villages

_INDEX_BYTES = 45
"""For each record stored. With a cache smaller than the indexes, time grows faster than the rows do."""


@dataclass(frozen=True)
class Differences:
    """What must be written to make one state into another. Each row that leaves has its reason."""

    stored: list[Row]
    retired: dict[Row, str]
    held: list[Row]
    closed: dict[Row, str]
    submissions: list[Submission]
    """These are news, but no reason for a batch by themselves."""

    def __bool__(self) -> bool:
        return bool(self.stored or self.retired or self.held or self.closed)

    def count_closed(self, *reasons: str) -> int:
        return sum(why in reasons for why in self.closed.values())

    @property
    def superseded(self) -> dict[Row, str]:
        """The records that go because their submission was edited or rejected, each with which."""
        return {record: why for record, why in self.retired.items() if why in ("edited", "rejected")}

    @property
    def restated(self) -> set[Row]:
        """Those of the superseded records whose event stays, in a new version."""
        superseded = self.superseded
        facts = {record.fact for record in self.stored} if superseded else set()
        return {record for record in superseded if record.fact in facts}

    def count_retired(self, *reasons: str) -> int:
        return sum(why in reasons for why in self.retired.values())


def differences(before: State, after: State) -> Differences:
    old, new = set(before.records), set(after.records)
    retired_as = {(each.row.form, each.row.id): each.why for each in after.retired[len(before.retired) :]}
    closed_as = {each.row.id: each.why for each in after.closed[len(before.closed) :]}
    same = {
        query_id
        for query_id, row in after.held.items()
        if (was := before.held.get(query_id))
        and (was.id, was.extra) == (row.id, row.extra)
        and is_same_problem(was.problem, row.problem)
    }
    return Differences(
        stored=[record for record in after.records if record not in old],
        retired={
            record: retired_as[record.form, record.id] for record in before.records if record not in new
        },
        held=[row for query_id, row in after.held.items() if query_id not in same],
        closed={
            row: closed_as.get(row.id, "rejudged") for row in before.held.values() if row.query_id not in same
        },
        submissions=news(before.submissions, after.submissions),
    )


@dataclass(frozen=True)
class InBulk:
    """Records that were not decided one at a time."""

    stored: Records = field(default_factory=dict)
    undone: Records = field(default_factory=dict)
    order: Mapping[str, Array] = field(default_factory=dict)
    """The order in which to store them. Rows in order of person reach their indexes far more quickly."""


def write(
    batch: OpenBatch,
    scope: Scope,
    changes: Differences,
    bulk: InBulk | None = None,
    as_typed: AsTyped | None = None,
    progress: Progress = lambda _: None,
) -> None:
    bulk = bulk or InBulk()
    require_unchanged_for(batch, changes, bulk)
    if changes.stored or changes.retired or any(map(len, (*bulk.stored.values(), *bulk.undone.values()))):
        _write_records(batch, scope, changes, bulk, progress)
    write_held(batch, changes.closed.items(), changes.held, as_typed)
    if changes.submissions and batch.has_begun:
        write_submissions(batch.connection, as_rows(changes.submissions))


def require_unchanged_for(batch: OpenBatch, changes: Differences, bulk: InBulk) -> None:
    """A change may reach further than it was asked to, as when it releases someone's held row."""
    # The calendar lets in a row that was dated ahead, whatever the change is.
    in_passing = {
        row.origin
        for row, why in changes.closed.items()
        if why == "rejudged" or (why == "released" and row.is_held_for("future_date"))
    }
    rows = (*changes.stored, *changes.retired, *changes.held, *changes.closed)
    facts = (row.fact for row in rows if row.origin not in in_passing)
    require_unchanged(batch, chain(facts, facts_in(bulk.stored), facts_in(bulk.undone)))


def _write_records(
    batch: OpenBatch, scope: Scope, changes: Differences, bulk: InBulk, progress: Progress
) -> None:
    stored, retired = to_records(changes.stored), to_records(changes.retired)
    added = {name: with_all_columns(name, bulk.stored.get(name), stored[name]) for name in FORMS}
    removed = {name: with_all_columns(name, bulk.undone.get(name), retired[name]) for name in FORMS}
    respell(batch.connection, added)
    changing = {
        name: with_all_columns(name, added[name], removed[name])
        for name in FORMS
        if len(added[name]) or len(removed[name])
    }
    affected = scope.cover(changing)
    remaining = dict(scope.records)
    for name in changing:
        rows = remaining[name]
        staying = rows[~rows["id"].isin(removed[name]["id"])] if len(removed[name]) else rows
        remaining[name] = with_all_columns(name, staying, added[name])
    total = sum(map(len, added.values()))
    enlarge_cache(batch.connection, _INDEX_BYTES * total)
    batch.begin()
    _retire(batch, changes.retired, bulk.undone)
    progress("Deriving residencies")
    named, dropped = (distinct([text_column(rows, "village")]) for rows in (added, removed))
    write_villages(batch, remaining["villages"] if "villages" in changing else None, named, dropped)
    if affected is None or len(affected):
        write_people(batch, remaining, affected)
    done = 0
    for name, rows in ((name, rows) for name, rows in added.items() if len(rows)):
        progress(with_share(f"Storing {name}", done, total))
        done += len(rows)
        order = bulk.order.get(name, np.arange(0))
        columns = [column for column in rows if column in FACT_TABLES[name].c]
        batch.store(
            FACT_TABLES[name],
            rows[columns].iloc[np.append(order, np.arange(len(order), len(rows)))] if len(order) else rows,
        )
    write_categories(batch.connection, added, removed)
    batch.note_latest_event(_latest_event(added), _latest_event(removed))


def _latest_event(records: Records) -> float:
    """A death outside the site says nothing of how far surveillance has gone."""
    days = [np.array([np.nan])]
    for name, rows in records.items():
        if len(rows) and FORMS[name].people and FORMS[name].date:
            dates = rows[FORMS[name].date].to_numpy()
            days.append(dates[(rows["resident"] != "no").to_numpy()] if "resident" in rows else dates)
    return np.fmax.reduce(np.concatenate(days))


def _retire(batch: OpenBatch, records: dict[Row, str], undone: Records) -> None:
    groups = {(name, "undone"): rows["id"].tolist() for name, rows in undone.items()}
    for record, why in records.items():
        groups.setdefault((record.form, why), []).append(record.id)
    for (name, why), ids in groups.items():
        batch.retire(FACT_TABLES[name], ids, why)
