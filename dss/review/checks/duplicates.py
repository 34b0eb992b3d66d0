"""Pairs of ids that are probably one person."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from dss.frames import by_value, take_or
from dss.methods.days import YEAR, Array
from dss.reports.counting.facts.events import mothers
from dss.reports.counting.snapshot import Snapshot
from dss.review.checks.rows import Findings, about_people, worded
from dss.review.names import Names
from dss.review.spelling import PART, RESPELT, SLIP
from dss.text import plain

_NO_NAME = ("", "unknown", "baby", "na")
_NEAR = 2 * YEAR
_NEIGHBOURS = 3
"""Each person is set against so many others of a group, so that a large group cannot make pairs without end.
"""


def probable_duplicates(snapshot: Snapshot) -> Findings:
    """Of each pair, the one who entered later is listed."""
    homes = snapshot.residencies
    people, names = _people(snapshot)
    # Those with no household's code share no home.
    home = _or_blank(snapshot.households.of_residency)
    lived = pd.DataFrame({"person": homes.person, "village": homes.village, "home": home})
    housed = people.merge(lived.drop_duplicates())
    found = [*_same_birth_date(people, housed), _near_birth_date(housed), _like_names(people, housed, names)]
    pairs = pd.concat(each[["person", "entered", "person_2", "shared"]] for each in found)
    pairs = pairs.drop_duplicates(["person", "person_2"])
    other = homes.ids.take(pairs["person_2"])
    message = worded("May be the same person as {}: {}. If so, use dss merge.", other, pairs["shared"])
    person, entered = pairs["person"].to_numpy(), pairs["entered"].to_numpy()
    yield about_people(snapshot, "probable_duplicate", person, entered, message).assign(other_id=other.array)


def _people(snapshot: Snapshot) -> tuple[pd.DataFrame, Names]:
    """Everyone, in numbers alone, and their names.

    `spelling` is a place among those names, `name` is one for those that differ only in case and
    punctuation, and `outline` is one for most that are alike.
    """
    homes, stated = snapshot.residencies, snapshot.derived("people", "birth_precision", "name")
    first, last = homes.first, homes.last
    bare = by_value(stated["name"], lambda name: None if plain(name) in _NO_NAME else plain(name))
    spelling, spellings = stated["name"].where(bare.notna()).factorize()
    names = Names(pd.Series(spellings, dtype="str"))
    columns = {
        "person": np.arange(len(last), dtype=np.int32),
        "sex": homes.sex[first],
        "birth_date": homes.born[first],
        "is_exact": (stated["birth_precision"] == "day").to_numpy(),
        # An id that is nobody's, such as 999, stands for an unknown mother.
        "mother": _or_blank(mothers(snapshot)),
        "name": _or_blank(bare.factorize()[0]),
        "spelling": spelling,
        "outline": _or_blank(take_or(names.outlines(), spelling, -1)),
        "entered": homes.start[first],
        "left": np.where(np.isin(last, homes.ending("death")), np.nan, homes.end[last]),
        "born_here": np.isin(first, homes.starting("birth")),
    }
    return pd.DataFrame(columns), names


def _or_blank(numbers: Array) -> Array:
    return np.where(numbers >= 0, numbers, np.nan)


def _pairs(rows: pd.DataFrame, *keys: str) -> pd.DataFrame:
    """People of one sex and about one age who are alike in these keys, and whose mothers do not differ.

    The later to enter is first, and the other's columns end in _2.
    """
    alike = [*keys, "sex"]
    rows = rows.dropna(subset=alike)
    rows = rows[rows.duplicated(alike, keep=False)].sort_values(list(dict.fromkeys([*alike, "birth_date"])))
    group, born = rows.groupby(alike).ngroup().to_numpy(), rows["birth_date"].to_numpy()
    near = []
    for step in range(1, _NEIGHBOURS + 1):
        place = np.flatnonzero((group[step:] == group[:-step]) & (born[step:] - born[:-step] <= _NEAR))
        near.append((place, place + step))
    one, other = (np.concatenate(side) for side in zip(*near, strict=True))
    later = rows["entered"].to_numpy()[one] > rows["entered"].to_numpy()[other]
    sides = (
        rows.iloc[np.where(later, *order)].reset_index(drop=True) for order in ((one, other), (other, one))
    )
    pairs = next(sides).join(next(sides).add_suffix("_2"))
    return pairs[~_differ(pairs, "mother") & (pairs["person"] != pairs["person_2"])]


def _differ(pairs: pd.DataFrame, column: str) -> pd.Series:
    """A blank differs from nothing."""
    return (pairs[column] - pairs[f"{column}_2"]).abs() > 0


def _exact(pairs: pd.DataFrame) -> pd.Series:
    return pairs["is_exact"] & pairs["is_exact_2"]


def _may_be_twins(pairs: pd.DataFrame) -> pd.Series:
    """Twins enter together, or are both born here."""
    return (pairs["entered"] == pairs["entered_2"]) | (pairs["born_here"] & pairs["born_here_2"])


def _in_turn(pairs: pd.DataFrame) -> pd.Series:
    """Whether one had left before the other came."""
    return pairs["left_2"] <= pairs["entered"]


def _same_birth_date(people: pd.DataFrame, housed: pd.DataFrame) -> Iterator[pd.DataFrame]:
    pairs = _pairs(people, "name", "birth_date")
    yield pairs[_exact(pairs)].assign(shared="the same sex, birth date and name")
    for key, rows, word in (("mother", people, "mother"), ("home", housed, "household")):
        pairs = _pairs(rows, key, "birth_date")
        is_one_birth = _exact(pairs) & ~_may_be_twins(pairs) & ~_differ(pairs, "name")
        is_sure = (pairs["name"] == pairs["name_2"]) | is_one_birth
        yield pairs[is_sure].assign(shared=f"the same sex, birth date and {word}")


def _near_birth_date(housed: pd.DataFrame) -> pd.DataFrame:
    """Estimates seldom agree to the day.

    Names repeat, so one must have left before the other came, or they share a home.
    """
    pairs = _pairs(housed, "name", "village")
    linked = _in_turn(pairs) | (pairs["home"] == pairs["home_2"])
    return pairs[~_exact(pairs) & linked].assign(
        shared="the same sex, name and village, and about the same age"
    )


def _like_names(people: pd.DataFrame, housed: pd.DataFrame, names: Names) -> pd.DataFrame:
    """Names that differ in titles, spelling or order are taken as equal ones are.

    A slip, or a word more, is weaker evidence. Twins and cousins are often named so, and it is not enough
    for two who came together. For two who lived in different families at one time, a word more is enough
    only with the same exact birth date.
    """
    same_day = "the same sex and birth date, and a similar name"
    same_age = "the same sex and {}, a similar name, and about the same age"
    found = []
    for rows, keys, word in (
        (people, ("outline", "birth_date"), ""),
        (housed, ("village", "birth_date"), ""),
        (housed, ("home",), "household"),
        (people, ("mother",), "mother"),
        (housed, ("outline", "village"), "village"),
    ):
        pairs = _pairs(rows[rows["name"].notna() & (rows["is_exact"] | bool(word))], *keys)
        is_kin = word in ("household", "mother")
        fits = (pairs["birth_date"] == pairs["birth_date_2"]) | ~_exact(pairs)
        if word == "village":
            fits &= _in_turn(pairs)
        pairs = pairs[fits & _differ(pairs, "name")]
        pairs = pairs.assign(
            furthest=np.select(
                [_may_be_twins(pairs), _in_turn(pairs) | is_kin, _exact(pairs)],
                [RESPELT, SLIP, PART],
                RESPELT,
            ),
            shared=np.where(_exact(pairs), same_day, same_age.format(word)),
        )
        found.append(pairs[["person", "entered", "person_2", "spelling", "spelling_2", "furthest", "shared"]])
    pairs = pd.concat(found)
    distance = names.between(pairs["spelling"].to_numpy(), pairs["spelling_2"].to_numpy())
    return pairs[distance <= pairs["furthest"]]
