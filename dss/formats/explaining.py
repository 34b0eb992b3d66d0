"""Reading plans shown to the user: as a list of columns, or as a map to edit."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from dss.errors import DssError
from dss.formats.cells.rows import Options
from dss.formats.columns.mapping import Rules, map_line
from dss.formats.columns.plan import Part, Plan
from dss.formats.columns.targets import EVENT, EXTRA
from dss.formats.doubts.finding import doubts_error, skip_line
from dss.formats.layouts.standing import standing, waiting_for_a_person
from dss.formats.planning import Plans
from dss.formats.tables.reading import read_plan
from dss.formats.tables.samples import UNSETTLED, Sample, samples
from dss.forms import FORMS
from dss.text import json_text
from dss.wording.phrases import first_few

COLUMNS = ["file", "form", "column", "field", "typed", "read"]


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
            read = read_plan(plan, options)
        except DssError as problem:
            read = []
            problems.append(str(problem))
        lines += [_line(plan, sample) for sample in samples(plan, read, options)]
    problems += [str(doubts_error(found.plans))] * any(plan.doubts for plan in found.plans)
    layouts = [standing(plan, options) for plan in found.plans]
    if waiting := waiting_for_a_person(found, layouts, options):
        files = first_few([plan.sheet.name for alike in waiting for plan in alike])
        problems.append(
            f"Nobody has confirmed the layout of {files}. Once its plan is right, import with --confirm."
        )
    notes = [
        f"{plan.sheet.name} {note}." for plan in found.plans for note in (*plan.sheet.notes, *plan.notes)
    ]
    return Explanation(
        pd.DataFrame(lines, columns=COLUMNS, dtype="str"),
        _as_map(found, options),
        problems,
        [*found.notes, *notes],
    )


def _line(plan: Plan, sample: Sample) -> tuple[str | None, ...]:
    """A column with its first value."""
    first = next(iter(sample.typed), None)
    read = None if first is None else sample.reading_of(first)
    if sample.field == str(EVENT):
        read = sample.form
    return plan.sheet.name, sample.form, sample.column, sample.field, sample.column and first, read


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
            mapping = plan.headers.mapping if plan.headers else options.mapping
            lines += _table_as_map(name, plan, mapping.rules(plan.sheet.name))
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
        for key, value in (
            ("fill_down", rules.fill_down or None),
            ("missing", rules.missing),
            ("header_rows", rules.header_rows),
        )
        if value is not None
    ]
    lines += [f"dates = {_toml(rules.dates)}"] if rules.dates else []
    if is_one_form or not parts:
        lines += _columns_as_map(title, plan, next(iter(parts), None), rules)
    else:
        lines += _section(f"{title}.columns", {events: str(EVENT)} if events else {})
        own = (part for part in parts if not part.is_further)
        for part in {part.form.name: part for part in own}.values():
            lines += _columns_as_map(f"{title}.{part.form.name}", plan, part, part.rules)
    lines += _section(f"{title}.rows", dict(parts[0].rules.events if parts else rules.events))
    lines += _section(f"{title}.skip_rows", rules.skip_rows)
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
            if doubts[header].skips:
                lines.append(f"# Or put this under [{title}.skip_rows]: {skip_line(doubts[header])}")
        elif not part:
            mapped = rules.target(header)
            lines.append(map_line(header, str(mapped)) if mapped else f"# {map_line(header, UNSETTLED)}")
        elif (target := targets.get(header, EXTRA)).part != "combined":
            lines.append(map_line(header, str(target)))
    fixed = part.fixed if part else rules.constants
    lines += _section(
        f"{title}.constants", {name: each for name, each in fixed.items() if isinstance(each, str)}
    )
    further = plan.headers.rules(part.form.name).combine if part and plan.headers else {}
    combine = rules.combine | {name: parts for name, parts in further.items() if "." in name}
    lines += _section(f"{title}.combine", combine)
    for name, codes in rules.codes.items():
        if not part or name in part.form or title.endswith('"'):
            lines += _section(f"{title}.codes.{name}", codes)
    return lines
