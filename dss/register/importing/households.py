"""New households whose codes are much like known ones."""

import pandas as pd
from sqlalchemy import Connection

from dss.frames import stack
from dss.lives.form_rows import household_keys
from dss.lives.households import HOME
from dss.lives.judging.rows import Row
from dss.lives.records import Records
from dss.models.bulk import fetch
from dss.register.store.conditions import current
from dss.register.store.households import HOUSEHOLDS
from dss.wording.phrases import first_few

_MAKE_HOMES = ("census", "migrations")


def note_on_like_households(connection: Connection, plain: Records, judged: list[Row]) -> list[str]:
    """A spreadsheet makes 1 of 01, and so a second household. The arguments are the records to store."""
    frames = [plain[name][HOME] for name in _MAKE_HOMES if name in plain and len(plain[name])]
    cells = [[row.cells.get(column) for column in HOME] for row in judged if row.form in _MAKE_HOMES]
    if not frames and not cells:
        return []
    known = fetch(connection, HOUSEHOLDS, HOME, current(HOUSEHOLDS))
    if known.empty:
        return []
    named = stack([*frames, pd.DataFrame(cells, columns=HOME, dtype="str")]).dropna().drop_duplicates()
    new = named.merge(known, how="left_anti", on=HOME)
    new, known = (each.assign(key=household_keys(each["household"])) for each in (new, known))
    alike = new.merge(known, on=["village", "key"], suffixes=("", "_known")).sort_values(HOME)
    told = [
        f"{each.household} beside {each.household_known} in {each.village}" for each in alike.itertuples()
    ]
    if not told:
        return []
    return [
        f"New households that differ from known ones only in zeros, case or spacing: {first_few(told)}. "
        "If a spreadsheet has dropped their zeros, it may have done so in the ids too."
    ]
