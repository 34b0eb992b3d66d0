"""Between a form's rows as a frame, and as the rows that are judged one at a time."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from dss.forms import FORMS, PRECISIONS
from dss.frames import Array, text_array, words
from dss.lives.form_rows import as_arrays, as_text, blank_columns, middle, precision_of, text_arrays
from dss.lives.judging.events import day_of_event
from dss.lives.judging.rows import Row
from dss.lives.records import Records, with_all_columns
from dss.problems import Problem
from dss.text import json_text

_BESIDE = {
    "extra": "extra",
    "remark": "remark",
    "submission": "submission",
    "submission_version": "version",
    "review": "review",
    "answers": "answers",
    "query_id": "query_id",
}
"""Text columns besides the form's own, and the attribute of a Row that holds each."""
_NUMBERS = {"id": "id", "batch_id": "batch", "source_id": "source", "source_row": "line"}
_OTHERS = (*_BESIDE, *_NUMBERS, "form_ids", "rule", "problem")


def listed(column: pd.Series) -> list[Any]:
    return pa.array(column, from_pandas=True).to_pylist()


def text_frame(name: str, frame: pd.DataFrame) -> pd.DataFrame:
    """The form's columns as text, with all else that a Row is made from."""
    others = [column for column in _OTHERS if column in frame]
    return pd.concat([as_text(FORMS[name], frame), frame[others]], axis=1)


def to_rows(name: str, frame: pd.DataFrame, chosen: Array | None = None) -> list[Row]:
    """The frame's rows, or those that `chosen` marks."""
    if not len(frame) or (chosen is not None and not chosen.any()):
        return []
    form, arrays = FORMS[name], as_arrays(frame, chosen)
    rows = _rows(name, arrays | text_arrays(form, arrays))
    if "date_precision" in arrays and "id" in arrays:
        days = arrays[form.names[0]].to_pylist()
        for place, row in enumerate(rows):
            if row.id is not None and row.is_to_the_month:
                rows[place] = replace(row, estimate=int(days[place]))
    return rows


def text_to_rows(name: str, text: pd.DataFrame) -> list[Row]:
    return _rows(name, as_arrays(text))


def _rows(name: str, text: dict[str, pa.Array]) -> list[Row]:
    """`text` has the columns that are not all blank, with `source_row` or some other."""
    names = [column for column in FORMS[name].names if column in text]
    count = len(next(iter(text.values()), ()))
    cells = zip(*(text[column].to_pylist() for column in names), strict=True) if names else [()] * count
    given = {attribute: text[column].to_pylist() for column, attribute in _BESIDE.items() if column in text}
    for column in _NUMBERS.keys() & text.keys():
        given[_NUMBERS[column]] = text[column].cast(pa.int64()).to_pylist()
    if "form_ids" in text:
        given["form_ids"] = [json.loads(ids or "{}") for ids in text["form_ids"].to_pylist()]
    if "problem" in text:
        given["problem"] = [each and Problem.from_json(each) for each in text["problem"].to_pylist()]
    if "answers" in given:
        given["is_from_query_list"] = [answers is not None for answers in given["answers"]]
    if "query_id" in given:
        given["query_id"] = [query_id or "" for query_id in given["query_id"]]
    return [
        Row(
            name,
            {column: cell for column, cell in zip(names, row, strict=True) if cell},
            **{attribute: values[n] for attribute, values in given.items()},
        )
        for n, row in enumerate(cells)
    ]


def to_records(rows: Iterable[Row]) -> Records:
    """Readable rows as frames, ready to be stored."""
    by_form: dict[str, list[Row]] = {name: [] for name in FORMS}
    for row in rows:
        by_form[row.form].append(row)
    return {name: _frame(name, own) if own else with_all_columns(name) for name, own in by_form.items()}


def _frame(name: str, rows: Sequence[Row]) -> pd.DataFrame:
    form = FORMS[name]
    columns = blank_columns(form, pd.RangeIndex(len(rows)))
    for field in form.fields:
        cells = [row.cells.get(field.name) for row in rows]
        if field.kind in ("date", "birth_date"):
            # A month or a year reads as its first day.
            days = np.array([cell or "NaT" for cell in cells], "M8[D]")
            columns[field.name] = np.where(np.isnat(days), np.nan, days.astype(np.int64))
        else:
            columns[field.name] = np.array(cells, float) if field.kind in ("count", "age") else _text(cells)
    if form.takes_months:
        estimated = [place for place, row in enumerate(rows) if row.is_to_the_month]
        columns[form.names[0]][estimated] = [day_of_event(rows[place]) for place in estimated]
        columns["date_precision"] = _text(["month" if row.is_to_the_month else None for row in rows])
    if "birth_date" in form:
        precision = np.array(
            [precision_of(row.cells["birth_date"]) if "birth_date" in row.cells else -1 for row in rows]
        )
        vague, born = precision > 0, columns["birth_date"]
        born[vague] = middle(born[vague], precision[vague], columns[form.names[0]][vague])
        columns["birth_precision"] = words(PRECISIONS, precision)
    columns |= {
        column: _text([getattr(row, attribute) or None for row in rows])
        for column, attribute in _BESIDE.items()
    }
    columns |= {
        column: np.array([getattr(row, attribute) for row in rows], float)
        for column, attribute in _NUMBERS.items()
    }
    columns["form_ids"] = _text([json_text(row.form_ids) if row.form_ids else None for row in rows])
    return pd.DataFrame(columns, copy=False)


def _text(cells: list[str | None]) -> Any:
    return text_array(pa.array(cells, pa.large_string()))
