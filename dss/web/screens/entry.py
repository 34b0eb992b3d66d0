"""Entering visits, the census of a household, and single forms."""

from datetime import date
from typing import Any
from urllib.parse import parse_qsl, urlsplit

from flask import Blueprint, abort, redirect, render_template, url_for
from flask.typing import ResponseReturnValue

import dss
from dss.forms import FORMS
from dss.text import as_code
from dss.web.guard import needs
from dss.web.screens.common import records, text
from dss.web.state import account, login, register, served
from dss.web.typing_in.drafts import Draft
from dss.web.typing_in.fields import Input, columns_of, input_for
from dss.web.typing_in.sheet_pages import SheetPage, Typed
from dss.web.typing_in.sheets import CENSUS_MEMBER, EVENTS, Sheet, whole_form, with_choices_read
from dss.wording.screens import FORM_NAMES

screen = Blueprint("entry", __name__)
_OF_THE_VISIT = ("visit_date", "result", "worker", "respondent_id", "head_id")
_SAME_NEXT_TIME = ("visit_date", "worker")


@screen.get("/enter")
@needs("enter")
def choose() -> ResponseReturnValue:
    code, village = text("code"), as_code(text("village"))
    homes = register().homes_like(code) if code else []
    here = [each for each in homes if each[0] == village] if village else homes
    if len(here) == 1:
        return redirect(url_for("entry.visit", village=here[0][0], code=here[0][1]))
    return render_template(
        "enter.html",
        code=code,
        village=village,
        homes=homes,
        villages=register().choices().villages,
        next=text("next"),
        unsaved=_unsaved(),
    )


def _unsaved() -> list[tuple[str, str]]:
    """The user's pages of entry that were left with something typed on them, each with its address."""
    pages = []
    for address in served().drafts.addresses(account().name):
        parts = urlsplit(address)
        asked, name = dict(parse_qsl(parts.query)), parts.path.rpartition("/")[2]
        if parts.path == url_for("entry.visit"):
            pages.append((f"Visit to {asked.get('code')} in {asked.get('village')}", address))
        elif parts.path.startswith("/enter/") and name in FORMS:
            pages.append((FORM_NAMES[name], address))
    return pages


class _Visit(SheetPage):
    template = "visit.html"
    kinds = EVENTS

    def __init__(self) -> None:
        super().__init__()
        self.village, self.code = as_code(text("village")), as_code(text("code"))
        if not (self.village and self.code):
            abort(400)
        known = dict(register().homes_like(self.code, exactly=True))
        # The address may have a code that the household has given up.
        self.code, self.is_known = known.get(self.village, self.code), self.village in known

    def initial(self) -> dict[str, str]:
        return {"result": "completed", **login().last_visit}

    def heading(self, draft: Draft) -> dict[str, str]:
        typed = {column: draft[column] for column in columns_of("visits") if draft[column]}
        return with_choices_read(typed) | {"village": self.village, "household": self.code}

    def heading_inputs(self, is_main: bool) -> list[Input]:
        others = [
            each for each in columns_of("visits") if each not in (*_OF_THE_VISIT, "village", "household")
        ]
        return [input_for("visits", each) for each in (_OF_THE_VISIT if is_main else others)]

    def own_forms(self, sheet: Sheet) -> list[Typed]:
        return [("visits", sheet.with_ids("visits", self.heading(sheet.draft)), str)]

    def day(self, draft: Draft) -> date | None:
        try:
            return register().read_day(draft["visit_date"]) if draft["visit_date"] else None
        except dss.DssError:
            return None

    def after(self, draft: Draft, summary: dss.ImportSummary) -> str:
        is_held = any(each.row == 1 for each in summary.queries)
        login().last_visit = {} if is_held else {column: draft[column] for column in _SAME_NEXT_TIME}
        if following := register().next_home(self.village, self.code):
            return url_for("entry.choose", village=self.village, next=following)
        return url_for("entry.choose")

    def own_context(self, draft: Draft, day: date | None) -> dict[str, object]:
        members: list[dict[str, Any]] = []
        people, former, visits, withdrawn = {}, [], [], {}
        if self.is_known:
            home = register().household(self.code, village=self.village)
            members, visits, withdrawn = records(home.members), records(home.visits), home.withdrawn
            present = set(home.members["person_id"])
            people = register().people({*present, *home.history["person_id"]}, day)
            former = [
                each for each in people.values() if each.person_id not in present and each.status != "dead"
            ]
        return {
            "village": self.village,
            "code": self.code,
            "members": members,
            "people": people,
            "former": former,
            "withdrawn": withdrawn,
            "last": visits[-1:],
        }


@screen.route("/enter/visit", methods=["GET", "POST"])
@needs("enter")
def visit() -> ResponseReturnValue:
    return _Visit().respond(register().last_batch())


class _Census(SheetPage):
    template = "census.html"

    def __init__(self) -> None:
        super().__init__()
        self.kinds = {"person": CENSUS_MEMBER}

    def initial(self) -> dict[str, str]:
        return {
            "village": text("village"),
            "household": text("code"),
            "census_date": text("on"),
            "b1-kind": "person",
        }

    def heading(self, draft: Draft) -> dict[str, str]:
        return {column: draft[column] for column in CENSUS_MEMBER.from_heading}

    def heading_inputs(self, is_main: bool) -> list[Input]:
        columns = (each for each in CENSUS_MEMBER.from_heading if (each != "compound") == is_main)
        return [input_for("census", each) for each in columns]

    def after(self, draft: Draft, summary: dss.ImportSummary) -> str:
        return url_for("entry.census", village=draft["village"], on=draft["census_date"])

    def own_context(self, draft: Draft, day: date | None) -> dict[str, object]:
        homes = register().homes_like(draft["household"], exactly=True)
        return {"is_known": as_code(draft["village"]) in dict(homes)}


@screen.route("/enter/census", methods=["GET", "POST"])
@needs("enter")
def census() -> ResponseReturnValue:
    return _Census().respond(register().last_batch())


class _OneForm(SheetPage):
    template = "one_form.html"

    def __init__(self, form: str) -> None:
        super().__init__()
        self.form, self.kinds = form, {form: whole_form(form)}

    def initial(self) -> dict[str, str]:
        """A person's page gives the id."""
        given = {column: text(column) for column in FORMS[self.form].subjects if text(column)}
        values = {"kind": self.form, **self.kinds[self.form].begins_with, **given}
        return {f"b1-{column}": value for column, value in values.items()}

    def after(self, draft: Draft, summary: dss.ImportSummary) -> str:
        if person := next(filter(None, map(text, FORMS[self.form].people)), None):
            return url_for("people.person", id=person)
        return (
            url_for("entry.lists") if FORMS[self.form].is_list else url_for("entry.one_form", form=self.form)
        )


@screen.route("/enter/form/<form>", methods=["GET", "POST"])
@needs("enter")
def one_form(form: str) -> ResponseReturnValue:
    return _OneForm(form if form in FORMS else abort(404)).respond(register().last_batch())


@screen.get("/enter/lists")
@needs("enter")
def lists() -> str:
    return render_template("lists.html", choices=register().choices())
