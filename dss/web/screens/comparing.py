"""Setting two typings of the same forms side by side."""

import secrets

from flask import Blueprint, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from dss.api.catalogue import SETTINGS
from dss.web.background import work
from dss.web.guard import needs
from dss.web.screens.common import PAGE_ROWS, PATIENCE, Paging, job_for, progress_of, records
from dss.web.state import account, served, settings
from dss.web.typing_in.objections import in_words
from dss.web.uploads import save_all
from dss.wording.comparing import outcome

screen = Blueprint("comparing", __name__)
_ORDERS = SETTINGS["dates"].choices


def _choosing(error: str | None = None) -> ResponseReturnValue:
    page = render_template("compare.html", error=error, orders=_ORDERS, usual=settings()["dates"])
    return page, 400 if error else 200


@screen.route("/compare", methods=["GET", "POST"])
@needs("correct", takes_files=True)
def choose() -> ResponseReturnValue:
    if request.method != "POST":
        return _choosing()
    a, b, maps = (
        [each for each in request.files.getlist(name) if each.filename] for name in ("a", "b", "map")
    )
    dates = request.form.get("dates") or None
    if dates not in (None, *_ORDERS):
        abort(400)
    if not a or not b:
        return _choosing("Choose the files of both typings first.")
    folder, paths = save_all([*a, *b, *maps[:1]], served().folder)
    files = {"a": paths[: len(a)], "b": paths[len(a) : len(a) + len(b)], "map": paths[-1] if maps else None}
    job = job_for(secrets.token_hex(8), "Two typings", work.compare, uploads=folder, dates=dates, **files)
    return redirect(url_for("comparing.compared", job_id=job.id), 303)


@screen.get("/compare/<job_id>")
@needs("correct")
def compared(job_id: str) -> ResponseReturnValue:
    job = served().jobs.find(job_id, account().name) or abort(404)
    if not job.is_done(PATIENCE):
        return progress_of(job)
    if job.error:
        return _choosing(in_words(job.error))
    if not isinstance(job.result, work.Compared):
        abort(404)
    found = job.result.comparison
    return render_template(
        "compared.html",
        job=job,
        outcome=outcome(found.same, found.differing, found.only_a, found.only_b),
        rows=records(found.differences.iloc[Paging.offset() :].head(PAGE_ROWS)),
        paging=Paging.of(len(found.differences)),
    )
