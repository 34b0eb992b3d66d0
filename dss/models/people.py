"""People, their residencies and their marital status. All three are derived from the events."""

from datetime import date
from typing import Any

from sqlalchemy import CheckConstraint, ForeignKey, ForeignKeyConstraint
from sqlalchemy.orm import Mapped, mapped_column, relationship

from dss.forms import PRECISIONS, SEXES, STATUSES
from dss.models.base import Base, Code, Retirable, index, one_of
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
from dss.models.places import Household

START_EVENTS = ("enumeration", "birth", "in_migration", "internal_move")
END_EVENTS = ("death", "out_migration", "internal_move", "exit")
LEAVING_EVENTS = ("out_migration", "exit")


def _named_in(model: str, *columns: str, order: str) -> Any:
    matches = ", ".join(f"Person.person_id == remote(foreign({model}.{column}))" for column in columns)
    return relationship(viewonly=True, primaryjoin=f"or_({matches})", order_by=f"{model}.{order}")


def _parent(column: str) -> Any:
    return relationship(viewonly=True, primaryjoin=f"foreign(Person.{column}) == remote(Person.person_id)")


class Person(Retirable, Base):
    """Someone who has been resident, as the census, birth and migration forms describe them."""

    __tablename__ = "person"
    __table_args__ = (
        one_of("sex", SEXES),
        one_of("birth_precision", PRECISIONS),
        *(
            index(f"ix_person_{name}", name, where=f"{name} IS NOT NULL")
            for name in ("mother_id", "father_id")
        ),
        {"sqlite_with_rowid": False},
    )

    person_id: Mapped[str] = mapped_column(Code, primary_key=True, doc="The person's permanent id.")
    sex: Mapped[str] = mapped_column(doc="male, female or unknown.")
    birth_date: Mapped[date] = mapped_column(doc="The birth date, or the middle of the possible days.")
    birth_precision: Mapped[str] = mapped_column(
        doc="day if the birth date is exact; month, year or age if it is estimated from one."
    )
    mother_id: Mapped[str | None] = mapped_column(
        Code, doc="The mother's id. She may not be in the register."
    )
    father_id: Mapped[str | None] = mapped_column(Code, doc="The father's id. He may not be in the register.")
    name: Mapped[str | None] = mapped_column(doc="The person's name.")
    other_id: Mapped[str | None] = mapped_column(Code, doc="The person's second id, as it was last stated.")

    mother: Mapped["Person | None"] = _parent("mother_id")
    father: Mapped["Person | None"] = _parent("father_id")
    children: Mapped[list["Person"]] = _named_in("Person", "mother_id", "father_id", order="birth_date")
    birth: Mapped[Birth | None] = _named_in("Birth", "child_id", order="id")
    death: Mapped[Death | None] = relationship(viewonly=True)
    autopsy: Mapped[Autopsy | None] = relationship(viewonly=True)
    contraception_visits: Mapped[list[ContraceptionVisit]] = _named_in(
        "ContraceptionVisit", "person_id", order="visit_date"
    )
    enumerations: Mapped[list[Enumeration]] = _named_in("Enumeration", "person_id", order="census_date")
    migrations: Mapped[list[Migration]] = _named_in("Migration", "person_id", order="migration_date")
    exits: Mapped[list[Exit]] = _named_in("Exit", "person_id", order="exit_date")
    pregnancy_outcomes: Mapped[list[PregnancyOutcome]] = _named_in(
        "PregnancyOutcome", "mother_id", order="outcome_date"
    )
    pregnancy_reports: Mapped[list[PregnancyReport]] = _named_in(
        "PregnancyReport", "mother_id", order="report_date"
    )
    marriages: Mapped[list[Marriage]] = _named_in("Marriage", "groom_id", "bride_id", order="marriage_date")
    divorces: Mapped[list[Divorce]] = _named_in("Divorce", "husband_id", "wife_id", order="divorce_date")
    residencies: Mapped[list["Residency"]] = _named_in("Residency", "person_id", order="number")
    marital_statuses: Mapped[list["MaritalStatus"]] = _named_in(
        "MaritalStatus", "person_id", order="start_date"
    )


class Residency(Base):
    """A stay in one household, from its start date up to, not including, its end date."""

    __tablename__ = "residency"
    __table_args__ = (
        ForeignKeyConstraint(["village", "household"], ["household.village", "household.household"]),
        one_of("sex", SEXES),
        one_of("start_event", START_EVENTS),
        one_of("end_event", END_EVENTS),
        CheckConstraint("birth_date <= start_date AND start_date <= end_date", name="dates"),
        CheckConstraint("(end_date IS NULL) = (end_event IS NULL)", name="end"),
        # Partial, so that a query of the whole table is never answered in this index's order.
        index("ix_residency_household", "household", where="household IS NOT NULL"),
        {"sqlite_with_rowid": False},
    )

    person_id: Mapped[str] = mapped_column(
        Code, ForeignKey("person.person_id"), primary_key=True, doc="The resident."
    )
    number: Mapped[int] = mapped_column(
        primary_key=True, doc="1 for the person's first residency, and so on."
    )
    sex: Mapped[str] = mapped_column(doc="The person's sex.")
    birth_date: Mapped[date] = mapped_column(doc="The person's birth date.")
    village: Mapped[str] = mapped_column(Code, ForeignKey("village.village"), doc="The village lived in.")
    household: Mapped[str | None] = mapped_column(Code, doc="The household lived in.")
    start_date: Mapped[date] = mapped_column(doc="The first day.")
    start_event: Mapped[str] = mapped_column(doc="enumeration, birth, in_migration or internal_move.")
    end_date: Mapped[date | None] = mapped_column(
        doc="The day it ended, which is not part of it; NULL while open."
    )
    end_event: Mapped[str | None] = mapped_column(doc="death, out_migration, internal_move or exit.")

    person: Mapped[Person] = relationship(viewonly=True)
    home: Mapped[Household | None] = relationship(viewonly=True)


class MaritalStatus(Base):
    """A spell in one marital status. Before a person's first spell the status is unknown."""

    __tablename__ = "marital_status"
    __table_args__ = (
        one_of("status", STATUSES),
        CheckConstraint("start_date < end_date", name="dates"),
        {"sqlite_with_rowid": False},
    )

    person_id: Mapped[str] = mapped_column(
        Code, ForeignKey("person.person_id"), primary_key=True, doc="The person."
    )
    start_date: Mapped[date] = mapped_column(primary_key=True, doc="The first day in this status.")
    end_date: Mapped[date | None] = mapped_column(doc="The first day of the next spell; NULL for the last.")
    status: Mapped[str] = mapped_column(doc="single, married, widowed or divorced.")
    linked_spouses: Mapped[int] = mapped_column(doc="How many of the person's spouses are in the register.")

    person: Mapped[Person] = relationship(viewonly=True)
