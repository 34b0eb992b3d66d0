"""Each household's compound. The view `households` has this rule in SQL; a test holds the two together."""

from collections.abc import Callable

import pandas as pd
from sqlalchemy import ColumnElement, Connection, Table

from dss.frames import distinct, stack
from dss.lives.households import HOME
from dss.models import FACT_TABLES, Household, Residency, table_of
from dss.models.bulk import among_filled, fetch
from dss.register.store.conditions import current

RESIDENCIES, HOUSEHOLDS = table_of(Residency), table_of(Household)
STAYS = ["person_id", "start_date", *HOME]
_STATED = [*HOME, "compound", "day"]


def last_stated(
    connection: Connection,
    which: Callable[[Table], ColumnElement[bool]],
    read_stays: Callable[[], pd.DataFrame],
) -> pd.DataFrame:
    """The `village`, `household` and `compound` of each household that has one, in that order.

    It is the compound that was last stated. On one day a visit outranks a census, and a census a move.
    `which` chooses a form's rows, and `read_stays` gives the STAYS in their households.
    """

    def stating(form: str, date: str, *more: str) -> pd.DataFrame:
        table = FACT_TABLES[form]
        columns = [*HOME, "compound", date, *more]
        rows = fetch(connection, table, columns, which(table), table.c.compound.is_not(None))
        return rows.rename(columns={date: "day"}).dropna(subset="household")

    visits, census = stating("visits", "visit_date"), stating("census", "census_date")
    moves = stating("migrations", "migration_date", "person_id", "direction")
    if visits.empty and census.empty and moves.empty:
        return visits[[*HOME, "compound"]]
    stays = read_stays().rename(columns={"start_date": "day"})
    forms = [visits, census, _beginning_a_stay(moves, stays)]
    stated = stack([rows[_STATED].assign(rank=rank) for rank, rows in enumerate(forms)])
    stated = stated.sort_values(["day", "rank", "compound"], ascending=[False, True, True])
    latest = stated.drop_duplicates(HOME).merge(stays[HOME].drop_duplicates())
    return latest[[*HOME, "compound"]].sort_values(HOME, ignore_index=True)


def _beginning_a_stay(moves: pd.DataFrame, stays: pd.DataFrame) -> pd.DataFrame:
    """A move speaks for the household in which it begins a stay. That gives its village, too."""
    found = moves[moves["direction"] != "out"].rename(columns={"village": "stated"}).merge(stays)
    return found[found["stated"].isna() | (found["stated"] == found["village"])]


def compounds_of(connection: Connection, codes: pd.Series) -> pd.DataFrame:
    """As `last_stated`, today, for the households that have these codes in any village."""

    def is_theirs(table: Table) -> ColumnElement[bool]:
        return among_filled(connection, table.c.household, codes)

    return last_stated(
        connection,
        lambda table: is_theirs(table) & current(table),
        lambda: fetch(connection, RESIDENCIES, STAYS, is_theirs(RESIDENCIES)),
    )


def compound_of(connection: Connection, village: str, code: str | None) -> str | None:
    found = compounds_of(connection, pd.Series([code], dtype="str").dropna())
    return next(iter(found["compound"][found["village"] == village]), None)


def households_in(connection: Connection, village: str, compound: str) -> list[str]:
    """The codes of a compound's households, in order."""
    of_village = fetch(connection, HOUSEHOLDS, ["household"], HOUSEHOLDS.c.village == village)["household"]
    ever = []
    for table in (FACT_TABLES[form] for form in ("visits", "census", "migrations")):
        is_near = among_filled(connection, table.c.household, of_village) & current(table)
        ever.append(
            fetch(connection, table, ["household"], is_near, table.c.compound == compound)["household"]
        )
    now = compounds_of(connection, distinct(ever))
    return now["household"][(now["village"] == village) & (now["compound"] == compound)].tolist()
