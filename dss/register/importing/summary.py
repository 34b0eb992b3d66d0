"""What an import did with every row."""

from dataclasses import dataclass, field
from datetime import date
from typing import Any

import pandas as pd

from dss.assumptions import Assumption
from dss.errors import Refused
from dss.problems import Problem
from dss.wording.phrases import first_few

FATES = ("stored", "already_stored", "held", "skipped")
_RETIRED = {
    "merged": "rewritten by the merge of batch {batch}",
    "recoded": "stored under the village's new code by batch {batch}",
    "answered": "answered by batch {batch}",
    "withdrawn": "withdrawn by batch {batch}, which replaced its file",
    "edited": "replaced by a later edit of the submission in batch {batch}",
    "rejected": "rejected at its source, as batch {batch} found",
}


@dataclass(frozen=True)
class FileSummary:
    file: str
    form: str
    stored: int
    already_stored: int
    held: int
    skipped: int


@dataclass(frozen=True)
class HeldGroup:
    """The rows that one rule holds, and the first of them."""

    rule: str
    rows: int
    file: str
    row: int
    message: str


@dataclass(frozen=True)
class NewQuery:
    """A row that is held, and why."""

    file: str
    row: int
    query_id: str
    problem: Problem


@dataclass(frozen=True)
class RetiredGroup:
    """Rows that stay out because one batch voided, corrected or dismissed them; and the first of them."""

    why: str
    batch: int | None
    """None if it is another file of the same import that has overtaken them."""
    rows: int
    file: str
    row: int

    @property
    def reason(self) -> str:
        if self.batch is None:
            return f"{self.why} at its source, as another row of this import shows"
        told = _RETIRED.get(self.why, f"{self.why} by batch {{batch}}").format(batch=self.batch)
        return f"{told}. To take that back: dss undo {self.batch}"


@dataclass(frozen=True)
class DroppedRecord:
    """A record or a held row that a file stated before, and no longer does."""

    title: str
    file: str
    row: int | None
    batch: int
    """These three are the earlier file's."""
    is_held: bool
    is_withdrawn: bool
    also_in: str | None
    """Another file that states it, so that --replaces leaves it."""
    submission: str | None = None
    """Its key in ODK or Kobo."""
    may_be_another_event: bool = False
    """Whether the new file has other people in its place, so that it may be no correction at all."""


@dataclass(frozen=True)
class TableCount:
    """One of OpenHDS's tables. rows = stored + already_stored + held + void + left_out."""

    table: str
    rows: int
    stored: int
    already_stored: int
    held: int
    void: int
    left_out: int


@dataclass(frozen=True)
class NamedRows:
    """Rows of one table that are left out for one reason, or read in one special way; and the first."""

    table: str
    rows: int
    is_left_out: bool
    why: str
    row: int
    uuid: str


@dataclass(frozen=True)
class Residents:
    """How many people each system has at the close of a day, and the ids of those on whom they differ."""

    day: date
    in_openhds: int
    in_dss: int
    only_in_openhds: list[str]
    only_in_dss: list[str]
    in_another_household: list[str]


@dataclass(frozen=True)
class Reconciliation:
    """An OpenHDS database against the register that it went into."""

    tables: list[TableCount]
    named: list[NamedRows]
    residents: Residents | None
    """On the last day that the database tells of. None if it tells of no day."""
    not_read: list[str]
    """Its other tables, or the other files."""


@dataclass(frozen=True)
class ReadingSummary:
    """How an import's files were read."""

    assumptions: list[Assumption] = field(default_factory=list)
    """What was taken for granted, and each column that was not read. The summary's `notes` end with these."""
    guessed: list[str] = field(default_factory=list)
    """The tables whose plan nobody has confirmed."""
    confirmed: list[str] = field(default_factory=list)
    """Those whose plan this import confirms."""
    asked: dict[str, Any] = field(default_factory=dict)
    """The import's paths and options."""
    reconciliation: Reconciliation | None = None


@dataclass(frozen=True)
class ImportSummary:
    """rows = stored + already_stored + held + skipped. `batch` is None if nothing was written."""

    batch: int | None
    rows: int
    stored: int
    already_stored: int
    held: int
    skipped: int
    released: int
    """Earlier held rows that now fit."""
    filled: int = 0
    """Stored records whose blanks were filled in."""
    replaced: int = 0
    """Earlier held rows that a corrected row or file took the place of."""
    withdrawn: int = 0
    """Stored records whose submission was edited or rejected, or whose file was replaced."""
    held_in_register: int = 0
    files: list[FileSummary] = field(default_factory=list)
    held_by_rule: list[HeldGroup] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    retired: int = 0
    """Those of `already_stored` that no current record says, as they were corrected, voided or dismissed."""
    retired_by_batch: list[RetiredGroup] = field(default_factory=list)
    dropped: list[DroppedRecord] = field(default_factory=list)
    withdrawn_records: list[str] = field(default_factory=list)
    """Those that an edit or a rejection took away."""
    row_fates: pd.DataFrame | None = field(default=None, compare=False, repr=False)
    """If it was asked for: file, row, form, person_id, fate and why, for every row."""
    queries: list[NewQuery] = field(default_factory=list, compare=False, repr=False)
    """Each of its rows that is held."""
    effects: pd.DataFrame = field(default_factory=pd.DataFrame, compare=False, repr=False)
    """As for a Change. For files it leaves out their own rows, which are in `row_fates`."""
    seen: int = field(default=0, compare=False)
    """The last batch before it. After a dry run, give this as `if_unchanged_since`."""
    about: str = ""
    """For an entry: its first form, such as: death of P1 on 1975-03-31."""
    reading: ReadingSummary = field(default_factory=ReadingSummary, compare=False, repr=False)
    new_ids: dict[str, str] = field(default_factory=dict, compare=False, repr=False)
    """For an entry: the id of each NewId, by its ticket. Those of a dry run are not kept."""

    @property
    def reconciliation(self) -> Reconciliation | None:
        """For an import from OpenHDS. Its `row_fates` then list the tables' rows, each with its uuid."""
        return self.reading.reconciliation

    def counts(self) -> dict[str, int | None]:
        return {name: getattr(self, name) for name in ("batch", "rows", *FATES, "released")}

    def require_none_held(self) -> None:
        if self.held:
            raise Refused(code="would_be_held_rows", held=self.held, rows=self.rows, groups=self.held_by_rule)

    def in_brief(self) -> str:
        counts = {name: getattr(self, name) for name in (*FATES, "released", "withdrawn")}
        told = ", ".join(f"{count:,} {name.replace('_', ' ')}" for name, count in counts.items() if count)
        if self.reading.confirmed:
            told = f"{told or 'no rows'}; confirmed the layout of {first_few(self.reading.confirmed)}"
        return f"{self.about}: {told}" if self.about else told
