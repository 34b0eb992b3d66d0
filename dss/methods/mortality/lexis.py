"""Infant deaths related to the births that they came from (Ruzicka and Chowdhury 1978, Annex II)."""

import numpy as np

from dss.methods.days import Array

BANDS = ((0, 1), (1, 6), (6, 12))
"""Months of age. The first stands for days 0-27."""


def cohort_weights(lower: float, upper: float, length: float) -> Array:
    """The shares of a period's deaths at ages lower..upper that were born 0, 1, 2 ... periods before it.

    Deaths are taken as even over the Lexis rectangle. All three arguments are in one unit. A year
    gives 1 - (lower + upper) / 24 to its own births; a quarter's infant deaths give 1/8, 1/4, 1/4, 1/4, 1/8.
    """

    def below(x: Array) -> Array:
        return np.maximum(x, 0) ** 2 / 2

    back = np.arange(int(np.ceil(upper / length - 1e-9)) + 1) * length
    area = (
        below(back + length - lower)
        - below(back - lower)
        - below(back + length - upper)
        + below(back - upper)
    )
    return np.diff(area / (length * (upper - lower)), prepend=0)


def weighted_rate(deaths: Array, weights: Array, births: Array) -> Array:
    """sum over cohorts of D w / B. `births` has a cohort in each column, the period's own first."""
    shares = np.outer(deaths, weights)
    cohorts = births[:, : len(weights)]
    return np.where(shares > 1e-12, shares / np.where(cohorts > 0, cohorts, np.nan), 0).sum(axis=1)
