"""Reported pregnancies that have no outcome yet. The view `pregnancy_reports` has the same rule in SQL."""

import numpy as np
import pandas as pd

from dss.forms import LATEST_AFTER_DUE, LONGEST_PREGNANCY, TERM
from dss.frames import take_or
from dss.methods.days import NEVER, latest_spell
from dss.reports.counting.events import outcomes
from dss.reports.counting.snapshot import Snapshot

_STATED = ("report_date", "mother_id", "expected_date", "lmp_date", "months_pregnant")


def open_pregnancies(snapshot: Snapshot) -> pd.DataFrame:
    """Of women who are resident now: `stay`, `reported` and `due`, which is NaN if no form tells.

    A pregnancy that was reported at several visits is here once, as it was last reported.
    """
    homes, rows = snapshot.residencies, snapshot.facts("pregnancy_reports", *_STATED)
    if rows.empty:
        return pd.DataFrame({"stay": np.arange(0), "reported": np.arange(0), "due": np.zeros(0)})
    mother, reported = homes.of(rows["mother_id"]), rows["report_date"].to_numpy(int)
    due = rows["expected_date"].fillna(rows["lmp_date"] + TERM)
    due = due.fillna(rows["report_date"] + TERM - 30 * rows["months_pregnant"]).to_numpy()
    last_day = np.fmin(reported + LONGEST_PREGNANCY, due + LATEST_AFTER_DUE)
    ended = outcomes(snapshot)
    latest = latest_spell(ended["mother"], ended["day"], mother, last_day)
    stay = homes.last[mother]
    is_open = (take_or(ended["day"], latest, -NEVER) < reported) & (homes.end[stay] == NEVER)
    found = pd.DataFrame({"stay": stay, "reported": reported, "due": due, "last_day": last_day})[is_open]
    found = found.sort_values(["stay", "reported"], ignore_index=True)
    is_reported_again = found.groupby("stay")["reported"].shift(-1) <= found["last_day"]
    return found.loc[~is_reported_again, ["stay", "reported", "due"]]
