"""The register's model classes. Queries return current facts, unless run with include_retired=True."""

from typing import Any

from sqlalchemy import Table

from dss.models.audit import Alias, Batch, Category, HeldRow, Secret, Setting, Source
from dss.models.base import Base
from dss.models.events import (
    Autopsy,
    Birth,
    ContraceptionVisit,
    Death,
    Divorce,
    Enumeration,
    Exit,
    Marriage,
    Migration,
    PregnancyOutcome,
)
from dss.models.people import MaritalStatus, Person, Residency
from dss.models.places import Area, Household, Village, VillageListing

__all__ = [
    "Alias",
    "Area",
    "Autopsy",
    "Base",
    "Batch",
    "Birth",
    "Category",
    "ContraceptionVisit",
    "Death",
    "Divorce",
    "Enumeration",
    "Exit",
    "HeldRow",
    "Household",
    "MaritalStatus",
    "Marriage",
    "Migration",
    "Person",
    "PregnancyOutcome",
    "Residency",
    "Secret",
    "Setting",
    "Source",
    "Village",
    "VillageListing",
]


def table_of(model: Any) -> Table:
    return model.__table__


FACT_TABLES = {
    "villages": table_of(VillageListing),
    "census": table_of(Enumeration),
    "births": table_of(PregnancyOutcome),
    "deaths": table_of(Death),
    "migrations": table_of(Migration),
    "marriages": table_of(Marriage),
    "divorces": table_of(Divorce),
    "exits": table_of(Exit),
    "contraception": table_of(ContraceptionVisit),
    "autopsies": table_of(Autopsy),
}
