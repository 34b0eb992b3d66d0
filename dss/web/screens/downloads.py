"""A job's progress, and the files that it wrote. Only the user who asked for it gets either."""

from flask import Blueprint, abort, jsonify, render_template, send_file
from flask.typing import ResponseReturnValue

from dss.web.background.jobs import Job
from dss.web.guard import needs, require
from dss.web.screens.common import PATIENCE, progress_of
from dss.web.state import account, served

screen = Blueprint("downloads", __name__)
_A_REPORT = (
    "default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'; "
    "sandbox allow-modals"
)
_SECONDS_TO_ANSWER = 0.5


def _job(job_id: str) -> Job:
    return served().jobs.find(job_id, account().name) or abort(404)


@screen.get("/work/<job_id>")
@needs("see_figures", without_register=True)
def progress(job_id: str) -> ResponseReturnValue:
    job = _job(job_id)
    return jsonify(done=job.is_done(_SECONDS_TO_ANSWER), step=job.step, seconds=int(job.seconds))


@screen.get("/files/<job_id>")
@needs("see_figures")
def files(job_id: str) -> ResponseReturnValue:
    job = _job(job_id)
    if not job.is_done(PATIENCE):
        return progress_of(job)
    if job.error:
        raise job.error
    if not hasattr(job.result, "files") or not hasattr(job.result, "action"):
        abort(404)
    is_hidden = not account().may(job.result.action)
    return render_template("files.html", job=job, is_hidden=is_hidden), 403 if is_hidden else 200


@screen.get("/files/<job_id>/<int:place>/<any(open, save):how>")
@needs("see_figures")
def file(job_id: str, place: int, how: str) -> ResponseReturnValue:
    written = _job(job_id).result
    require(getattr(written, "action", None))
    path = written.files[place] if place < len(written.files) else abort(404)
    if not path.is_file():
        abort(404)
    response = send_file(path.absolute(), as_attachment=how == "save" or path.suffix != ".html")
    response.headers["Content-Security-Policy"] = _A_REPORT
    return response
