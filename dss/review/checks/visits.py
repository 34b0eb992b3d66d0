"""Visits whose household, respondent, date or result does not fit the register."""

from typing import Any

import numpy as np
import pandas as pd

from dss.forms import OBSERVING
from dss.frames import take_or
from dss.lives.form_rows import date_column
from dss.methods.days import NEVER, Array
from dss.reports.counting.snapshot import Snapshot
from dss.reports.counting.state.households import VISITS
from dss.review.checks.rows import Findings, about_stays, worded


def odd_visits(snapshot: Snapshot) -> Findings:
    if not snapshot.observation and snapshot.facts("visits", "result").empty:
        return
    rows = snapshot.households.visits(["result", "round", "respondent_id"])

    def listing(name: str, chosen: Any, fault: Any, person: str | None = None) -> pd.DataFrame:
        own = rows[chosen]
        message = "The visit to " + own["household"] + " on " + date_column(own["day"]) + fault(own)
        who = own[person] if person else None
        return own[["village", "household"]].assign(check=name, person_id=who, message=message)

    yield listing(
        "visit_to_no_household",
        rows["home"] < 0,
        lambda _: " is in no table, since nobody in the register has lived there. Correct or void it.",
    )
    yield listing(
        "unknown_respondent",
        rows["respondent_id"].notna() & (snapshot.residencies.of(rows["respondent_id"]) < 0),
        lambda _: " was answered by this id, which is not in the register. Check it.",
        "respondent_id",
    )
    yield listing(
        "respondent_of_another_village",
        _answered_elsewhere(snapshot, rows),
        lambda _: " was answered by a member of another village's household of that code. Check it.",
        "respondent_id",
    )
    if snapshot.observation:
        yield listing(
            "stray_visit",
            rows["result"].isin(OBSERVING) & (rows["day"] < snapshot.observation.first_visit),
            lambda _: " is before surveillance, or long before nearly all the others. Check its year.",
        )
    dates = snapshot.facts("rounds", "round", "start_date", "end_date").set_index("round")
    own = dates.reindex(rows["round"]).reset_index(drop=True)
    yield listing(
        "visit_outside_round",
        (rows["day"] < own["start_date"]) | (rows["day"] > own["end_date"]),
        lambda odd: " counts in round " + odd["round"] + ", but is outside its dates. Check both.",
    )
    yield _vacant_but_occupied(snapshot)


def _answered_elsewhere(snapshot: Snapshot, visits: pd.DataFrame) -> Array:
    """A visit that came with no village was given the only one known then to have its code."""
    homes, households = snapshot.residencies, snapshot.households
    stay = homes.stay_at(homes.of(visits["respondent_id"]), visits["day"].to_numpy())
    home = take_or(households.of_residency, stay, -1)
    has_the_code = households.code.array.take(home, allow_fill=True) == visits["household"].array
    return np.asarray(has_the_code) & (home != visits["home"].to_numpy())


def _vacant_but_occupied(snapshot: Snapshot) -> pd.DataFrame:
    """Their last visit found nobody living there, yet their members go on adding person-time."""
    households, homes = snapshot.households, snapshot.residencies
    rows = households.visits([], VISITS.c.result == OBSERVING[1])
    rows = rows[(rows["home"] >= 0) & (rows["day"] == households.last_seen[rows["home"]])]
    found_empty = np.full(len(households) + 1, -NEVER)
    found_empty[rows["home"]] = rows["day"]
    day = found_empty[households.of_residency]
    stay = np.flatnonzero((homes.start <= day) & (homes.end > day))
    sentence = "Still resident in {} on {}, when it was found vacant. Enter the move, or move the household."
    message = worded(sentence, households.code.take(households.of_residency[stay]), date_column(day[stay]))
    return about_stays(snapshot, "resident_of_vacant_household", stay, message)
