"""A row that was held once, and is read differently now that its file comes again.

A query id is a digest of the cells as they were read. Release 1.0 kept some of today's columns as extras,
could not read a month as a date, and took a village as it was spelt. The row is the same row all the same.
"""

import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace

from dss.forms import AGES, FORMS, ONCE_EXTRA
from dss.lives.form_rows import village_key
from dss.lives.judging.rows import Row
from dss.lives.judging.state import State
from dss.rules import UNREADABLE

_UNKNOWN_DAYS = {0, 98, 99}


def under_earlier_ids(state: State, rows: list[Row], closed_as: Collection[str]) -> list[Row]:
    """The rows, each with the query id under which it is held or was given up, if that is not its own."""
    known = {each.row.query_id: each.row for each in state.closed if each.why in closed_as}
    known |= state.held
    stated, earlier = {row.query_id for row in rows}, defaultdict(list)
    for old in (old for old in known.values() if old.form and old.query_id not in stated):
        earlier[_whose(old)].append(old)
    if not earlier:
        return list(rows)
    taken: set[tuple[int | None, Row]] = set()
    found = []
    for row in rows:
        for old in earlier.get(_whose(row), ()) if row.query_id not in known and not row.answers else ():
            if (row.source, old) not in taken and _is_reread(old, row, old.query_id in state.held):
                taken.add((row.source, old))
                row = replace(row, query_id=old.query_id)
                break
        found.append(row)
    return found


def reread_held(state: State, rows: list[Row]) -> None:
    """A held row is judged by all that is now read in it."""
    for row in rows:
        if (old := state.held.get(row.query_id)) and old.cells != row.cells:
            state.held[row.query_id] = replace(old, cells=row.cells, problem=row.problem or old.problem)


def _whose(row: Row) -> tuple[str | None, ...]:
    return row.form, row.submission, row.version, *row.subjects


def _is_reread(old: Row, row: Row, is_held: bool) -> bool:
    if old.is_held_for("from_the_field") or row.is_held_for("from_the_field"):
        return False  # Its remark is no cell, and another remark is another query.
    form = FORMS[row.form]
    unread = {*form.aside, *ONCE_EXTRA} - old.cells.keys() if old.extra else set()
    if unread & row.cells.keys() & set(AGES):
        unread.add("age")  # Years and months are read as one number of months.
    if not is_held and _unreadable(old) and not _unreadable(row) and _is_that_month(old.date, row.date):
        unread.add(form.date or "")
    elif _unreadable(old) != _unreadable(row) or (old.is_faulty and not row.is_faulty):
        return False
    before, now = (
        {
            name: village_key(cell) if name == "village" else cell
            for name, cell in each.cells.items()
            if name not in unread
        }
        for each in (old, row)
    )
    return before == now


def _unreadable(row: Row) -> str | None:
    return row.problem.rule if row.problem and row.problem.rule in UNREADABLE else None


def _is_that_month(typed: str, date: str) -> bool:
    """Whether a cell such as 99/04/2024 or Apr 2024 can be the month 2024-04."""
    if not re.fullmatch("[0-9]{4}-[0-9]{2}", date):
        return False
    year, month = map(int, date.split("-"))
    numbers = {int(part) for part in re.findall("[0-9]{1,4}", typed)}
    has_month = month in numbers or re.search(r"[^\W\d_]{3}", typed)
    return bool(
        numbers & {year, year % 100} and has_month and numbers <= {year, year % 100, month, *_UNKNOWN_DAYS}
    )
