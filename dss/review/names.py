"""Matching whole names. People share few words, so each word is compared once."""

from functools import cached_property
from string import ascii_lowercase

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

    def between(self, one: Array, other: Array) -> Array:
        """How far the names at these places are from each other, pair by pair; FAR if they are not alike.

        That is the distance of their furthest words, in any order and without titles. It is at least PART
        if one has a word more, or if only one word is left to go by once different titles are set aside.
        """
        counts = np.bincount(self._telling["name"], minlength=len(self.lengths))
        is_shorter = counts[one] <= counts[other]
        short, long = np.where(is_shorter, one, other), np.where(is_shorter, other, one)
        found = self._furthest_words(short, long)
        uneven = np.flatnonzero(counts[short] < counts[long])
        as_one_word = self._joined(long[uneven]).distances_as_wholes(self._joined(short[uneven]))
        found[uneven] = np.minimum(np.maximum(found[uneven], PART), as_one_word + RESPELT)
        titles = self._sums(self._words.are_titles * (1 + self._words.sounds.factorize()[0]))
        is_thin = (counts[long] == 1) & (titles[one] != titles[other])
        found = np.where(is_thin, np.maximum(found, PART), found)
        return np.where((found <= SLIP) & (counts[short] > 0), found, FAR)

    def outlines(self) -> Array:
        """A number for each name's set of consonants, without its titles. Most spellings leave it alone."""
        of_word = np.zeros(len(self._typed), np.int32)
        for bit, letter in enumerate(ascii_lowercase):
            of_word |= self._words.consonants.str.contains(letter, regex=False).to_numpy(np.int32) << bit
        found = np.zeros(len(self.lengths), np.int32)
        np.bitwise_or.at(found, self._telling["name"].to_numpy(), of_word[self._telling["word"]])
        return found

    @cached_property
    def _telling(self) -> pd.DataFrame:
        """Each `name` with each `word` of it that is no title; or with all, if it has nothing else."""
        are_titles = self._words.are_titles
        is_kept = ~are_titles[self._word] | (self._sums(~are_titles) == 0)[self._name]
        return pd.DataFrame({"name": self._name[is_kept], "word": self._word[is_kept]})

    def _sums(self, of_word: Array) -> Array:
        return np.bincount(self._name, of_word[self._word], len(self.lengths))

    def _furthest_words(self, short: Array, long: Array) -> Array:
        """For each pair, how far the worst word of the short name is from its nearest in the long one."""
        pairs = pd.DataFrame({"pair": np.arange(len(short)), "name": short, "other": long})
        theirs = self._telling.set_axis(["other", "other_word"], axis=1)
        words = pairs.merge(self._telling).merge(theirs)
        count = len(self._typed)
        codes, distinct = pd.factorize(
            words["word"].to_numpy(np.int64) * count + words["other_word"].to_numpy()
        )
        one, other = self._words.take(distinct // count), self._words.take(distinct % count)
        words["distance"] = np.minimum(one.distances_as_wholes(other), other.distances_as_wholes(one))[codes]
        furthest = words.groupby(["pair", "word"])["distance"].min().groupby("pair").max()
        return furthest.reindex(pairs["pair"], fill_value=FAR).to_numpy(np.int32, copy=True)

    def _joined(self, names: Array) -> Words:
        """Each name as one word, so that Abdur Rahman can be set against Abdurrahman."""
        codes, distinct = pd.factorize(names)
        joined = dict.fromkeys(distinct.tolist(), "")
        for name, word in self._telling[self._telling["name"].isin(distinct)].to_numpy().tolist():
            joined[name] += self._typed[word]
        return Words.of(list(joined.values())).take(codes)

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
