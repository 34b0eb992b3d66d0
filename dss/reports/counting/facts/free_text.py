"""Which typed texts are categories, and which may name someone.

No list of names is whole: a reason may name a husband who lives elsewhere. So a text stays only with evidence
that it is a category. Either dss or the site lists it, or it is in common use and has no name that dss knows.
"""

import json
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator
from functools import cached_property
from itertools import chain

import pandas as pd

from dss.formats.site_lists import cause_key, read_cause_groups
from dss.forms import FORMS, REVEALING, Form
from dss.frames import by_value
from dss.lives.form_rows import spelling_key
from dss.methods.mortality.causes import cause_code, group_of
from dss.models import FACT_TABLES, HeldRow, table_of
from dss.models.bulk import fetch
from dss.reports.counting.facts.characteristics import (
    OF_MOTHER,
    Characteristic,
    characteristic,
    dimensions_of,
    own_names,
    scope_of,
    typed_on_events,
)
from dss.reports.counting.facts.contraception import KNOWN_METHODS
from dss.reports.counting.snapshot import Snapshot
from dss.text import plain

LEAST_DAYS = 5
"""A text is in common use if forms of so many different days have it. A whole household moves on one day."""
_REASONS = (
    "marriage divorce separation widowhood work job employment business farming education school study "
    "family dependent join_family join_relatives return_home new_household housing health illness childbirth "
    "conflict flood famine other refusal lost lost_to_follow_up end_of_study censored OBE OBL EXT"
)
KNOWN_CATEGORIES = {*map(plain, _REASONS.split()), *KNOWN_METHODS}
_PUNCTUATION = "[\\s!-/:-@\\[-`{-~\u2010-\u2027]"
_SHORTEST_NAME, _SHORTEST_STEM = 2, 4
_SHORTEST_ID = 4
"""A shorter id, such as 12, cannot be told from a site's own code for a cause or a reason."""


class FreeText:
    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        own = snapshot.settings["cause_groups"]
        self._own_causes = read_cause_groups(own, "The site's cause_groups") if own else {}

    def is_category(self, text: str) -> bool:
        return self._is_listed(text) or (spelling_key(text) in self._common and not self.has_name(text))

    def has_name(self, text: str) -> bool:
        """Whether it has an id from the register, or a word of the name of a person or a worker."""
        if self._is_listed(text):
            return False
        words = _possible_names(text)
        codes = [word for word in words if len(word) >= _SHORTEST_ID and any(map(str.isdigit, word))]
        return not self._names.isdisjoint(words) or any(code in self._ids for code in codes)

    def code_of(self, text: str) -> str:
        """The codes of a cause with which a text begins; or nothing, if one may be an id, as M001 may."""
        code = cause_code(text)
        bare = [plain(word) for word in re.split(r"[^\w.]+", code) if "." not in word]
        return "" if any(len(word) >= _SHORTEST_ID and word in self._ids for word in bare) else code

    def _is_listed(self, text: str) -> bool:
        words = text.removeprefix(self.code_of(text))
        # A code in front gives a group whatever follows it. After an underscore, only a whole name does.
        return (
            plain(text) in KNOWN_CATEGORIES
            or cause_key(text) in self._own_causes
            or bool(group_of(f"_{words}"))
        )

    @cached_property
    def _common(self) -> set[str]:
        common: set[str] = set()
        for form in FORMS.values():
            for column in form.revealing("free_text"):
                occasion = form.date or form.subjects[0]
                rows = self._snapshot.facts(form.name, column, occasion).dropna()
                days = rows[occasion].groupby(by_value(rows[column], spelling_key)).nunique()
                common.update(days.index[days >= LEAST_DAYS])
        return common

    @cached_property
    def _names(self) -> set[str]:
        """The words of every name that a record or a held row has, or had before it was corrected."""
        connection = self._snapshot.connection
        names = [
            fetch(connection, FACT_TABLES[form.name], [column])[column].dropna().unique().tolist()
            for form in FORMS.values()
            for column in (*form.revealing("worker"), *form.revealing("identity"))
            if form[column].kind != "degrees" and column != "other_id"
        ]
        held = fetch(connection, table_of(HeldRow), ["form", "cells"])
        of_people = held["cells"][held["form"] != "villages"].tolist()
        for cells in map(json.loads, of_people):
            names.append([cells.get("name") or "", cells.get("mother_name") or ""])
        pieces = {piece for column in names for name in column for piece in name.split()}
        return {word for piece in pieces for word in _words(piece) if not word.isdigit()}

    @cached_property
    def _ids(self) -> set[str]:
        """People's ids and the codes of households and compounds, as `_words` would find them in a text."""
        homes = self._snapshot.derived("residencies", "person_id", "household")
        labels = [
            self._snapshot.facts(form.name, column)[column]
            for form in FORMS.values()
            for column in ("other_id", "compound")
            if column in form
        ]
        ids = pd.concat([homes["person_id"], homes["household"], *labels]).dropna().drop_duplicates()
        return set(ids.str.lower().str.replace(_PUNCTUATION, "", regex=True).tolist())


def free_text_of(snapshot: Snapshot) -> FreeText:
    """One for a snapshot, since each reads everyone's name."""
    return snapshot.once("free text", lambda: FreeText(snapshot))


def has_named_texts(snapshot: Snapshot) -> bool:
    """Whether a table by cause, reason, method or a characteristic could name someone."""
    texts = _typed_texts(snapshot)
    for name in own_names(snapshot):
        texts.update(characteristic(snapshot, name).values if scope_of(snapshot, name).of_people else ())
        texts.update(*(typed.dropna().unique() for typed in typed_on_events(snapshot, name).values()))
    return any(map(free_text_of(snapshot).has_name, texts))


def _typed_texts(snapshot: Snapshot) -> set[str]:
    typed = [
        snapshot.facts(form.name, column)[column]
        for form in FORMS.values()
        for column in form.revealing("free_text")
    ]
    return {text for column in typed for text in column.dropna().unique()}


def _words(text: str) -> set[str]:
    """Each word, whole and in its parts: N'Diaye may be typed Ndiaye, and an id may have a hyphen."""
    words = map(
        plain, [*text.split(), *re.split(rf"{_PUNCTUATION}|[0-9]", text), *re.split(_PUNCTUATION, text)]
    )
    return {word for word in words if len(word) >= _SHORTEST_NAME}


def _possible_names(text: str) -> set[str]:
    """Its words. Other scripts than Latin join endings to a name, or use no spaces, so any part counts."""
    # MamaRehema is two.
    words = _words(text) | _words(re.sub("(?<=[a-z])(?=[A-Z])", " ", text))
    for word in [each for each in words if not each.isascii()]:
        shortest = _SHORTEST_NAME if unicodedata.east_asian_width(word[0]) == "W" else _SHORTEST_STEM
        words.update(word[start:end] for end in range(len(word) + 1) for start in range(end - shortest + 1))
    return words


def _is_about_particular_people(columns: Iterable[str]) -> bool:
    """Whether any of these columns has ids, names, workers, households or compounds."""
    names = ["compound" if column == OF_MOTHER + "compound" else column for column in columns]
    return any(REVEALING.get(name, "free_text") != "free_text" for name in names)


def may_name_people(snapshot: Snapshot, columns: Collection[str]) -> bool:
    """Whether a table with these columns is about particular people, or has typed text that may name one."""
    if _is_about_particular_people(columns):
        return True
    typed = {*REVEALING, "cause_group", *dimensions_of(snapshot)}
    return not typed.isdisjoint(columns) and has_named_texts(snapshot)


def shows_a_name(snapshot: Snapshot, table: pd.DataFrame) -> bool:
    """Whether a table is about particular people, or has a name from the register in a label or a note."""
    if _is_about_particular_people(table.columns):
        return True
    # An alert's group can be a cause.
    typed = [
        column for column in table if column in {*REVEALING, "cause_group", "group", *dimensions_of(snapshot)}
    ]
    labels = {str(label) for column in typed for label in table[column].dropna().unique()} - {
        "unknown",
        "all",
    }
    # A note's own words may be someone's name, so only the typed texts that it quotes count.
    if notes := plain(" ".join(table["note"].dropna().unique())) if "note" in table else "":
        labels |= {text for text in _typed_texts(snapshot) if plain(text) in notes}
    return any(map(free_text_of(snapshot).has_name, labels))


def named_categories(snapshot: Snapshot) -> Iterator[tuple[Form, str, pd.Series]]:
    """Each column of an event's categories in which someone is named, and which of its rows do so.

    Those are causes, reasons, methods, and the site's characteristics of events.
    """
    columns = {
        (form.name, column): snapshot.facts(form.name, column)[column]
        for form in FORMS.values()
        for column in form.of_kind("category")
    }
    for name in _checked_characteristics(snapshot):
        columns |= {(form, name): typed for form, typed in typed_on_events(snapshot, name).items()}
    free_text = free_text_of(snapshot)
    for (form, column), typed in columns.items():
        if named := [text for text in typed.dropna().unique() if free_text.has_name(text)]:
            yield FORMS[form], column, typed.isin(named)


def _checked_characteristics(snapshot: Snapshot) -> list[str]:
    """A compound is often called after its founder, which is no mistake."""
    return [name for name in own_names(snapshot) if name != "compound"]


def named_characteristics(snapshot: Snapshot) -> Iterator[tuple[str, Characteristic, list[int]]]:
    """Each characteristic of people in which someone is named, and the codes of those values."""
    free_text = free_text_of(snapshot)
    for name in (name for name in _checked_characteristics(snapshot) if scope_of(snapshot, name).of_people):
        own = characteristic(snapshot, name)
        if codes := [code for code, text in enumerate(own.values) if free_text.has_name(text)]:
            yield name, own, codes


def reports_show_a_name(snapshot: Snapshot) -> bool:
    """Whether any text that a report can print has a name. No report prints a place outside the site."""
    if "compound" in own_names(snapshot) and characteristic(snapshot, "compound").values:
        return True
    return any(True for _ in chain(named_characteristics(snapshot), named_categories(snapshot)))
