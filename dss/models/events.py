"""The events: a table for each form, holding what the field stated."""

from datetime import date
from typing import TYPE_CHECKING, Any

from sqlalchemy import CheckConstraint, case, literal_column
from sqlalchemy.orm import Mapped, mapped_column, relationship

from dss.forms import (
    AUTOPSIES,
    BIRTHS,
    CENSUS,
    CONTRACEPTION,
    DEATHS,
    DIVORCES,
    EXITS,
    MARRIAGES,
    MIGRATIONS,
    PRECISIONS,
    PREGNANCY_REPORTS,
)
from dss.models.base import CURRENT, Base, Dated, Fact, fact_constraints, field, index, one_of

if TYPE_CHECKING:
    from dss.models.people import Person

PERSON = "person.person_id"
VILLAGE = "village.village"


def _person(column: str) -> Any:
    return relationship(viewonly=True, primaryjoin=f"foreign({column}) == Person.person_id")


def _lookup(table: str, column: str) -> Any:
    return index(f"ix_{table}_{column}", column, where=f"{column} IS NOT NULL AND {CURRENT}")


def _couple(table: str, man: str, woman: str) -> tuple[Any, ...]:
    return (
        CheckConstraint(f"{man} IS NOT NULL OR {woman} IS NOT NULL", name="partner"),
        CheckConstraint(f"{man} <> {woman}", name="two_people"),
        _lookup(table, man),
        index(f"uq_{table}", woman, f"{table}_date", where=f"{woman} IS NOT NULL AND {CURRENT}", unique=True),
    )


class Newcomer:
    """What a census or migration form says about the person."""

    sex: Mapped[str | None] = field(CENSUS, "sex")
    birth_date: Mapped[date | None] = field(CENSUS, "birth_date")
    birth_precision: Mapped[str | None] = mapped_column(
        doc="Whether the day, month or year of birth was given."
    )
    age: Mapped[int | None] = field(CENSUS, "age")
    marital_status: Mapped[str | None] = field(CENSUS, "marital_status")
    children_ever_born: Mapped[int | None] = field(CENSUS, "children_ever_born")
    mother_id: Mapped[str | None] = field(CENSUS, "mother_id")
    father_id: Mapped[str | None] = field(CENSUS, "father_id")
    spouse_id: Mapped[str | None] = field(CENSUS, "spouse_id")
    name: Mapped[str | None] = field(CENSUS, "name")
    age_months: Mapped[int | None] = field(CENSUS, "age_months")
    age_days: Mapped[int | None] = field(CENSUS, "age_days")
    relation: Mapped[str | None] = field(CENSUS, "relation")
    other_id: Mapped[str | None] = field(CENSUS, "other_id")
    compound: Mapped[str | None] = field(CENSUS, "compound")


class Enumeration(Newcomer, Fact, Base):
    """A row of the census form."""

    __tablename__ = "enumeration"
    __table_args__ = (
        *fact_constraints("enumeration", CENSUS),
        one_of("birth_precision", PRECISIONS),
        CheckConstraint("birth_date <= census_date", name="born"),
        index("uq_enumeration", "person_id", "census_date", where=CURRENT, unique=True),
        _lookup("enumeration", "spouse_id"),
    )

    census_date: Mapped[date] = field(CENSUS, "census_date")
    person_id: Mapped[str] = field(CENSUS, "person_id", PERSON)
    village: Mapped[str] = field(CENSUS, "village", VILLAGE)
    household: Mapped[str | None] = field(CENSUS, "household")

    person: Mapped["Person"] = relationship(viewonly=True)


class PregnancyOutcome(Dated, Base):
    """A row of the births form: one child or foetus."""

    __tablename__ = "pregnancy_outcome"
    __table_args__ = (
        *fact_constraints("pregnancy_outcome", BIRTHS),
        CheckConstraint("outcome <> 'live_birth' OR child_id IS NOT NULL", name="child"),
        CheckConstraint("mother_id IS NOT NULL OR village IS NOT NULL", name="place"),
        index("uq_pregnancy_outcome", "child_id", "outcome_date", where=CURRENT, unique=True),
        _lookup("pregnancy_outcome", "mother_id"),
    )
    __mapper_args__ = {  # noqa: RUF012
        "polymorphic_on": case((literal_column("outcome") == "live_birth", "live"), else_="lost"),
        "polymorphic_identity": "lost",
    }

    outcome_date: Mapped[date] = field(BIRTHS, "outcome_date")
    outcome: Mapped[str] = field(BIRTHS, "outcome")
    mother_id: Mapped[str | None] = field(BIRTHS, "mother_id", PERSON)
    # No foreign key: some sites number their stillbirths, who never become people.
    child_id: Mapped[str | None] = field(BIRTHS, "child_id")
    sex: Mapped[str | None] = field(BIRTHS, "sex")
    father_id: Mapped[str | None] = field(BIRTHS, "father_id")
    name: Mapped[str | None] = field(BIRTHS, "name")
    previous_pregnancies: Mapped[int | None] = field(BIRTHS, "previous_pregnancies")
    living_children: Mapped[int | None] = field(BIRTHS, "living_children")
    village: Mapped[str | None] = field(BIRTHS, "village", VILLAGE)
    household: Mapped[str | None] = field(BIRTHS, "household")
    twin_order: Mapped[int | None] = field(BIRTHS, "twin_order")
    other_id: Mapped[str | None] = field(BIRTHS, "other_id")
    mother_name: Mapped[str | None] = field(BIRTHS, "mother_name")
    mother_age: Mapped[int | None] = field(BIRTHS, "mother_age")

    mother: Mapped["Person | None"] = relationship(viewonly=True)
    father: Mapped["Person | None"] = _person("PregnancyOutcome.father_id")


class Birth(PregnancyOutcome):
    """A pregnancy outcome that is a live birth."""

    __mapper_args__ = {"polymorphic_identity": "live"}  # noqa: RUF012

    child: Mapped["Person"] = _person("Birth.child_id")


class Death(Dated, Base):
    """A row of the deaths form."""

    __tablename__ = "death"
    __table_args__ = (
        *fact_constraints("death", DEATHS),
        one_of("birth_precision", PRECISIONS),
        index("uq_death", "person_id", where=CURRENT, unique=True),
    )

    death_date: Mapped[date] = field(DEATHS, "death_date")
    person_id: Mapped[str] = field(DEATHS, "person_id", PERSON)
    cause: Mapped[str | None] = field(DEATHS, "cause")
    sex: Mapped[str | None] = field(DEATHS, "sex")
    birth_date: Mapped[date | None] = field(DEATHS, "birth_date")
    birth_precision: Mapped[str | None] = mapped_column(
        doc="Whether the day, month or year of birth was given."
    )
    age: Mapped[int | None] = field(DEATHS, "age")
    name: Mapped[str | None] = field(DEATHS, "name")
    resident: Mapped[str | None] = field(DEATHS, "resident")

    person: Mapped["Person"] = relationship(viewonly=True)


class Migration(Newcomer, Dated, Base):
    """A row of the migrations form."""

    __tablename__ = "migration"
    __table_args__ = (
        *fact_constraints("migration", MIGRATIONS),
        one_of("birth_precision", PRECISIONS),
        CheckConstraint("birth_date <= migration_date", name="born"),
        CheckConstraint("left_date <= migration_date", name="left"),
        CheckConstraint("direction <> 'in' OR village IS NOT NULL", name="place"),
        index("uq_migration", "person_id", "migration_date", "direction", where=CURRENT, unique=True),
        _lookup("migration", "spouse_id"),
    )

    migration_date: Mapped[date] = field(MIGRATIONS, "migration_date")
    person_id: Mapped[str] = field(MIGRATIONS, "person_id", PERSON)
    direction: Mapped[str] = field(MIGRATIONS, "direction")
    reason: Mapped[str | None] = field(MIGRATIONS, "reason")
    place: Mapped[str | None] = field(MIGRATIONS, "place")
    village: Mapped[str | None] = field(MIGRATIONS, "village", VILLAGE)
    household: Mapped[str | None] = field(MIGRATIONS, "household")
    left_date: Mapped[date | None] = field(MIGRATIONS, "left_date")

    person: Mapped["Person"] = relationship(viewonly=True)


class Marriage(Dated, Base):
    """A row of the marriages form."""

    __tablename__ = "marriage"
    __table_args__ = (*fact_constraints("marriage", MARRIAGES), *_couple("marriage", "groom_id", "bride_id"))

    marriage_date: Mapped[date] = field(MARRIAGES, "marriage_date")
    groom_id: Mapped[str | None] = field(MARRIAGES, "groom_id", PERSON)
    bride_id: Mapped[str | None] = field(MARRIAGES, "bride_id", PERSON)
    groom_age: Mapped[int | None] = field(MARRIAGES, "groom_age")
    bride_age: Mapped[int | None] = field(MARRIAGES, "bride_age")
    groom_status: Mapped[str | None] = field(MARRIAGES, "groom_status")
    bride_status: Mapped[str | None] = field(MARRIAGES, "bride_status")

    groom: Mapped["Person | None"] = _person("Marriage.groom_id")
    bride: Mapped["Person | None"] = _person("Marriage.bride_id")


class Divorce(Dated, Base):
    """A row of the divorces form."""

    __tablename__ = "divorce"
    __table_args__ = (
        *fact_constraints("divorce", DIVORCES),
        *_couple("divorce", "husband_id", "wife_id"),
        CheckConstraint("marriage_date <= divorce_date", name="dates"),
    )

    divorce_date: Mapped[date] = field(DIVORCES, "divorce_date")
    husband_id: Mapped[str | None] = field(DIVORCES, "husband_id", PERSON)
    wife_id: Mapped[str | None] = field(DIVORCES, "wife_id", PERSON)
    husband_age: Mapped[int | None] = field(DIVORCES, "husband_age")
    wife_age: Mapped[int | None] = field(DIVORCES, "wife_age")
    marriage_date: Mapped[date | None] = field(DIVORCES, "marriage_date")

    husband: Mapped["Person | None"] = _person("Divorce.husband_id")
    wife: Mapped["Person | None"] = _person("Divorce.wife_id")


class Exit(Dated, Base):
    """A row of the exits form."""

    __tablename__ = "follow_up_exit"
    __table_args__ = (
        *fact_constraints("follow_up_exit", EXITS),
        index("uq_follow_up_exit", "person_id", "exit_date", where=CURRENT, unique=True),
    )

    exit_date: Mapped[date] = field(EXITS, "exit_date")
    person_id: Mapped[str] = field(EXITS, "person_id", PERSON)
    reason: Mapped[str | None] = field(EXITS, "reason")
    withdrew_consent: Mapped[str | None] = field(EXITS, "withdrew_consent")
    restored_date: Mapped[date | None] = field(EXITS, "restored_date")

    person: Mapped["Person"] = relationship(viewonly=True)


class ContraceptionVisit(Dated, Base):
    """A row of the contraception form."""

    __tablename__ = "contraception_visit"
    __table_args__ = (
        *fact_constraints("contraception_visit", CONTRACEPTION),
        index("uq_contraception_visit", "person_id", "visit_date", where=CURRENT, unique=True),
    )

    visit_date: Mapped[date] = field(CONTRACEPTION, "visit_date")
    person_id: Mapped[str] = field(CONTRACEPTION, "person_id", PERSON)
    method: Mapped[str | None] = field(CONTRACEPTION, "method")
    breastfeeding: Mapped[str | None] = field(CONTRACEPTION, "breastfeeding")

    person: Mapped["Person"] = relationship(viewonly=True)


class PregnancyReport(Fact, Base):
    """A row of the pregnancy_reports form."""

    __tablename__ = "pregnancy_report"
    __table_args__ = (
        *fact_constraints("pregnancy_report", PREGNANCY_REPORTS),
        index("uq_pregnancy_report", "mother_id", "report_date", where=CURRENT, unique=True),
    )

    report_date: Mapped[date] = field(PREGNANCY_REPORTS, "report_date")
    mother_id: Mapped[str] = field(PREGNANCY_REPORTS, "mother_id", PERSON)
    expected_date: Mapped[date | None] = field(PREGNANCY_REPORTS, "expected_date")
    lmp_date: Mapped[date | None] = field(PREGNANCY_REPORTS, "lmp_date")
    months_pregnant: Mapped[int | None] = field(PREGNANCY_REPORTS, "months_pregnant")
    mother: Mapped["Person"] = relationship(viewonly=True)


class Autopsy(Fact, Base):
    """A row of InterVA-5 output: the cause of a registered death."""

    __tablename__ = "autopsy"
    __table_args__ = (
        *fact_constraints("autopsy", AUTOPSIES),
        index("uq_autopsy", "person_id", where=CURRENT, unique=True),
    )

    person_id: Mapped[str] = field(AUTOPSIES, "person_id", PERSON)
    cause1: Mapped[str] = field(AUTOPSIES, "cause1")

    person: Mapped["Person"] = relationship(viewonly=True)
