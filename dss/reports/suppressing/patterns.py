"""Which of a table's counts are hidden. Its totals are settled first, from the grand total down.

So a total has the same cells hidden whether it is asked for alone or printed beside any table that it totals.
"""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from dss.methods.days import Array
from dss.reports.suppressing.basis import terms_of
from dss.reports.suppressing.counts import Counts, Dimensions, places_in
from dss.reports.suppressing.protecting import ANY_BLOCK, Puzzle, protected

_LARGE, _CATEGORIES_IN_A_BLOCK = 1500, 12
_CLOSE = 1e-9


class Line(NamedTuple):
    """A count of a total, and the counts of the table that add up to it, or that repeat it."""

    total: "Pattern"
    place: int
    parts: list[int]
    is_sum: bool


@dataclass(eq=False)
class Pattern:
    """A table's counts by some dimensions. Arrays are flat: all the rows of one column, then the next."""

    dimensions: Dimensions
    rows: pd.DataFrame
    columns: list[str]
    is_added: Array
    """Marks the rows that the table itself does not have."""
    values: Array
    scale: Array
    """How much of each value one person can account for."""
    is_secret: Array
    is_hidden: Array
    totals: list["Pattern"]
    lines: list[Line] = field(default_factory=list)
    sums: list[list[tuple[int, float]]] = field(default_factory=list)
    """Those among its own counts: each term's place, and what it is multiplied by."""

    def places(self, column: str) -> Array:
        return self.columns.index(column) * len(self.rows) + np.arange(len(self.rows))

    def hidden(self, column: str) -> Array:
        return self.is_hidden[self.places(column)]

    def family(self) -> list["Pattern"]:
        """It and all its totals, each once."""
        return list(dict.fromkeys([self, *(each for total in self.totals for each in total.family())]))


def pattern_of(counts: Counts, dimensions: Dimensions, least: int) -> Pattern:
    asked = counts.request(tuple(sorted(dimensions)))
    key = ("pattern", counts.name, asked, frozenset(dimensions), least)
    return counts.snapshot.once(key, lambda: _settle(counts, dimensions, least))


def _settle(counts: Counts, dimensions: Dimensions, least: int) -> Pattern:
    finest = [axis[0] for axis in counts.axes(dimensions)]
    totals = [pattern_of(counts, tuple(n for n in dimensions if n != name), least) for name in finest]
    pattern = _small_counts(counts, dimensions, dict(zip(finest, totals, strict=True)), least)
    for name, total in zip(finest, totals, strict=True):
        _add_lines(pattern, total, pattern.rows, name if name in counts.basis.averaged else None)
    if "age" in dimensions and (wider := counts.by_wider_ages()):
        assert wider.asked.ages
        pattern.totals.append(pattern_of(wider, dimensions, least))
        group = wider.asked.ages.index_of_years(pattern.rows["age_start"].to_numpy(float, na_value=0))
        ages = np.where(pattern.rows["age_start"].isna(), "unknown", np.take(wider.asked.ages.labels, group))
        _add_lines(pattern, pattern.totals[-1], pattern.rows.assign(age=ages), None)
    _add_own_sums(pattern, counts)
    if any(each.is_secret.any() for each in pattern.family()):
        _hide_zeros(pattern)
        pattern.is_hidden = protected(_puzzle(pattern, counts), least)[: len(pattern.values)]
        for pair in ([place for place, _ in terms] for terms in pattern.sums if len(terms) == 2):
            pattern.is_hidden[pair] = pattern.is_hidden[pair].any()
        _show_plain_zeros(pattern)
        together = np.array([pattern.places(name) for name in counts.basis.together], int)
        pattern.is_hidden[together] = pattern.is_hidden[together].any(axis=0)
    return pattern


def _small_counts(counts: Counts, dimensions: Dimensions, totals: dict[str, Pattern], least: int) -> Pattern:
    """The pattern in which only the small counts, and those that have no column, are hidden."""
    basis, own = counts.basis, counts.rows(dimensions)
    rows = counts.with_every_row(own, dimensions)
    printed = [name for name in (*basis.counts, *basis.person_years) if name in rows]
    is_added = places_in(own, rows, dimensions) < 0
    if is_added.any():
        rows = rows.assign(**{name: _filled(rows, name, is_added, totals, counts) for name in printed})
    rows = counts.with_remainders(rows)
    columns = [name for name in rows if name not in (*dimensions, "age_start")]
    values = rows[columns].to_numpy(float).ravel("F")
    scale = np.ravel([counts.of_one_person(rows, name) for name in columns])
    is_small = (values > _CLOSE) & (values / scale < least - _CLOSE)
    is_secret = is_small & np.repeat([name not in basis.harmless for name in columns], len(rows)).astype(bool)
    is_unprinted = np.repeat([name not in printed for name in columns], len(rows)).astype(bool)
    is_hidden = is_secret | is_unprinted
    return Pattern(
        dimensions, rows, columns, is_added, values, scale, is_secret, is_hidden, [*totals.values()]
    )


def _filled(
    rows: pd.DataFrame, name: str, is_added: Array, totals: dict[str, Pattern], counts: Counts
) -> Array:
    """A count for the added rows too: zero, unless rows share it, as a cell's causes share its exposure."""
    values = rows[name].to_numpy()
    if np.isnan(values[~is_added]).all():
        return values
    for dimension, total in totals.items():
        if name in total.columns:
            line = places_in(total.rows, rows, total.dimensions)
            whole = np.append(total.values[total.places(name)], 0)[line]
            is_repeated = pd.Series(line[~is_added & (values > 0)]).duplicated().any()
            is_shared = name in counts.basis.person_years and counts.is_own(dimension)
            if (is_repeated or is_shared) and np.allclose(values[~is_added], whole[~is_added]):
                return np.where(is_added, whole, values)
    return np.where(is_added, 0, values)


def _add_lines(pattern: Pattern, total: Pattern, labels: pd.DataFrame, averaged: str | None) -> None:
    """The values say which counts add up to their total, and which only repeat it."""
    members: dict[int, list[int]] = {}
    for row, line in enumerate(places_in(total.rows, labels, total.dimensions).tolist()):
        members.setdefault(line, []).append(row)
    members.pop(-1, None)
    values, wholes = pattern.values.tolist(), total.values.tolist()
    for name in (name for name in pattern.columns if name in total.columns):
        first, first_total = (each.columns.index(name) * len(each.rows) for each in (pattern, total))
        for line, rows in members.items():
            place, parts = first_total + line, [first + row for row in rows]
            close = _CLOSE * max(wholes[place], 1)
            if abs(sum(values[part] for part in parts) - wholes[place]) <= close:
                pattern.lines.append(Line(total, place, parts, True))
            else:
                same = [part for part in parts if abs(values[part] - wholes[place]) <= close]
                pattern.lines += [Line(total, place, [part], False) for part in same]
            if averaged and not total.is_hidden[place]:
                categories = labels[averaged].take(rows)
                numbers = [-1 if each == "unknown" else int(each.rstrip("+")) for each in categories]
                pattern.sums.append(list(zip(parts, numbers, strict=True)))


def _add_own_sums(pattern: Pattern, counts: Counts) -> None:
    first = {name: place * len(pattern.rows) for place, name in enumerate(pattern.columns)}
    for equation in counts.basis.sums:
        terms = [(first[name], sign) for name, sign in terms_of(equation).items() if name in first]
        pattern.sums += [[(start + row, sign) for start, sign in terms] for row in range(len(pattern.rows))]
    for tie in counts.basis.ties(pattern.rows) if counts.basis.ties else ():
        pattern.sums.append([(first[name] + row, times) for row, name, times in tie])
    is_empty = np.isnan(pattern.values).tolist()
    pattern.sums = [terms for terms in pattern.sums if not any(is_empty[place] for place, _ in terms)]


def _puzzle(pattern: Pattern, counts: Counts) -> Puzzle:
    family = pattern.family()
    first = dict(zip(family, np.cumsum([0, *(len(each.values) for each in family)]).tolist(), strict=False))
    sums: list[list[tuple[int, float]]] = []
    for each in family:
        sums += [[(first[each] + place, times) for place, times in terms] for terms in each.sums]
        for line in each.lines:
            sums.append([(first[line.total] + line.place, -1), *((first[each] + p, 1) for p in line.parts)])
    values, scale, is_secret, is_hidden = (
        np.concatenate([getattr(each, name) for each in family])
        for name in ("values", "scale", "is_secret", "is_hidden")
    )
    place, times = np.array([term for terms in sums for term in terms], float).reshape(-1, 2).T
    number, place = np.repeat(np.arange(len(sums)), list(map(len, sums))), place.astype(int)
    matrix = sparse.csc_array((times * scale[place], (number, place)), (len(sums), len(values)))
    matrix.eliminate_zeros()
    people = np.nan_to_num(values / scale)
    # A large count is missed more than a small one, but two are missed more than any one.
    cost = 1 + np.log1p(people) / 15
    for name in counts.basis.hide_first:
        cost[pattern.places(name)] = 0.9
    cost[len(pattern.values) :] = np.inf
    cost[np.isnan(values)] = np.inf
    has_multiples = bool(np.isin(abs(times), (2, 3, 4, 5)).any())
    return Puzzle(people, is_secret, is_hidden, cost, matrix, _blocks(family, counts), has_multiples)


def _blocks(family: list[Pattern], counts: Counts) -> Array:
    """Divides a large table along its longest dimensions, until the blocks are small."""
    pattern, size = family[0], len(family[0].values)
    found = [np.zeros(sum(len(each.values) for each in family), int)]
    finest = [axis[0] for axis in counts.axes(pattern.dimensions)]
    for name in sorted(finest, key=lambda name: -pattern.rows[name].nunique()):
        axis = next(axis for axis in counts.axes(pattern.dimensions) if axis[0] == name)
        categories = pd.Index(pattern.rows.sort_values(list(axis[::-1]))[name].unique())
        blocks = len(categories) // _CATEGORIES_IN_A_BLOCK
        if size <= _LARGE or blocks < 2:
            break
        size //= blocks
        parts = []
        for each in family:
            block = np.full(len(each.rows), ANY_BLOCK)
            if name in each.dimensions:
                block = np.minimum(
                    categories.get_indexer(each.rows[name]) // _CATEGORIES_IN_A_BLOCK, blocks - 1
                )
            parts.append(np.tile(block, len(each.columns)))
        found.append(np.concatenate(parts))
    return np.column_stack(found)


def _hide_zeros(pattern: Pattern) -> None:
    """Hide the zeros that share a total with a small count, or "x" would always mean "at least one"."""
    is_secret = pattern.is_secret.tolist()
    for line in (line for line in pattern.lines if line.is_sum):
        is_under_x = line.total.is_hidden[line.place] and line.total.values[line.place] == 0
        if is_under_x or any(is_secret[part] for part in line.parts):
            pattern.is_hidden[line.parts] |= pattern.values[line.parts] == 0


def _show_plain_zeros(pattern: Pattern) -> None:
    """Show again the zeros that one subtraction would give away."""
    hides_people = (pattern.is_hidden & (pattern.values != 0)).tolist()
    for line in (line for line in pattern.lines if line.is_sum):
        if not line.total.is_hidden[line.place] and not any(hides_people[part] for part in line.parts):
            pattern.is_hidden[line.parts] = False
