"""Finding the one record that a correction or a void means."""

from dataclasses import dataclass
from typing import Self

import pandas as pd
from sqlalchemy import Connection, or_

from dss.errors import DssError, UsageError, refusal, unknown_choice
from dss.forms import FORMS, Form
from dss.frames import from_json
from dss.lives.form_rows import as_text, date_text
from dss.models import FACT_TABLES
from dss.models.bulk import fetch
from dss.register.store.aliases import Aliases
from dss.register.store.conditions import current
from dss.register.store.held_rows import HELD
from dss.text import as_code, as_code_or_none

_SINGULARS = {name.removesuffix("s"): name for name in FORMS} | {
    "autopsy": "autopsies",
    "enumeration": "census",
}
_LISTINGS = {
    "visits": "dss household CODE",
    "rounds": 'dss sql "SELECT * FROM rounds"',
    "villages": 'dss sql "SELECT * FROM villages"',
}


@dataclass(frozen=True)
class Choice:
    """Which record is meant. Whatever is given narrows the search."""

    form: str
    person_id: str | None = None
    on: str | None = None
    direction: str | None = None
    record: int | None = None
    village: str | None = None

    @classmethod
    def typed(
        cls,
        form: str,
        person_id: str | None,
        on: object,
        direction: str | None,
        record: int | None,
        village: str | None,
    ) -> Self:
        day = as_code(on) if on else None
        return cls(form, as_code_or_none(person_id), day, direction, record, as_code_or_none(village))


def find(connection: Connection, choice: Choice) -> tuple[Form, pd.DataFrame]:
    name = _SINGULARS.get(choice.form, choice.form)
    if name not in FORMS:
        raise unknown_choice("form", choice.form, FORMS)
    form, table = FORMS[name], FACT_TABLES[name]
    if not choice.person_id and choice.record is None:
        raise UsageError(
            f"Say which {form.key}, as in: {name} CODE"
            if form.key
            else "Say whose record it is, or give its number with --record. dss history ID shows both."
        )
    tests = [current(table)] + [table.c.id == min(choice.record or 0, 2**31 - 1)] * (
        choice.record is not None
    )
    if choice.person_id:
        person = Aliases(connection).kept_id(choice.person_id) if form.people else choice.person_id
        tests.append(or_(*(table.c[column] == person for column in form.subjects)))
    rows = fetch(connection, table, None, *tests).sort_values("id")
    text = as_text(form, rows)
    for column, wanted in (
        (form.date, choice.on),
        ("direction", choice.direction),
        ("village", choice.village),
    ):
        if wanted and column not in text:
            raise UsageError(f"A {form.noun} has no {column or 'date'} to choose by.")
        if wanted:
            # An estimated date answers to its month, and to the day that the views show.
            shown = (
                pd.Series(date_text(rows[column]), rows.index, dtype="str")
                if column == form.date
                else text[column]
            )
            text = text[(text[column] == wanted) | (shown[text.index] == wanted)]
    if text.empty:
        raise _none_found(connection, form, choice)
    if len(text) > 1:
        lines = [
            f"--record {rows['id'][row]:.0f}: " + ", ".join(cells.dropna().iloc[:5])
            for row, cells in text.iterrows()
        ]
        ways = "--on DATE" + ", --village CODE" * (name == "visits" and text["village"].nunique() > 1)
        raise refusal(
            f"There is more than one {form.noun}{_whose(form, choice)}:",
            lines,
            f"Say which, with {ways} or --record.",
        )
    return form, rows.loc[text.index]


def _none_found(connection: Connection, form: Form, choice: Choice) -> DssError:
    what = f"{form.noun}{_whose(form, choice)}"
    if choice.person_id and _is_held(connection, form, choice.person_id):
        return DssError(
            f"No such {what} is stored, but one is held. Correct it in the list from dss held "
            "-o queries.xlsx and import that, or use dss dismiss."
        )
    listing = _LISTINGS.get(form.name, "dss history ID")
    dates = ", with dates as YYYY-MM-DD" * bool(form.date)
    return DssError(f"The register has no such {what}. {listing} lists the records{dates}.")


def _is_held(connection: Connection, form: Form, subject: str) -> bool:
    tests = [HELD.c.form == form.name, current(HELD), *[HELD.c.person_id == subject] * bool(form.people)]
    cells = fetch(connection, HELD, ["cells"], *tests)["cells"]
    return subject in set(from_json(cells).get(form.key, ())) if form.key else not cells.empty


def _whose(form: Form, choice: Choice) -> str:
    if not choice.person_id:
        return ""
    return f"{' to household' if form.name == 'visits' else ' of' * bool(form.people)} {choice.person_id}"
