"""Writing Stata files, in which a value has the same code whatever else the file holds."""

import re
import warnings
from collections.abc import Collection, Mapping
from datetime import date
from pathlib import Path

import pandas as pd

from dss.formats.writing.stata_rows import extreme_rows, put_rows
from dss.frames import by_value

MOST_BY_PANDAS = 50_000

# Do-files test these numbers, so a code must never change.
_SEXES = {"male": 1, "female": 2, "unknown": 9}
_STATUSES = {"single": 1, "married": 2, "widowed": 3, "divorced": 4, "unknown": 9}
_PRECISIONS = {"day": 1, "month": 2, "year": 3, "age": 4}
_EVENTS = {
    "enumeration": 1,
    "birth": 2,
    "in_migration": 3,
    "out_migration": 4,
    "internal_move": 5,
    "death": 7,
    "exit": 8,
    "ongoing": 9,
}
_INDEPTH_EVENTS = {
    "ENU": 1,
    "BTH": 2,
    "IMG": 3,
    "OMG": 4,
    "EXT": 5,
    "ENT": 6,
    "DTH": 7,
    "OBE": 9,
    "DLV": 10,
    "OBS": 18,
    "OBL": 19,
}
CODES = {
    "sex": _SEXES,
    "start_event": _EVENTS,
    "end_event": _EVENTS,
    "direction": {"in": 1, "out": 2, "internal": 3},
    "outcome": {"live_birth": 1, "stillbirth": 2, "miscarriage": 3, "induced_abortion": 4, "unknown": 9},
    **dict.fromkeys(("marital_status", "groom_status", "bride_status", "status"), _STATUSES),
    **dict.fromkeys(("birth_precision", "mother_birth_precision", "death_precision"), _PRECISIONS),
    "EventCode": _INDEPTH_EVENTS,
}
"""Columns that Stata gets as numbers with value labels, ready for i.sex."""
_INDEPTH_SEXES = {1: "Male", 2: "Female"}


def write_stata(rows: pd.DataFrame, path: Path, labels: Mapping[str, str], times: Collection[str]) -> None:
    columns, dates, value_labels, described = {}, {}, {}, {}
    for name, (header, cells) in zip(stata_names(rows), rows.items(), strict=True):
        described[name] = labels.get(str(header), name.replace("_", " ").capitalize())[:80]
        given = cells.dropna()
        is_number = pd.api.types.is_numeric_dtype(cells)
        if cells.dtype.kind == "M" or (len(given) and isinstance(given.iloc[0], date)):
            cells, dates[name] = pd.to_datetime(cells), "tc" if name in times else "td"
        elif codes := value_codes(name, given, rows):
            cells = by_value(cells, codes.get, float).astype(float if cells.hasnans else "int16")
            value_labels[name] = {code: value for value, code in codes.items()}
        elif not is_number:
            cells = cells.astype("str").fillna("") if len(cells) else cells.astype(float)
        elif cells.hasnans:
            cells = cells.astype(float)
        if name == "Sex" and is_number and "EventCode" in rows:
            value_labels[name] = _INDEPTH_SEXES
        columns[name] = cells
    frame = pd.DataFrame(columns, copy=False).reset_index(drop=True)
    sample = extreme_rows(frame) if len(frame) > MOST_BY_PANDAS else frame
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        sample.astype(dict.fromkeys(sample.select_dtypes("str"), object)).to_stata(
            path,
            convert_dates=dict(dates),
            write_index=False,
            version=118,
            variable_labels=described,
            value_labels=value_labels,
        )
    if sample is not frame:
        put_rows(path, frame, dates)


def stata_names(rows: pd.DataFrame) -> list[str]:
    """The columns' names as Stata can take them."""
    names: list[str] = []
    for header in rows:
        name = re.sub(r"\W|^(?=\d)", "_", str(header))[:32]
        while name in names:
            # A name of full length has no room for one more character.
            name = f"{name}_" if len(name) < 32 else f"{name[:27]}_{len(names) + 1}"
        names.append(name)
    return names


def value_codes(name: str, cells: pd.Series, rows: pd.DataFrame) -> dict[str, int]:
    """Each text's number. Empty for a column with values of its own, as a query may give. It stays text."""
    if pd.api.types.is_numeric_dtype(cells) or name not in (*CODES, "age"):
        return {}
    given = cells.dropna()
    if name == "age":
        return _age_codes(given, rows)
    codes = CODES[name]
    return codes if given.isin(list(codes)).all() else {}


def _age_codes(groups: pd.Series, rows: pd.DataFrame) -> dict[str, int]:
    """A group's code is the age at which it begins. Where that is no whole year, it is the group's turn."""
    groups = groups.drop_duplicates().astype("str")
    begins = (
        rows["age_start"][groups.index] if "age_start" in rows else groups.str.extract(r"^([0-9]{1,3})\b")[0]
    )
    begins = pd.to_numeric(begins, errors="coerce").astype(float).mask(groups == "unknown", 999)
    if begins.is_unique and (begins % 1 == 0).all():
        return dict(zip(groups, begins.astype(int).tolist(), strict=True))
    if "age_start" not in rows or not begins.is_unique:
        return {}
    return {group: turn for turn, group in enumerate(groups[begins.sort_values(kind="stable").index], 1)}
