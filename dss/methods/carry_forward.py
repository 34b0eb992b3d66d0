"""Next mid-year's population by age, from this one's and the events between (Ruzicka and Chowdhury 1978,
Annex I).
"""

import numpy as np
from numpy.typing import ArrayLike

from dss.methods.days import Array


def moving_up(lower: float, upper: float, top: float, half: int) -> float:
    """Of events at ages lower..upper in a half-year, the share whose people are past age `top` when the year
    ends.

    Events are taken as even. For a whole group n years wide this is 3 / 4n in July-December and 1 / 4n in
    January-June.
    """

    def corner(age: float, time: float) -> float:
        return max(age + time - top, 0) ** 2 / 2

    most, least = (1, 0.5) if half == 1 else (0.5, 0)
    area = corner(upper, most) - corner(lower, most) - corner(upper, least) + corner(lower, least)
    return area / ((upper - lower) * 0.5)


def one_year_older(starts: ArrayLike, population: ArrayLike, groups: ArrayLike) -> Array:
    """The opening population in the groups that it will be in a year later.

    Within a group, people are taken as even by age.
    """
    counts = np.asarray(population, float)
    younger = np.interp(
        np.asarray(groups, float) - 1, np.asarray(starts, float), np.cumsum(counts) - counts, left=0
    )
    return np.diff(younger, append=counts.sum())


def carry_forward(
    groups: ArrayLike, aged: ArrayLike, births: float, bands: ArrayLike, net: ArrayLike
) -> Array:
    """P1(g) = base(g) + H1(g) + H2(g) - up(g) + up(g - 1). The result sums to the balancing equation exactly.

    `groups` are lower bounds in whole years, the last open. `aged` is from `one_year_older`. `net` has a row
    for each of `bands`, which may divide a group more finely, as the months of infancy do; its two columns
    are in-migrants less out-migrants and deaths in July-December and in January-June.
    """
    starts, lowers = np.asarray(groups, float), np.asarray(bands, float)
    closing = np.array(aged, float)
    closing[0] += births
    for lower, upper, halves in zip(
        lowers, np.append(lowers[1:], np.inf), np.asarray(net, float), strict=True
    ):
        group = int(np.searchsorted(starts, lower, side="right")) - 1
        closing[group] += halves.sum()
        if group < len(starts) - 1:
            up = sum(
                change * moving_up(lower, upper, starts[group + 1], half)
                for half, change in enumerate(halves, 1)
            )
            closing[group : group + 2] += (-up, up)
    return closing


def scaled(groups: ArrayLike, population: ArrayLike, total: float) -> Array:
    """Scale ages 5 and over to meet a known total.

    Younger ones follow from births, and are left as they are.
    """
    counts, older = np.asarray(population, float), np.asarray(groups) >= 5
    return np.where(older, counts * (total - counts[~older].sum()) / counts[older].sum(), counts)
