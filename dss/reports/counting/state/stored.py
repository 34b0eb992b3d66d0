"""Which state of the register is meant, and its columns as the database gives them."""

from datetime import UTC, datetime, time
from typing import Any

from sqlalchemy import Connection, Row, select

from dss.errors import DssError, UsageError
from dss.models import FACT_TABLES, Batch, MaritalStatus, Person, Residency, table_of
from dss.models.joined import Joined, scanned
from dss.register.store.conditions import current_at

_DERIVED = {
    "people": table_of(Person),
    "residencies": table_of(Residency),
    "statuses": table_of(MaritalStatus),
}
EMPTY = "The register has no residents yet. Import a census or births with: dss import FILE"


def read_columns(connection: Connection, name: str, columns: list[str], batch: int | None) -> Joined:
    """A form's rows as they were after a batch; a derived table is always today's."""
    table, then = (_DERIVED | FACT_TABLES)[name], current_at(batch if name in FACT_TABLES else None)
    return scanned(connection, table, columns, *([then(table)] if "retired_batch_id" in table.c else []))


def find_batch(
    connection: Connection, as_known_at: int | str | None, option: str = "--as-known-at"
) -> tuple[Row[Any], bool]:
    batches = table_of(Batch)
    newest = select(batches).order_by(batches.c.id.desc()).limit(1)
    latest = connection.execute(newest).first()
    if latest is None:
        raise DssError(EMPTY)
    if as_known_at is None:
        return latest, False
    text = str(as_known_at).strip()
    if text.isascii() and text.isdecimal():
        found = connection.execute(newest.where(batches.c.id == min(int(text[:20]), latest.id + 1))).first()
    else:
        found = connection.execute(
            newest.where(batches.c.id == _last_by(connection, _moment(text, option)))
        ).first()
    if found is None:
        raise DssError(f"There is no batch at {option} {text}. dss batches lists them, with their times.")
    return found, found.id != latest.id


def _last_by(connection: Connection, moment: datetime) -> int:
    """The last batch that had been made by then, or 0, though a clock may have been wrong.

    It is the batch with the latest time up to then. Any that follow it directly, and have earlier times, were
    made when the clock had fallen back; they count as made when it was.
    """
    batches = table_of(Batch)
    made = connection.execute(select(batches.c.made_at, batches.c.id).order_by(batches.c.id)).all()
    if made[0].made_at > moment:
        return 0
    _, latest = max(tuple(each) for each in made if each.made_at <= moment)
    following = (each.id for each in made if each.id > latest and each.made_at > moment)
    return int(next(following, made[-1].id + 1)) - 1


def _moment(text: str, option: str) -> datetime:
    """In UTC. A time with no offset is local, and a bare date means the end of that day."""
    try:
        moment = datetime.fromisoformat(text)
        if len(text) <= len("2024-12-31"):
            moment = datetime.combine(moment, time.max)
        elif not moment.microsecond:
            moment = moment.replace(microsecond=999_999)
        return moment.astimezone(UTC).replace(tzinfo=None)
    except (ValueError, OverflowError, OSError):
        raise UsageError(
            f"{option} takes a batch number, a date or a time such as 2024-03-31T17:00, not '{text}'."
        ) from None
