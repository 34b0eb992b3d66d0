"""Findings of `dss check` on events that two sources may both have reported, each in its own way."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from dss.lives.form_rows import date_text
from dss.methods.days import person_day
from dss.models import Source, table_of
from dss.models.bulk import fetch
from dss.reports.counting.snapshot import Snapshot

NEAR_DAYS = 31


def said_twice(snapshot: Snapshot) -> Iterator[tuple[str, pd.Series, pd.Series, pd.Series]]:
    """Each finding's name, and the ids, days and messages."""
    if snapshot.facts("migrations", "submission")["submission"].notna().any():
        moves = snapshot.facts("migrations", "person_id", "migration_date", "submission", "direction")
        moves = moves[moves["direction"] == "internal"]
        yield _close("moved_twice", moves, NEAR_DAYS, "Moved inside the site on {} and on {}, by two forms")
    yield _twins_from_two_sources(snapshot)
    weddings = snapshot.facts("marriages", "bride_id", "marriage_date", "groom_id").dropna()
    weddings = weddings.assign(submission=weddings.index.astype("str"))
    couples = weddings[weddings.duplicated(["bride_id", "groom_id"], keep=False)]
    yield _close("married_twice", couples, NEAR_DAYS, "Married the same man on {} and on {}", "groom_id")


def _twins_from_two_sources(snapshot: Snapshot) -> tuple[str, pd.Series, pd.Series, pd.Series]:
    """Outcomes that count as twins, though no one file, entry or submission gave both."""
    births = snapshot.facts(
        "births", "mother_id", "outcome_date", "submission", "source_id", "twin_order", "outcome"
    )
    births = births[births["mother_id"].notna() & (births["outcome"] != "unknown")]
    days = person_day(births["mother_id"].factorize()[0], births["outcome_date"].to_numpy())
    order = np.argsort(days)
    delivery = np.cumsum(np.diff(days[order], prepend=0) > 1)
    births = births.iloc[order].assign(delivery=delivery)[np.bincount(delivery)[delivery] > 1]
    # To give each its own twin_order is to say that they are twins. The first needs none.
    is_alike = births.fillna({"twin_order": 1}).duplicated(["delivery", "twin_order"])
    births = births[births["delivery"].isin(births["delivery"][is_alike])]
    # A sheet with twins side by side is a source for each.
    files = fetch(snapshot.connection, table_of(Source), ["id", "batch_id", "file"]).set_index("id")
    files = files["batch_id"].astype("str") + " " + files["file"]
    reports = births["submission"].fillna(births["source_id"].map(files).astype("str"))
    words = (
        "Two sources give her a delivery, on {} and on {}. They count as twins: if they are, "
        "give one twin_order 2"
    )
    return _close("born_twice", births.assign(submission=reports), 1, words)


def _close(
    name: str, rows: pd.DataFrame, days: int, words: str, *same: str
) -> tuple[str, pd.Series, pd.Series, pd.Series]:
    """`rows` begin with the person and the date."""
    who, date = rows.columns[:2]
    rows = rows.dropna(subset=[who, "submission"]).sort_values([who, *same, date, "submission"])
    before = rows.groupby([who, *same])[[date, "submission"]].shift()
    is_close = (rows[date] - before[date] <= days) & (rows["submission"] != before["submission"])
    rows, before = rows[is_close], before[is_close]
    dates = zip(date_text(before[date]).to_pylist(), date_text(rows[date]).to_pylist(), strict=True)
    messages = [f"{words.format(*pair)}. If that is one event, void one of them." for pair in dates]
    return name, rows[who], rows[date], pd.Series(messages, dtype="str")
