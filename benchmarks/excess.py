"""How often the limits of excess deaths hold the truth, in synthetic sites of several sizes.

Deaths are drawn by sex, age and month from known rates with a season, for a baseline and then for one year.
Each trial gives them to dss's own methods. The truth is the year's mean deaths, less those that it would have
had with no crisis. Figures outside 93-97% are marked.
"""

from dataclasses import dataclass

import click
import numpy as np
import pandas as pd
from life_tables import SCHEDULES, expected_counts
from scipy import sparse

from dss.methods.days import Array
from dss.methods.mortality.excess import MONTHS, baseline_weights, chance_of_unlike_years, excess_limits
from dss.reports.tables.deaths.excess import RARELY

GROWTH, MEN_TO_WOMEN = 0.012, 1.25
SEASON = 1 + 0.25 * np.cos(2 * np.pi * np.arange(MONTHS) / MONTHS)
SIZES = (1_000, 5_000, 25_000, 100_000, 250_000)


@dataclass(frozen=True)
class Case:
    name: str
    crisis: float = 1.5
    baseline_years: int = 4
    months: int = MONTHS
    """How many of the year's are in the period."""
    variation: float = 0
    """The standard deviation of the logarithm of each year's usual rates."""
    trend: float = 0


CASES = (
    Case("No crisis", crisis=1),
    Case("Rates 50% higher"),
    Case("Rates 50% higher, one year of baseline", baseline_years=1),
    Case("Rates 50% higher, a period of one month", months=1),
    Case("No crisis, years vary by 5%", crisis=1, variation=0.05),
    Case("No crisis, rates fall by 2% a year", crisis=1, trend=-0.02),
)


def trial(people: int, case: Case, runs: int) -> tuple[float, float]:
    """The per cent of limits that hold the truth, and of tables that note unlike baseline years."""
    rng = np.random.default_rng(1)
    deaths, lived = expected_counts(SCHEDULES["usual"], GROWTH)[1:]
    rates = np.multiply.outer(np.outer([MEN_TO_WOMEN, 1], deaths / lived), SEASON)
    a_year = np.broadcast_to(people * lived[:, None] / 2 / MONTHS, rates.shape)
    years = np.arange(-case.baseline_years, 1)
    in_year = (1 + GROWTH) ** years[:, None] * a_year.ravel()
    before, now = in_year[:-1], in_year[-1] * np.resize(np.arange(MONTHS) < case.months, rates.size)

    level = np.exp(rng.normal(0, case.variation, (runs, len(years)))) * (1.0 + case.trend) ** years
    died_before = rng.poisson(level[:, :-1, None] * before * rates.ravel())
    usual = level[:, -1] * (now @ rates.ravel())
    died, truth = rng.poisson(case.crisis * usual), (case.crisis - 1) * usual

    baseline = before.sum(axis=0)
    weights = baseline_weights(sparse.csr_array(now[None]), baseline.reshape(1, *rates.shape))
    each: Array = weights.of_strata.toarray()[0]
    pooled = died_before.sum(axis=1)
    lower, upper = excess_limits(
        died, pooled @ each, pooled @ each**2, each**2 @ baseline / (each @ baseline)
    )
    is_noted = [chance_of_unlike_years(one, before) < RARELY for one in died_before]
    return 100 * np.mean((lower <= truth) & (truth <= upper)), 100 * float(np.mean(is_noted))


@click.command(help=__doc__)
@click.option("--runs", default=10_000, show_default=True)
def main(runs: int) -> None:
    found = {case.name: [trial(people, case, runs) for people in SIZES] for case in CASES}
    columns = [f"{people:,}" for people in SIZES]
    held = {
        name: [f"{share:.1f}{' ' if 93 <= share <= 97 else '*'}" for share, _ in row]
        for name, row in found.items()
    }
    noted = {name: [f"{share:.0f}" for _, share in row] for name, row in found.items()}
    for title, rows in (("Limits that hold the truth", held), ("Tables that note unlike years", noted)):
        print(f"{title}, per cent, by the site's population")
        print(pd.DataFrame.from_dict(rows, orient="index", columns=columns).to_string(), end="\n\n")


if __name__ == "__main__":
    main()
