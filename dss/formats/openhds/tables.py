"""The tables of an OpenHDS database as text, wherever they came from."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dss.errors import DssError
from dss.formats.cells.dates import DateOrder, DateReader
from dss.formats.files.sheets import grid
from dss.formats.openhds.schema import DATES, ESSENTIAL, OF_OUTCOMES, TABLES
from dss.frames import blank, by_value, position
from dss.lives.form_rows import date_column
from dss.methods.days import Array

_NULLS = pa.array(["NULL", "\\N", "0000-00-00", "0000-00-00 00:00:00"], pa.large_string())
_BITS = {
    **dict.fromkeys(("0", "0.0", "false", "0x00", "0x0", "b'0'", "b'\\x00'", "\\0"), False),
    **dict.fromkeys(("1", "1.0", "true", "0x01", "0x1", "b'1'", "b'\\x01'"), True),
}
"""The ways in which exporters write a BIT."""
Columns = dict[str, pa.ChunkedArray]


class Table:
    """Its rows are known by their places, from 0. A place of -1 is no row."""

    def __init__(self, name: str, origin: str, columns: Columns, first_row: int, order: DateOrder) -> None:
        """`origin` is what messages call it, and `first_row` the number that they give its first row."""
        self.name, self.origin = name, origin
        if lacking := TABLES[name].lacking(list(columns)):
            raise DssError(
                f"{origin} lacks the column {', '.join(lacking)} of OpenHDS's table {name}. "
                "Export the whole table. Nothing was changed."
            )
        values = [_plain(each, is_bit=column == "deleted") for column, each in columns.items()]
        self.cells = grid(origin, values, first_row).set_axis(list(columns), axis=1).dropna(how="all")
        self.rows: Array = self.cells.index.to_numpy()
        self.key = TABLES[name].needed.split()[0]
        self._require_keys()
        self._days = self._read_dates(order)

    @classmethod
    def empty(cls, name: str) -> "Table":
        nothing = pa.chunked_array([], pa.large_string())
        return cls(name, name, dict.fromkeys(TABLES[name].read, nothing), 1, DateOrder())

    def _require_keys(self) -> None:
        keys = self.cells[self.key]
        if keys.hasnans or not keys.is_unique:
            row = keys.index[keys.isna() | keys.duplicated()][0]
            raise DssError(
                f"{self.origin}, row {row}: {self.key} is blank, or repeats that of an earlier row, which "
                "OpenHDS does not allow. Export the table again. Nothing was changed."
            )

    def _read_dates(self, order: DateOrder) -> dict[str, Array]:
        """Write whole dates in one way, as a spreadsheet may have saved each table in another."""
        dated = [name for name in DATES if name in self.cells]
        reader, found = DateReader(self.origin, [self.cells[name] for name in dated], order), {}
        for name in dated:
            found[name], vague = reader.read(self.cells[name], ahead=name == "expectedDeliveryDate")
            whole = pd.Series(date_column(np.where(vague == 0, found[name], np.nan)), self.cells.index)
            self.cells[name] = whole.fillna(self.cells[name])
        return found

    def __len__(self) -> int:
        return len(self.cells)

    def __getitem__(self, column: str) -> pd.Series:
        index = pd.RangeIndex(len(self))
        return self.cells[column].set_axis(index) if column in self.cells else blank(index)

    @property
    def places(self) -> Array:
        return np.arange(len(self))

    def at(self, column: str, places: Array) -> pd.Series:
        return taken(self[column], places)

    def days(self, column: str) -> Array:
        """NaN where the date is blank or cannot be read."""
        return self._days[column]

    def find(self, keys: pd.Series) -> Array:
        return position(keys, self[self.key])

    def own_columns(self, places: Array, *more: str, prefixed: bool = False) -> dict[str, pd.Series]:
        """The columns that the site has added, and these others, to keep as extra."""
        names = [name for name in self.cells if name in more or name not in TABLES[self.name].read]
        return {f"{self.name}_{name}" if prefixed else name: self.at(name, places) for name in names}

    @cached_property
    def is_void(self) -> Array:
        """Where an exporter has dropped the raw byte of `deleted`, the other marks of a void row decide."""
        if "deleted" not in TABLES[self.name].read:
            return np.zeros(len(self), bool)
        typed = self["deleted"]
        bits = by_value(typed, lambda text: _BITS.get(text.lower()), "boolean")
        if len(unread := np.flatnonzero(typed.notna() & bits.isna())):
            raise DssError(
                f"{self.origin}, row {self.rows[unread[0]]}: deleted is '{typed[unread[0]][:20]}', so dss "
                "cannot tell whether the row is void. Export that column as 0 or 1. Nothing was changed."
            )
        return bits.fillna(self["voidDate"].notna() | (self["status"] == "V")).to_numpy(bool)


def _plain(values: pa.ChunkedArray, is_bit: bool) -> pa.ChunkedArray:
    """With NULL as a blank, and a BIT's raw byte as a digit."""
    for byte, digit in (("\0", "0"), ("\1", "1")) if is_bit else ():
        values = pc.replace_substring(values, byte, digit)
    return pc.if_else(pc.is_in(pc.ascii_trim_whitespace(values), _NULLS), None, values)


def taken(cells: pd.Series, places: Array) -> pd.Series:
    """The cells at these places, and a blank for -1."""
    return pd.Series(cells.array.take(places, allow_fill=True))


@dataclass(frozen=True)
class Dump:
    tables: dict[str, Table]
    """Those of TABLES that it has."""
    not_read: list[str]
    """Its other tables or files."""
    notes: list[str]


def require_tables(names: set[str], origin: str) -> None:
    needed = [*ESSENTIAL, *(OF_OUTCOMES if names & set(OF_OUTCOMES) else ())]
    if lacking := [name for name in needed if name not in names]:
        raise DssError(
            f"{origin} lacks OpenHDS's table {', '.join(lacking)}. dss needs the tables "
            f"{', '.join(needed)} together. Nothing was changed."
        )
