"""Text as people type it, in a file or on the command line."""

import json
import re
import unicodedata
from functools import lru_cache

_INVISIBLE = re.compile("[\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f\u00a0\u202f\ud800-\udfff]")

json_text = json.JSONEncoder(ensure_ascii=False).encode
"""A value as JSON, with every script left readable. One encoder is quicker than a new one for each row."""


def tidy(text: str) -> str:
    """Drop invisible marks, and turn control characters into spaces."""
    text = _INVISIBLE.sub("", text.replace("\r\n", "\n").replace("\r", "\n"))
    return unicodedata.normalize("NFC", _CONTROL.sub(" ", text)).strip()


def one_line(text: str) -> str:
    """Tidy a name, and put single spaces between its words."""
    return " ".join(tidy(text).split())


@lru_cache(20_000)
def plain(text: str) -> str:
    """Text without case, Latin accents, spacing or punctuation, for matching headers and values."""
    letters = unicodedata.normalize("NFKD", ascii_digits(text).casefold())
    return re.sub(r"[\s!-/:-@\[-`{-~\u0300-\u036f\u2010-\u2027]", "", letters)


def ascii_digits(text: str) -> str:
    return text if text.isascii() else re.sub(r"\d", lambda digit: str(int(digit[0])), text)


def as_code(text: object) -> str:
    """An id or a code as an import stores it, so that one copied from a form finds its record."""
    return " ".join(ascii_digits(tidy(str(text))).split())


def as_code_or_none(text: object) -> str | None:
    return None if text is None else as_code(text)
