"""The register as a census would find it on one day, beside what it observed in the year up to that day."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from dss.frames import take_or
from dss.lives.timeline import FEMALE
from dss.methods.ages import AgeGroups
from dss.methods.days import YEAR, Array, add_months, completed_years, latest_spell, person_day
from dss.methods.rates import ratio
from dss.reports.counting.cells.grid import Grid, Request
from dss.reports.counting.facts import events
from dss.reports.counting.facts.events import Events
from dss.reports.counting.periods import MONTHS_IN, Period
from dss.reports.counting.snapshot import Snapshot
from dss.reports.tables.population import on_a_day

FIVE_YEARS = AgeGroups.of_years(*range(5, 100, 5))


class CrossSection:
    """`grid` has a cell for each population.

    With a period, the day is mid-period, and the period is what is observed.
    """

    def __init__(self, snapshot: Snapshot, request: Request) -> None:
        request = on_a_day(snapshot, request)
        self.snapshot, self.on = snapshot, request.on
        if self.on is not None:
            Grid(snapshot, replace(request, by=()))  # It refuses a day outside surveillance.
            start = max(int(add_months(self.on + 1, -12)), snapshot.surveillance.start)
            request = replace(
                request,
                on=None,
                period=Period(start, self.on + 1),
                by=tuple(each for each in request.by if each not in MONTHS_IN),
            )
        self.by = request.by
        self.grid = Grid(snapshot, replace(request, by=tuple(each for each in request.by if each != "age")))

    @cached_property
    def people(self) -> Events:
        """The residents on each span's day, with `cell`, `person`, `years` of age and `status`."""
        homes, lived = self.snapshot.residencies, self.grid.residents()
        days = [span.middle()[0] - 1 if self.on is None else self.on for span in self.grid.spans]
        stays = [lived.who["residency"][(lived.start <= day) & (lived.end > day)] for day in days]
        stay = np.concatenate(stays)
        found = self.grid.select(
            events.of_residencies(self.snapshot, stay, homes.start).plus(
                day=np.repeat(days, [*map(len, stays)])
            )
        )
        person = homes.person[found["residency"]]
        status = events.status_on(self.snapshot, person, found["day"])
        return found.plus(person=person, years=completed_years(found["born"], found["day"]), status=status)

    @property
    def women(self) -> Events:
        return self.people.where(self.people["sex"] == FEMALE)

    def each(self, people: Events, *columns: str) -> Iterator[tuple[int, pd.DataFrame]]:
        """Each cell's people. A table with no dimensions has its one cell even if that is empty."""
        frame = pd.DataFrame({name: people[name] for name in ("cell", *columns)})
        yield from frame.groupby("cell") if len(frame) or self.grid.by else [(0, frame)]

    def observed_ages(self, happened: Events, exposed: Events, sex: int | None = None) -> dict[str, Array]:
        """By cell: how many events, their mean exact age, and that mean with the age structure taken out.

        The last rests on rates, and so on `exposed`: the events of those who were at risk.
        """
        grid, aged = self.grid, self.grid.with_ages(FIVE_YEARS)
        happened, exposed = (grid.select(each.where(~np.isnan(each["born"]))) for each in (happened, exposed))
        days = aged.person_time(aged.residents(sex)).days.ravel()[aged.select(exposed)["cell"]]

        def mean_age(chosen: Events, weights: Array) -> Array:
            years = (chosen["day"] - chosen["born"]) / YEAR
            total, weight = (
                np.bincount(chosen["cell"], each, grid.size) for each in (weights * years, weights)
            )
            return ratio(total, weight)

        return {
            "observed_events": np.bincount(happened["cell"], minlength=grid.size),
            "observed_mean_age": mean_age(happened, np.ones(len(happened["day"]))),
            "standardised_mean_age": mean_age(exposed, np.nan_to_num(ratio(1, days))),
        }

    def lists(self, own: tuple[str, ...] = (), /, **columns: Callable[[], Events] | Events) -> None:
        self.grid.lists(tuple(dict.fromkeys((*self.by, *own))), **columns)

    def table(self, rows: list[dict[str, Any]], *columns: str, own: tuple[str, ...] = ()) -> pd.DataFrame:
        frame = pd.DataFrame(rows, columns=["cell", *own, *columns, "note"])
        return self.grid.labelled(frame, tuple(dict.fromkeys((*self.by, *own))))


def left_out(known: Array, what: str) -> list[str]:
    return [f"{1 - known.mean():.1%} of {what}, and are left out"] if not known.all() else []


def children_born(snapshot: Snapshot, person: Array, day: Array) -> Array:
    """Each woman's live births by the close of each day: the last number stated for her, plus those
    registered since.

    Someone born in the site, or last stated to be single, starts from none. Otherwise, with no number, it is
    NaN.
    """

    def statements() -> tuple[Array, ...]:
        homes, born = snapshot.residencies, events.entries(snapshot, "birth")
        parts = [(homes.person[born["residency"]], born["day"], np.zeros(len(born["day"])))]
        for form, date in (("census", "census_date"), ("migrations", "migration_date")):
            rows = snapshot.facts(form, "person_id", date, "children_ever_born", "marital_status")
            number = (
                rows["children_ever_born"]
                .fillna(pd.Series(0.0, rows.index).where(rows["marital_status"] == "single"))
                .dropna()
            )
            parts.append(
                (
                    homes.of(rows["person_id"][number.index]),
                    rows[date][number.index].to_numpy(),
                    number.to_numpy(),
                )
            )
        who, when, stated = (np.concatenate(column) for column in zip(*parts, strict=True))
        order, births = np.lexsort((stated, person_day(who, when))), events.live_births(snapshot)
        return who[order], when[order], stated[order], person_day(births["mother"], births["day"])

    who, when, stated, births = snapshot.once("children stated", statements)
    last = latest_spell(who, when, person, day)
    by_now, by_then = (
        np.searchsorted(births, person_day(person, each), side="right")
        for each in (day, take_or(when, last, 0))
    )
    return take_or(stated, last, np.nan) + by_now - by_then
