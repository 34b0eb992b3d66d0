"""An import's visits, on whole columns. These only spare the judge: see lives/judging/visits.py."""

import pandas as pd

from dss.frames import distinct, is_among, position, stack, texts
from dss.lives.households import HOME
from dss.lives.records import Records
from dss.methods.days import Array
from dss.models.joined import SEPARATOR
from dss.register.loading.states import Loader
from dss.register.store.held_rows import read_held
from dss.register.store.households import stored_homes, stored_people


def with_villages(loader: Loader, rows: Records) -> Records:
    """Give a visit with no village that of its household, where only one can be meant.

    The answer changes as the register does, so it is no part of what the file is remembered to have said.
    """
    if "visits" not in rows or not (lacking := rows["visits"]["village"].isna()).any():
        return rows
    visits = rows["visits"]
    codes = distinct([visits["household"][lacking]])
    homes = [stored_homes(loader.connection, codes)[HOME]]
    for name in (name for name in ("census", "migrations") if name in rows):
        homes.append(
            rows[name].loc[rows[name]["rule"].isna() & is_among(rows[name]["household"], codes), HOME]
        )
    sure = stack(homes).drop_duplicates().drop_duplicates("household", keep=False)
    listed = [loader.scope.listed_villages(), *([rows["villages"]["village"]] if "villages" in rows else [])]
    if len(distinct(listed)):  # A census row that is held for its village must not take the visit with it.
        sure = sure[is_among(sure["village"], distinct([texts(loader.villages), *listed]))]
    found = sure["village"].array.take(position(visits["household"], sure["household"]), allow_fill=True)
    return rows | {"visits": visits.assign(village=visits["village"].fillna(pd.Series(found, visits.index)))}


def stored_as_stated(name: str, rows: pd.DataFrame, is_plain: Array) -> pd.Series:
    """Marks the rows whose record says no more than they did."""
    return pd.Series(is_plain, rows.index) & (rows["village"].notna() if name == "visits" else True)


def households_with_history(loader: Loader) -> pd.Series:
    """The codes of those with a visit that is held, closed or retired, less any leading zeros."""
    earlier = loader.earlier
    ids = pd.concat([index["id"][index["form"] == "visits"] for index in (earlier.held, earlier.closed)])
    held = texts({row.cells.get("household") for row in read_held(loader.connection, ids)})
    codes = distinct([held, earlier.retired_subjects["visits"]["household"]])
    return loader.aliases.linked_codes(codes).str.lstrip("0")


def name_the_unknown(loader: Loader, rows: Records, stays: pd.DataFrame) -> Array:
    """Marks the visits whose household, head or round is not sure to be known once the import is done."""
    visits, rounds = rows["visits"], rows["rounds"]
    homes = stack([stored_homes(loader.connection, distinct([visits["household"]])), stays])
    unsure = ~is_among(_home(visits), distinct([_home(homes)]))
    heads = distinct([stored_people(loader.connection, distinct([visits["head_id"]])), stays["person_id"]])
    unsure |= visits["head_id"].notna().to_numpy() & ~is_among(visits["head_id"], heads)
    if len(rounds):
        has_history = loader.earlier.has_history("rounds")
        is_sure = rounds["id"].notna() | (
            rounds["rule"].isna() & rounds["submission"].isna() & (not has_history)
        )
        unsure |= visits["round"].notna().to_numpy() & ~is_among(visits["round"], rounds["round"][is_sure])
    return unsure


def _home(rows: pd.DataFrame) -> pd.Series:
    return rows["village"] + SEPARATOR + rows["household"]
