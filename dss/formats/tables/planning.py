"""The plan of one plain table: one form's, or a register of all events."""

from dataclasses import replace
from difflib import get_close_matches

import pandas as pd

from dss.errors import DssError
from dss.formats.cells.rows import Options
from dss.formats.columns.event_types import by_reason_for_exit, event_column, plan_events
from dss.formats.columns.further_events import with_other_forms
from dss.formats.columns.headers import Headers, listed
from dss.formats.columns.mapping import Mapping
from dss.formats.columns.meanings import Sureness, meaning
from dss.formats.columns.plan import Part, Plan, is_filled, plan_part, require_fields
from dss.formats.columns.roles import with_partners
from dss.formats.columns.targets import EXTRA, READABLE, Target
from dss.formats.columns.titles import by_title
from dss.formats.doubts.finding import find_doubts
from dss.formats.files.sheets import Sheet
from dss.formats.layouts.following import require_what_was_asked
from dss.formats.tables.filling import filled_down, without_dittos, without_skipped_rows
from dss.forms import FORMS, Form
from dss.text import plain


def plan_table(table: Sheet, mapping: Mapping, options: Options) -> Plan:
    names = [
        header
        for header in table.headers
        if (found := meaning(header, "census", False)) and found.target.field == "name"
    ]
    table = without_dittos(table, table.headers, names)
    table = without_skipped_rows(table, mapping.rules(table.name).skip_rows)
    headers = Headers(table.name, tuple(table.headers), mapping, labels=table.labels)
    # Prefixes such as event-death_date are stripped only where the headers as they stand make no form.
    if not headers.telling_forms():
        grouped = replace(headers, grouped=True)
        if grouped.telling_forms() or (not headers.possible_forms() and grouped.possible_forms()):
            headers = grouped
    plan = Plan(table, headers=headers)
    try:
        _refuse_program_text(table)
        headers = _add_parts(plan, headers, READABLE.get(options.form or headers.rules("").form or ""))
        require_what_was_asked(plan, options)
    except DssError as problem:
        plan = replace(plan, parts=[], problem=problem)
    if not options.is_sites_map:
        plan.notes += _lines_with_no_column(plan, headers)
    return plan if plan.problem else replace(plan, doubts=find_doubts(plan, headers))


def _refuse_program_text(table: Sheet) -> None:
    """SQL or JSON has commas too, but its brackets open in one cell and close in another."""

    def is_cut(cells: list[str]) -> bool:
        return any(
            cell.count(opens) != cell.count(closes) for cell in cells for opens, closes in ("()", "{}")
        )

    if is_cut(table.headers):
        rows = table.cells.head(20).fillna("").to_numpy().tolist()
        if sum(map(is_cut, rows)) * 2 > len(rows):
            raise DssError(
                f"{table.name} is not a table: it looks like a program's text, such as a dump of SQL. Have "
                "that program save each table as a CSV file or a workbook."
            )


def _add_parts(plan: Plan, headers: Headers, asked: Form | None) -> Headers:
    """Returns the headers, with any lines of a map that dss has added itself."""
    table, settled = plan.sheet, headers.mapping.settled
    confirmed = READABLE.get(settled.form or "") if settled else None
    forms = [form] if (form := asked or confirmed) else headers.possible_forms()
    if not asked and forms == [FORMS["exits"]] and (split := by_reason_for_exit(table, headers)):
        plan.form, plan.idle = "exits", [plan_part(table, headers, FORMS["exits"])]
        plan.notes.append(_note_on_exits(split))
        headers = split
    if column := event_column(table, headers, has_form=bool(asked)):
        plan.parts = plan_events(table, headers, column)
        for part in (part for part in plan.parts if not part.is_added):
            require_fields(table, replace(headers, told=dict.fromkeys(part.fixed, "")), part.form)
        plan.idle = plan.idle or _without_rows(plan, headers, column)
    else:
        _add_one_form(plan, headers, forms, is_said=bool(asked))
    return headers


def _without_rows(plan: Plan, headers: Headers, column: str) -> list[Part]:
    """The forms that the map's [rows] names, and this table has no rows of."""
    named = {event["form"] for event in headers.rules("").events.values()}
    named -= {part.form.name for part in plan.parts if not part.is_added}
    idle = []
    for form in (form for name, form in FORMS.items() if name in named):
        try:
            idle += plan_events(plan.sheet, headers, column, only=form.name)[:1]
        except DssError:
            continue  # It is refused when it has rows.
    return idle


def _note_on_exits(headers: Headers) -> str:
    kinds = headers.rules("").events
    others = [reason for reason, event in kinds.items() if event["form"] != "exits"]
    return (
        f"has reasons for exit that were read as deaths or departures: {listed(others)}; any others are exits"
    )


def _add_one_form(plan: Plan, headers: Headers, forms: list[Form], is_said: bool) -> None:
    table = plan.sheet
    forms, headers = by_title(plan, headers, forms, is_said)
    if not forms:
        raise headers.no_form_error()
    if len(forms) > 1 and (further := _further_forms(headers, forms)):
        # Only a form that is about one person can say whose the others' events are.
        own = sorted(further, key=lambda form: "person_id" not in form)[:1]
        forms = [form for form in forms if form not in further] or own
    # A roster with a column for the date of death is a roster, and some deaths.
    has_deaths = len(forms) == 2 and FORMS["deaths"] in forms and forms[0].name in ("census", "births")
    if len(forms) > 1 and not has_deaths:
        either = " or ".join(form.name for form in forms)
        raise DssError(
            f"{table.name} has the columns of more than one form. Say which it is with --form {either}."
        )
    require_fields(table, headers, forms[0])
    table = plan.sheet = filled_down(table, headers.rules(forms[0].name))
    part = with_partners(table, headers, plan_part(table, headers, forms[0]))
    if has_deaths:
        of_death = {
            header: Target(found.target.field, found.target.part, form="deaths")
            for header, found in headers.meanings("deaths").items()
            if found.target.field in ("death_date", "cause") and found.sureness < Sureness.IF_TOLD
        }
        part = replace(part, columns=of_death | part.columns)
    plan.form, plan.parts = part.form.name, with_other_forms(table, headers, part)
    _leave_to_further_events(plan, headers)


def _further_forms(headers: Headers, forms: list[Form]) -> list[Form]:
    """Those whose date a map gives as a further event, as `deaths.death_date` does."""
    return [
        form
        for form in forms
        if any(
            (target.form, target.field) == (form.name, form.date) and sureness == Sureness.MAPPED
            for sureness, target in headers.meanings(form.name).values()
        )
    ]


def _leave_to_further_events(plan: Plan, headers: Headers) -> None:
    """A row that has no date of its own form, and has that of a further event, states only that event.

    That holds for a death on a roster, and where a map makes each date a further event.
    """
    main, *further = plan.parts
    is_own_death = {(target.form, target.of_mother) for target in main.added.values()} == {("deaths", False)}
    is_a_roster = is_own_death and main.form.name in ("census", "births")
    if further and main.form.date not in main.fixed and (is_a_roster or _further_forms(headers, [main.form])):
        rows = is_filled(plan.sheet, main.headers_of(main.form.date or ""), main.rules)
        rows |= ~pd.concat([part.rows for part in further], axis=1).any(axis=1)
        plan.parts[0] = replace(main, rows=rows if main.rows is None else rows & main.rows)


def _lines_with_no_column(plan: Plan, headers: Headers) -> list[str]:
    """Notes on the map's lines that nearly name an unread column. A slip there would do nothing, unseen."""
    rules, named = headers.rules(plan.form or ""), set(map(plain, headers.names))
    unread = {plain(header): header for header in plan.unread if not headers.mapped(header, plan.form or "")}
    notes = []
    for line, target in rules.columns.items():
        key, is_read = plain(line), any(target in part.columns.values() for part in plan.parts)
        if key not in named and len(key) > 3 and target != EXTRA and not is_read:
            near = [each for each in unread if each.endswith(key)] or get_close_matches(key, unread, 1, 0.8)
            if near:
                notes.append(
                    f"has no column '{line}', which the map names; '{unread[near[0]].strip()}' may be meant"
                )
    return notes
