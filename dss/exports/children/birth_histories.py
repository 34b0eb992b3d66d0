"""What the register knows for sure of a mother's births before each of her pregnancies.

Her *known* children are the people who name her as their mother. A form that gives her number of live births
tells how many are *unseen*: born alive, and not in the register. That number holds for as long as she is
followed without a break, and nothing casts doubt on it.
"""

import numpy as np
import pandas as pd

from dss.exports.children.follow_up import FollowUp
from dss.frames import take_or
from dss.methods.days import NEVER, Array, add_months, latest_spell, person_day
from dss.reports.counting.facts import events
from dss.reports.counting.snapshot import Snapshot

_COUNTING_FORMS = {"census": "census_date", "migrations": "migration_date"}


class BirthHistories:
    """`earlier_births` and `interval` have a place for each of `events.pregnancies`, with NaN for unknown."""

    def __init__(self, snapshot: Snapshot, followed: FollowUp) -> None:
        self._snapshot, self._followed = snapshot, followed
        self._ended = ended = events.pregnancies(snapshot)
        self._mother, self._day = ended["mother"], ended["day"]
        self._since = followed.since(self._mother, self._day)
        self._children = self._known_children()
        known = self._known_by(self._mother, self._day - 1)

        # Her living children beyond those known. A death lowers that number, and only a birth raises it.
        surplus = ended["living_children"] - known
        rise = self._rise(surplus)
        # A pregnancy that her forms count, and the register lacks, may have ended in a live birth.
        has_gap = (rise > 0) | (self._rise(ended["previous_pregnancies"]) > 1)
        missed = _dated(self._mother[has_gap], (self._day - self._rise(self._day))[has_gap])
        counts, doubts = self._counts(), pd.concat([self._doubts(), missed])

        # More living children than she is thought to have borne also show that a birth was missed.
        is_short = surplus > self._unseen(counts, doubts)
        shown = _dated(self._mother, self._day - 1)
        unseen = self._unseen(counts, pd.concat([doubts, shown[is_short]]))
        self.earlier_births: Array = known + unseen
        # It was not missed in this interval, if her last form had as large a surplus.
        self.interval: Array = self._interval(unseen, pd.concat([doubts, shown[is_short & np.isnan(rise)]]))

    def _rise(self, values: Array) -> Array:
        """By how much each pregnancy's value is above that of her pregnancy before; NaN for her first."""
        return pd.Series(values).groupby(self._mother).diff().to_numpy(float)

    def _known_children(self) -> pd.DataFrame:
        """In order of `mother` and `day`. One that is on a birth form of hers has its `pregnancy`, or -1."""
        snapshot, homes = self._snapshot, self._snapshot.residencies
        born = events.live_births(snapshot)
        born = born.where(born["mother"] >= 0)
        child = homes.of(pd.Series(born["child_id"]))
        mother, pregnancy = events.mothers(snapshot).copy(), np.full(len(homes.first), -1)
        mother[child], pregnancy[child] = born["mother"], born["pregnancy"]
        precision = snapshot.derived("people", "birth_precision")["birth_precision"]
        children = pd.DataFrame(
            {
                "mother": mother,
                # Twins who are born either side of midnight have one day here.
                "day": np.where(pregnancy >= 0, take_or(self._day, pregnancy, 0), homes.born[homes.first]),
                "pregnancy": pregnancy,
                "is_dated": precision.isin(["day", "month"]).to_numpy(),
            }
        )
        return children[mother >= 0].sort_values(["mother", "day", "pregnancy"], ignore_index=True)

    def _known_by(self, mother: Array, day: Array) -> Array:
        """How many of each woman's known children had been born by the close of each day."""
        mothers, days = self._children["mother"].to_numpy(), self._children["day"].to_numpy()
        through = np.searchsorted(person_day(mothers, days), person_day(mother, day), side="right")
        return through - np.searchsorted(mothers, mother)

    def _counts(self) -> pd.DataFrame:
        """Each `mother`'s `unseen` children at the close of a `day`; NaN if the register contradicts it."""
        rows = pd.concat([*self._stated_counts(), self._girls(), self._whole_histories()])
        rows = rows[rows["mother"] >= 0].sort_values(["mother", "day", "births"], ignore_index=True)
        unseen = rows["births"] - self._known_by(rows["mother"].to_numpy(), rows["day"].to_numpy())
        # Nobody has fewer births than she has known children, or than an earlier form gave her.
        is_possible = (unseen >= 0) & (unseen == unseen.groupby(rows["mother"]).cummax())
        return rows[["mother", "day"]].assign(unseen=unseen.where(is_possible))

    def _stated_counts(self) -> list[pd.DataFrame]:
        """The `children_ever_born` of each census and migration form."""
        born = events.live_births(self._snapshot)
        deliveries, parts = person_day(born["mother"], born["day"]), []
        for form, date in _COUNTING_FORMS.items():
            rows = self._snapshot.facts(form, "person_id", date, "children_ever_born").dropna()
            woman, day = self._snapshot.residencies.of(rows["person_id"]), rows[date].to_numpy(int)
            births = rows["children_ever_born"].to_numpy()
            # A form of the day of a birth may count that baby or not, unless it says none.
            is_same_day = np.isin(person_day(woman, day), deliveries)
            parts.append(_dated(woman, day - is_same_day).assign(births=births)[~is_same_day | (births == 0)])
        return parts

    def _girls(self) -> pd.DataFrame:
        """Someone whose follow-up begins before she could be a mother has had no birth."""
        followed, homes = self._followed, self._snapshot.residencies
        months = 12 * int(self._snapshot.settings["youngest_mother"])
        is_young = followed.start < add_months(homes.born[followed.last_residency], months)
        return _dated(followed.person[is_young], followed.start[is_young] - 1).assign(births=0.0)

    def _whole_histories(self) -> pd.DataFrame:
        """If the register has as many earlier pregnancies as a birth form gives, it has all her births."""
        ended = self._ended
        live = np.where(ended["outcome"] == "unknown", np.inf, ended["live_births"])
        hers = pd.Series(live).groupby(self._mother).shift(fill_value=0).groupby(self._mother)
        births = hers.cumsum().to_numpy()
        is_whole = (hers.cumcount().to_numpy() == ended["previous_pregnancies"]) & np.isfinite(births)
        return _dated(self._mother, self._day - 1).assign(births=births)[is_whole]

    def _doubts(self) -> pd.DataFrame:
        """When a woman's count is lost: at an unknown outcome, or a child who is on no birth form of hers.

        That child's birth date may be an estimate, and so on the wrong side of a count.
        """
        is_unknown = np.asarray(self._ended["outcome"] == "unknown")
        unregistered = self._children.loc[self._children["pregnancy"] < 0, ["mother", "day"]]
        return pd.concat([_dated(self._mother[is_unknown], self._day[is_unknown]), unregistered])

    def _unseen(self, counts: pd.DataFrame, doubts: pd.DataFrame) -> Array:
        """Before each pregnancy's end: by her latest count, if she has been followed since, with no doubt."""
        rows = pd.concat([counts, doubts]).sort_values(["mother", "day"], kind="stable")
        mothers, days = rows["mother"].to_numpy(), rows["day"].to_numpy()
        latest = latest_spell(mothers, days, self._mother, self._day - 1)
        holds = (self._mother >= 0) & (take_or(days, latest, -NEVER) >= self._since - 1)
        return np.where(holds, take_or(rows["unseen"].to_numpy(float), latest, np.nan), np.nan)

    def _interval(self, unseen: Array, doubts: pd.DataFrame) -> Array:
        """Days since the birth of her youngest known child, if no other can have been born between."""
        mothers, days, pregnancy, is_dated = (column.to_numpy() for _, column in self._children.items())
        youngest = latest_spell(mothers, days, self._mother, self._day - 1)
        born = take_or(days, youngest, -NEVER)

        doubts = doubts.sort_values(["mother", "day"])
        doubted = doubts["day"].to_numpy()
        last_doubt = latest_spell(doubts["mother"].to_numpy(), doubted, self._mother, self._day - 1)
        was_followed = (born >= self._since) & (take_or(doubted, last_doubt, -NEVER) < born)
        unseen_between = unseen - take_or(unseen, take_or(pregnancy, youngest, -1), np.nan)
        is_sure = (unseen == 0) | (unseen_between == 0) | (was_followed & np.isnan(unseen_between))
        return np.where(is_sure & take_or(is_dated, youngest, False), self._day - born, np.nan)


def _dated(mother: Array, day: Array) -> pd.DataFrame:
    return pd.DataFrame({"mother": mother, "day": day}).astype("int64")
