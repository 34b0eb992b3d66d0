"""What is unlikely in forms that are being typed, though it breaks no rule.

Whoever has the paper in hand can settle these at a glance, and nobody can afterwards.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from sqlalchemy import ColumnElement, Connection, func, or_, select

from dss.formats.cells.dates import DateOrder
from dss.formats.typed_values import typed_day
from dss.forms import FORMS
from dss.models import FACT_TABLES
from dss.problems import Problem, problem
from dss.register.store.conditions import current
from dss.register.store.held_rows import HELD
from dss.review.life import RESIDENCIES, Someone, people_by_id
from dss.review.names import are_alike
from dss.review.overview import homes_like
from dss.text import as_code, json_text, tidy

Values = Mapping[str, str]
People = Mapping[str, Someone]
Arrivals = Sequence[tuple[Values, date | None]]
"""The moves into the visited household, with their days."""
_NAMED_BY = {"census": "person_id", "migrations": "person_id", "deaths": "person_id", "births": "child_id"}
"""The forms that have a name, and the column that says whose it is."""
_MOST_HELD = 20
_CAN_RECUR = {
    "migrations": ("person_id",),
    "births": ("mother_id",),
    "marriages": ("groom_id", "bride_id"),
    "divorces": ("husband_id", "wife_id"),
}
"""Events that one person can have twice, so that no rule stops a second report with another date."""
_SAME_EVENT = timedelta(31)
_OF_A_MEMBER = {"births": "mother_id", "deaths": "person_id", "migrations": "person_id", "exits": "person_id"}
_HOME = ("village", "household")
_PARTNERS = {"groom_id": "male", "bride_id": "female"}


@dataclass(frozen=True)
class Caution:
    row: int
    """The form's place in the entry, from 1."""
    problem: Problem


def cautions(connection: Connection, order: DateOrder, forms: Sequence[tuple[str, Values]]) -> list[Caution]:
    visit = next((values for form, values in forms if form == "visits"), {})
    ids = {values.get(column, "") for form, values in forms for column in FORMS[form].people}
    people = people_by_id(connection, set(filter(None, map(as_code, ids))))
    days = [_day_of(form, values, order) for form, values in forms]
    visited = next((day for (form, _), day in zip(forms, days, strict=True) if form == "visits"), None)
    moves = [(values, day) for (form, values), day in zip(forms, days, strict=True) if form == "migrations"]
    arrivals = [(values, day) for values, day in moves if _comes_here(values, visit)]
    found = []
    for row, ((form, values), day) in enumerate(zip(forms, days, strict=True), 1):
        person = people.get(as_code(values.get(_NAMED_BY.get(form, ""), "")))
        own = [
            *_other_name(form, values, person),
            *_held_already(connection, form, values, person),
            *_named_loss(form, values),
            *_after_visit(form, day, visited),
            *_new_household(connection, values, visit, person),
            *(_not_vacant(connection, values, forms) if form == "visits" else ()),
        ]
        if day:
            own += _partner_who_arrives(form, values, day, arrivals, people)
            own += [*_reported_already(connection, form, values, day, people)] or _lived_elsewhere(
                connection, form, values, day, visit, arrivals, people
            )
        found += [Caution(row, each) for each in own]
    return found


def _day_of(form: str, values: Values, order: DateOrder) -> date | None:
    typed = values.get(FORMS[form].date or "")
    return typed_day(typed, order) if typed else None


def _comes_here(move: Values, visit: Values) -> bool:
    is_same = all(as_code(move.get(column) or visit.get(column, "")) == visit.get(column) for column in _HOME)
    return is_same and move.get("direction") != "out" and bool(move.get("household"))


def _other_name(form: str, values: Values, person: Someone | None) -> Iterator[Problem]:
    """A slip in an id often gives someone of the same sex and about the same age."""
    if person and person.name and values.get("name") and not are_alike(values["name"], person.name):
        yield problem(
            "other_name", _NAMED_BY[form], person=person.person_id, known=person.name, typed=values["name"]
        )


def _held_already(
    connection: Connection, form: str, values: Values, person: Someone | None
) -> Iterator[Problem]:
    """A new person whose form is held is not in the register, and would get a second id."""
    if person or form not in _NAMED_BY or form == "deaths":
        return
    alike: ColumnElement[bool]
    if form == "births" and values.get("mother_id"):
        alike = (HELD.c.other_id == as_code(values["mother_id"])) & HELD.c.other_id.is_not(None)
    elif values.get("name"):
        alike = func.lower(HELD.c.cells).contains(func.lower(json_text(tidy(values["name"]))))
    else:
        return
    held = connection.execute(
        select(HELD).where(alike, HELD.c.form == form, current(HELD)).limit(_MOST_HELD)
    ).all()
    known = people_by_id(connection, {row.person_id for row in held if row.person_id})
    for row in held:
        cells = json.loads(row.cells)
        is_new = cells.get(_NAMED_BY[form]) not in (None, *known, values.get(_NAMED_BY[form]))
        if is_new:
            yield problem(
                "held_already", "name", person=row.person_id, name=cells.get("name", "someone with no name")
            )
            return


def _named_loss(form: str, values: Values) -> Iterator[Problem]:
    if form == "births" and values.get("name") and values.get("outcome", "live_birth") != "live_birth":
        yield problem("named_loss", "outcome")


def _after_visit(form: str, day: date | None, visited: date | None) -> Iterator[Problem]:
    if day and visited and day > visited:
        yield problem(
            "after_visit", FORMS[form].date or "", date=day.isoformat(), visited=visited.isoformat()
        )


def _reported_already(
    connection: Connection, form: str, values: Values, day: date, people: People
) -> Iterator[Problem]:
    """Two households tell of one move or marriage, and seldom give it the same day."""
    whose = {column: people.get(as_code(values.get(column, ""))) for column in _CAN_RECUR.get(form, ())}
    table, dated = FACT_TABLES[form], FORMS[form].date or ""
    for column, person in ((column, person) for column, person in whose.items() if person):
        theirs = (table.c[column] == person.person_id) & table.c[column].is_not(None)
        is_near = table.c[dated].between(day - _SAME_EVENT, day + _SAME_EVENT)
        near = connection.execute(select(table).where(theirs, is_near, current(table))).mappings().all()
        # The very same event is stored once, and needs no question.
        if near and not any(
            (row[dated], row.get("direction")) == (day, values.get("direction")) for row in near
        ):
            other = min(near, key=lambda row: (abs(row[dated] - day), row[dated]))
            event = {name: other[name] for name in ("direction", "outcome") if name in other}
            name, when = person.name or person.person_id, other[dated].isoformat()
            yield problem("reported_already", dated, name=name, form=form, event=event, date=when)
            return


def _lived_elsewhere(
    connection: Connection,
    form: str,
    values: Values,
    day: date,
    visit: Values,
    arrivals: Arrivals,
    people: People,
) -> Iterator[Problem]:
    """An event belongs to the home that its person had that day, whichever household tells of it."""
    column = _OF_A_MEMBER.get(form, "")
    person = people.get(as_code(values.get(column, "")))
    if not person or not visit or any(move.get("person_id") == values[column] for move, _ in arrivals):
        return
    stays = RESIDENCIES.c
    then = (stays.start_date <= day) & or_(stays.end_date.is_(None), stays.end_date >= day)
    homes = connection.execute(
        select(stays.village, stays.household)
        .where(stays.person_id == person.person_id, then)
        .order_by(stays.number)
    ).all()
    if homes and homes[-1].household and (visit.get("village"), visit.get("household")) not in homes:
        rule = "born_elsewhere" if values.get("child_id") else "lived_elsewhere"
        yield problem(rule, column, name=person.name or person.person_id, **homes[-1]._asdict())


def _partner_who_arrives(
    form: str, values: Values, day: date, arrivals: Arrivals, people: People
) -> Iterator[Problem]:
    """With no id, the marriage is nobody's, and the newcomer has no spouse."""
    for column in (each for each in _PARTNERS if form == "marriages" and not values.get(each)):
        for move, came in arrivals:
            known = people.get(as_code(move.get("person_id", "")))
            is_near = came and abs(came - day) <= _SAME_EVENT
            if is_near and (known.sex if known else move.get("sex")) == _PARTNERS[column]:
                name = move.get("name") or (known and known.name) or "the newcomer"
                yield problem("partner_arrives", column, name=name)
                break


def _new_household(
    connection: Connection, values: Values, visit: Values, person: Someone | None
) -> Iterator[Problem]:
    if not person or values.get("direction") != "internal" or not values.get("household"):
        return
    home = as_code(values.get("village") or person.village), as_code(values["household"])
    is_visited = home == (visit.get("village"), visit.get("household"))
    if not is_visited and home not in homes_like(connection, home[1], exactly=True):
        alike = [
            code for village, code in homes_like(connection, home[1], exactly=False) if village == home[0]
        ]
        rule = "like_household" if alike else "new_household"
        yield problem(rule, "household", village=home[0], household=home[1], like=" or ".join(alike))


def _not_vacant(
    connection: Connection, visit: Values, forms: Sequence[tuple[str, Values]]
) -> Iterator[Problem]:
    if visit.get("result") != "vacant":
        return
    here = [RESIDENCIES.c[column] == as_code(visit.get(column, "")) for column in ("village", "household")]
    members = connection.scalars(
        select(RESIDENCIES.c.person_id).where(*here, RESIDENCIES.c.end_date.is_(None))
    )
    gone = {values.get("person_id") for form, values in forms if form in ("deaths", "migrations", "exits")}
    if staying := set(members) - gone:
        yield problem("not_vacant", "result", members=len(staying))
