"""A field worker's note on a member: a corrected name, sex or birth date, or a remark.

It is a row of the census form that has only the corrected cells. It is never stored, but held until a
supervisor approves or dismisses it.
"""

import json
from collections.abc import Collection, Mapping

from dss.forms import CENSUS

FROM_THE_FIELD = "from_the_field"
"""The rule that holds a note. A typed census form that has a column of this name is a note."""
CORRECTABLE = ("name", "sex", "birth_date")
REMARK, STRUCK_THROUGH = "remark", "struck_through"
"""A note's extra columns. The second says yes if a line was drawn through any of its cells."""
NOTE_COLUMNS = (FROM_THE_FIELD, "census_date", "person_id", "village", "household", *CORRECTABLE, REMARK)
"""Those that a typed note may have."""


def is_typed_note(form: str, columns: Collection[str]) -> bool:
    return form == CENSUS.name and FROM_THE_FIELD in columns


def note_in_words(cells: Mapping[str, str]) -> str:
    """What a held note says, from its stored cells. Such as: sex: female; remark: Known as Rina."""
    said = {column: cells[column] for column in CORRECTABLE if column in cells}
    said |= json.loads(cells.get("extra", "{}"))
    return "; ".join(f"{column}: {text}" for column, text in said.items())
