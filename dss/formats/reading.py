"""Files in, typed form rows out."""

from collections.abc import Callable
from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import pandas as pd

from dss.errors import DssError, unknown_choice
from dss.formats.cells.dates import ORDERS, DateOrder
from dss.formats.cells.rows import FormRows, Options, read_rows
from dss.formats.columns.headers import (
    choose_form,
    match_columns,
    note_on_extras,
    possible_forms,
    resembles_a_form,
)
from dss.formats.columns.mapping import Mapping
from dss.formats.files.delimited import check_encoding
from dss.formats.files.paths import FileReader
from dss.formats.files.sheets import IsHeader, Sheet
from dss.formats.files.typed_files import from_frame
from dss.formats.sources.episodes import is_episodes, read_episodes
from dss.formats.sources.indepth import is_indepth, read_indepth
from dss.formats.sources.odk_and_kobo import is_repeat, is_submissions, read_submissions
from dss.formats.sources.query_list import is_query_list, read_queries
from dss.forms import FORMS


def options_for(
    settings: dict[str, str],
    form: str | None,
    dates: str | None,
    encoding: str | None,
    map: str | PathLike[str] | None,
) -> Options:
    """What was asked for, over the site's own defaults."""
    if form and form not in FORMS:
        raise unknown_choice("form", form, FORMS)
    if dates and dates not in ORDERS:
        raise unknown_choice("date order", dates, ORDERS)
    mapping = (
        Mapping.parse(Mapping.text_of(Path(map)), str(map))
        if map
        else Mapping.parse(settings["map"], "The site's map")
    )
    return Options(
        form,
        DateOrder(dates, settings["dates"] or None),
        check_encoding(encoding or settings["encoding"]),
        mapping,
    )


@dataclass(frozen=True)
class Reading:
    sheets: list[FormRows]
    notes: list[str]


def _header_test(options: Options) -> IsHeader:
    def is_header(row: list[str]) -> bool:
        if is_indepth(row, options) or is_episodes(row, options):
            return True
        return bool(possible_forms(row, options.mapping, grouped=True)) or bool(
            {"PARENT_KEY", "_parent_index", "KEY", "_uuid"} & set(row)
        )

    return is_header


def read_forms(paths: list[Path], options: Options, progress: Callable[[str], None]) -> Reading:
    shelf = FileReader(options.encoding, _header_test(options))
    found: list[FormRows] = []
    collected: list[Sheet] = []
    for name, path, asked in shelf.files(paths):
        progress(f"Reading {name}")
        sheets = shelf.sheets(name, path, asked)
        if not asked and {f"{name}[survey]", f"{name}[settings]"} <= {sheet.name for sheet in sheets}:
            shelf.notes.append(
                f"{name} was not read: it is an XLSForm, which holds questions and no answers."
            )
            continue
        ours = [sheet for sheet in sheets if not _is_a_note(sheet, options)]
        if asked and not ours:
            ours = sheets[:1]  # Reading it will say why it is no form.
        shelf.notes += [
            f"{sheet.name} was not read: it is not a form."
            for sheet in sheets
            if not any(sheet is each for each in ours)
        ]
        for sheet in ours:
            if is_submissions(sheet) or is_repeat(sheet):
                collected.append(sheet)
            else:
                found += _read_sheet(sheet, options)
    found += read_submissions(collected, options, shelf.notes)
    if not found and shelf.notes:
        raise DssError(f"There is no form to import. {shelf.notes[0]} dss forms DIR writes blank forms.")
    return _with_notes(found, shelf.notes)


def read_frame(frame: pd.DataFrame, name: str, options: Options) -> Reading:
    sheet, notes = from_frame(name, frame).under_header(lambda _: True), list[str]()
    return _with_notes(
        list(read_submissions([sheet], options, notes))
        if is_submissions(sheet)
        else _read_sheet(sheet, options),
        notes,
    )


def _with_notes(found: list[FormRows], notes: list[str]) -> Reading:
    return Reading(
        found, [*notes, *dict.fromkeys(f"{each.sheet.name} {note}." for each in found for note in each.notes)]
    )


def _is_a_note(sheet: Sheet, options: Options) -> bool:
    if not sheet.incidental or is_submissions(sheet) or is_repeat(sheet):
        return False
    return not (
        possible_forms(sheet.headers, options.mapping) or resembles_a_form(sheet.headers, options.mapping)
    )


def _read_sheet(sheet: Sheet, options: Options) -> list[FormRows]:
    if is_query_list(sheet):
        return read_queries(sheet, options)
    if not options.form and is_indepth(sheet.headers, options):
        return read_indepth(sheet, options)
    if not options.form and is_episodes(sheet.headers, options):
        return read_episodes(sheet, options)
    # Prefixes such as event-death_date are stripped only where the headers as they stand make no form.
    grouped = not possible_forms(sheet.headers, options.mapping) and bool(
        possible_forms(sheet.headers, options.mapping, True)
    )
    form = (
        FORMS[options.form]
        if options.form
        else choose_form(sheet.name, sheet.headers, options.mapping, grouped)
    )
    columns = match_columns(sheet.name, sheet.headers, form, options.mapping, grouped)
    found = read_rows(sheet, form, columns, options)
    found.notes += note_on_extras(sheet.headers, form, columns)
    return [found]
