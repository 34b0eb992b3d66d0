"""The cells of a table: sex by place by age by span. It counts events and person-time into them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from dss.errors import DssError
from dss.forms import SEXES
from dss.methods.ages import ALL_AGES, STANDARD, AgeGroups
from dss.methods.days import NEVER, YEAR, Array, add_months, day_of, first_of, iso, month_of
from dss.methods.person_time import PersonTime, person_time
from dss.methods.rates import ratio
from dss.reports.counting.cells.notes import (
    PART_OF_THE_TIME,
    add_note,
    blank_limits_of_no_width,
    same_villages_note,
)
from dss.reports.counting.cells.one_value import OneValue, having
from dss.reports.counting.cells.places import PLACES, Places
from dss.reports.counting.facts.events import Events, Spells, covered_stays, entries, of_residencies
from dss.reports.counting.facts.records import RecordList, records_of
from dss.reports.counting.facts.uncovered import after_last_visit, outside_coverage
from dss.reports.counting.periods import MONTHS_IN, Period, span_labels
from dss.reports.counting.snapshot import Snapshot

DIMENSIONS = ("sex", "age", *MONTHS_IN, *PLACES, "compound")
NO_MID_POPULATION = "no mid-period population, since a village's coverage begins or ends in this period"
PROVISIONAL = "provisional: counted only through each household's last completed or vacant visit"
_NEED_EVERYONE = ("mid_population", "lexis_weighted")


@dataclass(frozen=True)
class Request:
    """What is asked of a table. With no period, all of surveillance."""

    period: Period | None = None
    by: tuple[str, ...] = ()
    ages: AgeGroups | None = None
    villages: tuple[str, ...] = ()
    areas: tuple[str, ...] = ()
    method: str = "exact"
    on: int | None = None
    event: str | None = None
    approach: str | None = None
    round: str | None = None
    standard: str | None = None
    weighted: bool | None = None
    versus: str | None = None
    baseline: tuple[Period, ...] | None = None
    """For excess deaths: the times whose rates are the usual ones."""
    periods: tuple[str, ...] = ()
    """For a table by period: each of them, as it was typed."""
    same_villages: bool = False
    """Whether to count only the villages that were under surveillance throughout the period."""
    left_out: tuple[str, ...] = ()
    """The villages that a comparison over time cannot use."""
    of_mothers: bool = False
    """Whether the table's people are mothers, as its definition says."""
    listing: RecordList | None = None
    only: tuple[OneValue, ...] = ()
    """For a part of a table by characteristics of events: the value of each that its events have."""
    suppress: int | None = None
    """The least count that may be shown. Tables are counted without it, and hidden afterwards."""


class Grid:
    """Arrays over cells are flat. The last age of a grid by age is `unknown`."""

    def __init__(self, snapshot: Snapshot, request: Request, ages: AgeGroups = STANDARD) -> None:
        self.snapshot, self.request, self.by = snapshot, request, request.by
        self.matlab = request.method == "matlab"
        self.period, self.notes = _covered(snapshot, request)
        self.ages = (request.ages or ages) if "age" in self.by else ALL_AGES
        self.edges = self.period.edges([unit for unit in self.by if unit in MONTHS_IN])
        divided = tuple(name for name in self.by if name not in ("sex", "age", *MONTHS_IN))
        self._where = (divided, request.villages, request.areas, request.of_mothers, request.left_out)
        self.places = snapshot.once(("places", self._where), lambda: Places(snapshot, *self._where))
        if request.left_out:
            self.notes.append(same_villages_note(request.left_out))
        sexes = len(SEXES) if "sex" in self.by else 1
        self.shape = (sexes, len(self.places), len(self.ages) + ("age" in self.by), len(self.edges) - 1)
        self.groups, self.size = sexes * len(self.places), int(np.prod(self.shape))
        self.coverage = snapshot.coverage
        self.time_at_risk: Callable[[Grid], Array] = Grid.exposure
        """The person-time that its rates rest on, of which provisional figures give the share observed."""

    def with_ages(self, ages: AgeGroups | None) -> "Grid":
        """The same groups and spans, by these ages or by none."""
        by = tuple(name for name in self.by if name != "age") + (("age",) if ages else ())
        return Grid(self.snapshot, replace(self.request, by=by, ages=ages))

    def without(self, *dimensions: str) -> "Grid":
        by = tuple(name for name in self.by if name not in dimensions)
        return Grid(self.snapshot, replace(self.request, by=by, ages=self.ages))

    @cached_property
    def spans(self) -> list[Period]:
        return [Period(*pair) for pair in pairwise(self.edges.tolist())]

    def place(self, events: Events) -> Array:
        """Its village or area; -1 for an event outside those asked for."""
        return self.places.by_village(events)

    def group(self, events: Events) -> Array:
        place = self.places.of(events)
        return (
            np.where(place < 0, -1, place + events["sex"].astype(int) * len(self.places))
            if self.shape[0] > 1
            else place
        )

    def is_covered(self, windows: list[Period], spans: list[Period] | None = None) -> Array:
        """For each group and window: whether all its villages were covered throughout.

        A village that has no part in the window, or in the span that goes with it, does not count. Nor does
        one whose census is on their last day, since that only gives the next period its opening population.
        """
        first, last = np.array([(each.start, each.end) for each in windows]).T
        until = last if spans is None else np.maximum(last, [each.end for each in spans])
        if self.coverage.is_whole:
            return np.tile(first >= self.coverage.start[-1], (self.groups, 1))
        start, end = self.coverage.start[:-1, None], self.coverage.end[:-1, None]
        falls_short = (start < until - 1) & (end > first) & ((start > first) | (end < until))
        place = np.zeros(len(start), int) if self.places.of_village is None else self.places.of_village
        short = np.zeros((self.places.where.max() + 1, len(first)), bool)
        np.logical_or.at(short, place[place >= 0], falls_short[place >= 0])
        short = short[self.places.where]
        return np.tile(~short & (first >= self.coverage.start[-1]), (self.shape[0], 1))

    def by_cell(self, values: Array) -> Array:
        """A value for each group and span, repeated for each age."""
        return np.repeat(values.reshape(self.groups, 1, -1), self.shape[2], axis=1).ravel()

    def select(self, events: Events, *, covered: bool = True) -> Events:
        """The events that fall in the grid, each with its `cell`."""
        events = events.where((events["day"] >= self.period.start) & (events["day"] < self.period.end))
        events = events.where(self.place(events) >= 0)
        if covered and not self.coverage.is_whole:
            events = events.where(self.coverage.includes(events["village"], events["day"]))
        if (until := self.snapshot.observed_until) is not None:
            events = events.where(events["day"] < until[events["residency"]])
        events = having(events, self.request.only)
        age = np.zeros(len(events["day"]), int)
        if "age" in self.by:
            known = ~np.isnan(events["born"])
            age[known], age[~known] = (
                self.ages.index(events["born"][known], events["day"][known]),
                len(self.ages),
            )
        span = np.searchsorted(self.edges, events["day"], side="right") - 1
        return events.plus(cell=self.cell_at(self.group(events), age, span))

    def count(self, events: Events, *, covered: bool = True) -> Array:
        return np.bincount(self.select(events, covered=covered)["cell"], minlength=self.size)

    def counts(self, /, **columns: Events) -> dict[str, Array]:
        """Columns of a table, each with the events behind it."""
        chosen = {name: self.select(events) for name, events in columns.items()}
        self.lists((), **chosen)
        return {name: np.bincount(each["cell"], minlength=self.size) for name, each in chosen.items()}

    def cell_at(self, group: Any, age: Any, span: Any) -> Array:
        return (group * self.shape[2] + age) * self.shape[3] + span

    def by_age(self, values: Array) -> Array:
        """A row for each group and span, in the order of the grid without ages, and a column for each age."""
        return np.moveaxis(values.reshape(self.groups, *self.shape[2:]), 1, 2).reshape(-1, self.shape[2])

    def residents(self, sex: int | None = None) -> Spells:
        def read() -> Spells:
            homes = self.snapshot.residencies
            start, end, inside = covered_stays(self.snapshot)
            inside = inside & (start < self.period.end) & (end >= self.period.start)
            which = np.flatnonzero(inside if sex is None else inside & (homes.sex == sex))
            who = of_residencies(self.snapshot, which, start)
            return Spells(f"residents {sex} {self.period}", who, start[which], end[which])

        return self.snapshot.once(("residents", sex, self.period), read)

    def person_time(self, spells: Spells | None = None, edges: Array | None = None) -> PersonTime:
        """Cubes of group x age x span."""
        lived, cuts = spells or self.residents(), self.edges if edges is None else edges

        def measure() -> PersonTime:
            cut = self.places.split(lived)
            group = self.group(cut.who)
            found = person_time(cut.who["born"], cut.start, cut.end, group, self.groups, self.ages, cuts)
            unknown_age = ((0, 0), (0, self.shape[2] - len(self.ages)), (0, 0))
            return PersonTime(*(np.pad(cube, unknown_age) for cube in vars(found).values()))

        where = (*self._where[1:], *self.places.labels)
        return self.snapshot.once((lived.name, self.shape[:3], self.ages, cuts.tobytes(), where), measure)

    def mid_population(self, spells: Spells | None = None) -> Array:
        middles = np.array([span.middle() for span in self.spans])
        cuts = np.unique([*middles.ravel(), middles.max() + 1])
        opening = self.person_time(spells, cuts).opening
        counts = opening[..., np.searchsorted(cuts, middles)].mean(axis=-1).ravel()
        if (is_whole := self._has_mid_population).all() and self.coverage.is_whole:
            return counts
        return np.where(self.person_time(spells).days.ravel() > 0, np.where(is_whole, counts, np.nan), 0)

    @cached_property
    def _has_mid_population(self) -> Array:
        """A single month's rests on its opening and its closing, and so on the days either side of it."""
        around = [Period(span.start - 1, span.end + 1) if span.months == 1 else span for span in self.spans]
        return self.by_cell(self.is_covered(around))

    def exposure(self, spells: Spells | None = None) -> Array:
        """Person-years, by the method asked for."""
        if not self.matlab:
            return self.person_time(spells).days.ravel() / YEAR
        return self.mid_population(spells) * np.resize([span.years for span in self.spans], self.size)

    def observed_percent(self) -> Array:
        """Of the person-time that the register has in each cell, to the end of its span or today."""
        unit = next((name for name in reversed(MONTHS_IN) if name in self.by), None)
        end = (self.request.period or self.period).end
        if unit:
            spans = month_of(self.period.end - 1) // MONTHS_IN[unit] + 1
            end = min(int(first_of(spans * MONTHS_IN[unit])), end if self.request.period else NEVER)
        end = max(min(end, day_of(self.snapshot.batch.made_on) + 1), self.period.end)
        asked = replace(self.request, period=Period(self.period.start, end), ages=self.ages)
        registered = self.time_at_risk(Grid(self.snapshot.through(end - 1), asked))
        return ratio(self.time_at_risk(self), registered) * 100

    def cells(self, keep: Any, **columns: Any) -> pd.DataFrame:
        """Rows for the cells in `keep`. A table with no dimensions always has its one row."""
        frame = pd.DataFrame({"cell": np.arange(self.size), **columns}, copy=False)
        return frame[keep] if self.by else frame

    @property
    def uncovered(self) -> list[str]:
        """A note of what the register has in these places and this period, but outside their coverage."""
        if self.coverage.is_whole:
            return []
        is_in_time = (self.coverage.start < self.period.end) & (self.coverage.end > self.period.start)
        if self.places.of_village is not None and not is_in_time[:-1][self.places.of_village >= 0].any():
            when = "throughout" if self.request.left_out else "then"
            return [f"none of these villages was under surveillance {when}, so nothing is counted"]
        if self.request.on is not None:
            return []
        asked = self.request.period or Period(-NEVER, self.period.end)
        period = Period(asked.start, self.period.end)
        key = ("uncovered", period, self._where[1:])
        return self.snapshot.once(key, lambda: outside_coverage(self.snapshot, period, self.place))

    @property
    def set_aside(self) -> list[str]:
        """A note of the registered events that provisional figures do not count yet."""
        if not self.snapshot.provisional:
            return []
        period = self.request.period or Period(self.period.start, NEVER)
        key = ("set aside", period, self._where[1:])
        return self.snapshot.once(key, lambda: after_last_visit(self.snapshot, period, self.place))

    def _partial_spans(self) -> list[tuple[int, str]]:
        """With no period given, nothing else says that the first or last year is not a whole one."""
        unit = next((name for name in reversed(MONTHS_IN) if name in self.by), None)
        if not unit or self.request.period or self.request.on is not None:
            return []
        ends = [end for end in {0, len(self.spans) - 1} if self.spans[end].months != MONTHS_IN[unit]]
        return [(end, f"only {self.spans[end]} of this {unit} is under surveillance") for end in ends]

    def _is_partly_covered(self) -> Array:
        """Marks the cells whose place was under surveillance for only a part of their span."""
        assert self.places.of_village is not None
        start, end = self.coverage.in_places(self.places.of_village, self.places.where.max() + 1, self.edges)
        is_partial = (start < end) & ((start > self.edges[:-1]) | (end < self.edges[1:]))
        return self.by_cell(np.tile(is_partial[self.places.where], (self.shape[0], 1)))

    def is_own(self, name: str) -> bool:
        """Whether a dimension is a table's own, and so no part of a cell."""
        return name not in self.by or name not in (*DIMENSIONS, *self.places.characteristics)

    def lists(self, by: tuple[str, ...] = (), /, **columns: Callable[[], Events] | Events) -> None:
        """Say which events are behind each of a table's counts. Those with no `cell` yet are selected."""
        listing = self.request.listing
        for name, given in columns.items():
            if listing and listing.wants(name):
                events = given() if callable(given) else given
                events = events if "cell" in events.columns else self.select(events)
                own = {each: events[each] for each in by or self.by if self.is_own(each)}
                more = {each: events[each] for each in ("share", "household") if each in events.columns}
                rows = records_of(self.snapshot, events).assign(cell=events["cell"], **own, **more)
                listing.parts.append(self.with_labels(rows, by))

    def with_labels(self, rows: pd.DataFrame, by: tuple[str, ...] = ()) -> pd.DataFrame:
        """With its dimensions in place of `cell`, and sorted by them."""
        rows = rows.reset_index(drop=True)
        sex, place, age, span = np.unravel_index(rows.pop("cell").to_numpy(int), self.shape)
        labels: dict[str, Any] = {}
        keys = []
        for name in by or self.by:
            if name == "age":
                labels["age"] = pd.array([*self.ages.labels, "unknown"], "str")[age]
                starts = pd.array(
                    [*self.ages.starts, None], "Int64" if self.ages.starts.dtype == int else float
                )
                labels["age_start"] = starts[age]
                keys.append(age)
                continue
            if name in rows:
                values = rows.pop(name)
            elif name == "sex":
                values = pd.Series(SEXES).take(sex)
            elif name in MONTHS_IN:
                values = span_labels(self.edges[:-1])[name].take(span)
            else:
                values = self.places.labels[name].take(place)
            labels[name], key = _label_and_order(values.reset_index(drop=True), name)
            keys.append(key)
        table = pd.concat([pd.DataFrame(labels, rows.index), rows], axis=1)
        return table.take(np.lexsort(keys[::-1])).reset_index(drop=True) if keys else table

    def labelled(
        self, rows: pd.DataFrame, by: tuple[str, ...] = (), *, mid_period: bool = False
    ) -> pd.DataFrame:
        """Rows with a `cell` become the table: dimensions first, sorted by them, and `note` last.

        `mid_period` says that the rows have mid-period populations, even by the exact method.
        """
        rows = rows.reset_index(drop=True)
        cell = rows["cell"].to_numpy(int)
        span = cell % self.shape[3]
        for name, each in self.places.characteristics.items():
            self.notes += [f"no census, arrival, birth or visit gives {name}"] * (not each.values)
        notes = add_note(
            rows.pop("note") if "note" in rows else pd.Series("", rows.index),
            True,
            "; ".join([*self.notes, *self.uncovered, *self.set_aside]),
        )
        notes = add_note(notes, blank_limits_of_no_width(rows), "no limits from so few events")
        if self.matlab or mid_period:
            is_empty = rows.select_dtypes(float).isna().any(axis=1).to_numpy()
            notes = add_note(notes, ~self._has_mid_population[cell] & is_empty, NO_MID_POPULATION)
        if self.matlab and "exposure" in rows:
            counted = self.without("sex", "age")
            share = ratio(counted.count(entries(self.snapshot, "enumeration")), counted.mid_population())
            is_rough = self.by_cell(np.tile(share > 0.05, self.shape[0]))[cell]
            notes = add_note(notes, is_rough, "many were enumerated in this period, so use the exact method")
        for end, note in self._partial_spans():
            notes = add_note(notes, span == end, note)
        if len(self.spans) > 1 and self.places.of_village is not None and not self.coverage.is_whole:
            notes = add_note(notes, self._is_partly_covered()[cell], PART_OF_THE_TIME)
        if self.snapshot.provisional:
            rows["observed_percent"] = self.observed_percent()[cell]
            if whole_only := [name for name in _NEED_EVERYONE if name in rows]:
                is_partial = (rows["observed_percent"] < 100).to_numpy()
                rows[whole_only] = rows[whole_only].mask(pd.Series(is_partial), axis=0)
                notes = add_note(notes, is_partial, f"no {whole_only[0]} until every household is seen")
        return self.with_labels(rows.assign(note=notes.astype("str")), by)


def _label_and_order(values: pd.Series, name: str) -> tuple[pd.Series, Array]:
    """Text goes by code point, and numbers and ordered categories by their own order; `unknown` is last."""
    if name in ("year", "birth_order"):
        return values, values.to_numpy()
    if values.dtype == "str":
        values = values.mask(values == "unknown")
    codes, distinct = values.factorize(sort=True)
    words = [f"{value:g}" if isinstance(value, float) else str(value) for value in distinct]
    return pd.Series(pd.array([*words, "unknown"], "str")[codes]), np.where(codes < 0, len(words), codes)


def _covered(snapshot: Snapshot, request: Request) -> tuple[Period, list[str]]:
    whole = snapshot.surveillance
    asked = Period(request.on, request.on + 1) if request.on is not None else request.period or whole
    period = Period(max(asked.start, whole.start), min(asked.end, whole.end))
    if period.start >= period.end:
        what = str(asked) if request.on is None else iso(request.on)
        advice = _how_to_go_further(snapshot) * (asked.end >= whole.end)
        raise DssError(
            f"{what} is outside surveillance, which runs from {iso(whole.start)} to "
            f"{iso(whole.end - 1)}.{advice}"
        )
    notes = [f"period cut to {period}, the part under surveillance"] * (period != asked)
    if snapshot.provisional:
        notes.append(PROVISIONAL)
    elif snapshot.stated_end is None and period.end > add_months(whole.end, -12):
        why = f", {snapshot.observation.reason_for_end}" if snapshot.observation else ""
        notes.append(f"complete_through is not set, and was assumed to be {iso(whole.end - 1)}{why}")
    return period, notes


def _how_to_go_further(snapshot: Snapshot) -> str:
    if snapshot.provisional:
        return " No household has been seen since."
    advice = " If it has gone on, say how far with: dss settings complete_through DATE"
    if snapshot.observation and snapshot.observation.last_visit >= snapshot.surveillance.end:
        why = f" That end is assumed, {snapshot.observation.reason_for_end}." * (snapshot.stated_end is None)
        return f"{why} For the rates of the households seen since, add --provisional.{advice}"
    return advice
