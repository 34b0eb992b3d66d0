"""Ids that were merged away. The field goes on using them."""

import pandas as pd
from sqlalchemy import Connection

from dss.frames import is_among
from dss.models import Alias, table_of
from dss.models.bulk import fetch
from dss.register.store.conditions import current_at

ALIASES = table_of(Alias)


class Aliases:
    def __init__(self, connection: Connection, batch: int | None = None) -> None:
        rows = fetch(connection, ALIASES, ["old_id", "person_id"], current_at(batch)(ALIASES))
        self.merged: dict[str, str] = dict(zip(rows["old_id"], rows["person_id"], strict=True))
        """Each id that was given up, and the one that it was merged into, which may be merged in its turn."""

    def kept_id(self, person_id: str) -> str:
        for _ in self.merged:  # The bound only guards against a damaged register.
            if person_id not in self.merged:
                break
            person_id = self.merged[person_id]
        return person_id

    def kept(self, ids: pd.Series) -> pd.Series:
        if not self.merged:
            return ids
        old = is_among(ids, pd.Series(list(self.merged), dtype="str"))
        return ids.mask(old, ids[old].map(self.kept_id).astype("str")) if old.any() else ids

    def all_ids(self, person_id: str) -> list[str]:
        """Every id of the person who has or had this one."""
        kept = self.kept_id(person_id)
        return [kept, *(old for old in self.merged if self.kept_id(old) == kept)]
