"""Finding a person's names and other ids in a text, whatever their case, accents and punctuation."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Any

from dss.text import ascii_digits

MARK = "[erased]"
"""What stands in place of a text that cannot be left blank."""
_GAP = "[\\s!-/:-@\\[-`{-~\u2010-\u2027\u2033]"
_END_OF_LATIN = "\u0250"


@cache
def _folded_letter(letter: str) -> str:
    base = unicodedata.normalize("NFD", letter)[0]
    return ascii_digits(base if base < _END_OF_LATIN else letter).lower()[0]


def _folded(text: str) -> str:
    """Letter for letter, so that a place in it is a place in the text."""
    return text.lower() if text.isascii() else "".join(map(_folded_letter, text))


def words_of(text: str) -> tuple[str, ...]:
    return tuple(word for word in re.split(_GAP, _folded(text)) if word)


def _orders(words: Sequence[str]) -> list[tuple[str, ...]]:
    """A family's name may come first or last. A number has only one order."""
    is_number = any(letter.isdigit() for word in words for letter in word)
    return [(*words[first:], *words[:first]) for first in range(1 if is_number else len(words))]


def name_key(name: str) -> tuple[str, ...]:
    """The same for two ways of writing one name."""
    return min(_orders(words_of(name)), default=())


def _pattern(words: tuple[str, ...]) -> str:
    """Chinese has no spaces, and many other scripts than Latin join an ending to a name."""
    first, last = words[0][0], words[-1][-1]
    before = r"(?<![^\W_])" if first.isdigit() else r"(?<![^\W\d_])"
    after = r"(?![^\W_])" if last.isdigit() else r"(?![^\W\d_])"
    if unicodedata.east_asian_width(first) == "W":
        before = ""
    return before + f"{_GAP}*".join(map(re.escape, words)) + (after if last < _END_OF_LATIN else "")


def roughly(texts: Iterable[str]) -> list[str]:
    """Patterns for a quick search that ignores case. They find these texts even in JSON, and some others."""

    def letters(word: str) -> str:
        is_accented = (each < _END_OF_LATIN and not each.isascii() for each in word)
        return "".join("." if accented else each for each, accented in zip(word, is_accented, strict=True))

    split = ([word for word in re.split(_GAP, text) if word] for text in texts)
    return [".{0,6}".join(map(letters, words)) for each in split for words in _orders(each)]


class Mentions:
    """Some names to look for. One that is only a part of a name in `others` does not count."""

    def __init__(self, names: Iterable[str], others: Iterable[str] = ()) -> None:
        self.names = sorted(name for name in set(names) if words_of(name))
        ours = {words for name in self.names for words in _orders(words_of(name))}
        theirs = {words for words in map(words_of, others) if words} - ours
        longest_first = sorted(ours | theirs, key=lambda words: (-len("".join(words)), words))
        patterns = [f"({_pattern(words)})" if words in ours else _pattern(words) for words in longest_first]
        self._pattern = re.compile("|".join([re.escape(MARK), *patterns]))

    def _spans(self, text: str) -> list[tuple[int, int]]:
        if not self.names:
            return []
        return [found.span() for found in self._pattern.finditer(_folded(text)) if found.lastindex]

    def are_in(self, text: str) -> bool:
        return bool(self._spans(text))

    def are_all_of(self, text: str) -> bool:
        return self.are_in(text) and not words_of(self.removed_from(text).replace(MARK, ""))

    def removed_from(self, text: str) -> str:
        for start, end in reversed(self._spans(text)):
            text = text[:start] + MARK + text[end:]
        return text


def with_texts(value: Any, change: Callable[[str], str], keys_too: bool = False) -> Any:
    """A value that JSON gave, with each of its texts changed."""
    if isinstance(value, dict):
        return {
            change(key) if keys_too else key: with_texts(each, change, keys_too)
            for key, each in value.items()
        }
    if isinstance(value, list):
        return [with_texts(each, change, keys_too) for each in value]
    return change(value) if isinstance(value, str) else value
