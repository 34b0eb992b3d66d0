"""Columns that a plan would leave unread, though they look like an event, a person, a unit or a status."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import partial

import pandas as pd

from dss.errors import DssError
from dss.formats.cells.choices import choice_of, is_ticked
from dss.formats.cells.dates import readings
from dss.formats.cells.missing import is_missing
from dss.formats.columns.brackets import Bracket
from dss.formats.columns.headers import Headers
from dss.formats.columns.mapping import map_line
from dss.formats.columns.meanings import passed_over
from dss.formats.columns.people import PEOPLE
from dss.formats.columns.plan import Doubt, Part, Plan
from dss.formats.columns.targets import EVENT, EXTRA, Target
from dss.formats.columns.telling_words import (
    DEAD,
    HISTORY,
    NUMBERED_THINGS,
    ORDINARY,
    TELLING,
)
from dss.formats.columns.words import said, words_of
from dss.formats.doubts.unread import UnreadColumn
from dss.formats.files.sheets import Sheet
from dss.forms import FORMS
from dss.frames import by_value
from dss.text import json_text, plain

_MOST_VALUES = 2000


def find_doubts(plan: Plan, headers: Headers, depth: Mapping[str, int] | None = None) -> list[Doubt]:
    """`depth` says, of a repeat joined to its parents, how far up each column is from."""
    unknown = [
        header
        for header in plan.unread
        if headers.rules("").target(header) != EXTRA
        and not any(part.columns.get(header) == EXTRA for part in plan.parts)
    ]
    by_header: dict[str, Doubt] = {}
    for part in (part for part in plan.parts if not part.is_added and unknown):
        for header, values in _values_in(plan.sheet, part, unknown).items():
            column = UnreadColumn(plan, part, headers, header, values, depth or {})
            if header not in by_header and (doubt := next(column.doubts(), None)):
                by_header[header] = doubt
    found = [by_header[header] for header in unknown if header in by_header]
    for part in plan.parts:
        found += [*_about_moves(plan, part), *_about_brackets(plan, part, headers)]
    return list({doubt.header: doubt for doubt in reversed(found)}.values())[::-1]


def _values_in(sheet: Sheet, part: Part, headers: list[str]) -> dict[str, list[str]]:
    """The first distinct values that each column has in the part's rows, if any say something."""
    sheet = sheet if part.rows is None else sheet.only(part.rows)
    values = {header: sheet.values_of(header, _MOST_VALUES) for header in headers}
    distinct = pd.Series(list({value for each in values.values() for value in each}), dtype="str")
    marks = set(distinct[is_missing(distinct, "date", part.rules.missing)])
    telling = {
        header: [each for each in own if each not in marks and each != header.strip()]
        for header, own in values.items()
    }
    return {header: own for header, own in telling.items() if own}


def hints_passed_over(part: Part, headers: Headers) -> dict[str, Bracket]:
    """The part's columns that were read without their words in brackets, on nobody's word."""
    rules, settled = headers.rules(part.form.name), headers.settled(part.form.name) or {}
    return {
        header: bracket
        for header, target in (part.columns | part.added).items()
        if not part.is_added
        and target not in (EXTRA, EVENT)
        and not rules.target(header)
        and header not in settled
        and passed_over(header, target.form or part.form.name)
        and (bracket := passed_over(header, part.form.name))
    }


def _about_brackets(plan: Plan, part: Part, headers: Headers) -> Iterator[Doubt]:
    """Words in brackets that may make a date another calendar's, or a column one box to tick of several."""
    hints, targets = hints_passed_over(part, headers), part.columns | part.added
    kinds = {}
    for header in hints:
        form = FORMS.get(targets[header].form, part.form)
        kinds[header] = form[targets[header].field].kind if targets[header].field in form else None
    dates = [header for header in hints if kinds[header] in ("date", "birth_date")]
    fellows = Counter(each.rest for each in hints.values())
    is_bilingual = sum(bool(said(hints[each].words).unknown) for each in hints.keys() - set(dates)) > 1
    for header, bracket in hints.items():
        values, target = plan.sheet.values_of(header, _MOST_VALUES), targets[header]
        if values and header in dates and bracket.may_name_a_calendar(is_bilingual):
            yield Doubt(header, "a date in another calendar than the Gregorian", (str(target),))
        is_a_box = bracket.names_one_answer or (fellows[bracket.rest] > 1 and all(map(is_ticked, values)))
        if values and kinds[header] in ("category", "choice") and is_a_box:
            answer = replace(target, ticks=bracket.words.rpartition("=")[2].strip())
            yield Doubt(header, "a box to tick", (str(answer),))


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


def doubts_in_words(plan: Plan) -> list[str]:
    lines = []
    for doubt in plan.doubts:
        cells = plan.sheet.stated(doubt.header).dropna()
        row, value = _example(cells[cells.isin(doubt.skips)] if doubt.skips else cells)
        lines.append(
            f"{plan.sheet.name}: the column '{doubt.header.strip()}' looks like {doubt.looks_like} "
            f"('{value[:40]}' in row {row}), and dss does not know how to read it. Put one of these "
            "lines under [columns] in a map:"
        )
        for answer in (*doubt.answers, "extra"):
            more = "   # and under [rows], each value's form, or skip" if answer == "event" else ""
            lines.append(f"  {map_line(doubt.header, answer)}{more}")
        if doubt.skips:
            lines += ["Or, to leave those rows out, put this under [skip_rows]:", f"  {skip_line(doubt)}"]
    return lines


def skip_line(doubt: Doubt) -> str:
    return f"{json_text(doubt.header)} = {json_text(doubt.skips)}"


def doubts_error(plans: list[Plan]) -> DssError:
    lines = [line for plan in plans for line in doubts_in_words(plan)]
    lines += [f"{plan.sheet.name} {note}." for plan in plans if plan.doubts for note in plan.notes]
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
