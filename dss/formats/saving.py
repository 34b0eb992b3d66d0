"""Rows to a file of the kind that its name says."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from dss.formats.output import WRITERS, guarded, replacing
from dss.formats.spreadsheet import new_workbook, write_sheet

_TEXT = {".json": "json", ".txt": "table"}


def save(chunks: Iterable[pd.DataFrame], path: Path, style: str | None = None) -> None:
    suffix = path.suffix.lower()
    with replacing(path) as partial:
        if suffix == ".xlsx" and not style:
            with new_workbook(partial) as (book, styles):
                write_sheet(book, styles, "dss", chunks)
            return
        style = style or _TEXT.get(suffix, "csv")
        with partial.open("w", encoding="utf-8", newline="") as stream:
            WRITERS[style](map(guarded, chunks) if style == "csv" else chunks, stream)
