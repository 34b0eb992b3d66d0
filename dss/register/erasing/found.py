"""What to look for in the register, and a row that was found, wherever it is kept."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dss.forms import FORMS
from dss.methods.days import Array
from dss.register.erasing.mentions import roughly
from dss.register.erasing.rule import Erased, Texts
from dss.text import json_text

Origin = tuple[int | None, int | None]
"""A source, and a row of it."""


@dataclass(frozen=True)
class Sought:
    """The rows that have any of these. A search may find more rows, but never fewer."""

    ids: Collection[str]
    households: Collection[str] = ()
    names: Collection[str] = ()
    origins: Collection[Origin] = ()
    queries: Collection[str] = ()

    def values_by_column(self, name: str) -> dict[str, Collection[str]]:
        homes = {"household": self.households} if "household" in FORMS[name] else {}
        return dict.fromkeys(FORMS[name].of_kind("id"), self.ids) | homes

    def named_in(self, texts: Any) -> Array:
        """Marks the texts that may have one of the names."""
        return matching(texts, roughly(self.names))

    def quoted_in(self, texts: Any) -> Array:
        """Marks the JSON texts that may have a row that is sought."""
        quoted = [re.escape(json_text(each)) for each in (*self.ids, *self.households, *self.queries)]
        in_labels = [re.escape(f"· {id}") for id in self.ids]
        return matching(texts, [*quoted, *in_labels, *roughly(self.names)])


def matching(texts: Any, patterns: list[str]) -> Array:
    """Marks the texts that have any of these patterns, whatever their case."""
    if not patterns:
        return np.zeros(len(texts), bool)
    column = pa.array(texts, pa.large_string(), from_pandas=isinstance(texts, pd.Series))
    return np.asarray(pc.match_substring_regex(column, "|".join(patterns), ignore_case=True).fill_null(False))


@dataclass(frozen=True, eq=False)
class Found:
    form: str
    texts: Texts
    origin: Origin = (None, None)
    form_ids: Mapping[str, str] = field(default_factory=dict)
    """For a record: the ids that its form gave, where a merge or a renumbering has changed them."""
    id: int = 0
    batch: int | None = None
    retired_batch: int | None = None
    submission: str | None = None
    answers: str | None = None

    @property
    def wordings(self) -> list[Texts]:
        """The row as it is, and as it would come again."""
        return [self.texts, self.texts | dict(self.form_ids)] if self.form_ids else [self.texts]

    def has(self, ids: Collection[str], columns: Collection[str]) -> bool:
        return any(texts.get(column) in ids for texts in self.wordings for column in columns)

    def cleared(self, erased: Erased) -> Texts:
        """What stays of it under each of its wordings."""
        left = erased.cleared(self.form, self.texts)
        if self.form_ids:
            left = erased.cleared(self.form, left | dict(self.form_ids))
            # They also have a mark of a renumbering, which is no column of the row.
            left = {name: text for name, text in left.items() if name in self.texts}
            left |= {column: self.texts[column] for column in self.form_ids if column in self.texts}
        return left
