"""Findings of `dss check` on absences, pregnancy reports, heads and visits."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from dss.forms import OBSERVING, TOO_SOON_TO_KNOW
from dss.frames import take_or
from dss.lives.form_rows import date_column
from dss.methods.days import NEVER, Array, completed_years, latest_spell, person_day
from dss.reports.counting.facts.heads import heads_stated
from dss.reports.counting.facts.pregnancies import last_outcome, reports_of
from dss.reports.counting.snapshot import Snapshot
from dss.reports.counting.state.households import VISITS

SHORT_ABSENCE = 30
"""Days. Absences under this, or under shortest_absence if that is longer, are listed."""
TOO_YOUNG_TO_STAY = 5
Findings = Iterator[pd.DataFrame]


def absences(snapshot: Snapshot) -> Findings:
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
    yield pd.DataFrame(
        {
            "check": np.where(days == 0, "same_day_absence", "short_absence"),
            "village": _villages(snapshot, homes.village_of(person, day - 1)),
            "person_id": homes.ids.array.take(person),
            "value": days,
            "message": "Left on " + date_column(day) + " and came back " + returned + ". " + effect,
        }
    )


def born_during_absences(snapshot: Snapshot) -> Findings:
    """The mother's time away counts, so her child must be a birth here, or fertility is too low."""
    if not int(snapshot.settings["shortest_absence"]):
        return
    homes, people = snapshot.residencies, snapshot.derived("people", "mother_id", "birth_precision")
    first = np.intersect1d(homes.first, homes.starting("in_migration"))
    people, born = people.take(homes.person[first]), homes.born[first]
    village = homes.village_of(homes.of(people["mother_id"]), born)
    odd = (village >= 0) & (people["birth_precision"] == "day").to_numpy()
    yield pd.DataFrame(
        {
            "check": "born_to_a_resident",
            "village": _villages(snapshot, village[odd]),
            "person_id": homes.ids.array.take(homes.person[first[odd]]),
            "message": "Entered as a migrant, but was born on "
            + date_column(born[odd])
            + ", when the mother counted as resident. Void the arrival, and import the birth.",
        }
    )


def late_pregnancy_reports(snapshot: Snapshot) -> Findings:
    homes, reports = snapshot.residencies, reports_of(snapshot)
    mother, reported = reports["mother"].to_numpy(), reports["reported"].to_numpy()
    last_end = last_outcome(snapshot, mother, reported)
    odd = (reported > last_end) & (reported <= last_end + TOO_SOON_TO_KNOW)
    yield pd.DataFrame(
        {
            "check": "pregnancy_report_after_outcome",
            "village": _villages(snapshot, homes.village_of(mother[odd], reported[odd])),
            "person_id": homes.ids.array.take(mother[odd]),
            "value": (reported - last_end)[odd],
            "message": "Reported pregnant on "
            + date_column(reported[odd])
            + ", but a pregnancy of hers ended on "
            + date_column(last_end[odd])
            + ". The report is taken to be of that one. If it is of a new one, correct a date.",
        }
    )


def _villages(snapshot: Snapshot, numbers: Array) -> Any:
    return snapshot.villages["village"].array.take(numbers, allow_fill=True)


def household_spellings(snapshot: Snapshot) -> Findings:
    households = snapshot.households
    homes = pd.DataFrame({"village": _villages(snapshot, households.village), "code": households.code})
    homes["key"] = homes["code"].str.replace(" ", "").str.lower().str.lstrip("0")
    alike = homes[homes.duplicated(["village", "key"], keep=False)].groupby(["village", "key"])["code"]
    found = alike.agg(" and ".join).astype("str").reset_index()
    message = (
        "The households "
        + found["code"]
        + " differ only in case, spacing or leading zeros. If they are one, correct a form."
    )
    yield found[["village"]].assign(check="household_spelling", message=message)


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
    yield pd.DataFrame(
        {
            "check": "move_from_another_home",
            "village": _villages(snapshot, homes.village[before[odd]]),
            "person_id": moves["person_id"][odd].array,
            "message": "The visit to "
            + moves["household"][odd].array
            + " gives this person's move on "
            + date_column(day[odd])
            + ", but they lived in another home by then. Ask there, and void the move if they stayed.",
        }
    )


def heads(snapshot: Snapshot) -> Findings:
    stated, homes = heads_stated(snapshot), snapshot.residencies
    if stated.empty:
        return
    names = "The " + stated["form"] + " form of " + date_column(stated["day"]) + " names this person as head"
    where = (" of " + stated["household"]).fillna(" of a household with no code")
    message = names + where + ", but they were no member of it that day, so that has no effect."
    yield stated.assign(check="head_not_a_member", message=message)[stated["stay"] < 0]

    valid = stated[stated["stay"] >= 0]
    valid = valid.assign(home=snapshot.households.of_residency[valid["stay"]])
    valid = valid.drop_duplicates(["home", "day", "stay"])
    both = valid[valid.duplicated(["home", "day"], keep=False)]
    yield pd.DataFrame(
        {
            "check": "two_heads",
            "village": _villages(snapshot, homes.village[both["stay"]]),
            "person_id": both["person_id"].array,
            "message": "One of several who are named as head of "
            + snapshot.households.code.array.take(both["home"].to_numpy())
            + " on "
            + date_column(both["day"])
            + ". A visit's word is taken first, then the oldest. Correct the other.",
        }
    )


def visits(snapshot: Snapshot) -> Findings:
    if not snapshot.observation and snapshot.facts("visits", "result").empty:
        return
    rows = snapshot.households.visits(["result", "round", "respondent_id"])

    def listing(name: str, chosen: Any, fault: Any, person: str | None = None) -> pd.DataFrame:
        own = rows[chosen]
        message = "The visit to " + own["household"] + " on " + date_column(own["day"]) + fault(own)
        return own[["village"]].assign(check=name, person_id=own[person] if person else None, message=message)

    yield listing(
        "visit_to_no_household",
        rows["home"] < 0,
        lambda _: " is in no table, since nobody in the register has lived there. Correct or void it.",
    )
    yield listing(
        "unknown_respondent",
        rows["respondent_id"].notna() & (snapshot.residencies.of(rows["respondent_id"]) < 0),
        lambda _: " was answered by this id, which is not in the register. Check it.",
        "respondent_id",
    )
    yield listing(
        "respondent_of_another_village",
        _answered_elsewhere(snapshot, rows),
        lambda _: " was answered by a member of another village's household of that code. Check it.",
        "respondent_id",
    )
    if snapshot.observation:
        yield listing(
            "stray_visit",
            rows["result"].isin(OBSERVING) & (rows["day"] < snapshot.observation.first_visit),
            lambda _: " is before surveillance, or long before nearly all the others. Check its year.",
        )
    dates = snapshot.facts("rounds", "round", "start_date", "end_date").set_index("round")
    own = dates.reindex(rows["round"]).reset_index(drop=True)
    yield listing(
        "visit_outside_round",
        (rows["day"] < own["start_date"]) | (rows["day"] > own["end_date"]),
        lambda odd: " counts in round " + odd["round"] + ", but is outside its dates. Check both.",
    )
    yield _vacant_but_occupied(snapshot)


def _answered_elsewhere(snapshot: Snapshot, visits: pd.DataFrame) -> Array:
    """A visit that came with no village was given the only one known then to have its code."""
    homes, households = snapshot.residencies, snapshot.households
    stay = homes.stay_at(homes.of(visits["respondent_id"]), visits["day"].to_numpy())
    home = take_or(households.of_residency, stay, -1)
    has_the_code = households.code.array.take(home, allow_fill=True) == visits["household"].array
    return np.asarray(has_the_code) & (home != visits["home"].to_numpy())


def children_left_alone(snapshot: Snapshot) -> Findings:
    """As when a birth is imported after the move of its whole household."""
    homes, households = snapshot.residencies, snapshot.households
    home, is_open = households.of_residency, homes.end == NEVER
    last_left, eldest_born = np.full(len(households) + 1, -NEVER), np.full(len(households) + 1, NEVER)
    np.maximum.at(last_left, home[~is_open], homes.end[~is_open])
    np.minimum.at(eldest_born, home[is_open], homes.born[is_open])
    stay = np.flatnonzero(is_open & (home >= 0) & (last_left[home] >= homes.start))
    stay = stay[completed_years(eldest_born[home[stay]], last_left[home[stay]]) < TOO_YOUNG_TO_STAY]
    yield pd.DataFrame(
        {
            "check": "child_left_alone",
            "village": _villages(snapshot, homes.village[stay]),
            "person_id": homes.ids.array.take(homes.person[stay]),
            "message": "A small child, still resident in "
            + households.code.array.take(home[stay])
            + " after all the others had gone, on "
            + date_column(last_left[home[stay]])
            + ". Import the child's move.",
        }
    )


def _vacant_but_occupied(snapshot: Snapshot) -> pd.DataFrame:
    """Their last visit found nobody living there, yet their members go on adding person-time."""
    households, homes = snapshot.households, snapshot.residencies
    rows = households.visits([], VISITS.c.result == OBSERVING[1])
    rows = rows[(rows["home"] >= 0) & (rows["day"] == households.last_seen[rows["home"]])]
    found_empty = np.full(len(households) + 1, -NEVER)
    found_empty[rows["home"]] = rows["day"]
    day = found_empty[households.of_residency]
    stay = np.flatnonzero((homes.start <= day) & (homes.end > day))
    return pd.DataFrame(
        {
            "check": "resident_of_vacant_household",
            "village": _villages(snapshot, homes.village[stay]),
            "person_id": homes.ids.array.take(homes.person[stay]),
            "message": "Still resident in "
            + households.code.array.take(households.of_residency[stay])
            + " on "
            + date_column(day[stay])
            + ", when it was found vacant. Import the move, or use dss move-household.",
        }
    )
