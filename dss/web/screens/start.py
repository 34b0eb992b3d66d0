"""The first page, when there is no register yet."""

from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

import dss
from dss.api.catalogue import SETTINGS
from dss.web.background import work
from dss.web.guard import needs
from dss.web.screens.common import failure_of, job_for, progress_of
from dss.web.state import served, tell

screen = Blueprint("start", __name__)


@screen.route("/start", methods=["GET", "POST"])
@needs("manage", without_register=True)
def start() -> ResponseReturnValue:
    state = served()
    if state.register:
        return redirect(url_for("home.home"), 303)
    if request.method != "POST":
        return render_template(
            "start.html", orders=SETTINGS["dates"].choices, where=dss.Register(state.location).name
        )
    created = dss.create(state.location, request.form.get("site", ""), layouts="confirm")
    state.open(state.location)
    created.change_settings({"dates": request.form.get("dates", "")})
    tell("The register is made.")
    return redirect(url_for("home.home"), 303)


@screen.route("/start/demo", methods=["GET", "POST"])
@needs("manage", without_register=True)
def demo() -> ResponseReturnValue:
    state = served()
    if state.register:
        return redirect(url_for("home.home"), 303)
    if request.method == "POST":
        job = job_for("demo", "Making the demo", work.demo)
        return redirect(url_for("start.demo", job=job.id), 303)
    found = state.jobs.find(request.args.get("job", ""), state.owner.name)
    if not found:
        return redirect(url_for("start.start"))
    if not found.is_done():
        return progress_of(found)
    if error := failure_of(found):
        raise error
    state.open(found.result)
    tell("This is the demo. Its people are synthetic, and it is kept in the folder demo.")
    return redirect(url_for("home.home"))
