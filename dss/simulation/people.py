"""The simulated people, as arrays that grow, and the forms written about them."""

from collections import defaultdict
from typing import Any

import numpy as np

from dss.methods.days import YEAR, Array
from dss.simulation.circumstances import Circumstances

SINGLE, MARRIED, WIDOWED, DIVORCED = range(4)
HERE, AWAY, GONE = range(3)


class People:
    """A link to nobody is -1. `busy` is the last month with an event: nobody has two in one month.

    `doomed` is the age in days at which a newborn, or a woman who has just delivered, will die.
    """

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
        self.education = np.zeros(0, np.int32)
        self.circumstances: Circumstances | None = None
        """Without them, everyone of an age has the same chance of dying."""

    def add(self, born: Array, female: Any, **known: Any) -> Array:
        new = np.arange(self.count, self.count + len(born))
        self.count += len(born)
        unset = {
            "mother": -1,
            "father": -1,
            "husband": -1,
            "education": -1,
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

    def educate(self, newcomers: Array, day: Any) -> None:
        if self.circumstances:
            self.education[newcomers] = self.circumstances.education(self.age(newcomers, day))

    def frailty(self, who: Array, day: Any) -> Array | float:
        if not self.circumstances:
            return 1
        mothers_education = np.where(self.mother[who] >= 0, self.education[self.mother[who]], -1)
        return self.circumstances.frailty(self.household[who], self.age(who, day), mothers_education)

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
