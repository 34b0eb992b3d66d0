"""Whether a field worker finds as many events as the others do among like people."""

from dataclasses import dataclass

import numpy as np

from dss.methods.days import Array
from dss.methods.rates import ratio


@dataclass(frozen=True)
class Comparison:
    expected: Array
    """NaN where there is nobody to compare with."""
    is_flagged: Array


def compare_workers(events: Array, exposure: Array, clustering: float, chance: float) -> Comparison:
    """Indirect standardisation. Both arrays have a row for each worker, and a column for each age and sex.

    A worker's share of all events is tested against the share of all risk, by the exact binomial test, on
    counts divided by `clustering`. `chance` is that of a false flag on one worker. The worker who is furthest
    out is then set aside and the rest are tested again, so that one careless worker does not flag the others.
    """
    found = events.sum(axis=1)
    is_flagged = np.zeros(len(found), bool)
    while True:
        expected, tail = _against_the_others(events, exposure, ~is_flagged, clustering)
        is_out = ~is_flagged & (2 * tail < chance)
        if not is_out.any():
            return Comparison(expected, is_flagged)
        # Of two workers, each is as far out as the other. Events are missed more often than invented.
        furthest = np.flatnonzero(is_out & (tail <= tail[is_out].min() * (1 + 1e-6)))
        is_flagged[furthest[np.argmin((found - expected)[furthest])]] = True


@dataclass(frozen=True)
class Shortfall:
    """Of the workers who found too few events, beyond chance."""

    is_short: Array
    """Marks them."""
    workers: int
    workers_short: int
    percent_short: float
    """Their share of the person-time."""
    found: int
    expected: float
    missing: float
    missing_lower: float = np.nan
    missing_upper: float = np.nan


def shortfall(
    events: Array, exposure: Array, events_here: Array, exposure_here: Array, clustering: float, chance: float
) -> Shortfall:
    """How many more events some workers would have found `here`, at the rates of those who are not flagged.

    The arguments are as for `compare_workers`. The last column of the exposure is the sum of the others.
    The limits allow for chance both in the events that truly happened, and in the other workers' rates.
    """
    compared = compare_workers(events, exposure, clustering, chance)
    lived = exposure_here[:, -1]
    is_short = compared.is_flagged & (events.sum(axis=1) < compared.expected) & (lived > 0)
    workers, short = int((lived > 0).sum()), int(is_short.sum())
    if not short:
        return Shortfall(is_short, workers, 0, 0, 0, 0, 0)
    others, others_exposure = (each[~compared.is_flagged].sum(axis=0) for each in (events, exposure))
    weights = np.nan_to_num(ratio(exposure_here[is_short].sum(axis=0), others_exposure))
    found, expected = int(events_here[is_short].sum()), float(weights @ others)
    margin = 1.96 * np.sqrt(clustering * (expected + weights**2 @ others))
    missing = (max(expected - found + each, 0) for each in (0, -margin, margin))
    return Shortfall(
        is_short, workers, short, 100 * lived[is_short].sum() / lived.sum(), found, expected, *missing
    )


def _against_the_others(
    events: Array, exposure: Array, is_trusted: Array, clustering: float
) -> tuple[Array, Array]:
    """Each worker's expected events, and the chance of a count at least as far to its side of that."""
    from scipy.special import betainc

    others_events, others_exposure = (
        each[is_trusted].sum(axis=0) - each * is_trusted[:, None] for each in (events, exposure)
    )
    rates = np.nan_to_num(ratio(events + others_events, exposure + others_exposure))
    own_risk, others_risk = (rates * exposure).sum(axis=1), (rates * others_exposure).sum(axis=1)
    own, others = events.sum(axis=1), others_events.sum(axis=1)
    has_others = others_exposure.sum(axis=1) > 0
    expected = np.where(has_others, np.nan_to_num(others * ratio(own_risk, others_risk)), np.nan)
    share, own, others = ratio(own_risk, own_risk + others_risk), own / clustering, others / clustering
    as_few = np.where(others > 0, betainc(others, own + 1, 1 - share), 1)
    as_many = np.where(own > 0, betainc(own, others + 1, share), 1)
    return expected, np.where(has_others, np.nan_to_num(np.minimum(as_few, as_many), nan=1), 1)
