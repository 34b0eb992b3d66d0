"""One row of a form, whether it has just come, is held, or is stored as a record."""

import hashlib
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from dss.forms import FORMS
from dss.problems import FactKey, Problem
from dss.rules import RULES, UNREADABLE
from dss.text import json_text

Cells = Mapping[str, str]
_DATES = {name: form.date or "" for name, form in FORMS.items()}


@dataclass(frozen=True, eq=False, slots=True)
class Row:
    """Two rows are never equal, however alike: stillborn twins have the same cells."""

    form: str
    cells: Cells
    """The filled cells as text, in the form's order: {"death_date": "1975-03-31", "person_id": "P1"}."""
    source: int | None = None
    line: int | None = None
    """The number of the file that it came from, and its row there."""
    extra: str | None = None
    remark: str | None = None
    submission: str | None = None
    version: str | None = None
    review: str | None = None
    """These three are ODK's or Kobo's: the submission's key, its edit, and approved or rejected."""
    form_ids: Cells = field(default_factory=dict)
    """For a record: the ids that its form gave, where a merge or a renumbering has changed `cells`."""
    problem: Problem | None = None
    query_id: str = ""
    answers: str | None = None
    """The query that it replies to."""
    is_from_query_list: bool = False
    foetuses: int = 1
    """For a loss with no child id: how many such rows its file had for that mother and day."""
    id: int | None = None
    batch: int | None = None
    """Its number in the database, if it is there, and the batch that stored it."""
    estimate: int | None = None
    """For a record whose date is a month, such as 1975-03: the day on which it is counted."""

    @property
    def date(self) -> str:
        return self.cells.get(_DATES[self.form], "")

    @property
    def is_to_the_month(self) -> bool:
        date = self.date
        return len(date) == len("1975-03") and date[4] == "-"

    @property
    def people(self) -> list[str]:
        return [self.cells[column] for column in FORMS[self.form].people if column in self.cells]

    @property
    def subjects(self) -> list[str]:
        """Its people, or else its village, round or household."""
        return [self.cells[column] for column in FORMS[self.form].subjects if column in self.cells]

    @property
    def origin(self) -> tuple[str, int | None, int | None]:
        """Every version of a record keeps the origin of the row that first stated it."""
        return self.form, self.source, self.line

    @property
    def is_faulty(self) -> bool:
        """Whether the fault is in the row itself, so that no other form can let it in."""
        return self.problem is not None and RULES[self.problem.rule].in_the_row

    @property
    def is_visit(self) -> bool:
        return FORMS[self.form].is_about_household

    @property
    def is_unnamed_loss(self) -> bool:
        return self.form == "births" and "child_id" not in self.cells

    @property
    def is_unplaced_move(self) -> bool:
        return self.cells.get("direction") == "internal" and "village" not in self.cells

    @property
    def fact(self) -> FactKey:
        subjects = tuple(self.subjects)
        needs_village = self.is_visit or not subjects
        village = self.cells.get("village") if needs_village else None
        return FactKey(self.form, subjects, self.date, self.cells.get("direction"), village)

    def is_held_for(self, rule: str, *cases: str) -> bool:
        """Whether it is held by this rule, and if any cases are given, for one of them."""
        return (
            self.problem is not None
            and self.problem.rule == rule
            and (not cases or self.problem.case in cases)
        )

    def with_cells(self, changes: Cells) -> "Row":
        """An empty value makes a blank."""
        cells = {**self.cells, **changes}
        return replace(
            self,
            cells={name: cells[name] for name in FORMS[self.form].names if cells.get(name)},
            estimate=self.estimate if cells.get(_DATES[self.form]) == self.date else None,
        )

    def as_on_the_form(self) -> "Row":
        return replace(self.with_cells(self.form_ids), form_ids={}) if self.form_ids else self


def with_query_ids(rows: Iterable[Row]) -> list[Row]:
    """A digest of each row's content. Identical rows of one file are told apart by their order.

    Sites hold these ids in their registers and query lists, so the digest must never change.
    """
    rows = list(rows)
    if all(row.query_id for row in rows):
        return rows
    turns: Counter[tuple[int | None, str]] = Counter()
    found = []
    for row in rows:
        rule = row.problem.rule if row.problem and row.problem.rule in UNREADABLE else None
        stated = {**row.cells, "submission": row.submission, "submission_version": row.version, "rule": rule}
        if row.is_held_for("from_the_field"):  # Its remark may be all that it says.
            stated |= {"rule": "from_the_field", "extra": row.extra}
        filled = {name: value for name, value in stated.items() if value}
        content = f"{row.form} {json_text(filled) if filled else ''}"
        digest = hashlib.blake2s(f"{content} {turns[row.source, content]}".encode(), digest_size=7)
        turns[row.source, content] += 1
        found.append(row if row.query_id else replace(row, query_id=f"Q{digest.hexdigest()}"))
    return found
