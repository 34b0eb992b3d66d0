"""Areas, villages and households."""

from datetime import date
from typing import TYPE_CHECKING

from sqlalchemy import ForeignKey
from sqlalchemy.orm import Mapped, mapped_column, relationship

from dss.forms import VILLAGES
from dss.models.base import CURRENT, Base, Code, Fact, Retirable, fact_constraints, field, index

if TYPE_CHECKING:
    from dss.models.people import Residency


class Area(Base):
    """A group of villages. Derived from the villages form."""

    __tablename__ = "area"

    area: Mapped[str] = mapped_column(Code, primary_key=True, doc="The area's name.")

    villages: Mapped[list["Village"]] = relationship(viewonly=True, order_by="Village.village")


class Village(Retirable, Base):
    """A village. Derived from the villages form and from every form that names one."""

    __tablename__ = "village"

    village: Mapped[str] = mapped_column(Code, primary_key=True, doc=VILLAGES["village"].description)
    name: Mapped[str | None] = field(VILLAGES, "name")
    area: Mapped[str | None] = field(VILLAGES, "area", "area.area")

    households: Mapped[list["Household"]] = relationship(viewonly=True)
    residencies: Mapped[list["Residency"]] = relationship(viewonly=True, foreign_keys="Residency.village")


class Household(Retirable, Base):
    """A household that someone has lived in. Derived from residencies."""

    __tablename__ = "household"
    __table_args__ = ({"sqlite_with_rowid": False},)

    village: Mapped[str] = mapped_column(
        Code, ForeignKey("village.village"), primary_key=True, doc="Its village."
    )
    household: Mapped[str] = mapped_column(Code, primary_key=True, doc="Its code, unique in the village.")

    residencies: Mapped[list["Residency"]] = relationship(viewonly=True)


class VillageListing(Fact, Base):
    """A row of the villages form."""

    __tablename__ = "village_listing"
    __table_args__ = (
        *fact_constraints("village_listing", VILLAGES),
        index("uq_village_listing", "village", where=CURRENT, unique=True),
    )

    village: Mapped[str] = field(VILLAGES, "village", "village.village")
    name: Mapped[str | None] = field(VILLAGES, "name")
    area: Mapped[str | None] = field(VILLAGES, "area")
    start_date: Mapped[date | None] = field(VILLAGES, "start_date")
    end_date: Mapped[date | None] = field(VILLAGES, "end_date")
    worker: Mapped[str | None] = field(VILLAGES, "worker")
    latitude: Mapped[str | None] = field(VILLAGES, "latitude")
    longitude: Mapped[str | None] = field(VILLAGES, "longitude")
