"""Words in brackets at the end of a header. They are part of it, unless they are only a hint."""

import re
from dataclasses import dataclass
from typing import Self

from dss.formats.cells.choices import choice_of
from dss.formats.columns.people import PEOPLE, subjects_of
from dss.formats.columns.targets import READABLE, Target
from dss.formats.columns.telling_words import EVENTS
from dss.formats.columns.words import said, words_of

_CONDITION = re.compile(r"\b(if|unless|by|ask|si|se|par|por)\b.*")
"""What follows says when to fill the column in, or who said so, and not what it is."""
_AT_THE_END = re.compile(r"[(\[](.*)[)\]]\W*$")
_UNITS = {"month", "week", "day"}


@dataclass(frozen=True)
class Bracket:
    rest: str
    """The header without it."""
    words: str

    @classmethod
    def ending(cls, header: str) -> Self | None:
        found = _AT_THE_END.search(header)
        rest = header[: found.start()].rstrip() if found else ""
        return cls(rest, found[1]) if found and rest else None

    @property
    def is_a_list(self) -> bool:
        """Whether it lists the answers, as in (M/F) or (1=yes, 2=no)."""
        return bool(re.search("[=/,;]| or ", self.words))

    @property
    def names_one_answer(self) -> bool:
        """Whether the column is one box to tick among several, as in (choice=Pill)."""
        return bool(re.fullmatch(r"[^\W\d]{4,}=[^=]+", self.words))

    @property
    def telling(self) -> frozenset[str]:
        """Its ideas that give the column another unit, person, home or event."""
        own = said(self.rest).ideas
        unit = choice_of("unit", self.words) if "age" in own else None
        words = re.sub(r"birth ?day", "", _CONDITION.sub("", words_of(self.words)))
        if not own & {"village", "household", "place"}:  # A home is where one comes from; a date is copied.
            words = re.sub(r"\bfrom\b.+", "", words)
        ideas = said(unit or words).ideas - ({"new", "old", *_UNITS} if "date" in own else set())
        if any(choice_of("relation", word) not in (None, "head") for word in said(words).unknown):
            ideas |= {"other"}
        wanted = PEOPLE | _UNITS | {"new", "old", *EVENTS} | ({"first"} if "age" in own else set())
        return (ideas & wanted) - own

    def changes(self, target: Target, form_name: str) -> bool:
        """Whether it makes the column something other than the rest of its header says."""
        form = READABLE.get(target.form or form_name)
        if not form or target.field not in form:
            return False
        telling = self.telling - subjects_of(form_name) - subjects_of(form.name) - {"person"}
        telling -= {idea for idea in EVENTS if EVENTS[idea][0] in (form.name, form_name) or not form.people}
        if form.name == "pregnancy_reports":
            telling -= {"birth", "delivery"}
        kind = form[target.field].kind
        if kind in ("date", "birth_date", "age"):
            return bool(telling & PEOPLE if self.is_a_list else telling)
        if kind in ("choice", "category", "text"):
            telling -= EVENTS.keys()  # These may be its answers, as marriage is a reason for moving.
        return len(telling) == 1 and not self.is_a_list

    def may_name_a_calendar(self, is_bilingual: bool) -> bool:
        """Whether it says calendar, or is shaped like the name of one: (E.C.), (Nepali), (Bikram Sambat).

        In a table whose other headers have translations in brackets, a capital shows nothing.
        """
        words, unknown = words_of(self.words), said(self.words).unknown
        if re.search(r"gregor|^(a ?d|c ?e|g ?c)$", words):
            return False
        if re.search(r"\b[ck]alend", words):
            return True
        if is_bilingual or not unknown or all(re.fullmatch(r"[dmyja]+|[0-9]+", each) for each in unknown):
            return False
        are_initials = re.fullmatch(r"[a-z] ?[a-z]", words)
        is_a_peoples = re.fullmatch(r"[A-Z]\w+(an|i|ic|ese|ist|ien|enne|ope)", self.words.strip())
        is_a_name = len(unknown) == 2 and self.words.istitle() and not self.rest.istitle()
        return bool(are_initials or is_a_peoples or (is_a_name and not _CONDITION.search(words)))
