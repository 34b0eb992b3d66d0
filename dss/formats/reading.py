"""Files in, typed form rows out."""

from collections.abc import Callable
from pathlib import Path

from dss.formats.files import list_files, read_sheets
from dss.formats.headers import choose_form, match_columns, possible_forms
from dss.formats.rows import FormRows, Options, read_rows
from dss.forms import FORMS


def read_forms(paths: list[Path], options: Options, progress: Callable[[str], None]) -> list[FormRows]:
    found = []
    for name, path in list_files(paths):
        progress(f"Reading {name}")
        for sheet in read_sheets(name, path, options.encoding, lambda row: bool(possible_forms(row, options.mapping))):
            form = FORMS[options.form] if options.form else choose_form(name, sheet.headers, options.mapping, False)
            columns = match_columns(name, sheet.headers, form, options.mapping, False)
            found.append(read_rows(sheet, form, columns, options))
    return found
