"""From the inbox into the register: each form is first kept as it came, and then imported as its worker's."""

import zlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, replace
from typing import Any

from sqlalchemy import Connection, func, insert, select, text, update

from dss.errors import DssError
from dss.formats.cells.rows import FormRows, Options
from dss.formats.columns.mapping import Mapping
from dss.formats.reading import read_sheets
from dss.formats.sources.filled_forms import Sent, as_sheets, read_filled_form
from dss.lives.form_rows import spelling_key
from dss.models import VillageListing, table_of
from dss.models.bulk import next_id
from dss.models.database import Database
from dss.models.tablets import TO_IMPORT
from dss.register.erasing.stored.received import cleared_files
from dss.register.importing.steps import import_rows
from dss.register.importing.summary import ImportSummary
from dss.register.sources.submissions import submissions
from dss.register.store.batches import Asked, OpenBatch
from dss.register.store.conditions import current
from dss.register.tablets import inbox
from dss.register.tablets.inbox import XML
from dss.register.tablets.receiving import RECEIVED, RECEIVED_FILES
from dss.register.tablets.rosters import villages_ever
from dss.text import tidy
from dss.wording.phrases import counted, first_few

_MOST_AT_ONCE = 200
_MOST_BYTES_AT_ONCE = 100_000_000
_NOT_THE_FORMS_FAULT = ("locked", "full", "io", "damaged", "read-only")
"""Errors of the database. The forms then wait, and are tried again."""
_OWN_FAULT = "dss has met a fault of its own ({})."
WAITING = text(TO_IMPORT)
_LISTINGS = table_of(VillageListing)
Received = Any
"""A row of received_form."""


def has_forms_in_inbox(database: Database) -> bool:
    if not inbox.has_inbox(database):
        return False
    with inbox.opened(database) as box:
        return bool(box.first_posts(1))


def is_anything_waiting(database: Database) -> bool:
    if has_forms_in_inbox(database):
        return True
    with database.reading() as connection:
        return connection.scalar(select(RECEIVED.c.id).where(WAITING).limit(1)) is not None


def take_in(database: Database, options: Callable[[], Options]) -> int:
    """Import what has come, a worker at a time, the longest waiting first. Returns the number of forms."""
    count = 0
    while True:
        empty_inbox(database)
        with database.reading() as connection:
            first = select(RECEIVED.c.worker).where(WAITING).order_by(RECEIVED.c.id).limit(1)
            theirs = select(RECEIVED).where(WAITING, RECEIVED.c.worker == first.scalar_subquery())
            forms = connection.execute(theirs.order_by(RECEIVED.c.id).limit(_MOST_AT_ONCE)).all()
        if not forms:
            return count
        _import_or_set_aside(database, forms, options())
        count += len(forms)


def empty_inbox(database: Database) -> None:
    """Move its forms into the register, where they wait to be imported."""
    while inbox.has_inbox(database) and _move_first_forms(database):
        pass


def _move_first_forms(database: Database) -> bool:
    """Move the inbox's first forms into the register. Returns whether there may be more."""
    taken, size = [], 0
    with inbox.opened(database) as box:
        for post in box.first_posts(_MOST_AT_ONCE):
            taken.append((post, files := box.files(post)))
            size += sum(map(len, files.values()))
            if size > _MOST_BYTES_AT_ONCE:
                break
    if not taken:
        return False
    with database.writing() as connection:
        for post, files in taken:
            _keep(connection, post, files)
    with inbox.opened(database) as box:
        for post, files in taken:
            box.remove(post, list(files))
    return len(taken) == _MOST_AT_ONCE or size > _MOST_BYTES_AT_ONCE


def _keep(connection: Connection, post: inbox.Post, files: dict[str, bytes]) -> None:
    """The register may have it already: as another part of a large post, or from before a power cut."""
    number = connection.scalar(select(RECEIVED.c.id).where(RECEIVED.c.digest == post.digest))
    if number is None:
        number = next_id(connection, RECEIVED)
        fault = post.fault or (None if _is_in_own_village(connection, post) else "other_village")
        connection.execute(insert(RECEIVED), asdict(post) | {"id": number, "fault": fault})
    files = cleared_files(connection, number, files)
    kept = set(connection.scalars(select(RECEIVED_FILES.c.name).where(RECEIVED_FILES.c.form_id == number)))
    for name in files.keys() - kept:
        connection.execute(insert(RECEIVED_FILES), {"form_id": number, "name": name, "content": files[name]})


def _is_in_own_village(connection: Connection, post: inbox.Post) -> bool:
    """Whether it is the worker's now, or was on any of their rosters. The import holds a visit with none."""
    if not post.village or post.village in villages_ever(connection, post.worker):
        return True
    # A supervisor has accepted an earlier version.
    was_imported = RECEIVED.c.key == post.key, RECEIVED.c.village == post.village, RECEIVED.c.fault.is_(None)
    if connection.scalar(select(RECEIVED.c.id).where(*was_imported).limit(1)):
        return True
    listed = select(_LISTINGS.c.worker).where(_LISTINGS.c.village == post.village, current(_LISTINGS))
    return spelling_key(connection.scalar(listed) or "") == spelling_key(post.worker)


def _import_or_set_aside(database: Database, forms: Sequence[Received], options: Options) -> None:
    """One form that cannot be imported must not keep the others out, so a group that fails is halved."""
    try:
        _import(database, forms, options)
    except Exception as error:
        if isinstance(error, DssError) and error.code in _NOT_THE_FORMS_FAULT:
            raise
        if len(forms) > 1:
            _import_or_set_aside(database, forms[: len(forms) // 2], options)
            _import_or_set_aside(database, forms[len(forms) // 2 :], options)
            return
        why = error.cause if isinstance(error, DssError) else _OWN_FAULT.format(type(error).__name__)
        with database.writing() as connection:
            own = update(RECEIVED).where(RECEIVED.c.id == forms[0].id, WAITING)
            connection.execute(own.values(fault="failed", failure=tidy(why)))


def _import(database: Database, forms: Sequence[Received], options: Options) -> None:
    with database.reading() as connection:
        sheets = read_received(connection, forms, options)
    with database.writing() as connection:
        still = select(func.count()).where(RECEIVED.c.id.in_([form.id for form in forms]), WAITING)
        # Another server, or a supervisor, may have dealt with one meanwhile. The others are then read again.
        if connection.scalar(still) == len(forms):
            batch = OpenBatch(connection, "receive", Asked(forms[0].worker))
            visits = counted(len({form.key for form in forms}), "visit")
            import_received(batch, forms, sheets, f"{visits} from {_tablets_of(forms)}")


def xml_of(connection: Connection, number: int) -> bytes:
    own = select(RECEIVED_FILES.c.content).where(
        RECEIVED_FILES.c.form_id == number, RECEIVED_FILES.c.name == XML
    )
    return zlib.decompress(connection.execute(own).scalar_one())


def read_received(
    connection: Connection, forms: Iterable[Received], options: Options, review: str | None = None
) -> list[FormRows]:
    """The rows of these forms. Of several versions of one, only the last is read."""
    latest = list({form.key: form for form in sorted(forms, key=lambda form: form.edits)}.values())
    sent = [
        Sent(read_filled_form(xml_of(connection, form.id)), form.key, form.edits, form.worker, review)
        for form in latest
    ]
    # A site's map and layouts are for its own files.
    plain = replace(options, mapping=Mapping(), sections_of_site=0, confirmed={})
    return read_sheets(as_sheets(sent, _tablets_of(latest)), plain).sheets


def _tablets_of(forms: Sequence[Received]) -> str:
    return "tablet " + first_few(sorted({form.tablet for form in forms}))


def import_received(
    batch: OpenBatch, forms: Sequence[Received], sheets: list[FormRows], about: str
) -> ImportSummary:
    summary = import_rows(submissions(batch, sheets, about))
    if summary.batch:
        own = update(RECEIVED).where(RECEIVED.c.id.in_([form.id for form in forms]))
        batch.connection.execute(own.values(batch_id=summary.batch, fault=None, failure=None))
    return summary
