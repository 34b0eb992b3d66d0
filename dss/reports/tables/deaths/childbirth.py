"""Deaths of babies and mothers around childbirth. Age is the mother's."""

from functools import partial

import numpy as np
import pandas as pd

from dss.forms import LONGEST_PREGNANCY, OUTCOMES, TOO_SOON_TO_KNOW
from dss.frames import by_value, take_or
from dss.lives.timeline import MALE
from dss.methods.ages import MOTHERS
from dss.methods.days import NEVER, Array, completed_years, latest_spell, person_day
from dss.methods.rates import poisson_limits, ratio
from dss.reports.counting.cells.grid import Grid, Request
from dss.reports.counting.cells.notes import notes_of
from dss.reports.counting.facts import events
from dss.reports.counting.facts.causes import autopsy_columns, columns_in, deaths_by_cause
from dss.reports.counting.facts.events import Events
from dss.reports.counting.facts.pregnancies import last_outcome, reports_of
from dss.reports.counting.snapshot import Snapshot
from dss.reports.tables.definition import limit_columns

FIRST_WEEK, AFTER_PREGNANCY = 7, 42
YOUNGEST, OLDEST = 10, 54
_LATE = r"\s*O9[67]"
"""ICD-10's obstetric deaths more than 42 days after delivery."""
_OBSTETRIC = r"\s*(A34|F53)"
"""Those that it codes in other chapters: obstetrical tetanus, and mental disorders of the puerperium."""


def perinatal(snapshot: Snapshot, request: Request) -> pd.DataFrame:
    """Each baby counts, so a stillborn twin does."""
    grid, babies = Grid(snapshot, request, MOTHERS), events.outcomes(snapshot)
    still = OUTCOMES.index("stillbirth")
    counts = grid.counts(
        total_births=babies.where(babies["outcome"] <= still),
        stillbirths=babies.where(babies["outcome"] == still),
        early_neonatal_deaths=_early_deaths(snapshot),
    )
    total, lost = counts["total_births"], counts["stillbirths"] + counts["early_neonatal_deaths"]
    tops = {"stillbirth": counts["stillbirths"], "perinatal": lost}
    limits: dict[str, Array] = {}
    for name, top in tops.items():
        ends = (np.minimum(each, np.maximum(total, top)) for each in poisson_limits(top))
        limits |= limit_columns(name, (ratio(each, total) for each in ends), 1000)
    if unknown := int(grid.count(babies.where(babies["outcome"] == OUTCOMES.index("unknown"))).sum()):
        grid.notes.append(f"pregnancies of unknown outcome are left out: {unknown:,} in the whole table")
    rows = grid.cells(
        total + lost > 0,
        **counts,
        **{f"{name}_rate": ratio(top, total, 1000) for name, top in tops.items()},
        **limits,
        note=notes_of(grid.size, (total == 0, "no births")),
    )
    return grid.labelled(rows)


def _early_deaths(snapshot: Snapshot) -> Events:
    """Of babies who were born in the site, since no others are among the births. Each has its mother."""
    homes, died = snapshot.residencies, events.deaths(snapshot)
    died = died.where(died["day"] - died["born"] < FIRST_WEEK)
    child = homes.person[died["residency"]]
    is_native = np.isin(homes.first[child], homes.starting("birth"))
    mother = events.mothers(snapshot)[child]
    return (
        events.with_birth_forms(snapshot, died)
        .plus(mother=mother, born=homes.born_of(mother))
        .where(is_native)
    )


def maternal_mortality(snapshot: Snapshot, request: Request) -> pd.DataFrame:
    grid, died = Grid(snapshot, request, MOTHERS), deaths_by_cause(snapshot)
    died = died.plus(row_of_births=partial(_outcome_before, snapshot, died))
    by_dates, by_cause = snapshot.once("pregnancy-related", lambda: _pregnancy_related(snapshot, died))
    counts = grid.counts(
        pregnancy_related_deaths=died.where(by_dates | by_cause), live_births=events.live_births(snapshot)
    )
    deaths, births = counts.values()
    lower, upper = (ratio(each, births, 100_000) for each in poisson_limits(deaths))
    if inferred := int(grid.count(died.where(by_cause)).sum()):
        grid.notes.append(
            "deaths that only their cause or verbal autopsy shows to be pregnancy-related: "
            f"{inferred:,} in the whole table"
        )
    if snapshot.facts("pregnancy_reports", "report_date").empty:
        grid.notes.append(
            "the register has no reports of pregnancies, so deaths before delivery may be missed"
        )
    rows = grid.cells(
        deaths + births > 0,
        **counts,
        ratio=ratio(deaths, births, 100_000),
        lower=lower,
        upper=upper,
        note=notes_of(grid.size, (births == 0, "no live births")),
    )
    return grid.labelled(rows)


def _outcome_before(snapshot: Snapshot, died: Events) -> Array:
    """The birth form of the pregnancy that ended up to 42 days before each death; or -1."""
    ended, woman = events.pregnancies(snapshot), snapshot.residencies.person[died["residency"]]
    last = latest_spell(ended["mother"], ended["day"], woman, died["day"])
    is_recent = died["day"] - last_outcome(snapshot, woman, died["day"]) <= AFTER_PREGNANCY
    return np.where(is_recent, take_or(ended["row_of_births"], last, -1), -1)


def _pregnancy_related(snapshot: Snapshot, died: Events) -> tuple[Array, Array]:
    """Marks the deaths that the register's dates show to be so, and those that only their cause does."""
    woman, day = snapshot.residencies.person[died["residency"]], died["day"]
    last_end, reports = last_outcome(snapshot, woman, day), reports_of(snapshot)
    reports = reports.take(np.argsort(person_day(reports["mother"], reports["reported"])))
    latest = latest_spell(reports["mother"].to_numpy(), reports["reported"].to_numpy(), woman, day)
    # A pregnancy with no outcome is taken to have ended on its expected day.
    until = (reports["due"] + AFTER_PREGNANCY).fillna(reports["reported"] + LONGEST_PREGNANCY).to_numpy()
    is_open = take_or(reports["reported"].to_numpy(), latest, -NEVER) > last_end + TOO_SOON_TO_KNOW
    by_dates = (day - last_end <= AFTER_PREGNANCY) | (is_open & (day <= take_or(until, latest, -NEVER)))
    status = by_value(autopsy_columns(snapshot), lambda extra: columns_in(extra).get("pregstat", ""))
    was_pregnant = status.str.contains("pregnant at death|within 6 weeks", case=False).to_numpy()
    # An obstetric death within a year of a registered outcome is a late one, and does not count.
    cause = pd.Series(died["cause"], dtype="str")
    is_obstetric = (died["cause_group"] == "maternal") | cause.str.match(_OBSTETRIC, case=False).to_numpy()
    is_obstetric &= is_open | (day - last_end > 365)
    is_late = cause.str.match(_LATE, case=False).to_numpy()
    age = completed_years(died["born"], day)
    could_be = (died["sex"] != MALE) & (age >= YOUNGEST) & (age <= OLDEST)
    return by_dates, ~by_dates & (was_pregnant | (is_obstetric & ~is_late)) & could_be
