"""A row that was corrected, voided or merged away never comes back, unless that change is undone."""

import numpy as np
import pandas as pd

from dss.forms import FORMS, Form
from dss.lives.repeats import compare
from dss.methods.days import Array
from dss.models import FACT_TABLES
from dss.models.bulk import fetch
from dss.register.importing.intake import Intake
from dss.register.importing.summary import ALREADY_STORED
from dss.register.store.batches import OpenBatch, undone_batches
from dss.register.store.categories import same_spelling


def retired(batch: OpenBatch, name: str, *reasons: str) -> pd.DataFrame:
    table = FACT_TABLES[name]
    rows = fetch(
        batch.connection, table, None, table.c.retired_batch_id.is_not(None), table.c.retired_as.in_(reasons)
    )
    return rows[~rows["retired_batch_id"].isin(list(undone_batches(batch.connection)))] if len(rows) else rows


def pairs(keys: list[str], rows: pd.DataFrame, others: pd.DataFrame) -> tuple[Array, Array]:
    """The places of the rows and the others that have the same keys, none of them blank."""
    left, right = (each[keys].assign(place=np.arange(len(each))).dropna() for each in (rows, others))
    joined = left.merge(right, on=keys)
    return joined["place_x"].to_numpy(), joined["place_y"].to_numpy()


def likeness(form: Form, rows: pd.DataFrame, others: pd.DataFrame) -> tuple[Array, Array]:
    """As `compare`, for rows whose causes and reasons have not yet taken the register's spelling."""
    return compare(form, same_spelling(form, rows), same_spelling(form, others))


def recognise_retired(intake: Intake, batch: OpenBatch) -> None:
    for name in intake.rows:
        gone, form = retired(batch, name, "corrected", "voided", "merged"), FORMS[name]
        if gone.empty:
            continue
        rows = intake.undecided(name)
        rows = rows[rows["rule"].isna()]
        dated = [form.date] if form.date else []
        for column in (*form.people, *(["village"] if name in ("villages", "births") else [])):
            mine, theirs = pairs([column, *dated], rows, gone)
            new, old = rows.iloc[mine], gone.iloc[theirs]
            differs, adds = likeness(form, new, old)
            # More detail does not revive a voided event; added to a corrected one, it is judged afresh.
            same = ~differs & (~adds | (old["retired_as"] == "voided").to_numpy())
            if column == "village" and name == "births":
                same &= new[list(form.people)].isna().all(axis=1).to_numpy()
            intake.decide(name, new.index[same], ALREADY_STORED)
