"""The record behind each thing that a table counts."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from dss.forms import FORMS
from dss.frames import take_or
from dss.lives.form_rows import date_column
from dss.methods.days import Array, person_day
from dss.models import Source, table_of
from dss.models.bulk import fetch
from dss.reports.counting.facts.events import FORM_NUMBERS, Events
from dss.reports.counting.snapshot import Snapshot

COLUMNS = ["person_id", "date", "file", "row", "batch"]
PROVENANCE = ["source_id", "source_row", "batch_id"]
_Sources = dict[str, list[tuple[str, str, str | None]]]
"""For each event: the forms that can state it, each with its column of ids and its direction."""
_STARTS: _Sources = {
    "enumeration": [("census", "person_id", None)],
    "birth": [("births", "child_id", None)],
    "in_migration": [("migrations", "person_id", "in")],
    # A return from a short absence is an internal move too.
    "internal_move": [("migrations", "person_id", "in"), ("migrations", "person_id", "internal")],
}
_ENDS: _Sources = {
    "death": [("deaths", "person_id", None)],
    "out_migration": [("migrations", "person_id", "out")],
    "exit": [("exits", "person_id", None)],
}


@dataclass(eq=False)
class RecordList:
    """A request for the records behind one column. The table that is computed with it fills it in."""

    column: str
    """If blank, the first that the table offers."""
    offered: list[str] = field(default_factory=list)
    parts: list[pd.DataFrame] = field(default_factory=list)
    among: tuple[str, ...] = ("",)
    """How the names of the columns that have figures begin."""

    def wants(self, column: str) -> bool:
        if not column.startswith(self.among):
            return False
        self.offered += [column] * (column not in self.offered)
        return column == (self.column or self.offered[0])


def records_of(snapshot: Snapshot, events: Events) -> pd.DataFrame:
    """An event with no record of its own has the one that began its residency, or ended it."""
    homes = snapshot.residencies
    if "record" in events.columns:
        form, record, person = events["form"], events["record"], events["listed"]
    else:
        form, record = _of_residencies(snapshot, events["residency"], events["ends"])
        person = take_or(homes.person, events["residency"], -1)
    found = np.full((len(record), len(PROVENANCE)), np.nan)
    for name, number in FORM_NUMBERS.items():
        if (own := (form == number) & (record >= 0)).any():
            found[own] = snapshot.facts(name, *PROVENANCE).to_numpy()[record[own]]
    ids = homes.ids.array.take(person, allow_fill=True)
    return as_listed(
        snapshot, pd.DataFrame(found, columns=PROVENANCE).assign(person_id=ids, day=events["day"])
    )


def as_listed(snapshot: Snapshot, rows: pd.DataFrame) -> pd.DataFrame:
    """`rows` have person_id, `day` and PROVENANCE."""
    files = fetch(snapshot.connection, table_of(Source), ["id", "file"]).set_index("id")["file"]
    numbers = dict(zip(("row", "batch"), PROVENANCE[1:], strict=True))
    return pd.DataFrame(
        {
            "person_id": rows["person_id"].array,
            "date": date_column(rows["day"]),
            "file": files.reindex(rows["source_id"]).array,
            **{name: pd.array(rows[column], dtype="Int64") for name, column in numbers.items()},
        }
    )


def _of_residencies(snapshot: Snapshot, stay: Array, ends: Array) -> tuple[Array, Array]:
    homes = snapshot.residencies
    moves_on = ends & np.isin(stay, homes.ending("internal_move"))
    stay, ends = stay + moves_on, ends & ~moves_on
    moments = person_day(homes.person[stay], np.where(ends, homes.end[stay], homes.start[stay]))
    form, record = np.full((2, len(stay)), -1)
    for chosen, having, sources in ((~ends, homes.starting, _STARTS), (ends, homes.ending, _ENDS)):
        for event, forms in sources.items():
            own = np.flatnonzero(chosen & np.isin(stay, having(event)))
            for name, who, direction in forms if len(own) else ():
                found = records_at(snapshot, name, who, direction, moments[own])
                form[own[found >= 0]], record[own[found >= 0]] = FORM_NUMBERS[name], found[found >= 0]
    return form, record


def records_at(snapshot: Snapshot, form: str, who: str, direction: str | None, moments: Array) -> Array:
    """The place, among a form's rows, of the one for each person and day; or -1."""
    date = FORMS[form].names[0]
    rows = snapshot.facts(form, who, date).dropna()
    rows = rows[snapshot.facts(form, "direction")["direction"] == direction] if direction else rows
    places = pd.Series(rows.index, person_day(snapshot.residencies.of(rows[who]), rows[date]))
    return places[~places.index.duplicated()].reindex(moments, fill_value=-1).to_numpy()
