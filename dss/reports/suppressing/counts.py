"""A table's counts, for any of its dimensions, with a row for every combination of their categories."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from math import prod

import numpy as np
import pandas as pd

from dss.errors import DssError, UsageError
from dss.forms import REVEALING
from dss.methods.ages import AgeGroups
from dss.methods.days import Array
from dss.reports.counting.cells.grid import DIMENSIONS, Grid, Request
from dss.reports.counting.facts.characteristics import dimensions_of, own_names
from dss.reports.counting.facts.free_text import free_text_of
from dss.reports.counting.periods import MONTHS_IN, Period, span_labels
from dss.reports.counting.snapshot import Snapshot
from dss.reports.suppressing.bases import BASES
from dss.reports.suppressing.basis import Basis, terms_of
from dss.reports.tables import TABLES
from dss.reports.tables.by_events import is_of_events
from dss.reports.tables.deaths.excess import baseline_of

Compute = Callable[[Snapshot, str, Request], pd.DataFrame]
Dimensions = tuple[str, ...]
MOST_ROWS = 300_000
_WITHIN = {
    "month": "quarter",
    "quarter": "year",
    "village": "area",
    "compound": "village",
    "cause": "cause_group",
}
"""Each category of the first lies within one of the second."""


class Counts:
    """Those of one table, period and choice of places. Nothing here is hidden yet."""

    def __init__(self, snapshot: Snapshot, name: str, asked: Request, compute: Compute) -> None:
        self.snapshot, self.name, self.asked, self._compute = snapshot, name, asked, compute
        self.table, self.basis = TABLES[name], BASES.get(name, Basis())
        self._within = dict(_WITHIN)
        if "compound" in own_names(snapshot):
            del self._within["compound"]

    def labels_of(self, table: pd.DataFrame, by: Iterable[str]) -> Dimensions:
        """The columns that say which row of a table is which."""
        known = (*by, *DIMENSIONS, *self.table.own, *self.basis.labels)
        return tuple(name for name in table if name in known)

    def with_wider(self, dimensions: Iterable[str]) -> Dimensions:
        """With the quarters and years of months, and the areas of villages, whose totals are printed too."""
        found = list(dimensions)
        for name in ("month", "quarter", "village"):
            if name in found and self._within[name] not in found:
                found.append(self._within[name])
        return tuple(found)

    def axes(self, dimensions: Dimensions) -> list[Dimensions]:
        """The dimensions that can have a total, in order of name. Nested ones go together, finest first."""
        wider = {self._within[name] for name in dimensions if name in self._within}
        axes = []
        for name in sorted(set(dimensions) - wider - set(self.basis.labels)):
            axis = [name]
            while self._within.get(axis[-1]) in dimensions:
                axis.append(self._within[axis[-1]])
            axes.append(tuple(axis))
        return axes

    def by_wider_ages(self) -> "Counts | None":
        """The same in whole years, or else in the usual groups, if the ages asked for divide those."""
        ages, usual = self.asked.ages, self.basis.usual_ages
        if not ages or not usual or not set(usual.bounds) < set(ages.bounds):
            return None
        in_years = AgeGroups.of_years(*(int(start) for start in ages.starts if start % 1 == 0))
        wider = usual if len(in_years) == len(ages) else in_years
        return Counts(self.snapshot, self.name, replace(self.asked, ages=wider), self._compute)

    def request(self, dimensions: Dimensions) -> Request:
        """For the table that has these dimensions, and any that it always has."""
        fixed = (*self.basis.labels, *self.table.never)
        implied = {self._within[name] for name in ("month", "quarter", "village") if name in dimensions}
        asked = replace(self.asked, by=tuple(name for name in dimensions if name not in (*fixed, *implied)))
        if "age" not in (*dimensions, *self.table.always) and "age" not in self.table.never:
            asked = replace(asked, ages=None)
        if asked.periods and "period" not in dimensions:
            each = [Period.parse(period) for period in asked.periods]
            whole = Period(min(one.start for one in each), max(one.end for one in each))
            asked = replace(asked, periods=(), period=whole)
        return asked

    def labelled(self, table: pd.DataFrame) -> pd.DataFrame:
        """The table with the wider dimensions that its own imply."""
        if "month" in table:
            quarter = (table["month"].str[5:].astype(int) + 2) // 3
            table = table.assign(quarter=table["month"].str[:4] + "-Q" + quarter.astype("str"))
        if "quarter" in table:
            table = table.assign(year=table["quarter"].str[:4].astype(int))
        if "village" in table and "area" not in table:
            areas = self.snapshot.villages.set_index("village")["area"]
            table = table.assign(area=table["village"].map(areas).fillna("unknown").astype("str"))
        return table

    def rows(self, dimensions: Dimensions) -> pd.DataFrame:
        """The labels and counts of the rows that the table has, in an order that no request can change."""
        table = self.labelled(self._compute(self.snapshot, self.name, self.request(dimensions)))
        labels = sorted(_with_age_start(dimensions))
        names = [name for name in (*self.basis.counts, *self.basis.person_years) if name in table]
        rows = table[[*labels, *names]].astype(dict.fromkeys(names, float))
        if extra := set(self.labels_of(table, ())) - set(dimensions):
            # The table cannot be had without these, but a reader can add it up. Causes share their exposure.
            shared = self.basis.person_years if extra <= {"cause", "cause_group"} else ()
            how = {name: "max" if name in shared else "sum" for name in names}
            groups = rows.groupby(labels or np.zeros(len(rows)), dropna=False)
            rows = groups.agg(how).reset_index(drop=not labels)
        return rows.sort_values(labels, ignore_index=True) if labels else rows

    def with_every_row(self, rows: pd.DataFrame, dimensions: Dimensions) -> pd.DataFrame:
        """With empty rows for the combinations that it lacks, so that having a row tells nothing."""
        axes = self.axes(dimensions)
        if not axes or rows.empty or "series" in rows:
            return rows
        labels = sorted(_with_age_start(dimensions))
        parts = [pd.concat([self.categories(axis), rows[_with_age_start(axis)]]) for axis in axes]
        parts += [rows[[name]] for name in self.basis.labels]
        parts = [part.drop_duplicates() for part in parts]
        if (size := prod(map(len, parts))) > MOST_ROWS:
            raise UsageError(
                f"This table has {size:,} combinations, and --suppress takes {MOST_ROWS:,}. Nearly all would "
                "be hidden. Leave a dimension out of --by, or use wider --ages."
            )
        if size == len(rows):
            return rows
        every = parts[0]
        for part in parts[1:]:
            every = every.merge(part, how="cross")
        return every.merge(rows, how="left")[list(rows)].sort_values(labels, ignore_index=True)

    def categories(self, axis: Dimensions) -> pd.DataFrame:
        """An axis's labels, in the table's order.

        Where only an event brings a category in, they are those of the whole register. Otherwise a table of
        one village and month would say, by naming a cause, that somebody there died of it.
        """

        def find() -> pd.DataFrame:
            if axis[0] in MONTHS_IN and self.basis.is_sparse and asked.on is None:
                return span_labels(Grid(self.snapshot, asked).edges[:-1])[list(axis)]
            requests = [asked]
            if (self.basis.is_sparse or self.is_own(axis[0])) and axis[0] not in ("period", "cohort"):
                places = {} if axis[-1] == "area" else {"villages": (), "areas": ()}
                wide = replace(asked, period=None, on=None, same_villages=False, **places)  # type: ignore[arg-type]
                requests.insert(0, wide)
            for each in requests[:-1]:
                try:
                    return self._fit_to_add(self._labels_in(each, axis))
                except DssError:  # Some tables need their period.
                    pass
            return self._labels_in(asked, axis)

        asked = self.request((*axis, *self.basis.labels))
        return self.snapshot.once(("categories", self.name, asked, axis), find)

    def _fit_to_add(self, labels: pd.DataFrame) -> pd.DataFrame:
        """A text from another place or time is added to a table only if it is no remark about someone."""
        name, texts = labels.columns[0], free_text_of(self.snapshot)
        if REVEALING.get(name) == "free_text":
            return labels[[text == "unknown" or texts.is_category(text) for text in labels[name]]]
        if name in dimensions_of(self.snapshot):
            return labels[[not texts.has_name(text) for text in labels[name]]]
        return labels

    def is_own(self, dimension: str) -> bool:
        """Whether a dimension divides only the events, so that its rows share their person-time."""
        return dimension in self.table.own or is_of_events(self.snapshot, dimension, self.table.splits)

    def _labels_in(self, asked: Request, axis: Dimensions) -> pd.DataFrame:
        table = self.labelled(self._compute(self.snapshot, self.name, asked))
        return table[_with_age_start(axis)].drop_duplicates()

    def with_remainders(self, rows: pd.DataFrame) -> pd.DataFrame:
        """With the counts that no column has, but that a reader finds by subtraction."""
        for equation in self.basis.sums:
            terms = terms_of(equation)
            for name in terms.keys() - set(self.basis.counts):
                known = [sign * rows[other] for other, sign in terms.items() if other != name]
                rows = rows.assign(**{name: np.maximum(-terms[name] * sum(known), 0)})
        return rows

    def of_one_person(self, rows: pd.DataFrame, name: str) -> Array:
        """How much of a column one person can account for, in each row."""
        if name in self.basis.person_years:
            return self._years_of_one_person(rows)
        if name != self.basis.of_the_baseline:
            return np.ones(len(rows))
        whole = self.snapshot.surveillance
        baseline = baseline_of(self.request(()), (self.request(()).period or whole).within(whole))
        years = sum(part.within(whole).years for part in baseline if part.overlaps(whole))
        return np.maximum(self._years_of(rows) / years, 1) if years else np.ones(len(rows))

    def _years_of(self, rows: pd.DataFrame) -> Array:
        whole = (self.request(()).period or self.snapshot.surveillance).within(self.snapshot.surveillance)
        years = np.full(len(rows), whole.years)
        units = ("month", "quarter", "year", *["period"] * bool(self.asked.periods))
        if unit := next((name for name in units if name in rows), None):
            spans = {each: Period.parse(str(each)).within(whole).years for each in rows[unit].unique()}
            years = rows[unit].map(spans).to_numpy(float)
        return years

    def _years_of_one_person(self, rows: pd.DataFrame) -> Array:
        """The most that one person can live in each row: the shorter of its time and its age group."""
        years = self._years_of(rows)
        if "age" in rows:
            start = rows["age_start"].to_numpy(float, na_value=np.inf)
            bounds = np.append(np.unique(start[np.isfinite(start)]), np.inf)
            following = bounds[np.minimum(np.searchsorted(bounds, start, "right"), len(bounds) - 1)]
            years = np.minimum(years, following - np.where(np.isfinite(start), start, 0))
        return np.maximum(years, 1 / 366)


def _with_age_start(dimensions: Dimensions) -> list[str]:
    return [*dimensions, *["age_start"] * ("age" in dimensions)]


def keys_of(rows: pd.DataFrame, dimensions: Iterable[str]) -> list[tuple[object, ...]]:
    """Each row's labels."""
    columns = [rows[name].tolist() for name in sorted(dimensions)]
    return list(zip(*columns, strict=True)) if columns else [()] * len(rows)


def places_in(rows: pd.DataFrame, wanted: pd.DataFrame, dimensions: Dimensions) -> Array:
    """For each of the wanted rows, the number of the one in `rows` with the same labels; or -1."""
    place = {key: row for row, key in enumerate(keys_of(rows, dimensions))}
    return np.array([place.get(key, -1) for key in keys_of(wanted, dimensions)], int)
