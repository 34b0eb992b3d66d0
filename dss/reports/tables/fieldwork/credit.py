"""Crediting events and person-time to the visits that covered them.

A completed or vacant visit brings in its household's events since the one before.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from sqlalchemy import ColumnElement

from dss.forms import OBSERVING, SEXES
from dss.frames import take_or
from dss.lives.timeline import FEMALE
from dss.methods.ages import AgeGroups
from dss.methods.days import NEVER, Array, date_of, latest_spell, person_day
from dss.methods.person_time import person_time
from dss.reports.counting.facts import events
from dss.reports.counting.facts.rounds import with_workers
from dss.reports.counting.snapshot import Snapshot
from dss.reports.counting.state.households import VISITS

EVENTS = ("births", "deaths", "in-migration", "out-migration")
AGES = AgeGroups.of_years(1, 5, 15, 20, 25, 30, 35, 40, 50, 65, 75)


@dataclass(frozen=True)
class Credited:
    """One kind of event. The arrays have a row for each group of visits, and a column for each sex and age.

    The last column is for events that age and sex do not predict.
    """

    name: str
    events: events.Events
    group: Array
    """Each event's."""
    counts: Array
    days: Array
    clustering: float
    """Twins are born together and families move together, which widens what chance allows."""


def observing_visits(snapshot: Snapshot, first: int, last: int, *where: ColumnElement[bool]) -> pd.DataFrame:
    """The completed or vacant visits of these days, with their workers, in order of `home` and `day`."""
    in_time = VISITS.c.visit_date.between(date_of(first), date_of(last))
    rows = snapshot.households.visits(["result", "worker"], in_time, VISITS.c.result.in_(OBSERVING), *where)
    return with_workers(snapshot, rows).drop_duplicates(["home", "day"], ignore_index=True)


def homes_of_stays(snapshot: Snapshot) -> Array:
    """Each residency's household. Those with no code are one more household of their village."""
    home = snapshot.households.of_residency
    return np.where(home >= 0, home, len(snapshot.households) + snapshot.residencies.village)


def credited(snapshot: Snapshot, visits: pd.DataFrame, group: Array, groups: int) -> Iterator[Credited]:
    """Each kind of event, by the `group` of the visit that found it.

    `visits` are in order of `home` and `day`. Each covers the days after `since`, through its own.
    """
    home_of_stay = homes_of_stays(snapshot)
    lived = _days_lived(snapshot, visits, home_of_stay, group, groups)
    days = np.column_stack([lived, lived.sum(axis=1)])
    for name, found in _events(snapshot, visits["since"].min(), visits["day"].max()).items():
        visit = _visit_that_found(visits, take_or(home_of_stay, found["residency"], -1), found["day"])
        found, visit = found.where(visit >= 0), visit[visit >= 0]
        counts, column = np.zeros(days.shape), np.full(len(visit), lived.shape[1])
        if name in ("births", "deaths"):
            known = found.where(is_known := ~np.isnan(found["born"].astype(float)))
            column[is_known] = known["sex"] * len(AGES) + AGES.index(known["born"], known["day"])
        np.add.at(counts, (group[visit], column), 1)
        # Among people with no household, only the events of one day can be a family's.
        has_home = visits["home"].to_numpy()[visit] < len(snapshot.households)
        _, together = np.unique(person_day(visit, np.where(has_home, 0, found["day"])), return_counts=True)
        clustering = float(together @ together / len(visit)) if len(visit) else 1
        yield Credited(name, found, group[visit], counts, days, clustering)


def _events(snapshot: Snapshot, after: int, through: int) -> dict[str, events.Events]:
    births = events.live_births(snapshot)
    kinds = (
        births.plus(sex=np.full(len(births["day"]), FEMALE)),
        events.deaths(snapshot),
        events.migrants(snapshot, "in"),
        events.migrants(snapshot, "out"),
    )
    recent = (each.where((each["day"] > after) & (each["day"] <= through)) for each in kinds)
    covered = (each.where(snapshot.coverage.includes(each["village"], each["day"])) for each in recent)
    return dict(zip(EVENTS, covered, strict=True))


def _visit_that_found(visits: pd.DataFrame, home: Array, day: Array) -> Array:
    visit = latest_spell(visits["home"].to_numpy(), visits["since"].to_numpy() + 1, home, day)
    return np.where(day <= take_or(visits["day"].to_numpy(), visit, -NEVER), visit, -1)


def _days_lived(
    snapshot: Snapshot, visits: pd.DataFrame, home_of_stay: Array, group: Array, groups: int
) -> Array:
    """The person-days that each group of visits covers, by sex and age."""
    homes, (start, end, is_covered) = snapshot.residencies, events.covered_stays(snapshot)
    edges = np.array([visits["since"].min() + 1, visits["day"].max() + 1])
    stay = np.flatnonzero(is_covered & (start < edges[1]) & (end > edges[0]))
    stays = pd.DataFrame({"stay": stay, "home": home_of_stay[stay]})
    pairs = stays.merge(visits[["home", "since", "day"]].assign(group=group))
    stay, since, day, whose = (pairs[name].to_numpy() for name in ("stay", "since", "day", "group"))
    first, last = np.maximum(start[stay], since + 1), np.minimum(end[stay], day + 1)
    cell, kept = whose * len(SEXES) + homes.sex[stay], first < last
    lived = person_time(
        homes.born[stay][kept], first[kept], last[kept], cell[kept], groups * len(SEXES), AGES, edges
    )
    return lived.days.reshape(groups, -1)
