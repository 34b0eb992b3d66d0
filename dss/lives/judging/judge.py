"""Which rows can stand beside the records.

Rows are tried in order of date, then of arrival. One stands if it fits with all that stands already, and
those that do not are tried again until no more can stand. So a record never gives way, and a held row
blocks nothing.

Some rows fit only in pairs. Suppose that a census of 2000 and a death of 2005 are stored, and a departure
of 2001 and a return of 2002 come late. Alone, the departure would leave the death with nobody to die, and
the return has no departure. So a row that would break a later record is also tried with each waiting row
that could mend that.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import groupby

from dss.forms import FORMS
from dss.lives.form_rows import village_key
from dss.lives.judging.estimates import best_estimates, concerns_estimates, faults_at_best
from dss.lives.judging.events import ENTRIES, LEAVINGS, Event, born_at_age, day_of_event, events_of
from dss.lives.judging.homes import goes_nowhere, may_go_nowhere, under_new_code
from dss.lives.judging.life import Fault, are_apart
from dss.lives.judging.problems import problem_of
from dss.lives.judging.records import CurrentRecords, Replacement, as_record
from dss.lives.judging.repeats import UNIONS, additions, conflict, differences, filled, is_same_fact, says_all
from dss.lives.judging.retired import RetiredRecords
from dss.lives.judging.rows import Row
from dss.lives.judging.state import Retired, State
from dss.lives.judging.visits import VisitRules
from dss.lives.judging.weddings import early_weddings
from dss.lives.timeline import Kind
from dss.methods.days import NEVER
from dss.problems import Problem, problem
from dss.rules import RULES


@dataclass(frozen=True)
class Stands:
    """The record that says all that the row says. A repeat is not the row that first stated it."""

    record: Row
    is_repeat: bool


Verdict = Stands | Retired | Problem


class Judge:
    """It changes the state that it is given: the records, and those that are retired as `filled`."""

    def __init__(self, state: State, batch: int, ignored_retirements: Collection[str] = ()) -> None:
        self.state, self.batch = state, batch
        self.records = CurrentRecords(state)
        self.visits = VisitRules(state, self.records)
        self._retired = RetiredRecords(state, ignored_retirements)
        self._villages = {record.cells["village"] for record in state.records if "village" in record.cells}
        self._has_village_list = any(record.form == "villages" for record in state.records)
        self._matched: dict[int | None, set[Row]] = defaultdict(set)
        """By file: the records that its losses have matched. No two rows of a file are one foetus."""
        self._also_in: dict[str, list[int | None]] = defaultdict(list)
        self._new: set[Row] = set()
        self._waiting: dict[Row, Problem | None] = {}
        self._verdicts: dict[Row, Verdict] = {}
        self._menders: dict[tuple[str, str], list[Event]] = defaultdict(list)

    def judge(
        self, new: list[Row], held: list[Row], again: Collection[Row] = (), first: Sequence[Row] = ()
    ) -> dict[Row, Verdict]:
        """The verdict on each of these rows. None of them may be faulty in itself.

        `again` are new copies of held rows, which stand or fall with those. The rows `first` are tried before
        the others, in their order.
        """
        for row in again:
            self._also_in[row.query_id].append(row.source)
        rows = {self.state.under_kept_ids(row): row for row in (*new, *held)}
        self._new = set(list(rows)[: len(new)])
        self._waiting = dict.fromkeys(sorted(rows, key=_precedence))
        self._list_menders()
        as_judged = {row: mine for mine, row in rows.items()} if first else {}
        for row in first:
            if as_judged.get(row) in self._waiting:
                self._try(as_judged[row])
        while self._try_all():
            pass
        self.state.records = list(self.records.rows)
        verdicts = self._verdicts | {row: why for row, why in self._waiting.items() if why}
        return {rows[row]: verdict for row, verdict in verdicts.items()}

    def unknown_village(self, row: Row) -> Problem | None:
        village = row.cells.get("village")
        if not village or village in self._villages or village in self.state.villages:
            return None
        # An import reads such a village as the known one, but a held row or a correction may still have it.
        alike = (
            each
            for each in (*self._villages, *self.state.villages)
            if village_key(each) == village_key(village)
        )
        if self.applies("village_spelling") and (known := min(alike, default=None)):
            return problem("village_spelling", "village", village=village, known=known)
        is_unlisted = self._has_village_list and row.form != "villages"
        return problem("unknown_village", "village", village=village) if is_unlisted else None

    def applies(self, rule: str) -> bool:
        """Whether the rule existed when the batch was made. An undo decides old batches again."""
        return self.state.old_formats.get(self.batch, RULES[rule].since) >= RULES[rule].since

    def move_estimates(self, changed: Sequence[Row]) -> None:
        """Give their best days to the estimates near these records, which have just come or gone."""
        if not concerns_estimates(self.records, changed):
            return
        for record, day in best_estimates(self.records, changed, self.state.today).items():
            if day == record.estimate:
                continue
            moved = as_record(replace(record, estimate=day), self.batch)
            self.records.store([record], moved)
            if record.id is not None or record.batch != self.batch:
                self.state.retired.append(Retired(record, "redated", self.batch))
            for matched in self._matched.values():
                matched.update([moved] if record in matched else [])

    def _try_all(self) -> bool:
        before = len(self._waiting)
        for _, same_day in groupby(list(self._waiting), key=lambda row: row.date):
            rows = list(same_day)
            # A day's rows may need each other, as a newborn's death needs the birth.
            while sum(self._try(row) for row in rows if row in self._waiting):
                pass
        return 0 < len(self._waiting) < before

    def _try(self, row: Row) -> bool:
        """Whether the row has now stopped waiting."""
        planned = self._plan(row)
        if isinstance(planned, Problem):
            self._waiting[row] = planned
            return False
        if isinstance(planned, Stands | Retired):
            self._decide(row, planned)
            return True
        if not (faults := self._faults([planned])):
            self._store([row], planned)
            self.move_estimates([planned[1]])
            return True
        self._waiting[row] = reduce(Problem.and_also, map(problem_of, faults))
        return any(self._try_pair(row, planned, other) for other in self._possible_menders(faults[0]))

    def _try_pair(self, row: Row, planned: Replacement, other: Row) -> bool:
        if is_same_fact(row, other):
            # Two halves of one row, such as an arrival with a sex and the same arrival with an age.
            joined = planned[0], filled(planned[1], other)
            if differences(other, planned[1]) or self._faults([joined]):
                return False
            self._store([row, other], joined)
            self.move_estimates([joined[1]])
            return True
        second = self._plan(other)
        if isinstance(second, Problem):
            self._waiting[other] = second
        if isinstance(second, Problem | Stands | Retired):
            return False
        if faults := self._faults([planned, second]):
            fault = faults[0]
            is_another = fault.rule in ("one_id_two_people", "someone_else")
            if is_another and fault.against and fault.against.row is not planned[1]:
                self._waiting[other] = problem_of(fault)
            return False
        self._store([row], planned)
        self._store([other], second)
        self.move_estimates([planned[1], second[1]])
        return True

    def _plan(self, row: Row) -> Verdict | Replacement:
        """What storing the row would mean, before anyone's life is looked at."""
        if twice := one_person_twice(row):
            return twice
        is_new = row in self._new
        placed = self.visits.with_village(row) if row.is_visit else row
        if isinstance(placed, Problem):
            return placed
        row = placed
        same = self._same_fact(row)
        if repeated := next((record for record in same if says_all(record, row)), None):
            same = same if row.form in UNIONS and len(row.people) == 2 else [repeated]
            row = self._retired.without_cleared(row, repeated)
        elif (retired := self._retired.very_row(row, bool(same), self._matched[row.source])) and is_new:
            return retired
        elif revived := self._retired.revived_by(row, same):
            is_edit = row.submission == revived.row.submission and row.version != revived.row.version
            found = problem("taken_back", blocked_by=revived.row.fact, why=revived.why, batch=revived.batch)
            return replace(found, case="edit") if is_edit else found
        elif unknown := self.unknown_village(row) or (row.is_visit and self.visits.unknown(row)):
            return unknown
        if not same:
            return self._same_delivery(row) or ([], self._as_record(row))
        for record in same:
            if (
                clash := self._which_twin(row, record)
                or conflict(row, record)
                or self._another_partner(row, record)
            ):
                return clash
        record = reduce(filled, [*same[1:], row], same[0])
        return Stands(record, True) if same == [record] else (same, self._as_record(record))

    def _as_record(self, row: Row) -> Row:
        return as_record(
            under_new_code(self.state, self.records, row) if self.state.old_codes else row, self.batch
        )

    def _same_fact(self, row: Row) -> list[Row]:
        """The records that the row repeats. Only a row that names both partners can repeat two."""
        same = self.records.facts.like(row)
        if row.form in UNIONS and len(row.people) == 2:
            return same
        if row.is_unnamed_loss:
            has_more = len(same) < row.foetuses
            if has_more and (row.answers or row not in self._new):
                return []
            matched = self._matched[row.source]
            same = [record for record in same if record not in matched and record.source != row.source]
            same = [record for record in same if not (has_more and differences(row, record))]
        return sorted(same, key=lambda record: _distance(row, record))[:1]

    def _another_partner(self, row: Row, record: Row) -> Problem | None:
        """One of the two names a partner, and the other gives an outsider of quite another age."""
        for column in FORMS[row.form].people if row.form in UNIONS else ():
            for named, unnamed in ((row, record), (record, row)):
                age = unnamed.cells.get(column.replace("_id", "_age"))
                if column not in named.cells or column in unnamed.cells or not age:
                    continue
                born = self.records.life(named.cells[column]).identity.born
                if born and are_apart(born, born_at_age(age, day_of_event(row)), self.state.age_tolerance):
                    details = {"role": column.removesuffix("_id"), "age": age, "person": named.cells[column]}
                    at_fault = column if named is row else column.replace("_id", "_age")
                    return problem("conflict", at_fault, case="partner", blocked_by=record.fact, **details)
        return None

    def _same_delivery(self, row: Row) -> Problem | None:
        """Hold a loss that another source dates a day apart. With no child id, the two would become twins."""
        if not row.is_unnamed_loss or not row.people or not self.applies("same_delivery"):
            return None
        for record in self.records.naming(row.people[0]):
            is_in_its_file = record.source == row.source or record in self._matched[row.source]
            is_told_apart = row.cells.get("twin_order", "1") != record.cells.get("twin_order", "1")
            is_near = abs(day_of_event(record) - day_of_event(row)) == 1
            if record.is_unnamed_loss and is_near and not is_in_its_file and not is_told_apart:
                return problem("same_delivery", "outcome_date", blocked_by=record.fact)
        return None

    def _which_twin(self, row: Row, record: Row) -> Problem | None:
        """Hold a loss that may be the record's twin, where only one of the two has a twin_order.

        To take them for one foetus must leave the delivery with as many as its orders count up to.
        """
        has_one_order = ("twin_order" in row.cells) != ("twin_order" in record.cells)
        if not (row.is_unnamed_loss and row.people and has_one_order) or says_all(record, row):
            return None
        mother = row.people[0]
        delivery = [
            each
            for each in (*self.records.naming(mother), *self._waiting)
            if (each.form, each.cells.get("mother_id"), each.date) == ("births", mother, row.date)
        ]
        without_order = record if "twin_order" in row.cells else row
        foetuses = {
            each.cells.get("child_id") or each.cells.get("twin_order") or each
            for each in delivery
            if each is not without_order
        }
        last_order = max((int(each.cells.get("twin_order", 1)) for each in delivery), default=1)
        if len(foetuses) >= last_order or not self.applies("same_delivery"):
            return None
        return problem("same_delivery", "twin_order", case="twin", blocked_by=record.fact)

    def _faults(self, replacements: list[Replacement]) -> list[Fault]:
        """What keeps these out, the gravest first. If a record would not fit, the fault is told as theirs."""
        if concerns_estimates(self.records, (record for _, record in replacements)):
            faults = faults_at_best(self.records, replacements, self.state.today)
        else:
            faults = list(self.records.new_faults(replacements))
        if self.applies("someone_else"):
            faults = [*self._mismatches(replacements), *faults]
        if self.applies("married_before_birth"):
            faults += early_weddings(self.records, replacements)
        if not faults and self.applies("same_home"):
            faults = list(self._idle_moves(replacements))
        faults.sort(key=lambda each: RULES[each.rule].level != "impossible")
        return [_as_fault_of([record for _, record in replacements], fault) for fault in faults]

    def _mismatches(self, replacements: list[Replacement]) -> Iterator[Fault]:
        """A repeat is not checked: its record stands either way, and `dss check` lists what is odd in it."""
        for old, record in replacements:
            if not old:
                yield from self.records.mismatches(record)

    def _idle_moves(self, replacements: list[Replacement]) -> Iterator[Fault]:
        for record in (record for old, record in replacements if not old and may_go_nowhere(record)):
            if fault := goes_nowhere(self.records, events_of(record)[0]):
                yield fault

    def _store(self, rows: list[Row], replacement: Replacement) -> None:
        old, record = replacement
        self.records.store(old, record)
        self.visits.note(record)
        self.state.retired += [Retired(each, "filled", self.batch) for each in old]
        if "village" in record.cells:
            self._villages.add(record.cells["village"])
        self._has_village_list |= record.form == "villages"
        if record.is_unnamed_loss:
            for matched in self._matched.values():
                matched.update([record] if matched.intersection(old) else [])
        for row in rows:
            self._decide(row, Stands(record, is_repeat=bool(old) or row is not rows[0]))

    def _decide(self, row: Row, verdict: Stands | Retired) -> None:
        del self._waiting[row]
        self._verdicts[row] = verdict
        for file in (row.source, *self._also_in[row.query_id]) if row.is_unnamed_loss else ():
            self._matched[file].add(verdict.record if isinstance(verdict, Stands) else verdict.row)

    def _list_menders(self) -> None:
        """Each person's waiting events in order of date, by what they could supply."""
        for row in self._waiting:
            if row.form == "deaths" and self.state.shortest_absence:
                # Like a return, a death can make an absence too short to count.
                for event in events_of(row):
                    self._menders[event.person, "entry"].append(event)
            for event in events_of(row) if row.form in ("census", "migrations", "exits") else ():
                supplies = {
                    "entry": event.kind in ENTRIES,
                    "leaving": event.kind in LEAVINGS,
                    "sex": event.sex,
                    "birth": event.born,
                }
                for what in filter(supplies.__getitem__, supplies):
                    self._menders[event.person, what].append(event)

    def _possible_menders(self, fault: Fault) -> Iterator[Row]:
        event = fault.event
        if fault.rule == "newcomer_details":
            events = self._menders[event.person, "birth" if event.sex else "sex"]
        elif fault.rule == "contradicts_later" and event.kind in (*ENTRIES, *LEAVINGS):
            events = self._menders[event.person, "leaving" if event.kind in ENTRIES else "entry"]
        elif fault.rule == "unknown_person" and event.row.form == "births" and "village" in event.row.cells:
            # A mother who enters the site later must not let her child's own later rows go first.
            events = self._menders[event.person, "entry"]
        else:
            return
        first, last = event.span[0], fault.against.span[-1] if fault.against else NEVER
        if event.kind == Kind.DEPARTURE:
            last = max(last, event.span[-1] + self.state.shortest_absence)
        # An event that is dated to the month can fall up to 30 days after its place in the list.
        place = bisect_left(events, first - 30, key=lambda each: each.span[0])
        while place < len(events) and events[place].span[0] <= last:
            other, is_in_time = events[place].row, events[place].span[-1] >= first
            why = self._waiting.get(other)
            if other not in self._waiting or (why and why.rule in _MENDS_NOTHING):
                del events[place]  # So that thousands of such rows are each passed over only once.
                continue
            if is_in_time and other.origin != event.row.origin:
                yield other
            place += 1


_MENDS_NOTHING = (
    "one_id_two_people",
    "someone_else",
    "conflict",
    "unknown_village",
    "village_spelling",
    "taken_back",
    "one_person_twice",
)


def _as_fault_of(new: list[Row], fault: Fault) -> Fault:
    if fault.event.row in new:
        return fault
    cause = next(each for record in new for each in events_of(record) if each.person == fault.event.person)
    return Fault(cause, "second_death" if fault.rule == "second_death" else "contradicts_later", fault.event)


def _precedence(row: Row) -> tuple[bool, str, int, int, int]:
    """Villages have no date and come first; autopsies have none and come last.

    Of a file's twin losses the fuller goes first, so that it is the one to meet a record like it.
    """
    fullness = len(row.cells) if row.is_unnamed_loss else 0
    return row.form == "autopsies", row.date, row.source or 0, -fullness, row.line or 0


def _distance(row: Row, record: Row) -> tuple[int, int, int]:
    return len(differences(row, record)), len(additions(row, record)), len(additions(record, row))


def one_person_twice(row: Row) -> Problem | None:
    """A merge can make a row's two ids one."""
    if not row.form_ids or row.is_visit:  # A head may well be the respondent.
        return None
    ids = {name: row.cells[name] for name in FORMS[row.form].of_kind("id") if name in row.cells}
    twice = [name for name, id in ids.items() if list(ids.values()).count(id) > 1]
    return problem("one_person_twice", *twice, person=ids[twice[0]]) if twice else None
