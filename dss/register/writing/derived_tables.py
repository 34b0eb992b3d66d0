"""Bringing the derived tables into step with the facts."""

import pandas as pd
from sqlalchemy import Connection, Table, bindparam, delete, select, update

from dss.frames import distinct, is_among
from dss.lives.deriving.derive import derive
from dss.lives.households import HOME
from dss.lives.records import Records
from dss.methods.days import date_of
from dss.models import FACT_TABLES, Area, Household, MaritalStatus, Person, Residency, Village, table_of
from dss.models.bulk import among, fetch, insert
from dss.register.store.batches import OpenBatch
from dss.register.store.conditions import Condition, current


def unnamed(connection: Connection, villages: pd.Series, where: Condition = current) -> pd.Series:
    """Those of these villages that no current fact names."""
    for facts in FACT_TABLES.values():
        if "village" in facts.c and len(villages):
            named = (
                select(facts.c.village)
                .where(among(connection, facts.c.village, villages), where(facts))
                .distinct()
            )
            villages = villages[~villages.isin(connection.scalars(named).all())]
    return villages


def write_villages(batch: OpenBatch, listed: pd.DataFrame, named: pd.Series, dropped: pd.Series) -> None:
    """`listed` is the whole villages form; `named` and `dropped` are the villages on new and retired rows."""
    connection, table, areas = batch.connection, table_of(Village), table_of(Area)
    stored = fetch(connection, table)
    dropped = unnamed(connection, dropped)
    kept = stored["village"][stored["retired_batch_id"].isna() & ~is_among(stored["village"], dropped)]
    wanted = distinct([kept, named, listed["village"]]).to_frame("village")
    wanted = wanted.merge(listed[["village", "name", "area"]], how="left", on="village")
    needed, existing = distinct([wanted["area"]]), fetch(connection, areas)["area"]
    insert(connection, areas, needed[~is_among(needed, existing)].to_frame("area"))
    _align(batch, table, stored, wanted)
    connection.execute(update(table).where(~current(table), table.c.area.is_not(None)).values(area=None))
    connection.execute(delete(areas).where(areas.c.area.not_in(needed.tolist())))


def write_people(batch: OpenBatch, records: Records, core: pd.Series | None) -> None:
    """Derive these people again, from the rows that will stand once the batch is done.

    None is everyone, all new.
    """
    connection = batch.connection
    people, residencies, statuses = table_of(Person), table_of(Residency), table_of(MaritalStatus)
    old_ids = distinct([]) if core is None else core
    before = {
        table: fetch(connection, table, None, among(connection, table.c.person_id, old_ids))
        for table in (people, residencies, statuses)
    }
    homes = before[residencies]
    shortest_absence = int(batch.settings["shortest_absence"])
    derived = derive(records, core, homes[homes["number"] == 1], shortest_absence=shortest_absence)
    _align(batch, people, before[people], derived.people)
    fresh = {}
    for table, after in ((residencies, derived.residencies), (statuses, derived.statuses)):
        stale, fresh[table] = _differences(before[table], after)
        connection.execute(delete(table).where(among(connection, table.c.person_id, stale)))
    _write_households(
        batch, homes[HOME].dropna().drop_duplicates(), derived.residencies[HOME].dropna().drop_duplicates()
    )
    for table, rows in fresh.items():
        insert(connection, table, rows)


def _differences(before: pd.DataFrame, after: pd.DataFrame) -> tuple[pd.Series, pd.DataFrame]:
    """Whose rows differ, and their new rows. Most people near a change are untouched, and writing is slow."""
    if before.empty:
        return before["person_id"], after
    both = pd.concat([before, after[before.columns].astype(before.dtypes)])
    changed = distinct([both.drop_duplicates(keep=False)["person_id"]])
    return changed, after[is_among(after["person_id"], changed)]


def _write_households(batch: OpenBatch, before: pd.DataFrame, after: pd.DataFrame) -> None:
    connection, table, residencies = batch.connection, table_of(Household), table_of(Residency)
    changed = pd.concat([before, after]).drop_duplicates(keep=False)
    if changed.empty:
        return
    lived_in = [changed.merge(after)]
    if len(left := changed.merge(before)):
        others = fetch(
            connection, residencies, HOME, among(connection, residencies.c.household, left["household"])
        )
        lived_in.append(left.merge(others.drop_duplicates()))
    stored = fetch(
        connection, table, None, among(connection, table.c.household, distinct([changed["household"]]))
    )
    _align(batch, table, stored.merge(changed), pd.concat(lived_in).sort_values(HOME))


def _align(batch: OpenBatch, table: Table, stored: pd.DataFrame, wanted: pd.DataFrame) -> None:
    """Make `stored` into `wanted`. Retired facts refer to these rows, so one that goes is only retired."""
    if stored.empty:
        insert(batch.connection, table, wanted)
        return
    keys = [column.name for column in table.primary_key]
    pairs = wanted.merge(stored, how="outer", on=keys, suffixes=("", "_old"), indicator=True)
    insert(batch.connection, table, pairs.loc[pairs["_merge"] == "left_only", wanted.columns])
    retired = pairs["retired_batch_id"].notna()
    differs = retired.copy()
    for name in wanted.columns.difference(keys):
        new, old = pairs[name], pairs[f"{name}_old"]
        differs |= (new != old) & (new.notna() | old.notna())
    changed = pairs.loc[differs & (pairs["_merge"] == "both"), wanted.columns].assign(retired_batch_id=None)
    gone = pairs.loc[~retired & (pairs["_merge"] == "right_only"), keys].assign(retired_batch_id=batch.id)
    for rows in (rows for rows in (changed, gone) if len(rows)):
        rows = (
            rows.astype(object).where(rows.notna(), None).rename(columns={key: f"key_{key}" for key in keys})
        )
        if "birth_date" in rows:
            rows["birth_date"] = rows["birth_date"].map(date_of)
        statement = update(table).where(*(table.c[key] == bindparam(f"key_{key}") for key in keys))
        batch.connection.execute(statement, rows.to_dict("records"))
