"""Files to reading plans. Recognition proposes each plan, and a map overrides any part of it."""

import re
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

import pandas as pd

from dss.errors import DssError
from dss.formats.cells.rows import Options
from dss.formats.columns.doubts import find_doubts, holds_records
from dss.formats.columns.event_types import by_reason_for_exit, event_column, plan_events
from dss.formats.columns.headers import Headers, listed
from dss.formats.columns.mapping import Rules, is_named
from dss.formats.columns.meanings import Sureness, meaning
from dss.formats.columns.plan import Plan, is_filled, plan_part, require_fields, with_other_forms
from dss.formats.columns.roles import with_partners
from dss.formats.columns.targets import READABLE, Target
from dss.formats.columns.titles import by_title
from dss.formats.files.paths import FileReader
from dss.formats.files.sheets import Sheet
from dss.formats.files.typed_files import from_frame
from dss.formats.sources.odk_and_kobo import is_audit_log, is_repeat, is_submissions
from dss.formats.sources.query_list import is_query_list, plan_queries
from dss.formats.sources.round_workbook import plan_round_sheet, round_sheet_of
from dss.formats.sources.submissions import plan_submissions
from dss.formats.tables.filling import filled_down, looked_up, without_dittos
from dss.formats.tables.finding import Recogniser, tables_of
from dss.forms import FORMS, Form
from dss.progress import Progress


@dataclass
class Plans:
    plans: list[Plan] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    """The tables that the map leaves out, or only looks columns up in."""
    empty: list[str] = field(default_factory=list)
    """The workbooks, and a round's sheets, in which nothing was filled in. Each has one of the notes."""


def plan_files(paths: list[Path], options: Options, progress: Progress) -> Plans:
    reader = FileReader(options.encoding, lambda _: False)
    tables: list[Sheet] = []
    for name, path, asked in reader.files(paths):
        progress(f"Reading {name}")
        reader.is_header = _recogniser(name, options).is_header
        grids = reader.grids(name, path, asked)
        if not asked and {f"{name}[survey]", f"{name}[settings]"} <= {grid.name for grid in grids}:
            reader.notes.append(
                f"{name} was not read: it is an XLSForm, which holds questions and no answers."
            )
            continue
        own = [table for grid in grids for table in _tables(grid, options)]
        if asked and own and all(_is_a_note(table, options) for table in own):
            own[0] = replace(own[0], incidental=False)  # Its plan will say why it is no form.
        tables += own
    return _plan_tables(tables, options, Plans(notes=reader.notes, empty=reader.empty))


def plan_frame(frame: pd.DataFrame, name: str, options: Options) -> Plans:
    return _plan_tables([from_frame(name, frame).under_header(lambda _: True)], options, Plans())


def _is_an_export(headers: list[str]) -> bool:
    is_ours = is_query_list(headers) or round_sheet_of(headers) is not None
    return is_submissions(headers) or is_repeat(headers) or is_audit_log(headers) or is_ours


def _recogniser(name: str, options: Options) -> Recogniser:
    @cache
    def headers(row: tuple[str, ...]) -> Headers:
        return Headers(name, tuple(dict.fromkeys(filter(None, row))), options.mapping, grouped=True)

    def is_header(row: list[str]) -> bool:
        return _is_an_export(row) or (_is_wordy(row) and bool(headers(tuple(row)).possible_forms()))

    def resembles(row: list[str]) -> bool:
        if not _is_wordy(row):
            return False
        known = headers(tuple(row))
        read = known.meanings(known.nearest_form().name)
        return (
            len(read) > 1
            and len(read) * 3 >= len(known.names)
            and len({found.target.field for found in read.values()} - {"sex", "extra"}) > 1
        )

    return Recogniser(is_header, resembles)


def _is_wordy(row: list[str]) -> bool:
    """A row with a date in it is no header, which spares looking its words up."""
    return any(row) and not any(
        re.fullmatch(r"[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{1,4}.*", cell) for cell in row
    )


def _tables(grid: Sheet, options: Options) -> list[Sheet]:
    """What a program wrote has one header and nothing but rows."""
    if any(map(_is_an_export, grid.cells.head(5).fillna("").to_numpy().tolist())):
        return [grid.under_header(_is_an_export)]
    return tables_of(grid, _recogniser(grid.name, options))


def _is_a_note(table: Sheet, options: Options) -> bool:
    if not table.incidental or _is_an_export(table.headers) or options.mapping.rules(table.name).form:
        return False
    headers = Headers(table.name, tuple(table.headers), options.mapping)
    return not (headers.possible_forms() or headers.resembles_a_form() or holds_records(table, table.headers))


def _plan_tables(tables: list[Sheet], options: Options, found: Plans) -> Plans:
    notes, exports = found.notes, []
    looked_in = [lookup.file for _, _, rules in options.mapping.sections for lookup in rules.lookups]
    for table in tables:
        rules = options.mapping.rules(table.name)
        only_looked_in = (
            any(is_named(table.name, file) for file in looked_in)
            and len(tables) > 1
            and rules.skip is None
            and not rules.form
        )
        if rules.skip or (
            only_looked_in and not Headers(table.name, tuple(table.headers), options.mapping).possible_forms()
        ):
            found.skipped.append(table.name)
        elif is_audit_log(table.headers):
            notes.append(f"{table.name} was not read: it is an audit log.")
        elif _is_a_note(table, options):
            notes.append(f"{table.name} was not read: it is not a form.")
        elif is_query_list(table.headers):
            found.plans += plan_queries(table, options)
        elif kind := round_sheet_of(table.headers):
            if plans := plan_round_sheet(table, kind, options, notes):
                found.plans += plans
            else:
                found.empty.append(table.name)
        elif _is_an_export(table.headers):
            exports.append(_with_lookups(table, rules, tables))
        else:
            found.plans.append(_plan_table(_with_lookups(table, rules, tables), options))
    found.plans += plan_submissions(exports, options, notes)
    if found.skipped:
        notes.append(f"Not imported, as the map says: {', '.join(found.skipped)}.")
    return found


def _with_lookups(table: Sheet, rules: Rules, tables: list[Sheet]) -> Sheet:
    table = filled_down(table, rules)
    for lookup in rules.lookups:
        if not is_named(table.name, lookup.file):
            table = looked_up(
                table, lookup, lambda file: next((each for each in tables if is_named(each.name, file)), None)
            )
    return table


def _plan_table(table: Sheet, options: Options) -> Plan:
    names = [
        header
        for header in table.headers
        if (found := meaning(header, "census", False)) and found.target.field == "name"
    ]
    table = without_dittos(table, table.headers, names)
    headers = Headers(table.name, tuple(table.headers), options.mapping, labels=table.labels)
    # Prefixes such as event-death_date are stripped only where the headers as they stand make no form.
    if not headers.telling_forms():
        grouped = replace(headers, grouped=True)
        if grouped.telling_forms() or (not headers.possible_forms() and grouped.possible_forms()):
            headers = grouped
    plan = Plan(table)
    try:
        asked = READABLE.get(options.form or headers.rules("").form or "")
        if (
            not asked
            and headers.possible_forms() == [FORMS["exits"]]
            and (split := by_reason_for_exit(table, headers))
        ):
            headers = split
            plan.notes.append(_note_on_exits(split))
        if not asked and (column := event_column(table, headers)):
            plan.parts = plan_events(table, headers, column)
            for part in plan.parts:
                require_fields(table, replace(headers, told=dict.fromkeys(part.fixed, "")), part.form)
        else:
            _plan_one_form(plan, headers, asked)
    except DssError as problem:
        return replace(plan, parts=[], problem=problem)
    return replace(plan, doubts=find_doubts(plan, headers))


def _note_on_exits(headers: Headers) -> str:
    kinds = headers.rules("").events
    others = [reason for reason, event in kinds.items() if event["form"] != "exits"]
    return (
        f"has reasons for exit that were read as deaths or departures: {listed(others)}; any others are exits"
    )


def _plan_one_form(plan: Plan, headers: Headers, asked: Form | None) -> None:
    table = plan.sheet
    forms = [asked] if asked else headers.possible_forms()
    forms, headers = by_title(plan, headers, forms, bool(asked))
    if not forms:
        raise headers.no_form_error()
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
            header: found.target
            for header, found in headers.meanings("deaths").items()
            if found.target.field in ("death_date", "cause") and found.sureness < Sureness.IF_TOLD
        }
        part = replace(
            part,
            columns={
                header: Target(target.field, target.part, form="deaths")
                for header, target in of_death.items()
            }
            | part.columns,
        )
    plan.parts = with_other_forms(table, headers, part)
    if has_deaths and len(plan.parts) > 1 and (dead := plan.parts[1].rows) is not None:
        own_date = is_filled(table, part.headers_of(forms[0].date or ""), part.rules) | (
            forms[0].date in part.fixed
        )
        plan.parts[0] = replace(plan.parts[0], rows=own_date | ~dead)
