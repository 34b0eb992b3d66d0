"""Held rows: keeping them as typed, knowing them again, and trying them again."""

import hashlib

import numpy as np
import pandas as pd
from sqlalchemy import func, select

from dss.formats.cells.rows import from_text
from dss.forms import FORMS
from dss.frames import as_json, blank, distinct, from_json, is_among
from dss.lives.form_rows import PROVENANCE, as_text
from dss.lives.records import (
    Records,
    linking_columns,
    main_person,
    number_column,
    text_column,
    with_all_columns,
)
from dss.models import HeldRow, Source, table_of
from dss.models.bulk import among, fetch
from dss.register.store.aliases import Aliases
from dss.register.store.batches import OpenBatch, undone_batches
from dss.register.store.loading import current
from dss.rules import RULES

HELD = table_of(HeldRow)
UNREADABLE = [rule.code for rule in RULES.values() if rule.level == "unreadable"]
_INDEX = ["id", "query_id", "form", "event_date", "person_id", "other_id", "rule", "source_id", "source_row"]


def query_ids(name: str, rows: pd.DataFrame) -> pd.Series:
    """A digest of each row's content. Identical rows in one file are told apart by their order."""
    if rows.empty:
        return blank(rows.index)
    unreadable = rows["rule"].where(rows["rule"].isin(UNREADABLE))
    content = as_json(
        as_text(FORMS[name], rows).assign(**rows[["submission", "submission_version"]], rule=unreadable)
    ).fillna("")
    turn = content.groupby([content, rows["source_id"]], dropna=False).cumcount()
    digests = (
        hashlib.blake2s(f"{name} {text} {n}".encode(), digest_size=7).hexdigest()
        for text, n in zip(content.tolist(), turn.tolist(), strict=True)
    )
    return pd.Series([f"Q{digest}" for digest in digests], rows.index, dtype="str")


class Holding:
    """The held rows as one batch finds them. `open` and `closed` leave out their bulky text."""

    def __init__(self, batch: OpenBatch) -> None:
        self.batch, self.aliases = batch, Aliases(batch.connection)
        self.open = fetch(batch.connection, HELD, _INDEX, current(HELD)).sort_values("id", ignore_index=True)
        settled = HELD.c.retired_batch_id.is_not(None) & HELD.c.retired_as.in_(("dismissed", "replaced"))
        closed = fetch(batch.connection, HELD, [*_INDEX, "retired_batch_id"], settled)
        self.closed = closed[~closed["retired_batch_id"].isin(list(undone_batches(batch.connection)))]
        """Rows that were dismissed or replaced, and never come back."""

    def files(self) -> pd.Series:
        """Each source's file name."""
        return fetch(self.batch.connection, table_of(Source), ["id", "file"]).set_index("id")["file"]

    def whole(self, ids: pd.Series) -> pd.DataFrame:
        return fetch(
            self.batch.connection, HELD, None, among(self.batch.connection, HELD.c.id, ids)
        ).sort_values("id")

    def close(self, ids: pd.Series, fate: str) -> int:
        closing = self.open["id"].isin(ids)
        self.batch.retire(HELD, self.open["id"][closing], fate)
        self.open = self.open[~closing]
        return int(closing.sum())

    def to_retry(self, changing: Records, again: pd.Series | None) -> Records:
        """The held rows that these rows could let in, directly or through one another."""
        hopeful = self.open[~self.open["rule"].isin([*UNREADABLE, "contradictory"])]
        chosen = (
            (hopeful["rule"] == "future_date") | hopeful["id"].isin([] if again is None else again)
        ).to_numpy(copy=True)
        if len(hopeful):
            hopeful = hopeful.assign(
                **{column: self.aliases.kept(hopeful[column]) for column in ("person_id", "other_id")}
            )
            if len(changing["villages"]):
                chosen |= (
                    (hopeful["rule"] == "unknown_village") | (hopeful["form"] == "villages")
                ).to_numpy()
            named = distinct(
                frame[column] for name, frame in changing.items() for column in linking_columns(name)
            )
            # They will still be held, but can now be told which id was probably meant.
            chosen |= (hopeful["rule"] == "unknown_person").to_numpy() & is_among(
                hopeful["person_id"], named.str.lstrip("0")
            )
            named, fresh = self.aliases.kept(named), chosen.copy()
            while len(named) or fresh.any():
                named = distinct([named, hopeful["person_id"][fresh], hopeful["other_id"][fresh]])
                fresh = ~chosen & (
                    is_among(hopeful["person_id"], named) | is_among(hopeful["other_id"], named)
                )
                chosen |= fresh
                named = named[:0]
        return self.as_records(hopeful["id"][chosen])

    def as_records(self, ids: pd.Series) -> Records:
        records = {name: with_all_columns(name) for name in FORMS}
        for name, held in self.whole(ids).groupby("form") if len(ids) else ():
            rows = from_text(FORMS[name], from_json(held["cells"]))
            records[name] = with_all_columns(
                name, rows.assign(held_id=held["id"], **held[["source_id", "source_row"]])
            )
        return records

    def release(self, accepted: Records) -> int:
        return self.close(pd.Series(number_column(accepted, "held_id")), "released")

    def reword(self, still_held: Records) -> None:
        """Where the reason has changed, keep a new version, so that earlier reports can be made again."""
        verdicts = pd.DataFrame(
            {"held_id": number_column(still_held, "held_id")}
            | {key: text_column(still_held, key) for key in ("rule", "message")}
        )
        verdicts = verdicts[verdicts["held_id"].isin(self.open["id"]) & verdicts["rule"].notna()]
        if len(verdicts):
            held = self.whole(verdicts["held_id"]).merge(
                verdicts, left_on="id", right_on="held_id", suffixes=("_old", "")
            )
            held = held[held["message"] != held["message_old"]]
            self.batch.retire(HELD, held["id"], "rejudged")
            self.batch.store(HELD, held.assign(restores_id=np.nan))

    def keep(self, name: str, rows: pd.DataFrame, typed: pd.Series, query_id: pd.Series) -> None:
        form = FORMS[name]
        other = (
            rows[form.people[1]].where(rows[form.people[0]].notna())
            if len(form.people) == 2
            else blank(rows.index)
        )
        held = rows[["source_id", "source_row", "rule", "message"]].assign(
            query_id=query_id,
            form=name,
            event_date=rows[form.date] if form.date else np.nan,
            person_id=main_person(name, rows),
            other_id=other,
            typed=typed.fillna("{}"),
            cells=as_json(as_text(form, rows).assign(**rows[PROVENANCE])).fillna("{}"),
        )
        self.batch.store(HELD, held[~held["query_id"].duplicated()])

    def count(self) -> int:
        return int(
            self.batch.connection.scalar(select(func.count()).select_from(HELD).where(current(HELD))) or 0
        )
