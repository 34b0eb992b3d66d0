"""Each table's plan as data, for a screen on which a person checks and changes it."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace
from pathlib import Path

from dss.errors import DssError
from dss.formats.cells.rows import Options
from dss.formats.columns.mapping import Event, Rules, code_key, columns_in
from dss.formats.columns.plan import Doubt, Plan
from dss.formats.columns.targets import EVENT, EXTRA, Target
from dss.formats.layouts.assumptions import Table, assumed, commonest
from dss.formats.layouts.standing import Standing, standing
from dss.formats.layouts.stored_plans import layout_key
from dss.formats.planning import plan_files
from dss.formats.tables.reading import read_plan
from dss.formats.tables.samples import Sample, samples
from dss.forms import FORMS
from dss.text import json_text, plain
from dss.wording.layouts import sentence

MOST_CODES = 60


@dataclass(frozen=True)
class ColumnPlan:
    header: str
    meanings: list[str]
    """As a map writes them. There are several if the table's forms each read it in their own way."""
    is_joined: bool
    """Whether a map joins it with others to make one value."""
    values: list[tuple[str, str | None]]
    """The commonest, each with what it becomes: "" if blank or unreadable, and None if it is not read."""
    others: int
    """How many other values it has."""
    doubt: Doubt | None
    has_blanks: bool
    fills_down: bool
    skipped: list[str]
    """The values whose rows are left out."""
    unread_in: list[str]
    """The forms in whose rows it has values and is not read, though other forms read it."""


@dataclass(frozen=True)
class TablePlan:
    file: str
    form: str | None
    """Its one form. If it cannot be read yet, the likeliest."""
    forms: list[str]
    is_read: bool
    is_settled: bool
    """Whether its layout is confirmed, or needs no confirming."""
    problem: str | None
    notes: list[str]
    columns: list[ColumnPlan]
    constants: dict[str, str]
    codes: dict[str, dict[str, str]]
    events: dict[str, Event]
    dates: str | None
    rows: int
    alike: list[str] = field(default_factory=list)
    """The other tables that have the same plan."""

    @property
    def is_ready(self) -> bool:
        return not self.problem and not any(each.doubt for each in self.columns)


def table_plans(paths: list[Path], options: Options, apart: Collection[str]) -> list[TablePlan]:
    """Tables that are alike are given as one, but for those that are named in `apart`."""
    found, shown = plan_files(paths, options, lambda _: None), dict[object, TablePlan]()
    proposed = _proposed_for(
        [each for each in found.plans if each.problem and not each.headers], paths, options
    )
    unsure = {plan.sheet.name for plan in found.passed_over}
    for place, first in enumerate((*found.plans, *found.passed_over, *found.left_out)):
        name = first.sheet.name
        plan, question = (proposed[name], first.problem) if name in proposed else (first, None)
        layout = standing(plan, options)
        key = (_likeness(plan, layout), bool(question)) if layout and name not in apart else place
        if key in shown:
            shown[key].alike.append(name)
            continue
        is_known = layout_key(plan.layout or ()) in options.confirmed
        is_settled = not layout or not layout.is_guessed or (not plan.parts and not plan.problem and is_known)
        shown[key] = _table_plan(plan, options, is_settled and not question)
        if question:
            shown[key].notes.insert(0, question.cause)
        if name in unsure and not is_settled:
            # Only a person can say that it has no records.
            shown[key] = replace(shown[key], problem=f"{name} is no form that dss knows.")
    return list(shown.values())


def _proposed_for(undecided: list[Plan], paths: list[Path], options: Options) -> dict[str, Plan]:
    """Plans to show for the tables of which dss asks whether a confirmed plan is theirs, or which one.

    Each is that plan, if there is only one; or else a new one.
    """
    names, proposed = {plan.sheet.name for plan in undecided}, dict[str, Plan]()
    for terms in (replace(options, is_confirming=True), replace(options, confirmed={})):
        if names - proposed.keys():
            found = plan_files(paths, terms, lambda _: None)
            plans = (each for each in (*found.plans, *found.passed_over) if each.headers)
            proposed = {each.sheet.name: each for each in plans if each.sheet.name in names} | proposed
    return proposed


def _likeness(plan: Plan, layout: Standing) -> object:
    """Tables that cannot be read yet are alike if their headers, and what is said of them, are the same."""
    if plan.parts or not plan.headers:
        return layout.plan.as_json(), tuple(doubt.header for doubt in plan.doubts)
    return tuple(layout.plan.headers), _form(plan), json_text(plan.headers.rules("").as_section())


def _table_plan(plan: Plan, options: Options, is_settled: bool) -> TablePlan:
    table, problem = Table(plan, []), plan.problem
    try:
        table = Table(plan, read_plan(plan, options) if plan.parts else [])
    except DssError as error:
        problem = error
    form = _form(plan)
    rules = plan.headers.rules(form or "") if plan.headers else Rules()
    assumptions = (
        assumed([table], options, is_guessed=True, is_confirmed=False) if plan.parts and plan.layout else []
    )
    all_samples = list(samples(plan, table.read, options))
    return TablePlan(
        plan.sheet.name,
        form,
        list(dict.fromkeys(part.form.name for part in plan.parts)),
        bool(plan.parts),
        is_settled,
        problem.cause if problem else None,
        [
            # The columns themselves show these.
            *(
                sentence(each)
                for each in assumptions
                if each.kind not in ("guessed", "unread", "empty", "constant")
            ),
            *(f"It {note}." for note in table.notes),
        ],
        [_column(plan, header, form, rules, all_samples) for header in plan.own],
        _constants(plan, rules),
        rules.codes,
        rules.events,
        rules.dates,
        len(plan.sheet.cells),
    )


def _form(plan: Plan) -> str | None:
    own = {part.form.name for part in plan.parts if not part.is_added}
    if (
        plan.marks is not None
        and len(own) == 1
        and not any(part.headers_of(EVENT.field) for part in plan.parts)
    ):
        return own.pop()  # An export has a form of its own only if a person has said so.
    if plan.parts or not plan.problem or not plan.headers:
        return plan.form
    if plan.headers.mapping.settled and not plan.headers.rules("").form:
        return plan.headers.mapping.settled.form
    rules = plan.headers.rules("")
    if rules.form or EVENT in rules.columns.values():
        return rules.form
    nearest = plan.headers.nearest_form().name
    return nearest if len(plan.headers.meanings(nearest)) > 1 else None


def _constants(plan: Plan, rules: Rules) -> dict[str, str]:
    fixed = plan.parts[0].fixed if plan.parts and plan.form else rules.constants
    return {name: value for name, value in fixed.items() if isinstance(value, str)}


def _column(plan: Plan, header: str, form: str | None, rules: Rules, all_samples: list[Sample]) -> ColumnPlan:
    own = [each for each in all_samples if each.column == header.strip() and each.field != str(EXTRA)]
    cells = plan.sheet.stated(header)
    values, others = commonest(cells, MOST_CODES)
    passing_over = [
        part.form.name
        for part in plan.parts
        if part.rows is not None and not part.is_further and part.columns.get(header, EXTRA) == EXTRA
        if own and cells[part.rows.loc[cells.index]].notna().any()
    ]
    # A village that also begins an id is shown as the village.
    own = [each for each in own if not each.field.endswith("_id")] or own
    # A move's old home is not what its village becomes.
    fields = {each.field for each in all_samples}
    own = [each for each in own if f"{each.field}.new" not in fields]

    def reading_of(value: str) -> str | None:
        found = [
            each.reading_of(value) or ""
            for each in own
            if each.read is not None and each.typed.index[each.typed == value].isin(each.read.index).any()
        ]
        return max(found, default=None)

    joined = [name for name, parts in rules.combine.items() if plain(header) in map(plain, columns_in(parts))]
    return ColumnPlan(
        header,
        _meanings(plan, header, form) or joined[:1] or [str(EXTRA)],
        bool(joined),
        [(value, reading_of(value)) for value in values],
        others,
        next((doubt for doubt in plan.doubts if doubt.header == header), None),
        bool(cells.isna().any()),
        any(code_key(each) == code_key(header) for each in rules.fill_down),
        rules.skip_rows.get(header, []),
        list(dict.fromkeys(passing_over)),
    )


def _meanings(plan: Plan, header: str, form: str | None) -> list[str]:
    targets: list[Target | None] = [
        (part.columns | part.added).get(header) for part in plan.parts if not part.is_further
    ]
    if not plan.parts and (headers := plan.headers):
        if form:
            targets = [proposed.target] if (proposed := headers.meanings(form).get(header)) else []
        else:
            settled = headers.mapping.settled.columns.values() if headers.mapping.settled else ()
            targets = [headers.mapped(header, name) for name in ("", *FORMS)]
            targets = targets if any(targets) else [columns.get(header) for columns in settled]
    return list(
        dict.fromkeys(str(each).removesuffix(".combined") for each in targets if each and each != EXTRA)
    )
