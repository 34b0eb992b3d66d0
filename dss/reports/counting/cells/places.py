"""The groups into which a table divides people besides sex and age: by place, and by characteristic."""

from dataclasses import replace

import numpy as np
import pandas as pd

from dss.errors import DssError, unknown_choice
from dss.frames import take_or
from dss.lives.judging.repeats import UNIONS
from dss.methods.days import Array
from dss.reports.counting.facts import events
from dss.reports.counting.facts.characteristics import characteristic, dimensions_of, pieces
from dss.reports.counting.facts.compounds import is_by_compound, numbered_compounds
from dss.reports.counting.facts.events import Events, Spells
from dss.reports.counting.snapshot import Snapshot

PLACES = ("village", "area")


class Places:
    """Each compound, village or area asked for, once for each combination of characteristics found there.

    All the combinations that could be made would take far more memory than the people do.
    """

    def __init__(
        self,
        snapshot: Snapshot,
        by: tuple[str, ...],
        villages: tuple[str, ...],
        areas: tuple[str, ...],
        of_mothers: bool,
        left_out: tuple[str, ...] = (),
    ) -> None:
        """The villages that are `left_out` have no place, but the places keep their numbers."""
        self._snapshot = snapshot
        self._compounds = numbered_compounds(snapshot) if is_by_compound(snapshot, by) else None
        self.of_village, places = places_of(snapshot, villages, areas, with_village(snapshot, by))
        village_or_area = np.arange(len(places))
        if self._compounds:
            assert self.of_village is not None
            within = self.of_village[self._compounds.village]
            is_asked = within >= 0
            self._of_compound, village_or_area = np.cumsum(is_asked) - 1, within[is_asked]
            places = places.take(village_or_area).assign(compound=self._compounds.code[is_asked])
        self.characteristics = {
            name: characteristic(snapshot, name, of_mothers) for name in dimensions_of(snapshot) if name in by
        }
        found = self._combinations(len(places))
        number = found["place"].to_numpy()
        self.where = village_or_area[number]
        """Each place's village or area alone."""
        self.labels = places.take(number).reset_index(drop=True)
        self._steps: list[Array] = []
        """The combinations of the first characteristic, of the first two, and so on, each as a number."""
        for index, (name, each) in enumerate(self.characteristics.items()):
            code = found[index].to_numpy()
            self.labels[name] = each.labels(np.where(code < len(each.values), code, -1))
            step, number = np.unique(number * (len(each.values) + 1) + code, return_inverse=True)
            self._steps.append(step)
        if left_out:
            is_out = snapshot.villages["village"].isin(left_out).to_numpy()
            self.of_village = np.where(is_out, -1, 0 if self.of_village is None else self.of_village)

    def __len__(self) -> int:
        return len(self.labels)

    def _codes(self, person: Array, day: Array) -> list[Array]:
        """Each characteristic's value on each day, with unknown as the last."""
        return [each.on(person, day) % (len(each.values) + 1) for each in self.characteristics.values()]

    def _combinations(self, places: int) -> pd.DataFrame:
        """In order: each `place`, with all values unknown and with those that any of its people ever had.

        The characteristics' columns are numbered, since a site may call one anything.
        """
        known = list(self.characteristics.values())
        unknown = pd.DataFrame([[len(each.values) for each in known]] * places)
        unknown.insert(0, "place", range(places))
        if not known:
            return unknown
        person = np.concatenate([each.person for each in known])
        day = np.concatenate([each.day for each in known])
        had = pd.DataFrame(np.column_stack(self._codes(person, day))).assign(person=person)
        had = had.assign(place=0) if places == 1 else had.merge(self._people_of_each_place())
        found = pd.concat([unknown, had[unknown.columns]]).drop_duplicates()
        return found.sort_values(list(found.columns))

    def _people_of_each_place(self) -> pd.DataFrame:
        """Its residents, and those whose child or spouse puts an event of theirs in it."""
        snapshot, homes = self._snapshot, self._snapshot.residencies
        born, mother = events.outcomes(snapshot), events.mothers(snapshot)
        lived = self.located(events.of_residencies(snapshot, np.arange(len(homes.start)), homes.start))
        ties = [(homes.person, lived), (mother[homes.person], lived), (born["mother"], self.located(born))]
        for form in UNIONS:
            partners = events.partners(snapshot, form)
            ties.append((partners["person"], self.located(partners)))
        person, place = (np.concatenate(column) for column in zip(*ties, strict=True))
        pairs = pd.DataFrame({"person": person, "place": place})
        return pairs[(pairs >= 0).all(axis=1)].drop_duplicates()

    def by_village(self, events: Events) -> Array:
        """Each event's village or area alone; -1 outside those asked for."""
        return (
            np.zeros(len(events["day"]), int)
            if self.of_village is None
            else self.of_village[events["village"]]
        )

    def located(self, events: Events) -> Array:
        """Each event's compound, village or area, whichever is the finest of the table; or -1."""
        place = self.by_village(events)
        if not self._compounds:
            return place
        compound = self._compounds.of(events["village"], events["home"])
        return np.where(place >= 0, self._of_compound[compound], -1)

    def of(self, events: Events) -> Array:
        place = self.located(events)
        if not self.characteristics:
            return place
        is_inside, codes = place >= 0, self._codes(self._whose(events), events["day"])
        for each, code, step in zip(self.characteristics.values(), codes, self._steps, strict=True):
            number = place * (len(each.values) + 1) + code
            place = np.searchsorted(step, number)
            assert (step.take(place, mode="clip") == number)[is_inside].all(), "an event has no cell"
        return np.where(is_inside, place, -1)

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


def with_village(snapshot: Snapshot, by: tuple[str, ...]) -> tuple[str, ...]:
    """The dimensions, with village before compound, whose code means nothing without it."""
    if "village" in by or not is_by_compound(snapshot, by):
        return by
    place = by.index("compound")
    return (*by[:place], "village", *by[place:])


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
