"""Visits in an undo. A visit rests on whoever has lived in its household, but is tied to none of them.

Tying it would make one group of all who ever shared a home. So those who came to the household since the
first batch are decided again with the visit, and those who came before are looked up.
"""

from collections.abc import Callable, Collection
from dataclasses import replace

import pandas as pd

from dss.frames import distinct, is_among, stack
from dss.lives.households import HOME, by_code
from dss.lives.judging.state import State
from dss.methods.days import NEVER
from dss.models import FACT_TABLES
from dss.models.bulk import among, fetch
from dss.register.store.batches import undone_batches
from dss.register.store.conditions import current_at
from dss.register.store.households import HOUSEHOLDS, RESIDENCIES, stored_homes
from dss.register.undoing.history import History

Frames = Collection[tuple[str, pd.DataFrame]]
_ENTERING = {"census": "person_id", "migrations": "person_id", "births": "child_id"}


def households_at_stake(
    changing: Frames, later: Frames, linked_codes: Callable[[pd.Series], pd.Series]
) -> pd.Series:
    """The codes on later visits whose household, head or round is named by a row that may come or go."""
    entries = [(name, rows) for name, rows in changing if name in _ENTERING]
    codes = linked_codes(distinct(rows["household"] for _, rows in entries))
    people = distinct(rows[_ENTERING[name]] for name, rows in entries)
    has_rounds = any(name == "rounds" and len(rows) for name, rows in changing)
    return distinct(
        rows["household"][
            is_among(rows["household"], codes)
            | is_among(rows["head_id"], people)
            | (rows["round"].notna() & has_rounds)
        ]
        for name, rows in later
        if name == "visits"
    )


def _heads(codes: pd.Series, later: Frames) -> pd.Series:
    return distinct(
        rows["head_id"][is_among(rows["household"], codes)] for name, rows in later if name == "visits"
    )


def founders(codes: pd.Series, later: Frames) -> pd.Series:
    """The heads on later visits to these households, and those whom a later row brings to one."""
    coming = (
        rows[_ENTERING[name]][is_among(rows["household"], codes)] for name, rows in later if name in _ENTERING
    )
    return distinct([_heads(codes, later), *coming])


def knowing_households(
    state: State, history: History, codes: pd.Series, later: Frames, redone: pd.Series, touched: pd.Series
) -> State:
    """With what was known of these households and their heads before the first batch.

    The people who are `redone` are in the state, where the later batches may yet change them. For the others
    whom the undo has `touched`, the records from before must do. Everyone else is as they were.
    """
    if codes.empty:
        return state
    connection, heads = history.connection, _heads(codes, later)
    heads = distinct([heads, heads.map(state.kept_id).astype("str")])
    theirs = among(connection, RESIDENCIES.c.household, codes) | among(
        connection, RESIDENCIES.c.person_id, heads
    )
    stays = _under_codes_of(state, history, fetch(connection, RESIDENCIES, [*HOME, "person_id"], theirs))
    found = [stays[~is_among(stays["person_id"], touched)]]
    restored = touched[~is_among(touched, redone)]
    for name, column in _ENTERING.items() if len(restored) else ():
        table = FACT_TABLES[name]
        named = among(connection, table.c.household, codes) | among(connection, table.c[column], heads)
        rows = fetch(connection, table, [*HOME, column], named, current_at(history.first - 1)(table))
        found.append(rows[is_among(rows[column], restored)].rename(columns={column: "person_id"}))
    stated = stack(found)
    stated = stated[~is_among(stated["person_id"], redone)]
    lived_in = fetch(connection, HOUSEHOLDS, HOME, among(connection, HOUSEHOLDS.c.household, codes))
    # A move inside the village does not name it.
    is_unplaced = is_among(lived_in["household"], stated["household"][stated["village"].isna()])
    known = stack([lived_in.merge(stated[HOME].drop_duplicates()), lived_in[is_unplaced]])
    known = known.merge(stored_homes(connection, codes, codes), how="left").fillna({"day": -NEVER})
    return replace(
        state, households=by_code(known), heads=frozenset(heads[is_among(heads, stated["person_id"])])
    )


def _under_codes_of(state: State, history: History, stays: pd.DataFrame) -> pd.DataFrame:
    """Today's residencies, with the codes that their households had in that earlier state."""
    if not history.new_codes:
        return stays
    homes = list(stays[HOME].itertuples(index=False, name=None))
    for batch in sorted(history.new_codes.keys() - undone_batches(history.connection).keys(), reverse=True):
        before = {(village, new): (village, old) for (village, old), new in history.new_codes[batch].items()}
        homes = [before.get(home, home) for home in homes]
    return stays.assign(
        household=pd.array([state.old_codes.get(home, home[1]) for home in homes], dtype="str")
    )
