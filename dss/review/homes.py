"""Where the field should ask about a held row."""

import json
from collections import defaultdict
from datetime import date
from typing import Any

import pandas as pd
from sqlalchemy import Connection, select

from dss.forms import FORMS
from dss.frames import texts
from dss.models import Residency, table_of
from dss.models.bulk import among
from dss.register.store.aliases import Aliases
from dss.register.store.households import stored_homes

RESIDENCIES = table_of(Residency)
_RELATIVES = ("mother_id", "spouse_id", "father_id")


def homes_of(connection: Connection, held: pd.DataFrame) -> pd.DataFrame:
    """The village and household of each row: its own, or else those of the first resident that it names."""
    aliases, rows = Aliases(connection), [json.loads(cells) for cells in held["cells"]]
    named = [
        [aliases.kept_id(cells[column]) for column in (*FORMS[form].people, *_RELATIVES) if column in cells]
        for form, cells in zip(held["form"], rows, strict=True)
    ]
    stays = _stays(connection, {person for people in named for person in people})
    homes = []
    codes = texts({cells.get("household") for cells in rows if "visit_date" in cells})
    known = stored_homes(connection, codes).drop_duplicates("household", keep=False)
    only_village = dict(zip(known["household"], known["village"], strict=True))
    for form, cells, people, day in zip(held["form"], rows, named, held["event_date"], strict=True):
        stay = next((_on(day, stays[person]) for person in people if person in stays), None)
        village, household = cells.get("village"), cells.get("household")
        if stay and village in (None, stay.village):
            village, household = stay.village, household or stay.household
        if form == "visits" and not village:
            village = only_village.get(household)
        homes.append((village, household))
    return pd.DataFrame(homes, held.index, ["village", "household"], dtype="str")


def _stays(connection: Connection, people: set[str]) -> dict[str, list[Any]]:
    """Each person's residencies, the last first."""
    stays = defaultdict(list)
    if people:
        theirs = among(connection, RESIDENCIES.c.person_id, pd.Series(sorted(people), dtype="str"))
        query = select(*RESIDENCIES.c["person_id", "start_date", "end_date", "village", "household"])
        for stay in connection.execute(query.where(theirs).order_by(RESIDENCIES.c.number.desc())):
            stays[stay.person_id].append(stay)
    return stays


def _on(day: date | None, stays: list[Any]) -> Any:
    then = (stay for stay in stays if day and stay.start_date <= day <= (stay.end_date or day))
    return next(then, stays[0])
