"""Files in, typed form rows out."""

from collections.abc import Callable
from os import PathLike
from pathlib import Path

from dss.errors import unknown_choice
from dss.formats.dates import ORDERS, DateOrder
from dss.formats.delimited import check_encoding
from dss.formats.files import list_files, read_sheets
from dss.formats.headers import choose_form, match_columns, possible_forms
from dss.formats.mapping import Mapping
from dss.formats.rows import FormRows, Options, read_rows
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


def read_forms(paths: list[Path], options: Options, progress: Callable[[str], None]) -> list[FormRows]:
    found = []
    for name, path in list_files(paths):
        progress(f"Reading {name}")
        for sheet in read_sheets(
            name, path, options.encoding, lambda row: bool(possible_forms(row, options.mapping))
        ):
            form = (
                FORMS[options.form]
                if options.form
                else choose_form(name, sheet.headers, options.mapping, False)
            )
            columns = match_columns(name, sheet.headers, form, options.mapping, False)
            found.append(read_rows(sheet, form, columns, options))
    return found
