"""Whether a month's count is beyond what the months before it predict.

As in Farrington and others (1996), the baseline is a log-linear model of trend and season, fitted again
without the months of any past crisis. A small rise that lasts shows sooner in several months together, so
runs are tested too.
"""

from dataclasses import dataclass

import numpy as np

from dss.methods.days import Array

FEWEST_MONTHS, MOST_MONTHS = 12, 65
LEAST_VARIATION = 0.05
"""The coefficient of variation, beyond chance, that every series is allowed."""
_FEWEST_FOR_A_TREND = 30
_STEEPEST_TREND = 0.1
_ROUGH_VARIATION = 0.1
_SPREADS = np.array([10, 0.05, 0.25, 0.25, 0.08, 0.08, 0.04, 0.04, 0.03, 0.03, 0.02, 0.02, 0.02])
"""How far from nothing each term is likely to be: the level, the yearly trend, and the season's harmonics."""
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
        spread = np.sqrt(self.mean + self.excess * self.mean**2)
        counts = np.arange(max(int(self.mean - 8 * spread), 0), int(self.mean + 20 * spread + 20))
        below = self.at_most(counts)
        places = np.searchsorted(below, tail, side="right"), np.searchsorted(below, 1 - tail)
        return int(counts[0] + places[0]), int(counts[0] + places[1])


@dataclass(frozen=True)
class Baseline:
    """Months are counted from the one being tested, which is 0."""

    terms: Array
    covariance: Array
    variation: float
    unseen: int
    """How many months before that one were kept out of the fit, so that they can be tested with it."""

    def predict(self, exposure: Array) -> Prediction:
        """For the last months together, of these exposures."""
        design = _design(np.arange(1 - len(exposure), 1))
        means = exposure * np.exp(design @ self.terms)
        shares = means / means.sum()
        # A bad spell is often longer than a month, so half of the variation does not average out.
        variation = self.variation**2 * (1 + shares @ shares) / 2
        return Prediction(means.sum(), variation + shares @ design @ self.covariance @ design.T @ shares)


def _design(months: Array) -> Array:
    angles = 2 * np.pi / 12 * np.outer(months, np.arange(1, 7))
    waves = np.stack([np.cos(angles), np.sin(angles)], axis=2).reshape(len(months), -1)[:, :-1]
    return np.column_stack([np.ones(len(months)), months / 12, waves])


def fit_baseline(counts: Array, exposure: Array) -> Baseline | None:
    """From the months just before, oldest first. None if nothing can be said."""
    unseen = 5 if len(counts) >= 35 else 2 if len(counts) >= 18 else 0
    design = _design(np.arange(-len(counts), -unseen))
    counts, exposure = counts[: len(design)], exposure[: len(design)]
    if not (lived := exposure > 0).any():
        return None
    variation = max(excess_variation(counts, exposure), LEAST_VARIATION)
    design, counts, exposure = design[lived], counts[lived], exposure[lived]
    # The half keeps a cause that was never seen from having a rate of exactly nothing.
    counts = counts + 0.5 / len(counts)
    kept = _ordinary_years(counts, exposure)
    terms = np.zeros(design.shape[1])
    terms[0] = np.log(counts[kept].sum() / exposure[kept].sum())
    for _ in range(4):
        terms, covariance = _fit(design[kept], counts[kept], exposure[kept], terms, variation, len(counts))
        means = exposure * np.exp(design @ terms)
        freedom = kept.sum() - np.trace(np.eye(len(terms)) - covariance / _SPREADS**2)
        excess = ((counts - means)[kept] ** 2).sum() * kept.sum() / max(freedom, 1) - means[kept].sum()
        # In under three years a crisis cannot be told apart, and only the median is safe from it.
        if len(counts) >= _FEWEST_FOR_A_TREND:
            variation = float(np.sqrt(max(excess / (means[kept] ** 2).sum(), LEAST_VARIATION**2)))
        ordinary = _ordinary_months(counts, means, variation)
        if (ordinary == kept).all() or ordinary.mean() < 0.5:
            break
        kept = ordinary
    return Baseline(terms, covariance, variation, unseen)


def _fit(
    design: Array, counts: Array, exposure: Array, terms: Array, variation: float, months: int
) -> tuple[Array, Array]:
    """A negative binomial regression, with each term but the level drawn towards nothing."""
    precision = _SPREADS**-2.0
    precision[0], precision[1] = 0, precision[1] if months >= _FEWEST_FOR_A_TREND else 1e8
    for _ in range(4):
        means = exposure * np.exp(design @ terms)
        damping = 1 / (1 + variation**2 * means)
        covariance = np.linalg.inv(design.T @ (design * (means * damping)[:, None]) + np.diag(precision))
        terms = terms + covariance @ (design.T @ ((counts - means) * damping) - precision * terms)
        if abs(terms[1]) > _STEEPEST_TREND:  # No death rate keeps that up: it is the edge of a crisis.
            bounded = np.clip(terms[1], -_STEEPEST_TREND, _STEEPEST_TREND)
            terms[0], terms[1] = terms[0] + (terms[1] - bounded) * design[:, 1].mean(), bounded
    return terms, covariance


def _ordinary_years(counts: Array, exposure: Array) -> Array:
    """A first guess: the months that are not far from the same month of other years."""
    season, rates = np.arange(len(counts)) % 12, counts / exposure
    if len(counts) < 36:
        return np.ones(len(counts), bool)
    usual = np.array([np.median(rates[season == month]) for month in range(12)])[season] * exposure
    kept = _ordinary_months(counts, np.maximum(usual, 0.5), _ROUGH_VARIATION)
    return kept if kept.mean() >= 0.5 else np.ones(len(counts), bool)


def _ordinary_months(counts: Array, means: Array, variation: float) -> Array:
    """Neither far out by itself, nor in a stretch of months that is far out together."""
    own = 2 * (np.sqrt(counts + 3 / 8) - np.sqrt(means + 3 / 8)) / np.sqrt(1 + variation**2 * means)
    ordinary = np.abs(own) < 3.3
    left = np.clip(own, -3, 3)
    # The worst stretch goes first, so that it does not take its ordinary neighbours with it.
    for length in (length for length in (12, 12, 4, 4) if 3 * length <= len(own)):
        stretches = np.convolve(left, np.ones(length), "valid") / np.sqrt(length)
        first = int(np.abs(stretches).argmax())
        if abs(stretches[first]) > 3:
            ordinary[first : first + length], left[first : first + length] = False, 0
    return ordinary


@dataclass(frozen=True)
class Comparison:
    expected: float
    lower: int
    upper: int
    alert: str | None
    run: tuple[int, int, float] | None = None
    """Where only a run is out: its months, its events, and how many were expected."""


def compare(
    counts: Array, exposure: Array, highs: dict[int, float], lows: dict[int, float]
) -> Comparison | None:
    """The last month against those before it. `highs` and `lows` give the chance of a false alert for each
    length of run, and both have the month itself.
    """
    if not exposure[-1] or not (baseline := fit_baseline(counts[:-1], exposure[:-1])):
        return None
    # Under three years, the variation is itself a guess.
    if len(counts) <= 36:
        highs, lows = ({length: chance / 3 for length, chance in each.items()} for each in (highs, lows))
    month = baseline.predict(exposure[-1:])
    lower, upper = month.limits(lows[1])[0] if lows else 0, month.limits(highs[1])[1]
    if not lower <= counts[-1] <= upper:
        return Comparison(month.mean, lower, upper, "high" if counts[-1] > upper else "low")
    for alert, chances in (("high", highs), ("low", lows)):
        for length in (length for length in chances if 1 < length <= baseline.unseen + 1):
            run, total = baseline.predict(exposure[-length:]), int(counts[-length:].sum())
            chance = 1 - run.at_most(total - 1) if alert == "high" else run.at_most(total)
            # The month must be nearer to the run's level than to the usual one, or else the run is over.
            level = (total - counts[-1]) / max(run.mean - month.mean, 1e-9)
            goes_on = (counts[-1] - month.mean * (1 + level) / 2) * (1 if alert == "high" else -1) > 0
            if (total or alert == "low") and chance < chances[length] and goes_on:
                return Comparison(month.mean, lower, upper, alert, (length, total, run.mean))
    return Comparison(month.mean, lower, upper, None)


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
