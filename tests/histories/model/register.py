"""The register, and what each change does to it."""

from copy import copy
from dataclasses import dataclass, field, replace

from tests.histories.model import submissions
from tests.histories.model.lives import can_be_visited, described, fit, goes_nowhere, move_of, whereabouts
from tests.histories.model.rows import DATES, PEOPLE, are_near, clashes, joined, same_fact, says_all


class Refusal(Exception):
    pass


class Broken(Refusal):
    """The change leaves a life that does not add up, unless waiting rows mend it. The model does not try."""


@dataclass
class Register:
    records: list = field(default_factory=list)
    """Each with the ids that its form gave."""
    held: dict = field(default_factory=dict)
    taken_back: list = field(default_factory=list)
    """(row, why): records that were voided, corrected, withdrawn or merged."""
    closed: dict = field(default_factory=dict)
    """The keys of held rows that were closed by a person's word, and how."""
    answered: list = field(default_factory=list)
    put_right: set = field(default_factory=set)
    merged: dict = field(default_factory=dict)
    files: dict = field(default_factory=dict)
    """By number: the rows of each file's latest edition, and of each entry. Exports are not among them."""
    submissions: dict = field(default_factory=dict)
    """By key: the row that gives its latest version and review state."""
    exports: set = field(default_factory=set)
    """The name and contents of each that has been imported."""
    old_codes: dict = field(default_factory=dict)
    """By village and old code: the household's present code."""
    is_unsure: bool = False
    """An edit or a rejection has broken a life that several rows might mend. The model does not try."""

    def copy(self):
        return Register(*map(copy, vars(self).values()))

    def read(self, row):
        """Under the kept ids, and the household's present code."""
        cells = dict(row.cells)
        if row.home in self.old_codes:
            cells["household"] = self.old_codes[row.home]
        for name in (name for name in cells if name.endswith("_id")):
            while cells[name] in self.merged:
                cells[name] = self.merged[cells[name]]
        return row if cells == row.cells else replace(row, cells=cells)

    def like(self, row, records=None):
        return [
            each
            for each in (self.records if records is None else records)
            if same_fact(self.read(each), self.read(row))
        ]

    def all_fit(self, records, people=None):
        rows = [self.read(record) for record in records]
        return all(len(set(row.people)) == len(row.people) for row in rows) and fit(rows, people)

    def can_be_visited(self, visit):
        return can_be_visited([self.read(record) for record in self.records], self.read(visit))

    def retirement(self, row, used=()):
        """The entry of `taken_back` that is this very row."""
        row = self.read(row)
        entries = [each for each in self.taken_back if self.like(row, [each[0]]) and each not in used]
        very = [
            each
            for each in entries
            if self.read(each[0]).people == row.people and says_all(self.read(each[0]), row)
        ]
        for entry in sorted(very, key=lambda each: each[1] == "merged"):
            # A loss that was merged still stands, and cannot answer for its twin as well.
            stands = self.like(row) and not row.is_loss
            if entry[1] != "merged" or stands or any(why != "merged" for _, why in entries):
                return entry
        return None

    def would_revive(self, row, same):
        row = self.read(row)
        for old in (self.read(old) for old, why in self.taken_back if why in ("voided", "corrected")):
            if same_fact(old, row) and not clashes(old, row) and set(row.people) <= set(old.people):
                added = {
                    name
                    for record in same
                    for name in row.cells
                    if not says_all(self.read(record), replace(row, cells={name: row.cells[name]}))
                }
                if row.is_loss or not same or added & old.cells.keys():
                    return True
        return False

    def with_row(self, records, row, is_new, used):
        """The records if the row stood, and the one that says it; or None."""
        same = self.like(row, records)
        if row.is_loss:
            is_another = len(same) < row.twins and (row.answers or not is_new)
            same = [each for each in same if each.file != row.file and each not in used and not is_another][
                :1
            ]
        elif len(row.people) == 1:
            same = sorted(
                same,
                key=lambda each: (
                    len(clashes(self.read(each), self.read(row))),
                    not says_all(self.read(each), self.read(row)),
                    len(each.cells),
                ),
            )[:1]
        if not any(says_all(self.read(each), self.read(row)) for each in same) and self.would_revive(
            row, same
        ):
            return None
        if any(clashes(self.read(each), self.read(row)) for each in same):
            return None
        if len(same) == 1 and says_all(self.read(same[0]), self.read(row)):
            return records, same[0]
        if row.form == "visits" and not self.can_be_visited(row):
            return None
        if not same and goes_nowhere([self.read(each) for each in (*records, row)], self.read(row)):
            return None
        record = joined([*same, row])
        return [*(each for each in records if each not in same), record], record

    def could_mend(self, row, other):
        """A later move of the same person that reverses the row, or says who the newcomer is."""
        if "visits" in (row.form, other.form):
            return False
        row, other = self.read(row), self.read(other)
        person, records = row.people[0], [self.read(record) for record in self.records]
        move, reverse = move_of(row, person), move_of(other, person)
        if other.people[0] != person or other.day < row.day or reverse in (None, "birth", "death"):
            return False
        if not described(records, person)[1]:
            return move in ("census", "in") and "sex" not in row.cells
        stays = whereabouts(records, person) or []
        if move in ("out", "exit"):
            return reverse in ("census", "in") and any(first <= row.day <= last for first, last, _ in stays)
        is_away = not any(first < row.day < last for first, last, _ in stays)
        return move in ("birth", "census", "in") and reverse in ("out", "exit") and is_away

    def judge(self, new=(), again=()):
        """Store what can stand, of the new rows and the held. Returns the fates of those not held."""
        fates = submissions.judge(self, list(new), again)
        self.held = {key: row for key, row in self.held.items() if fates[row] == "held"}
        for row in (row for row, fate in fates.items() if fate == "held"):
            self.held.setdefault(row.key, replace(row, answers=None))
        return {row: fate for row, fate in fates.items() if fate != "held"}

    def store_what_fits(self, rows, new, again):
        """Returns the fates of those rows that need wait no longer. It changes only the records."""
        fates, used = {}, {}
        waiting = sorted(
            (row for row in rows if row.is_readable), key=lambda row: (row.day, row.file, row.line)
        )

        def take(*rows):
            records, said = self.records, []
            for row in rows:
                if not (found := self.with_row(records, row, row in new, used.get(row.file, []))):
                    return False
                records = found[0]
                said.append(found[1])
            people = [person for row in rows for person in self.read(row).people]
            if records is not self.records and not self.all_fit(records, people):
                return False
            self.records = records
            for row, record in zip(rows, said, strict=True):
                fates[row] = (
                    "stored" if (record.file, record.line) == (row.file, row.line) else "already_stored"
                )
                for file in [row.file, *(each.file for each in again if each.key == row.key)]:
                    used.setdefault(file, []).append(record)
                waiting.remove(row)
            return True

        def is_retired(row):
            if row not in new:
                return False
            free = [
                each
                for each in self.like(row)
                if not row.is_loss
                or (
                    each not in used.get(row.file, [])
                    and each.file != row.file
                    and not (row.answers and len(self.like(row)) < row.twins)
                )
            ]
            if any(says_all(self.read(each), self.read(row)) for each in free):
                return False
            if entry := self.retirement(row, used.get(row.file, []) if row.is_loss else ()):
                fates[row] = "retired"
                used.setdefault(row.file, []).append(entry)
                waiting.remove(row)
            return bool(entry)

        def try_row(row):
            if is_retired(row) or take(row):
                return True
            others = [
                other
                for other in waiting
                if other is not row and not (other in new and self.retirement(other))
            ]
            return any(take(row, other) for other in others if self.could_mend(row, other))

        while True:
            before = len(waiting)
            for day in sorted({row.day for row in waiting}):
                while sum(try_row(row) for row in list(waiting) if row.day == day and row in waiting):
                    pass
            if len(waiting) == before:
                return fates

    def settle(self):
        if not self.all_fit(self.records):
            raise Broken
        self.judge()

    def record(self, wanted):
        found = [each for each in self.like(wanted) if not clashes(self.read(each), self.read(wanted))]
        if not found:
            raise Refusal
        return min(found, key=lambda each: (each.file, each.line) != (wanted.file, wanted.line))

    def import_(self, rows, editions, withdraws):
        """`editions` gives each file's earlier ones, and `withdraws` the rows that --replaces drops."""
        for row in (row for row in rows if row.answers):
            if query := self.held.pop(row.answers, None):
                earlier = sum(
                    each.file == query.file and each.people == query.people for each in self.answered
                )
                self.answered.append(query)
                row.twins = max(
                    1 + earlier + sum(each.file == query.file for each in self.like(row)),
                    query.twins if query.day == row.day else 1,
                )
            self.closed[row.answers] = "answered"
        restated = [] if withdraws is None else self.withdraw(*withdraws, rows)
        closed = {
            key
            for key, how in self.closed.items()
            if key not in self.held and not (withdraws is not None and how == "withdrawn")
        }
        fates = {row: "retired" for row in rows if row.key in closed and not row.answers}
        again = {row: self.held[row.key] for row in rows if row.key in self.held}
        new = [row for row in rows if row not in fates and row not in again]
        for key, old in list(self.held.items()):
            if old not in again.values() and any(
                self.puts_right(row, old, editions) for row in new if not row.answers
            ):
                self.put_right.add(key)
                del self.held[key]
        remembered = self.taken_back
        self.taken_back = [each for each in remembered if withdraws is None or each[1] != "withdrawn"]
        judged = self.judge([*restated, *new], again)
        self.taken_back = remembered
        fates |= {row: "already_stored" for row, old in again.items() if old in judged}
        for file in {row.file for row in rows}:
            self.files = {number: old for number, old in self.files.items() if number not in editions[file]}
            self.files[file] = [row for row in rows if row.file == file]
        return [(judged | fates).get(row, "held") for row in rows]

    def import_export(self, rows, name):
        return submissions.import_export(self, rows, name)

    def withdraw(self, dropped, elsewhere, rows):
        """Returns the rows of other files that state less than a record that went."""
        stating, restated = list(rows), []
        set_aside = {*self.held, *self.closed, *(row.key for row in rows)}
        elsewhere = [replace(row, answers=None) for row in elsewhere if row.key not in set_aside]
        for old in dropped:
            if old.key in self.held:
                del self.held[old.key]
                self.closed[old.key] = "withdrawn"
            corrected = {(row.file, row.line) for row, why in self.taken_back if why == "corrected"}
            own = [
                each
                for each in self.records
                if (each.file, each.line) == (old.file, old.line) and (old.file, old.line) in corrected
            ]
            for record in own or self.like(old):
                mine = self.read(record)
                if (record.file, record.line) in corrected:
                    stays = self.like(record, rows) or self.like(old, rows)
                else:
                    had = replace(
                        mine, cells={name: mine.cells[name] for name in mine.cells.keys() & old.cells.keys()}
                    )
                    again = [row for row in self.like(record, stating) if says_all(self.read(row), had)][:1]
                    stating = [row for row in stating if not (row in again and row.is_loss)]
                    stays = again or clashes(mine, self.read(old))
                if not stays:
                    versions = [record] + [
                        row
                        for row, why in self.taken_back
                        if why == "corrected" and (row.file, row.line) == (record.file, record.line)
                    ]
                    others = [
                        row
                        for each in versions
                        for row in self.like(each, elsewhere)
                        if not clashes(self.read(row), self.read(each))
                    ]
                    if not any(
                        (record.file, record.line) in corrected or says_all(self.read(row), mine)
                        for row in others
                    ):
                        self.records.remove(record)
                        self.taken_back.append((record, "withdrawn"))
                        restated += [row for row in others if row not in restated]
                    break
        if not self.all_fit(self.records):
            raise Broken
        return restated

    def puts_right(self, new, old, editions):
        is_repeat, is_resent = bool(self.like(new)), old.file in editions.get(new.file, ())
        new, old = self.read(new), self.read(old)
        identifying = ("village", "household") if old.form == "visits" else (*PEOPLE[old.form], "direction")
        named = [name for name in identifying if name in old.cells]
        if (
            old.submission
            or new.form != old.form
            or any(old.cells[name] != new.cells.get(name) for name in named)
        ):
            return False
        once = old.form in ("deaths", "births") and not old.is_loss
        only_the_date = clashes(old, new) <= {DATES[old.form]}
        if old.form == "visits":  # With no id to go by, another day is in doubt.
            is_retyped = not clashes(old, new)
        else:
            is_retyped = old.day == new.day or once or (only_the_date and are_near(old, new))
        if is_resent and new.line == old.line and is_retyped:
            return True
        if old.is_loss or not new.is_readable or new.people[:1] != old.people[:1]:
            return False
        if is_resent and (old.day == new.day or once):
            return True
        nothing_lost = only_the_date and old.cells.keys() <= new.cells.keys()
        return not old.is_readable and nothing_lost and (are_near(old, new) or (once and not is_repeat))

    def void(self, wanted):
        self.records.remove(self.record(wanted))
        self.taken_back.append((wanted, "voided"))
        self.settle()

    def correct(self, wanted, values):
        old = self.record(wanted)
        self.records.remove(old)
        self.taken_back.append((wanted, "corrected"))
        row = replace(old, cells={name: value for name, value in (old.cells | values).items() if value})
        if row.form == "visits" and values.keys() & {"household", "head_id"} and not self.can_be_visited(row):
            raise Refusal
        same = [] if row.is_loss else self.like(row)
        if any(clashes(self.read(each), self.read(row)) for each in same):
            raise Refusal
        self.records = [*(each for each in self.records if each not in same), joined([*same, row])]
        self.settle()

    def merge(self, kept, duplicate):
        rows = [self.read(record) for record in self.records]
        (sexes, born), (other_sexes, other_born) = (described(rows, person) for person in (kept, duplicate))
        if not (born and other_born) or {"male", "female"} <= sexes | other_sexes:
            raise Refusal
        moving = [record for record, row in zip(self.records, rows, strict=True) if duplicate in row.people]
        self.records = [record for record in self.records if record not in moving]
        self.taken_back += [(record, "merged") for record in moving]
        self.merged[duplicate] = kept
        own = list(self.records)
        for row in moving:
            same = [each for each in self.like(row, own) if not (row.is_loss and each.file == row.file)]
            same = sorted(same, key=lambda each: len(clashes(self.read(each), self.read(row))))[:1]
            if same and row.form != "census" and clashes(self.read(same[0]), self.read(row)):
                raise Refusal
            own = [each for each in own if each not in same]
            self.records = [*(each for each in self.records if each not in same), joined([*same, row])]
        self.settle()

    def present_id(self, person):
        while person in self.merged:
            person = self.merged[person]
        return person

    def renumber(self, old, new):
        everyone = {person for record in self.records for person in self.read(record).people}
        if old not in everyone or new in everyone or self.present_id(new) not in (old, new):
            raise Refusal
        self.merged = {one: other for one, other in self.merged.items() if one != new} | {old: new}
        self.judge()

    def renumber_household(self, village, old, new):
        in_use = {self.read(record).home for record in self.records if record.people}
        if (village, old) in self.old_codes:
            raise Refusal
        if (village, new) in in_use or self.old_codes.get((village, new), old) != old:
            raise Refusal
        theirs = [
            (village, old),
            *(home for home, now in self.old_codes.items() if (home[0], now) == (village, old)),
        ]
        self.old_codes = self.old_codes | dict.fromkeys(theirs, new)
        self.old_codes.pop((village, new), None)
        self.judge()

    def restore(self, rows, withdrawal, day):
        """Consent is given again on that day. `rows` has the census row that counts the person again."""
        self.import_(rows, {row.file: [] for row in rows}, None)
        self.correct(withdrawal, {"restored_date": day})

    def dismiss(self, key):
        self.held.pop(key, None)
        self.closed[key] = "dismissed"
        self.judge()

    def change_setting(self):
        self.judge()
