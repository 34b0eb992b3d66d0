"""The codebook of an export: a web page that describes its columns, and holds none of its records."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from dss.exports.columns import COMMON, Column, with_detail
from dss.exports.privacy import Privacy, revealed_by
from dss.formats.writing.stata import stata_names, value_codes
from dss.methods.days import iso
from dss.reports.counting.facts.characteristics import (
    OF_MOTHER,
    characteristic,
    dimensions_of,
    own_names,
    scope_of,
)
from dss.reports.counting.facts.free_text import FreeText, free_text_of
from dss.reports.counting.snapshot import Snapshot

_ENDING = "codebook.html"


@dataclass(frozen=True)
class Sheet:
    """One table of an export."""

    name: str
    about: str
    """What a row is, in whole sentences."""
    rows: pd.DataFrame
    declared: Mapping[str, Column] = field(default_factory=dict)
    """Its own columns. Those of `COMMON`, and the site's characteristics, need no declaring."""


def codebook_of(path: Path) -> Path:
    """Where the codebook of a file goes. Each format has its own, since Stata's has codes."""
    return path.with_name(f"{path.stem}-{path.suffix.lower().lstrip('.')}-{_ENDING}")


def codebook_in(folder: Path) -> Path:
    return folder / _ENDING


def of_characteristic(snapshot: Snapshot, name: str) -> Column:
    """Describe one of the site's characteristics, or the mother's."""
    is_mothers = name not in own_names(snapshot)
    words = name.removeprefix(OF_MOTHER if is_mothers else "").replace("_", " ")
    label = f"Mother's {words}" if is_mothers else words.capitalize()
    is_of_ends = not is_mothers and not scope_of(snapshot, name).stays
    empty = (
        "The row has no death or departure whose form could give it." if is_of_ends else "No form gives it."
    )
    return Column(f"{label}, as the site records it", "category", empty=empty)


def columns_of(snapshot: Snapshot, sheet: Sheet) -> dict[str, Column]:
    """Each column's description. A column with none is a fault in dss, and raises KeyError."""
    own = {name: of_characteristic(snapshot, name) for name in dimensions_of(snapshot)}
    known = COMMON | own | dict(sheet.declared)
    return {name: known[name] for name in sheet.rows}


def labels_of(snapshot: Snapshot, sheet: Sheet) -> dict[str, str]:
    """The columns' labels, for Stata."""
    return {name: column.label for name, column in columns_of(snapshot, sheet).items()}


@dataclass(frozen=True)
class _Entry:
    """A column as the page shows it."""

    name: str
    column: Column
    empty_cells: int
    codes: Mapping[str, int]


@dataclass(frozen=True)
class Codebook:
    """What is said of an export besides its columns."""

    snapshot: Snapshot
    privacy: Privacy
    title: str
    options: Mapping[str, str] = field(default_factory=dict)
    """What was asked for, such as {"Period": "2020-01-01..2020-12-31"}."""
    notes: Sequence[str] = ()
    """They must name nobody."""

    def write(self, sheets: Sequence[Sheet], draft: Path, path: Path) -> None:
        """Write the page to a draft. `path` is the export's, whose format decides the names and codes."""
        from jinja2 import Environment, FileSystemLoader, StrictUndefined

        pages = Environment(
            loader=FileSystemLoader(Path(__file__).parent), autoescape=True, undefined=StrictUndefined
        )
        is_stata = path.suffix.lower() == ".dta"
        page = pages.get_template(_ENDING).render(
            title=self.title,
            facts=self._facts(path),
            notes=self.notes,
            sheets=[(sheet, self._entries(sheet, is_stata)) for sheet in sheets],
            is_stata=is_stata,
        )
        draft.write_text(page, encoding="utf-8")

    def _facts(self, path: Path) -> dict[str, str]:
        snapshot = self.snapshot
        if self.privacy.pseudonymise:
            people = "Ids are pseudonyms, alike in every export of this register. Names are left out."
        elif self.privacy.names:
            people = "Ids are the register's own. The data have names."
        else:
            people = "Ids are the register's own. People's names are left out."
        state = f"As it stood after batch {snapshot.batch.id}, of {snapshot.batch.made_on}"
        facts = {"Site": snapshot.settings["site"], "Data": path.name, "Register": state, "People": people}
        # Villages and rounds can be exported before anyone is registered.
        if len(snapshot.residencies.start):
            whole = snapshot.surveillance
            assumed = ", an assumed end" if snapshot.stated_end is None else ""
            facts["Surveillance"] = f"{iso(whole.start)} through {iso(whole.end - 1)}{assumed}"
        return facts | dict(self.options or {"Options": "None"})

    def _entries(self, sheet: Sheet, is_stata: bool) -> list[_Entry]:
        entries: list[_Entry] = []
        names = stata_names(sheet.rows) if is_stata else list(sheet.rows)
        for (header, column), name in zip(columns_of(self.snapshot, sheet).items(), names, strict=True):
            cells = sheet.rows[header]
            is_empty = cells.isna() | (cells == "") if cells.dtype == "str" else cells.isna()
            if column.type == "category" and not column.values:
                column = self._with_values(header, column, cells[~is_empty])
            if header.startswith("extra ") and self._free_text.has_name(header.removeprefix("extra ")):
                name = f"(column {len(entries) + 1}, whose header may name somebody)"
            codes = value_codes(name, cells, sheet.rows) if is_stata else {}
            entries.append(_Entry(name, column, int(is_empty.sum()), codes))
        return entries

    def _with_values(self, header: str, column: Column, cells: pd.Series) -> Column:
        """List the values that the file has, of a category that is the site's own."""
        found = [str(value) for value in cells.unique()]
        if header == "village":
            villages = self.snapshot.villages
            names = dict(zip(villages["village"], villages["name"].fillna(""), strict=True))
            return replace(column, values={code: names.get(code, "") for code in sorted(found)})
        if header == "area":
            found.sort()
        elif header not in ("age", "quarter", "month"):
            if revealed_by(header.removeprefix("extra ")):
                return with_detail(column, "Its values are not listed, since they may tell who someone is.")
            if any(map(self._free_text.has_name, found)):
                column = with_detail(column, "Values that may name somebody are not listed.")
            found = self._in_order(header, [each for each in found if not self._free_text.has_name(each)])
        return replace(column, values={each: "No form gives it" * (each == "unknown") for each in found})

    def _in_order(self, header: str, values: list[str]) -> list[str]:
        """A characteristic's values go as in the tables."""
        is_own = header in dimensions_of(self.snapshot)
        order = characteristic(self.snapshot, header).values if is_own else ()
        return [each for each in order if each in values] + sorted(set(values) - set(order))

    @property
    def _free_text(self) -> FreeText:
        return free_text_of(self.snapshot)
