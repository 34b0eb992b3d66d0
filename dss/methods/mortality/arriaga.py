"""A difference in life expectancy, shared among ages and causes.

Arriaga (1984), as in Preston, Heuveline and Guillot (2001), sections 3.10 and 4.6.
"""

import numpy as np
import pandas as pd

from dss.methods.days import Array
from dss.methods.rates import ratio


def by_age(base: pd.DataFrame, other: pd.DataFrame) -> Array:
    """The years that each age group adds to the other's life expectancy. Both have lx, Lx and Tx."""
    (l1, lived1), (l2, lived2) = (each[["lx", "Lx"]].to_numpy().T for each in (base, other))
    direct = l1 * (ratio(lived2, l2) - ratio(lived1, l1))
    survival = ratio(l1, l2)
    later = other["Tx"].to_numpy()[1:] * (survival[:-1] - survival[1:])
    return (direct + np.append(later, 0)) / l1[0]


def years_per_rate(base: pd.DataFrame, other: pd.DataFrame) -> Array:
    """About how many years are gained for each unit by which an age group's death rate is lower."""
    lived, ex = base["Lx"].to_numpy(), other["ex"].to_numpy()
    return lived / base["lx"].iloc[0] * (ex + np.append(ex[1:], ex[-1])) / 2


def by_cause(base: pd.DataFrame, other: pd.DataFrame, base_shares: Array, other_shares: Array) -> Array:
    """Each age's years, in proportion to the difference in each cause's rate. Shares are by age and cause.

    Where the two all-cause rates are nearly equal, that proportion is unsteady, and years_per_rate takes its
    place. The causes always add up to the age's years.
    """
    years, usual = by_age(base, other), years_per_rate(base, other)
    falls = base["mx"].to_numpy()[:, None] * base_shares - other["mx"].to_numpy()[:, None] * other_shares
    fall = falls.sum(axis=1)
    weight = years / np.where(fall == 0, np.nan, fall)
    weight = np.where((weight > usual / 2) & (weight < usual * 2), weight, usual)
    shares = base_shares + other_shares
    rest = (years - weight * fall)[:, None] * np.nan_to_num(ratio(shares, shares.sum(axis=1, keepdims=True)))
    return weight[:, None] * falls + rest
