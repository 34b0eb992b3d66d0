"""Joining two ids of one person."""

from dataclasses import dataclass, replace

from dss.errors import NotFound, Refused
from dss.forms import AGES
from dss.lives.deciding.changes import Decision, refuse_if_broken, refuse_misfits
from dss.lives.deciding.settling import settle
from dss.lives.judging.judge import one_person_twice
from dss.lives.judging.life import Identity
from dss.lives.judging.records import CurrentRecords, as_record
from dss.lives.judging.repeats import Facts, conflict, differences, filled
from dss.lives.judging.rows import Row
from dss.lives.judging.state import State
from dss.lives.stated_births import vagueness
from dss.lives.timeline import Kind
from dss.methods.days import YEAR, iso
from dss.problems import Problem

_BORN = ("birth_date", *AGES)


@dataclass(frozen=True)
class Merge:
    """Every record of the duplicate becomes the kept person's, and the surer birth date stands."""

    kept: str
    duplicate: str

    def decide(self, state: State, batch: int) -> Decision:
        state, records = state.copy(), CurrentRecords(state)
        vaguer = self._vaguer(records, state.age_tolerance)
        state.merged[self.duplicate] = self.kept
        rewritten = {}
        for record in state.records:
            row = record
            if vaguer and record.cells.get("person_id") == vaguer and record.cells.keys() & set(_BORN):
                row = row.with_cells(dict.fromkeys(_BORN, ""))
            if row is not record or self.duplicate in record.cells.values():
                row = state.under_kept_ids(row)
            if row.cells != record.cells:
                rewritten[record] = as_record(row, batch)
        state.retire(rewritten, "merged", batch)
        # The kept person's own records go first, so that it is their values that stand.
        moved = {row: self.duplicate in record.people for record, row in rewritten.items()}
        state.records += [row for row in moved if not moved[row]]
        _join(state, [row for row in moved if moved[row]], batch)
        refuse_misfits([(row, why) for row in moved if (why := one_person_twice(row))])
        ours = [row for row in moved if self.kept in row.people]
        return refuse_if_broken(settle(state, batch, changed=ours))

    def _vaguer(self, records: CurrentRecords, tolerance: int) -> str | None:
        """The id whose birth date must give way, if the two differ."""
        people = {id: records.life(id).identity for id in (self.kept, self.duplicate)}
        for id, who in people.items():
            if not who.is_known:
                raise NotFound(code="no_such_person", person=id)
        kept, duplicate = people.values()
        apart = abs(kept.birth_day - duplicate.birth_day)
        if {kept.sex, duplicate.sex} == {"male", "female"} or apart > (tolerance + 1) * YEAR:
            raise Refused(
                code="two_people",
                kept=self.kept,
                kept_sex=kept.sex,
                kept_born=iso(kept.birth_day),
                duplicate=self.duplicate,
                duplicate_sex=duplicate.sex,
                duplicate_born=iso(duplicate.birth_day),
            )
        if not apart:
            return None
        return self.duplicate if _doubt(kept) <= _doubt(duplicate) else self.kept


def _doubt(who: Identity) -> tuple[bool, int]:
    assert who.birth_from and who.born
    return who.birth_from.kind != Kind.BIRTH, vagueness(*who.born)


def _join(state: State, rows: list[Row], batch: int) -> None:
    """Add the duplicate's records. One that the kept person has too fills that record's blanks."""
    own, misfits = Facts(state.records), list[tuple[Row, Problem]]()
    for row in rows:
        same = [each for each in own.like(row) if not (row.is_unnamed_loss and each.source == row.source)]
        record = min(same, key=lambda each: len(differences(row, each)), default=None)
        if record is None:
            state.records.append(row)
            continue
        own.remove(record)
        if row.form == "census":
            # Counted twice in one census: the kept id's row says where the person lived.
            row = row.with_cells({"household": ""}) if "village" in differences(row, record) else row
        elif clash := conflict(row, record):
            misfits.append((row, clash))
        if (fuller := filled(record, row)) is not record:
            state.retire([record], "filled", batch)
            state.records.append(replace(fuller, batch=batch))
    refuse_misfits(misfits)
