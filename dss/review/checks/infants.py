"""Infants whom a move has parted from their mothers."""

import numpy as np
import pandas as pd

from dss.frames import take_or
from dss.lives.form_rows import date_column
from dss.methods.days import NEVER, Array, completed_years, latest_spell
from dss.reports.counting.facts.events import mothers
from dss.reports.counting.snapshot import Snapshot
from dss.review.checks.rows import Findings, about_stays, worded

DAYS_TO_FOLLOW = 7
"""Two forms of one journey may give different days."""
_AWAY = -1
_SENTENCES = {
    True: "An infant who stayed when the mother, {}, {} on {}. If both went, enter the child's move.",
    False: "An infant whose mother, {}, stayed when the child {} on {}. If both went, enter her move.",
}
"""By whether it was the mother who went."""


def infants_left_behind(snapshot: Snapshot) -> Findings:
    """A move's form is easily made for the mother alone, and her baby then seems to live on in the site."""
    homes = snapshot.residencies
    own, hers = _stays_together(snapshot)
    day = np.minimum(homes.end[own], homes.end[hers]).astype(int)
    ends_by = {event: np.zeros(len(homes.start), bool) for event in ("out_migration", "internal_move")}
    for event, marks in ends_by.items():
        marks[homes.ending(event)] = True
    has_moved = ends_by["out_migration"] | ends_by["internal_move"]
    mother_went, child_went = (has_moved[stay] & (homes.end[stay] == day) for stay in (hers, own))
    is_move = (mother_went | child_went) & (completed_years(homes.born[own], day) < 1)
    own, hers, day, mother_went, child_went = (
        each[is_move] for each in (own, hers, day, mother_went, child_went)
    )

    # A move within the site may take some time, and counts from its arrival.
    mover = np.where(mother_went, hers, own)
    is_internal = ends_by["internal_move"][mover]
    later = np.where(is_internal, take_or(homes.start, mover + 1, 0), day) + DAYS_TO_FOLLOW
    child, mother = homes.person[own], homes.person[hers]
    is_apart = ~_is_one_home(snapshot, _stay_on(snapshot, child, later), _stay_on(snapshot, mother, later))
    ended = _last_days(snapshot)
    odd = is_apart & (ended[mother] > later) & (ended[child] > np.where(child_went, later, day))

    how = np.where(is_internal, "moved to another household", "left the site")
    for is_mother, sentence in _SENTENCES.items():
        listed = odd & (mother_went == is_mother) & (mother_went != child_went)
        message = worded(sentence, homes.ids.take(mother[listed]), how[listed], date_column(day[listed]))
        yield about_stays(snapshot, "infant_left_behind", own[listed], message)
    listed = odd & mother_went & child_went
    sentence = "An infant who left home with the mother, {}, on {}, but for another place. Check both moves."
    message = worded(sentence, homes.ids.take(mother[listed]), date_column(day[listed]))
    yield about_stays(snapshot, "infant_left_behind", own[listed], message)


def _stays_together(snapshot: Snapshot) -> tuple[Array, Array]:
    """Each residency that began in infancy, with each of the mother's in that home at the same time."""
    homes = snapshot.residencies
    own = np.flatnonzero(completed_years(homes.born, homes.start) < 1)
    infants = pd.DataFrame({"own": own, "person": mothers(snapshot)[homes.person[own]]})
    pairs = infants.merge(pd.DataFrame({"person": homes.person, "hers": np.arange(len(homes.person))}))
    own, hers = pairs["own"].to_numpy(), pairs["hers"].to_numpy()
    began, ended = (
        np.maximum(homes.start[own], homes.start[hers]),
        np.minimum(homes.end[own], homes.end[hers]),
    )
    # One may come on the day that the other goes, which is no life together unless it is the birth.
    overlap = (began < ended) | ((began == ended) & (began == homes.born[own]))
    together = overlap & (ended != NEVER) & _is_one_home(snapshot, own, hers)
    return own[together], hers[together]


def _stay_on(snapshot: Snapshot, person: Array, day: Array) -> Array:
    """Each person's residency at the close of a day, or _AWAY. One who has died in the site stays there."""
    homes = snapshot.residencies
    stay = latest_spell(homes.person, homes.start, person, day)
    return np.where((homes.end[stay] > day) | np.isin(stay, homes.ending("death")), stay, _AWAY)


def _is_one_home(snapshot: Snapshot, one: Array, other: Array) -> Array:
    """Two who are away may be together. So may two in a village, if either has no household's code."""
    village, home = snapshot.residencies.village, snapshot.households.of_residency
    same_village = take_or(village, one, _AWAY) == take_or(village, other, _AWAY)
    mine, theirs = take_or(home, one, -1), take_or(home, other, -1)
    return same_village & ((mine == theirs) | (mine < 0) | (theirs < 0))


def _last_days(snapshot: Snapshot) -> Array:
    """The day of each person's death, in the site or outside it, or of an exit that was their last."""
    homes, deaths = snapshot.residencies, snapshot.facts("deaths", "person_id", "death_date")
    days = np.where(np.isin(homes.last, homes.ending("exit")), homes.end[homes.last], NEVER)
    person = homes.of(deaths["person_id"])
    np.minimum.at(days, person[person >= 0], deaths["death_date"].to_numpy(days.dtype)[person >= 0])
    return days
