"""What a clerk retyped or struck through in the listed columns of a round's workbook, which are not read."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from sqlalchemy import Connection

from dss.assumptions import Assumption
from dss.formats.cells.choices import choice_of
from dss.formats.files.sheets import STRUCK, Sheet
from dss.formats.sources.round_workbook import MEMBERS, NOTE
from dss.frames import by_value
from dss.lives.form_rows import date_column
from dss.models import Person, Residency, table_of
from dss.models.bulk import among, fetch
from dss.register.store.aliases import Aliases
from dss.register.store.conditions import current
from dss.text import plain

_FIELDS = {"name": "name", "sex": "sex", "born": "birth_date", "mother": "mother_id", "father": "father_id"}
_MOST_NAMED = 50


def retyped_cells(connection: Connection, rosters: list[Sheet]) -> list[Assumption]:
    found = []
    for sheet in rosters:
        own = sorted(_differences(connection, sheet), key=lambda each: each["row"])
        if struck := _struck_with_no_event(sheet):
            found.append(Assumption(sheet.name, "struck_members", {"people": struck}))
        found += [Assumption(sheet.name, "retyped", details) for details in own[:_MOST_NAMED]]
        if len(own) > _MOST_NAMED:
            found.append(Assumption(sheet.name, "more_retyped", {"cells": len(own) - _MOST_NAMED}))
    return found


def _struck_with_no_event(sheet: Sheet) -> list[str]:
    is_struck = np.any([sheet.kind_is(name, STRUCK) for name in MEMBERS.listed], axis=0)
    has_event = sheet.cells.drop(columns=list(MEMBERS.listed), errors="ignore").notna().any(axis=1)
    return sheet.cells["person_id"][is_struck & ~has_event].dropna().tolist()


def _differences(connection: Connection, sheet: Sheet) -> Iterator[dict[str, Any]]:
    cells, table = _as_numbered_now(connection, sheet.cells.dropna(subset="person_id")), table_of(Person)
    ids = cells["person_id"].unique()
    people = fetch(connection, table, None, among(connection, table.c.person_id, ids), current(table))
    people["birth_date"] = date_column(people["birth_date"])
    cells = cells[cells["person_id"].isin(people["person_id"])]
    known = people.set_index("person_id").reindex(cells["person_id"]).set_axis(cells.index)
    differing = {
        field: (cells[column], known[field], _differs(column, cells[column], known[field]))
        for column, field in _FIELDS.items()
        if column in cells
    }
    table = table_of(Residency)
    homes = fetch(connection, table, None, among(connection, table.c.person_id, ids)).sort_values(
        "start_date"
    )
    for field in (each for each in ("village", "household") if each in cells):
        # The person may have moved since the sheet was written, so any home of theirs will do.
        has_lived = pd.MultiIndex.from_frame(cells[["person_id", field]]).isin(
            pd.MultiIndex.from_frame(homes[["person_id", field]])
        )
        last = cells["person_id"].map(homes.groupby("person_id")[field].last())
        differing[field] = cells[field], last, cells[field].notna() & ~has_lived
    for field, (typed, theirs, differs) in differing.items():
        if (corrected := f"corrected_{field}") in NOTE.fills and corrected in cells:
            # Once that correction is approved, the listed cell differs with no retyping.
            differs = differs & cells[corrected].isna()
        for row in cells.index[differs]:
            details = {"row": row, "person": cells["person_id"][row], "field": field, "typed": typed[row]}
            yield details | {"known": theirs[row] if pd.notna(theirs[row]) else ""}


def _as_numbered_now(connection: Connection, cells: pd.DataFrame) -> pd.DataFrame:
    """The sheet may have been written before a renumbering."""
    aliases = Aliases(connection)
    now = {column: aliases.kept(cells[column]) for column in ("mother", "father") if column in cells}
    now["person_id"] = cells["person_id"].map(aliases.renumbered_to).astype("str")
    if aliases.old_codes and {"village", "household"} <= set(cells):
        homes = zip(cells["village"], cells["household"], strict=True)
        now["household"] = pd.Series(
            [aliases.old_codes.get(home, home[1]) for home in homes], cells.index, "str"
        )
    return cells.assign(**now)


def _differs(column: str, typed: pd.Series, known: pd.Series) -> pd.Series:
    """A blank says nothing. The roster shows an estimated birth date as its month, or as `c. 1950`."""
    if column == "sex":
        typed = by_value(typed, partial(choice_of, "sex")).fillna(typed)
    differs = typed.notna() & (typed != known)
    if column == "born":
        return differs & (typed != known.str[:7]) & (typed != "c. " + known.str[:4])
    return differs & (by_value(typed.where(differs), plain) != by_value(known.where(differs), plain))
