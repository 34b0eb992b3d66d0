"""Who did what and why, and undoing a change."""

from typing import Any

from flask import Blueprint, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

import dss
from dss.web.background import work
from dss.web.guard import needs
from dss.web.screens.common import (
    PAGE_ROWS,
    PATIENCE,
    Paging,
    failure_of,
    filters,
    job_for,
    number,
    progress_of,
    records,
    same_page,
    tell_change,
    text,
)
from dss.web.state import account, register, served
from dss.web.typing_in.drafts import Draft
from dss.web.typing_in.fields import REASON
from dss.web.typing_in.form_pages import FormPage

screen = Blueprint("changes", __name__)


@screen.route("/changes", methods=["GET", "POST"])
@needs("see_people")
def changes() -> ResponseReturnValue:
    """A user's name stays out of the address, which has the number of one of their changes instead."""
    if request.method == "POST":
        theirs = register().batches(made_by=request.form.get("made_by") or None, limit=1)["batch"]
        like = next(iter(theirs), 0) if request.form.get("made_by") else None
        return redirect(url_for("changes.changes", kind=request.form.get("kind") or None, like=like), 303)
    made_by = _batch(number("like"))["made_by"] if text("like") else None
    rows = register().batches(
        **filters("kind"), made_by=made_by, newest_first=True, limit=PAGE_ROWS, offset=Paging.offset()
    )
    return render_template(
        "changes.html",
        rows=records(rows),
        paging=Paging.of(rows.attrs["matches"]),
        kind=text("kind"),
        made_by=made_by,
        makers=register().makers(),
    )


def _batch(batch: int) -> dict[str, Any]:
    rows = records(register().batches(after=batch - 1, limit=1))
    return rows[0] if rows and rows[0]["batch"] == batch else abort(404)


@screen.get("/changes/<int(max=2000000000):batch>")
@needs("see_people")
def change(batch: int) -> str:
    row, changed = _batch(batch), register().changed_by(batch, PAGE_ROWS)
    people = register().people(person for _, fact in changed for person in fact.subjects)
    return render_template("change.html", row=row, changed=changed, people=people, most=PAGE_ROWS)


class _Undoing(FormPage):
    template = "undo.html"

    def __init__(self, row: dict[str, Any], preview: dss.Change | None, error: dss.DssError | None) -> None:
        self.row, self.preview, self.error = row, preview, error

    def save(self, draft: Draft) -> str:
        terms = {
            "batch": self.row["batch"],
            "reason": draft["reason"] or None,
            "if_unchanged_since": draft.seen,
        }
        job = job_for(("undo", draft.page), f"Undoing change {self.row['batch']}", work.undo, **terms)
        return url_for("changes.undone", job_id=job.id)

    def context(self, draft: Draft) -> dict[str, object]:
        return {"row": self.row, "preview": self.preview, "error": self.error, "reason": REASON}


@screen.route("/changes/<int(max=2000000000):batch>/undo", methods=["GET", "POST"])
@needs("undo")
def undo(batch: int) -> ResponseReturnValue:
    row = _batch(batch)
    if request.method == "POST":
        return _Undoing(row, None, None).respond(0)
    if not text("at"):
        return redirect(same_page(at=register().last_batch()))
    job = job_for(
        ("try undo", batch, number("at")),
        f"What undoing change {batch} would do",
        work.undo,
        batch=batch,
        dry_run=True,
    )
    if not job.is_done(PATIENCE):
        return progress_of(job)
    return _Undoing(row, job.result, failure_of(job)).respond(job.result.seen if job.result else 0)


@screen.get("/changes/undone/<job_id>")
@needs("undo")
def undone(job_id: str) -> ResponseReturnValue:
    job = served().jobs.find(job_id, account().name)
    if job and not job.is_done(PATIENCE):
        return progress_of(job)
    if job:
        served().jobs.forget(job)
        if job.error:
            raise job.error
        tell_change(job.result)
    return redirect(url_for("changes.changes"))
