"""Whose life does not add up, for many people at once.

These are the rules of judging/life.py on columns. They say only whose life needs judging, not which row
gives way, and so they may suspect a life that turns out to be sound. The rule of consent is not among them:
whoever has withdrawn is always judged.
"""

from collections.abc import Iterator

import numpy as np

from dss.forms import LEFT_BEFORE_WEDDING, YOUNGEST_MOTHER
from dss.frames import take_or
from dss.lives.deriving.identity import Identities, identify
from dss.lives.deriving.residence import Walk, walk, without_short_absences
from dss.lives.stated_births import EXACT, NO_BIRTH_DATE
from dss.lives.timeline import OF_MOTHERS, UNKNOWN_SEX, Events, Kind
from dss.methods.days import NEVER, YEAR, Array, latest_spell

Found = Iterator[tuple[Array, str]]
"""The numbers of events that break a rule, and the rule."""


def find_problems(
    events: Events, people: int, alone: Array | None = None, shortest_absence: int = 0
) -> Found:
    """`alone` marks the rows whose marriage or divorce a partner's presence does not excuse."""
    who = identify(events, people)
    yield from _impossible(events, who)
    possible = events[who.known[events.person] & (events.day >= who.born[events.person])]
    life = walk(possible[possible.kind <= Kind.DEATH], shortest_absence)
    yield from _out_of_turn(life)
    life, _ = without_short_absences(life, shortest_absence)
    yield from _not_present(possible[possible.kind > Kind.DEATH], life, alone)


def described_twice(events: Events, people: int, tolerance: float) -> Array:
    """Marks the people of whom some two rows give another sex, or birth dates too far apart."""

    def spread(where: Array, earliest: Array, latest: Array) -> Array:
        highest, lowest = np.full(people, -NEVER, np.int32), np.full(people, NEVER, np.int32)
        np.maximum.at(highest, events.person[where], earliest[where].astype(np.int32))
        np.minimum.at(lowest, events.person[where], latest[where].astype(np.int32))
        return highest - lowest

    return (
        (spread((events.sex >= 0) & (events.sex != UNKNOWN_SEX), events.sex, events.sex) > 0)
        | (spread(events.precision == EXACT, events.earliest, events.latest) > 0)
        | (spread(events.precision != NO_BIRTH_DATE, events.earliest, events.latest) > tolerance * YEAR)
    )


def _impossible(events: Events, who: Identities) -> Found:
    person = events.person
    known, age = who.known[person], events.day - who.born[person]
    for rule, wrong in (
        ("unknown_person", ~known),
        ("wrong_sex", known & (events.role >= 0) & (who.sex[person] == 1 - events.role)),
        ("before_birth", known & (age < 0)),
        ("mother_too_young", known & np.isin(events.kind, OF_MOTHERS) & (age < YOUNGEST_MOTHER * YEAR)),
    ):
        yield events.number[wrong], rule


def _out_of_turn(life: Walk) -> Found:
    events = life.events
    enters = events.kind <= Kind.ARRIVAL
    for rule, wrong in (
        ("after_death", life.dead & ~events.withdraws),
        ("already_resident", ~life.dead & enters),
        ("not_resident", ~life.dead & ~enters & ~events.away & ~events.withdraws),
        ("still_resident", ~life.dead & events.away),
    ):
        yield events.number[wrong & ~life.valid], rule
    # A move cannot have begun before the residency that it ends.
    yield events.number[life.closes[life.end < life.start]], "not_resident"


def _not_present(events: Events, life: Walk, alone: Array | None) -> Found:
    """Events that change no residency, but need the person alive and, mostly, resident."""
    latest, present = life.residency_on(events.person, events.day)
    ended_by = take_or(life.events.kind, take_or(life.closes, latest, -1), -1)
    elsewhere = life.events[life.events.away & life.valid]
    # What happens on the day of a death comes before it.
    has_died_away = latest_spell(elsewhere.person, elsewhere.day, events.person, events.day - 1) >= 0
    died, autopsy = (ended_by == Kind.DEATH) | has_died_away, events.kind == Kind.VERBAL_AUTOPSY
    yield events.number[autopsy & ~died], "no_death"
    yield events.number[~present & died & ~autopsy], "after_death"
    away = ~present & ~died
    needed_here = np.isin(events.kind, (*OF_MOTHERS, Kind.CONTRACEPTION_VISIT)) & ~events.placed
    yield events.number[away & needed_here], "not_resident"
    just_left = np.isin(ended_by, (Kind.DEPARTURE, Kind.EXIT)) & (
        events.day - take_or(life.end, latest, -NEVER) <= LEFT_BEFORE_WEDDING
    )
    away &= ~(just_left & (events.kind == Kind.MARRIAGE))
    excused = (np.bincount(events.row, ~away) > 0)[events.row]
    if alone is not None:
        excused &= ~alone[events.row]
    yield events.number[away & ~excused & np.isin(events.kind, (Kind.MARRIAGE, Kind.DIVORCE))], "not_resident"
