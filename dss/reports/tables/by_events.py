"""Tables by a characteristic that describes only events, such as the place of a death.

It cannot divide person-time. So the table is made once for each value, from the events that have it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from dss.errors import UsageError
from dss.reports.counting.cells.notes import add_note
from dss.reports.counting.cells.one_value import OneValue
from dss.reports.counting.facts.characteristics import OF_MOTHER, event_values, own_names, scope_of
from dss.reports.counting.snapshot import Snapshot

ALL_COLUMNS = ("",)
_FORM = {"births": "birth", "deaths": "death", "migrations": "migration"}
_TABLE = {"deaths": "mortality", "migrations": "migration"}
_ALWAYS_KEPT = ("age_start", "observed_percent", "note")


@dataclass(frozen=True)
class Split:
    """How a characteristic on one form divides a table."""

    form: str
    shares: str = ""
    """The denominator that all its values have alike, if there is one."""
    columns: tuple[str, ...] = ALL_COLUMNS
    """How the names of the figures that keep a meaning begin. The others are left empty."""
    people_first: bool = False
    """Whether a value that people have from then on divides them instead."""


class Division:
    """One characteristic of events, as it divides one table."""

    def __init__(self, snapshot: Snapshot, name: str, splits: Sequence[Split]) -> None:
        found = event_values(snapshot, name)
        self.name, self._splits = name, [each for each in splits if each.form in found.codes]
        codes = {each.form: found.codes[each.form] for each in self._splits}
        self.values = {value: OneValue(code, codes) for code, value in enumerate(found.values)}
        self.values["unknown"] = OneValue(-1, codes)
        self.columns = tuple(start for each in self._splits for start in each.columns)

    def found(self, table: str) -> list[str]:
        """Once the table is counted, the values that its events have."""
        if not self.values["unknown"].has_applied:
            raise UsageError(
                f"{self.name} is only on {_forms([each.form for each in self._splits])}, and {table} is not "
                "counting those events. Choose them with --event."
            )
        return [value for value, each in self.values.items() if each.has_events] or ["unknown"]

    def explained(self, rows: pd.DataFrame, labels: Sequence[str]) -> pd.DataFrame:
        """With notes, and without the figures that rest on other events."""
        forms, shared = _forms([each.form for each in self._splits]), self._splits[0].shares
        notes = [
            f"{self.name} is from {forms}" + f", so all its values share the same {shared}" * bool(shared)
        ]
        if shared and self.values["unknown"].has_events:
            notes.append(f"some forms give no {self.name}, so the rate of each known one may be too low")
        kept = (*labels, *_ALWAYS_KEPT)
        if others := [name for name in rows if name not in kept and not name.startswith(self.columns)]:
            counts = rows[others].select_dtypes("integer")
            rows = rows.astype(dict.fromkeys(counts, "Int64"))
            rows[others] = rows[others].mask(pd.Series(True, rows.index), axis=0)
            notes.append("figures that rest on other events are left empty")
        return rows.assign(note=add_note(rows["note"], True, "; ".join(notes)).astype("str"))


def is_of_events(snapshot: Snapshot, name: str, splits: Sequence[Split]) -> bool:
    """Whether a dimension describes only events, of a kind that a table with these splits counts."""
    if name not in own_names(snapshot) or (scope := scope_of(snapshot, name)).of_people:
        return False
    return any(each.form in scope.forms and not (each.people_first and scope.stays) for each in splits)


def notes_of_people(snapshot: Snapshot, table: str, dimension: str, splits: Sequence[Split]) -> list[str]:
    """What a reader must know of a characteristic that divides people. An error if nobody can have it."""
    name = dimension if dimension in own_names(snapshot) else dimension.removeprefix(OF_MOTHER)
    scope = scope_of(snapshot, name)
    if not scope.stays:
        raise UsageError(
            f"{table} cannot be split by {dimension}: only the form of a death or a departure gives {name}, "
            f"so nobody has it while they live in the site. Try: dss table {_TABLE[scope.forms[0]]} "
            f"--by {name}"
        )
    if not scope.of_people:
        entry, others = ("birth", "were born in") if "births" in scope.forms else ("arrival", "moved into")
        return [f"{name} is that of each person's own {entry}, so only those who {others} the site have it"]
    if name == dimension and "deaths" in scope.forms and any(each.form == "deaths" for each in splits):
        return [f"other forms give {name} as a person's, so its value on a death form is not used"]
    return []


def _forms(forms: Sequence[str]) -> str:
    return f"{' and '.join(_FORM[form] for form in forms)} forms"
