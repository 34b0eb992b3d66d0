"""The log of changes, and undo as reading it again."""

from tests.histories.model.register import Refusal, Register


class Model:
    def __init__(self):
        self.register = Register()
        self.log = {}
        """By batch: (method, arguments), or ("undo", batch)."""
        self.given_up = {}
        """By batch: the file and line of the held row that it dismissed or answered."""

    def standing(self, log=None):
        undone = set()
        for batch, (what, target) in sorted((log or self.log).items(), reverse=True):
            undone |= {target} if what == "undo" and batch not in undone else set()
        return [batch for batch in sorted(log or self.log) if batch not in undone]

    def try_(self, what, *arguments):
        """The register after a change, and what the change returns."""
        register = self.register.copy()
        register.is_unsure = False
        return register, getattr(register, what)(*arguments)

    def without(self, batch, target):
        """The register had `target` never happened; Refusal if a later batch rests on it."""
        log, register = self.log | {batch: ("undo", target)}, Register()
        changes = {number: log[number] for number in self.standing(log) if log[number][0] != "undo"}
        for what, arguments in changes.values():
            getattr(register, what)(*arguments)
        later = {
            row.file
            for number, (what, arguments) in changes.items()
            if number > target and what in ("import_", "import_export", "restore")
            for row in arguments[0]
        }
        was_stored, is_stored, is_held = (
            {(row.file, row.line) for row in rows}
            for rows in (self.register.records, register.records, register.held.values())
        )
        if any(file in later for file, _ in was_stored & is_held):
            raise Refusal
        given_up = {place for number, place in self.given_up.items() if number > target and number in changes}
        if given_up & (is_stored - was_stored):
            raise Refusal
        if self.parts_a_household(register):
            raise Refusal
        return register

    def parts_a_household(self, after):
        """Whether someone would live under a code that no longer means the household which they joined."""
        homes = {after.read(record).home for record in after.records if record.people}
        return any(
            (village, new) in homes
            and (village, new) not in after.old_codes
            and after.old_codes.get((village, old)) != new
            for (village, old), new in self.register.old_codes.items()
        )
