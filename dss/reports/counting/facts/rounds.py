"""One round: its visits, and how far they got with the households that were occupied at its start."""

from collections.abc import Collection
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import Column, ColumnElement, Integer, func, select

from dss.errors import DssError, UsageError, unknown_choice
from dss.formats.sample_rounds import read_sample_rounds
from dss.forms import OBSERVING
from dss.frames import by_value, position
from dss.lives.form_rows import village_key
from dss.lives.households import HOME, Home
from dss.methods.days import NEVER, Array, date_of
from dss.models.bulk import fetch_from
from dss.register.store.aliases import old_codes
from dss.reports.counting.facts.household_moves import Followed, through_a_round
from dss.reports.counting.facts.records import PROVENANCE
from dss.reports.counting.periods import Period
from dss.reports.counting.snapshot import Snapshot
from dss.reports.counting.state.households import VISITS


def round_named(snapshot: Snapshot, name: str | None) -> "Round":
    listed = snapshot.facts("rounds", "round", "start_date", "end_date")
    if listed.empty:
        raise DssError("The register has no rounds. Import a file with round, start_date and end_date.")
    # Where rounds overlap, a visit that names none belongs to the one that comes first here.
    listed = listed.sort_values(["start_date", "end_date", "round"], ascending=[False, True, True])
    names = listed["round"].tolist()
    if name is None:
        raise UsageError(f"Give the round, with --round. The latest is {names[0]}.")
    if name not in names:
        raise DssError(str(unknown_choice("round", name, names[::-1])))
    return snapshot.once(("round", name), lambda: Round(snapshot, name, listed))


def village_workers(snapshot: Snapshot) -> pd.Series:
    """Each village's worker on the villages form, by the village's number."""
    listed = snapshot.facts("villages", "village", "worker").set_index("village")["worker"]
    return _in_one_spelling(snapshot, listed.reindex(snapshot.villages["village"]).reset_index(drop=True))


def _in_one_spelling(snapshot: Snapshot, workers: pd.Series) -> pd.Series:
    """Names that differ only in case or spacing are one worker's, as the villages form spells it."""

    def spellings() -> dict[str, str]:
        on_visits = select(VISITS.c.worker).where(snapshot.current(VISITS), VISITS.c.worker.is_not(None))
        typed = sorted(snapshot.connection.scalars(on_visits.distinct()), reverse=True)
        listed = sorted(snapshot.facts("villages", "worker")["worker"].dropna(), reverse=True)
        return {village_key(name): name for name in (*typed, *listed)}

    known = snapshot.once("workers' spellings", spellings)
    return by_value(workers, lambda name: known[village_key(name)])


def with_workers(snapshot: Snapshot, visits: pd.DataFrame) -> pd.DataFrame:
    """Only the visits to households that exist. One that names no worker gets its village's."""
    visits = visits[visits["home"] >= 0].sort_values(["home", "day", "result"], ignore_index=True)
    village = snapshot.households.village[visits["home"]]
    usual = village_workers(snapshot).take(village).reset_index(drop=True)
    return visits.assign(
        village_number=village, worker=_in_one_spelling(snapshot, visits["worker"]).fillna(usual)
    )


def visits_by_worker(snapshot: Snapshot, period: Period) -> pd.DataFrame:
    """How many completed or vacant `visits` each `worker` made to each `village_number` in a period."""
    whose = (VISITS.c.village, VISITS.c.worker)
    count: ColumnElement[Any] = func.count().label("visits")
    query = select(*whose, count).group_by(*whose)
    in_period = VISITS.c.visit_date.between(date_of(period.start), date_of(period.end - 1))
    query = query.where(snapshot.current(VISITS), VISITS.c.result.in_(OBSERVING), in_period)
    rows = fetch_from(snapshot.connection, query, [*whose, Column("visits", Integer, nullable=False)])
    village = position(rows["village"], snapshot.villages["village"])
    usual = village_workers(snapshot).take(village).set_axis(rows.index)
    rows = rows.assign(
        village_number=village, worker=_in_one_spelling(snapshot, rows["worker"]).fillna(usual)
    )
    return rows[village >= 0].groupby(["village_number", "worker"], as_index=False)["visits"].sum()


class Round:
    def __init__(self, snapshot: Snapshot, name: str, listed: pd.DataFrame) -> None:
        self._snapshot, self.name, self._listed = snapshot, name, listed
        own = listed[listed["round"] == name].iloc[0]
        self.start, self.end = int(own["start_date"]), int(own["end_date"])

    @cached_property
    def visits(self) -> pd.DataFrame:
        """Those that name it, or name none and fall in its dates. In order of `home` and `day`."""
        in_its_dates = VISITS.c.visit_date.between(date_of(self.start), date_of(self.end))
        its_own = (VISITS.c.round == self.name) | (VISITS.c.round.is_(None) & in_its_dates)
        rows = self._snapshot.households.visits(
            ["result", "round", "worker", "respondent_id", *PROVENANCE], its_own
        )
        for other in self._listed.itertuples():
            if other.round == self.name:
                break
            rows = rows[rows["round"].notna() | ~rows["day"].between(other.start_date, other.end_date)]
        return with_workers(self._snapshot, rows)

    @cached_property
    def sample_codes(self) -> frozenset[Home]:
        """If it is for a sample alone, the village and code of each of the sample's households."""
        snapshot = self._snapshot
        homes = read_sample_rounds(snapshot.settings["sample_rounds"]).get(self.name, [])
        new_codes = old_codes(snapshot.connection, before=snapshot.batch.id + 1) if homes else {}
        return frozenset((village, new_codes.get((village, code), code)) for village, code in homes)

    @cached_property
    def sample(self) -> Array | None:
        """The same by number, with -1 for any that is no longer known. None if it is for every household."""
        return self._numbers(self.sample_codes) if self.sample_codes else None

    def _numbers(self, homes: Collection[Home]) -> Array:
        return self._snapshot.households.of(pd.DataFrame(sorted(homes), columns=HOME, dtype="str"))

    def _follow(self, homes: Array) -> Followed:
        return through_a_round(self._snapshot, homes, self.start, max(self.end, self.last_day), self.visits)

    @cached_property
    def _expected(self) -> Followed:
        """A round for everyone is of addresses. A sample's households are followed when they move."""
        if self.sample is not None:
            return self._follow(self.sample)
        occupied = np.flatnonzero(self._snapshot.households.sizes_on(self.start) > 0)
        return Followed(occupied, occupied, self.visits)

    @property
    def credited_visits(self) -> pd.DataFrame:
        """Its visits, each with the `home` that it counts for in `households`."""
        return self._expected.visits

    @property
    def sample_addresses(self) -> frozenset[Home]:
        """The `sample_codes`, and those of the homes that the sample's households have moved to."""
        if self.sample is None:
            return frozenset()
        all_homes, last = self._snapshot.households, self._expected.last
        villages = self._snapshot.villages["village"].take(all_homes.village[last])
        return self.sample_codes | set(zip(villages, all_homes.code.take(last), strict=True))

    def visited_outside(self, homes: Collection[Home]) -> int:
        """How many households it has visits to, besides these at any of their addresses."""
        named = self._numbers(homes)
        own = self._follow(named)
        return len(np.setdiff1d(own.visits["home"], [*named, *own.first, *own.last]))

    @property
    def last_day(self) -> int:
        """The day of its latest visit, or its first day."""
        return int(self.visits["day"].max()) if len(self.visits) else self.start

    @cached_property
    def households(self) -> pd.DataFrame:
        """A row for each that was occupied at the close of the first day, in a village under surveillance.

        One is left out if all its members withdrew consent before any worker saw it or was refused. A round
        for a sample has instead the sample's households, each at its last address of the round.

        `seen` is the day of its first completed or vacant visit, and `refused` and `tried` the same for a
        refusal and for any visit; NEVER if there was none.
        """
        snapshot, expected, visits = self._snapshot, self._expected, self.credited_visits
        all_homes = snapshot.households
        is_covered = snapshot.coverage.includes(all_homes.village[expected.first], np.array(self.start))
        home = np.unique(expected.last[is_covered])
        rows = pd.DataFrame({"village_number": all_homes.village[home]}, pd.Index(home, name="home"))
        for name, chosen in (
            ("seen", visits[visits["result"].isin(OBSERVING)]),
            ("refused", visits[visits["result"] == "refused"]),
            ("tried", visits),
        ):
            rows[name] = chosen.groupby("home")["day"].min().reindex(home, fill_value=NEVER)
        is_settled = rows[["seen", "refused"]].min(axis=1) < NEVER
        withdrawn = expected.last[np.isin(expected.first, self._withdrawn_homes())]
        rows = rows[is_settled | ~rows.index.isin(withdrawn)]
        return rows.assign(worker=self._whose(rows))

    def _withdrawn_homes(self) -> Array:
        """Those whose members of the first day had all withdrawn consent at the round's end."""
        snapshot, all_homes = self._snapshot, self._snapshot.households
        exits = snapshot.facts("exits", "exit_date", "person_id", "withdrew_consent", "restored_date")
        in_force = (exits["exit_date"] <= self.end) & ~(exits["restored_date"] <= self.end)
        withdrawn = exits["person_id"][in_force & (exits["withdrew_consent"] == "yes")]
        members = all_homes.members_on(self.start)
        has_withdrawn = np.isin(snapshot.residencies.person[members], snapshot.residencies.of(withdrawn))
        homes = all_homes.of_residency[members]
        return np.setdiff1d(homes[has_withdrawn], homes[~has_withdrawn])

    def _whose(self, rows: pd.DataFrame) -> pd.Series:
        """The village's worker; else whoever last called; else whoever made most calls in the village."""
        calls = self.visits.dropna(subset="worker")
        counts = (
            calls.groupby(["village_number", "worker"]).size().sort_values(ascending=False, kind="stable")
        )
        busiest = counts.reset_index().drop_duplicates("village_number").set_index("village_number")["worker"]
        listed, usual = (
            workers.reindex(rows["village_number"]).set_axis(rows.index)
            for workers in (village_workers(self._snapshot), busiest)
        )
        return listed.fillna(calls.groupby("home")["worker"].last()).fillna(usual)
