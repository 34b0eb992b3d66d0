"""People's homes on whole columns: those that an import founds, and moves that lead nowhere."""

import numpy as np
import pandas as pd

from dss.lives.deriving.derive import homes_of
from dss.lives.deriving.residence import walk
from dss.lives.records import Records, split_by_form
from dss.lives.timeline import Kind, Timeline
from dss.methods.days import Array


def may_go_nowhere(moves: pd.DataFrame) -> Array:
    return (
        (moves["direction"] == "internal") & moves["household"].notna() & moves["left_date"].isna()
    ).to_numpy()


def going_nowhere(rows: Records, lives: Timeline, counted: Array, movers: Array) -> Array:
    """Marks the people with such a move among the migrations rows that `movers` marks.

    `rows` has the lives of their mothers too, since a child's first home is its mother's.
    """
    found = np.zeros(len(lives.ids), bool)
    if not movers.any():
        return found
    wanted = np.zeros(len(lives.ids) + 1, bool)
    wanted[lives.people["migrations"]["person_id"][movers]] = True
    mother, child = (lives.people["births"][column] for column in ("mother_id", "child_id"))
    while (more := wanted[child] & ~wanted[mother] & (child >= 0) & (mother >= 0)).any():
        wanted[mother[more]] = True
    events = lives.events
    life = walk(events[wanted[events.person] & counted[events.row] & (events.kind <= Kind.DEATH)])
    is_mover = np.zeros(len(counted), bool)
    split_by_form(rows, is_mover)["migrations"][:] = movers
    stays = is_mover[life.events.row[life.opens]]
    for cells in homes_of(rows, lives, life, wanted, None).values():
        stays &= (cells == cells.shift()).to_numpy()
    found[life.person[stays]] = True
    return found


def stays_of(rows: Records, lives: Timeline, counted: Array) -> pd.DataFrame:
    """The residencies that these rows give: person_id, village, household and first `day`."""
    if not counted.any():
        return no_stays()
    events = lives.events
    life = walk(events[counted[events.row] & (events.kind <= Kind.DEATH)])
    homes = homes_of(rows, lives, life, np.ones(len(lives.ids), bool), None)
    return pd.DataFrame({"person_id": lives.ids.array.take(life.person), **homes, "day": life.start})


def no_stays() -> pd.DataFrame:
    return pd.DataFrame(columns=["person_id", "village", "household"], dtype="str").assign(day=0)
