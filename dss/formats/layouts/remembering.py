"""From the plan of one table to what is remembered for its layout."""

import re
from dataclasses import replace

from dss.formats.cells.rows import Options
from dss.formats.columns.event_types import event_of
from dss.formats.columns.headers import Headers
from dss.formats.columns.mapping import Event, Rules, code_key, is_named
from dss.formats.columns.meanings import Sureness, meaning, spellings
from dss.formats.columns.plan import Part, Plan
from dss.formats.columns.targets import EVENT, EXTRA, READABLE, Target
from dss.formats.doubts.evidence import weigh_values
from dss.formats.doubts.finding import find_doubts
from dss.formats.layouts.confirmations import Confirmation
from dss.formats.layouts.names import Names
from dss.formats.layouts.stored_plans import Section, StoredPlan
from dss.formats.site_lists import FORMS_OF_CHARACTERISTICS, is_column_of
from dss.forms import NAME
from dss.text import plain

FEW_VALUES = 5
"""A column with no more different values than this may be a list of codes."""
KINDS_OF_ROW = ("direction", "outcome", "result", "resident")
"""The fields that a title can give."""


def stored_plan(plan: Plan) -> StoredPlan:
    assert plan.layout is not None and plan.headers
    parts = {part.form.name: part for part in (*plan.parts, *plan.idle) if not part.is_further}
    events = (header for part in parts.values() for header in part.headers_of(EVENT.field))
    column = None if plan.form else next(events, None)
    return StoredPlan(
        list(plan.layout),
        plan.form,
        column,
        {name: _section(plan.headers, part) for name, part in parts.items()},
        _events(plan, plan.headers, column) if column else {},
        [name for part in parts.values() for name in _asked_of_each_file(plan.headers, part)],
    )


def _without_settings(headers: Headers) -> Headers:
    """--set is for one import."""
    return replace(headers, mapping=replace(headers.mapping, settings={}))


def _section(headers: Headers, part: Part) -> Section:
    """What the form takes from the table, with only those lines of the map that bear on it."""
    columns = {
        header: each for header, each in (part.columns | part.added).items() if each.part != "combined"
    }
    rules = _without_settings(headers).rules(part.form.name)
    fields = {target.field for target in (*columns.values(), *part.subject.values())} | {*part.rules.combine}
    further = [READABLE[target.form] for target in part.added.values()]
    of_subject = {target.field for target in part.subject.values() if target.part == "combined"}
    bearing = replace(
        rules,
        columns=columns,
        codes={name: codes for name, codes in rules.codes.items() if name in fields},
        constants={
            name: value
            for name, value in rules.constants.items()
            if any(name in form for form in (part.form, *further))
            and name not in _asked_of_each_file(headers, part)
        },
        combine=part.rules.combine
        | {name: each for name, each in rules.combine.items() if "." in name or name in of_subject},
        events={},
        form=None,
        dates=None,
    )
    subject = {header: str(target) for header, target in part.subject.items() if target.part != "combined"}
    return bearing.as_section() | ({"subject": subject} if subject else {})


def _events(plan: Plan, headers: Headers, column: str) -> dict[str, Event]:
    mapped = headers.rules("").events
    said = set(map(code_key, mapped))
    guessed = {
        value: event_of(value) for value in plan.sheet.values_of(column) if code_key(value) not in said
    }
    return {value: event for value, event in guessed.items() if event} | mapped


def _asked_of_each_file(headers: Headers, part: Part) -> list[str]:
    constants = _without_settings(headers).rules(part.form.name).constants
    return [
        name
        for name in KINDS_OF_ROW
        if isinstance(part.fixed.get(name), str)
        and not part.headers_of(name)
        and (name in headers.mapping.settings or part.fixed[name] != constants.get(name))
    ]


def confirmation(plan: Plan, options: Options) -> Confirmation:
    """What to remember when a person says that the plan is right."""
    plan = _still_watching(plan, options)
    assert plan.headers
    stored, headers = stored_plan(plan), _without_settings(plan.headers)
    sections = {}
    for form in ("", *READABLE):
        mapped = {header: target for header in headers.names if (target := headers.mapped(header, form))}
        rules = headers.rules(form)
        sections[form] = replace(
            rules,
            columns=mapped,
            constants={name: value for name, value in rules.constants.items() if name not in stored.asks},
            events=stored.rows or rules.events,
            form=options.form or rules.form,
            dates=options.dates.asked or rules.dates,
        ).as_section()
    said = {form: section for form, section in sections.items() if not form or section != sections[""]}
    evident = Headers(plan.sheet.name, headers.names, grouped=headers.grouped).possible_forms()
    is_open = bool(plan.form) and plan.form not in [form.name for form in evident]
    for_some = any(
        "*" in pattern and rules.constants and is_named(plan.sheet.name, pattern)
        for pattern, _, rules in options.mapping.sections
    )
    rests_on_names = is_open or bool(stored.constants) or not stored.forms
    values = {header: plan.sheet.values_of(header, FEW_VALUES + 1) for header in plan.unread}
    seen = {header: own for header, own in values.items() if len(own) <= FEW_VALUES}
    return Confirmation(stored, said, Names.of(plan.sheet), rests_on_names, for_some, seen, plan.sheet.name)


def _still_watching(plan: Plan, options: Options) -> Plan:
    """The plan without the map's lines that call a column extra, where those correct no guess or doubt.

    The map that --explain writes has such a line for every unread column. If all were remembered, dss would
    not ask when a later file has `Died` or `Rejected` in one.
    """
    headers = plan.headers
    if not headers or not plan.parts:
        return plan
    confirmed = headers.mapping.settled.columns.values() if headers.mapping.settled else ()
    # A later file of a register or an export may have other forms.
    forms = [plan.form] if plan.form and plan.marks is None else list(READABLE)
    lines = {
        header
        for header in plan.unread
        if any(headers.mapped(header, part.form.name) == EXTRA for part in plan.parts)
        and not any(columns.get(header) == EXTRA for columns in confirmed)
        and not any(meaning(header, name, headers.grouped) for name in forms)
    }
    if not lines:
        return plan
    trial = _without_lines(plan, headers, lines)
    assert trial.headers
    trial.doubts = find_doubts(trial, trial.headers)
    weigh_values(trial, options.registered)
    return _without_lines(plan, headers, lines - {doubt.header for doubt in trial.doubts})


def _without_lines(plan: Plan, headers: Headers, columns: set[str]) -> Plan:
    names = set(map(plain, columns))

    def others(targets: dict[str, Target]) -> dict[str, Target]:
        return {
            header: each for header, each in targets.items() if each != EXTRA or plain(header) not in names
        }

    def without(rules: Rules) -> Rules:
        return replace(rules, columns=others(rules.columns))

    sections = tuple((pattern, form, without(rules)) for pattern, form, rules in headers.mapping.sections)
    return replace(
        plan,
        parts=[replace(part, columns=others(part.columns), rules=without(part.rules)) for part in plan.parts],
        headers=replace(headers, mapping=replace(headers.mapping, sections=sections)),
        evidence=[],
    )


def characteristics_in(plan: Plan, options: Options) -> list[str]:
    """The unread columns that the site's settings name."""
    if not any(part.form.name in FORMS_OF_CHARACTERISTICS for part in plan.parts):
        return []
    return [each for each in plan.unread if any(is_column_of(name, each) for name in options.characteristics)]


def has_only_our_columns(plan: Plan, options: Options) -> bool:
    """Whether each header is the very name of what it is read as, so that nothing was guessed."""
    read = [
        (header, part.form.name, target)
        for part in (*plan.parts, *plan.idle)
        for header, target in part.columns.items()
        if target != EXTRA
    ]
    left = set(plan.own) - {header for header, _, _ in read} - set(characteristics_in(plan, options))
    return bool(read) and not left and all(is_own_name(plan, *each) for each in read)


def is_own_name(plan: Plan, header: str, form: str, target: Target) -> bool:
    """Whether the header is the form's own name for the target. ODK and Kobo put its groups in front."""
    name = plain(re.split("[-/]", header)[-1] if _is_in_plain_group(plan, header) else header)
    known = spellings(form).get(name)
    is_ours = known is not None and known.sureness == Sureness.OWN_NAME
    # XLSForm reserves `name`, so the blank forms for ODK have another.
    is_ours |= plan.marks is not None and target.field == NAME.name and name == _name_on_tablets(form)
    return is_ours and known is not None and known.target == replace(target, form="")


def _is_in_plain_group(plan: Plan, header: str) -> bool:
    return plan.marks is not None and re.fullmatch(r"babies[-/]\w+", header) is not None


def _name_on_tablets(form: str) -> str:
    return plain(READABLE[form][NAME.name].synonyms[0])
