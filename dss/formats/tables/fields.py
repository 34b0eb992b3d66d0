"""A plan's columns put together as a form's fields: parts joined, twins parted, the new home chosen."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import pandas as pd

from dss.errors import DssError
from dss.formats.cells.choices import choice_of, is_ticked
from dss.formats.cells.rows import Fields
from dss.formats.columns.headers import listed
from dss.formats.columns.mapping import map_line
from dss.formats.columns.plan import Part, is_filled
from dss.formats.columns.targets import EVENT, EXTRA, FLAGS, Target
from dss.formats.files.sheets import Sheet
from dss.formats.tables.joining import combined, flagged, given, headers_in, joined, says_it_happened
from dss.forms import OUTCOMES
from dss.frames import blank, by_value
from dss.problems import problem
from dss.text import plain

_UNCHANGED = ["same", "igual", "nochange", "unchanged", "meme", "mesmo", "mesma", "mismo", "misma"]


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
    elif ways and not part.has("direction") and Target("migration_date") not in columns.values():
        dates = {way: [header for header, target in columns.items() if target.part == way] for way in ways}
        dated = {way: is_filled(sheet, headers, part.rules) for way, headers in dates.items()}
        for way in ways:
            own = {
                header: target
                for header, target in columns.items()
                if target.part == way or target.part not in ways
            }
            # A row with neither date goes with the first, to be held.
            rows = dated[way] | (~dated[ways[-1]] if way == ways[0] else False)
            yield _assemble(sheet.only(rows), replace(part, fixed={**part.fixed, "direction": way}), own)
    elif ways and Target("migration_date") in columns.values():
        yield from _with_returns(sheet, part, columns, ways)
    else:
        yield _assemble(sheet, part, columns)


def _with_returns(sheet: Sheet, part: Part, columns: dict[str, Target], ways: list[str]) -> Iterator[Fields]:
    """A move with its direction, and beside it the date of another, such as the return."""
    first = {header: target for header, target in columns.items() if target.part not in ways}
    dated = is_filled(
        sheet, [header for header in first if first[header] == Target("migration_date")], part.rules
    )
    dates = {way: [header for header, target in columns.items() if target.part == way] for way in ways}
    yield _assemble(sheet.only(dated | ~is_filled(sheet, [*chain(*dates.values())], part.rules)), part, first)
    for way, headers in dates.items():
        own = {
            header: target
            for header, target in first.items()
            if target.field not in ("migration_date", "direction", "reason")
        }
        own |= {header: columns[header] for header in headers}
        rows = is_filled(sheet, headers, part.rules)
        yield _assemble(sheet.only(rows), replace(part, fixed={**part.fixed, "direction": way}), own)


def _twins(sheet: Sheet, part: Part, columns: dict[str, Target], babies: list[int]) -> Iterator[Fields]:
    def is_there(baby: int) -> pd.Series:
        # A flag that says `no` of every absent twin does not make one.
        headers = [
            header
            for header, target in columns.items()
            if target.baby == baby and target.part not in ("stillborn", "alive")
        ]
        return is_filled(sheet, headers, part.rules) | _is_flagged(sheet, part, columns, baby)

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
    return flagged(part.rules.decode("outcome", flags[0]), "stillborn") == "stillbirth" if flags else False


def _assemble(sheet: Sheet, part: Part, columns: dict[str, Target]) -> Fields:
    found = Fields(sheet.cells.index)
    grouped: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for header, target in columns.items():
        if target.ticks:
            _require_ticks(sheet, part, header, target)
            grouped[target.field][f"={target.ticks}"].append(header)
        elif target.part not in FLAGS:
            grouped[target.field]["" if target.part in ("in", "out") else target.part].append(header)
    parts = {
        name: {key: _decoded(part, name, key, _agreed(sheet, name, headers)) for key, headers in own.items()}
        for name, own in grouped.items()
    }
    for name, own in parts.items():
        found.cells[name] = joined(name, own, part.rules.missing)
        if "" in own and "year" in own:
            found.in_parts[name] = joined(name, {key: own[key] for key in own if key}, part.rules.missing)
        found.headers[name] = [header for headers in grouped[name].values() for header in headers]
    for name, pattern in part.rules.combine.items():
        found.headers[name] = headers_in(sheet, pattern)
        found.cells[name] = part.rules.decode(
            name, combined(sheet, part.form[name], pattern, part.rules.missing)
        )
    for name, value in part.fixed.items():
        if name in part.form:
            fixed = pd.Series(value, found.index, dtype="str")
            found.cells[name] = found.cells[name].fillna(fixed) if name in found.cells else fixed
    if "child_id" in found.cells:
        _losses_in_place_of_ids(found)
    if any("new" in own for own in parts.values()):
        _choose_home(found, part, parts)
        found.cells = {name: cells for name, cells in found.cells.items() if name in part.form}
    for header, target in columns.items():
        if target.part in FLAGS:
            found.faults.append(_at_odds_with_date(sheet, part, header, target, found))
    return found


def _require_ticks(sheet: Sheet, part: Part, header: str, target: Target) -> None:
    cells = given(part.rules.decode(target.field, sheet.cells[header]), part.rules.missing)
    cells = cells.dropna() if sheet.skipped is None else cells[~sheet.skipped].dropna()
    if len(odd := cells[by_value(cells, is_ticked).isna() & (cells != header.strip())]):
        raise DssError(
            f"{sheet.name}, row {odd.index[0]}: '{header}' is a box to tick, but dss cannot tell whether "
            f"'{odd.iloc[0][:40]}' is a tick. Say in the map, under [codes.{target.field}], which of its "
            'values is "yes" and which is "no".'
        )


def _at_odds_with_date(sheet: Sheet, part: Part, header: str, target: Target, found: Fields) -> pd.Series:
    """The problem of each row that says yes with no date, or no with one."""
    typed, marks = sheet.cells[header], part.rules.missing
    answer = says_it_happened(part.rules.decode(target.field, typed), target.part, marks)
    has_date = given(found.cells.get(target.field, blank(found.index)), marks, "date").notna()

    def held(rule: str, where: pd.Series) -> pd.Series:
        fault = problem(rule, target.field, case="flag", flag=header.strip())
        return by_value(typed.where(where), lambda text: fault.with_details(typed=text[:60]).as_json())

    undated = held("missing", answer.isin(["yes", "?"]) & ~has_date)
    return undated.fillna(held("unreadable", (answer == "no") & has_date))


def _losses_in_place_of_ids(found: Fields) -> None:
    """Clerks write `Stillborn` where there is no id to give."""
    ids = found.cells["child_id"]
    words = ids[ids.str.fullmatch(r"\D+")].unique()
    if (is_a_loss := ids.isin([word for word in words if choice_of("outcome", word) in OUTCOMES[1:4]])).any():
        found.cells["outcome"] = found.cells.get("outcome", blank(found.index)).fillna(ids.where(is_a_loss))
        found.cells["child_id"] = ids.mask(is_a_loss)


def _decoded(part: Part, name: str, key: str, cells: pd.Series) -> pd.Series:
    """A field's codes are for its whole value, or for a flag or a unit; not for a day or a month."""
    return (
        part.rules.decode(name, cells)
        if (key in ("", "new", "stillborn", "alive", "unit") or key.startswith("="))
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
                "Say which is not, with --map FILE holding one of these lines under [columns]: "
                + " or ".join(map_line(each, "extra") for each in headers)
            )
        cells = cells.fillna(other)
    return cells


def _choose_home(found: Fields, part: Part, parts: dict[str, dict[str, pd.Series]]) -> None:
    """Beside `New village`, `Village` is the old one. For a departure, the new one is outside the site."""
    direction = by_value(
        found.cells.get("direction", blank(found.index)), lambda text: choice_of("direction", text)
    )
    new = {
        name: given(parts.get(name, {}).get("new", blank(found.index)), part.rules.missing, "code")
        for name in ("village", "household")
    }
    if new["village"].notna().any():
        found.cells["place"] = found.cells.get("place", blank(found.index)).fillna(
            new["village"].where(direction == "out")
        )
    for name, cells in new.items():
        old = parts.get(name, {}).get("", blank(found.index))
        cells = cells.mask(by_value(cells, plain).isin(_UNCHANGED), old)
        # An arrival has one home, and a move to another household may stay in its village.
        is_the_home = (direction == "in") | ((name == "village") & ("new" not in parts.get(name, {})))
        found.cells[name] = cells.where(direction != "out").fillna(
            old.where(is_the_home | (direction == "out"))
        )
