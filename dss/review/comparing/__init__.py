"""Two typings of the same forms, side by side."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import chain
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from dss.errors import DssError
from dss.formats.cells.rows import Options
from dss.formats.reading import Reading, read_forms
from dss.formats.writing.saving import save
from dss.forms import FORMS, Form
from dss.frames import Array, blank, row_keys
from dss.progress import Progress
from dss.review.comparing.pairing import partners
from dss.review.comparing.typings import NO_FORM, Rows, end_to_end, rows_by_form

COLUMNS = ["form", "about", "difference", "column", "a", "b", "file_a", "row_a", "file_b", "row_b"]


@dataclass(frozen=True)
class Comparison:
    differences: pd.DataFrame
    """A row for each cell that differs, and for each row that only one typing has."""
    same: int
    """Pairs of rows that agree. A row of a file that states several forms counts once for each."""
    differing: int
    only_a: int
    only_b: int
    tables: tuple[int, int]
    """How many tables were read in each typing."""
    notes: list[str]
    """What was not read, and so not compared."""

    def write(self, path: str | PathLike[str]) -> Path:
        """Save the differences, in the format that the name says."""
        save([self.differences], Path(path), None, private=True)
        return Path(path)


def compare(a: list[Path], b: list[Path], options: Options, progress: Progress) -> Comparison:
    # Nothing is stored, so nobody need confirm a layout.
    options = replace(options, needs_confirming=False)
    readings = {side: _read(side, paths, options, progress) for side, paths in (("A", a), ("B", b))}
    progress("Comparing")
    first, second = map(rows_by_form, readings.values())
    found, counts = [pd.DataFrame(columns=COLUMNS)], np.zeros(4, int)
    for name in (*FORMS, NO_FORM):
        columns = list(dict.fromkeys(chain(*(each.meant for each in (*first[name], *second[name])))))
        mine, theirs = end_to_end(first[name], columns), end_to_end(second[name], columns)
        if len(mine.meant) or len(theirs.meant):
            differences, own = _of_form(FORMS.get(name), mine, theirs)
            found.append(differences)
            counts += own
    types = dict.fromkeys(COLUMNS, "str") | {"row_a": "Int64", "row_b": "Int64"}
    every = pd.concat([each.reindex(columns=[*COLUMNS, "is_extra"]).astype(types) for each in found])
    # An extra cell goes with each of the forms that its row states, but differs once.
    is_repeat = every.duplicated(COLUMNS[2:]) & every["is_extra"].eq(True)
    differences = every.loc[~is_repeat, COLUMNS].sort_values(COLUMNS[6:], kind="stable", ignore_index=True)
    notes = [
        f"{side}: {each.details['text']}"
        for side, reading in readings.items()
        for each in reading.assumptions
        if each.kind == "file_note"
    ]
    if {path.resolve() for path in a} == {path.resolve() for path in b}:
        notes.append("A and B are the very same files.")
    same, differing, only_a, only_b = counts.tolist()
    tables_a, tables_b = (len({each.sheet.name for each in own.sheets}) for own in readings.values())
    return Comparison(differences, same, differing, only_a, only_b, (tables_a, tables_b), notes)


def _read(side: str, paths: list[Path], options: Options, progress: Progress) -> Reading:
    try:
        return read_forms(paths, options, progress)
    except DssError as error:
        # The two often have files of one name.
        raise type(error)(f"In typing {side}: {error}") from None


def _of_form(form: Form | None, a: Rows, b: Rows) -> tuple[pd.DataFrame, list[int]]:
    """The differences; and how many rows are the same, differ, are only in A, and are only in B."""
    partner = partners(form, a.meant, b.meant)
    mine = np.flatnonzero(partner >= 0)
    only_a, only_b = np.flatnonzero(partner < 0), np.setdiff1d(np.arange(len(b.meant)), partner)
    cells = list(_cells(form, a, b, mine, partner[mine]))
    differing = len(set(chain(*(each.index for each in cells))))
    found = pd.concat([*cells, _strays(form, a, only_a, "a"), _strays(form, b, only_b, "b")])
    counts = [len(mine) - differing, differing, len(only_a), len(only_b)]
    return found.assign(form=form.name if form else None), counts


def _cells(form: Form | None, a: Rows, b: Rows, mine: Array, theirs: Array) -> Iterator[pd.DataFrame]:
    """For each column, the pairs that differ in it. The index is the place in A."""
    about = _about(form, a)
    for name in a.meant:
        differs = a.meant[name].fillna("").array[mine] != b.meant[name].fillna("").array[theirs]
        one, other = mine[differs], theirs[differs]
        read = a.read[name].take(one), b.read[name].take(other).set_axis(one)
        typed = (
            a.typed[name].take(one).fillna(read[0]),
            b.typed[name].take(other).set_axis(one).fillna(read[1]),
        )
        # The same text can be read in two ways, as 03/04 is.
        looks_alike = typed[0] == typed[1]
        yield pd.DataFrame(
            {
                "about": about.take(one),
                "difference": "cell",
                "is_extra": not form or name not in form,
                "column": (b.headers | a.headers).get(name, name),
                "a": typed[0].mask(looks_alike, read[0]),
                "b": typed[1].mask(looks_alike, read[1]),
                **_places(a, one, "a"),
                **_places(b, other, "b"),
            }
        )


def _strays(form: Form | None, rows: Rows, places: Array, side: str) -> pd.DataFrame:
    """Rows with no partner, each with its values. One that repeats another row of its typing says so."""
    values = ["; ".join(filter(None, row)) for row in rows.read.take(places).fillna("").to_numpy().tolist()]
    keys = row_keys(rows.meant, rows.meant.columns)
    difference = np.where(keys.duplicated().to_numpy()[places], "again in ", "only in ")
    return pd.DataFrame(
        {
            "about": _about(form, rows).array[places],
            "difference": [each + side.upper() for each in difference],
            side: values,
            **_places(rows, places, side),
        }
    )


def _about(form: Form | None, rows: Rows) -> pd.Series:
    """The id, household, village or round by which to find each row's paper."""
    about = blank(rows.read.index)
    for name in form.subjects if form else ():
        about = about.fillna(rows.read[name])
    return about


def _places(rows: Rows, places: Array, side: str) -> dict[str, Array]:
    return {f"{name}_{side}": rows.typed[name].array[places] for name in ("file", "row")}
