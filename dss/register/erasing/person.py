"""What the register knows of the person who is to be erased: their ids, names, homes and relatives."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass

import pandas as pd
from sqlalchemy import Connection, select

from dss.formats.site_lists import is_column_of
from dss.forms import FORMS
from dss.frames import texts
from dss.lives.form_rows import village_key
from dss.models.bulk import among, fetch
from dss.register.erasing.found import Found, matching
from dss.register.erasing.mentions import Mentions, name_key, roughly, words_of
from dss.register.erasing.rule import EXTRA, owning_columns, whose
from dss.register.store.aliases import ALIASES, Aliases
from dss.register.store.conditions import current
from dss.register.store.households import PEOPLE, RESIDENCIES, stored_people

NAMING = ("name", "mother_name", "other_id")
_SHORTEST_WORD = 3
_SHORTEST_ID = 5
"""A shorter one, such as 12, cannot be told from any other number."""
Home = tuple[str, str]


@dataclass(frozen=True)
class Ids:
    kept: str
    standing: frozenset[str]
    """Those that mean the person today."""
    own: frozenset[str]
    """With any that a renumbering gave, and an undo took back."""
    once_merged: frozenset[str]
    """Other people, with whom a merge was undone."""
    merges: frozenset[int]
    """The batches of those merges. The records that they made have both people's text."""


def ids_of(connection: Connection, person_id: str) -> Ids:
    aliases = Aliases(connection)
    standing = aliases.all_ids(person_id)
    linked = set(aliases.ever_linked(texts(standing))) - set(standing)
    registered = set(stored_people(connection, texts(map(aliases.kept_id, linked)))) if linked else set()
    others = {id for id in linked if aliases.kept_id(id) in registered}
    own = frozenset({*standing, *(linked - others)})
    links = connection.execute(select(*ALIASES.c["old_id", "person_id", "batch_id"]))
    merges = {batch for old, kept, batch in links if {old, kept} & own and {old, kept} & others}
    return Ids(standing[0], frozenset(standing), own, frozenset(others), frozenset(merges))


class Person:
    def __init__(self, connection: Connection, ids: Ids, rows: list[Found], also: Collection[str]) -> None:
        """`rows` are all that have one of the ids, and `also` further names that the user knows."""
        self.ids = ids
        linked = [row for row in rows if self.is_linked(row)]
        own = [row for row in linked if self.owns(row) and row.batch not in ids.merges]
        self.homes = self._homes(connection, own)
        self.near = self._people_near(connection, linked)
        """Those who share a row or a household with the person."""

        names = {*also, *self._stated(own, "name", "mother_name")}
        other_ids = {each for each in self._stated(own, "other_id") if len(each) >= _SHORTEST_ID} - ids.own
        everyone = fetch(connection, PEOPLE, ["person_id", "name", "other_id"], current(PEOPLE))
        others = everyone[~everyone["person_id"].isin(list(ids.own))]
        theirs = others["name"][others["person_id"].isin(list(self.near))].dropna().tolist()
        shared = {word for name in theirs for word in words_of(name)} | _plain_values(own)
        words = {word for name in names for word in _rarest_words(name, others["name"])} - shared

        self.whole = Mentions({*names, *other_ids}, theirs)
        self.any_word = Mentions(
            {*names, *other_ids, *(word for name in names for word in _long_words(name))}
        )
        self._in_linked_rows = Mentions({*names, *other_ids, *words}, theirs)
        unshared = _not_among(theirs, names)
        self.nearby = Mentions({*unshared, *other_ids, *words}, theirs)
        alike = _including(others["name"], names)
        self.namesakes = len(alike) - len(_not_among(names, alike))
        """How many other people have one of the person's names."""
        alike_ids = _including(others["other_id"], other_ids)
        unique = [*filter(_is_full, _not_among(alike, names)), *_not_among(alike_ids, other_ids)]
        self.anywhere = Mentions(unique, [*alike, *alike_ids])
        self.in_longer_names = Mentions(unique)
        """It finds the name even as a part of someone else's, such as Baby of Amina Sultana."""

    def owns(self, row: Found) -> bool:
        return row.has(self.ids.own, owning_columns(FORMS[row.form]))

    def is_linked(self, row: Found) -> bool:
        return row.has(self.ids.own, FORMS[row.form].of_kind("id"))

    def is_home(self, village: str | None, household: str | None) -> bool:
        """A row that gives no village may be of any."""
        key = village_key(village or "")
        return any(code == household and (place == key or not (place and key)) for place, code in self.homes)

    def is_near(self, row: Found) -> bool:
        is_at_home = self.is_home(row.texts.get("village"), row.texts.get("household"))
        return is_at_home or self.is_linked(row) or row.has(self.near, FORMS[row.form].people)

    def names_in(self, row: Found) -> Mentions:
        """The names that plainly mean this person in that row. The nearer the row, the less is needed."""
        if self.is_linked(row):
            return self._in_linked_rows
        if self.whole.are_all_of(row.texts.get("name", "")):
            return Mentions(())  # It is a namesake's.
        return self.nearby if self.is_near(row) else self.anywhere

    def _stated(self, rows: Iterable[Found], *columns: str) -> set[str]:
        """The person's values in these columns. An earlier release kept some of them as extra."""
        found = set()
        for row in rows:
            form = FORMS[row.form]
            for name, text in row.texts.items():
                known = (each for each in columns if is_column_of(each, name.removeprefix(EXTRA)))
                column = next(known, None)
                if column in form.names and row.has(self.ids.own, whose(form, column)):
                    found.add(text)
        return found

    def _homes(self, connection: Connection, rows: list[Found]) -> set[Home]:
        own = among(connection, RESIDENCIES.c.person_id, sorted(self.ids.own))
        homes = [
            tuple(home)
            for home in connection.execute(select(*RESIDENCIES.c["village", "household"]).where(own))
        ]
        homes += [(each.get("village"), each.get("household")) for row in rows for each in row.wordings]
        placed = {code for village, code in homes if village}
        return {
            (village_key(village or ""), code)
            for village, code in homes
            if code and (village or code not in placed)
        }

    def _people_near(self, connection: Connection, rows: list[Found]) -> set[str]:
        named = {row.texts.get(column, "") for row in rows for column in FORMS[row.form].of_kind("id")}
        if self.homes:
            of_codes = among(connection, RESIDENCIES.c.household, [code for _, code in self.homes])
            stays = select(*RESIDENCIES.c["person_id", "village", "household"]).where(of_codes)
            named |= {id for id, village, code in connection.execute(stays) if self.is_home(village, code)}
        return (named | self.ids.once_merged) - self.ids.own - {""}


def _long_words(name: str) -> list[str]:
    return [word for word in words_of(name) if len(word) >= _SHORTEST_WORD and not word.isdigit()]


def _is_full(name: str) -> bool:
    """One word alone may be a place, a thing, or the name of someone outside the register."""
    return len(words_of(name)) > 1 or any(map(str.isdigit, name))


def _rarest_words(name: str, others: pd.Series) -> list[str]:
    """The words by which the person may be called. A title or a family's name says little of who is meant."""
    counts = {word: int(matching(others, roughly([word])).sum()) for word in _long_words(name)}
    return [word for word, count in counts.items() if count == min(counts.values())]


def _plain_values(rows: Iterable[Found]) -> set[str]:
    """The words that are whole answers in the person's own rows, such as the religion of Nurul Islam."""
    extras = (words_of(text) for row in rows for name, text in row.texts.items() if name.startswith(EXTRA))
    return {words[0] for words in extras if len(words) == 1}


def _including(values: pd.Series, names: Collection[str]) -> list[str]:
    """The values that are one of these names, or have one in them."""
    return list(filter(Mentions(names).are_in, values[matching(values, roughly(names))]))


def _not_among(taken: Iterable[str], names: Iterable[str]) -> list[str]:
    keys = set(map(name_key, taken))
    return [name for name in names if name_key(name) not in keys]
