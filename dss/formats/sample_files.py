"""Reading a sample's file again, in any format that `dss sample` writes, or as a spreadsheet has saved it."""

import json
import re
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from dss.errors import DssError
from dss.formats.files.paths import FileReader
from dss.frames import by_value
from dss.text import as_code, plain

_COLUMNS = ("person_id", "village", "household")
_HEADER_WITHIN = 20


class SampleFile(NamedTuple):
    name: str
    unit: str
    """people, if it has a column person_id; else households."""
    rows: pd.DataFrame
    """person_id, village and household as text. The index is the row number that a spreadsheet would show."""


def read_sample(path: Path) -> SampleFile:
    """Read the first table that has a column person_id, or the columns village and household."""
    for cells in _tables(path):
        for number, headers in cells.head(_HEADER_WITHIN).iterrows():
            found = {name: _column_called(name, headers) for name in _COLUMNS}
            needed = ["person_id"] if found["person_id"] is not None else ["village", "household"]
            if all(found[name] is not None for name in needed):
                below = cells[cells.index > number].dropna(how="all")
                rows = pd.DataFrame({name: below[at] for name, at in found.items() if at is not None})
                rows = rows.reindex(columns=_COLUMNS).astype("str").apply(by_value, convert=as_code)
                _require_filled(path.name, rows[needed])
                return SampleFile(path.name, "people" if needed == ["person_id"] else "households", rows)
    raise DssError(
        f"{path.name} is not a sample: it has no column 'person_id', nor the columns 'village' and "
        "'household'. Give the file that dss sample wrote."
    )


def _column_called(name: str, headers: pd.Series) -> object:
    return next((column for column, text in headers.dropna().items() if plain(text) == plain(name)), None)


def _require_filled(name: str, rows: pd.DataFrame) -> None:
    if rows.empty:
        raise DssError(f"{name} has no rows under its header. Give the file that dss sample wrote.")
    for column in rows:
        if (is_blank := rows[column].isna()).any():
            raise DssError(
                f"{name}, row {is_blank.idxmax()}: {column} is blank. Fill it in, or remove the row."
            )


def _tables(path: Path) -> list[pd.DataFrame]:
    """Each table's cells as text, with its header among them."""
    if path.is_dir():
        raise DssError(f"{path} is a folder. Give the file that dss sample wrote.")
    if path.is_file() and path.suffix.lower() in (".json", ".txt"):
        text = path.read_text(encoding="utf-8-sig", errors="replace")
        if path.suffix.lower() == ".json":
            return _of_json(text)
        if re.match(r".*\n-+(  +-+)+ *\n", text):
            return [_of_aligned_text(text.splitlines())]
    reader = FileReader("cp1252", lambda _: True)
    return [grid.cells for grid in reader.grids(path.name, path)]


def _of_json(text: str) -> list[pd.DataFrame]:
    """A list of records. Anything else holds no table."""
    try:
        records = json.loads(text)
    except (ValueError, RecursionError):
        return []
    if not isinstance(records, list) or not all(isinstance(each, dict) for each in records):
        return []
    headers = list(dict.fromkeys(name for record in records for name in record))
    rows = [headers, *([record.get(name) for name in headers] for record in records)]
    return [pd.DataFrame(rows, range(1, len(rows) + 1), dtype=object).astype("str")]


def _of_aligned_text(lines: list[str]) -> pd.DataFrame:
    """A table as dss prints it. The dashes of its second line show where the columns are."""
    spans = [slice(*dashes.span()) for dashes in re.finditer("-+", lines[1])]
    rows = [[line[span].strip() or None for span in spans] for line in lines]
    return pd.DataFrame(rows, range(1, len(rows) + 1), dtype="str").drop(index=2)
