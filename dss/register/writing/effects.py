"""What a change does to each row, as a table. A dry run shows it."""

from collections.abc import Collection

import pandas as pd

from dss.forms import FORMS
from dss.frames import stack
from dss.lives.form_rows import date_text
from dss.lives.judging.rows import Row
from dss.lives.records import main_subject
from dss.register.writing.differences import Differences, InBulk

COLUMNS = ["effect", "form", "subject", "date", "why", "query_id"]


def effects(changes: Differences, bulk: InBulk | None = None, but_from: Collection[int] = ()) -> pd.DataFrame:
    """List each row that is stored, released, retired, held or closed. `but_from` are files to leave out."""
    released = {row.origin for row, why in changes.closed.items() if why == "released"}
    rewritten = {row.query_id for row, why in changes.closed.items() if why == "rejudged"}
    lines: list[tuple[str, Row, str | None]] = []
    lines += [("retired", row, why) for row, why in changes.retired.items()]
    lines += [("stored", row, None) for row in changes.stored if row.origin not in released]
    for row, why in changes.closed.items():
        if why != "rejudged":
            lines.append(("released", row, None) if why == "released" else ("closed", row, why))
    lines += [
        ("held", row, row.problem.rule)
        for row in changes.held
        if row.problem and row.query_id not in rewritten
    ]
    listed = [
        (effect, row.form, next(iter(row.subjects), None), row.date or None, why, row.query_id or None)
        for effect, row, why in lines
        if row.source not in but_from
    ]
    parts = [pd.DataFrame(listed, columns=COLUMNS, dtype="str")]
    if bulk:
        parts += [
            _in_bulk("retired", name, rows, "undone") for name, rows in bulk.undone.items() if len(rows)
        ]
        parts += [_in_bulk("stored", name, rows, None) for name, rows in bulk.stored.items() if len(rows)]
    return stack(parts)


def _in_bulk(effect: str, name: str, rows: pd.DataFrame, why: str | None) -> pd.DataFrame:
    date = FORMS[name].date
    dates = pd.array(date_text(rows[date]), dtype="str") if date else None
    columns = (effect, name, main_subject(name, rows), dates, why, None)
    return pd.DataFrame(dict(zip(COLUMNS, columns, strict=True)), dtype="str")
