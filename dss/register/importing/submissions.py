"""ODK and Kobo submissions that come again: unchanged, edited, stale or rejected."""

import numpy as np
import pandas as pd

from dss.forms import FORMS
from dss.frames import as_json, distinct, from_json, is_among
from dss.lives.form_rows import as_text, hold
from dss.lives.records import Records, text_column
from dss.methods.days import Array
from dss.models import FACT_TABLES
from dss.models.bulk import among, fetch
from dss.register.importing.intake import UNDECIDED, Intake
from dss.register.importing.summary import ALREADY_STORED, HELD
from dss.register.importing.tombstones import likeness, pairs, retired
from dss.register.store.hearing import Hearing
from dss.register.store.holding import HELD as HELD_ROWS
from dss.register.store.holding import Holding
from dss.register.store.loading import current
from dss.rules import RULES

_KEYS = ["submission", "submission_version"]


def _version(rows: pd.DataFrame) -> pd.Series:
    return rows["submission"] + " " + rows["submission_version"].fillna("")


def _edits(rows: pd.DataFrame) -> pd.Series:
    """ODK counts its edits. Kobo only renames them, which gives NaN."""
    return pd.to_numeric(
        rows["submission_version"].where(rows["submission_version"].str.fullmatch("[0-9]{1,6}"))
    )


class Submissions:
    """`leaving` are the stored rows of submissions that were edited or rejected."""

    def __init__(self, intake: Intake, holding: Holding) -> None:
        self.intake, self.holding = intake, holding
        self.leaving: Records = {}
        self.replaced = 0
        self._rejected = distinct([])
        self._unheeded: dict[str, str] = {}
        for name, rows in intake.rows.items():
            if rows["submission"].notna().any():
                self._sort_out(name)

    def _sort_out(self, name: str) -> None:
        intake, batch, table = self.intake, self.holding.batch, FACT_TABLES[name]
        rows = intake.rows[name]
        keyed = rows[rows["submission"].notna() & rows["answers"].isna()]
        named = among(batch.connection, table.c.submission, distinct([keyed["submission"]]))
        stored = fetch(batch.connection, table, None, named, table.c.submission.is_not(None), current(table))
        held = self._held(name)
        rejected = distinct([keyed["submission"][keyed["review"] == "rejected"]])
        stale = _stale(
            keyed, pd.concat([stored[_KEYS], held[_KEYS]]), retired(batch, name, "edited", "rejected")
        )
        stale |= is_among(keyed["submission"], rejected)
        intake.decide(name, keyed.index[stale & (keyed["fate"] == UNDECIDED)], ALREADY_STORED)
        live = keyed[~stale & ~keyed["skipped"]]
        _hold_two_contents(name, rows, live)
        is_stored = is_among(_version(live), _version(stored))
        asking = (live["fate"] == UNDECIDED).to_numpy()
        # An export without its repeats says nothing new about a delivery that is stored.
        hollow = (live["rule"] == "submission").to_numpy() & live["message"].str.contains(
            "left out"
        ).to_numpy()
        intake.decide(name, live.index[is_stored & asking & hollow], ALREADY_STORED)
        _hold_changed(name, rows, live[is_stored & asking & ~hollow], live, stored)
        edited = distinct([live["submission"][~is_stored & asking]])
        again = (
            is_among(live["submission"], edited)
            & is_among(live["submission"], stored["submission"])
            & live["twin"].isna()
        )
        intake.decide(name, live.index[again], UNDECIDED)
        self.leaving[name] = stored[is_among(stored["submission"], distinct([edited, rejected]))]
        self._rejected = distinct([self._rejected, rejected])
        others = held[~held["id"].isin(intake.twins)]
        self.replaced += self.holding.close(
            others["id"][is_among(others["submission"], distinct([live["submission"][asking & ~hollow]]))],
            "replaced",
        )
        void = is_among(others["submission"], rejected) & ~is_among(
            others["submission"], stored["submission"]
        )
        self.holding.close(others["id"][void], "rejected")

    def _held(self, name: str) -> pd.DataFrame:
        of_submissions = HELD_ROWS.c.cells.contains('"submission": ') & (HELD_ROWS.c.form == name)
        held = fetch(
            self.holding.batch.connection, HELD_ROWS, ["id", "cells"], of_submissions, current(HELD_ROWS)
        )
        return from_json(held["cells"]).reindex(columns=_KEYS).astype("str").assign(id=held["id"])

    def settle(self, hearing: Hearing) -> Array | str:
        """Judge the import.

        An edit or a rejection that cannot stand whole leaves the earlier version in place.

        Returns why each stored row would be retired.
        """
        if not hearing.is_leaving.any():
            hearing.settle(hearing.is_leaving)
            return "edited"
        submission = text_column(hearing.records, "submission")
        changing = is_among(submission, distinct([submission[hearing.is_leaving]]))
        reasons: dict[np.integer, tuple[str, str]] = {}
        while True:
            unheeded = submission.isin(list(self._unheeded)).to_numpy()
            hearing.settle((hearing.is_leaving & ~unheeded) | (hearing.is_new & unheeded))
            fallen = np.flatnonzero(changing & ~unheeded & hearing.is_new & ~hearing.standing)
            reasons |= {row: (hearing.rule.iloc[row], hearing.message.iloc[row]) for row in fallen}
            more = {submission.iloc[row]: "another of its rows is held" for row in fallen} or self._breaking(
                hearing, submission, unheeded
            )
            if not more:
                break
            self._unheeded |= more
        for row in np.flatnonzero(hearing.is_new & unheeded):
            detail = (
                "The submission was edited, but its earlier version stays, because "
                f"{self._unheeded[submission.iloc[row]]}"
            )
            hearing.rule.iloc[row], hearing.message.iloc[row] = reasons.get(row) or (
                "conflict",
                RULES["conflict"].message(detail=detail),
            )
        return np.where(is_among(submission, self._rejected), "rejected", "edited")

    @staticmethod
    def _breaking(hearing: Hearing, submission: pd.Series, unheeded: Array) -> dict[str, str]:
        broken, lives = hearing.broken(), hearing.judge.lives
        if broken.empty:
            return {}
        events = lives.events[(hearing.is_leaving & ~unheeded)[lives.events.row]]
        owners = pd.DataFrame(
            {"person": lives.ids.take(events.person).array, "submission": submission.take(events.row).array}
        )
        blamed = owners.merge(broken)
        blamed = blamed if len(blamed) else owners.assign(message=broken["message"].iloc[0])
        return {
            row.submission: f"a later fact depends on it. {row.message.rstrip('.')}"
            for row in blamed.itertuples()
        }

    def hold_unheeded(self) -> None:
        """A rejection that could not be carried out is held, so that someone sees it."""
        for name, rows in self.intake.rows.items() if len(self._rejected) else ():
            rejected = (rows["review"] == "rejected").to_numpy()
            stuck = rejected & rows["submission"].isin(list(self._unheeded)).to_numpy()
            held = self._held(name)
            done = is_among(held["submission"], self._rejected) & ~held["submission"].isin(
                list(self._unheeded)
            )
            self.holding.close(held["id"][done], "rejected")
            if stuck.any():
                why = rows["submission"].map(self._unheeded).astype("str")
                rows.loc[stuck, "rule"] = None
                hold(
                    rows,
                    stuck,
                    "submission",
                    detail="The submission was rejected, but its record stays, because " + why,
                )
                self.intake.decide(name, rows.index[stuck], UNDECIDED)
                self.intake.recognise(self.holding)
                self.intake.decide(name, self.intake.undecided(name).index, HELD)


def _stale(rows: pd.DataFrame, known: pd.DataFrame, withdrawn: pd.DataFrame) -> Array:
    """Versions that a later one has overtaken, in the register or in a later file of this import."""
    both = pd.concat([rows[_KEYS], known], ignore_index=True)
    highest = _edits(both).groupby(both["submission"]).transform("max").to_numpy()[: len(rows)]
    last = rows["submission_version"].groupby(rows["submission"]).transform("last")
    in_earlier_file = rows["source_id"] < rows["source_id"].groupby(rows["submission"]).transform("max")
    overtaken = (_edits(rows) < highest) | (
        _edits(rows).isna() & in_earlier_file & (rows["submission_version"].fillna("") != last.fillna(""))
    )
    edited, rejected = (
        _version(withdrawn[withdrawn["retired_as"] == each]) for each in ("edited", "rejected")
    )
    version = _version(rows)
    return (
        overtaken.to_numpy()
        | is_among(version, edited)
        | (is_among(version, rejected) & (rows["review"] != "approved").to_numpy())
    )


def _hold_two_contents(name: str, rows: pd.DataFrame, live: pd.DataFrame) -> None:
    """The same version, with other content in another file of this import."""
    live = live[live["rule"] != "submission"]
    live = live[live["source_id"].groupby(live["submission"]).transform("nunique") > 1]
    if len(live):
        digest = pd.util.hash_pandas_object(as_json(as_text(FORMS[name], live)), index=False) % 2**40
        content = digest.groupby([live["submission"], live["source_id"]]).transform("sum")
        differs = content.groupby(live["submission"]).transform("nunique") > 1
        hold(
            rows,
            rows.index.isin(live.index[differs]),
            "submission",
            detail="Two different contents have the key " + rows["submission"],
        )


def _hold_changed(
    name: str, rows: pd.DataFrame, asking: pd.DataFrame, live: pd.DataFrame, stored: pd.DataFrame
) -> None:
    """The stored version again, but saying something else."""
    mine, theirs = pairs(["submission"], live, stored)
    agrees = ~likeness(FORMS[name], live.iloc[mine], stored.iloc[theirs])[0]
    unconfirmed = stored["submission"][~np.isin(np.arange(len(stored)), theirs[agrees])]
    changed = asking.index[
        ~asking.index.isin(live.index[mine[agrees]]) & is_among(asking["submission"], unconfirmed)
    ]
    detail = (
        "Two different contents have the key "
        + rows["submission"]
        + ": the register's, and this one, which is not marked as an edit"
    )
    hold(rows, rows.index.isin(changed), "submission", detail=detail)
