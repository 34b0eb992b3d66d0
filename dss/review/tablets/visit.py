"""One form that a tablet sent: its answers, its other versions, and what the register has from it."""

import zlib
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, select

from dss.errors import NotFound
from dss.formats.sources.filled_forms import Unreadable, parsed
from dss.models.bulk import among_filled, next_id
from dss.problems import Problem
from dss.register.correcting.choosing import Record, as_shown, values_of
from dss.register.store.batches import BATCHES
from dss.register.store.conditions import current
from dss.register.store.held_rows import HELD, held_index, read_held
from dss.register.store.staleness import local_time
from dss.register.store.submissions import latest_submissions, records_of_submission
from dss.register.tablets.inbox import XML
from dss.register.tablets.receiving import RECEIVED, RECEIVED_FILES
from dss.register.tablets.reviewing import received_form
from dss.register.tablets.rosters import xform_of
from dss.register.tablets.taking_in import xml_of
from dss.review.tablets.answers import Answer, answers
from dss.review.tablets.listings import described


@dataclass(frozen=True)
class HeldForm:
    query_id: str
    form: str
    values: dict[str, str | None]
    problem: Problem


@dataclass(frozen=True)
class ReceivedVisit:
    about: dict[str, Any]
    """As a row of `received`. The state of a version that was edited later is `edited`."""
    can_be_imported: bool
    rejected_by: int | None
    """The batch, if it stands rejected."""
    versions: list[tuple[int, str]]
    """The number of each version, and when it came."""
    answers: list[Answer]
    files: list[str]
    """The pictures and other files that came with it."""
    records: list[Record]
    """The current records that came from the visit, as they are now."""
    held: list[HeldForm]
    seen: int


def visit(connection: Connection, number: int) -> ReceivedVisit:
    form = received_form(connection, number)
    theirs = select(RECEIVED.c.id, RECEIVED.c.received_at).where(RECEIVED.c.key == form.key)
    versions = [
        (row.id, local_time(row.received_at)) for row in connection.execute(theirs.order_by(RECEIVED.c.edits))
    ]
    (about,) = described(connection, [form])
    if versions[-1][0] != form.id:
        about["state"] = "edited"
    said: list[Answer] = []
    with suppress(Unreadable):
        filled = parsed(xml_of(connection, form.id))
        said = answers(filled, xform_of(connection, filled.get("version", "")))
    names = select(RECEIVED_FILES.c.name).where(
        RECEIVED_FILES.c.form_id == form.id, RECEIVED_FILES.c.name != XML
    )
    last = latest_submissions(connection, [form.key]).get(form.key)
    return ReceivedVisit(
        about=about,
        can_be_imported=bool(form.instance),
        rejected_by=last.batch if last and last.is_rejected else None,
        versions=versions,
        answers=said,
        files=sorted(connection.scalars(names)),
        records=[as_shown(connection, row) for row in records_of_submission(connection, form.key)],
        held=_held(connection, form.key),
        seen=next_id(connection, BATCHES) - 1,
    )


def file_of(connection: Connection, number: int, name: str) -> bytes:
    form = received_form(connection, number)
    own = select(RECEIVED_FILES.c.content).where(
        RECEIVED_FILES.c.form_id == form.id, RECEIVED_FILES.c.name == name
    )
    if (packed := connection.scalar(own)) is None:
        raise NotFound(code="no_such_attachment", number=number, name=name)
    return zlib.decompress(packed)


def _held(connection: Connection, key: str) -> list[HeldForm]:
    theirs = among_filled(connection, HELD.c.submission, [key]) & current(HELD)
    rows = read_held(connection, held_index(connection, theirs)["id"])
    return [HeldForm(row.query_id, row.form, values_of(row), row.problem) for row in rows if row.problem]
