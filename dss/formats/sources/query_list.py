"""Reading a query list that the field has corrected."""

from dataclasses import replace

import pandas as pd

from dss.errors import DssError
from dss.formats.cells.rows import Options
from dss.formats.columns.mapping import Rules
from dss.formats.columns.plan import Part, Plan
from dss.formats.columns.targets import Target
from dss.formats.files.sheets import Sheet
from dss.formats.writing.query_list import ABOUT_THE_ROW, COMMENT, HOME
from dss.forms import FORMS


def is_query_list(headers: list[str]) -> bool:
    return {"query_id", "form", "as_typed"} <= set(headers)


def plan_queries(sheet: Sheet, options: Options) -> list[Plan]:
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
    theirs = options.mapping.rules(sheet.name, form.name)
    columns = {name: Target(name) for name in form.names if name in cells}
    part = Part(form, columns, Rules(codes=theirs.codes, missing=theirs.missing))
    questions = [header for header in cells if header not in ours]
    marks = pd.DataFrame({"answers": cells["query_id"]})
    return [Plan(replace(sheet, cells=cells), [part], questions=questions, marks=marks)]
