"""A plan as the register keeps it, so that a later file of the same layout can be read by it."""

import hashlib
import json
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Self

from dss.formats.columns.mapping import Event, Settled, code_key
from dss.formats.columns.targets import EXTRA, Target
from dss.text import json_text

Section = dict[str, Any]
"""The lines of a map for one form: its `columns`, `codes`, `constants` and so on."""


def header_keys(headers: Iterable[str]) -> list[str]:
    """Each header without its case and spacing. One that is repeated, as for twins, gets its turn."""
    seen, keys = Counter[str](), []
    for header in headers:
        key = "".join(header.casefold().split())
        seen[key] += 1
        keys.append(f"{key} {seen[key]}")
    return keys


def layout_key(headers: Iterable[str]) -> str:
    """The same for any order, case and spacing of these headers."""
    return hashlib.sha256("\n".join(sorted(header_keys(headers))).encode()).hexdigest()[:32]


def respelt(section: Section, spelling: dict[str, str]) -> Section:
    """The section, with its headers as another file of the layout writes them."""
    return section | {
        part: {spelling.get(header, header): target for header, target in section[part].items()}
        for part in ("columns", "subject")
        if part in section
    }


@dataclass(frozen=True)
class StoredPlan:
    """Its names are part of the register's format."""

    headers: list[str]
    form: str | None = None
    """None if the table has several forms, or none."""
    event_column: str | None = None
    forms: dict[str, Section] = field(default_factory=dict)
    """What each form takes from the table. It is empty for a table that is not read."""
    rows: dict[str, Event] = field(default_factory=dict)
    """What each value of the event column stands for."""
    asks: list[str] = field(default_factory=list)
    """The fields that each file must give by its title or by --set, such as direction."""

    def as_json(self) -> str:
        return json_text(asdict(self))

    @classmethod
    def from_json(cls, text: str) -> Self:
        return cls(**json.loads(text))

    @property
    def constants(self) -> dict[str, str]:
        """The values that all its rows get from a map, and that no column can overrule."""
        return {
            name: value
            for section in self.forms.values()
            for name, value in section.get("constants", {}).items()
            if name not in section.get("columns", {}).values()
        }

    def spelling_in(self, headers: Sequence[str]) -> dict[str, str]:
        theirs = dict(zip(header_keys(headers), headers, strict=True))
        return {ours: theirs[key] for key, ours in zip(header_keys(self.headers), self.headers, strict=True)}

    def spelt_as(self, headers: Sequence[str]) -> Self:
        spelling = self.spelling_in(headers)
        return replace(
            self,
            headers=list(headers),
            event_column=self.event_column and spelling.get(self.event_column, self.event_column),
            forms={name: respelt(section, spelling) for name, section in self.forms.items()},
        )

    def settled(self) -> Settled:
        columns = {name: section.get("columns", {}) for name, section in self.forms.items()}
        for section in self.forms.values():
            if "subject" in section:
                columns.setdefault("census", section["subject"])
        targets = {
            name: {header: Target.parse(text) or EXTRA for header, text in own.items()}
            for name, own in columns.items()
        }
        return Settled(self.form, self.event_column, targets)

    def covers(self, other: "StoredPlan") -> bool:
        """Whether a table that was read by the other plan would be read the same by this one."""
        own, left_open = self.spelt_as(other.headers), {*self.asks, *other.asks}
        rows = {code_key(value): event for value, event in own.rows.items()}
        return (
            (own.form, own.event_column, bool(own.forms))
            == (other.form, other.event_column, bool(other.forms))
            and all(rows.get(code_key(value), event) == event for value, event in other.rows.items())
            and all(
                name in own.forms and _effect(own.forms[name], left_open) == _effect(section, left_open)
                for name, section in other.forms.items()
            )
        )


def _effect(section: Section, left_open: set[str]) -> Section:
    """What a section does to rows. A column is kept as extra whether or not a map says so."""
    return section | {
        "columns": {
            header: text for header, text in section.get("columns", {}).items() if text != str(EXTRA)
        },
        "constants": {
            name: value for name, value in section.get("constants", {}).items() if name not in left_open
        },
    }
