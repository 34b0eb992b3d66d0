"""Ids and household codes that were given up. The field goes on using them."""

import json
from collections import defaultdict
from collections.abc import Collection
from functools import cached_property

import pandas as pd
from sqlalchemy import Connection, select

from dss.frames import distinct, is_among, texts
from dss.lives.households import Home, OldCodes, after_recoding, after_renumbering
from dss.models import Alias, table_of
from dss.models.audit import HouseholdAlias
from dss.models.bulk import fetch
from dss.register.store.batches import BATCHES, undone_batches

ALIASES, HOUSEHOLD_ALIASES = table_of(Alias), table_of(HouseholdAlias)


class Aliases:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._all = fetch(connection, ALIASES, ["old_id", "person_id", "kind", "retired_batch_id"])
        standing = self._all[self._all["retired_batch_id"].isna()]
        self.old_ids = standing["old_id"]
        self.duplicates = self.old_ids[standing["kind"] == "merged"]
        """Those of the old ids that were merged away, and not renumbered."""
        self.merged: dict[str, str] = dict(
            zip(self.old_ids.tolist(), standing["person_id"].tolist(), strict=True)
        )
        """Each id that was given up, and the one that took its place, which may be given up in its turn."""

    @cached_property
    def renumbered(self) -> frozenset[str]:
        return frozenset(self.merged.keys() - set(self.duplicates.tolist()))

    @cached_property
    def old_codes(self) -> OldCodes:
        return old_codes(self._connection)

    def kept_id(self, person_id: str) -> str:
        for _ in self.merged:  # The bound only guards against a damaged register.
            if person_id not in self.merged:
                break
            person_id = self.merged[person_id]
        return person_id

    def renumbered_to(self, person_id: str) -> str:
        """The id after any renumberings. A merge is not followed."""
        return self.kept_id(person_id) if person_id in self.renumbered else person_id

    def kept(self, ids: pd.Series) -> pd.Series:
        if not self.merged:
            return ids
        old = is_among(ids, self.old_ids)
        return ids.mask(old, ids[old].map(self.kept_id).astype("str")) if old.any() else ids

    def all_ids(self, person_id: str) -> list[str]:
        """Every id of the person who has or had this one."""
        kept = self.kept_id(person_id)
        linked = self.old_ids[is_among(self.old_ids, self.ever_linked(texts([kept])))]
        return [kept, *(old for old in linked if self.kept_id(old) == kept)]

    def ever_linked(self, ids: pd.Series) -> pd.Series:
        """These ids, and all that a merge or a renumbering has joined to them, even one that was undone."""
        return _linked(ids, self._all["old_id"], self._all["person_id"])

    def linked_codes(self, codes: pd.Series) -> pd.Series:
        """The same for households' codes, in any village."""
        return _linked(codes, self._code_pairs["old_code"], self._code_pairs["household"])

    @cached_property
    def _code_pairs(self) -> pd.DataFrame:
        return fetch(self._connection, HOUSEHOLD_ALIASES, ["old_code", "household"])


def _linked(found: pd.Series, old: pd.Series, new: pd.Series) -> pd.Series:
    """Add all that these pairs lead to, in either direction."""
    while len(old):
        touching = is_among(old, found) | is_among(new, found)
        if not touching.any():
            break
        found = distinct([found, old[touching], new[touching]])
        old, new = old[~touching], new[~touching]
    return found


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
