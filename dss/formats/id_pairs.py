"""A file of old and new ids, for renumbering."""

import csv
import io
from pathlib import Path
from typing import NamedTuple

from dss.errors import DssError
from dss.formats.site_lists import text_of
from dss.text import as_code, plain


class Pair(NamedTuple):
    old: str
    new: str
    village: str | None = None
    """For a household whose code another village has too."""


def read_pairs(path: Path) -> list[Pair]:
    """Read the columns old and new, and village if there is one. Longer headers such as `Old ID` will do."""
    lines = enumerate(csv.reader(io.StringIO(text_of(path))), 1)
    rows = [(number, [as_code(cell) for cell in row]) for number, row in lines if any(row)]
    headers = [plain(cell) for cell in rows[0][1]] if rows else []
    old, new, village = (
        [n for n, each in enumerate(headers) if each.startswith(name)] for name in Pair._fields
    )
    if len(old) != 1 or len(new) != 1 or len(village) > 1 or len(rows) < 2:
        raise DssError(
            f"{path} needs a column called old and one called new, and a row or more. "
            "For households it may have a column called village too."
        )
    pairs = []
    for number, row in rows[1:]:
        pair = Pair(row[old[0]], row[new[0]], (row[village[0]] or None) if village else None)
        if not pair.old or not pair.new:
            raise DssError(
                f"{path}, row {number}: old and new must both be filled in. Correct or remove the row."
            )
        pairs.append(pair)
    return pairs
