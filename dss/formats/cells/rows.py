"""A sheet's cells as typed form rows, and typed rows as plain text again."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from dss.errors import DssError
from dss.formats.cells.ages import read_age
from dss.formats.cells.birth_dates import hold_if_at_odds, settle_century
from dss.formats.cells.choices import choice_of, is_counted_with_another
from dss.formats.cells.dates import DateOrder, DateReader
from dss.formats.cells.missing import DONT_KNOW, is_missing
from dss.formats.cells.values import read_values, says_nothing, sexes_in_full
from dss.formats.columns.mapping import Mapping
from dss.formats.files.sheets import DATE, NUMBER, STRUCK, Sheet
from dss.formats.layouts.confirmations import Confirmed
from dss.forms import AGES, PRECISIONS, STATUSES, Field, Form
from dss.frames import as_json, by_value, words
from dss.lives.form_rows import empty_rows, event_days, hold, hold_for
from dss.methods.days import Array, first_of, month_of, year_of

_IF_BLANK = {"outcome": "live_birth", "result": "completed"}
Registered = Callable[[str, Collection[str]], set[str]]
"""Those of these values that the register has as a `person_id`, a `household` or a `village`."""


@dataclass(frozen=True)
class Options:
    """How to read files."""

    form: str | None = None
    dates: DateOrder = field(default_factory=DateOrder)
    encoding: str = "cp1252"
    mapping: Mapping = field(default_factory=Mapping)
    tolerance: int | None = 5
    """The years by which an age may differ from the birth date beside it. None compares nothing."""
    characteristics: tuple[str, ...] = ()
    is_typed: bool = False
    """Whether a person has typed the values.

    A choice given as a number then holds its row, and asks for no map.
    """
    sections_of_site: int = 0
    """How many of the map's first sections are from the site's default map."""
    is_sites_map: bool = False
    """Whether `mapping` is the site's default, and was not given for this import."""
    confirmed: Confirmed = field(default_factory=dict)
    is_confirming: bool = False
    needs_confirming: bool = False
    """Whether a layout that nobody has confirmed stops the import."""
    registered: Registered = field(default=lambda _, __: set())
    asked: dict[str, Any] = field(default_factory=dict)
    """The paths and options as they were given, for messages that say what to run."""


@dataclass
class Fields:
    """Text for each of a form's fields, for some of a table's rows."""

    index: pd.Index
    cells: dict[str, pd.Series] = field(default_factory=dict)
    headers: dict[str, list[str]] = field(default_factory=dict)
    """The columns that each was made from."""
    kept: dict[str, pd.Series] = field(default_factory=dict)
    """The cells to keep as extra."""
    missing: tuple[str, ...] | None = None
    """The marks for missing, if not the usual ones."""
    other_dates: list[pd.Series] = field(default_factory=list)
    """The table's other dates, which may show the order of day and month."""
    faults: list[pd.Series] = field(default_factory=list)
    """For the rows whose columns disagree: the problem, as JSON."""
    in_parts: dict[str, pd.Series] = field(default_factory=dict)
    """The dates that the table gives as day, month and year, as well as whole."""


@dataclass(frozen=True, eq=False)
class Export:
    """What the tables of one ODK or Kobo export share."""

    marks: pd.DataFrame
    """The key, version and review of every submission, even one that gives no row."""
    forms: frozenset[str]


@dataclass
class FormRows:
    """Rows of one form from one sheet.

    `rows` has the form's columns, PROVENANCE, `source_row`, and: a held row's `rule` and `problem`;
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
    headers: dict[str, list[str]] = field(default_factory=dict)
    """The file's own columns for each field."""
    export: Export | None = None

    def as_typed(self, source_rows: pd.Series) -> pd.DataFrame:
        return self.sheet.cells.loc[source_rows.to_numpy(int)]


def read_rows(sheet: Sheet, form: Form, fields: Fields, options: Options) -> FormRows:
    """Type the cells, and hold the rows that have one that cannot be read."""
    rows = empty_rows(form, fields.index)
    own = (
        sheet
        if len(fields.index) == len(sheet.cells)
        else sheet.only(pd.Series(sheet.cells.index.isin(fields.index), sheet.cells.index))
    )
    rows["skipped"] = _is_no_record(own, fields)
    if own.faults is not None:
        hold_for(rows, own.faults)
    _hold_struck(rows, own, fields)
    for faults in fields.faults:
        hold_for(rows, faults)
    if rows["skipped"].any():
        fields = replace(
            fields, cells={name: cells.mask(rows["skipped"]) for name, cells in fields.cells.items()}
        )
    cells, notes = without_missing(form, fields, optional_columns(form))
    unknown = _set_aside_unknown_relations(cells, fields, notes)
    if "sex" in cells:
        cells["sex"] = sexes_in_full(sheet.name, cells["sex"], fields.headers.get("sex", []))
    dated = [cells[name] for name in form.of_kind("date", "birth_date") if name in cells]
    dates = DateReader(
        sheet.name,
        [*dated, *fields.other_dates, *fields.in_parts.values()],
        options.dates,
        sheet.serial_epoch,
    )
    for bit, declared in enumerate(form.fields):
        if declared.name in cells:
            headers = fields.headers.get(declared.name, [])
            if declared.kind in ("date", "birth_date") and len(headers) == 1 and not options.dates.asked:
                _refuse_half_converted(own, headers[0], dates)
            if declared.kind in ("id", "code") and len(headers) == 1:
                rows["numbers"] |= own.kind_is(headers[0], NUMBER).astype(np.int32) << bit
            _read_field(rows, form, declared, cells[declared.name], dates)
    _hold_unread(sheet.name, rows, form, cells, dates, options)
    for name, parts in fields.in_parts.items():
        _hold_if_parts_differ(rows, name, cells[name], parts, dates)
    if "birth_date" in cells and "age" in cells:
        settle_century(form, rows, dates.lacks_century(cells["birth_date"]))
        if options.tolerance is not None:
            hold_if_at_odds(form, rows, options.tolerance)
    rows["extra"] = as_json(pd.DataFrame(fields.kept | _typed_statuses(form, fields) | unknown, fields.index))
    if form.name == "autopsies":
        rows["cause1"] = rows["cause1"].fillna("Indeterminate")
    for name in (name for name in _IF_BLANK if name in form):
        rows[name] = rows[name].mask(cells.get(name, rows[name]).isna(), _IF_BLANK[name])
    notes += _notes_on_dates(dates, options.dates)
    return FormRows(form, sheet, rows, notes, headers=fields.headers)


def _hold_struck(rows: pd.DataFrame, sheet: Sheet, fields: Fields) -> None:
    """Hold the rows that have a line through a cell that is read."""
    for header in () if sheet.kinds is None else chain(*fields.headers.values()):
        is_struck = sheet.kind_is(header, STRUCK) & rows["rule"].isna().to_numpy()
        hold(rows, is_struck, "unreadable", case="struck", header=header.strip())


def _hold_if_parts_differ(
    rows: pd.DataFrame, name: str, whole: pd.Series, parts: pd.Series, dates: DateReader
) -> None:
    """They are compared as far as both go: a year agrees with any day in it. Two digits give no century."""
    (one, one_vague), (other, other_vague) = dates.read(whole), dates.read(parts)
    is_read, vague = ~np.isnan(one + other), np.maximum(one_vague, other_vague)
    one, other = (np.where(is_read, each, 0).astype(int) for each in (one, other))
    months = month_of(one) - month_of(other)
    is_same = np.select(
        [vague == 2, vague == 1],
        [(year_of(one) - year_of(other)) % 100 == 0, months % 1200 == 0],
        (months % 1200 == 0) & (one - first_of(month_of(one)) == other - first_of(month_of(other))),
    )
    hold(rows, ~is_same, "unreadable", name, case="parts", typed=whole, parts=parts)


def _notes_on_dates(dates: DateReader, order: DateOrder) -> list[str]:
    notes = []
    if dates.was_in_doubt and dates.order not in (order.asked, order.usual):
        notes.append(
            f"has dates that could be read in two ways. They are read as {dates.order}, as its others are"
        )
    if dates.digits:
        stated = order.asked or order.usual
        notes.append(f"has dates in digits alone, such as {min(dates.digits)}, which are read as {stated}")
    if dates.day_numbers:
        number = min(dates.day_numbers)
        day = "{:04}-{:02}-{:02}".format(*dates.day_numbers[number])
        notes.append(f"has numbers for dates, which are read as a spreadsheet's days: {number} is {day}")
    return notes


def _set_aside_unknown_relations(
    cells: dict[str, pd.Series], fields: Fields, notes: list[str]
) -> dict[str, pd.Series]:
    """Sites have many lists of relations, and nobody should be missing from a census for that."""
    if "relation" not in cells:
        return {}
    typed = cells["relation"]
    unknown = typed.where(by_value(typed, lambda text: choice_of("relation", text)).isna())
    if unknown.isna().all():
        return {}
    cells["relation"] = typed.mask(unknown.notna())
    some = ", ".join(sorted(unknown.dropna().unique())[:6])
    notes.append(
        f"has relations that are none of the twelve, kept as extra: {some}. "
        "To have them read, say what they mean in a map, under [codes.relation], and import it again"
    )
    return {fields.headers.get("relation", ["relation"])[0]: unknown}


def _is_no_record(sheet: Sheet, fields: Fields) -> Array:
    """Totals and signatures; and the header again, as files joined end to end have it."""
    headers = [header for own in fields.headers.values() for header in own]
    repeated = np.full(len(sheet.cells), bool(headers))
    for header in headers:
        if repeated.any():
            repeated &= (sheet.cells[header] == header.strip()).to_numpy()
    return repeated if sheet.skipped is None else repeated | sheet.skipped.to_numpy()


def optional_columns(form: Form) -> list[str]:
    """Where a blank is no loss. A blank outcome would be a live birth, and a blank village the old one."""
    needed = [*form.required, *_IF_BLANK, *["village"] * (form.name == "migrations")]
    return [name for name in form.names if name not in needed]


def without_missing(form: Form, fields: Fields, names: list[str]) -> tuple[dict[str, pd.Series], list[str]]:
    """The cells, with the marks for missing in these fields made blank, and a note of it."""
    cells, found = dict(fields.cells), []
    for name in (name for name in cells if name in names or name == "village"):
        marked = is_missing(cells[name], form[name].kind, fields.missing)
        if name not in names:  # Someone who leaves the site needs no village.
            marked &= (
                by_value(
                    cells.get("direction", cells[name][:0]), lambda text: choice_of("direction", text)
                ).reindex(marked.index)
                == "out"
            )
        if name == "method" and fields.missing is None:  # A blank one says that she uses none.
            is_unknown = marked & cells[name].str.upper().isin(DONT_KNOW)
            cells[name], marked = cells[name].mask(is_unknown, "unknown"), marked & ~is_unknown
        if marked.any():
            found.append(
                f"{', '.join(sorted(cells[name][marked].unique())[:4])} in "
                f"{' and '.join(fields.headers.get(name, [name]))}"
            )
            cells[name] = cells[name].mask(marked)
    return cells, [f"has marks for missing, read as blank: {'; '.join(found)}"] * bool(found)


def _read_field(rows: pd.DataFrame, form: Form, declared: Field, cells: pd.Series, dates: DateReader) -> None:
    if declared.kind in ("date", "birth_date"):
        _read_dates(rows, form, declared, cells, dates)
    elif declared.kind == "age" and not declared.most:
        codes, values = cells.factorize()
        ages = np.array(
            [*(read_age(text) or (None, None, None) for text in values.tolist()), (None, None, None)], float
        )[codes]
        years, months, days = ages.T
        if declared.name == "age" and "age_months" in form:
            rows["age_months"], rows["age_days"] = months, days
            years = np.where(np.isnan(months) & np.isnan(days), years, np.nan)
        rows[declared.name] = years
    else:
        values = read_values(cells, declared)
        # An age with its units may have filled this one already.
        rows[declared.name] = values.fillna(rows[declared.name]) if declared.most else values


def _hold_unread(
    sheet: str,
    rows: pd.DataFrame,
    form: Form,
    cells: dict[str, pd.Series],
    dates: DateReader,
    options: Options,
) -> None:
    unread = {}
    for declared in (each for each in form.fields if each.name in cells):
        name = declared.name
        read = (
            rows[[each for each in AGES if each in form]].notna().any(axis=1)
            if name == "age"
            else rows[name].notna()
        )
        bad = cells[name].notna() & ~read
        if bad.any():
            bad &= ~says_nothing(cells[name].where(bad), declared)
            if not options.is_typed:
                _refuse_undefined_codes(sheet, declared, cells[name], bad)
            unread[name] = cells[name].where(bad)
            order = dates.order if cells[name][bad].isin(list(dates.open)).any() else None
            typed = unread[name].str[:60]
            hold(rows, bad, "unreadable", name, case="cell", form=form.name, typed=typed, order=order)
    if unread:
        rows["unread"] = as_json(pd.DataFrame(unread))


def _typed_statuses(form: Form, fields: Fields) -> dict[str, pd.Series]:
    """`separated` counts with divorced, and `cohabiting` with married, but the word is not lost."""
    found = {}
    for name in (name for name in fields.cells if form[name].choices == STATUSES):
        cells = fields.cells[name]
        if words := [word for word in cells.dropna().unique() if is_counted_with_another(word)]:
            found[f"{name} as typed"] = cells.where(cells.isin(words))
    return found


def _read_dates(rows: pd.DataFrame, form: Form, declared: Field, cells: pd.Series, dates: DateReader) -> None:
    event = None if form.date in (None, declared.name) else event_days(form, rows)[1]
    days, vague = dates.read(cells, event, ahead=declared.may_be_ahead)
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
