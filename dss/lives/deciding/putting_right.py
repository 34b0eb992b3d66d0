"""Held rows that a new row puts right: it is about the same person and the same event.

In doubt a row stays held. `2024-01-32, B2, out` is put right by `2024-01-31, B2, out`. It is not by
`2025-06-05, B2, out`, by `2024-01-31, B2, internal` or by `2024-01-31, B1, out`, wherever they stand.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import product

from dss.forms import DIRECTIONS, FORMS
from dss.lives.judging.events import day_number
from dss.lives.judging.repeats import Facts, differences
from dss.lives.judging.rows import Row
from dss.lives.judging.state import State
from dss.problems import Problem

_NEAR_DAYS = 31
_OF_THE_VILLAGE = ("unknown_village", "village_spelling")


def put_right(
    state: State, rows: list[Row], stated: Collection[str], editions: Mapping[int, Collection[int]]
) -> list[str]:
    """The query ids to close.

    `stated` are the held rows that the import has too, and `editions` gives each file's earlier editions.
    """
    held = [row for row in state.held.values() if row.query_id not in stated and not row.submission]
    if not held or not rows:
        return []
    records, found = Facts(state.records), _Index()
    for row in rows:
        if not row.submission and not row.answers:
            found.add(state.under_kept_ids(row), editions.get(row.source or 0, ()))

    def is_put_right(old: Row) -> bool:
        in_its_place = found.in_place_of(old)
        if in_its_place and _is_retyped(old, in_its_place):
            return True
        return any(
            _is_same_event(old, new, bool(records.like(new)), old.source in editions.get(new.source or 0, ()))
            for new in found.about(old)
        )

    return [
        row.query_id for row in held if any(is_put_right(state.under_kept_ids(r)) for r in _as_meant(row))
    ]


def _as_meant(row: Row) -> Iterator[Row]:
    """The held row, and then the same with each choice of the ids that were probably meant."""
    yield row
    guesses = ids_meant(row.problem) if row.problem else {}
    if guesses:
        for choice in product(*guesses.values()):
            meant = dict(zip(guesses, choice, strict=True))
            yield replace(row, cells={name: meant.get(cell, cell) for name, cell in row.cells.items()})


def ids_meant(problem: Problem) -> dict[str, list[str]]:
    """Each mistyped id as it was typed, and those that were probably meant."""
    slips = [each for each in (problem, *problem.also) if (each.rule, each.case) == ("mistyped_id", "slip")]
    return {each.details["typed"]: each.details["meant"] for each in slips}


class _Index:
    def __init__(self) -> None:
        self._by_place: dict[tuple[str, int | None], list[tuple[Row, Collection[int]]]] = defaultdict(list)
        self._by_person: dict[tuple[str, str], list[Row]] = defaultdict(list)
        self._by_date: dict[tuple[str, str, str], list[Row]] = defaultdict(list)

    def add(self, row: Row, editions: Collection[int]) -> None:
        if editions:
            self._by_place[row.form, row.line].append((row, editions))
        if not row.is_faulty:
            self._by_person[row.form, _whose(row)].append(row)
            self._by_date[row.form, _whose(row), row.date].append(row)

    def in_place_of(self, old: Row) -> Row | None:
        return next(
            (row for row, editions in self._by_place[old.form, old.line] if old.source in editions), None
        )

    def about(self, old: Row) -> Iterable[Row]:
        if _happens_once(old) or _has_wrong_date(old):
            return self._by_person[old.form, _whose(old)]
        return self._by_date[old.form, _whose(old), old.date]


def _whose(row: Row) -> str:
    return next(iter(row.subjects), row.cells.get("village", "")).lstrip("0")


def _is_retyped(old: Row, new: Row) -> bool:
    """`new` stands on the same line of the same file, sent again."""
    if not _same_people(old, new) or not _same_direction(old, new):
        return False
    if not old.people:  # With no id to go by, all else must be as it was.
        return not differences(old, new)
    if old.date == new.date or _happens_once(old):
        return True
    others_agree = not set(differences(old, new)) - {FORMS[old.form].date}
    return others_agree and (not old.date or _are_near(old, new))


def _is_same_event(old: Row, new: Row, is_repeat: bool, is_resent: bool) -> bool:
    """`new` is readable and stands anywhere. A loss with no child id could be a twin, so it never counts."""
    if old.is_held_for("from_the_field"):
        return False  # Only a supervisor closes it.
    if old.is_unnamed_loss or _whose(old) == "" or not (_same_people(old, new) and _same_direction(old, new)):
        return False
    if is_resent and (old.date == new.date or _happens_once(old)):
        return True
    if old.is_visit and "village" not in old.cells and "village" in new.cells:
        return False  # Codes repeat from village to village, and so do the days of a round.
    if not old.problem or not (old.is_faulty or old.problem.rule in _OF_THE_VILLAGE):
        return False
    same_day = old.date == new.date or (_has_wrong_date(old) and _are_near(old, new))
    if not same_day and (is_repeat or not _happens_once(old)):
        return False
    # Nothing that the held row says may be lost, but for the cells that it is held for.
    lost = {*differences(old, new), *(old.cells.keys() - new.cells.keys())}
    return lost <= {*old.problem.columns, *FORMS[old.form].people, *FORMS[old.form].aside}


def _same_people(old: Row, new: Row) -> bool:
    """The new row may name someone whom the old left blank, or give back an id's leading zeros."""
    zeros_lost = old.problem is not None and old.problem.rule in (
        "ambiguous_id",
        "unknown_person",
        "newcomer_details",
        "unknown_household",
    )
    for column in _identifying(old):
        mine, theirs = old.cells.get(column), new.cells.get(column, "")
        if mine and mine != theirs and not (zeros_lost and mine == theirs.lstrip("0")):
            return False
    return True


def _identifying(old: Row) -> tuple[str, ...]:
    """Another village's household of the same code is another household."""
    form = FORMS[old.form]
    return form.subjects if old.problem and old.problem.rule in _OF_THE_VILLAGE else form.identifying


def _same_direction(old: Row, new: Row) -> bool:
    return old.cells.get("direction") not in DIRECTIONS or old.cells["direction"] == new.cells.get(
        "direction"
    )


def _happens_once(row: Row) -> bool:
    return row.form in ("deaths", "autopsies") or (row.form == "births" and not row.is_unnamed_loss)


def _has_wrong_date(row: Row) -> bool:
    return row.is_faulty and row.problem is not None and FORMS[row.form].date in row.problem.columns


def _are_near(old: Row, new: Row) -> bool:
    """One slip apart: two of the day, month and year are as they were typed, or it is within a month."""
    typed, meant = ([int(part) for part in re.findall("[0-9]{1,4}", row.date)] for row in (old, new))
    if len(meant) == 3 and not any(part > 99 for part in typed):
        meant[0] %= 100
    if (Counter(typed) & Counter(meant)).total() >= 2:
        return True
    try:
        return abs(day_number(old.date) - day_number(new.date)) <= _NEAR_DAYS
    except ValueError:
        return False
