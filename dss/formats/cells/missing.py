"""Marks that stand for a missing value."""

import re
from functools import cache

import pandas as pd

MARKS = ("NA", "N/A", ".", "-", "UNK", "DK", "\\N", "NULL", "NaN", "NaT", "?", "--")
DONT_KNOW = ("UNK", "DK", "?")
"""Of those, the ones that a person writes. The others are mostly a program's way to write a blank."""
_NINES_IN_DATES = "|".join(
    [
        r"(9[89]\W?){2}(99)?9[89]",  # 99/99/9999
        r"999[89](\W?9[89]){0,2}|9{6}",
        r"\d\d?\W\d\d?\W9999|9999\W\d\d\W\d\d.*",  # With no year, a day and month say nothing.
        r"0000\W00\W00.*|00\W00\W0000",
    ]
)
_CODES = {
    "count": "(88|99)([.,]0)?",
    "age": "99[89]|888",
    "date": _NINES_IN_DATES,
    "birth_date": _NINES_IN_DATES,
}


_NO_ID = (
    *("unknown", "not known", "don't know", "none", "nil", "no id", "outsider", "non-resident"),
    *("pending", "not yet given", "not given", "not assigned", "not registered"),
    *("hors zone", "inconnu", "inconnue", "aucun", "nsp"),
    *("desconhecido", "desconhecida", "nenhum", "desconocido", "desconocida", "ninguno"),
)
_NO_ANSWER = "[-.?_\u2010-\u2015 ]+|##N/A##|-9{9}"
"""A line or dots, and the marks of Survey Solutions."""
_NOBODYS = f'[ -"$-/:-@\\[-`{{-~\u2010-\u2027]+|{_NO_ANSWER}|-[0-9]+|\\.[a-z]'
"""Punctuation alone, a code below zero, and Stata's marks. A spreadsheet's #### and #N/A are held instead."""


def is_nobodys(text: str, kind: str = "id") -> bool:
    """Whether the text can be no id, or no code, whatever a site's are like. NA can be one."""
    return bool(re.fullmatch(_NOBODYS if kind == "id" else _NO_ANSWER, text)) or text.upper() in (
        "N/A",
        "\\N",
    )


@cache
def _spellings(marks: tuple[str, ...], is_text: bool) -> list[str]:
    """Na and Nan are names, so in text a word counts only as it is listed."""
    cases = (str,) if is_text else (str, str.lower, str.upper, str.capitalize)
    return [
        *{case(mark) for mark in marks for case in cases},
        *(mark.lower() for mark in marks if not mark.isalpha()),
    ]


def is_missing(cells: pd.Series, kind: str, marks: tuple[str, ...] | None = None) -> pd.Series:
    """`marks` is a map's own list, which takes the place of ours, numbers and all."""
    found = cells.isin(_spellings(MARKS if marks is None else marks, kind == "text"))
    if marks is None and kind == "id":
        found |= cells.isin(_spellings(_NO_ID, False)) | cells.str.fullmatch(_NOBODYS)
    elif marks is None:
        found |= cells.str.fullmatch(_NO_ANSWER)
    if marks is None and kind in _CODES:
        values = cells.dropna().unique().tolist()
        if coded := [value for value in values if re.fullmatch(_CODES[kind], value)]:
            found |= cells.isin(coded)
    return found
