"""The simulated people, as arrays that grow, and the forms written about them."""

from collections import defaultdict
from typing import Any

import numpy as np

from dss.methods.days import YEAR, Array
from dss.simulation import schedules

SINGLE, MARRIED, WIDOWED, DIVORCED = range(4)
HERE, AWAY, GONE = range(3)
VILLAGE_SIZE = 1100


class People:
    """A link to nobody is -1. `busy` is the last month with an event: nobody has two in one month."""

    def __init__(self, rng: np.random.Generator, villages: int) -> None:
        self.rng, self.villages, self.count, self._households = rng, villages, 0, 0
        self.rows: dict[str, list[dict[str, Array]]] = defaultdict(list)
        self.born, self.female, self.where, self.status, self.village, self.household = np.zeros(
            (6, 0), np.int32
        )
        self.mother, self.father, self.husband, self.married_on, self.busy = np.zeros((5, 0), np.int32)
        self.pregnancies, self.children, self.living, self.delivered, self.doomed = np.zeros((5, 0), np.int32)
        self.weans, self.reluctance = np.zeros((2, 0), np.int32)
        """A wife uses contraception while more than `reluctance` in 1,000 wives of her age do."""

    def add(self, born: Array, female: Any, **known: Any) -> Array:
        new = np.arange(self.count, self.count + len(born))
        self.count += len(born)
        unset = {
            "mother": -1,
            "father": -1,
            "husband": -1,
            "busy": -(10**6),
            "delivered": -(10**6),
            "weans": -(10**6),
        }
        reluctance = self.rng.integers(1000, size=len(new))
        values = unset | {"born": born, "female": female, "reluctance": reluctance} | known
        for name, column in list(vars(self).items()):
            if isinstance(column, np.ndarray):
                if len(column) < self.count:
                    column = np.append(column, np.full(self.count, GONE, np.int32))
                    setattr(self, name, column)
                column[new] = values.get(name, 0)
        return new

    def new_households(self, count: int) -> Array:
        self._households += count
        return np.arange(self._households - count, self._households)

    def age(self, who: Array, day: Any) -> Array:
        return np.clip((day - self.born[who]) / YEAR, 0, 120).astype(int)

    def years_ago(self, day: Any, years: Array) -> Array:
        return (day - years * YEAR).astype(int)

    def pick(self, shares: dict[str, int], count: int) -> Array:
        weights = np.array(list(shares.values()))
        return self.rng.choice(np.array(list(shares), object), count, p=weights / weights.sum())

    def write(self, form: str, **columns: Any) -> None:
        self.rows[form].append(dict(zip(columns, np.broadcast_arrays(*columns.values()), strict=True)))

    def described(self, who: Array) -> dict[str, Array]:
        """The newcomer columns."""
        women = (self.female[who] == 1) & (self.status[who] != SINGLE)
        return {
            "village": self.village[who],
            "household": self.household[who],
            "sex": self.female[who],
            "birth_date": self.born[who],
            "marital_status": self.status[who],
            "children_ever_born": np.where(self.female[who] == 1, self.children[who] * women, -1),
            "mother_id": self.mother[who],
            "father_id": self.father[who],
            "spouse_id": self.husband[who],
        }


def first_census(rng: np.random.Generator, population: int, day: int) -> People:
    """Adults from a growing population's ages, paired off by age; children go to mothers old enough."""
    people = People(rng, max(2, round(population / VILLAGE_SIZE)))
    years = np.arange(95)
    shares = np.exp(-np.cumsum(schedules.rate("deaths", years)) - 0.024 * years)
    age = rng.choice(years, population, p=shares / shares.sum()) + rng.random(population)
    everyone = people.add(people.years_ago(day, age), rng.random(population) < 0.49)
    female = people.female[everyone] == 1
    people.household[everyone] = people.new_households(population)
    people.village[everyone] = rng.integers(people.villages, size=population)
    wed = age > np.where(female, 13, 19) + rng.gamma(2.5, np.where(female, 1.6, 2.4))
    widowed = wed & (rng.random(population) < np.where(female, 1, 0.2) * np.clip((age - 28) / 48, 0, 0.9))
    people.status[everyone] = np.where(widowed, WIDOWED, np.where(wed & female, MARRIED, SINGLE))
    wives, men = (np.flatnonzero(wed & ~widowed & each) for each in (female, ~female))
    wives, men = (group[np.argsort(-age[group] + rng.normal(0, 2, len(group)))] for group in (wives, men))
    couples = min(len(wives), len(men))
    people.married_on[wives] = people.years_ago(day, np.maximum(age[wives] - 17, 0.1))
    wives, men = wives[np.sort(rng.permutation(len(wives))[:couples])], men[:couples]
    people.husband[wives], people.status[men] = men, MARRIED
    _house(people, wives, men)
    ever = np.flatnonzero(wed & female)
    by_age = np.cumsum(0.8 * schedules.rate("pregnancies", years) * (years >= 17))
    people.children[ever] = rng.poisson(by_age[age[ever].astype(int)])
    young = np.flatnonzero(~wed & (age < 25))
    if len(ever):
        ever = ever[np.argsort(age[ever])]
        wanted = age[young] + rng.triangular(16, 23, 44, len(young))
        mothers = ever[np.minimum(np.searchsorted(age[ever], wanted), len(ever) - 1)]
        young, mothers = (each[age[mothers] - age[young] >= 15] for each in (young, mothers))
        people.mother[young], people.father[young] = mothers, people.husband[mothers]
        _house(people, young, mothers)
        np.maximum.at(people.delivered, mothers, people.born[young])
    people.weans[everyone] = people.delivered[everyone] + schedules.BREASTFEEDING_DAYS
    at_home = np.bincount(people.mother[young][people.mother[young] >= 0], minlength=population)
    people.children[everyone] = np.maximum(people.children[everyone], at_home)
    people.living[everyone] = np.maximum(rng.binomial(people.children[everyone], 0.78), at_home)
    people.pregnancies[everyone] = people.children[everyone] + rng.binomial(people.children[everyone], 0.1)
    # Many older people know only their age, and round it.
    rounded = np.where(rng.random(population) < 0.4, np.round(age / 5) * 5, age).astype(int)
    stated = np.where((age > 30) & (rng.random(population) < 0.3), rounded, -1)
    people.write("census", census_date=day, person_id=everyone, **people.described(everyone), age=stated)
    return people


def _house(people: People, who: Array, hosts: Array) -> None:
    people.village[who], people.household[who] = people.village[hosts], people.household[hosts]
