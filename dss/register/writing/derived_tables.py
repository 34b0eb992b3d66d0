"""Bringing the derived tables into step with the facts."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from sqlalchemy import Connection, Table, bindparam, delete, select, update

from dss.frames import Array, distinct, is_among, row_keys, stack
from dss.lives.deriving.derive import derive
from dss.lives.households import HOME
from dss.lives.records import Records
from dss.methods.days import date_of
from dss.models import FACT_TABLES, Area, Household, MaritalStatus, Person, Residency, Village, table_of
from dss.models.bulk import among, fetch, insert
from dss.register.store.batches import OpenBatch
from dss.register.store.conditions import Condition, current

_FEW = 200
"""For more households than this, reading them all is quicker than looking each up."""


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


def write_villages(
    batch: OpenBatch, listed: pd.DataFrame | None, named: pd.Series, dropped: pd.Series
) -> None:
    """`listed` is the whole villages form, if it has changed.

    The others are the villages on new and retired rows.
    """
    connection, table, areas = batch.connection, table_of(Village), table_of(Area)
    if listed is None and named.empty and dropped.empty:
        return
    stored = fetch(connection, table)
    dropped = unnamed(connection, dropped[~is_among(dropped, named)])
    kept = stored["village"][stored["retired_batch_id"].isna() & ~is_among(stored["village"], dropped)]
    if listed is None and dropped.empty and is_among(named, kept).all():
        return
    if listed is None:
        listed = fetch(connection, FACT_TABLES["villages"], None, current(FACT_TABLES["villages"]))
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
    birthplaces = homes[homes["number"].to_numpy() == 1]
    derived = derive(records, core, birthplaces, shortest_absence=shortest_absence)
    _align(batch, people, before[people], derived.people)
    fresh = {}
    for table, after in ((residencies, derived.residencies), (statuses, derived.statuses)):
        changed, fresh[table] = _differences(before[table], after)
        if len(changed):
            connection.execute(delete(table).where(among(connection, table.c.person_id, changed)))
    _write_households(batch, homes, derived.residencies)
    for table, rows in fresh.items():
        insert(connection, table, rows)


def _lacking(rows: pd.DataFrame, others: pd.DataFrame, columns: Iterable[str]) -> Array:
    """Marks the rows whose values in these columns none of the others has."""
    if rows.empty or others.empty:
        return np.ones(len(rows), bool)
    return ~is_among(row_keys(rows, columns), row_keys(others, columns))


def _differences(before: pd.DataFrame, after: pd.DataFrame) -> tuple[pd.Series, pd.DataFrame]:
    """Whose rows differ, and their new rows. Most people near a change are untouched, and writing is slow."""
    if before.empty:
        return before["person_id"], after
    old, new = row_keys(before, before.columns), row_keys(after, before.columns)
    changed = distinct([before["person_id"][~is_among(old, new)], after["person_id"][~is_among(new, old)]])
    return changed, after[is_among(after["person_id"], changed)]


def _write_households(batch: OpenBatch, before: pd.DataFrame, after: pd.DataFrame) -> None:
    """The arguments are some people's residencies. The old ones that differ have been deleted."""
    connection, table, residencies = batch.connection, table_of(Household), table_of(Residency)
    is_left = _lacking(before, after, HOME) & before["household"].notna().to_numpy()
    is_entered = _lacking(after, before, HOME) & after["household"].notna().to_numpy()
    if not is_left.any() and not is_entered.any():
        return
    left, entered = before.loc[is_left, HOME].drop_duplicates(), after.loc[is_entered, HOME].drop_duplicates()
    changed, lived_in = stack([left, entered]), entered
    if len(left):
        others = fetch(
            connection, residencies, HOME, among(connection, residencies.c.household, left["household"])
        )
        lived_in = stack([entered, left[~_lacking(left, others, HOME)]])
    theirs = (among(connection, table.c[column], distinct([changed[column]])) for column in HOME)
    stored = fetch(connection, table, None, *theirs) if len(changed) < _FEW else fetch(connection, table)
    _align(batch, table, stored[~_lacking(stored, changed, HOME)], lived_in.sort_values(HOME))


def _align(batch: OpenBatch, table: Table, stored: pd.DataFrame, wanted: pd.DataFrame) -> None:
    """Make `stored` into `wanted`. Retired facts refer to these rows, so one that goes is only retired."""
    if stored.empty:
        insert(batch.connection, table, wanted)
        return
    keys = [column.name for column in table.primary_key]
    is_current = stored["retired_batch_id"].isna().to_numpy()
    is_new = _lacking(wanted, stored, keys)
    is_changed = ~is_new & _lacking(
        wanted, stored if is_current.all() else stored[is_current], wanted.columns
    )
    is_gone = is_current & _lacking(stored, wanted, keys)
    if is_new.any():
        insert(batch.connection, table, wanted[is_new])
    if is_changed.any():
        _update(batch.connection, table, keys, wanted[is_changed].assign(retired_batch_id=None))
    if is_gone.any():
        _update(batch.connection, table, keys, stored.loc[is_gone, keys].assign(retired_batch_id=batch.id))


def _update(connection: Connection, table: Table, keys: list[str], rows: pd.DataFrame) -> None:
    rows = rows.astype(object).where(rows.notna(), None).rename(columns={key: f"key_{key}" for key in keys})
    if "birth_date" in rows:
        rows["birth_date"] = rows["birth_date"].map(date_of)
    statement = update(table).where(*(table.c[key] == bindparam(f"key_{key}") for key in keys))
    connection.execute(statement, rows.to_dict("records"))
