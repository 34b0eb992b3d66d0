"""Values that someone typed under a form's own column names."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date

import pandas as pd

from dss.errors import DssError, UsageError
from dss.field_notes import FROM_THE_FIELD, is_typed_note
from dss.formats.cells.dates import DateOrder, DateReader, readings
from dss.formats.cells.rows import Fields, FormRows, Options, optional_columns, read_rows, without_missing
from dss.formats.files.sheets import Sheet
from dss.formats.holding_notes import hold_as_notes
from dss.formats.tables.joining import joined
from dss.forms import AGES, VISITS, Form
from dss.methods.days import date_of
from dss.text import tidy

_UNITS = {"age": "years", "age_months": "months", "age_days": "days"}


def read_typed(
    form: Form,
    name: str,
    rows: Mapping[int, Mapping[str, str]],
    order: DateOrder,
    *,
    tolerance: int | None = None,
    missing: tuple[str, ...] | None = None,
) -> FormRows:
    """Read these rows, given by their numbers. A column that is not the form's is kept as extra.

    `tolerance` and `missing` are as for a file's `Options` and `Fields`.
    """
    index = pd.Index(list(rows))
    columns = dict.fromkeys(column for values in rows.values() for column in values)
    cells = {
        column: pd.Series(
            [tidy(values.get(column, "")) or None for values in rows.values()], index, dtype="str"
        )
        for column in columns
    }
    if "age_months" in form and cells.keys() & {"age_months", "age_days"}:
        cells |= _as_one_age(cells, missing)
    fields = Fields(
        index,
        {column: cells[column] for column in cells if column in form},
        kept={column: cells[column] for column in columns if column not in form and column != FROM_THE_FIELD},
        missing=missing,
    )
    options = Options(dates=order, tolerance=tolerance, is_typed=True)
    read = read_rows(Sheet(name, pd.DataFrame(cells, index)), form, fields, options)
    if notes := [number for number, values in rows.items() if is_typed_note(form.name, values)]:
        hold_as_notes(read.rows, pd.Index(notes))
        if read.rows["skipped"][notes].any():
            raise UsageError("Type the corrected name, sex or birth date, or the worker's remark.")
    return read


def _as_one_age(cells: Mapping[str, pd.Series], missing: tuple[str, ...] | None) -> dict[str, pd.Series]:
    """Where a row gives years, months or days together, they are parts of its age, as in a file."""
    ages = pd.DataFrame({column: cells[column] for column in AGES if column in cells})
    is_in_parts = ages.notna().sum(axis=1) > 1
    whole = joined("age", {_UNITS[column]: ages[column] for column in ages}, missing)
    found = {column: ages[column].mask(is_in_parts) for column in ages}
    return found | {"age": whole.where(is_in_parts, found.get("age"))}


def read_day(typed: str, order: DateOrder) -> date:
    """One whole date, read as on a form."""
    order = unguessed(order, VISITS, {1: {"visit_date": typed}})
    cells = pd.Series([tidy(typed)], dtype="str")
    (day,), (vagueness,) = DateReader("The date", [cells], order).read(cells)
    if pd.isna(day) or vagueness:
        raise UsageError(code="not_a_day", typed=typed)
    return date_of(int(day))


def typed_day(typed: str, order: DateOrder) -> date | None:
    """The same, or None if it is no sure date."""
    try:
        return read_day(typed, order)
    except DssError:
        return None


def without_marks(form: Form, values: Mapping[str, str]) -> dict[str, str]:
    """The values, with marks for missing such as NA and 99 read as an import reads them."""
    cells = {name: pd.Series([tidy(value)], dtype="str") for name, value in values.items() if name in form}
    read, _ = without_missing(form, Fields(pd.RangeIndex(1), cells), optional_columns(form))
    return {**values, **{name: each.fillna("").item() for name, each in read.items()}}


def unguessed(order: DateOrder, form: Form, rows: Mapping[int, Mapping[str, str]]) -> DateOrder:
    """The order that was asked for, or the site's. With neither, each date must show its own."""
    order = replace(order, asked=order.asked or order.usual, takes_day_numbers=False)
    if not order.asked:
        _require_plain_dates(form, rows)
    return order


def _require_plain_dates(form: Form, rows: Mapping[int, Mapping[str, str]]) -> None:
    for values in rows.values():
        for column in form.of_kind("date", "birth_date"):
            typed = tidy(values.get(column, ""))
            if len(set(readings(typed).values())) > 1:
                raise DssError(code="date_order", column=column, typed=typed)
