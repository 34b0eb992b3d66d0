"""Text on paper: which characters a file can hold, and how much room they take in Arial."""

import re
import unicodedata
from functools import lru_cache

_NOT_IN_XML = re.compile("[\x00-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\ud800-\udfff\ufffe\uffff]")
_BREAKS = re.compile("[\t\x0b\x0c\r\x1c-\x1f\x85]")
_PLAIN = {
    191: "'",
    222: "ijl‘’",
    278: " \N{NO-BREAK SPACE}!,./:;I[\\]ft|",
    333: "()-`r{}“”²",
    355: '"',
    389: "*",
    500: "Jcksvxyz^",
    556: "0123456789#$?L_abdeghnopqu–†",
    584: "+<=>~−×±",
    611: "FTZ",
    667: "&ABEKPSVXY",
    722: "CDHNRUw",
    778: "GOQ",
    833: "Mm",
    889: "%",
    944: "W",
    1000: "@—…\N{EM SPACE}",
}
_BOLD = {
    238: "'",
    278: "ijl‘’",
    333: "!:;[]ft",
    389: "r{}",
    500: '"“”',
    556: "Jcksvxy",
    611: "?Lbdghnopqu",
    722: "&ABK",
    778: "w",
    889: "m",
}
"""Thousandths of the type's size. Bold has only those that differ. Liberation Sans has the same widths."""
_WIDTHS = {letter: width / 1000 for width, letters in _PLAIN.items() for letter in letters}
_BOLD_WIDTHS = _WIDTHS | {letter: width / 1000 for width, letters in _BOLD.items() for letter in letters}
_PIECES = re.compile(r"[^ \-–]*(?:[\-–]+ *| +|$)")


def legible(text: str) -> str:
    """Text without the control characters that XML forbids. Those that part words become spaces."""
    return _BREAKS.sub(" ", _NOT_IN_XML.sub("", text))


def _base(letter: str) -> str:
    return unicodedata.normalize("NFD", letter)[0]


def is_measured(text: str) -> bool:
    """Whether the width of every letter is known. It is only guessed for other scripts than Latin."""
    return text.isascii() or all(_base(letter) in _WIDTHS or letter.isspace() for letter in set(text))


@lru_cache(maxsize=8192)
def width_of(text: str, is_bold: bool = False) -> float:
    """The width of one line, as a multiple of the type's size."""
    widths = _BOLD_WIDTHS if is_bold else _WIDTHS
    return sum(widths.get(letter) or widths.get(_base(letter)) or _guess(letter) for letter in text)


def _guess(letter: str) -> float:
    if unicodedata.category(letter) in ("Mn", "Cf", "Cc"):
        return 0
    if unicodedata.category(letter) == "Mc":  # A vowel sign.
        return 0.3
    return 1 if unicodedata.east_asian_width(letter) in "WF" else 0.62


def pieces(text: str) -> list[str]:
    """The parts of a text between which a line may break: after spaces, hyphens and dashes."""
    return [piece for piece in _PIECES.findall(text) if piece]


def wrapped(text: str, room: float, is_bold: bool = False) -> list[str]:
    """The lines of a text, in a `room` that is a multiple of the type's size."""
    lines = []
    for paragraph in text.split("\n"):
        line, used = "", 0.0
        for piece in pieces(paragraph):
            # A word that is longer than a line breaks anywhere.
            parts = [piece] if width_of(piece.rstrip(" "), is_bold) <= room else list(piece)
            for part in parts:
                if line and used + width_of(part.rstrip(" "), is_bold) > room:
                    lines.append(line.rstrip(" "))
                    line, used = "", 0.0
                line += part
                used += width_of(part, is_bold)
        lines.append(line.rstrip(" "))
    return lines


def one_line(place: str) -> str:
    """As much of a place's name as leaves room for the title in a running header."""
    first, *rest = wrapped(place, 36)
    return f"{first}…" if rest else first
