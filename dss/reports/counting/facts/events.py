"""The register's events, each with the day, age, sex and village that a table counts it by."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, wraps
from typing import Any, Self

import numpy as np
import pandas as pd

from dss.forms import FORMS, LEFT_BEFORE_WEDDING, OUTCOMES, SEXES, STATUSES
from dss.frames import index_in, position, take_or, words
from dss.lives.timeline import FEMALE, MALE
from dss.methods.days import NEVER, Array, add_months, births_at_age, latest_spell, person_day
from dss.reports.counting.snapshot import Snapshot

FORM_NUMBERS = {name: number for number, name in enumerate(FORMS)}
_NO_CAUSE = ["unknown", "indeterminate", "undetermined", "cause of death unknown"]


@dataclass(frozen=True)
class Events:
    """Columns are read when first asked for, so a table pays only for what it uses.

    Every kind has `day`, `born` (NaN if the age is unknown), `sex`, `village` and `residency` (-1 if none).
    `home` is the number of the household that puts it in its village, or -1.
    For its record, it has `ends`, if it is a residency's start or end; or else `form`, `record` (a place
    among that form's facts) and `listed`, the person to name.
    One that a birth, death or migration form describes has its place among that form's facts, or -1, in
    `row_of_births`, `row_of_deaths` or `row_of_migrations`.
    """

    columns: dict[str, Callable[[], Any]]
    _read: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, **columns: Any) -> Self:
        def reader(value: Any) -> Callable[[], Any]:
            return value if callable(value) else lambda: value

        return cls({name: reader(value) for name, value in columns.items()})

    def __getitem__(self, name: str) -> Any:
        if name not in self._read:
            values = self.columns[name]()
            self._read[name] = values.array if isinstance(values, pd.Series) else values
        return self._read[name]

    def where(self, chosen: Array) -> Self:
        places = np.flatnonzero(chosen) if chosen.dtype == bool else chosen
        return self.of(**{name: lambda name=name: self[name][places] for name in self.columns})

    def labelled(self, **labels: str) -> Self:
        """With the same word in each of these columns throughout."""
        return self.plus(
            **{name: pd.array([word], "str").repeat(len(self["day"])) for name, word in labels.items()}
        )

    def plus(self, **columns: Any) -> Self:
        return self.of(**({name: lambda name=name: self[name] for name in self.columns} | columns))


@dataclass(frozen=True)
class Spells:
    """Stretches of person-time, and who lived them."""

    name: str
    who: Events
    start: Array
    end: Array


def remembered(read: Callable[..., Events]) -> Callable[..., Events]:
    @wraps(read)
    def remembering(snapshot: Snapshot, *arguments: str) -> Events:
        return snapshot.once((read.__name__, *arguments), lambda: read(snapshot, *arguments))

    return remembering


def of_residencies(snapshot: Snapshot, which: Array, days: Array) -> Events:
    homes = snapshot.residencies
    return Events.of(
        residency=which,
        day=days[which],
        ends=lambda: np.full(len(which), days is homes.end),
        born=lambda: homes.born[which],
        sex=lambda: homes.sex[which],
        village=lambda: homes.village[which],
        home=lambda: snapshot.households.of_residency[which],
    )


def home_of(snapshot: Snapshot, stay: Array) -> Array:
    """The household of each residency; -1 for none."""
    return take_or(snapshot.households.of_residency, stay, -1)


def covered_stays(snapshot: Snapshot) -> tuple[Array, Array, Array]:
    """Each residency's start and end, cut to its village's coverage, and whether any of it is left.

    For provisional figures, it is cut at its household's last visit too.
    """
    homes, coverage, until = snapshot.residencies, snapshot.coverage, snapshot.observed_until
    if coverage.is_whole and until is None:
        return homes.start, homes.end, np.array(True)

    def cut() -> tuple[Array, Array, Array]:
        first, last = coverage.start[homes.village], coverage.end[homes.village]
        last = last if until is None else np.minimum(last, until[:-1])
        is_left = (homes.end >= first) & (homes.start < last) & (first < last)
        return np.maximum(homes.start, first), np.minimum(homes.end, last), is_left

    return snapshot.once("covered stays", cut)


@remembered
def at_coverage(snapshot: Snapshot, edge: str) -> Events:
    """Those who were resident already at its `start`, or still at its `end`."""
    homes, (start, end, is_left) = snapshot.residencies, covered_stays(snapshot)
    if edge == "start":
        return of_residencies(snapshot, np.flatnonzero(is_left & (start > homes.start)), start)
    ends = NEVER if snapshot.coverage.is_whole else snapshot.coverage.end[homes.village]
    return of_residencies(snapshot, np.flatnonzero(is_left & (end == ends) & (end != NEVER)), end)


@remembered
def entries(snapshot: Snapshot, event: str) -> Events:
    entered = of_residencies(snapshot, snapshot.residencies.starting(event), snapshot.residencies.start)
    return with_birth_forms(snapshot, entered) if event == "birth" else entered


def with_birth_forms(snapshot: Snapshot, events: Events) -> Events:
    """With the row of each one's own birth."""
    return events.plus(row_of_births=lambda: _rows_about(snapshot, events, "births", "child_id"))


def _rows_about(snapshot: Snapshot, events: Events, form: str, column: str) -> Array:
    """Each person's place among the rows of a form that has at most one for them; or -1."""
    people = snapshot.residencies.column("person_id").take(events["residency"])
    return position(people, snapshot.facts(form, column)[column])


@remembered
def endings(snapshot: Snapshot, event: str) -> Events:
    return of_residencies(snapshot, snapshot.residencies.ending(event), snapshot.residencies.end)


@remembered
def deaths(snapshot: Snapshot) -> Events:
    died = endings(snapshot, "death")

    def cause() -> Any:
        facts = snapshot.facts("deaths", "person_id", "cause")
        people = snapshot.residencies.column("person_id").take(died["residency"])
        reported = facts["cause"].array.take(position(people, facts["person_id"]))
        autopsies = snapshot.facts("autopsies", "person_id", "cause1")
        found = autopsies["cause1"].array.take(position(people, autopsies["person_id"]), allow_fill=True)
        return pd.Series(found).fillna(pd.Series(reported))

    return died.plus(cause=cause, row_of_deaths=lambda: _rows_about(snapshot, died, "deaths", "person_id"))


def mothers(snapshot: Snapshot) -> Array:
    """Each person's mother's number, or -1."""
    return snapshot.once(
        "mothers", lambda: snapshot.residencies.of(snapshot.derived("people", "mother_id")["mother_id"])
    )


def is_unknown_cause(causes: Any) -> Array:
    """A verbal autopsy that could not decide has not given a cause."""
    return pd.Series(causes, dtype="str").fillna("unknown").str.casefold().isin(_NO_CAUSE).to_numpy()


@remembered
def migrants(snapshot: Snapshot, direction: str) -> Events:
    moves = entries(snapshot, "in_migration") if direction == "in" else endings(snapshot, "out_migration")

    def row() -> Array:
        homes = snapshot.residencies
        facts = snapshot.facts("migrations", "person_id", "migration_date", "direction")
        facts = facts[facts["direction"] == direction]
        stated = pd.Index(person_day(homes.of(facts["person_id"]), facts["migration_date"]))
        found = stated.get_indexer(person_day(homes.person[moves["residency"]], moves["day"]))
        return facts.index.to_numpy()[found]

    return moves.plus(
        reason=lambda: snapshot.facts("migrations", "reason")["reason"].take(row()), row_of_migrations=row
    )


@remembered
def outcomes(snapshot: Snapshot) -> Events:
    """The births rows in order of mother, date and row. Age is the mother's, and sex the child's."""
    homes = snapshot.residencies
    facts = snapshot.facts("births", "outcome_date", "outcome", "mother_id")
    mother, day = homes.of(facts["mother_id"]), facts["outcome_date"].to_numpy(np.int32)
    order = snapshot.order_of(
        "births", person_day(mother, day), "source_row", *FORMS["births"].people, *FORMS["births"].columns
    )
    mother, day, outcome = mother[order], day[order], index_in(facts["outcome"], OUTCOMES)[order]
    opens = (mother < 0) | (np.diff(mother, prepend=-1) != 0) | (np.diff(day, prepend=0) > 1)

    def stated(column: str) -> pd.Series:
        return snapshot.facts("births", column)[column].take(order)

    def village() -> Array:
        lived = homes.village_of(mother, day)
        return np.where(lived >= 0, lived, position(stated("village"), snapshot.villages["village"]))

    def home() -> Array:
        lived = homes.stay_on(mother, day)
        written = pd.DataFrame({"village": stated("village"), "household": stated("household")})
        return np.where(lived >= 0, home_of(snapshot, lived), snapshot.households.of(written))

    def sex() -> Array:
        # A later form may give the sex that the birth form lacked.
        written = index_in(stated("sex").fillna("unknown"), SEXES).copy()
        doubtful = np.flatnonzero((written > FEMALE) & (outcome == 0))
        if len(doubtful):
            written[doubtful] = homes.sex[homes.first[homes.of(stated("child_id").take(doubtful))]]
        return written

    def residency() -> Array:
        stay = homes.stay_at(mother, day)
        if len(away := np.flatnonzero(stay < 0)):
            stay[away] = take_or(homes.first, homes.of(stated("child_id").take(away)), -1)
        return stay

    return Events.of(
        day=day,
        residency=residency,
        form=lambda: np.full(len(day), FORM_NUMBERS["births"]),
        record=order,
        row_of_births=order,
        listed=lambda: np.where((child := homes.of(stated("child_id"))) >= 0, child, mother),
        mother=mother,
        born=lambda: homes.born_of(mother),
        sex=sex,
        village=village,
        home=home,
        outcome=outcome,
        pregnancy=np.cumsum(opens) - 1,
        child_id=lambda: stated("child_id"),
        source_row=lambda: stated("source_row").to_numpy(),
        previous_pregnancies=lambda: stated("previous_pregnancies").to_numpy(),
        living_children=lambda: stated("living_children").to_numpy(),
    )


@remembered
def live_births(snapshot: Snapshot) -> Events:
    return outcomes(snapshot).where(outcomes(snapshot)["outcome"] == 0)


@remembered
def pregnancies(snapshot: Snapshot) -> Events:
    """Each is dated by its first child. OUTCOMES are in the order in which they decide its own."""
    rows = outcomes(snapshot)
    number = rows["pregnancy"]
    first = np.flatnonzero(np.diff(number, prepend=-1))

    def least(column: str) -> Array:
        return np.fmin.reduceat(rows[column], first) if len(first) else rows[column]

    def count(where: Array) -> Array:
        return np.bincount(number, where, len(first)).astype(int)

    def sexes() -> Any:
        boys, girls = (count(rows["sex"] == sex) > 0 for sex in (MALE, FEMALE))
        return words(("unknown", "male", "female", "mixed"), boys + 2 * girls)

    return rows.where(first).plus(
        listed=lambda: rows["mother"][first],
        outcome=lambda: words(OUTCOMES, least("outcome")),
        live_births=lambda: count(rows["outcome"] == 0),
        plurality=lambda: np.maximum(count(rows["outcome"] != OUTCOMES.index("unknown")), 1),
        previous_pregnancies=lambda: least("previous_pregnancies"),
        living_children=lambda: least("living_children"),
        sexes=sexes,
    )


@remembered
def statuses(snapshot: Snapshot) -> Events:
    """Marital spells, with the person's number and the status as a code.

    A child who enters with no status is single, until the register says otherwise.
    """
    homes = snapshot.residencies
    spells = snapshot.derived("statuses", "person_id", "start_date", "status", "linked_spouses")
    person, day = homes.of(spells["person_id"]), spells["start_date"].to_numpy(np.int32)
    entered = homes.start[homes.first]
    children = np.flatnonzero(
        entered < add_months(homes.born[homes.first], 12 * int(snapshot.settings["single_under"]))
    )
    children = children[latest_spell(person, day, children, entered[children]) < 0]
    places = np.searchsorted(person_day(person, day), person_day(children, entered[children]))
    return Events.of(
        person=np.insert(person, places, children),
        day=np.insert(day, places, entered[children]),
        status=np.insert(index_in(spells["status"], STATUSES), places, STATUSES.index("single")),
        linked=np.insert(spells["linked_spouses"].to_numpy() > 0, places, False),
    )


def status_on(snapshot: Snapshot, person: Array, day: Array) -> Array:
    """The marital status at the close of each day, or -1."""
    spells = statuses(snapshot)
    return take_or(spells["status"], latest_spell(spells["person"], spells["day"], person, day), -1)


_PARTNERS = {
    "marriages": ("marriage_date", "bride", "groom"),
    "divorces": ("divorce_date", "wife", "husband"),
}


@remembered
def partners(snapshot: Snapshot, form: str) -> Events:
    """Two for each marriage or divorce: first all the women, then all the men, each in order of date."""
    homes, (date, *roles) = snapshot.residencies, _PARTNERS[form]
    dates = snapshot.facts(form, date)[date].to_numpy(np.int32)
    day, couples = np.tile(np.sort(dates), 2), len(dates)

    @cache
    def order() -> Array:
        # The last digits of a mean depend on the order of its terms.
        return snapshot.order_of(form, dates, *FORMS[form].people, *FORMS[form].columns)

    def both(suffix: str) -> pd.Series:
        columns = snapshot.facts(form, *(f"{role}_{suffix}" for role in roles)).take(order())
        return pd.concat([columns[name] for name in columns], ignore_index=True)

    person = cache(lambda: homes.of(both("id")))
    lived = cache(lambda: homes.stay_on(person(), day))

    @cache
    def born() -> Array:
        days, age = homes.born_of(person()), both("age").to_numpy()
        outsiders = np.flatnonzero((person() < 0) & ~np.isnan(age))
        days[outsiders] = sum(births_at_age(age[outsiders], day[outsiders])) // 2
        return days

    @cache
    def couples_stay() -> Array:
        found = _hers_else_his(lived())
        if form == "marriages" and (found < 0).any():
            left = homes.stay_left(person(), day, LEFT_BEFORE_WEDDING)
            found = np.where(found >= 0, found, _hers_else_his(left))
        return np.tile(found, 2)

    def previous_status() -> Any:
        stated = index_in(both("status"), STATUSES) if form == "marriages" else np.full(len(day), -1)
        if (stated < 0).any():
            stated = np.where(stated >= 0, stated, status_on(snapshot, person(), day - 1))
        return words(STATUSES, stated)

    def residency() -> Array:
        own = homes.stay_at(person(), day)
        return np.where(own >= 0, own, np.roll(own, couples))

    return Events.of(
        day=day,
        residency=residency,
        form=lambda: np.full(len(day), FORM_NUMBERS[form]),
        record=lambda: np.tile(order(), 2),
        listed=person,
        person=person,
        born=born,
        spouse_born=lambda: np.roll(born(), couples),
        sex=np.repeat([FEMALE, MALE], couples),
        village=lambda: take_or(homes.village, couples_stay(), -1),
        home=lambda: home_of(snapshot, couples_stay()),
        resident=lambda: lived() >= 0,
        previous_status=previous_status,
        married_on=lambda: np.tile(_weddings(snapshot, order(), person(), day), 2),
    )


def _hers_else_his(numbers: Array) -> Array:
    hers, his = np.split(numbers, 2)
    return np.where(hers >= 0, hers, his)


def _weddings(snapshot: Snapshot, order: Array, person: Array, day: Array) -> Array:
    """When each divorced couple married: the form's date, or else that of their own registered marriage."""
    stated = snapshot.facts("divorces", "marriage_date")["marriage_date"].to_numpy()[order]
    wed = partners(snapshot, "marriages")
    married, parted = (
        pd.DataFrame(
            dict(zip(("wife", "husband"), np.split(who, 2), strict=True)) | {"day": on[: len(on) // 2]}
        )
        for who, on in ((wed["person"], wed["day"]), (person, day))
    )
    pairs = parted.reset_index().merge(married, on=["wife", "husband"], suffixes=("", "_wed"))
    registered = (
        pairs[pairs["day_wed"] <= pairs["day"]].groupby("index")["day_wed"].max().reindex(parted.index)
    )
    return np.where(np.isnan(stated), registered.to_numpy(float), stated)


def couples(snapshot: Snapshot, form: str) -> Events:
    """One for each marriage or divorce, with the woman's age and status."""
    both = partners(snapshot, form)
    return both.where(both["sex"] == FEMALE).plus(listed=lambda: _hers_else_his(both["person"]))
