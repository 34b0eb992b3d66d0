"""Causes of death that are impossible at the person's age, or for their sex."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from dss.forms import PRECISIONS, SEXES
from dss.frames import index_in, is_among, texts, words
from dss.methods.days import completed_years
from dss.methods.mortality.possible_causes import Limit, limits_of
from dss.reports.counting.facts.causes import grouping
from dss.reports.counting.snapshot import Snapshot
from dss.review.checks.parents import DOUBT_DAYS
from dss.review.checks.rows import Findings, about_people, worded


def impossible_causes(snapshot: Snapshot) -> Findings:
    """A death form's cause is checked even where an autopsy replaces it, since it may show a wrong id.

    The message gives the kind of cause and not its text, which may have a name in it.
    """
    deaths = _deaths(snapshot)
    autopsies = snapshot.facts("autopsies", "person_id", "cause1").rename(columns={"cause1": "cause"})
    examined = deaths.drop(columns="cause").merge(autopsies)
    for form, stated in (("death form", deaths), ("verbal autopsy", examined)):
        found = list(_beyond_limits(snapshot, stated))
        if not found:
            continue
        rows = pd.concat(found).drop_duplicates("person")
        sentence = (
            f"The {form}" + " gives {}, but this person {}. Check the id, the cause, the sex and the age."
        )
        message = worded(sentence, rows["what"], rows["fault"])
        person, day = rows["person"].to_numpy(), rows["death_date"].to_numpy(int)
        yield about_people(snapshot, "impossible_cause", person, day, message, rows["age"].to_numpy())


def _deaths(snapshot: Snapshot) -> pd.DataFrame:
    """Each with the person's `sex` and `age`, and the `least` and `most` that an estimated age may be."""
    homes, rows = snapshot.residencies, snapshot.facts("deaths", "person_id", "death_date", "cause")
    rows = rows.assign(person=homes.of(rows["person_id"])).query("person >= 0")
    person, day = rows["person"].to_numpy(), rows["death_date"].to_numpy(int)
    precision = snapshot.derived("people", "birth_precision")["birth_precision"].take(person)
    born, doubt = homes.born[homes.first[person]], DOUBT_DAYS[index_in(precision, PRECISIONS)]
    return rows.assign(
        sex=words(SEXES, homes.sex[homes.first[person]]),
        age=completed_years(born, day),
        least=completed_years(np.minimum(born + doubt, day), day),
        most=completed_years(born - doubt, day),
    )


def _beyond_limits(snapshot: Snapshot, deaths: pd.DataFrame) -> Iterator[pd.DataFrame]:
    group_of = grouping(snapshot)
    causes: dict[Limit, list[str]] = defaultdict(list)
    for cause in sorted(deaths["cause"].dropna().unique()):
        for limit in limits_of(cause, group_of(cause)):
            causes[limit].append(cause)
    # The order settles which of a cause's two limits is told, and must not depend on the other deaths.
    for limit in sorted(causes, key=lambda limit: limit.what):
        rows = deaths[is_among(deaths["cause"], texts(causes[limit]))]
        if limit.spares_infants:
            rows = rows[rows["least"] > 0]
        other_sex = (rows["sex"] != (limit.sex or rows["sex"])) & (rows["sex"] != "unknown")
        other_age = (rows["most"] < limit.youngest) | (rows["least"] > limit.oldest)
        fault = ("was aged " + rows["age"].astype("str")).mask(other_sex, "was " + rows["sex"])
        yield rows.assign(what=limit.what, fault=fault)[other_sex | other_age]
