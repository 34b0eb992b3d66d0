"""What tables are called. Where one layout serves two forms, only that can tell them apart."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import Self

from dss.formats.cells.dates import month_number
from dss.formats.files.sheets import Sheet
from dss.formats.sources.odk_and_kobo import is_repeat
from dss.text import plain


@dataclass(frozen=True)
class Names:
    """Each list has an entry for each table that had such a name. Their names are part of the format."""

    titles: list[str] = field(default_factory=list)
    tabs: list[str] = field(default_factory=list)
    """Or the names of ODK's repeats."""
    files: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, sheet: Sheet) -> Self:
        file, tab = PurePosixPath(sheet.name.partition("[")[0]).stem, sheet.tab
        if not tab and is_repeat(sheet.headers):
            tab = file.rpartition("-")[2]
        # A sheet's tab says nothing of its later tables.
        tabs = [tab] if tab and "[table " not in sheet.name else []
        return cls([sheet.title] if sheet.title else [], tabs, [file])

    def share_one_with(self, other: "Names") -> bool:
        """By their tabs, or by their files if neither has one."""
        ours, theirs = (self.tabs, other.tabs) if self.tabs or other.tabs else (self.files, other.files)
        return bool(set(map(str.casefold, ours)) & set(map(str.casefold, theirs)))

    def joined(self, other: "Names") -> "Names":
        return Names(*(list(dict.fromkeys([*own, *vars(other)[kind]])) for kind, own in vars(self).items()))

    @property
    def headings(self) -> list[str]:
        """The lines of its titles, the nearest to the table first, and then its tabs."""
        return [*(line for title in self.titles for line in title.splitlines()[::-1]), *self.tabs]

    @property
    def words(self) -> set[str]:
        return words_in([*self.titles, *self.tabs, *self.files])


def _all_words(name: str) -> set[str]:
    return {plain(word) for word in re.split(r"[\s!-/:-@\[-`{-~]+", name)}


def _is_a_month(word: str) -> bool:
    """Many languages spell a month as one of ours but for its ending, as in Januari."""
    letters = word.strip("0123456789")
    return bool(month_number(letters) or (len(letters) > 5 and month_number(letters[:5])))


def words_in(names: Iterable[str]) -> set[str]:
    """Those that may say what a table is: not numbers, months, or a spreadsheet's own `Sheet1`."""
    words = set().union(*map(_all_words, names))
    return {word for word in words if not re.fullmatch(r"\d*|\D{4,}\d", word) and not _is_a_month(word)}


def is_unlike(name: str, confirmed: list[str]) -> bool:
    """Whether a name lacks words that all the confirmed tables had.

    So each further confirmation shows which words do not matter. Until there is one, a single word may be a
    month that dss does not know.
    """
    words = words_in([name])
    if not words or not confirmed:
        return False
    lasting = set.intersection(*(words_in([each]) for each in confirmed))
    may_have_a_month = len(confirmed) == 1 and not any(map(_is_a_month, _all_words(confirmed[0])))
    return len(lasting - words) > (1 if may_have_a_month and lasting & words else 0)
