"""One consistent state of the register, read a column at a time as tables ask for it."""

import copy
from collections.abc import Callable, Hashable
from concurrent.futures import Future
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import pandas as pd
from sqlalchemy import Connection

from dss.errors import DssError
from dss.forms import SEXES
from dss.frames import index_in, position, take_or
from dss.methods.days import NEVER, Array, day_of, latest_spell
from dss.models import Village, table_of
from dss.models.bulk import as_frame, fetch
from dss.models.joined import Joined
from dss.models.people import END_EVENTS, LEAVING_EVENTS, START_EVENTS
from dss.register.store.conditions import current, current_at
from dss.register.store.settings import read_settings
from dss.reports.counting.coverage import Coverage, assumed_end, find_coverage
from dss.reports.counting.households import Households
from dss.reports.counting.lookup import Lookup
from dss.reports.counting.observed import Observation, find_observation
from dss.reports.counting.periods import Period
from dss.reports.counting.stored import EMPTY, find_batch, read_columns

if TYPE_CHECKING:
    from dss.reports.counting.past import Past

T = TypeVar("T")
_NO_VISITS = (
    "--provisional counts through each household's last completed or vacant visit, and the register has "
    "none. Import the visits, or leave the option out."
)


class Snapshot:
    """The register now, or as it stood after an earlier batch. It lives inside one read transaction."""

    def __init__(
        self,
        connection: Connection,
        as_known_at: int | str | None = None,
        provisional: bool = False,
        option: str = "--as-known-at",
    ) -> None:
        self.connection = connection
        self.provisional = provisional
        """Whether events and person-time count only through each household's last visit."""
        self.batch, self.is_past = find_batch(connection, as_known_at, option)
        self.settings = read_settings(connection, self.batch.id)
        self.current = current_at(self.batch.id if self.is_past else None)
        self.coming: dict[tuple[str, str], Future[Joined | pd.DataFrame | None]] = {}
        self._kept: dict[Hashable, Any] = {}

    def once(self, key: Hashable, make: Callable[[], T]) -> T:
        """Remember a result. Nothing outlives the transaction, so nothing can go stale."""
        if key not in self._kept:
            self._kept[key] = make()
        return self._kept[key]

    @cached_property
    def _past(self) -> "Past":
        from dss.reports.counting.past import Past

        return Past(self.connection, self.batch.id, self.facts)

    def derived(self, name: str, *columns: str) -> pd.DataFrame:
        """Columns of people, residencies or statuses, in order of person and time."""
        if not self.is_past:
            return self.facts(name, *columns)
        kept: dict[str, pd.Series] = self.once(("columns", f"past {name}"), dict)
        if missing := [column for column in columns if column not in kept]:
            kept |= dict(self._past.columns(name, missing).items())
        return pd.DataFrame({column: kept[column] for column in columns}, copy=False)

    def facts(self, name: str, *columns: str) -> pd.DataFrame:
        """Columns of a form's rows. They line up, but their order is an accident: see `order_of`."""
        kept: dict[str, pd.Series] = self.once(("columns", name), dict)
        # What the second connection has not begun is read here, before waiting for the rest.
        tasks = {column: self.coming.pop((name, column), None) for column in columns if column not in kept}
        begun = {task for task in tasks.values() if task and not task.cancel()}
        for key in [key for key, task in self.coming.items() if task in begun]:
            del self.coming[key]
        self._read(name, [column for column, task in tasks.items() if task not in begun], kept)
        for read in (task.result() for task in begun):
            if read is not None:
                kept |= dict((as_frame(read) if isinstance(read, Joined) else read).items())
        self._read(name, [column for column in columns if column not in kept], kept)
        return pd.DataFrame({column: kept[column] for column in columns}, copy=False)

    def _read(self, name: str, columns: list[str], kept: dict[str, pd.Series]) -> None:
        if columns:
            past = self.batch.id if self.is_past else None
            kept |= dict(as_frame(read_columns(self.connection, name, columns, past)).items())

    def order_of(self, name: str, key: Array, *columns: str) -> Array:
        """The order of a form's rows by `key`, then by each of these columns, blanks last.

        An undo stores copies under new ids, so the stored order must settle no tie. A column is read only if
        there are ties left for it to settle.
        """
        order = np.argsort(key, kind="stable")
        differs = key[order[1:]] != key[order[:-1]]
        for column in columns:
            if differs.all():
                break
            tied = np.flatnonzero(np.append(~differs, False) | np.append(False, ~differs))
            tie = np.append(0, np.cumsum(differs))[tied]
            values = self.facts(name, column)[column].take(order[tied])
            rank, _ = values.factorize(sort=True, use_na_sentinel=False)
            settled = np.argsort(tie * len(tied) + rank, kind="stable")
            order[tied] = order[tied[settled]]
            differs[tied[:-1]] |= np.diff(rank[settled]) != 0
        return order

    @cached_property
    def villages(self) -> pd.DataFrame:
        table = table_of(Village)
        found = self._past.villages if self.is_past else fetch(self.connection, table, None, current(table))
        found = found[["village", "name", "area"]].fillna({"area": "unknown"})
        return found.sort_values("village", ignore_index=True)

    @cached_property
    def residencies(self) -> "Residencies":
        return Residencies(self)

    @cached_property
    def coverage(self) -> Coverage:
        if not len(self.residencies.start):
            raise DssError(EMPTY)
        return find_coverage(self)

    @cached_property
    def households(self) -> Households:
        return Households(self)

    @cached_property
    def observation(self) -> Observation | None:
        return find_observation(self)

    @property
    def stated_end(self) -> int | None:
        stated = self.settings["complete_through"]
        return day_of(date.fromisoformat(stated)) if stated else None

    @cached_property
    def complete_through(self) -> int:
        if self.stated_end is not None:
            return self.stated_end
        return self.observation.assumed_end if self.observation else assumed_end(self)

    @cached_property
    def observed_until(self) -> Array | None:
        """For provisional figures: each residency's first day that does not count."""
        if self.provisional and not self.observation:
            raise DssError(_NO_VISITS)
        return self.observation.until if self.provisional and self.observation else None

    @cached_property
    def surveillance(self) -> Period:
        start, until = int(self.coverage.start[-1]), self.observed_until
        return Period(start, self.complete_through + 1 if until is None else int(until.max()))

    def through(self, day: int) -> "Snapshot":
        """The same state, as if every household had been seen on this day."""

        def make() -> Snapshot:
            other = copy.copy(self)
            other._kept = {key: kept for key, kept in self._kept.items() if _is_columns(key)}
            other.provisional, other.observed_until = False, None
            other.surveillance = Period(self.surveillance.start, day + 1)
            return other

        return self.once(("through", day), make)


def _is_columns(key: Hashable) -> bool:
    return isinstance(key, tuple) and key[0] == "columns"


class Residencies:
    """Every residency as arrays, in order of person and time. An open one ends on NEVER."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        days = snapshot.derived("residencies", "start_date", "end_date")
        self.start, self.end = (np.fmin(days[column].to_numpy(), NEVER).astype(np.int32) for column in days)

    @cached_property
    def born(self) -> Array:
        return self.column("birth_date").to_numpy(np.int32)

    def column(self, name: str) -> pd.Series:
        return self._snapshot.derived("residencies", name)[name]

    @cached_property
    def sex(self) -> Array:
        return index_in(self.column("sex"), SEXES).astype(np.int8)

    @cached_property
    def village(self) -> Array:
        return position(self.column("village"), self._snapshot.villages["village"])

    @cached_property
    def first(self) -> Array:
        """Each person's first residency. Its place here is the person's number."""
        return np.flatnonzero(self.column("number") == 1)

    @cached_property
    def last(self) -> Array:
        """Each person's last residency."""
        return np.append(self.first[1:], len(self.start)) - 1

    @cached_property
    def person(self) -> Array:
        return (np.cumsum(self.column("number").to_numpy() == 1) - 1).astype(np.int32)

    @cached_property
    def ids(self) -> pd.Series:
        return self.column("person_id").take(self.first).reset_index(drop=True)

    def starting(self, event: str) -> Array:
        return self._with("start_event", START_EVENTS, event)

    def ending(self, event: str) -> Array:
        return self._with("end_event", END_EVENTS, event)

    def _with(self, column: str, events: tuple[str, ...], event: str) -> Array:
        codes = self._snapshot.once(column, lambda: index_in(self.column(column), events).astype(np.int8))
        return np.flatnonzero(codes == events.index(event))

    @cached_property
    def _lookup(self) -> Lookup:
        return Lookup(self.ids)

    def of(self, people: pd.Series) -> Array:
        """People's numbers, or -1."""
        return self._lookup.of(people)

    def born_of(self, person: Array) -> Array:
        return take_or(self.born[self.first].astype(float), person, np.nan)

    def village_of(self, person: Array, day: Array) -> Array:
        """Where each person lived on each day, the day of leaving included; or -1."""
        latest = latest_spell(self.person, self.start, person, day)
        return np.where(day <= take_or(self.end, latest, -NEVER), take_or(self.village, latest, -1), -1)

    def stay_at(self, person: Array, day: Array) -> Array:
        """Where an event befell each person: the residency of the day before, else of the day; or -1."""
        before, during = (latest_spell(self.person, self.start, person, each) for each in (day - 1, day))
        stay = np.where(day <= take_or(self.end, before, -NEVER), before, during)
        return np.where(day <= take_or(self.end, stay, -NEVER), stay, -1)

    def village_left(self, person: Array, day: Array, within: int) -> Array:
        """The last village of each person who had left the site, at most so many days before; or -1."""
        latest = latest_spell(self.person, self.start, person, day)
        leaves = np.zeros(len(self.start), bool)
        for event in LEAVING_EVENTS:
            leaves[self.ending(event)] = True
        away = day - take_or(self.end, latest, NEVER)
        lately = take_or(leaves, latest, False) & (away >= 0) & (away <= within)
        return np.where(lately, take_or(self.village, latest, -1), -1)
