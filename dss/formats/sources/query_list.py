"""Reading a query list that the field has corrected."""

from dataclasses import replace

from dss.errors import DssError
from dss.formats.cells.rows import FormRows, Options, read_rows
from dss.formats.files.sheets import Sheet
from dss.formats.writing.query_list import ABOUT_THE_ROW, COMMENT, HOME
from dss.forms import FORMS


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
    cells = sheet.cells.rename(columns={"comment": COMMENT})
    ours = (*ABOUT_THE_ROW, *HOME.values(), "message", "as_typed")
    found = read_rows(
        replace(sheet, cells=cells),
        form,
        {name: name for name in form.names if name in sheet.cells},
        options,
        kept=[header for header in cells if header not in ours],
    )
    found.rows["answers"] = sheet.cells["query_id"]
    return [found]
