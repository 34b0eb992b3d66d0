"""Building an XLSForm's survey sheet, a row at a time.

Names are written here without the form's prefix: ${sex} becomes ${dss_sex}.

No expression relies on an engine to blank what is not relevant. Enketo, as Kobo sets it, keeps the answer to
a question that is no longer asked, and in a repeat it heeds no calculation's `relevant`.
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
        self._asked_when: dict[str, str] = {}
        self._is_counted: list[str] = []
        """For each repeat that is open: whether the row is within its count."""

    def _if_asked(self, expression: str) -> str:
        """Make each answer in an expression blank unless its question is asked."""

        def answer(found: re.Match[str]) -> str:
            when = self._asked_when.get(found[1])
            return f"if({when}, {found[0]}, '')" if when else found[0]

        return re.sub(r"\$\{(\w+)\}", answer, expression)

    def _add(self, kind: str, name: str, **columns: str) -> Row:
        row = {"type": kind, "name": PREFIX + name}
        row |= {key: prefixed(self._if_asked(text)) for key, text in columns.items()}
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
        hint_field: str = "",
        **columns: str,
    ) -> None:
        """`key` is its wording's, if that is not its name. `says` gives the field for each {blank} in that.

        `must` is a constraint, and the key of its message. `hint_field` is shown under the label. The number
        before each label tells an import that the question is ours, in whatever language it is exported.
        """
        if kind.startswith("select_one ") and "$" not in kind:
            kind = f"select_one {PREFIX}{self._choices(kind.split()[1])}"
        row = self._add(prefixed(kind), name, relevant=when, required=required, **columns)
        letter = _LETTERS[self._sections[-1]]
        self._numbers[letter] += 1
        self._say(row, "label", key or name, f"[{letter}{self._numbers[letter]}] ", **says or {})
        if hint_field:
            row |= {
                f"hint{suffix}": f"${{{PREFIX}{hint_field}}}" for suffix in self.wording.texts(key or name)
            }
        if must:
            row["constraint"] = prefixed(self._if_asked(must[0]))
            self._say(row, "constraint_message", must[1])
        self._asked_when[name] = self._if_asked(when)

    def note(self, name: str, key: str = "", *, when: str = "", **says: str) -> None:
        self.ask("note", name, key, when=when, required="", says=says)

    def _choices(self, name: str) -> str:
        if name not in self.choices:
            self.choices[name] = [{"name": choice} for choice in self.wording.choices(name)]
            for row in self.choices[name]:
                self._say(row, "label", f"{name}.{row['name']}")
        return name

    def calculate(self, name: str, expression: str, when: str = "") -> None:
        self._add("calculate", name, calculation=f"if({when}, {expression}, '')" if when else expression)

    def remember(self, name: str, expression: str, question: str) -> None:
        """Worked out only when that question is answered, so an edit against a newer roster leaves it be."""
        self._add("calculate", name, calculation=expression)["trigger"] = prefixed(f"${{{question}}}")

    def gives(self, event: str, when: str, /, **columns: str) -> None:
        """An event's columns, as formats/sources/visit_form.py reads them."""
        when = " and ".join(f"({each})" for each in (*self._is_counted, when) if each)
        for column, expression in columns.items():
            self.calculate(f"{event}__{column}", expression, when)

    def site_questions(self) -> None:
        self.rows += self.wording.questions(self._sections[-1])

    @contextmanager
    def repeat(self, name: str, count: str, choice: str = "") -> Iterator[None]:
        """Collect keeps the rows beyond a count that was lowered, so those are made irrelevant.

        A later question can choose a row by NAME_choice, which is `choice`.
        """
        rows = count
        if self._is_counted:
            # Enketo gives each outer row one inner row unseen. Unless that is counted, it shows one row's
            # answers in another.
            self.calculate(f"{name}_slots", f"if({count} > 0, {count}, 1)")
            rows = f"${{{name}_slots}}"
        # Collect then sends no empty row. Enketo would blank other rows than those that are not relevant.
        is_sent = f"{count} > 0 or ${{in_browser}} = 'yes'"
        self._say(self._add("begin_repeat", name, repeat_count=rows, relevant=is_sent), "label", name)
        self.calculate(f"{name}_number", "position(..)")
        is_counted = f"${{{name}_number}} <= {count}"
        self._say(self._add("begin_group", f"{name}_answers", relevant=is_counted), "label", name)
        self._sections.append(name)
        self._is_counted.append(is_counted)
        yield
        self.site_questions()
        self._is_counted.pop()
        self._sections.pop()
        self.rows.append({"type": "end_group"})
        if choice:
            self.calculate(f"{name}_choice", choice)
        self.rows.append({"type": "end_repeat"})
