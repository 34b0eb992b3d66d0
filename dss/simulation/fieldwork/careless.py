"""The births that a careless worker misses, and all that is lost with them."""

import numpy as np

from dss.forms import FORMS
from dss.frames import take_or
from dss.methods.days import Array, person_day
from dss.simulation.rows import Rows, chosen

_MISSED = 0.5


def miss_births(
    forms: dict[str, Rows], theirs: Array, people: int, rng: np.random.Generator
) -> dict[str, Rows]:
    """The forms without half of the live births that `theirs` marks. Twins are missed together."""
    births = forms["births"]
    child, mother = births["child_id"], births["mother_id"]
    _, confinement = np.unique(person_day(mother, births["outcome_date"]), return_inverse=True)
    unlucky = theirs & (child >= 0) & (rng.random(len(child)) < _MISSED)[confinement]
    lost, unknown = np.isin(confinement, confinement[unlucky]), np.zeros(people, bool)
    # In time a missed girl has children, and no form can bring them in.
    while not unknown[found := child[lost & (child >= 0)]].all():
        unknown[found] = True
        lost |= unknown[mother]
    forms = forms | {"births": chosen(births, ~lost)}
    return {name: _without(name, rows, unknown) for name, rows in forms.items()}


def _without(name: str, rows: Rows, unknown: Array) -> Rows:
    form = FORMS[name]
    named = {
        column: take_or(unknown, np.maximum(rows[column], -1), False)
        for column in form.of_kind("id")
        if column in rows
    }
    blanked = {column: np.where(is_unknown, -1, rows[column]) for column, is_unknown in named.items()}
    return chosen(rows | blanked, ~np.logical_or.reduce([named[column] for column in form.people]))
