"""What a table's title or tab adds to its columns, and where the two disagree."""

import re
from dataclasses import replace
from pathlib import PurePosixPath

from dss.errors import DssError
from dss.formats.columns.event_types import event_in_title
from dss.formats.columns.headers import OF_FIELDWORK, Headers
from dss.formats.columns.meanings import Sureness
from dss.formats.columns.plan import Plan
from dss.formats.columns.targets import Target
from dss.formats.columns.words import said
from dss.formats.files.sheets import Sheet
from dss.forms import FORMS, Form

_MISTAKEN_FOR = {("episodes", "migrations"), ("exits", "migrations"), ("marriages", "divorces")}
"""A form that the columns suggest, and another with such columns, which a title may name."""


def by_title(plan: Plan, headers: Headers, forms: list[Form], is_mapped: bool) -> tuple[list[Form], Headers]:
    """A title or a tab such as OUT-MIGRATIONS or Stillbirths says what the columns leave open.

    `is_mapped` is whether the user has named the form.
    """
    by_columns = forms[0].name if forms else None
    if by_columns in OF_FIELDWORK and not is_mapped:
        by_columns = None
    for title in _titles(plan.sheet, by_columns):
        event = event_in_title(title) or {}
        if not is_mapped:
            _refuse_if_at_odds(plan.sheet, title, headers, by_columns, event.get("form"))
        is_mistaken = not is_mapped and (by_columns, event.get("form")) in _MISTAKEN_FOR
        if not event or not (is_mistaken or by_columns in (None, event["form"])):
            continue
        form = FORMS[event["form"]]
        stated = {each.target.field for each in headers.meanings(form.name).values()}
        stated |= {"form", *headers.rules(form.name).constants}
        told = {name: value for name, value in event.items() if name not in stated and value != "live_birth"}
        if (told or form.name != by_columns) and not replace(headers, told=told).lacking(form):
            plan.notes.append(
                f"is read as {' '.join([form.name, *told.values()])}, by its title '{title[:40]}'"
            )
            return [form], replace(headers, told=told)
    return forms, headers


def _titles(table: Sheet, form: str | None) -> list[str]:
    """The nearest to the table first. A sheet's tab says nothing of its later tables."""
    tabs = re.findall(r"\[([^\[\]]*)\]", table.name)
    titles = [*table.title.splitlines()[::-1], *(tabs if len(tabs) == 1 else [table.tab] * (not tabs))]
    # A list of divorces has the date of each marriage too, so there even the file's name counts.
    return titles + [PurePosixPath(table.name).stem] * (form == "marriages" and not tabs)


def _refuse_if_at_odds(
    table: Sheet, title: str, headers: Headers, form: str | None, titled: str | None
) -> None:
    ideas = said(title).ideas
    is_another = {
        "census": "death" in ideas and "census" not in ideas,
        "births": titled == "deaths" and "birth" not in ideas,
        "marriages": titled == "divorces" and bool(headers.lacking(FORMS["divorces"])),
    }
    if is_another.get(form or ""):
        raise DssError(
            f"{table.name} has the columns of the {form} form, but its title is '{title[:60]}'. Say in a "
            f'map, under [files."{table.name}"], either form = "{form}", or another form and its columns, or '
            "skip = true."
        )
    ages = [each for each in headers.meanings("census").values() if each.target == Target("age")]
    if (
        form == "census"
        and {"age", "month"} <= ideas
        and any(each.sureness != Sureness.MAPPED for each in ages)
    ):
        raise DssError(
            f"{table.name}: its title, '{title[:60]}', may give the unit of its ages. Say in a map, under "
            '[columns], either Age = "age.months" or Age = "age.years".'
        )
