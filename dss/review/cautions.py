"""What is unlikely in forms that are being typed, though it breaks no rule.

Whoever has the paper in hand can settle these at a glance, and nobody can afterwards.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import permutations

from sqlalchemy import ColumnElement, Connection, func, or_, select

from dss.field_notes import is_typed_note
from dss.formats.cells.choices import choice_of
from dss.formats.cells.dates import DateOrder
from dss.formats.typed_values import typed_day
from dss.forms import FORMS
from dss.lives.judging.repeats import UNIONS
from dss.models import FACT_TABLES
from dss.problems import Problem, problem
from dss.register.store.conditions import current
from dss.register.store.held_rows import HELD
from dss.review.life import RESIDENCIES, Someone, people_by_id
from dss.review.names import are_alike
from dss.review.overview import homes_like
from dss.review.said_twice import NEAR_DAYS
from dss.text import as_code, json_text, tidy

Values = Mapping[str, str]
_NAMED_BY = {"census": "person_id", "migrations": "person_id", "deaths": "person_id", "births": "child_id"}
"""The forms that have a name, and the column that says whose it is."""
_OF_A_MEMBER = {"births": "mother_id", "deaths": "person_id", "migrations": "person_id", "exits": "person_id"}
_CAN_RECUR = {
    "migrations": ("person_id",),
    "births": ("mother_id",),
    "marriages": ("groom_id", "bride_id"),
    "divorces": ("husband_id", "wife_id"),
}
"""Events that one person can have twice, so that no rule stops a second report with another date."""
_SAME_EVENT = timedelta(NEAR_DAYS)
_PARTNERS = {"groom_id": "male", "bride_id": "female"}
_MOST_HELD = 20


@dataclass(frozen=True)
class Caution:
    row: int
    """The form's place in the entry, from 1."""
    problem: Problem


@dataclass(frozen=True)
class _Typed:
    form: str
    values: Values
    day: date | None

    def __getitem__(self, column: str) -> str:
        return self.values.get(column, "")

    @property
    def date_column(self) -> str:
        return FORMS[self.form].date or ""


class _Entry:
    """The forms of one page, with the people whom they name."""

    def __init__(self, connection: Connection, order: DateOrder, forms: Sequence[tuple[str, Values]]) -> None:
        self.connection, self.forms = connection, []
        for form, values in forms:
            typed = values.get(FORMS[form].date or "")
            self.forms.append(_Typed(form, values, typed_day(typed, order) if typed else None))
        ids = {as_code(each[column]) for each in self.forms for column in FORMS[each.form].people}
        self._people = people_by_id(connection, ids - {""})
        self.visit = next((each for each in self.forms if each.form == "visits"), None)
        self.home = self.visit and (as_code(self.visit["village"]), as_code(self.visit["household"]))
        self.arrivals = [each for each in self.forms if self.home and self.destination(each) == self.home]

    def person(self, typed: _Typed, column: str) -> Someone | None:
        return self._people.get(as_code(typed[column]))

    def destination(self, typed: _Typed) -> tuple[str, str] | None:
        """The village and household of a move into a home."""
        if typed.form != "migrations" or typed["direction"] == "out" or not typed["household"]:
            return None
        mover = self.person(typed, "person_id")
        return as_code(typed["village"] or (mover.village if mover else "")), as_code(typed["household"])


def cautions(connection: Connection, order: DateOrder, forms: Sequence[tuple[str, Values]]) -> list[Caution]:
    entry, found = _Entry(connection, order, forms), []
    for row, typed in enumerate(entry.forms, 1):
        if is_typed_note(typed.form, typed.values):
            continue  # It is meant to differ from the register.
        own = [
            *_other_name(entry, typed),
            *_held_already(entry, typed),
            *_unknown_words(typed),
            *_named_loss(typed),
            *_after_visit(entry, typed),
            *_new_household(entry, typed),
            *_not_vacant(entry, typed),
            *_partner_who_arrives(entry, typed),
            *_other_half(entry, typed),
            # The first is often the cause of the second.
            *(list(_reported_already(entry, typed)) or _lived_elsewhere(entry, typed)),
        ]
        found += [Caution(row, each) for each in own]
    return found


def _other_name(entry: _Entry, typed: _Typed) -> Iterator[Problem]:
    """A slip in an id often gives someone of the same sex and about the same age."""
    column = _NAMED_BY.get(typed.form, "")
    person = entry.person(typed, column)
    if person and person.name and typed["name"] and not are_alike(typed["name"], person.name):
        yield problem("other_name", column, person=person.person_id, known=person.name, typed=typed["name"])


def _held_already(entry: _Entry, typed: _Typed) -> Iterator[Problem]:
    """A new person whose form is held is not in the register, and would get a second id."""
    column = _NAMED_BY.get(typed.form)
    if not column or typed.form == "deaths" or entry.person(typed, column):
        return
    alike: ColumnElement[bool]
    if typed.form == "births" and typed["mother_id"]:
        alike = (HELD.c.other_id == as_code(typed["mother_id"])) & HELD.c.other_id.is_not(None)
    elif typed["name"]:
        alike = func.lower(HELD.c.cells).contains(func.lower(json_text(tidy(typed["name"]))))
    else:
        return
    held = entry.connection.execute(
        select(HELD).where(alike, HELD.c.form == typed.form, current(HELD)).limit(_MOST_HELD)
    ).all()
    known = people_by_id(entry.connection, {row.person_id for row in held if row.person_id})
    for row in held:
        cells = json.loads(row.cells)
        if cells.get(column) not in (None, *known, typed[column]):
            name = cells.get("name", "someone with no name")
            yield problem("held_already", "name", person=row.person_id, name=name)
            return


def _unknown_words(typed: _Typed) -> Iterator[Problem]:
    """Some of these hold no form, and would become a blank unseen."""
    for field in FORMS[typed.form].fields:
        if field.choices and typed[field.name] and not choice_of(field.name, typed[field.name]):
            yield problem("unknown_word", field.name, typed=typed[field.name])


def _named_loss(typed: _Typed) -> Iterator[Problem]:
    if typed.form == "births" and typed["name"] and typed["outcome"] not in ("", "live_birth"):
        yield problem("named_loss", "outcome")


def _after_visit(entry: _Entry, typed: _Typed) -> Iterator[Problem]:
    visited = entry.visit.day if entry.visit else None
    if typed.day and visited and typed.day > visited:
        yield problem("after_visit", typed.date_column, date=str(typed.day), visited=str(visited))


def _new_household(entry: _Entry, typed: _Typed) -> Iterator[Problem]:
    home = entry.destination(typed)
    if not home or home == entry.home or typed["direction"] != "internal":
        return
    village, code = home
    if entry.person(typed, "person_id") and village not in dict(
        homes_like(entry.connection, code, exactly=True)
    ):
        alike = [each for own, each in homes_like(entry.connection, code, exactly=False) if own == village]
        rule = "like_household" if alike else "new_household"
        yield problem(rule, "household", village=village, household=code, like=" or ".join(alike))


def _not_vacant(entry: _Entry, typed: _Typed) -> Iterator[Problem]:
    if typed.form != "visits" or typed["result"] != "vacant":
        return
    here = [RESIDENCIES.c[column] == as_code(typed[column]) for column in ("village", "household")]
    members = entry.connection.scalars(
        select(RESIDENCIES.c.person_id).where(*here, RESIDENCIES.c.end_date.is_(None))
    )
    gone = {each["person_id"] for each in entry.forms if each.form in ("deaths", "migrations", "exits")}
    if staying := set(members) - gone:
        yield problem("not_vacant", "result", members=len(staying))


def _partner_who_arrives(entry: _Entry, typed: _Typed) -> Iterator[Problem]:
    """With no id on the marriage, the newcomer would have no spouse."""
    if typed.form != "marriages" or not typed.day:
        return
    for column in (column for column in _PARTNERS if not typed[column]):
        for move in (
            each for each in entry.arrivals if each.day and abs(each.day - typed.day) <= _SAME_EVENT
        ):
            known = entry.person(move, "person_id")
            if (known.sex if known else move["sex"]) == _PARTNERS[column]:
                name = move["name"] or (known and known.name) or "the newcomer"
                yield problem("partner_arrives", column, name=name)
                break


def _other_half(entry: _Entry, typed: _Typed) -> Iterator[Problem]:
    """If each partner's household leaves out the other's id, one marriage or divorce counts as two."""
    couple = FORMS[typed.form].people if typed.form in UNIONS and typed.day else ()
    for own, blank in permutations(couple, 2):
        if typed[blank] or not (person := entry.person(typed, own)):
            continue
        table = FACT_TABLES[typed.form]
        that_day = select(table.c[blank]).where(
            table.c[typed.date_column] == typed.day, table.c[own].is_(None), current(table)
        )
        ids = set(entry.connection.scalars(that_day))
        ids |= {
            each[blank]
            for each in entry.forms
            if (each.form, each.day, each[own]) == (typed.form, typed.day, "")
        }
        others = people_by_id(entry.connection, set(filter(None, ids))).values()
        for other in [each for each in others if each.village == person.village][:1]:
            yield problem("other_half", blank, name=other.name or "someone", person=other.person_id)


def _reported_already(entry: _Entry, typed: _Typed) -> Iterator[Problem]:
    """Two households tell of one move or marriage, and seldom give it the same day."""
    table, dated, day = FACT_TABLES[typed.form], typed.date_column, typed.day
    for column in _CAN_RECUR.get(typed.form, ()):
        if not day or not (person := entry.person(typed, column)):
            continue
        theirs = (table.c[column] == person.person_id) & table.c[column].is_not(None)
        is_near = table.c[dated].between(day - _SAME_EVENT, day + _SAME_EVENT)
        near = entry.connection.execute(select(table).where(theirs, is_near, current(table))).mappings().all()
        # The very same event is stored once, and needs no question.
        if near and (day, typed["direction"]) not in [(row[dated], row.get("direction", "")) for row in near]:
            other = min(near, key=lambda row: row[dated])
            event = {name: other[name] for name in ("direction", "outcome") if name in other}
            name, when = person.name or person.person_id, other[dated].isoformat()
            yield problem("reported_already", dated, name=name, form=typed.form, event=event, date=when)
            return


def _lived_elsewhere(entry: _Entry, typed: _Typed) -> Iterator[Problem]:
    """An event belongs to the home that its person had that day, whichever household tells of it."""
    column = _OF_A_MEMBER.get(typed.form, "")
    person, arriving = entry.person(typed, column), [each["person_id"] for each in entry.arrivals]
    if not (person and entry.home and typed.day) or typed[column] in arriving:
        return
    stays = RESIDENCIES.c
    then = (stays.start_date <= typed.day) & or_(stays.end_date.is_(None), stays.end_date >= typed.day)
    theirs = select(stays.village, stays.household).where(stays.person_id == person.person_id, then)
    homes = entry.connection.execute(theirs.order_by(stays.number)).all()
    if homes and homes[-1].household and entry.home not in homes:
        rule = "born_elsewhere" if typed["child_id"] else "lived_elsewhere"
        yield problem(rule, column, name=person.name or person.person_id, **homes[-1]._asdict())
