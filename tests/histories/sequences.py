"""Random months in a data manager's life, done to the real register and to the model side by side."""

import random
from dataclasses import replace

from dss.forms import FORMS
from tests.histories.field import DAYS, DOUBLES, NEW_IDS, SEXES, Field, Server
from tests.histories.mixes import PAPER
from tests.histories.model.lives import homes, whereabouts
from tests.histories.model.register import Refusal
from tests.histories.model.rows import DATES
from tests.histories.registers import Database
from tests.histories.side_by_side import Mended, SideBySide


class Sequence(SideBySide):
    def __init__(self, real, seed, mix=PAPER):
        super().__init__(real)
        self.dice, self.mix = random.Random(seed), mix
        self.field = Field(self.dice, mix)
        self.servers = {form: Server(form, self.field) for form in mix.forms}

    def run(self, steps):
        weights = self.mix.steps
        try:
            if census := self.field.first_census():
                self.import_([("census.csv", "census", census)])
            drawn = self.dice.choices(list(weights), list(weights.values()), k=steps - len(self.mix.opening))
            for step in (*self.mix.opening, *drawn):
                getattr(self, step)()
        except Mended:
            self.done["mended"] += 1
        except AssertionError as error:
            raise AssertionError("\n".join([*map(str, self.story), str(error)])) from error
        return self.done

    def pick(self, choices):
        return self.dice.choice(choices) if choices else None

    # What the field sends.

    def sent(self, form):
        return [row.cells for file in self.files if file.form == form for row in file.rows]

    def some_forms(self):
        return {self.dice.choice(self.mix.forms) for _ in range(2)}

    def some_rows(self, form):
        sent = self.sent(form)
        rows = [
            self.dice.choice(sent) if sent and self.dice.random() < 0.3 else self.field.cells(form)
            for _ in range(self.dice.randint(1, 4))
        ]
        return rows + rows[:1] * (self.dice.random() < (0.4 if form == "births" else 0.1))

    def import_new(self):
        self.import_(
            [
                (f"{form}{self.dice.choice(['', len(self.files)])}.csv", form, self.some_rows(form))
                for form in sorted(self.some_forms())
            ]
        )

    def import_again(self):
        if file := self.pick([file for file in self.files if file.kind == "paper"]):
            rows = self.dice.sample([row.cells for row in file.rows], len(file.rows))
            self.import_([(self.dice.choice([file.name, f"copy{len(self.files)}.csv"]), file.form, rows)])

    def import_each(self):
        """A new file of every form."""
        forms = sorted(set(self.mix.forms))
        self.import_([(f"{form}{len(self.files)}.csv", form, self.some_rows(form)) for form in forms])

    def import_copies(self):
        """The last import's files, under other names."""
        last = [file for file in self.files if file.batch == self.files[-1].batch]
        self.import_([(f"copy_{file.name}", file.form, [row.cells for row in file.rows]) for file in last])

    def import_edited(self):
        standing = self.model.standing()
        file = self.pick([file for file in self.files if file.batch in standing and file.kind == "paper"])
        if file:
            rows = [row.cells for row in file.rows]
            place = self.dice.randrange(len(rows))
            rows[place : place + 1] = [self.field.edited(file.form, rows[place])] * (
                len(rows) == 1 or self.dice.random() < 0.7
            )
            self.import_([(file.name, file.form, rows)], file if self.dice.random() < 0.4 else None)

    def enter(self):
        """Each form's first row comes in the forms' usual order, and the other rows in any."""
        forms = self.some_forms()
        by_form = [[(form, cells) for cells in self.some_rows(form)] for form in FORMS if form in forms]
        rest = [pair for pairs in by_form for pair in pairs[1:3]]
        self.enter_pairs([pairs[0] for pairs in by_form] + self.dice.sample(rest, len(rest)))

    def enter_again(self):
        if self.entries:
            self.enter_pairs(self.dice.choice(self.entries)[0])

    def some_answer(self):
        """A held row, and other cells for it."""
        query = self.pick(list(self.model.register.held.values()))
        cells = query and self.field.edited(query.form, query.cells)
        return (query, cells) if query and cells != query.cells else (None, None)

    def answer_in_a_list(self):
        query, cells = self.some_answer()
        if query:
            self.import_([(f"queries{len(self.files)}.csv", query.form, [cells])], query=query)

    def answer(self):
        query, cells = self.some_answer()
        if query:
            self.answer_query(query, cells)

    def export(self):
        server = self.servers[self.dice.choice(self.mix.forms)]
        for _ in range(self.dice.randint(1, 3)):
            server.work(self.sent(server.form))
        self.import_export(self.export_name(server.form), server.exports[-1])

    def export_again(self):
        if file := self.pick([file for file in self.files if file.kind == "export"]):
            self.import_export(file.name, file.rows)

    def export_late(self):
        """One that was downloaded earlier, and most likely not imported then."""
        server = self.servers[self.dice.choice(self.mix.forms)]
        if rows := self.pick(server.exports[1:-1]):
            self.import_export(self.export_name(server.form), rows)

    def export_name(self, form):
        return f"odk_{form}{self.dice.choice(['', '', len(self.files)])}.csv"

    # What the data manager does.

    def void(self):
        if record := self.pick([each for each in self.model.register.records if not each.submission]):
            self.change("void", record)

    def correct(self):
        if record := self.pick([each for each in self.model.register.records if each.form != "census"]):
            options = [{DATES[record.form]: self.dice.choice(DAYS)}]
            options += [{"cause": self.dice.choice(["", "fever", "stroke"])}] * (record.form == "deaths")
            if "household" in record.cells:
                options.append({"household": self.dice.choice(self.mix.homes)[1]})
            if record.form == "visits":
                options.append({"head_id": self.dice.choice(list(SEXES))})
            values = self.dice.choice(options)
            if any(record.cells.get(name, "") != value for name, value in values.items()):
                self.change("correct", record, values)

    def merge(self):
        self.change("merge", *self.dice.choice(DOUBLES))

    def merge_present_ids(self):
        kept, duplicate = map(self.model.register.present_id, self.dice.choice(DOUBLES))
        if kept != duplicate:
            self.change("merge", kept, duplicate)

    def present_records(self):
        return [self.model.register.read(record) for record in self.model.register.records]

    def renumber(self):
        old, new = self.dice.choice(NEW_IDS)
        if (old := self.model.register.present_id(old)) != new:
            self.change("renumber", old, new)

    def renumber_household(self):
        records = self.present_records()
        people = sorted({person for row in records for person in row.people})
        home = self.pick(
            [home for person in people for home, _ in homes(records, person) if home and home[1]]
        )
        new = self.dice.choice(["H9", "H9", "H8", "H1", "H2"])
        if home and new != home[1]:
            self.change("renumber_household", *home, new)

    def withdraw(self):
        """Only where it can be done at once. Any other withdrawal comes as a row of the exits form."""
        person, day = (
            self.model.register.present_id(self.dice.choice(self.mix.people)),
            self.dice.choice(DAYS),
        )
        cells = {
            "exit_date": day,
            "person_id": person,
            "reason": "consent withdrawn",
            "withdrew_consent": "yes",
        }
        file = self.new_file(len(self.files), f"withdrawal{len(self.files)}", "exits", [cells], "entry", [1])
        _, fates = self.model.try_("import_", file.rows, {file.number: []}, None)
        if fates == ["stored"] and not self.withdrawals_of(person):
            self.story.append(("withdraw", cells))
            self.typed([file], lambda: self.real.withdraw(file))
            self.done["withdraw"] += 1

    def withdrawals_of(self, person=None):
        register = self.model.register
        return [
            record
            for record in register.records
            if record.is_withdrawal
            and "restored_date" not in record.cells
            and person in (None, *register.read(record).people)
        ]

    def restore(self):
        if not (withdrawal := self.pick(self.withdrawals_of())):
            return
        records, (person,) = self.present_records(), self.model.register.read(withdrawal).people
        day = self.pick([day for day in DAYS if day > withdrawal.day])
        if not day or self.dice.random() < 0.3:
            self.story.append(("restore", person))
            batch = self.attempt(lambda: self.real.restore(person, withdrawal, None, None))
            self.follow(batch, batch, "void", withdrawal)
            return
        village, household = homes(records, person)[-1][0]
        cells = {"census_date": day, "person_id": person, "village": village}
        cells |= {"household": household} if household else {}
        was_here = whereabouts(records, person)[-1][1:] == (withdrawal.day, "exit")
        file = self.new_file(len(self.files), f"consent{len(self.files)}", "census", [cells], "entry", [1])
        rows = file.rows if was_here else []
        try:
            register, _ = self.model.try_("restore", rows, withdrawal, day)
        except Refusal:
            return
        if not any(row.key in register.held for row in rows):
            self.story.append(("restore", person, day))
            batch = self.attempt(lambda: self.real.restore(person, withdrawal, day, file if rows else None))
            self.follow(batch, batch, "restore", rows, withdrawal, day)
            self.files += [replace(file, batch=batch)] if rows else []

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
