"""Taking a batch back.

An undo is a batch too: it retires what that batch stored, and restores what it retired.
"""

import pandas as pd
from sqlalchemy import Table, func, select

from dss.errors import DssError
from dss.models import FACT_TABLES, Setting, Source, table_of
from dss.models.bulk import among, fetch
from dss.register.correcting.changes import Change, carry_out, refusal
from dss.register.store.aliases import ALIASES
from dss.register.store.batches import BATCHES, OpenBatch, undone_batches
from dss.register.store.holding import HELD, Holding
from dss.register.store.loading import current
from dss.register.store.settings import read_settings

SOURCES, SETTINGS = table_of(Source), table_of(Setting)


def undo(batch: OpenBatch, target: int) -> Change:
    connection = batch.connection
    kind = (
        connection.scalar(select(BATCHES.c.kind).where(BATCHES.c.id == target))
        if 0 < target < batch.id
        else None
    )
    if kind in (None, "init"):
        raise DssError(
            f"Batch {target} {'created the register' if kind else 'does not exist'}, so it cannot be "
            "undone. See: dss batches"
        )
    undone = undone_batches(connection)
    if target in undone:
        raise DssError(
            f"Batch {target} is undone already, by batch {undone[target]}. To bring it back: dss undo "
            f"{undone[target]}"
        )
    files = list(connection.scalars(select(SOURCES.c.id).where(SOURCES.c.batch_id == target)))
    tables = FACT_TABLES | {"setting": SETTINGS, "alias": ALIASES}
    leaving, restored, later = {}, {}, set()
    for name, table in tables.items():
        leaving[name], changed_by = _standing(batch, table, target, files)
        gone = fetch(connection, table, None, table.c.retired_batch_id == target)
        restored[name] = gone.assign(restores_id=gone["restores_id"].fillna(gone["id"]))
        later |= changed_by
    names = restored["setting"]["name"].tolist()
    later |= set(
        connection.scalars(
            select(SETTINGS.c.batch_id).where(
                SETTINGS.c.name.in_(names),
                current(SETTINGS),
                SETTINGS.c.id.not_in(leaving["setting"]["id"].astype(int).tolist()),
            )
        )
    )
    if later:
        changes = connection.execute(
            select(*BATCHES.c["id", "kind", "summary"]).where(BATCHES.c.id.in_(later)).order_by(BATCHES.c.id)
        )
        lines = [f"Batch {number} ({what}): {summary}" for number, what, summary in changes]
        raise refusal(
            f"Nothing was changed, because later batches have changed what batch {target} stored:",
            lines,
            "Undo those first, latest first.",
        )
    batch.begin()
    for name in ("setting", "alias"):
        batch.retire(tables[name], leaving.pop(name)["id"], "undone")
        batch.store(tables[name], restored.pop(name))
    batch.settings = read_settings(connection)
    summary = (
        f"undid batch {target}: {sum(map(len, leaving.values())):,} records withdrawn, "
        f"{sum(map(len, restored.values())):,} restored"
    )
    return carry_out(batch, restored, leaving, "undone", summary, _restore_held(batch, target, files))


def _standing(batch: OpenBatch, table: Table, target: int, files: list[int]) -> tuple[pd.DataFrame, set[int]]:
    """The target's rows, or copies that stand for them; and the later batches that retired any for good."""
    connection, identity = batch.connection, func.coalesce(table.c.restores_id, table.c.id)
    own = table.c.batch_id == target
    if "source_id" in table.c:
        # Its held rows that a later batch released are its own too.
        own |= among(connection, table.c.source_id, files)
    versions = fetch(
        connection, table, None, identity.in_(select(identity).where(own).correlate(None))
    ).sort_values("id")
    last = versions[~versions["restores_id"].fillna(versions["id"]).duplicated(keep="last")]
    # What an undo retired was taken back whole, with the change that had stored it.
    changed = last[last["retired_batch_id"].notna() & (last["retired_as"] != "undone")]
    return last[last["retired_batch_id"].isna()], set(changed["retired_batch_id"].astype(int).tolist())


def _restore_held(batch: OpenBatch, target: int, files: list[int]) -> pd.Series:
    """Close the target's held rows, and hold again those that it let go. Returns the ids to try again."""
    connection, holding = batch.connection, Holding(batch)
    brought_back = fetch(
        connection, HELD, ["query_id"], HELD.c.batch_id == target, HELD.c.restores_id.is_not(None)
    )
    held = holding.open
    holding.close(
        held["id"][held["source_id"].isin(files) | held["query_id"].isin(brought_back["query_id"])], "undone"
    )
    let_go = fetch(connection, HELD, None, HELD.c.retired_batch_id == target, HELD.c.retired_as != "rejudged")
    withdrawn = connection.scalars(
        select(SOURCES.c.id).where(SOURCES.c.batch_id.in_(undone_batches(connection)))
    ).all()
    let_go = let_go[~let_go["source_id"].isin(withdrawn) & ~let_go["query_id"].isin(holding.open["query_id"])]
    batch.store(HELD, let_go.assign(restores_id=let_go["id"]))
    return fetch(connection, HELD, ["id"], HELD.c.batch_id == batch.id)["id"]
