"""Which row of one typing is which row of the other.

Equal rows are paired first. Of the rest, two may be partners if only one cell differs, or if what they share
outweighs what differs; and the best are taken first. An id or a name weighs most, a value that most rows
have weighs little, and a slip of one key counts partly as agreement.
"""

import numpy as np
import pandas as pd
from rapidfuzz.distance import OSA
from rapidfuzz.process import cpdist

from dss.forms import Form
from dss.frames import Array

_WEIGHTS = {"id": 3, "text": 3, "date": 2, "birth_date": 2, "choice": 0.5}
"""By kind of column. Any other weighs 1."""
_OF_A_SLIP = 0.35
"""The share of a column's weight that agrees, where its two values differ by a slip."""
_ONCE_EACH = {
    "census": "person_id",
    "births": "child_id",
    "deaths": "person_id",
    "autopsies": "person_id",
    "villages": "village",
    "rounds": "round",
}
"""Two rows that have the same value here are of one form, however much else differs."""
_PAIRS_PER_COLUMN = 200_000
"""About so many pairs are weighed at a time for each column, those that share the rarest values first."""


def partners(form: Form | None, a: pd.DataFrame, b: pd.DataFrame) -> Array:
    """For each row of `a`, the place of its partner in `b`, or -1. Both have the same columns."""
    partner = np.full(len(a), -1)
    # A column that only one typing has says nothing of which row is which.
    shared = [name for name in a if a[name].notna().any() and b[name].notna().any()]
    if not shared:
        return partner
    cells = pd.concat([a, b], ignore_index=True)
    codes = pd.DataFrame({name: cells[name].factorize()[0] for name in cells})
    is_free, is_first = np.ones(len(cells), bool), np.arange(len(cells)) < len(a)

    def pair_off(one: Array, other: Array) -> int:
        paired = 0
        for mine, theirs in zip(one.tolist(), other.tolist(), strict=True):
            if is_free[mine] and is_free[theirs]:
                is_free[mine] = is_free[theirs] = False
                partner[mine] = theirs - len(a)
                paired += 1
        return paired

    pair_off(*_equal_rows(codes, is_first))
    while True:
        one, other = _candidates(codes.loc[is_free, shared], is_first[is_free])
        score = _scores(form, cells[shared], codes, one, other)
        columns_apart = sum(code[one] != code[other] for code in codes[shared].to_numpy().T)
        is_partner = (score >= 0) | (columns_apart <= 1)
        if form and (key := _ONCE_EACH.get(form.name)) in shared:
            subject = codes[key].to_numpy()
            is_partner |= (subject[one] == subject[other]) & (subject[one] >= 0)
        # Of two that fit equally well, the one at the more similar place in its file is taken.
        best_first = np.lexsort((np.abs(other - len(a) - one), -score))
        best_first = best_first[is_partner[best_first]]
        if not pair_off(one[best_first], other[best_first]):
            return partner


def _equal_rows(codes: pd.DataFrame, is_first: Array) -> tuple[Array, Array]:
    """The first of some equal rows goes with the other typing's first, the second with its second."""
    rows = pd.DataFrame({"same": codes.groupby(list(codes)).ngroup(), "is_first": is_first})
    rows = rows.assign(turn=rows.groupby(["same", "is_first"]).cumcount(), place=codes.index)
    pairs = rows[is_first].merge(rows[~is_first], on=["same", "turn"])
    return pairs["place_x"].to_numpy(int), pairs["place_y"].to_numpy(int)


def _candidates(codes: pd.DataFrame, is_first: Array) -> tuple[Array, Array]:
    """Pairs of rows that share a value, or that are equal but for one column."""
    found = [_sharing_a_value(codes[name], is_first) for name in codes]
    if len(codes.columns) > 1:
        found += [_equal_rows(codes.drop(columns=name), is_first) for name in codes]
    one, other = (np.concatenate(side) for side in zip(*found, strict=True))
    distinct = pd.DataFrame({"one": one, "other": other}).drop_duplicates()
    return distinct["one"].to_numpy(), distinct["other"].to_numpy()


def _sharing_a_value(codes: pd.Series, is_first: Array) -> tuple[Array, Array]:
    rows = pd.DataFrame({"code": codes, "place": codes.index})
    mine, theirs = (rows[side & (codes >= 0)] for side in (is_first, ~is_first))
    pairs_of_value = (mine["code"].value_counts() * theirs["code"].value_counts()).dropna().sort_values()
    rare = pairs_of_value.index[pairs_of_value.cumsum() <= max(_PAIRS_PER_COLUMN, len(codes))]
    pairs = mine[mine["code"].isin(rare)].merge(theirs, on="code")
    return pairs["place_x"].to_numpy(int), pairs["place_y"].to_numpy(int)


def _scores(form: Form | None, cells: pd.DataFrame, codes: pd.DataFrame, one: Array, other: Array) -> Array:
    """For each pair of rows, the weight of what agrees, less the weight of what differs."""
    score = np.zeros(len(one))
    for name in cells:
        kind = form[name].kind if form and name in form else None
        code = codes[name].to_numpy()
        mine, theirs = code[one], code[other]
        both = (mine >= 0) & (theirs >= 0)
        # The share of the other rows that do not have this value.
        rarity = 1 - (np.bincount(code + 1)[mine + 1] - 2) / max(len(code) - 2, 1)
        differs = np.flatnonzero(both & (mine != theirs))
        agreement = np.select([both, mine != theirs], [rarity, -0.5], 0)
        agreement[differs] = -1
        if kind != "choice":
            is_slip = _are_slips(cells[name].take(one[differs]), cells[name].take(other[differs]), kind)
            agreement[differs[is_slip]] = 2 * _OF_A_SLIP - 1
        score += _WEIGHTS.get(kind or "", 1) * agreement
    return score


def _are_slips(one: pd.Series, other: pd.Series, kind: str | None) -> Array:
    """One key is wrong, missing or out of turn; or two in a name; or day and month have changed places."""
    if one.empty:
        return np.zeros(0, bool)
    most = 2 if kind == "text" else 1
    is_slip = cpdist(one.tolist(), other.tolist(), scorer=OSA.distance, score_cutoff=most) <= most
    if kind in ("date", "birth_date"):
        is_slip |= (one.str[:5] + one.str[8:] + one.str[4:7]).array == other.array
    if kind in ("id", "code"):
        is_slip |= one.str.lstrip("0").array == other.str.lstrip("0").array
    return is_slip
