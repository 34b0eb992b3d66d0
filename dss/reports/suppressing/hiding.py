"""Finding, for the rows of one table, whether a count that they rest on is hidden."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dss.errors import UsageError
from dss.methods.days import Array
from dss.reports.suppressing.basis import Elsewhere
from dss.reports.suppressing.counts import Compute, Counts, Dimensions, places_in
from dss.reports.suppressing.patterns import Pattern, pattern_of
from dss.reports.tables import TABLES
from dss.reports.tables.indirect.cross_sections import CrossSection

_OWN_OPTIONS = ("on", "event", "approach", "round", "standard", "weighted", "baseline")


@dataclass(frozen=True)
class Hiding:
    counts: Counts
    dimensions: Dimensions
    least: int
    compute: Compute

    @property
    def pattern(self) -> Pattern:
        return pattern_of(self.counts, self.dimensions, self.least)

    def of(self, table: str, dimensions: Dimensions, **changes: object) -> "Hiding":
        """The same for another table, or for other dimensions, of the same time and places."""
        snapshot, asked, takes = self.counts.snapshot, self.counts.asked, TABLES[table].takes
        if "on" in self.counts.table.takes and "on" not in takes:
            asked = CrossSection(snapshot, replace(asked, by=self.dimensions)).grid.request
        changes = {name: None for name in _OWN_OPTIONS if name not in takes} | changes
        counts = Counts(snapshot, table, replace(asked, by=(), **changes), self.compute)  # type: ignore[arg-type]
        return Hiding(counts, dimensions, self.least, self.compute)

    def hidden(self, rows: pd.DataFrame, count: str, missing: bool = False) -> Array:
        """Marks the rows whose count is hidden. `missing` is the answer for a row that is not there."""
        pattern = self.pattern
        if count not in pattern.columns:
            return np.full(len(rows), missing)
        return np.append(pattern.hidden(count), missing)[places_in(pattern.rows, rows, self.dimensions)]

    def hidden_elsewhere(self, rows: pd.DataFrame, where: Elsewhere) -> Array:
        table = where.table or self.counts.name
        left_out = (*where.without, *(self.counts.basis.labels if where.table else ()))
        dimensions = tuple(name for name in self.dimensions if name not in left_out)
        if where.sex:
            dimensions, rows = (*dimensions, "sex"), rows.assign(sex=where.sex)
        other = self.of(
            table, tuple(dict.fromkeys(dimensions)), **({"ages": where.ages} if where.ages else {})
        )
        try:
            return other.hidden(rows, where.count)
        except UsageError:  # The other table cannot be split in this way, so nothing vouches for the figure.
            return np.ones(len(rows), bool)
