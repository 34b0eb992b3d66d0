"""A table with its small counts hidden."""

import pandas as pd

from dss.reports.counting.cells.notes import add_note
from dss.reports.suppressing.marks import HIDDEN_NOTE


def suppressed(table: pd.DataFrame, least: int) -> pd.DataFrame:
    """Empty each row that has a count from 1 to `least` - 1."""
    figures = [
        name for name in table.select_dtypes("number") if name not in ("year", "age_start", "birth_order")
    ]
    counts = table[figures].select_dtypes("integer")
    is_small = ((counts > 0) & (counts < least)).any(axis=1)
    table = table.astype(dict.fromkeys(counts, "Int64"))
    table[figures] = table[figures].mask(is_small, axis=0)
    return table.assign(note=add_note(table["note"], is_small, HIDDEN_NOTE).astype("str"))
