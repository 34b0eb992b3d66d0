"""Putting a round's forms on Central. All are uploaded as drafts before any is published."""

from collections.abc import Sequence
from contextlib import suppress

from dss.central.fetching import VISIT_FORM
from dss.central.project import Project
from dss.errors import DssError
from dss.lives.form_rows import spelling_key
from dss.progress import Progress
from dss.register.tablets.rosters import FormToPublish
from dss.wording.phrases import first_few

_XML, _CSV = ({"Content-Type": kind} for kind in ("application/xml", "text/csv"))
_WARNINGS = {"ignoreWarnings": "true"}
"""Central warns when a version lacks a question of the last, or when a deleted form had its id."""


def publish(
    project: Project, forms: Sequence[FormToPublish], is_whole_site: bool, progress: Progress
) -> list[str]:
    """Returns notes on the forms that no tablet can fetch yet, and on those that have an old roster."""
    known = {each["xmlFormId"]: each for each in project.listing(project.path(), "xmlFormId")}
    for form in forms:
        _require_same_part(form, known.get(form.form_id, {}).get("name"))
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
            _publish_draft(project, form.form_id, published)
            published.append(form.form_id)
    except DssError:
        for form_id in (each for each in drafts if each not in published):
            # Central refuses this for a form that was never published. No tablet sees such a form.
            project.tidy_up("DELETE", project.path(form_id, "draft"))
        raise
    closed = {form_id for form_id, each in known.items() if each.get("state", "open") != "open"}
    notes = []
    if unseen := sorted(closed.intersection(published)):
        notes.append(f"These forms are closed, so no tablet gets them: {first_few(unseen)}. Open them there.")
    left = sorted(filter(VISIT_FORM.fullmatch, known.keys() - published - closed))
    if left and is_whole_site:
        notes.append(
            f"These visit forms are still open, with an older roster: {first_few(left)}. If nobody should "
            "use one, close it on Central."
        )
    return [*notes, *_note_on_unassigned(project, published)]


def _require_same_part(form: FormToPublish, title: str | None) -> None:
    """Two workers' codes can give one id, and the roster would then go to the other's tablet."""
    if title and title != form.title and not spelling_key(title).endswith(spelling_key(form.part)):
        raise DssError(code="form_of_another", form_id=form.form_id, title=title, part=form.part)


def _publish_draft(project: Project, form_id: str, published: list[str]) -> None:
    """If the answer is lost, the form may be published all the same."""
    try:
        project.call("POST", project.path(form_id, "draft", "publish"))
    except DssError as error:
        if not published and error.code in ("central_refuses", "central_forbids"):
            raise
        done = first_few(published) or "none"
        raise DssError(code="partly_published", why=error.cause, form_id=form_id, forms=done) from None


def _begin_draft(project: Project, form: FormToPublish, is_new: bool) -> None:
    path = project.path() if is_new else project.path(form.form_id, "draft")
    project.call("POST", path, data=form.xform, headers=_XML, params=_WARNINGS)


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
