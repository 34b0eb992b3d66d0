"""Files to reading plans. Recognition proposes each plan, and a map overrides any part of it."""

import re
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path

import pandas as pd

from dss.errors import DssError
from dss.formats.cells.rows import Options
from dss.formats.columns.headers import Headers
from dss.formats.columns.mapping import Mapping, Rules, is_named
from dss.formats.columns.plan import Plan
from dss.formats.doubts.evidence import weigh_values
from dss.formats.doubts.finding import holds_records
from dss.formats.files.paths import FileReader
from dss.formats.files.sheets import Sheet
from dss.formats.files.typed_files import from_frame
from dss.formats.layouts.following import mapping_for
from dss.formats.layouts.stored_plans import layout_key
from dss.formats.sources.odk_and_kobo import is_audit_log, is_repeat, is_submissions
from dss.formats.sources.query_list import is_query_list, plan_queries
from dss.formats.sources.round_workbook import listed_members, plan_round_sheet, round_sheet_of
from dss.formats.sources.submissions import plan_submissions
from dss.formats.tables.filling import filled_down, looked_up, with_row_names
from dss.formats.tables.finding import Recogniser, table_under, tables_of
from dss.formats.tables.planning import plan_table
from dss.progress import Progress


@dataclass
class Plans:
    plans: list[Plan] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    """The tables that the map leaves out, or only looks columns up in."""
    empty: list[str] = field(default_factory=list)
    """The workbooks, and a round's sheets, in which nothing was filled in. Each has one of the notes."""
    left_out: list[Plan] = field(default_factory=list)
    """The tables that a map says to skip. These plans have no parts."""
    passed_over: list[Plan] = field(default_factory=list)
    """The same for the tables that dss itself took for no form."""
    names: list[str] = field(default_factory=list)
    """Those of all the tables, whatever becomes of them."""
    rosters: list[Sheet] = field(default_factory=list)
    """The members that a round's workbook lists, as it came back."""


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


def plan_sheets(sheets: list[Sheet], options: Options) -> Plans:
    return _plan_tables(sheets, options, Plans())


def _is_an_export(headers: list[str]) -> bool:
    is_ours = is_query_list(headers) or round_sheet_of(headers) is not None
    return is_submissions(headers) or is_repeat(headers) or is_audit_log(headers) or is_ours


def _recogniser(name: str, options: Options) -> Recogniser:
    confirmed = {_named(each[0].plan.headers) for each in options.confirmed.values()}

    @cache
    def headers(row: tuple[str, ...]) -> Headers:
        return Headers(name, tuple(dict.fromkeys(filter(None, row))), options.mapping, grouped=True)

    def is_confirmed(row: list[str]) -> bool:
        return bool(confirmed) and any(row) and _named(row) in confirmed

    def is_header(row: list[str]) -> bool:
        if _is_an_export(row) or is_confirmed(row):
            return True
        return _is_wordy(row) and bool(headers(tuple(row)).possible_forms())

    def resembles(row: list[str]) -> bool:
        if is_confirmed(row) or not _is_wordy(row):
            return is_confirmed(row)
        known = headers(tuple(row))
        read = known.meanings(known.nearest_form().name)
        return (
            len(read) > 1
            and len(read) * 3 >= len(known.names)
            and len({found.target.field for found in read.values()} - {"sex", "extra"}) > 1
        )

    return Recogniser(is_header, resembles, is_confirmed)


def _named(headers: list[str]) -> str:
    """The key of those that are written in the header row."""
    return layout_key(each for each in headers if each and not re.fullmatch("column [0-9]+", each))


def _is_wordy(row: list[str]) -> bool:
    """A row with a date in it is no header, which spares looking its words up."""
    return any(row) and not any(
        re.fullmatch(r"[0-9]{1,4}[-/.][0-9]{1,2}[-/.][0-9]{1,4}.*", cell) for cell in row
    )


def _tables(grid: Sheet, options: Options) -> list[Sheet]:
    """What a program wrote has one header and nothing but rows."""
    if any(map(_is_an_export, grid.cells.head(5).fillna("").to_numpy().tolist())):
        return [grid.under_header(_is_an_export)]
    if (rows := options.mapping.rules(grid.name).header_rows) is not None:
        return [table_under(grid, rows)]
    return tables_of(grid, _recogniser(grid.name, options))


def _is_a_note(table: Sheet, options: Options) -> bool:
    """Whether it lies beside the forms and is none, as a sheet of instructions does."""
    if not table.incidental or _is_an_export(table.headers) or options.mapping.rules(table.name).form:
        return False
    if any(each.plan.forms for each in options.confirmed.get(layout_key(table.headers), ())):
        return False
    headers = Headers(table.name, tuple(table.headers), options.mapping)
    return not (headers.possible_forms() or headers.resembles_a_form() or holds_records(table, table.headers))


def _plan_tables(tables: list[Sheet], options: Options, found: Plans) -> Plans:
    found.names = [table.name for table in tables]
    mappings, exports = _mappings(tables, options, found), []
    looked_in = [
        lookup.file for _, each in mappings for _, _, rules in each.sections for lookup in rules.lookups
    ]
    for table, mapping in mappings:
        rules, headers = mapping.rules(table.name), Headers(table.name, tuple(table.headers), mapping)
        only_looked_in = (
            any(is_named(table.name, file) for file in looked_in)
            and len(tables) > 1
            and rules.skip is None
            and not rules.form
        )
        unread = Plan(table, layout=tuple(table.headers), headers=headers)
        if rules.skip:
            found.skipped.append(table.name)
            found.left_out.append(unread)
        elif only_looked_in and not headers.possible_forms():
            found.skipped.append(table.name)
        elif is_audit_log(table.headers):
            found.notes.append(f"{table.name} was not read: it is an audit log.")
        elif _is_a_note(table, options):
            found.notes.append(f"{table.name} was not read: it is not a form.")
            if len(table.headers) > 1 and len(table.cells):
                found.passed_over.append(unread)
        elif is_query_list(table.headers):
            found.plans += plan_queries(table, options)
        elif kind := round_sheet_of(table.headers):
            found.rosters += listed_members(table, kind)
            if plans := plan_round_sheet(table, kind, options, found.notes):
                found.plans += plans
            else:
                found.empty.append(table.name)
        elif _is_an_export(table.headers):
            exports.append(_with_lookups(table, rules, tables))
        else:
            plan = plan_table(_with_lookups(table, rules, tables), mapping, options)
            found.plans.append(replace(plan, layout=tuple(table.headers)))
    found.plans += plan_submissions(exports, options, found.notes)
    for plan in found.plans:
        weigh_values(plan, options.registered)
    if found.skipped:
        found.notes.append(f"Not imported, as the map says: {', '.join(found.skipped)}.")
    return found


def _mappings(tables: list[Sheet], options: Options, found: Plans) -> list[tuple[Sheet, Mapping]]:
    """Each table with its map. One whose plan a person must choose goes into `found`, with that problem."""
    pairs = []
    for table in tables:
        try:
            pairs.append((table, mapping_for(table, table.headers, options)))
        except DssError as problem:
            found.plans.append(Plan(table, problem=problem))
    return pairs


def _with_lookups(table: Sheet, rules: Rules, tables: list[Sheet]) -> Sheet:
    table = filled_down(with_row_names(table, rules), rules)
    for lookup in rules.lookups:
        if not is_named(table.name, lookup.file):
            table = looked_up(
                table, lookup, lambda file: next((each for each in tables if is_named(each.name, file)), None)
            )
    return table
