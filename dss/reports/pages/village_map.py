"""The `villages` table as a map."""

from typing import Any, Literal

import numpy as np
import pandas as pd

from dss.methods.days import Array
from dss.methods.geography import Point, east_and_north, median_point
from dss.reports.counting.facts.positions import village_positions
from dss.reports.counting.snapshot import Snapshot
from dss.reports.pages.charts.map import MOST_NAMED, Spot, draw_map
from dss.reports.pages.data import ReportData
from dss.reports.pages.document import Chart
from dss.wording.phrases import first_few

Event = Literal["death", "birth"]
_MOST_FAR = 6
_FAR_TIMES, _FAR_KM = 6, 20
"""A village is off the map if it is both so many times as far out as three quarters of them, and so far."""


def village_map(data: ReportData, event: Event, **options: Any) -> Chart | None:
    """A report's map of deaths or births. The options, such as `period`, go to the `villages` table."""
    return map_of(data.snapshot, data.table("villages", **options), event)


def map_of(snapshot: Snapshot, table: pd.DataFrame, event: Event) -> Chart | None:
    """Draw a `villages` table. None if it has several rows for a village, or no village has a position."""
    if table["village"].duplicated().any():
        return None
    rows = table.join(village_positions(snapshot), on="village")
    rows["name"] = _names(snapshot, rows["village"])
    unplaced, rows = rows[rows["latitude"].isna()], rows[rows["latitude"].notna()]
    if rows.empty:
        return None
    latitude, longitude = rows["latitude"].to_numpy(float), rows["longitude"].to_numpy(float)
    centre = median_point(latitude, longitude)
    rows["east"], rows["north"] = east_and_north(latitude, longitude, centre)
    distance = _distance(latitude, longitude, centre)
    reach = max(_FAR_TIMES * np.quantile(distance, 0.75, method="lower"), _FAR_KM)
    if len(distance) > _MOST_FAR:
        # More than a few are a second district, which belongs on the map.
        reach = max(reach, 2 * np.sort(distance)[-_MOST_FAR - 1])
    is_far = distance > reach
    is_swapped = is_far & (_distance(longitude, latitude, centre) <= reach)
    near, far = rows[~is_far], rows[is_far]
    title = f"Map of the villages: {event}s against those expected at the site's rates"
    chart = draw_map(title, f"{event}s", _spots(near, event), _spots(far, event))
    notes = [
        "Only a triangle differs from the site by more than chance. The smaller a circle, the less certain."
    ]
    if len(near) > MOST_NAMED:
        notes.append("Only the villages beyond chance, and a few others, are named.")
    if rows["is_from_visits"].any():
        notes.append("A village with no coordinates of its own is drawn near the middle of its households.")
    if is_swapped.any():
        notes.append(
            f"Latitude and longitude seem to be swapped for {first_few(rows['name'][is_swapped].tolist())}."
        )
    if len(unplaced):
        notes.append(f"Not on the map, for want of a position: {first_few(unplaced['name'].tolist(), 12)}.")
    chart.note = " ".join(notes)
    return chart


def _distance(latitude: Array, longitude: Array, centre: Point) -> Array:
    return np.hypot(*east_and_north(latitude, longitude, centre))


def _names(snapshot: Snapshot, codes: pd.Series) -> pd.Series:
    """Each village's name, or else its code. Two villages of one name have both."""
    names = codes.map(snapshot.villages.set_index("village")["name"]).astype("str").fillna(codes)
    return names.where(~names.duplicated(keep=False), codes + " " + names)


def _spots(rows: pd.DataFrame, event: Event) -> list[Spot]:
    ratio, expected = (rows[name].astype(float) for name in (f"{event}_ratio", f"expected_{event}s"))
    flag = rows[f"{event}_flag"]
    flags = flag.astype(object).where(flag.isin(["high", "low"]), "")
    return list(map(Spot, rows["name"], rows["east"], rows["north"], ratio, expected, flags))
