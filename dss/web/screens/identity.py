"""A person's or a household's new id, and their consent."""

from datetime import date
from typing import Any

from flask import Blueprint, url_for
from flask.typing import ResponseReturnValue

import dss
from dss.web.guard import needs
from dss.web.screens.common import someone, text
from dss.web.screens.corrections import ChangePage
from dss.web.state import register
from dss.web.typing_in.drafts import Draft
from dss.web.typing_in.fields import REASON, Input, date_hint
from dss.web.typing_in.objections import Objections

screen = Blueprint("identity", __name__)


class _OfPersonOrHousehold(ChangePage):
    """The address has a person's `id`, or else a household's `village` and `code`."""

    follows_register = False
    needed = ""
    """The field without which there is nothing to try yet."""

    def __init__(self) -> None:
        self.person, self.home = None, None
        if text("id"):
            self.person = someone(text("id"))
            self.code = self.person.person_id
            self.which: dict[str, Any] = {"kind": "person"}
        else:
            self.home = register().household(text("code"), village=text("village") or None)
            self.code = self.home.household
            self.which = {"kind": "household", "village": self.home.village}

    def inputs(self) -> list[Input]:
        raise NotImplementedError

    def field_of(self, draft: Draft, column: str) -> str:
        return self.inputs()[0].name

    def check(self, draft: Draft, objections: Objections) -> None:
        if not self.needed or draft[self.needed]:
            super().check(draft, objections)

    def after(self, draft: Draft) -> str:
        """An old id or code leads to the same page."""
        if self.home:
            return url_for("people.household", village=self.home.village, code=self.code)
        return url_for("people.person", id=self.code)

    def context(self, draft: Draft) -> dict[str, object]:
        inputs = [*self.inputs(), REASON]
        return {"person": self.person, "home": self.home, "inputs": inputs, "back": self.after(draft)}


class _Renumbering(_OfPersonOrHousehold):
    template, needed = "renumber.html", "new"

    def inputs(self) -> list[Input]:
        return [Input("new", "New id" if self.person else "New code", "code")]

    def make(self, draft: Draft, reason: str, dry_run: bool, seen: int | None) -> dss.Change:
        return register().renumber(
            self.code, draft["new"], reason=reason, dry_run=dry_run, if_unchanged_since=seen, **self.which
        )


class _Withdrawing(_OfPersonOrHousehold):
    template, needed = "withdraw.html", "on"

    def inputs(self) -> list[Input]:
        return [Input("on", "Date of withdrawal", "date", hint=date_hint())]

    def make(self, draft: Draft, reason: str, dry_run: bool, seen: int | None) -> dss.Change:
        day = register().read_day(draft["on"])
        return register().withdraw_consent(
            self.code, day, reason=reason, dry_run=dry_run, if_unchanged_since=seen, **self.which
        )


class _Restoring(_OfPersonOrHousehold):
    template = "restore.html"

    def inputs(self) -> list[Input]:
        return [Input("on", "Date of new consent", "date", hint=date_hint())]

    def make(self, draft: Draft, reason: str, dry_run: bool, seen: int | None) -> dss.Change:
        day: date | None = register().read_day(draft["on"]) if draft["on"] else None
        return register().restore_consent(
            self.code, day, reason=reason, dry_run=dry_run, if_unchanged_since=seen, **self.which
        )


@screen.route("/renumber", methods=["GET", "POST"])
@needs("renumber")
def renumber() -> ResponseReturnValue:
    seen = register().last_batch()
    return _Renumbering().respond(seen)


@screen.route("/consent/withdraw", methods=["GET", "POST"])
@needs("consent")
def withdraw() -> ResponseReturnValue:
    seen = register().last_batch()
    return _Withdrawing().respond(seen)


@screen.route("/consent/restore", methods=["GET", "POST"])
@needs("consent")
def restore() -> ResponseReturnValue:
    seen = register().last_batch()
    return _Restoring().respond(seen)
