"""The visits that tablets send: seeing them arrive, reading one, and rejecting or accepting it."""

import io
from typing import Any

from flask import Blueprint, render_template, send_file, url_for
from flask.typing import ResponseReturnValue

import dss
from dss.forms import FORMS
from dss.web.guard import needs
from dss.web.screens.common import PAGE_ROWS, Paging, filters, records, text
from dss.web.screens.corrections import ChangePage
from dss.web.state import register, served
from dss.web.typing_in.drafts import Draft
from dss.web.typing_in.fields import REASON

screen = Blueprint("tablet_visits", __name__)


@screen.get("/tablets/visits")
@needs("run_tablets")
def visits() -> str:
    chosen, state = filters("worker", "only"), served()
    rows, tablets = (
        register().received(**chosen, limit=PAGE_ROWS, offset=Paging.offset()),
        register().tablets(),
    )
    return render_template(
        "tablet_visits.html",
        rows=records(rows),
        paging=Paging.of(rows.attrs["matches"]),
        chosen=chosen,
        workers=sorted(set(tablets["worker"])),
        waiting=int(tablets["waiting"].sum()),
        set_aside=register().received(only="set_aside", limit=0).attrs["matches"],
        failure=state.taking_in.failure,
        listening=state.tablets_at,
    )


@screen.get("/tablets/visits/<int:number>")
@needs("see_people")
def visit(number: int) -> str:
    found = register().received_visit(number)
    forms: list[Any] = [*found.records, *found.held]
    named = (each.values.get(column) for each in forms for column in FORMS[each.form].of_kind("id"))
    rejection = found.rejected_by and records(register().batches(after=found.rejected_by - 1, limit=1))[0]
    people = register().people(filter(None, named))
    return render_template("tablet_visit.html", visit=found, people=people, rejection=rejection)


@screen.get("/tablets/visits/<int:number>/file")
@needs("see_people")
def file(number: int) -> ResponseReturnValue:
    """It is only ever saved, since a browser might run what a tablet has sent."""
    content = io.BytesIO(register().received_file(number, text("name")))
    name = " ".join(text("name").split()) or f"visit-{number}.xml"
    return send_file(content, "application/octet-stream", as_attachment=True, download_name=name)


class _Review(ChangePage):
    template = "tablet_review.html"
    checks_at_once = True

    def __init__(self, number: int, verb: str) -> None:
        self.number, self.verb, self.visit = number, verb, register().received_visit(number)

    def make(self, draft: Draft, reason: str, dry_run: bool, seen: int | None) -> dss.Change:
        change = register().reject_visit if self.verb == "reject" else register().accept_visit
        return change(self.number, reason=reason, dry_run=dry_run, if_unchanged_since=seen)

    def after(self, draft: Draft) -> str:
        return url_for("tablet_visits.visit", number=self.number)

    def context(self, draft: Draft) -> dict[str, object]:
        return {"visit": self.visit, "verb": self.verb, "reason": REASON, "back": self.after(draft)}


@screen.route("/tablets/visits/<int:number>/<any(reject, accept):verb>", methods=["GET", "POST"])
@needs("run_tablets")
def review(number: int, verb: str) -> ResponseReturnValue:
    page = _Review(number, verb)
    return page.respond(page.visit.seen)
