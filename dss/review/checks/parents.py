"""Mothers and fathers who cannot be."""

import numpy as np
import pandas as pd

from dss.forms import PRECISIONS
from dss.frames import index_in
from dss.lives.form_rows import date_column
from dss.lives.timeline import FEMALE, MALE
from dss.methods.days import NEVER, YEAR, Array, add_months, completed_years
from dss.reports.counting.snapshot import Snapshot
from dss.review.checks.rows import Findings, about_people, worded

YOUNGEST_PARENT = 10
POSTHUMOUS_MONTHS = {"mother": 0, "father": 10}
"""How long after a parent's death a child can be born."""
_WRONG_SEX = {"mother": (MALE, "is male"), "father": (FEMALE, "is female")}
DOUBT_DAYS = np.array([0, 16, 183, 183])
"""How far a birth date is from the ends of its possible days, if it is from a day, month, year or age."""


def impossible_parents(snapshot: Snapshot) -> Findings:
    """A child is listed once for each registered parent who cannot be so."""
    homes = snapshot.residencies
    people = snapshot.derived("people", "birth_precision", "mother_id", "father_id")
    parents = {role: homes.of(people[f"{role}_id"]) for role in ("mother", "father")}
    cycle = _cycles(*parents.values())
    born, sex = homes.born[homes.first], homes.sex[homes.first]
    died = np.full(len(born), NEVER)
    deaths = homes.ending("death")
    died[homes.person[deaths]] = homes.end[deaths]
    precision = index_in(people["birth_precision"], (*PRECISIONS, "age"))
    doubt = DOUBT_DAYS[precision]
    # A stated age or year may be a guess. As on import, two people share one tolerance.
    guess = np.where(precision > PRECISIONS.index("month"), int(snapshot.settings["age_tolerance"]) * YEAR, 0)
    for role, parent_of in parents.items():
        child = np.flatnonzero(parent_of >= 0)
        parent = parent_of[child]
        latest_birth = born[child] + doubt[child] + np.maximum(guess[child], guess[parent])
        earliest_birth = born[child] - doubt[child] - guess[child]
        too_young = completed_years(born[parent] - doubt[parent], latest_birth) < YOUNGEST_PARENT
        too_late = earliest_birth > add_months(died[parent], POSTHUMOUS_MONTHS[role])
        wrong_sex, of_wrong_sex = _WRONG_SEX[role]
        faults = pd.DataFrame(
            {
                "descendant": cycle[child] == cycle[parent],
                "sex": sex[parent] == wrong_sex,
                "age": too_young,
                "death": too_late,
            }
        )
        odd = faults.any(axis=1).to_numpy()
        child, parent, faults = child[odd], parent[odd], faults[odd].reset_index(drop=True)
        death = date_column(np.where(died[parent] == NEVER, np.nan, died[parent]))
        clauses = {
            "descendant": "makes this person their own ancestor",
            "sex": of_wrong_sex,
            "age": _age_clauses(born[parent], born[child]),
            "death": "died on " + death + ", but the birth is on " + date_column(born[child]),
        }
        said = pd.Series("", faults.index, dtype="str")
        for fault, clause in clauses.items():
            said = said.mask(faults[fault], said + ", and " + clause)
        advice = f" Check {role}_id and both people's details, and mend them with dss correct."
        message = worded(
            f"The {role}" + ", {}, {}." + advice, homes.ids.take(parent), said.str.removeprefix(", and ")
        )
        yield about_people(snapshot, "impossible_parent", child, homes.start[homes.last[child]], message)


def _cycles(mother: Array, father: Array) -> Array:
    """A number for each person, shared only by those who are each other's ancestors."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    people = len(mother)
    child, parent = np.tile(np.arange(people, dtype=np.int32), 2), np.concatenate([mother, father])
    known = parent >= 0
    links = coo_array((np.ones(known.sum()), (child[known], parent[known])), shape=(people, people))
    return connected_components(links, connection="strong")[1]


def _age_clauses(parent_born: Array, child_born: Array) -> pd.Series:
    age = pd.Series(completed_years(parent_born, child_born)).astype("str")
    return ("was aged only " + age + " at the birth").mask(
        parent_born > child_born, "is younger than the child"
    )
