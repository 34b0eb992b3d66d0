"""Where the person is named in a row that the rule would not clear by its ids alone."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass

from dss.forms import FORMS
from dss.register.erasing.found import Found, Origin
from dss.register.erasing.person import NAMING, Ids, Person
from dss.register.erasing.rule import (
    EXTRA,
    Erased,
    column_key,
    is_category,
    is_counted,
    is_text,
    owning_columns,
    place_of,
    whose,
)
from dss.register.erasing.stored.held_rows import FoundHeld
from dss.register.erasing.terms import Place

Meant = dict[tuple[str, Origin], dict[str, str]]
"""By form and origin, for a row that came under a wrong id: the id columns as they should have been."""
_TAKING_ANY_TEXT = ("id", "code")


@dataclass(frozen=True)
class Counting:
    """What the tables count by, as dss/reports knows it."""

    of_autopsies: Collection[str]
    """The extra columns that they read, besides the site's characteristics."""
    listed: Collection[str]
    """The reasons and methods that dss knows."""
    is_category: Callable[[str], bool]
    """Whether a cause, reason or method is a plain category."""
    is_plain_value: Callable[[str, str], bool]
    """The same for the header of an extra column that they read, and its value."""


def meant_for(ids: Ids, records: list[Found], stated: Iterable[Found], held: Iterable[FoundHeld]) -> Meant:
    """The rows that a correction or an answer has given to the person. `records` are in their order."""

    def own_ids(row: Found) -> dict[str, str]:
        columns = owning_columns(FORMS[row.form])
        return {name: row.texts[name] for name in columns if row.texts.get(name) in ids.own}

    last_versions = {(row.form, row.origin): row for row in records if None not in row.origin}
    meant = {origin: own_ids(row) for origin, row in last_versions.items()}
    answers = {row.answers: own_ids(row) for row in stated if row.answers}
    meant |= {
        (row.form, row.origin): answers[row.row.query_id] for row in held if answers.get(row.row.query_id)
    }
    return {origin: columns for origin, columns in meant.items() if columns}


def meant_by_name(person: Person, held: Iterable[FoundHeld]) -> Meant:
    """The held rows under another id that have a name which nobody else in the register has.

    One that is still held and would bring someone new may be a namesake's.
    """
    meant: Meant = {}
    for row in held:
        form = FORMS[row.form]
        is_given_up = row.closed_as in ("dismissed", "replaced", "answered")
        for column in (name for name in NAMING if person.anywhere.are_all_of(row.texts.get(name, ""))):
            if (is_given_up or column in form.checking) and row.closed_as != "released":
                meant[row.form, row.origin] = {whose(form, column)[0]: person.ids.kept}
    return meant


class Mentioned:
    """The places and links that the erasure must remember."""

    def __init__(
        self, person: Person, by_ids: Erased, counting: Counting, meant: Meant, strays: Collection[str]
    ) -> None:
        """`by_ids` is the rule without them."""
        self._person, self._by_ids, self._counting, self._meant = person, by_ids, counting, meant
        self._strays = strays
        self._counted = by_ids.people[person.ids.kept].counted
        self.places: set[Place] = set()
        self.links: set[tuple[str, str]] = set()

    def add(self, row: Found) -> None:
        form, left = FORMS[row.form], row.cleared(self._by_ids)
        columns = set(self._naming_columns(row, left))
        meant = {name: self._person.ids.kept for name in form.people if row.texts.get(name) in self._strays}
        meant |= self._meant.get((row.form, row.origin), {})
        if meant:
            as_meant = self._by_ids.cleared(row.form, row.texts | meant)
            columns.update(
                name for name, text in left.items() if name not in meant and as_meant.get(name) != text
            )
        self.places.update(place_of(form, texts, column) for texts in row.wordings for column in columns)
        links = [name for name in form.of_kind("id") if row.texts.get(name) in self._person.ids.own]
        for column in columns:
            if column.startswith(EXTRA) and self._person.whole.are_all_of(row.texts[column]):
                self.links.update((link, column_key(column)) for link in links)

    def _naming_columns(self, row: Found, left: Mapping[str, str]) -> Iterator[str]:
        form, person = FORMS[row.form], self._person
        names, is_own = person.names_in(row), person.owns(row)
        for column, text in left.items():
            if column in form and (
                form[column].reveals == "identity" or form[column].kind in _TAKING_ANY_TEXT
            ):
                continue
            is_whole = names.are_in(text) and person.whole.are_in(text)
            if not is_text(form, column):  # It is a cell that could not be read, if it has a name.
                is_named = is_whole
            elif is_category(form, column):
                is_named = is_whole or (names.are_in(text) and not self._counting.is_category(text))
            elif is_counted(column, self._counted):
                is_named = is_whole or (
                    (is_own or names.are_in(text))
                    and not self._counting.is_plain_value(column.removeprefix(EXTRA), text)
                )
            else:
                is_named = names.are_in(text)
            if is_named:
                yield column
