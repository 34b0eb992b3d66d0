"""Adding and revoking tablets. Each is known by the random secret in its own URL."""

import base64
import hashlib
import secrets
from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection, delete, insert, select, update

from dss.addresses import Address
from dss.errors import NotFound, Refused, UsageError
from dss.models import table_of
from dss.models.tablets import TabletRow
from dss.register.store.clock import utc_now
from dss.text import one_line

TABLETS = table_of(TabletRow)
LONGEST_NAME = 60
_SECRET_BYTES = 15


@dataclass(frozen=True)
class Tablet:
    name: str
    worker: str
    address: Address


def add(connection: Connection, name: str, worker: str, address: str | None, by: str) -> tuple[Tablet, str]:
    """Returns the tablet and its secret, of which only a hash is kept. A revoked name can be used again."""
    name = one_line(name)
    if not 0 < len(name) <= LONGEST_NAME:
        raise UsageError(code="tablet_name", longest=LONGEST_NAME)
    if (earlier := _row(connection, name)) and not earlier.revoked_at:
        raise Refused(code="tablet_exists", name=earlier.name)
    if not (given := address or last_address(connection)):
        raise UsageError(code="no_address")
    if (where := Address.parse(given)).is_everywhere or not where.port:
        raise UsageError(code="not_one_address", address=given)
    # In small letters and digits, for a tablet whose camera cannot read the code.
    secret = base64.b32encode(secrets.token_bytes(_SECRET_BYTES)).decode().lower()
    row = {
        "key": name.casefold(),
        "name": earlier.name if earlier else name,
        "worker": worker,
        "address": str(where),
        "secret_hash": _hashed(secret),
    }
    connection.execute(delete(TABLETS).where(TABLETS.c.key == row["key"]))
    connection.execute(insert(TABLETS).values(**row, added_at=utc_now(), added_by=by))
    return Tablet(row["name"], worker, where), secret


def revoke(connection: Connection, name: str, by: str) -> None:
    if not (row := _row(connection, name)):
        raise NotFound(code="no_such_tablet", name=name)
    if not row.revoked_at:
        connection.execute(
            update(TABLETS).where(TABLETS.c.key == row.key).values(revoked_at=utc_now(), revoked_by=by)
        )


def with_secret(connection: Connection, secret: str) -> Tablet | None:
    """The tablet whose secret this is, unless it is revoked."""
    own = select(TABLETS).where(TABLETS.c.secret_hash == _hashed(secret), TABLETS.c.revoked_at.is_(None))
    row = connection.execute(own).first()
    return Tablet(row.name, row.worker, Address.parse(row.address)) if row else None


def last_address(connection: Connection) -> str | None:
    """That of the last tablet to be added, by preference one that is not revoked."""
    order = TABLETS.c.revoked_at.is_(None).desc(), TABLETS.c.added_at.desc()
    return connection.scalar(select(TABLETS.c.address).order_by(*order).limit(1))


def _hashed(secret: str) -> str:
    """120 random bits cannot be guessed, so they need no slow hash as a password does."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()


def _row(connection: Connection, name: str) -> Any:
    return connection.execute(select(TABLETS).where(TABLETS.c.key == one_line(name).casefold())).first()
