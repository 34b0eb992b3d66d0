"""The rows that a check gives: its name, a village, a person, a value and a message."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from dss.frames import take_or
from dss.methods.days import Array
from dss.reports.counting.snapshot import Snapshot

Findings = Iterator[pd.DataFrame]


def about_people(
    snapshot: Snapshot, name: str, person: Array, day: Array, message: Any, value: Any = np.nan
) -> pd.DataFrame:
    """A finding for each person, in their village of that day, or else in their last one."""
    homes = snapshot.residencies
    village = homes.village_of(person, day)
    village = np.where(village >= 0, village, take_or(homes.village[homes.last], person, -1))
    names = village_codes(snapshot, village)
    people = homes.ids.array.take(person, allow_fill=True)
    return pd.DataFrame(
        {"check": name, "village": names, "person_id": people, "value": value, "message": message}
    )


def village_codes(snapshot: Snapshot, numbers: Array) -> Any:
    return snapshot.villages["village"].array.take(numbers, allow_fill=True)
