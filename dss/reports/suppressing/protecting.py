"""Choosing the other counts to hide, by linear programming.

A small count is safe if there is another table, with the same figures shown and the same sums, in which
that count is not small. So we look for a way to raise it that moves only hidden counts, and if there is none,
hide the counts that the cheapest way moves. A reader may well know which counts are zero, so a way that
fills a zero or empties a count is the last resort.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from dss.methods.days import Array

ANY_BLOCK = -1
_ALREADY_HIDDEN, _LAST_RESORT, _REWARD = 1e-3, 50.0, 1e5
_TRACE = 1e-6
_MOST_PEOPLE_MOVED = 30
_MANY = 60


@dataclass(frozen=True)
class Puzzle:
    """The counts of a table and of its totals, side by side."""

    values: Array
    """In people: person-time is divided by the time that one person can live in its cell."""
    is_secret: Array
    is_hidden: Array
    cost: Array
    """Of hiding each. It is infinite for the totals, which are settled."""
    sums: sparse.csc_array
    """Each row has the multiples of the counts that add up to something known."""
    blocks: Array
    """A row for each count. In a large table, a way is first sought among the counts of the same block."""
    has_multiples: bool
    """Whether any count is a multiple of another, as twins are of their confinements."""


def protected(puzzle: Puzzle, least: int) -> Array:
    """Marks all the counts to hide, so that a reader cannot tell that any secret one is under `least`."""
    is_hidden, is_open = puzzle.is_hidden.copy(), puzzle.is_secret.copy()
    can_move = is_hidden | np.isfinite(puzzle.cost)
    is_open &= np.diff(puzzle.sums.indptr) > 0
    for block in np.unique(puzzle.blocks[is_open], axis=0)[::-1]:
        is_near = ((puzzle.blocks == block) | (puzzle.blocks == ANY_BLOCK) | (block == ANY_BLOCK)).all(axis=1)
        near = np.flatnonzero(can_move & is_near)
        own = is_open & (puzzle.blocks == block).all(axis=1)
        for stuck in _Search(puzzle, near, is_hidden, least).protect(own):
            # Every count that shares a sum with it is hidden, which leaves a reader the least to go on.
            shares_a_sum = abs(puzzle.sums).T @ abs(puzzle.sums[:, [stuck]]).toarray().ravel() > 0
            is_hidden |= shares_a_sum & can_move
    return is_hidden


class _Search:
    """Ways to move some of a puzzle's counts, while the rest stay as they are. It adds to `is_hidden`."""

    def __init__(self, puzzle: Puzzle, counts: Array, is_hidden: Array, least: int) -> None:
        self.counts, self.is_hidden = counts, is_hidden
        self.values, self.cost = puzzle.values[counts], puzzle.cost[counts]
        sums = puzzle.sums[:, counts]
        self.sums = sums[np.unique(sums.indices)]
        self.to_rise = least - self.values
        self.to_spare = np.maximum(self.values - 1, 0)
        self.has_multiples = puzzle.has_multiples
        # A count's change has three parts: a rise, a fall that leaves one person, and the fall of that one.
        self.of_parts = sparse.hstack([self.sums, -self.sums, -self.sums], format="csc")
        self.is_last_resort = np.array([self.values == 0, self.values < 0, self.values >= 0])

    def protect(self, is_secret: Array) -> list[int]:
        """Hide what the secret counts need. Gives those for which no way was found."""
        is_open, stuck = is_secret[self.counts], []
        chance = np.random.default_rng(0)
        if is_open.sum() > _MANY and not self.has_multiples:
            is_open = self._open_among_many(is_open, chance)
        is_worth_trying = True
        while is_open.any():
            if is_worth_trying and is_open.sum() > 2 and not self.has_multiples:
                is_raised = is_open & self._is_raised(self._free_way(is_open, chance))
                is_open &= ~is_raised
                is_worth_trying = bool(is_raised.any())
                continue
            smallest = int(np.flatnonzero(is_open)[np.argmin(self.values[is_open])])
            way = self._way_for(smallest)
            if not self._moves_whole_people(way, smallest):
                stuck.append(int(self.counts[smallest]))
            moved = self.counts[abs(way) > _TRACE]
            is_worth_trying = bool(self.is_hidden[moved].all()) and is_open.sum() > 20
            self.is_hidden[moved] = True
            is_open[smallest] = False
        return stuck

    def _open_among_many(self, is_open: Array, chance: np.random.Generator) -> Array:
        """Those that are not safe already, by a quicker test for a table that is nearly all hidden.

        A count is safe if one way raises it far enough, if only by the last resort, and one without that
        moves it. Nor is there anything to do for it if all the people that it is linked to are hidden.
        """
        links = sparse.block_array([[None, self.sums.T], [self.sums, None]])
        group = connected_components(_narrow(links != 0), directed=False)[1][: len(self.values)]
        is_open = is_open & np.isin(group, group[~self.is_hidden[self.counts] & (self.values > 0)])
        waiting = []
        for with_last_resort in (False, True):
            left, failures = is_open.copy(), 0
            while left.any() and failures < 2:
                way = self._free_way(left, chance, with_last_resort)
                is_done = left & (self._is_raised(way) if with_last_resort else abs(way) >= 1 - _TRACE)
                left &= ~is_done
                failures += not is_done.any()
            waiting.append(left)
        return waiting[0] | waiting[1]

    def _is_raised(self, way: Array) -> Array:
        return way >= self.to_rise - _TRACE

    def _way_for(self, secret: int) -> Array:
        way = self._cheapest_way(secret, 1, with_last_resort=False)
        if not self._is_raised(way)[secret]:
            way = self._cheapest_way(secret, 1, with_last_resort=True)
        return way if way[secret] > _TRACE else self._cheapest_way(secret, -1, with_last_resort=True)

    def _moves_whole_people(self, way: Array, secret: int) -> bool:
        """Where one count is a multiple of another, a way may need fractions of people, and so be no way."""
        if abs(way[secret]) < _TRACE or not self.has_multiples:
            return bool(abs(way[secret]) >= _TRACE)
        moved = np.flatnonzero(abs(way) > _TRACE)
        people = np.setdiff1d(np.arange(-_MOST_PEOPLE_MOVED, _MOST_PEOPLE_MOVED), [0])
        ways = people[:, None] * way[moved] / way[secret]
        return bool(((abs(ways - ways.round()) < _TRACE) & (ways >= -self.values[moved])).all(axis=1).any())

    def _free_way(self, is_open: Array, chance: np.random.Generator, with_last_resort: bool = False) -> Array:
        """One that raises many of the open counts at once, and needs nothing more to be hidden."""
        free = np.flatnonzero(self.is_hidden[self.counts] & ((self.values > 0) | with_last_resort))
        gain = is_open[free] * (1 + chance.random(len(free)))
        most = np.where(is_open[free], self.to_rise[free], np.inf)
        way = np.zeros(len(self.values))
        to_spare = self.values if with_last_resort else self.to_spare
        way[free] = _solve(-gain, self.sums[:, free], -to_spare[free], most)
        return way

    def _cheapest_way(self, secret: int, direction: int, with_last_resort: bool) -> Array:
        """One that moves a count as far up as it needs, or else down."""
        each = np.where(self.is_hidden[self.counts], _ALREADY_HIDDEN, self.cost)
        cost = each + _LAST_RESORT * self.is_last_resort
        most = np.array([np.full(len(each), np.inf), self.to_spare, self.values - self.to_spare])
        if not with_last_resort:
            most[self.is_last_resort] = 0
        if direction > 0:
            cost[0, secret], most[:, secret] = -_REWARD, (self.to_rise[secret], 0, 0)
        else:
            cost[1:, secret], most[0, secret] = -_REWARD, 0
        used, parts = np.flatnonzero(most), np.zeros(most.size)
        parts[used] = _solve(cost.flat[used], self.of_parts[:, used], np.zeros(len(used)), most.flat[used])
        rise, fall, last = parts.reshape(3, -1)
        return rise - fall - last


def _narrow(matrix: sparse.sparray) -> sparse.csc_array:
    """With indices of 32 bits, since the solvers of SciPy 1.14 take no others."""
    wide = sparse.csc_array(matrix)
    return sparse.csc_array(
        (wide.data, wide.indices.astype("int32"), wide.indptr.astype("int32")), wide.shape
    )


def _solve(cost: Array, sums: sparse.csc_array, least: Array, most: Array) -> Array:
    """The cheapest changes that leave every sum as it is; or no change, if none is found."""
    # It is slow to load, and most tables hide nothing.
    from scipy.optimize import Bounds, LinearConstraint, milp

    # With no whole numbers asked for, milp is linprog without the time that it takes over its input.
    found = milp(cost, constraints=LinearConstraint(_narrow(sums), 0, 0), bounds=Bounds(least, most))
    return np.zeros(len(cost)) if found.x is None else found.x
