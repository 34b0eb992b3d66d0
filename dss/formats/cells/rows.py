"""A sheet's cells as typed form rows, and typed rows as plain text again."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from dss.errors import DssError
from dss.formats.cells.dates import DateOrder, DateReader
from dss.formats.cells.values import expectation, read_values, says_nothing
from dss.formats.columns.mapping import Mapping
from dss.formats.files.sheets import DATE, NUMBER, Sheet
from dss.forms import PRECISIONS, Field, Form
from dss.frames import as_json, words
from dss.lives.form_rows import PROVENANCE, empty_rows, event_days, hold


@dataclass(frozen=True)
class Options:
    """How to read files."""

    form: str | None = None
    dates: DateOrder = field(default_factory=DateOrder)
    encoding: str = "cp1252"
    mapping: Mapping = field(default_factory=Mapping)


@dataclass
class FormRows:
    """Rows of one form from one sheet.

    `rows` has the form's columns, PROVENANCE, `source_row`, and: `rule` and `message` where a row is held;
    `unread`, the cells that could not be read, as JSON; `answers`, the query that it replies to; `review`,
    approved or rejected; `lines`, how many of the file's rows it stands for, and
    `second_row`, the other where that is two; `skipped`; and `numbers`, a bit
    for each field whose cell was a number.
    """

    form: Form
    sheet: Sheet
    rows: pd.DataFrame
    notes: list[str] = field(default_factory=list)
    shares_rows: bool = False
    """Whether one row of the file can give rows of two forms, as an episode does."""

    def as_typed(self, source_rows: pd.Series) -> pd.DataFrame:
        return self.sheet.cells.loc[source_rows.to_numpy(int)]


def read_rows(
    sheet: Sheet, form: Form, columns: dict[str, str], options: Options, kept: list[str] | None = None
) -> FormRows:
    """Type the cells. `columns` gives the header that holds each field; the others, or those `kept`, go to
    `extra`.
    """
    rows = empty_rows(form, sheet.cells.index)
    if sheet.overflow is not None:
        hold(
            rows,
            sheet.overflow,
            "unreadable",
            detail="The row has more cells than the header: a stray separator?",
        )
    cells = {
        name: options.mapping.decode(form.name, name, sheet.cells[header]) for name, header in columns.items()
    }
    dated = [cells[name] for name in form.of_kind("date", "birth_date") if name in cells]
    dates = DateReader(sheet.name, dated, options.dates, sheet.serial_epoch)
    unread = {}
    for bit, declared in enumerate(form.fields):
        name = declared.name
        if name not in cells:
            continue
        if declared.kind in ("date", "birth_date"):
            if not options.dates.asked:
                _refuse_half_converted(sheet, columns[name], dates)
            _read_dates(rows, form, declared, cells[name], dates)
        else:
            rows[name] = read_values(cells[name], declared)
        if declared.kind in ("id", "code"):
            rows["numbers"] |= sheet.kind_is(columns[name], NUMBER).astype(np.int32) << bit
        bad = cells[name].notna() & rows[name].isna()
        if bad.any():
            bad &= ~says_nothing(cells[name].where(bad), declared)
            _refuse_undefined_codes(sheet.name, declared, cells[name], bad)
            unread[name] = cells[name].where(bad)
            order = f", read as {dates.order}," if cells[name][bad].isin(list(dates.open)).any() else ""
            detail = f"{name} '" + unread[name].str[:60] + f"'{order} is not {expectation(declared)}"
            hold(rows, bad, "unreadable", detail=detail)
    if unread:
        rows["unread"] = as_json(pd.DataFrame(unread))
    if others := [
        header for header in (sheet.headers if kept is None else kept) if header not in columns.values()
    ]:
        rows["extra"] = as_json(sheet.cells[others])
    if form.name == "autopsies":
        rows["cause1"] = rows["cause1"].fillna("Indeterminate")
    if form.name == "births":
        rows["outcome"] = rows["outcome"].mask(cells.get("outcome", rows["outcome"]).isna(), "live_birth")
    if columns and rows["rule"].notna().any():
        # Files joined end to end repeat their header.
        rows["skipped"] = np.logical_and.reduce(
            [sheet.cells[header] == header for header in columns.values()]
        )
    notes = [f"has its dates read as {dates.order}"] if dates.order else []
    return FormRows(form, sheet, rows, [*sheet.notes, *notes])


def _read_dates(rows: pd.DataFrame, form: Form, declared: Field, cells: pd.Series, dates: DateReader) -> None:
    event = None if declared.name == form.date else event_days(form, rows)[1]
    days, vague = dates.read(cells, event)
    if declared.kind == "birth_date":
        precision = pd.Series(pd.array(PRECISIONS, dtype="str").take(vague), rows.index)
        rows["birth_precision"] = precision.where(~np.isnan(days))
    elif declared.name == form.date and form.takes_months:
        rows["date_precision"] = words(("month",), np.where((vague == 1) & ~np.isnan(days), 0, -1))
        vague = vague > 1
    rows[declared.name] = days if declared.kind == "birth_date" else np.where(vague, np.nan, days)


def _refuse_undefined_codes(name: str, declared: Field, cells: pd.Series, bad: pd.Series) -> None:
    given = cells.dropna()
    if declared.kind == "choice" and bad.any() and given.str.fullmatch(r"[0-9]+([.,]0)?").all():
        raise DssError(
            f"{name}, row {given.index[0]}: {declared.name} is coded as "
            f"{', '.join(sorted(given.unique())[:6])}, "
            f"and sites code it differently. Say what the codes mean with --map FILE, holding for example: "
            f'[codes.{declared.name}] 1 = "{declared.choices[0]}"'
        )


def _refuse_half_converted(sheet: Sheet, header: str, dates: DateReader) -> None:
    """A spreadsheet that expects month-day converts 03/04 wrongly and leaves 25/04 as text."""
    converted = sheet.cells[header][sheet.kind_is(header, DATE)]
    if converted.nunique() >= 5 and (converted.str[8:10] <= "12").all():
        left = sheet.cells[header][sheet.cells[header].isin(list(dates.open))]
        if len(left) and all(len(dates.open[value].keys() - {"ymd"}) == 1 for value in left):
            raise DssError(
                f"{sheet.name}: in {header}, days up to the 12th are date cells but later days are text, as "
                "in row "
                f"{left.index[0]}. The spreadsheet may have swapped day and month in the date cells. Check "
                "them; "
                f"if they are right, import with --dates {dates.order}."
            )


def from_text(
    form: Form, text: pd.DataFrame, name: str = "The record", order: DateOrder | None = None
) -> pd.DataFrame:
    """The inverse of as_text, with any PROVENANCE columns carried over."""
    columns = {column: column for column in form.names if column in text}
    sheet = Sheet(name, text[list(columns)])
    rows = read_rows(sheet, form, columns, Options(dates=order or DateOrder())).rows
    return rows.assign(**{column: text[column] for column in PROVENANCE if column in text})
