"""A plan's columns put together as a form's fields: parts joined, twins parted, the new home chosen."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from dss.errors import DssError
from dss.formats.cells.choices import choice_of
from dss.formats.cells.dates import month_number
from dss.formats.cells.missing import is_missing
from dss.formats.cells.rows import Fields
from dss.formats.columns.headers import columns_in, listed
from dss.formats.columns.plan import Part
from dss.formats.columns.targets import AGE_UNITS, DATE_PARTS, EVENT, EXTRA, NAME_PARTS, Target
from dss.formats.columns.words import said
from dss.formats.files.sheets import Sheet, plain
from dss.frames import blank, by_value

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


def fields_of(sheet: Sheet, part: Part) -> Iterator[Fields]:
    """One for most tables; one for each of twins side by side, or of a date in and a date out."""
    sheet = sheet if part.rows is None else sheet.only(part.rows)
    columns = {
        header: target
        for header, target in part.columns.items()
        if target not in (EXTRA, EVENT) and target.part != "combined"
    }
    babies = sorted({target.baby or 1 for target in columns.values()})
    ways = sorted({target.part for target in columns.values()} & {"in", "out"})
    if len(babies) > 1:
        yield from _twins(sheet, part, columns, babies)
    elif ways and not part.has("direction"):
        dates = {way: [header for header, target in columns.items() if target.part == way] for way in ways}
        dated = {way: _has_values(sheet, part, headers) for way, headers in dates.items()}
        for way in ways:
            own = {
                header: target
                for header, target in columns.items()
                if target.part == way or target.part not in ways
            }
            # A row with neither date goes with the first, to be held.
            rows = dated[way] | (~dated[ways[-1]] if way == ways[0] else False)
            yield _assemble(sheet.only(rows), replace(part, fixed={**part.fixed, "direction": way}), own)
    else:
        yield _assemble(sheet, part, columns)


def _has_values(sheet: Sheet, part: Part, headers: list[str]) -> pd.Series:
    found = pd.Series(False, sheet.cells.index)
    for header in headers:
        found |= sheet.cells[header].notna() & ~is_missing(sheet.cells[header], "date", part.rules.missing)
    return found


def _twins(sheet: Sheet, part: Part, columns: dict[str, Target], babies: list[int]) -> Iterator[Fields]:
    def is_there(baby: int) -> pd.Series:
        # A flag that says `no` of every absent twin does not make one.
        return _has_values(
            sheet,
            part,
            [
                header
                for header, target in columns.items()
                if target.baby == baby and target.part not in ("stillborn", "alive")
            ],
        ) | _is_flagged(sheet, part, columns, baby)

    there = {baby: is_there(baby) for baby in babies[1:]}
    several = pd.concat(there, axis=1).any(axis=1)
    numbered = {target.field for target in columns.values() if target.baby > 1}
    for baby in babies:
        own = {
            header: replace(target, baby=0)
            for header, target in columns.items()
            # One outcome for the whole delivery is each baby's.
            if (target.baby or 1) == baby
            or (not target.baby and target.field not in {"child_id", "sex", "name", *numbered})
        }
        number = pd.Series(str(baby), sheet.cells.index, dtype="str").where(several)
        yield _assemble(
            sheet.only(there[baby]) if baby in there else sheet,
            replace(part, fixed={**part.fixed, "twin_order": number}),
            own,
        )


def _is_flagged(sheet: Sheet, part: Part, columns: dict[str, Target], baby: int) -> pd.Series | bool:
    flags = [
        sheet.cells[header]
        for header, target in columns.items()
        if (target.baby, target.part) == (baby, "stillborn")
    ]
    return _flag(part.rules.decode("outcome", flags[0]), "stillborn") == "stillbirth" if flags else False


def _assemble(sheet: Sheet, part: Part, columns: dict[str, Target]) -> Fields:
    found = Fields(sheet.cells.index)
    grouped: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for header, target in columns.items():
        grouped[target.field]["" if target.part in ("in", "out") else target.part].append(header)
    parts = {
        name: {key: _decoded(part, name, key, _agreed(sheet, name, headers)) for key, headers in own.items()}
        for name, own in grouped.items()
    }
    for name, own in parts.items():
        found.cells[name] = _joined(part, name, own)
        found.headers[name] = [header for headers in grouped[name].values() for header in headers]
    for name, pattern in part.rules.combine.items():
        found.headers[name] = [
            next(each for each in sheet.headers if plain(each) == plain(column))
            for column in columns_in(pattern)
        ]
        found.cells[name] = _combined(sheet, part, name, pattern, found.headers[name])
    for name in part.rules.combine:
        found.cells[name] = part.rules.decode(name, found.cells[name])
    for name, value in part.fixed.items():
        if name in part.form:
            fixed = pd.Series(value, found.index, dtype="str")
            found.cells[name] = found.cells[name].fillna(fixed) if name in found.cells else fixed
    if any("new" in own for own in parts.values()):
        _choose_home(found, part, parts)
    return found


def _decoded(part: Part, name: str, key: str, cells: pd.Series) -> pd.Series:
    """A field's codes are for its whole value, or for a flag or a unit; not for a day or a month."""
    return (
        part.rules.decode(name, cells)
        if key in ("", "new", "stillborn", "alive", "unit")
        and not (
            key == "" and name == "age" and any(target.part == "unit" for target in part.columns.values())
        )
        else cells
    )


def _agreed(sheet: Sheet, name: str, headers: list[str]) -> pd.Series:
    """A question that moved between a form's versions has two columns, and an answer in one of them."""
    cells = sheet.cells[headers[0]]
    for header in headers[1:]:
        other = sheet.cells[header]
        differs = cells.notna() & other.notna() & (cells != other) & (other != header.strip())
        if differs.any():
            raise DssError(
                f"{sheet.name} has two columns for {name}, {listed(headers)}, and they differ in row "
                f"{differs.idxmax()}. "
                f'Say which is not, with --map FILE holding: [columns] "{header}" = "extra"'
            )
        cells = cells.fillna(other)
    return cells


def _joined(part: Part, name: str, own: dict[str, pd.Series]) -> pd.Series:
    if own.keys() == {""}:
        return own[""]
    if own.keys() & set(NAME_PARTS):
        return _name(own, part)
    if own.keys() & {*AGE_UNITS, "unit"}:
        return _age(own, part)
    if own.keys() & set(DATE_PARTS):
        built = _date(own, part)
    elif flag := next((key for key in ("stillborn", "alive") if key in own), None):
        built = _flag(own[flag], flag)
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


def _given(cells: pd.Series, part: Part, kind: str = "text") -> pd.Series:
    return cells.mask(is_missing(cells, kind, part.rules.missing))


def _spaced(parts: list[pd.Series], separator: str = " ") -> pd.Series:
    joined = parts[0]
    for cells in parts[1:]:
        joined = (joined + separator + cells).fillna(joined).fillna(cells)
    return joined


def _name(own: dict[str, pd.Series], part: Part) -> pd.Series:
    """`Nom` beside `Prénom` is the last name, and `Nombre` beside `Apellido` the first."""
    own = dict(own)
    if "" in own and (lacking := [key for key in ("first", "last") if key not in own]) and len(lacking) == 1:
        own[lacking[0]] = own.pop("")
    built = _spaced([_given(own[key], part) for key in NAME_PARTS if key in own])
    return own[""].fillna(built) if "" in own else built


def _age(own: dict[str, pd.Series], part: Part) -> pd.Series:
    """As text with its units, such as `1 years 6 months`."""
    plain_age = own.get("", own.get("years"))
    if "unit" in own and plain_age is not None:
        return _spaced(
            [_given(plain_age, part), _given(own["unit"], part).where(_given(plain_age, part).notna())]
        )
    parts = []
    for unit in AGE_UNITS:
        if (cells := plain_age if unit == "years" else own.get(unit)) is not None:
            cells = _given(cells, part)
            if unit != "years" and plain_age is not None:
                cells = cells.mask(
                    cells.isin(["88", "98", "99"])
                    & plain_age.notna()
                    & (plain_age != "7")
                    & (plain_age != "8")
                )
            parts.append(cells.mask(cells.str.fullmatch(r"[\d.,<]+"), cells + f" {unit}"))
    return _spaced(parts) if parts else blank(own["unit"].index)


def _date(own: dict[str, pd.Series], part: Part) -> pd.Series:
    """With the month as a word, so that no order has to be guessed."""
    if own.keys() - {""} == {"year"}:
        return own["year"]
    index = next(iter(own.values())).index
    day, month, year = (_given(own.get(key, blank(index)), part).str.removesuffix(".0") for key in DATE_PARTS)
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


def _flag(cells: pd.Series, flag: str) -> pd.Series:
    meaning = (
        {"yes": "stillbirth", "no": "live_birth"}
        if flag == "stillborn"
        else {"yes": "live_birth", "no": "stillbirth"}
    )
    return by_value(
        cells,
        lambda text: meaning.get("yes" if text in ("x", "X") else choice_of("yes_no", text) or "", text),
    )


def _combined(sheet: Sheet, part: Part, name: str, pattern: list[str] | str, headers: list[str]) -> pd.Series:
    cells = [sheet.cells[header] for header in headers]
    if isinstance(pattern, str):
        joined = pd.Series("", sheet.cells.index, dtype="str")
        for text, column in zip(re.split(r"\{[^{}]+\}", pattern), [*cells, ""], strict=True):
            joined = joined + text + column
        return joined
    kind = part.form[name].kind
    if kind in ("date", "birth_date") and len(headers) > 1:
        told = [next((key for key in DATE_PARTS if key in said(header).ideas), None) for header in headers]
        # Where the headers do not say, a list is day, month, year; or begins with a year of four digits.
        order = DATE_PARTS[::-1] if cells[0].dropna().str.len().eq(4).all() else DATE_PARTS[-len(headers) :]
        return _date(
            dict(zip([key for key in told if key] if None not in told else order, cells, strict=False)), part
        )
    if kind == "id":  # Half an id is none.
        return _spaced(cells, "").where(pd.concat(cells, axis=1).notna().all(axis=1))
    return _spaced(cells)


def _choose_home(found: Fields, part: Part, parts: dict[str, dict[str, pd.Series]]) -> None:
    """Beside `New village`, `Village` is the old one. For a departure, the new one is outside the site."""
    direction = by_value(
        found.cells.get("direction", blank(found.index)), lambda text: choice_of("direction", text)
    )
    new = {
        name: _given(parts.get(name, {}).get("new", blank(found.index)), part, "code")
        for name in ("village", "household")
    }
    if new["village"].notna().any():
        found.cells["place"] = found.cells.get("place", blank(found.index)).fillna(
            new["village"].where(direction == "out")
        )
    for name, cells in new.items():
        old = parts.get(name, {}).get("", blank(found.index))
        # An arrival has one home, and a move to another household may stay in its village.
        is_the_home = (direction == "in") | ((name == "village") & ("new" not in parts.get(name, {})))
        found.cells[name] = cells.where(direction != "out").fillna(
            old.where(is_the_home | (direction == "out"))
        )
