"""What a supervisor sends workers back for. These name people, so they are never part of a report."""

import hashlib
import math
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from dss.forms import SEXES, TERM
from dss.frames import is_among, take_or, words
from dss.lives.form_rows import date_column
from dss.methods.days import NEVER, Array, completed_years, day_of, latest_spell
from dss.register.store.consent import withdrawn_people
from dss.reports.counting.cells.grid import Request
from dss.reports.counting.facts.compounds import compounds
from dss.reports.counting.facts.heads import heads_on
from dss.reports.counting.facts.pregnancies import OVERDUE_AFTER, open_pregnancies
from dss.reports.counting.facts.rounds import round_named, village_workers
from dss.reports.counting.snapshot import Snapshot
from dss.reports.tables.fieldwork.rounds import in_places

ADULT_AGE, PERCENT_VISITED_AGAIN = 18, 4
_PLACE = ["worker", "village", "household"]


class WorkLists:
    """Each is in order of worker, village and household.

    None names someone who has withdrawn consent, or a household that has, even if the round was earlier.
    """

    def __init__(self, snapshot: Snapshot, request: Request, seed: int) -> None:
        self._snapshot, self._request, self._seed = snapshot, request, seed
        self._round = this = round_named(snapshot, request.round)
        latest = max(this.last_day, day_of(snapshot.batch.latest_event))
        latest = max(latest, snapshot.observation.last_visit) if snapshot.observation else latest
        self.day = min(latest, max(this.end, this.last_day))
        """The round's last day, or the register's latest if the round is still going on."""
        self._heads = heads_on(snapshot, self.day)
        self._sizes = snapshot.households.sizes_on(self.day)
        homes, home = snapshot.residencies, snapshot.households.of_residency
        self._has_withdrawn = np.isin(homes.person, homes.of(withdrawn_people(snapshot.connection)))
        """Marks the residencies of those who have withdrawn consent."""
        last = homes.last[self._has_withdrawn[homes.last]]
        left_by_withdrawal = np.intersect1d(last, homes.ending("exit"))
        self._closed_homes = np.setdiff1d(home[left_by_withdrawal], [-1, *home[homes.end == NEVER]])

    def unvisited(self) -> pd.DataFrame:
        homes, tries = self._round.households, self._round.credited_visits.groupby("home").last()
        home = homes.index[homes["seen"] == NEVER].to_numpy()
        village = self._snapshot.households.village[home]
        home = home[self._snapshot.coverage.end[village] > self.day]
        last = tries.reindex(home)
        return self._listing(
            home,
            **self._who_lives_in(home),
            last_try=date_column(last["day"].to_numpy(float)),
            result=last["result"].fillna("not tried").str.replace("_", " ").array,
        )

    def overdue(self) -> pd.DataFrame:
        snapshot, rows = self._snapshot, open_pregnancies(self._snapshot)
        late = self.day - rows["due"].fillna(rows["reported"] + TERM)
        village = snapshot.residencies.village[rows["stay"]]
        is_listed = (late > OVERDUE_AFTER) & snapshot.coverage.includes(village, np.array(self.day))
        is_listed &= ~self._has_withdrawn[rows["stay"]]
        rows, late = rows[is_listed], late[is_listed]
        stay = rows["stay"].to_numpy()
        return self._listing(
            snapshot.households.of_residency[stay],
            snapshot.residencies.village[stay],
            **self._named(stay, "mother_id", "name"),
            reported=date_column(rows["reported"].to_numpy()),
            expected=date_column(rows["due"].to_numpy()),
            days_overdue=late.to_numpy(int),
            later_outcome=date_column(rows["later_outcome"].to_numpy()),
        )

    def due_an_autopsy(self) -> pd.DataFrame:
        """Residents who have died and have no verbal autopsy, once the mourning is over."""
        snapshot, homes, settings = self._snapshot, self._snapshot.residencies, self._snapshot.settings
        stay, mourning = homes.ending("death"), int(settings["mourning_days"])
        examined = snapshot.facts("autopsies", "person_id")["person_id"]
        is_due = (homes.end[stay] + mourning <= self.day) & ~is_among(
            homes.ids.take(homes.person[stay]), examined
        )
        is_due &= ~self._has_withdrawn[stay]
        if settings["autopsies_from"]:
            is_due &= homes.end[stay] >= day_of(date.fromisoformat(settings["autopsies_from"]))
        stay = stay[is_due & snapshot.coverage.includes(homes.village[stay], np.array(self.day))]
        home, contact = snapshot.households.of_residency[stay], self._contacts(stay)
        now = pd.Series(homes.column("village").array.take(contact, allow_fill=True))
        now += (" " + pd.Series(homes.column("household").array.take(contact, allow_fill=True))).fillna("")
        return self._listing(
            home,
            homes.village[stay],
            **self._named(stay, "person_id", "name"),
            sex=words(SEXES, homes.sex[stay]),
            age=completed_years(homes.born[stay], homes.end[stay]),
            died=date_column(homes.end[stay]),
            **self._named(contact, "contact_id", "ask_for"),
            moved_to=now.where(take_or(snapshot.households.of_residency, contact, -1) != home).array,
        )

    def _contacts(self, ended: Array) -> Array:
        """For each residency that has ended, the present one of someone who shared it on its last day; or -1.

        Those who still live there come first, then the head, then the oldest.
        """
        homes, home = self._snapshot.residencies, self._snapshot.households.of_residency
        pairs = pd.DataFrame({"ended": ended, "home": home[ended]}).query("home >= 0")
        pairs = pairs.merge(pd.DataFrame({"home": home, "shared": np.arange(len(home))}))
        day, shared = homes.end[pairs["ended"]], pairs["shared"].to_numpy()
        now = latest_spell(homes.person, homes.start, homes.person[shared], np.full(len(shared), self.day))
        pairs = pairs.assign(
            now=now,
            has_moved=home[now] != pairs["home"],
            is_no_head=self._heads[pairs["home"]] != now,
            born=homes.born[now],
        )
        was_there = (homes.start[shared] <= day) & (homes.end[shared] >= day)
        pairs = pairs[was_there & (take_or(homes.end, now, -NEVER) > self.day) & ~self._has_withdrawn[shared]]
        best = pairs.sort_values(["has_moved", "is_no_head", "born", "now"]).drop_duplicates("ended")
        return best.set_index("ended")["now"].reindex(ended, fill_value=-1).to_numpy()

    def without_head_or_adult(self) -> pd.DataFrame:
        snapshot, oldest = self._snapshot, self._oldest_members()
        age = completed_years(snapshot.residencies.born[oldest], self.day)
        no_head, no_adult = self._heads < 0, age < ADULT_AGE
        is_covered = snapshot.coverage.includes(snapshot.households.village, np.array(self.day))
        home = np.flatnonzero((self._sizes > 0) & is_covered & (no_head | no_adult))
        problems = pd.array(["", "no head", "only children", "no head, and only children"], dtype="str")
        return self._listing(
            home,
            problem=problems[no_head[home] + 2 * no_adult[home]],
            members=self._sizes[home],
            **self._named(oldest[home], "oldest_id", "name"),
            age=age[home],
        )

    def to_visit_again(self) -> pd.DataFrame:
        """A household's lot depends only on the seed, the round and its code, not on the other visits."""
        snapshot, visits = self._snapshot, self._round.visits
        done = visits[visits["result"] == "completed"].drop_duplicates("home", keep="last")
        lots = [
            hashlib.sha256(f"{self._seed}\n{self._round.name}\n{village}\n{code}".encode()).hexdigest()
            for village, code in zip(done["village"], done["household"], strict=True)
        ]
        drawn = done.iloc[np.argsort(lots)[: math.ceil(len(done) * PERCENT_VISITED_AGAIN / 100)]]
        home = drawn["home"].to_numpy()
        return self._listing(
            home,
            snapshot.households.village[home],
            drawn["worker"].array,
            **self._who_lives_in(home),
            visited=date_column(drawn["day"].to_numpy()),
        )

    def _oldest_members(self) -> Array:
        homes, households = self._snapshot.residencies, self._snapshot.households
        members = households.members_on(self.day)
        youngest_first = members[np.argsort(homes.born[members], kind="stable")[::-1]]
        stays = pd.Series(youngest_first).groupby(households.of_residency[youngest_first]).last()
        return stays.reindex(range(len(households)), fill_value=-1).to_numpy()

    def _who_lives_in(self, home: Array) -> dict[str, Any]:
        return {"members": self._sizes[home], **self._named(self._heads[home], "head_id", "name")}

    def _named(self, stay: Array, id_column: str, name_column: str) -> dict[str, Any]:
        snapshot = self._snapshot
        people = snapshot.derived("people", "person_id", "name")
        person = np.where(
            take_or(self._has_withdrawn, stay, True), -1, take_or(snapshot.residencies.person, stay, -1)
        )
        ids, names = (people[column].array.take(person, allow_fill=True) for column in people)
        return {id_column: ids, name_column: names}

    def _listing(
        self, home: Array, village: Array | None = None, worker: Any = None, /, **columns: Any
    ) -> pd.DataFrame:
        snapshot = self._snapshot
        village = snapshot.households.village[home] if village is None else village
        if worker is None:
            listed = village_workers(snapshot).take(village).reset_index(drop=True)
            worker = self._round.households["worker"].reindex(home).reset_index(drop=True).fillna(listed)
        code = snapshot.households.code.array.take(home, allow_fill=True)
        rows = pd.DataFrame({"village_number": village, "worker": worker, "household": code, **columns})
        rows = in_places(snapshot, self._request, rows[~np.isin(home, self._closed_homes)])
        rows = rows[[*_PLACE, *columns]].sort_values([*_PLACE, *columns], ignore_index=True)
        if len(known := compounds(snapshot)):
            compound = rows[["village", "household"]].astype("str").merge(known, how="left")["compound"]
            rows.insert(len(_PLACE), "compound", compound)
        return rows
