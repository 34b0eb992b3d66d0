"""Searching the second ids and the compounds that forms give."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import pandas as pd
from sqlalchemy import ColumnElement, Connection, func

from dss.frames import distinct, stack
from dss.models import FACT_TABLES
from dss.models.bulk import fetch, next_id
from dss.review.codes import like


def is_like(codes: pd.Series, text: str) -> pd.Series:
    """Marks the codes that are this text, or `like` it."""
    return (codes == text) | codes.index.isin(like(codes, text).index)


@dataclass(frozen=True)
class _Kept:
    first_new: dict[str, int]
    """Each form's first record that was not read."""
    rows: pd.DataFrame
    with_no_digit: pd.DataFrame
    """Only these can be like a name."""


class Labels:
    """One column of every version of the forms that have it. It says who may match, for the caller to check.

    A command searches once, and reads only the rows that could match. From a second search on, all are kept.
    """

    def __init__(self, column: str, owners: Mapping[str, str]) -> None:
        """`owners` has each form's column for the person or household that the label belongs to."""
        self._column, self._owners = column, owners
        self._was_searched = False
        self._kept: _Kept | None = None

    def owners(self, connection: Connection, text: str) -> pd.Series:
        """The ids or household codes that any form has ever given a label like this."""
        if self._was_searched:
            kept = self._kept = self._kept or self._read_all(connection)
            new = self._read(connection, lambda name: FACT_TABLES[name].c.id >= kept.first_new[name])
            parts = [kept.rows if re.search("[0-9]", text) else kept.with_no_digit, new]
        else:
            self._was_searched = True
            parts = [self._read(connection, lambda name: self._could_be(name, text))]
        return distinct([rows["owner"][is_like(rows["label"], text)] for rows in parts])

    def _could_be(self, name: str, text: str) -> ColumnElement[bool]:
        """A code that is like the text has room for its letters, and has its longest number."""
        label = FACT_TABLES[name].c[self._column]
        number = max(re.findall("[1-9][0-9]*", text), key=len, default="")
        return (func.length(label) >= len(re.findall("[A-Za-z]", text))) & label.contains(number)

    def _read_all(self, connection: Connection) -> _Kept:
        first_new = {name: next_id(connection, FACT_TABLES[name]) for name in self._owners}
        rows = self._read(connection, lambda name: FACT_TABLES[name].c.id < first_new[name])
        rows = rows.drop_duplicates(ignore_index=True)
        return _Kept(first_new, rows, rows[~rows["label"].str.contains("[0-9]")])

    def _read(self, connection: Connection, which: Callable[[str], ColumnElement[bool]]) -> pd.DataFrame:
        parts = []
        for name, owner in self._owners.items():
            table = FACT_TABLES[name]
            is_given = table.c[self._column].is_not(None)
            rows = fetch(connection, table, [self._column, owner], is_given, which(name))
            parts.append(rows.set_axis(["label", "owner"], axis=1))
        return stack(parts)
