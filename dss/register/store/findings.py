"""The findings of `dss check` that a person has marked as right."""

import pandas as pd
from sqlalchemy import Connection, select

from dss.errors import Refused
from dss.models import table_of
from dss.models.audit import AcceptedFinding
from dss.models.bulk import insert
from dss.register.applying import Change, finish
from dss.register.store.batches import OpenBatch, undone_batches
from dss.wording.phrases import counted, first_few

ACCEPTED = table_of(AcceptedFinding)
MUST_BE_MENDED = ("integrity", "unconfirmed_layout")


def accepted(connection: Connection) -> dict[str, int]:
    """Each one's id, and the batch that accepted it."""
    undone = undone_batches(connection)
    return {finding: batch for finding, batch in connection.execute(select(ACCEPTED)) if batch not in undone}


def accept(batch: OpenBatch, findings: pd.DataFrame) -> Change:
    """`findings` are rows of `check`."""
    for check in set(findings["check"]) & set(MUST_BE_MENDED):
        raise Refused(code="cannot_accept", check=check)
    new = findings[~findings["finding"].isin(list(accepted(batch.connection)))].drop_duplicates("finding")
    if new.empty:
        return finish(batch, "that is marked as right already")
    batch.begin()
    insert(batch.connection, ACCEPTED, new[["finding"]].assign(batch_id=batch.id))
    whose = new["person_id"].fillna(new["village"]).fillna("the site")
    named = first_few((new["check"] + " of " + whose).tolist(), 3)
    return finish(batch, f"marked {counted(len(new), 'finding')} as right: {named}")
