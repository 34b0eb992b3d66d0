"""How far one word of a name is from others, in any script."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np
import pandas as pd
from anyascii import anyascii
from rapidfuzz.distance import OSA
from rapidfuzz.process import cdist, cpdist

from dss.frames import Array

SAME, RESPELT, PART, SLIP, FAR = 0, 1, 2, 3, 1000
"""Distances. A second slip adds 2, and so does a slip in the first letter."""

# Latin accents, Arabic vowel marks and tatweel, nuktas and Thai tone marks: often left out.
_OPTIONAL = re.compile("[\u0300-\u036f\u0640\u064b-\u065f\u0670\u093c\u09bc\u0e48-\u0e4b\u02bb\u02bc]")
_SAME_LETTER = dict(zip("ٱىیکةہ", "اييكهه", strict=True))
_HAN = re.compile("[\u3400-\u9fff]")
_UNSPACED = re.compile("[\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3040-\u30ff\u3400-\u9fff]")
_SOUNDS = (
    (r"^(m[ou]?h[ae]?m+[aeu]?d|md|mohd|muhd|moh)$", "muhamad"),
    (r"^(m[ou](s+|ch)a?m+[ao]?t|mst|mosa|mo(s|ch)ah)$", "musamat"),
    ("ph", "f"),
    ("ck|q", "k"),
    ("z", "j"),
    ("e[iy]", "ai"),
    ("[ey]", "i"),
    ("[ow]", "u"),
    (r"(.)\1+", r"\1"),
)
_TITLES = {"muhamad", "musamat", "bigum", "bigm", "khatun", "bibi", "mia", "miah", "sri", "mr", "mrs"}


@dataclass(frozen=True)
class Words:
    """Words in three forms, each looser than the last."""

    letters: pd.Series
    """In their own script, without case, accents or punctuation."""
    sounds: pd.Series
    """In Latin letters, with one spelling for letters that stand for each other."""
    consonants: pd.Series
    """All that is sure to carry over from a script that leaves vowels unwritten."""
    is_latin: Array

    @classmethod
    def of(cls, words: list[str]) -> Self:
        # As one text, so that each step is one call however many words there are.
        letters = unicodedata.normalize("NFKD", "".join(f"{word}\n" for word in words)).casefold()
        letters = unicodedata.normalize("NFC", _respelt(letters, _letter))
        sounds = re.sub("[^a-z0-9\n]", "", _respelt(letters, anyascii).lower())
        for pattern, replacement in _SOUNDS:
            sounds = re.sub(pattern, replacement, sounds, flags=re.MULTILINE)
        consonants = re.sub("(?<=[bcdgjkst])h|h(?=\n)|[aiu]", "", sounds).replace("v", "b")
        forms = [pd.Series(text.split("\n")[:-1], dtype="str") for text in (letters, sounds, consonants)]
        return cls(forms[0], forms[1], forms[2], forms[0].str.isascii().to_numpy(bool))

    @property
    def are_titles(self) -> Array:
        """Words such as Md. and Begum, which one form gives and the next leaves out."""
        return self.sounds.isin(_TITLES).to_numpy()

    def take(self, places: Array) -> Self:
        forms = (self.letters, self.sounds, self.consonants)
        letters, sounds, consonants = (each.take(places).reset_index(drop=True) for each in forms)
        return type(self)(letters, sounds, consonants, self.is_latin[places])

    def distances(self, word: str, *, parts: bool = True) -> Array:
        """How far each is from a word that was asked for. With `parts`, it may be only a part of them."""
        asked = one_word(word)
        letters, sound = asked.letters[0], asked.sounds[0]
        found = self.distances_as_wholes(asked, two_slips=parts)
        if not parts:
            return found
        if _UNSPACED.search(letters) or len(letters) >= 5:
            _note(found, self.letters.str.contains(letters, regex=False), PART)
        else:
            _note(found, self.letters.str.startswith(letters), PART)
        if len(sound) >= 4 and not asked.are_titles[0] and not _HAN.search(letters):
            _note(found, self.sounds.str.startswith(sound), SLIP)
        return found

    def distances_as_wholes(self, asked: "Words", *, two_slips: bool = False) -> Array:
        """How far each is from the one word that was asked for, or from the word at its own place."""
        found = np.full(len(self.letters), FAR, np.int16)
        _note(found, _equal(self.letters, asked.letters), SAME)
        # A Chinese character is a word, so another one is no slip, and very many sound alike.
        is_han = asked.letters.str.contains(_HAN.pattern).to_numpy(bool)
        can_sound_alike = (_lengths(asked.sounds) > 0) & ~(is_han & (_lengths(asked.letters) == 1))
        _note(found, _equal(self.sounds, asked.sounds) & can_sound_alike, np.where(is_han, SLIP, RESPELT))
        in_two_scripts = (self.is_latin != asked.is_latin) & (_lengths(asked.consonants) >= 3) & ~is_han
        _note(found, _equal(self.consonants, asked.consonants) & in_two_scripts, PART)
        for own, others, shortest in ((asked.letters, self.letters, 4), (asked.sounds, self.sounds, 5)):
            length = _lengths(own)
            can_slip = (length >= shortest) & ~is_han
            if can_slip.any():
                most = np.where((length >= 6) & two_slips, 2, 1)
                slips = _slips(own, others, int(most.max()))
                distance = SLIP + 2 * (slips > 1) + 2 * ~_equal(others.str[:1], own.str[:1])
                is_near = (slips <= most) & ((distance <= SLIP + 2) | (length >= 8))
                _note(found, can_slip & is_near, distance)
        return found


def _note(found: Array, where: pd.Series | Array, distance: Array | int) -> None:
    np.minimum(found, np.where(where, distance, FAR), out=found, casting="unsafe")


def _lengths(words: pd.Series) -> Array:
    return np.asarray(words.str.len(), int)


def _equal(words: pd.Series, asked: pd.Series) -> Array:
    return np.asarray(words == (asked[0] if len(asked) == 1 else asked), bool)


def _slips(asked: pd.Series, words: pd.Series, most: int) -> Array:
    compare = cdist if len(asked) == 1 else cpdist
    return compare(asked.tolist(), words.tolist(), scorer=OSA.distance, score_cutoff=most).ravel()


@lru_cache(64)
def one_word(word: str) -> Words:
    return Words.of([word])


def _respelt(text: str, respell: Callable[[str], str]) -> str:
    return text.translate({ord(each): respell(each) for each in set(text) - {"\n"}})


def _letter(character: str) -> str:
    if unicodedata.category(character)[0] not in "LMN" or _OPTIONAL.match(character):
        return ""
    if character.isdecimal() or unicodedata.name(character, "").startswith("LATIN"):
        return anyascii(character).lower()
    return _SAME_LETTER.get(character, character)
