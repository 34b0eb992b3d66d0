"""A form's rows as a frame: its columns, holding a row, and the rows as plain text."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from dss.forms import Form
from dss.frames import by_value, from_json
from dss.methods.days import Array
from dss.rules import RULES

PROVENANCE = ["extra", "remark", "submission", "submission_version"]
"""What is stored with a fact besides its form's columns."""


_WORKING = ["rule", "message", "unread", "answers", "review"]


def hold(rows: pd.DataFrame, where: Any, rule: str, **details: Any) -> None:
    """Hold these rows, unless an earlier rule has. A detail is one text, or a Series of them."""
    chosen = np.asarray(where, bool)
    if not chosen.any():
        return
    chosen = chosen & rows["rule"].isna().to_numpy()
    filled = pd.DataFrame(details, rows.index)[chosen]
    named = filled.to_dict("records") if details else [{}] * len(filled)
    rows.loc[chosen, "message"] = [RULES[rule].message(**values) for values in named]
    rows.loc[chosen, "rule"] = rule


def blank_columns(form: Form, index: pd.Index) -> dict[str, Any]:
    numeric = form.of_kind("date", "birth_date", "count", "age")
    nothing = pd.array(pa.nulls(len(index), pa.large_string()), dtype="str")
    # Each column needs an array object of its own, since pandas writes into it; the memory is shared.
    columns = {
        name: np.nan if name in numeric else nothing.copy()
        for name in (*form.columns, *PROVENANCE, *_WORKING)
    }
    return columns | {
        "source_row": index.to_numpy(float),
        "lines": np.int16(1),
        "skipped": False,
        "numbers": np.int32(0),
    }


def empty_rows(form: Form, index: pd.Index) -> pd.DataFrame:
    return pd.DataFrame(blank_columns(form, index), index, copy=False)


def date_text(days: Array | pd.Series) -> pa.Array:
    return (
        pa.array(np.asarray(days, float), from_pandas=True)
        .cast(pa.int32())
        .cast(pa.date32())
        .cast(pa.string())
    )


def as_text(form: Form, rows: pd.DataFrame) -> pd.DataFrame:
    """The form's columns as text that reads back to the same values. Unread cells are as typed."""
    text = rows[form.names].copy()
    for name in form.of_kind("date", "birth_date"):
        text[name] = pd.array(date_text(rows[name]), dtype="str")
    for name in form.of_kind("count", "age"):
        text[name] = by_value(rows[name], lambda number: str(int(number)))
    if "birth_date" in form:
        for precision, length in (("month", 7), ("year", 4)):
            vague = rows["birth_precision"] == precision
            text["birth_date"] = text["birth_date"].mask(vague, text["birth_date"].str[:length])
    if "unread" in rows and rows["unread"].notna().any():
        for name, cells in from_json(rows["unread"]).items():
            text[name] = text[name].fillna(cells)
    return text
