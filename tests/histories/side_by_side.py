"""A step done to the real register and to the model, and what must hold after it."""

from collections import Counter
from contextlib import contextmanager
from dataclasses import dataclass, replace

from dss import DssError
from tests.histories.model.log import Model
from tests.histories.model.register import Broken, Refusal, Register
from tests.histories.model.rows import Row, says_all
from tests.histories.registers import Database, said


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


class SideBySide:
    def __init__(self, real):
        self.real, self.model = real, Model()
        self.files, self.story, self.done = [], [], Counter()
        self.entries = []
        """Each one's pairs of form and cells, and its batch."""
        self.before = {}
        """By undo: what the register had before it."""

    # Doing a step to both.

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
        if is_redo and batch == target + 1:
            assert self.real.contents() == self.before[target], (
                "the model gives back the state before the undo"
            )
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
        assert Register().all_fit(rows), "the model finds a life that does not add up"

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
            twins = [replace(row, turn=turn) for turn in range(row.turn + 1)] if row.is_loss else [row]
            assert len(saying) >= sum(twin.key not in register.closed for twin in twins), f"lost: {row}"


class Mended(Exception):
    """Waiting rows have mended a life that a change broke. The result is sound, but the model stops here."""
