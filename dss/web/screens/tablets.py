"""Adding and revoking tablets, and publishing their rosters."""

import secrets

from flask import Blueprint, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue
from markupsafe import Markup

from dss.web.background import work
from dss.web.guard import needs
from dss.web.screens.common import PATIENCE, job_for, progress_of, records
from dss.web.state import account, login, register, served, tell
from dss.web.typing_in.drafts import Draft
from dss.web.typing_in.fields import Input
from dss.web.typing_in.form_pages import FormPage
from dss.web.typing_in.objections import in_words
from dss.web.uploads import save_all
from dss.wording.phrases import counted
from dss.wording.screens import plainly

screen = Blueprint("tablets", __name__)
_PUBLISHING = "Publishing the rosters"


class _Tablets(FormPage):
    template = "tablets.html"

    def initial(self) -> dict[str, str]:
        listening = served().tablets_at
        own = str(listening) if listening and not listening.is_everywhere else ""
        return {"address": (register().tablets_address() or own).removeprefix("http://")}

    def save(self, draft: Draft) -> str:
        login().new_tablet = register().add_tablet(draft["name"], draft["worker"], draft["address"])
        return url_for("tablets.code")

    def context(self, draft: Draft) -> dict[str, object]:
        workers = register().workers()
        inputs = [
            Input("name", "Name, as written on the tablet"),
            Input("worker", "Field worker", "choice", tuple((each, each) for each in workers)),
            Input("address", "This computer's address on the Wi-Fi", hint="192.168.0.2:8643"),
        ]
        tablets = records(register().tablets())
        return {"tablets": tablets, "inputs": inputs, "workers": workers, "listening": served().tablets_at}


@screen.route("/tablets", methods=["GET", "POST"])
@needs("run_tablets")
def tablets() -> ResponseReturnValue:
    return _Tablets().respond(0)


@screen.route("/tablets/code", methods=["GET", "POST"])
@needs("run_tablets")
def code() -> ResponseReturnValue:
    if request.method == "POST":
        login().new_tablet = None
    if not (tablet := login().new_tablet):
        return redirect(url_for("tablets.tablets"), 303)
    # The picture is squares alone: no text of a user's is in it.
    picture = Markup(tablet.qr_code("svg").decode())
    return render_template("tablet_code.html", tablet=tablet, picture=picture)


@screen.post("/tablets/revoke")
@needs("run_tablets")
def revoke() -> ResponseReturnValue:
    name = request.form.get("name", "")
    register().revoke_tablet(name)
    tell(f"{name} can no longer fetch or send. The roster that is on it stays there.")
    return redirect(url_for("tablets.tablets"), 303)


@screen.route("/tablets/rosters", methods=["GET", "POST"])
@needs("run_tablets", takes_files=True)
def rosters() -> ResponseReturnValue:
    if request.method != "POST":
        listed, workers = records(register().rosters()), register().workers()
        without = sorted(set(workers) - {row["worker"] for row in listed})
        own = {"choices": register().choices(), "listening": served().tablets_at}
        return render_template("rosters.html", rosters=listed, workers=workers, without=without, **own)
    sent = {name: file for name in ("wording", "sample") if (file := request.files.get(name))}
    folder, paths = save_all(list(sent.values()), served().folder)
    files = dict(zip(sent, paths, strict=True))
    asked = {"round": request.form.get("round", ""), "worker": request.form.get("worker") or None}
    job = job_for(secrets.token_hex(8), _PUBLISHING, work.publish_round, **asked, uploads=folder, **files)
    return redirect(url_for("tablets.published", job_id=job.id), 303)


@screen.get("/tablets/rosters/<job_id>")
@needs("run_tablets")
def published(job_id: str) -> ResponseReturnValue:
    job = served().jobs.find(job_id, account().name)
    if not job or job.title != _PUBLISHING:
        abort(404)
    if not job.is_done(PATIENCE):
        return progress_of(job)
    if job.error:
        tell(f"Nothing was published. {in_words(job.error)}", "warning")
    else:
        done = job.result
        workers = counted(len(done.forms), "worker")
        tell(f"Published round {done.round} for {workers}. Tablets get it when they next refresh.")
        for note in done.notes:
            tell(plainly(note), "warning")
    return redirect(url_for("tablets.rosters"), 303)
