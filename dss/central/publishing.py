"""Putting a round's forms on Central. All are uploaded as drafts before any is published."""

from collections.abc import Sequence
from contextlib import suppress

from dss.central.project import Project
from dss.errors import DssError
from dss.progress import Progress
from dss.register.tablets.rosters import FormToPublish
from dss.wording.phrases import first_few

_XML, _CSV = ({"Content-Type": kind} for kind in ("application/xml", "text/csv"))
_WARNINGS = {"ignoreWarnings": "true"}
"""Central warns when a version lacks a question of the last, or when a deleted form had its id."""


def publish(project: Project, forms: Sequence[FormToPublish], progress: Progress) -> list[str]:
    """Returns notes on the forms that no tablet can fetch yet."""
    known = {each["xmlFormId"]: each for each in project.listing(project.path(), "xmlFormId")}
    drafts: list[str] = []
    published: list[str] = []
    try:
        for form in forms:
            progress(f"Uploading {form.form_id}")
            _begin_draft(project, form, is_new=form.form_id not in known)
            drafts.append(form.form_id)
            for name, content in form.attachments.items():
                path = project.path(form.form_id, "draft", "attachments", name)
                project.call("POST", path, data=content, headers=_CSV)
        for form in forms:
            progress(f"Publishing {form.form_id}")
            project.call("POST", project.path(form.form_id, "draft", "publish"))
            published.append(form.form_id)
    except DssError as error:
        for form_id in (each for each in drafts if each not in published):
            # Central refuses this for a form that was never published. No tablet sees such a form.
            project.tidy_up("DELETE", project.path(form_id, "draft"))
        if published:
            raise DssError(code="partly_published", why=error.cause, forms=first_few(published)) from None
        raise
    closed = [each for each in published if known.get(each, {}).get("state", "open") != "open"]
    return [*_note_on_closed(closed), *_note_on_unassigned(project, published)]


def _begin_draft(project: Project, form: FormToPublish, is_new: bool) -> None:
    path = project.path() if is_new else project.path(form.form_id, "draft")
    project.call("POST", path, data=form.xform, headers=_XML, params=_WARNINGS)


def _note_on_closed(form_ids: list[str]) -> list[str]:
    if not form_ids:
        return []
    return [f"These forms are closed, so no tablet gets them: {first_few(form_ids)}. Open each on Central."]


def _note_on_unassigned(project: Project, form_ids: list[str]) -> list[str]:
    """The forms are published by now, so a failure here must not say that they are not."""
    with suppress(DssError):
        if idle := [
            each for each in form_ids if not project.listing(project.path(each, "assignments", "app-user"))
        ]:
            return [
                f"No app user has these forms yet: {first_few(idle)}. On Central, under Form Access, give "
                "each form to its own worker's app user."
            ]
    return []
