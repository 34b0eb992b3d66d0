"""Joining two ids of one person."""

from dataclasses import replace

import pandas as pd

from dss.errors import UsageError
from dss.frames import texts
from dss.lives.deciding.merging import Merge
from dss.problems import FactKey
from dss.register.applying import Change, carry_out
from dss.register.correcting.choosing import records_with_ids
from dss.register.erasing.terms import erasing_batch
from dss.register.loading.states import Loader
from dss.register.store.aliases import ALIASES
from dss.register.store.batches import OpenBatch
from dss.register.store.staleness import require_unchanged


def merge(batch: OpenBatch, kept_id: str, duplicate_id: str) -> Change:
    loader = Loader(batch)
    kept_id, duplicate_id = (loader.aliases.renumbered_to(each) for each in (kept_id, duplicate_id))
    if kept_id == duplicate_id:
        raise UsageError(code="one_id_to_merge")
    require_unchanged(batch, [FactKey("census", (kept_id, duplicate_id))])
    state = loader.state(
        records_with_ids(batch.connection, texts([duplicate_id])), [texts([kept_id, duplicate_id])]
    )
    erased = [each for each in (kept_id, duplicate_id) if erasing_batch(batch.connection, each)]
    change = carry_out(loader, state, Merge(kept_id, duplicate_id), f"merged {duplicate_id} into {kept_id}")
    batch.store(ALIASES, pd.DataFrame({"old_id": [duplicate_id], "person_id": [kept_id], "kind": "merged"}))
    if len(erased) == 1:
        note = f"{erased[0]} was erased, but the merge may bring their name back. Erase {kept_id} again."
        return replace(change, notes=(*change.notes, note))
    return change
