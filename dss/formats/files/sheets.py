"""A table of text cells, whatever kind of file it came from."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dss.errors import DssError
from dss.frames import by_value
from dss.methods.days import Array
from dss.problems import problem
from dss.text import tidy

MAX_BYTES = 1_000_000_000
MAX_COLUMNS = 2_000
MAX_CELL = 32_767
MAX_CELLS = 300_000_000
TITLE_ROWS = 50

IsHeader = Callable[[list[str]], bool]
NUMBER, DATE, STRUCK = 1, 2, 4
_HXL_TAG = re.compile(r"#[a-z][a-z0-9_]*( *\+\w+)*")
"""As in `#date +death`, which Kobo and others write under the header."""
_OVERFLOW = problem("unreadable", case="too_many_cells").as_json()


@dataclass(frozen=True)
class Sheet:
    name: str
    cells: pd.DataFrame
    """Trimmed text, NaN where blank. The index is the row number that a spreadsheet would show."""
    kinds: pd.DataFrame | None = None
    """For files that type their cells: NUMBER, DATE or 0 for each, plus STRUCK if it is struck through."""
    widths: Array | None = None
    """For a ragged text file: how many cells each row had."""
    notes: list[str] = field(default_factory=list)
    serial_epoch: int | None = None
    """For a workbook: the year from which its day numbers count."""
    book: str | None = None
    tab: str = ""
    incidental: bool = False
    """Whether it may be a note that lies beside the forms, such as one of several sheets."""
    labels: dict[str, str] = field(default_factory=dict)
    """For a file that describes its variables: each header's description."""
    title: str = ""
    """The words above its header."""
    skipped: pd.Series | None = None
    """Marks the rows that are no records, such as totals."""
    faults: pd.Series | None = None
    """For the rows that must be held whatever they say: the problem, as JSON."""
    row_names: pd.Series | None = None
    """The numbers that R writes before each row, under no header."""

    @cached_property
    def headers(self) -> list[str]:
        return self.cells.columns.tolist()

    @cached_property
    def _distinct(self) -> dict[str, pa.Array]:
        return {}

    def header_before(self, header: str) -> str:
        place = self.cells.columns.get_loc(header)
        return self.cells.columns[place - 1] if place else ""

    def stated(self, header: str) -> pd.Series:
        """A column, without the cells of totals and signatures."""
        return self.cells[header] if self.skipped is None else self.cells[header][~self.skipped]

    def values_of(self, header: str, most: int | None = None) -> list[str]:
        """The distinct values of a column, or the first of them."""
        if header not in self._distinct:
            self._distinct[header] = pc.unique(pa.array(self.stated(header))).drop_null()
        return self._distinct[header][:most].to_pylist()

    def kind_is(self, header: str, kind: int) -> Array:
        if self.kinds is None or header not in self.kinds:
            return np.zeros(len(self.cells), bool)
        return (self.kinds[header].to_numpy() & kind) != 0

    def under_header(self, is_header: IsHeader) -> Self:
        """Name the columns from the first row that is a header, or else from the first full row."""
        top = self.cells.head(TITLE_ROWS).fillna("").to_numpy().tolist()
        filled = [sum(map(bool, row)) for row in top]
        # A title can read as a one-column header, so a header must be about as wide as what follows it.
        wide = [n for n, count in enumerate(filled) if count > 1 or (count and max(filled) == 1)]
        at = next((n for n in wide if is_header(top[n])), filled.index(max(filled)))
        return self.below(top[at], at, len(self.cells))

    def below(self, header: list[str], at: int, end: int) -> Self:
        """The rows after the one at the place `at`, up to `end`, without empty rows and columns."""
        names = _distinct(name or f"column {n + 1}" for n, name in enumerate(header))
        body = self.cells.iloc[at + 1 : end].set_axis(names, axis=1)
        present = body.notna()
        rows, notes = present.any(axis=1).to_numpy(copy=True), self.notes
        if len(rows) and rows[0] and all(map(_HXL_TAG.fullmatch, body.iloc[0].dropna())):
            rows[0], notes = False, [*notes, f"has HXL tags in row {body.index[0]}, which is no record"]
        columns = [name for name, given in zip(names, header, strict=True) if given or present[name].any()]
        faults = None
        if self.widths is not None:
            overflows = present.iloc[
                :, max(self.widths[at], len(header) - [*map(bool, header[::-1]), True].index(True)) :
            ].any(axis=1)[rows]
            faults = pd.Series(_OVERFLOW, overflows.index, dtype="str").where(overflows)
        kinds = (
            None
            if self.kinds is None
            else self.kinds.iloc[at + 1 : end].set_axis(names, axis=1).loc[rows, columns]
        )
        cells = body[columns] if rows.all() else body.loc[rows, columns]
        return replace(self, cells=cells, kinds=kinds, widths=None, faults=faults, notes=notes)

    def only(self, rows: pd.Series) -> Self:
        """The rows that are marked."""
        kinds, skipped, faults = (
            None if each is None else each[rows] for each in (self.kinds, self.skipped, self.faults)
        )
        return replace(self, cells=self.cells[rows], kinds=kinds, skipped=skipped, faults=faults)


def _distinct(names: Iterable[str]) -> list[str]:
    """Repeated headers get trailing spaces, which matching ignores and so still sees the repeat."""
    seen: dict[str, None] = {}
    for name in names:
        while name in seen:
            name += " "
        seen[name] = None
    return list(seen)


def check_size(name: str, rows: int, columns: int, most_cells: int = MAX_CELLS) -> None:
    if columns > MAX_COLUMNS:
        raise DssError(
            f"{name} has {columns:,} columns; the limit is {MAX_COLUMNS:,}. Remove the unused ones."
        )
    if rows * columns > most_cells:
        raise DssError(
            f"{name} spans {rows:,} rows and {columns:,} columns, which is more than {most_cells:,} cells, "
            "the limit. Split it, or remove stray cells."
        )


def cell_too_long(name: str, row: int) -> DssError:
    return DssError(
        f"{name}, row {row}: a cell has more than {MAX_CELL:,} characters, the limit. "
        "Look there for a quotation mark that is never closed."
    )


def grid(name: str, columns: Sequence[Any], first_row: int = 1) -> pd.DataFrame:
    """Clean columns of text into a Sheet's cells."""
    check_size(name, len(columns[0]) if columns else 0, len(columns))
    cleaned = {}
    for place, column in enumerate(columns):
        values = column if isinstance(column, pa.ChunkedArray) else pa.array(column, pa.large_string())
        too_long = pc.index(pc.greater(pc.utf8_length(values), MAX_CELL), True).as_py()
        if too_long >= 0:
            raise cell_too_long(name, first_row + too_long)
        if not pc.all(pc.ascii_is_printable(values), min_count=0).as_py():
            values = pa.array(by_value(pd.Series(values, dtype="str"), tidy))
        values = pc.utf8_trim_whitespace(values)
        cleaned[place] = pd.array(pc.if_else(pc.equal(values, ""), None, values), dtype="str")
    cells = pd.DataFrame(cleaned, copy=False)
    return cells.set_axis(cells.index + first_row)
