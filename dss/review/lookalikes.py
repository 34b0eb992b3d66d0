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
from dss.register.store.aliases import Aliases
from dss.register.store.batches import Asked, OpenBatch
from dss.register.store.conditions import current
from dss.review.directory import Directory
from dss.review.finding import COLUMNS, PEOPLE, RESIDENCIES, by_name, described, with_homes
from dss.review.spelling import FAR, RESPELT, SLIP

MOST = 5
_RESIDENT, _LEFT = 0, 1
_MOST_DESCRIBED = 200
_ONE_BIRTH = 200
"""Days. A mother's births are never closer than this."""
_DAYS_IN = {"age": YEAR, "age_months": YEAR / 12, "age_days": 1}


def lookalikes(
    connection: Connection, directory: Directory, on: str, values: Mapping[str, str]
) -> pd.DataFrame:
    """The likeliest first. `values` are the newcomer's columns, with the village and household.

    Each has the same sex, about the same age, and no other mother. Someone who has left must have a like
    name, or have lived in this household. Names repeat, so anyone else must be a closer match.
    """
    new = _as_read(connection, on, values)
    name = new["name"] if isinstance(new["name"], str) else ""
    named = by_name(directory.everyone(connection), name) if name else _unnamed(texts([]), "")
    stays = _stays_in(connection, new["village"], new["household"])
    former = stays["person_id"].drop_duplicates()
    siblings = _children_of(connection, new["mother_id"])
    found = stack(
        [named[named["distance"] <= SLIP], _unnamed(siblings, "mother"), _unnamed(former, "household")]
    )
    found = with_homes(connection, found.drop_duplicates("person_id"))
    born = _born(new)
    gap, has_name = (found["birth_date"] - born).abs(), found["distance"] < FAR
    was_here = is_among(found["person_id"], former)
    is_near = was_here | ((gap == 0) & (new["birth_precision"] == "day"))
    # As when a paper is typed a second time, which would otherwise make twins.
    is_same_birth = is_among(found["person_id"], siblings) & (gap <= _ONE_BIRTH)
    is_still_here = is_near & (has_name if name else was_here & (gap <= YEAR))
    came_that_day = stays["person_id"][stays["start_date"] == new["census_date"]]
    is_still_here |= is_among(found["person_id"], came_that_day) & (gap <= YEAR)
    # Someone who is said to arrive may only have come from another household of the site.
    if values.get("direction") == "internal":
        is_still_here |= has_name
    elif values.get("direction") == "in":
        is_still_here |= (found["distance"] <= RESPELT) & (found["other_words"] == 0) & (gap <= 2 * YEAR)
    is_likely = (
        is_same_birth
        | ((found["status"] == _LEFT) & (has_name | (was_here & gap.notna())))
        | ((found["status"] == _RESIDENT) & is_still_here)
    )
    # Guesses are worse for the old.
    is_likely &= ~(gap > max(3 * YEAR, (day_of(date.today()) - born) / 10))
    if new["sex"] in ("male", "female"):
        is_likely &= found["sex"].isin([new["sex"], "unknown"])
    ranks = {
        "other_birth": ~is_same_birth,
        "other_name": ~has_name,
        "far": ~is_near,
        "other_kind": (found["status"] == _RESIDENT) != (values.get("direction") == "internal"),
        "elsewhere": found["village"] != new["village"],
    }
    best = found.assign(**ranks, gap=gap)[is_likely].sort_values(
        [*ranks, "distance", "other_words", "gap", "person_id"]
    )
    people = described(connection, best.head(_MOST_DESCRIBED))
    if isinstance(new["mother_id"], str):
        people = people[people["mother_id"].isna() | is_among(people["person_id"], siblings)]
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


def _stays_in(connection: Connection, village: object, household: object) -> pd.DataFrame:
    if not (isinstance(village, str) and isinstance(household, str)):
        return texts([]).to_frame("person_id").assign(start_date=np.nan)
    here = among_filled(connection, RESIDENCIES.c.household, [household]) & (RESIDENCIES.c.village == village)
    return fetch(connection, RESIDENCIES, ["person_id", "start_date"], here)


def _children_of(connection: Connection, mother: object) -> pd.Series:
    if not isinstance(mother, str):
        return texts([])
    hers = among_filled(connection, PEOPLE.c.mother_id, [Aliases(connection).kept_id(mother)])
    return fetch(connection, PEOPLE, ["person_id"], hers, current(PEOPLE))["person_id"]


def _unnamed(ids: pd.Series, matched: str) -> pd.DataFrame:
    """Rows like those of `by_name`, for people who are found in another way."""
    return ids.to_frame("person_id").assign(distance=FAR, matched=matched, other_words=0)
