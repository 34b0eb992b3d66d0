"""The findings of the last check, and marking one as right."""

import pandas as pd
from flask import Blueprint, redirect, render_template, url_for
from flask.typing import ResponseReturnValue

import dss
from dss.api.catalogue import MUST_BE_MENDED
from dss.web.guard import needs
from dss.web.screens.common import PAGE_ROWS, Paging, filters, records, tell_change, text
from dss.web.state import register, served
from dss.web.typing_in.drafts import Draft
from dss.web.typing_in.fields import REASON
from dss.web.typing_in.form_pages import FormPage

screen = Blueprint("findings", __name__)


def _all_findings() -> pd.DataFrame | None:
    """Those of the last check, each with any batch that marked it as right. None before the first check."""
    done = served().findings.done
    if not done or done.error:
        return None
    marked = register().accepted_findings()
    return done.result.assign(accepted_by=done.result["finding"].map(marked).astype("Int64"))


def open_findings() -> pd.DataFrame | None:
    found = _all_findings()
    return None if found is None else found[found["accepted_by"].isna()]


@screen.get("/findings")
@needs("see_people")
def findings() -> str:
    state, last_batch = served(), register().last_batch()
    state.findings.refresh(state.location, last_batch)
    found, chosen = _all_findings(), filters("check", "village", "right")
    counts, rows, total = {}, [], 0
    if found is not None:
        found = found[found["accepted_by"].notna() == ("right" in chosen)]
        found = found[found["village"] == chosen["village"]] if "village" in chosen else found
        counts = found["check"].value_counts().sort_index().to_dict()
        found = found[found["check"] == chosen["check"]] if "check" in chosen else found
        # Those that name a person can be put right at once.
        found = found.sort_values("person_id", key=pd.Series.isna, kind="stable")
        rows, total = records(found.iloc[Paging.offset() :].head(PAGE_ROWS)), len(found)
    return render_template(
        "findings.html",
        checking=state.findings,
        later=last_batch - state.findings.batch,
        counts=counts,
        rows=rows,
        people=register().people(each["person_id"] for each in rows if each["person_id"]),
        paging=Paging.of(total),
        chosen=chosen,
        villages=register().choices().villages,
        must_be_mended=MUST_BE_MENDED,
    )


@screen.post("/findings/again")
@needs("see_people")
def again() -> ResponseReturnValue:
    served().findings.refresh(served().location, register().last_batch(), at_once=True)
    return redirect(url_for("findings.findings"), 303)


class _Acceptance(FormPage):
    template = "accept.html"

    def __init__(self) -> None:
        found = _all_findings()
        if found is None or text("id") not in found["finding"].to_numpy():
            raise dss.NotFound("The last check does not have this finding. It may have been put right.")
        self.rows = found[found["finding"] == text("id")]

    def save(self, draft: Draft) -> str:
        tell_change(register().accept(self.rows, reason=draft["reason"], if_unchanged_since=draft.seen))
        return url_for("findings.findings", check=self.rows["check"].iloc[0])

    def context(self, draft: Draft) -> dict[str, object]:
        finding = records(self.rows)[0]
        people = register().people(filter(None, (finding["person_id"], finding["other_id"])))
        return {"finding": finding, "people": people, "reason": REASON}


@screen.route("/findings/accept", methods=["GET", "POST"])
@needs("accept")
def accept() -> ResponseReturnValue:
    seen = register().last_batch()
    return _Acceptance().respond(seen)
