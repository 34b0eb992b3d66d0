"""Cells to values: ids, numbers and choices as people write them."""

import re
import unicodedata
from decimal import Decimal

import numpy as np
import pandas as pd

from dss.errors import DssError
from dss.formats.cells.choices import UNKNOWN, choice_of
from dss.formats.cells.missing import is_nobodys
from dss.forms import MAX_ID, MOST_CHILDREN, Field
from dss.frames import by_value
from dss.text import ascii_digits, plain

_TWO_IDS = r"[0-9](?:\s*(?:&|\+|;|, | and | et | y | e )\s*\S*[0-9]|[, ][^\W\d]+[0-9]+$)"
_SPREADSHEET_ERROR = r"#[^\d\s]{2,12}|#\S*/0!|Err:[0-9]{3}"
"""Such as #N/A and #REF!, which each language spells in its own way."""
_NOTHING = ("", "na", "nan", "nat", "null", "none", "missing")


def says_nothing(cells: pd.Series, field: Field) -> pd.Series:
    """Words such as `none` or `unknown`, in a column where they cannot be data. In ids and text they can."""
    words = _NOTHING if "unknown" in field.choices else (*_NOTHING, "unknown", *map(plain, UNKNOWN.split()))
    if field.name in ("outcome", "result") or field.kind in ("id", "code", "text", "category"):
        return pd.Series(False, cells.index)
    return cells.isin([value for value in cells.dropna().unique() if plain(value) in words])


def _whole_number(text: str, most: int) -> float:
    digits = unicodedata.normalize("NFKC", ascii_digits(text)).replace("\u066b", ".").casefold()
    if re.fullmatch(r"[0-9](\.[0-9]+)?e[+-]?0?[0-9]", digits):
        digits = f"{float(digits):.4f}"
    match = re.fullmatch(r"['+]?([0-9]{1,4})([.,]0+)?", digits)
    return int(match[1]) if match and int(match[1]) <= most else np.nan


def _degrees(text: str, most: int) -> str | None:
    """To seven places, which is a centimetre, so that a spreadsheet's last digits make no conflict."""
    digits = ascii_digits(text).replace(",", ".").replace("\uff0e", ".").replace("\u2212", "-")
    if not re.fullmatch(r"[-+]?[0-9]*\.?[0-9]+([eE][-+]?[0-9]+)?", digits) or abs(float(digits)) > most:
        return None
    return f"{round(float(digits), 7) + 0:.7f}".rstrip("0").removesuffix(".")


def _code(text: str, kind: str) -> str | None:
    # R writes 100000 as 1e+05, and loses nothing. A spreadsheet's 1.23457E+11 has lost digits for good.
    if re.fullmatch(r"[1-9](\.[0-9]{1,2})?e\+(0[5-9]|1[0-4])", text):
        return f"{Decimal(text):f}"
    if len(text) > MAX_ID or re.fullmatch(r"-?[0-9]([.,][0-9]+)?[eE]\+[0-9]+|#+", text):
        return None
    if re.fullmatch(_SPREADSHEET_ERROR, text) or is_nobodys(text, kind):
        return None
    return " ".join(re.sub(r"^'(?=[0-9]+$)", "", ascii_digits(text)).split())


def read_values(cells: pd.Series, field: Field) -> pd.Series:
    """The column's values, blank where a cell cannot be read. Dates and ages have readers of their own."""
    if field.kind in ("count", "age"):
        return by_value(cells, lambda text: _whole_number(text, field.most or MOST_CHILDREN), float)
    if field.kind == "choice":
        return by_value(cells, lambda text: choice_of(field.name, text))
    if field.kind == "category":
        return by_value(cells, lambda text: "unknown" if plain(text) == "unknown" else " ".join(text.split()))
    if field.kind == "text":
        return cells
    if field.kind == "degrees":
        return by_value(cells, lambda text: _degrees(text, field.most or 0))
    if field.name == "child_id" and (has_slash := cells.str.contains("/", regex=False)).any():
        cells = cells.mask(
            cells.isin([each for each in cells[has_slash] if re.fullmatch(r"([A-Z]+)\d+/\1\d+", each)])
        )
    odd = cells.notna() & ~cells.str.fullmatch(rf"[0-9A-Za-z][0-9A-Za-z_\-/]{{0,{MAX_ID - 1}}}")
    odd |= cells.isin(["N/A", "n/a"])
    if not odd.any():
        return cells
    # A program that read the whole column as numbers with gaps writes 17 as 17.0.
    if cells.dropna().str.fullmatch(r"[0-9]+[.,]0").all():
        return cells.str[:-2]
    is_two = (field.kind == "id") & cells[odd].str.contains(_TWO_IDS)
    return cells.mask(odd, by_value(cells[odd], lambda text: _code(text, field.kind)).mask(is_two))


def words_for_sex(cells: pd.Series, headers: list[str]) -> set[str]:
    """A column's plain words for sex. V, for varón, counts as h, and so does a header such as `Sexo H/M`."""
    words = {"h" if plain(value) == "v" else plain(value) for value in cells.dropna().unique()}
    if any(re.search(r"\b([hv]\W+m|m\W+[hv])\b", header.casefold()) for header in headers):
        words.add("h")
    return words


def sexes_in_full(name: str, cells: pd.Series, headers: list[str]) -> pd.Series:
    """Beside H or V, for hombre or varón, M is for mujer. Beside F it is for male."""
    words = words_for_sex(cells, headers)
    is_spelt_out = words & {"hombre", "homem", "mujer", "mulher"} and not words & {"h", "f"}
    if "m" in words and ({"h", "f"} <= words or is_spelt_out):
        raise DssError(
            f"{name}: sex is given as {', '.join(sorted(cells.dropna().unique())[:6])}, so M could be "
            'either. Say which with --map FILE, holding for example: [codes.sex] M = "male"'
        )
    return by_value(cells, lambda text: "female" if plain(text) == "m" else text) if "h" in words else cells
