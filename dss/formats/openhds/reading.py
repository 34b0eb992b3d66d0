"""An OpenHDS database as rows of forms, with what is needed to account for each of its rows."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from dss.assumptions import Assumption
from dss.formats.cells.rows import Options
from dss.formats.cells.values import read_values
from dss.formats.openhds.births import Births, add_pregnancy_reports
from dss.formats.openhds.groups import Groups
from dss.formats.openhds.ledger import Ledger
from dss.formats.openhds.moves import add_deaths, add_departures, add_entries
from dss.formats.openhds.people import People
from dss.formats.openhds.places import Houses
from dss.formats.openhds.schema import TABLES
from dss.formats.openhds.stays import Stays
from dss.formats.openhds.tables import Dump
from dss.formats.openhds.unions import Unions
from dss.formats.openhds.visits import add_rounds, add_visits
from dss.formats.reading import Reading
from dss.forms import HOUSEHOLD, PERSON, VILLAGE
from dss.frames import take_or
from dss.methods.days import date_of, day_of
from dss.wording.openhds import lacking_tables

_DATED = {
    "residency": ("startDate", "endDate"),
    "death": ("deathDate",),
    "visit": ("visitDate",),
    "pregnancyoutcome": ("outcomeDate",),
}


@dataclass(frozen=True)
class OldSystem:
    reading: Reading
    ledger: Ledger
    tables: list[str]
    not_read: list[str]
    last_day: date | None
    residents: pd.DataFrame
    """The person_id, village and household of each individual whose residency has not ended by that day."""


def read_openhds(dump: Dump, options: Options) -> OldSystem:
    ledger = Ledger(dump, options)
    people, houses = People(ledger), Houses(ledger)
    add_rounds(ledger)
    stays = Stays(ledger, people, houses)
    groups, unions = Groups(ledger, stays), Unions(ledger, stays)
    last_visits = add_visits(ledger, stays, groups)
    relations = groups.relations(last_visits.day)
    extra = (
        people.extra(np.where(stays.is_move, -1, stays.person))
        | stays.table.own_columns(stays.place, prefixed=True)
        | houses.table.own_columns(stays.house, prefixed=True)
        | groups.extra()
    )
    add_entries(ledger, stays, relations, unions.on_entry(), extra)
    Births(ledger, stays, extra).add()
    add_departures(ledger, stays)
    add_deaths(ledger, stays)
    add_pregnancy_reports(ledger, stays)

    ledger.describes("individual", stays.person, stays.entry)
    ledger.describes("location", stays.house, stays.entry)
    groups.account(relations, last_visits.day, last_visits.head)
    unions.account()
    notes = [*dump.notes, *lacking_tables([name for name in TABLES if name not in dump.tables])]
    forms, assumptions = ledger.forms(), [Assumption("", "file_note", {"text": note}) for note in notes]
    last_day = _last_day(ledger)
    return OldSystem(
        Reading(forms, assumptions, [None] * len(forms), [], [], options),
        ledger,
        [name for name in TABLES if name in dump.tables],
        dump.not_read,
        None if last_day is None else date_of(last_day),
        _residents(ledger, stays, last_day or 0),
    )


def _last_day(ledger: Ledger) -> int | None:
    """A date in the future is a slip."""
    days = np.concatenate(
        [ledger.tables[name].days(column)[ledger.live(name)] for name in _DATED for column in _DATED[name]]
    )
    past = days[days <= day_of(date.today())]
    return int(past.max()) if len(past) else None


def _residents(ledger: Ledger, stays: Stays, day: int) -> pd.DataFrame:
    """By OpenHDS's residencies alone, whatever dss makes of them."""
    is_counted = take_or(ledger.live("individual") & ~stays.people.is_dummy, stays.person, False)
    stay = np.flatnonzero(is_counted & (stays.start <= day) & (day < stays.end))
    stay = stay[np.diff(stays.person[stay], append=-1) != 0]
    cells = {"person_id": stays.people.id_of(stays.person[stay]), **stays.houses.home(stays.house[stay])}
    return pd.DataFrame(
        {each.name: read_values(cells[each.name], each) for each in (PERSON, VILLAGE, HOUSEHOLD)}
    )
