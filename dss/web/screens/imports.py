"""Importing files: their columns, a preview, and the import itself, in that order."""

from typing import Any

from flask import Blueprint, abort, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

import dss
from dss.api.catalogue import SETTINGS, Answers, TablePlan, as_map
from dss.web.background import work
from dss.web.background.jobs import Job
from dss.web.guard import MOST_UPLOAD_BYTES, needs
from dss.web.screens.common import PATIENCE, failure_of, job_for, number, progress_of, records, text
from dss.web.state import account, register, served, tell
from dss.web.typing_in.drafts import Draft
from dss.web.typing_in.form_pages import FormPage
from dss.web.typing_in.layout_fields import SPARE_CODES, TableFields
from dss.web.typing_in.objections import in_words
from dss.web.uploads import Upload, save_all

screen = Blueprint("imports", __name__)
_MOST_EARLIER = 100


@screen.route("/import", methods=["GET", "POST"])
@needs("import", takes_files=True)
def choose() -> ResponseReturnValue:
    uploads = served().uploads
    if request.method != "POST":
        own = [
            each for each in list(uploads.values()) if each.owner == account().name and each.folder.exists()
        ]
        return render_template(
            "import.html", layouts=records(register().layouts()), uploads=own, most=MOST_UPLOAD_BYTES
        )
    files = [each for each in request.files.getlist("files") if each.filename]
    if not files:
        tell("Choose a file first.", "warning")
        return redirect(url_for("imports.choose"), 303)
    upload = Upload(account().name, *save_all(files, served().folder))
    uploads[upload.id] = upload
    return redirect(url_for("imports.preview", upload_id=upload.id), 303)


def _upload(upload_id: str) -> Upload:
    upload = served().uploads.get(upload_id)
    return upload if upload and upload.owner == account().name else abort(404)


@screen.post("/import/<upload_id>/cancel")
@needs("import")
def cancel(upload_id: str) -> ResponseReturnValue:
    served().throw_away(_upload(upload_id))
    return redirect(url_for("imports.choose"), 303)


def _planning(upload: Upload) -> Job:
    key = ("plans", upload.id, upload.version)
    asked = {"paths": upload.paths, "map": as_map(upload.answers), "apart": list(upload.apart)}
    return job_for(key, "Reading the files", work.plans, **asked)


def _stopped(upload: Upload, error: dss.DssError) -> ResponseReturnValue:
    said = in_words(error)
    for path in upload.paths:
        said = said.replace(str(path), path.name)
    return render_template("import_stopped.html", upload=upload, text=said), 400


class _Columns(FormPage):
    template = "columns.html"

    def __init__(self, upload: Upload, plans: list[TablePlan]) -> None:
        self.upload = upload
        self.tables = [
            TableFields(f"t{n}", each, upload.answers.get(each.file, Answers()))
            for n, each in enumerate(plans)
        ]

    def initial(self) -> dict[str, str]:
        return {name: value for table in self.tables for name, value in table.initial()}

    def save(self, draft: Draft) -> str:
        upload, answers = self.upload, dict(self.upload.answers)
        parted = [each.plan for each in self.tables if draft[f"{each.name}-apart"]]
        upload.apart += [name for plan in parted for name in (plan.file, *plan.alike)]
        for table in self.tables:
            changed = {
                name: value
                for name, value in draft.changed.items()
                if name.startswith((f"{table.name}-", f"{table.name}c"))
            }
            if changed or not table.plan.is_ready:
                answers |= dict.fromkeys(
                    [table.plan.file, *table.plan.alike], table.answers(draft.values, changed)
                )
        if parted or as_map(answers) != as_map(upload.answers):
            upload.answer(answers)
            tell("dss has read the files again with your answers. Check each line, and go on.", "note")
            return url_for("imports.columns", upload_id=upload.id, version=upload.version)
        if not all(table.plan.is_ready for table in self.tables):
            raise dss.UsageError("dss cannot read the files yet. Answer what is marked below.")
        upload.checked = upload.version
        return url_for("imports.preview", upload_id=upload.id)

    def context(self, draft: Draft) -> dict[str, object]:
        return {
            "upload": self.upload,
            "tables": self.tables,
            "orders": SETTINGS["dates"].choices,
            "spare": SPARE_CODES,
        }


@screen.route("/import/<upload_id>/columns", methods=["GET", "POST"])
@needs("import")
def columns(upload_id: str) -> ResponseReturnValue:
    upload = _upload(upload_id)
    if upload.importing:
        return redirect(url_for("imports.done", upload_id=upload.id), 303)
    # An earlier page's fields are numbered by an earlier plan.
    if text("version") != str(upload.version):
        return redirect(url_for("imports.columns", upload_id=upload.id, version=upload.version), 303)
    job = _planning(upload)
    if not job.is_done(None if request.method == "POST" else PATIENCE):
        return progress_of(job)
    if (error := failure_of(job)) and upload.answers_before is not None:
        tell(f"Your last answers could not be used, and are taken back. {in_words(error)}", "warning")
        upload.answer(upload.answers_before, can_go_back=False)
        return redirect(url_for("imports.columns", upload_id=upload.id, version=upload.version), 303)
    if error:
        return _stopped(upload, error)
    return _Columns(upload, job.result).respond(0)


@screen.route("/import/<upload_id>", methods=["GET", "POST"])
@needs("import")
def preview(upload_id: str) -> ResponseReturnValue:
    upload = _upload(upload_id)
    if upload.importing:
        return redirect(url_for("imports.done", upload_id=upload.id), 303)
    # An import is made only as it was previewed.
    replaces = number("replaces", 0)
    chosen = request.form.get("replaces", replaces, int)
    if chosen != replaces or request.form.get("do") == "preview":
        return redirect(url_for("imports.preview", upload_id=upload.id, replaces=chosen or None), 303)
    planning = _planning(upload)
    if not planning.is_done(PATIENCE):
        return progress_of(planning)
    if error := failure_of(planning):
        return _stopped(upload, error)
    is_checked = upload.checked == upload.version
    if not is_checked and (
        upload.version or not all(each.is_settled and each.is_ready for each in planning.result)
    ):
        return redirect(url_for("imports.columns", upload_id=upload.id, version=upload.version), 303)
    options: dict[str, Any] = {
        "paths": upload.paths,
        "map": as_map(upload.answers),
        "confirm": is_checked,
        "replaces": replaces or None,
    }
    trial = job_for(
        ("preview", upload.id, upload.version, is_checked, options["replaces"]),
        "Trying the import",
        work.import_files,
        dry_run=True,
        **options,
    )
    if not trial.is_done(PATIENCE):
        return progress_of(trial)
    if error := failure_of(trial):
        return _stopped(upload, error)
    if request.method != "POST" or request.form.get("version") != str(upload.version):
        earlier = register().batches(kind="import", newest_first=True, limit=_MOST_EARLIER)
        return render_template(
            "preview.html",
            upload=upload,
            summary=trial.result,
            replaces=options["replaces"],
            read_otherwise=_read_otherwise(trial.result),
            earlier=[each for each in records(earlier) if not each["undone_by"]],
            is_done=False,
        )
    # Rows are judged as they go in. Only what is withdrawn must be just what the preview showed.
    seen = trial.result.seen if options["replaces"] else None
    upload.importing = job_for(
        ("import", upload.id), "Importing", work.import_files, if_unchanged_since=seen, **options
    )
    served().jobs.forget(trial)
    return redirect(url_for("imports.done", upload_id=upload.id), 303)


def _read_otherwise(summary: dss.ImportSummary) -> dict[int, tuple[str, list[str]]]:
    """The imports that last read one of these files as other forms, with the file and those forms."""
    found = {}
    for file in dict.fromkeys(each.file for each in summary.files):
        batch, forms = register().last_import_of(file) or (0, [])
        if forms and not {each.form for each in summary.files if each.file == file} & {*forms, "episodes"}:
            found[batch] = (file, forms)
    return found


@screen.get("/import/<upload_id>/done")
@needs("import")
def done(upload_id: str) -> ResponseReturnValue:
    upload = _upload(upload_id)
    if not (job := upload.importing):
        return redirect(url_for("imports.preview", upload_id=upload.id))
    if not job.is_done(PATIENCE):
        return progress_of(job)
    if error := failure_of(job):
        upload.importing = None
        return _stopped(upload, error)
    upload.remove_files()
    return render_template("preview.html", upload=upload, summary=job.result, replaces=None, is_done=True)


@screen.get("/layouts/<int(max=2000000000):layout>")
@needs("import")
def layout(layout: int) -> str:
    return render_template("layout.html", number=layout, rows=records(register().layout(layout)))
