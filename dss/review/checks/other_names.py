"""Whether the name on a form is another person's, and not another spelling of the one that its id has."""

import re
import unicodedata
from collections.abc import Collection
from difflib import SequenceMatcher

import numpy as np
import pandas as pd

from dss.formats.cells.missing import is_missing
from dss.frames import is_among
from dss.methods.days import Array
from dss.reports.counting.snapshot import Snapshot
from dss.review.spelling import Words


def other_names(snapshot: Snapshot, person: Array, day: Array, names: pd.Series) -> Array:
    """Marks the names that are quite unlike the register's, or partly unlike it and a neighbour's."""
    odd = np.zeros(len(names), bool)
    if not names.notna().any():
        return odd
    everyone = snapshot.derived("people", "name")["name"]
    known = pd.Series(everyone.array.take(person, allow_fill=True))
    is_given = names.notna() & ~is_missing(names, "id")  # The words for an unknown id do for a name too.
    differ = np.flatnonzero(is_given & known.notna() & (names != known))
    stated, own = names.iloc[differ], known.iloc[differ]
    titles = _titles({word for name in {*stated, *own} for word in _words(name)})
    is_a_neighbours = _is_borne_in(
        snapshot, stated, snapshot.residencies.village_of(person[differ], day[differ])
    )
    odd[differ] = [
        are_other_names(one, other, titles) or (is_borne and _differ_by_a_word(one, other, titles))
        for one, other, is_borne in zip(stated, own, is_a_neighbours, strict=True)
    ]
    return odd


def _titles(words: Collection[str]) -> set[str]:
    listed = list(words)
    return {word for word, is_title in zip(listed, Words.of(listed).are_titles, strict=True) if is_title}


def _is_borne_in(snapshot: Snapshot, names: pd.Series, village: Array) -> Array:
    """Marks the names that someone has who has lived in that village."""
    homes = snapshot.residencies
    everyone, sought = snapshot.derived("people", "name")["name"].str.lower(), names.str.lower()
    stay = np.flatnonzero(is_among(everyone, sought)[homes.person])
    borne = pd.MultiIndex.from_arrays([everyone.take(homes.person[stay]), homes.village[stay]])
    return np.asarray(pd.MultiIndex.from_arrays([sought, village]).isin(borne))


def are_other_names(one: str, other: str, titles: Collection[str] = ()) -> bool:
    """Whether no word of one is like a word of the other. Names in two scripts cannot be compared."""
    mine, theirs = _words(one, titles), _words(other, titles)
    if not _scripts(mine) & _scripts(theirs):
        return False
    return not any(_are_alike(a, b) for a in (*mine, "".join(mine)) for b in (*theirs, "".join(theirs)))


def _differ_by_a_word(one: str, other: str, titles: Collection[str]) -> bool:
    """Whether each has a word like none of the other's, as two women of one family do."""
    mine, theirs = _words(one, titles), _words(other, titles)
    return bool(_scripts(mine) & _scripts(theirs)) and all(
        any(not any(_are_alike(word, each) for each in others) for word in words)
        for words, others in ((mine, theirs), (theirs, mine))
    )


def _words(name: str, titles: Collection[str] = ()) -> list[str]:
    letters = (
        each
        for each in unicodedata.normalize("NFKD", name.casefold())
        if unicodedata.category(each)[0] != "M"
    )
    return [word for word in re.findall(r"[^\W\d_]+", "".join(letters)) if word not in titles]


def _scripts(words: list[str]) -> set[str]:
    return {unicodedata.name(word[0], "").partition(" ")[0] for word in words}


def _are_alike(one: str, other: str) -> bool:
    short, long = sorted((one, other), key=len)
    if short in long and (len(short) >= 3 or not short.isascii()):
        return True
    # Spellings of one name differ mostly in their vowels and doubled letters.
    bare = [re.sub(r"(.)\1+", r"\1", re.sub("[aeiouy]+", "a", word)) for word in (one, other)]
    return bare[0] == bare[1] or SequenceMatcher(None, one, other).ratio() >= 0.7
