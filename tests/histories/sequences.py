"""Random months in a data manager's life, done to the real register and to the model side by side."""

import random
from collections import Counter
from contextlib import contextmanager
from dataclasses import dataclass, replace

from dss import DssError
from dss.forms import FORMS
from tests.histories.field import DAYS, DOUBLES, SEXES, Field, Server
from tests.histories.mixes import PAPER
from tests.histories.model.log import Model
from tests.histories.model.register import Broken, Refusal, Register
from tests.histories.model.rows import DATES, Row, says_all
from tests.histories.registers import Database, said

SEND_REJECTIONS_OF_OLDER_VERSIONS = False
"""Whether an export may reject a version that is older than the latest known one, which changes nothing."""


@dataclass
class File:
    """A file, or the rows of one form in an entry or an answer."""

    number: int
    name: str
    form: str
    rows: list
    kind: str = "paper"
    """Or: query list, export, entry, answer."""
    batch: int | None = None


class Sequence:
    def __init__(self, real, seed, mix=PAPER):
        self.real, self.model, self.dice, self.mix = real, Model(), random.Random(seed), mix
        self.field = Field(self.dice, mix)
        self.servers = {form: Server(form, self.field) for form in mix.forms}
        self.files, self.story, self.done = [], [], Counter()
        self.entries = []
        """Each one's pairs of form and cells, and its batch."""
        self.before = {}
        """By undo: what the register had before it."""

    def run(self, steps):
        weights = {name: weight for name, weight in self.mix.steps.items() if name not in self.real.lacks}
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

    # Doing a step to both.

    def pick(self, choices):
        return self.dice.choice(choices) if choices else None

    def new_file(self, number, name, form, rows, kind, lines=None):
        file = File(number, name, form, [], kind)
        for line, cells in zip(lines or range(2, len(rows) + 2), rows, strict=True):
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
            self.new_file(len(self.files) + n, *each, "query list" if query else "paper")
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
            self.check_fates(files, *result, expected, query)

    def enter_pairs(self, pairs):
        files = []
        for number, form in enumerate(dict.fromkeys(form for form, _ in pairs), len(self.files)):
            own = {line: cells for line, (each, cells) in enumerate(pairs, 1) if each == form}
            files.append(
                self.new_file(number, f"entry{number}", form, list(own.values()), "entry", list(own))
            )
        self.story.append(("enter", pairs))
        standing, before = self.model.standing(), self.real.contents()
        is_repeat = any(earlier == pairs and batch in standing for earlier, batch in self.entries)
        batch = self.typed(files, lambda: self.real.enter(files))
        if isinstance(self.real, Database):
            assert (batch is None) == (is_repeat and self.real.contents() == before), "a batch, or none"
        self.entries.append((pairs, batch))
        self.done["enter"] += 1

    def answer_query(self, query, cells):
        file = self.new_file(len(self.files), f"answer{len(self.files)}", query.form, [cells], "answer", [1])
        file.rows[0].answers = query.key
        self.story.append(("answer", query.cells, cells))
        self.typed([file], lambda: self.real.answer(file, query), query)
        self.done["answer"] += 1

    def typed(self, files, change, query=None):
        """An entry or an answer is an import that has no editions. Returns its batch."""
        result = self.attempt(change)
        rows, editions = [row for file in files for row in file.rows], {file.number: [] for file in files}
        expected = self.follow(result and result[0], result, "import_", rows, editions, None)
        self.check_fates(files, *result, expected, query)
        return result[0]

    def import_export(self, name, rows):
        known = self.model.register.submissions
        rejects_older = any(
            row.is_rejected and row.version < known.get(row.submission, row).version for row in rows
        )
        if rejects_older and not SEND_REJECTIONS_OF_OLDER_VERSIONS:
            return
        rows = [replace(row, file=len(self.files), line=line) for line, row in enumerate(rows, 2)]
        file = File(len(self.files), name, rows[0].form, rows, "export")
        self.story.append(
            ("export", name, [(row.submission, row.version, row.review, row.cells) for row in rows])
        )
        result = self.attempt(lambda: self.real.import_export(file))
        expected = self.follow(result and result[0], result, "import_export", rows, name)
        self.check_fates([file], *result, expected)

    def check_fates(self, files, batch, fates, expected, query=None):
        keys = [row.key for file in files for row in file.rows]
        with self.unless_unsure():
            assert sorted(zip(keys, fates, strict=True)) == sorted(zip(keys, expected, strict=True)), (
                f"the register: {fates}\nthe model: {expected}"
            )
        self.files += [replace(file, batch=batch) for file in files]
        if query:
            self.model.given_up[batch] = query.file, query.line
        self.done.update(fates)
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
        before, self.model.register = self.model.register, register
        self.story.append(f"batch {batch}")
        self.done[what] += 1
        self.compare()
        if batch:
            self.model.log[batch] = what, arguments
        else:
            self.model.register = before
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
            with self.unless_unsure():
                assert real == sorted(model), (
                    f"only the register: {set(real) - set(model)}\nonly the model: {set(model) - set(real)}"
                )

    @contextmanager
    def unless_unsure(self):
        try:
            yield
        except AssertionError:
            if not self.model.register.is_unsure:
                raise
            self.require_sound()
            raise Mended from None

    def require_sound(self):
        rows = [Row(form, dict(cells)) for _, _, (form, cells), _ in self.real.contents()[0]]
        assert Register().all_fit(rows)

    def account_for_every_row(self):
        """Each row of each import that stands is said by a record, or held, or someone has dealt with it."""
        register, standing = self.model.register, self.model.standing()
        for row in (row for file in self.files if file.batch in standing for row in file.rows):
            if row.key in register.held or row.key in register.closed or row.key in register.put_right:
                continue
            if row.submission and (row.is_rejected or register.submissions[row.submission].key != row.key):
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
