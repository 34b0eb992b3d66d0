"""Where each village is: at its own coordinates, or else in the middle of its households."""

import numpy as np
import pandas as pd
from sqlalchemy import true

from dss.methods.days import date_of
from dss.methods.geography import Point, east_and_north, mean_point, median_point
from dss.register.store.consent import erased_people, under_all_ids, withdrawn_people
from dss.reports.counting.snapshot import Snapshot
from dss.reports.counting.state.households import VISITS
from dss.reports.counting.state.observed import LONGEST_ROUND

FEWEST_HOUSEHOLDS = 5
"""The middle of fewer different houses would say too much about each."""
STEP = 0.002
"""A middle is rounded to this many degrees, about 200 metres, so that it points at no house."""
_SAME_HOUSE = 4
"""Positions that agree to so many decimals, about 10 metres, are one house's."""
_DEGREES = ["latitude", "longitude"]


def village_positions(snapshot: Snapshot) -> pd.DataFrame:
    """`latitude`, `longitude` and `is_from_visits`, by village, for the villages that have a position."""
    return snapshot.once("village positions", lambda: _positions(snapshot))


def _positions(snapshot: Snapshot) -> pd.DataFrame:
    stated = _with_position(snapshot.facts("villages", "village", *_DEGREES)).set_index("village")
    middles: dict[str, Point] = {}
    # The last year's visits are quicker to read, and usually enough.
    for since in (snapshot.surveillance.end - LONGEST_ROUND, None):
        if lacking := sorted(set(snapshot.villages["village"]) - {*stated.index, *middles}):
            for village, own in _houses(snapshot, lacking, since).groupby("village"):
                if middle := _middle(own):
                    middles[village] = middle
    found = pd.DataFrame(list(middles.values()), list(middles), _DEGREES, float)
    return pd.concat([stated.assign(is_from_visits=False), found.assign(is_from_visits=True)])


def _with_position(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows that have both coordinates, as numbers. A device with no signal gives 0, 0."""
    rows = rows.dropna(subset=_DEGREES).astype(dict.fromkeys(_DEGREES, float))
    return rows[(rows["latitude"] != 0) | (rows["longitude"] != 0)]


def _houses(snapshot: Snapshot, villages: list[str], since: int | None) -> pd.DataFrame:
    """Each household's latest position. None is used if any member has withdrawn consent, or was erased."""
    households, homes = snapshot.households, snapshot.residencies
    is_recent = true() if since is None else VISITS.c.visit_date >= date_of(since)
    chosen = (VISITS.c.latitude.is_not(None), VISITS.c.village.in_(villages), is_recent)
    if (visits := _with_position(households.visits(_DEGREES, *chosen))).empty:
        return visits
    connection = snapshot.connection
    private = under_all_ids(connection, pd.concat([withdrawn_people(connection), erased_people(connection)]))
    is_private = np.isin(homes.person, homes.of(private))
    visits = visits[(visits["home"] >= 0) & ~visits["home"].isin(households.of_residency[is_private])]
    return visits.sort_values(["home", "day", *_DEGREES]).drop_duplicates("home", keep="last")


def _middle(houses: pd.DataFrame) -> Point | None:
    """The rounded mean of the different houses, without those that lie far from the rest."""
    latitude, longitude = houses[_DEGREES].round(_SAME_HOUSE).drop_duplicates().to_numpy().T
    distance = np.hypot(*east_and_north(latitude, longitude, median_point(latitude, longitude)))
    is_near = distance <= max(4 * np.median(distance), 0.5)
    if is_near.sum() < FEWEST_HOUSEHOLDS:
        return None
    north, east = mean_point(latitude[is_near], longitude[is_near])
    return round(north / STEP) * STEP, round(east / STEP) * STEP
