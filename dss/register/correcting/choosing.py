"""Finding the one record that a caller means."""

from dataclasses import dataclass
from typing import Self

import pandas as pd
from sqlalchemy import Connection, or_, select

from dss.errors import DssError, NotFound, Refused, UsageError
from dss.forms import FORMS, Form
from dss.frames import from_json
from dss.lives.conversion import to_rows
from dss.lives.households import OldCodes
from dss.lives.judging.events import day_of_event
from dss.lives.judging.repeats import extra_columns
from dss.lives.judging.rows import Row
from dss.methods.days import iso
from dss.models import FACT_TABLES
from dss.models.bulk import among, bounded, fetch, next_id
from dss.problems import FactKey
from dss.register.store.aliases import Aliases
from dss.register.store.batches import BATCHES
from dss.register.store.conditions import current, stored_since
from dss.register.store.held_rows import HELD
from dss.register.store.naming import form_called
from dss.register.store.staleness import stale
from dss.text import as_code, as_code_or_none

_LISTINGS = {
    "visits": "dss household CODE",
    "rounds": 'dss sql "SELECT * FROM rounds"',
    "villages": 'dss sql "SELECT * FROM villages"',
}


@dataclass(frozen=True)
class Record:
    """A current record, as an edit form needs it."""

    form: str
    number: int
    values: dict[str, str | None]
    """Every column of the form, as text or None, and then the site's own.

    `correct` takes them as they are.
    """
    batch: int
    """The one that stored this version."""
    seen: int
    """The register's last batch. Give it as `if_unchanged_since`."""


@dataclass(frozen=True)
class Choice:
    """Which record is meant. Whatever is given narrows the search."""

    form: str
    person_id: str | None = None
    on: str | None = None
    direction: str | None = None
    record: int | None = None
    village: str | None = None

    @classmethod
    def typed(
        cls,
        form: str,
        person_id: str | None,
        on: object,
        direction: str | None,
        record: int | None,
        village: str | None,
    ) -> Self:
        day = as_code(on) if on else None
        return cls(form, as_code_or_none(person_id), day, direction, record, as_code_or_none(village))


def values_of(row: Row) -> dict[str, str | None]:
    own = {name: value for name, value in extra_columns(row).items() if name not in FORMS[row.form]}
    return {**{name: row.cells.get(name) for name in FORMS[row.form].names}, **own}


def as_shown(connection: Connection, record: Row) -> Record:
    return Record(
        record.form, record.id or 0, values_of(record), record.batch or 0, next_id(connection, BATCHES) - 1
    )


def records_naming(connection: Connection, name: str, column: str, value: str) -> list[Row]:
    table = FACT_TABLES[name]
    named = (table.c[column] == value) & table.c[column].is_not(None) & current(table)
    return to_rows(name, fetch(connection, table, None, named).sort_values("id"))


def records_with_ids(connection: Connection, ids: pd.Series) -> list[Row]:
    """The current records that have any of these ids in any column, as a parent or a head too."""
    found = []
    for name, table in FACT_TABLES.items():
        if tests := [among(connection, table.c[column], ids) for column in FORMS[name].of_kind("id")]:
            found += to_rows(name, fetch(connection, table, None, or_(*tests), current(table)))
    return found


def find(connection: Connection, choice: Choice) -> Row:
    form = form_called(choice.form)
    if not choice.person_id and choice.record is None:
        raise UsageError(
            code="no_code_given" if form.key else "no_person_given", key=form.key, form=form.name
        )
    for column, wanted in (
        (form.date or "date", choice.on),
        ("direction", choice.direction),
        ("village", choice.village),
    ):
        if wanted and column not in form:
            raise UsageError(code="cannot_choose_by", noun=form.noun, column=column)
    found = matching(connection, form, choice)
    if not found:
        raise _none_found(connection, form, choice)
    if len(found) > 1:
        code = "several_visits" if len({record.fact.village for record in found}) > 1 else "several_records"
        raise Refused(
            code=code, fact=_asked_for(form, choice), records=[as_shown(connection, each) for each in found]
        )
    return found[0]


def matching(connection: Connection, form: Form, choice: Choice) -> list[Row]:
    """The current records that fit all that is given."""
    table = FACT_TABLES[form.name]
    aliases = Aliases(connection)
    tests = [] if choice.person_id else [current(table)]
    if choice.record is not None:
        tests.append(table.c.id == bounded(choice.record))
    if choice.person_id:
        subjects = _present(aliases, form, choice.person_id)
        columns = [table.c[column] for column in form.subjects]
        tests.append(or_(*(each.in_(subjects) & each.is_not(None) & current(table) for each in columns)))
    records = to_rows(form.name, fetch(connection, table, None, *tests).sort_values("id"))
    return [
        record
        for record in records
        # An estimated date answers to its month, and to the day that the views show.
        if (not choice.on or choice.on in (record.date, iso(day_of_event(record))))
        and choice.direction in (None, record.cells.get("direction"))
        and choice.village in (None, record.cells.get("village"))
        and (not record.is_visit or _is_to(record, choice.person_id, aliases.old_codes))
    ]


def _present(aliases: Aliases, form: Form, given: str) -> list[str]:
    """The ids or codes under which the records of whoever has or had this one may be stored."""
    if form.is_about_household:
        return [given, *(now for (_, old), now in aliases.old_codes.items() if old == given)]
    return [aliases.kept_id(given) if form.people else given]


def _is_to(visit: Row, code: str | None, old_codes: OldCodes) -> bool:
    """Another village may have a household of the code that this one was given."""
    return not code or old_codes.get((visit.cells["village"], code), code) == visit.cells["household"]


def latest_version(connection: Connection, form: Form, number: int) -> int:
    """The number of the record that has taken this one's place, through any corrections; or else its own."""
    table = FACT_TABLES[form.name]
    while True:
        old = connection.execute(select(table).where(table.c.id == bounded(number))).first()
        if not old or old.retired_batch_id is None:
            return number
        from_same_row = select(table).where(
            stored_since(table, old.retired_batch_id),
            table.c.batch_id == old.retired_batch_id,
            table.c.source_id == old.source_id,
            table.c.source_row == old.source_row,
        )
        new = connection.execute(from_same_row).all()
        if len(new) > 1:  # Twins can share a row.
            new = [
                row for row in new if all(getattr(row, name) == getattr(old, name) for name in form.subjects)
            ]
        if len(new) != 1:
            return number
        number = new[0].id


def _none_found(connection: Connection, form: Form, choice: Choice) -> DssError:
    table, fact = FACT_TABLES[form.name], _asked_for(form, choice)
    if choice.record is not None:
        number = table.c.id == bounded(choice.record)
        if retired_by := connection.scalar(select(table.c.retired_batch_id).where(number)):
            return stale(connection, "record_retired", retired_by, record=choice.record)
    if choice.person_id and _is_held(connection, form, choice.person_id):
        return NotFound(code="record_is_held", fact=fact)
    return NotFound(code="no_such_record", fact=fact, listing=_LISTINGS.get(form.name, "dss history ID"))


def _is_held(connection: Connection, form: Form, subject: str) -> bool:
    tests = [HELD.c.form == form.name, current(HELD)]
    if form.key:
        return subject in set(
            from_json(fetch(connection, HELD, ["cells"], *tests)["cells"]).get(form.key, ())
        )
    return (
        connection.scalar(select(HELD.c.id).where(*tests, HELD.c.person_id == subject).limit(1)) is not None
    )


def _asked_for(form: Form, choice: Choice) -> FactKey:
    return FactKey(form.name, (choice.person_id,) if choice.person_id else ())
