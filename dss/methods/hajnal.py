"""The singulate mean age at marriage (Hajnal 1953)."""

import numpy as np
from numpy.typing import ArrayLike

from dss.methods.days import Array


def weights(
    starts: ArrayLike, lower: float | None = None, upper: float | None = None
) -> tuple[Array, Array, float, float]:
    """Each group's years inside the span, its weight in the share who never marry, and the span itself."""
    age = np.asarray(starts, float)
    bounds = np.append(age, 2 * age[-1] - age[-2])
    lower = age[0] if lower is None else lower
    upper = bounds[bounds <= 50].max(initial=bounds[0]) if upper is None else upper
    if lower not in bounds or upper not in bounds or lower >= upper:
        raise ValueError(f"ages {lower:g} to {upper:g} must begin and end at the bounds of age groups")
    width = np.diff(bounds)
    at = int(np.searchsorted(bounds, upper))
    near = np.abs(age - upper) <= 2 if width[at - 1] == 1 else np.isin(np.arange(len(age)), (at - 1, at))
    return width * ((age >= lower) & (age < upper)), near / near.sum(), float(lower), float(upper)


def singulate_mean(
    starts: ArrayLike, single: ArrayLike, lower: float | None = None, upper: float | None = None
) -> float:
    """(a + sum(n S) - b U) / (1 - U), over the groups from age a up to b.

    S is the proportion single in a group n years wide. U, the proportion who never marry, is the mean of the
    two groups either side of b, or for single years of the five ages around it (Alam 1968). Where the data
    stop at b, those below stand alone. The span is from the first age to 50 by default.
    """
    years, near, first, last = weights(starts, lower, upper)
    shares = np.where((years > 0) | (near > 0), np.asarray(single, float), 0)
    never = near @ shares
    return float((first + years @ shares - last * never) / (1 - never)) if never < 1 - 1e-12 else np.nan
