"""What every model shares: the metadata, and the rule that nothing is overwritten."""

from typing import Any

from sqlalchemy import CheckConstraint, Date, ForeignKey, Index, Integer, MetaData, Text, event, text
from sqlalchemy.orm import (
    DeclarativeBase,
    Mapped,
    MappedColumn,
    ORMExecuteState,
    Session,
    mapped_column,
    with_loader_criteria,
)

from dss.forms import Form

RETIREMENTS = ("filled", "corrected", "voided", "merged", "edited", "rejected", "undone")
RECORD_RETIREMENTS = (*RETIREMENTS, "withdrawn", "recoded", "redated", "renumbered")
CURRENT = "retired_batch_id IS NULL"
RETIRED = "retired_batch_id IS NOT NULL"
Code = Text().with_variant(Text(collation="C"), "postgresql")
"""Ids and codes sort by code point on both databases."""


class Base(DeclarativeBase):
    # Alembic's table rebuilds on SQLite lose any constraint that has no name.
    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_N_name)s",
            "ck": "ck_%(table_name)s_%(constraint_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        }
    )
    type_annotation_map = {str: Text}  # noqa: RUF012

    def __repr__(self) -> str:
        keys = (f"{key.name}={getattr(self, key.name)!r}" for key in self.__table__.primary_key)
        return f"{type(self).__name__}({', '.join(keys)})"


class Retirable:
    """A row that is never deleted. Queries leave it out once a batch has retired it."""

    retired_batch_id: Mapped[int | None] = mapped_column(
        ForeignKey("batch.id"), sort_order=13, doc="The batch that retired the row; NULL while it is current."
    )


class Versioned(Retirable):
    id: Mapped[int] = mapped_column(
        primary_key=True, autoincrement=False, sort_order=-1, doc="The number of this version of the record."
    )
    batch_id: Mapped[int] = mapped_column(
        ForeignKey("batch.id"), sort_order=12, doc="The batch that stored it."
    )
    retired_as: Mapped[str | None] = mapped_column(sort_order=14, doc="Why it was retired.")
    restores_id: Mapped[int | None] = mapped_column(
        sort_order=15, doc="For a row that an undo of format 0001 brought back, the row that it is a copy of."
    )


class FromFile(Versioned):
    source_id: Mapped[int | None] = mapped_column(
        ForeignKey("source.id"), sort_order=10, doc="The file that it came from."
    )
    source_row: Mapped[int | None] = mapped_column(sort_order=11, doc="Its row in that file.")


class Fact(FromFile):
    """One row of a form, as it was stated."""

    extra: Mapped[str | None] = mapped_column(
        sort_order=5, doc="Columns that the form does not know, as JSON."
    )
    remark: Mapped[str | None] = mapped_column(sort_order=6, doc="An oddity in the source, for `dss check`.")
    submission: Mapped[str | None] = mapped_column(sort_order=7, doc="The ODK or Kobo submission's key.")
    submission_version: Mapped[str | None] = mapped_column(sort_order=8, doc="Which edit of the submission.")
    form_ids: Mapped[str | None] = mapped_column(
        sort_order=16,
        doc="The ids that the form gave, as JSON, where a merge or a renumbering has changed them.",
    )


class Dated(Fact):
    """An event, whose date may be known only to the month."""

    date_precision: Mapped[str | None] = mapped_column(
        sort_order=17, doc="month if the form gave no day, so that the date is an estimate; otherwise NULL."
    )


def field(form: Form, name: str, refers_to: str | None = None) -> MappedColumn[Any]:
    """The column that stores a form's field."""
    declared = form[name]
    types: dict[str, Any] = {
        "date": Date,
        "birth_date": Date,
        "count": Integer,
        "age": Integer,
        "id": Code,
        "code": Code,
    }
    keys = [ForeignKey(refers_to)] if refers_to else []
    return mapped_column(name, types.get(declared.kind, Text), *keys, doc=declared.description)


def one_of(column: str, choices: tuple[str, ...]) -> CheckConstraint:
    # SQLite builds a temporary index for IN (...) on every row; comparisons cost far less.
    return CheckConstraint(" OR ".join(f"{column} = '{choice}'" for choice in choices), name=column)


def index(name: str, *columns: str, where: str, unique: bool = False) -> Index:
    return Index(name, *columns, unique=unique, sqlite_where=text(where), postgresql_where=text(where))


def retirement(table: str, reasons: tuple[str, ...] = RETIREMENTS) -> tuple[Any, ...]:
    return (
        one_of("retired_as", reasons),
        CheckConstraint("(retired_batch_id IS NULL) = (retired_as IS NULL)", name="retired"),
        index(f"ix_{table}_retired", "retired_batch_id", where=RETIRED),
    )


def fact_constraints(table: str, form: Form) -> tuple[Any, ...]:
    return (
        *retirement(table, RECORD_RETIREMENTS),
        *(one_of(each.name, each.choices) for each in form.fields if each.choices),
        *(CheckConstraint(f"{name} >= 0", name=name) for name in form.of_kind("count", "age")),
        *([one_of("date_precision", ("month",))] if form.takes_months else []),
        index(f"ix_{table}_submission", "submission", where="submission IS NOT NULL"),
        *(index(f"ix_{table}_retired_{name}", name, where=RETIRED) for name in form.subjects),
        # Most sites have neither second ids nor compounds, and these spare them a scan to find that out.
        *(
            index(f"ix_{table}_{label}", column, where=f"{label} IS NOT NULL")
            for label, column in (("other_id", "other_id"), ("compound", "household"))
            if label in form
        ),
        index(f"ix_{table}_retired_origin", "source_id", "source_row", where=RETIRED),
    )


@event.listens_for(Session, "do_orm_execute")
def _current_facts_only(state: ORMExecuteState) -> None:
    if state.is_select and not state.is_column_load and not state.execution_options.get("include_retired"):
        state.statement = state.statement.options(
            with_loader_criteria(Retirable, lambda row: row.retired_batch_id.is_(None), include_aliases=True)
        )
