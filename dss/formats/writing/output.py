"""Rows out: aligned text, CSV and JSON."""

import json
import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import Any, TextIO

import pandas as pd

from dss.formats.files.delimited import FORMULA

_FORMULA = re.compile(FORMULA)
_DECIMALS = {
    **dict.fromkeys(("mx", "qx"), 5),
    **dict.fromkeys(("lx", "dx", "Lx", "Tx"), 0),
    **dict.fromkeys(("tfr", "grr", "nrr", "cm", "cc", "ca", "ci", "births_per_five_years"), 3),
    **{
        f"survival_{age}{limit}": 4
        for age in ("1_month", "1_year", "5_years")
        for limit in ("", "_lower", "_upper")
    },
}


def guarded(rows: pd.DataFrame) -> pd.DataFrame:
    """An apostrophe before text that a spreadsheet would run. Reading the file takes it off again."""

    def guard(value: Any) -> Any:
        return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else value

    rows = rows.rename(columns=guard)
    for place, kind in enumerate(rows.dtypes):
        cells = rows.iloc[:, place]
        if kind == "str":
            rows.isetitem(place, cells.mask(cells.str.match(FORMULA), "'" + cells))
        elif kind == "object":
            rows.isetitem(place, pd.Series([*map(guard, cells)], cells.index, dtype=object))
    return rows


def write_csv(chunks: Iterable[pd.DataFrame], stream: TextIO, separator: str = ",") -> None:
    for number, rows in enumerate(chunks):
        rows.to_csv(stream, sep=separator, index=False, header=not number, lineterminator="\n")


def plain_rows(rows: pd.DataFrame) -> list[list[Any]]:
    """Python's own values, with None for what is missing."""
    return rows.astype(object).where(rows.notna(), None).to_numpy().tolist()


def write_json(chunks: Iterable[pd.DataFrame], stream: TextIO) -> None:
    def value(cell: Any) -> Any:
        cell = float(cell) if isinstance(cell, Decimal) else cell
        return None if isinstance(cell, float) and not math.isfinite(cell) else cell

    opening = "["
    for rows in chunks:
        for row in plain_rows(rows):
            record = dict(zip(rows.columns, map(value, row), strict=True))
            stream.write(f"{opening}\n{json.dumps(record, ensure_ascii=False, default=str)}")
            opening = ","
    stream.write("[]\n" if opening == "[" else "\n]\n")


def write_text(chunks: Iterable[pd.DataFrame], stream: TextIO) -> None:
    """Aligned columns, rounded for the eye. Each different note is printed once, below."""
    notes: dict[str, int] = {}
    for number, chunk in enumerate(chunks):
        rows, shared = numbered_notes(chunk, notes)
        columns = [
            _aligned(str(name), [row[0] for row in plain_rows(rows.iloc[:, [n]])])
            for n, name in enumerate(rows)
        ]
        lines = ["  ".join(cells).rstrip() for cells in zip(*columns, strict=True)]
        stream.writelines(f"{line}\n" for line in lines[2 * bool(number) :])
        stream.writelines(f"Note: {note}.\n" for note in shared)
    stream.writelines(f"Note {number}: {note}.\n" for note, number in notes.items())


def decimals_for(name: str, numbers: list[Any]) -> int:
    """How many to show of a column's numbers, among which None is a blank."""
    small = max((abs(number) for number in numbers if number), default=1) < 1
    whole = all(number % 1 == 0 for number in numbers if number)
    return _DECIMALS.get(name, 0 if whole else 4 if small else 2)


def numbered_notes(rows: pd.DataFrame, numbers: dict[str, int]) -> tuple[pd.DataFrame, list[str]]:
    """The rows with numbers in place of their notes, which `numbers` gains; and the notes they all share."""
    if list(rows.columns[-1:]) != ["note"] or rows.dtypes.iloc[-1] != "str" or len(rows.columns) < 2:
        return rows, []
    own: list[list[str]] = [note.split("; ") if note else [] for note in rows["note"].fillna("")]
    shared = [note for note in (own[0] if own else []) if all(note in each for each in own)]
    marks = [
        ",".join(str(numbers.setdefault(n, len(numbers) + 1)) for n in each if n not in shared)
        for each in own
    ]
    return rows.assign(note=marks) if any(marks) else rows.drop(columns="note"), shared


def _aligned(name: str, values: list[Any]) -> list[str]:
    numeric = all(isinstance(value, int | float | Decimal | None) for value in values)
    decimals = decimals_for(name, values) if numeric else 2

    def shown(value: Any) -> str:
        if isinstance(value, float | Decimal):
            return f"{value:.{decimals}f}"
        return "" if value is None else printable(str(value))

    cells = [printable(name), *map(shown, values)]
    widths = [len(cell) if cell.isascii() else _width(cell) for cell in cells]
    widest = max(widths)
    padded = [(" " * (widest - width), cell) for cell, width in zip(cells, widths, strict=True)]
    lines = [pad + cell if numeric else cell + pad for pad, cell in padded]
    return [lines[0], "-" * min(widest, 60) + " " * (widest - 60), *lines[1:]]


def printable(text: str) -> str:
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", text)


def _width(text: str) -> int:
    return sum(
        0 if unicodedata.category(c) in ("Mn", "Cf") else 1 + (unicodedata.east_asian_width(c) in "WF")
        for c in text
    )


WRITERS: dict[str, Callable[[Iterable[pd.DataFrame], TextIO], None]] = {
    "table": write_text,
    "csv": write_csv,
    "json": write_json,
}
