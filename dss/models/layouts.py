"""The layouts of a site's files: how each was read, and who has confirmed that."""

from sqlalchemy import ForeignKey, Index
from sqlalchemy.orm import Mapped, mapped_column

from dss.models.base import Base


class LayoutPlan(Base):
    """One way of reading the tables that have some set of headers."""

    __tablename__ = "layout_plan"
    __table_args__ = (Index("ix_layout_plan_layout", "layout"),)

    id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False, doc="The plan's number.")
    layout: Mapped[str] = mapped_column(
        doc="A digest of the headers, whatever their order, case and spacing."
    )
    plan: Mapped[str] = mapped_column(doc="The headers, and what each form takes from them, as JSON.")


class LayoutConfirmation(Base):
    """A person's word that a plan is right. Those of undone batches do not count."""

    __tablename__ = "layout_confirmation"

    id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False, doc="The row's number.")
    plan_id: Mapped[int] = mapped_column(ForeignKey("layout_plan.id"), doc="The plan.")
    terms: Mapped[str] = mapped_column(
        doc="What the map said of the table, and what the table was called, as JSON."
    )
    batch_id: Mapped[int] = mapped_column(ForeignKey("batch.id"), doc="The batch, which says who and when.")
