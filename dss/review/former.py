"""The ids and codes that people and households once had, and the days on which people withdrew consent."""

from collections.abc import Collection
from datetime import date

import pandas as pd
from sqlalchemy import Connection, exists, select

from dss.frames import stack, texts
from dss.models import FACT_TABLES
from dss.models.bulk import among, fetch
from dss.register.store.aliases import HOUSEHOLD_ALIASES, old_codes
from dss.register.store.conditions import current
from dss.register.store.consent import EXITS, is_withdrawal

DESCRIBING = {"census": "person_id", "births": "child_id", "migrations": "person_id"}
"""The forms that bring a person into the register, or give a name or a second id; and whose they give."""


def other_ids_stated(connection: Connection, people: pd.Series) -> pd.DataFrame:
    """Each `person_id` and `other_id` that these people's current forms give."""
    parts = []
    for name, whose in DESCRIBING.items():
        table = FACT_TABLES[name]
        is_theirs = among(connection, table.c[whose], people) & current(table)
        rows = fetch(connection, table, [whose, "other_id"], is_theirs, table.c.other_id.is_not(None))
        parts.append(rows.rename(columns={whose: "person_id"}))
    return stack(parts).drop_duplicates(ignore_index=True)


def earlier_other_ids(connection: Connection, person_id: str, present: str | None) -> list[str]:
    if present is None:
        return []
    return sorted(set(other_ids_stated(connection, texts([person_id]))["other_id"]) - {present})


def old_codes_of(connection: Connection, village: str, code: str) -> list[str]:
    return sorted(
        old for (place, old), now in old_codes(connection).items() if (place, now) == (village, code)
    )


def renumbered_from(connection: Connection, code: str) -> list[tuple[str, str]]:
    """The village and present code of each household that has given up this code."""
    if not connection.scalar(select(exists().where(HOUSEHOLD_ALIASES.c.old_code == code))):
        return []
    return [(village, now) for (village, old), now in old_codes(connection).items() if old == code]


def withdrawal_days(connection: Connection, people: Collection[str]) -> dict[str, date]:
    """For those of these people who have withdrawn consent, and not given it again."""
    theirs = among(connection, EXITS.c.person_id, texts(people))
    withdrawals = select(EXITS.c.person_id, EXITS.c.exit_date).where(theirs, is_withdrawal())
    latest_first = connection.execute(withdrawals.order_by(EXITS.c.exit_date.desc()))
    return {row.person_id: row.exit_date for row in latest_first}
