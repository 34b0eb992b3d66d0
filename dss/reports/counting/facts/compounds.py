"""Each household's compound. The view `households` has this rule in SQL; a test holds the two together."""

import pandas as pd

from dss.frames import stack
from dss.models import FACT_TABLES
from dss.models.bulk import fetch
from dss.reports.counting.snapshot import Snapshot

_HOME = ["village", "household"]


def compounds(snapshot: Snapshot) -> pd.DataFrame:
    """The `village`, `household` and `compound` of each household that has one, in that order.

    It is the compound that was last stated. On one day a visit outranks a census, and a census a move.
    """

    def read() -> pd.DataFrame:
        forms = [
            _stated(snapshot, "visits", "visit_date"),
            _stated(snapshot, "census", "census_date"),
            _stated_by_moves(snapshot),
        ]
        stated = stack([rows.assign(rank=rank) for rank, rows in enumerate(forms)])
        if not stated.empty:
            stated = stated[snapshot.households.of(stated) >= 0]
        stated = stated.sort_values(["day", "rank", "compound"], ascending=[False, True, True])
        latest = stated.drop_duplicates(_HOME)
        return latest[[*_HOME, "compound"]].sort_values(_HOME, ignore_index=True)

    return snapshot.once("compounds", read)


def _stated(snapshot: Snapshot, form: str, date: str, *more: str) -> pd.DataFrame:
    """The rows of a form that give a compound: its home, `compound`, `day`, and `more` columns."""
    table = FACT_TABLES[form]
    columns = [*_HOME, "compound", date, *more]
    rows = fetch(snapshot.connection, table, columns, snapshot.current(table), table.c.compound.is_not(None))
    return rows.rename(columns={date: "day"})


def _stated_by_moves(snapshot: Snapshot) -> pd.DataFrame:
    """A move speaks for the household in which it begins a stay. That gives its village, too."""
    columns = [*_HOME, "compound", "day"]
    moves = _stated(snapshot, "migrations", "migration_date", "person_id", "direction")
    moves = moves[moves["direction"] != "out"].dropna(subset="household")
    if moves.empty:
        return moves[columns]
    stays = snapshot.derived("residencies", "person_id", "start_date", *_HOME)
    stays = stays.rename(columns={"start_date": "day"})
    found = moves.rename(columns={"village": "stated"}).merge(stays)
    return found.loc[found["stated"].isna() | (found["stated"] == found["village"]), columns]
