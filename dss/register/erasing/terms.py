"""What an erasure remembers, so that rows which come later lose the same text.

It has no name and no digest of one: with a list of names, anyone could find the name from its digest. Where
the person was named in someone else's row, it has only the place.
"""

import json
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

from sqlalchemy import Connection, func, select

from dss.models import table_of
from dss.models.audit import Erasure
from dss.register.store.aliases import Aliases
from dss.register.store.batches import BATCHES

ERASURES = table_of(Erasure)


class Place(NamedTuple):
    """A cell of the rows that state one fact. A blank date or village stands for any."""

    form: str
    subjects: tuple[str, ...]
    date: str
    village: str
    column: str


@dataclass(frozen=True)
class Terms:
    """It is kept as its batch's request, so the names are part of the register's format."""

    ids: list[str]
    homes: list[str]
    """The codes of the person's households."""
    counted: list[str]
    """The extra columns that tables count by."""
    plain: list[str]
    """The causes, reasons and methods that are plain categories. They are fixed at the first erasure, so that
    a row which comes again is treated as it was before."""
    places: list[Place]
    links: list[tuple[str, str]]
    """An id column and an extra one that goes with it, such as mother_id and Mother's name."""
    files: list[str]
    """The names of files that were called after the person, as they are now."""

    def as_request(self) -> dict[str, Any]:
        return {"erased": asdict(self)}

    @staticmethod
    def from_request(request: str) -> "Terms":
        parts = json.loads(request)["erased"]
        places = [Place(form, tuple(subjects), *rest) for form, subjects, *rest in parts["places"]]
        return Terms(**parts | {"places": places, "links": list(map(tuple, parts["links"]))})


def read_terms(connection: Connection) -> dict[int, Terms]:
    """Those of every erasure, by batch, the earliest first."""
    if connection.scalar(select(ERASURES.c.person_id).limit(1)) is None:
        return {}
    erasing = select(BATCHES.c.id, BATCHES.c.request).where(BATCHES.c.kind == "erase").order_by(BATCHES.c.id)
    return {batch: Terms.from_request(request) for batch, request in connection.execute(erasing) if request}


def erasing_batch(connection: Connection, person_id: str) -> int | None:
    """The first that erased this person, under any of their ids."""
    own = ERASURES.c.person_id.in_(Aliases(connection).all_ids(person_id))
    return connection.scalar(select(func.min(ERASURES.c.batch_id)).where(own))
