"""How often each kind of 95% limit holds the truth, in one year of a synthetic site.

Events are drawn from known rates, in a stable population with an e0 of about 74 and a TFR of 3.1. Each trial
gives them to dss's own methods. Figures outside 93-97% are marked.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import click
import numpy as np
import pandas as pd
from life_tables import AGES, SCHEDULES, STARTS, STEP, expected_counts
from scipy.stats import gamma

from dss.methods.ages import CHILDHOOD
from dss.methods.days import Array
from dss.methods.inference.kaplan_meier import kaplan_meier
from dss.methods.inference.limits import rate_ratio, risk_limits, share_limits, weighted_sum
from dss.methods.life_table import chance_of_dying, life_table, survival
from dss.methods.rates import WHO_STANDARD, poisson_limits, standardised
from dss.reports.tables.deaths.life_expectancy_gap import _gap, _Populations

FORCE, GROWTH = SCHEDULES["usual"], 0.012
FERTILITY = np.array([0.002, 0.08, 0.18, 0.16, 0.11, 0.06, 0.022, 0.006])
"""At 10-14 ... 45-49."""
BIRTH_RATE, NEONATAL_RISK, PERINATAL_RISK, MATERNAL_RISK = 0.022, 0.018, 0.035, 0.002
INJURIES, USERS, POOR_TO_RICH, MEN_TO_WOMEN = 0.08, 0.55, 1.5, 1.25
INTERVAL = gamma(2.5, loc=300, scale=400)
"""Days to the next birth, for the share of mothers who go on to have one."""
GO_ON, LEAVING_A_DAY = 0.8, 0.05 / 365


@dataclass(frozen=True)
class Trial:
    measure: str
    events: float
    """How many are expected."""
    truth: float
    lower: Array
    upper: Array


class Site:
    def __init__(self, people: int, runs: int) -> None:
        self.rng, self.runs, self.people = np.random.default_rng(1), runs, people
        self.deaths, self.years = (people * each for each in expected_counts(FORCE, GROWTH)[1:])
        self.births = round(BIRTH_RATE * people)

    def drawn(self, expected: Array) -> Array:
        return self.rng.poisson(expected, (self.runs, *np.shape(expected)))


def death_rates(site: Site) -> Iterator[Trial]:
    total = site.deaths.sum()
    died = site.drawn(total)
    yield Trial("crude death rate", total, total, *poisson_limits(died))
    some = site.rng.binomial(died, INJURIES)
    yield Trial("a cause's fraction", INJURIES * total, INJURIES, *share_limits(some, died))
    deaths, years = (np.append(each[:2].sum(), each[2:]) for each in (site.deaths, site.years))
    weights = np.array(WHO_STANDARD) / sum(WHO_STANDARD)
    truth = weights @ (deaths / years)
    _, *limits = np.array([standardised(each, years, weights) for each in site.drawn(deaths)]).T
    yield Trial("standardised rate", total, truth, *limits)
    _, *limits = weighted_sum(site.drawn(INJURIES * deaths), years, weights)
    yield Trial("a cause's standardised rate", INJURIES * total, INJURIES * truth, *limits)


def child_risks(site: Site) -> Iterator[Trial]:
    """Each child has a lifetime, so deaths shorten the exposure, as they do in a register."""
    bounds, widths = CHILDHOOD.starts, np.diff(CHILDHOOD.starts)
    hazard = np.interp(bounds, AGES + STEP / 2, np.cumsum(FORCE) * STEP) / 2
    hazard[0], hazard[1:] = 0, hazard[1:] + NEONATAL_RISK * np.where(bounds[1:] < 0.05, 0.75, 1)
    died, lived = np.zeros((2, site.runs, len(widths)))
    for run in range(site.runs):
        # Drawn from the cumulative hazard; those who outlast it are alive at 5.
        ends = site.rng.exponential(size=site.births)
        ages = np.interp(ends[ends < hazard[-1]], hazard, bounds)
        died[run] = np.histogram(ages, bounds)[0]
        lived[run] = np.clip(ages[:, None] - bounds[:-1], 0, widths).sum(axis=0)
        lived[run] += (site.births - len(ages)) * widths
    alive = survival(bounds, died, lived)
    for name, bands in (("neonatal", 2), ("infant", bounds.tolist().index(1)), ("under five", len(widths))):
        limits = risk_limits(1 - alive[:, bands], died[:, :bands], lived[:, :bands], widths[:bands])
        truth = -np.expm1(-hazard[bands])
        yield Trial(name, truth * site.births, truth, *limits)


def adult_risk(site: Site) -> Iterator[Trial]:
    adult, bounds = (STARTS >= 15) & (STARTS < 60), np.arange(15, 65, 5)
    died, lived = site.drawn(site.deaths[adult]), site.years[adult]
    limits = risk_limits(chance_of_dying(bounds, died / lived), died, lived, np.diff(bounds))
    truth = -np.expm1(-FORCE[(AGES > 15) & (AGES < 60)].sum() * STEP)
    yield Trial("q45_15", site.deaths[adult].sum(), truth, *limits)


def fertility(site: Site) -> Iterator[Trial]:
    """A woman has one birth in a year at most, so births vary less than the limits suppose."""
    women = np.round(site.years[(STARTS >= 10) & (STARTS < 50)] / 2).astype(int)
    births = site.rng.binomial(women, FERTILITY, (site.runs, len(women)))
    yield Trial("TFR", women @ FERTILITY, 5 * FERTILITY.sum(), *weighted_sum(births, women, 5)[1:])


def childbirth(site: Site) -> Iterator[Trial]:
    for name, risk in (("perinatal", PERINATAL_RISK), ("maternal", MATERNAL_RISK)):
        limits = poisson_limits(site.rng.binomial(site.births, risk, site.runs))
        yield Trial(name, risk * site.births, risk, *(each / site.births for each in limits))


def prevalence(site: Site) -> Iterator[Trial]:
    """One wife is asked for every 25 people."""
    asked = site.people // 25
    users = site.rng.binomial(asked, USERS, site.runs)
    yield Trial("prevalence", USERS * asked, USERS, *share_limits(users, asked))


def birth_intervals(site: Site) -> Iterator[Trial]:
    """The year's mothers are followed for five to six years, unless they leave."""
    medians, shares, closed = [], [], 0
    for _ in range(site.runs):
        wait = np.ceil(INTERVAL.rvs(site.births, random_state=site.rng))
        wait[site.rng.random(site.births) > GO_ON] = np.inf
        leaves = np.ceil(site.rng.exponential(1 / LEAVING_A_DAY, site.births))
        followed = np.minimum(leaves, site.rng.integers(5 * 365, 6 * 365, site.births))
        curve = kaplan_meier(np.minimum(wait, followed), wait <= followed)
        medians.append(curve.median()[1:])
        shares.append(1 - curve.at(729)[[2, 1]])
        closed += (wait <= followed).sum() / site.runs
    lower, upper = np.transpose(medians)
    # A median with no upper limit is bounded only below.
    upper = np.nan_to_num(upper, nan=np.inf)
    yield Trial("birth-interval median", closed, np.ceil(INTERVAL.ppf(0.5 / GO_ON)), lower, upper)
    short = GO_ON * INTERVAL.cdf(729)
    yield Trial("intervals under 24 months", short * site.births, short, *np.transpose(shares))


class _Sexes(_Populations):
    """Men and women, from counts instead of a register. `deaths` are by cause, sex and age."""

    def __init__(self, deaths: Array, years: Array) -> None:
        self.deaths = deaths
        self.tables = {
            sex: life_table(STARTS, each, years).assign(exposure=years)
            for sex, each in enumerate(deaths.sum(axis=0))
        }

    def gap(self) -> pd.DataFrame:
        return _gap(self, 0, self, 1, np.zeros(len(STARTS), int))


def gap(site: Site) -> Iterator[Trial]:
    """The truth is what the same rates give with no chance in them. It has fewer runs, being slow."""
    by_sex = np.outer([MEN_TO_WOMEN, 1], site.deaths) / (1 + MEN_TO_WOMEN)
    by_cause = np.multiply.outer([INJURIES, 1 - INJURIES], by_sex)
    for name, deaths in (("the gap", by_sex[None]), ("a cause's part of the gap", by_cause)):
        truth = _Sexes(1e6 * deaths, 1e6 * site.years / 2).gap()["years"][0]
        found = [_Sexes(each, site.years / 2).gap() for each in site.drawn(deaths)[: site.runs // 5]]
        limits = np.transpose([each.loc[0, ["lower", "upper"]].to_numpy(float) for each in found])
        yield Trial(name, deaths[0].sum(), truth, *limits)


def rate_ratios(site: Site) -> Iterator[Trial]:
    """The poor are younger, so the ratio must be adjusted for age."""
    poor = np.linspace(0.45, 0.25, len(STARTS))
    rich = 0.6 - poor
    own, base = POOR_TO_RICH * poor * site.deaths / 1.2, rich * site.deaths / 1.2
    _, *limits = rate_ratio(site.drawn(own), poor * site.years, site.drawn(base), rich * site.years)
    yield Trial("rate ratio", (own + base).sum(), POOR_TO_RICH, *limits)


KINDS: tuple[Callable[[Site], Iterator[Trial]], ...] = (
    death_rates, child_risks, adult_risk, fertility, childbirth, prevalence, birth_intervals, gap,
    rate_ratios,
)  # fmt: skip


def summary(trial: Trial) -> dict[str, str | float]:
    """Of the runs that give limits; `empty` is the per cent that do not."""
    given = ~np.isnan(trial.lower + trial.upper)
    too_high, too_low = (
        100 * each[given].mean() for each in (trial.lower > trial.truth, trial.upper < trial.truth)
    )
    covered = 100 - too_high - too_low
    return {
        "events": trial.events,
        "covered": covered,
        "too_high": too_high,
        "too_low": too_low,
        "empty": 100 * (1 - given.mean()),
        "outside": "" if 93 <= round(covered, 1) <= 97 else "*",
    }


@click.command(help=__doc__)
@click.option("--runs", default=10_000)
@click.option("--people", multiple=True, default=(5_000, 25_000, 100_000))
def main(runs: int, people: tuple[int, ...]) -> None:
    rows = [
        {"measure": trial.measure, "people": size} | summary(trial)
        for kind in KINDS
        for size in people
        for trial in kind(Site(size, runs))
    ]
    found = pd.concat(each for _, each in pd.DataFrame(rows).groupby("measure", sort=False))
    print(found.round(1).to_string(index=False))


if __name__ == "__main__":
    main()
