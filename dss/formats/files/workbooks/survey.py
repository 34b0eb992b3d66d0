"""What is found out about a workbook before it is read, because its reader does not tell."""

from dataclasses import dataclass, field

from dss.formats.files.sheets import check_size

_MOST_WHEN_EMPTY, _MOST_SPREAD = 5_000_000, 50_000_000
"""The workbook reader keeps a sheet's whole rectangle in memory, filled or not."""
_EXCEL_ERRORS = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}

Place = tuple[int, int]
"""A row and a column, counted from 0."""


@dataclass
class Marks:
    """The cells of one sheet that show more than the reader sees."""

    struck: set[Place] = field(default_factory=set)
    errors: dict[Place, str] = field(default_factory=dict)
    """The reader takes #N/A as blank, which would turn a failed look-up of a bride into an outsider."""


@dataclass
class Survey:
    marks: dict[str | int, Marks] = field(default_factory=dict)
    """By the sheet's title, or by its number from 0 in .xls, whose titles may be in any code page."""
    epoch: int = 1900
    """The year from which day numbers count."""


def check_spread(name: str, rows: int, columns: int, size: int) -> None:
    """Refuse a sheet that a stray cell has made vast. Its `size` in bytes shows how much of it is filled."""
    check_size(name, rows, columns, min(max(_MOST_WHEN_EMPTY, 2 * size), _MOST_SPREAD))


def excel_error(code: int) -> str:
    """What Excel shows for an error's code in a binary workbook."""
    return _EXCEL_ERRORS.get(code, "#N/A")
