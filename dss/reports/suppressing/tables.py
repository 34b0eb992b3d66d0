"""A table with its small counts hidden, and all that would let a reader work them out."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd

from dss.errors import UsageError
from dss.methods.days import Array
from dss.reports.counting.cells.grid import Request
from dss.reports.counting.periods import Period
from dss.reports.counting.snapshot import Snapshot
from dss.reports.suppressing.basis import Elsewhere
from dss.reports.suppressing.counts import Compute, Counts, Dimensions, places_in
from dss.reports.suppressing.hiding import Hiding
from dss.reports.suppressing.life_tables import in_gap, in_life_table
from dss.reports.suppressing.notes import discreet
from dss.reports.versus import reference

OF_ANY_TABLE = ("note", "age_start", "observed_percent")
OF_VERSUS = ("ratio", "ratio_lower", "ratio_upper")
_BY_THEIR_OWN_RULE = {"life-table": in_life_table, "life-expectancy-gap": in_gap}


def suppressed(snapshot: Snapshot, name: str, asked: Request, compute: Compute) -> pd.DataFrame:
    """`compute` gives any table with nothing hidden."""
    least, asked = asked.suppress, replace(asked, suppress=None)
    assert least is not None
    if any(a.overlaps(b) for a, b in combinations(map(Period.parse, asked.periods), 2)):
        raise UsageError(
            "Some of these periods overlap, so a reader could subtract one from another. With "
            "--suppress, give periods that share no day."
        )
    table = compute(snapshot, name, asked)
    if table.empty:
        return table
    counts = Counts(snapshot, name, replace(asked, by=(), versus=None), compute)
    labels = counts.labels_of(table, asked.by)
    hiding = Hiding(counts, counts.with_wider(labels), least, compute)
    columns = [column for column in table if column not in (*labels, "age_start", "note")]
    rows, is_added = _with_hidden_zeros(hiding, table, labels)
    hidden = _hidden_figures(hiding, rows, columns, labels, asked)
    hides = np.any(list(hidden.values()), axis=0)
    rows = rows[list(table)].assign(note=discreet(rows["note"], hides, bool(is_added.any())))
    for column, is_hidden in hidden.items():
        if is_hidden.any() or is_added.any():
            kind = "Int64" if pd.api.types.is_integer_dtype(table[column]) else table[column].dtype
            rows[column] = rows[column].astype(kind).mask(is_hidden)
    if name == "alerts":
        # A rare cause has a row only in a month in which it had several deaths.
        rows = rows[~(hides & (rows["series"] == "deaths by cause"))]
    return rows.astype({"note": "str"}).reset_index(drop=True)


def _with_hidden_zeros(hiding: Hiding, table: pd.DataFrame, labels: Dimensions) -> tuple[pd.DataFrame, Array]:
    """The table with the rows that it lacks and whose zeros are hidden, and a mark on each of those."""
    counts, rows = hiding.counts, hiding.counts.labelled(table)
    printed = [name for name in (*counts.basis.counts, *counts.basis.person_years) if name in table]
    if not printed:
        return rows, np.zeros(len(rows), bool)
    pattern = hiding.pattern
    is_needed = pattern.is_added & np.any([pattern.hidden(name) for name in printed], axis=0)
    if not is_needed.any():
        return rows, np.zeros(len(rows), bool)
    of_all = [
        note
        for note in table["note"].iloc[0].split("; ")
        if table["note"].str.contains(note, regex=False).all()
    ]
    added = pattern.rows[is_needed].assign(note="; ".join(of_all))
    rows = pd.concat([rows, added[[name for name in added if name in rows]]], ignore_index=True)
    orders = {name: counts.categories(axis) for axis in counts.axes(hiding.dimensions) for name in axis}
    ranks = {}
    for name in labels:
        order = pd.concat([orders.get(name, rows)[name], rows[name]]).unique()
        ranks[name] = pd.Index(order).get_indexer(rows[name])
    order = pd.DataFrame(ranks).sort_values(list(labels)).index
    return rows.take(order).reset_index(drop=True), np.asarray(order >= len(table))


def _hidden_figures(
    hiding: Hiding, rows: pd.DataFrame, columns: list[str], labels: Dimensions, asked: Request
) -> dict[str, Array]:
    """For each column, marks the rows in which it is hidden."""
    basis, ratios = hiding.counts.basis, hiding.counts.table.ratios
    own_rule = _BY_THEIR_OWN_RULE.get(hiding.counts.name)
    hidden = own_rule(hiding, rows, asked) if own_rule else {}
    found: dict[str | Elsewhere, Array] = {}

    def is_hidden(count: str | Elsewhere) -> Array:
        if count not in found and isinstance(count, str):
            found[count] = hiding.hidden(rows, count)
        elif count not in found and isinstance(count, Elsewhere):
            found[count] = hiding.hidden_elsewhere(rows, count)
        return found[count]

    for column in (each for each in columns if each not in hidden):
        rests_on = (column,) if column in (*basis.counts, *basis.person_years) else basis.rests_on(column)
        hidden[column] = np.full(len(rows), rests_on is None)
        for count in rests_on or ():
            hidden[column] |= is_hidden(count)
    for figure in basis.implies.keys() & set(columns):
        implied = basis.implies[figure](rows).to_numpy(float, na_value=0)
        for column in {figure, f"{figure}_lower", f"{figure}_upper"} & set(columns):
            hidden[column] = hidden[column] | ((implied > 0.5) & (implied < hiding.least - 0.5))
    if asked.versus is not None and ratios:
        own = hidden[basis.compared or ratios.counted] | hidden.get("exposure", False)
        hidden |= dict.fromkeys(OF_VERSUS, own | _of_the_reference(own, rows, labels, asked.versus))
    if "observed_percent" in columns:
        hidden["observed_percent"] = np.any([hidden[each] for each in columns if each not in OF_ANY_TABLE], 0)
    return hidden


def _of_the_reference(is_hidden: Array, rows: pd.DataFrame, labels: Dimensions, versus: str) -> Array:
    """Marks the rows whose reference row is marked, since a ratio would give its rate."""
    compared = [name for name in labels if name not in ("age", "cause", "cause_group", "direction", "reason")]
    name, value = reference(rows[compared], versus)
    is_base = (rows[name].astype("str") == value).to_numpy()
    others = tuple(each for each in labels if each != name)
    return np.append(is_hidden[is_base], True)[places_in(rows[is_base], rows, others)]
