"""What was taken for granted in reading the tables of one layout, and what follows from it."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import pandas as pd

from dss.assumptions import Assumption
from dss.formats.cells.choices import choice_of
from dss.formats.cells.rows import FormRows, Options
from dss.formats.columns.mapping import Settled
from dss.formats.columns.plan import Part, Plan
from dss.formats.columns.targets import EXTRA, Target
from dss.formats.columns.words import said
from dss.formats.doubts.finding import hints_passed_over
from dss.formats.layouts.remembering import FEW_VALUES, characteristics_in, is_own_name
from dss.formats.tables.reading import options_of

COMMONEST = 4
_MOST_COUNTED = 20_000
_MOST_RENAMED = 12
_CHANGE_A_COUNT = {
    "births": ("outcome",),
    "visits": ("result",),
    "contraception": ("method",),
    "marriages": ("bride_id", "groom_id"),
    "divorces": ("wife_id", "husband_id"),
}
"""The fields whose blank is itself an answer."""
_LEAVE_A_GAP = {
    "census": ("household",),
    "births": ("mother_id", "sex"),
    "deaths": ("cause",),
    "migrations": ("household",),
    "episodes": ("sex", "village"),
}
Found = Iterator[tuple[str, dict[str, Any]]]
"""Each assumption's kind and details."""


@dataclass(frozen=True)
class Table:
    """A plan, and the rows that it gave."""

    plan: Plan
    read: list[tuple[Part, FormRows]]

    @property
    def notes(self) -> list[str]:
        """What was noted of the sheet, the plan and the rows, each once."""
        of_rows = [note for _, rows in self.read for note in rows.notes]
        return list(dict.fromkeys([*self.plan.sheet.notes, *self.plan.notes, *of_rows]))


def commonest(cells: pd.Series, most: int = COMMONEST) -> tuple[list[str], int]:
    """The commonest values, and how many others there are. A long column is judged by a sample."""
    values = cells.array[~cells.array.isna()]
    counts = Counter(values[:: max(len(values) // _MOST_COUNTED, 1)].tolist())
    return [value for value, _ in counts.most_common(most)], max(len(counts) - most, 0)


def assumed(
    tables: list[Table], options: Options, *, is_guessed: bool, is_confirmed: bool
) -> list[Assumption]:
    """For tables that have the same plan. What a person has confirmed is no longer an assumption."""
    plan = tables[0].plan
    renamed = list(islice(_other_names(tables), _MOST_RENAMED))
    found = [*renamed, *_exits(tables), *_blank_households(tables), *_remembered(plan, options)]
    evidence = [(each.kind, dict(each.details)) for table in tables for each in table.plan.evidence]
    if renamed or not is_confirmed:
        found = [*_lacking(tables, is_guessed), *found]
    if is_guessed:
        found += _once(each for table in tables for each in _guesses(table.plan))
    if is_confirmed:
        found += _once(each for each in evidence if each[0] == "rejected")
        found += _new_values(tables)
    else:
        found += _once(evidence)
        found += _unread(tables, options)
    return _about(tables, found)


def unread(tables: list[Table], options: Options) -> list[Assumption]:
    """Names the exits and unread columns of tables that dss laid out, to which a site may have added."""
    return _about(tables, [*_exits(tables), *_unread(tables, options)])


def _once(found: Iterable[tuple[str, dict[str, Any]]]) -> Found:
    """The first of each kind about each column."""
    first: dict[tuple[str, str | None], dict[str, Any]] = {}
    for kind, details in found:
        first.setdefault((kind, details.get("column")), details)
    return ((kind, details) for (kind, _), details in first.items())


def _about(tables: list[Table], found: Iterable[tuple[str, dict[str, Any]]]) -> list[Assumption]:
    first = tables[0].plan.sheet.name
    name = first if len(tables) == 1 else f"{first} and {len(tables) - 1:,} more like it"
    return [Assumption(name, kind, details) for kind, details in found]


def _stating(found: FormRows) -> pd.Series:
    return ~found.rows["skipped"]


def _with_a_home(found: FormRows) -> pd.Series:
    """Marks the rows that state something. Of moves, only those into a home in the site count."""
    if found.form.name != "migrations":
        return _stating(found)
    return _stating(found) & found.rows["direction"].isin(["in", "internal"])


def _lacking(tables: list[Table], is_guessed: bool) -> Found:
    counts = Counter[tuple[str, str]]()
    for table in tables:
        for part, found in table.read:
            name = part.form.name
            fields = [*_CHANGE_A_COUNT.get(name, ()), *(_LEAVE_A_GAP.get(name, ()) if is_guessed else ())]
            for field in fields if not part.is_further else ():
                if not part.has(field):
                    counts[name, field] += int(_with_a_home(found).sum())
    for (name, field), rows in counts.items():
        if rows:
            yield "no_column", {"form": name, "field": field, "rows": rows}
    for part in tables[0].plan.parts:
        if part.form.name == "episodes" and not any(
            map(part.has, ("died", "end_event", "death_date", "cause"))
        ):
            yield "no_deaths", {}


def _exits(tables: list[Table]) -> Found:
    """Their reasons may tell of a death or a move, and nobody can have confirmed those beforehand."""
    read = [each for table in tables for each in table.read]
    exits = [found.rows["reason"][_stating(found)] for part, found in read if part.form.name == "exits"]
    if sum(map(len, exits)):
        reasons, others = commonest(pd.concat(exits), 2 * COMMONEST)
        yield "exits", {"rows": sum(map(len, exits)), "values": reasons, "others": others}


def _blank_households(tables: list[Table]) -> Found:
    """So many blanks below filled cells that a household may be written only on its first line."""
    read = [each for table in tables for each in table.read]
    homes = [
        (headers[0], found.rows["household"][_with_a_home(found)])
        for part, found in read
        if part.form.name in ("census", "migrations") and (headers := found.headers.get("household"))
    ]
    blank = sum(int((cells.isna() & cells.notna().cummax()).sum()) for _, cells in homes)
    rows = sum(len(cells) for _, cells in homes)
    if blank * 20 > rows:
        yield "blank_households", {"column": homes[0][0].strip(), "blank": blank, "rows": rows}


def _settled(plan: Plan) -> Settled | None:
    return plan.headers.mapping.settled if plan.headers else None


def _other_names(tables: list[Table]) -> Found:
    """A title in a language that dss does not know may make the same columns another kind of event."""
    for table in (table for table in tables if len(table.plan.sheet.cells)):
        if (settled := _settled(table.plan)) and settled.other_name:
            name, confirmed = settled.other_name
            forms = " and ".join(dict.fromkeys(part.form.name for part in table.plan.parts))
            yield "other_name", {"name": name, "confirmed": confirmed, "forms": forms, "batch": settled.batch}


def _new_values(tables: list[Table]) -> Found:
    """In an unread column that was empty, or that seems to be a list of codes."""
    plan = tables[0].plan
    seen = settled.seen if (settled := _settled(plan)) else {}
    for header in (header for header in plan.unread if header in seen):
        values, others = _commonest_in(tables, header, FEW_VALUES)
        new = [each for each in values if each not in seen[header] and not any(map(str.isdigit, each))]
        is_a_list = not others and any(each in seen[header] for each in values)
        if values and not seen[header]:
            yield "filled_since", {"column": header.strip(), "values": values, "others": others}
        elif new and is_a_list:
            yield "new_values", {"column": header.strip(), "values": new, "others": 0}


def _commonest_in(tables: list[Table], header: str, most: int = COMMONEST) -> tuple[list[str], int]:
    columns = [table.plan.sheet.stated(header) for table in tables if header in table.plan.sheet.cells]
    return commonest(pd.concat(columns) if len(columns) > 1 else columns[0], most)


def _remembered(plan: Plan, options: Options) -> Found:
    """A constant or an order of dates that was right for the confirmed file may not be for this one."""
    mapping = plan.headers.mapping if plan.headers else None
    if mapping and mapping.settled:
        constants = {
            name: value
            for part in plan.parts
            for name, value in part.rules.constants.items()
            if name in part.form and name not in mapping.settings and not part.headers_of(name)
        }
        for name, value in constants.items():
            yield "constant", {"field": name, "value": value}
        order, usual = options_of(plan, options).dates.usual, options.dates.usual
        if usual and order != usual and not options.dates.asked:
            yield "date_order", {"order": order, "usual": usual}


def _guesses(plan: Plan) -> Found:
    assert plan.headers
    guessed: dict[str, dict[str, str | None]] = {}
    for part in (part for part in plan.parts if not part.is_further):
        hints = hints_passed_over(part, plan.headers)
        for header, target in (part.columns | part.added).items():
            if target == EXTRA or header in guessed:
                continue
            yield from _letters(plan, part, header, target)
            if header in hints:
                yield (
                    "passed_over",
                    {"column": header.strip(), "field": str(target), "words": hints[header].words},
                )
            is_said = plan.headers.mapped(header, part.form.name) or target.part == "combined"
            if is_said or header in (plan.headers.settled(part.form.name) or {}):
                continue
            if _is_taken_as_years(part, header, target):
                yield "years", {"column": header.strip()}
            if not is_own_name(plan, header, target.form or part.form.name, target):
                example = next(iter(plan.sheet.values_of(header, 1)), None)
                guessed[header] = {"column": header.strip(), "field": str(target), "example": example}
    if guessed:
        yield "guessed", {"columns": list(guessed.values())}


def _is_taken_as_years(part: Part, header: str, target: Target) -> bool:
    """Whether nothing gives the unit of an age from which a birth date is estimated."""
    has_unit = "year" in said(header).ideas or any(
        each.part for each in part.columns.values() if each.field == "age"
    )
    return target == Target("age") and not has_unit and "age" not in part.form.checking


def _letters(plan: Plan, part: Part, header: str, target: Target) -> Found:
    """Beside letters that dss does not know, those that it does may be another language's too."""
    if target.part or target.field not in part.form or part.form[target.field].kind != "choice":
        return
    values = part.rules.decode(target.field, pd.Series(plan.sheet.values_of(header), dtype="str")).dropna()
    read = {value: choice_of(target.field, value) for value in values if len(value) <= 2 and value.isalpha()}
    if any(read.values()) and not all(read.values()):
        known = {value: choice for value, choice in read.items() if choice}
        yield (
            "letters",
            {"column": header.strip(), "read": known, "unknown": sorted(read.keys() - known.keys())},
        )


def _unread(tables: list[Table], options: Options) -> Found:
    plan, empty = tables[0].plan, []
    expected = set(characteristics_in(plan, options))
    for header in (header for header in plan.unread if header not in expected):
        values, others = _commonest_in(tables, header)
        if values:
            yield "unread", {"column": header.strip(), "values": values, "others": others}
        else:
            empty.append(header.strip())
    if empty:
        yield "empty", {"columns": empty}
