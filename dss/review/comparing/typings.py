"""One typing's rows, form by form: what each cell means, and how it was typed."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from dss.formats.cells.rows import FormRows
from dss.formats.files.sheets import Sheet
from dss.formats.reading import Reading
from dss.forms import Field
from dss.frames import by_value, from_json
from dss.lives.form_rows import as_text, spelling_key, village_key
from dss.problems import Problem
from dss.text import one_line, plain

NO_FORM = ""
"""In place of a form's name, for the rows that state no record, such as totals."""
EXTRA = "extra: "
"""Before the name of a column that no form reads, which may well be the name of one of the form's."""
MARK = "mark on the row"
_MARKS = {"struck": "struck through", "too_many_cells": "more cells than headers"}


@dataclass(frozen=True)
class Rows:
    """The three frames have the same rows, and the first two the same columns."""

    meant: pd.DataFrame
    """Text that is equal wherever two cells mean the same."""
    read: pd.DataFrame
    """As dss would store it. A cell that cannot be read is as it was typed."""
    typed: pd.DataFrame
    """Where a column comes from one cell of the file, that cell; and each row's `file` and `row`."""
    headers: dict[str, str]
    """How the file spells each extra column."""


def rows_by_form(reading: Reading) -> dict[str, list[Rows]]:
    found = defaultdict(list)
    sheets = {id(each.sheet): each.sheet for each in reading.sheets}
    stated: dict[int, set[float]] = defaultdict(set)
    for each in reading.sheets:
        rows = each.rows[~each.rows["skipped"]].reset_index(drop=True)
        stated[id(each.sheet)].update(rows["source_row"], rows["second_row"].dropna())
        found[each.form.name].append(_of_form(each, rows))
    for key, sheet in sheets.items():
        found[NO_FORM].append(_of_no_form(sheet, stated[key]))
    return found


def end_to_end(parts: list[Rows], columns: list[str]) -> Rows:
    """One form's rows from all of a typing's tables, with these columns."""

    def joined(frames: list[pd.DataFrame], names: list[str]) -> pd.DataFrame:
        return pd.concat(frames or [pd.DataFrame()], ignore_index=True).reindex(columns=names)

    typed = joined([each.typed for each in parts], [*columns, "file", "row"])
    return Rows(
        joined([each.meant for each in parts], columns).astype("str"),
        joined([each.read for each in parts], columns).astype("str"),
        typed.astype(dict.fromkeys(typed, "str") | {"row": "Int64"}),
        {name: header for each in parts for name, header in each.headers.items()},
    )


def _of_form(table: FormRows, rows: pd.DataFrame) -> Rows:
    form, numbers = table.form, rows["source_row"].to_numpy(int)
    read = as_text(form, rows)
    meant = read.assign(
        **{each.name: by_value(read[each.name], key) for each in form.fields if (key := _key_for(each))}
    )
    cells = table.sheet.cells.reindex(numbers).reset_index(drop=True)
    typed = {name: cells[own[0]] for name, own in table.headers.items() if len(own) == 1 and own[0] in cells}
    extra, headers = _as_extra(from_json(rows["extra"]))
    extra[MARK] = by_value(rows["problem"], lambda text: _MARKS.get(Problem.from_json(text).case or ""))
    places = pd.DataFrame(typed, rows.index).assign(file=table.sheet.name, row=numbers)
    return Rows(meant.join(extra), read.join(extra), places, headers)


def _of_no_form(sheet: Sheet, stated: set[float]) -> Rows:
    cells = sheet.cells[~sheet.cells.index.isin(stated)]
    # Files that were joined end to end have their header again.
    cells = cells[~cells.eq([header.strip() for header in sheet.headers]).all(axis=1)]
    extra, headers = _as_extra(cells.reset_index(drop=True))
    return Rows(extra, extra, pd.DataFrame({"file": sheet.name, "row": cells.index}), headers)


def _key_for(field: Field) -> Callable[[str], str] | None:
    """What makes two spellings of a value equal, where reading has not done so already."""
    if field.name in ("village", "worker"):
        return village_key
    if field.kind == "category":
        return spelling_key
    if field.kind == "text":
        return lambda text: one_line(text).casefold()
    return None


def _as_extra(cells: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, str]]:
    """Columns named so that a header's case and spacing do not count, and the header of each."""
    headers: dict[str, str] = {}
    for header in sorted(cells):
        name = EXTRA + plain(header)
        while name in headers:
            name += " "
        headers[name] = header
    extra = pd.DataFrame({name: cells[header] for name, header in headers.items()}, cells.index)
    return extra, {name: header.strip() for name, header in headers.items()}
