"""OpenHDS's rounds, and its visits to houses."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from dss.formats.cells.values import read_values
from dss.formats.openhds.groups import Groups
from dss.formats.openhds.ledger import UNKNOWN_CODE, Ledger, holds, marks
from dss.formats.openhds.schema import UNKNOWN_WORKER
from dss.formats.openhds.stays import Stays, or_never
from dss.formats.openhds.tables import taken
from dss.forms import VISITS
from dss.frames import first_for_each, take_or
from dss.methods.days import NEVER, Array


@dataclass(frozen=True)
class LastVisits:
    """For each house, the day of the last visit that found somebody, and the head then."""

    day: Array
    head: Array


def add_rounds(ledger: Ledger) -> None:
    table = ledger.tables["round"]
    ledger.add(
        "round",
        "rounds",
        table.places,
        ledger.live("round"),
        extra=table.own_columns(table.places, "remarks"),
        round=table["roundNumber"],
        start_date=table["startDate"],
        end_date=table["endDate"],
    )


def add_visits(ledger: Ledger, stays: Stays, groups: Groups) -> LastVisits:
    table, houses, live = ledger.tables["visit"], stays.houses, ledger.live("visit")
    house, day = houses.table.find(table["visitLocation_uuid"]), or_never(table.days("visitDate"))
    result = ledger.decoded("visit", "realVisit", "result").fillna("completed")
    # An empty house that has residents says nothing of what has become of them.
    result = result.mask(_is_lived_in(stays, house, day, holds(result, "vacant")), "no_respondent")
    is_real = live & holds(result, "completed") & (house >= 0) & (day != NEVER)
    last = first_for_each(len(houses.table), house, is_real, NEVER - day)
    is_last = marks(len(table), last)
    heads = groups.heads_at(np.where(is_real, house, -1), day, is_last)
    # Only the first visit has the house's position, so that a new measurement changes one row, not all.
    first = first_for_each(len(houses.table), house, is_real, day)
    placed = np.where(marks(len(table), first), house, -1)
    events = ledger.add(
        "visit",
        "visits",
        table.places,
        live,
        [*houses.faults(house), (holds(result, UNKNOWN_CODE), "visit_code")],
        table.own_columns(table.places),
        visit_date=table["visitDate"],
        result=result.mask(result == UNKNOWN_CODE, table["realVisit"]),
        round=table["roundNumber"],
        worker=table["collectedBy_uuid"].mask(table["collectedBy_uuid"] == UNKNOWN_WORKER),
        head_id=stays.people.id_of(heads["person"].to_numpy()),
        **houses.home(house),
        **{name: taken(degrees, placed) for name, degrees in _positions(ledger, last >= 0).items()},
    )
    ledger.note("visit", np.flatnonzero(live & houses.is_void(house)), "void_house")
    ledger.describes("location", house, events)
    ledger.describes("membership", heads["membership"].to_numpy(), events)
    ledger.describes("socialgroup", heads["group"].to_numpy(), events)
    return LastVisits(take_or(day, last, -NEVER), take_or(heads["person"].to_numpy(), last, -1))


def _is_lived_in(stays: Stays, house: Array, day: Array, asked: Array) -> Array:
    calls = pd.DataFrame({"house": house, "day": day}).reset_index()[asked]
    pairs = calls.merge(pd.DataFrame({"house": stays.house, "start": stays.start, "end": stays.end}))
    during = pairs[(pairs["start"] <= pairs["day"]) & (pairs["day"] < pairs["end"])]
    return marks(len(house), during["index"].to_numpy())


def _positions(ledger: Ledger, is_visited: Array) -> dict[str, pd.Series]:
    """Each house's latitude and longitude. A bad one is no reason to hold a visit."""
    table = ledger.tables["location"]
    typed = pd.DataFrame({name: table[name] for name in ("latitude", "longitude")})
    read = pd.DataFrame({name: read_values(typed[name], VISITS[name]) for name in typed})
    is_whole = read.notna().all(axis=1).to_numpy()
    is_given = typed.notna().any(axis=1).to_numpy() & ledger.live("location")
    ledger.note("location", np.flatnonzero(is_given & ~(is_whole & is_visited)), "no_position")
    return {name: read[name].where(is_whole) for name in read}
