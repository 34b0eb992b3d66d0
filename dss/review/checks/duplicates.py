"""Pairs of ids that are probably one person."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from dss.frames import by_value, is_among
from dss.methods.days import YEAR
from dss.reports.counting.snapshot import Snapshot
from dss.review.checks.rows import Findings, about_people, worded
from dss.text import plain

_NO_NAME = ("", "unknown", "baby", "na")
_NEAR = 2 * YEAR
_NEIGHBOURS = 3
"""Each person is set against so many others of a group, so that a large group cannot make pairs without end.
"""


def probable_duplicates(snapshot: Snapshot) -> Findings:
    """Of each pair, the one who entered later is listed."""
    homes = snapshot.residencies
    last = homes.last
    people = snapshot.derived(
        "people", "person_id", "sex", "birth_date", "birth_precision", "mother_id", "name"
    ).assign(
        person=np.arange(len(last)),
        entered=homes.start[homes.first],
        left=np.where(np.isin(last, homes.ending("death")), np.nan, homes.end[last]),
        born_here=np.isin(homes.first, homes.starting("birth")),
    )
    people["name"] = by_value(people["name"], lambda name: None if plain(name) in _NO_NAME else plain(name))
    # An id that is nobody's, such as 999, stands for an unknown mother.
    people["mother_id"] = people["mother_id"].where(is_among(people["mother_id"], people["person_id"]))
    village = homes.column("village")
    lived = pd.DataFrame(
        {"person": homes.person, "village": village, "home": village + " " + homes.column("household")}
    )
    housed = people.merge(lived.drop_duplicates())
    found = [*_same_birth_date(people, housed), _near_birth_date(housed)]
    pairs = pd.concat(each[["person", "entered", "person_id_2", "shared"]] for each in found)
    pairs = pairs.drop_duplicates(["person", "person_id_2"])
    message = worded(
        "May be the same person as {}: {}. If so, use dss merge.", pairs["person_id_2"], pairs["shared"]
    )
    person, entered = pairs["person"].to_numpy(), pairs["entered"].to_numpy()
    found_twice = about_people(snapshot, "probable_duplicate", person, entered, message)
    yield found_twice.assign(other_id=pairs["person_id_2"].array)


def _pairs(rows: pd.DataFrame, *keys: str) -> pd.DataFrame:
    """People alike in these keys, the later to enter first, whose names and mothers do not differ."""
    rows = rows.dropna(subset=keys)
    rows = rows[rows.duplicated(list(keys), keep=False)].sort_values([*keys, "birth_date"])
    group = rows.groupby(list(keys)).ngroup().to_numpy()
    near = [
        (place := np.flatnonzero(group[step:] == group[:-step]), place + step)
        for step in range(1, _NEIGHBOURS + 1)
    ]
    one, other = (np.concatenate(side) for side in zip(*near, strict=True))
    later = rows["entered"].to_numpy()[one] > rows["entered"].to_numpy()[other]
    sides = (
        rows.iloc[np.where(later, *order)].reset_index(drop=True) for order in ((one, other), (other, one))
    )
    pairs = next(sides).join(next(sides).add_suffix("_2"))
    for column in ("name", "mother_id"):
        both = pairs[[column, f"{column}_2"]]
        pairs = pairs[both.isna().any(axis=1) | (both[column] == both[f"{column}_2"])]
    return pairs[pairs["person"] != pairs["person_2"]]


def _exact(pairs: pd.DataFrame) -> pd.Series:
    return (pairs["birth_precision"] == "day") & (pairs["birth_precision_2"] == "day")


def _same_birth_date(people: pd.DataFrame, housed: pd.DataFrame) -> Iterator[pd.DataFrame]:
    for key, rows, word in (
        ("name", people, "name"),
        ("mother_id", people, "mother"),
        ("home", housed, "household"),
    ):
        pairs = _pairs(rows, key, "sex", "birth_date")
        # Twins enter together, or are both born here.
        twins = (pairs["entered"] == pairs["entered_2"]) | (pairs["born_here"] & pairs["born_here_2"])
        sure = (
            _exact(pairs) if key == "name" else (pairs["name"] == pairs["name_2"]) | (_exact(pairs) & ~twins)
        )
        yield pairs[sure].assign(shared=f"the same sex, birth date and {word}")


def _near_birth_date(housed: pd.DataFrame) -> pd.DataFrame:
    """Estimates seldom agree to the day.

    Names repeat, so one must have left before the other came, or they share a home.
    """
    pairs = _pairs(housed, "name", "sex", "village")
    near = ~_exact(pairs) & ((pairs["birth_date"] - pairs["birth_date_2"]).abs() <= _NEAR)
    linked = (pairs["left_2"] <= pairs["entered"]) | (pairs["home"] == pairs["home_2"])
    return pairs[near & linked].assign(shared="the same sex, name and village, and about the same age")
