"""Death rates at old ages where there are too few deaths to measure them.

The model is Kannisto's (Thatcher, Kannisto and Vaupel 1998): logit(mx) = level + slope x age. It is fitted by
Poisson likelihood. A few deaths cannot fix a slope, so that starts from what human populations have.
"""

from dataclasses import dataclass

import numpy as np

from dss.methods.days import Array

FIRST_AGE = 50
FEWEST_DEATHS = 3
USUAL_SLOPE, SLOPE_SD = 0.095, 0.015
_USUAL_LEVEL, _LEVEL_SD = -3.5, 4.0
"""So wide that it only keeps the fit finite, where a few people all die at once."""
_CENTRE, _STEP, _LAST_AGE = 70, 0.25, 125


@dataclass(frozen=True)
class Kannisto:
    parameters: Array
    """The logit of the rate at age 70, and its rise in a year."""
    covariance: Array

    def rate(self, age: Array) -> Array:
        return 1 / (1 + np.exp(-self.parameters[0] - self.parameters[1] * (age - _CENTRE)))

    def groups(self, starts: Array) -> tuple[Array, Array]:
        """Survivors to each of these ages, of one at the first; and the years lived in each group."""
        ages = np.arange(starts[0], _LAST_AGE + _STEP, _STEP)
        alive = np.exp(-np.append(0, np.cumsum(self.rate(ages[:-1] + _STEP / 2))) * _STEP)
        lived = np.append(0, np.cumsum((alive[1:] + alive[:-1]) / 2 * _STEP))
        return np.interp(starts, ages, alive), np.diff(np.interp([*starts, _LAST_AGE], ages, lived))

    def variance_of_ex(self, starts: Array) -> Array:
        """At each of these ages, by the delta method."""

        def ex(parameters: Array) -> Array:
            alive, lived = Kannisto(parameters, self.covariance).groups(starts)
            return np.cumsum(lived[::-1])[::-1] / alive

        nudge = 1e-5
        slopes = (
            np.array([ex(self.parameters + each) - ex(self.parameters) for each in nudge * np.eye(2)]) / nudge
        )
        return np.einsum("ia,ij,ja->a", slopes, self.covariance, slopes)


def fit_kannisto(ages: Array, deaths: Array, exposure: Array) -> Kannisto:
    """`ages` are the groups' mean ages. Half a death is added, without which log(deaths) is biased."""
    design = np.column_stack([np.ones(len(ages)), ages - _CENTRE])
    prior = np.diag([_LEVEL_SD**-2, SLOPE_SD**-2])
    usual = np.array([_USUAL_LEVEL, USUAL_SLOPE])
    crude = (deaths.sum() + 0.5) / (exposure * np.exp(USUAL_SLOPE * design[:, 1])).sum()
    parameters = np.array([min(np.log(crude), 0), USUAL_SLOPE])
    for _ in range(50):
        rate = Kannisto(parameters, prior).rate(ages)
        expected = exposure * rate
        observed = deaths + 0.5 * expected / expected.sum()
        information = design.T @ (design * (expected * (1 - rate) ** 2)[:, None]) + prior
        score = design.T @ ((observed - expected) * (1 - rate)) - prior @ (parameters - usual)
        step = np.clip(np.linalg.solve(information, score), [-1, -0.02], [1, 0.02])
        parameters = parameters + step
        if np.abs(step).max() < 1e-9:
            break
    return Kannisto(parameters, np.linalg.inv(information))
