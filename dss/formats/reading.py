"""Reading plans carried out: files in, typed form rows out."""

from collections import abc, defaultdict
from dataclasses import dataclass
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from dss.assumptions import Assumption
from dss.errors import DssError, unknown_choice
from dss.formats.cells.dates import ORDERS, DateOrder
from dss.formats.cells.rows import FormRows, Options
from dss.formats.cells.values import words_for_sex
from dss.formats.columns.mapping import Mapping, Rules, is_named
from dss.formats.columns.plan import Plan
from dss.formats.columns.targets import READABLE
from dss.formats.doubts.finding import doubts_error
from dss.formats.files.delimited import check_encoding
from dss.formats.files.sheets import Sheet
from dss.formats.layouts.assumptions import Table, assumed, unread
from dss.formats.layouts.confirmations import Confirmation
from dss.formats.layouts.standing import Standing, new_confirmations, standing, waiting_for_a_person
from dss.formats.layouts.stopping import unconfirmed_error
from dss.formats.planning import Plans, plan_files, plan_frame, plan_sheets
from dss.formats.sources.query_list import is_query_list
from dss.formats.tables.reading import add_rows_not_taken, read_plan
from dss.progress import Progress
from dss.wording.phrases import first_few


def options_for(
    settings: dict[str, str],
    this_year: int,
    form: str | None,
    dates: str | None,
    encoding: str | None,
    map: str | PathLike[str] | abc.Mapping[str, Any] | None,
    constants: dict[str, str] | None = None,
) -> Options:
    """What was asked for, over the site's own defaults."""
    if form and form not in READABLE:
        raise unknown_choice("form", form, READABLE)
    if dates and dates not in ORDERS:
        raise unknown_choice("date order", dates, ORDERS)
    of_site, own = Mapping(), Mapping()
    if map and not isinstance(map, abc.Mapping):
        own = Mapping.parse(Mapping.text_of(Path(map)), str(map))
    else:
        # A map that is given as data answers what the site's map left open, so that one holds beneath it.
        of_site = Mapping.parse(settings["map"], "The site's map")
        own = Mapping.of(dict(map) if isinstance(map, abc.Mapping) else {}, "The map")
    return Options(
        form,
        DateOrder(dates, settings["dates"] or None, this_year),
        check_encoding(encoding or settings["encoding"]),
        Mapping(of_site.sections + own.sections).with_settings(constants or {}),
        int(settings["age_tolerance"]),
        tuple(filter(None, settings["characteristics"].split(","))),
        is_sites_map=not map,
        sections_of_site=len(of_site.sections),
        needs_confirming=settings["layouts"] == "confirm",
    )


@dataclass(frozen=True)
class Reading:
    sheets: list[FormRows]
    assumptions: list[Assumption]
    layouts: list[Standing | None]
    """That of each of the `sheets`; None where dss itself has laid the table out."""
    confirmations: list[Confirmation]
    """Those to record: what is new in an import that confirms its plans."""
    rosters: list[Sheet]
    options: Options

    @property
    def guessed(self) -> list[str]:
        """The tables that are read by a plan that nobody has confirmed."""
        pairs = () if self.options.is_confirming else zip(self.sheets, self.layouts, strict=True)
        return list(dict.fromkeys(each.sheet.name for each, layout in pairs if layout and layout.is_guessed))


def read_forms(paths: list[Path], options: Options, progress: Progress) -> Reading:
    return _carried_out(plan_files(paths, options, progress), options)


def read_frame(frame: pd.DataFrame, name: str, options: Options) -> Reading:
    return _carried_out(plan_frame(frame, name, options), options)


def read_sheets(sheets: list[Sheet], options: Options) -> Reading:
    return _carried_out(plan_sheets(sheets, options), options)


def _carried_out(found: Plans, options: Options) -> Reading:
    layouts = [standing(plan, options) for plan in found.plans]
    if waiting := waiting_for_a_person(found, layouts, options):
        raise unconfirmed_error(waiting, options)
    if problem := next((plan.problem for plan in found.plans if plan.problem), None):
        raise problem
    if any(plan.doubts for plan in found.plans):
        raise doubts_error(found.plans)
    is_only_empty = len(found.notes) == len(found.empty)
    if not found.plans and not is_only_empty:
        raise DssError(f"There is no form to import. {found.notes[0]} dss forms DIR writes blank forms.")
    _require_settings_used(found.plans, options)
    _require_map_used(found, layouts, options)
    _require_one_meaning_of_m(found.plans)
    tables = [Table(plan, read_plan(plan, options)) for plan in found.plans]
    read = [[rows for _, rows in table.read] for table in tables]
    for plan, own in zip(found.plans, read, strict=True):
        add_rows_not_taken(plan, own, chain(*read), options)
    return Reading(
        list(chain(*read)),
        _assumptions(found, tables, layouts, options),
        [layout for layout, own in zip(layouts, read, strict=True) for _ in own],
        new_confirmations(found, layouts, options) if options.is_confirming else [],
        found.rosters,
        options,
    )


def _require_settings_used(plans: list[Plan], options: Options) -> None:
    for name in options.mapping.settings:
        if plans and not any(name in part.form for plan in plans for part in plan.parts):
            raise DssError(
                f"--set {name} has no use: none of these files' forms has that column. Nothing was changed."
            )


def _require_map_used(found: Plans, layouts: list[Standing | None], options: Options) -> None:
    """Refuse to confirm a guess that a person believes their map has corrected."""
    is_guessed = any(each and each.is_guessed for each in layouts)
    if not options.is_confirming or options.is_sites_map or not is_guessed:
        return
    patterns = [pattern for pattern, _, rules in options.mapping.sections if rules != Rules()]
    if patterns and not any(not each or is_named(name, each) for name in found.names for each in patterns):
        raise DssError(
            f"The map says nothing of {first_few(found.names)}: it has lines only for "
            f"{first_few(list(dict.fromkeys(patterns)))}. Change the name in its [files] sections, "
            "where * stands for any text; or leave out --map. Nothing was changed."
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


def _assumptions(
    found: Plans, tables: list[Table], layouts: list[Standing | None], options: Options
) -> list[Assumption]:
    """Those of tables that have the same plan are given once."""
    alike: dict[str, list[int]] = defaultdict(list)
    for place, layout in enumerate(layouts):
        alike[layout.plan.as_json() if layout else str(place)].append(place)
    assumptions = []
    for places in alike.values():
        own, layout = [tables[place] for place in places], layouts[places[0]]
        if layout:
            assumptions += assumed(
                own, options, is_guessed=layout.is_guessed, is_confirmed=layout.is_confirmed
            )
        elif not is_query_list(own[0].plan.sheet.headers):
            assumptions += unread(own, options)
        for table in own:
            assumptions += [
                Assumption(table.plan.sheet.name, "table_note", {"text": each}) for each in table.notes
            ]
    return assumptions + [Assumption("", "file_note", {"text": note}) for note in found.notes]
