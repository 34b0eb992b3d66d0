"""Who heads each household. The view `headships` has the same rule in SQL; a test holds the two together."""

import numpy as np
import pandas as pd

from dss.frames import position, stack, take_or
from dss.methods.days import NEVER, Array, latest_spell
from dss.models import FACT_TABLES
from dss.models.bulk import fetch
from dss.reports.counting.snapshot import Snapshot

_HOME = ["village", "household"]


def heads_stated(snapshot: Snapshot) -> pd.DataFrame:
    """Each form's word that someone heads a household: person_id, day, village, household and form.

    `stay` is the person's residency in that household on that day, or -1 if they were no member of it.
    """

    def read() -> pd.DataFrame:
        visits, census, moves = (FACT_TABLES[name] for name in ("visits", "census", "migrations"))
        parts = []
        for form, columns, which in (
            ("visits", ["head_id", "visit_date"], visits.c.head_id.is_not(None)),
            ("census", ["person_id", "census_date"], census.c.relation == "head"),
            (
                "migrations",
                ["person_id", "migration_date"],
                (moves.c.relation == "head") & (moves.c.direction != "out"),
            ),
        ):
            table = FACT_TABLES[form]
            rows = fetch(snapshot.connection, table, [*columns, *_HOME], snapshot.current(table), which)
            parts.append(rows.set_axis(["person_id", "day", *_HOME], axis=1).assign(form=form))
        stated = stack(parts).astype({"day": int})
        return stated.assign(stay=stay_as_member(snapshot, stated))

    return snapshot.once("heads stated", read)


def stay_as_member(snapshot: Snapshot, rows: pd.DataFrame) -> Array:
    """The residency of `person_id` at the close of `day`, if it is in the row's home; or -1."""
    if rows.empty:
        return np.arange(0)
    homes, day = snapshot.residencies, rows["day"].to_numpy()
    stay = latest_spell(homes.person, homes.start, homes.of(rows["person_id"]), day)
    village = position(rows["village"], snapshot.villages["village"])
    code = homes.column("household").array.take(stay, allow_fill=True)
    is_member = (
        (take_or(homes.end, stay, -NEVER) > day)
        & (rows["village"].isna().to_numpy() | (homes.village[stay] == village))
        & ~code.isna()
        & (rows["household"].isna().to_numpy() | (code == rows["household"].array))
    )
    return np.where(is_member, stay, -1)


def heads_on(snapshot: Snapshot, day: int) -> Array:
    """For each household, its head's residency at the close of a day; or -1.

    Of two who are named on one day, a visit's word comes first, then the older.
    """
    homes, households, stated = snapshot.residencies, snapshot.households, heads_stated(snapshot)
    stated = stated[(stated["stay"] >= 0) & (stated["day"] <= day)]
    stay = stated["stay"].to_numpy()
    home = households.of_residency[stay]
    order = np.lexsort((stay, homes.born[stay], stated["form"] != "visits", -stated["day"], home))
    latest = order[np.diff(home[order], prepend=-1) != 0]
    heads = np.full(len(households), -1)
    heads[home[latest]] = np.where(homes.end[stay[latest]] > day, stay[latest], -1)
    return heads
