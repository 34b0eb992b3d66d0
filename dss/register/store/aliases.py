"""Ids that were merged away. The field goes on using them, so new rows are redirected."""

import pandas as pd
from sqlalchemy import Connection

from dss.forms import FORMS
from dss.models import Alias, table_of
from dss.models.bulk import fetch
from dss.register.store.loading import current

ALIASES = table_of(Alias)


class Aliases:
    def __init__(self, connection: Connection) -> None:
        self._kept: dict[str, str] = {}
        rows = fetch(connection, ALIASES, ["id", "old_id", "person_id"], current(ALIASES))
        links = dict(zip(rows["old_id"], rows["person_id"], strict=True))
        for old, kept in links.items():
            for _ in links:
                if kept not in links:
                    break
                kept = links[kept]
            self._kept[old] = kept

    def kept(self, ids: pd.Series) -> pd.Series:
        return ids.mask(ids.isin(list(self._kept)), ids.map(self._kept).astype("str")) if self._kept else ids

    def all_ids(self, person_id: str) -> list[str]:
        """Every id of the person who has or had this one."""
        kept = self._kept.get(person_id, person_id)
        return [kept, *(old for old, now in self._kept.items() if now == kept)]

    def redirect(self, name: str, rows: pd.DataFrame) -> None:
        for column in FORMS[name].of_kind("id") if self._kept and len(rows) else ():
            rows[column] = self.kept(rows[column])
