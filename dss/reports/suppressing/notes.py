"""A table's notes, without what they say of its counts."""

import re
from collections.abc import Iterable
from functools import cache

from dss.methods.days import Array
from dss.methods.life_table import UNRELIABLE
from dss.reports.counting.cells.notes import PART_OF_THE_TIME, SAME_VILLAGES
from dss.reports.suppressing.marks import HIDDEN_NOTE

_OF_THE_REQUEST = re.compile(
    "|".join(
        (
            *map(re.escape, (UNRELIABLE, SAME_VILLAGES, PART_OF_THE_TIME)),
            "^only .* is under surveillance",
            "^(period cut|baseline cut|no baseline was given|complete_through is|as registered so far)",
            "^(years of life expectancy over|the reference for|alerts need|no census, arrival)",
            "^(Whipple's index is|ca is 1|age groups over|an open age group|age 0 has|the cohort has not)",
        )
    )
)
"""Notes whose numbers are dates, ages and codes, and which say nothing of a count."""
_NUMBER = re.compile(
    r"(?P<kept>\b(?:ages?|aged|under|into|from|followed to) \d+(?:(?:-| to )\d+)?|\d{4}-[\dQ][-\d.]*)"
    r"|\b\d[\d,]*(?:\.\d+)?\b"
)
_ONE = re.compile(r"\bx ((?:other pregnancy )?(?:birth|death|arrival|departure|outcome|marriage|divorce))\b")
_NAMES = re.compile(r"^(these [^:]*): .*")
_OF_FEW = ("no ", "too few")


def discreet(notes: Iterable[str], hides: Array, has_added_rows: bool) -> list[str]:
    """Each row's note. A row that `hides` a figure loses what would tell it from another such row."""
    parts = [note.split("; ") if note else [] for note in notes]
    real = [set(each) for each in dict.fromkeys(map(tuple, parts))]
    of_all = set.intersection(*real) if real else set()

    @cache
    def kept(own: tuple[str, ...], is_hiding: bool) -> str:
        if is_hiding:
            own = (*(note for note in own if is_safe(note)), HIDDEN_NOTE)
        return "; ".join(map(without_counts, own))

    def is_safe(note: str) -> bool:
        if _OF_THE_REQUEST.search(note):
            return note in of_all or not has_added_rows
        return note in of_all and not note.startswith(_OF_FEW)

    return [kept(tuple(own), bool(is_hiding)) for own, is_hiding in zip(parts, hides, strict=True)]


def without_counts(note: str) -> str:
    """A note with x for each count or share, and with no list of rare causes or methods."""
    if _OF_THE_REQUEST.search(note):
        return note
    note = _NUMBER.sub(lambda found: found["kept"] or "x", _NAMES.sub(r"\1: x", note))
    return _ONE.sub(r"x \1s", note)
