"""Columns that a plan would leave unread, though they look like an event, a person, a unit or a status."""

import json
import re
from collections.abc import Iterator, Mapping
from functools import partial

import pandas as pd

from dss.errors import DssError
from dss.formats.cells.choices import choice_of, is_ticked
from dss.formats.cells.dates import readings
from dss.formats.cells.missing import is_missing
from dss.formats.columns.headers import Headers
from dss.formats.columns.meanings import PEOPLE
from dss.formats.columns.plan import Doubt, Part, Plan
from dss.formats.columns.targets import EXTRA, Target
from dss.formats.columns.telling_words import (
    DEAD,
    HISTORY,
    NUMBERED_THINGS,
    ORDINARY,
    TELLING,
)
from dss.formats.columns.unread import UnreadColumn
from dss.formats.columns.words import said, words_of
from dss.formats.files.sheets import Sheet
from dss.frames import by_value
from dss.text import json_text, plain


def find_doubts(plan: Plan, headers: Headers, depth: Mapping[str, int] | None = None) -> list[Doubt]:
    """`depth` says, of a repeat joined to its parents, how far up each column is from."""
    found = []
    for header in plan.unread:
        is_known = any(part.columns.get(header) == EXTRA for part in plan.parts)
        if is_known or headers.rules("").target(header) == EXTRA:
            continue
        for part in (part for part in plan.parts if not part.is_added):
            cells = plan.sheet.cells[header] if part.rows is None else plan.sheet.cells[header][part.rows]
            cells = cells[~plan.sheet.skipped[cells.index]] if plan.sheet.skipped is not None else cells
            values = pd.Series(cells.dropna().unique(), dtype="str")
            values = values[~is_missing(values, "date", part.rules.missing) & (values != header.strip())]
            if len(values) and (
                doubt := next(UnreadColumn(plan, part, headers, header, values, depth or {}).doubts(), None)
            ):
                found.append(doubt)
                break
    return [*found, *(doubt for part in plan.parts for doubt in _about_moves(plan, part))]


def holds_records(sheet: Sheet, headers: list[str]) -> bool:
    """Whether a table that is no form has ids and dates, so that passing over it could lose events."""
    name = words_of(re.split(r"[-/\[]", sheet.name.removesuffix(".csv"))[-1])
    if ORDINARY.search(name) or HISTORY.search(name.replace("children", "")) or "other" in said(name).ideas:
        return False
    if (
        len(sheet.cells)
        and said(name).ideas & {"stillbirth", "miscarriage", "death", "out"}
        and "parent_key" in map(str.casefold, sheet.headers)
        and not said(name).unknown
    ):
        return True
    has_ids = has_more = False
    for header in headers:
        values, ideas = sheet.cells[header].dropna().head(200).tolist(), said(header).ideas
        if not values or ORDINARY.search(words_of(header)) or ideas & {"other", *NUMBERED_THINGS}:
            continue
        are_dates = all(readings(value) and len(value) > 5 for value in values[:5])
        has_more |= are_dates or "sex" in ideas
        has_ids |= not are_dates and (
            "id" in ideas
            or all(re.fullmatch(r"[^\W\d]+\W?[0-9]\S*|[0-9][-/0-9]{3,}", value) for value in values)
        )
    return has_ids and has_more


def _about_moves(plan: Plan, part: Part) -> Iterator[Doubt]:
    """A move's columns that may be misread: `Village` beside `Destination` may be the old one."""
    cells, known = plan.sheet.cells, {header for header, target in part.columns.items() if target == EXTRA}
    if part.form.name != "migrations":
        return
    for header in (header for header in part.headers_of("reason") if not part.rules.target(header)):
        # Death may be why someone moved, but `Died` is what became of them.
        if any(
            plain(each) in DEAD - {"death", "deces", "obito", "morte"}
            for each in cells[header].dropna().unique()
        ):
            yield Doubt(header, "a death", ("reason", "event"))
    ways = [part.rules.decode("direction", cells[header]) for header in part.headers_of("direction")]
    ways.append(pd.Series(part.fixed.get("direction"), cells.index, dtype="str"))
    is_inside = pd.concat(
        [by_value(each, partial(choice_of, "direction")) == "internal" for each in ways], axis=1
    ).any(axis=1)
    homes = [header for name in ("village", "household") for header in part.headers_of(name)]
    for name in (
        name for name in ("village", "household") if Target(name, "new") not in part.columns.values()
    ):
        headers = [
            each
            for each in part.headers_of("place")
            if name == "village" and said(each).ideas & {"new", "old"} == {"new"}
        ]
        headers += [
            header
            for header in plan.unread
            if header not in known
            and name in said(header).ideas
            and not said(header).ideas & {*PEOPLE, "birth", "name"}
            and (name == "village" or said(header).ideas & {"new", "move"})
        ]
        for header in (header for header in headers if not part.rules.target(header)):
            is_elsewhere = (
                by_value(cells[header], is_ticked).isna()
                & cells[header].notna()
                & cells[homes].ne(cells[header], axis=0).all(axis=1)
            )
            if (is_inside & is_elsewhere).any():
                yield Doubt(header, "the new home of a move inside the site", (f"{name}.new", "place"))


def map_line(header: str, target: str) -> str:
    return f"{json_text(header)} = {json.dumps(target)}"


def doubts_error(plans: list[Plan]) -> DssError:
    lines = []
    for plan in plans:
        for doubt in plan.doubts:
            row, value = _example(plan.sheet.cells[doubt.header].dropna())
            lines.append(
                f"{plan.sheet.name}: the column '{doubt.header.strip()}' looks like {doubt.looks_like} "
                f"('{value[:40]}' in row {row}), but would not be read. Put one of these lines under "
                "[columns] in a map:"
            )
            for answer in (*doubt.answers, "extra"):
                more = "   # and under [rows], each value's form, or skip" if answer == "event" else ""
                lines.append(f"  {map_line(doubt.header, answer)}{more}")
    lines.append(
        "Then import with --map FILE. Nothing was changed. --explain -o site.toml writes a map to edit."
    )
    return DssError("\n".join(lines))


def _example(cells: pd.Series) -> tuple[int, str]:
    """The row and value that best show why the column matters."""
    first = list(cells.drop_duplicates().head(2000).items())
    return next(
        (each for each in first if plain(each[1]) in TELLING or choice_of("yes_no", each[1]) == "yes"),
        first[0],
    )
