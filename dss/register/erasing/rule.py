"""The one rule of what an erasure removes from a row, whether the row is stored or has just come."""

import json
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from itertools import product

from sqlalchemy import Connection

from dss import frames
from dss.formats.site_lists import is_column_of
from dss.forms import FORMS, Form
from dss.lives.form_rows import spelling_key, village_key
from dss.lives.judging.repeats import extra_columns
from dss.lives.judging.rows import Row
from dss.methods.mortality.causes import cause_code, group_of
from dss.register.erasing.mentions import MARK
from dss.register.erasing.terms import Place, Terms, read_terms
from dss.register.store.aliases import Aliases
from dss.text import json_text, plain

Texts = dict[str, str]
"""A row's filled cells, its `remark`, and each of its extra columns under EXTRA and its header."""
EXTRA = "extra "
OF_MEMBERS = " (members)"
"""How the header ends of a visit's answers about its members, which read `ID: answer; ID: answer`."""


def flat(columns: Mapping[str, str | None]) -> Texts:
    """From a row's columns, of which `extra` is JSON."""
    texts = {name: text for name, text in columns.items() if text and name != "extra"}
    return texts | {EXTRA + header: text for header, text in json.loads(columns.get("extra") or "{}").items()}


def texts_of(row: Row) -> Texts:
    return flat({**row.cells, "remark": row.remark}) | {
        EXTRA + header: text for header, text in extra_columns(row).items()
    }


def changed_columns(before: Texts, after: Texts) -> dict[str, str | None]:
    """The new values, with the extra columns as JSON again. None is a blank."""
    changed = {name: after.get(name) for name, text in before.items() if after.get(name) != text}
    columns = {name: text for name, text in changed.items() if not name.startswith(EXTRA)}
    if len(columns) < len(changed):
        extra = {name.removeprefix(EXTRA): text for name, text in after.items() if name.startswith(EXTRA)}
        columns["extra"] = json_text(extra) if extra else None
    return columns


def owning_columns(form: Form) -> tuple[str, ...]:
    """The columns that make a row someone's own. A visit is that of its head, and of whoever answered."""
    return form.people or tuple(form.of_kind("id"))


def whose(form: Form, column: str) -> tuple[str, ...]:
    """The id columns of those whom a column is about. On a birth form, each name is only one person's."""
    if form.people and column in form and form[column].reveals == "identity":
        return ("mother_id",) if column.startswith("mother_") else form.people[:1]
    return owning_columns(form)


def is_text(form: Form, column: str) -> bool:
    """Whether it can say who someone is, other than by their id or home."""
    return column not in form or form[column].reveals in ("identity", "free_text")


def is_category(form: Form, column: str) -> bool:
    return column in form and form[column].kind == "category"


def is_counted(column: str, counted: Iterable[str]) -> bool:
    return any(is_column_of(name, column.removeprefix(EXTRA)) for name in counted)


def category_key(text: str) -> str:
    return plain(spelling_key(text))


def column_key(column: str) -> str:
    """The same for a header with and without the groups that ODK and Kobo put in front."""
    if not column.startswith(EXTRA):
        return column
    return EXTRA + plain(re.split("[-/]", column.removeprefix(EXTRA))[-1])


def place_of(form: Form, texts: Texts, column: str) -> Place:
    subjects = tuple(texts[name] for name in form.subjects if name in texts)
    date = texts.get(form.date or "", "")
    village = village_key(texts.get("village", "")) if form.is_about_household or not subjects else ""
    # A date that cannot be read may be the name itself.
    return Place(
        form.name, subjects, date if re.fullmatch("[0-9-]+", date) else "", village, column_key(column)
    )


class Erased:
    """All the erasures of a register."""

    def __init__(self, erasures: Collection[Terms], aliases: Aliases) -> None:
        self.people: dict[str, Terms] = {}
        """Under each of their ids, even one that they got later."""
        self.homes: set[str] = set()
        self.files: set[str] = set()
        self.places: dict[tuple[str, tuple[str, ...]], list[tuple[Place, Terms]]] = defaultdict(list)
        self._links: set[tuple[str, str, str]] = set()
        named = [id for terms in erasures for place in terms.places for id in place.subjects]
        named += [id for terms in erasures for id in terms.ids]
        ids_of: dict[str, set[str]] = defaultdict(set)
        for id in aliases.ever_linked(frames.texts(named)):
            ids_of[aliases.kept_id(id)].add(id)
        for terms in erasures:
            ids = {each for id in terms.ids for each in ids_of[aliases.kept_id(id)]}
            self.people = dict.fromkeys(ids, terms) | self.people
            self.homes.update(aliases.linked_codes(frames.texts(terms.homes)))
            self.files.update(terms.files)
            self._links.update((id, *link) for id in ids for link in terms.links)
            for place in terms.places:
                # The row may come again under an older or a newer id or code.
                if FORMS[place.form].is_about_household:
                    choices = [set(aliases.linked_codes(frames.texts([code]))) for code in place.subjects]
                else:
                    choices = [ids_of[aliases.kept_id(id)] for id in place.subjects]
                for subjects in product(*choices):
                    self.places[place.form, subjects].append((place, terms))

    @staticmethod
    def read(connection: Connection) -> "Erased | None":
        """None if nobody is erased."""
        terms = read_terms(connection)
        return Erased(terms.values(), Aliases(connection)) if terms else None

    def cleared(self, name: str, texts: Texts) -> Texts:
        """What stays of a row of this form."""
        form = FORMS[name]
        left = {column: self._left_of(form, texts, column) for column in texts}
        return {column: text for column, text in left.items() if text is not None}

    def _left_of(self, form: Form, texts: Texts, column: str) -> str | None:
        text = texts[column]
        for terms in self._naming(form, texts, column):
            if not (is_category(form, column) and _is_plain(form, column, text, terms)):
                return _in_place_of(form, column, text, terms)
        owners = [self.people[texts[each]] for each in whose(form, column) if texts.get(each) in self.people]
        for terms in owners if is_text(form, column) else ():
            if not _is_plain(form, column, text, terms):
                return _in_place_of(form, column, text, terms)
        if column.endswith(OF_MEMBERS):
            return self._without_answers(text)
        return text

    def _naming(self, form: Form, texts: Texts, column: str) -> Iterator[Terms]:
        """The erasures that found their person named in this cell."""
        here = place_of(form, texts, column)
        for place, terms in self.places.get((form.name, here.subjects), ()):
            is_same_village = place.village == here.village or not (place.village and here.village)
            is_same_event = place.date in ("", here.date) or _happens_once(form, texts)
            if place.column == here.column and is_same_event and is_same_village:
                yield terms
        for link in form.of_kind("id"):
            if (texts.get(link), link, here.column) in self._links:
                yield self.people[texts[link]]

    def _without_answers(self, answers: str) -> str | None:
        left, is_erased = [], False
        for part in answers.split("; "):
            # An answer may itself have a semicolon.
            if ": " in part:
                is_erased = part.partition(": ")[0] in self.people
            if not is_erased:
                left.append(part)
        return "; ".join(left) or None


def _happens_once(form: Form, texts: Texts) -> bool:
    """Whether it is someone's birth or death, and so the same event whatever date it has."""
    return form.name == "deaths" or "child_id" in texts


def _cause_code(column: str, text: str) -> str:
    return cause_code(text) if column.startswith("cause") else ""


def _is_plain(form: Form, column: str, text: str, terms: Terms) -> bool:
    """Whether it is a value that tables count by."""
    if not is_category(form, column):
        return is_counted(column, terms.counted) and not (
            column in form and form[column].reveals == "identity"
        )
    # After an underscore, only the whole name of a cause has a group.
    is_listed = column.startswith("cause") and group_of("_" + text.removeprefix(_cause_code(column, text)))
    return bool(is_listed) or category_key(text) in terms.plain


def _in_place_of(form: Form, column: str, text: str, terms: Terms) -> str | None:
    """A blank would move the row to the unknown in a table. A cause keeps its code, and so its group."""
    if is_category(form, column):
        return _cause_code(column, text).rstrip(" ,;/&+-") or MARK
    if column in form and form[column].reveals == "identity":
        return None
    return MARK if is_counted(column, terms.counted) or not is_text(form, column) else None
