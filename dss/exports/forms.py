"""The whole register as forms, which import to the same figures."""

import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from dss.endings import require_folder_name
from dss.exports.codebook import Codebook, Sheet, codebook_in, codebook_of, labels_of, of_characteristic
from dss.exports.columns import NOT_LISTED, NOT_STATED, Column, of_field
from dss.exports.privacy import Privacy
from dss.exports.writing import drafts_with_codebook
from dss.formats.site_lists import is_column_of
from dss.formats.writing.saving import write_rows
from dss.formats.writing.spreadsheet import new_workbook, with_dates, write_sheet
from dss.forms import FORMS
from dss.frames import from_json
from dss.lives.form_rows import as_text
from dss.reports.counting.facts.causes import INTERVA_COLUMNS, LIKELIHOODS, corrected_autopsies, interva_name
from dss.reports.counting.facts.characteristics import own_names
from dss.reports.counting.facts.contraception import asks_method
from dss.reports.counting.snapshot import Snapshot

_BREASTFEEDING = "breastfeeding"
_ONE_TABLE_EACH = (".csv", ".dta", ".parquet")
_SHEETS = FORMS | {_BREASTFEEDING: FORMS["contraception"]}
_EXTRA = Column("A column of the site's own, kept as it came", "text", NOT_LISTED, empty=NOT_STATED)


def forms(snapshot: Snapshot, privacy: Privacy) -> dict[str, pd.DataFrame]:
    sheets: dict[str, pd.DataFrame] = {}
    for name, form in FORMS.items():
        rows = snapshot.facts(name, *form.columns, "extra", "source_row")
        if name == "villages":
            # Villages that appeared before any was listed must be listed now, or their rows would be held.
            listed = snapshot.villages[["village"]].merge(rows, how="left")
            sheets |= {name: privacy.applied(as_text(form, listed), form)} if len(rows) else {}
        elif len(rows):
            # Twins keep their birth order, which is that of their rows.
            source_row = rows["source_row"].fillna(np.inf).to_numpy()
            rows = rows.take(snapshot.order_of(name, source_row, *form.subjects, *form.columns, "extra"))
            text = privacy.applied(as_text(form, rows), form)
            text = text.sort_values([*[form.names[0]] * bool(form.date), form.subjects[-1]], kind="stable")
            sheets[name] = text.join(_marked(_extra(snapshot, name, rows, privacy)))
    # Among the other rows, their blank methods would read as no use.
    if "contraception" in sheets and not (asks := asks_method(snapshot)).all():
        rows = sheets["contraception"]
        asks = asks[rows.index]
        sheets |= {"contraception": rows[asks], _BREASTFEEDING: rows[~asks]}
    return {name: rows for name, rows in sheets.items() if len(rows)}


def _extra(snapshot: Snapshot, name: str, rows: pd.DataFrame, privacy: Privacy) -> pd.DataFrame:
    """A site's extra columns may hold names, so those that no table reads go only where names do."""
    characteristics = own_names(snapshot)
    if not (privacy.names or characteristics or name == "autopsies"):
        return pd.DataFrame()
    extra = from_json(rows["extra"])
    read = [each for each in extra if any(is_column_of(own, each) for own in characteristics)]
    if name == "autopsies":
        read += [each for each in extra if interva_name(each) in INTERVA_COLUMNS]
        # A corrected cause counts whole, and a form cannot say that it was corrected.
        is_corrected = corrected_autopsies(snapshot)
        for header in [each for each in extra if interva_name(each) in LIKELIHOODS]:
            extra[header] = extra[header].mask(is_corrected)
    return extra if privacy.names else privacy.applied_to_own(extra[[each for each in extra if each in read]])


def _marked(extra: pd.DataFrame) -> pd.DataFrame:
    """So that none is taken for a form's column. Those that came from such an export are marked already."""
    columns: dict[str, pd.Series] = {}
    for header, cells in extra.items():
        name = "extra " + header.removeprefix("extra ")
        columns[name] = columns[name].fillna(cells) if name in columns else cells
    return pd.DataFrame(columns, extra.index)


def sets_in_other_formats(path: Path) -> list[str]:
    """Such as site-*.csv, beside site.dta. They stay, since a script may write both."""
    others = [ending for ending in _ONE_TABLE_EACH if ending != path.suffix.lower()]
    return [
        f"{path.stem}-*{ending}"
        for ending in (others if path.suffix.lower() in _ONE_TABLE_EACH else ())
        if any(path.with_name(f"{path.stem}-{name}{ending}").exists() for name in _SHEETS)
    ]


def _described(snapshot: Snapshot, name: str, rows: pd.DataFrame) -> Sheet:
    form = _SHEETS[name]
    columns = {field.name: of_field(field) for field in form.fields}
    for header in rows.columns.difference(form.names):
        own = [each for each in own_names(snapshot) if is_column_of(each, header)]
        columns[header] = replace(of_characteristic(snapshot, own[0]), empty=NOT_STATED) if own else _EXTRA
    about = f"A row for each {form.noun} form. Numbers are written as text, as they are on a form."
    if form.takes_months or "birth_date" in form:
        about += " A date that is not known to the day is written as its month or its year."
    return Sheet(name, about, rows, columns)


def write_forms(
    snapshot: Snapshot, tables: dict[str, pd.DataFrame], path: Path, codebook: Codebook | None
) -> list[Path]:
    """A workbook, a zip or a folder; or, for a name such as site.dta, site-births.dta and its fellows."""
    suffix = path.suffix.lower()
    is_whole = suffix in _ONE_FILE
    is_folder = not is_whole and suffix not in _ONE_TABLE_EACH
    if is_folder:
        require_folder_name(path, "Name a folder, or a .csv, .dta, .parquet, .xlsx or .zip file.")
    files = {
        name: path / f"{name}.csv" if is_folder else path.with_stem(f"{path.stem}-{name}") for name in _SHEETS
    }
    sheets = [_described(snapshot, name, rows) for name, rows in tables.items()]
    page = codebook_in(path) if is_folder else codebook_of(path)
    write_page = (lambda draft: codebook.write(sheets, draft, path)) if codebook else None
    paths = [path] if is_whole else list(files.values())
    # In a folder these are the very names of the field's files, which may have the same columns too.
    with drafts_with_codebook(paths, page, write_page, only_ours=is_folder) as draft_of:
        if is_whole:
            _ONE_FILE[suffix](tables, draft_of(path))
        else:
            for sheet in sheets:
                file = files[sheet.name]
                write_rows([sheet.rows], draft_of(file), file, labels=labels_of(snapshot, sheet))
    written = [path] if is_whole else [files[name] for name in tables]
    return [*written, page] if codebook else written


def _write_workbook(tables: dict[str, pd.DataFrame], draft: Path) -> None:
    with new_workbook(draft) as (book, style):
        for name, rows in tables.items():
            dated = with_dates(rows, _SHEETS[name].of_kind("date", "birth_date"))
            write_sheet(book, style, name, [dated], as_text=True)


def _write_zip(tables: dict[str, pd.DataFrame], draft: Path) -> None:
    with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as whole:
        member = draft.with_name("member.csv")
        member.touch(0o600)
        for name, rows in tables.items():
            write_rows([rows], member, member)
            whole.write(member, f"{name}.csv")


_ONE_FILE = {".xlsx": _write_workbook, ".zip": _write_zip}
