"""The register's model classes. Queries return current facts, unless run with include_retired=True."""

from typing import Any

from sqlalchemy import Table

from dss.models import accounts, tablets  # noqa: F401 (their tables are in the metadata, but not public)
from dss.models.audit import Alias, Batch, Category, HeldRow, IssuedId, Secret, Setting, Source, Submission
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
    PregnancyReport,
)
from dss.models.fieldwork import Round, Visit
from dss.models.layouts import LayoutConfirmation, LayoutPlan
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
    "IssuedId",
    "LayoutConfirmation",
    "LayoutPlan",
    "MaritalStatus",
    "Marriage",
    "Migration",
    "Person",
    "PregnancyOutcome",
    "PregnancyReport",
    "Residency",
    "Round",
    "Secret",
    "Setting",
    "Source",
    "Submission",
    "Village",
    "VillageListing",
    "Visit",
]


def table_of(model: Any) -> Table:
    return model.__table__


FACT_TABLES = {
    "villages": table_of(VillageListing),
    "rounds": table_of(Round),
    "census": table_of(Enumeration),
    "births": table_of(PregnancyOutcome),
    "deaths": table_of(Death),
    "migrations": table_of(Migration),
    "marriages": table_of(Marriage),
    "divorces": table_of(Divorce),
    "exits": table_of(Exit),
    "contraception": table_of(ContraceptionVisit),
    "pregnancy_reports": table_of(PregnancyReport),
    "visits": table_of(Visit),
    "autopsies": table_of(Autopsy),
}
