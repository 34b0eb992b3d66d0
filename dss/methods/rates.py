"""Rates, their limits, standardisation and seasonal indices."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import bdtr, gammaincinv

from dss.methods.days import Array

WHO_STANDARD = (
    8.86, 8.69, 8.60, 8.47, 8.22, 7.93, 7.61, 7.15, 6.59, 6.04,
    5.37, 4.55, 3.72, 2.96, 2.21, 1.52, 0.91, 0.635,
)  # fmt: skip
"""WHO World Standard Population 2000-2025 (Ahmad and others, 2001): per cent at 0-4, 5-9 ... 85+."""


def ratio(top: ArrayLike, bottom: ArrayLike, per: float = 1) -> Array:
    """top / bottom, and NaN rather than infinity where the bottom is zero."""
    divisor = np.asarray(bottom, float)
    return per * np.asarray(top, float) / np.where(divisor > 0, divisor, np.nan)


def poisson_limits(events: ArrayLike) -> tuple[Array, Array]:
    """Garwood's exact 95% limits for a count: the gamma quantiles 0.025 at n and 0.975 at n + 1."""
    counts, place = np.unique(np.asarray(events, float), return_inverse=True)
    lower = np.where(counts > 0, gammaincinv(np.where(counts > 0, counts, 1), 0.025), 0)
    return lower[place], gammaincinv(counts + 1, 0.975)[place]


def standardised(events: ArrayLike, exposure: ArrayLike, standard: ArrayLike) -> tuple[float, float, float]:
    """The directly standardised rate, sum(w m) / sum(w), with the 95% limits of Dobson and others (1991)."""
    counts, weights = np.asarray(events, float), np.asarray(standard, float)
    unit = ratio(weights / weights.sum(), exposure)
    rate, total = float(unit @ counts), counts.sum()
    if not total:
        return rate, np.nan, np.nan
    scale = np.sqrt(unit**2 @ counts / total)
    lower, upper = (float(rate + scale * (limit[0] - total)) for limit in poisson_limits([total]))
    return rate, max(lower, 0), upper


def differ_beyond_chance(rate: float, events: int, other_rate: float, other_events: int) -> bool:
    """Whether two rates differ at the 5% level, by the exact binomial test of how their events are shared."""
    # A rate of nothing does not show its exposure, which is then taken to be the other's.
    exposures = (events / rate, other_events / other_rate) if rate and other_rate else (1, 1)
    share, total = exposures[0] / sum(exposures), int(events + other_events)
    return bool(min(bdtr(int(events), total, share), bdtr(int(other_events), total, 1 - share)) < 0.025)


def chance_of_share(events: Array, total: Array, share: Array) -> Array:
    """Two-sided and exact: how often chance alone puts a count this far from its `share` of a total."""
    return 2 * np.minimum(bdtr(events, total, share), bdtr(total - events, total, 1 - share))
