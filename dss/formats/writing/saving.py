"""Rows to a file of the kind that its name says."""

from collections.abc import Collection, Iterable, Mapping
from pathlib import Path

import pandas as pd

from dss.errors import DssError
from dss.formats.writing.output import WRITERS, guarded, replacing
from dss.formats.writing.spreadsheet import new_workbook, with_dates, write_sheet
from dss.formats.writing.stata import write_stata

_TEXT = {".json": "json", ".txt": "table"}


def save(
    chunks: Iterable[pd.DataFrame],
    path: Path,
    style: str | None = None,
    labels: Mapping[str, str] | None = None,
    times: Collection[str] = (),
) -> None:
    """`style` overrides the file's name. `labels` describe the columns, in the formats that can hold that.

    `times` are the columns that Stata gets as times even if each is midnight.
    """
    suffix = "" if style else path.suffix.lower()
    with replacing(path) as partial:
        if suffix == ".xlsx":
            with new_workbook(partial) as (book, styles):
                write_sheet(book, styles, "dss", (with_dates(rows) for rows in chunks))
        elif suffix in (".dta", ".parquet"):
            rows = pd.concat(chunks, ignore_index=True).infer_objects()
            try:
                if suffix == ".dta":
                    write_stata(rows, partial, labels or {}, times)
                else:
                    _write_parquet(rows, partial)
            except (ValueError, TypeError, NotImplementedError) as error:
                raise DssError(
                    f"{path} cannot hold these columns: {str(error).strip()[:200]}. Write a .csv file "
                    "instead."
                ) from None
        else:
            style = style or _TEXT.get(suffix, "csv")
            with partial.open("w", encoding="utf-8", newline="") as stream:
                WRITERS[style](map(guarded, chunks) if style == "csv" else chunks, stream)


def _write_parquet(rows: pd.DataFrame, path: Path) -> None:
    import pyarrow as pa
    from pyarrow import parquet

    table = pa.Table.from_pandas(rows, preserve_index=False).replace_schema_metadata()
    parquet.write_table(
        table.cast(
            pa.schema(
                [f.with_type(pa.date32()) if pa.types.is_timestamp(f.type) else f for f in table.schema]
            )
        ),
        path,
    )
