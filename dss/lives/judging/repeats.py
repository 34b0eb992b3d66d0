"""Rows that state the same fact: finding them, comparing them and filling in blanks."""

import json
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from dss.forms import FORMS
from dss.lives.form_rows import spelling_key
from dss.lives.judging.rows import Cells, Row
from dss.problems import Problem, problem
from dss.text import json_text

UNIONS = ("marriages", "divorces")
_CATEGORIES = {name for form in FORMS.values() for name in form.of_kind("category")}
_MAY_BE_UNKNOWN = _CATEGORIES | {name for form in FORMS.values() for name in form.of_kind("choice")}


class Facts:
    """Rows, looked up by the fact that they state: form, person, date and direction."""

    def __init__(self, rows: Iterable[Row] = ()) -> None:
        self._under: dict[tuple[str, str, str], list[Row]] = defaultdict(list)
        for row in rows:
            self.add(row)

    def add(self, row: Row) -> None:
        for key in _keys(row):
            self._under[key].append(row)

    def remove(self, row: Row) -> None:
        for key in _keys(row):
            self._under[key].remove(row)

    def like(self, row: Row) -> list[Row]:
        """Mostly one at most. Losses with no child id can be several, as can a couple's halves."""
        near = dict.fromkeys(other for key in _keys(row) for other in self._under.get(key, ()))
        return [other for other in near if is_same_fact(row, other)]


def _keys(row: Row) -> set[tuple[str, str, str]]:
    return {(row.form, whose, row.date[:7]) for whose in row.subjects or [row.cells.get("village", "")]}


def is_same_fact(one: Row, other: Row) -> bool:
    def both(column: str) -> bool:
        return one.cells.get(column) == other.cells.get(column)

    if one.form != other.form or not (one.date == other.date or _refines(one, other) or _refines(other, one)):
        return False
    people = FORMS[one.form].people
    if one.form in UNIONS:
        # A woman marries once in a day. A row that leaves her out is known by the man.
        woman, man = people
        named = woman in one.cells and woman in other.cells
        return both(woman) if named else man in one.cells and both(man)
    if one.is_unnamed_loss:
        if are_other_twins(one, other):
            return False
        return both("child_id") and both("mother_id") and ("mother_id" in one.cells or both("village"))
    if one.is_visit:
        # A worker who finds nobody at home may call again on the same day.
        in_vain = {row.cells.get("result") == "no_respondent" for row in (one, other)}
        is_placed = "village" in one.cells.keys() & other.cells.keys()
        return both("household") and (both("village") or not is_placed) and len(in_vain) == 1
    return both(FORMS[one.form].subjects[0]) and both("direction")


def are_other_twins(one: Row, other: Row) -> bool:
    """Whether they are losses with no child id, and each gives another twin_order."""
    orders = {one.cells.get("twin_order"), other.cells.get("twin_order")}
    return one.is_unnamed_loss and len(orders) == 2 and None not in orders


def _refines(row: Row, other: Row) -> bool:
    """Whether the row gives a day in the month that is all that the other gives."""
    return other.is_to_the_month and row.date.startswith(f"{other.date}-")


def _firm(row: Row, column: str) -> str | None:
    """A cell for comparing. `unknown` is as good as blank, and a cause's case and spacing do not count."""
    value = row.cells.get(column)
    if value == "unknown" and column in _MAY_BE_UNKNOWN:
        return None
    return spelling_key(value) if value and column in _CATEGORIES else value


def differences(row: Row, other: Row) -> list[str]:
    """The columns of the fact in which both have a value, and not the same one."""
    return [name for name in _unequal(row, other) if name not in FORMS[row.form].aside]


def aside_differences(row: Row, other: Row) -> list[str]:
    """The same for the columns that are no part of the fact. Like extra columns, they make no conflict."""
    aside = FORMS[row.form].aside
    return [name for name in _unequal(row, other) if name in aside] if aside else []


def _unequal(row: Row, other: Row) -> list[str]:
    unequal = [name for name, value in row.cells.items() if other.cells.get(name, value) != value]
    if unequal and (_refines(row, other) or _refines(other, row)):
        unequal.remove(FORMS[row.form].names[0])
    if "household" in unequal and (_gave_code_of(row, other) or _gave_code_of(other, row)):
        unequal.remove("household")
    pairs = ((name, _firm(row, name), _firm(other, name)) for name in unequal)
    return [name for name, mine, theirs in pairs if mine and theirs and mine != theirs]


def _gave_code_of(record: Row, row: Row) -> bool:
    """Whether both forms gave a household's old code. A row with no village cannot be given the new one."""
    return "village" not in row.cells and record.form_ids.get("household") == row.cells["household"]


def additions(row: Row, other: Row) -> list[str]:
    """The columns of the fact in which the row says something that the other leaves open."""
    return [name for name in _left_open(row, other) if name not in FORMS[row.form].aside]


def _left_open(row: Row, other: Row) -> list[str]:
    date = FORMS[row.form].date
    return [
        name
        for name in row.cells
        if name not in other.cells
        or (name == date and _refines(row, other))
        or (other.cells[name] == "unknown" and _firm(row, name) and not _firm(other, name))
    ]


def says_all(record: Row, row: Row) -> bool:
    return not differences(row, record) and not additions(row, record)


def extra_columns(row: Row) -> dict[str, str]:
    return json.loads(row.extra) if row.extra else {}


def with_values(row: Row, values: Cells) -> Row:
    """The row with these values, of which any that the form does not know go among its extra columns."""
    form = FORMS[row.form]
    row = row.with_cells({name: value for name, value in values.items() if name in form})
    if own := {name: value for name, value in values.items() if name not in form}:
        extra = {name: value for name, value in (extra_columns(row) | own).items() if value}
        return replace(row, extra=json_text(extra) if extra else None)
    return row


def extra_differences(row: Row, record: Row) -> list[str]:
    found = aside_differences(row, record)
    if row.extra == record.extra:
        return found
    stored = extra_columns(record)
    return found + [name for name, value in extra_columns(row).items() if stored.get(name, value) != value]


def filled(record: Row, row: Row) -> Row:
    """The record with its blanks filled from the row; the record itself if there are none to fill."""
    added, extra = _left_open(row, record), record.extra
    if row.extra and row.extra != record.extra:
        stored = extra_columns(record)
        if more := {name: value for name, value in extra_columns(row).items() if name not in stored}:
            extra = json_text(stored | more)
    if not added and extra == record.extra:
        return record
    return replace(
        record.with_cells({name: row.cells[name] for name in added}),
        extra=extra,
        form_ids={**record.form_ids, **{name: row.form_ids[name] for name in added if name in row.form_ids}},
        id=None,
    )


def conflict(row: Row, record: Row) -> Problem | None:
    """Why a row cannot be a repeat of this record of the same fact."""
    columns = differences(row, record)
    if not columns:
        return None
    # A problem is shown to anyone who lists held rows, so it quotes no names.
    differing = [
        [name] if name == "name" else [name, record.cells[name], row.cells[name]] for name in columns
    ]
    found = problem("conflict", *columns, case="value", blocked_by=record.fact, differing=differing)
    if row.is_unnamed_loss:
        return replace(found, case="loss")
    if {"sex", "birth_date"} & set(columns):
        return replace(found, rule="one_id_two_people").with_details(person=row.people[0])
    return found
