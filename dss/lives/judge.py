"""Judging stored, held and new rows together: which of the rest can stand beside what is stored."""

import numpy as np
import pandas as pd

from dss.forms import FORMS
from dss.frames import is_among
from dss.lives.messages import explain
from dss.lives.problems import COLUMNS, find_problems, losers
from dss.lives.records import Records, main_person, number_column, split_by_form, text_column
from dss.lives.repeats import conflicts, fact_numbers
from dss.lives.timeline import Kind, timeline
from dss.methods.days import Array, person_day
from dss.rules import RULES

_PATIENCE = 3
"""How many rounds may pass with nothing accepted, to let rows past others that were only waiting."""


class Judge:
    """Rows are counted through all the forms. `complete` is whose every row is in `records`; None for all.

    A `deliberate` change, such as a correction, takes precedence over held rows.
    """

    def __init__(
        self,
        records: Records,
        file_order: Array,
        complete: pd.Series | None,
        tolerance: float,
        deliberate: bool = False,
    ) -> None:
        self.records, self.tolerance = records, tolerance
        self.lives = timeline(records)
        ids = self.lives.ids
        self._complete = np.ones(len(ids), bool) if complete is None else is_among(ids, complete)
        self.facts = {
            name: fact_numbers(name, frame, self.lives.people[name]) for name, frame in records.items()
        }
        self.stored = ~np.isnan(number_column(records, "id"))
        self.readable = text_column(records, "rule").isna().to_numpy()
        yields = ~np.isnan(number_column(records, "held_id")) & deliberate
        order = np.lexsort(
            (number_column(records, "source_row"), file_order, number_column(records, None), yields)
        )
        self.precedence = np.empty(len(order), np.int64)
        self.precedence[order] = np.arange(1, len(order) + 1)

    @property
    def rank(self) -> Array:
        return np.where(self.stored, 0, self.precedence)

    def settle(self, excluded: Array) -> tuple[Array, pd.DataFrame]:
        """The rows that stand, and the rule and message of each readable row that does not.

        A row can fall together with another that was the real fault, so the fallen are tried again
        until no more can stand. Judging the result once more therefore changes nothing.
        """
        standing = self.stored & ~excluded
        last = np.zeros(len(standing), bool)
        patience = _PATIENCE
        while True:
            trying = self.readable & ~standing & ~excluded
            rank = np.where(standing, 0, self.precedence + last * len(last))
            clashes = self._conflicts(rank, standing | trying)
            trying[clashes.index] = False
            fallen = self._sift(standing, trying, rank)
            trying[fallen.index] = False
            standing |= trying
            waiting = fallen.index[
                fallen["rule"].map(lambda rule: RULES[rule].level == "waiting").astype(bool)
            ]
            overtaken = clashes["leader"][~standing[clashes["leader"]]]
            demoted = np.union1d(waiting if len(waiting) < len(fallen) else [], overtaken).astype(int)
            patience -= not trying.any()
            if not trying.any() and (last[demoted].all() or not patience):
                break
            last[demoted] = True
        fallen["message"] = explain(self.lives, list(fallen[COLUMNS].itertuples(index=False)))
        return standing, pd.concat([clashes[["rule", "message"]], fallen[["rule", "message"]]]).astype("str")

    def broken(self, standing: Array) -> pd.DataFrame:
        """What is wrong if all these rows must stand: `rule` and `message`, by row."""
        events = self.lives.events
        rank = np.zeros(len(standing), int)
        found = find_problems(events[standing[events.row]], rank, self._complete, self.tolerance)
        found = found.set_axis(events.row[found["event"]])
        found = found[~found.index.duplicated()].sort_values("event")
        return found.assign(message=explain(self.lives, list(found.itertuples(index=False))))

    def _conflicts(self, rank: Array, chosen: Array) -> pd.DataFrame:
        found, first = [pd.DataFrame({"leader": np.array([], int), "rule": [], "message": []})], 0
        ranks, choices = split_by_form(self.records, rank), split_by_form(self.records, chosen)
        for name, frame in self.records.items():
            # A fact with no new row has nothing to clash over.
            fact = self.facts[name] + 1
            disputed = np.bincount(fact, choices[name] & (ranks[name] > 0))[fact] > 0
            if (np.bincount(fact, choices[name] & disputed) > 1).any():
                clashes = conflicts(FORMS[name], frame, fact, ranks[name], choices[name] & disputed)
                people = main_person(name, frame.iloc[clashes["row"]]).tolist()
                clashes["message"] = [
                    RULES[rule].message(
                        person=person, detail=detail.replace("this", "This", rule == "conflict")
                    )
                    for person, rule, detail in zip(people, clashes["rule"], clashes["detail"], strict=True)
                ]
                found.append(
                    clashes.assign(leader=clashes["leader"] + first).set_axis(clashes["row"] + first)
                )
            first += len(frame)
        return pd.concat(found)

    def _sift(self, standing: Array, trying: Array, rank: Array) -> pd.DataFrame:
        """Drop rows until the rest fit together. Each pass looks only at those whom the last one touched."""
        events, active, changed = self.lives.events, standing | trying, trying
        fallen = [pd.DataFrame({"event": np.array([], int), "against": np.array([], int), "rule": []})]
        while changed.any():
            touched = self._people_of(changed)
            people = self._people_of(self._rows_of(touched) & active) & self._complete
            found = find_problems(
                events[(self._rows_of(people) & active)[events.row]], rank, people, self.tolerance
            )
            if found.empty:
                break
            lost = self._with_repeats(losers(found, events, active, rank), active & ~standing)
            fallen.append(lost)
            changed = np.zeros(len(active), bool)
            changed[lost.index] = True
            active = active & ~changed
        return pd.concat(fallen)

    def _people_of(self, rows: Array) -> Array:
        events = self.lives.events
        return np.bincount(events.person, rows[events.row], len(self.lives.ids)) > 0

    def _rows_of(self, people: Array) -> Array:
        events = self.lives.events
        return np.bincount(events.row, people[events.person], len(self.stored)) > 0

    def _with_repeats(self, lost: pd.DataFrame, trying: Array) -> pd.DataFrame:
        """Only one of a fact's repeats walks through the person's life. They fall with it."""
        events = self.lives.events
        walked = lost[
            lost["rule"].isin(
                ("not_resident", "already_resident", "second_death", "after_death", "contradicts_later")
            )
        ]
        named = np.zeros(len(self.lives.ids), bool)
        named[events.person[walked["event"]]] = True
        near = events[
            trying[events.row]
            & named[events.person]
            & (events.kind <= Kind.DEATH)
            & (events.kind > Kind.BIRTH)
        ]
        keyed = pd.DataFrame({"fact": person_day(near.person, near.day) * 16 + near.kind, "left": near.left})
        keyed["event"] = near.number
        same = (
            keyed.merge(walked, on="event")
            .drop_duplicates(["fact", "left"])
            .drop(columns="event")
            .merge(keyed)
        )
        lost = pd.concat([lost, same[COLUMNS]])
        lost = lost.set_axis(events.row[lost["event"]])
        return lost[~lost.index.duplicated()]
