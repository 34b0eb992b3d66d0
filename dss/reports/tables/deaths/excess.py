"""Excess deaths: those of a period, less those that a baseline's rates by sex, age and season would give."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import sparse

from dss.errors import DssError, UsageError
from dss.forms import SEXES
from dss.methods.ages import STANDARD, AgeGroups
from dss.methods.days import Array, iso, month_of, year_of
from dss.methods.mortality.excess import MONTHS, baseline_weights, chance_of_unlike_years, excess_limits
from dss.methods.rates import ratio
from dss.reports.counting.cells.grid import Grid, Request
from dss.reports.counting.cells.notes import notes_of
from dss.reports.counting.cells.same_villages import on_same_villages
from dss.reports.counting.facts import events
from dss.reports.counting.facts.causes import deaths_by_cause
from dss.reports.counting.facts.events import Events
from dss.reports.counting.periods import MONTHS_IN, Period
from dss.reports.counting.snapshot import Snapshot
from dss.reports.tables.deaths.causes import CAUSES, categories, cause_notes, counted
from dss.reports.tables.definition import limit_columns

USUAL_BASELINE_YEARS = 5
MOST_AT_OTHER_AGES = 0.01
"""The share of a row's person-time that may take the rate of another age."""
UNLIKE_YEARS = (
    "the baseline's years differ by more than chance, as with a crisis or a trend, and the limits do not "
    "allow for that"
)
RARELY = 0.01
"""Years are unlike if chance alone would make them so less often than this."""


@dataclass(frozen=True)
class _Months:
    """A stretch of time, as a grid by sex, the table's places, narrow ages and month."""

    grid: Grid

    @classmethod
    def of(cls, table: Grid, period: Period, ages: AgeGroups) -> "_Months":
        by = tuple(dict.fromkeys((*table.by, "sex", "age", "month")))
        return cls(Grid(table.snapshot, replace(table.request, period=period, by=by, ages=ages)))

    @property
    def shape(self) -> tuple[int, ...]:
        """Of the strata: place, sex, age and calendar month."""
        return len(self.grid.places), len(SEXES), self.grid.shape[2], MONTHS

    def stratum(self, cell: Array) -> Array:
        sex, place, age, span = np.unravel_index(cell, self.grid.shape)
        return np.ravel_multi_index((place, sex, age, month_of(self.grid.edges)[span] % MONTHS), self.shape)

    def year(self, cell: Array) -> Array:
        return year_of(self.grid.edges)[cell % len(self.grid.spans)]

    def lived(self) -> tuple[Array, Array]:
        """The cells that have person-years, and those years."""
        years = self.grid.exposure()
        return np.flatnonzero(years), years[years != 0]

    def cell_in(self, table: Grid, cell: Array) -> Array:
        """The cell of the table that each of these is a part of."""
        sex, place, age, span = np.unravel_index(cell, self.grid.shape)
        group = place + sex * len(table.places) * ("sex" in table.by)
        wider_age = table.ages.index_of_years(self.grid.ages.starts)[age]
        wider_span = np.searchsorted(table.edges, self.grid.edges[span], side="right") - 1
        return table.cell_at(group, wider_age, wider_span)


def excess_deaths(snapshot: Snapshot, request: Request) -> pd.DataFrame:
    """Each village, area or group of people is set against its own baseline."""
    if request.period is None:
        raise UsageError(
            "This table needs a period to set against its baseline. "
            "For example: --period 2023 --baseline 2019..2022"
        )
    period = Grid(snapshot, request).period
    baseline, notes = _baseline(snapshot, request, period)
    notes += ["expected deaths rest on exact person-time"] * (request.method == "matlab")
    grid = Grid(snapshot, replace(on_same_villages(snapshot, request, period, *baseline), method="exact"))
    grid.notes += notes
    ages = (request.ages or STANDARD).with_bounds_of(STANDARD)
    names = [name for name in CAUSES if name in grid.by]
    died = deaths_by_cause(snapshot) if names else events.deaths(snapshot)
    now, before = _Months.of(grid, period, ages), [_Months.of(grid, part, ages) for part in baseline]

    # A cause that only the baseline has is a row too, so categories are those of both times.
    died = died.where(_is_during(died, [period, *baseline]) & (grid.place(died) >= 0))
    category, labels = categories(died, names)
    died = died.plus(category=category)
    observed = grid.select(died)
    grid.lists(deaths=observed)
    deaths = counted(observed, observed["category"], len(labels), grid.size)
    grid.notes += cause_notes(died) if "cause_group" in names else []

    lived_before, died_before = _baseline_counts(before, died)
    grid.notes += [UNLIKE_YEARS] * _has_unlike_years(lived_before, died_before, now.shape)
    strata = int(np.prod(now.shape))
    baseline_years = np.bincount(lived_before["stratum"], lived_before["years"], strata)
    baseline_deaths = sparse.csr_array(
        (np.ones(len(died_before)), (died_before["stratum"], died_before["category"])), (strata, len(labels))
    )
    cells, years = now.lived()
    lived = sparse.csr_array((years, (now.cell_in(grid, cells), now.stratum(cells))), (grid.size, strata))
    weights = baseline_weights(lived, baseline_years.reshape(now.shape))
    expected = (weights.of_strata @ baseline_deaths).toarray()
    variance = (weights.of_strata.power(2) @ baseline_deaths).toarray()
    exposure = grid.exposure()
    unit = ratio(weights.of_strata.power(2) @ baseline_years, weights.of_strata @ baseline_years)

    lacks_months = weights.in_other_months > 0
    lacks_ages = weights.at_other_ages > MOST_AT_OTHER_AGES * exposure
    expected[lacks_months | lacks_ages] = np.nan
    cell, kind = np.nonzero((deaths > 0) | (exposure != 0)[:, None] | (not grid.by))
    deaths, expected, variance = deaths[cell, kind], expected[cell, kind], variance[cell, kind]
    rows = labels.take(kind).reset_index(drop=True)
    rows = rows.assign(
        cell=cell,
        deaths=deaths,
        expected=expected,
        excess=deaths - expected,
        **limit_columns("excess", excess_limits(deaths, expected, variance, unit[cell])),
        excess_percent=ratio(deaths - expected, expected, 100),
        exposure=exposure[cell],
        note=notes_of(
            len(cell),
            (exposure[cell] == 0, "no exposure"),
            (
                lacks_months[cell],
                "no expected deaths, since the baseline lacks some of these calendar months",
            ),
            (lacks_ages[cell], "no expected deaths, since the baseline has nobody at some of these ages"),
            (
                (weights.borrowed[cell] > MOST_AT_OTHER_AGES * exposure[cell]) & ~np.isnan(expected),
                "where the baseline has nobody of a sex and age in a month, a wider group's rate is used",
            ),
            ((expected == 0) & (exposure[cell] != 0), "no such deaths in the baseline"),
        ),
    )
    if set(grid.by) - {"sex", "age", *MONTHS_IN, *CAUSES}:
        grid.notes.append("each group is set against its own baseline, so they need not add up to the whole")
    return grid.labelled(rows)


def baseline_of(request: Request, period: Period) -> tuple[Period, ...]:
    """As it was asked for, or else the years just before the period."""
    return request.baseline or (Period(period.earlier(12 * USUAL_BASELINE_YEARS).start, period.start),)


def _baseline(snapshot: Snapshot, request: Request, period: Period) -> tuple[list[Period], list[str]]:
    """The parts of the baseline that were under surveillance, and notes on them."""
    whole = snapshot.surveillance
    asked = baseline_of(request, period)
    parts = [each.within(whole) for each in asked if each.overlaps(whole)]
    if not parts:
        raise DssError(
            f"The baseline {_in_words(asked)} is outside surveillance, which runs from {iso(whole.start)} "
            f"to {iso(whole.end - 1)}. Give a baseline within it."
        )
    if shared := [each for each in parts if each.overlaps(period)]:
        raise UsageError(
            f"The baseline and the period both have {shared[0].within(period)}, which would hide a part of "
            "the excess. Leave the period out of the baseline. It may have a gap, as in 2019..2020,2022."
        )
    notes = []
    if not request.baseline:
        notes.append(f"no baseline was given, so it is {_in_words(parts)}")
    elif tuple(parts) != asked:
        notes.append(f"baseline cut to {_in_words(parts)}, the part under surveillance")
    if parts[-1].start >= period.end:
        notes.append(
            "the baseline has times after the period, when a crisis may have left fewer frail people"
        )
    return parts, notes


def _in_words(parts: list[Period] | tuple[Period, ...]) -> str:
    return " and ".join(map(str, parts))


def _is_during(died: Events, times: list[Period]) -> Array:
    return np.any([(died["day"] >= each.start) & (died["day"] < each.end) for each in times], axis=0)


def _baseline_counts(before: list[_Months], died: Events) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The baseline's person-`years`, and its deaths with their `category`, by `stratum` and `year`."""
    lived, deaths = [], []
    for part in before:
        cell, years = part.lived()
        lived.append(pd.DataFrame({"stratum": part.stratum(cell), "year": part.year(cell), "years": years}))
        own = part.grid.select(died)
        cell = own["cell"]
        deaths.append(
            pd.DataFrame(
                {"stratum": part.stratum(cell), "year": part.year(cell), "category": own["category"]}
            )
        )
    return pd.concat(lived), pd.concat(deaths)


def _has_unlike_years(lived: pd.DataFrame, died: pd.DataFrame, shape: tuple[int, ...]) -> bool:
    """Of all the table's places together, so that it says the same however the table is split."""
    years, of_a_place = np.union1d(lived["year"], died["year"]), int(np.prod(shape[1:]))

    def by_year(rows: pd.DataFrame, weights: pd.Series | None) -> Array:
        slot = np.searchsorted(years, rows["year"]) * of_a_place + rows["stratum"] % of_a_place
        return np.bincount(slot, weights, len(years) * of_a_place).reshape(len(years), of_a_place)

    return chance_of_unlike_years(by_year(died, None), by_year(lived, lived["years"])) < RARELY
