"""Building an XLSForm's survey sheet, a row at a time.

Names are written here without the form's prefix: ${sex} becomes ${dss_sex}.
"""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from dss.formats.sources.visit_form import PREFIX
from dss.preparing.tablet.wording import Wording

Row = dict[str, str]
_LETTERS = {"visit": "V", "arrival": "A", "member": "M", "baby": "B", "union": "U"}


def prefixed(expression: str) -> str:
    return re.sub(r"\$\{(\w+)\}", rf"${{{PREFIX}\1}}", expression)


class Survey:
    def __init__(self, wording: Wording) -> None:
        self.wording = wording
        self.rows: list[Row] = []
        self.choices: dict[str, list[Row]] = {}
        self._sections, self._numbers = ["visit"], Counter[str]()

    def _add(self, kind: str, name: str, **columns: str) -> Row:
        row = {"type": kind, "name": PREFIX + name} | {key: prefixed(text) for key, text in columns.items()}
        self.rows.append(row)
        return row

    def _say(self, row: Row, column: str, key: str, opening: str = "", **fields: str) -> None:
        for suffix, text in self.wording.texts(key).items():
            text = re.sub(r"\{(\w+)\}", lambda found: f"${{{fields[found[1]]}}}", text)
            row[column + suffix] = opening + prefixed(text)

    def ask(
        self,
        kind: str,
        name: str,
        key: str = "",
        *,
        when: str = "",
        required: str = "yes",
        must: tuple[str, str] | None = None,
        says: dict[str, str] | None = None,
        **columns: str,
    ) -> None:
        """`key` is its wording's, if that is not its name. `says` gives the field for each {blank} in that.

        `must` is a constraint, and the key of its message. The number before each label tells an import
        that the question is ours, in whatever language it is exported.
        """
        if kind.startswith("select_one ") and "$" not in kind:
            kind = f"select_one {PREFIX}{self._choices(kind.split()[1])}"
        row = self._add(prefixed(kind), name, relevant=when, required=required, **columns)
        letter = _LETTERS[self._sections[-1]]
        self._numbers[letter] += 1
        self._say(row, "label", key or name, f"[{letter}{self._numbers[letter]}] ", **says or {})
        if must:
            row["constraint"] = prefixed(must[0])
            self._say(row, "constraint_message", must[1])

    def note(self, name: str, key: str = "", *, when: str = "", **says: str) -> None:
        self.ask("note", name, key, when=when, required="", says=says)

    def _choices(self, name: str) -> str:
        if name not in self.choices:
            self.choices[name] = [{"name": choice} for choice in self.wording.choices(name)]
            for row in self.choices[name]:
                self._say(row, "label", f"{name}.{row['name']}")
        return name

    def calculate(self, name: str, expression: str, when: str = "") -> None:
        self._add("calculate", name, calculation=expression, relevant=when)

    def remember(self, name: str, expression: str, question: str) -> None:
        """Worked out only when that question is answered, so an edit against a newer roster leaves it be."""
        self._add("calculate", name, calculation=expression, trigger=f"${{{question}}}")

    def gives(self, event: str, when: str, /, **columns: str) -> None:
        """An event's columns, as formats/sources/visit_form.py reads them."""
        for column, expression in columns.items():
            self.calculate(f"{event}__{column}", expression, when)

    def site_questions(self) -> None:
        self.rows += self.wording.questions(self._sections[-1])

    @contextmanager
    def repeat(self, name: str, count: str, choice: str = "") -> Iterator[None]:
        """Collect keeps the rows beyond a count that was lowered, so those are made irrelevant.

        A later question can choose a row by NAME_choice, which is `choice`.
        """
        self._say(self._add("begin_repeat", name, repeat_count=count, relevant=f"{count} > 0"), "label", name)
        self.calculate(f"{name}_number", "position(..)")
        group = self._add("begin_group", f"{name}_answers", relevant=f"${{{name}_number}} <= {count}")
        self._say(group, "label", name)
        self._sections.append(name)
        yield
        self.site_questions()
        self._sections.pop()
        self.rows.append({"type": "end_group"})
        if choice:
            self.calculate(f"{name}_choice", choice)
        self.rows.append({"type": "end_repeat"})
