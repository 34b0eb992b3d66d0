"""Reported pregnancies, and which have no outcome yet. The view `pregnancy_reports` has the same rule."""

import numpy as np
import pandas as pd

from dss.forms import LATEST_AFTER_DUE, LONGEST_PREGNANCY, TERM, TOO_SOON_TO_KNOW
from dss.frames import take_or
from dss.methods.days import NEVER, Array, latest_spell, person_day
from dss.reports.counting.facts.events import FORM_NUMBERS, Events, outcomes
from dss.reports.counting.snapshot import Snapshot

OVERDUE_AFTER = 14
"""Days past the expected date."""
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


def _pregnancies(snapshot: Snapshot) -> pd.DataFrame:
    """The reports, with `has_ended`. A pregnancy that was reported at several visits has only its last."""
    rows = reports_of(snapshot)
    mother, reported, due = (rows[name].to_numpy() for name in rows)
    last_day = np.fmin(reported + LONGEST_PREGNANCY, due + LATEST_AFTER_DUE)
    ended = last_outcome(snapshot, mother, last_day)
    has_ended = reported <= ended + TOO_SOON_TO_KNOW
    rows = rows.assign(last_day=last_day, has_ended=has_ended, outcome=np.where(has_ended, ended, NEVER))
    rows = rows.sort_values(["mother", "reported"])
    following = rows.groupby(["mother", "outcome"])["reported"].shift(-1)
    return rows[~(following <= rows["last_day"])]


def open_pregnancies(snapshot: Snapshot) -> pd.DataFrame:
    """Of women who are resident now: `stay`, `reported` and `due`, which is NaN if no form tells.

    `later_outcome` is the day of her next, if she has had one too late to be this pregnancy's.
    """
    if reports_of(snapshot).empty:
        return pd.DataFrame(columns=_COLUMNS, dtype=int)
    homes, rows, ended = snapshot.residencies, _pregnancies(snapshot), outcomes(snapshot)
    rows = rows[~rows["has_ended"] & (homes.end[homes.last[rows["mother"]]] == NEVER)]
    mother, reported, due = (rows[name].to_numpy() for name in ("mother", "reported", "due"))
    following = np.searchsorted(person_day(ended["mother"], ended["day"]), person_day(mother, reported))
    is_hers = take_or(ended["mother"], following, -1) == mother
    later = np.where(is_hers, take_or(ended["day"], following, 0), np.nan)
    return pd.DataFrame(dict(zip(_COLUMNS, (homes.last[mother], reported, due, later), strict=True)))


def pregnancies_due(snapshot: Snapshot) -> Events:
    """Reported pregnancies whose outcome the site should know, each on its expected date, with `has_ended`.

    Those are of women who were resident on that date and until it was overdue, within surveillance.
    """
    homes, rows = snapshot.residencies, _pregnancies(snapshot)
    mother, day = rows["mother"].to_numpy(), rows["due"].fillna(rows["reported"] + TERM).to_numpy(int)
    stay, overdue = homes.stay_on(mother, day), day + OVERDUE_AFTER
    is_known = (stay >= 0) & (homes.stay_on(mother, overdue) >= 0) & (overdue < snapshot.surveillance.end)
    return Events.of(
        day=day,
        residency=stay,
        village=take_or(homes.village, stay, -1),
        form=np.full(len(day), FORM_NUMBERS["pregnancy_reports"]),
        record=rows.index.to_numpy(),
        listed=mother,
        has_ended=rows["has_ended"].to_numpy(),
    ).where(is_known)
