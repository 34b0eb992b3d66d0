"""Mean age at each birth, from women by age and parity.

`parities` has a row for each age group and a column for each of 0, 1 ... children: proportions of the ever
married.
"""

import numpy as np
from numpy.typing import ArrayLike

from dss.methods.days import Array
from dss.methods.hajnal import singulate_mean
from dss.methods.rates import ratio

AFZAL_KIANI_WARNING = (
    "the Afzal-Kiani method runs years too low (2 at the first birth, 6 at the sixth), and is only for "
    "replication"
)


def cumulative(
    starts: ArrayLike,
    single: ArrayLike,
    parities: ArrayLike,
    lower: float | None = None,
    upper: float | None = None,
) -> Array:
    """Hajnal's mean of the share of all women with under n births: s + (1 - s)(p0 + ... + p(n-1))."""
    never = np.asarray(single, float)[:, None]
    fewer = never + np.where(
        never < 1, (1 - never) * np.cumsum(np.asarray(parities, float), axis=1)[:, :-1], 0
    )
    return np.array([singulate_mean(starts, shares, lower, upper) for shares in fewer.T])


def adjusted_proportions(parities: ArrayLike) -> Array:
    """p(n) / (1 - p0 - ... - p(n-1)): those at parity n among those who reached it."""
    shares = np.asarray(parities, float)
    return ratio(shares, np.round(1 - np.cumsum(shares, axis=1) + shares, 12))[:, :-1]


def afzal_kiani(
    starts: ArrayLike, parities: ArrayLike, lower: float | None = None, upper: float | None = None
) -> Array:
    """Afzal and Kiani's (1995) published method: Hajnal's mean of the adjusted proportions, from age 20 for
    births 5 and up.

    These are no survival curve, since women keep entering the denominator, so the results are far too low.
    """
    first = np.asarray(starts, float)[0] if lower is None else lower
    adjusted = adjusted_proportions(parities).T
    return np.array(
        [
            singulate_mean(starts, shares, max(first, 20) if n >= 4 else first, upper)
            for n, shares in enumerate(adjusted)
        ]
    )
