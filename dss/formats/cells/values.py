"""Cells to values: ids, numbers and choices as people write them."""

import re
import unicodedata
from functools import cache

import numpy as np
import pandas as pd

from dss.formats.files.sheets import ascii_digits, plain
from dss.forms import DIRECTIONS, OLDEST_AGE, OUTCOMES, SEXES, STATUSES, YES_NO, Field
from dss.frames import by_value

MAX_ID = 200
MOST_CHILDREN = 99
_NOTHING = ("", "na", "nan", "nat", "null", "none", "missing")
_UNKNOWN = "u unk dk dont_know do_not_know not_known not_stated inconnu"
_SYNONYMS: dict[tuple[str, ...], dict[str, str]] = {
    SEXES: {
        "male": "m man boy masculin masculino homme পুরুষ",
        "female": "f woman girl feminin feminino femenino femme মহিলা নারী",
        "unknown": f"{_UNKNOWN} indeterminate undetermined",
    },
    STATUSES: {
        "single": "s never_married unmarried celibataire",
        "married": "m currently_married marie mariee",
        "widowed": "w widow widower veuf veuve",
        "divorced": "d divorce divorcee",
    },
    OUTCOMES: {
        "live_birth": "lb lbr live alive born_alive liveborn",
        "stillbirth": "sb sbr still stillborn born_dead",
        "miscarriage": "mis spontaneous_abortion",
        "induced_abortion": "induced termination",
        "unknown": _UNKNOWN,
    },
    YES_NO: {"yes": "y true 1 oui", "no": "n false 0 non"},
    DIRECTIONS: {
        "in": "in_migration in_migrant immigration img arrival migration_in moved_in",
        "out": "out_migration out_migrant emigration omg departure migration_out moved_out",
        "internal": "internal_move internal_migration internal_movement within",
    },
}


def says_nothing(cells: pd.Series, field: Field) -> pd.Series:
    """Marks such as NA or a dash, in a column where they cannot be data. In ids and text they can."""
    words = _NOTHING if "unknown" in field.choices else (*_NOTHING, "unknown", *map(plain, _UNKNOWN.split()))
    if field.name == "outcome" or field.kind in ("id", "code", "text", "category"):
        return pd.Series(False, cells.index)
    return cells.isin([value for value in cells.dropna().unique() if plain(value) in words])


@cache
def _choices(choices: tuple[str, ...]) -> dict[str, str]:
    synonyms = _SYNONYMS.get(choices, {})
    return {plain(word): choice for choice in choices for word in (choice, *synonyms.get(choice, "").split())}


def _whole_number(text: str, field: Field) -> float:
    digits = unicodedata.normalize("NFKC", ascii_digits(text)).replace("\u066b", ".").casefold()
    if re.fullmatch(r"[0-9](\.[0-9]+)?e[+-]?0?[0-9]", digits):
        digits = f"{float(digits):.4f}"
    # Three digits after a comma could be thousands.
    match = re.fullmatch(r"['+]?([0-9]{1,4})(?:[.,]([0-9]{1,2}|[0-9]{4,}|000))?\s*(y|yrs?|years?)?", digits)
    if not match or (field.kind == "count" and (match[3] or (match[2] or "").strip("0"))):
        return np.nan
    return (
        int(match[1]) if int(match[1]) <= (OLDEST_AGE if field.kind == "age" else MOST_CHILDREN) else np.nan
    )


def _code(text: str) -> str | None:
    # A spreadsheet that shows 1.23457E+11 has lost the last digits for good.
    if len(text) > MAX_ID or re.fullmatch(r"[0-9][.,][0-9]+[eE]\+[0-9]+|#[A-Z/0]+[!?]|#N/A|#+", text):
        return None
    return " ".join(re.sub(r"^'(?=[0-9]+$)", "", ascii_digits(text)).split())


def read_values(cells: pd.Series, field: Field) -> pd.Series:
    """The column's values, blank where a cell cannot be read. Dates have a reader of their own."""
    if field.kind in ("count", "age"):
        return by_value(cells, lambda text: _whole_number(text, field), float)
    if field.kind == "choice":
        return by_value(cells, lambda text: _choices(field.choices).get(plain(text)))
    if field.kind == "category":
        return by_value(cells, lambda text: "unknown" if plain(text) == "unknown" else " ".join(text.split()))
    if field.kind == "text":
        return cells
    odd = cells.notna() & ~cells.str.fullmatch(rf"[0-9A-Za-z_\-/]{{1,{MAX_ID}}}")
    if not odd.any():
        return cells
    # A program that read the whole column as numbers with gaps writes 17 as 17.0.
    if cells.dropna().str.fullmatch(r"[0-9]+[.,]0").all():
        return cells.str[:-2]
    return cells.mask(odd, by_value(cells[odd], _code))


def expectation(field: Field) -> str:
    """What an unreadable cell should have been."""
    return {
        "date": "a whole date, such as 1975-03-31",
        "birth_date": "a date, month or year, such as 1975-03-31, 1975-03 or 1975",
        "count": f"a whole number from 0 to {MOST_CHILDREN}",
        "age": f"an age in years from 0 to {OLDEST_AGE}",
        "choice": f"one of {', '.join(field.choices)} (--map translates a site's own codes)",
    }.get(
        field.kind,
        f"an id or code of up to {MAX_ID} characters (a spreadsheet may have turned it into a number)",
    )
