"""What is unlikely in forms that are being typed, though it breaks no rule.

Whoever has the paper in hand can settle these at a glance, and nobody can afterwards.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from sqlalchemy import ColumnElement, Connection, func, select

from dss.formats.cells.dates import DateOrder
from dss.formats.typed_values import typed_day
from dss.forms import FORMS
from dss.problems import Problem, problem
from dss.register.store.conditions import current
from dss.register.store.held_rows import HELD
from dss.review.life import RESIDENCIES, Someone, people_by_id
from dss.review.names import are_alike
from dss.review.overview import homes_like
from dss.text import as_code, json_text, tidy

Values = Mapping[str, str]
_NAMED_BY = {"census": "person_id", "migrations": "person_id", "deaths": "person_id", "births": "child_id"}
"""The forms that have a name, and the column that says whose it is."""
_MOST_HELD = 20


@dataclass(frozen=True)
class Caution:
    row: int
    """The form's place in the entry, from 1."""
    problem: Problem


def cautions(connection: Connection, order: DateOrder, forms: Sequence[tuple[str, Values]]) -> list[Caution]:
    visit = next((values for form, values in forms if form == "visits"), {})
    ids = {values.get(column, "") for form, values in forms for column in FORMS[form].people}
    people = people_by_id(connection, set(filter(None, map(as_code, ids))))
    found = []
    for row, (form, values) in enumerate(forms, 1):
        person = people.get(as_code(values.get(_NAMED_BY.get(form, ""), "")))
        own = [
            *_other_name(form, values, person),
            *_held_already(connection, form, values, person),
            *_named_loss(form, values),
            *_after_visit(form, values, visit, order),
            *_new_household(connection, values, visit, person),
            *(_not_vacant(connection, values, forms) if form == "visits" else ()),
        ]
        found += [Caution(row, each) for each in own]
    return found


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


def _after_visit(form: str, values: Values, visit: Values, order: DateOrder) -> Iterator[Problem]:
    column = FORMS[form].date or ""
    if form != "visits" and values.get(column) and values[column] != visit.get("visit_date", values[column]):
        day, visited = typed_day(values[column], order), typed_day(visit["visit_date"], order)
        if day and visited and day > visited:
            yield problem("after_visit", column, date=day.isoformat(), visited=visited.isoformat())


def _new_household(
    connection: Connection, values: Values, visit: Values, person: Someone | None
) -> Iterator[Problem]:
    if not person or values.get("direction") != "internal" or not values.get("household"):
        return
    home = as_code(values.get("village") or person.village), as_code(values["household"])
    is_visited = home == (visit.get("village"), visit.get("household"))
    if not is_visited and home not in homes_like(connection, home[1], exactly=True):
        yield problem("new_household", "household", village=home[0], household=home[1])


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
