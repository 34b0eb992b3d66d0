"""One field from several columns: a date's parts, a name's, an age and its unit, a map's combinations."""

import re

import pandas as pd

from dss.formats.cells.choices import choice_of, is_ticked
from dss.formats.cells.dates import month_number
from dss.formats.cells.missing import is_missing, is_nobodys
from dss.formats.columns.mapping import columns_in
from dss.formats.columns.targets import AGE_UNITS, DATE_PARTS, NAME_PARTS
from dss.formats.columns.words import said
from dss.formats.files.sheets import Sheet
from dss.forms import Field
from dss.frames import blank, by_value
from dss.text import plain

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
Marks = tuple[str, ...] | None
"""A map's own marks for missing."""


def joined(name: str, own: dict[str, pd.Series], marks: Marks) -> pd.Series:
    if own.keys() == {""}:
        return own[""]
    if own.keys() & set(NAME_PARTS):
        return _name(own, marks)
    if own.keys() & {*AGE_UNITS, "unit"}:
        return _age(own, marks)
    if own.keys() & set(DATE_PARTS):
        built = _date(own, marks)
    elif ticks := [key for key in own if key in ("male", "female") or key.startswith("=")]:
        ticked = [
            pd.Series(key.removeprefix("="), own[key].index, dtype="str").where(
                by_value(own[key], is_ticked) == "yes"
            )
            for key in ticks
        ]
        built = _spaced(ticked, " and ")
    elif flag := next((key for key in ("stillborn", "alive") if key in own), None):
        built = flagged(own[flag], flag)
        if "" in own:  # The two must agree, or the row is unreadable.
            stated = by_value(own[""], lambda text: choice_of(name, text))
            return (
                own[""]
                .mask(
                    stated.notna() & built.notna() & ((stated == "live_birth") != (built == "live_birth")),
                    own[""] + " but " + built,
                )
                .fillna(built)
            )
    else:
        built = own["new"]
    return own[""].fillna(built) if "" in own else built


def given(cells: pd.Series, marks: Marks, kind: str = "text") -> pd.Series:
    return cells.mask(is_missing(cells, kind, marks))


def _spaced(parts: list[pd.Series], separator: str = " ") -> pd.Series:
    whole = parts[0]
    for cells in parts[1:]:
        whole = (whole + separator + cells).fillna(whole).fillna(cells)
    return whole


def _name(own: dict[str, pd.Series], marks: Marks) -> pd.Series:
    """`Nom` beside `Prénom` is the last name, and `Nombre` beside `Apellido` the first."""
    own = dict(own)
    if "" in own and (lacking := [key for key in ("first", "last") if key not in own]) and len(lacking) == 1:
        own[lacking[0]] = own.pop("")
    built = _spaced([given(own[key], marks) for key in NAME_PARTS if key in own])
    return own[""].fillna(built) if "" in own else built


def _age(own: dict[str, pd.Series], marks: Marks) -> pd.Series:
    """As text with its units, such as `1 years 6 months`."""
    plain_age = own.get("", own.get("years"))
    if "unit" in own and plain_age is not None:
        return _spaced(
            [given(plain_age, marks), given(own["unit"], marks).where(given(plain_age, marks).notna())]
        )
    parts = []
    for unit in AGE_UNITS:
        if (cells := plain_age if unit == "years" else own.get(unit)) is not None:
            cells = given(cells, marks)
            if unit != "years" and plain_age is not None:
                cells = cells.mask(
                    cells.isin(["88", "98", "99"])
                    & plain_age.notna()
                    & (plain_age != "7")
                    & (plain_age != "8")
                )
            parts.append(cells.mask(cells.str.fullmatch(r"[\d.,<]+"), cells + f" {unit}"))
    return _spaced(parts) if parts else blank(own["unit"].index)


def _date(own: dict[str, pd.Series], marks: Marks) -> pd.Series:
    """With the month as a word, so that no order has to be guessed."""
    if own.keys() - {""} == {"year"}:
        return own["year"]
    index = next(iter(own.values())).index
    day, month, year = (given(own.get(key, blank(index)), marks).str.removesuffix(".0") for key in DATE_PARTS)
    day, month = (cells.mask(cells.str.fullmatch("0+|88|98|99")) for cells in (day, month))
    year = year.mask(year.str.fullmatch("0{3,}|999[89]|8888"))
    named = by_value(
        month, lambda text: _MONTHS[number - 1] if (number := month_number(text)) else f"({text})"
    )
    whole = _spaced([day, named, year]).where(named.notna(), year)
    # With no year there is no date, but a day and month must not pass for one.
    return whole.where(year.notna(), _spaced([day, named]) + " of no year").mask(
        day.isna() & named.notna() & (year.str.len() == 2), "?? " + named + " " + year
    )


def flagged(cells: pd.Series, flag: str) -> pd.Series:
    meaning = (
        {"yes": "stillbirth", "no": "live_birth"}
        if flag == "stillborn"
        else {"yes": "live_birth", "no": "stillbirth"}
    )
    return by_value(
        cells,
        lambda text: meaning.get(is_ticked(text) or "", text),
    )


def says_it_happened(cells: pd.Series, flag: str, marks: Marks) -> pd.Series:
    """Yes or no for each row of a column such as `Died` or `Alive`. A word of no known meaning is `?`."""
    by_tick = {"yes": "yes", "no": "no"} if flag == "happened" else {"yes": "no", "no": "yes"}
    by_word = {"death": "yes", "no": "no"}

    def answer(text: str) -> str:
        return by_tick.get(is_ticked(text) or "") or by_word.get(choice_of("died", text) or "", "?")

    return by_value(given(cells, marks), answer)


def combined(sheet: Sheet, field: Field, pattern: list[str] | str, marks: Marks = None) -> pd.Series:
    """A line of a map's [combine]."""
    headers = headers_in(sheet, pattern)
    cells = [sheet.cells[header] for header in headers]
    if field.kind == "id":  # A mark such as --- is no part of an id.
        cells = [each.mask(by_value(each, is_nobodys, "boolean").fillna(False)) for each in cells]
    if isinstance(pattern, str):
        whole = pd.Series("", sheet.cells.index, dtype="str")
        for text, column in zip(re.split(r"\{[^{}]+\}", pattern), [*cells, ""], strict=True):
            whole = whole + text + column
        return whole
    kind = field.kind
    if kind in ("date", "birth_date") and len(headers) > 1:
        told = [next((key for key in DATE_PARTS if key in said(header).ideas), None) for header in headers]
        # Where the headers do not say, a list is day, month, year; or begins with a year of four digits.
        order = DATE_PARTS[::-1] if cells[0].dropna().str.len().eq(4).all() else DATE_PARTS[-len(headers) :]
        return _date(
            dict(zip([key for key in told if key] if None not in told else order, cells, strict=False)), marks
        )
    if kind == "id":  # Half an id is none.
        return _spaced(cells, "").where(pd.concat(cells, axis=1).notna().all(axis=1))
    return _spaced(cells)


def headers_in(sheet: Sheet, pattern: list[str] | str) -> list[str]:
    by_plain = {plain(header): header for header in reversed(sheet.headers)}
    return [name if name in sheet.cells else by_plain[plain(name)] for name in columns_in(pattern)]
