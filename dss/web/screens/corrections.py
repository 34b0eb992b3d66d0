"""Correcting and voiding a record, correcting who a person is, and merging two."""

from collections.abc import Mapping

from flask import Blueprint, redirect, render_template, url_for
from flask.typing import ResponseReturnValue

import dss
from dss.api.catalogue import PERSONAL
from dss.forms import AGES, FORMS
from dss.web.guard import needs
from dss.web.screens.common import number, someone, tell_change, text
from dss.web.state import register, tell
from dss.web.timeline import timeline
from dss.web.typing_in.drafts import Draft
from dss.web.typing_in.fields import REASON, Editing, suggestions
from dss.web.typing_in.form_pages import FormPage
from dss.web.typing_in.objections import Objections

screen = Blueprint("corrections", __name__)
_TO_TRY = "to see what it would do"


def page_of(form: str, values: Mapping[str, str | None]) -> str:
    """The address of whom or what a row is about."""
    if person := next(filter(None, map(values.get, FORMS[form].people)), None):
        return url_for("people.person", id=person)
    if form == "visits":
        return url_for("people.household", village=values["village"], code=values["household"])
    return url_for("entry.lists" if FORMS[form].is_list else "changes.changes")


class ChangePage(FormPage):
    """A page whose change needs a reason, and shows its effects first."""

    template = "correct.html"
    follows_register = True

    def make(self, draft: Draft, reason: str, dry_run: bool, seen: int | None) -> dss.Change | None:
        raise NotImplementedError

    def after(self, draft: Draft) -> str:
        raise NotImplementedError

    def field_of(self, draft: Draft, column: str) -> str:
        """What breaks another record has no column, and stands beside the field that was changed."""
        changed = (name for name in draft.changed if name != REASON.name)
        own = Editing.field_of(column)
        return own if own in draft.was else next(changed, "")

    def check(self, draft: Draft, objections: Objections) -> None:
        change = self.make(draft, _TO_TRY, True, None)
        objections.effects = change.effects if change else None

    def save(self, draft: Draft) -> str:
        change = self.make(draft, draft["reason"], False, draft.seen)
        if not change:
            raise dss.UsageError("Nothing on this page is changed yet.")
        tell_change(change)
        return self.after(draft)


class _Correction(ChangePage):
    def __init__(self, record: dss.Record) -> None:
        self.record, self.editing = record, Editing(record.form, record.values)

    def initial(self) -> dict[str, str]:
        return self.editing.initial

    def make(self, draft: Draft, reason: str, dry_run: bool, seen: int | None) -> dss.Change | None:
        record, changed = self.record, self.editing.cells_in(draft.changed)
        if not changed:
            return None
        return register().correct(
            record.form,
            None,
            changed,
            record=record.number,
            reason=reason,
            dry_run=dry_run,
            if_unchanged_since=seen,
        )

    def after(self, draft: Draft) -> str:
        return page_of(self.record.form, self.record.values)

    def context(self, draft: Draft) -> dict[str, object]:
        record = self.record
        return {
            "record": record,
            "people": register().people(
                filter(None, map(record.values.get, FORMS[record.form].of_kind("id")))
            ),
            "inputs": self.editing.inputs,
            "reason": REASON,
            "lists": suggestions(),
            "back": self.after(draft),
        }


class _Voiding(_Correction):
    template = "void.html"
    checks_at_once = True

    def initial(self) -> dict[str, str]:
        return {}

    def make(self, draft: Draft, reason: str, dry_run: bool, seen: int | None) -> dss.Change:
        record = self.record
        return register().void(
            record.form, record=record.number, reason=reason, dry_run=dry_run, if_unchanged_since=seen
        )

    def context(self, draft: Draft) -> dict[str, object]:
        return super().context(draft) | {"leaving": self._whose_only_entry()}

    def _whose_only_entry(self) -> str | None:
        """The id of someone who is in the register by this record alone."""
        record = self.record
        column = {"census": "person_id", "migrations": "person_id", "births": "child_id"}.get(record.form, "")
        if not (person := record.values.get(column)) or not (life := register().life(person)).person:
            return None
        entries = [
            each["record"]
            for each in life.forms
            if each["state"] == "current" and person in map(each["values"].get, ("person_id", "child_id"))
            if each["form"] in ("census", "births") or each["values"].get("direction") == "in"
        ]
        return person if entries == [record.number] else None


def _record() -> dss.Record:
    return register().latest_version(text("form"), number("number"))


@screen.route("/record/correct", methods=["GET", "POST"])
@needs("correct")
def correct() -> ResponseReturnValue:
    record = _record()
    return _Correction(record).respond(record.seen)


@screen.route("/record/void", methods=["GET", "POST"])
@needs("void")
def void() -> ResponseReturnValue:
    record = _record()
    return _Voiding(record).respond(record.seen)


@screen.get("/record/find")
@needs("correct")
def find() -> ResponseReturnValue:
    """A visit, a village or a round is known by its code."""
    form = text("form")
    try:
        found = register().record(form, text("code"), on=text("on") or None, village=text("village") or None)
    except dss.Refused as error:
        return render_template("records.html", records=error.details["records"])
    except dss.NotFound:
        if form != "villages":
            raise
        tell("Only other forms name this village. Enter it, to give it a name or an area.", "note")
        return redirect(url_for("entry.one_form", form=form, village=text("code")))
    return redirect(url_for("corrections.correct", form=form, number=found.number))


class _Description(ChangePage):
    def __init__(self, person_id: str) -> None:
        self.person = person = someone(person_id)
        born = person.birth_date.isoformat()[: {"day": 10, "month": 7}.get(person.birth_precision, 4)]
        values = {
            name: getattr(person, name) for name in ("name", "sex", "mother_id", "father_id", "other_id")
        }
        self.editing = Editing(
            "census", values | {"birth_date": born}, (each for each in PERSONAL if each not in AGES)
        )

    def initial(self) -> dict[str, str]:
        return self.editing.initial

    def make(self, draft: Draft, reason: str, dry_run: bool, seen: int | None) -> dss.Change | None:
        if not (changed := self.editing.cells_in(draft.changed)):
            return None
        return register().correct(
            "person", self.person.person_id, changed, reason=reason, dry_run=dry_run, if_unchanged_since=seen
        )

    def after(self, draft: Draft) -> str:
        return url_for("people.person", id=self.person.person_id)

    def context(self, draft: Draft) -> dict[str, object]:
        own: dict[str, object] = {
            "record": None,
            "person": self.person,
            "inputs": self.editing.inputs,
            "lists": {},
        }
        return own | {"reason": REASON, "back": self.after(draft)}


@screen.route("/person/correct", methods=["GET", "POST"])
@needs("correct")
def describe() -> ResponseReturnValue:
    seen = register().last_batch()
    return _Description(text("id")).respond(seen)


def _side_by_side() -> dict[str, object]:
    lives = [register().life(text(name)) for name in ("one", "other")]
    return {"lives": [(life, timeline(life)) for life in lives], "finding": text("finding")}


@screen.get("/pair")
@needs("see_people")
def pair() -> str:
    return render_template("pair.html", **_side_by_side())


class _Merging(ChangePage):
    template = "merge.html"
    checks_at_once = True

    def initial(self) -> dict[str, str]:
        return {"keep": "one"}

    def _ids(self, draft: Draft) -> tuple[str, str]:
        return (text("other"), text("one")) if draft["keep"] == "other" else (text("one"), text("other"))

    def make(self, draft: Draft, reason: str, dry_run: bool, seen: int | None) -> dss.Change:
        return register().merge(*self._ids(draft), reason=reason, dry_run=dry_run, if_unchanged_since=seen)

    def after(self, draft: Draft) -> str:
        return url_for("people.person", id=self._ids(draft)[0])

    def context(self, draft: Draft) -> dict[str, object]:
        return _side_by_side() | {"reason": REASON}


@screen.route("/merge", methods=["GET", "POST"])
@needs("merge")
def merge() -> ResponseReturnValue:
    return _Merging().respond(register().last_batch())
