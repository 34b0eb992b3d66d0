"""One change to the facts, from judging it to writing it.

Imports, corrections and undo all come through here.
"""

from datetime import date

import numpy as np
import pandas as pd

from dss.forms import FORMS
from dss.frames import distinct, is_among, stack
from dss.lives.judge import Judge
from dss.lives.records import Records, number_column, split_by_form, text_column, with_all_columns
from dss.lives.repeats import fill_in
from dss.lives.row_rules import check_rows, check_villages
from dss.methods.days import Array, day_of
from dss.models import FACT_TABLES, Village, table_of
from dss.models.bulk import fetch
from dss.progress import Progress
from dss.register.store.batches import OpenBatch
from dss.register.store.categories import respell, write_categories
from dss.register.store.derived_tables import unnamed, write_people, write_villages
from dss.register.store.holding import Holding
from dss.register.store.leading_zeros import with_hints
from dss.register.store.loading import current
from dss.register.store.scope import Scope
from dss.rules import RULES


class Hearing:
    """`new` rows ask to be stored, and `leaving` rows, which are stored, may be withdrawn.

    Held rows that these could let in are tried too, as are those whose ids are in `again`.
    `records` holds them with the stored and held rows of the same people. The arrays run over its rows.
    """

    def __init__(
        self,
        batch: OpenBatch,
        holding: Holding,
        new: Records,
        leaving: Records,
        again: pd.Series | None = None,
    ):
        self.batch, self.holding = batch, holding
        new = {name: with_all_columns(name, new.get(name)) for name in FORMS}
        changing = {name: with_all_columns(name, new[name], leaving.get(name)) for name in FORMS}
        retried = holding.to_retry(changing, again)
        unstored = {name: with_all_columns(name, retried[name], new[name]) for name in FORMS}
        for name, rows in unstored.items():
            holding.aliases.redirect(name, rows)
            check_rows(name, rows, day_of(date.today()))
        respell(batch.connection, unstored)
        self._scope = Scope(batch.connection)
        self._scope.cover({name: with_all_columns(name, unstored[name], leaving.get(name)) for name in FORMS})
        self.records = {
            name: with_all_columns(name, self._scope.records[name], unstored[name]) for name in FORMS
        }
        self._check_villages(leaving)
        self.is_leaving = np.concatenate(
            [
                np.isin(frame["id"], leaving[name]["id"] if name in leaving else [])
                for name, frame in self.records.items()
            ]
        )
        tolerance = float(batch.settings["age_tolerance"])
        self.judge = Judge(
            self.records, self._file_order(), self._scope.complete, tolerance, batch.kind != "import"
        )
        self.was_held = ~np.isnan(number_column(self.records, "held_id"))
        self.is_new = ~self.judge.stored & ~self.was_held
        self.standing = self.judge.stored.copy()
        self.is_repeat = np.zeros(len(self.standing), bool)
        self.rule, self.message = text_column(self.records, "rule"), text_column(self.records, "message")

    def _check_villages(self, leaving: Records) -> None:
        listed = self.records["villages"]
        unlisted = leaving.get("villages", listed[:0])
        listed = listed[listed["rule"].isna() & ~listed["id"].isin(unlisted["id"])]
        if len(listed):
            connection, table = self.batch.connection, table_of(Village)
            existing = fetch(connection, table, ["village"], current(table))["village"]
            gone = unnamed(connection, distinct([unlisted["village"]]), leaving)
            known = distinct([existing[~is_among(existing, gone)], listed["village"]])
            for name, rows in self.records.items():
                check_villages(name, rows, known)

    def _file_order(self) -> Array:
        """Each row's place among file names. A correction has no file, and goes first."""
        names = pd.Series(self.holding.files().to_dict() | self.batch.files, dtype="str")
        order = names.rank(method="dense")
        return np.nan_to_num(order.reindex(number_column(self.records, "source_id")).to_numpy())

    def settle(self, excluded: Array) -> None:
        """Judge with these rows left out: stored ones that are withdrawn, and new ones that must wait."""
        self.standing, fallen = self.judge.settle(excluded)
        self.rule, self.message = text_column(self.records, "rule"), text_column(self.records, "message")
        if len(fallen):
            self.rule.iloc[fallen.index] = fallen["rule"].array
            self.message.iloc[fallen.index] = with_hints(
                self.batch.connection, fallen, self.judge.lives.ids
            ).array

    def broken(self) -> pd.DataFrame:
        """The stored facts that no longer fit after the verdict: `person` and `message`."""
        found = self.judge.broken(self.standing)
        events = self.judge.lives.events
        people = self.judge.lives.ids.take(events.person[found["event"]]).tolist()
        facts = [
            f"The {events.describe(event)} of {person}"
            for event, person in zip(found["event"], people, strict=True)
        ]
        problems = [
            RULES[rule].without_advice(message)
            for rule, message in zip(found["rule"], found["message"], strict=True)
        ]
        return pd.DataFrame(
            {
                "person": people,
                "message": [f"{fact}: {text}" for fact, text in zip(facts, problems, strict=True)],
            }
        )

    def rows(self, chosen: Array) -> Records:
        """Some rows, with the rule and message of the verdict."""
        places = split_by_form(self.records, np.arange(len(chosen)))
        picked = {}
        for name, where in split_by_form(self.records, chosen).items():
            if not where.any():
                picked[name] = with_all_columns(name)
                continue
            verdict = {"rule": self.rule, "message": self.message}
            taken = {key: column.array.take(places[name][where]) for key, column in verdict.items()}
            picked[name] = (self.records[name] if where.all() else self.records[name][where]).assign(**taken)
        return picked

    def write(self, retired_as: Array | str, progress: Progress = lambda _: None) -> int:
        """Store the verdict on the facts, and derive again.

        Returns how many stored records had blanks filled.
        """
        added, removed, remaining, filled = self._outcome()
        if not any(map(len, (*added.values(), *removed.values()))):
            return 0
        batch = self.batch
        batch.begin()
        reasons = split_by_form(
            self.records,
            np.where(self.standing, "filled", retired_as)
            if any(map(len, removed.values()))
            else self.standing,
        )
        for name, rows in removed.items():
            for reason, ids in rows["id"].groupby(reasons[name][rows.index]) if len(rows) else ():
                batch.retire(FACT_TABLES[name], ids, reason)
        progress("Deriving residencies")
        named, dropped = (distinct([text_column(rows, "village")]) for rows in (added, removed))
        if len(named) or len(dropped):
            write_villages(batch, remaining["villages"], named, dropped)
        core = self._scope.cover({name: stack([added[name], removed[name]]) for name in FORMS})
        write_people(batch, remaining, core)
        for name, rows in ((name, rows) for name, rows in added.items() if len(rows)):
            progress(f"Storing {name}")
            # Rows in order of person reach their indexes in order, which is far quicker.
            people = self.judge.lives.people[name]
            order = (
                np.argsort(next(iter(people.values()))[rows.index], kind="stable") if people else slice(None)
            )
            batch.store(
                FACT_TABLES[name],
                rows[[column for column in rows if column in FACT_TABLES[name].c]].iloc[order],
            )
        write_categories(batch.connection, added, removed)
        batch.note_latest_event(*(pd.Series(number_column(rows, None)).max() for rows in (added, removed)))
        return filled

    def _outcome(self) -> tuple[Records, Records, Records, int]:
        added, removed, remaining, count = {}, {}, {}, 0
        parts = (
            split_by_form(self.records, each)
            for each in (self.judge.rank, self.standing, self.judge.stored, self.is_repeat)
        )
        for (name, frame), rank, standing, stored, is_repeat in zip(
            self.records.items(), *(part.values() for part in parts), strict=True
        ):
            if frame.empty or (stored.all() and standing.all()):
                added[name], removed[name], remaining[name] = (
                    with_all_columns(name),
                    with_all_columns(name),
                    frame,
                )
                continue
            repeats, filled, merged = fill_in(FORMS[name], frame, self.judge.facts[name] + 1, rank, standing)
            is_repeat[repeats] = True
            as_is = standing & ~is_repeat
            as_is[filled] = False
            new = as_is & ~stored
            added[name] = frame if new.all() else pd.concat([frame[new], merged.assign(restores_id=np.nan)])
            removed[name] = frame[stored & ~as_is]
            remaining[name] = frame if as_is.all() else stack([frame[as_is], merged])
            count += int(stored[filled].sum())
        return added, removed, remaining, count
