"""Which years were crises: those whose deaths are far above what the ordinary years before them predict."""

from collections.abc import Callable, Sequence

import numpy as np

from dss.methods.days import Array
from dss.methods.rates import chance_of_share, ratio

LEAST_EXCESS = 0.15
"""Deaths of a large site can vary by a tenth between ordinary years."""
FALSE_CRISES = 0.001
"""The chance that an ordinary year is taken for a crisis."""
MOST_YEARS, FURTHEST_BACK = 4, 7


def ordinary_years_before(year: int, years: Sequence[int], crises: Sequence[int]) -> list[int]:
    """The last unbroken run of ordinary years before one. It is empty if they are all too long ago."""
    ordinary = [each for each in years if year - FURTHEST_BACK <= each < year and each not in crises]
    run = ordinary[-1:]
    while run and run[0] - 1 in ordinary and len(run) < MOST_YEARS:
        run.insert(0, run[0] - 1)
    return run


def crisis_years(
    years: Sequence[int],
    deaths: Array,
    exposure: Array,
    for_the_missing: Callable[[list[int]], float] = lambda _: 1,
) -> list[int]:
    """The arrays have a row for each of the years, oldest first, and a column for each sex and age.

    A year's share of its own and the earlier years' deaths is set against its share of their risk, by the
    exact binomial test. Better registration is no crisis, so the excess must also stand when the deaths of
    each time are multiplied by what `for_the_missing` gives for its years.
    """
    crises: list[int] = []
    for now, year in enumerate(years):
        earlier = ordinary_years_before(year, years, crises)
        before = np.isin(years, earlier)
        earlier_deaths, earlier_exposure = deaths[before].sum(axis=0), exposure[before].sum(axis=0)
        rates = np.nan_to_num(ratio(deaths[now] + earlier_deaths, exposure[now] + earlier_exposure))
        risk, earlier_risk = rates @ exposure[now], rates @ earlier_exposure
        if not risk or not earlier_risk:
            continue
        died, died_earlier = deaths[now].sum(), earlier_deaths.sum()
        chance = chance_of_share(died, died + died_earlier, risk / (risk + earlier_risk)) / 2
        rate, usual = died / risk, (1 + LEAST_EXCESS) * died_earlier / earlier_risk
        if rate < usual or chance >= FALSE_CRISES:
            continue
        usual *= for_the_missing(earlier)
        # The year's own missed deaths are counted only if they could decide it.
        if rate >= usual or rate * for_the_missing([year]) >= usual:
            crises.append(year)
    return crises
