"""Verifying a register: the database's own structure, the rules, and the derived tables."""

import pandas as pd
from sqlalchemy import Connection

from dss.lives.derive import derive
from dss.lives.problems import find_problems
from dss.lives.timeline import timeline
from dss.models import MaritalStatus, Person, Residency, table_of
from dss.models.bulk import fetch, is_sqlite
from dss.register.store.loading import current, load
from dss.register.store.settings import read_settings

_ADVICE = (
    "Another program has changed the register, or the file is damaged. Keep a copy, and restore the "
    "latest backup."
)


def structure_faults(connection: Connection) -> list[str]:
    """PostgreSQL enforces its keys always, and has no such check to run."""
    if not is_sqlite(connection):
        return []
    found = [
        line for line in connection.exec_driver_sql("PRAGMA integrity_check(20)").scalars() if line != "ok"
    ]
    orphans = connection.exec_driver_sql("PRAGMA foreign_key_check")
    return found + sorted(
        {f"Rows of {table} refer to a missing row of {parent}" for table, _, parent, _ in orphans}
    )


def faults(connection: Connection) -> list[str]:
    return [f"{fault}. {_ADVICE}" for fault in structure_faults(connection) or _content_faults(connection)]


def _content_faults(connection: Connection) -> list[str]:
    records = load(connection, current)
    lives, absence = timeline(records), int(read_settings(connection)["shortest_absence"])
    broken = [
        (event, rule)
        for events, rule in find_problems(lives.events, len(lives.ids), None, absence)
        for event in events[:20]
    ]
    if broken:
        return [
            f"The {lives.events.describe(event)} of {lives.ids[lives.events.person[event]]} breaks the "
            f"rule {rule}"
            for event, rule in broken[:20]
        ]
    found, derived = [], derive(records, shortest_absence=absence)
    for model, wanted in zip((Person, Residency, MaritalStatus), vars(derived).values(), strict=True):
        table = table_of(model)
        stored = fetch(connection, table, list(wanted), *([current(table)] if model is Person else []))
        hashes = [
            pd.util.hash_pandas_object(each.astype(stored.dtypes), index=False).sum()
            for each in (stored, wanted)
        ]
        if hashes[0] != hashes[1]:
            found.append(f"The table {table.name} is not what the events give")
    return found
