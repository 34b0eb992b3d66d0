"""Ids that lost their leading zeros in a spreadsheet."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
from sqlalchemy import Connection

from dss.forms import FORMS
from dss.frames import distinct, is_among, position, stack, texts
from dss.lives.form_rows import hold
from dss.lives.judging.state import State
from dss.lives.records import Records
from dss.models import Person, table_of
from dss.models.bulk import among, fetch
from dss.register.store.conditions import current

PEOPLE = table_of(Person)
_ENTRIES = {"census": "person_id", "migrations": "person_id", "births": "child_id"}
_LONGEST = 20
_UNKNOWN = re.compile("([0-9]+) is (?:not in|new to) the register")
_HINT = "Leading zeros may have been lost"


def hold_lost_zeros(connection: Connection, new: Records) -> None:
    """Hold a numeric cell that may be a padded id, and a newcomer who is a padded id's double."""
    numeric = any(rows["numbers"].any() for rows in new.values())
    entering = [_entering(name, new[name]) for name in _ENTRIES if name in new]
    if not numeric and not any(rows["person_id"].str.fullmatch("[1-9][0-9]*").any() for rows in entering):
        return
    # Digits sort before letters, so this range reads only the ids that could matter.
    stored = fetch(
        connection, PEOPLE, ["person_id", "sex", "birth_date"], PEOPLE.c.person_id < ":", current(PEOPLE)
    )
    known = stack([stored, *entering])
    known = known[known["person_id"].str.fullmatch("[0-9]+")]
    padded = known[known["person_id"].str.match("0.")]
    if padded.empty:
        return
    bare, widths = padded["person_id"].str.lstrip("0").replace("", "0"), known["person_id"].str.len()
    for name, rows in new.items():
        for bit, field in (
            (bit, field) for bit, field in enumerate(FORMS[name].fields) if field.kind == "id"
        ):
            ids, was_number = rows[field.name], (rows["numbers"].to_numpy() >> bit) % 2 == 1
            twin = padded.reset_index(drop=True).reindex(position(ids, bare)).set_axis(rows.index)
            meant, registered = twin["person_id"], is_among(ids, known["person_id"])
            cell = f"{field.name} " + ids
            hold(
                rows,
                was_number & meant.notna() & registered,
                "ambiguous_id",
                detail=cell + " is a number, so it could be " + ids + " or " + meant,
            )
            double = np.zeros(len(rows), bool)
            if _ENTRIES.get(name) == field.name:
                born = rows["outcome_date" if name == "births" else "birth_date"]
                double = (
                    (born == twin["birth_date"])
                    & (rows["sex"] == twin["sex"])
                    & ~is_among(ids, stored["person_id"])
                    & is_among(meant, stored["person_id"])
                )
            if widths.nunique() == 1:
                meant = meant.fillna(
                    ids.str.zfill(int(widths.iloc[0])).where(was_number & (ids.str.len() < widths.iloc[0]))
                )
            lost = " may have lost its leading zeros: probably "
            hold(
                rows,
                (was_number | double) & meant.notna(),
                "ambiguous_id",
                detail=cell + lost + meant + " is meant",
            )


def _entering(name: str, rows: pd.DataFrame) -> pd.DataFrame:
    """The people whom these rows describe, by ids that were written as text."""
    column, born = _ENTRIES[name], "outcome_date" if name == "births" else "birth_date"
    as_text = (rows["numbers"].to_numpy() >> FORMS[name].names.index(column)) % 2 == 0
    described = rows.loc[as_text & rows["sex"].notna() & rows[column].notna(), [column, "sex", born]]
    return described.set_axis(["person_id", "sex", "birth_date"], axis=1)


def with_hints(connection: Connection, state: State, beside: Records | None = None) -> State:
    """Add to the messages about unknown people any id that differs only in its zeros.

    `beside` are new records that are not in the state.
    """
    unknown = {
        row: found[1]
        for row in state.held.values()
        if row.problem and _HINT not in row.problem.message and (found := _UNKNOWN.match(row.problem.message))
    }
    if not unknown:
        return state
    bare = texts(set(unknown.values())).str.lstrip("0")
    tried = distinct(bare.str.zfill(width) for width in range(1, _LONGEST))
    stored = fetch(
        connection, PEOPLE, ["person_id"], among(connection, PEOPLE.c.person_id, tried), current(PEOPLE)
    )
    entering = [rows[_ENTRIES[name]] for name, rows in (beside or {}).items() if name in _ENTRIES]
    known = distinct(
        [stored["person_id"], *entering, texts({id for row in state.records for id in row.people})]
    )
    known = known[is_among(known, tried) & ~is_among(known, texts(unknown.values()))].sort_values()
    meant = known.groupby(known.str.lstrip("0")).agg(" or ".join).to_dict()
    held = dict(state.held)
    for row, id in unknown.items():
        if row.problem and (other := meant.get(id.lstrip("0"))):
            message = row.problem.message.replace(". ", f". {_HINT}: probably {other} is meant. ", 1)
            held[row.query_id] = replace(row, problem=row.problem._replace(message=message))
    return replace(state, held=held)
