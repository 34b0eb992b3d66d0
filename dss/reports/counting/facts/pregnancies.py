"""Reported pregnancies that have no outcome yet. The view `pregnancy_reports` has the same rule in SQL."""

import numpy as np
import pandas as pd

from dss.forms import LATEST_AFTER_DUE, LONGEST_PREGNANCY, TERM, TOO_SOON_TO_KNOW
from dss.frames import take_or
from dss.methods.days import NEVER, Array, latest_spell, person_day
from dss.reports.counting.facts.events import outcomes
from dss.reports.counting.snapshot import Snapshot

_STATED = ("report_date", "mother_id", "expected_date", "lmp_date", "months_pregnant")
_COLUMNS = ["stay", "reported", "due", "later_outcome"]


def reports_of(snapshot: Snapshot) -> pd.DataFrame:
    """Each report's `mother`, the day `reported`, and the day `due`, which is NaN if it does not tell."""
    rows = snapshot.facts("pregnancy_reports", *_STATED)
    due = rows["expected_date"].fillna(rows["lmp_date"] + TERM)
    due = due.fillna(rows["report_date"] + TERM - 30 * rows["months_pregnant"])
    mother = snapshot.residencies.of(rows["mother_id"])
    return pd.DataFrame({"mother": mother, "reported": rows["report_date"].astype(int), "due": due})


def last_outcome(snapshot: Snapshot, woman: Array, day: Array) -> Array:
    """The day of each woman's last outcome on or before each day; or -NEVER."""
    ended = outcomes(snapshot)
    return take_or(ended["day"], latest_spell(ended["mother"], ended["day"], woman, day), -NEVER)


def open_pregnancies(snapshot: Snapshot) -> pd.DataFrame:
    """Of women who are resident now: `stay`, `reported` and `due`, which is NaN if no form tells.

    `later_outcome` is the day of her next, if she has had one too late to be this pregnancy's.
    A pregnancy that was reported at several visits is here once, as it was last reported.
    """
    homes, rows = snapshot.residencies, reports_of(snapshot)
    if rows.empty:
        return pd.DataFrame(columns=_COLUMNS, dtype=int)
    mother, reported, due = (rows[name].to_numpy() for name in rows)
    last_day = np.fmin(reported + LONGEST_PREGNANCY, due + LATEST_AFTER_DUE)
    ended, stay = outcomes(snapshot), homes.last[mother]
    has_ended = reported <= last_outcome(snapshot, mother, last_day) + TOO_SOON_TO_KNOW
    is_open = ~has_ended & (homes.end[stay] == NEVER)
    following = np.searchsorted(person_day(ended["mother"], ended["day"]), person_day(mother, reported))
    is_hers = take_or(ended["mother"], following, -1) == mother
    later = np.where(is_hers, take_or(ended["day"], following, 0), np.nan)
    found = pd.DataFrame(dict(zip(_COLUMNS, (stay, reported, due, later), strict=True)))
    found = found.assign(last_day=last_day)[is_open]
    found = found.sort_values(["stay", "reported"], ignore_index=True)
    is_reported_again = found.groupby("stay")["reported"].shift(-1) <= found["last_day"]
    return found.loc[~is_reported_again, _COLUMNS]
