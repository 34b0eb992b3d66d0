"""Delimited text: its encoding, its separator, and the ways it gets broken."""

import codecs
import csv
import io
import re
from collections import Counter
from itertools import chain, islice, zip_longest

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from dss.errors import DssError, UsageError
from dss.formats.files.sheets import MAX_COLUMNS, TITLE_ROWS, IsHeader, Sheet, cell_too_long, check_size, grid
from dss.text import tidy

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SEPARATORS = ",;\t|"
_END = "\x1e"
_SAMPLE = 500_000
_BLOCK_ROWS = 50_000
FORMULA = r"'*[=+\-@]"
"""How a cell begins if a spreadsheet would run it.

Exports put an apostrophe first, and reading takes it off.
"""


def check_encoding(name: str) -> str:
    try:
        b"a".decode(name, "ignore")
    except (LookupError, ValueError):
        raise UsageError(
            f"'{name}' is not an encoding. Use a name such as utf-8, cp1252 or cp1256."
        ) from None
    return name


def _evident_encoding(data: bytes) -> str | None:
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if not marked and max(even, odd) > len(data[:2000]) / 8 and min(even, odd) < max(even, odd) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return marked


def decode(name: str, data: bytes, fallback: str) -> tuple[str, list[str]]:
    """Take Unicode on evidence. Detectors misread short files, so anything else is the fallback."""
    evident = _evident_encoding(data)
    try:
        return data.decode(evident or "utf-8"), []
    except UnicodeDecodeError as error:
        row = data.count(b"\n", 0, error.start) + 1
        cut = error.end == len(data) and "data" in error.reason
        unicode = evident or not data[: error.start].isascii()
        if cut and unicode:
            raise DssError(
                f"{name} is truncated: it ends inside a character, in row {row}. Copy it again."
            ) from None
        readable = data.decode("utf-8", "replace")
        broken = readable.count("\ufffd")
        if evident or len(re.findall(r"[^\x00-\x7f]", readable)) >= 2 * broken:
            raise DssError(
                f"{name} is Unicode, but row {row} is not. Mend that row, and save it as UTF-8."
            ) from None
    try:
        return data.decode(fallback), [
            f"is not Unicode, so it was read as {fallback}; --encoding changes that"
        ]
    except UnicodeError:
        raise DssError(
            f"{name} is neither Unicode nor {fallback} text. Name its code page with --encoding."
        ) from None


def _separator(sample: str, is_header: IsHeader) -> tuple[str, int]:
    def score(separator: str) -> tuple[int, int, int]:
        lines = io.StringIO(sample, newline="")
        rows = []
        try:
            for row in islice(csv.reader(lines, delimiter=separator, skipinitialspace=True), TITLE_ROWS):
                rows.append(row)
        except csv.Error:
            pass  # Reading the whole file will say where.
        headed = any(is_header([*map(tidy, row)]) for row in rows if 1 < len(row) <= MAX_COLUMNS)
        width, count = max(
            Counter(map(len, rows)).items(), key=lambda pair: (pair[0] - 1) * pair[1], default=(0, 0)
        )
        return int(headed), (width - 1) * count, max(map(len, rows), default=0)

    scores = {separator: score(separator) for separator in _SEPARATORS}
    best = max(scores, key=lambda separator: scores[separator])
    return best, scores[best][2]


def read_delimited(name: str, data: bytes, encoding: str, is_header: IsHeader) -> Sheet | None:
    binary = b"\0" in data and not _evident_encoding(data)
    text, notes = ("\0", []) if binary else decode(name, data, encoding)
    text = text.lstrip("\ufeff").removesuffix("\x1a")
    if "\x00" in text:
        raise DssError(
            f"{name} is not a form: it is not text, or it is damaged. Save it as CSV or as a workbook."
        )
    if not text or text.isspace():
        return None
    separator, width = _separator(text[:_SAMPLE], is_header)
    check_size(name, 1, width)
    widths = None
    columns = None if '"' in text else _regular(text, separator, width)
    if columns is None:
        columns, widths = _irregular(name, text, separator)
    cells = grid(name, columns)
    if "'" in text or '="' in text:
        for column in cells:
            bare = cells[column].str.replace(r'^="([^"]*)"$', r"\1", regex=True)
            cells[column] = bare.str.replace(f"^'({FORMULA})", r"\1", regex=True).where(bare != "")
    return Sheet(name, cells, widths=widths, notes=notes) if cells.notna().any(axis=None) else None


def _regular(text: str, separator: str, width: int) -> list[pa.ChunkedArray] | None:
    """The fast way, for a file with no quotes and rows of one width."""
    names = [str(place) for place in range(width)]
    try:
        return arrow_csv.read_csv(
            pa.BufferReader(text.encode(errors="replace")),
            arrow_csv.ReadOptions(column_names=names, use_threads=False),
            arrow_csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        ).columns
    except pa.ArrowInvalid:
        return None


def _irregular(name: str, text: str, separator: str) -> tuple[list[pa.ChunkedArray], np.ndarray]:
    # A last line of our own shows whether a quote was left open: it would be swallowed.
    lines = chain(io.StringIO(text.replace(_END, " "), newline=""), [_END])
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    swallowed = re.compile(rf"[\r\n](.*{re.escape(separator)})?\d+[-/.]\w+[-/.]\d+{re.escape(separator)}")
    blocks: list[list[pa.Array]] = []
    widths: list[int] = []
    rows: list[list[str]] = []
    widest = line = 0
    try:
        for row in reader:
            if row == [_END]:
                break
            number = len(widths) + 1
            if reader.line_num > line + 1 and (row[-1].endswith(_END) or any(map(swallowed.search, row))):
                raise DssError(
                    f"{name}, row {number}: a quotation mark is not closed, so the file is truncated or "
                    "later "
                    "rows would be lost in that cell. Remove the mark, or copy the file again."
                )
            line = reader.line_num
            widths.append(len(row))
            rows.append(row)
            widest = max(widest, len(row))
            check_size(name, number, widest)
            if len(rows) == _BLOCK_ROWS:
                blocks.append(_block(rows))
                rows = []
    except csv.Error:
        raise cell_too_long(name, len(widths) + 1) from None
    blocks.append(_block(rows))
    if len(widths) > 1 and not text.endswith(("\n", "\r")) and _cut_short(widths, text):
        raise DssError(
            f"{name} is truncated: its last row, {len(widths)}, stops after {widths[-1]} of {widths[-2]} "
            "cells. "
            "Copy it again, or complete that row."
        )
    columns = [
        pa.chunked_array([block[n + 1] if n + 1 < len(block) else block[0] for block in blocks])
        for n in range(widest)
    ]
    return columns, np.array(widths)


def _block(rows: list[list[str]]) -> list[pa.Array]:
    """A column of blanks for padding, then the rows' own columns."""
    columns = chain([[None] * len(rows)], zip_longest(*rows))
    return [pa.array(column, pa.large_string()) for column in columns]


def _cut_short(widths: list[int], text: str) -> bool:
    """Some programs leave off every trailing blank, so a short last row counts only after full ones."""
    before = [width for width in widths[-21:-1] if width > 1]
    return bool(before) and len(set(before)) == 1 and widths[-1] < before[0] and not text[-1].isspace()
