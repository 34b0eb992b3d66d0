"""Findings of `dss check` on events that two visits may both have reported, each in its own way."""

from collections.abc import Iterator

import pandas as pd

from dss.frames import is_among
from dss.lives.form_rows import date_text
from dss.reports.counting.snapshot import Snapshot

NEAR_DAYS = 31


def said_twice(snapshot: Snapshot) -> Iterator[tuple[str, pd.Series, pd.Series, pd.Series]]:
    """Each finding's name, and the ids, days and messages."""
    if snapshot.facts("migrations", "submission")["submission"].notna().any():
        moves = snapshot.facts("migrations", "person_id", "migration_date", "submission", "direction")
        moves = moves[moves["direction"] == "internal"]
        yield _close("moved_twice", moves, NEAR_DAYS, "Moved inside the site on {} and on {}, by two forms")
    visits = snapshot.facts("visits", "submission")["submission"].dropna()
    if len(visits):
        births = snapshot.facts("births", "mother_id", "outcome_date", "submission")
        # A second form of the same day repeats the visit, so only its births keep its key.
        births = births[
            is_among(births["mother_id"], births["mother_id"][is_among(births["submission"], visits)])
        ]
        yield _close("born_twice", births, 1, "Two visits give her a baby, on {} and on {}, as if twins")
    weddings = snapshot.facts("marriages", "bride_id", "marriage_date", "groom_id").dropna()
    weddings = weddings.assign(submission=weddings.index.astype("str"))
    couples = weddings[weddings.duplicated(["bride_id", "groom_id"], keep=False)]
    yield _close("married_twice", couples, NEAR_DAYS, "Married the same man on {} and on {}", "groom_id")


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
