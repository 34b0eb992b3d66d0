"""Expected deaths from a baseline's rates by sex, age and calendar month, and the limits of an excess."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.special import chdtrc, gammaincinv

from dss.methods.days import Array
from dss.methods.rates import ratio

MONTHS = 12


@dataclass(frozen=True)
class Weights:
    """How many expected deaths, in each row of a table, one baseline death of each stratum stands for."""

    of_strata: sparse.csr_array
    at_other_ages: Array
    """Each row's person-time at ages that the baseline lacks, which takes the nearest age's rate."""
    borrowed: Array
    """Each row's person-time, that included, in strata that have no rate of their own."""
    in_other_months: Array
    """Each row's person-time in months that its group's baseline lacks altogether. It has no rate."""


def baseline_weights(lived: sparse.csr_array, baseline: Array) -> Weights:
    """`baseline` is person-time by group, sex, age and month. `lived` has rows of the same strata, flat.

    A stratum with no person-time in the baseline takes the rate of its sex and age in all months; or else
    that of both sexes at its age, or at the nearest age that has one.
    """
    group, sex, age, month = np.indices(baseline.shape).reshape(4, -1)
    sexes, ages = baseline.shape[1:3]
    has_month = baseline.sum(axis=(1, 2))[group, month] > 0
    nearest = _nearest_ages(baseline.sum(axis=(1, 3)) > 0)[group, age]
    stratum, of_sex_and_age = np.arange(baseline.size), (group * sexes + sex) * ages + age
    # Each pair is the pool that a stratum's own deaths are in, and the pool whose rate it asks for.
    pools = (
        (stratum, stratum),
        (of_sex_and_age, of_sex_and_age),
        (group * ages + age, group * ages + nearest),
    )
    weights, waits = sparse.csr_array(lived.shape), has_month.copy()
    for member_of, asks_for in pools:
        pooled = np.bincount(member_of, baseline.ravel(), baseline.size)[asks_for]
        served = np.flatnonzero(waits & (pooled > 0))
        square = (baseline.size, baseline.size)
        asking = sparse.csr_array((1 / pooled[served], (served, asks_for[served])), square)
        members = sparse.csr_array((np.ones(baseline.size), (member_of, stratum)), square)
        weights = weights + lived @ asking @ members
        waits[served] = False
    return Weights(
        weights,
        at_other_ages=lived @ (has_month & (nearest != age)),
        borrowed=lived @ (has_month & (baseline.ravel() == 0)),
        in_other_months=lived @ ~has_month,
    )


def _nearest_ages(is_observed: Array) -> Array:
    """For each group and age, the nearest age that was observed; the younger of two as near."""
    ages = np.arange(is_observed.shape[1])
    distance = np.where(is_observed[:, None, :], np.abs(ages[:, None] - ages), len(ages))
    return distance.argmin(axis=2)


def excess_limits(deaths: Array, expected: Array, variance: Array, unit: Array) -> tuple[Array, Array]:
    """95% limits of deaths - expected, from the limits of each: their margins add as squares.

    The expected deaths are taken as a multiple of a Poisson count that has their mean and variance. Where
    the baseline has no death, `unit` is what one would have stood for.
    """
    multiple = np.where(expected > 0, ratio(variance, expected), unit)
    below, above = _margins(deaths)
    expected_below, expected_above = (multiple * each for each in _margins(ratio(expected, multiple)))
    excess = deaths - expected
    return excess - np.hypot(below, expected_above), excess + np.hypot(above, expected_below)


def _margins(count: Array) -> tuple[Array, Array]:
    """How far Jeffreys' limits lie below and above a count. Two exact limits together would be too wide."""
    lower = np.where(count > 0, gammaincinv(count + 0.5, 0.025), 0)
    return count - lower, gammaincinv(count + 0.5, 0.975) - count


def chance_of_unlike_years(deaths: Array, lived: Array) -> float:
    """How often chance alone makes years differ this much. Each array has a row of strata for each year.

    It is Pearson's test of each year's deaths against those that the rates of all the years give it.
    """
    expected = lived @ np.nan_to_num(ratio(deaths.sum(axis=0), lived.sum(axis=0)))
    is_tested = expected >= 5
    if is_tested.sum() < 2:
        return 1.0
    distance = (deaths.sum(axis=1) - expected)[is_tested] ** 2 / expected[is_tested]
    return float(chdtrc(is_tested.sum() - 1, distance.sum()))
