"""Ids that are a slip for one that was issued."""

import re
import string
from functools import partial

import pandas as pd
from sqlalchemy import ColumnElement, Connection, Table, select

from dss.forms import FORMS
from dss.frames import by_value, distinct, is_among, texts
from dss.lives.deciding.putting_right import ids_meant
from dss.lives.form_rows import hold_for
from dss.lives.records import Records
from dss.methods.check_digit import is_sound
from dss.models import Alias, HeldRow, Person, table_of
from dss.models.bulk import among, fetch
from dss.problems import Problem, problem
from dss.register.ids.issuing import DIGITS, ISSUED, prefix_in_use, resemble
from dss.register.store.conditions import current

PEOPLE, ALIASES, HELD = table_of(Person), table_of(Alias), table_of(HeldRow)
_LOOKALIKES = str.maketrans("OIL", "011", " -")
_MOST_SEARCHED = 200
"""Looking for an id that is two slips away reads every issued id, so it is done only for so many cells."""


def hold_mistyped_ids(connection: Connection, rows_by_form: Records) -> None:
    """Hold the rows with an unknown id that is one slip from an issued id, or that fails its check digit."""
    if not (prefix := prefix_in_use(connection)):
        return
    cells = distinct(
        rows[column] for name, rows in rows_by_form.items() for column in FORMS[name].of_kind("id")
    )
    cells = resemble(cells, prefix)
    meant = _meant(connection, cells[~is_among(cells, _known(connection, cells))].tolist(), prefix)
    for name, rows in rows_by_form.items() if meant else ():
        for column in FORMS[name].of_kind("id"):
            wrong = rows[column].where(is_among(rows[column], texts(meant)))
            hold_for(rows, by_value(wrong, partial(_problem, column, meant)))


def _problem(column: str, meant: dict[str, list[str]], typed: str) -> str:
    case = "slip" if meant[typed] else "check_digit"
    return problem("mistyped_id", column, case=case, typed=typed, meant=meant[typed]).as_json()


def meant_in_held(connection: Connection, where: ColumnElement[bool]) -> pd.Series:
    """The ids that were probably meant in these held rows, indexed by the row's number."""
    rows = connection.execute(select(HELD.c.id, HELD.c.problem).where(where, HELD.c.rule == "mistyped_id"))
    found = [
        (row.id, id)
        for row in rows
        for ids in ids_meant(Problem.from_json(row.problem)).values()
        for id in ids
    ]
    return pd.Series([id for _, id in found], [number for number, _ in found], dtype="str")


def _known(connection: Connection, ids: pd.Series) -> pd.Series:
    def found(column: str, table: Table, *where: ColumnElement[bool]) -> pd.Series:
        return fetch(connection, table, [column], among(connection, table.c[column], ids), *where)[column]

    issued = found("person_id", ISSUED)
    ids = ids[~is_among(ids, issued)]
    return distinct(
        [issued, found("person_id", PEOPLE, current(PEOPLE)), found("old_id", ALIASES, current(ALIASES))]
    )


def _meant(connection: Connection, unknown: list[str], prefix: str) -> dict[str, list[str]]:
    """The mistyped ones, each with the ids probably meant, if any."""
    cleaned = {typed: typed.upper().translate(_LOOKALIKES) for typed in unknown}
    near = {typed: _one_slip_from(clean, prefix) for typed, clean in cleaned.items()}
    known = set(_known(connection, texts(set().union(*near.values()))))
    meant = {typed: sorted(ids & known) for typed, ids in near.items() if ids & known}
    # A sound id that is not on the list may have been issued after the backup that this register came from.
    lost = [
        typed
        for typed, clean in cleaned.items()
        if typed not in meant and _has_shape(clean, prefix) and not is_sound(clean[-DIGITS:])
    ]
    meant |= {typed: [] for typed in lost}
    if lost:
        from rapidfuzz.distance import OSA
        from rapidfuzz.process import extract

        issued = fetch(connection, ISSUED, ["person_id"])["person_id"].tolist()
        for typed in sorted(lost)[:_MOST_SEARCHED]:
            close = extract(cleaned[typed], issued, scorer=OSA.distance, score_cutoff=2, limit=2)
            meant[typed] = [close[0][0]] if len(close) == 1 else []
    return meant


def _has_shape(id: str, prefix: str) -> bool:
    return bool(re.fullmatch(f"{prefix}[0-9]{{{DIGITS}}}", id))


def _one_slip_from(typed: str, prefix: str) -> set[str]:
    """The sound ids that a wrong, swapped, dropped or added character would turn into this."""
    found = {typed}
    for place in range(len(typed) + 1):
        left, right = typed[:place], typed[place:]
        found |= {left + right[1:], left + right[1:2] + right[:1] + right[2:]}
        for character in prefix[place : place + 1] or string.digits:
            found |= {left + character + right, left + character + right[1:]}
    return {id for id in found if _has_shape(id, prefix) and is_sound(id[-DIGITS:])}
