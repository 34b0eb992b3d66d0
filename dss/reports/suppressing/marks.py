"""How a table says that a figure is hidden."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

HIDDEN_NOTE = "some figures are hidden, so that no small count can be read or worked out"
"""The same words for a small count and for one that protects it, or they could be told apart."""


def is_hidden(row: Mapping[str, Any], column: str) -> bool:
    """Whether a figure of one row is hidden. In a row that hides any, every empty figure counts as hidden."""
    return HIDDEN_NOTE in row["note"] and bool(pd.isna(row[column]))


def hidden_in(table: pd.DataFrame, column: str) -> pd.Series:
    """Marks the rows in which this column's figure is hidden."""
    return table[column].isna() & table["note"].str.contains(HIDDEN_NOTE, regex=False)


def explanation(least: int) -> str:
    """What stands under a printed table that hides something."""
    return (
        f"x: hidden, because it rests on fewer than {least} people or events, or would reveal such a count."
    )
