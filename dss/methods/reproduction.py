"""Summaries of a fertility schedule."""

import numpy as np

from dss.methods.days import Array

MATLAB_BIRTHS_PER_GIRL = 2.05


def intrinsic_growth_rate(ages: Array, net_maternity: Array) -> float:
    """The r that solves Lotka's equation, sum(exp(-r x) net maternity) = 1, by Newton's method on its log."""
    if not net_maternity.sum() > 0:
        return np.nan
    rate = 0.0
    for _ in range(30):
        terms = np.exp(-rate * ages) * net_maternity
        rate += np.log(terms.sum()) * terms.sum() / (ages @ terms)
    return float(rate)
