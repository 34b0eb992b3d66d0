"""Rows that state the same fact: finding them, comparing them and filling in blanks."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from dss.forms import DIRECTIONS, FORMS, Form
from dss.frames import index_in
from dss.lives.form_rows import as_text
from dss.methods.days import Array, person_day


def fact_numbers(name: str, frame: pd.DataFrame, people: dict[str, Array]) -> Array:
    """A number for each row, equal for rows of the same fact: form, person, date and direction."""
    form = FORMS[name]
    if frame.empty:
        return np.zeros(0, int)
    if not form.people:
        return frame["village"].factorize()[0]
    day = np.nan_to_num(frame[form.date].to_numpy()) if form.date else np.zeros(len(frame))
    first, second = people[form.people[0]], people[form.people[-1]]
    key = person_day(first, day) * 4
    if name == "migrations":
        key += index_in(frame["direction"], DIRECTIONS) % 4
    lone = np.flatnonzero(first < 0)
    if name == "births":
        key[lone] = -1 - _foetuses(frame.iloc[lone], person_day(second[lone], day[lone]))
    elif len(form.people) == 2:
        # A row that names only the man is the same fact as a row that names him and his wife that day.
        man = person_day(second, day)
        named = (first >= 0) & (second >= 0)
        couples = pd.Series(key[named], man[named]).groupby(level=0).min()
        found = couples.index.get_indexer(man[lone])
        key[lone] = np.where(found >= 0, np.append(couples.to_numpy(), 0)[found], man[lone] * 4 + 1)
    return pd.factorize(key)[0]


def _foetuses(losses: pd.DataFrame, mother_day: Array) -> Array:
    """Losses of one mother and day are separate foetuses within a file, and repeats across files."""
    number = np.arange(len(losses))
    if len(losses) < 2:
        return number
    source = losses["source_id"].fillna(-2).where(losses["id"].isna(), -1)
    place = losses["village"].where(losses["mother_id"].isna()).factorize()[0]
    group = pd.DataFrame({"day": mother_day, "place": place}).groupby(["day", "place"]).ngroup().to_numpy()
    # A row from the same file as a stored one, corrected or released, is its twin and no repeat of it.
    origins = pd.MultiIndex.from_arrays([group, losses["source_id"]])
    source = source.mask(origins.isin(origins[losses["id"].notna()]), -1)
    shared = np.flatnonzero(source.groupby(group).transform("nunique").to_numpy() > 1)
    files: dict[int, dict[float, list[int]]] = defaultdict(lambda: defaultdict(list))
    for row, key, file in zip(
        shared.tolist(), group[shared].tolist(), source.iloc[shared].tolist(), strict=True
    ):
        files[key][file].append(row)
    stated = dict(zip(shared.tolist(), _stated(FORMS["births"], losses.iloc[shared]), strict=True))
    for by_file in files.values():
        known: list[int] = []
        for _, rows in sorted(by_file.items()):
            free = list(known)
            for test in (dict.__eq__, _agree, lambda *_: True):
                for row in list(rows):
                    match = next((other for other in free if test(stated[row], stated[other])), None)
                    if match is not None:
                        number[row] = match
                        free.remove(match)
                        rows.remove(row)
            known += rows
    return number


def firm(form: Form, frame: pd.DataFrame, column: str) -> pd.Series:
    """A column without its `unknown`s, which a repeat may fill in as it does blanks."""
    weak = column in form.of_kind("choice", "category")
    return frame[column].mask(frame[column] == "unknown") if weak else frame[column]


def _stated(form: Form, frame: pd.DataFrame) -> list[dict[str, Any]]:
    text = as_text(form, frame)
    cells = zip(*(firm(form, text, column).fillna("").tolist() for column in form.names), strict=True)
    return [{name: value for name, value in zip(form.names, row, strict=True) if value} for row in cells]


def _agree(one: dict[str, Any], other: dict[str, Any]) -> bool:
    return all(other.get(name, value) == value for name, value in one.items())


def compare(form: Form, rows: pd.DataFrame, others: pd.DataFrame) -> tuple[Array, Array]:
    """Row against row: whether any value differs, and whether the first has one that the other lacks."""
    differs, adds = np.zeros((2, len(rows)), bool)
    for column in form.columns:
        if rows[column].notna().any():
            mine, theirs = (firm(form, each, column).array for each in (rows, others))
            stated, known = ~pd.isna(mine), ~pd.isna(theirs)
            differs |= stated & known & np.asarray(mine != theirs)
            adds |= (stated & ~known) | (rows[column].notna().to_numpy() & others[column].isna().to_numpy())
    return differs, adds


def in_precedence(fact: Array, rank: Array, chosen: Array) -> tuple[Array, Array]:
    """The chosen rows that repeat another, in order of precedence, and the first row of each one's fact."""
    rows = np.flatnonzero(chosen)
    rows = rows[np.bincount(fact[rows])[fact[rows]] > 1]
    rows = rows[np.lexsort((rank[rows], fact[rows]))]
    first = np.diff(fact[rows], prepend=-1) != 0
    return rows[~first], rows[first][np.cumsum(first) - 1][~first]


def conflicts(form: Form, frame: pd.DataFrame, fact: Array, rank: Array, chosen: Array) -> pd.DataFrame:
    """The repeats that give another value: `row`, `leader`, `rule` and `detail`."""
    repeats, leaders = in_precedence(fact, rank, chosen)
    unlike = np.logical_or(*compare(form, frame.iloc[repeats], frame.iloc[leaders]))
    repeats, leaders = repeats[unlike], leaders[unlike]
    found = []
    known: dict[int, dict[str, Any]] = {}
    pairs = (
        zip(_stated(form, frame.iloc[repeats]), _stated(form, frame.iloc[leaders]), strict=True)
        if len(repeats)
        else ()
    )
    for row, leader, (mine, first) in zip(repeats.tolist(), leaders.tolist(), pairs, strict=True):
        theirs = known.setdefault(leader, first)
        clashes = [name for name in mine if theirs.get(name, mine[name]) != mine[name]]
        if not clashes or not rank[row]:
            known[leader] = mine | theirs
            continue
        where = "the register" if not rank[leader] else "an earlier row"
        # A message is shown to anyone who lists held rows, so it quotes no names.
        values = [
            name if name == "name" else f"{name} '{theirs[name]}', not '{mine[name]}'" for name in clashes
        ]
        detail = (
            f"this {form.noun} is in {where} with {'another ' * (values[0] == 'name')}{' and '.join(values)}"
        )
        if form.name == "births" and "child_id" not in mine:
            detail += " (for twins, put both rows in one file)"
        two_people = {"sex", "birth_date"} & set(clashes) and {"person_id", "child_id"} & set(mine)
        found.append((row, leader, "one_id_two_people" if two_people else "conflict", detail))
    return pd.DataFrame(found, columns=["row", "leader", "rule", "detail"]).astype(
        {"row": int, "leader": int}
    )


def fill_in(
    form: Form, frame: pd.DataFrame, fact: Array, rank: Array, standing: Array
) -> tuple[Array, Array, pd.DataFrame]:
    """Make one row of each fact. Returns the repeats, the rows that were added to, and what they became."""
    repeats, leaders = in_precedence(fact, rank, standing)
    _, adds = compare(form, frame.iloc[repeats], frame.iloc[leaders])
    adds |= frame["extra"].iloc[repeats].notna().to_numpy() & frame["extra"].iloc[leaders].isna().to_numpy()
    adds |= rank[repeats] == 0
    filled = np.unique(leaders[adds])
    if not len(filled):
        return repeats, filled, frame.iloc[:0]
    members, group = frame.iloc[np.append(filled, repeats[adds])], np.append(filled, leaders[adds])
    merged = frame.iloc[filled].copy()
    for column in (*form.columns, "extra"):
        best = firm(form, members, column).groupby(group).first()
        merged[column] = best.fillna(members[column].groupby(group).first()).array
    return repeats, filled, merged
