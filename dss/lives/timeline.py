"""Form rows as events in people's lives: arrays sorted by person, day and kind."""

from dataclasses import dataclass, fields
from enum import IntEnum
from typing import Any, Self

import numpy as np
import pandas as pd

from dss.forms import FORMS, SEXES
from dss.frames import index_in
from dss.lives.form_rows import is_estimated
from dss.lives.records import Records, split_by_form
from dss.lives.stated_births import EXACT, NO_BIRTH_DATE, TO_THE_MONTH, stated_births
from dss.methods.days import (
    NEVER,
    Array,
    iso,
    person_day,
)


class Kind(IntEnum):
    """In their usual order within a day. Those up to DEATH begin or end residencies."""

    BIRTH = 0
    CENSUS = 1
    ARRIVAL = 2
    INTERNAL_MOVE = 3
    DEPARTURE = 4
    EXIT = 5
    DEATH = 6
    DELIVERY = 7
    MARRIAGE = 8
    DIVORCE = 9
    CONTRACEPTION_VISIT = 10
    PREGNANCY_REPORT = 11
    VERBAL_AUTOPSY = 12
    MOVE_BEGINS = 13
    """An internal move's left_date. It is an event only to the judge; here it is `left`."""


MALE, FEMALE, UNKNOWN_SEX, UNSTATED = 0, 1, 2, -1
OF_MOTHERS = (Kind.DELIVERY, Kind.PREGNANCY_REPORT)
DIRECTION_KINDS = {"in": Kind.ARRIVAL, "internal": Kind.INTERNAL_MOVE, "out": Kind.DEPARTURE}
ROLES = {
    "census": [("person_id", Kind.CENSUS, UNSTATED)],
    "births": [("child_id", Kind.BIRTH, UNSTATED), ("mother_id", Kind.DELIVERY, FEMALE)],
    "deaths": [("person_id", Kind.DEATH, UNSTATED)],
    "migrations": [("person_id", Kind.ARRIVAL, UNSTATED)],
    "marriages": [("bride_id", Kind.MARRIAGE, FEMALE), ("groom_id", Kind.MARRIAGE, MALE)],
    "divorces": [("wife_id", Kind.DIVORCE, FEMALE), ("husband_id", Kind.DIVORCE, MALE)],
    "exits": [("person_id", Kind.EXIT, UNSTATED)],
    "contraception": [("person_id", Kind.CONTRACEPTION_VISIT, UNSTATED)],
    "pregnancy_reports": [("mother_id", Kind.PREGNANCY_REPORT, FEMALE)],
    "autopsies": [("person_id", Kind.VERBAL_AUTOPSY, UNSTATED)],
}


@dataclass(frozen=True)
class Events:
    number: Array
    """The event's place in the whole timeline, which a selection keeps."""
    row: Array
    """Its row, counting through all the forms."""
    person: Array
    day: Array
    kind: Array
    left: Array
    """The day that a residency it ends is over: earlier than `day` for a move with a gap."""
    role: Array
    """The sex that the event needs: a mother's, a groom's."""
    placed: Array
    """Whether the row gives a village."""
    away: Array
    """Whether it is the death of someone who had left the site."""
    withdraws: Array
    """Whether it is an exit by which the person withdraws consent."""
    sex: Array
    precision: Array
    earliest: Array
    latest: Array
    """These four are what the row says of the person: sex, and the days on which the birth can fall."""

    def __len__(self) -> int:
        return len(self.row)

    def __getitem__(self, chosen: Array) -> Self:
        places = np.flatnonzero(chosen) if chosen.dtype == bool else chosen
        return type(self)(*(getattr(self, field.name)[places] for field in fields(self)))

    def named(self, place: int) -> dict[str, str]:
        """An event's kind and date, for dss.wording."""
        date = "" if self.day[place] == NEVER else iso(self.day[place])
        return {"kind": Kind(self.kind[place]).name.lower(), "date": date}


@dataclass(frozen=True)
class Timeline:
    ids: pd.Series
    """People's ids in order; `person` is a place in it."""
    events: Events
    people: dict[str, dict[str, Array]]
    """For each form and id column, each row's person, or -1."""


def timeline(records: Records) -> Timeline:
    columns = [(name, column) for name in records for column in FORMS[name].people]
    named = {f"{name} {column}": records[name][column] for name, column in columns}
    codes, ids = pd.concat(named.values(), ignore_index=True).factorize(sort=True)
    people: dict[str, dict[str, Array]] = {name: {} for name in records}
    for (name, column), person in zip(
        columns, split_by_form(named, codes.astype(np.int32)).values(), strict=True
    ):
        people[name][column] = person
    rows = split_by_form(records, np.arange(sum(map(len, records.values())), dtype=np.int32))
    parts = [
        _events(name, records[name], rows[name], people[name][column], kind, role)
        for name in records
        for column, kind, role in ROLES.get(name, [])
        if len(records[name]) or name == "deaths"
    ]
    joined = {key: np.concatenate([part.pop(key) for part in parts]) for key in list(parts[0])}
    order = np.argsort(person_day(joined["person"], joined["day"]) * 16 + joined["kind"], kind="stable")
    arrays = {key: joined.pop(key)[order] for key in list(joined)}
    return Timeline(
        pd.Series(ids, dtype="str"), Events(np.arange(len(order), dtype=np.int32), **arrays), people
    )


def _events(
    name: str, frame: pd.DataFrame, rows: Array, person: Array, kind: Kind, role: int
) -> dict[str, Array]:
    date = FORMS[name].date
    day = frame[date].to_numpy() if date else np.full(len(frame), NEVER)
    keep = (person >= 0) & ~np.isnan(day)
    day = np.where(keep, day, 0)
    values: dict[str, Any] = {"kind": kind, "role": role, "left": day, "placed": False, "sex": UNSTATED}
    values |= {"precision": NO_BIRTH_DATE, "earliest": 0, "latest": 0}
    values["away"] = (frame["resident"] == "no").to_numpy() if name == "deaths" else False
    values["withdraws"] = (frame["withdrew_consent"] == "yes").to_numpy() if name == "exits" else False
    if "village" in frame:
        values["placed"] = frame["village"].notna().to_numpy()
    if name in ("census", "migrations"):
        values |= _description(frame, day)
    if kind == Kind.BIRTH:
        keep &= (frame["outcome"] == "live_birth").to_numpy()
        sex = index_in(frame["sex"], SEXES)
        values |= {
            "sex": np.where(sex < 0, UNKNOWN_SEX, sex),
            "precision": np.where(is_estimated(frame), TO_THE_MONTH, EXACT),
            "earliest": day,
            "latest": day,
        }
    if name == "migrations":
        values["kind"] = np.array(list(DIRECTION_KINDS.values()))[
            index_in(frame["direction"], tuple(DIRECTION_KINDS))
        ]
        values["left"] = np.where(values["kind"] == Kind.INTERNAL_MOVE, np.fmin(frame["left_date"], day), day)
    values |= {"row": rows, "person": person, "day": day}
    types: dict[str, Any] = dict.fromkeys(("kind", "role", "sex", "precision"), np.int8)
    types |= dict.fromkeys(("placed", "away", "withdraws"), np.bool_)
    return {
        key: np.broadcast_to(value, len(frame))[keep].astype(types.get(key, np.int32))
        for key, value in values.items()
    }


def _description(frame: pd.DataFrame, day: Array) -> dict[str, Array]:
    precision, earliest, latest = stated_births(frame, day)
    sex = index_in(frame["sex"], SEXES)
    return {"sex": sex, "precision": precision, "earliest": earliest, "latest": latest}
