"""Sorting an import's rows, on whole columns, into the plain ones and those that need judging.

Nearly every row either repeats a record exactly or adds an event to a life in which all fits. Judging
would store those as they are, so they are spared it. This is only for speed: any row may be sent on to be
judged, and none may be called plain that the judge would treat otherwise.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from dss.forms import DIRECTIONS, FORMS
from dss.frames import first_for_each, index_in, is_among, take_or
from dss.lives.descriptions import may_be_someone_else, may_have_married_unborn
from dss.lives.form_rows import is_estimated, same_spelling
from dss.lives.records import Records, number_column, split_by_form
from dss.lives.sorting.homes import going_nowhere, may_go_nowhere, stays_of
from dss.lives.sorting.suspects import described_twice, find_problems
from dss.lives.timeline import Timeline, timeline
from dss.methods.days import Array, person_day


@dataclass(frozen=True)
class Sorted:
    """Arrays by form, over the rows that were sorted."""

    to_judge: dict[str, Array]
    repeats: dict[str, Array]
    """For a plain repeat, the place of the row that it repeats; otherwise -1."""
    person: dict[str, Array]
    """A number that sorts the rows by the first person whom they name, or by their household."""
    stays: pd.DataFrame
    """If asked for: person_id, village, household and first `day` of the residencies that are sure."""


def sort_rows(
    rows: Records,
    doubted: dict[str, Array],
    doubted_people: pd.Series,
    tolerance: float,
    *,
    with_stays: bool = False,
) -> Sorted:
    """`rows` has the new rows after the records, which have an `id`, of everyone that they name.

    `doubted` marks rows that must be judged whatever else holds, and `doubted_people` likewise.
    """
    lives = timeline(rows)
    is_new = np.isnan(number_column(rows, "id"))
    subjects = lives.people | {"visits": {"household": _home_numbers(rows["visits"])}}
    repeats, clashes = {}, []
    for name, frame in rows.items():
        repeats[name], clash = _same_facts(name, frame, subjects[name], doubted[name])
        clashes.append(clash)
    is_repeat = np.concatenate(list(repeats.values())) >= 0
    judged = is_new & np.concatenate(list(doubted.values()))
    # A faulty row is held whatever else comes, so it need not hold up the rest of that person's rows.
    faulty = np.concatenate([frame["rule"].notna().to_numpy() for frame in rows.values()])
    people = _People(lives, rows)
    troubled = is_among(lives.ids, doubted_people) | people.named_by(
        (judged & ~faulty) | np.concatenate(clashes)
    )
    counted = ~is_repeat & ~faulty
    troubled |= people.named_by(is_new & counted) & _with_problems(lives, counted, is_new, tolerance)
    troubled |= may_be_someone_else(rows, lives, tolerance) | may_have_married_unborn(rows, lives)
    # Any row may move an estimated date, or refine it.
    estimated = np.concatenate([is_estimated(frame) for frame in rows.values()])
    troubled |= people.named_by(estimated & ~faulty)
    troubled |= _with_losses_a_day_apart(rows["births"], lives)
    movers = may_go_nowhere(rows["migrations"]) & split_by_form(rows, is_new & counted)["migrations"]
    troubled |= going_nowhere(rows, lives, counted, movers)
    # A child's first home is its mother's, so its moves are in doubt if hers are.
    children_moving = np.isin(
        lives.people["births"]["child_id"], lives.people["migrations"]["person_id"][movers]
    )
    troubled = people.with_descendants(troubled, split_by_form(rows, is_new)["births"] | children_moving)
    judged |= is_new & (people.rows_naming(troubled) | np.concatenate(clashes))
    to_judge = split_by_form(rows, judged)
    return Sorted(
        to_judge,
        {name: np.where(to_judge[name], -1, repeats[name]) for name in rows},
        {name: next(iter(subjects[name].values()), np.zeros(len(rows[name]))) for name in rows},
        stays_of(rows, lives, counted & ~judged & with_stays),
    )


def _with_losses_a_day_apart(births: pd.DataFrame, lives: Timeline) -> Array:
    """Marks their mothers. The two may be twins, or one loss that two sources date differently."""
    mother, child = lives.people["births"]["mother_id"], lives.people["births"]["child_id"]
    is_loss = (mother >= 0) & (child < 0)
    days = person_day(mother[is_loss], np.nan_to_num(births["outcome_date"].to_numpy()[is_loss]))
    found = np.zeros(len(lives.ids), bool)
    found[mother[is_loss][np.isin(days + 1, days)]] = True
    return found


def _home_numbers(visits: pd.DataFrame) -> Array:
    return (visits["household"] + " " + visits["village"]).factorize(sort=True)[0]


def _with_problems(lives: Timeline, counted: Array, is_new: Array, tolerance: float) -> Array:
    events = lives.events if counted.all() else lives.events[counted[lives.events.row]]
    troubled = described_twice(events, len(lives.ids), tolerance)
    troubled[events.person[events.withdraws]] = True
    # Only a new row brings all the records of both partners with it.
    for numbers, _ in find_problems(events, len(lives.ids), alone=~is_new):
        troubled[lives.events.person[numbers]] = True
    return troubled


def _same_facts(
    name: str, frame: pd.DataFrame, people: dict[str, Array], doubted: Array
) -> tuple[Array, Array]:
    """Which row each new row repeats exactly, or -1; and the rows that may share a fact in any other way."""
    repeats, form = np.full(len(frame), -1), FORMS[name]
    if not people or frame.empty:
        return repeats, np.zeros(len(frame), bool)
    day = np.nan_to_num(frame[form.date].to_numpy()) if form.date else np.zeros(len(frame))
    direction = index_in(frame["direction"], DIRECTIONS) % 4 if "direction" in form else 0
    if form.is_about_household:
        # A call in vain may stand beside another on its day, as a departure may by a return.
        direction = (frame["result"] == "no_respondent").to_numpy()
    keys = [np.where(person >= 0, person_day(person, day) * 4 + direction, -1) for person in people.values()]
    is_loss = people["child_id"] < 0 if name == "births" else np.zeros(len(frame), bool)
    if name == "births":
        keys[1] = np.where(is_loss, keys[1], -1)  # Live twins share a mother and a day, but no fact.
    is_new = frame["id"].isna().to_numpy()
    shared = np.flatnonzero(_shared(keys))
    if len(shared):
        columns = [*form.columns, "extra", "submission", "submission_version"]
        content = pd.util.hash_pandas_object(same_spelling(form, frame.iloc[shared][columns]), index=False)
        group = pd.factorize(content.to_numpy())[0]
        first = shared[first_for_each(len(shared), group, ~doubted[shared])[group]]
        # Two like losses may be twins, so a loss is a plain repeat only of one lone record.
        lone = ~is_loss[shared] | ((np.bincount(group)[group] == 2) & ~is_new[first])
        exact = (first < shared) & is_new[shared] & ~doubted[shared] & lone
        repeats[shared[exact]] = first[exact]
    remaining = [np.where(repeats < 0, key, -1) for key in keys]
    # A repeat counts where others share its key, since it may be the twin of one of them.
    clash = _shared(remaining) if len(shared) else np.zeros(len(frame), bool)
    return repeats, (clash & is_new) | (is_loss & take_or(clash, repeats, False))


def _shared(keys: list[Array]) -> Array:
    return np.logical_or.reduce(
        [(key >= 0) & pd.Series(key).duplicated(keep=False).to_numpy() for key in keys]
    )


class _People:
    """From rows to the people whom they name, and back. People are places in the timeline's ids."""

    def __init__(self, lives: Timeline, rows: Records) -> None:
        self._count, self._births = len(lives.ids), lives.people["births"]
        nobody = {name: [np.full(len(frame), -1, np.int32)] for name, frame in rows.items()}
        columns = [list(lives.people[name].values()) or nobody[name] for name in rows]
        self._named = [np.concatenate([each[side] for each in columns]) for side in (0, -1)]

    def named_by(self, rows: Array) -> Array:
        found = np.zeros(self._count + 1, bool)
        for person in self._named:
            found[person[rows]] = True
        return found[:-1]

    def rows_naming(self, people: Array) -> Array:
        return np.logical_or(*(take_or(people, person, False) for person in self._named))

    def with_descendants(self, people: Array, is_new_birth: Array) -> Array:
        """If a birth is held for the mother's sake, the child's later rows wait too."""
        mother, child = (self._births[column][is_new_birth] for column in ("mother_id", "child_id"))
        people = np.append(people, False)
        while (more := people[mother] & ~people[child] & (child >= 0)).any():
            people[child[more]] = True
        return people[:-1]
