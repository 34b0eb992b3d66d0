"""Loading the records of every form."""

from sqlalchemy import Connection, false

from dss.lives.records import Records
from dss.models import FACT_TABLES
from dss.models.bulk import fetch
from dss.register.store.conditions import Condition


def load(connection: Connection, where: Condition) -> Records:
    """All but the visits, which are many, and are part of nobody's life."""
    return {
        name: fetch(connection, table, None, false() if name == "visits" else where(table))
        for name, table in FACT_TABLES.items()
    }
