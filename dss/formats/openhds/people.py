"""OpenHDS's individuals: who each is, and whose rows cannot be trusted."""

import numpy as np
import pandas as pd

from dss.formats.openhds.ledger import UNKNOWN_CODE, Faults, Ledger, holds
from dss.formats.openhds.schema import UNKNOWN_PERSON
from dss.formats.openhds.tables import taken
from dss.frames import take_or
from dss.methods.days import Array


class People:
    """A person is a place in the table `individual`."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger, self.table = ledger, ledger.tables["individual"]
        table = self.table
        self.is_dummy = holds(table["uuid"], UNKNOWN_PERSON) | holds(table["extId"], "UNK")
        self._is_void = ledger.is_void["individual"]
        self._has_taken_id = self._later_with_one_id(~self._is_void & ~self.is_dummy)
        self.is_sound = ~(self.is_dummy | self._is_void | self._has_taken_id)
        self.ids = table["extId"].mask(self.is_dummy)
        sex = ledger.decoded("individual", "gender", "sex")
        # As typed, an unknown code holds the row and is shown.
        self.sex = sex.mask(sex == UNKNOWN_CODE, table["gender"]).fillna("unknown")
        first, middle, last = (table[name].fillna("") for name in ("firstName", "middleName", "lastName"))
        name = ((first + " " + middle).str.strip() + " " + last).str.strip()
        self.name = name.mask(name == "")
        self.born = table.days("dob")
        self.is_approximate = holds(table["dobAspect"], "2") & ~np.isnan(self.born)
        self.mother, self.father = (self._parents(column) for column in ("mother_uuid", "father_uuid"))
        ledger.leave_out("individual", self.is_dummy, "dummy")
        ledger.note("individual", np.flatnonzero(self._has_taken_id), "taken_id")
        ledger.note("individual", np.flatnonzero(self.is_approximate), "approximate")
        is_odd = table["dobAspect"].notna().to_numpy() & ~holds(table["dobAspect"], "1", "2")
        ledger.note("individual", np.flatnonzero(is_odd & self.is_sound), "dob_aspect")

    def _later_with_one_id(self, counted: Array) -> Array:
        """Of those who share an extId, the first to be entered keeps it."""
        ids, found = self.table["extId"][counted].dropna(), np.zeros(len(self.table), bool)
        if not ids.is_unique:
            entered = pd.DataFrame({"day": self.table["insertDate"], "key": self.table["uuid"]})
            order = entered.loc[ids.index[ids.duplicated(keep=False)]].sort_values(["day", "key"]).index
            found[order[ids[order].duplicated()]] = True
        return found

    def _parents(self, column: str) -> Array:
        parent = self.find(self.table[column])
        is_lost = self.is_lost(self.table[column], parent)
        self._ledger.note("individual", np.flatnonzero(is_lost & self.is_sound), "lost_parent")
        return self.if_sound(parent)

    def find(self, keys: pd.Series) -> Array:
        return self.table.find(keys)

    def if_sound(self, people: Array) -> Array:
        return np.where(take_or(self.is_sound, people, False), people, -1)

    def is_unknown(self, keys: pd.Series, people: Array) -> Array:
        """Marks the keys that say that nobody knows who it is."""
        return keys.isna().to_numpy() | holds(keys, UNKNOWN_PERSON) | take_or(self.is_dummy, people, False)

    def is_lost(self, keys: pd.Series, people: Array) -> Array:
        """Marks the keys that name someone, but nobody whose id can be used."""
        return ~self.is_unknown(keys, people) & (self.if_sound(people) < 0)

    def id_of(self, people: Array) -> pd.Series:
        return taken(self.ids, people)

    def faults(self, people: Array) -> Faults:
        """Of rows that are about these people."""
        return [
            ((people < 0) | take_or(self.is_dummy, people, False), "no_person"),
            (take_or(self._is_void, people, False), "void_person"),
            (take_or(self._has_taken_id, people, False), "taken_id"),
        ]

    def described(self, people: Array) -> dict[str, pd.Series]:
        """The columns of a form that brings someone into the register."""
        born = self.table["dob"].mask(self.is_approximate, self.table["dob"].str[:4])
        return {
            "sex": taken(self.sex, people),
            "birth_date": taken(born, people),
            "name": taken(self.name, people),
            "mother_id": self.id_of(take_or(self.mother, people, -1)),
            "father_id": self.id_of(take_or(self.father, people, -1)),
        }

    def extra(self, people: Array) -> dict[str, pd.Series]:
        approximate = taken(self.table["dob"].where(self.is_approximate), people)
        return {"approximate_dob": approximate, **self.table.own_columns(people)}
