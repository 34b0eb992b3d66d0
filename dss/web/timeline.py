"""A life's forms, laid out in order of time, each with its earlier versions."""

import json
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from dss.field_notes import FROM_THE_FIELD
from dss.forms import FORMS
from dss.wording.screens import event_name

if TYPE_CHECKING:
    from dss.api.catalogue import Life


_SAID_BY_TITLE = ("direction", "outcome", "birth_precision", "date_precision")


@dataclass
class Event:
    row: dict[str, Any]
    """One of a life's `forms`."""
    title: str
    shown: dict[str, str]
    """The values that the title and the date do not give."""
    is_anothers: bool
    """Whether it is a spouse's form, which only names this person."""
    earlier: list[dict[str, Any]] = field(default_factory=list)
    """The versions that it took the place of, the latest first. Each has what `differs` from the next."""

    @property
    def is_gone(self) -> bool:
        return self.row["state"] not in ("current", "held")


def timeline(life: "Life") -> list[Event]:
    events: list[Event] = []
    for row in sorted(life.forms, key=lambda row: -row["batch"]):
        later = next(
            (each for each in events if _takes_place_of((each.earlier or [each.row])[-1], row)), None
        )
        if later:
            after = (later.earlier or [later.row])[-1]["values"]
            later.earlier.append(row | {"differs": _differences(row["values"], after)})
        else:
            events.append(
                Event(
                    row,
                    _title(row, life.person_id),
                    _shown(row, life.person_id),
                    _is_of_spouse(row, life.person_id),
                )
            )
    order = {id(row): place for place, row in enumerate(life.forms)}
    return sorted(events, key=lambda each: order[id(each.row)])


def _takes_place_of(later: dict[str, Any], row: dict[str, Any]) -> bool:
    if (later["form"], later["batch"]) != (row["form"], row["retired_batch"]):
        return False
    if row["state"] == "held, then answered":
        return True
    is_same_row = (later["file"], later["row"]) == (row["file"], row["row"])
    is_same_child = later["values"].get("child_id") == row["values"].get("child_id")
    return is_same_row and (is_same_child or row["state"] == "corrected")


def _differences(before: dict[str, str], after: dict[str, str]) -> list[tuple[str, str, str]]:
    columns = [name for name in dict.fromkeys([*before, *after]) if not name.endswith("_precision")]
    pairs = ((name, before.get(name, ""), after.get(name, "")) for name in columns)
    return [each for each in pairs if each[1] != each[2]]


def _is_of_spouse(row: dict[str, Any], person_id: str) -> bool:
    return bool(row["values"].get("spouse_id") == person_id != row["values"].get("person_id"))


def _is_note(row: dict[str, Any]) -> bool:
    return bool(row["problem"]) and row["problem"].rule == FROM_THE_FIELD


def _title(row: dict[str, Any], person_id: str) -> str:
    form, values = row["form"], row["values"]
    if _is_note(row):
        return f"A field worker's {row['problem'].case}"
    if _is_of_spouse(row, person_id):
        return f"Named as spouse on a {FORMS[form].noun} form"
    if form == "births" and values.get("child_id") == person_id and values.get("outcome") == "live_birth":
        return "Born"
    if form == "births" and values.get("outcome") == "live_birth":
        return "Gave birth"
    return {"deaths": "Died", "census": "Counted in a census"}.get(form, event_name(form, values))


def _shown(row: dict[str, Any], person_id: str) -> dict[str, str]:
    if _is_of_spouse(row, person_id):
        return {"person_id": row["values"]["person_id"]}
    left_out = (FORMS[row["form"]].date, *_SAID_BY_TITLE) if row["date"] else _SAID_BY_TITLE
    ids = FORMS[row["form"]].of_kind("id")
    values = dict(row["values"])
    if _is_note(row):
        values |= json.loads(values.pop("extra", "{}"))
    return {
        name: value
        for name, value in values.items()
        if name not in left_out and not (name in ids and value == person_id)
    }
