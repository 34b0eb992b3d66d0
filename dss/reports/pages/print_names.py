"""Villages, causes, reasons and notes as a report's reader would write them.

`dss table` keeps the codes and the text as typed, since those are what a program joins on.
"""

import re
from collections import Counter
from functools import cached_property
from typing import Any

import pandas as pd

from dss.methods.mortality.causes import written_out
from dss.reports.counting.cells.notes import SAME_VILLAGES
from dss.reports.counting.snapshot import Snapshot
from dss.reports.pages.labels import ALL, label

_LEFT_OUT = re.compile(rf"({SAME_VILLAGES[1:]}, so not )(.*?)( and [\d,]+ more)?(\.?)$")
_LONGEST_ABBREVIATION = 4


class PrintNames:
    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot

    @cached_property
    def _villages(self) -> dict[str, str]:
        """A village with no name has its code. Two that share a name have their codes beside it."""
        codes, names = (self._snapshot.villages[column] for column in ("village", "name"))
        names = names.fillna(codes)
        is_shared = names.str.casefold().duplicated(keep=False)
        return dict(zip(codes, names.mask(is_shared, names + " (" + codes + ")"), strict=True))

    def village(self, code: str) -> str:
        return self._villages.get(code, code)

    def label(self, dimension: str, category: Any) -> str:
        """What a category is called at the side or the top of a table."""
        if category is ALL or dimension in ("worker", "compound"):
            return label(dimension, category)
        if dimension == "village":
            return self.village(category)
        words = label(dimension, category)
        if dimension == "cause":
            words = written_out(words)
        return _as_a_heading(words) if words == str(category) or dimension == "cause" else words

    def labels(self, dimensions: tuple[str, ...], categories: tuple[Any, ...]) -> tuple[str, ...]:
        return tuple(map(self.label, dimensions, categories))

    def of_rows(self, dimensions: tuple[str, ...], rows: list[tuple[Any, ...]]) -> list[tuple[str, ...]]:
        """Each row's labels. Two that would look alike stay as they were typed."""
        printed = [self.labels(dimensions, row) for row in rows]
        times = Counter(printed)
        return [
            own if times[own] == 1 else tuple(map(label, dimensions, row))
            for own, row in zip(printed, rows, strict=True)
        ]

    def in_a_sentence(self, dimension: str, category: Any) -> str:
        """The same with no capital, unless it is a name or an abbreviation."""
        words = self.label(dimension, category)
        is_plain = dimension not in ("village", "area") and words[1:].islower()
        return words.lower() if is_plain else words

    def column(self, table: pd.DataFrame, dimension: str) -> pd.DataFrame:
        """A table for a chart, with these names in place of one dimension's categories."""
        return table.assign(**{dimension: [self.label(dimension, each) for each in table[dimension]]})

    def note(self, note: str) -> str:
        """With villages by name, and periods and characteristics in words."""

        def by_name(found: re.Match[str]) -> str:
            villages = ", ".join(map(self.village, found[2].split(", ")))
            return f"{found[1]}{villages}{found[3] or ''}{found[4]}"

        note = re.sub(r"(?<=\d)\.\.(?=\d{4})", " to ", re.sub(r"(?<=[a-z])_(?=[a-z])", " ", note))
        # A suppressed figure is x even where it opens a sentence.
        return _LEFT_OUT.sub(by_name, re.sub(r"^X\b", "x", note))


def _as_a_heading(typed: str) -> str:
    """old_age and OLD AGE become Old age. Abbreviations and codes, such as TB and J18.9, stay."""
    words = " ".join(typed.replace("_", " ").split()) or typed
    if words.isupper() and any(
        word.isalpha() and len(word) > _LONGEST_ABBREVIATION for word in words.split()
    ):
        return words.capitalize()
    return words[:1].upper() + words[1:]


def print_names(snapshot: Snapshot) -> PrintNames:
    return snapshot.once("print names", lambda: PrintNames(snapshot))
