"""Value labels of Stata, SPSS and SAS: when a cell is its label, and when it is its number."""

import re
from typing import Any

from dss.text import plain

_NUMBER_WORDS = (
    "zero none nil nochild nochildren nobirths aucun aucune nenhum nenhuma ninguno ninguna",
    "one un une um uma uno",
    "two deux dois duas dos",
    "three trois tres",
    "four quatre quatro cuatro",
    "five cinq cinco",
    "six seis",
    "seven sept sete siete",
    "eight huit oito ocho",
    "nine neuf nove nueve",
    "ten dix dez diez",
)
_UNIT = "(years?|yrs?|ans?|anos?|months?|mois|weeks?|days?|jours?|child|children|enfants?|births?)?(old)?"
_OR_MORE = "((or|and|ou|et|e|o|y)?(more|over|older|above|plus|mais|mas))?"
_UNDER_ONE = re.compile(f"(lessthan|under|below|moinsd|moinsde|menosde)(1|one|a|un|um){_UNIT}")
_SPECIAL_CODE = re.compile(r"-[0-9]+|9*[6-9]|9+[0-9]|([0-9])\1+")
"""Codes such as 9, 88, 998 and -1, which surveys keep for answers that are not numbers."""


def labels_to_show(labels: dict[Any, str]) -> dict[Any, str]:
    """The labels that take the place of their codes.

    A variable is a quantity if each of its labels only says its number again, as 0 "None" and 95 "95+" do, or
    is on a special code, as 99 "Don't know" is. The first kind then keep their numbers. Only the labels
    decide this, so a value reads the same whichever others the file happens to hold.
    """
    labels = {code: _unnumbered(code, label) for code, label in labels.items() if label.strip()}
    others = {code: label for code, label in labels.items() if not _says_its_number(code, label)}
    is_quantity = all(_SPECIAL_CODE.fullmatch(_digits(code)) for code in others)
    return others if is_quantity else labels


def _digits(code: Any) -> str:
    return code if isinstance(code, str) else f"{code:.15g}"


def _unnumbered(code: Any, label: str) -> str:
    """Without the "1. " or "[1] " that Stata's numlabel puts first."""
    digits = re.escape(_digits(code))
    numbered = re.fullmatch(rf"\s*(?:\[{digits}\]|\({digits}\)|{digits}\s*[.:=)](?![0-9]))\s*(\S.*)", label)
    return numbered[1] if numbered else label


def _says_its_number(code: Any, label: str) -> bool:
    if isinstance(code, str) or code < 0 or code % 1:
        return False
    words = plain(label.replace("<", "under").replace("≥", ""))
    if code == 0 and _UNDER_ONE.fullmatch(words):
        return True
    names = [_digits(code), *(_NUMBER_WORDS[int(code)].split() if code < len(_NUMBER_WORDS) else ())]
    is_range = re.search(r"[0-9]\W+[0-9]", label)
    return not is_range and bool(re.fullmatch(f"({'|'.join(names)}){_UNIT}{_OR_MORE}{_UNIT}", words))
