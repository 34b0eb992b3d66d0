"""The enumerations, moves, exits and deaths with which OpenHDS's residencies begin and end."""

import numpy as np
import pandas as pd

from dss.formats.openhds.ledger import UNKNOWN_CODE, Ledger, holds, marks
from dss.formats.openhds.stays import Stays, or_never
from dss.frames import take_or
from dss.methods.days import NEVER


def add_entries(
    ledger: Ledger,
    stays: Stays,
    relations: pd.Series,
    marital: dict[str, pd.Series],
    extra: dict[str, pd.Series],
) -> None:
    """All but the births. The arguments have an entry for each stay."""
    people, arrivals, departures = stays.people, ledger.tables["inmigration"], ledger.tables["outmigration"]
    faults = [*stays.faults, *stays.houses.faults(stays.house)]
    common = {
        "person_id": people.id_of(stays.person),
        "relation": relations,
        **stays.houses.home(stays.house),
    }
    described = people.described(np.where(stays.is_move, -1, stays.person)) | marital
    extra = extra | arrivals.own_columns(stays.arrival)
    is_unknown = holds(stays.began, UNKNOWN_CODE)
    enumerations = ledger.add(
        "residency",
        "census",
        stays.place,
        holds(stays.began, "enumeration") | is_unknown,
        [*faults, (is_unknown, "start_code")],
        extra | {"startType": stays.table.at("startType", stays.place).where(is_unknown)},
        census_date=stays.start_date,
        **common,
        **described,
    )
    left = np.where(stays.is_move, np.roll(stays.departure, 1), -1)
    migrations = ledger.add(
        "residency",
        "migrations",
        stays.place,
        holds(stays.began, "in", "internal"),
        faults,
        extra | departures.own_columns(left, prefixed=True),
        migration_date=stays.start_date,
        direction=pd.Series("in", range(len(stays)), dtype="str").mask(stays.is_move, "internal"),
        left_date=stays.end_date.shift().where(stays.is_move),
        reason=arrivals.at("reason", stays.arrival).fillna(departures.at("reason", left)),
        place=arrivals.at("origin", stays.arrival),
        **common,
        **described,
    )
    stays.entry = np.maximum(enumerations, migrations)
    ledger.states("inmigration", stays.arrival, stays.entry)
    ledger.states("outmigration", left, stays.entry)


def add_departures(ledger: Ledger, stays: Stays) -> None:
    table, person = ledger.tables["outmigration"], stays.people.id_of(stays.person)
    leaves = holds(stays.ended, "out") & ~np.roll(stays.is_move, -1)
    stays.note(leaves & (stays.departure < 0), "no_outmigration", "residency end")
    extra, reason = table.own_columns(stays.departure), table.at("reason", stays.departure)
    departures = ledger.add(
        "residency end",
        "migrations",
        stays.place,
        leaves,
        stays.faults,
        extra,
        migration_date=stays.end_date,
        person_id=person,
        direction="out",
        reason=reason,
        place=table.at("destination", stays.departure),
    )
    is_unknown, code = holds(stays.ended, UNKNOWN_CODE), stays.table.at("endType", stays.place)
    exits = ledger.add(
        "residency end",
        "exits",
        stays.place,
        holds(stays.ended, "exit") | is_unknown,
        [*stays.faults, (is_unknown, "end_code")],
        extra,
        exit_date=stays.end_date,
        person_id=person,
        reason=reason.fillna(code.mask(code == "NA")),
    )
    ledger.states("outmigration", stays.departure, np.maximum(departures, exits))


def add_deaths(ledger: Ledger, stays: Stays) -> None:
    table, people, live = ledger.tables["death"], stays.people, ledger.live("death")
    person, day = people.find(table["individual_uuid"]), or_never(table.days("deathDate"))
    ends_in_death = holds(stays.ended, "death")
    own = take_or(stays.of_each_person(ends_in_death), person, -1)
    ended = take_or(stays.end, own, NEVER)
    latest = stays.latest(person, day)
    is_unmatched = live & (own < 0) & (latest >= 0) & (day != NEVER)
    has_left = is_unmatched & (take_or(stays.end, latest, NEVER) <= day)
    ledger.note("death", np.flatnonzero(has_left), "died_away")
    ledger.note("death", np.flatnonzero(is_unmatched & ~has_left), "residency_goes_on")
    events = ledger.add(
        "death",
        "deaths",
        table.places,
        live,
        [*people.faults(person), ((ended != NEVER) & (day != NEVER) & (ended != day), "death_dates")],
        table.own_columns(table.places, "deathPlace"),
        death_date=table["deathDate"],
        person_id=people.id_of(person),
        cause=table["deathCause"],
        resident=pd.Series("no", range(len(table)), dtype="str").where(has_left),
    )
    ledger.states("residency", take_or(stays.place, own, -1), events)

    is_alone = ends_in_death & ~marks(len(stays), own[live])
    is_taken_back = marks(len(stays), own[~live])
    stays.note(is_alone & ~is_taken_back, "no_death", "residency end")
    ledger.add(
        "residency end",
        "deaths",
        stays.place,
        is_alone,
        [*stays.faults, (is_taken_back, "void_death")],
        death_date=stays.end_date,
        person_id=people.id_of(stays.person),
    )
