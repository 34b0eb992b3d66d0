"""Values that someone typed under a form's own column names."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from dss.errors import DssError
from dss.formats.cells.dates import DateOrder, readings
from dss.formats.cells.rows import Fields, FormRows, Options, read_rows
from dss.formats.files.sheets import Sheet
from dss.forms import Form
from dss.text import tidy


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
    fields = Fields(
        index,
        {column: cells[column] for column in columns if column in form},
        kept={column: cells[column] for column in columns if column not in form},
        missing=missing,
    )
    options = Options(dates=order, tolerance=tolerance, is_typed=True)
    return read_rows(Sheet(name, pd.DataFrame(cells, index)), form, fields, options)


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
