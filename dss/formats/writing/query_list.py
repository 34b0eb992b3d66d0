"""The query list: held rows as a workbook to send to the field."""

import json
from pathlib import Path

import pandas as pd

from dss.formats.writing.output import replacing
from dss.formats.writing.spreadsheet import add_drop_downs, new_workbook, write_sheet
from dss.forms import FORMS
from dss.frames import from_json

ABOUT_THE_ROW = ["file", "row", "form", "rule", "query_id"]
HOME = {"village": "home_village", "household": "home_household"}
"""Where to ask. These have names of their own, so that they are never read back as the form's."""
COMMENT = "query comment"
"""The name of the field's comment among a row's extra columns, where a site may have a `comment` too."""
_ABOUT_HOME = "Where to ask. It is not part of the form, so a change here is not read."


def write_queries(held: pd.DataFrame, path: Path) -> None:
    """A sheet for each form: what is wrong, the form's columns to correct, and the row as it was typed."""
    with replacing(path) as partial, new_workbook(partial) as (book, style):
        for name, rows in held.groupby("form") if len(held) else [("deaths", held)]:
            form = FORMS[name]
            cells = from_json(rows["cells"]).reindex(columns=form.names)
            typed = _as_typed(rows["typed"])
            beside = rows[["comment", *HOME, *ABOUT_THE_ROW]].rename(columns=HOME)
            listed = pd.concat([rows[["message"]], cells, beside], axis=1).assign(as_typed=typed)
            sheet = write_sheet(book, style, name, [listed], as_text=True)
            sheet.set_column(0, 0, 70, style(text_wrap=True))
            comment = listed.columns.get_loc("comment")
            sheet.set_column(comment, comment, 40, style(text_wrap=True, num_format="@"))
            for header in HOME.values():
                sheet.write_comment(0, listed.columns.get_loc(header), _ABOUT_HOME)
            add_drop_downs(sheet, form, list(listed), len(listed))


def _as_typed(typed: pd.Series) -> list[str]:
    return ["; ".join(f"{header}: {cell}" for header, cell in json.loads(text).items()) for text in typed]
