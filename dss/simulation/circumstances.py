"""Wealth and education, and their known effects on dying.

A household's wealth never changes, and every form that puts someone in a household states it. Education is
stated once, on entry. So the values that act here are, on every day, those that dss derives from the forms.
The two are drawn apart from each other and from age, so neither confounds the other.
"""

import numpy as np

from dss.methods.days import Array
from dss.simulation.rows import Rows
from dss.simulation.schedules import EDUCATION, SCHOOLED_BY, WEALTH, Levels

CHARACTERISTICS = ("education", "wealth")
ORDER = f"education: {', '.join(EDUCATION)}; wealth: {', '.join(WEALTH)}"
_HOUSEHOLDS_AT_ONCE = 4096


class Circumstances:
    """A value is a place among its levels, or -1 for unknown, which has the average rates."""

    def __init__(self, rng: np.random.Generator) -> None:
        self._rng, self._wealth = rng, np.zeros(0, int)

    def wealth(self, household: Array) -> Array:
        while len(self._wealth) <= household.max(initial=0):
            self._wealth = np.append(self._wealth, self._draw(WEALTH, _HOUSEHOLDS_AT_ONCE))
        return np.where(household >= 0, self._wealth[np.maximum(household, 0)], -1)

    def education(self, age: Array) -> Array:
        """Of people who enter the site at these ages."""
        return np.where(age >= SCHOOLED_BY, self._draw(EDUCATION, len(age)), -1)

    def frailty(self, household: Array, age: Array, mothers_education: Array) -> Array:
        """What each person's death rate is multiplied by. It averages 1."""
        by_mother = _effect(EDUCATION, np.where(age < 5, mothers_education, -1))
        return _effect(WEALTH, self.wealth(household)) * by_mother

    def stated(self, forms: dict[str, Rows], education: Array) -> dict[str, Rows]:
        """The forms, with a column for each characteristic that they state."""
        census, births, moves, visits = (forms[name] for name in ("census", "births", "migrations", "visits"))

        def of_entrants(rows: Rows) -> Rows:
            level = np.where(rows["sex"] >= 0, education[rows["person_id"]], -1)
            return rows | {"education": _words(EDUCATION, level)} | of_homes(rows["household"])

        def of_homes(household: Array) -> Rows:
            return {"wealth": _words(WEALTH, self.wealth(household))}

        return forms | {
            "census": of_entrants(census),
            "migrations": of_entrants(moves),
            "births": births | of_homes(np.where(births["child_id"] >= 0, births["home"], -1)),
            "visits": visits | of_homes(np.where(visits["respondent_id"] >= 0, visits["household"], -1)),
        }

    def _draw(self, levels: Levels, count: int) -> Array:
        return self._rng.choice(len(levels), count, p=[level.share for level in levels.values()])


def _effect(levels: Levels, values: Array) -> Array:
    shares, ratios = np.array(list(levels.values())).T
    return np.append(ratios / (shares @ ratios), 1)[values]


def _words(levels: Levels, values: Array) -> Array:
    return np.array([*levels, ""], object)[values]
