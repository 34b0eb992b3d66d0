"""Joining the first census's couples and single people into larger households."""

import numpy as np

from dss.methods.days import Array
from dss.simulation.people import People

_OLD = 48
_MOST_AT_HOME = 7
_GENERATION = (19, 34)
"""The least and most years between an old mother and the son who houses her."""


def house_together(people: People, age: Array, rng: np.random.Generator) -> None:
    """The old join a married son, and most who are left alone join a family. Nobody changes village."""
    everyone = np.arange(people.count)
    husband, female = people.husband[everyone], people.female[everyone] == 1
    hosts = husband[(husband >= 0) & (age < _OLD)]
    if not len(hosts):
        return
    _foster_out(people)
    # Villages are set far apart on the scale of age, so one search finds a man of the right village and age.
    scale = people.village[everyone] * 1000 + age
    hosts = hosts[np.argsort(scale[hosts])]

    def host_near(wanted: Array) -> Array:
        return hosts[np.minimum(np.searchsorted(scale[hosts], wanted), len(hosts) - 1)]

    mothers = np.flatnonzero(female & (age >= _OLD) & (people.children[everyone] > 0))
    sons = host_near(scale[mothers] - rng.uniform(*_GENERATION, len(mothers)))
    younger_parent = np.minimum(scale[mothers], scale[np.where(husband < 0, everyone, husband)[mothers]])
    fits = (people.village[sons] == people.village[mothers]) & (younger_parent - scale[sons] >= 17)
    sons, first = np.unique(sons[fits], return_index=True)
    mothers = mothers[fits][first]
    people.mother[sons], people.father[sons] = mothers, husband[mothers]
    people.living[mothers] = np.maximum(people.living[mothers], 1)
    _join(people, mothers, sons)

    home = people.household[everyone]
    alone = np.flatnonzero((np.bincount(home)[home] == 1) & ((age < 18) | (rng.random(len(age)) < 0.85)))
    families = host_near(people.village[alone] * 1000 + rng.uniform(22, 50, len(alone)))
    near = people.village[families] == people.village[alone]
    _join(people, alone[near], families[near])


def _foster_out(people: People) -> None:
    """The census gives a few mothers far too many children. The surplus are left alone, to join others."""
    children = np.flatnonzero(people.mother[: people.count] >= 0)
    children = children[np.argsort(people.mother[children], kind="stable")]
    mothers = people.mother[children]
    surplus = children[np.arange(len(children)) - np.searchsorted(mothers, mothers) >= _MOST_AT_HOME]
    people.household[surplus] = surplus


def _join(people: People, guests: Array, hosts: Array) -> None:
    """Each guest brings their whole household."""
    home = people.household[: people.count]
    becomes = np.arange(home.max() + 1)
    becomes[home[guests]] = home[hosts]
    home[:] = becomes[home]
