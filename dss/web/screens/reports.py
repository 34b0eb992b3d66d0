"""The reports, and a round's papers."""

from typing import Any

from flask import Blueprint, abort, request, url_for
from flask.typing import ResponseReturnValue

from dss.api.catalogue import CHAPTERS, PICTURES
from dss.errors import UsageError
from dss.web.background import work
from dss.web.guard import needs
from dss.web.screens.common import job_for
from dss.web.state import register, served, settings
from dss.web.typing_in.drafts import Draft
from dss.web.typing_in.fields import Input
from dss.web.typing_in.form_pages import FormPage

screen = Blueprint("reports", __name__)
_ENDINGS = (("html", "Web page"), ("docx", "Word"), ("xlsx", "Excel"))
_METHODS = (("", "Exact"), ("matlab", "Matlab, 1975"))
_TITLES = {
    "annual": "Annual report",
    "monthly": "Monthly bulletin",
    "round": "A round's report and work lists",
    "papers": "A round's registers to print",
}
_OWN_TEXT = {
    **CHAPTERS,
    "references": "More references, with a blank line between them",
    "citation": "How to cite the report, in place of the usual line",
}


class _Report(FormPage):
    template = "report.html"
    keeps_draft = True

    def __init__(self, kind: str) -> None:
        self.kind, self.choices = kind, register().choices()

    def initial(self) -> dict[str, str]:
        done = served().headlines.done
        through = (
            settings()["complete_through"]
            or (done and done.result and done.result["status"]["complete_through"])
            or ""
        )
        year = through and str(int(through[:4]) - (through[5:] != "12-31"))
        periods = {"annual": year, "monthly": through[:7]}
        chapters = {f"chapter-{name}": "yes" for name in CHAPTERS if self.kind == "annual"}
        return {
            "period": periods.get(self.kind, self.choices.present_round or ""),
            "ending": "html",
            **chapters,
        }

    def _inputs(self) -> list[Input]:
        rounds = tuple((each, each) for each in self.choices.rounds)
        period = {
            "annual": Input("period", "Year", "code", hint="yyyy"),
            "monthly": Input("period", "Month", "code", hint="yyyy-mm"),
        }.get(self.kind, Input("period", "Round", "required choice", rounds))
        villages = tuple((code, f"{code} {name or ''}") for code, name in self.choices.villages.items())
        inputs = [period, Input("village", "Only one village", "choice", villages)]
        if self.choices.areas:
            inputs.append(
                Input("area", "Only one area", "choice", tuple((each, each) for each in self.choices.areas))
            )
        if self.kind == "papers":
            return [*inputs, Input("worker", "Only one field worker", "code")]
        inputs.append(Input("ending", "As", "required choice", _ENDINGS))
        if self.kind != "round":
            inputs += [
                Input("suppress", "For publication: hide counts under", "code", hint="such as 5"),
                Input("method", "Method", "required choice", _METHODS),
                Input("as_known_at", "As known after change", "count", hint="The latest"),
            ]
        if self.kind == "monthly":
            inputs.append(
                Input("provisional", "Provisional, from the visits so far", "choice", (("yes", "Yes"),))
            )
        if self.kind == "annual":
            inputs += [
                Input("authors", "Authors", "reason"),
                Input("introduction", "Introduction", "paragraphs"),
            ]
        return inputs

    def save(self, draft: Draft) -> str:
        offered = {each.name for each in self._inputs()}
        options: dict[str, Any] = {
            name: draft[name]
            for name in ("village", "area", "worker", "authors", "suppress", "method", "as_known_at")
            if draft[name] and name in offered
        }
        if self.kind == "annual":
            texts = {name: text for name in _OWN_TEXT if (text := draft[f"text-{name}"])}
            options["text"] = {"Introduction": draft["introduction"], **texts}
            options["chapters"] = [name for name in CHAPTERS if draft[f"chapter-{name}"]]
            if not options["chapters"]:
                raise UsageError("Tick at least one chapter.")
        if draft["provisional"]:
            options["provisional"] = True
        key, title, period = (draft.page, draft.digest), _TITLES[self.kind], draft["period"]
        ending = draft["ending"] if draft["ending"] in dict(_ENDINGS) else "html"
        if self.kind == "papers":
            job = job_for(key, title, work.round_papers, round=period, options=options)
        elif self.kind == "round":
            job = job_for(key, title, work.round_report, round=period, ending=ending, options=options)
        else:
            own = {
                "kind": self.kind,
                "period": period,
                "ending": ending,
                "logo": _logo(),
            }
            job = job_for(key, title, work.report, **own, options=options)
        return url_for("downloads.files", job_id=job.id)

    def context(self, draft: Draft) -> dict[str, object]:
        return {
            "kind": self.kind,
            "titles": _TITLES,
            "inputs": self._inputs(),
            "own_text": [Input(f"text-{name}", label, "paragraphs") for name, label in _OWN_TEXT.items()],
            "has_own_text": any(draft[f"text-{name}"] for name in _OWN_TEXT),
            "chapters": CHAPTERS,
            "has_all_chapters": all(draft[f"chapter-{name}"] for name in CHAPTERS),
            "has_rounds": bool(self.choices.rounds),
        }


def _logo() -> bytes | None:
    """An SVG picture is not taken, since it can refer to other files, and a browser must name no path."""
    if not (file := request.files.get("_logo")):
        return None
    content = file.read()
    if not content.startswith(tuple(PICTURES)):
        raise UsageError("The logo is not a PNG, JPEG or GIF picture. Save it as one, and choose it again.")
    return content


@screen.route("/reports/<kind>", methods=["GET", "POST"])
@needs("see_figures")
def report(kind: str) -> ResponseReturnValue:
    return _Report(kind if kind in ("annual", "monthly") else abort(404)).respond(0)


@screen.route("/rounds/<kind>", methods=["GET", "POST"])
@needs("see_people")
def of_round(kind: str) -> ResponseReturnValue:
    return _Report(kind if kind in ("round", "papers") else abort(404)).respond(0)
