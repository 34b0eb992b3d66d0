"""The query list: held rows as a workbook to send to the field."""

import json
from pathlib import Path

import pandas as pd

from dss.formats.writing.output import replacing
from dss.formats.writing.spreadsheet import add_drop_downs, new_workbook, write_sheet
from dss.forms import FORMS
from dss.frames import from_json

ABOUT_THE_ROW = ["file", "row", "form", "rule", "query_id"]


def write_queries(held: pd.DataFrame, path: Path) -> None:
    """A sheet for each form: what is wrong, the form's columns to correct, and the row as it was typed."""
    with replacing(path) as partial, new_workbook(partial) as (book, style):
        for name, rows in held.groupby("form") if len(held) else [("deaths", held)]:
            form = FORMS[name]
            cells = from_json(rows["cells"]).reindex(columns=form.names)
            typed = _as_typed(rows["typed"])
            listed = pd.concat([rows[["message"]], cells, rows[ABOUT_THE_ROW]], axis=1).assign(as_typed=typed)
            sheet = write_sheet(book, style, name, [listed], as_text=True)
            sheet.set_column(0, 0, 70, style(text_wrap=True))
            add_drop_downs(sheet, form, list(listed), len(listed))


def _as_typed(typed: pd.Series) -> list[str]:
    return ["; ".join(f"{header}: {cell}" for header, cell in json.loads(text).items()) for text in typed]
