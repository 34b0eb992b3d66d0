"""The plans that files were read by, and those that a person has confirmed.

Both tables only grow. A confirmation counts while its batch stands, so an undo has nothing to write here.
"""

import json
from collections import defaultdict
from collections.abc import Iterable

import pandas as pd
from sqlalchemy import ColumnElement, Connection, Table, func, insert, select

from dss.formats.layouts.confirmations import Confirmation, Confirmed, in_turn, is_confirmed
from dss.formats.layouts.stored_plans import StoredPlan, layout_key
from dss.lives.deciding.undoing import undone_by
from dss.models import FACT_TABLES, LayoutConfirmation, LayoutPlan, table_of
from dss.models.bulk import among, next_id
from dss.register.store.batches import BATCHES, OpenBatch, undoes
from dss.register.store.conditions import current_at, stored_since
from dss.register.store.file_rows import sources
from dss.register.store.held_rows import HELD

PLANS, CONFIRMATIONS = table_of(LayoutPlan), table_of(LayoutConfirmation)


def _undone_at(connection: Connection, batch: int | None) -> dict[int, int]:
    return undone_by(
        {undo: target for undo, target in undoes(connection).items() if not batch or undo <= batch}
    )


def confirmed_layouts(connection: Connection, batch: int | None = None) -> Confirmed:
    """The confirmations that stand now, or that stood after an earlier batch."""
    query = select(PLANS.c.layout, PLANS.c.plan, CONFIRMATIONS.c.terms, CONFIRMATIONS.c.batch_id)
    rows = connection.execute(query.join_from(CONFIRMATIONS, PLANS).order_by(CONFIRMATIONS.c.id)).all()
    undone, found = _undone_at(connection, batch) if rows else {}, defaultdict(list)
    for layout, plan, terms, made in rows:
        if made not in undone and made <= (batch or made):
            found[layout].append(Confirmation.from_json(plan, terms, made))
    return {layout: in_turn(own) for layout, own in found.items()}


def stored_plans(connection: Connection) -> dict[int, StoredPlan]:
    rows = connection.execute(select(PLANS.c.id, PLANS.c.plan).order_by(PLANS.c.id))
    return {number: StoredPlan.from_json(plan) for number, plan in rows}


def plan_number(connection: Connection, plan: StoredPlan) -> int | None:
    same = (PLANS.c.layout == layout_key(plan.headers)) & (PLANS.c.plan == plan.as_json())
    return connection.scalar(select(PLANS.c.id).where(same))


def write_plan(connection: Connection, plan: StoredPlan) -> int:
    """Keep the plan, unless it is there already. Returns its number."""
    if (number := plan_number(connection, plan)) is None:
        number = next_id(connection, PLANS)
        connection.execute(
            insert(PLANS), {"id": number, "layout": layout_key(plan.headers), "plan": plan.as_json()}
        )
    return number


def write_confirmations(batch: OpenBatch, confirmations: Iterable[Confirmation]) -> None:
    connection = batch.connection
    for each in confirmations:
        row = {
            "plan_id": write_plan(connection, each.plan),
            "terms": each.terms_as_json(),
            "batch_id": batch.id,
        }
        connection.execute(insert(CONFIRMATIONS), row | {"id": next_id(connection, CONFIRMATIONS)})


def unconfirmed_sources(connection: Connection, batch: int | None = None) -> pd.DataFrame:
    """The files that were read by a plan that nobody has confirmed, and have not been read again since."""
    confirmed, plans = confirmed_layouts(connection, batch), stored_plans(connection)
    guessed = [
        number
        for number, plan in plans.items()
        if not is_confirmed(plan, confirmed.get(layout_key(plan.headers), ()))
    ]
    if not guessed:
        return pd.DataFrame(columns=["batch_id", "file", "form", "plan_id"])
    files, undone = sources(connection), _undone_at(connection, batch)
    files = files[
        ~files["batch_id"].isin(list(undone)) & (files["batch_id"] <= (batch or files["batch_id"].max()))
    ]
    again = files.index.intersection(_read_again(connection, files["batch_id"]))
    # To read an edition again is to read those before it too.
    last_read = pd.Series(again, again).groupby(files["first_edition"]).max()
    is_read_again = files.index <= files["first_edition"].map(last_read)
    return files[files["plan_id"].isin(guessed) & ~is_read_again]


def _read_again(connection: Connection, batches: pd.Series) -> list[int]:
    theirs = among(connection, BATCHES.c.id, set(batches)) & BATCHES.c.request.contains('"read_again"')
    requests = connection.scalars(select(BATCHES.c.request).where(theirs))
    return [source for request in requests for source in json.loads(request).get("read_again", ())]


def rows_from(
    connection: Connection, files: pd.DataFrame, batch: int | None = None
) -> dict[Table, ColumnElement[bool]]:
    """Each table with current records or held rows from these sources, and the test that chooses them."""
    tables = [FACT_TABLES[name] for name in files["form"].unique()] + [HELD] * bool(len(files))
    return {
        table: among(connection, table.c.source_id, files.index)
        & stored_since(table, int(files["batch_id"].min()))
        & current_at(batch)(table)
        for table in tables
    }


def with_row_counts(connection: Connection, files: pd.DataFrame) -> pd.DataFrame:
    """Those of these sources that have current records or held rows, with how many as `current`."""
    counts: dict[int, int] = defaultdict(int)
    for table, chosen in rows_from(connection, files).items():
        query = select(table.c.source_id, func.count()).where(chosen).group_by(table.c.source_id)
        for source, count in connection.execute(query):
            counts[source] += count
    return files.loc[sorted(counts)].assign(current=pd.Series(counts, dtype=int))
