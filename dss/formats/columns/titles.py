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
    r"\b((non|nao|no|ex|former) ?resident|outside (the )?(site|area|dss|hdss)|after (leaving|out ?migration)"
    r"|out ?migrant|emigrant|visitor)"
)
_QUALIFIED = re.compile(r"\b(in|ex)cl|\b(except|without|separate|apart|sans|sem|sin)\b")
_NOT_PLAINLY = re.compile(
    r"\b(no|not|non|never|converted|former\w*|previous\w*|earlier|are|is|see)\b(?! [0-9])"
)
"""With such a word, a title that names a value need not be that of the rows."""
_NOT_DONE = re.compile(
    r"\b((not |non |un|in)(complet|visit|done|interview|success|found|respons)|missed|failed)"
)
_UNCLEAR = "?"
_EVENTS = {"births", "deaths", "migrations", "marriages", "divorces", "exits"}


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
        if (
            by_columns in _EVENTS
            and event.get("form") in _EVENTS - {by_columns}
            and not (is_mistaken or is_mapped)
        ):
            _question_title(plan, title, by_columns)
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


def _question_title(plan: Plan, title: str, form: str) -> None:
    """A heading between the rows begins another kind of event. One above the sheet may only be the site's."""
    if "[table " in plan.sheet.name and title == plan.sheet.title.splitlines()[-1]:
        raise DssError(
            f"{plan.sheet.name} has the columns of the {form} form, but its heading is '{title[:60]}'. "
            f'Give it headers of its own, or say in a map, under [files."{plan.sheet.name}"], which '
            "form it is."
        )
    plan.notes.append(f"is read as {form}, by its columns, though its title is '{title[:40]}'")


def _with_default_told(plan: Plan, headers: Headers, form: Form) -> Headers:
    """Or a tab of refusals would be completed visits, and non-residents' deaths would be in the rates."""
    column, value_in = ("result", _result_in) if form.name == "visits" else ("resident", _resident_in)
    titles = [] if column in headers.given(form.name) else _titles(plan.sheet, form.name)
    for title in (each for each in titles if not _QUALIFIED.search(words_of(each))):
        if (value := value_in(words_of(title))) == _UNCLEAR:
            raise DssError(
                f"{plan.sheet.name} has no {column} column, and its title, '{title[:60]}', leaves it in "
                f"doubt. Add the column, or import it alone with --set {column}=VALUE."
            )
        if value:
            plan.notes.append(f"is read with {column} {value}, by its title '{title[:40]}'")
            return replace(headers, told={column: value})
    return headers


def _result_in(title: str) -> str | None:
    """The one result that a title names, unless that is `completed`."""
    words, found, rest = title.split(), set(), []
    while words:
        phrases = (" ".join(words[:size]) for size in (4, 3, 2, 1))
        results = (
            (each, choice_of("result", each) or choice_of("result", each.removesuffix("s")))
            for each in phrases
        )
        phrase, result = next((pair for pair in results if pair[1]), (words[0], None))
        found |= {result} - {None}
        rest += [phrase] * (not result)
        words = words[len(phrase.split()) :]
    is_qualified = bool(found) and bool(_NOT_PLAINLY.search(" ".join(rest)))
    if _NOT_DONE.search(title) or len(found) > 1 or (is_qualified and found != {"completed"}):
        return _UNCLEAR
    return next(iter(found - {"completed"}), None)


def _resident_in(title: str) -> str | None:
    found = _AWAY.search(title)
    if not found or re.search(r"\b(and|or|et|e|y)\b", title):
        return None
    return _UNCLEAR if _NOT_PLAINLY.search(title.replace(found[0], "")) else "no"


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
