"""The one function that derives people, residencies and marital status from the facts."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from dss.forms import PRECISIONS, SEXES, STATUSES
from dss.frames import first_for_each, is_among, position, take_or, words
from dss.lives.deriving.identity import Identities, identify
from dss.lives.deriving.marital import marital_spells
from dss.lives.deriving.residence import Walk, joined_to_earlier, walk, without_short_absences
from dss.lives.form_rows import RENUMBERED
from dss.lives.records import Records, text_column
from dss.lives.timeline import Kind, Timeline, timeline
from dss.methods.days import NEVER, Array

_EVENTS = ("birth", "enumeration", "in_migration", "internal_move", "out_migration", "exit", "death")
_MOST_DOUBLINGS = 32
"""Rows that have not been judged yet may make a ring of mothers, which has no end."""


@dataclass(frozen=True)
class Derived:
    """Frames with the columns of the tables that store them, in order of person and time."""

    people: pd.DataFrame
    residencies: pd.DataFrame
    statuses: pd.DataFrame


def derive(
    records: Records,
    only: pd.Series | None = None,
    birthplaces: pd.DataFrame | None = None,
    *,
    shortest_absence: int = 0,
    lives: Timeline | None = None,
) -> Derived:
    """`records` holds every row of the people in `only` and of their partners.

    A child whose mother is not among them takes the village and household in `birthplaces`.
    `lives` is the records' timeline, if the caller has it already.
    """
    lives = lives or timeline(records)
    wanted = np.ones(len(lives.ids), bool) if only is None else is_among(lives.ids, only)
    who = identify(lives.events, len(lives.ids))
    wanted &= who.known
    own = wanted[lives.events.person] & (lives.events.kind <= Kind.DEATH)
    statuses = _statuses(records, lives, who, wanted)
    people = _people(records, lives, who, own)
    life = walk(lives.events[own], shortest_absence)
    life, homes = _stays(records, lives, life, wanted, birthplaces, shortest_absence)
    return Derived(people[wanted].reset_index(drop=True), _residencies(people, life, homes), statuses)


def _people(records: Records, lives: Timeline, who: Identities, own: Array) -> pd.DataFrame:
    """`own` marks the events that begin or end the residencies of those who are wanted."""
    people = pd.DataFrame(
        {
            "person_id": lives.ids,
            "sex": words(SEXES, who.sex),
            "birth_date": who.born.astype(float),
            "birth_precision": words((*PRECISIONS, ""), who.precision),
        }
    )
    describing = own & (lives.events.kind != Kind.DEATH)
    person, row = lives.events.person[describing], lives.events.row[describing]
    # What came under a merged id only fills the blanks of the kept person's own forms.
    form_ids = text_column(records, "form_ids")
    is_renumbered = form_ids.str.contains(f'"{RENUMBERED}":')
    is_merged = (form_ids.str.contains('"(?:person|child)_id"') & ~is_renumbered).to_numpy()[row]
    for column in ("mother_id", "father_id", "name"):
        stated = text_column(records, column)
        first = first_for_each(len(people), person, stated.notna().to_numpy()[row], is_merged)
        people[column] = stated.array.take(take_or(row, first, -1), allow_fill=True)
    # A second id may change, so the last that was stated stands.
    stated = text_column(records, "other_id")
    is_stated = stated.notna().to_numpy()[row]
    last = np.full(len(people), -1)
    np.maximum.at(last, person[is_stated], np.flatnonzero(is_stated))
    people["other_id"] = stated.array.take(take_or(row, last, -1), allow_fill=True)
    return people


def _stays(
    records: Records,
    lives: Timeline,
    life: Walk,
    wanted: Array,
    birthplaces: pd.DataFrame | None,
    shortest_absence: int,
) -> tuple[Walk, dict[str, pd.Series]]:
    """The walk without its short absences, and the home of each of its residencies."""
    life, returns = without_short_absences(life, shortest_absence)
    homes = homes_of(records, lives, life, wanted, birthplaces)
    # A return to the same home is no move at all. Joining one may show the next to be such a return too.
    while len(same := _to_the_same_home(homes, returns)):
        life, returns = joined_to_earlier(life, same), np.setdiff1d(returns, same)
        returns -= np.searchsorted(same, returns)
        homes = homes_of(records, lives, life, wanted, birthplaces)
    return life, homes


def _residencies(people: pd.DataFrame, life: Walk, homes: dict[str, pd.Series]) -> pd.DataFrame:
    person = life.person
    place = np.arange(len(person))
    residencies = people[["person_id", "sex", "birth_date"]].take(person).reset_index(drop=True)
    return residencies.assign(
        number=1.0 + place - np.maximum.accumulate(np.where(np.diff(person, prepend=-1) != 0, place, 0)),
        start_date=life.start.astype(float),
        start_event=words(_EVENTS, life.events.kind[life.opens]),
        end_date=np.where(life.end == NEVER, np.nan, life.end),
        end_event=words(_EVENTS, take_or(life.events.kind, life.closes, -1)),
        **homes,
    )


def _statuses(records: Records, lives: Timeline, who: Identities, wanted: Array) -> pd.DataFrame:
    spells = marital_spells(records, lives, who)
    spells = spells[wanted[spells["person"]]].reset_index(drop=True)
    spells["status"] = words(STATUSES, spells["status"].to_numpy())
    spells["person_id"] = lives.ids.array.take(spells.pop("person").to_numpy())
    return spells


def _to_the_same_home(homes: dict[str, pd.Series], returns: Array) -> Array:
    """Of these residencies, the ones in the village of the one before, and in no other household."""
    village, household = (homes[column].array for column in ("village", "household"))
    is_same = (village[returns] == village[returns - 1]) & (
        (household[returns] == household[returns - 1]) | household[returns].isna()
    )
    # Two returns in a row are taken one at a time, since the first decides what the second comes back to.
    return returns[is_same & ~np.isin(returns - 1, returns[is_same])]


def homes_of(
    records: Records, lives: Timeline, life: Walk, wanted: Array, birthplaces: pd.DataFrame | None
) -> dict[str, pd.Series]:
    """A child is born into its mother's household, and a move that names no village stays in the last one."""
    kind, row = life.events.kind[life.opens], life.events.row[life.opens]
    place, born = np.arange(len(row)), np.flatnonzero(kind == Kind.BIRTH)
    mother = position(text_column(records, "mother_id").take(row[born]), lives.ids)
    home, present = life.residency_on(mother, life.start[born])
    inherited = place.copy()
    inherited[born[present]] = home[present]
    stays = (kind == Kind.INTERNAL_MOVE) & ~life.events.placed[life.opens]
    homes = {}
    for column, source in (("village", np.where(stays, place - 1, inherited)), ("household", inherited)):
        stated = text_column(records, column).take(row).reset_index(drop=True)
        if birthplaces is not None:
            unseen = born[(mother >= 0) & ~wanted[mother]]
            known = position(lives.ids.take(life.person[unseen]), birthplaces["person_id"])
            stated.iloc[unseen] = birthplaces[column].array.take(known, allow_fill=True)
        # A mother's own home may be inherited too, so follow the links to their ends.
        for _ in range(_MOST_DOUBLINGS):
            if (source[source] == source).all():
                break
            source = source[source]
        homes[column] = stated.take(source).reset_index(drop=True)
    return homes
