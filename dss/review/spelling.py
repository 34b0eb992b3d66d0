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
from rapidfuzz.process import cdist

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

    def distances(self, word: str, *, parts: bool = True) -> Array:
        """How far each is from a word that was asked for. With `parts`, it may be only a part of them."""
        asked = one_word(word)
        letters, sound, consonants = asked.letters[0], asked.sounds[0], asked.consonants[0]
        found = np.full(len(self.letters), FAR, np.int16)

        def note(where: pd.Series | Array, distance: Array | int) -> None:
            np.minimum(found, np.where(where, distance, FAR), out=found, casting="unsafe")

        note(self.letters == letters, SAME)
        # A Chinese character is a word, so another one is no slip, and very many sound alike.
        is_han = bool(_HAN.search(letters))
        if sound and not (is_han and len(letters) == 1):
            note(self.sounds == sound, SLIP if is_han else RESPELT)
        if parts and (_UNSPACED.search(letters) or len(letters) >= 5):
            note(self.letters.str.contains(letters, regex=False), PART)
        elif parts:
            note(self.letters.str.startswith(letters), PART)
        if is_han:
            return found
        if parts and len(sound) >= 4 and not asked.are_titles[0]:
            note(self.sounds.str.startswith(sound), SLIP)
        if len(consonants) >= 3:
            note((self.consonants == consonants) & (self.is_latin != asked.is_latin[0]), PART)
        for own, others, shortest in ((letters, self.letters, 4), (sound, self.sounds, 5)):
            if len(own) >= shortest:
                most = 2 if len(own) >= 6 and parts else 1
                slips = cdist([own], others.tolist(), scorer=OSA.distance, score_cutoff=most)[0]
                distance = SLIP + 2 * (slips > 1) + 2 * ~others.str.startswith(own[0]).to_numpy(bool)
                note((slips <= most) & ((distance <= SLIP + 2) | (len(own) >= 8)), distance)
        return found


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
