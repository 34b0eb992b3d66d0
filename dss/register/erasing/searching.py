"""Finding all that concerns a person: first by their ids, and then by the names and homes that those give."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

from sqlalchemy import Connection

from dss.errors import NotFound
from dss.forms import FORMS
from dss.frames import texts
from dss.register.erasing.found import Found, Sought
from dss.register.erasing.mentioned import Meant, meant_by_name, meant_for
from dss.register.erasing.person import Person, ids_of
from dss.register.erasing.rule import whose
from dss.register.erasing.stored.file_rows import FoundInFile, find_file_rows
from dss.register.erasing.stored.held_rows import FoundHeld, find_held
from dss.register.erasing.stored.received import Received, forms_near, forms_with_id
from dss.register.erasing.stored.records import find_records
from dss.register.store.aliases import Aliases
from dss.register.store.households import stored_people


@dataclass(frozen=True)
class Findings:
    person: Person
    meant: Meant
    records: list[Found]
    held: list[FoundHeld]
    file_rows: list[FoundInFile]
    forms: list[Received]
    strays: frozenset[str] = frozenset()

    @property
    def rows(self) -> list[Found]:
        return [*self.records, *self.held, *self.file_rows]

    @cached_property
    def with_forms(self) -> list[Found]:
        """The same, with the events of the tablets' forms."""
        return [*self.rows, *(row for form in self.forms for row in form.rows())]


def search(connection: Connection, person_id: str, also: Collection[str]) -> Findings:
    ids = ids_of(connection, person_id)
    sought = Sought(ids.own)
    records, held = find_records(connection, sought), find_held(connection, sought)
    file_rows, forms = find_file_rows(connection, sought, records), forms_with_id(connection, ids.own)
    rows = [*records, *held, *file_rows, *(row for form in forms for row in form.rows())]
    person = Person(connection, ids, rows, also)
    if not any(map(person.is_linked, rows)):
        raise NotFound(code="no_such_person", person=person_id)

    own = [row for row in rows if person.owns(row)]
    sought = Sought(
        ids.own | person.near,
        {code for _, code in person.homes},
        person.anywhere.names,
        {row.origin for row in own},
        {row.answers for row in own if row.answers} | {row.row.query_id for row in held},
    )
    found = _find(connection, person, sought, forms)
    if strays := _stray_ids(connection, found):
        forms += forms_with_id(connection, strays)
        found = _find(connection, person, replace(sought, ids={*sought.ids, *strays}), forms)
    return replace(found, strays=strays)


def _find(connection: Connection, person: Person, sought: Sought, forms: list[Received]) -> Findings:
    records, held = find_records(connection, sought), find_held(connection, sought)
    # A file keeps the rows of its queries too.
    origins, queries = {*sought.origins, *(row.origin for row in held)}, {row.row.query_id for row in held}
    file_rows = find_file_rows(connection, replace(sought, origins=origins, queries=queries), records)

    keys = {row.submission for row in (*records, *held, *file_rows) if row.submission}
    by_number = {form.number: form for form in (*forms, *forms_near(connection, sought.households, keys))}
    meant = meant_by_name(person, held) | meant_for(person.ids, records, file_rows, held)
    return Findings(person, meant, records, held, file_rows, list(by_number.values()))


def _stray_ids(connection: Connection, found: Findings) -> frozenset[str]:
    """The ids under which the person was once entered, and which nobody has now.

    A visit that is rejected and made again gives its baby a second id.
    """
    person, named = found.person, set()
    for row in found.with_forms:
        names = person.nearby if person.is_near(row) else person.anywhere
        name = row.texts.get("name", "")
        if names.are_all_of(name) and person.whole.are_all_of(name):
            named.add(row.texts.get(whose(FORMS[row.form], "name")[0], ""))
    named -= {"", *person.ids.own}
    named -= {id for row in found.held if not row.retired_batch for id in row.row.people}
    if not named:
        return frozenset()
    aliases = Aliases(connection)
    registered = set(stored_people(connection, texts(map(aliases.kept_id, named))))
    return frozenset(id for id in named if aliases.kept_id(id) not in registered)
