"""One table's plan carried out: its cells as the typed rows of each of its forms."""

import re
from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from dss.formats.cells.rows import Fields, FormRows, Options, read_rows
from dss.formats.columns.plan import Part, Plan
from dss.formats.columns.targets import FLAGS
from dss.formats.holding_notes import hold_as_notes
from dss.formats.sources.episodes import read_episodes
from dss.formats.sources.histories import Histories
from dss.formats.sources.indepth import read_indepth
from dss.formats.sources.submissions import mark_rows
from dss.formats.tables.fields import fields_of
from dss.lives.form_rows import hold_for

_SPELT_ORDERS = {"dmy": r"\b(dd?|jj)\Wmm?\W[ya]", "mdy": r"\bmm?\W(dd?|jj)\W[ya]"}
_OF_LIVES = {"episodes": read_episodes, "indepth": read_indepth}


def options_of(plan: Plan, options: Options) -> Options:
    """The options, with the order of dates that the table's map gives. --dates still overrides it."""
    usual = plan.headers.rules(plan.form or "").dates if plan.headers else None
    if not usual and options.dates.usual:
        usual = _order_in_headers(plan)
    return replace(options, dates=replace(options.dates, usual=usual)) if usual else options


def _order_in_headers(plan: Plan) -> str | None:
    """A header such as `Date (mm/dd/yyyy)` goes before the site's setting."""
    read = " ".join(header.casefold() for part in plan.parts for header in part.read)
    shown = [order for order, letters in _SPELT_ORDERS.items() if re.search(letters, read)]
    return shown[0] if len(shown) == 1 else None


def read_plan(plan: Plan, options: Options) -> list[tuple[Part, FormRows]]:
    """All of a table's dates are read alike, whichever of its forms they belong to."""
    options = options_of(plan, options)
    parts = [(part, fields) for part in plan.parts for fields in fields_of(plan.sheet, part)]
    dates = [
        cells
        for part, fields in parts
        for name, cells in fields.cells.items()
        if part.form[name].kind in ("date", "birth_date")
    ]
    found = []
    for number, (part, fields) in enumerate(parts):
        fields = replace(
            fields,
            kept=_kept(plan, part),
            missing=part.rules.missing,
            other_dates=dates if len(parts) > 1 else [],
        )
        if part.form.name in _OF_LIVES:
            found += [
                (part, rows)
                for rows in _OF_LIVES[part.form.name](Histories(plan.sheet, part.form, fields, options))
            ]
        elif len(fields.index) or not number:
            rows = read_rows(plan.sheet, part.form, fields, options)
            if part.faults is not None:
                hold_for(rows.rows, part.faults.loc[fields.index])
            if part.notes_keep is not None:
                hold_as_notes(rows.rows, fields.index)
            if plan.marks is not None and "answers" in plan.marks:
                rows.rows["answers"] = plan.marks["answers"]
            elif plan.marks is not None:
                mark_rows(rows, plan, part)
                rows.export = plan.export
            found.append((part, rows))
    return found


def _kept(plan: Plan, part: Part) -> dict[str, pd.Series]:
    """The cells that no form reads. They go with a row's own record, not with a death on a birth form too."""
    if part.notes_keep is not None:
        return part.notes_keep
    if part.is_added:
        return {}
    cells, kept = plan.sheet.cells, {header: plan.sheet.cells[header] for header in plan.unread}
    # A yes or no beside a date is only compared with it, so no field keeps it.
    kept |= {
        header: cells[header]
        for header, target in (part.columns | part.added).items()
        if target.part in FLAGS
    }
    read = part.read
    for header in (header for header in plan.own if header not in read and header not in kept):
        readers = [each.rows for each in plan.parts if header in each.read]
        if all(rows is not None for rows in readers):
            kept[header] = cells[header].mask(pd.concat(readers, axis=1).any(axis=1))
    return kept


def add_rows_not_taken(
    plan: Plan, own: list[FormRows], everything: Iterable[FormRows], options: Options
) -> None:
    """Count as skipped the rows that give nothing to any form: totals, or a submission with no event."""
    if not own or any(part.rows is None for part in plan.parts):
        return
    left = ~pd.concat([part.rows for part in plan.parts], axis=1).any(axis=1)
    if plan.has_repeats and plan.marks is not None:
        # Its events may be in another table of the export.
        for other in everything:
            if other.export is plan.export:
                left &= ~plan.marks["submission"].isin(other.rows["submission"].dropna())
    if left.any():
        rows = read_rows(plan.sheet, plan.parts[0].form, Fields(plan.sheet.cells.index[left]), options)
        rows.rows["skipped"] = True
        own.append(rows)
