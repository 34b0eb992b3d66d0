"""OpenHDS's locations as households, and the places that they lie in as villages."""

import numpy as np
import pandas as pd

from dss.formats.openhds.ledger import Faults, Ledger, holds, marks
from dss.formats.openhds.schema import HIERARCHY_ROOT
from dss.formats.openhds.tables import taken
from dss.frames import take_or
from dss.methods.days import Array

_MOST_LEVELS = 9


class Houses:
    """A house is a place in the table `location`."""

    def __init__(self, ledger: Ledger) -> None:
        self._ledger, self.table = ledger, ledger.tables["location"]
        tree = ledger.tables["locationhierarchy"]
        self._is_root = holds(tree["uuid"], HIERARCHY_ROOT)
        self._node = self._nodes(self.table["locationLevel_uuid"])
        self._village = tree.at("extId", self._node)
        codes = pd.DataFrame({"village": self._village, "code": self.table["extId"]})[ledger.live("location")]
        ledger.note("location", codes.index[codes.duplicated(keep=False)].to_numpy(), "shared_code")
        ledger.leave_out("locationhierarchy", self._is_root, "dummy")
        self._add_villages()

    def _nodes(self, keys: pd.Series) -> Array:
        found = self._ledger.tables["locationhierarchy"].find(keys)
        return np.where(take_or(self._is_root, found, False), -1, found)

    def _add_villages(self) -> None:
        """The place above a village is its area. The names of all those above are kept as extra."""
        ledger = self._ledger
        tree, levels = ledger.tables["locationhierarchy"], ledger.tables["locationhierarchylevel"]
        parent, level = self._nodes(tree["parent_uuid"]), levels.find(tree["level_uuid"])
        is_village = marks(len(tree), self._node)
        above = [parent]
        while len(above) < _MOST_LEVELS:
            above.append(take_or(parent, above[-1], -1))
        extra = tree.own_columns(tree.places)
        for nodes in above:
            titles = levels.at("name", take_or(level, nodes, -1))
            for title in titles[is_village].dropna().unique():
                names = tree.at("name", nodes).where(titles == title)
                extra[f"in {title}"] = extra.get(f"in {title}", names).fillna(names)
        events = ledger.add(
            "locationhierarchy",
            "villages",
            tree.places,
            is_village,
            extra=extra,
            village=tree["extId"],
            name=tree["name"],
            area=tree.at("extId", parent),
        )
        codes = tree["extId"][is_village]
        ledger.note(
            "locationhierarchy", codes.index[codes.duplicated(keep=False)].to_numpy(), "shared_village"
        )
        for nodes in (tree.places, *above):
            ledger.describes("locationhierarchy", nodes, events)
            ledger.describes("locationhierarchylevel", take_or(level, nodes, -1), events)

    def home(self, houses: Array) -> dict[str, pd.Series]:
        return {"village": taken(self._village, houses), "household": self.table.at("extId", houses)}

    def faults(self, houses: Array) -> Faults:
        return [(houses < 0, "no_house"), (take_or(self._node, houses, -1) < 0, "no_village")]

    def is_void(self, houses: Array) -> Array:
        return take_or(self._ledger.is_void["location"], houses, False)
