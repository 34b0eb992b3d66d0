"""Causes and reasons that differ only in case, spacing or InterVA's code are one category, as first spelt."""

import pandas as pd
from sqlalchemy import Connection, delete, select

from dss.forms import FORMS
from dss.frames import by_value, distinct, is_among
from dss.lives.form_rows import spelling_key
from dss.lives.records import Records
from dss.models import FACT_TABLES, Category, table_of
from dss.models.bulk import fetch, insert
from dss.register.store.conditions import current

CATEGORIES = table_of(Category)
_COLUMNS = [(name, column) for name, form in FORMS.items() for column in form.of_kind("category")]


def _field(column: str) -> str:
    return "cause" if column.startswith("cause") else column


def respell(connection: Connection, records: Records) -> None:
    """Of spellings that are all new, the commonest is taken."""
    filled = [
        (name, column)
        for name, column in _COLUMNS
        if len(records[name]) and records[name][column].notna().any()
    ]
    if not filled:
        return
    stored = fetch(connection, CATEGORIES)
    known = {(field, spelling_key(label)): label for field, label in stored.itertuples(index=False)}
    for name, column in filled:
        cells = records[name][column]
        for label in (
            cells.value_counts().sort_index(ascending=False).sort_values(ascending=False, kind="stable").index
        ):
            known.setdefault((_field(column), spelling_key(label)), label)
        # A register may have a cause both with and without its code already. Its records keep theirs.
        own = set(stored["label"][stored["field"] == _field(column)])
        spelling = {
            label: label if label in own else known[_field(column), spelling_key(label)]
            for label in cells.dropna().unique()
        }
        records[name][column] = by_value(cells, spelling.get)


def write_categories(connection: Connection, added: Records, removed: Records) -> None:
    """Call it once the facts are written."""
    for field in {_field(column) for name, column in _COLUMNS if len(added[name]) or len(removed[name])}:
        columns = [(name, column) for name, column in _COLUMNS if _field(column) == field]
        stored = fetch(connection, CATEGORIES, ["label"], CATEGORIES.c.field == field)["label"]
        new = distinct(added[name][column] for name, column in columns)
        insert(connection, CATEGORIES, pd.DataFrame({"label": new[~is_among(new, stored)], "field": field}))
        for label in set(distinct(removed[name][column] for name, column in columns)) - set(new):
            tables = [(FACT_TABLES[name], column) for name, column in columns]
            if not any(
                connection.scalar(select(t.c.id).where(t.c[c] == label, current(t)).limit(1))
                for t, c in tables
            ):
                connection.execute(
                    delete(CATEGORIES).where(CATEGORIES.c.field == field, CATEGORIES.c.label == label)
                )
