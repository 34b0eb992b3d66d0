"""The tablets, their rosters, and the forms that they have sent, each with its state."""

import json
from collections import Counter
from collections.abc import Sequence
from datetime import datetime

import pandas as pd
from sqlalchemy import ColumnElement, Connection, exists, func, select, text

from dss.errors import unknown_choice
from dss.lives.form_rows import spelling_key
from dss.lives.submissions import Submission
from dss.models.bulk import among, among_filled, bounded
from dss.models.database import Database
from dss.register.store.batches import undone_batches
from dss.register.store.conditions import current
from dss.register.store.held_rows import HELD
from dss.register.store.staleness import local_time
from dss.register.store.submissions import latest_submissions
from dss.register.tablets import inbox
from dss.register.tablets.keys import TABLETS
from dss.register.tablets.receiving import RECEIVED
from dss.register.tablets.rosters import PUBLICATIONS, ROSTERS
from dss.register.tablets.taking_in import WAITING, Received
from dss.wording.tablets import why_set_aside

ONLY = ("set_aside", "held")
_TABLET_COLUMNS = ["name", "worker", "state", "last_contact", "forms", "waiting", "round", "address"]
_ROSTER_COLUMNS = ["worker", "round", "villages", "households", "people", "published_at", "published_by"]
_VISIT_COLUMNS = "number received_at tablet worker village household visit_date result edits state held why"
_EARLIER, _EDIT = RECEIVED.alias("earlier"), RECEIVED.alias("edit")
_IS_LATEST = RECEIVED.c.id.not_in(
    select(_EARLIER.c.id).where(
        _EARLIER.c.key.in_(select(_EDIT.c.key).where(text("edit.edits > 0"))),
        exists().where(_EDIT.c.key == _EARLIER.c.key, _EDIT.c.edits > _EARLIER.c.edits),
    )
)
"""It starts from the edits, which are few and have an index of their own."""


def tablets(database: Database) -> pd.DataFrame:
    contacts: dict[str, datetime] = {}
    in_inbox: dict[str, int] = {}
    if inbox.has_inbox(database):
        with inbox.opened(database) as box:
            contacts, in_inbox = box.contacts(), box.counts()
    with database.reading() as connection:
        waiting = Counter(connection.scalars(select(RECEIVED.c.tablet).where(WAITING)))
        by_tablet = select(RECEIVED.c.tablet, func.count(), func.max(RECEIVED.c.received_at))
        sent = {row[0]: row[1:] for row in connection.execute(by_tablet.group_by(RECEIVED.c.tablet))}
        rounds = dict(
            connection.execute(select(ROSTERS.c.key, PUBLICATIONS.c.round).join(PUBLICATIONS)).all()
        )
        rows = []
        for each in sorted(connection.execute(select(TABLETS)), key=lambda row: row.key):
            count, last_sent = sent.get(each.name, (0, None))
            last = max(filter(None, [last_sent, contacts.get(each.name)]), default=None)
            unseen = in_inbox.get(each.name, 0)
            rows.append(
                {
                    "name": each.name,
                    "worker": each.worker,
                    "state": "revoked" if each.revoked_at else "active",
                    "last_contact": last and local_time(last),
                    "forms": count + unseen,
                    "waiting": waiting.get(each.name, 0) + unseen,
                    "round": None if each.revoked_at else rounds.get(spelling_key(each.worker)),
                    "address": each.address,
                }
            )
    return _frame(rows, _TABLET_COLUMNS, numbers=["forms", "waiting"])


def rosters(connection: Connection) -> pd.DataFrame:
    published = select(ROSTERS, *PUBLICATIONS.c["round", "made_at", "made_by"]).join(PUBLICATIONS)
    rows = [
        row._asdict()
        | {
            "villages": ", ".join(json.loads(row.villages)),
            "published_at": local_time(row.made_at),
            "published_by": row.made_by,
        }
        for row in sorted(connection.execute(published), key=lambda row: row.key)
    ]
    return _frame(rows, _ROSTER_COLUMNS, numbers=["households", "people"])


def visits(
    connection: Connection, worker: str | None, only: str | None, limit: int | None, offset: int
) -> pd.DataFrame:
    """The latest version of each, the last to come first."""
    tests: list[ColumnElement[bool]] = [_IS_LATEST]
    if worker:
        workers = connection.scalars(select(RECEIVED.c.worker).distinct())
        tests.append(
            RECEIVED.c.worker.in_([each for each in workers if spelling_key(each) == spelling_key(worker)])
        )
    if only == "set_aside":
        tests.append(among(connection, RECEIVED.c.id, set_aside(connection)))
    elif only == "held":
        tests.append(RECEIVED.c.key.in_(select(HELD.c.submission).where(current(HELD))))
    elif only:
        raise unknown_choice("kind of visit", only, ONLY)
    chosen = select(RECEIVED).where(*tests).order_by(RECEIVED.c.id.desc()).offset(bounded(offset))
    forms = connection.execute(chosen if limit is None else chosen.limit(bounded(limit))).all()
    found = _frame(described(connection, forms), _VISIT_COLUMNS.split(), numbers=["number", "edits", "held"])
    found.attrs["matches"] = connection.scalar(select(func.count()).select_from(RECEIVED).where(*tests))
    return found


def set_aside(connection: Connection) -> list[int]:
    """The numbers of the forms that are not imported, and that nobody has rejected."""
    faulty = select(RECEIVED.c.id, RECEIVED.c.key).where(RECEIVED.c.fault.is_not(None), _IS_LATEST)
    keys = dict(connection.execute(faulty).all())
    known = latest_submissions(connection, keys.values()) if keys else {}
    return [number for number, key in keys.items() if not (key in known and known[key].is_rejected)]


def described(connection: Connection, forms: Sequence[Received]) -> list[dict[str, object]]:
    """Each as a row of `visits`. They must be the latest versions."""
    keys = [form.key for form in forms]
    known = latest_submissions(connection, keys)
    theirs = select(*HELD.c["submission", "retired_as", "retired_batch_id", "cells"])
    held, dismissed, undone = Counter[str](), set(), undone_batches(connection)
    for row in connection.execute(theirs.where(among_filled(connection, HELD.c.submission, keys))):
        held[row.submission] += row.retired_as is None
        if row.retired_as == "dismissed" and row.retired_batch_id not in undone:
            dismissed.add((row.submission, json.loads(row.cells).get("submission_version")))
    rows = []
    for form in forms:
        state = _state(form, known.get(form.key), held[form.key], (form.key, str(form.edits)) in dismissed)
        own = {"number": form.id, "received_at": local_time(form.received_at), "state": state}
        why = why_set_aside(form.fault, form.failure, form.worker, form.village) if form.fault else None
        rows.append(form._asdict() | own | {"held": held[form.key], "why": why})
    return rows


def _state(form: Received, last: Submission | None, held: int, has_dismissed_rows: bool) -> str:
    if not form.fault and not form.batch_id:
        return "waiting"
    if last and last.is_rejected:
        return "rejection_held" if held else "rejected"
    if form.fault:
        return "set_aside"
    if not last:
        return "undone"
    if last.version != str(form.edits):
        return "edit_undone"
    if held:
        return "held"
    return "dismissed" if has_dismissed_rows else "imported"


def _frame(rows: list[dict[str, object]], columns: list[str], numbers: list[str]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=columns).astype(
        dict.fromkeys(columns, "str") | dict.fromkeys(numbers, "int64")
    )
