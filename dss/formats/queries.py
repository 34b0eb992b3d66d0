"""The query list: held rows as a workbook to send to the field, which imports again once corrected."""

import json
from pathlib import Path

import pandas as pd

from dss.errors import DssError
from dss.formats.output import replacing
from dss.formats.rows import FormRows, Options, read_rows
from dss.formats.sheets import Sheet, from_json
from dss.formats.spreadsheet import add_drop_downs, new_workbook, write_sheet
from dss.forms import FORMS

_ABOUT = ["file", "row", "form", "rule", "query_id"]


def write_queries(held: pd.DataFrame, path: Path) -> None:
    """A sheet for each form: what is wrong, the form's columns to correct, and the row as it was typed."""
    with replacing(path) as partial, new_workbook(partial) as (book, style):
        for name, rows in held.groupby("form") if len(held) else [("deaths", held)]:
            form = FORMS[name]
            cells = from_json(rows["cells"]).reindex(columns=form.names)
            typed = _as_typed(rows["typed"])
            listed = pd.concat([rows[["message"]], cells, rows[_ABOUT]], axis=1).assign(as_typed=typed)
            sheet = write_sheet(book, style, name, [listed], as_text=True)
            sheet.set_column(0, 0, 70, style(text_wrap=True))
            add_drop_downs(sheet, form, list(listed), len(listed))


def _as_typed(typed: pd.Series) -> list[str]:
    return ["; ".join(f"{header}: {cell}" for header, cell in json.loads(text).items()) for text in typed]


def is_query_list(sheet: Sheet) -> bool:
    return {"query_id", "form", "as_typed"} <= set(sheet.headers)


def read_queries(sheet: Sheet, options: Options) -> list[FormRows]:
    """The columns are ours, so the site's map does not rename them; its codes still apply."""
    names = sheet.cells["form"][sheet.cells["form"].isin(list(FORMS))]
    if sheet.cells.empty:
        return []
    if names.empty:
        raise DssError(
            f"{sheet.name} is a query list, but its form column has been changed. Write it again with: dss "
            "held -o FILE.xlsx"
        )
    form = FORMS[names.iloc[0]]
    found = read_rows(
        sheet,
        form,
        {name: name for name in form.names if name in sheet.cells},
        options,
        kept=[h for h in sheet.headers if h not in (*_ABOUT, "message", "as_typed")],
    )
    found.rows["answers"] = sheet.cells["query_id"]
    return [found]
