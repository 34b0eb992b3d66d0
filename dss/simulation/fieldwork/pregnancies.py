"""Pregnancies noticed at visits, worked back from their outcomes."""

import numpy as np

from dss.forms import TERM
from dss.frames import take_or
from dss.methods.days import NEVER, YEAR, Array, person_day
from dss.simulation.fieldwork.stays import Stays
from dss.simulation.fieldwork.visits import COMPLETED
from dss.simulation.rows import ABSENT, Rows, chosen

_LENGTHS = np.array([(262, 296), (200, 290), (50, 170), (50, 90)])
"""The least and most days from the last period to a live birth, stillbirth, miscarriage and abortion."""
_NOTICED_FROM = 61
_TOLD = 0.85
"""The chance that a woman tells of her pregnancy, at each visit."""


def pregnancy_reports(births: Rows, visits: Rows, stays: Stays, rng: np.random.Generator) -> Rows:
    """One report at most for each pregnancy. `visits` are in order of household and day."""
    # Twins are one pregnancy.
    first = np.unique(person_day(births["mother_id"], births["outcome_date"]), return_index=True)[1]
    mother, ended = births["mother_id"][first], births["outcome_date"][first]
    last_period = ended - rng.integers(*_LENGTHS[births["outcome"][first]].T)
    day = _told_on(mother, last_period + _NOTICED_FROM, ended, visits, stays, rng)
    recalled = last_period + rng.integers(-7, 8, len(day))
    way = rng.choice(3, len(day), p=[0.25, 0.4, 0.35])
    months = np.minimum((day - last_period) * 12 / YEAR, 9).astype(int)
    reports = {
        "report_date": day,
        "mother_id": mother,
        "expected_date": np.where(way == 0, np.maximum(recalled + TERM, day + 1), ABSENT),
        "lmp_date": np.where(way == 1, recalled, ABSENT),
        "months_pregnant": np.where(way == 2, months, ABSENT),
    }
    return chosen(reports, day < NEVER)


def _told_on(
    mother: Array, since: Array, ended: Array, visits: Rows, stays: Stays, rng: np.random.Generator
) -> Array:
    """Follows each woman from visit to visit, and from home to home, until she tells or it is over."""
    completed = visits["result"] == COMPLETED
    home, visited = (np.append(visits[name][completed], -1) for name in ("household", "visit_date"))
    keys = person_day(home[:-1], visited[:-1])
    told, since = np.full(len(mother), NEVER), since.copy()
    while len(waiting := np.flatnonzero((told == NEVER) & (since < ended))):
        stay = stays.latest(mother[waiting], since[waiting])
        leaves = take_or(stays.end, stay, -NEVER)
        visit = np.searchsorted(keys, person_day(stays.household[stay], since[waiting]))
        day = np.where(home[visit] == stays.household[stay], visited[visit], NEVER)
        tells = (day < np.minimum(leaves, ended[waiting])) & (rng.random(len(waiting)) < _TOLD)
        told[waiting[tells]] = day[tells]
        # A woman who is away is looked for again a fortnight later.
        since[waiting] = np.where(leaves > since[waiting], np.minimum(day + 1, leaves), since[waiting] + 14)
    return told
