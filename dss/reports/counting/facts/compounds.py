"""The compounds of one state of the register, and the households in them."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from dss.frames import take_or
from dss.methods.days import Array
from dss.register.store.compounds import STAYS, last_stated
from dss.reports.counting.facts.characteristics import own_names
from dss.reports.counting.snapshot import Snapshot


def compounds(snapshot: Snapshot) -> pd.DataFrame:
    """The `village`, `household` and `compound` of each household that has one, in that order."""

    def read() -> pd.DataFrame:
        return last_stated(
            snapshot.connection, snapshot.current, lambda: snapshot.derived("residencies", *STAYS)
        )

    return snapshot.once("compounds", read)


def is_by_compound(snapshot: Snapshot, by: Collection[str]) -> bool:
    """Whether a table is split by the households' compounds, and not by a characteristic of that name."""
    return "compound" in by and "compound" not in own_names(snapshot)


class Compounds:
    """Every compound, numbered in order of village and code.

    Each village has one more, with no code, for whoever is in none.
    """

    def __init__(self, snapshot: Snapshot) -> None:
        self._households = snapshot.households
        stated = compounds(snapshot)
        stated = stated[stated["compound"] != "unknown"]
        home = self._households.of(stated)
        of_homes = pd.DataFrame({"village": self._households.village[home], "code": stated["compound"].array})
        no_code = pd.DataFrame({"village": range(len(snapshot.villages))})
        both = pd.concat([of_homes, no_code], ignore_index=True)
        number = both.groupby(["village", "code"], dropna=False).ngroup().to_numpy()
        first = np.unique(number, return_index=True)[1]
        self.village: Array = both["village"].to_numpy()[first]
        self.code = both["code"].array.take(first)
        self._no_code = number[len(home) :]
        self._of_home = self._no_code[self._households.village]
        self._of_home[home] = number[: len(home)]

    def of(self, village: Array, home: Array) -> Array:
        """The compound of each household, by their numbers. With no household, the village's unknown one."""
        return np.where(home >= 0, take_or(self._of_home, home, -1), self._no_code[village])

    def codes_of(self, home: Array) -> pd.api.extensions.ExtensionArray:
        """The code of each household's compound, or a blank."""
        return self.code.take(take_or(self._of_home, home, -1), allow_fill=True)


def numbered_compounds(snapshot: Snapshot) -> Compounds:
    return snapshot.once("numbered compounds", lambda: Compounds(snapshot))
