"""What a reader knows of some tables' counts, besides their totals and the sums within a row."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from dss.reports.counting.periods import MONTHS_IN
from dss.reports.suppressing.basis import Term, Ties


def carried_over(rows: pd.DataFrame) -> Iterator[list[Term]]:
    """One time's closing population opens the next, and those who age out of a group age into the next."""
    labels = list(rows.columns[: rows.columns.get_loc("opening")])
    steps = [([name for name in MONTHS_IN if name in rows], "closing", "opening")]
    steps.append((["age_start", "age"] if "age" in rows else [], "aged_out", "aged_in"))
    for along, leaving, entering in steps:
        if not along:
            continue
        others = [name for name in labels if name not in along]
        in_order = rows.sort_values(along)
        lines = in_order.groupby(others, dropna=False) if others else [((), in_order)]
        left, entered = rows[leaving].to_numpy(), rows[entering].to_numpy()
        for _, line in lines:
            for before, after in pairwise(line.index):
                if left[before] == entered[after]:
                    yield [(before, leaving, 1), (after, entering, -1)]


def multiple_of(unit: str, multiple: str, *dimensions: str) -> Ties:
    """By any of these dimensions, one count may be a known multiple of another, as twins are of births."""

    def ties(rows: pd.DataFrame) -> Iterator[list[Term]]:
        if any(name in rows for name in dimensions):
            for row, (few, many) in enumerate(zip(rows[unit], rows[multiple], strict=True)):
                if few and many % few == 0:
                    yield [(row, unit, many / few), (row, multiple, -1)]

    return ties


def parts_of_all_deaths(rows: pd.DataFrame) -> Iterator[list[Term]]:
    """In the alerts, the ages add up to a month's deaths, and so may the causes."""
    times = [name for name in MONTHS_IN if name in rows]
    for _, month in rows.groupby(times) if times else [((), rows)]:
        whole = [(row, "events", -1.0) for row in month.index[month["series"] == "deaths"]]
        for series in ("deaths by age", "deaths by cause"):
            parts = month[month["series"] == series]
            if parts["events"].sum() == month["events"][month["series"] == "deaths"].sum():
                yield [*whole, *((row, "events", 1.0) for row in parts.index)]


def held_rows_in_all(rows: pd.DataFrame) -> Iterator[list[Term]]:
    """The held rows of the period and those with no date may be all that there are."""
    held = rows[rows["item"].str.startswith("held rows")]
    signs = np.where(held["item"].str.startswith("held rows in all"), -1.0, 1.0)
    if signs @ held["count"].to_numpy() == 0:
        yield [(row, "count", sign) for row, sign in zip(held.index, signs, strict=True)]
