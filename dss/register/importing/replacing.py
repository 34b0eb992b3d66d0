"""Held rows that a corrected row takes the place of."""

import numpy as np
import pandas as pd

from dss.forms import FORMS
from dss.frames import distinct, from_json, is_among, position
from dss.lives.form_rows import PROVENANCE, as_text
from dss.lives.records import main_person
from dss.models.bulk import among, fetch
from dss.register.importing.intake import UNDECIDED, Intake
from dss.register.importing.summary import ALREADY_STORED, STORED
from dss.register.importing.tombstones import pairs
from dss.register.store.holding import HELD, UNREADABLE, Holding

_MISTYPED = [*UNREADABLE, "contradictory", "future_date"]


def take_answers(intake: Intake, holding: Holding) -> int:
    """A changed row of a query list replaces the held row that it answers. Then recognise every known row."""
    unchanged, answered = {}, []
    for name, rows in intake.rows.items():
        if rows["answers"].isna().all():
            continue
        connection = holding.batch.connection
        asked = among(connection, HELD.c.query_id, distinct([rows["answers"]]))
        held = fetch(connection, HELD, ["id", "query_id", "cells"], asked, HELD.c.form == name).sort_values(
            "id", ascending=False
        )
        found = position(rows["answers"], held["query_id"])
        replies, held = rows[found >= 0], held.iloc[found[found >= 0]].set_axis(rows.index[found >= 0])
        before = from_json(held["cells"]).reindex(columns=[*FORMS[name].names, *PROVENANCE]).astype("str")
        for column in PROVENANCE:
            rows.loc[replies.index, column] = before[column].fillna(replies[column])
        same = (as_text(FORMS[name], replies).fillna("") == before[FORMS[name].names].fillna("")).all(axis=1)
        still_open = held["id"].isin(holding.open["id"])
        unchanged[name] = held["id"][same & still_open]
        intake.decide(
            name,
            held.index[same & ~still_open & is_among(held["query_id"], holding.closed["query_id"])],
            ALREADY_STORED,
        )
        answered.append((name, held["id"][~same & still_open]))
    replaced = sum(holding.close(ids, "replaced") for _, ids in answered)
    for name, ids in unchanged.items():
        intake.mark_twins(name, ids.index, ids.to_numpy())
    intake.recognise(holding)
    for name, ids in answered:
        # An answer that goes back to an earlier wording is heard again: its own held row has just been
        # closed.
        rows = intake.rows[name].loc[ids.index]
        intake.decide(name, ids.index[rows["twin"].isna()], UNDECIDED)
    return replaced


def close_superseded(intake: Intake, holding: Holding) -> int:
    """Close the held rows that this import has plainly put right.

    In doubt a row stays held, so nothing is lost.
    """
    superseded = []
    for name, rows in intake.rows.items():
        held = holding.open[(holding.open["form"] == name) & ~holding.open["id"].isin(intake.twins)]
        if held.empty or not FORMS[name].people:
            continue
        form, fresh = FORMS[name], rows["twin"].isna() & rows["fate"].isin((STORED, ALREADY_STORED))
        mine = pd.DataFrame(
            {
                "person_id": main_person(name, rows),
                "event_date": rows[form.date] if form.date else np.nan,
                "file": rows["source_id"].map(intake.files).astype("str"),
                "source_row": rows["source_row"],
            }
        )
        held = held.assign(file=held["source_id"].map(holding.files()).astype("str"))
        mistyped = held[held["rule"].isin(_MISTYPED)]
        if name != "births":
            # The same person and day. Not for births, where it could be a twin.
            same_fact = held[held["rule"].isin([*_MISTYPED, "unknown_village"])]
            superseded.append(_matched(["person_id", "event_date"], same_fact, mine[rows["fate"] == STORED]))
        if name in ("deaths", "births"):
            # Nobody dies or is born twice.
            once = rows[form.people[0]].notna() & (rows["fate"] == STORED)
            superseded.append(
                _matched(["person_id"], held[held["rule"].isin([*_MISTYPED, "unknown_village"])], mine[once])
            )
        superseded.append(_matched(["file", "source_row", "person_id"], mistyped, mine[fresh]))
        # A file that is mostly stored already is the earlier one saved again, with this row changed.
        edition = (rows["fate"] == ALREADY_STORED).groupby(rows["source_id"]).transform("mean") >= 0.5
        changed = edition & rows["twin"].isna() & (rows["fate"] != ALREADY_STORED) & ~rows["skipped"]
        superseded += [
            _matched(["file", "source_row", key], held, mine[changed]) for key in ("person_id", "event_date")
        ]
    return holding.close(pd.concat(superseded), "replaced") if superseded else 0


def _matched(keys: list[str], held: pd.DataFrame, rows: pd.DataFrame) -> pd.Series:
    return held["id"].iloc[pairs(keys, held, rows)[0]]
