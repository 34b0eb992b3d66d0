"""What a person says of a table on a screen, and the map that says the same."""

from collections import defaultdict
from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any

from dss.formats.columns.mapping import Event
from dss.formats.columns.targets import EVENT, FLAGS, PER_BABY, READABLE, Target, parts_of
from dss.forms import FORMS, Form

BY_FORM = {
    "event.date": {form.name: form.date for form in FORMS.values() if form.date},
    "event.why": {"deaths": "cause", "migrations": "reason", "exits": "reason"},
}
"""In a table of several forms: the meanings that are another field in each."""
_TWINS = (2, 3)


@dataclass
class Answers:
    form: str | None = None
    skip: bool | None = None
    dates: str | None = None
    header_row: int | None = None
    columns: dict[str, str] = field(default_factory=dict)
    """By header, in the table's order. Columns with the same id or code for their meaning are joined."""
    in_ids: list[str] = field(default_factory=list)
    """Columns, such as the village and household, that also begin every id of the row."""
    joined_by: str = ""
    codes: dict[str, dict[str, str]] = field(default_factory=dict)
    constants: dict[str, str] = field(default_factory=dict)
    events: dict[str, Event] = field(default_factory=dict)
    fill_down: list[str] = field(default_factory=list)
    skip_rows: dict[str, list[str]] = field(default_factory=dict)

    def copy(self) -> "Answers":
        return deepcopy(self)


def as_map(answers: Mapping[str, Answers]) -> dict[str, Any]:
    """The map for tables of these names. With nothing said, it is empty."""
    sections = {name: section for name, own in answers.items() if (section := _section(own))}
    return {"files": sections} if sections else {}


def _section(said: Answers) -> dict[str, Any]:
    headers: dict[str, list[str]] = defaultdict(list)
    for header, meaning in said.columns.items():
        headers[meaning].append(header)
    combine: dict[str, Any] = {}
    for meaning, own in headers.items():
        kinds = {form[meaning].kind for form in FORMS.values() if meaning in form}
        parts = [*said.in_ids, *own] if "id" in kinds else own
        if len(parts) > 1 and meaning == "name":
            combine[meaning] = parts
        elif len(parts) > 1 and kinds & {"id", "code"}:
            combine[meaning] = said.joined_by.join(f"{{{each}}}" for each in parts)
    section: dict[str, Any] = {
        "form": said.form,
        "dates": said.dates,
        "header_rows": said.header_row and [said.header_row],
        "columns": {
            header: each for header, each in said.columns.items() if each not in (*combine, *BY_FORM)
        },
        "combine": combine,
        "codes": {name: codes for name, codes in said.codes.items() if codes},
        "constants": said.constants,
        "rows": said.events,
        "fill_down": said.fill_down,
        "skip_rows": said.skip_rows,
    }
    for meaning, fields in BY_FORM.items():
        for form, name in fields.items() if headers[meaning] else ():
            section.setdefault(form, {"columns": {}})["columns"] |= dict.fromkeys(headers[meaning], name)
    section = {key: value for key, value in section.items() if value}
    return section if said.skip is None else section | {"skip": said.skip}


def meanings_for(name: str | None) -> dict[str, list[str]]:
    """What a column can mean in a table of this form, or with None in one of several forms.

    They are in groups: whole fields, parts of fields, and further events.
    """
    if name is None:
        names = (each.name for form in FORMS.values() if form.people for each in form.fields)
        return {"whole": [str(EVENT), *BY_FORM, *dict.fromkeys(["person_id", *names])]}
    form = READABLE[name]
    # An age in months or days is a part of the age.
    whole = [each.name for each in form.fields if each.name not in ("age_months", "age_days")]
    parts = [f"{each}.{part}" for each in whole for part in parts_of(form[each])]
    if form.date and form.people:
        parts += [f"{form.date}.{flag}" for flag in FLAGS]
    if name == "births":
        parts += [f"{each}.{baby}" for baby in _TWINS for each in PER_BABY]
    return {"whole": whole, "parts": parts, "further": _further_events(form)}


def _further_events(form: Form) -> list[str]:
    if not form.people:
        return []
    targets = [
        Target("death_date", form="deaths"),
        Target("cause", form="deaths"),
        Target("migration_date", "out", form="migrations"),
        Target("migration_date", "in", form="migrations"),
        Target("exit_date", form="exits"),
        Target("divorce_date", form="divorces"),
        Target("death_date", form="deaths", of_mother=True),
    ]
    return [str(each) for each in targets if each.form != form.name and each.fits(form)]
