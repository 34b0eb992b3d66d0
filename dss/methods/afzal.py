"""Fertility and age at marriage from wives by age and duration of marriage (Afzal 1966).

A matrix has a row for each five-year age group from 10-14, and a column for each five-year duration from 0-4.
"""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from dss.methods.days import Array
from dss.methods.rates import ratio

APPROACHES = ("first", "second", "early-marriage")
FEMALE_SHARE = 1 / 2.05
FERTILITY_BIAS = "on simulated data this total ran 4% to 17% too low"
MARRIAGE_AGE_BIAS = "open age and duration groups bias these means down, by 2 to 3 years on simulated data"


def increments(children_per_wife: ArrayLike, approach: str) -> Array:
    """Births in five years, by age i and age-at-marriage group k = i - j.

    First approach: P(i, j) - P(i, j - 1). Second: P(i, j) - P(i - 1, j - 1). P is 0 before marriage.
    """
    per_wife = np.asarray(children_per_wife, float)
    before = np.zeros_like(per_wife)
    before[:, 1:] = per_wife[:, :-1] if approach == "first" else np.roll(per_wife, 1, axis=0)[:, :-1]
    result = np.full((len(per_wife), len(per_wife)), np.nan)
    for i, j in zip(*np.tril_indices(len(per_wife), m=per_wife.shape[1]), strict=True):
        result[i, i - j] = per_wife[i, j] - before[i, j]
    return result


def marital_fertility(children_per_wife: ArrayLike, approach: str = "first") -> Array:
    """Births per wife in five years, for each age group: a plain mean of the increments that can be had.

    The first approach averages those married in that group. The second averages those now in it, with
    negative increments as 0; its early-marriage variant takes only wives married before 20.
    """
    steps = increments(children_per_wife, approach)
    steps = (
        steps.T
        if approach == "first"
        else np.maximum(steps, 0)[:, : 2 if approach == "early-marriage" else None]
    )
    return ratio(np.nansum(steps, axis=1), np.isfinite(steps).sum(axis=1))


def fertility_table(
    children_per_wife: ArrayLike, approach: str = "first", female_share: float = FEMALE_SHARE
) -> pd.DataFrame:
    """With the annual rate per 1,000, the total from age 15 (a plain sum), and the GRR."""
    births = marital_fertility(children_per_wife, approach)
    total = births[1:].sum()
    return pd.DataFrame(
        {"births_per_five_years": births, "rate": 200 * births, "total": total, "grr": total * female_share}
    )


def years_before_marriage(age_start: ArrayLike, duration_start: ArrayLike, wives: ArrayLike) -> Array:
    """A cell's age at marriage is its age midpoint less its duration midpoint."""
    return (np.asarray(age_start, float) - np.asarray(duration_start, float)) * np.asarray(wives, float)


def mean_ages(duration_start: ArrayLike, wives: ArrayLike, years: ArrayLike) -> tuple[float, float]:
    """The mean over women, and the plain mean of each duration's mean, which Afzal calls weighted."""
    sums = (
        pd.DataFrame({"wives": np.asarray(wives), "years": np.asarray(years)})
        .groupby(np.asarray(duration_start))
        .sum()
    )
    return float(ratio(sums["years"].sum(), sums["wives"].sum())), float(
        pd.Series(ratio(sums["years"], sums["wives"])).mean()
    )


def motherhood(wives: ArrayLike, mothers: ArrayLike, children: ArrayLike) -> dict[str, Array]:
    return {
        "percent_mothers": ratio(mothers, wives, 100),
        "percent_childless": 100 - ratio(mothers, wives, 100),
        "children_per_wife": ratio(children, wives),
        "children_per_mother": ratio(children, mothers),
    }
