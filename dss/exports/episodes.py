"""Residencies as episodes, for Stata's stset and R's Surv."""

from dataclasses import replace

import numpy as np
import pandas as pd

from dss.exports.columns import Column
from dss.exports.privacy import Privacy
from dss.methods.days import YEAR, Array, person_day
from dss.reports.counting.cells.grid import Grid, Request
from dss.reports.counting.facts import events
from dss.reports.counting.facts.characteristics import event_values, own_names, scopes
from dss.reports.counting.facts.compounds import numbered_compounds
from dss.reports.counting.facts.events import Spells
from dss.reports.counting.snapshot import Snapshot

ABOUT = "A row for each stay in a household, split where one of the site's characteristics changes."
_SPLIT = "The episode is split here, with no event, because a characteristic changes."
ENDS = {
    "death": "Died",
    "out_migration": "Left the site",
    "internal_move": "Moved to another home in the site",
    "exit": "Refused, withdrew consent or was lost; or the village left surveillance",
    "ongoing": "Still resident at the end of the period",
}
COLUMNS = {
    "episode": Column("Number of the episode in the person's life", "whole number"),
    "start_date": Column("First day at risk", "date"),
    "end_date": Column("Day the episode ended, which is not part of it", "date"),
    "start_event": Column(
        "How the episode began",
        "category",
        values={
            "enumeration": "Found by a census; or resident already when the period or the coverage began; "
            "or came from a village that is not in the file",
            "birth": "Born in the site",
            "in_migration": "Arrived from outside the site",
            "internal_move": "Came from another home in the site",
        },
        empty=_SPLIT,
    ),
    "end_event": Column("How the episode ended", "category", values=ENDS, empty=_SPLIT),
    "died": Column("1 if the episode ended in death", "category", values={"0": "It did not", "1": "It did"}),
    "entry_age": Column(
        "Age at start_date, in days / 365.25; later, after an episode of no days", "number", unit="years"
    ),
    "exit_age": Column("Age at end_date; half a day on, for an episode of no days", "number", unit="years"),
    "person_days": Column("Days at risk", "whole number", unit="days"),
}


def as_dates(days: Array) -> Array:
    return np.asarray(days).astype("int64").astype("M8[D]").astype("M8[s]")


def _with_some_length(person: Array, start: Array, end: Array) -> tuple[Array, Array]:
    """Each episode's start and end, in days with fractions.

    stset and Surv drop an episode of no length, and with it a death on the day of birth. So it takes half of
    what is left of its day, and the person's next episode starts from there.
    """
    place = np.arange(len(start))
    is_first_of_day = np.diff(person_day(person, start), prepend=-1) != 0
    earlier_that_day = place - np.maximum.accumulate(np.where(is_first_of_day, place, 0))
    rest_of_day = 0.5**earlier_that_day
    return start + 1 - rest_of_day, np.maximum(end, start + 1 - rest_of_day / 2)


def _of_last_events(snapshot: Snapshot, name: str) -> pd.Series:
    """By residency: the value on the form of the death or departure that ended it."""
    found, parts = event_values(snapshot, name), []
    words = pd.array([*found.values, "unknown"], "str")
    for form, codes in found.codes.items():
        ended = events.deaths(snapshot) if form == "deaths" else events.migrants(snapshot, "out")
        parts.append(pd.Series(words[codes[ended[f"row_of_{form}"]]], ended["residency"]))
    return pd.concat(parts)


def episodes(snapshot: Snapshot, asked: Request, privacy: Privacy) -> pd.DataFrame:
    """An episode that outlasts the period is `ongoing`, and ends on the day after it.

    One is split where a characteristic changes, with no event on either side of the split.
    """
    grid, homes = Grid(snapshot, replace(asked, by=(*own_names(snapshot), *asked.by))), snapshot.residencies
    lived = grid.residents()
    chosen = grid.place(lived.who) >= 0
    start, until = np.maximum(lived.start[chosen], grid.period.start), lived.end[chosen]
    who = lived.who.where(chosen).plus(until=until)
    # As in the tables, a death or departure takes a value that was stated on its own day.
    has_event = (until < grid.period.end) & ~np.isin(who["residency"], homes.ending("internal_move"))
    lived = grid.places.split(Spells("episodes", who, start, np.minimum(until, grid.period.end) + has_event))
    which, start, end = lived.who["residency"], lived.start, np.minimum(lived.end, lived.who["until"])
    follows, goes_on = np.diff(which, prepend=-1) == 0, np.diff(which, append=-1) == 0
    ongoing, born = lived.who["until"] >= grid.period.end, homes.born[which]
    is_lost = np.isin(which, events.at_coverage(snapshot, "end")["residency"])
    stored = snapshot.derived(
        "residencies", "person_id", "number", "sex", "village", "household", "start_event", "end_event"
    )
    stored = stored.take(which).reset_index(drop=True)
    people = (
        snapshot.derived("people", "mother_id", "father_id", *["name"] * privacy.names)
        .take(homes.person[which])
        .reset_index(drop=True)
    )
    end_event = stored["end_event"].mask(is_lost, "exit").mask(ongoing, "ongoing").mask(goes_on)
    causes = pd.Series(events.deaths(snapshot)["cause"], events.deaths(snapshot)["residency"])
    # A move from a village outside the selection is, to this file, an entry from nowhere.
    unexplained = (start > homes.start[which]) | (
        (stored["start_event"] == "internal_move") & ~np.isin(which - 1, which)
    )
    entered, left = _with_some_length(homes.person[which], start, end)
    rows = pd.DataFrame(
        {
            "person_id": stored["person_id"],
            "episode": stored["number"].astype(int),
            "sex": stored["sex"],
            "birth_date": as_dates(born),
            "village": stored["village"],
            "area": snapshot.villages["area"].array.take(homes.village[which]),
            "household": stored["household"],
            "start_date": as_dates(start),
            "start_event": stored["start_event"].mask(unexplained, "enumeration").mask(follows),
            "end_date": as_dates(end),
            "end_event": end_event,
            "died": (end_event == "death").astype("int8"),
            "cause": causes.reindex(which).mask(ongoing | is_lost | goes_on).array,
            "entry_age": (entered - born) / YEAR,
            "exit_age": (left - born) / YEAR,
            "person_days": end - start,
            **people,
        }
    )
    for name, each in grid.places.characteristics.items():
        rows[name] = pd.array([*each.values, "unknown"], "str")[each.on(homes.person[which], start)]
    for name in (name for name, scope in scopes(snapshot).items() if not scope.stays):
        rows[name] = _of_last_events(snapshot, name).reindex(which).mask(ongoing | is_lost | goes_on).array
    if "compound" not in rows:
        rows["compound"] = numbered_compounds(snapshot).codes_of(events.home_of(snapshot, which))
    if follows.any():
        rows["episode"] += pd.Series(follows).groupby(homes.person[which]).cumsum()
    rows = privacy.applied(rows)
    # They are in order already, unless the ids have been replaced.
    in_order = rows["person_id"].equals(stored["person_id"])
    return rows if in_order else rows.sort_values(["person_id", "episode"], ignore_index=True)
