"""Dating the field workers' notes in a round's workbook."""

import pandas as pd

from dss.field_notes import FROM_THE_FIELD
from dss.register.importing.intake import Intake

_VISIT = ["book", "village", "household"]


def date_field_notes(intake: Intake) -> None:
    """Give each note the day of its household's visit in the same workbook.

    So the same remark in a later round is a new query. Of several calls it takes the first, since a later
    one must not make a note that is closed look new.
    """
    notes, visits = intake.all_rows.get("census"), intake.all_rows.get("visits")
    if notes is None or visits is None:
        return
    undated = notes[(notes["rule"] == FROM_THE_FIELD) & notes["census_date"].isna()]
    if undated.empty:
        return
    books = {number: each.sheet.book or "" for number, each in intake.sheets.items()}

    def with_book(rows: pd.DataFrame) -> pd.DataFrame:
        return rows.assign(book=rows["source_id"].map(books))

    first_calls = with_book(visits).groupby(_VISIT)["visit_date"].min()
    notes.loc[undated.index, "census_date"] = with_book(undated).join(first_calls, on=_VISIT)["visit_date"]
