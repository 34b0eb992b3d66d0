"""Whom a round's workers are to see: the households of some villages, as the register stands."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dss.errors import DssError, UsageError, unknown_choice
from dss.field_notes import FROM_THE_FIELD
from dss.frames import stack, take_or
from dss.lives.deriving.marital import MARRIED
from dss.lives.form_rows import date_column, spelling_key
from dss.lives.households import Home
from dss.lives.timeline import MALE
from dss.methods.days import NEVER, Array, day_of, iso
from dss.preparing.sampled import Sampled
from dss.register.store.consent import withdrawn_people
from dss.reports.counting.cells.grid import Request
from dss.reports.counting.cells.places import places_of
from dss.reports.counting.facts.compounds import compounds
from dss.reports.counting.facts.events import status_on
from dss.reports.counting.facts.heads import heads_on
from dss.reports.counting.facts.pregnancies import open_pregnancies
from dss.reports.counting.facts.rounds import round_named, village_workers
from dss.reports.counting.snapshot import Snapshot
from dss.reports.counting.state.households import VISITS
from dss.review.codes import in_natural_order
from dss.review.listings import held_rows

HOME = ["village", "household"]
SAMPLED = "★"
"""Marks the people who were drawn."""


@dataclass(frozen=True)
class Roster:
    """Dates are text. Rows are in order of worker, village, compound and household.

    Nobody who has withdrawn consent is in it, not even as a parent or husband.
    """

    site: str
    round: str
    dates: tuple[str, str] | None
    """The round's first and last day, if the site has a rounds form."""
    selection: tuple[str, ...]
    """The villages, areas and workers that were asked for."""
    batch: int
    villages: pd.DataFrame
    """All that are under surveillance: village, name, worker, and whether it `is_listed`."""
    members: pd.DataFrame
    """Residents, the head first and then the oldest, each with its `line`. Some may have no household.

    `is_sampled` marks those who were drawn in a sample of people.
    """
    former: pd.DataFrame
    """Those who left these villages alive, the latest first. `since` is when."""
    queries: pd.DataFrame
    """Held rows: village, household, form, person_id and message."""
    limited_to: frozenset[Home]
    """The households that the round's coverage counts, if the site has said that it is for a sample."""
    sample: Sampled | None = None
    """If it has only a sample's households."""

    @property
    def households(self) -> pd.DataFrame:
        """Each one's first member, with its `size`."""
        members = self.members.dropna(subset="household")
        size = members.groupby(HOME)["line"].transform("size")
        return members.assign(size=size)[members["line"] == 1]

    @property
    def listed_villages(self) -> pd.DataFrame:
        return self.villages[self.villages["is_listed"]]

    def of_worker(self, worker: str) -> "Roster":
        """The part of it that is in this worker's villages."""
        is_listed = self.villages["is_listed"] & (self.villages["worker"] == worker)
        codes = self.villages["village"][is_listed]
        own = {
            name: rows[rows["village"].isin(codes)].reset_index(drop=True)
            for name, rows in (("members", self.members), ("former", self.former), ("queries", self.queries))
        }
        return replace(self, selection=(worker,), villages=self.villages.assign(is_listed=is_listed), **own)

    def of_sample(self, sample: Sampled) -> "Roster":
        """The part of it that is in a sample's households. A sampled person with none is listed alone."""
        sample = sample.within(self.listed_villages["village"])
        if sample.listed.empty:
            raise DssError(f"Nobody of the sample is left to visit. {' '.join(sample.notes())}")
        homes, people = sample.homes, sample.listed.get("person_id", [])

        def its_own(rows: pd.DataFrame) -> pd.DataFrame:
            is_in = pd.MultiIndex.from_frame(rows[HOME]).isin(homes) | rows["person_id"].isin(people)
            return rows[is_in].reset_index(drop=True)

        members = _with_lines(its_own(self.members))
        return replace(
            self,
            villages=self.villages.assign(is_listed=self.villages["village"].isin(members["village"])),
            members=members.assign(is_sampled=members["person_id"].isin(people)),
            former=its_own(self.former),
            queries=its_own(self.queries),
            sample=sample,
        )

    def notes_on_sample(self) -> list[str]:
        """What has become of the sample, and whether the round's coverage will count other households."""
        notes, limit = self.sample.notes() if self.sample else [], f"dss round limit {self.round}"
        if self.sample and self.dates and not self.limited_to:
            notes.append(
                f"The coverage and work lists of round {self.round} still expect every household. If it is "
                f"for this sample alone, say so: {limit} --sample FILE"
            )
        elif self.sample and self.limited_to and not self.sample.homes <= self.limited_to:
            notes.append(
                f"The coverage of round {self.round} leaves out some of these households. To bring it up to "
                f"date: {limit} --sample FILE"
            )
        elif self.limited_to and not self.sample:
            notes.append(
                f"Round {self.round} is limited to a sample, but this roster has every household. Give "
                f"--sample FILE, or else lift the limit: {limit} --everyone"
            )
        return notes


def roster_of(snapshot: Snapshot, asked: Request, workers: tuple[str, ...]) -> Roster:
    villages, dates, limited_to = _villages(snapshot, asked, workers), None, frozenset[Home]()
    if not snapshot.facts("rounds", "round").empty:
        this = round_named(snapshot, asked.round)
        dates = iso(this.start), iso(this.end)
        limited_to = this.sample_addresses
    homes, listed = snapshot.residencies, villages["village"][villages["is_listed"]]
    last = homes.last[villages["is_listed"].to_numpy()[homes.village[homes.last]]]
    withdrawn = withdrawn_people(snapshot.connection)
    last = last[~np.isin(homes.person[last], homes.of(withdrawn))]
    if not (is_here := homes.end[last] == NEVER).any():
        raise DssError("Nobody lives in those villages now, so there is nothing to prepare.")
    away = last[~is_here]
    dead = homes.of(snapshot.facts("deaths", "person_id")["person_id"])
    away = away[~np.isin(homes.person[away], dead)]
    former = _people(snapshot, away).assign(since=date_column(homes.end[away]))
    held = held_rows(snapshot.connection, for_the_field=True)
    # A worker's own note waits for a supervisor, and asks nothing of the field.
    held = held[held["rule"] != FROM_THE_FIELD]
    return Roster(
        snapshot.settings["site"],
        asked.round or "",
        dates,
        (*asked.villages, *asked.areas, *workers),
        snapshot.batch.id,
        villages[villages["is_open"]],
        _without(withdrawn, _members(snapshot, last[is_here], villages)),
        _without(withdrawn, former).sort_values(
            ["since", "person_id"], ascending=[False, True], ignore_index=True
        ),
        held.loc[held["village"].isin(listed), [*HOME, "form", "person_id", "message"]],
        limited_to,
    )


def _without(withdrawn: pd.Series, people: pd.DataFrame) -> pd.DataFrame:
    """Make blank each parent and husband who has withdrawn consent."""
    relatives = people.filter(["mother_id", "father_id", "husband_id"])
    return people.assign(**{name: ids.mask(ids.isin(withdrawn)) for name, ids in relatives.items()})


def workers_of_villages(snapshot: Snapshot) -> dict[str, str]:
    """The worker of each village that is under surveillance and has one."""
    villages = _villages(snapshot, Request(), ())
    villages = villages[villages["is_open"]].dropna(subset="worker")
    return dict(zip(villages["village"], villages["worker"], strict=True))


def worker_called(name: str, workers: Iterable[str]) -> str:
    """That one of these workers, whatever the case and spacing."""
    known = {spelling_key(each): each for each in sorted(set(workers))}
    if not known:
        raise DssError(code="no_workers")
    if not name.strip():
        raise UsageError(code="no_worker_chosen")
    if spelling_key(name) not in known:
        raise unknown_choice("worker", name, known.values())
    return known[spelling_key(name)]


def _villages(snapshot: Snapshot, asked: Request, workers: tuple[str, ...]) -> pd.DataFrame:
    villages = snapshot.villages.assign(worker=_workers(snapshot))
    villages["is_open"] = snapshot.coverage.end[:-1] > day_of(snapshot.batch.made_on)
    place, _ = places_of(snapshot, asked.villages, asked.areas)
    villages["is_listed"] = villages["is_open"] & (True if place is None else place >= 0)
    known = sorted(set(villages["worker"].dropna()))
    if workers and not known:
        raise DssError("No village has a worker. Give them on the villages form, or choose with --village.")
    if strangers := [name for name in workers if name not in known]:
        raise DssError(str(unknown_choice("worker", strangers[0], known)))
    villages["is_listed"] &= villages["worker"].isin(workers) if workers else True
    return villages


def _workers(snapshot: Snapshot) -> pd.Series:
    """Each village's on the villages form; else whoever called there last."""
    listed = village_workers(snapshot)
    if listed.notna().all():
        return listed
    calls = snapshot.households.visits(["worker"], VISITS.c.worker.is_not(None))
    latest = calls.sort_values(["day", "worker"]).groupby("village")["worker"].last()
    return listed.fillna(snapshot.villages["village"].map(latest).astype("str"))


def _people(snapshot: Snapshot, stays: Array) -> pd.DataFrame:
    homes = snapshot.residencies
    people = snapshot.derived(
        "people", "person_id", "name", "sex", "birth_precision", "mother_id", "father_id", "other_id"
    )
    return (
        people.take(homes.person[stays])
        .reset_index(drop=True)
        .assign(
            birth_date=date_column(homes.born[stays]),
            village=snapshot.villages["village"].array.take(homes.village[stays]),
            household=homes.column("household").array.take(stays),
        )
    )


def _members(snapshot: Snapshot, stays: Array, villages: pd.DataFrame) -> pd.DataFrame:
    homes = snapshot.residencies
    pregnant = open_pregnancies(snapshot).groupby("stay").last().reindex(stays)
    members = _people(snapshot, stays).assign(
        worker=villages["worker"].array.take(homes.village[stays]),
        since=date_column(homes.start[stays]),
        is_head=np.isin(stays, heads_on(snapshot, NEVER - 1)),
        is_sampled=False,
        pregnancy_reported=date_column(pregnant["reported"].to_numpy(float)),
        pregnancy_due=date_column(pregnant["due"].to_numpy(float)),
        husband_id=homes.ids.array.take(_husbands(snapshot, homes.person[stays]), allow_fill=True),
    )
    members = members.merge(compounds(snapshot), how="left", on=HOME)
    members["compound_order"] = in_natural_order(members["compound"])
    order = {"worker": True, "village": True, "compound_order": True, "household": True, "is_head": False}
    order |= {"birth_date": True, "person_id": True}
    members = members.sort_values(list(order), ascending=list(order.values()), ignore_index=True)
    return _with_lines(members.drop(columns="compound_order"))


def _with_lines(members: pd.DataFrame) -> pd.DataFrame:
    return members.assign(line=members.groupby(HOME, dropna=False).cumcount() + 1)


def _husbands(snapshot: Snapshot, people: Array) -> Array:
    """The last man whom a form names as each married woman's husband; or -1. The worker confirms him."""
    homes, columns = snapshot.residencies, ["day", "wife", "husband"]
    links = [snapshot.facts("marriages", "marriage_date", "bride_id", "groom_id").set_axis(columns, axis=1)]
    for form, date in (("census", "census_date"), ("migrations", "migration_date")):
        stated = snapshot.facts(form, date, "person_id", "spouse_id").dropna()
        links += [stated.set_axis(order, axis=1) for order in (columns, ["day", "husband", "wife"])]
    pairs = stack(links).sort_values(["day", "husband"]).drop_duplicates("wife", keep="last")
    husband = np.full(len(homes.first) + 1, -1)
    husband[homes.of(pairs["wife"])] = homes.of(pairs["husband"])
    found = husband[people]
    is_man = take_or(homes.sex[homes.first], found, -1) == MALE
    return np.where(
        is_man & (status_on(snapshot, people, np.full(len(people), NEVER - 1)) == MARRIED), found, -1
    )
