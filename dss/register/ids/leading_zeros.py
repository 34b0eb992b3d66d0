"""Ids that lost their leading zeros in a spreadsheet."""

import re
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd
from sqlalchemy import Connection

from dss.forms import FORMS
from dss.frames import distinct, is_among, position, stack, texts
from dss.lives.form_rows import hold
from dss.lives.judging.state import State
from dss.lives.records import Records
from dss.methods.days import Array
from dss.models import Person, table_of
from dss.models.bulk import among, fetch
from dss.register.store.conditions import current
from dss.register.store.households import stored_people

PEOPLE = table_of(Person)
_ENTRIES = {"census": "person_id", "migrations": "person_id", "births": "child_id"}
_LONGEST = 20
_FEW = 1000


def hold_lost_zeros(connection: Connection, new: Records) -> None:
    """Hold a numeric cell that may be a padded id, and a newcomer who is a padded id's double."""
    has_numbers = any(rows["numbers"].any() for rows in new.values())
    entering = [_entering(name, new[name]) for name in _ENTRIES if name in new]
    unpadded = distinct(
        rows["person_id"][rows["person_id"].str.fullmatch("[1-9][0-9]*")] for rows in entering
    )
    if not has_numbers and unpadded.empty:
        return
    # Digits sort before letters, so this range reads only the ids that could matter.
    wanted = PEOPLE.c.person_id < ":"
    if not has_numbers and len(unpadded) < _FEW:
        wanted = among(connection, PEOPLE.c.person_id, _with_any_zeros(unpadded))
    stored = fetch(connection, PEOPLE, ["person_id", "sex", "birth_date"], wanted, current(PEOPLE))
    known = stack([stored, *entering])
    known = known[known["person_id"].str.fullmatch("[0-9]+")]
    padded = known[known["person_id"].str.match("0.")].reset_index(drop=True)
    if padded.empty:
        return
    bare, widths = padded["person_id"].str.lstrip("0").replace("", "0"), known["person_id"].str.len()
    for name, rows in new.items():
        for column in FORMS[name].of_kind("id"):
            ids, was_number = rows[column], _was_number(name, rows, column)
            twin = padded.reindex(position(ids, bare)).set_axis(rows.index)
            meant = twin["person_id"]
            is_either = was_number & meant.notna() & is_among(ids, known["person_id"])
            hold(rows, is_either, "ambiguous_id", column, case="either", typed=ids, padded=meant)
            is_double = np.zeros(len(rows), bool)
            if _ENTRIES.get(name) == column:
                is_double = (
                    (rows[_born(name)] == twin["birth_date"])
                    & (rows["sex"] == twin["sex"])
                    & ~is_among(ids, stored["person_id"])
                    & is_among(meant, stored["person_id"])
                )
            if widths.nunique() == 1:
                width = int(widths.iloc[0])
                meant = meant.fillna(ids.str.zfill(width).where(was_number & (ids.str.len() < width)))
            has_lost = (was_number | is_double) & meant.notna()
            hold(rows, has_lost, "ambiguous_id", column, case="lost_zeros", typed=ids, padded=meant)


def _born(name: str) -> str:
    return "outcome_date" if name == "births" else "birth_date"


def _was_number(name: str, rows: pd.DataFrame, column: str) -> Array:
    return (rows["numbers"].to_numpy() >> FORMS[name].names.index(column)) % 2 == 1


def _entering(name: str, rows: pd.DataFrame) -> pd.DataFrame:
    """The people whom these rows describe, by ids that were written as text."""
    column = _ENTRIES[name]
    is_described = ~_was_number(name, rows, column) & rows["sex"].notna() & rows[column].notna()
    return rows.loc[is_described, [column, "sex", _born(name)]].set_axis(
        ["person_id", "sex", "birth_date"], axis=1
    )


def _with_any_zeros(ids: pd.Series) -> pd.Series:
    bare = ids.str.lstrip("0")
    return distinct(bare.str.zfill(width) for width in range(1, _LONGEST))


def with_hints(connection: Connection, state: State, beside: Records | None = None) -> State:
    """Add to the problems about unknown people any id that differs only in its zeros, as `meant`.

    `beside` are new records that are not in the state.
    """
    unknown = {
        row: row.problem
        for row in state.held.values()
        if row.problem
        and row.problem.rule in ("unknown_person", "newcomer_details")
        and re.fullmatch("[0-9]+", row.problem.details.get("person", ""))
    }
    if not unknown:
        return state
    typed = texts({problem.details["person"] for problem in unknown.values()})
    tried = _with_any_zeros(typed)
    entering = [rows[_ENTRIES[name]] for name, rows in (beside or {}).items() if name in _ENTRIES]
    named = texts({id for row in state.records for id in row.people})
    known = distinct([stored_people(connection, tried), *entering, named])
    known = known[is_among(known, tried) & ~is_among(known, typed)].sort_values()
    meant: dict[str, list[str]] = defaultdict(list)
    for id in known:
        meant[id.lstrip("0")].append(id)
    held = dict(state.held)
    for row, problem in unknown.items():
        if others := meant.get(problem.details["person"].lstrip("0")):
            held[row.query_id] = replace(row, problem=problem.with_details(meant=others))
    return replace(state, held=held)
