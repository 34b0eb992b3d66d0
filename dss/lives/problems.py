"""The rules that span a person's life, applied to many people at once."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from dss.frames import first_for_each, take_or
from dss.lives.identity import Identities, identify
from dss.lives.residence import Walk, walk
from dss.lives.timeline import EXACT, NO_BIRTH_DATE, UNKNOWN_SEX, Events, Kind
from dss.methods.days import YEAR, Array, latest_spell, person_day

YOUNGEST_MOTHER = 5
COLUMNS = ["event", "against", "rule"]
"""A problem is an event that does not fit, the event that it goes against or -1, and the rule."""

Found = Iterator[tuple[Array, Any, str]]


def find_problems(events: Events, rank: Array, complete: Array, tolerance: float) -> pd.DataFrame:
    """`rank` is by row: 0 if stored, and otherwise its precedence.

    `complete` marks who has all events here.
    """
    rows = np.bincount(events.row, minlength=len(rank))
    events = events[complete[events.person]]
    whole = np.bincount(events.row, minlength=len(rank)) == rows
    who = identify(events, len(complete))
    found = [*_two_people(events, rank[events.row], len(complete), tolerance), *_impossible(events, who)]
    possible = events[who.known[events.person] & (events.day >= who.born[events.person])]
    life = walk(_one_of_each(possible[possible.kind <= Kind.DEATH], rank))
    found += [*_out_of_turn(life), *_not_present(possible[possible.kind > Kind.DEATH], life, whole, rank)]
    columns = [np.broadcast_arrays(event, against, np.array(rule, object)) for event, against, rule in found]
    return pd.DataFrame(
        {name: np.concatenate([part[n] for part in columns]) for n, name in enumerate(COLUMNS)}
    )


def _two_people(events: Events, rank: Array, people: int, tolerance: float) -> Found:
    def reference(where: Array) -> Array:
        return first_for_each(people, events.person, where, rank)[events.person]

    sexed = (events.sex >= 0) & (events.sex != UNKNOWN_SEX)
    other = reference(sexed)
    differs = sexed & (rank > 0) & (events.sex != events.sex[other])
    yield events.number[differs], events.number[other[differs]], "one_id_two_people"
    dated, exact = events.precision != NO_BIRTH_DATE, events.precision == EXACT
    for other in (reference(exact), reference(dated)):
        gap = np.maximum(events.earliest - events.latest[other], events.earliest[other] - events.latest)
        differs = (
            dated & (rank > 0) & (other >= 0) & (gap > np.where(exact & exact[other], 0, tolerance * YEAR))
        )
        yield events.number[differs], events.number[other[differs]], "one_id_two_people"


def _impossible(events: Events, who: Identities) -> Found:
    person = events.person
    known, enters = who.known[person], events.kind <= Kind.ARRIVAL
    yield events.number[~known & enters], -1, "newcomer_details"
    yield events.number[~known & ~enters], -1, "unknown_person"
    age = events.day - who.born[person]
    for rule, wrong, source in (
        ("wrong_sex", (events.role >= 0) & (who.sex[person] == 1 - events.role), who.sex_from),
        ("before_birth", age < 0, who.birth_from),
        ("mother_too_young", (events.kind == Kind.DELIVERY) & (age < YOUNGEST_MOTHER * YEAR), who.birth_from),
    ):
        yield events.number[known & wrong], events.number[source[person[known & wrong]]], rule


def _one_of_each(events: Events, rank: Array) -> Events:
    """Of a fact's repeats, one walks: the first to give a left_date, or else the first."""
    new = np.diff(person_day(events.person, events.day) * 16 + events.kind, prepend=-1) != 0
    if new.all():
        return events
    score = rank[events.row] + (events.left == events.day) * (rank.max() + 1)
    return events[first_for_each(int(new.sum()), np.cumsum(new) - 1, np.ones(len(events), bool), score)]


def _out_of_turn(life: Walk) -> Found:
    events = life.events
    cause = take_or(events.number, life.changed_by, -1)
    dies, enters = events.kind == Kind.DEATH, events.kind <= Kind.ARRIVAL
    for rule, wrong in (
        ("second_death", life.dead & dies),
        ("after_death", life.dead & ~dies),
        ("already_resident", ~life.dead & enters),
        ("not_resident", ~life.dead & ~enters),
    ):
        yield events.number[wrong & ~life.valid], cause[wrong & ~life.valid], rule
    # A move cannot have begun before the residency that it ends. Later ones are judged without this one.
    early = np.flatnonzero(life.end < life.start)
    early = early[np.unique(life.person[early], return_index=True)[1]]
    yield events.number[life.closes[early]], events.number[life.opens[early]], "not_resident"


def _not_present(events: Events, life: Walk, whole: Array, rank: Array) -> Found:
    """Events that change no residency, but need the person alive and, mostly, resident."""
    latest, present = life.residency_on(events.person, events.day)
    closer = take_or(life.closes, latest, -1)
    cause = take_or(life.events.number, closer, -1)
    died, autopsy = take_or(life.events.kind, closer, -1) == Kind.DEATH, events.kind == Kind.VERBAL_AUTOPSY
    yield events.number[autopsy & ~died], -1, "no_death"
    dead = ~present & died & ~autopsy
    yield events.number[dead], cause[dead], "after_death"
    away = ~present & ~dead & np.isin(events.kind, (Kind.DELIVERY, Kind.CONTRACEPTION_VISIT)) & ~events.placed
    yield events.number[away], cause[away], "not_resident"
    couple = ((events.kind == Kind.MARRIAGE) | (events.kind == Kind.DIVORCE)) & whole[events.row]
    somebody = np.bincount(events.row, present | dead, len(rank)) > 0
    # Of two absent partners, name the one whose absence is least settled.
    doubt = rank.max(initial=0) - take_or(rank[life.events.row], closer, 0)
    nobody = first_for_each(len(rank), events.row, couple & ~somebody[events.row], doubt)
    yield events.number[nobody[nobody >= 0]], cause[nobody[nobody >= 0]], "not_resident"


def losers(problems: pd.DataFrame, events: Events, active: Array, rank: Array) -> pd.DataFrame:
    """The problems to act on now, each turned against the row that must give way. Never a stored row.

    A person's other problems may follow from a wrong identity, or from a row that contradicts a
    stored one, so those are dealt with first and alone.
    """
    event, against, rule = (problems[name].to_numpy() for name in COLUMNS)
    person, mine = events.person[event], rank[events.row[event]]
    theirs = take_or(rank[events.row], against, 0)
    # With a stored row on both sides, some new row must have changed their order within a day.
    movable = np.flatnonzero(active[events.row] & (rank[events.row] > 0) & (events.kind <= Kind.DEATH))
    earlier = latest_spell(events.person[movable], events.day[movable], person, events.day[event])
    culprit = np.where(theirs > 0, against, take_or(movable, earlier, -1))
    of_turn = np.isin(rule, ("second_death", "after_death", "already_resident", "not_resident"))
    turned = ((mine == 0) | (of_turn & (theirs > mine))) & (culprit >= 0)
    stage = np.select([rule == "one_id_two_people", turned, mine > 0], [0, 1, 2], 3)
    result = pd.DataFrame(
        {
            "event": np.where(turned, culprit, event),
            "against": np.where(turned, event, against),
            "rule": np.where(turned, _turned_rule(rule), rule),
            "person": person,
            "stage": stage,
        }
    ).sort_values(["stage", "against"], kind="stable")
    first = result["stage"] == result.groupby("person")["stage"].transform("min")
    repeated_blame = (result["stage"] == 1) & result.duplicated(["person", "stage"])
    return result.loc[first & ~repeated_blame & (result["stage"] < 3), COLUMNS].sort_index()


def _turned_rule(rule: Array) -> Array:
    return np.where(rule == "second_death", "second_death", "contradicts_later")
