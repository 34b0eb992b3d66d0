"""Who has withdrawn consent. A withdrawal is a row of the exits form."""

import pandas as pd
from sqlalchemy import ColumnElement, Connection

from dss.frames import distinct
from dss.models import FACT_TABLES
from dss.models.bulk import fetch
from dss.register.store.conditions import current

EXITS = FACT_TABLES["exits"]


def is_withdrawal() -> ColumnElement[bool]:
    """Marks the withdrawals that stand, and have not been followed by new consent."""
    return (EXITS.c.withdrew_consent == "yes") & EXITS.c.restored_date.is_(None) & current(EXITS)


def withdrawn_people(connection: Connection) -> pd.Series:
    """The ids that must be on no list for the field, whatever day or state the list is made for."""
    return distinct([fetch(connection, EXITS, ["person_id"], is_withdrawal())["person_id"]])
