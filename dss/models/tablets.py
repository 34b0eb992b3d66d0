"""Tablets, the rosters that they fetch and the forms that they send; and what was fetched from Central."""

from datetime import datetime

from sqlalchemy import ForeignKey, Index
from sqlalchemy.orm import Mapped, mapped_column

from dss.models.base import Base, index

TO_IMPORT = "batch_id IS NULL AND fault IS NULL"


class TabletRow(Base):
    """A tablet that may fetch its worker's roster and send visits."""

    __tablename__ = "tablet"

    key: Mapped[str] = mapped_column(primary_key=True, doc="The name, without its letter case.")
    name: Mapped[str] = mapped_column(doc="Its name.")
    worker: Mapped[str] = mapped_column(doc="The worker who uses it.")
    address: Mapped[str] = mapped_column(doc="Where it finds the server, such as http://192.168.0.2:8643.")
    secret_hash: Mapped[str] = mapped_column(doc="The SHA-256 hash of the random secret in its URL.")
    added_at: Mapped[datetime] = mapped_column(doc="When it got that secret, in UTC.")
    added_by: Mapped[str] = mapped_column(doc="Who added it.")
    revoked_at: Mapped[datetime | None] = mapped_column(doc="When it was shut out, in UTC.")
    revoked_by: Mapped[str | None] = mapped_column(doc="Who shut it out.")


class Publication(Base):
    """One publishing of a round's visit form, for the site's own tablets or on ODK Central."""

    __tablename__ = "publication"

    id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False, doc="The row's number.")
    round: Mapped[str] = mapped_column(doc="The round.")
    version: Mapped[str] = mapped_column(doc="The version of the form and its rosters.")
    made_at: Mapped[datetime] = mapped_column(doc="When, in UTC.")
    made_by: Mapped[str] = mapped_column(doc="Who published it.")
    xform: Mapped[bytes] = mapped_column(doc="The form with its questions, compressed with zlib.")
    wording: Mapped[bytes | None] = mapped_column(
        doc="The site's wording.xlsx, if one was given. Later publications use the last."
    )


class RosterRow(Base):
    """What one worker's tablets fetch."""

    __tablename__ = "roster"

    key: Mapped[str] = mapped_column(primary_key=True, doc="The worker, without case or spacing.")
    worker: Mapped[str] = mapped_column(doc="The worker.")
    publication_id: Mapped[int | None] = mapped_column(
        ForeignKey("publication.id"), doc="Where it came from. NULL if the worker has no village now."
    )
    form_id: Mapped[str] = mapped_column(doc="The form's id.")
    title: Mapped[str] = mapped_column(doc="The form's title.")
    villages: Mapped[str] = mapped_column(doc="Its villages, as JSON.")
    villages_ever: Mapped[str] = mapped_column(doc="Those of all the worker's rosters so far, as JSON.")
    households: Mapped[int] = mapped_column(doc="How many households it lists.")
    people: Mapped[int] = mapped_column(doc="How many residents it lists.")


class RosterFile(Base):
    """The form of a worker's present roster, or one of its attachments."""

    __tablename__ = "roster_file"

    roster_key: Mapped[str] = mapped_column(ForeignKey("roster.key"), primary_key=True, doc="The roster.")
    name: Mapped[str] = mapped_column(primary_key=True, doc="The file's name.")
    md5: Mapped[str] = mapped_column(doc="The digest by which a tablet knows that it has the file.")
    content: Mapped[bytes] = mapped_column(doc="The file, compressed with zlib.")


class ReceivedForm(Base):
    """A filled-in form that a tablet sent. Each edit is a row of its own."""

    __tablename__ = "received_form"
    __table_args__ = (
        Index("uq_received_form", "digest", unique=True),
        Index("ix_received_form_instance", "instance"),
        Index("ix_received_form_key", "key"),
        Index("ix_received_form_tablet", "tablet", "received_at"),
        index("ix_received_form_to_import", "id", where=TO_IMPORT),
        index("ix_received_form_edited", "key", where="edits > 0"),
        index("ix_received_form_fault", "fault", where="fault IS NOT NULL"),
    )

    id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False, doc="Its number.")
    digest: Mapped[str] = mapped_column(doc="The SHA-256 digest of its XML.")
    instance: Mapped[str | None] = mapped_column(doc="Its instanceID. NULL if it cannot be imported.")
    key: Mapped[str] = mapped_column(doc="The submission's key, which its edits keep.")
    edits: Mapped[int] = mapped_column(doc="How often it had been edited.")
    tablet: Mapped[str] = mapped_column(doc="The tablet that sent it.")
    worker: Mapped[str] = mapped_column(doc="That tablet's worker.")
    received_at: Mapped[datetime] = mapped_column(doc="When it came, in UTC.")
    village: Mapped[str | None] = mapped_column(doc="The village, as the form has it.")
    household: Mapped[str | None] = mapped_column(doc="The household, as the form has it.")
    visit_date: Mapped[str | None] = mapped_column(doc="The visit's date, as the form has it.")
    result: Mapped[str | None] = mapped_column(doc="The visit's result, as the form has it.")
    fault: Mapped[str | None] = mapped_column(doc="A code for why it is set aside, and not imported.")
    failure: Mapped[str | None] = mapped_column(doc="The message, if its import failed.")
    batch_id: Mapped[int | None] = mapped_column(ForeignKey("batch.id"), doc="The batch that imported it.")


class ReceivedFile(Base):
    """The XML of a form that a tablet sent, or a picture or other file that came with it."""

    __tablename__ = "received_file"

    form_id: Mapped[int] = mapped_column(ForeignKey("received_form.id"), primary_key=True, doc="The form.")
    name: Mapped[str] = mapped_column(primary_key=True, doc="The file's name. The XML's is empty.")
    content: Mapped[bytes] = mapped_column(doc="The file as it came, compressed with zlib.")


class CentralProject(Base):
    """The project on ODK Central that dss fetch reads. No password is kept."""

    __tablename__ = "central_project"

    address: Mapped[str] = mapped_column(primary_key=True, doc="The project's address.")


class FetchedSubmission(Base):
    """The state of a submission on ODK Central when it was fetched. Those of undone batches do not count."""

    __tablename__ = "fetched_submission"
    __table_args__ = (Index("ix_fetched_submission_form", "form"),)

    id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False, doc="The row's number.")
    form: Mapped[str] = mapped_column(doc="The form's id, and when the server created it.")
    key: Mapped[str] = mapped_column(doc="The submission's key.")
    state: Mapped[str] = mapped_column(doc="A digest of its edit and its review; or gone, or kept.")
    batch_id: Mapped[int] = mapped_column(ForeignKey("batch.id"), doc="The batch that fetched it.")
