"""Reading plans shown to the user: as a list of columns, or as a map to edit."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from dss.errors import DssError
from dss.formats.cells.choices import choice_of
from dss.formats.cells.rows import Options
from dss.formats.columns.doubts import doubts_error, map_line
from dss.formats.columns.headers import OF_FIELDWORK
from dss.formats.columns.mapping import Rules
from dss.formats.columns.plan import Part, Plan
from dss.formats.columns.targets import EVENT, EXTRA
from dss.formats.planning import Plans
from dss.formats.reading import read_plan
from dss.formats.sources.histories import Histories
from dss.formats.tables.fields import fields_of
from dss.forms import AGES, FORMS
from dss.frames import by_value
from dss.lives.form_rows import as_text, date_text
from dss.text import json_text

COLUMNS = ["file", "form", "column", "field", "typed", "read"]
UNSETTLED = "?"


@dataclass(frozen=True)
class Explanation:
    """How files would be read."""

    columns: pd.DataFrame
    """file, form, column, field, typed and read: a row for every column, with one of its values."""
    map: str
    """The same as a map to edit."""
    problems: list[str]
    """What would stop the import."""
    notes: list[str]


def explain(found: Plans, options: Options) -> Explanation:
    lines: list[tuple[Any, ...]] = []
    problems = [str(plan.problem) for plan in found.plans if plan.problem]
    for plan in found.plans:
        try:
            understood = _understood(plan, options)
        except DssError as problem:
            understood = []
            problems.append(str(problem))
        lines += _lines(plan, understood)
    problems += [str(doubts_error(found.plans))] * any(plan.doubts for plan in found.plans)
    notes = [
        f"{plan.sheet.name} {note}." for plan in found.plans for note in (*plan.sheet.notes, *plan.notes)
    ]
    return Explanation(
        pd.DataFrame(lines, columns=COLUMNS, dtype="str"),
        _as_map(found, options),
        problems,
        [*found.notes, *notes],
    )


def _understood(plan: Plan, options: Options) -> list[tuple[Part, pd.DataFrame]]:
    """Each part's fields, as text; several times for twins."""
    if plan.parts and plan.parts[0].form.name not in FORMS:
        part = plan.parts[0]
        file = Histories(plan.sheet, part.form, next(fields_of(plan.sheet, part)), options)
        dates = {
            name: pd.array(date_text(file.days(name)), dtype="str")
            for name in file.cells
            if name.endswith("_date")
        }
        words = {
            name: by_value(file[name], partial(choice_of, name)).fillna(file[name])
            for name in ("sex", "start_event", "end_event", "died")
        }
        return [(part, file.cells.assign(**dates, **words))]
    found = []
    for part, each in read_plan(plan, options):
        rows = each.rows[~each.rows["skipped"]]
        text = as_text(each.form, rows.assign(unread=None))
        for name in AGES[:2] if AGES[0] in text else ():
            text["age"] = text["age"].fillna(text[name] + f" {name.removeprefix('age_')}")
        found.append((part, text))
    return found


def _lines(plan: Plan, understood: list[tuple[Part, pd.DataFrame]]) -> Iterator[tuple[Any, ...]]:
    sheet, doubted = plan.sheet, {doubt.header for doubt in plan.doubts}
    first_form = plan.parts[0].form.name if plan.parts else UNSETTLED
    for header in sheet.headers:
        cells = sheet.cells[header] if sheet.skipped is None else sheet.cells[header][~sheet.skipped]
        reading = [part for part in plan.parts if header in part.read]
        for part in reading:
            target, own = (
                part.columns[header],
                (cells if part.rows is None else cells[part.rows.loc[cells.index]]).dropna(),
            )
            texts = [
                text for each, text in understood if each is part and len(own) and own.index[0] in text.index
            ]
            text = texts[min(max(target.baby, 1), len(texts)) - 1] if texts else {}
            read = (
                part.form.name
                if target == EVENT
                else text[target.field][own.index[0]]
                if target.field in text
                else None
            )
            field = UNSETTLED if header in doubted else str(target).removesuffix(".combined")
            yield sheet.name, part.form.name, header.strip(), field, next(iter(own), None), read
        if not reading:
            is_servers = plan.questions is not None and header not in plan.questions
            field = (
                UNSETTLED if header in doubted or not plan.parts else "system" if is_servers else str(EXTRA)
            )
            typed = next(iter(cells.dropna()), None)
            yield sheet.name, first_form, header.strip(), field, typed, typed if field == str(EXTRA) else None
    for part in plan.parts:
        for name, value in part.fixed.items():
            if isinstance(value, str):
                yield sheet.name, part.form.name, None, name, None, value


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_toml(key)} = {_toml(each)}" for key, each in value.items()) + " }"
    return json_text(value)


def _section(title: str, pairs: dict[str, Any]) -> list[str]:
    return (
        ["", f"[{title}]", *(f"{_toml(key)} = {_toml(value)}" for key, value in pairs.items())]
        if pairs
        else []
    )


def _as_map(found: Plans, options: Options) -> str:
    lines = [
        "# How dss reads these files. Change any line, and import with --map. In a file's name, * stands "
        "for any text."
    ]
    for name in found.skipped:
        lines += _section(f"files.{_toml(name)}", {"skip": True})
    written, names = set(), {plan.sheet.name for plan in found.plans}
    for plan in found.plans:
        if plan.sheet.name not in written and (plan.marks is None or "answers" not in plan.marks):
            written.add(plan.sheet.name)
            # A sheet's own name stands for all of its tables.
            name = plan.sheet.name + "[table 1]" * (f"{plan.sheet.name}[table 2]" in names)
            lines += _table_as_map(name, plan, options.mapping.rules(plan.sheet.name))
    return "\n".join(lines) + "\n"


def _table_as_map(name: str, plan: Plan, rules: Rules) -> list[str]:
    title, parts = f"files.{_toml(name)}", plan.parts
    events = next(
        (header for part in parts for header, target in part.columns.items() if target == EVENT), None
    )
    is_one_form = bool(parts) and not events and plan.marks is None
    lines = ["", f"[{title}]", *([f"form = {_toml(parts[0].form.name)}"] if is_one_form else [])]
    if not parts:
        lines += [f"# form = {_toml(UNSETTLED)}   # one of {', '.join(FORMS)}, episodes or indepth"]
    rules = parts[0].rules if is_one_form else rules
    lines += [
        f"{key} = {_toml(list(value))}"
        for key, value in (("fill_down", rules.fill_down or None), ("missing", rules.missing))
        if value is not None
    ]
    if is_one_form or not parts:
        lines += _columns_as_map(title, plan, next(iter(parts), None), rules)
    else:
        lines += _section(f"{title}.columns", {events: str(EVENT)} if events else {})
        own = (part for part in parts if not part.is_added or part.form.name in OF_FIELDWORK)
        for part in {part.form.name: part for part in own}.values():
            lines += _columns_as_map(f"{title}.{part.form.name}", plan, part, part.rules)
    lines += _section(f"{title}.rows", dict(parts[0].rules.events if parts else rules.events))
    for lookup in rules.lookups:
        lines += [
            "",
            f"[[{title}.lookup]]",
            *(f"{key} = {_toml(value)}" for key, value in vars(lookup).items()),
        ]
    return lines


def _columns_as_map(title: str, plan: Plan, part: Part | None, rules: Rules) -> list[str]:
    doubts = {doubt.header: doubt for doubt in plan.doubts}
    targets = part.columns | part.added if part else {}
    lines = ["", f"[{title}.columns]"]
    for header in plan.own:
        if header in doubts:
            lines.append(f"# This looks like {doubts[header].looks_like}. Take the # off one of these lines:")
            lines += [f"# {map_line(header, answer)}" for answer in (*doubts[header].answers, str(EXTRA))]
        elif not part:
            mapped = rules.target(header)
            lines.append(map_line(header, str(mapped)) if mapped else f"# {map_line(header, UNSETTLED)}")
        elif (target := targets.get(header, EXTRA)).part != "combined":
            lines.append(map_line(header, str(target)))
    fixed = part.fixed if part else rules.constants
    lines += _section(
        f"{title}.constants", {name: each for name, each in fixed.items() if isinstance(each, str)}
    )
    lines += _section(f"{title}.combine", dict(rules.combine))
    for name, codes in rules.codes.items():
        if not part or name in part.form or title.endswith('"'):
            lines += _section(f"{title}.codes.{name}", codes)
    return lines
