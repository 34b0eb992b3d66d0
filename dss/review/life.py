"""One person, with their family and every form about them, as data for a screen."""

from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import pandas as pd
from sqlalchemy import Connection, or_, select

from dss.errors import NotFound
from dss.forms import FORMS
from dss.methods.days import completed_years, day_of
from dss.models import Death, Person, Residency, table_of
from dss.models.bulk import among, next_id
from dss.problems import Problem
from dss.register.store.aliases import Aliases
from dss.register.store.batches import BATCHES
from dss.register.store.compounds import compound_of
from dss.register.store.conditions import current
from dss.review.former import earlier_other_ids, withdrawal_days
from dss.review.history import versions

PEOPLE, RESIDENCIES, DEATHS = table_of(Person), table_of(Residency), table_of(Death)
_PARTNERS = {"marriages": ("groom_id", "bride_id"), "divorces": ("husband_id", "wife_id")}
_OF_A_LIFE = [name for name, form in FORMS.items() if form.people]


@dataclass(frozen=True)
class Someone:
    person_id: str
    name: str | None
    sex: str
    birth_date: date
    birth_precision: str
    mother_id: str | None
    father_id: str | None
    status: str
    """resident, left or dead."""
    until: date | None
    """The day of death, or of leaving."""
    village: str
    household: str | None
    """These two are the last home."""
    asked_for: date | None = None
    """The day for which the age is wanted, if it is not today."""
    other_id: str | None = None

    @property
    def age(self) -> int:
        """On that day, or at an earlier death."""
        day = self.asked_for or date.today()
        if self.status == "dead" and self.until:
            day = min(day, self.until)
        return max(int(completed_years([day_of(self.birth_date)], day_of(day))[0]), 0)


@dataclass(frozen=True)
class Life:
    person_id: str
    """The id that is kept, if the one asked for was merged or renumbered."""
    person: Someone | None
    """None for an id that forms name, but who has never been resident."""
    family: list[tuple[str, str]]
    """Each relative's role and id."""
    people: dict[str, Someone]
    """All whom the forms name, and the register has."""
    stays: list[dict[str, Any]]
    forms: list[dict[str, Any]]
    """The rows of `history`, without visits. Each has its `values`; if held, `query_id` and `problem`."""
    merged_ids: list[str]
    seen: int
    old_ids: list[str] = field(default_factory=list)
    """Those that were given up by renumbering."""
    earlier_other_ids: list[str] = field(default_factory=list)
    compound: str | None = None
    """That of the last home."""
    withdrew_on: date | None = None


def life(connection: Connection, asked: str) -> Life:
    aliases = Aliases(connection)
    person_id, *given_up = aliases.all_ids(asked)
    rows = versions(connection, person_id, _OF_A_LIFE)
    if rows.empty:
        raise NotFound(code="no_history", person=asked)
    forms = rows.astype(object).where(rows.notna(), None).to_dict("records")
    for each in forms:
        each["problem"] = each["problem"] and Problem.from_json(each["problem"])
    person = people_by_id(connection, [person_id]).get(person_id)
    family = _family(connection, person_id, person, forms)
    named = {each["values"].get(column) for each in forms for column in FORMS[each["form"]].of_kind("id")}
    people = people_by_id(connection, {*filter(None, named), *(relative for _, relative in family)})
    stays = select(RESIDENCIES).where(RESIDENCIES.c.person_id == person_id).order_by(RESIDENCIES.c.number)
    homes = [row._asdict() for row in connection.execute(stays)]
    return Life(
        person_id,
        person,
        family,
        people,
        homes,
        forms,
        merged_ids=[each for each in given_up if each not in aliases.renumbered],
        seen=next_id(connection, BATCHES) - 1,
        old_ids=[each for each in given_up if each in aliases.renumbered],
        earlier_other_ids=earlier_other_ids(connection, person_id, person.other_id) if person else [],
        compound=compound_of(connection, person.village, person.household) if person else None,
        withdrew_on=withdrawal_days(connection, [person_id]).get(person_id),
    )


def people_by_id(connection: Connection, ids: Collection[str], on: date | None = None) -> dict[str, Someone]:
    """Those of these ids that are in the register."""
    if not ids:
        return {}

    def rows(table: Any, *where: Any) -> Any:
        theirs = among(connection, table.c.person_id, pd.Series(sorted(ids), dtype="str"))
        return connection.execute(select(table).where(theirs, *where))

    last_homes = {row.person_id: row for row in sorted(rows(RESIDENCIES), key=lambda row: row.number)}
    died = {row.person_id: row.death_date for row in rows(DEATHS, current(DEATHS))}
    found = {}
    for row in rows(PEOPLE, current(PEOPLE)):
        home = last_homes[row.person_id]
        status = "dead" if row.person_id in died else "left" if home.end_date else "resident"
        described = (row.name, row.sex, row.birth_date, row.birth_precision, row.mother_id, row.father_id)
        until = died.get(row.person_id, home.end_date)
        found[row.person_id] = Someone(
            row.person_id, *described, status, until, home.village, home.household, on, row.other_id
        )
    return found


def _family(
    connection: Connection, person_id: str, person: Someone | None, forms: list[dict[str, Any]]
) -> list[tuple[str, str]]:
    parents = [("mother", person.mother_id), ("father", person.father_id)] if person else []
    partners: dict[str, str] = {}
    for each in (each for each in forms if each["state"] == "current"):
        couple = [
            each["values"].get(name) for name in _PARTNERS.get(each["form"], ("person_id", "spouse_id"))
        ]
        for partner in couple if person_id in couple else ():
            if partner and partner != person_id:
                partners[partner] = "former spouse" if each["form"] == "divorces" else "spouse"
    is_parent = or_(PEOPLE.c.mother_id == person_id, PEOPLE.c.father_id == person_id)
    children = select(PEOPLE.c.person_id).where(is_parent, current(PEOPLE)).order_by(PEOPLE.c.birth_date)
    return [
        *((role, parent) for role, parent in parents if parent),
        *((role, partner) for partner, role in partners.items()),
        *(("child", child) for child in connection.scalars(children)),
    ]
