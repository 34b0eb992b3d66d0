"""Who has withdrawn consent, or was erased. A withdrawal is a row of the exits form."""

import pandas as pd
from sqlalchemy import ColumnElement, Connection

from dss.frames import distinct, is_among
from dss.models import FACT_TABLES, table_of
from dss.models.audit import Erasure
from dss.models.bulk import fetch
from dss.register.store.aliases import Aliases
from dss.register.store.conditions import current

EXITS = FACT_TABLES["exits"]


def is_withdrawal() -> ColumnElement[bool]:
    """Marks the withdrawals that stand, and have not been followed by new consent."""
    return (EXITS.c.withdrew_consent == "yes") & EXITS.c.restored_date.is_(None) & current(EXITS)


def withdrawn_people(connection: Connection) -> pd.Series:
    """The ids that must be on no list for the field, whatever day or state the list is made for."""
    return distinct([fetch(connection, EXITS, ["person_id"], is_withdrawal())["person_id"]])


def erased_people(connection: Connection) -> pd.Series:
    """The ids that the erased have today."""
    ids = fetch(connection, table_of(Erasure), ["person_id"])["person_id"]
    return distinct([Aliases(connection).kept(ids)]) if len(ids) else ids


def under_all_ids(connection: Connection, ids: pd.Series) -> pd.Series:
    """These people's ids and those that they gave up, which an earlier state of the register still uses."""
    aliases = Aliases(connection)
    return distinct([ids, aliases.old_ids[is_among(aliases.kept(aliases.old_ids), ids)]])
