"""How the roster spells its keys and values. Each rule is one table, applied to the files and in XPath."""

import string
import unicodedata

import pandas as pd
from anyascii import anyascii

_STAND_INS = {'"': "\u2033", "$": "\uff04"}
"""Enketo pastes text into expressions, which these would break. So the form works with lookalikes."""
_IN_KEYS = dict(zip(string.ascii_uppercase, string.ascii_lowercase, strict=True)) | {"'": "\uff07"}
"""Both web engines paste a key between apostrophes. Collect ignores the case of A to Z, and so must they."""
_LONGEST_TYPED = 40
"""How much the form works with of a typed text that has both kinds of quote."""
APOSTROPHES = "'\u2019\u2018\u02bc\u02bb`\u00b4\"\u201c\u201d\u2033"
"""A search ignores these. XLSForm straightens a form's curly quotes, so the form reads them from a file."""
_ACCENTS = "".join(map(chr, range(0x300, 0x370)))
"""Those that are typed apart from their letter."""
_LATIN = [*range(0x41, 0x2B0), *range(0x1E00, 0x1F00)]
_OTHER_CASED = [*range(0x370, 0x590), *range(0x1C90, 0x1CC0)]
"""Greek, Cyrillic, Armenian and Georgian."""


def _plain_letter(letter: str, is_latin: bool) -> str:
    """Give the small letter without its accents. XPath can only put one character for another."""
    small = unicodedata.normalize("NFD", letter)[0].lower()
    plain = anyascii(small).lower() if is_latin else small.casefold()
    return plain if len(plain) == 1 and plain.isalpha() else small


def _letters() -> dict[str, str]:
    cased = (chr(code) for code in (*_LATIN, *_OTHER_CASED) if chr(code).lower() != chr(code).upper())
    latin = set(map(chr, _LATIN))
    plain = {letter: _plain_letter(letter, letter in latin) for letter in cased}
    return {letter: other for letter, other in plain.items() if other != letter}


_LETTERS = _letters()


def _translated(text: str, table: dict[str, str]) -> str:
    return f"translate({text}, {_quoted(''.join(table))}, {_quoted(''.join(table.values()))})"


def _quoted(text: str) -> str:
    """Write text in XPath, which has no escape for a quote."""
    parts = [f"'{part}'" for part in text.split("'")]
    return parts[0] if len(parts) == 1 else "concat(" + ', "\'", '.join(parts) + ")"


def packed(texts: pd.Series) -> pd.Series:
    """Give texts as the attachments and the form's working fields have them."""
    for character, stand_in in _STAND_INS.items():
        texts = texts.str.replace(character, stand_in)
    return texts


def packed_of(typed: str) -> str:
    """Give the XPath that does to a worker's text what `packed` does.

    Enketo's translate fails on a text with both kinds of quote, so such a text goes a character at a time.
    """
    characters = (_translated(f"substr({typed}, {at}, {at + 1})", _STAND_INS) for at in range(_LONGEST_TYPED))
    has_both = f"""regex({typed}, ".*'.*") and regex({typed}, '.*".*')"""
    return _translated(f"if({has_both}, concat({', '.join(characters)}), {typed})", _STAND_INS)


def unpacked(text: str) -> str:
    """Give the XPath that undoes `packed`, for an event's column."""
    return _translated(text, {stand_in: character for character, stand_in in _STAND_INS.items()})


def keys(texts: pd.Series) -> pd.Series:
    """Give the keys by which the form finds these texts."""
    return texts.str.translate(str.maketrans(_STAND_INS | _IN_KEYS))


def key_of(text: str) -> str:
    """Give the XPath that does to a packed text what `keys` does."""
    return _translated(text, _IN_KEYS)


def search_words(texts: pd.Series) -> pd.Series:
    """Give names as a search compares them: in small letters, with no accents or apostrophes."""
    table = str.maketrans("".join(_LETTERS), "".join(_LETTERS.values()), APOSTROPHES + _ACCENTS)
    return texts.str.translate(table).str.replace(r"\s+", " ", regex=True).str.strip()


def search_words_of(text: str, apostrophes: str) -> str:
    """Give the XPath that does to `text` what `search_words` does. `apostrophes` gives APOSTROPHES."""
    letters = _translated(text, _LETTERS)
    return f"normalize-space(translate({letters}, concat({apostrophes}, '{_ACCENTS}'), ''))"
