"""People in the register whom a newcomer may be."""

from collections.abc import Mapping
from datetime import date

import numpy as np
import pandas as pd
from sqlalchemy import Connection

from dss.formats.typed_values import read_typed
from dss.forms import AGES, CENSUS
from dss.frames import is_among, stack, texts
from dss.methods.days import YEAR, day_of
from dss.models.bulk import among_filled, fetch
from dss.register.store.batches import Asked, OpenBatch
from dss.review.directory import Directory
from dss.review.finding import COLUMNS, RESIDENCIES, by_name, described, with_homes
from dss.review.spelling import FAR, SLIP

MOST = 5
_RESIDENT, _LEFT = 0, 1
_MOST_DESCRIBED = 200
_DAYS_IN = {"age": YEAR, "age_months": YEAR / 12, "age_days": 1}


def lookalikes(
    connection: Connection, directory: Directory, on: str, values: Mapping[str, str]
) -> pd.DataFrame:
    """The likeliest first. `values` are the newcomer's columns, with the village and household.

    Each has the same sex, about the same age, and no other mother. Someone who has left must have a like
    name, or have lived in this household. Names repeat, so someone still resident must have a like name, and
    this household or birth date too.
    """
    new = _as_read(connection, on, values)
    named = by_name(directory.everyone(connection), new["name"] if isinstance(new["name"], str) else "")
    former = _ever_lived_in(connection, new["village"], new["household"])
    unnamed = former.to_frame("person_id").assign(distance=FAR, matched="household", other_words=0)
    found = stack([named[named["distance"] <= SLIP], unnamed]).drop_duplicates("person_id")
    found = with_homes(connection, found)
    born = _born(new)
    gap = (found["birth_date"] - born).abs()
    was_here, has_name = is_among(found["person_id"], former), found["distance"] < FAR
    # Guesses are worse for the old.
    fits = ~(gap > max(3 * YEAR, (day_of(date.today()) - born) / 10))
    if new["sex"] in ("male", "female"):
        fits &= found["sex"].isin([new["sex"], "unknown"])
    is_sure = was_here | ((gap == 0) & (new["birth_precision"] == "day"))
    has_left = (found["status"] == _LEFT) & (has_name | gap.notna())
    found = found.assign(
        no_name=~has_name, unsure=~is_sure, elsewhere=found["village"] != new["village"], gap=gap
    )[fits & (has_left | ((found["status"] == _RESIDENT) & has_name & is_sure))]
    best = found.sort_values(
        ["no_name", "unsure", "elsewhere", "distance", "other_words", "gap", "person_id"]
    )
    people = described(connection, best.head(_MOST_DESCRIBED))
    if isinstance(new["mother_id"], str):
        people = people[people["mother_id"].isna() | (people["mother_id"] == new["mother_id"])]
    return people.head(MOST).reset_index(drop=True)[COLUMNS]


def _as_read(connection: Connection, on: str, values: Mapping[str, str]) -> pd.Series:
    """As a census form would have them. What cannot be read is blank."""
    typed = {name: value for name, value in values.items() if name in CENSUS} | {"census_date": on}
    order = OpenBatch(connection, "enter", Asked()).date_order()
    return read_typed(CENSUS, "The newcomer", {1: typed | {"person_id": "new"}}, order).rows.iloc[0]


def _born(new: pd.Series) -> float:
    if pd.notna(new["birth_date"]):
        return float(new["birth_date"])
    day = new["census_date"] if pd.notna(new["census_date"]) else day_of(date.today())
    return next((day - (new[name] + 0.5) * _DAYS_IN[name] for name in AGES if pd.notna(new[name])), np.nan)


def _ever_lived_in(connection: Connection, village: object, household: object) -> pd.Series:
    if not (isinstance(village, str) and isinstance(household, str)):
        return texts([])
    here = among_filled(connection, RESIDENCIES.c.household, [household]) & (RESIDENCIES.c.village == village)
    return fetch(connection, RESIDENCIES, ["person_id"], here)["person_id"].drop_duplicates()
