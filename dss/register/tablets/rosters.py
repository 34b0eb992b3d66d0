"""The published forms, and the roster that each worker's tablets fetch. Only the latest roster is kept."""

import hashlib
import json
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, field

from sqlalchemy import Connection, delete, insert, select, update

from dss.lives.form_rows import spelling_key
from dss.models import table_of
from dss.models.bulk import next_id
from dss.models.tablets import Publication, RosterFile, RosterRow
from dss.register.store.clock import utc_now

PUBLICATIONS, ROSTERS, FILES = table_of(Publication), table_of(RosterRow), table_of(RosterFile)
XFORM = "visit.xml"


@dataclass(frozen=True)
class Edition:
    """What the forms of one publishing share."""

    round: str
    version: str
    wording: bytes | None = field(repr=False)
    """The site's wording, if it was given this time."""


@dataclass(frozen=True)
class FormToPublish:
    """The visit form with the roster of one part of the site."""

    part: str
    """A worker; or the villages, areas and workers that were chosen."""
    form_id: str
    title: str
    villages: list[str]
    households: int
    people: int
    xform: bytes = field(repr=False)
    attachments: dict[str, bytes] = field(repr=False)


@dataclass(frozen=True)
class Offer:
    """The form that a tablet should have."""

    form_id: str
    title: str
    version: str
    digests: dict[str, str]
    """The MD5 of XFORM and of each attachment, by the file's name."""


def note_publication(connection: Connection, edition: Edition, xform: bytes, by: str) -> int:
    number = next_id(connection, PUBLICATIONS)
    own = {"round": edition.round, "version": edition.version, "wording": edition.wording}
    made = {"made_at": utc_now(), "made_by": by}
    connection.execute(insert(PUBLICATIONS).values(id=number, xform=zlib.compress(xform), **own, **made))
    return number


def last_wording(connection: Connection) -> bytes | None:
    given = select(PUBLICATIONS.c.wording).where(PUBLICATIONS.c.wording.is_not(None))
    return connection.scalar(given.order_by(PUBLICATIONS.c.id.desc()).limit(1))


def xform_of(connection: Connection, version: str) -> bytes | None:
    """The questions of that version; or, if it was not published from this register, of the latest."""
    order = (PUBLICATIONS.c.version == version).desc(), PUBLICATIONS.c.id.desc()
    number = connection.scalar(select(PUBLICATIONS.c.id).order_by(*order).limit(1))
    packed = connection.scalar(select(PUBLICATIONS.c.xform).where(PUBLICATIONS.c.id == number))
    return zlib.decompress(packed) if packed else None


def replace_rosters(connection: Connection, publication: int, forms: Sequence[FormToPublish]) -> None:
    """Each form's `part` is a worker."""
    for form in forms:
        key = spelling_key(form.part)
        ever = sorted(villages_ever(connection, form.part) | set(form.villages))
        connection.execute(delete(FILES).where(FILES.c.roster_key == key))
        connection.execute(delete(ROSTERS).where(ROSTERS.c.key == key))
        own = {name: getattr(form, name) for name in ("form_id", "title", "households", "people")}
        own |= {"villages": json.dumps(form.villages), "villages_ever": json.dumps(ever)}
        connection.execute(
            insert(ROSTERS).values(key=key, worker=form.part, publication_id=publication, **own)
        )
        for name, content in {XFORM: form.xform, **form.attachments}.items():
            md5 = hashlib.md5(content, usedforsecurity=False).hexdigest()
            file = {"name": name, "md5": md5, "content": zlib.compress(content, 1)}
            connection.execute(insert(FILES).values(roster_key=key, **file))


def withdraw_outdated(connection: Connection, workers: dict[str, str]) -> list[str]:
    """Withdraw each roster that has a village which is no longer its worker's. Returns those workers.

    `workers` has the worker of each village that is under surveillance.
    """
    withdrawn = []
    for row in connection.execute(select(ROSTERS).where(ROSTERS.c.publication_id.is_not(None))).all():
        if any(spelling_key(workers.get(village, "")) != row.key for village in json.loads(row.villages)):
            connection.execute(delete(FILES).where(FILES.c.roster_key == row.key))
            connection.execute(update(ROSTERS).where(ROSTERS.c.key == row.key).values(publication_id=None))
            withdrawn.append(row.worker)
    return sorted(withdrawn)


def villages_ever(connection: Connection, worker: str) -> set[str]:
    listed = connection.scalar(select(ROSTERS.c.villages_ever).where(ROSTERS.c.key == spelling_key(worker)))
    return set(json.loads(listed or "[]"))


def offer_for(connection: Connection, worker: str) -> Offer | None:
    key = spelling_key(worker)
    own = select(ROSTERS.c.form_id, ROSTERS.c.title, PUBLICATIONS.c.version).join(PUBLICATIONS)
    if not (row := connection.execute(own.where(ROSTERS.c.key == key)).first()):
        return None
    files = connection.execute(select(FILES.c.name, FILES.c.md5).where(FILES.c.roster_key == key))
    return Offer(row.form_id, row.title, row.version, dict(sorted(map(tuple, files))))


def file_for(connection: Connection, worker: str, version: str, name: str) -> bytes | None:
    """None once a later version is published, so that no tablet mixes the files of two."""
    offer = offer_for(connection, worker)
    if not offer or offer.version != version or name not in offer.digests:
        return None
    own = select(FILES.c.content).where(FILES.c.roster_key == spelling_key(worker), FILES.c.name == name)
    return zlib.decompress(connection.execute(own).scalar_one())
