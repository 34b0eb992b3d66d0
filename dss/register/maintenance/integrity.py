"""Verifying a register: the database's own structure, the rules, and the derived tables."""

from collections.abc import Callable

import pandas as pd
from sqlalchemy import Connection

from dss.forms import FORMS
from dss.lives.deriving.derive import derive
from dss.lives.sorting.suspects import find_problems
from dss.lives.timeline import timeline
from dss.models import FACT_TABLES
from dss.models.database import enlarge_cache
from dss.models.joined import is_sqlite
from dss.wording import phrases

_NO_PART_OF_A_LIFE = (
    *("id", "batch_id", "retired_batch_id", "retired_as", "restores_id", "source_id", "source_row"),
    *("extra", "remark", "submission", "submission_version", "reason", "place", "cause", "relation"),
    *("previous_pregnancies", "living_children", "children_ever_born", "method", "breastfeeding"),
    *("compound", "mother_name", "mother_age"),
)
ADVICE = (
    "Another program has changed the register, or the file is damaged. Keep a copy, and restore the "
    "latest backup."
)


def structure_faults(connection: Connection) -> list[str]:
    """PostgreSQL enforces its keys always, and has no such check to run."""
    if not is_sqlite(connection):
        return []
    enlarge_cache(connection)
    found = [
        line for line in connection.exec_driver_sql("PRAGMA integrity_check(20)").scalars() if line != "ok"
    ]
    orphans = connection.exec_driver_sql("PRAGMA foreign_key_check")
    return found + sorted(
        {f"Rows of {table} refer to a missing row of {parent}" for table, _, parent, _ in orphans}
    )


def content_faults(read: Callable[..., pd.DataFrame], absence: int) -> list[str]:
    """`read` gives columns of a form's current rows, or of a derived table in the order of its key."""
    records = {
        name: read(name, *(each.name for each in table.c if each.name not in _NO_PART_OF_A_LIFE))
        for name, table in FACT_TABLES.items()
        if FORMS[name].people
    }
    lives = timeline(records)
    broken = [
        (event, rule)
        for events, rule in find_problems(lives.events, len(lives.ids), None, absence)
        for event in events[:20]
    ]
    if broken:
        return [
            f"The {phrases.event(lives.events.named(event))} of "
            f"{lives.ids[lives.events.person[event]]} breaks the "
            f"rule {rule}"
            for event, rule in broken[:20]
        ]
    derived = derive(records, shortest_absence=absence, lives=lives)
    return [
        f"The table {table} is not what the events give"
        for table, (name, wanted) in zip(
            ("person", "residency", "marital_status"), vars(derived).items(), strict=True
        )
        if not (stored := read(name, *wanted)).equals(wanted.astype(stored.dtypes))
    ]
