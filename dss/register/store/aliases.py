"""Ids and household codes that were given up. The field goes on using them."""

import json
from collections import defaultdict
from collections.abc import Collection

import pandas as pd
from sqlalchemy import Connection, select

from dss.frames import distinct, is_among, texts
from dss.lives.households import Home, OldCodes, after_recoding, after_renumbering
from dss.models import Alias, table_of
from dss.models.audit import HouseholdAlias
from dss.register.store.batches import BATCHES, undone_batches

ALIASES, HOUSEHOLD_ALIASES = table_of(Alias), table_of(HouseholdAlias)


class Aliases:
    def __init__(self, connection: Connection) -> None:
        self._all = connection.execute(select(*ALIASES.c["old_id", "person_id", "retired_batch_id"])).all()
        self.merged = {old: kept for old, kept, retired in self._all if retired is None}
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

    def ever_linked(self, ids: pd.Series) -> pd.Series:
        """These ids, and all that a merge has joined to them, even one that was undone."""
        if not self._all:
            return ids
        ours = texts(id for old, kept, _ in self._all for id in (old, kept))
        found = set(ours[is_among(ours, ids)])
        while more := {id for *pair, _ in self._all if found.intersection(pair) for id in pair} - found:
            found |= more
        return distinct([ids, texts(found)])


def renumbered_households(connection: Connection) -> dict[int, dict[Home, str]]:
    """By batch, undone or not: each household's village and code, and the new code that the batch gave it."""
    found: dict[int, dict[Home, str]] = defaultdict(dict)
    for row in connection.execute(select(HOUSEHOLD_ALIASES)):
        found[row.batch_id][row.village, row.old_code] = row.household
    return dict(found)


def old_codes(
    connection: Connection, undone: Collection[int] | None = None, before: int | None = None
) -> OldCodes:
    """The codes that households have given up, by the batches that stand, or those of them `before` one."""
    renumbered = renumbered_households(connection)
    if not renumbered:
        return {}
    undone = undone_batches(connection) if undone is None else undone
    recoding = select(BATCHES.c.id, BATCHES.c.request).where(
        BATCHES.c.id > min(renumbered), BATCHES.c.kind == "correct", BATCHES.c.request.startswith('{"recode"')
    )
    recoded = {batch: json.loads(request)["recode"][:2] for batch, request in connection.execute(recoding)}
    found: OldCodes = {}
    for batch in sorted({*renumbered, *recoded} - set(undone)):
        if before is not None and batch >= before:
            break
        if batch in renumbered:
            found = after_renumbering(found, renumbered[batch])
        else:
            found = after_recoding(found, *recoded[batch])
    return found
