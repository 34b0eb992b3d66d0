"""Rounds, and the visits to households that are made in them."""

from datetime import date

from sqlalchemy import CheckConstraint
from sqlalchemy.orm import Mapped, relationship

from dss.forms import ROUNDS, VISITS
from dss.models.base import CURRENT, Base, Fact, fact_constraints, field, index
from dss.models.places import Household


class Round(Fact, Base):
    """A row of the rounds form."""

    __tablename__ = "survey_round"
    __table_args__ = (
        *fact_constraints("survey_round", ROUNDS),
        CheckConstraint("start_date <= end_date", name="dates"),
        index("uq_survey_round", "round", where=CURRENT, unique=True),
    )

    round: Mapped[str] = field(ROUNDS, "round")
    start_date: Mapped[date] = field(ROUNDS, "start_date")
    end_date: Mapped[date] = field(ROUNDS, "end_date")


class Visit(Fact, Base):
    """A row of the visits form. Where the form gave no village, it has the household's."""

    __tablename__ = "visit"
    __table_args__ = (
        *fact_constraints("visit", VISITS),
        index("uq_visit", "household", "village", "visit_date", "result", where=CURRENT, unique=True),
    )

    visit_date: Mapped[date] = field(VISITS, "visit_date")
    household: Mapped[str] = field(VISITS, "household")
    village: Mapped[str] = field(VISITS, "village", "village.village")
    result: Mapped[str] = field(VISITS, "result")
    round: Mapped[str | None] = field(VISITS, "round")
    worker: Mapped[str | None] = field(VISITS, "worker")
    # No foreign keys: a visit was made, whatever becomes of the records of those whom it names.
    head_id: Mapped[str | None] = field(VISITS, "head_id")
    respondent_id: Mapped[str | None] = field(VISITS, "respondent_id")
    latitude: Mapped[str | None] = field(VISITS, "latitude")
    longitude: Mapped[str | None] = field(VISITS, "longitude")
    compound: Mapped[str | None] = field(VISITS, "compound")

    home: Mapped[Household | None] = relationship(
        viewonly=True,
        primaryjoin="and_(foreign(Visit.village) == Household.village, "
        "foreign(Visit.household) == Household.household)",
    )
