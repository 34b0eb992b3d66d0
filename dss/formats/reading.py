"""Reading plans carried out: files in, typed form rows out."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import chain
from os import PathLike
from pathlib import Path

import pandas as pd

from dss.errors import DssError, unknown_choice
from dss.formats.cells.dates import ORDERS, DateOrder
from dss.formats.cells.rows import Fields, FormRows, Options, read_rows
from dss.formats.cells.values import words_for_sex
from dss.formats.columns.doubts import doubts_error
from dss.formats.columns.headers import listed
from dss.formats.columns.mapping import Mapping
from dss.formats.columns.plan import Part, Plan
from dss.formats.columns.targets import READABLE
from dss.formats.files.delimited import check_encoding
from dss.formats.planning import Plans, plan_files, plan_frame
from dss.formats.site_lists import FORMS_OF_CHARACTERISTICS, is_column_of
from dss.formats.sources.episodes import read_episodes
from dss.formats.sources.histories import Histories
from dss.formats.sources.indepth import read_indepth
from dss.formats.sources.query_list import is_query_list
from dss.formats.sources.submissions import mark_rows
from dss.formats.tables.fields import fields_of
from dss.lives.form_rows import hold_for
from dss.progress import Progress

_OF_LIVES = {"episodes": read_episodes, "indepth": read_indepth}


def options_for(
    settings: dict[str, str],
    this_year: int,
    form: str | None,
    dates: str | None,
    encoding: str | None,
    map: str | PathLike[str] | None,
    constants: dict[str, str] | None = None,
) -> Options:
    """What was asked for, over the site's own defaults."""
    if form and form not in READABLE:
        raise unknown_choice("form", form, READABLE)
    if dates and dates not in ORDERS:
        raise unknown_choice("date order", dates, ORDERS)
    text, name = (Mapping.text_of(Path(map)), str(map)) if map else (settings["map"], "The site's map")
    return Options(
        form,
        DateOrder(dates, settings["dates"] or None, this_year),
        check_encoding(encoding or settings["encoding"]),
        Mapping.parse(text, name).with_settings(constants or {}),
        int(settings["age_tolerance"]),
        tuple(filter(None, settings["characteristics"].split(","))),
    )


@dataclass(frozen=True)
class Reading:
    sheets: list[FormRows]
    notes: list[str]


def read_forms(paths: list[Path], options: Options, progress: Progress) -> Reading:
    return _carried_out(plan_files(paths, options, progress), options)


def read_frame(frame: pd.DataFrame, name: str, options: Options) -> Reading:
    return _carried_out(plan_frame(frame, name, options), options)


def _carried_out(found: Plans, options: Options) -> Reading:
    if problem := next((plan.problem for plan in found.plans if plan.problem), None):
        raise problem
    if any(plan.doubts for plan in found.plans):
        raise doubts_error(found.plans)
    is_only_empty = len(found.notes) == len(found.empty)
    if not found.plans and not is_only_empty:
        raise DssError(f"There is no form to import. {found.notes[0]} dss forms DIR writes blank forms.")
    _require_settings_used(found.plans, options)
    _require_one_meaning_of_m(found.plans)
    read = [[rows for _, rows in read_plan(plan, options)] for plan in found.plans]
    for plan, own in zip(found.plans, read, strict=True):
        _add_rows_not_taken(plan, own, chain(*read), options)
    sheets = list(chain(*read))
    notes = [f"{plan.sheet.name} {note}." for plan in found.plans for note in _notes(plan, options)]
    notes += [f"{each.sheet.name} {note}." for each in sheets for note in each.notes]
    return Reading(sheets, [*found.notes, *dict.fromkeys(notes)])


def _require_settings_used(plans: list[Plan], options: Options) -> None:
    for name in options.mapping.settings:
        if plans and not any(name in part.form for plan in plans for part in plan.parts):
            raise DssError(
                f"--set {name} has no use: none of these files' forms has that column. Nothing was changed."
            )


def _require_one_meaning_of_m(plans: list[Plan]) -> None:
    """Refuse a table with only M, beside one in which H or V is for men and M for women."""
    letters = {
        plan.sheet.name: words_for_sex(
            part.rules.decode("sex", plan.sheet.cells[header].drop_duplicates()), [header]
        )
        for plan in plans
        for part in plan.parts
        for header in part.headers_of("sex")
    }
    if any({"h", "m"} <= each for each in letters.values()):
        for name in (name for name, each in letters.items() if each == {"m"}):
            raise DssError(
                f"{name}: sex is given only as M, which in another of these tables is a woman. Say which "
                'it is with --map FILE, holding for example: [codes.sex] M = "female"'
            )


def _notes(plan: Plan, options: Options) -> list[str]:
    notes, forms = (
        [*plan.sheet.notes, *plan.notes],
        list(dict.fromkeys(part.form.name for part in plan.parts)),
    )
    expected = options.characteristics if set(forms) & set(FORMS_OF_CHARACTERISTICS) else ()
    unread = [header for header in plan.unread if not any(is_column_of(name, header) for name in expected)]
    if unread and forms and forms[0] != "autopsies" and not is_query_list(plan.sheet.headers):
        known = f"the {forms[0]} form does not" if len(forms) == 1 else "none of its forms"
        notes.append(
            f"has columns that {known} know{'s' * (len(forms) > 1)}, kept as extra: {listed(unread)}"
        )
        if any(part.form.name == "visits" and not part.has("result") for part in plan.parts):
            notes.append("has no result column, so every visit is read as completed; a map can name one")
    return notes


def read_plan(plan: Plan, options: Options) -> list[tuple[Part, FormRows]]:
    """All of a table's dates are read alike, whichever of its forms they belong to."""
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
            if plan.marks is not None and "answers" in plan.marks:
                rows.rows["answers"] = plan.marks["answers"]
            elif plan.marks is not None:
                mark_rows(rows, plan, part)
                rows.export = plan.export
            found.append((part, rows))
    return found


def _kept(plan: Plan, part: Part) -> dict[str, pd.Series]:
    """The cells that no form reads. They go with a row's own record, not with a death on a birth form too."""
    if part.is_added:
        return {}
    cells, kept = plan.sheet.cells, {header: plan.sheet.cells[header] for header in plan.unread}
    for header in (header for header in plan.own if header not in part.read and header not in kept):
        readers = [each.rows for each in plan.parts if header in each.read]
        if all(rows is not None for rows in readers):
            kept[header] = cells[header].mask(pd.concat(readers, axis=1).any(axis=1))
    return kept


def _add_rows_not_taken(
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
