"""--changed-since: how a table differs from an earlier state's, and which records did that."""

from collections.abc import Callable, Collection

import numpy as np
import pandas as pd

from dss.methods.days import Array
from dss.models import Batch, table_of
from dss.models.bulk import fetch
from dss.reports.counting.facts.records import COLUMNS
from dss.reports.counting.snapshot import Snapshot

_NUMBERED = ("year", "age_start", "birth_order")
_FLAGS = ("alert", "flag", "note")
_OF_EVENTS = ("cause", "cause_group", "method", "direction", "reason")
"""Dimensions that divide a cell's events, but not its people."""
_OF_THE_CELL = ("exposure", "women")
_NONE_WITHOUT_EVENTS = ("deaths", "fraction", "rate", "standardised_rate", "prevalence", "percent")
_FEW_BATCHES = 30


def changed_cells(then: pd.DataFrame, now: pd.DataFrame, of_events: Collection[str] = ()) -> pd.DataFrame:
    """A row for each figure that differs: the dimensions, then column, then, now and change.

    `of_events` are the site's characteristics that divide this table's events, but not its people.
    """
    figures = [name for name in now.select_dtypes("number") if name not in _NUMBERED]
    labels = [name for name in now if name not in (*figures, *_FLAGS)]
    cell = [name for name in labels if name not in (*_OF_EVENTS, *of_events)]
    then, now = _with_rows_of(then, now, labels, cell), _with_rows_of(now, then, labels, cell)
    old, new = (
        rows.assign(place=range(len(rows))).melt(
            [*labels, "place"], [n for n in figures if n in rows], "column", name
        )
        for rows, name in ((then, "then"), (now, "now"))
    )
    both = new.merge(old, "outer", on=[*labels, "column"], suffixes=("", "_then"), indicator=True)
    both = both.astype({"then": float, "now": float})
    # A cell that a table leaves out has no events and no exposure.
    is_count = both["column"].isin([*now.select_dtypes("integer"), "exposure"])
    both.loc[is_count & (both["_merge"] == "left_only"), "then"] = 0
    both.loc[is_count & (both["_merge"] == "right_only"), "now"] = 0
    both = both[~np.isclose(both["then"], both["now"], rtol=1e-12, atol=1e-12, equal_nan=True)]
    both = both.assign(order=both["column"].map(figures.index), change=both["now"] - both["then"])
    both = both.sort_values(["place", "place_then", "order"], ignore_index=True)
    return both[[*labels, "column", "then", "now", "change"]]


def _with_rows_of(
    table: pd.DataFrame, other: pd.DataFrame, labels: list[str], cell: list[str]
) -> pd.DataFrame:
    """A cause that only the other table has is one of no deaths here, among this table's people."""
    if cell == labels or table.empty:
        return table
    lacking = other[labels].merge(table[labels], "left", indicator=True).query("_merge == 'left_only'")
    people = table[[*cell, *(name for name in _OF_THE_CELL if name in table)]].assign(all=1)
    lacking = lacking[labels].assign(all=1).merge(people.drop_duplicates([*cell, "all"])).drop(columns="all")
    counts = [*table.select_dtypes("integer"), *(name for name in _NONE_WITHOUT_EVENTS if name in table)]
    lacking = lacking.assign(**{name: 0 for name in counts if name not in lacking})
    return pd.concat([table, lacking], ignore_index=True) if len(lacking) else table


def changed_records(
    then: pd.DataFrame,
    now: pd.DataFrame,
    since: int,
    snapshot: Snapshot,
    listed_at: Callable[[int], pd.DataFrame],
) -> pd.DataFrame:
    """Those in only one of the lists, with `change` (1 or -1), `changed_by` and `reason_for_change`.

    A record changes cells through many things besides its own batch: a visit, a mother's form, a setting. So
    the list is made again for the states in between, to find the last batch that did it.
    """
    keys = [name for name in now if name not in COLUMNS[2:]]

    def numbered(rows: pd.DataFrame) -> pd.DataFrame:
        return rows.assign(turn=rows.groupby(keys, dropna=False).cumcount())

    def is_in(rows: pd.DataFrame, others: pd.DataFrame) -> Array:
        found = rows[[*keys, "turn"]].merge(others[[*keys, "turn"]], "left", indicator=True)
        return (found["_merge"] == "both").to_numpy()

    old, new = numbered(then), numbered(now)
    gone, come = old[~is_in(old, new)], new[~is_in(new, old)]
    rows = pd.concat([gone.assign(change=-1), come.assign(change=1)], ignore_index=True)
    changed_by = np.zeros(len(rows), int)
    batches = fetch(snapshot.connection, table_of(Batch), ["id", "kind", "reason"]).set_index("id")
    first_tried = _tried_first(batches["kind"][batches.index > since])
    searches = [(np.arange(len(rows)), since, snapshot.batch.id)]
    while searches:
        which, before, after = searches.pop()
        if after - before <= 1 or not len(which):
            changed_by[which] = after
            continue
        middle = max((each for each in first_tried if before < each < after), default=(before + after) // 2)
        own, listed = rows.take(which), listed_at(middle)
        was_listed = is_in(own, numbered(listed)) if len(listed) else np.zeros(len(own), bool)
        had_changed = was_listed == (own["change"].to_numpy() > 0)
        searches += [(which[had_changed], before, middle), (which[~had_changed], middle, after)]

    reasons = (batches["kind"] + ": " + batches["reason"]).fillna(batches["kind"])
    rows = rows.assign(changed_by=changed_by, reason_for_change=reasons.reindex(changed_by).array)
    rows = rows.sort_values(["changed_by", "person_id", "change"], kind="stable", ignore_index=True)
    return rows.drop(columns="turn")


def _tried_first(kinds: pd.Series) -> list[int]:
    """Halving alone could miss a change that was taken back and made again, so these go first."""
    suspects = kinds if len(kinds) <= _FEW_BATCHES else kinds[kinds.isin(["undo", "settings"])]
    return [int(batch) for batch in suspects.index]
