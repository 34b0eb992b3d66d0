"""After an import from OpenHDS: what became of each row of its tables, and who is resident by each system."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
from sqlalchemy import Connection, or_

from dss.formats.openhds.ledger import Ledger, file_of, table_named
from dss.formats.openhds.reading import OldSystem
from dss.formats.openhds.tables import taken
from dss.frames import first_for_each, index_in, is_among, position, stack, take_or, words
from dss.methods.days import Array
from dss.models import Residency, table_of
from dss.models.bulk import fetch
from dss.register.importing.summary import (
    FATES,
    ImportSummary,
    NamedRows,
    Reconciliation,
    Residents,
    TableCount,
)
from dss.register.store.aliases import Aliases
from dss.wording.openhds import LEFT_OUT, NOTED

_FATES = ("stored", "already_stored", "held", "void", "left_out")
_VOID, _LEFT_OUT = 3, 4
_OF_OWN_EVENTS = np.array([1, 2, 0, 3])
"""By FATES, the lowest first: a row is held if any of its events is."""
_OF_OTHER_EVENTS = np.array([5, 4, 6, 7])
"""A person or a house is in the register if any form that describes it is."""
_NAMING_SOMEONE = ("individual", "pregnancyobservation", "pregnancyoutcome", "outcome", "relationship")
"""Besides the tables that have an individual_uuid."""


def reconciled(
    connection: Connection, old: OldSystem, summary: ImportSummary, *, with_rows: bool, is_dry_run: bool
) -> ImportSummary:
    """`summary` has its `row_fates`, and the import is written. `with_rows` lists the tables' rows there."""
    assert summary.row_fates is not None
    events = summary.row_fates.take(_lines_of_events(old.ledger, summary.row_fates)).reset_index(drop=True)
    fates = index_in(events["fate"], FATES)
    tables = [_Accounts(old.ledger, name, fates) for name in old.tables]
    found = Reconciliation(
        [each.count() for each in tables],
        [group for each in tables for group in each.named()],
        _residents(connection, old.last_day, old.residents) if old.last_day else None,
        old.not_read,
    )
    if is_dry_run and with_rows:
        events["why"] = events["why"].replace(
            f"stored by batch {summary.batch}", "this import would store it"
        )
    listing = stack(each.listing(events) for each in tables) if with_rows else None
    return replace(
        summary,
        batch=None if is_dry_run else summary.batch,
        reading=replace(summary.reading, reconciliation=found),
        row_fates=listing,
    )


def _lines_of_events(ledger: Ledger, listing: pd.DataFrame) -> Array:
    """For each of the ledger's events, its place in the listing, which has each file's rows in order."""
    files, rows = listing.groupby("file").indices, listing["row"].to_numpy()
    found = [np.arange(0)]
    for each in ledger.made:
        own = files[file_of(each.part)]
        found.append(own[np.searchsorted(rows[own], each.rows.rows.index)])
    return np.concatenate(found)


class _Accounts:
    """Arrays over the rows of one table."""

    def __init__(self, ledger: Ledger, name: str, fates: Array) -> None:
        self._table, links, none = ledger.tables[name], ledger.links[name], np.arange(0)
        places = np.concatenate([none, *(each.places for each in links)])
        events = np.concatenate([none, *(each.events for each in links)])
        ranks = [(_OF_OWN_EVENTS if each.is_own else _OF_OTHER_EVENTS)[fates[each.events]] for each in links]
        best = first_for_each(len(self._table), places, places >= 0, np.concatenate([none, *ranks]))
        self._event = np.where(ledger.is_void[name], -1, take_or(events, best, -1))
        """The event that decides its fate."""
        self._fate = np.where(ledger.is_void[name], _VOID, take_or(fates, self._event, _LEFT_OUT))
        self._told: list[tuple[Array, str, bool]] = []
        """Places, a sentence about them, and whether it says why they are left out."""
        unexplained = self._fate == _LEFT_OUT
        for marked, key in (*ledger.left_out[name], (True, name)):
            if len(own := np.flatnonzero(unexplained & marked)):
                self._told.append((own, LEFT_OUT[key], True))
                unexplained[own] = False
        for (part, key), own in ledger.noted.items():
            if table_named(part) == name:
                self._told.append((own, NOTED[key], False))

    def count(self) -> TableCount:
        counts = np.bincount(self._fate, minlength=len(_FATES)).tolist()
        return TableCount(self._table.name, len(self._table), *counts)

    def named(self) -> list[NamedRows]:
        table = self._table
        return [
            NamedRows(
                table.name, len(own), is_left_out, why, int(table.rows[own[0]]), table[table.key][own[0]]
            )
            for own, why, is_left_out in self._told
        ]

    def listing(self, events: pd.DataFrame) -> pd.DataFrame:
        table = self._table
        why = taken(events["why"], self._event).mask(self._fate == _VOID, "It is void in OpenHDS.")
        for own, sentence, _ in self._told:
            why[own] = (why[own].str.rstrip(".") + ". ").fillna("") + sentence
        person = table["extId"] if table.name == "individual" else taken(events["person_id"], self._event)
        is_of_one = "individual_uuid" in table.cells or table.name in _NAMING_SOMEONE
        return pd.DataFrame(
            {
                "file": file_of(table.name),
                "row": table.rows,
                "form": taken(events["form"], self._event),
                "person_id": person.where(np.full(len(table), is_of_one)),
                "fate": words(_FATES, self._fate),
                "why": why,
                "uuid": table[table.key],
            }
        )


def _residents(connection: Connection, day: date, theirs: pd.DataFrame) -> Residents:
    table = table_of(Residency)
    is_resident = (table.c.start_date <= day) & or_(table.c.end_date.is_(None), table.c.end_date > day)
    ours = fetch(connection, table, list(theirs), is_resident)
    ids = Aliases(connection).kept(theirs["person_id"])
    # Of two who share an id, dss has only one.
    place = np.where(ids.duplicated(), -1, position(ids, ours["person_id"]))
    is_apart = np.zeros(len(ids), bool)
    for column in ("village", "household"):
        is_apart |= (taken(ours[column], place) != theirs[column]).to_numpy()
    return Residents(
        day,
        len(theirs),
        len(ours),
        sorted(ids[place < 0].fillna("(no extId)")),
        sorted(ours["person_id"][~is_among(ours["person_id"], ids)]),
        sorted(ids[(place >= 0) & is_apart]),
    )
