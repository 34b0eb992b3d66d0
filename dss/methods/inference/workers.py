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
