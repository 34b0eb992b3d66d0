"""What a caller means by the name of a form or a column, or by a query id."""

import json
from collections.abc import Collection

from sqlalchemy import Connection, select

from dss.errors import NotFound, unknown_choice
from dss.field_notes import NOTE_COLUMNS, is_typed_note
from dss.forms import FORMS, Form
from dss.lives.judging.rows import Row
from dss.models import FACT_TABLES
from dss.register.store.batches import OpenBatch
from dss.register.store.conditions import current
from dss.register.store.held_rows import HELD, held_index, read_held
from dss.register.store.staleness import stale
from dss.text import json_text

_SINGULARS = {name.removesuffix("s"): name for name in FORMS} | {
    "autopsy": "autopsies",
    "enumeration": "census",
}
_RECENT = 1000
"""The site's own columns are suggested from so many records."""


def form_called(name: str) -> Form:
    plural = _SINGULARS.get(name, name)
    if plural not in FORMS:
        raise unknown_choice("form", name, FORMS)
    return FORMS[plural]


def require_columns(batch: OpenBatch, form: Form, names: Collection[str], own: Collection[str] = ()) -> None:
    """Each must be the form's or the site's own, so that a slip in a name cannot lose a value.

    The site's own are its characteristics, those in `own`, and the extra columns of any record of the form.
    """
    known = [*form.names, *own, *filter(None, batch.settings["characteristics"].split(","))]
    if is_typed_note(form.name, names):
        if strangers := [name for name in names if name not in NOTE_COLUMNS]:
            raise unknown_choice("column of a field worker's note called", strangers[0], NOTE_COLUMNS)
        return
    for name in names:
        if name not in known and not _is_extra_column(batch.connection, form, name):
            table = FACT_TABLES[form.name]
            recent = select(table.c.extra).order_by(table.c.id.desc()).limit(_RECENT)
            known += [key for extra in batch.connection.scalars(recent) for key in json.loads(extra or "{}")]
            raise unknown_choice(f"column of the {form.name} form called", name, dict.fromkeys(known))


def _is_extra_column(connection: Connection, form: Form, name: str) -> bool:
    table = FACT_TABLES[form.name]
    key = json_text(name) + ": "
    # SQLite's LIKE ignores letter case.
    alike = select(table.c.extra).where(table.c.extra.contains(key, autoescape=True), current(table))
    with connection.execute(alike) as found:
        return any(name in json.loads(extra) for extra in found.scalars())


def open_query(connection: Connection, query_id: str) -> Row:
    """The held row of this query id."""
    versions = held_index(connection, HELD.c.query_id == query_id)
    if versions.empty:
        raise NotFound(code="no_such_query", query_id=query_id)
    if versions["retired_batch_id"].notna().all():
        raise stale(connection, "query_closed", int(versions["retired_batch_id"].max()), query_id=query_id)
    return read_held(connection, versions["id"][versions["retired_batch_id"].isna()])[0]
