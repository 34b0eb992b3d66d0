"""Joining two ids of one person."""

import pandas as pd
from sqlalchemy import or_

from dss.errors import UsageError
from dss.forms import FORMS
from dss.frames import texts
from dss.lives.conversion import to_rows
from dss.lives.deciding.merging import Merge
from dss.models import FACT_TABLES
from dss.models.bulk import fetch
from dss.problems import FactKey
from dss.register.applying import Change, carry_out
from dss.register.loading.states import Loader
from dss.register.store.aliases import ALIASES
from dss.register.store.batches import OpenBatch
from dss.register.store.conditions import current
from dss.register.store.staleness import require_unchanged


def merge(batch: OpenBatch, kept_id: str, duplicate_id: str) -> Change:
    if kept_id == duplicate_id:
        raise UsageError(code="one_id_to_merge")
    require_unchanged(batch, [FactKey("census", (kept_id, duplicate_id))])
    naming = []
    for name, table in FACT_TABLES.items():
        if tests := [table.c[column] == duplicate_id for column in FORMS[name].of_kind("id")]:
            naming += to_rows(name, fetch(batch.connection, table, None, or_(*tests), current(table)))
    loader = Loader(batch)
    state = loader.state(naming, [texts([kept_id, duplicate_id])])
    change = carry_out(loader, state, Merge(kept_id, duplicate_id), f"merged {duplicate_id} into {kept_id}")
    batch.store(ALIASES, pd.DataFrame({"old_id": [duplicate_id], "person_id": [kept_id], "kind": "merged"}))
    return change
