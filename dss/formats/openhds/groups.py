"""OpenHDS's social groups: each person's relation to the head on entering a house, and the heads."""

import numpy as np
import pandas as pd

from dss.formats.openhds.ledger import UNKNOWN_CODE, Ledger, holds, marks
from dss.formats.openhds.stays import Stays, or_never
from dss.formats.openhds.tables import taken
from dss.frames import take_or
from dss.methods.days import NEVER, Array, latest_spell

_LATEST_JOINING = 31
"""Days. A membership that begins this soon after a residency is the one that the person came with."""


class Groups:
    """Arrays over the memberships of households, in order of person and time."""

    def __init__(self, ledger: Ledger, stays: Stays) -> None:
        self._ledger, self._stays = ledger, stays
        self._groups, table = ledger.tables["socialgroup"], ledger.tables["membership"]
        # When a head dies, OpenHDS voids the memberships that end then, though they were true.
        is_past = holds(table["endType"], "DHH") & ~np.isnan(table.days("endDate"))
        ledger.note("membership", np.flatnonzero(is_past & table.is_void), "head_died")
        ledger.is_void["membership"] = table.is_void & ~is_past
        person = stays.people.if_sound(stays.people.find(table["individual_uuid"]))
        group = self._groups.find(table["socialGroup_uuid"])
        start, end = or_never(table.days("startDate")), or_never(table.days("endDate"))
        is_cohort = holds(self._groups["groupType"], "COH")
        self._is_household = ledger.live("socialgroup") & ~is_cohort
        is_usable = (person >= 0) & take_or(self._is_household, group, False) & (start != NEVER)
        ledger.leave_out("socialgroup", is_cohort, "cohort")
        ledger.leave_out("membership", take_or(is_cohort, group, False), "cohort")
        ledger.leave_out("membership", ~is_usable, "broken_membership")

        places = np.flatnonzero(is_usable & ledger.live("membership"))
        self._place = places[np.lexsort((end[places], start[places], person[places]))]
        self._person, self._group = person[self._place], group[self._place]
        self._start = start[self._place]
        # OpenHDS leaves a membership open when its person moves to another group.
        is_last = np.diff(self._person, append=-1) != 0
        self._end = np.minimum(end[self._place], np.where(is_last, NEVER, np.roll(self._start, -1)))
        relation = taken(ledger.decoded("membership", "bIsToA", "relation"), self._place)
        ledger.note("membership", self._place[holds(relation, UNKNOWN_CODE)], "relation_code")
        self._relation = relation.mask(relation == UNKNOWN_CODE)
        self._on_entry = self._memberships_on_entry()
        self._present = self._present_heads()

    def _memberships_on_entry(self) -> Array:
        stays = self._stays
        latest = latest_spell(self._person, self._start, stays.person, stays.start)
        soon = np.minimum(stays.start + _LATEST_JOINING, stays.end - 1)
        joined = latest_spell(self._person, self._start, stays.person, soon)
        joined = np.where((joined > latest) & (latest >= 0), latest + 1, joined)
        found = np.where(take_or(self._end, latest, -NEVER) > stays.start, latest, joined)
        return np.where(take_or(self._end, found, -NEVER) >= stays.start, found, -1)

    def _present_heads(self) -> pd.DataFrame:
        """Each group whose head is resident, the head's stay, and whether a membership says since when."""
        stays = self._stays
        head = stays.people.if_sound(stays.people.find(self._groups["groupHead_uuid"]))
        stay = take_or(stays.of_each_person(stays.is_sound & (stays.end == NEVER)), head, -1)
        latest = latest_spell(self._person, self._start, head, np.full(len(head), NEVER))
        is_member = take_or(np.where(self._end == NEVER, self._group, -1), latest, -1) == self._groups.places
        is_dated = is_member & take_or(holds(self._relation, "head"), latest, False)
        found = pd.DataFrame({"group": self._groups.places, "stay": stay, "is_dated": is_dated})
        # OpenHDS keeps a head who has moved to another group.
        return found[self._is_household & (stay >= 0) & (is_member | (latest < 0))]

    def relations(self, last_visit: Array) -> pd.Series:
        """For each stay. A head with no membership as such, and no visit, is head from the stay's start."""
        stays, undated = self._stays, self._present["stay"][~self._present["is_dated"]].to_numpy()
        unvisited = undated[take_or(last_visit, stays.house[undated], -NEVER) < stays.start[undated]]
        return taken(self._relation, self._on_entry).mask(marks(len(stays), unvisited), "head")

    def extra(self) -> dict[str, pd.Series]:
        """For each stay."""
        group, member = take_or(self._group, self._on_entry, -1), take_or(self._place, self._on_entry, -1)
        return {
            "socialgroup": self._groups.at("extId", group),
            **self._groups.own_columns(group, prefixed=True),
            **self._ledger.tables["membership"].own_columns(member, prefixed=True),
        }

    def heads_at(self, house: Array, day: Array, is_last: Array) -> pd.DataFrame:
        """The `person`, `membership` and `group` of the head at each of these calls, or -1.

        Of several, it is the one who became head last. A head of whom OpenHDS says only that they are head
        now is named at the house's last call.
        """
        stays, own = self._stays, np.flatnonzero(holds(self._relation, "head"))
        homes = pd.DataFrame(
            {"person": stays.person, "house": stays.house, "start": stays.start, "end": stays.end}
        )
        heading = {"person": self._person, "membership": self._place, "group": self._group}
        heading |= {"since": self._start, "until": self._end}
        dated = pd.DataFrame(heading).iloc[own].merge(homes[stays.is_sound], on="person")
        undated = self._present[~self._present["is_dated"]]
        now = homes.iloc[undated["stay"]].assign(
            group=undated["group"].to_numpy(), membership=-1, since=NEVER
        )
        dated["start"] = np.maximum(dated["start"], dated["since"])
        dated["end"] = np.minimum(dated["end"], dated.pop("until"))
        spells = pd.concat([dated, now]).sort_values(["since", "person"], ascending=[False, True])
        spells = spells.reset_index(drop=True)

        calls = pd.DataFrame({"house": house, "call": np.arange(len(house))})[house >= 0]
        pairs = calls.merge(spells[["house"]].reset_index(), on="house")
        call, spell = pairs["call"].to_numpy(), pairs["index"].to_numpy()
        first, end, since = (spells[name].to_numpy()[spell] for name in ("start", "end", "since"))
        fits = (first <= day[call]) & (day[call] < end) & ((since != NEVER) | is_last[call])
        best = np.full(len(house), len(spells))
        np.minimum.at(best, call[fits], spell[fits])
        names = ("person", "membership", "group")
        return pd.DataFrame({name: take_or(spells[name].to_numpy(int), best, -1) for name in names})

    def account(self, relations: pd.Series, last_visit: Array, last_head: Array) -> None:
        """Link the rows to the entries, and name the groups whose head no form states."""
        ledger, stays = self._ledger, self._stays
        ledger.describes("membership", take_or(self._place, self._on_entry, -1), stays.entry)
        ledger.describes("socialgroup", take_or(self._group, self._on_entry, -1), stays.entry)
        group, stay = self._present["group"].to_numpy(), self._present["stay"].to_numpy()
        house = stays.house[stay]
        is_stated = np.where(
            take_or(last_visit, house, -NEVER) >= stays.start[stay],
            take_or(last_head, house, -1) == stays.person[stay],
            holds(relations, "head")[stay],
        )
        ledger.describes("socialgroup", group[is_stated], stays.entry[stay[is_stated]])
        ledger.note("socialgroup", group[~is_stated], "other_head")
