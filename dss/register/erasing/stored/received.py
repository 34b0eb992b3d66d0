"""The forms that tablets have sent, as they are stored. Their digests stay, so none is taken in twice."""

import zlib
from collections.abc import Collection, Iterator
from dataclasses import dataclass

from sqlalchemy import ColumnElement, Connection, delete, select, update

from dss.models.bulk import among
from dss.register.erasing.found import Found
from dss.register.erasing.mentions import Mentions
from dss.register.erasing.rule import Erased
from dss.register.erasing.stored.filled_forms import cleared_xml, events_in, has_id, kept_files
from dss.register.tablets.inbox import XML
from dss.register.tablets.receiving import RECEIVED, RECEIVED_FILES

_AT_ONCE = 200


@dataclass(frozen=True, eq=False)
class Received:
    number: int
    tablet: str
    village: str | None
    household: str | None
    failure: str | None
    xml: bytes

    def rows(self) -> list[Found]:
        return [Found(event.form, event.texts) for event in events_in(self.xml)]


def _read(connection: Connection, *where: ColumnElement[bool]) -> Iterator[Received]:
    columns = RECEIVED.c["id", "tablet", "village", "household", "failure"]
    query = select(*columns, RECEIVED_FILES.c.content).join(RECEIVED_FILES)
    query = query.where(RECEIVED_FILES.c.name == XML, *where).execution_options(yield_per=_AT_ONCE)
    for row in connection.execute(query):
        yield Received(
            row.id, row.tablet, row.village, row.household, row.failure, zlib.decompress(row.content)
        )


def forms_with_id(connection: Connection, ids: Collection[str]) -> list[Received]:
    """Every form is read, since a search for someone else may have listed the person."""
    return [form for form in _read(connection) if has_id(form.xml, ids)]


def forms_near(connection: Connection, households: Collection[str], keys: Collection[str]) -> list[Received]:
    """Those of these households and submissions, and all that were set aside."""
    near: ColumnElement[bool] = RECEIVED.c.fault.is_not(None)
    for column, values in (("household", households), ("key", keys)):
        if values:
            near |= among(connection, RECEIVED.c[column], sorted(values))
    return list(_read(connection, near))


def clear_received(
    connection: Connection, form: Received, erased: Erased, names: Mentions
) -> tuple[bool, int]:
    """Returns whether the form had any of the text, and how many of its attachments are removed."""
    own = RECEIVED_FILES.c.form_id == form.number
    xml, failure = cleared_xml(form.xml, erased, names), form.failure and names.removed_from(form.failure)
    if xml != form.xml:
        its_xml = update(RECEIVED_FILES).where(own, RECEIVED_FILES.c.name == XML)
        connection.execute(its_xml.values(content=zlib.compress(xml)))
    if failure != form.failure:
        connection.execute(update(RECEIVED).where(RECEIVED.c.id == form.number).values(failure=failure))
    files = set(connection.scalars(select(RECEIVED_FILES.c.name).where(own))) - {XML}
    gone = files - kept_files(xml, files, erased)
    connection.execute(delete(RECEIVED_FILES).where(own, RECEIVED_FILES.c.name.in_(gone)))
    return xml != form.xml or failure != form.failure, len(gone)


def cleared_files(connection: Connection, number: int, files: dict[str, bytes]) -> dict[str, bytes]:
    """What stays of the compressed files that have come for a form. Its XML may have come earlier."""
    erased = Erased.read(connection)
    if not erased:
        return files
    if stored := list(_read(connection, RECEIVED.c.id == number)):
        xml = stored[0].xml
    elif XML in files:
        xml = cleared_xml(zlib.decompress(files[XML]), erased)
    else:
        return files
    return {name: files[name] for name in kept_files(xml, files.keys(), erased)} | {XML: zlib.compress(xml)}
