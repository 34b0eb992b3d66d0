"""Stored visits, by the round that they name."""

from sqlalchemy import Connection, func, select

from dss.lives.judging.state import State
from dss.models import FACT_TABLES
from dss.register.store.conditions import current
from dss.register.writing.differences import Differences
from dss.wording.phrases import counted

VISITS = FACT_TABLES["visits"]


def visits_by_round(connection: Connection) -> dict[str, int]:
    counts = select(VISITS.c.round, func.count()).where(current(VISITS), VISITS.c.round.is_not(None))
    return {row[0]: row[1] for row in connection.execute(counts.group_by(VISITS.c.round))}


def notes_on_rounds(connection: Connection, after: State, changes: Differences) -> list[str]:
    """Visits that came before the rounds form were not checked against it, and may now be in no round."""
    if not any(row.form == "rounds" for row in (*changes.stored, *changes.retired)):
        return []
    listed = {record.cells["round"] for record in after.records if record.form == "rounds"}
    return [
        f"The round {name} is named by {counted(count, 'stored visit')}, but is not on the rounds "
        f"form. Add it, or if it is there by another name: dss correct rounds NAME --set round={name}"
        for name, count in sorted(visits_by_round(connection).items())
        if name not in listed
    ]
