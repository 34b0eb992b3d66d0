"""Writing the INDEPTH core event file."""

from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from dss.exports.columns import Column
from dss.exports.episodes import as_dates
from dss.exports.privacy import Privacy
from dss.lives.timeline import FEMALE, MALE
from dss.methods.days import NEVER, Array, day_of, latest_spell
from dss.reports.counting.facts import events
from dss.reports.counting.snapshot import Snapshot

_STARTS = {"enumeration": "ENU", "birth": "BTH", "in_migration": "IMG", "internal_move": "ENT"}
_ENDS = {"death": "DTH", "out_migration": "OMG", "internal_move": "EXT", "exit": "OBL"}
TIMES = ("DoB", "EventDate", "ObservationDate")
"""INDEPTH's do-files take these as milliseconds, not days."""
ABOUT = "A row for each event in a person's life, in the layout of INDEPTH's core file."
_EVENT_CODES = {
    "ENU": "Found by a census",
    "BTH": "Born in the site",
    "IMG": "Arrived from outside the site",
    "OMG": "Left the site",
    "EXT": "Left a home, for another in the site",
    "ENT": "Entered a home, from another in the site",
    "DTH": "Died",
    "DLV": "Delivered, whether or not a child lived",
    "OBL": "Follow-up ended with no death or move, and began again later",
    "OBE": "Observation ended",
}
_AS_TIME = "In Stata it is a time, and one person's events of one day are a minute apart."
COLUMNS = {
    "RecNr": Column("Number of the row", "whole number"),
    "CountryId": Column("Country's code", "code", empty="The register does not hold it."),
    "CentreId": Column("Village's code", "code"),
    "IndividualId": Column("Person's id", "id"),
    "Sex": Column("Sex", "category", values={"1": "Male", "2": "Female"}, empty="No form gives the sex."),
    "DoB": Column("Date of birth, or its estimate", "date", "In Stata it is a time."),
    "EventCount": Column("How many events the person has", "whole number", unit="events"),
    "EventNr": Column("Number of the event in the person's life", "whole number"),
    "EventCode": Column("What happened", "category", values=_EVENT_CODES),
    "EventDate": Column("Day of the event", "date", _AS_TIME),
    "ObservationDate": Column("The same as EventDate", "date"),
    "LocationId": Column("Household's code", "code", empty="No form gives a household."),
    "MotherId": Column("Mother's id; for a delivery, the woman's own", "id", empty="No form names her."),
    "DeliveryId": Column(
        "Number that joins a birth to its delivery",
        "whole number",
        empty="The event is no delivery, nor a birth to a mother in the register.",
    ),
}


def indepth(snapshot: Snapshot, privacy: Privacy) -> pd.DataFrame:
    """CentreId is the village and LocationId the household, as on import."""
    homes = snapshot.residencies
    rows = _events(snapshot)
    stay = rows["stay"].to_numpy()
    person = homes.person[stay]
    own = homes.ids.take(person).reset_index(drop=True)
    mother = snapshot.derived("people", "mother_id")["mother_id"].take(person).reset_index(drop=True)
    file = pd.DataFrame(
        {
            "CountryId": pd.Series(None, own.index, dtype="str"),
            "CentreId": homes.column("village").array.take(stay),
            "IndividualId": privacy.ids(own),
            "Sex": pd.Series(homes.sex[stay]).map({MALE: 1, FEMALE: 2}).astype("Int64"),
            "DoB": as_dates(homes.born[stay]),
            "EventCount": np.bincount(person)[person],
            "EventNr": pd.Series(person).groupby(person).cumcount() + 1,
            "EventCode": rows["code"],
            "EventDate": as_dates(rows["day"].to_numpy()),
            "ObservationDate": as_dates(rows["day"].to_numpy()),
            "LocationId": privacy.ids(homes.column("household").take(stay).reset_index(drop=True), "H"),
            "MotherId": privacy.ids(mother.mask(rows["code"] == "DLV", own)),
            "DeliveryId": rows["delivery"],
        }
    ).sort_values(["IndividualId", "EventNr"], ignore_index=True)
    # Numbered as they appear, so that they do not give away the order of the real ids.
    file["DeliveryId"] = pd.Series(file["DeliveryId"].factorize()[0] + 1, dtype="Int64").replace(0, None)
    return file.assign(RecNr=file.index + 1)[["RecNr", *file.columns]]


def with_times(file: pd.DataFrame) -> pd.DataFrame:
    """A person's events of one day a minute apart, or stset would drop a death on the day of birth."""
    later = pd.to_timedelta(file.groupby(["IndividualId", "EventDate"]).cumcount(), unit="min")
    return file.assign(EventDate=file["EventDate"] + later, ObservationDate=file["ObservationDate"] + later)


def _events(snapshot: Snapshot) -> pd.DataFrame:
    homes, born, ended = snapshot.residencies, events.live_births(snapshot), events.pregnancies(snapshot)
    stays, closed = np.arange(len(homes.start)), np.flatnonzero(homes.end != NEVER)

    def part(stay: Array, day: Array, step: Any, code: Any, delivery: Any = np.nan) -> pd.DataFrame:
        return pd.DataFrame({"stay": stay, "day": day, "step": step, "code": code, "delivery": delivery})

    delivery = np.full(len(stays), np.nan)
    delivery[homes.first[homes.of(pd.Series(born["child_id"]))]] = np.where(
        born["mother"] >= 0, born["pregnancy"], np.nan
    )
    ended = ended.where((ended["mother"] >= 0) & ~ended["outcome"].isin(["miscarriage", "induced_abortion"]))
    during = latest_spell(homes.person, homes.start, ended["mother"], ended["day"])
    during = np.where(during >= 0, during, homes.first[ended["mother"]])
    steps = np.select([ended["day"] < homes.start[during], ended["day"] > homes.end[during]], [-1, 3], 1)
    rows = pd.concat(
        [
            part(stays, homes.start, 0, homes.column("start_event").map(_STARTS).array, delivery),
            part(during, ended["day"], steps, "DLV", ended["pregnancy"]),
            part(closed, homes.end[closed], 2, homes.column("end_event").take(closed).map(_ENDS).array),
        ]
    ).sort_values(["stay", "step", "day"], ignore_index=True)
    last = rows[np.diff(homes.person[rows["stay"]], append=-1) != 0]
    # A last exit is itself the end of observation. For everyone else that is the day after surveillance ends.
    rows.loc[last.index[last["code"] == "OBL"], "code"] = "OBE"
    last = last[last["code"] != "OBL"]
    covered = snapshot.coverage.end[homes.village[last["stay"].to_numpy()]]
    end = np.minimum(covered, min(snapshot.surveillance.end, day_of(date.today())))
    closing = np.maximum(last["day"].to_numpy(), end)
    return pd.concat([rows, part(last["stay"].to_numpy(), closing, 4, "OBE")]).sort_values(
        ["stay", "step", "day"], ignore_index=True
    )
