"""Every version of the records, and what is derived from their text: people's names, and the categories."""

from collections import defaultdict
from collections.abc import Collection, Mapping

import pandas as pd
from sqlalchemy import Connection, or_, update

from dss.forms import FORMS
from dss.lives.conversion import listed, to_rows
from dss.models import FACT_TABLES
from dss.models.bulk import among, fetch
from dss.register.erasing.found import Found, Sought
from dss.register.erasing.rule import Texts, changed_columns, owning_columns, texts_of
from dss.register.store.households import PEOPLE
from dss.register.writing.categories import write_categories

OF_PEOPLE = [name for name, form in FORMS.items() if owning_columns(form)]
"""The forms whose rows can be about a person."""


def find_records(connection: Connection, sought: Sought) -> list[Found]:
    return [found for name in OF_PEOPLE for found in _of_form(connection, name, sought)]


def _of_form(connection: Connection, name: str, sought: Sought) -> list[Found]:
    table = FACT_TABLES[name]
    tests = [
        among(connection, table.c[column], sorted(values))
        for column, values in sought.values_by_column(name).items()
        if values
    ]
    tests.append(among(connection, table.c.id, _naming(connection, name, sought)))
    if origins := [origin for origin in sought.origins if None not in origin]:
        sources, lines = zip(*origins, strict=True)
        tests.append(
            table.c.retired_batch_id.is_not(None)
            & among(connection, table.c.source_id, set(sources))
            & among(connection, table.c.source_row, set(lines))
        )
    rows = fetch(connection, table, None, or_(*tests)).sort_values("id")
    return [
        Found(
            name,
            texts_of(row),
            (row.source, row.line),
            row.form_ids,
            row.id or 0,
            row.batch,
            retired and int(retired),
            row.submission,
        )
        for row, retired in zip(to_rows(name, rows), listed(rows["retired_batch_id"]), strict=True)
    ]


def _naming(connection: Connection, name: str, sought: Sought) -> list[float]:
    """The records whose text may have one of the names, or whose form gave one of the ids."""
    table = FACT_TABLES[name]
    rows = fetch(connection, table, ["id", "form_ids"], table.c.form_ids.is_not(None))
    found = rows["id"][sought.quoted_in(rows["form_ids"])].tolist()
    naming = FORMS[name].revealing("identity") if FORMS[name].people else []
    for column in ("extra", *naming, *FORMS[name].revealing("free_text")) if sought.names else ():
        rows = fetch(connection, table, ["id", column], table.c[column].is_not(None))
        found += rows["id"][sought.named_in(rows[column])].tolist()
    return found


def write_records(connection: Connection, changes: Mapping[Found, Texts]) -> None:
    """Give each of these versions what stays of it."""
    added, removed = defaultdict(list), defaultdict(list)
    for record, left in changes.items():
        table = FACT_TABLES[record.form]
        connection.execute(update(table).where(table.c.id == record.id), changed_columns(record.texts, left))
        if not record.retired_batch:
            removed[record.form].append(record.texts)
            added[record.form].append(left)
    write_categories(connection, _categories(added), _categories(removed))


def _categories(rows: Mapping[str, list[Texts]]) -> dict[str, pd.DataFrame]:
    return {
        name: pd.DataFrame(rows.get(name, []), columns=form.of_kind("category")).astype("str")
        for name, form in FORMS.items()
    }


def clear_people(connection: Connection, ids: Collection[str]) -> None:
    named = among(connection, PEOPLE.c.person_id, sorted(ids))
    connection.execute(update(PEOPLE).where(named).values(name=None, other_id=None))
