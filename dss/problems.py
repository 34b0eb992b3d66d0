"""What is wrong with a row, as data. dss/wording makes the sentences."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any, NamedTuple

_ENCODER = json.JSONEncoder(ensure_ascii=False, sort_keys=True)


class FactKey(NamedTuple):
    """Which fact is meant. Unlike a record's number, it stays the same when blanks are filled in."""

    form: str
    subjects: tuple[str, ...]
    """Its people, or else its village, round or household."""
    date: str = ""
    direction: str | None = None
    village: str | None = None
    """Only where the subjects do not say enough: for a visit, or a loss with no mother."""


@dataclass(frozen=True)
class Problem:
    rule: str
    case: str = ""
    """Which way the rule is broken, where there are several."""
    columns: tuple[str, ...] = ()
    """Every column at fault, with those of `also`. None, if the fault is in the row as a whole."""
    details: Mapping[str, Any] = field(default_factory=dict, hash=False)
    """The values that a sentence about it needs."""
    blocked_by: FactKey | None = None
    """The record that the row goes against."""
    also: tuple["Problem", ...] = ()
    """Further faults, in other columns of the row."""

    def with_details(self, **more: Any) -> "Problem":
        return replace(self, details={**self.details, **more})

    def and_also(self, other: "Problem") -> "Problem":
        """Add a further fault, unless it may only follow from this one, as a blank does from a bad date."""
        if not self.columns or not other.columns or set(self.columns) & set(other.columns):
            return self
        return replace(self, columns=self.columns + other.columns, also=(*self.also, other))

    def as_dict(self) -> dict[str, Any]:
        parts = {**vars(self), "also": [each.as_dict() for each in self.also]}
        return {name: value for name, value in parts.items() if value}

    def as_json(self) -> str:
        return _ENCODER.encode(self.as_dict())

    @staticmethod
    def from_dict(parts: Mapping[str, Any]) -> "Problem":
        blocked_by = None
        if "blocked_by" in parts:
            form, subjects, *rest = parts["blocked_by"]
            blocked_by = FactKey(form, tuple(subjects), *rest)
        return Problem(
            parts["rule"],
            parts.get("case", ""),
            tuple(parts.get("columns", ())),
            parts.get("details", {}),
            blocked_by,
            tuple(map(Problem.from_dict, parts.get("also", ()))),
        )

    @staticmethod
    @lru_cache(1000)
    def from_json(text: str) -> "Problem":
        return Problem.from_dict(json.loads(text))


def problem(
    rule: str, *columns: str, case: str = "", blocked_by: FactKey | None = None, **details: Any
) -> Problem:
    return Problem(rule, case, columns, details, blocked_by)
