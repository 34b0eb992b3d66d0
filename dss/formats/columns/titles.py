"""What a table's title or tab adds to its columns, and where the two disagree."""

import re
from dataclasses import replace
from pathlib import PurePosixPath

from dss.errors import DssError
from dss.formats.cells.choices import choice_of
from dss.formats.columns.event_types import event_in_title
from dss.formats.columns.headers import OF_FIELDWORK, Headers
from dss.formats.columns.meanings import Sureness
from dss.formats.columns.plan import Plan
from dss.formats.columns.targets import Target
from dss.formats.columns.words import said, words_of
from dss.formats.files.sheets import Sheet
from dss.forms import FORMS, Form

_MISTAKEN_FOR = {("episodes", "migrations"), ("exits", "migrations"), ("marriages", "divorces")}
"""A form that the columns suggest, and another with such columns, which a title may name."""
_AWAY = re.compile(
    r"^(?!.*\b(and|or|et|e|y)\b).*"
    r"\b((non|nao|no|ex|former) ?resident|outside (the )?(site|area|dss|hdss)|after (leaving|out ?migration))"
)
_QUALIFIED = re.compile(r"\b(in|ex)clu|\b(except|without|separate|apart|sans|sem|sin)")
_NOT_DONE = re.compile(r"\b((not |non |un|in)(complet|visit|done|interview|success)|missed|failed)")


def by_title(plan: Plan, headers: Headers, forms: list[Form], is_mapped: bool) -> tuple[list[Form], Headers]:
    """A title or a tab such as OUT-MIGRATIONS or Stillbirths says what the columns leave open.

    `is_mapped` is whether the user has named the form.
    """
    by_columns = forms[0].name if forms else None
    if by_columns in ("visits", "deaths") and len(forms) == 1:
        headers = _with_default_told(plan, headers, forms[0])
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


def _with_default_told(plan: Plan, headers: Headers, form: Form) -> Headers:
    """Or a tab of refusals would be completed visits, and non-residents' deaths would be in the rates."""
    column = "result" if form.name == "visits" else "resident"
    titles = [] if column in headers.given(form.name) else _titles(plan.sheet, form.name)
    for title in (each for each in titles if not _QUALIFIED.search(words_of(each))):
        values = (
            _results_in(title) if column == "result" else {"no"} if _AWAY.search(words_of(title)) else set()
        )
        if len(values) > 1:
            raise DssError(
                f"{plan.sheet.name} has no result column, and its title, '{title[:60]}', says that not every "
                "visit was completed. Add the column, or import it alone with --set result=VALUE."
            )
        if values - {"completed"}:
            plan.notes.append(f"is read with {column} {min(values)}, by its title '{title[:40]}'")
            return replace(headers, told={column: min(values)})
    return headers


def _results_in(title: str) -> set[str]:
    words = words_of(title).split()
    runs = (" ".join(words[first : first + n]) for first in range(len(words)) for n in (1, 2, 3, 4))
    found = {choice_of("result", each) or choice_of("result", each.removesuffix("s")) or "" for each in runs}
    return found - {""} | ({"completed", "no_respondent"} if _NOT_DONE.search(" ".join(words)) else set())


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
