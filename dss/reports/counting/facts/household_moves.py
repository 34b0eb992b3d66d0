"""Households that have moved as a whole, and so are the same household at another address."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from dss.frames import take_or
from dss.methods.days import NEVER, Array
from dss.reports.counting.snapshot import Snapshot


def whole_moves(snapshot: Snapshot) -> pd.DataFrame:
    """Each `day` on which all the members of a `home` moved `to` one that was empty, in order of day.

    People who join others become part of their household. A move `is_last` if nobody has lived in the old
    home since.
    """

    def find() -> pd.DataFrame:
        homes, of_residency = snapshot.residencies, snapshot.households.of_residency
        to, moved = np.full(len(of_residency), -1), homes.ending("internal_move")
        to[moved] = take_or(of_residency, moved + 1, -1)
        stays = pd.DataFrame({"home": of_residency, "start": homes.start, "end": homes.end})
        ended = stays.assign(day=homes.end, to=to)[(of_residency >= 0) & (homes.end != NEVER)]
        moves = ended.groupby(["day", "home"], as_index=False).agg(to=("to", "min"), other=("to", "max"))
        moves = moves.query("to >= 0 and to == other")[["day", "home", "to"]]
        for side in ("home", "to"):
            beside = moves.reset_index().merge(stays.rename(columns={"home": side}), on=side)
            moves = moves.drop(beside.query("start < day and end > day")["index"])
        return moves.assign(is_last=moves["day"].to_numpy() == last_days(snapshot)[moves["home"]])

    return snapshot.once("whole moves", find)


def last_days(snapshot: Snapshot) -> Array:
    """The day on which each home's last member left it or died; NEVER if it has members."""
    days = np.full(len(snapshot.households) + 1, -NEVER)
    np.maximum.at(days, snapshot.households.of_residency, snapshot.residencies.end)
    return days[:-1]


def where_now(snapshot: Snapshot, homes: Array, through: int = NEVER) -> Array:
    """Each home itself; or, if its last members moved as a whole by that day, where they went."""
    moves = whole_moves(snapshot)
    went = moves[moves["is_last"] & (moves["day"] <= through)].set_index("home")["to"].to_dict()

    def followed(home: int) -> int:
        for _ in went:  # The bound guards against moves in a circle on one day.
            if home not in went:
                break
            home = went[home]
        return home

    return np.array([followed(home) for home in homes], int)


@dataclass(frozen=True)
class Followed:
    """Some households during a round."""

    first: Array
    last: Array
    """Each one's home at the round's start, and at its end."""
    visits: pd.DataFrame
    """The round's. One that was made before a move has the `home` that its household moved to."""


def through_a_round(snapshot: Snapshot, homes: Array, start: int, end: int, visits: pd.DataFrame) -> Followed:
    """Follow households that are named by any of their addresses. Those that had ended are left out."""
    moves, is_occupied = whole_moves(snapshot), snapshot.households.sizes_on(start) > 0
    later = moves.loc[moves["day"] > start, ["day", "home", "to"]].to_numpy()
    first = where_now(snapshot, homes[homes >= 0], start)
    for _, old, new in later[::-1]:
        if not is_occupied[new]:
            first[first == new] = old
    first = np.unique(first[last_days(snapshot)[first] > start])
    last, home, visited = first.copy(), visits["home"].to_numpy(copy=True), visits["day"].to_numpy()
    for day, old, new in later[later[:, 0] <= end]:
        if old in last:
            last[last == old] = new
            home[(home == old) & (visited <= day)] = new
    return Followed(first, last, visits.assign(home=home).sort_values(["home", "day"], ignore_index=True))
