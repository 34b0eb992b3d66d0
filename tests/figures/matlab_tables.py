"""Looking up our figures by the labels of the Matlab report's tables."""

import re

import pandas as pd

from dss.reports.requests import compute, request
from tests.support import shared

MONTH_BOUNDS = {"0m": "0", "1-5m": "28d", "1-11m": "28d", "6-11m": "6m"}


class Tables:
    def __init__(self, snapshot):
        self.snapshot = snapshot

    def __call__(self, name, column, by="", period=1975, **options):
        """A look-up by the labels of `by`, in which a cell that is left out is 0."""
        table = compute(
            self.snapshot, name, request(None if "on" in options else period, by, method="matlab", **options)
        )
        if not by:
            return table[column].iloc[0]
        keys = [
            table["age_start"].map(lambda start: f"{start:.2f}") if each == "age" else table[each].astype(str)
            for each in by.split(",")
        ]
        found = dict(zip(zip(*keys, strict=True), table[column], strict=True))
        return lambda *labels: found.get(tuple(map(_key, by.split(","), labels)), 0)


def _bound(label):
    return MONTH_BOUNDS.get(label) or re.match(r"\d+", label)[0]


def _key(dimension, label):
    if dimension == "age":
        return {"28d": "0.08", "6m": "0.50"}.get(_bound(label)) or f"{int(_bound(label)):.2f}"
    return f"1975-{int(label):02}" if dimension == "month" else label


def bounds(labels):
    return list(dict.fromkeys(_bound(label) for label in labels if label != "all"))


def published(prefix):
    (path,) = shared("matlab1975/published").glob(f"{prefix}_*.csv")
    return pd.read_csv(path, dtype=str, keep_default_na=False)


def plain(prefix, name, column, by, theirs=None, tolerance=0, fixed=(), split=None, **options):
    """A published table whose first columns are our dimensions, and whose next is the figure."""

    def check(ours):
        table = published(prefix)
        width = by.count(",") + 1 - len(fixed)
        for _, rows in table.groupby(split) if split else [(None, table)]:
            ages = next((bounds(rows[each]) for each in ("age", "mother_age") if each in rows), None)
            found = ours(name, column, by, ages=ages, **options)
            for row in rows.itertuples(index=False):
                figure = getattr(row, theirs) if theirs else row[width]
                yield (
                    (prefix, *row[:width], *[theirs] * bool(theirs)),
                    found(*fixed, *row[:width]),
                    figure,
                    tolerance,
                )

    return check
