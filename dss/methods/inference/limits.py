"""95% limits of weighted sums of counts, and of shares."""

import numpy as np
from numpy.typing import ArrayLike

from dss.methods.days import Array
from dss.methods.rates import poisson_limits, ratio


def weighted_sum(events: ArrayLike, exposure: ArrayLike, weights: ArrayLike) -> tuple[Array, Array, Array]:
    """sum(weight x rate) along the last axis, with the limits of Dobson and others (1991).

    With no events, the upper limit is that of the crude rate.
    """
    counts, lived = np.asarray(events, float), np.asarray(exposure, float)
    each = np.broadcast_to(np.asarray(weights, float), counts.shape)
    unit = np.where((each == 0) | np.isnan(each) & (counts == 0), 0, ratio(each, lived))
    value, total = (unit * counts).sum(axis=-1), counts.sum(axis=-1)
    crude = ratio(each.sum(axis=-1), lived.sum(axis=-1))
    scale = np.where(total > 0, np.sqrt(ratio((unit**2 * counts).sum(axis=-1), total)), crude)
    lower, upper = (
        value + scale * (limit.reshape(total.shape) - total) for limit in poisson_limits(total.ravel())
    )
    return value, np.maximum(lower, 0), upper


def risk_limits(risk: Array, events: Array, exposure: Array, widths: ArrayLike) -> tuple[Array, Array]:
    """For a chance of dying that comes from rates in age bands: the limits of its cumulative hazard."""
    hazard, lower, upper = weighted_sum(events, exposure, widths)
    with np.errstate(divide="ignore"):
        stretch = np.where(hazard > 0, ratio(-np.log1p(-np.minimum(risk, 1 - 1e-12)), hazard), 1 + 0 * risk)
    return -np.expm1(-lower * stretch), -np.expm1(-upper * stretch)


def scaled_limits(value: Array, events: Array, denominator: Array) -> tuple[Array, Array]:
    """For a figure that is in proportion to a count. `denominator` serves where the count is nothing."""
    unit = np.where(events > 0, ratio(value, events), ratio(1 + 0 * value, denominator))
    lower, upper = poisson_limits(events)
    return lower * unit, upper * unit


def share_limits(some: ArrayLike, of: ArrayLike) -> tuple[Array, Array]:
    """Wilson's (1927) score limits."""
    z, share, total = 1.959963984540054, ratio(some, of), np.asarray(of, float)
    middle = ratio(np.asarray(some) + z**2 / 2, total + z**2)
    margin = z * np.sqrt(np.maximum(total * share * (1 - share), 0) + z**2 / 4) / (total + z**2)
    return np.maximum(middle - margin, 0), np.minimum(middle + margin, 1)


def rate_ratio(events: Array, exposure: Array, base_events: Array, base_exposure: Array) -> tuple[Array, ...]:
    """The Mantel-Haenszel ratio over the last axis, with Greenland and Robins' (1985) limits."""
    both = exposure + base_exposure
    share = np.nan_to_num(ratio(exposure, both))
    is_compared = (exposure > 0) & (base_exposure > 0)
    top, bottom = ((each * is_compared).sum(axis=-1) for each in (events * (1 - share), base_events * share))
    spread = ((events + base_events) * share * (1 - share)).sum(axis=-1)
    value, factor = ratio(top, bottom), np.exp(1.959963984540054 * np.sqrt(ratio(spread, top * bottom)))
    return value, value / factor, value * factor
