"""--changed-since: how a table differs from an earlier state's, and which records did that."""

import numpy as np
import pandas as pd

from dss.forms import FORMS
from dss.models import FACT_TABLES, Batch, table_of
from dss.models.bulk import fetch
from dss.reports.counting.records import COLUMNS, RETIRED
from dss.reports.counting.snapshot import Snapshot

_NUMBERED = ("year", "age_start", "birth_order")
_FLAGS = ("alert", "flag", "note")


def changed_cells(then: pd.DataFrame, now: pd.DataFrame) -> pd.DataFrame:
    """A row for each figure that differs: the dimensions, then column, then, now and change."""
    figures = [name for name in now.select_dtypes("number") if name not in _NUMBERED]
    labels = [name for name in now if name not in (*figures, *_FLAGS)]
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


def changed_records(then: pd.DataFrame, now: pd.DataFrame, since: int, snapshot: Snapshot) -> pd.DataFrame:
    """Those in only one of the lists, with `change` (1 or -1), `changed_by` and `reason_for_change`."""
    keys = [name for name in now if name not in (*COLUMNS[2:], RETIRED)]
    old, new = (rows.assign(turn=rows.groupby(keys, dropna=False).cumcount()) for rows in (then, now))

    def only_in(rows: pd.DataFrame, others: pd.DataFrame) -> pd.DataFrame:
        found = rows.merge(others[[*keys, "turn"]], "left", indicator=True)
        return found[found["_merge"] == "left_only"]

    gone, come = only_in(old, new), only_in(new, old)
    rows = pd.concat(
        [
            gone.assign(change=-1, changed_by=gone[RETIRED].where(gone[RETIRED] <= snapshot.batch.id)),
            come.assign(change=1, changed_by=come["batch"].where(come["batch"] > since)),
        ],
        ignore_index=True,
    )
    # A record that stayed as it was has changed cells through another form of the same person.
    rows["changed_by"] = rows["changed_by"].fillna(rows["person_id"].map(_last_changes(snapshot, since)))
    batches = fetch(snapshot.connection, table_of(Batch), ["id", "kind", "reason"]).set_index("id")
    reasons = (batches["kind"] + ": " + batches["reason"]).fillna(batches["kind"])
    rows["reason_for_change"] = reasons.reindex(rows["changed_by"].astype(float)).array
    rows = rows.sort_values(["changed_by", "person_id", "change"], kind="stable", ignore_index=True)
    return rows.drop(columns=[RETIRED, "turn", "_merge"])


def _last_changes(snapshot: Snapshot, since: int) -> pd.Series:
    """For each person, the last batch since then that stored or retired a record of theirs."""
    parts = []
    for name, table in FACT_TABLES.items():
        for column in ("batch_id", "retired_batch_id") if FORMS[name].people else ():
            since_then = table.c[column].between(since + 1, snapshot.batch.id)
            rows = fetch(snapshot.connection, table, [*FORMS[name].people, column], since_then)
            parts += [pd.Series(rows[column].array, rows[who]) for who in FORMS[name].people]
    return pd.concat(parts).groupby(level=0).max()
