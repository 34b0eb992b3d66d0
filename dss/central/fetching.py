"""Finding what has changed on Central, and downloading only that.

Each form's list of submissions is compared with the states that were fetched before. Dates alone would not
do: deleting a submission, or restoring it, changes none.
"""

import hashlib
import re
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any

from dss.central.project import Project
from dss.errors import DssError
from dss.formats.sources.visit_form import PREFIX
from dss.forms import FORMS
from dss.progress import Progress
from dss.register.sources.fetched import GONE, KEPT, REJECTED, FormNews
from dss.wording.phrases import first_few

VISIT_FORM = re.compile(rf"{PREFIX}visit(_.*)?")


def download_news(
    project: Project,
    own_forms: Collection[str],
    fetched_before: Callable[[str], Mapping[str, str]],
    folder: Path,
    progress: Progress,
) -> list[FormNews]:
    """For each of dss's forms in the project, and each of the site's `own_forms`."""
    news = []
    for number, form in enumerate(project.listing(project.path(), "xmlFormId", "createdAt")):
        form_id = form["xmlFormId"]
        if not form.get("publishedAt") or not (_is_ours(form_id) or form_id in own_forms):
            continue
        progress(f"Looking at {form_id}")
        # A form that is deleted and made again has the same id, and none of the submissions.
        identity = f"{form_id} {form['createdAt']}"
        before = fetched_before(identity)
        present = {
            each["instanceId"]: each for each in _submissions(project, form) if not each.get("deletedAt")
        }
        # A server from before 2025.3 lists the present ones again.
        deleted = {
            each["instanceId"]
            for each in _submissions(project, form, deleted="true")
            if each.get("deletedAt")
        }
        changed = {key: state for key, each in present.items() if (state := _state(each)) != before.get(key)}
        export = None
        if changed:
            progress(f"Downloading {form_id}")
            export = folder / str(number) / (re.sub(r"[^\w.-]", "_", form_id)[:80] + ".zip")
            since = min(present[key].get("updatedAt") or present[key]["createdAt"] for key in changed)
            _download(project, form_id, since, export)
        lacking = {key for key, state in before.items() if state not in (GONE, KEPT)} - present.keys()
        news.append(FormNews(form_id, identity, export, changed, deleted - present.keys(), lacking))
    return news


def notes_on_absent_forms(news: list[FormNews], own_forms: Collection[str]) -> list[str]:
    if absent := sorted(set(own_forms) - {form.form_id for form in news}):
        return [f"The setting central_forms names {first_few(absent)}, but the project has no such form."]
    return [] if news else ["The project has no form of dss's. Publish a round, or set central_forms."]


def notes_on_deleted_forms(project: Project, own_forms: Collection[str]) -> list[str]:
    """Central lists those for the 30 days in which they can be restored, and only to a project's manager."""
    try:
        deleted = project.listing(project.path(), "xmlFormId", deleted="true")
    except DssError as error:
        if error.code != "central_forbids":
            raise
        return []
    ids = {each["xmlFormId"] for each in deleted if each.get("deletedAt") and each.get("publishedAt")}
    if not (ours := sorted(each for each in ids if _is_ours(each) or each in own_forms)):
        return []
    return [
        f"These forms were deleted on Central: {first_few(ours)}. What was fetched from them stays. If one "
        "had submissions that were not fetched yet, restore it there, and fetch again."
    ]


def _is_ours(form_id: str) -> bool:
    """Whether it is the visit form, or one of the blank forms that dss writes."""
    return bool(VISIT_FORM.fullmatch(form_id)) or form_id in [PREFIX + name for name in FORMS]


def _submissions(project: Project, form: dict[str, Any], **parameters: str) -> list[dict[str, Any]]:
    """Central goes on listing those of a deleted form that had the same id, until it purges that."""
    listed = project.listing(
        project.path(form["xmlFormId"], "submissions"), "instanceId", "createdAt", **parameters
    )
    return [each for each in listed if each["createdAt"] >= form["createdAt"]]


def _state(submission: dict[str, Any]) -> str:
    version = (submission.get("currentVersion") or {}).get("instanceId")
    said = f"{version} {submission.get('reviewState')} {submission.get('updatedAt')}"
    digest = hashlib.blake2s(said.encode(errors="replace"), digest_size=8).hexdigest()
    return REJECTED + digest if submission.get("reviewState") == "rejected" else digest


def _download(project: Project, form_id: str, since: str, target: Path) -> None:
    options = {
        "attachments": "false",
        "$filter": f"__system/submissionDate ge {since} or __system/updatedAt ge {since}",
    }
    if VISIT_FORM.fullmatch(form_id):
        # A visit may be on a version whose fields the latest does not have.
        options["deletedFields"] = "true"
    target.parent.mkdir()
    project.download_zip(project.path(form_id, "submissions.csv.zip"), target, **options)
