"""The rows that a check gives: its name, a village, a person, a value and a message."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from dss.frames import take_or
from dss.methods.days import Array
from dss.reports.counting.snapshot import Snapshot

Findings = Iterator[pd.DataFrame]


def listing(
    snapshot: Snapshot, name: Any, person: Array, village: Array, message: Any, value: Any = np.nan
) -> pd.DataFrame:
    """A finding for each person. People and villages are given by number."""
    ids = snapshot.residencies.ids.array.take(person, allow_fill=True)
    codes = snapshot.villages["village"].array.take(village, allow_fill=True)
    return pd.DataFrame(
        {"check": name, "village": codes, "person_id": ids, "value": value, "message": message}
    )


def about_people(
    snapshot: Snapshot, name: str, person: Array, day: Array, message: Any, value: Any = np.nan
) -> pd.DataFrame:
    """A finding for each person, in their village of that day, or else in their last one."""
    homes = snapshot.residencies
    village = homes.village_of(person, day)
    village = np.where(village >= 0, village, take_or(homes.village[homes.last], person, -1))
    return listing(snapshot, name, person, village, message, value)


def about_stays(snapshot: Snapshot, name: str, stay: Array, message: Any) -> pd.DataFrame:
    """A finding for the person of each residency, in its village."""
    homes = snapshot.residencies
    return listing(snapshot, name, homes.person[stay], homes.village[stay], message)


def worded(sentence: str, *columns: Any) -> Any:
    """A message for each row: the sentence, with each {} filled from a column."""
    message, *pieces = sentence.split("{}")
    for column, piece in zip(columns, pieces, strict=True):
        message = message + pd.array(column, dtype="str") + piece
    return message
