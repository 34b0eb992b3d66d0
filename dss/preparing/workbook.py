"""round.xlsx: the household register for a clerk to fill in. formats/sources/round_workbook.py reads it."""

from itertools import cycle
from pathlib import Path
from typing import Any

import pandas as pd

from dss.errors import DssError
from dss.formats.sources.round_workbook import (
    HOUSEHOLDS,
    IN_SAMPLE,
    MEMBERS,
    NEWCOMERS,
    OF_COMPOUNDS,
    ON_PAPER,
    WORKERS_REMARK,
    RoundSheet,
)
from dss.formats.writing.spreadsheet import MOST_ROWS, Styles, new_workbook
from dss.forms import FORMS, Field
from dss.preparing.paper import born_in_words, pregnancy_in_words
from dss.preparing.roster import Roster

_SPARE_ROWS = 20_000
_COLOURS = ("#f8dfc4", "#dcebd5")
_WIDTHS = {"name": 24, "listed_head": 24, "child_name": 20, "open_pregnancy": 24, "line": 6, "sex": 8}
_WIDTHS |= {"corrected_name": 24, WORKERS_REMARK: 40, "listed_compound": 18, IN_SAMPLE: 18}
_FOR_A_SUPERVISOR = "It changes nothing until a supervisor has approved it."
_OWN_WORDS = {
    "corrected_name": f"The right name, if the listed one is wrong. {_FOR_A_SUPERVISOR}",
    "corrected_sex": f"The right sex, if the listed one is wrong. {_FOR_A_SUPERVISOR}",
    "corrected_birth_date": f"The right birth date, or its month or year. {_FOR_A_SUPERVISOR}",
    WORKERS_REMARK: "Anything else that the worker wrote about this person. A supervisor will read it.",
    "new_compound": "The compound of a new household, or the right one if the listed one is wrong.",
}
"""For the columns whose form would describe them wrongly."""
_FREE_TEXT = FORMS["census"]["name"]
_HOW = {
    "households": "Fill in each visit. For a second call, or a new household, use a blank row at the end.",
    "members": "Fill in only what happened. For a second event of one kind, "
    "or an event of a baby or newcomer, use a blank row at the end, with the id and sex.",
    "newcomers": "A row for each arrival from outside the site. "
    "A former resident keeps the old id: see dss find.",
}


def write_round_workbook(roster: Roster, path: Path) -> None:
    members, households = roster.members, roster.households
    if len(members) + _SPARE_ROWS > MOST_ROWS:
        raise DssError(
            f"A worksheet cannot list {len(members):,} people. Prepare an area at a time, with --area."
        )
    head = households["name"].fillna(households["person_id"]).where(households["is_head"])
    listed = {
        HOUSEHOLDS.name: households.assign(
            round=roster.round,
            listed_head=head,
            listed_compound=households["compound"],
            members=households["size"],
        ),
        MEMBERS.name: members.assign(
            born=born_in_words(members),
            mother=members["mother_id"],
            father=members["father_id"],
            open_pregnancy=pregnancy_in_words(members),
            listed_compound=members["compound"],
            **{IN_SAMPLE: members["is_sampled"].map({True: "yes", False: ""})},
        ),
        NEWCOMERS.name: pd.DataFrame(),
    }
    left_out: tuple[str, ...] = () if members["compound"].notna().any() else OF_COMPOUNDS
    if not members["is_sampled"].any():
        left_out += (IN_SAMPLE,)
    with new_workbook(path, row_by_row=True) as (book, style):
        for kind in (HOUSEHOLDS, MEMBERS, NEWCOMERS):
            _write_sheet(book.add_worksheet(kind.name), style, kind, listed[kind.name], left_out)


def _write_sheet(
    sheet: Any, style: Styles, kind: RoundSheet, rows: pd.DataFrame, left_out: tuple[str, ...]
) -> None:
    """Columns are open and listed cells are locked, so the blank rows below take any id."""
    locked, last = style(bg_color="#f2f2f2", num_format="@"), len(rows) + _SPARE_ROWS
    listed = [name for name in kind.listed if name not in left_out]
    fills = {name: event for name, event in kind.fills.items() if name not in left_out}
    for column, name in enumerate(listed):
        sheet.write_string(0, column, name, style(bold=True, bottom=1, bg_color="#dddddd"))
        longest = rows[name].astype("str").str.len().max() if name in ("household", "person_id") else 0
        width = _WIDTHS.get(name, min(max(longest + 2, 12), 24))
        sheet.set_column(column, column, width, style(locked=False, num_format="@"))
    colours = dict(zip(dict.fromkeys(event.form for event in kind.events), cycle(_COLOURS), strict=False))
    for column, (name, event) in enumerate(fills.items(), len(listed)):
        field = _FREE_TEXT if name == WORKERS_REMARK else FORMS[event.form][event.fills[name]]
        sheet.write_string(0, column, name, style(bold=True, bottom=1, bg_color=colours[event.form]))
        shown_as = {"date": "yyyy-mm-dd", "count": "0", "age": "0"}.get(field.kind, "@")
        width = _WIDTHS.get(name, max(len(name) + 4, 13))
        sheet.set_column(column, column, width, style(locked=False, num_format=shown_as))
        if choices := _choices(field):
            sheet.data_validation(1, column, last, column, {"validate": "list", "source": choices})
        if not event.sex and column:
            sheet.write_comment(0, column, _OWN_WORDS.get(name, field.description))
    sheet.write_comment(0, 0, _HOW[kind.name], {"x_scale": 2.5})
    columns = (rows[name].astype("str").fillna("").tolist() for name in listed)
    for row, cells in enumerate(zip(*columns, strict=True), 1):
        for column, text in enumerate(cells):
            if text:
                sheet.write_string(row, column, text, locked)
    sheet.freeze_panes(1, min(len(listed), 5))
    if listed:
        sheet.autofilter(0, 0, last, len(listed) + len(fills) - 1)
    sheet.protect("", {"autofilter": True, "format_columns": True})


def _choices(field: Field) -> list[str]:
    """A member is in the site already, and cannot come into it. The paper's codes will do too."""
    if field.name == "direction":
        return [*ON_PAPER.values(), *ON_PAPER]
    return list(field.choices)
