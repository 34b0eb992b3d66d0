"""Short absences, and moves that are missing or that the wrong household reported."""

import numpy as np
import pandas as pd

from dss.frames import position
from dss.lives.form_rows import date_column
from dss.methods.days import latest_spell, person_day
from dss.reports.counting.snapshot import Snapshot
from dss.reports.counting.state.households import VISITS
from dss.review.checks.rows import Findings, about_people, about_stays, listing, worded

SHORT_ABSENCE = 30
"""Days. Absences under this, or under shortest_absence if that is longer, are listed."""


def short_absences(snapshot: Snapshot) -> Findings:
    homes, shortest = snapshot.residencies, int(snapshot.settings["shortest_absence"])
    moves = snapshot.facts("migrations", "person_id", "migration_date", "direction")
    person, day = homes.of(moves["person_id"]), moves["migration_date"].to_numpy(int)
    left, came = (np.sort(person_day(person, day)[moves["direction"] == each]) for each in ("out", "in"))
    # Someone who arrives and leaves on one day has made a visit, and was not absent.
    ends = homes.ending("out_migration")
    visits = ends[(homes.start[ends] == homes.end[ends]) & np.isin(ends, homes.starting("in_migration"))]
    on_visit = person_day(homes.person[visits], homes.start[visits])
    back = np.searchsorted(came, left + np.isin(left, on_visit))
    days = np.append(came, np.iinfo(np.int64).max)[back] - left
    is_short = days < max(SHORT_ABSENCE, shortest)
    is_listed = (moves["direction"] == "out").to_numpy() & np.isin(person_day(person, day), left[is_short])
    person, day = person[is_listed], day[is_listed]
    days = days[np.searchsorted(left, person_day(person, day))]
    effect = np.where(
        days < shortest,
        f"That is under shortest_absence, {shortest} days, so they stay resident.",
        "It counts as a departure and an arrival. If it was a visit or a move within the site, correct "
        "the forms, or see the setting shortest_absence.",
    )
    returned = pd.Series("on " + date_column(day + days)).mask(days == 0, "the same day").array
    message = worded("Left on {} and came back {}. {}", date_column(day), returned, effect)
    name = np.where(days == 0, "same_day_absence", "short_absence")
    yield listing(snapshot, name, person, homes.village_of(person, day - 1), message, days)


def born_during_absences(snapshot: Snapshot) -> Findings:
    """The mother's time away counts, so her child must be a birth here, or fertility is too low."""
    if not int(snapshot.settings["shortest_absence"]):
        return
    homes, people = snapshot.residencies, snapshot.derived("people", "mother_id", "birth_precision")
    first = np.intersect1d(homes.first, homes.starting("in_migration"))
    people, born = people.take(homes.person[first]), homes.born[first]
    village = homes.village_of(homes.of(people["mother_id"]), born)
    odd = (village >= 0) & (people["birth_precision"] == "day").to_numpy()
    message = worded(
        "Entered as a migrant, but was born on {}, when the mother counted as resident. "
        "Void the arrival, and enter the birth.",
        date_column(born[odd]),
    )
    yield listing(snapshot, "born_to_a_resident", homes.person[first[odd]], village[odd], message)


def found_elsewhere(snapshot: Snapshot) -> Findings:
    """A later census only confirms a resident, so it shows a move that nobody reported."""
    homes, rows = snapshot.residencies, snapshot.facts("census", "person_id", "census_date", "village")
    person, day = homes.of(rows["person_id"]), rows["census_date"].to_numpy()
    stated = position(rows["village"], snapshot.villages["village"])
    odd = (homes.village_of(person, day) != stated) & (homes.village_of(person, day - 1) != stated)
    sentence = "The census of {} found this person in {}. Import the internal move."
    message = worded(sentence, date_column(day[odd]), rows["village"][odd])
    yield about_people(snapshot, "found_elsewhere", person[odd], day[odd], message)


def counted_after_leaving(snapshot: Snapshot) -> Findings:
    """As when a late departure is dated before a census row, such as the one that names a split's head."""
    homes = snapshot.residencies
    stay = np.setdiff1d(homes.starting("enumeration"), homes.first)
    stay = stay[np.isin(stay - 1, homes.ending("out_migration"))]
    sentence = (
        "Left on {}, but a census row of {} counts this person again, with no arrival. "
        "If they came back, enter the arrival. If not, void that census row."
    )
    message = worded(sentence, date_column(homes.end[stay - 1]), date_column(homes.start[stay]))
    yield about_stays(snapshot, "counted_after_leaving", stay, message)


def moves_from_elsewhere(snapshot: Snapshot) -> Findings:
    """An old roster may still list someone who has moved, and a household that goes would take her along."""
    visits = snapshot.households.visits(["submission"], VISITS.c.submission.is_not(None))
    if visits.empty:
        return
    homes, households = snapshot.residencies, snapshot.households
    moves = snapshot.facts("migrations", "person_id", "migration_date", "direction", "submission")
    moves = moves[moves["direction"] != "in"].merge(visits[["submission", "home", "household"]])
    person, day = homes.of(moves["person_id"]), moves["migration_date"].to_numpy(int)
    before, after = homes.stay_at(person, day), latest_spell(homes.person, homes.start, person, day)
    odd = (households.of_residency[before] != moves["home"]) & (
        households.of_residency[after] != moves["home"]
    )
    odd = odd.to_numpy() & (before >= 0)
    sentence = (
        "The visit to {} gives this person's move on {}, but they lived in another home by then. "
        "Ask there, and void the move if they stayed."
    )
    message = worded(sentence, moves["household"][odd], date_column(day[odd]))
    yield about_stays(snapshot, "move_from_another_home", before[odd], message)
