"""OpenHDS's relationships: marriages and divorces in the site, and the status that each person came with."""

import numpy as np
import pandas as pd

from dss.formats.openhds.ledger import UNKNOWN_CODE, Faults, Ledger, holds, marks
from dss.formats.openhds.stays import Stays, or_never
from dss.formats.openhds.tables import taken
from dss.forms import LEFT_BEFORE_WEDDING, OLDEST_AGE
from dss.frames import by_value, first_for_each, take_or
from dss.methods.days import NEVER, YEAR, Array


class Unions:
    """Arrays over the table `relationship`."""

    def __init__(self, ledger: Ledger, stays: Stays) -> None:
        self._ledger, self._stays, self._table = ledger, stays, ledger.tables["relationship"]
        table, people = self._table, stays.people
        self._start, self._end = or_never(table.days("startDate")), or_never(table.days("endDate"))
        self._faults: Faults = []
        partners = []
        for column in ("individualA_uuid", "individualB_uuid"):
            person = people.find(table[column])
            is_named = ~people.is_unknown(table[column], person)
            self._faults += [(marked & is_named, key) for marked, key in people.faults(person)]
            partners.append(np.where(is_named, person, -1))
        one, other = partners
        is_wife_first = holds(taken(people.sex, one), "female") | holds(taken(people.sex, other), "male")
        self._wife, self._husband = np.where(is_wife_first, one, other), np.where(is_wife_first, other, one)

        self._kind = ledger.decoded("relationship", "aIsToB", "marital_status").fillna(UNKNOWN_CODE)
        has_end, is_over = table["endDate"].notna().to_numpy(), holds(self._kind, "divorced", "widowed")
        self._is_union = holds(self._kind, "married", UNKNOWN_CODE) | (is_over & has_end)
        after = ledger.decoded("relationship", "endType", "marital_status").fillna(self._kind.where(is_over))
        self._after = after.mask(has_end & ~holds(after, "divorced", "widowed"), UNKNOWN_CODE)
        """The status that its end leaves."""
        self._faults += [
            (holds(self._kind, UNKNOWN_CODE), "union_code"),
            ((self._end < self._start) & (self._start != NEVER), "backwards"),
        ]
        self._is_faulty = np.any([marked for marked, _ in self._faults], axis=0)
        self._is_wedding = self._is_union & (self._weds_here(self._wife) | self._weds_here(self._husband))
        self._add_marriages()
        self._add_divorces()
        self._told_by = self._statuses_on_entry()
        ledger.leave_out("relationship", ~self._is_union, "only_a_status")

    def _is_at_enumeration(self, person: Array) -> Array:
        """A union that is dated to the day of enumeration was only found then."""
        stay = self._stays.on(person, self._start)
        is_first_day = take_or(self._stays.start, stay, -NEVER) == self._start
        return is_first_day & take_or(holds(self._stays.began, "enumeration"), stay, False)

    def _weds_here(self, person: Array) -> Array:
        stays = self._stays
        stay = stays.latest(person, self._start)
        has_left = take_or(holds(stays.ended, "out", "exit"), stay, False)
        just_left = has_left & (self._start - take_or(stays.end, stay, -NEVER) <= LEFT_BEFORE_WEDDING)
        return ((stays.on(person, self._start) >= 0) | just_left) & ~self._is_at_enumeration(person)

    def _is_either_here(self, day: Array) -> Array:
        return (self._stays.on(self._wife, day) >= 0) | (self._stays.on(self._husband, day) >= 0)

    def _couple(self, wife: str, husband: str, day: Array) -> dict[str, pd.Series]:
        """Someone who has never lived in the site is an outsider, known only by age."""
        people, columns = self._stays.people, {}
        for role, person in ((wife, self._wife), (husband, self._husband)):
            is_named = self._stays.has_any(person) | (people.if_sound(person) < 0)
            age = pd.Series((day - take_or(people.born, person, np.nan)) // YEAR)
            columns[f"{role}_id"] = people.id_of(person).where(is_named)
            columns[f"{role}_age"] = by_value(
                age.where(~is_named & age.between(0, OLDEST_AGE)), "{:.0f}".format
            )
        return columns

    def _add_marriages(self) -> None:
        table = self._table
        must_be_held = self._is_faulty | (self._start == NEVER)
        self._ledger.add(
            "relationship",
            "marriages",
            table.places,
            self._ledger.live("relationship") & (self._is_wedding | must_be_held),
            self._faults,
            table.own_columns(table.places, "aIsToB"),
            marriage_date=table["startDate"],
            **self._couple("bride", "groom", self._start),
        )

    def _add_divorces(self) -> None:
        table, live = self._table, self._ledger.live("relationship")
        is_found = self._is_at_enumeration(self._wife) | self._is_at_enumeration(self._husband)
        has_parted = self._is_union & holds(self._after, "divorced", UNKNOWN_CODE)
        is_undated = ~self._is_union & holds(self._kind, "divorced") & ~is_found
        day = np.where(is_undated, self._start, self._end)
        self._ledger.add(
            "relationship end",
            "divorces",
            table.places,
            live & (has_parted | is_undated) & (self._is_either_here(day) | (day == NEVER)),
            [
                *self._faults,
                (is_undated, "undated_divorce"),
                (holds(self._after, UNKNOWN_CODE), "union_end_code"),
            ],
            table.own_columns(table.places),
            divorce_date=table["endDate"].mask(is_undated, table["startDate"]),
            marriage_date=table["startDate"].mask(is_undated | (is_found & ~self._is_wedding)),
            **self._couple("wife", "husband", day),
        )
        dead = marks(len(self._stays.people.table), self._stays.person[holds(self._stays.ended, "death")])
        is_unseen = ~take_or(dead, self._wife, False) & ~take_or(dead, self._husband, False)
        is_widowing = live & self._is_union & holds(self._after, "widowed") & self._is_either_here(self._end)
        self._ledger.note("relationship", np.flatnonzero(is_widowing & is_unseen), "unseen_death")

    def _statuses_on_entry(self) -> pd.DataFrame:
        """Each `stay` with each `union` that began before it, and whether that `lasts` at its start."""
        stays, counted = self._stays, self._ledger.live("relationship") & ~self._is_faulty
        entries = pd.DataFrame({"person": stays.person, "stay": np.arange(len(stays))})
        entries = entries[stays.is_sound & ~stays.is_move & ~holds(stays.began, "birth")]
        sides = [
            pd.DataFrame({"person": person, "union": self._table.places})[counted]
            for person in (self._wife, self._husband)
        ]
        pairs = entries.merge(pd.concat(sides), on="person")
        union, day = pairs["union"].to_numpy(), stays.start[pairs["stay"]]
        pairs["lasts"] = self._is_union[union] & (self._end[union] > day)
        return pairs[self._start[union] + self._is_wedding[union] <= day]

    def on_entry(self) -> dict[str, pd.Series]:
        """For each stay: married if any union lasts, and otherwise what the latest one left."""
        stays = self._stays
        stay, union, lasts = (self._told_by[name].to_numpy() for name in ("stay", "union", "lasts"))
        since = np.where(self._is_union[union] & ~lasts, self._end[union], self._start[union])
        best = first_for_each(len(stays), stay, np.ones(len(stay), bool), NEVER - since + 2 * NEVER * ~lasts)
        chosen, is_married = take_or(union, best, -1), take_or(lasts, best, False)
        status = taken(self._after.where(self._is_union, self._kind), chosen).mask(is_married, "married")
        # A wife's form links the two. A man may have several wives.
        is_wife = is_married & (take_or(self._wife, chosen, -1) == stays.person)
        husband = np.where(is_wife, take_or(self._husband, chosen, -1), -1)
        return {
            "marital_status": status.mask(status == UNKNOWN_CODE),
            "spouse_id": stays.people.id_of(husband).where(stays.has_any(husband)),
        }

    def account(self) -> None:
        union, stay = self._told_by["union"].to_numpy(), self._told_by["stay"].to_numpy()
        self._ledger.describes("relationship", union, self._stays.entry[stay])
