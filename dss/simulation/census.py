"""The people whom a simulated site begins with."""

import numpy as np

from dss.methods.days import Array
from dss.simulation import schedules
from dss.simulation.circumstances import Circumstances
from dss.simulation.housing import house_together
from dss.simulation.people import MARRIED, SINGLE, WIDOWED, People

VILLAGE_SIZE = 1100


def first_census(rng: np.random.Generator, population: int, day: int, *, visited: bool) -> People:
    """Adults from a growing population's ages, paired off by age; children go to mothers old enough.

    Where households are `visited`, they take in the old and the single, and people's circumstances differ.
    """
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
    if visited:
        house_together(people, age, rng.spawn(1)[0])
        people.circumstances = Circumstances(rng.spawn(1)[0])
        people.educate(everyone, day)
    # Many older people know only their age, and round it.
    rounded = np.where(rng.random(population) < 0.4, np.round(age / 5) * 5, age).astype(int)
    stated = np.where((age > 30) & (rng.random(population) < 0.3), rounded, -1)
    people.write("census", census_date=day, person_id=everyone, **people.described(everyone), age=stated)
    return people


def _house(people: People, who: Array, hosts: Array) -> None:
    people.village[who], people.household[who] = people.village[hosts], people.household[hosts]
