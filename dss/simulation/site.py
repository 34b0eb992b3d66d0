"""Running the simulation, and turning its rows into forms."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from dss.errors import DssError, UsageError
from dss.forms import FORMS, Field
from dss.lives.form_rows import date_text
from dss.methods.days import Array, new_year
from dss.side_files import require_no_database
from dss.simulation.month import Month
from dss.simulation.people import People, first_census

LAST_YEAR = 2024
_MARK = ".synthetic"
_ABSENT = -(10**7)


@dataclass(frozen=True)
class Site:
    forms: dict[str, pd.DataFrame]
    """Each form's rows, as text."""
    first_year: int
    last_year: int
    famine_year: int | None

    def write(self, folder: Path) -> list[Path]:
        names = (f"{name}.csv" for name in self.forms)
        if not (folder / _MARK).exists() and (
            real := next((name for name in names if (folder / name).exists()), None)
        ):
            raise DssError(
                f"{folder / real} was not written by the simulator, and would be lost. Name another folder."
            )
        for name in (_MARK, *(f"{name}.csv" for name in self.forms)):
            require_no_database(folder / name)
        folder.mkdir(parents=True, exist_ok=True)
        (folder / _MARK).write_text("The forms in this folder are synthetic.\n")
        for name, rows in self.forms.items():
            with (folder / f"{name}.csv").open("wb") as file:
                file.write(",".join(rows.columns).encode() + b"\n")
                options = csv.WriteOptions(include_header=False, quoting_style="none")
                csv.write_csv(pa.Table.from_pandas(rows, preserve_index=False), file, options)
        return [folder / f"{name}.csv" for name in self.forms]


def simulate(
    population: int = 25_000,
    years: int = 6,
    seed: int = 1,
    *,
    famine: bool = True,
    contraception: float = 1,
    progress: Callable[[str], None] = lambda _: None,
) -> Site:
    """A census on 31 December, then so many years of events. The famine is the last year but one.

    `contraception` multiplies the share of wives who use it.
    """
    if population < 10 or not 1 <= years <= 200 or seed < 0:
        raise UsageError("A site needs 10 people or more, 1 to 200 years, and a seed that is not negative.")
    first_year = LAST_YEAR - years + 1
    famine_year = max(LAST_YEAR - 1, first_year) if famine else None
    people = first_census(np.random.default_rng(seed), population, int(new_year(first_year)) - 1)
    hungry = range((famine_year - 1970) * 12, (famine_year - 1969) * 12) if famine_year else range(0)
    for year in range(first_year, LAST_YEAR + 1):
        progress(f"Simulating {year}")
        for month in range(12):
            Month(people, (year - 1970) * 12 + month, hungry, population, contraception).run()
    numbers = np.arange(people.villages)
    areas = np.where(numbers < people.villages / 2, "north", "south")
    villages = pd.DataFrame({"village": _codes("V", numbers, 3), "area": areas})
    forms = {name: _form(people, name) for name in FORMS if name in people.rows}
    return Site({"villages": villages} | forms, first_year, LAST_YEAR, famine_year)


def _form(people: People, name: str) -> pd.DataFrame:
    form, parts = FORMS[name], people.rows.pop(name)
    sizes = [len(next(iter(part.values()))) for part in parts]
    columns = {
        column: np.concatenate(
            [part.get(column, np.full(size, _ABSENT)) for part, size in zip(parts, sizes, strict=True)]
        )
        for column in form.names
        if any(column in part for part in parts)
    }
    if "age" in columns:
        columns["birth_date"] = np.where(columns["age"] >= 0, _ABSENT, columns["birth_date"])
    order = np.argsort(columns[form.names[0]], kind="stable")
    return pd.DataFrame({column: _text(form[column], values[order]) for column, values in columns.items()})


def _text(field: Field, values: Array) -> Any:
    if values.dtype == object:
        return pd.Series(values, dtype="str").replace("", None)
    if field.kind in ("date", "birth_date"):
        return pd.array(date_text(np.where(values == _ABSENT, np.nan, values)), dtype="str")
    if field.choices:
        return pd.array(field.choices, dtype="str").take(np.maximum(values, -1), allow_fill=True)
    if field.kind in ("count", "age"):
        return pd.Series(pa.array(values, mask=values < 0).cast(pa.string()), dtype="str")
    prefix, width = {"village": ("V", 3), "household": ("H", 6)}.get(field.name, ("P", 7))
    return _codes(prefix, values, width)


def _codes(prefix: str, numbers: Array, width: int) -> pd.Series:
    return prefix + pd.Series(pa.array(numbers + 1, mask=numbers < 0).cast(pa.string()), dtype="str").str.pad(
        width, fillchar="0"
    )
