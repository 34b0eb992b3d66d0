"""Drawing a sample, and a round's papers for one."""

import secrets
from typing import Any

from flask import Blueprint, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

import dss
from dss.api.catalogue import read_sample_rounds
from dss.api.samples import USUAL_SEED
from dss.names import listed
from dss.web.background import work
from dss.web.guard import needs, require
from dss.web.screens.common import PATIENCE, job_for, progress_of, tell_change
from dss.web.state import account, register, served, settings
from dss.web.typing_in.drafts import Draft
from dss.web.typing_in.fields import Input, date_hint
from dss.web.typing_in.form_pages import FormPage
from dss.web.typing_in.objections import in_words
from dss.web.uploads import save_all
from dss.wording import screens as wording

screen = Blueprint("samples", __name__)
_PAPERS = "A sample's registers to print"
_ENDINGS = {"xlsx": "Excel", "csv": "CSV", "dta": "Stata", "parquet": "Parquet"}
_PEOPLE = {"ids": "With their ids", "pseudonyms": "With pseudonyms", "names": "With ids and names"}
_STRATA = {
    "area": "Area",
    "village": "Village",
    "compound": "Compound",
    "size": "Size of household",
    "head_sex": "Sex of the head (households)",
    "sex": "Sex (people)",
    "age": "Age (people)",
    "marital_status": "Marital status (people)",
}
_BY = ("by_1", "by_2", "by_3")
_AS_TYPED = ("sex", "min_age", "max_age", "village", "area", "ages", "sizes", "seed", "as_known_at")


class _Drawing(FormPage):
    template = "sample.html"
    keeps_draft = True

    def initial(self) -> dict[str, str]:
        through = wording.as_typed(settings()["complete_through"], settings()["dates"])
        return {
            "unit": "households",
            "on": through,
            "seed": str(USUAL_SEED),
            "people": "ids",
            "ending": "xlsx",
        }

    def save(self, draft: Draft) -> str:
        if draft["ending"] not in _ENDINGS or draft["unit"] not in ("households", "people"):
            abort(400)
        if not draft["n"] or not draft["on"]:
            raise dss.UsageError("Say how many to draw, and from the residents of which day.")
        options: dict[str, Any] = {name: draft[name] for name in _AS_TYPED if draft[name]}
        options |= {
            "on": register().read_day(draft["on"]),
            "by": list(dict.fromkeys(draft[name] for name in _BY if draft[name])),
            "equal": draft["shares"] == "equal",
            "names": draft["people"] == "names",
            "pseudonymise": draft["people"] == "pseudonyms",
        }
        own = {name: draft[name] for name in ("unit", "n", "ending")}
        job = job_for((draft.page, draft.digest), "Sample", work.sample, **own, options=options)
        return url_for("downloads.files", job_id=job.id)

    def context(self, draft: Draft) -> dict[str, object]:
        choices = register().choices()
        strata = _STRATA | {name: wording.words(name) for name in listed(settings()["characteristics"])}
        villages = tuple((code, f"{code} {name or ''}") for code, name in choices.villages.items())
        age = "years, or as 6m"
        groups = {
            "What to draw": [
                Input(
                    "unit", "Draw", "required choice", (("households", "Households"), ("people", "People"))
                ),
                Input("n", "How many in all", "count"),
                Input("on", "From the residents on", "date", hint=date_hint()),
            ],
            "Only these people, or the households that have one": [
                Input("sex", "Sex", "choice", (("female", "Female"), ("male", "Male"))),
                Input("min_age", "From age", "age", hint=age),
                Input("max_age", "Through age", "age", hint=age),
                Input("village", "Village", "choice", villages),
                Input("area", "Area", "choice", tuple((each, each) for each in choices.areas)),
            ],
            "Strata": [
                *(
                    Input(name, label, "choice", tuple(strata.items()))
                    for name, label in zip(_BY, ("By", "Then by", "And then by"), strict=True)
                ),
                Input("shares", "Shared", "required choice", (("", "In proportion"), ("equal", "Equally"))),
                Input("ages", "Age groups from", "code", hint="0,15,50"),
                Input("sizes", "Sizes from", "code", hint="1,3,5,7"),
            ],
            "The draw and its file": [
                Input("seed", "Seed", "count"),
                Input("as_known_at", "As known after change", "count", hint="The latest"),
                Input("people", "People", "required choice", tuple(_PEOPLE.items())),
                Input("ending", "Format", "required choice", tuple(_ENDINGS.items())),
            ],
        }
        return {"groups": groups}


@screen.route("/site/samples", methods=["GET", "POST"])
@needs("manage")
def draw() -> ResponseReturnValue:
    return _Drawing().respond(0)


def _choosing(error: str | None = None, asks: bool = False) -> ResponseReturnValue:
    """It `asks` whether a round that has visited other households is to be limited all the same."""
    choices, samples = register().choices(), read_sample_rounds(settings()["sample_rounds"])
    limited = {round: homes for round, homes in samples.items() if round in choices.rounds}
    own = {"choices": choices, "limited": limited, "error": error, "asks": asks}
    page = render_template("sample_papers.html", title=_PAPERS, **own)
    return page, 400 if error else 200


@screen.route("/samples/papers", methods=["GET", "POST"])
@needs("see_people", takes_files=True)
def papers() -> ResponseReturnValue:
    if request.method != "POST":
        return _choosing()
    if "lift" in request.form:
        require("manage")
        tell_change(register().limit_round(request.form["lift"], None))
        return redirect(url_for("samples.papers"), 303)
    if limits := "limit" in request.form:
        require("manage")
    file, round = request.files.get("sample"), request.form.get("round")
    if not file or not round:
        return _choosing("Choose the sample's file and the round first.")
    folder, (path,) = save_all([file], served().folder)
    options = {name: request.form.get(name, "").strip() or None for name in ("village", "area", "worker")}
    own = {"round": round, "sample": path, "uploads": folder, "limits": limits}
    own["is_sure"] = request.form.get("sure") == round
    job = job_for(secrets.token_hex(8), _PAPERS, work.sample_papers, **own, options=options)
    # If the page is shown again, it has these choices. A worker's name may stand in no address.
    chosen: dict[str, Any] = {"round": round, "village": options["village"], "area": options["area"]}
    return redirect(url_for("samples.prepared", job_id=job.id, **chosen), 303)


@screen.get("/samples/papers/<job_id>")
@needs("see_people")
def prepared(job_id: str) -> ResponseReturnValue:
    job = served().jobs.find(job_id, account().name) or abort(404)
    if not job.is_done(PATIENCE):
        return progress_of(job)
    if job.error:
        return _choosing(in_words(job.error), asks=job.error.code == "other_visits")
    return redirect(url_for("downloads.files", job_id=job.id))
