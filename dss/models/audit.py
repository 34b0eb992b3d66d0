"""The register's account of itself: batches, their files, held rows and settings."""

from datetime import date, datetime

from sqlalchemy import ForeignKey, Index
from sqlalchemy.orm import Mapped, mapped_column, relationship

from dss.models.base import CURRENT, Base, Code, FromFile, Versioned, index, one_of, retirement

BATCH_KINDS = (
    "init",
    "import",
    "settings",
    "correct",
    "void",
    "merge",
    "dismiss",
    "undo",
    "ids",
    "enter",
    "answer",
    "accept",
    "receive",
    "review",
    "fetch",
    "renumber",
    "withdraw",
    "restore",
    "erase",
)
SOURCE_KINDS = ("file", "entry", "gone", "submissions")
HELD_FATES = (
    "released",
    "rejudged",
    "replaced",
    "dismissed",
    "rejected",
    "undone",
    "answered",
    "edited",
    "withdrawn",
)


class Batch(Base):
    """One change to the register, made in one transaction."""

    __tablename__ = "batch"
    __table_args__ = (
        one_of("kind", BATCH_KINDS),
        index("ix_batch_undoes", "undoes_id", where="undoes_id IS NOT NULL"),
    )

    id: Mapped[int] = mapped_column(
        primary_key=True, autoincrement=False, doc="Batches are numbered in order."
    )
    kind: Mapped[str] = mapped_column(doc="The command that made it.")
    made_at: Mapped[datetime] = mapped_column(doc="When, in UTC, by the computer's clock.")
    made_on: Mapped[date] = mapped_column(
        doc="The calendar day at the site; the last one known, if the clock had fallen back."
    )
    made_by: Mapped[str] = mapped_column(
        doc="Who: the name that the caller gave, DSS_USER, or the login name."
    )
    reason: Mapped[str | None] = mapped_column(doc="Why, as given with --reason.")
    summary: Mapped[str | None] = mapped_column(doc="What it did.")
    undoes_id: Mapped[int | None] = mapped_column(ForeignKey("batch.id"), doc="The batch that it takes back.")
    latest_event: Mapped[date | None] = mapped_column(doc="The date of the register's latest event after it.")
    request: Mapped[str | None] = mapped_column(
        doc="What it was asked to do, as JSON, for an undo to do again. NULL if it is of format 0001."
    )

    format: Mapped[int] = mapped_column(
        doc="The register's format when it was made, which settles the rules."
    )

    sources: Mapped[list["Source"]] = relationship(viewonly=True)


class Source(Base):
    """Where some rows of one form came from: a file, a sheet of a workbook, or an entry."""

    __tablename__ = "source"
    __table_args__ = (
        one_of("kind", SOURCE_KINDS),
        index("ix_source_digest", "digest", where="digest IS NOT NULL"),
    )

    id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False, doc="The file's number.")
    batch_id: Mapped[int] = mapped_column(ForeignKey("batch.id"), doc="The import.")
    file: Mapped[str] = mapped_column(doc="The file's name, with its sheet or zip member.")
    form: Mapped[str | None] = mapped_column(
        doc="The form of its rows. A file of several forms is a source for each."
    )
    rows: Mapped[int | None] = mapped_column(doc="How many rows it stated.")
    earlier_id: Mapped[int | None] = mapped_column(doc="The source that it is a new edition of.")
    digest: Mapped[str | None] = mapped_column(
        doc="A digest of an export's submissions with their edits and reviews, or of an entry's values."
    )
    kind: Mapped[str] = mapped_column(
        doc="file; entry; submissions, from a tablet or a server; or gone, for the empty edition of a part "
        "that a file no longer has."
    )
    plan_id: Mapped[int | None] = mapped_column(
        ForeignKey("layout_plan.id"),
        doc="The plan that read it. NULL if that needed no confirming, or came before format 0003.",
    )

    batch: Mapped[Batch] = relationship(viewonly=True)


class SourceRows(Base):
    """A file's rows, other than those that were stored just as they came. Both are zlib-compressed JSON."""

    __tablename__ = "source_rows"

    source_id: Mapped[int] = mapped_column(
        ForeignKey("source.id"), primary_key=True, autoincrement=False, doc="The file."
    )
    repeats: Mapped[bytes] = mapped_column(
        doc="The rows that an earlier file had too, as references to those."
    )
    others: Mapped[bytes] = mapped_column(doc="The other rows, column by column.")


class HeldRow(FromFile, Base):
    """A row that could not be stored. It counts in no table."""

    __tablename__ = "held_row"
    __table_args__ = (
        *retirement("held_row", HELD_FATES),
        index("uq_held_row", "query_id", where=CURRENT, unique=True),
        Index("ix_held_row_query_id", "query_id"),
        Index("ix_held_row_person_id", "person_id", "form"),
        *(
            index(f"ix_held_row_{name}", name, where=f"{name} IS NOT NULL")
            for name in ("other_id", "submission")
        ),
    )

    query_id: Mapped[str] = mapped_column(
        Code, doc="A digest of the row's content, the same on every import."
    )
    form: Mapped[str] = mapped_column(doc="The form that it belongs to.")
    event_date: Mapped[date | None] = mapped_column(doc="The row's date, if it could be read.")
    person_id: Mapped[str | None] = mapped_column(Code, doc="The person that it is about.")
    other_id: Mapped[str | None] = mapped_column(Code, doc="The mother or partner, if it names one too.")
    rule: Mapped[str] = mapped_column(doc="The code of the rule that holds it.")
    message: Mapped[str] = mapped_column(doc="What is wrong, and what to do. It is only for reading.")
    typed: Mapped[str] = mapped_column(doc="The row as it was typed, as JSON.")
    cells: Mapped[str] = mapped_column(doc="The row under the form's own column names, as JSON.")
    problem: Mapped[str] = mapped_column(
        doc="What is wrong, as JSON: the rule, the columns at fault, and the record that blocks it."
    )
    submission: Mapped[str | None] = mapped_column(doc="The ODK or Kobo submission's key.")

    source: Mapped[Source | None] = relationship(viewonly=True)


class Submission(Base):
    """A version and review state of an ODK or Kobo submission. Those of undone batches do not count."""

    __tablename__ = "submission"
    __table_args__ = (Index("ix_submission_key", "key"),)

    id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False, doc="The row's number.")
    key: Mapped[str] = mapped_column(doc="The submission's key, which its edits keep.")
    version: Mapped[str | None] = mapped_column(
        doc="Which edit. NULL for one that release 1.1 did not record."
    )
    review: Mapped[str | None] = mapped_column(doc="Its review state, such as approved or rejected.")
    forms: Mapped[str] = mapped_column(doc="The forms that it can give rows of, with spaces between them.")
    batch_id: Mapped[int] = mapped_column(ForeignKey("batch.id"), doc="The batch that brought it.")


class Setting(Versioned, Base):
    """A site setting that differs from its default."""

    __tablename__ = "setting"
    __table_args__ = (*retirement("setting"), index("uq_setting", "name", where=CURRENT, unique=True))

    name: Mapped[str] = mapped_column(doc="The setting's name.")
    value: Mapped[str] = mapped_column(doc="Its value, as text.")


class Alias(Versioned, Base):
    """An id that was given up for another. Forms that still use it are read as naming the kept one."""

    __tablename__ = "alias"
    __table_args__ = (
        *retirement("alias"),
        one_of("kind", ("merged", "renumbered")),
        index("uq_alias", "old_id", where=CURRENT, unique=True),
    )

    old_id: Mapped[str] = mapped_column(Code, doc="The id that was given up.")
    person_id: Mapped[str] = mapped_column(Code, doc="The id that was kept.")
    kind: Mapped[str] = mapped_column(doc="merged, if the person had both ids at once; otherwise renumbered.")


class HouseholdAlias(Base):
    """A household's code that was given up for another. Those of undone batches do not count."""

    __tablename__ = "household_alias"

    batch_id: Mapped[int] = mapped_column(
        ForeignKey("batch.id"), primary_key=True, doc="The batch that renumbered it."
    )
    village: Mapped[str] = mapped_column(Code, primary_key=True, doc="Its village's code at that time.")
    old_code: Mapped[str] = mapped_column(Code, primary_key=True, doc="The code that was given up.")
    household: Mapped[str] = mapped_column(Code, doc="Its new code.")


class Erasure(Base):
    """Someone whose name and other text have been erased. Rows that come later lose theirs too."""

    __tablename__ = "erasure"

    person_id: Mapped[str] = mapped_column(Code, primary_key=True, doc="An id that the person had then.")
    batch_id: Mapped[int] = mapped_column(ForeignKey("batch.id"), doc="The batch, which says who and when.")


class IssuedId(Base):
    """An id that dss has given out. It is never given out again, whether or not it is used."""

    __tablename__ = "issued_id"
    __table_args__ = (index("ix_issued_id_ticket", "ticket", where="ticket IS NOT NULL"),)

    person_id: Mapped[str] = mapped_column(Code, primary_key=True, doc="The id.")
    batch_id: Mapped[int] = mapped_column(ForeignKey("batch.id"), doc="The batch that issued it.")
    ticket: Mapped[str | None] = mapped_column(
        doc="What an entry asked for it by, so that the same entry again gets the same id."
    )


class AcceptedFinding(Base):
    """A person's word that a finding of `dss check` is right. Those of undone batches do not count."""

    __tablename__ = "accepted_finding"

    finding: Mapped[str] = mapped_column(primary_key=True, doc="The finding's id.")
    batch_id: Mapped[int] = mapped_column(
        ForeignKey("batch.id"), primary_key=True, doc="The batch, which says who, when and why."
    )


class Backup(Base):
    """A backup that was made of this register."""

    __tablename__ = "backup"

    id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False, doc="The row's number.")
    made_at: Mapped[datetime] = mapped_column(doc="When, in UTC.")
    made_by: Mapped[str] = mapped_column(doc="Who made it.")
    file: Mapped[str] = mapped_column(doc="The name of its file.")
    batch_id: Mapped[int] = mapped_column(ForeignKey("batch.id"), doc="A batch up to which it has them all.")


class Secret(Base):
    """The register's one random key, made with its first batch. Pseudonyms in exports depend on it."""

    __tablename__ = "secret"

    value: Mapped[str] = mapped_column(primary_key=True, doc="The key, in hexadecimal.")


class Category(Base):
    """The spelling in use for a cause or reason. Others that differ only in case or spacing take it."""

    __tablename__ = "category"

    field: Mapped[str] = mapped_column(primary_key=True, doc="The form's column.")
    label: Mapped[str] = mapped_column(primary_key=True, doc="The spelling.")
