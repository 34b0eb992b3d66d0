"""Writing workbooks. Text is always written as text, so nothing that a user typed can run as a formula."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from functools import cache
from io import BytesIO
from pathlib import Path
from typing import Any

import pandas as pd

from dss.errors import DssError
from dss.formats.writing.output import plain_rows
from dss.forms import Form

Styles = Callable[..., Any]
MOST_ROWS = 1_048_575


@contextmanager
def new_workbook(path: Path) -> Iterator[tuple[Any, Styles]]:
    import xlsxwriter

    content = BytesIO()
    book = xlsxwriter.Workbook(content, {"in_memory": True})
    yield book, cache(lambda **properties: book.add_format(properties))
    book.close()
    path.write_bytes(content.getvalue())


def write_sheet(
    book: Any, style: Styles, name: str, chunks: Iterable[pd.DataFrame], as_text: bool = False
) -> Any:
    """`as_text` formats the columns as text, so that a spreadsheet keeps the zeros of what is typed there."""
    sheet, row = book.add_worksheet(name), 0
    for number, rows in enumerate(chunks):
        if not number:
            for column, header in enumerate(rows.columns):
                sheet.write_string(0, column, str(header), style(bold=True, bottom=1))
                longest = max((len(str(cell)) for cell in rows.iloc[:200, column].dropna()), default=0)
                sheet.set_column(
                    column,
                    column,
                    min(max(len(str(header)), longest, 10) + 2, 70),
                    style(num_format="@") if as_text else None,
                )
        if row + len(rows) > MOST_ROWS:
            raise DssError(
                f"A worksheet holds {MOST_ROWS:,} rows, and there are more. Write a .csv file instead."
            )
        for cells in plain_rows(rows):
            row += 1
            for column, cell in enumerate(cells):
                if isinstance(cell, int | float | Decimal) and math.isfinite(cell):
                    sheet.write_number(row, column, cell)
                elif cell is not None and cell != "":
                    sheet.write_string(row, column, str(cell))
    sheet.freeze_panes(1, 0)
    return sheet


def add_drop_downs(sheet: Any, form: Form, headers: list[str], rows: int) -> None:
    for field in form.fields:
        if field.choices and rows:
            column = headers.index(field.name)
            sheet.data_validation(
                1, column, rows, column, {"validate": "list", "source": list(field.choices)}
            )
