"""The groups into which a table divides people besides sex and age: by place, and by characteristic."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from dss.errors import DssError, unknown_choice
from dss.frames import take_or
from dss.methods.days import Array
from dss.reports.counting.facts.characteristics import characteristic, dimensions_of, pieces
from dss.reports.counting.facts.events import Events, Spells
from dss.reports.counting.snapshot import Snapshot

PLACES = ("village", "area")


class Places:
    """Each village or area that is asked for, once for each combination of the characteristics' values."""

    def __init__(
        self,
        snapshot: Snapshot,
        by: tuple[str, ...],
        villages: tuple[str, ...],
        areas: tuple[str, ...],
        of_mothers: bool,
    ) -> None:
        self._snapshot = snapshot
        self.of_village, places = places_of(snapshot, villages, areas, by)
        self.characteristics = {
            name: characteristic(snapshot, name, of_mothers) for name in dimensions_of(snapshot) if name in by
        }
        codes = list(product(*([*range(len(each.values)), -1] for each in self.characteristics.values())))
        self.combinations = len(codes)
        self.labels = places.take(np.repeat(np.arange(len(places)), len(codes))).reset_index(drop=True)
        for (name, each), own in zip(self.characteristics.items(), zip(*codes, strict=True), strict=True):
            self.labels[name] = each.labels(np.tile(own, len(places)))

    def __len__(self) -> int:
        return len(self.labels)

    def by_village(self, events: Events) -> Array:
        """Each event's village or area alone; -1 outside those asked for."""
        return (
            np.zeros(len(events["day"]), int)
            if self.of_village is None
            else self.of_village[events["village"]]
        )

    def of(self, events: Events) -> Array:
        place = village = self.by_village(events)
        for each in self.characteristics.values():
            count = len(each.values) + 1
            place = place * count + each.on(self._whose(events), events["day"]) % count
        return np.where(village < 0, -1, place) if self.characteristics else place

    def _whose(self, events: Events) -> Array:
        if name := next((name for name in ("person", "mother") if name in events.columns), None):
            return events[name]
        return take_or(self._snapshot.residencies.person, events["residency"], -1)

    def split(self, spells: Spells) -> Spells:
        """Cut wherever a characteristic changes."""
        for each in self.characteristics.values():
            which, start, end = pieces(each, self._whose(spells.who), spells.start, spells.end)
            spells = replace(spells, who=spells.who.where(which).plus(day=start), start=start, end=end)
        return spells


def places_of(
    snapshot: Snapshot, wanted_villages: tuple[str, ...], areas: tuple[str, ...], by: tuple[str, ...] = ()
) -> tuple[Array | None, pd.DataFrame]:
    """Each village's place or -1, and the places' labels."""
    columns = [name for name in PLACES if name in by]
    if not (columns or wanted_villages or areas):
        return None, pd.DataFrame(index=[0])
    villages = snapshot.villages
    chosen = np.ones(len(villages), bool)
    for column, wanted in (("village", wanted_villages), ("area", areas)):
        known = sorted(set(villages[column])) if wanted else []
        if strangers := [name for name in wanted if name not in known]:
            raise DssError(str(unknown_choice(column, strangers[0], known)))
        chosen &= villages[column].isin(wanted).to_numpy() if wanted else True
    if not chosen.any():
        raise DssError("None of those villages is in that area. Give --village or --area alone.")
    place = np.full(len(villages), -1)
    place[chosen] = villages[chosen].groupby(columns, sort=False).ngroup() if columns else 0
    labels = (
        villages.loc[chosen, columns].drop_duplicates(ignore_index=True)
        if columns
        else pd.DataFrame(index=[0])
    )
    return place, labels
