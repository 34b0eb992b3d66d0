"""The register as a value: all of it in a test, and in use the part that a change touches."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from dss.forms import FORMS
from dss.lives.form_rows import RENUMBERED
from dss.lives.households import Households, OldCodes
from dss.lives.judging.lineage import AT_SOURCE, Origin, first_origins
from dss.lives.judging.rows import Row
from dss.lives.submissions import Submission
from dss.methods.days import NEVER

BY_A_PERSONS_WORD = ("dismissed", "answered", "withdrawn")
"""A held row that was closed in any other way is judged again if it comes again."""
_ID_COLUMNS = {name: form.of_kind("id") for name, form in FORMS.items()}


class Retired(NamedTuple):
    """A record or a held row that is no longer current, why, and the batch that retired it."""

    row: Row
    why: str
    batch: int


@dataclass
class State:
    records: list[Row] = field(default_factory=list)
    held: dict[str, Row] = field(default_factory=dict)
    """By query id. Each has its `problem`, and the ids that were typed."""
    retired: list[Retired] = field(default_factory=list)
    """Records that were retired, by batches that have not been undone."""
    closed: list[Retired] = field(default_factory=list)
    """The same for held rows."""
    merged: dict[str, str] = field(default_factory=dict)
    """Each id that was given up, and the one that it was merged into or renumbered to."""
    age_tolerance: int = 5
    shortest_absence: int = 0
    villages: frozenset[str] = frozenset()
    """Villages that are named by records other than those here."""
    households: Households = field(default_factory=dict)
    heads: frozenset[str] = frozenset()
    """Of the households and heads that visits name, those that such records have."""
    today: int = NEVER
    """No estimated date is after it."""
    old_formats: Mapping[int, int] = field(default_factory=dict)
    """For an undo: the format of each batch that an earlier release made, whose rules were fewer."""
    elsewhere: Sequence[Row] = ()
    """Other files' rows about the records that a held edit or rejection will take away, once it can."""
    submissions: dict[str, tuple[Submission, ...]] = field(default_factory=dict)
    """By key: each version and review state that has come, the latest last."""
    renumbered: frozenset[str] = frozenset()
    """Those of the ids in `merged` that were renumbered, and so were never a duplicate's."""
    old_codes: OldCodes = field(default_factory=dict)

    def copy(self) -> "State":
        return replace(
            self,
            records=list(self.records),
            held=dict(self.held),
            retired=list(self.retired),
            closed=list(self.closed),
            merged=dict(self.merged),
            submissions=dict(self.submissions),
        )

    def kept_id(self, person: str) -> str:
        while person in self.merged:
            person = self.merged[person]
        return person

    def under_kept_ids(self, row: Row) -> Row:
        """The row as it reads after merges and renumberings. It remembers the ids that its form gave."""
        row = row.as_on_the_form()
        cells = row.cells
        new = {
            name: self.kept_id(cells[name])
            for name in _ID_COLUMNS[row.form]
            if cells.get(name) in self.merged
        }
        if self.old_codes and (
            code := self.old_codes.get((cells.get("village", ""), cells.get("household", "")))
        ):
            new["household"] = code
        if not new:
            return row
        old = {name: cells[name] for name in new}
        if (own := old.get("person_id") or old.get("child_id")) and self._was_only_renumbered(own):
            old[RENUMBERED] = "yes"
        return replace(row.with_cells(new), form_ids=old)

    def _was_only_renumbered(self, person: str) -> bool:
        while person in self.renumbered:
            person = self.merged[person]
        return person not in self.merged

    def retire(self, records: Iterable[Row], why: str, batch: int) -> None:
        leaving = dict.fromkeys(records)
        if leaving:
            self.records = [record for record in self.records if record not in leaving]
            self.retired += [Retired(record, why, batch) for record in leaving]

    def close(self, query_id: str, why: str, batch: int) -> None:
        """After an undo the row may not have come yet. The word then stands for when it does."""
        row = self.held.pop(query_id, None) or Row("", {}, query_id=query_id)
        self.closed.append(Retired(row, why, batch))

    def closed_by_a_person(self, overruled: Collection[str] = ()) -> dict[str, Retired]:
        """By query id, the held rows that stay out if they come again."""
        reasons = set(BY_A_PERSONS_WORD) - set(overruled)
        return {
            each.row.query_id: each
            for each in self.closed
            if each.why in reasons and each.row.query_id not in self.held
        }

    def before_corrections(self, records: Iterable[Row]) -> dict[Row, list[Row]]:
        """Those of these records that were corrected, each with what it said before."""
        firsts = first_origins(self.retired, self.records)
        earlier: dict[Origin, list[Row]] = {}
        for row in (each.row for each in self.retired if each.why == "corrected"):
            earlier.setdefault(firsts.get(row.origin, row.origin), []).append(self.under_kept_ids(row))
        origins = {record: firsts.get(record.origin, record.origin) for record in records} if earlier else {}
        return {record: earlier[origin] for record, origin in origins.items() if origin in earlier}

    def gone_as_corrected(self) -> dict[Origin, Retired]:
        """The corrected records that an edit or a rejection took away, by each origin that they have had."""
        firsts = first_origins(self.retired, self.records)
        corrected = {each.row.origin for each in self.retired if each.why == "corrected"}
        if not corrected:
            return {}
        last = {firsts.get(each.row.origin, each.row.origin): each for each in self.retired}
        current = {firsts.get(record.origin, record.origin) for record in self.records}
        return {
            origin: last[first]
            for origin in corrected
            if (first := firsts.get(origin, origin)) not in current and last[first].why in AT_SOURCE
        }
