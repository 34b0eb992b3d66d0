"""What a visit needs the register to know already: its household, and its head."""

import pandas as pd
from sqlalchemy import Connection

from dss.frames import is_among
from dss.lives.households import HOME
from dss.methods.days import NEVER
from dss.models import Household, Person, Residency, table_of
from dss.models.bulk import among, fetch
from dss.register.store.conditions import current

HOUSEHOLDS, RESIDENCIES, PEOPLE = table_of(Household), table_of(Residency), table_of(Person)


def stored_homes(connection: Connection, codes: pd.Series, dated: pd.Series | None = None) -> pd.DataFrame:
    """The households of these codes, with a `day`.

    For the codes in `dated` that several villages have, that is the day on which each was first lived in.
    """
    named = among(connection, HOUSEHOLDS.c.household, codes)
    homes = fetch(connection, HOUSEHOLDS, HOME, named, current(HOUSEHOLDS))
    shared = homes["household"][homes["household"].duplicated()]
    shared = shared[:0] if dated is None else shared[is_among(shared, dated)]
    if shared.empty:
        return homes.assign(day=float(-NEVER))
    stays = fetch(
        connection, RESIDENCIES, [*HOME, "start_date"], among(connection, RESIDENCIES.c.household, shared)
    )
    first_days = stays.groupby(HOME)["start_date"].min().rename("day")
    return homes.join(first_days, on=HOME).fillna({"day": -NEVER})


def stored_people(connection: Connection, ids: pd.Series) -> pd.Series:
    """Those of these ids that are in the register."""
    named = among(connection, PEOPLE.c.person_id, ids)
    return fetch(connection, PEOPLE, ["person_id"], named, current(PEOPLE))["person_id"]
