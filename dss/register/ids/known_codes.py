"""Which of some texts are ids, households or villages of the register."""

from collections.abc import Collection

from sqlalchemy import Connection, select

from dss.models import Household, Person, Village, table_of
from dss.models.bulk import among
from dss.register.store.conditions import current

_TABLES = {"person_id": table_of(Person), "household": table_of(Household), "village": table_of(Village)}


def registered(connection: Connection, name: str, values: Collection[str]) -> set[str]:
    """`name` is person_id, household or village."""
    table = _TABLES[name]
    return set(
        connection.scalars(
            select(table.c[name]).where(among(connection, table.c[name], list(values)), current(table))
        )
    )
