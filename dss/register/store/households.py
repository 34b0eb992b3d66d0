"""Looking up households: which one a code means, and the records that name it."""

from collections import defaultdict
from collections.abc import Collection

import pandas as pd
from sqlalchemy import Connection

from dss.errors import NotFound, UsageError
from dss.forms import FORMS, Form
from dss.frames import is_among, texts
from dss.lives.conversion import to_rows
from dss.lives.households import HOME, Home
from dss.lives.judging.rows import Row
from dss.methods.days import NEVER
from dss.models import FACT_TABLES, Household, Person, Residency, table_of
from dss.models.bulk import among, fetch
from dss.register.store.aliases import old_codes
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


class HomesCalled:
    """The households that have any of these codes, or had one."""

    def __init__(self, connection: Connection, codes: pd.Series) -> None:
        self._present_codes: dict[str, dict[str, str]] = defaultdict(dict)
        for village, code in stored_homes(connection, codes)[HOME].itertuples(index=False):
            self._present_codes[code][village] = code
        for (village, old), now in old_codes(connection).items():
            self._present_codes[old][village] = now

    def __contains__(self, code: str) -> bool:
        return code in self._present_codes

    def the_one(self, code: str, village: str | None) -> Home:
        """Its village and present code."""
        villages = sorted(self._present_codes.get(code, ()))
        if not villages:
            raise NotFound(code="no_such_household", household=code)
        if village is not None and village not in villages:
            raise NotFound(code="household_elsewhere", household=code, village=village, villages=villages)
        if village is None and len(villages) > 1:
            raise UsageError(code="several_households", household=code, villages=villages)
        village = village or villages[0]
        return village, self._present_codes[code][village]


def home_called(connection: Connection, code: str, village: str | None) -> Home:
    """The village and present code of the one household that has this code, or had it."""
    return HomesCalled(connection, texts([code])).the_one(code, village)


def records_of_homes(connection: Connection, homes: Collection[Home]) -> dict[Row, Home]:
    """The current records that name any of these households, each with the one that it names."""
    codes, found = texts({code for _, code in homes}), {}
    stays = fetch(
        connection,
        RESIDENCIES,
        [*HOME, "person_id", "start_date"],
        among(connection, RESIDENCIES.c.household, codes),
    )
    for name, table in ((name, table) for name, table in FACT_TABLES.items() if "household" in FORMS[name]):
        rows = fetch(connection, table, None, among(connection, table.c.household, codes), current(table))
        rows = rows.sort_values("id", ignore_index=True)
        villages = rows["village"]
        if villages.isna().any():
            villages = villages.fillna(_villages_lived_in(rows, FORMS[name], stays))
        for record, home in zip(
            to_rows(name, rows), zip(villages, rows["household"], strict=True), strict=True
        ):
            if home in homes:
                found[record] = home
    return found


def _villages_lived_in(rows: pd.DataFrame, form: Form, stays: pd.DataFrame) -> pd.Series:
    """For rows that give a household but no village: that of their person's nearest stay under that code."""
    villages = pd.Series(None, rows.index, dtype="str")
    for column in form.people:
        named = rows[[column, "household", form.date]].set_axis(["person_id", "household", "day"], axis=1)
        pairs = named.reset_index().merge(stays)
        nearest = pairs.loc[(pairs["day"] - pairs["start_date"]).abs().groupby(pairs["index"]).idxmin()]
        villages = villages.fillna(nearest.set_index("index")["village"])
    return villages
