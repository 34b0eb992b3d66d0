"""Matching whole names. People share few words, so each word is compared once."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dss.frames import Array
from dss.review.spelling import FAR, PART, RESPELT, SAME, SLIP, Words, one_word

_BREAKS = "[-.,/:(_،፡·]"
_WORD_MISSING = 100


class Names:
    def __init__(self, names: pd.Series) -> None:
        split = _split(names)
        coded = split.flatten().dictionary_encode()
        self._typed: list[str] = coded.dictionary.to_pylist()
        self._words = Words.of(self._typed)
        word, name = coded.indices.to_numpy(), pc.list_parent_indices(split).to_numpy()
        is_word = (self._words.letters != "").to_numpy(bool)[word]
        self._word, self._name = word[is_word], name[is_word]
        self.lengths = np.bincount(self._name, minlength=len(names))
        """How many words each name has."""

    def distances(self, asked: list[str]) -> Array:
        """How far each name is from having all these words, in any order; FAR or more if it is no match."""
        is_title = Words.of(asked).are_titles
        telling = int((~is_title).sum())
        before = total = np.zeros(len(self.lengths), np.int32)
        for place, word in enumerate(asked):
            # A word may be missing only if enough others are left to go by.
            if is_title[place]:
                missing = SLIP if telling >= 2 else _WORD_MISSING if telling else FAR
            else:
                missing = _WORD_MISSING if telling >= 3 else FAR
            own = np.minimum(self._nearest(self._words.distances(word)), self._in_two_words(word))
            best = total + np.minimum(own, missing)
            for joined in (asked[place - 1] + word, word + asked[place - 1]) if place else ():
                as_one = self._nearest(self._words.distances(joined, parts=False))
                best = np.minimum(best, before + as_one + RESPELT)
            before, total = total, best
        return np.where(total < 2 * _WORD_MISSING, total, FAR)

    def _nearest(self, distances: Array) -> Array:
        return self._least(self._name, distances[self._word])

    def _least(self, names: Array, distances: Array) -> Array:
        found, near = np.full(len(self.lengths), FAR, np.int32), distances < FAR
        np.minimum.at(found, names[near], distances[near].astype(np.int32))
        return found

    def _in_two_words(self, word: str) -> Array:
        """Abdurrahman in Abdur Rahman. One slip leaves one of the halves whole."""
        sound = one_word(word).sounds[0]
        cuts = range(2, len(sound) - 1)
        begins = self._words.sounds.isin([sound[:cut] for cut in cuts]).to_numpy()
        ends = self._words.sounds.isin([sound[cut:] for cut in cuts]).to_numpy()
        first, second = self._word[:-1], self._word[1:]
        places = np.flatnonzero((begins[first] | ends[second]) & (self._name[:-1] == self._name[1:]))
        count = len(self._typed)
        codes, pairs = pd.factorize(first[places].astype(np.int64) * count + second[places])
        joined = Words.of([self._typed[pair // count] + self._typed[pair % count] for pair in pairs])
        return self._least(self._name[places], joined.distances(word, parts=False)[codes] + RESPELT)


def words_of(text: str) -> list[str]:
    words = _split(pd.Series([text], dtype="str")).flatten().to_pylist()
    return [word for word, letters in zip(words, Words.of(words).letters, strict=True) if letters]


def are_alike(one: str, other: str) -> bool:
    """Whether a search for either name would find the other."""
    pairs = (
        (words_of(asked), Names(pd.Series([known], dtype="str")))
        for asked, known in ((one, other), (other, one))
    )
    return one == other or any(words and known.distances(words)[0] < FAR for words, known in pairs)


def closest(distances: pd.Series) -> pd.Series:
    """Marks those near the best match, so that long shots show only where there is nothing better."""
    return distances <= distances.min() + SLIP


def in_words(distance: int) -> str:
    if distance >= _WORD_MISSING:
        return "name, but for a word"
    return "name" if distance == SAME else "similar name" if distance <= PART else "name, loosely"


def _split(names: pd.Series) -> pa.Array:
    text = pa.array(names.fillna(""), pa.large_string())
    text = text.combine_chunks() if isinstance(text, pa.ChunkedArray) else text
    return pc.utf8_split_whitespace(pc.replace_substring_regex(text, _BREAKS, " "))
