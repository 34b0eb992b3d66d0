"""Erasing a person's name: what would go, and then what went."""

from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

import dss
from dss.web.background import work
from dss.web.guard import needs
from dss.web.screens.common import (
    PATIENCE,
    failure_of,
    job_for,
    number,
    progress_of,
    records,
    same_page,
    someone,
    text,
)
from dss.web.state import account, register, served
from dss.web.typing_in.drafts import Draft
from dss.web.typing_in.fields import Input
from dss.web.typing_in.form_pages import FormPage
from dss.wording.erasing import OTHER_COPIES

screen = Blueprint("erasing", __name__)
_INPUTS = (
    Input("reason", "Why? It is kept with your name, but without theirs.", "reason"),
    Input("id_again", "To confirm, type the person's id", "code"),
)


def _shown(erasure: dss.Erasure) -> dict[str, object]:
    lists = {name: records(getattr(erasure, name)) for name in ("others", "left", "copies")}
    return {"erasure": erasure, "other_copies": OTHER_COPIES, **lists}


class _Erasing(FormPage):
    template = "erase.html"

    def __init__(self, preview: dss.Erasure | None) -> None:
        self.person = someone(text("id"))
        self.preview = preview

    def save(self, draft: Draft) -> str:
        person_id = self.person.person_id
        if not draft["reason"]:
            raise dss.UsageError(code="no_reason")
        if draft["id_again"] != person_id:
            raise dss.UsageError(f"Type the id exactly as it is: {person_id}", column="id_again")
        terms = {"person_id": person_id, "reason": draft["reason"], "if_unchanged_since": draft.seen}
        job = job_for(("erase", draft.page), f"Erasing {person_id}", work.erase, **terms)
        return url_for("erasing.erased", job_id=job.id)

    def context(self, draft: Draft) -> dict[str, object]:
        return {"person": self.person, "inputs": _INPUTS, **(_shown(self.preview) if self.preview else {})}


@screen.route("/person/erase", methods=["GET", "POST"])
@needs("erase")
def erase() -> ResponseReturnValue:
    if request.method == "POST":
        return _Erasing(None).respond(0)
    if not text("at"):
        return redirect(same_page(at=register().last_batch()))
    terms = {"person_id": text("id"), "reason": "to see what it would do", "dry_run": True}
    job = job_for(
        ("try erase", text("id"), number("at")), "What the erasure would remove", work.erase, **terms
    )
    if not job.is_done(PATIENCE):
        return progress_of(job)
    if error := failure_of(job):
        raise error
    return _Erasing(job.result).respond(job.result.seen)


@screen.get("/person/erased/<job_id>")
@needs("erase")
def erased(job_id: str) -> ResponseReturnValue:
    job = served().jobs.find(job_id, account().name)
    if not job:
        return redirect(url_for("changes.changes"))
    if not job.is_done(PATIENCE):
        return progress_of(job)
    if error := failure_of(job):
        raise error
    return render_template("erased.html", **_shown(job.result))
