"""Rows to a file of the kind that its name says."""

import re
import warnings
from collections.abc import Iterable, Mapping
from datetime import date
from pathlib import Path

import pandas as pd

from dss.errors import DssError
from dss.formats.writing.output import WRITERS, guarded, replacing
from dss.formats.writing.spreadsheet import new_workbook, write_sheet

_TEXT = {".json": "json", ".txt": "table"}
_LABELLED = (
    "sex",
    "age",
    "start_event",
    "end_event",
    "birth_precision",
    "direction",
    "outcome",
    "marital_status",
    "EventCode",
)
"""Columns that Stata gets as numbers with value labels, ready for i.sex."""


def save(
    chunks: Iterable[pd.DataFrame],
    path: Path,
    style: str | None = None,
    labels: Mapping[str, str] | None = None,
) -> None:
    """`style` overrides the file's name. `labels` describe the columns, in the formats that can hold that."""
    suffix = "" if style else path.suffix.lower()
    with replacing(path) as partial:
        if suffix == ".xlsx":
            with new_workbook(partial) as (book, styles):
                write_sheet(book, styles, "dss", chunks)
        elif suffix in (".dta", ".parquet"):
            rows = pd.concat(chunks, ignore_index=True).infer_objects()
            try:
                (_write_stata if suffix == ".dta" else _write_parquet)(rows, partial, labels or {})
            except (ValueError, TypeError, NotImplementedError) as error:
                raise DssError(
                    f"{path} cannot hold these columns: {str(error).strip()[:200]}. Write a .csv file "
                    "instead."
                ) from None
        else:
            style = style or _TEXT.get(suffix, "csv")
            with partial.open("w", encoding="utf-8", newline="") as stream:
                WRITERS[style](map(guarded, chunks) if style == "csv" else chunks, stream)


def _write_parquet(rows: pd.DataFrame, path: Path, _: Mapping[str, str]) -> None:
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


def _write_stata(rows: pd.DataFrame, path: Path, labels: Mapping[str, str]) -> None:
    columns, dates = {}, {}
    for header, cells in rows.items():
        name, given = re.sub(r"\W|^(?=\d)", "_", str(header))[:32], cells.dropna()
        if cells.dtype.kind == "M" or (len(given) and isinstance(given.iloc[0], date)):
            cells, dates[name] = pd.to_datetime(cells), "td"
        elif not pd.api.types.is_numeric_dtype(cells):
            cells = cells.astype("str")
            if name in _LABELLED and len(given):
                ordered = (
                    given.loc[rows["age_start"].loc[given.index].sort_values().index]
                    if name == "age" and "age_start" in rows
                    else given.sort_values()
                )
                cells = pd.Series(pd.Categorical(cells, ordered.unique()))
            else:
                cells = cells.fillna("").astype(object) if len(cells) else cells.astype(float)
        elif cells.hasnans:
            cells = cells.astype(float)
        columns[name + "_" * (name in columns)] = cells
    described = {name: labels.get(name, name.replace("_", " ").capitalize())[:80] for name in columns}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        pd.DataFrame(columns).to_stata(
            path, convert_dates=dates, write_index=False, version=118, variable_labels=described
        )
