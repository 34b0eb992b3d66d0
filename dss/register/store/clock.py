"""The computer's clock, held against what the register knows. A laptop's can be years out, either way."""

import time
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta

from sqlalchemy import Connection, func, select

from dss.models import Batch, table_of

_BATCHES = table_of(Batch)
_EARLIEST = date(2026, 1, 1)
"""This release was written after this day, so a clock before it is wrong."""
_FURTHEST_BACK = timedelta(40 * 365)
"""A batch that is dated more than this after all else that is known was made with a clock that ran ahead."""
_RECENT = 1000
_DRIFT = timedelta(hours=1)


@dataclass(frozen=True)
class Clock:
    now: datetime
    """In UTC."""
    today: date
    """These two are what the clock says. A row that is dated after today is held."""
    latest_day: date
    """Today, unless the clock is surely behind: then the latest day that the register knows of."""
    latest_year: int
    """The latest year that two digits can mean."""
    warning: str | None


def utc_now() -> datetime:
    """The time as the register stores it: in UTC, with no zone."""
    return datetime.now(UTC).replace(tzinfo=None)


def read_clock(connection: Connection) -> Clock:
    seconds = time.time()
    now, today = datetime.fromtimestamp(seconds, UTC).replace(tzinfo=None), date.fromtimestamp(seconds)
    last = connection.execute(select(_BATCHES).order_by(_BATCHES.c.id.desc()).limit(1)).first()
    if last is None:
        return Clock(now, today, today, max(today, _EARLIEST).year, None)
    surely_come = max(today, _EARLIEST, last.latest_event or today)
    is_credible = (_BATCHES.c.id > last.id - _RECENT) & (_BATCHES.c.made_on <= surely_come + _FURTHEST_BACK)
    latest = max(
        surely_come, connection.scalar(select(func.max(_BATCHES.c.made_on)).where(is_credible)) or today
    )
    evidence = None
    if now + _DRIFT < last.made_at:
        evidence = f"batch {last.id} was made later, at {last.made_at:%Y-%m-%d %H:%M} UTC"
    elif last.latest_event and today + timedelta(1) < last.latest_event:
        evidence = f"the register has an event of {last.latest_event}"
    warning = evidence and (
        f"This computer's clock says {now:%Y-%m-%d %H:%M} UTC, but {evidence}. If the clock is wrong, set it "
        "right: until then, rows that are dated after its day are held."
    )
    return Clock(now, today, today if today == surely_come else latest, latest.year, warning)
