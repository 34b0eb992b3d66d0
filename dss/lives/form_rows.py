"""A form's rows as a frame: its columns, holding a row, and the rows as plain text."""

import json
import re
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dss.forms import Form
from dss.frames import by_value, text_array
from dss.methods.days import (
    Array,
    first_of,
    month_of,
    new_year,
    year_of,
)
from dss.problems import Problem, problem

PROVENANCE = ["extra", "remark", "submission", "submission_version"]
"""What is stored with a fact besides its form's columns."""
RENUMBERED = "renumbered"
"""Among a record's form_ids: the form's id is an old one of the same person, and was no duplicate's."""

_WORKING = ["rule", "problem", "unread", "answers", "review", "query_id", "form_ids", "earlier_key"]

_CAUSE_CODE = re.compile(r"^([0-9]{2}\.[0-9]{2}|9[89])\s+(?=[a-z])(?!(others?|unspecified|unknown)$)")
"""InterVA's code before a cause, as in `04.02 Stroke`. Before a bare `Other` it alone tells two apart."""


def hold(rows: pd.DataFrame, where: Any, rule: str, *columns: str, case: str = "", **details: Any) -> None:
    """Hold these rows for a fault in these columns. A detail is one value, or a Series of them."""
    chosen = np.asarray(where, bool)
    if not chosen.any():
        return
    index, common = rows.index[chosen], problem(rule, *columns, case=case, **details)
    varying = {name: cells for name, cells in details.items() if isinstance(cells, pd.Series)}
    if varying:
        own = list(pd.DataFrame(varying, index).astype(object).fillna("").itertuples(index=False, name=None))
        texts = {
            each: common.with_details(**dict(zip(varying, each, strict=True))).as_json() for each in set(own)
        }
        hold_for(rows, pd.Series([texts[each] for each in own], index))
    else:
        hold_for(rows, pd.Series(common.as_json(), index))


def hold_for(rows: pd.DataFrame, problems: pd.Series) -> None:
    """Hold the rows that have one of these problems, as JSON. A row's first fault gives its rule."""
    problems = problems.dropna().astype("str")
    if problems.empty:
        return
    earlier = rows["problem"].loc[problems.index].dropna()
    if len(earlier):
        pairs = zip(earlier.tolist(), problems.loc[earlier.index].tolist(), strict=True)
        problems.loc[earlier.index] = [_both(*pair) for pair in pairs]
    rows.loc[problems.index, "problem"] = problems
    rows.loc[problems.index, "rule"] = by_value(problems, lambda text: Problem.from_json(text).rule)


@lru_cache(1000)
def _both(first: str, second: str) -> str:
    return Problem.from_json(first).and_also(Problem.from_json(second)).as_json()


def clear_problems(rows: pd.DataFrame, which: Any) -> None:
    rows.loc[which, ["rule", "problem"]] = None


def blank_columns(form: Form, index: pd.Index) -> dict[str, Any]:
    numeric = form.of_kind("date", "birth_date", "count", "age")
    nothing = text_array(pa.nulls(len(index), pa.large_string()))
    # Each column needs an array object of its own, since pandas writes into it; the memory is shared.
    columns = {
        name: np.nan if name in numeric else nothing.copy()
        for name in (*form.columns, *PROVENANCE, *_WORKING)
    }
    return columns | {
        "source_row": index.to_numpy(float),
        "lines": np.int16(1),
        "second_row": np.float32("nan"),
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


def date_column(days: Array | pd.Series) -> pd.api.extensions.ExtensionArray:
    """Days as a frame's column of text, such as 1975-03-31. NaN is blank."""
    return pd.array(date_text(days), dtype="str")


def as_arrays(rows: pd.DataFrame, chosen: Array | None = None) -> dict[str, pa.Array]:
    """The columns that are not all blank, for these rows or all.

    For a few rows, Arrow is far quicker than pandas.
    """
    arrays = {name: pa.array(cells.array, from_pandas=True) for name, cells in rows.items()}
    filled = {name: values for name, values in arrays.items() if values.null_count < len(rows)}
    if chosen is None:
        return filled
    places = pa.array(np.flatnonzero(chosen))
    return {name: values.take(places) for name, values in filled.items()}


def text_arrays(form: Form, arrays: dict[str, pa.Array]) -> dict[str, pa.Array]:
    """Those of the form's columns that are not their own text already. Unread cells are as typed."""
    text = {}
    for name in (name for name in form.of_kind("date", "birth_date", "count", "age") if name in arrays):
        numbers = arrays[name].cast(pa.int32())
        is_date = form[name].kind in ("date", "birth_date")
        text[name] = (numbers.cast(pa.date32()) if is_date else numbers).cast(pa.large_string())
    for name, precisions in (("birth_date", "birth_precision"), (form.date or "", "date_precision")):
        for precision, length in (("month", 7), ("year", 4)) if name in text and precisions in arrays else ():
            is_vague = pc.equal(arrays[precisions], precision).fill_null(False)
            text[name] = pc.if_else(is_vague, pc.utf8_slice_codeunits(text[name], 0, length), text[name])
    if "unread" in arrays:
        unread = [json.loads(each or "{}") for each in arrays["unread"].to_pylist()]
        for name in {name for cells in unread for name in cells}:
            typed = pa.array([cells.get(name) for cells in unread], pa.large_string())
            text[name] = pc.coalesce(text.get(name, arrays.get(name, typed)), typed)
    return text


def as_text(form: Form, rows: pd.DataFrame) -> pd.DataFrame:
    """The form's columns as text that reads back to the same values. Unread cells are as typed."""
    arrays = as_arrays(rows[[name for name in (*form.columns, "unread") if name in rows]])
    arrays |= text_arrays(form, arrays)
    nothing = pa.nulls(len(rows), pa.large_string())
    return pd.DataFrame(
        {name: text_array(arrays.get(name, nothing)) for name in form.names}, rows.index, copy=False
    )


def is_estimated(rows: pd.DataFrame) -> Array:
    """Marks the rows whose event is dated only to the month."""
    return (
        rows["date_precision"].notna().to_numpy() if "date_precision" in rows else np.zeros(len(rows), bool)
    )


def event_days(form: Form, rows: pd.DataFrame) -> tuple[Array, Array]:
    """The first and last day on which each row's event can fall."""
    day, vague = rows[form.date].to_numpy(), is_estimated(rows)
    if not vague.any():
        return day, day
    first, last = day.copy(), day.copy()
    first[vague], last[vague] = possible_days(day[vague], np.array(1))
    return first, last


def possible_days(day: Array, vague: Array) -> tuple[Array, Array]:
    """The first and last day of the month (vague 1) or year (vague 2) that holds each day."""
    month, year = month_of(day), year_of(day)
    first = np.where(vague == 2, new_year(year), first_of(month))
    return first, np.where(vague == 2, new_year(year + 1), first_of(month + 1)) - 1


def middle(day: Array, vague: Array, not_after: Array) -> Array:
    first, last = possible_days(day, vague)
    return (first + np.maximum(np.fmin(last, not_after), first)) // 2


def spelling_key(label: str) -> str:
    return re.sub(r"[\s_]", "", _CAUSE_CODE.sub("", label.casefold()))


def village_key(village: str) -> str:
    return "".join(village.casefold().split())


def household_keys(codes: pd.Series) -> pd.Series:
    """Codes that have one key may be one household's."""
    return codes.str.replace(" ", "").str.lower().str.lstrip("0")


def same_spelling(form: Form, rows: pd.DataFrame) -> pd.DataFrame:
    """The rows with their categories in a form that is only for comparing."""
    return rows.assign(
        **{column: by_value(rows[column], spelling_key) for column in form.of_kind("category")}
    )


def precision_of(birth_date: str) -> int:
    """The place in PRECISIONS of a date that as_text wrote: 1975-03-31, 1975-03 or 1975."""
    return 2 - birth_date.count("-")
