"""Random months in a data manager's life, done to the real register and to the model side by side."""

import random
from collections import Counter
from dataclasses import dataclass, replace

from dss import DssError
from tests.histories.model import DATES, Broken, Model, Refusal, Row, says_all
from tests.histories.registers import Database, said

SEXES = {"W": "female", "X": "female", "G": "female", "M": "male", "N": "male"}
BORN = {"W": "1975-06-15", "X": "1975-06-15", "G": "1984-01-01", "M": "1970-03-01", "N": "1970-03-01"}
DOUBLES = [("W", "X"), ("M", "N"), ("X", "W")]
DAYS = ["2001-01-10", "2001-02-05", "2001-06-10", "2002-01-10", "2002-06-05", "2003-02-05"]


@dataclass
class File:
    number: int
    name: str
    form: str
    rows: list
    batch: int | None = None


class Sequence:
    def __init__(self, real, seed):
        self.real, self.model, self.dice = real, Model(), random.Random(seed)
        self.files, self.story, self.done = [], [], Counter()
        self.before = {}
        """By undo: what the register had before it."""

    def run(self, steps):
        census = [
            self.described({"census_date": "2000-01-01", "village": "A"}, person)
            for person in SEXES
            if self.dice.random() < 0.7
        ]
        kinds = {
            self.import_new: 7, self.import_again: 2, self.import_edited: 3, self.answer: 1, self.void: 2,
            self.correct: 2, self.merge: 1, self.dismiss: 1, self.change_setting: 0.5, self.undo: 5,
        }  # fmt: skip
        try:
            if census:
                self.import_([("census.csv", "census", census)])
            for step in self.dice.choices(list(kinds), list(kinds.values()), k=steps):
                step()
        except Mended:
            self.done["mended"] += 1
        except AssertionError as error:
            raise AssertionError("\n".join([*map(str, self.story), str(error)])) from error
        return self.done

    # What the field sends.

    def described(self, cells, person):
        sex = self.dice.choices([SEXES.get(person, "male"), "unknown", "male"], [12, 1, 1])[0]
        name = {"name": self.dice.choice(["Rina", "Mina"])} if self.dice.random() < 0.2 else {}
        return cells | {"person_id": person, "sex": sex, "birth_date": BORN.get(person, DAYS[0])} | name

    def cells(self, form):
        pick = self.dice.choice
        person, woman, man = pick([*SEXES, "W", "W", "C"]), pick("WWWXGM"), pick("MMNW")
        day = {DATES[form]: pick(DAYS) if self.dice.random() < 0.92 else pick(DAYS)[:8] + "32"}
        if form == "census":
            return self.described(
                day | pick([{}, {"census_date": "2000-01-01"}]) | {"village": pick("AAB")}, person
            )
        if form == "births":
            child = {
                "outcome": "live_birth",
                "child_id": pick("CCD"),
                "sex": pick(["male", "male", "unknown"]),
            }
            return day | {"mother_id": woman} | pick([child, {"outcome": "stillbirth"}])
        if form == "marriages":
            couple = {"groom_id": man, "bride_id": woman} if man != woman else {"bride_id": woman}
            return day | pick([couple, {"bride_id": woman}, {"groom_id": man}])
        if form != "migrations":
            cause = pick([{}, {"cause": "fever"}, {"cause": "stroke"}]) if form == "deaths" else {}
            return day | {"person_id": person} | cause
        move = (
            day
            | {"person_id": person}
            | pick(
                [
                    {"direction": "out"},
                    {"direction": "out"},
                    {"direction": "in", "village": "A"},
                    {"direction": "in", "village": "A"},
                    {"direction": "internal", "village": pick("AB")},
                ]
            )
        )
        return (
            self.described(move, person) if move["direction"] == "in" and self.dice.random() < 0.5 else move
        )

    def some_rows(self, form):
        sent = [row.cells for file in self.files if file.form == form for row in file.rows]
        rows = [
            self.dice.choice(sent) if sent and self.dice.random() < 0.3 else self.cells(form)
            for _ in range(self.dice.randint(1, 4))
        ]
        return rows + rows[:1] * (self.dice.random() < (0.4 if form == "births" else 0.1))

    def import_new(self):
        forms = {self.dice.choice([*DATES, "migrations", "migrations", "deaths", "births"]) for _ in range(2)}
        self.import_(
            [
                (f"{form}{self.dice.choice(['', len(self.files)])}.csv", form, self.some_rows(form))
                for form in sorted(forms)
            ]
        )

    def import_again(self):
        if file := self.pick([file for file in self.files if not file.name.startswith("queries")]):
            rows = self.dice.sample([row.cells for row in file.rows], len(file.rows))
            self.import_([(self.dice.choice([file.name, f"copy{len(self.files)}.csv"]), file.form, rows)])

    def import_edited(self):
        standing = self.model.standing()
        file = self.pick(
            [file for file in self.files if file.batch in standing and not file.name.startswith("queries")]
        )
        if file:
            rows = [row.cells for row in file.rows]
            place = self.dice.randrange(len(rows))
            rows[place : place + 1] = [self.edited(file.form, rows[place])] * (
                len(rows) == 1 or self.dice.random() < 0.7
            )
            self.import_([(file.name, file.form, rows)], file if self.dice.random() < 0.4 else None)

    def edited(self, form, cells):
        other = self.cells(form)
        name = self.dice.choice(
            [name for name in (DATES[form], DATES[form], "person_id", "cause") if name in other]
        )
        # A birth date goes with its id.
        return other if name == "person_id" and "birth_date" in cells else cells | {name: other[name]}

    def answer(self):
        if query := self.pick(list(self.model.register.held.values())):
            cells = self.edited(query.form, query.cells)
            if cells != query.cells:
                self.import_([(f"queries{len(self.files)}.csv", query.form, [cells])], query=query)

    # Doing a step to both.

    def pick(self, choices):
        return self.dice.choice(choices) if choices else None

    def new_file(self, number, name, form, rows):
        file = File(number, name, form, [])
        for line, cells in enumerate(rows, 2):
            row = Row(form, cells, number, line, sum(each.cells == cells for each in file.rows))
            row.twins = rows.count(cells) if row.is_loss else 1
            file.rows.append(row)
        return file

    def withdrawn_by(self, file, replaced, editions):
        """The rows that the replaced file had and the new one has not; and the rows of all other files."""
        standing = self.model.standing()
        live = [each for each in self.files if each.batch in standing and each.form == file.form]
        family = {each.number: min([each.number, *editions.get(each.number, ())]) for each in (*live, file)}
        latest = {
            family[each.number]: each
            for each in live
            if family[each.number] not in (family[replaced.number], family[file.number])
        }
        elsewhere = [row for each in latest.values() for row in each.rows if row.is_readable]
        return [row for row in replaced.rows if row.key not in [each.key for each in file.rows]], elsewhere

    def import_(self, sent, replaced=None, query=None):
        files = [
            self.new_file(len(self.files) + n, *each)
            for n, each in enumerate(sorted(sent, key=lambda each: each[0]))
        ]
        rows = [row for file in files for row in file.rows]
        for row in rows if query else ():
            row.answers = query.key
        self.story.append(("import", sent, replaced and replaced.batch, query and query.cells))
        is_database = isinstance(self.real, Database)
        editions = self.real.editions([*self.files, *files])
        withdraws = replaced and self.withdrawn_by(files[0], replaced, editions)
        result = self.attempt(lambda: self.real.import_(files, replaced and replaced.batch, withdraws, query))
        if is_database:
            editions = self.real.editions([*self.files, *files])
            withdraws = replaced and self.withdrawn_by(files[0], replaced, editions)
        expected = self.follow(result and result[0], result, "import_", rows, editions, withdraws)
        if result:
            assert sorted(zip(map(Row.key.fget, rows), result[1], strict=True)) == sorted(
                zip(map(Row.key.fget, rows), expected, strict=True)
            )
            self.files += [replace(file, batch=result[0]) for file in files]
            self.model.given_up |= {result[0]: (query.file, query.line)} if query else {}
            self.done.update(result[1])
            self.account_for_every_row()

    def attempt(self, change):
        try:
            return change()
        except DssError as error:
            self.story.append(error)
            self.error = error
            return None

    def follow(self, batch, accepted, what, *arguments):
        """The model does the same, and must come to the same."""
        try:
            register, result = self.model.try_(what, *arguments)
        except Refusal as refusal:
            self.expect_refusal(accepted, refusal)
            return None
        assert accepted, "the model accepts this"
        self.model.register = register
        self.model.log |= {batch: (what, arguments)} if batch else {}
        self.story.append(f"batch {batch}")
        self.done[what] += 1
        self.compare()
        return result

    def expect_refusal(self, accepted, refusal):
        if accepted and isinstance(refusal, Broken):
            self.require_sound()
            raise Mended
        assert not accepted, "the model refuses this"
        self.done["refused"] += 1
        self.compare()

    def change(self, what, *arguments, for_model=None):
        self.story.append((what, *(getattr(each, "cells", each) for each in arguments)))
        batch = self.attempt(lambda: getattr(self.real, what)(*arguments))
        self.follow(batch, batch, what, *(for_model or arguments))
        self.account_for_every_row()
        return batch

    def void(self):
        if record := self.pick(self.model.register.records):
            self.change("void", record)

    def correct(self):
        if record := self.pick([each for each in self.model.register.records if each.form != "census"]):
            options = [{DATES[record.form]: self.dice.choice(DAYS)}]
            options += [{"cause": self.dice.choice(["", "fever", "stroke"])}] * (record.form == "deaths")
            values = self.dice.choice(options)
            if any(record.cells.get(name, "") != value for name, value in values.items()):
                self.change("correct", record, values)

    def merge(self):
        self.change("merge", *self.dice.choice(DOUBLES))

    def dismiss(self):
        if row := self.pick(list(self.model.register.held.values())):
            self.model.given_up[self.change("dismiss", row, for_model=[row.key])] = row.file, row.line

    def change_setting(self):
        self.change("change_setting")

    def undo(self):
        standing = self.model.standing()
        replacing = [
            batch
            for batch, (what, arguments) in self.model.log.items()
            if what == "import_" and arguments[2] is not None
        ]
        # A database remembers what --replaces withdrew even when the replaced import is undone.
        choices = [
            batch
            for batch in standing
            if not (isinstance(self.real, Database) and batch < max(replacing, default=0))
        ]
        target = self.pick(choices[-1:] if self.dice.random() < 0.3 else choices)
        if target and not self.undo_batch(target) and isinstance(self.real, Database):
            named = self.real.in_the_way(self.error)
            assert all(map(self.undo_batch, [*named, target] if named else [])), "more were in the way"

    def undo_batch(self, target):
        self.story.append(("undo", target))
        before, batch = self.real.contents(), self.attempt(lambda: self.real.undo(target))
        try:
            register = self.model.without(batch or max(self.model.log) + 1, target)
        except Refusal as refusal:
            self.expect_refusal(batch, refusal)
            return False
        assert batch, "the model accepts this"
        is_redo = self.model.log[target][0] == "undo"
        self.model.register, self.model.log[batch], self.before[batch] = register, ("undo", target), before
        self.story.append(f"batch {batch}")
        self.done["redo" if is_redo else "undo"] += 1
        assert not (is_redo and batch == target + 1) or self.real.contents() == self.before[target]
        self.compare()
        self.account_for_every_row()
        return True

    # What must hold after each.

    def compare(self):
        register = self.model.register
        records = [
            (row.file, row.line, said(row.form, register.read(row).cells), said(row.form, row.cells))
            for row in register.records
        ]
        held = [(row.file, row.line, said(row.form, row.cells)) for row in register.held.values()]
        for real, model in zip(self.real.contents(), (records, held), strict=True):
            assert real == sorted(model), (
                f"only the register: {set(real) - set(model)}\nonly the model: {set(model) - set(real)}"
            )

    def require_sound(self):
        rows = [Row(form, dict(cells)) for _, _, (form, cells), _ in self.real.contents()[0]]
        assert type(self.model.register)().all_fit(rows)

    def account_for_every_row(self):
        """Each row of each import that stands is said by a record, or held, or someone has dealt with it."""
        register, standing = self.model.register, self.model.standing()
        for row in (row for file in self.files if file.batch in standing for row in file.rows):
            if row.key in register.held or row.key in register.closed or row.key in register.put_right:
                continue
            versions = [*register.records, *(old for old, _ in register.taken_back)]
            saying = [
                each
                for each in register.like(row, versions)
                if says_all(register.read(each), register.read(row))
            ]
            assert len(saying) >= (row.turn + 1 if row.is_loss else 1), f"lost: {row}"


class Mended(Exception):
    """Waiting rows have mended a life that a change broke. The result is sound, but the model stops here."""
