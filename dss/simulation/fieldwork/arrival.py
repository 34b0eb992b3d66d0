"""Which forms have reached the office by a given day."""

import numpy as np

from dss.forms import FORMS
from dss.frames import take_or
from dss.methods.days import NEVER, Array
from dss.simulation.fieldwork.stays import Stays
from dss.simulation.fieldwork.visits import COMPLETED, VACANT
from dss.simulation.rows import Rows, chosen

_PLACING = {"births": "child_id", "migrations": "person_id"}
"""The forms that others rest on, and whom each puts in a home or takes from it."""


def arrived_by(until: int, forms: dict[str, Rows], stays: Stays, people: int) -> dict[str, Rows]:
    """The rounds begun, the visits made, and the forms that those brought. Earlier years are all in."""
    rounds = chosen(forms["rounds"], forms["rounds"]["start_date"] <= until)
    visits = chosen(forms["visits"], forms["visits"]["visit_date"] <= until)
    seen = np.full(stays.household.max() + 1, rounds["start_date"][0] - 1)
    informed = np.isin(visits["result"], (COMPLETED, VACANT))
    np.maximum.at(seen, visits["household"][informed], visits["visit_date"][informed])
    events = {name: rows for name, rows in forms.items() if name not in ("rounds", "visits")}
    is_in = {name: _brought(name, rows, stays, seen) for name, rows in events.items()}
    _add_earlier(events, is_in, stays.first_days(people))
    arrived = {name: chosen(rows, is_in[name]) for name, rows in events.items()}
    # An unanswered call at a new household waits for the move that founded it, or it would be held.
    known = np.append(arrived["census"]["household"], arrived["migrations"]["household"])
    return arrived | {"rounds": rounds, "visits": chosen(visits, np.isin(visits["household"], known))}


def _days(name: str, rows: Rows) -> Array:
    return rows[FORMS[name].names[0]]


def _brought(name: str, rows: Rows, stays: Stays, seen: Array) -> Array:
    """A row comes with a visit to the home of anyone whose life it belongs to."""
    day = _days(name, rows)
    homes = [home for column in FORMS[name].people for home in stays.homes(rows[column], day)]
    return np.logical_or.reduce([take_or(seen, home, -NEVER) >= day for home in homes])


def _add_earlier(events: dict[str, Rows], is_in: dict[str, Array], entered: Array) -> None:
    """A row needs its people's births and moves up to its day, and the entry of any relative it names."""
    needed_through, fresh = np.full(len(entered), -NEVER), dict(is_in)
    while any(marks.any() for marks in fresh.values()):
        for name, marks in fresh.items():
            rows = events[name]
            for column in filter(rows.__contains__, FORMS[name].of_kind("id")):
                named = marks & (rows[column] >= 0)
                who = rows[column][named]
                day = _days(name, rows)[named] if column in FORMS[name].people else entered[who]
                np.maximum.at(needed_through, who, day)
        fresh = {}
        for name, column in _PLACING.items():
            needed = take_or(needed_through, events[name][column], -NEVER) >= _days(name, events[name])
            fresh[name], is_in[name] = needed & ~is_in[name], needed | is_in[name]
