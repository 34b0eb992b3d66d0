"""Quarterly rounds, and the calls that workers make in them."""

import numpy as np

from dss.forms import FORMS
from dss.methods.days import Array, first_of
from dss.simulation.fieldwork.heads import Holders
from dss.simulation.fieldwork.stays import Stays
from dss.simulation.rows import DEGREE, Rows, chosen, gathered

COMPLETED, NO_RESPONDENT, REFUSED, VACANT = (
    FORMS["visits"]["result"].choices.index(name)
    for name in ("completed", "no_respondent", "refused", "vacant")
)
_MISSED, _REFUSING, _NOBODY_IN, _CALLED_BACK = 0.005, 0.005, 0.04, 0.88
_CALLBACK_DAYS = 4
"""A callback comes within so many working days, and as many are kept free at the end of a round."""
_FRIDAY = 1
"""The day of rest, as a day number's remainder of 7."""
_CORNER = {"latitude": 23.3, "longitude": 90.65}
_VILLAGES_APART, _VILLAGE_RADIUS, _GPS_ERROR = 0.012, 0.002, 0.00003


def quarters(first_year: int, last_year: int) -> Rows:
    starts = first_of(np.arange((first_year - 1970) * 12, (last_year - 1969) * 12 + 1, 3))
    return {"round": np.arange(len(starts) - 1), "start_date": starts[:-1], "end_date": starts[1:] - 1}


def workers_of(villages: int) -> Array:
    """The worker of each village."""
    return np.arange(villages) * min(villages, max(4, villages // 3)) // villages


def calls(rounds: Rows, village_of: Array, worker_of: Array, stays: Stays, rng: np.random.Generator) -> Rows:
    """Every round's calls, and then a closing one on the last day.

    The day of a call, and whether it gets an answer, are drawn with no regard to who lives there:
    otherwise the households seen so far would not be a fair sample.
    """
    homes = np.flatnonzero(village_of >= 0)
    village = village_of[homes]
    worker = worker_of[village]
    along_route = (village - np.searchsorted(worker_of, worker) + rng.random(len(homes))) / np.bincount(
        worker_of
    )[worker]
    seen, parts = np.full(len(homes), rounds["start_date"][0] - 1), []

    def call(number: int, made: Array, day: Array, result: Array) -> None:
        # A household known to be empty is passed by until somebody moves in.
        at = np.flatnonzero(made & stays.had_members(homes, seen, day))
        day, result = day[at], result[at]
        empty = ~stays.had_members(homes[at], day, day)
        seen[at[result == COMPLETED]] = day[result == COMPLETED]
        result = np.where(empty, np.where(result == COMPLETED, VACANT, NO_RESPONDENT), result)
        place = {"household": homes[at], "village": village[at], "worker": worker[at]}
        parts.append({"visit_date": day, "result": result, "round": np.full(len(at), number)} | place)

    answered = np.full(len(homes), COMPLETED)
    for number, start, end in zip(rounds["round"], rounds["start_date"], rounds["end_date"], strict=True):
        days = np.arange(start, end)
        days = days[days % 7 != _FRIDAY]
        first_calls = len(days) - _CALLBACK_DAYS
        turn = np.clip(along_route * first_calls + rng.normal(0, 1, len(homes)), 0, first_calls - 1).astype(
            int
        )
        shares = [_REFUSING, _NOBODY_IN, 1 - _REFUSING - _NOBODY_IN]
        result = rng.choice([REFUSED, NO_RESPONDENT, COMPLETED], len(homes), p=shares)
        made = rng.random(len(homes)) >= _MISSED
        call(number, made, days[turn], result)
        again = made & (result == NO_RESPONDENT) & (rng.random(len(homes)) < _CALLED_BACK)
        call(number, again, days[turn + rng.integers(1, _CALLBACK_DAYS + 1, len(homes))], answered)
    call(
        rounds["round"][-1], np.ones(len(homes), bool), np.full(len(homes), rounds["end_date"][-1]), answered
    )
    visits = gathered(parts)
    return chosen(visits, np.lexsort((visits["visit_date"], visits["household"])))


def village_centres(villages: Array) -> Rows:
    """The latitude and longitude of each of these villages, in degrees. They lie on a square grid."""
    grid = np.divmod(villages, int(np.sqrt(villages.max())) + 1)
    return {
        name: corner + steps * _VILLAGES_APART
        for (name, corner), steps in zip(_CORNER.items(), grid, strict=True)
    }


def interviews(
    visits: Rows, village_of: Array, heads: Holders, respondents: Holders, rng: np.random.Generator
) -> Rows:
    """The columns that only a completed visit fills in."""
    home, day = visits["household"], visits["visit_date"]
    head = heads.on(home, day)
    respondent = np.where(rng.random(len(home)) < 0.3, head, respondents.on(home, day))
    columns = {"head_id": head, "respondent_id": respondent}
    for name, centre in village_centres(village_of).items():
        spot = centre + rng.normal(0, _VILLAGE_RADIUS, len(village_of))
        columns[name] = (DEGREE * (spot[home] + rng.normal(0, _GPS_ERROR, len(home)))).astype(int)
    return {name: np.where(visits["result"] == COMPLETED, values, -1) for name, values in columns.items()}
