"""A person's word that a plan is right for a layout, and what their map said."""

import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, replace
from typing import Self

from dss.formats.layouts.names import Names, words_in
from dss.formats.layouts.stored_plans import Section, StoredPlan
from dss.text import json_text


@dataclass(frozen=True)
class Confirmation:
    plan: StoredPlan
    said: dict[str, Section]
    """The map's lines for the table, for each form; under '' for all."""
    names: Names
    rests_on_names: bool
    """Whether the same headers could be another form's, or another village's, under another name."""
    is_for_some_files: bool = False
    """Whether the map said it only of files with some name, as [files."out*"] does."""
    seen: dict[str, list[str]] = field(default_factory=dict)
    """The values of each unread column that had few, or none. Nobody could judge any others."""
    table: str = ""
    """The name of the table that was confirmed."""
    batch: int | None = None
    is_replaced: bool = False
    """Whether a later one has taken its place. It still stands for the files that it has read."""

    def terms_as_json(self) -> str:
        """What is kept beside the plan. The names are part of the register's format."""
        return json_text(
            {
                "said": self.said,
                "names": asdict(self.names),
                "rests_on_names": self.rests_on_names,
                "is_for_some_files": self.is_for_some_files,
                "seen": self.seen,
                "table": self.table,
            }
        )

    @classmethod
    def from_json(cls, plan: str, terms: str, batch: int) -> Self:
        parts = json.loads(terms)
        return cls(StoredPlan.from_json(plan), **parts | {"names": Names(**parts["names"])}, batch=batch)

    @property
    def kind(self) -> tuple[str | None, bool, dict[str, str]]:
        """What its rows are. A layout has one plan for each kind, such as arrivals and departures."""
        return self.plan.form, bool(self.plan.forms), self.plan.constants

    def seen_in(self, headers: list[str]) -> dict[str, list[str]]:
        """`seen`, with its headers as another file writes them."""
        spelling = self.plan.spelling_in(headers)
        return {spelling.get(header, header): values for header, values in self.seen.items()}

    def reads_what_was_left_out(self, earlier: "Confirmation") -> bool:
        is_left_out = not earlier.plan.forms and not earlier.is_replaced
        return is_left_out and bool(self.plan.forms) and self.names.share_one_with(earlier.names)

    def adds_nothing_to(self, earlier: "Confirmation") -> bool:
        knows_names = self.names.words <= earlier.names.words or not (
            self.rests_on_names or words_in(self.names.headings) - earlier.names.words
        )
        seen = earlier.seen_in(self.plan.headers)
        knows_values = all(
            header in self.seen and set(self.seen[header]) <= set(seen[header]) for header in seen
        )
        is_same = earlier.plan.covers(self.plan) and set(earlier.plan.asks) <= set(self.plan.asks)
        return (
            is_same and knows_names and knows_values and earlier.said == self.said and not earlier.is_replaced
        )


Confirmed = dict[str, list[Confirmation]]
"""By the key of their layout, the earliest first."""


def in_turn(confirmations: Iterable[Confirmation]) -> list[Confirmation]:
    """One layout's confirmations, each marked if a later one has taken its place."""
    found: list[Confirmation] = []
    for own in confirmations:
        later = own
        for place, earlier in enumerate(found):
            is_read_now = own.batch != earlier.batch and own.reads_what_was_left_out(earlier)
            if earlier.is_replaced or not (is_read_now or _takes_place_of(later, earlier)):
                continue
            found[place] = replace(earlier, is_replaced=True)
            if later.kind == earlier.kind:
                # A register of all events has other forms each month.
                forms = earlier.plan.spelt_as(later.plan.headers).forms | later.plan.forms
                plan = replace(later.plan, forms=forms)
                before = earlier.seen_in(plan.headers)
                seen = {
                    header: sorted({*values, *before[header]})
                    for header, values in later.seen.items()
                    if header in before
                }
                later = replace(later, plan=plan, seen=seen, names=later.names.joined(earlier.names))
        found.append(later)
    return found


def _takes_place_of(later: Confirmation, earlier: Confirmation) -> bool:
    if later.batch != earlier.batch:
        return later.kind == earlier.kind or later.names == earlier.names
    # Tables that were confirmed together are both right, even where their plans differ.
    shared = {name: section for name, section in later.plan.forms.items() if name in earlier.plan.forms}
    alike = replace(later.plan, forms=shared or earlier.plan.spelt_as(later.plan.headers).forms)
    return later.kind == earlier.kind and earlier.plan.covers(alike)


def is_confirmed(plan: StoredPlan, confirmations: Iterable[Confirmation]) -> bool:
    return any(each.plan.covers(plan) for each in confirmations)
