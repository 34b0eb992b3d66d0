"""Whether a month's count is beyond what the same season of earlier years predicts.

The idea of a seasonal window, with past outbreaks left out, is Farrington and others' (1996).
"""

from dataclasses import dataclass

import numpy as np

from dss.methods.days import Array

FEWEST_MONTHS, MOST_MONTHS = 12, 61
LEAST_VARIATION = 0.08
"""The coefficient of variation, beyond chance, that every series is allowed."""
_MEDIAN_CHI_SQUARE = 0.455


@dataclass(frozen=True)
class Prediction:
    """A negative binomial count, with variance mean + excess x mean squared."""

    mean: float
    excess: float

    def at_most(self, count: Array | float) -> Array:
        from scipy.special import betainc

        return betainc(1 / self.excess, np.asarray(count) + 1, 1 / (1 + self.excess * self.mean))

    def limits(self, tail: float) -> tuple[int, int]:
        """The lowest and highest counts that are not in a tail of this probability."""
        counts = np.arange(
            int(
                self.mean
                + 60 * (1 + self.mean * self.excess + np.sqrt(self.mean) + self.mean * np.sqrt(self.excess))
            )
        )
        below = self.at_most(counts)
        return int(np.searchsorted(below, tail, side="right")), int(np.searchsorted(below, 1 - tail))


def predict(counts: Array, exposure: Array, now: float) -> Prediction | None:
    """From the months just before, oldest first, for a month with exposure `now`.

    None if nothing can be said.
    """
    back = np.arange(len(counts), 0, -1)
    in_season = (back >= 11) & np.isin(back % 12, (11, 0, 1))
    year = (back[in_season] + 1) // 12
    events, years = (np.bincount(year, each[in_season]) for each in (counts, exposure))
    events, years = events[years > 0], years[years > 0]
    if not len(years) or not now:
        return None
    variation = max(excess_variation(counts, exposure), LEAST_VARIATION)
    if len(years) >= 3:
        usual = np.median((events + 0.5) / years) * years
        ordinary = np.abs(events - usual) <= 3 * np.sqrt(usual + (variation * usual) ** 2)
        events, years = (events[ordinary], years[ordinary]) if ordinary.any() else (events, years)
    # The half keeps a cause that was never seen from having a rate of exactly nothing.
    total = events.sum() + 0.5
    return Prediction(total / years.sum() * now, 1 / total + variation**2 * (1 + 1 / len(years)))


def excess_variation(counts: Array, exposure: Array) -> float:
    """The coefficient of variation beyond Poisson's that makes the median pair of months an ordinary one.

    Pairs are a year apart once there are three years; before that, a single crisis would spoil
    most such pairs, so they are a month apart.
    """
    lag = 12 if len(counts) >= 36 else 1
    one, other, first, second = counts[lag:], counts[:-lag], exposure[lag:], exposure[:-lag]
    usable = (first > 0) & (second > 0) & (one + other > 0)
    if not usable.any():
        return 0
    one, other, first, second = (each[usable] for each in (one, other, first, second))
    rate = (one + other) / (first + second)
    beyond_chance = (one / first - other / second) ** 2 / _MEDIAN_CHI_SQUARE - rate * (1 / first + 1 / second)
    return float(np.sqrt(max(np.median(beyond_chance / (2 * rate**2)), 0)))
