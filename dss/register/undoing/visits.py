"""Visits in an undo. A visit rests on whoever has lived in its household, but is tied to none of them.

Tying it would make one group of all who ever shared a home. So the households and heads that would be known
are found beforehand, and the visits are decided again against those.
"""

from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from dss.frames import distinct, is_among, stack
from dss.lives.households import HOME, by_code
from dss.lives.judging.state import State
from dss.methods.days import NEVER, Array
from dss.models import FACT_TABLES
from dss.models.bulk import among, fetch
from dss.register.store.conditions import current_at
from dss.register.store.file_rows import PLACE
from dss.register.store.households import HOUSEHOLDS, stored_homes
from dss.register.undoing.history import History

Frames = Iterable[tuple[str, pd.DataFrame]]
_ENTERING = {"census": "person_id", "migrations": "person_id", "births": "child_id"}


def households_at_stake(switched: Frames, later: Frames) -> pd.Series:
    """The codes on later visits whose household, head or round the switched batches have a row of."""
    ours = [(name, rows) for name, rows in switched if len(rows)]
    entries = [(rows["household"], rows[_ENTERING[name]]) for name, rows in ours if name in _ENTERING]
    codes, people = (distinct(each[side] for each in entries) for side in (0, 1))
    has_rounds = any(name == "rounds" for name, _ in ours)
    return distinct(
        rows["household"][
            is_among(rows["household"], codes)
            | is_among(rows["head_id"], people)
            | (rows["round"].notna() & has_rounds)
        ]
        for name, rows in later
        if name == "visits"
    )


def knowing_households(state: State, history: History, codes: pd.Series, later: Frames) -> State:
    """With the households of these codes, and their heads, that earlier records or later batches name."""
    if codes.empty:
        return state
    connection, later = history.connection, list(later)
    visits = [rows for name, rows in (*later, *history.held_text.items()) if name == "visits"]
    heads = distinct(rows["head_id"][is_among(rows["household"], codes)] for rows in visits)
    heads = distinct([heads, heads.map(state.kept_id).astype("str")])
    homes, people = [], []
    for name, column in _ENTERING.items():
        table = FACT_TABLES[name]
        named = among(connection, table.c.household, codes) | among(connection, table.c[column], heads)
        frames = [fetch(connection, table, [*HOME, column], named, current_at(history.first - 1)(table))]
        frames += [rows[~_is_held(history, name, rows)] for form, rows in later if form == name]
        homes += [rows.loc[is_among(rows["household"], codes), HOME] for rows in frames]
        people += [rows[column][is_among(rows[column], heads)] for rows in frames]
    stated = stack(homes).drop_duplicates()
    # A move inside the village does not name it.
    unplaced = among(connection, HOUSEHOLDS.c.household, stated["household"][stated["village"].isna()])
    known = stack([stated.dropna(), fetch(connection, HOUSEHOLDS, HOME, unplaced)])
    known = known.merge(stored_homes(connection, codes), how="left").fillna({"day": -NEVER})
    return replace(state, households=by_code(known), heads=frozenset(distinct(people)))


def _is_held(history: History, name: str, rows: pd.DataFrame) -> Array:
    """Marks the rows that are held now, and so found no household."""
    held = history.held[(history.held["form"] == name) & history.held["retired_batch_id"].isna()]
    return pd.MultiIndex.from_frame(rows[PLACE]).isin(pd.MultiIndex.from_frame(held[PLACE]))
